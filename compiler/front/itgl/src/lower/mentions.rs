//! Filling the [`Index`].
//!
//! Once a program is lowered its table of symbols is complete. Each unit is then declared again, as
//! lowering declared it, and asked what its names are. This pass has no rule of its own for that,
//! and it also reaches what lowering leaves out: refused code, the sketches of broken items, and
//! the entry terms of imported files.

use bumpalo::Bump;
use itgl_program::{Effects, Local};
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use super::symbols::Meaning;
use super::variables::{Role, Unit};
use super::{Lowerer, Setting};
use crate::ast::{Constructor, Expr, Form, Item, ItemKind, Name, Rule, Style};
use crate::index::{Access, Entity, Index, Kind, Mention, Scope};
use crate::library::{self, Entry};
use crate::load::Loaded;
use crate::parse::sketch::{self, Sketch, sketch};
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
        variables: FxHashMap::default(),
    };
    // Definitions come first, so that each use finds its entity.
    let mut units = Vec::new();
    for item in &loaded.items {
        indexer.item(item, sources, arena, &mut units);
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

/// One text can name three symbols: `f`, `f[n]`, and, if it has a dot, a library function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    Fixed,
    Sized,
    Dotted,
}

struct Indexer<'a, 'r> {
    lowerer: Lowerer<'a, 'r>,
    effects: Effects,
    index: Index,
    symbols: FxHashMap<(&'a str, Space), usize>,
    /// The entity of each variable of the current unit.
    variables: FxHashMap<Local, usize>,
}

impl<'a> Indexer<'a, '_> {
    /// Enters what an item defines, and adds its units to the list.
    fn item(&mut self, item: &Item<'a>, sources: &Sources, arena: &'a Bump, units: &mut Units<'a>) {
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
                for &Constructor { name, arity, .. } in declared {
                    self.define(name, Kind::Constructor, span, &[], Some(arity as usize));
                }
            }
            ItemKind::Broken(names) => {
                let sketch = sketch(sources.snippet(span), span.start, arena);
                self.broken_item(sketch, names, span, units);
            }
            ItemKind::Cache(_) | ItemKind::Import(..) | ItemKind::Global(..) | ItemKind::Unread => {
            }
        }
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
        for &name in names {
            self.define(name, kind, span, parameters, arity);
        }
        units.extend(sketch.units.into_iter().map(|unit| (role, unit)));
    }

    /// A listed `f` covers `f[n]` too, and is taken for that if the program has no other.
    fn cached_symbols(&mut self, item: &Item<'a>) {
        let ItemKind::Cache(policy) = item.kind else {
            return;
        };
        for &name in policy.names.unwrap_or_default() {
            let has = |space| self.symbols.contains_key(&(name.text, space));
            self.symbol(name, has(Space::Sized) && !has(Space::Fixed));
        }
    }

    fn meaning(&self, name: Name<'a>) -> Option<Meaning> {
        self.lowerer.entry_of(name).map(|entry| entry.meaning)
    }

    fn add(&mut self, name: &str, kind: Kind, origin: Span) -> usize {
        self.index.entities.push(Entity {
            name: name.into(),
            kind,
            arity: None,
            origin,
            item: None,
            parameters: Vec::new(),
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
        if let Some(&first) = self.symbols.get(&(name.text, Space::Fixed)) {
            return self.record(name, first, Access::Defines);
        }
        let effect = match self.meaning(name) {
            Some(Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. }) => {
                Some(self.effects.call(proc))
            }
            _ => None,
        };
        let id = self.add(name.text, kind, name.span);
        let entity = &mut self.index.entities[id];
        entity.parameters = parameters.iter().map(|parameter| parameter.span).collect();
        entity.item = Some(item);
        entity.arity = arity;
        entity.effect = effect;
        self.symbols.insert((name.text, Space::Fixed), id);
        self.record(name, id, Access::Defines);
    }

    /// Records a use of a symbol. Those with a definition have their entities already.
    fn symbol(&mut self, name: Name<'a>, is_sized: bool) {
        let (space, kind) = match (name.style, self.meaning(name)) {
            (Style::Wildcard, _) => return,
            _ if is_sized => (Space::Sized, Kind::Sized),
            (Style::Dotted, _) => match library::all().find(|it| it.name() == name.text) {
                Some(function) => (Space::Dotted, Kind::Library(function)),
                None => return,
            },
            (_, Some(Meaning::Primitive(prim))) => {
                (Space::Fixed, Kind::Library(Entry::Primitive(prim)))
            }
            _ => (Space::Fixed, Kind::Constructor),
        };
        if let Some(&id) = self.symbols.get(&(name.text, space)) {
            return self.record(name, id, Access::Uses);
        }
        let id = self.add(name.text, kind, name.span);
        self.index.entities[id].arity = match (kind, self.meaning(name)) {
            (Kind::Sized, _) => None,
            // Every application is in the table, so this name is only ever bare.
            (Kind::Constructor, None) => Some(0),
            _ => self.lowerer.known_arity(name),
        };
        self.symbols.insert((name.text, space), id);
        self.record(name, id, Access::Uses);
    }

    fn unit(&mut self, role: Role, unit: &sketch::Unit<'a>) {
        let first = self.index.entities.len();
        self.add_variables(role, unit);
        self.index.scopes.push(Scope {
            span: unit.span,
            is_entry: role == Role::Entry,
            left: unit.left,
            variables: first..self.index.entities.len(),
        });
        for &name in unit.parameters.iter().chain(&unit.result) {
            self.bare_name(name, Access::Defines);
        }
        for expr in &unit.code {
            expr.walk(&mut |expr| self.visit(expr));
        }
    }

    /// Has the lowerer declare the variables of a unit, and adds an entity for each.
    fn add_variables(&mut self, role: Role, unit: &sketch::Unit<'a>) {
        self.lowerer.unit = Unit::new(role);
        self.lowerer.declare_parameters(&unit.parameters);
        let parameters = self.lowerer.unit.locals.len();
        self.lowerer.declare_parameters(unit.result.as_slice());
        let mut inputs = 0;
        match role {
            Role::Entry => inputs = self.lowerer.declare_inputs(&unit.code),
            _ => self.lowerer.declare_variables(&unit.code),
        }
        let variables = self.lowerer.unit.variables.iter();
        let mut declared: Vec<_> = variables.map(|(&name, &it)| (it, name)).collect();
        declared.sort_unstable();
        self.variables.clear();
        for ((local, span), name) in declared {
            // Parameters and inputs are the first locals.
            let position = local.as_u32() as usize;
            let kind = if position < parameters {
                Kind::Parameter
            } else if position < inputs {
                Kind::Input
            } else if unit.left.is_some_and(|left| span.end <= left.end) {
                Kind::Matched
            } else {
                Kind::Variable
            };
            let id = self.add(name, kind, span);
            self.variables.insert(local, id);
        }
    }

    fn visit(&mut self, expr: &Expr<'a>) {
        // The walk records a target again, as a use. This record is the first, so it is kept.
        for name in expr.assigned_names() {
            self.bare_name(name, Access::Assigns);
        }
        match expr.form {
            Form::Name(name) => self.bare_name(name, Access::Uses),
            Form::Apply(name) | Form::Fill(name) | Form::Top(name, None) => {
                self.symbol(name, false);
            }
            Form::Sized(name) | Form::SizedFill(name) | Form::Top(name, Some(_)) => {
                self.symbol(name, true);
            }
            _ => {}
        }
    }

    fn bare_name(&mut self, name: Name<'a>, access: Access) {
        let Some(local) = self.lowerer.unit.variable(name) else {
            return self.symbol(name, false);
        };
        let id = self.variables[&local];
        let entity = &self.index.entities[id];
        let binds = entity.kind == Kind::Matched && entity.origin == name.span;
        self.record(name, id, if binds { Access::Defines } else { access });
    }
}
