//! Filling the [`Index`].
//!
//! Once a program is lowered its table of symbols is complete. Each unit is then declared again, as
//! lowering declared it, and asked what its names are. This pass has no rule of its own for that,
//! and it also reaches what lowering leaves out: refused code, the sketches of broken items, and
//! the entry terms of imported files.

use bumpalo::Bump;
use itgl_program::Effects;
use itgl_source::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use super::symbols::Meaning;
use super::variables::{Role, Unit};
use super::{Lowerer, Setting};
use crate::ast::{Expr, Form, Item, ItemKind, Name, Rule, Style};
use crate::index::{Access, Entity, Index, Kind, Mention, Scope};
use crate::library::{self, Entry};
use crate::load::Loaded;
use crate::parse::sketch::{self, Sketch, sketch};
use crate::resolve::{Key, Resolver};
use crate::spelling;
use crate::token::Token;

/// Checks a program as [`lower`](super::lower) does, and gives its index.
pub fn index<'a>(
    loaded: &mut Loaded<'a>,
    inputs: Option<&[String]>,
    sources: &Sources,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Index {
    // The library is linked only for its effects on its callers. An editor has no use for its text.
    let mut library_sources = sources.clone();
    let setting = Setting::with_inputs(inputs);
    let Some(mut lowerer) = Lowerer::run(loaded, setting, &mut library_sources, arena, diagnostics)
    else {
        return Index::default();
    };
    lowerer.lint(loaded);
    let reported = lowerer.diagnostics.len();
    let mut indexer = Indexer {
        effects: Effects::of(&lowerer.program),
        lowerer,
        index: Index {
            imports: loaded.imports.clone(),
            comments: loaded.comments.clone(),
            ..Index::default()
        },
        symbols: FxHashMap::default(),
        modules: FxHashMap::default(),
        variables: Vec::new(),
    };
    // Definitions come first, so that each use finds its entity.
    let mut units = Vec::new();
    let mut sketched = Vec::new();
    for item in &loaded.items {
        indexer.item(item, &mut units, &mut sketched);
    }
    // The items that parsed have been resolved already.
    let mut resolver = Resolver::new(
        &loaded.items,
        &loaded.ignored,
        indexer.lowerer.surroundings(),
    );
    for (role, mut unit) in sketched {
        let bound = [&unit.parameters, unit.result.as_slice()].concat();
        unit.code = resolver.code(&bound, &unit.code);
        units.push((role, unit));
    }
    for link in &loaded.links {
        if let Some(alias) = link.alias {
            indexer.module(alias, link.span);
        }
    }
    units.extend(loaded.ignored.iter().map(|term| entry(term)));
    // The code that lowering left out may apply symbols that its table lacks.
    for expr in units.iter().flat_map(|(_, unit)| &unit.code) {
        expr.walk(&mut |expr| indexer.lowerer.note_application(expr));
    }
    for (role, unit) in &units {
        indexer.unit(*role, unit);
    }
    for item in &loaded.items {
        indexer.cached_symbols(item);
    }
    let mut index = indexer.index;
    // Declaring the units again has repeated their messages.
    diagnostics.truncate(reported);
    // The sort is stable, so of two records of one mention the first is kept.
    index.mentions.sort_by_key(|mention| mention.span);
    index.mentions.dedup_by_key(|mention| mention.span);
    index.scopes.sort_by_key(|scope| scope.span);
    find_origins(&mut index);
    index
}

/// Makes the origin of a variable its first assignment, and that of a symbol without an item its
/// first mention.
fn find_origins(index: &mut Index) {
    // Going backwards, the first mention has the last word.
    for mention in index.mentions.iter().rev() {
        let entity = &mut index.entities[mention.entity];
        let is_introduced = match entity.kind {
            Kind::Variable => mention.access == Access::Assigns,
            kind => !kind.is_variable() && entity.item.is_none(),
        };
        if is_introduced {
            entity.origin = mention.span;
        }
    }
}

type Units<'a> = Vec<(Role, sketch::Unit<'a>)>;

fn entry<'a>(term: &Expr<'a>) -> (Role, sketch::Unit<'a>) {
    let unit = sketch::Unit {
        span: term.span,
        code: vec![*term],
        ..Default::default()
    };
    (Role::Entry, unit)
}

fn rule<'a>(rule: &Rule<'a>) -> (Role, sketch::Unit<'a>) {
    // A head without arguments is a symbol, whatever its shape.
    let left = match rule.head() {
        Some((name, _)) => Expr {
            form: Form::Apply(name),
            ..*rule.left.bare()
        },
        None => rule.left,
    };
    let unit = sketch::Unit {
        span: rule.left.span.to(rule.right.span),
        left: Some(rule.left.span),
        code: [left].into_iter().chain(rule.code().copied()).collect(),
        ..Default::default()
    };
    (Role::Rule, unit)
}

/// One text can name several things: `f`, `f[n]`, a global, a field and, if it has a dot, a library
/// function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named<'a> {
    Fixed(Key<'a>),
    Sized(&'a str),
    Dotted(&'a str),
    /// By its full name.
    Global(&'a str),
    Field(&'a str),
}

struct Indexer<'a, 'r> {
    lowerer: Lowerer<'a, 'r>,
    effects: Effects,
    index: Index,
    symbols: FxHashMap<Named<'a>, usize>,
    /// The entity of each alias of each file.
    modules: FxHashMap<(Option<FileId>, &'a str), usize>,
    /// The entity of each variable of the current unit, and then of each procedure expression that is
    /// open in it.
    variables: Vec<FxHashMap<&'a str, usize>>,
}

impl<'a> Indexer<'a, '_> {
    /// Enters what an item defines, and adds its units to one of the lists.
    fn item(&mut self, item: &Item<'a>, units: &mut Units<'a>, sketched: &mut Units<'a>) {
        let span = item.span;
        match item.kind {
            ItemKind::Entry(term) => units.push(entry(term)),
            ItemKind::Procedure(it) => {
                let arity = Some(it.parameters.len());
                self.define(it.name, Kind::Procedure, span, it.parameters, arity);
                let unit = sketch::Unit {
                    span,
                    parameters: it.parameters.into(),
                    code: it.code().copied().collect(),
                    ..Default::default()
                };
                units.push((Role::Procedure, unit));
            }
            ItemKind::Compiled(it) => {
                let arity = Some(it.parameters.len());
                self.define(it.name, Kind::Compiled, span, it.parameters, arity);
                let unit = sketch::Unit {
                    span,
                    parameters: it.parameters.into(),
                    result: Some(it.result),
                    left: None,
                    code: it.condition.as_slice().into(),
                };
                units.push((Role::Condition, unit));
            }
            ItemKind::Rewrite(name, rules) => {
                let arity = match self.meaning(name) {
                    Some(Meaning::Unknown) => None,
                    _ => self.lowerer.known_arity(name),
                };
                self.define(name, Kind::Rewrite, span, &[], arity);
                units.extend(rules.iter().map(rule));
            }
            ItemKind::Constructors(declared) => {
                for it in declared {
                    let arity = Some(it.arity as usize);
                    self.define(it.name, Kind::Constructor, span, it.fields, arity);
                    self.declare_fields(it.fields, span);
                }
            }
            ItemKind::Global(name, value) => {
                self.declare_global(name, span);
                if value.span == Span::NONE {
                    let sketch = self.sketch(span);
                    sketched.extend(sketch.units.into_iter().map(|unit| (Role::Entry, unit)));
                } else {
                    units.push(entry(value));
                }
            }
            ItemKind::Broken(names) => self.broken_item(self.sketch(span), names, span, sketched),
            ItemKind::Cache(_) | ItemKind::Import(..) | ItemKind::Unread => {}
        }
    }

    fn sketch(&self, item: Span) -> Sketch<'a> {
        let is_defined = |name| {
            self.meaning(name)
                .is_some_and(|it| it != Meaning::Undeclared)
        };
        let text = self.lowerer.sources.snippet(item);
        sketch(text, item.start, &is_defined, self.lowerer.arena)
    }

    fn broken_item(
        &mut self,
        sketch: Sketch<'a>,
        names: &[Name<'a>],
        span: Span,
        units: &mut Units<'a>,
    ) {
        let (kind, role) = match sketch.keyword {
            Token::Procedure => (Kind::Procedure, Role::Procedure),
            Token::Compiled => (Kind::Compiled, Role::Condition),
            Token::Rewrite => (Kind::Rewrite, Role::Rule),
            Token::Constructor => (Kind::Constructor, Role::Entry),
            _ => (Kind::Procedure, Role::Entry),
        };
        let parameters = match sketch.units.first() {
            Some(unit) => &unit.parameters[..],
            None => &[],
        };
        // Parameters that were not found may just not have been typed yet.
        let arity = match parameters.len() {
            0 => None,
            count => Some(count),
        };
        self.declare_fields(&sketch.fields, span);
        for &name in names {
            if sketch
                .fields
                .binary_search_by_key(&name.span, |it| it.span)
                .is_err()
            {
                self.define(name, kind, span, parameters, arity);
            }
        }
        units.extend(sketch.units.into_iter().map(|unit| (role, unit)));
    }

    /// A listed `f` covers `f[n]` too, and is taken for that if the program has no other.
    fn cached_symbols(&mut self, item: &Item<'a>) {
        let ItemKind::Cache(policy) = item.kind else {
            return;
        };
        for &name in policy.names.unwrap_or_default() {
            let has = |named| self.symbols.contains_key(&named);
            self.symbol(name, has(Named::Sized(name.text)) && !has(self.fixed(name)));
        }
    }

    fn meaning(&self, name: Name<'a>) -> Option<Meaning> {
        self.lowerer.entry_of(name).map(|entry| entry.meaning)
    }

    fn fixed(&self, name: Name<'a>) -> Named<'a> {
        match self.lowerer.modules.key(name) {
            Some(key) => Named::Fixed(key),
            None => Named::Dotted(name.text),
        }
    }

    /// The global that a name stands for in its file.
    fn global(&self, name: Name<'a>) -> Option<Named<'a>> {
        let globals = &self.lowerer.modules.scope(name.span).globals;
        Some(Named::Global(globals.get(name.text)?.text))
    }

    /// Records a mention, and gives the entity if it is the first.
    fn note(
        &mut self,
        named: Named<'a>,
        name: Name<'a>,
        kind: Kind,
        access: Access,
    ) -> Option<&mut Entity> {
        if let Some(&id) = self.symbols.get(&named) {
            self.record(name, id, access);
            return None;
        }
        let id = self.add(name.text, kind, name.span);
        self.symbols.insert(named, id);
        self.record(name, id, access);
        // No text has this place, so it counts as the main file's.
        let in_main = Name {
            span: Span::NONE,
            ..name
        };
        self.index.entities[id].is_visible = match named {
            Named::Fixed(_) => self.fixed(in_main) == named,
            Named::Global(_) => self.global(in_main) == Some(named),
            Named::Sized(_) | Named::Dotted(_) | Named::Field(_) => true,
        };
        Some(&mut self.index.entities[id])
    }

    fn declare_fields(&mut self, fields: &[Name<'a>], item: Span) {
        for &field in fields.iter().filter(|field| field.style != Style::Wildcard) {
            let named = Named::Field(field.text);
            if let Some(entity) = self.note(named, field, Kind::Field, Access::Defines) {
                entity.item = Some(item);
            }
        }
    }

    fn declare_global(&mut self, name: Name<'a>, item: Span) {
        if let Some(named) = self.global(name)
            && let Some(entity) = self.note(named, name, Kind::Global, Access::Defines)
        {
            entity.item = Some(item);
        }
    }

    /// Enters the alias of an import, after all that the files define.
    fn module(&mut self, alias: Name<'a>, import: Span) {
        let file = self.lowerer.sources.file(import);
        if let Some(&first) = self.modules.get(&(file, alias.text)) {
            return self.record(alias, first, Access::Defines);
        }
        let mut members = Vec::new();
        if let Some(scope) = self.lowerer.modules.module(alias.text, import) {
            for member in scope.members() {
                let text = self
                    .lowerer
                    .arena
                    .alloc_str(&format!("{}.{member}", alias.text));
                let dotted = Name {
                    text,
                    style: Style::Dotted,
                    ..alias
                };
                members.extend(self.symbols.get(&self.fixed(dotted)));
                let global = scope.globals.get(member).map(|it| Named::Global(it.text));
                members.extend(global.and_then(|named| self.symbols.get(&named)));
            }
        }
        members.sort_unstable();
        members.dedup();
        let id = self.add(alias.text, Kind::Module, alias.span);
        let entity = &mut self.index.entities[id];
        entity.item = Some(import);
        entity.members = members;
        entity.is_visible = file == self.lowerer.sources.ids().next();
        self.modules.insert((file, alias.text), id);
        self.record(alias, id, Access::Defines);
    }

    /// Records the module of `m.name`, and gives the rest. Any other name is left whole.
    fn after_module(&mut self, name: Name<'a>) -> Name<'a> {
        let sources = &self.lowerer.sources;
        let words = spelling::words(
            sources.snippet(name.span),
            name.span.start,
            self.lowerer.arena,
        );
        let module = self.modules.get(&(sources.file(name.span), words[0].text));
        let (Some(&module), &[alias, member, ..]) = (module, &words[..]) else {
            return name;
        };
        self.record(alias, module, Access::Uses);
        member
    }

    fn add(&mut self, name: &str, kind: Kind, origin: Span) -> usize {
        self.index.entities.push(Entity {
            name: name.into(),
            kind,
            arity: None,
            origin,
            item: None,
            parameters: Vec::new(),
            members: Vec::new(),
            is_visible: false,
            effect: None,
        });
        self.index.entities.len() - 1
    }

    fn record(&mut self, name: Name, entity: usize, access: Access) {
        self.index.mentions.push(Mention {
            span: name.span,
            entity,
            access,
        });
    }

    fn define(
        &mut self,
        name: Name<'a>,
        kind: Kind,
        item: Span,
        parameters: &[Name],
        arity: Option<usize>,
    ) {
        let effect = match self.meaning(name) {
            Some(Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. }) => {
                Some(self.effects.call(proc))
            }
            _ => None,
        };
        let named = self.fixed(name);
        if let Some(entity) = self.note(named, name, kind, Access::Defines) {
            entity.item = Some(item);
            entity.arity = arity;
            entity.effect = effect;
        }
        // A constructor may be declared again, and only then with its fields.
        let entity = &mut self.index.entities[self.symbols[&named]];
        if entity.parameters.is_empty() && entity.kind == kind && entity.arity == arity {
            entity.parameters = parameters.iter().map(|parameter| parameter.span).collect();
        }
    }

    /// Records a use of a symbol. Those with a definition have their entities already.
    fn symbol(&mut self, name: Name<'a>, is_sized: bool) {
        let (named, kind) = match (self.fixed(name), self.meaning(name)) {
            _ if name.style == Style::Wildcard => return,
            _ if is_sized => (Named::Sized(name.text), Kind::Sized),
            (named @ Named::Dotted(_), _) => match library::all().find(|it| it.name() == name.text)
            {
                Some(function) => (named, Kind::Library(function)),
                // A module may lack the member, and still be meant.
                None => {
                    self.after_module(name);
                    return;
                }
            },
            (named, Some(Meaning::Primitive(prim))) => {
                (named, Kind::Library(Entry::Primitive(prim)))
            }
            (named, _) => (named, Kind::Constructor),
        };
        let arity = match (kind, self.meaning(name)) {
            (Kind::Sized, _) => None,
            // Every application is in the table, so this name is only ever bare.
            (Kind::Constructor, None) => Some(0),
            _ => self.lowerer.known_arity(name),
        };
        let name = match (named, name.style) {
            (Named::Fixed(_), Style::Dotted) => self.after_module(name),
            _ => name,
        };
        if let Some(entity) = self.note(named, name, kind, Access::Uses) {
            entity.arity = arity;
        }
    }

    fn unit(&mut self, role: Role, unit: &sketch::Unit<'a>) {
        let first = self.index.entities.len();
        self.variables = vec![self.add_variables(role, unit)];
        self.index.scopes.push(Scope {
            span: unit.span,
            is_entry: role == Role::Entry,
            is_inner: false,
            left: unit.left,
            variables: first..self.index.entities.len(),
        });
        for &name in unit.parameters.iter().chain(&unit.result) {
            self.bare_name(name, Access::Defines);
        }
        for expr in &unit.code {
            expr.walk_unit(&mut |expr| self.visit(expr));
        }
    }

    #[inline(never)]
    fn procedure_expression(&mut self, parameters: &[Name<'a>], expr: &Expr<'a>) {
        let body = &expr.parts[0];
        let first = self.index.entities.len();
        let held = self.lowerer.enter_procedure(parameters, body).len();
        // What it holds comes first, and has its entities in the units around it.
        let variables = self.add_entities(|position, _| match position.checked_sub(held)? {
            own if own < parameters.len() => Some(Kind::Parameter),
            _ => Some(Kind::Variable),
        });
        self.variables.push(variables);
        self.index.scopes.push(Scope {
            span: expr.span,
            is_entry: false,
            is_inner: true,
            left: None,
            variables: first..self.index.entities.len(),
        });
        for &name in parameters {
            self.bare_name(name, Access::Defines);
        }
        body.walk_unit(&mut |expr| self.visit(expr));
        self.variables.pop();
        self.lowerer.leave_procedure();
    }

    /// Has the lowerer declare the variables of a unit, and adds an entity for each.
    fn add_variables(&mut self, role: Role, unit: &sketch::Unit<'a>) -> FxHashMap<&'a str, usize> {
        self.lowerer.unit = Unit::new(role);
        self.lowerer.declare_parameters(&unit.parameters);
        let parameters = self.lowerer.unit.locals.len();
        self.lowerer.declare_parameters(unit.result.as_slice());
        let mut inputs = 0;
        match role {
            Role::Entry => inputs = self.lowerer.declare_inputs(&unit.code),
            _ => self.lowerer.declare_variables(&unit.code),
        }
        self.add_entities(|position, span| {
            // Parameters and inputs are the first locals.
            Some(if position < parameters {
                Kind::Parameter
            } else if position < inputs {
                Kind::Input
            } else if unit.left.is_some_and(|left| span.end <= left.end) {
                Kind::Matched
            } else {
                Kind::Variable
            })
        })
    }

    /// Adds an entity for each of the lowerer's variables that has a kind, which depends on the
    /// number of its local and on its first mention.
    fn add_entities(
        &mut self,
        kind: impl Fn(usize, Span) -> Option<Kind>,
    ) -> FxHashMap<&'a str, usize> {
        let variables = self.lowerer.unit.variables.iter();
        let mut declared: Vec<_> = variables.map(|(&name, &it)| (it, name)).collect();
        declared.sort_unstable();
        let mut entities = FxHashMap::default();
        for ((local, span), name) in declared {
            if let Some(kind) = kind(local.as_u32() as usize, span) {
                entities.insert(name, self.add(name, kind, span));
            }
        }
        entities
    }

    fn visit(&mut self, expr: &Expr<'a>) {
        // The walk records a target again, as a use. This record is the first, so it is kept.
        if let Form::Assign | Form::For(_) | Form::ForEach = expr.form {
            for target in expr.parts[0].targets() {
                self.place(target, Access::Assigns);
            }
        }
        match expr.form {
            Form::Apply(name) | Form::Fill(name) | Form::Top(name, None) => {
                self.symbol(name, false);
            }
            Form::Sized(name) | Form::SizedFill(name) | Form::Top(name, Some(_)) => {
                self.symbol(name, true);
            }
            Form::Procedure(parameters) => self.procedure_expression(parameters, expr),
            _ => self.place(expr, Access::Uses),
        }
    }

    /// Records the name of an expression that could be assigned to.
    #[inline(never)]
    fn place(&mut self, expr: &Expr<'a>, access: Access) {
        match expr.form {
            Form::Name(name) => self.bare_name(name, access),
            Form::Field(name) => _ = self.note(Named::Field(name.text), name, Kind::Field, access),
            Form::Global(name) => {
                let written = self.after_module(name);
                self.note(Named::Global(name.text), written, Kind::Global, access);
            }
            _ => {}
        }
    }

    fn bare_name(&mut self, name: Name<'a>, access: Access) {
        let mut units = self.variables.iter().rev();
        let id = units.find_map(|variables| variables.get(name.text));
        let (Some(_), Some(&id)) = (self.lowerer.unit.variable(name), id) else {
            return self.symbol(name, false);
        };
        let entity = &self.index.entities[id];
        let binds = entity.kind == Kind::Matched && entity.origin == name.span;
        self.record(name, id, if binds { Access::Defines } else { access });
    }
}
