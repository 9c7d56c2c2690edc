//! Filling the [`Index`].
//!
//! Once a program is lowered its table of symbols is complete. Each unit is then declared again, as
//! lowering declared it, and asked what its names are. This pass has no rule of its own for that, and
//! it also reaches what lowering leaves out: refused code, the sketches of broken items, and the entry
//! terms of imported files.

use bumpalo::Bump;
use itgl_program::{Effects, Local};
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use super::symbols::{Meaning, head, library};
use super::variables::{Role, Unit};
use super::{Lowerer, lower_items};
use crate::ast::{Expr, Form, Item, ItemKind, Name, Rule, Style};
use crate::index::{Access, Entity, Index, Kind, Mention, Scope};
use crate::load::Loaded;
use crate::parse::sketch::{self, sketch};
use crate::token::Token;

/// Checks a program as [`lower`](super::lower) does, and gives its index.
pub fn index<'a>(
    loaded: &Loaded<'a>,
    inputs: Option<&[String]>,
    sources: &Sources,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Index {
    let Some(lowerer) = lower_items(loaded, None, inputs, diagnostics) else {
        return Index::default();
    };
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
    let mut units = Vec::new();
    loaded
        .items
        .iter()
        .for_each(|item| indexer.item(item, sources, arena, &mut units));
    units.extend(loaded.ignored.iter().map(|term| entry(term)));
    for expr in units.iter().flat_map(|(_, unit)| &unit.code) {
        expr.walk(&mut |expr| indexer.lowerer.note_application(expr));
    }
    units
        .iter()
        .for_each(|(role, unit)| indexer.unit(*role, unit));
    loaded
        .items
        .iter()
        .for_each(|item| indexer.cached_symbols(item));
    let mut index = indexer.index;
    diagnostics.truncate(reported);
    index.mentions.sort_by_key(|mention| mention.span);
    index.mentions.dedup_by_key(|mention| mention.span);
    index.scopes.sort_by_key(|scope| scope.span);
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
    index
}

type Units<'a> = Vec<(Role, sketch::Unit<'a>)>;

fn entry<'a>(term: &Expr<'a>) -> (Role, sketch::Unit<'a>) {
    (
        Role::Entry,
        sketch::Unit {
            span: term.span,
            code: vec![*term],
            ..Default::default()
        },
    )
}

fn rule<'a>(rule: &Rule<'a>) -> (Role, sketch::Unit<'a>) {
    // A head without arguments is a symbol, whatever its shape.
    let left = head(rule).map_or(rule.left, |(name, _)| Expr {
        form: Form::Apply(name),
        ..*rule.left.bare()
    });
    let unit = sketch::Unit {
        span: rule.left.span.to(rule.right.span),
        left: Some(rule.left.span),
        code: [left]
            .into_iter()
            .chain(rule.guard)
            .chain([rule.right])
            .collect(),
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
                self.define(
                    it.name,
                    Kind::Procedure,
                    span,
                    it.parameters,
                    Some(it.parameters.len()),
                );
                let (parameters, code) = (
                    it.parameters.into(),
                    [it.body].into_iter().chain(it.result).collect(),
                );
                units.push((
                    Role::Procedure,
                    sketch::Unit {
                        span,
                        parameters,
                        code,
                        ..Default::default()
                    },
                ));
            }
            ItemKind::Compiled(it) => {
                self.define(
                    it.name,
                    Kind::Compiled,
                    span,
                    it.parameters,
                    Some(it.parameters.len()),
                );
                let (parameters, code) = (it.parameters.into(), it.condition.into_iter().collect());
                let unit = sketch::Unit {
                    span,
                    parameters,
                    result: Some(it.result),
                    left: None,
                    code,
                };
                units.push((Role::Condition, unit));
            }
            ItemKind::Rewrite(name, rules) => {
                let arity = self
                    .lowerer
                    .known_arity(name)
                    .filter(|_| !self.is_unknown(name));
                self.define(name, Kind::Rewrite, span, &[], arity);
                units.extend(rules.iter().map(rule));
            }
            ItemKind::Constructors(declared) => {
                for &(name, arity) in declared {
                    self.define(name, Kind::Constructor, span, &[], Some(arity as usize));
                }
            }
            ItemKind::Broken(names) => {
                let sketch = sketch(sources.snippet(span), span.start, arena);
                let (kind, role) = match sketch.keyword {
                    Token::Procedure => (Kind::Procedure, Role::Procedure),
                    Token::Compiled => (Kind::Compiled, Role::Condition),
                    Token::Rewrite => (Kind::Rewrite, Role::Rule),
                    Token::Constructor => (Kind::Constructor, Role::Entry),
                    _ => (Kind::Procedure, Role::Entry),
                };
                let parameters = sketch
                    .units
                    .first()
                    .map_or(&[][..], |unit| &unit.parameters);
                let arity = Some(parameters.len()).filter(|&count| count > 0);
                names
                    .iter()
                    .for_each(|&name| self.define(name, kind, span, parameters, arity));
                units.extend(sketch.units.into_iter().map(|unit| (role, unit)));
            }
            ItemKind::Cache(_) | ItemKind::Import(_) | ItemKind::Unread => {}
        }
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

    fn meaning(&self, name: Name) -> Option<Meaning> {
        self.lowerer.table.get(name.text).map(|entry| entry.meaning)
    }

    fn is_unknown(&self, name: Name) -> bool {
        self.meaning(name) == Some(Meaning::Unknown)
    }

    fn add(&mut self, name: &str, kind: Kind, origin: Span) -> usize {
        let (name, parameters) = (name.into(), Vec::new());
        self.index.entities.push(Entity {
            name,
            kind,
            arity: None,
            origin,
            item: None,
            parameters,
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
        (entity.item, entity.arity, entity.effect) = (Some(item), arity, effect);
        self.symbols.insert((name.text, Space::Fixed), id);
        self.record(name, id, Access::Defines);
    }

    /// Records a use of a symbol. Those with a definition have their entities already.
    fn symbol(&mut self, name: Name<'a>, is_sized: bool) {
        let (space, kind) = match (name.style, self.meaning(name)) {
            (Style::Wildcard, _) => return,
            _ if is_sized => (Space::Sized, Kind::Sized),
            (Style::Dotted, _) => match library(name) {
                Some(prim) => (Space::Dotted, Kind::Library(prim)),
                None => return,
            },
            (_, Some(Meaning::Library(prim))) => (Space::Fixed, Kind::Library(prim)),
            _ => (Space::Fixed, Kind::Constructor),
        };
        let id = self
            .symbols
            .get(&(name.text, space))
            .copied()
            .unwrap_or_else(|| {
                let id = self.add(name.text, kind, name.span);
                self.index.entities[id].arity = match (kind, self.meaning(name)) {
                    (Kind::Sized, _) => None,
                    (Kind::Constructor, None) => Some(0),
                    _ => self.lowerer.known_arity(name),
                };
                self.symbols.insert((name.text, space), id);
                id
            });
        self.record(name, id, Access::Uses);
    }

    fn unit(&mut self, role: Role, unit: &sketch::Unit<'a>) {
        self.lowerer.unit = Unit::new(role);
        self.lowerer.declare_parameters(&unit.parameters);
        let parameters = self.lowerer.unit.locals.len();
        self.lowerer.declare_parameters(unit.result.as_slice());
        let inputs = if role == Role::Entry {
            self.lowerer.declare_inputs(&unit.code)
        } else {
            self.lowerer.declare_variables(&unit.code);
            0
        };
        let mut declared: Vec<_> = self
            .lowerer
            .unit
            .variables
            .iter()
            .map(|(&name, &it)| (it, name))
            .collect();
        declared.sort_unstable();
        let first = self.index.entities.len();
        self.variables.clear();
        for ((local, span), name) in declared {
            let kind = match local.as_u32() as usize {
                position if position < parameters => Kind::Parameter,
                position if position < inputs => Kind::Input,
                _ if unit.left.is_some_and(|left| span.end <= left.end) => Kind::Matched,
                _ => Kind::Variable,
            };
            let id = self.add(name, kind, span);
            self.variables.insert(local, id);
        }
        let (span, left, variables) = (unit.span, unit.left, first..self.index.entities.len());
        self.index.scopes.push(Scope {
            span,
            is_entry: role == Role::Entry,
            left,
            variables,
        });
        unit.parameters
            .iter()
            .chain(&unit.result)
            .for_each(|&name| self.bare_name(name, Access::Defines));
        unit.code
            .iter()
            .for_each(|expr| expr.walk(&mut |expr| self.visit(expr)));
    }

    /// A target is recorded twice, and the first record, that of its assignment, is the one that is kept.
    fn visit(&mut self, expr: &Expr<'a>) {
        match expr.form {
            Form::Name(name) => self.bare_name(name, Access::Uses),
            Form::Apply(name) | Form::Fill(name) | Form::Top(name, None) => {
                self.symbol(name, false)
            }
            Form::Sized(name) | Form::SizedFill(name) | Form::Top(name, Some(_)) => {
                self.symbol(name, true)
            }
            Form::Assign | Form::For(_) => {
                for target in expr.parts[0].targets() {
                    if let Form::Name(name) = target.form {
                        self.bare_name(name, Access::Assigns);
                    }
                }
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
