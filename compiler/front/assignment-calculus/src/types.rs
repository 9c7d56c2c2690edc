//! Inferring the simple types of Definition 2.5 and §5.5, with locations of type S (§5.3) and the
//! subtype S ▷ τ of S → τ, whose terms are the addresses `^X` (§5.1).
//!
//! A type is a *shape* and a *mark*. Shapes are found by unification. Marks form a graph with an edge
//! wherever a value flows; a mark is *general* if an intension that is no address can reach it, and the
//! left side of `<-` must not have such a mark. Below the top of a type, marks flow both ways.
//!
//! In `P := ^X; Q := P; Q := ^1; P <- 2`, both `P` and `Q` have the shape S → N. There is an edge from
//! `P` to `Q` and none back, so `^1` makes only `Q` general, and `P` has the type S ▷ N.

use std::collections::BTreeMap;

use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use crate::term::{Form, Name, Operator, Term};

/// How many faults are reported, and how many parts of a type are written.
const MOST_WARNINGS: usize = 5;
const MOST_SHOWN: usize = 60;

const BEFORE_SEQUENCE: &str = "the left side of `;`";

/// The types in a term.
pub struct Typing {
    /// That of the term. A part that nothing decides is written `τ1`, `τ2` and so on.
    pub of_term: String,
    /// Those of the locations and then of the free variables, by name.
    pub of_names: Vec<(String, String)>,
    /// Why the term has no type. Unless there are none, the types mean little.
    pub warnings: Vec<Diagnostic>,
    /// The locations that could hold a number or a truth value, and those that could hold a store.
    pub(crate) data_holders: FxHashSet<Name>,
    pub(crate) store_holders: FxHashSet<Name>,
}

/// Infers the types in a term.
pub fn infer(term: &Term) -> Typing {
    let mut solver = Solver::default();
    let result = solver.infer(term);
    solver.finish();
    let mut unknowns = Vec::new();
    let names = solver.names.iter();
    let holders = |fits: &dyn Fn(Type) -> bool| {
        let fitting = names
            .clone()
            .filter(|&(_, &ty)| fits(ty) || !solver.warnings.is_empty());
        fitting.map(|(name, _)| name.clone()).collect()
    };
    Typing {
        of_term: solver.show(result, &mut unknowns),
        of_names: names
            .clone()
            .map(|(name, &ty)| (name.to_string(), solver.show(ty, &mut unknowns)))
            .collect(),
        data_holders: holders(&|ty| solver.may_be_data(ty)),
        store_holders: holders(&|ty| solver.shape(ty) == Shape::Store),
        warnings: solver.warnings,
    }
}

/// The first item after the `\` or the `else` of `X := \x . t; u` or `X := if … else t; u`, with that sign.
fn taken_in(assignment: &Term) -> Option<(Span, &'static str)> {
    let mut last = assignment
        .parts
        .first()
        .filter(|right| right.span.end == assignment.span.end)?;
    let sign = if last.form == Form::If {
        "`else`"
    } else {
        "`\\`"
    };
    while matches!(last.form, Form::Lambda(_) | Form::If) {
        last = last.parts.last()?;
    }
    matches!(last.form, Form::Sequence(_)).then(|| (last.parts[0].span, sign))
}

/// The number of both a shape and a mark.
type Type = usize;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Unknown,
    Same(Type),
    Number,
    Boolean,
    Store,
    Intension(Type),
    Function(Type, Type),
}

enum Clash {
    Different,
    Infinite,
}

#[derive(Default)]
struct Solver {
    shapes: Vec<Shape>,
    edges: Vec<Vec<Type>>,
    /// For each general mark, an intension that reaches it.
    general: Vec<Option<Span>>,
    names: BTreeMap<Name, Type>,
    bound: Vec<(Name, Type)>,
    /// The first items of sequences that an assignment's `\` or `else` has taken in, with that sign.
    taken_in: Vec<(Span, &'static str)>,
    /// What can be checked only at the end: left sides of `<-`, operands of `=`, and variables.
    addresses: Vec<(Type, Span)>,
    compared: Vec<(Type, Span)>,
    variables: Vec<(Type, Span)>,
    warnings: Vec<Diagnostic>,
}

impl Solver {
    fn fresh(&mut self, shape: Shape) -> Type {
        self.shapes.push(shape);
        self.edges.push(Vec::new());
        self.general.push(None);
        self.shapes.len() - 1
    }

    fn root(&self, mut ty: Type) -> Type {
        while let Shape::Same(other) = self.shapes[ty] {
            ty = other;
        }
        ty
    }

    fn shape(&self, ty: Type) -> Shape {
        self.shapes[self.root(ty)]
    }

    fn may_be_data(&self, ty: Type) -> bool {
        matches!(
            self.shape(ty),
            Shape::Unknown | Shape::Number | Shape::Boolean
        )
    }

    fn named(&mut self, name: &Name) -> Type {
        if !self.names.contains_key(name) {
            let ty = self.fresh(Shape::Unknown);
            self.names.insert(name.clone(), ty);
        }
        self.names[name]
    }

    fn occurs(&self, root: Type, ty: Type, seen: &mut FxHashSet<Type>) -> bool {
        let ty = self.root(ty);
        ty == root
            || match self.shapes[ty] {
                Shape::Intension(to) => seen.insert(ty) && self.occurs(root, to, seen),
                Shape::Function(from, to) => {
                    seen.insert(ty)
                        && (self.occurs(root, from, seen) || self.occurs(root, to, seen))
                }
                _ => false,
            }
    }

    fn unify(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        let (a, b) = (self.root(a), self.root(b));
        // The younger joins the older, which keeps the paths from long-lived locations short.
        let (mut from, mut to) = (a.max(b), a.min(b));
        match (self.shapes[from], self.shapes[to]) {
            _ if a == b => return Ok(()),
            (Shape::Unknown, _) | (_, Shape::Unknown) => {
                if self.shapes[from] != Shape::Unknown {
                    (from, to) = (to, from);
                }
                if self.occurs(from, to, &mut FxHashSet::default()) {
                    return Err(Clash::Infinite);
                }
            }
            (Shape::Intension(s), Shape::Intension(t)) => self.equate(s, t)?,
            (Shape::Function(s, u), Shape::Function(t, v)) => {
                self.equate(s, t)?;
                self.equate(u, v)?;
            }
            (s, t) if s == t => {}
            _ => return Err(Clash::Different),
        }
        self.shapes[from] = Shape::Same(to);
        Ok(())
    }

    fn equate(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        self.edges[a].push(b);
        self.edges[b].push(a);
        self.unify(a, b)
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    /// Lets the value of a term flow to where `user` wants one of some type.
    fn give(&mut self, term: &Term, wanted: Type, user: &str) {
        let found = self.infer(term);
        self.edges[found].push(wanted);
        let Err(clash) = self.unify(found, wanted) else {
            return;
        };
        let mut unknowns = Vec::new();
        let (found, wanted) = (
            self.show(found, &mut unknowns),
            self.show(wanted, &mut unknowns),
        );
        let warning = Diagnostic::warning(format!("the term has no type: {user} needs {wanted}"))
            .at(term.span, format!("this has the type {found}"));
        self.warn(match (clash, &term.form) {
            (Clash::Infinite, _) => warning.note("a type would have to contain itself"),
            (_, Form::Location(name)) if user == "`<-`" => {
                warning.help(format!("to assign `{name}` itself, use `:=`"))
            }
            _ if let Some((_, sign)) =
                self.taken_in.iter().rfind(|(span, _)| *span == term.span) =>
            {
                warning.help(format!(
                    "{sign} reaches over every `;` after it; put the right side in brackets"
                ))
            }
            (_, Form::Operator(Operator::Equal)) if user == BEFORE_SEQUENCE => {
                warning.help("`=` compares, and `:=` assigns")
            }
            _ if user == "an application" => {
                warning.help("if two terms meet here, put a `;` between them")
            }
            (_, Form::Sequence(_)) if user == "the other branch" => {
                warning.help("`else` reaches over every `;` after it; put the `if` in brackets")
            }
            _ => warning,
        });
    }

    fn require(&mut self, term: &Term, shape: Shape, user: &str) -> Type {
        let wanted = self.fresh(shape);
        self.give(term, wanted, user);
        wanted
    }

    /// The type of an intension that is no address.
    fn procedure(&mut self, result: Type, span: Span) -> Type {
        let ty = self.fresh(Shape::Intension(result));
        self.general[ty] = Some(span);
        ty
    }

    fn infer(&mut self, term: &Term) -> Type {
        let parts = &term.parts;
        match &term.form {
            Form::Number(_) => self.fresh(Shape::Number),
            Form::Boolean(_) => self.fresh(Shape::Boolean),
            Form::Location(name) => self.named(name),
            Form::Variable(name) => {
                let bound = self
                    .bound
                    .iter()
                    .rfind(|(other, _)| other == name)
                    .map(|&(_, ty)| ty);
                bound.unwrap_or_else(|| {
                    let ty = self.named(name);
                    self.variables.push((ty, term.span));
                    ty
                })
            }
            Form::Intension if let Some(name) = term.address() => {
                let contents = self.named(name);
                self.fresh(Shape::Intension(contents))
            }
            Form::Intension => {
                let result = self.require(&parts[0], Shape::Unknown, "`^`");
                self.procedure(result, term.span)
            }
            Form::Extension => {
                let result = self.fresh(Shape::Unknown);
                self.require(&parts[0], Shape::Intension(result), "`!`");
                result
            }
            Form::Assign(name, _) => {
                let contents = self.named(name);
                self.taken_in.extend(taken_in(term));
                self.give(&parts[0], contents, &format!("`{name}`"));
                self.fresh(Shape::Store)
            }
            Form::AssignThrough => {
                let contents = self.fresh(Shape::Unknown);
                let address = self.require(&parts[0], Shape::Intension(contents), "`<-`");
                self.addresses.push((address, parts[0].span));
                self.give(&parts[1], contents, "the location");
                self.fresh(Shape::Store)
            }
            Form::Sequence(_) => {
                self.require(&parts[0], Shape::Store, BEFORE_SEQUENCE);
                self.infer(&parts[1])
            }
            Form::Operator(operator) => self.operation(*operator, term),
            Form::Not => self.require(&parts[0], Shape::Boolean, "`not`"),
            Form::Lambda(name) => {
                let parameter = self.fresh(Shape::Unknown);
                self.variables.push((parameter, term.span));
                self.bound.push((name.clone(), parameter));
                let result = self.require(&parts[0], Shape::Unknown, "`\\`");
                self.bound.pop();
                self.fresh(Shape::Function(parameter, result))
            }
            Form::Apply => {
                let (parameter, result) = (self.fresh(Shape::Unknown), self.fresh(Shape::Unknown));
                self.require(
                    &parts[0],
                    Shape::Function(parameter, result),
                    "an application",
                );
                self.give(&parts[1], parameter, "the function");
                result
            }
            Form::If => {
                self.require(&parts[0], Shape::Boolean, "`if`");
                let result = self.require(&parts[1], Shape::Unknown, "`then`");
                self.give(&parts[2], result, "the other branch");
                result
            }
        }
    }

    fn operation(&mut self, operator: Operator, term: &Term) -> Type {
        let (user, left, right) = (
            format!("`{}`", operator.sign()),
            &term.parts[0],
            &term.parts[1],
        );
        let (operand, result) = match operator {
            Operator::Compose => {
                let (store, result) = (self.fresh(Shape::Store), self.fresh(Shape::Unknown));
                self.require(left, Shape::Intension(store), &user);
                self.require(right, Shape::Intension(result), &user);
                return self.procedure(result, term.span);
            }
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                (Shape::Number, Shape::Number)
            }
            Operator::And | Operator::Or => (Shape::Boolean, Shape::Boolean),
            Operator::Equal | Operator::NotEqual => (Shape::Unknown, Shape::Boolean),
            _ => (Shape::Number, Shape::Boolean),
        };
        let ty = self.require(left, operand, &user);
        self.give(right, ty, &user);
        self.compared
            .extend((operand == Shape::Unknown).then_some((ty, left.span)));
        self.fresh(result)
    }

    fn finish(&mut self) {
        let mut waiting: Vec<Type> = (0..self.general.len())
            .filter(|&ty| self.general[ty].is_some())
            .collect();
        while let Some(from) = waiting.pop() {
            for &to in &self.edges[from] {
                if self.general[to].is_none() {
                    self.general[to] = self.general[from];
                    waiting.push(to);
                }
            }
        }
        let fault = |why: &str| Diagnostic::warning(format!("the term has no type: {why}"));
        let addresses = self.addresses.iter().filter_map(|&(ty, span)| {
            let source = self.general[ty]?;
            let warning = fault("`<-` needs S ▷ τ, the type of `^X`")
                .at(span, "this may be another intension");
            Some(if source == span {
                warning
            } else {
                warning.also(source, "such as this one")
            })
        });
        let compared = self
            .compared
            .iter()
            .filter(|&&(ty, _)| !self.may_be_data(ty))
            .map(|&(ty, span)| {
                fault("only N and B can be compared").at(
                    span,
                    format!("this has the type {}", self.show(ty, &mut Vec::new())),
                )
            });
        let variables = self
            .variables
            .iter()
            .filter(|&&(ty, _)| self.shape(ty) == Shape::Store)
            .map(|&(_, span)| {
                fault("a variable cannot have the type S")
                    .at(span, "")
                    .help("pass an intension, and invoke it with `!`")
            });
        let faults: Vec<Diagnostic> = addresses
            .chain(compared)
            .chain(variables)
            .take(MOST_WARNINGS)
            .collect();
        faults.into_iter().for_each(|fault| self.warn(fault));
    }

    fn show(&self, ty: Type, unknowns: &mut Vec<Type>) -> String {
        self.write(ty, unknowns, &mut MOST_SHOWN.clone())
    }

    fn write(&self, ty: Type, unknowns: &mut Vec<Type>, room: &mut usize) -> String {
        let Some(left) = room.checked_sub(1) else {
            return "…".into();
        };
        *room = left;
        match self.shape(ty) {
            Shape::Number => "N".into(),
            Shape::Boolean => "B".into(),
            Shape::Store => "S".into(),
            Shape::Intension(result) => {
                // The subtype is worth a mention only in a term that has `<-`.
                let is_address = !self.addresses.is_empty() && self.general[ty].is_none();
                format!(
                    "S {} {}",
                    if is_address { "▷" } else { "→" },
                    self.write(result, unknowns, room)
                )
            }
            Shape::Function(from, to) => {
                let is_arrow =
                    matches!(self.shape(from), Shape::Intension(_) | Shape::Function(..));
                let (from, to) = (
                    self.write(from, unknowns, room),
                    self.write(to, unknowns, room),
                );
                if is_arrow {
                    format!("({from}) → {to}")
                } else {
                    format!("{from} → {to}")
                }
            }
            Shape::Unknown | Shape::Same(_) => {
                let root = self.root(ty);
                let index = unknowns
                    .iter()
                    .position(|&other| other == root)
                    .unwrap_or(unknowns.len());
                unknowns.extend((index == unknowns.len()).then_some(root));
                format!("τ{}", index + 1)
            }
        }
    }
}
