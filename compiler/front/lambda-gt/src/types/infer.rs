//! The typing rules for expressions (§4.2.1, Figure 4.2), as a bidirectional checker.
//!
//! A type that is wanted flows inwards, from an annotation or a function's parameter, to the
//! templates. In a template, each context and abstraction is replaced by an atom that is labelled
//! with its type, and `induction` proves that the result has the wanted type. Where none is wanted,
//! a template has the first declared type that it can be proved to have, and that flows outwards.
//!
//! In `let one[_X] = {Succ(Zero, _X)} in ({Succ(one, _X)} : nat(_X))`, nothing is wanted of the
//! first template, so the declared types with one link are tried until `nat(_X)` fits. The second
//! becomes `Succ(nat, _X)`, of which `nat(_X)` is wanted, and a production derives it.

use itgl_source::{Brief, Diagnostic, Span};

use super::explain::explain;
use super::induction::{Failure, prove};
use super::{Type, TypeId, Typed, Types, list_links, type_of};
use crate::eval::{is_log, truth, wrong_links};
use crate::graph::{Builder, Label, Name, Piece, Value};
use crate::matching::Pattern;
use crate::missing_nu::suggest_nu;
use crate::tree::{
    Annotation, Binder, Code, Expression, Hole, Id, Lambda, Operator, Template, Variable,
};

/// With more free links than this, not every order of them is tried.
const MOST_PERMUTED: usize = 5;

type Checked<T> = Result<T, Diagnostic>;

/// The type of a program. It also records the type of each abstraction, for the patterns that test
/// one.
pub fn infer(code: &Code, types: &mut Types, main: Id) -> Checked<Typed> {
    let mut checker = Checker {
        code,
        types,
        scope: Scope::default(),
    };
    checker.expression(main, Want::Any(&[]))
}

/// What the surroundings ask of an expression.
#[derive(Clone, Copy)]
enum Want<'a> {
    Type(&'a Typed),
    /// With the order of links to try first.
    Any(&'a [Name]),
}

/// The type of each [`Variable`] of the abstraction that is being checked.
#[derive(Default)]
struct Scope {
    slots: Vec<Annotation>,
    captured: Vec<Annotation>,
    itself: Option<Annotation>,
}

struct Checker<'a> {
    code: &'a Code,
    types: &'a mut Types,
    scope: Scope,
}

impl Checker<'_> {
    fn expression(&mut self, id: Id, want: Want) -> Checked<Typed> {
        let code = self.code;
        let span = code.span(id);
        // The forms that can pass on what is wanted do so, and return. The others have a type of
        // their own, which is compared afterwards.
        let found = match code.expression(id) {
            Expression::Graph(template) => return self.template(template, want, span),
            Expression::Ascribe(inner, typed) => self.expression(*inner, Want::Type(typed))?,
            &Expression::Apply { function, argument } => {
                if let Expression::Graph(template) = code.expression(function)
                    && is_log(&template.shape)
                {
                    return self.expression(argument, want);
                }
                self.application(function, argument)?
            }
            &Expression::Arithmetic {
                operator,
                left,
                right,
            } => {
                let found = self.integer(left)?;
                self.integer(right)?;
                match operator {
                    Operator::Add | Operator::Subtract | Operator::Multiply => found,
                    Operator::Less | Operator::Equal => {
                        return self.comparison(found.links, want, span);
                    }
                }
            }
            Expression::Let {
                binder,
                slot,
                value,
                body,
            } => {
                let found = self.expression(*value, Want::Any(&binder.links))?;
                self.scope.slots.push(bind(binder, &found, code, *value)?);
                let found = self.expression(*body, want);
                self.scope.slots.truncate(*slot);
                return found;
            }
            Expression::Case {
                subject,
                pattern,
                slot,
                then,
                otherwise,
            } => {
                // The subject's type says nothing of the contexts, whose annotations are tested at
                // run time (§4.2.4).
                self.expression(*subject, Want::Any(&[]))?;
                self.bind_contexts(pattern)?;
                let found = self.expression(*then, want)?;
                self.scope.slots.truncate(*slot);
                return self.second_branch(*otherwise, &found, want);
            }
        };
        match want {
            // The productions of the wanted type may yet derive every graph of the other.
            Want::Type(wanted) if *wanted != found => {
                self.conform(&type_atom(&found), wanted, span)
            }
            _ => Ok(found),
        }
    }

    fn application(&mut self, function: Id, argument: Id) -> Checked<Typed> {
        let found = self.expression(function, Want::Any(&[]))?;
        let Type::Arrow { from, to, .. } = self.types[found.ty].clone() else {
            return Err(self.is_not("a function", &found, function));
        };
        self.expression(argument, Want::Type(&from))?;
        Ok(to)
    }

    fn bind_contexts(&mut self, pattern: &Pattern) -> Checked<()> {
        for context in &pattern.contexts {
            let Some(annotation) = &context.annotation else {
                return Err(untyped(&context.name, context.span));
            };
            self.scope.slots.push(annotation.clone());
        }
        Ok(())
    }

    /// The `otherwise` of a `case`, which must have the type of the first branch.
    fn second_branch(&mut self, id: Id, first: &Typed, want: Want) -> Checked<Typed> {
        match (
            self.expression(id, Want::Type(first)),
            want,
            self.code.expression(id),
        ) {
            (Err(error), Want::Any(_), Expression::Graph(_)) => {
                Err(error
                    .note("no type is asked of this `case`, so it has that of its first branch"))
            }
            (checked, ..) => checked,
        }
    }

    fn integer(&mut self, id: Id) -> Checked<Typed> {
        let found = self.expression(id, Want::Any(&[]))?;
        if self.types[found.ty] == Type::Integer {
            Ok(found)
        } else {
            Err(self.is_not("an integer", &found, id))
        }
    }

    /// The type that is wanted, or else the first declared one, if it has both results.
    fn comparison(&self, links: Vec<Name>, want: Want, span: Span) -> Checked<Typed> {
        let with_both_results = |typed: Typed| -> Checked<Typed> {
            for holds in [true, false] {
                let result = Value {
                    piece: Piece::single(truth(holds), 1),
                    names: links[..].into(),
                };
                self.conform(&result, &typed, span)?;
            }
            Ok(typed)
        };
        if let Want::Type(wanted) = want {
            return with_both_results(wanted.clone());
        }
        for declared in &self.types.declared {
            let candidate = Typed {
                ty: declared.ty,
                links: links.clone(),
            };
            if declared.links.len() == 1
                && let Ok(typed) = with_both_results(candidate)
            {
                return Ok(typed);
            }
        }
        Err(
            Diagnostic::error("no declared type has both results of this comparison")
                .at(span, "")
                .help("declare `type bool(_X) = True(_X) | False(_X);`"),
        )
    }

    fn is_not(&self, what: &str, found: &Typed, id: Id) -> Diagnostic {
        Diagnostic::error(format!("this is not {what}")).at(
            self.code.span(id),
            format!("its type is `{}`", self.types.show(found.ty, &found.links)),
        )
    }

    fn read(&self, variable: Variable) -> Annotation {
        match variable {
            Variable::Slot(slot) => self.scope.slots[slot].clone(),
            Variable::Captured(index) => self.scope.captured[index].clone(),
            Variable::Itself => self
                .scope
                .itself
                .clone()
                .expect("a recursive function has a declared type"),
        }
    }

    fn template(&mut self, template: &Template, want: Want, span: Span) -> Checked<Typed> {
        let Value { piece, names } = &template.shape;
        let graph = &piece.graph;
        let mut builder = Builder::new(graph.links());
        for atom in graph.atoms() {
            let &Label::Hole(hole) = graph.label(atom) else {
                builder.copy(graph, atom);
                continue;
            };
            let ports = graph.ports(atom);
            match template.holes[hole] {
                Hole::Context(variable) => {
                    let Annotation { ty, places } = self.read(variable);
                    builder.atom(Label::Type(ty), places.iter().map(|&place| ports[place]));
                }
                Hole::Lambda(lambda) => {
                    // What is wanted of the graph is wanted of an abstraction that is all of it.
                    let wanted = match want {
                        Want::Type(wanted) if graph.size() == 1 => Some(wanted.ty),
                        _ => None,
                    };
                    let ty = self.lambda(lambda, wanted)?;
                    builder.atom(Label::Type(ty), ports.iter().copied());
                }
            }
        }
        let value = Value {
            piece: builder.finish(&piece.links),
            names: names.clone(),
        };
        match want {
            Want::Type(wanted) => self.conform(&value, wanted, span),
            Want::Any(order) => self.guess(&value, order, span),
        }
    }

    fn lambda(&mut self, index: usize, wanted: Option<TypeId>) -> Checked<TypeId> {
        let lambda = &self.code.lambdas[index];
        let parameter = &lambda.parameter;
        if lambda.recursion.is_some() && lambda.declared.is_none() {
            let message = "a recursive function needs the types of its parameters and its result";
            return Err(Diagnostic::error(message)
                .at(lambda.head, "")
                .help("write them as in `let rec f[_F] (x[_X] : nat) : nat(_X) = …`"));
        }
        let expected = lambda.declared.or(wanted).map(|ty| self.types[ty].clone());
        let (expected_from, expected_to) = match expected {
            Some(Type::Arrow { from, to, .. }) => (Some(from), Some(to)),
            _ => (None, None),
        };
        let from = match (&parameter.annotation, expected_from) {
            (Some(annotation), _) => annotation.on(&parameter.links),
            (None, Some(from)) => from,
            (None, None) => return Err(untyped(&parameter.name, parameter.span)),
        };
        let want = match &expected_to {
            Some(to) => Want::Type(to),
            None => Want::Any(&parameter.links),
        };
        let inner = self.scope_of(lambda, &from)?;
        let outer = std::mem::replace(&mut self.scope, inner);
        let to = self.expression(lambda.body, want)?;
        self.scope = outer;
        let ty = self.types.intern(Type::Arrow {
            from,
            to,
            arity: lambda.arity,
        });
        self.types.of_lambdas.insert(index, ty);
        Ok(ty)
    }

    /// The scope of an abstraction's body, where its parameter has this type.
    fn scope_of(&self, lambda: &Lambda, from: &Typed) -> Checked<Scope> {
        let parameter = &lambda.parameter;
        let Some(slot) = Annotation::new(from, &parameter.links) else {
            let shown = self.types.show(from.ty, &from.links);
            let error = Diagnostic::error(format!("this parameter must have the type `{shown}`"));
            let label = format!("it has {}", list_links(&parameter.links));
            return Err(error.at(parameter.span, label));
        };
        let captured = lambda
            .captures
            .iter()
            .map(|capture| self.read(capture.from));
        Ok(Scope {
            slots: vec![slot],
            captured: captured.collect(),
            itself: lambda
                .declared
                .map(|ty| Annotation::in_order(ty, lambda.arity)),
        })
    }

    /// Proves that a graph has the wanted type, and gives that.
    fn conform(&self, value: &Value, wanted: &Typed, span: Span) -> Checked<Typed> {
        let Some(piece) = value.arranged(&wanted.links) else {
            let shown = self.types.show(wanted.ty, &wanted.links);
            let error = Diagnostic::error(format!(
                "this graph does not have the free links of `{shown}`"
            ))
            .at(span, format!("this has {}", list_links(&value.names)));
            return Err(suggest_nu(error, value, &wanted.links));
        };
        match prove(self.types, &piece, wanted.ty) {
            Ok(()) => Ok(wanted.clone()),
            Err(failure) => Err(explain(self.types, &failure, wanted, span)),
        }
    }

    /// The type of a graph that is one integer, context or abstraction, and so needs no proof.
    fn evident_type(&mut self, value: &Value) -> Option<Typed> {
        if !value.piece.is_single() {
            return None;
        }
        let ty = match value.only_label()? {
            Label::Integer(_) if value.names.len() == 1 => self.types.intern(Type::Integer),
            label => type_of(label)?,
        };
        // The links of a single atom are numbered by their places on it.
        let mut links = value.names.to_vec();
        for (&link, name) in value.piece.links.iter().zip(&*value.names) {
            links[link as usize] = name.clone();
        }
        Some(Typed { ty, links })
    }

    /// The first declared type that a graph has, with its links in some order.
    fn guess(&mut self, value: &Value, preferred: &[Name], span: Span) -> Checked<Typed> {
        if let Some(typed) = self.evident_type(value) {
            return Ok(typed);
        }
        let other_orders = if value.names.len() <= MOST_PERMUTED {
            permutations(&value.names)
        } else {
            Vec::new()
        };
        // The failure that took the most atoms, with their number.
        let mut nearest: Option<(usize, Failure, Typed)> = None;
        for declared in &self.types.declared {
            if declared.links.len() != value.names.len() {
                continue;
            }
            let mut orders = vec![&declared.links[..], preferred];
            orders.extend(other_orders.iter().map(Vec::as_slice));
            for (place, &links) in orders.iter().enumerate() {
                if orders[..place].contains(&links) {
                    continue;
                }
                let Some(piece) = value.arranged(links) else {
                    continue;
                };
                let typed = Typed {
                    ty: declared.ty,
                    links: links.to_vec(),
                };
                let Err(failure) = prove(self.types, &piece, declared.ty) else {
                    return Ok(typed);
                };
                let progress = match &failure {
                    Failure::Case { misfit, .. } => misfit.progress,
                    Failure::GaveUp => 0,
                };
                if nearest.as_ref().is_none_or(|(best, ..)| *best < progress) {
                    nearest = Some((progress, failure, typed));
                }
            }
        }

        let Some((_, failure, typed)) = nearest else {
            let error = Diagnostic::error("no declared type fits the free links of this graph")
                .at(span, format!("this has {}", list_links(&value.names)))
                .help("declare a type, or say which is meant, as in `({…} : nat(_X))`");
            return Err(suggest_nu(error, value, preferred));
        };
        let error = explain(self.types, &failure, &typed, span)
            .note("no type is asked for here; of the declared ones, this came nearest");
        // With nothing to compare its links with, a graph that nearly fits a type has the right
        // ones.
        if preferred.is_empty() {
            return Err(error);
        }
        Err(suggest_nu(error, value, preferred))
    }
}

/// The graph that is one atom, labelled with a type.
fn type_atom(typed: &Typed) -> Value {
    // A value has its free links in the order of their names.
    let mut places: Vec<usize> = (0..typed.links.len()).collect();
    places.sort_by_key(|&place| &typed.links[place]);
    let names = places
        .iter()
        .map(|&place| typed.links[place].clone())
        .collect();
    let piece = Piece::single(Label::Type(typed.ty), places.len()).select(places);
    Value { piece, names }
}

/// The type of the context that a `let` binds to the expression `value`, whose type was found.
fn bind(binder: &Binder, found: &Typed, code: &Code, value: Id) -> Checked<Annotation> {
    if let Some(annotation) = Annotation::new(found, &binder.links) {
        return Ok(annotation);
    }
    let error = wrong_links(binder, &found.links, code.span(value));
    Err(match code.written_graph(value) {
        Some(graph) => suggest_nu(error, graph, &binder.links),
        None => error,
    })
}

fn untyped(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("`{}` needs a type", Brief(name)))
        .at(span, "")
        .help("annotate it, as in `x[_X] : nat`; a parameter of a `let` then goes in parentheses")
}

fn permutations(names: &[Name]) -> Vec<Vec<Name>> {
    let mut orders = vec![Vec::new()];
    for name in names {
        let mut longer = Vec::new();
        for order in &orders {
            for place in 0..=order.len() {
                let mut order = order.clone();
                order.insert(place, name.clone());
                longer.push(order);
            }
        }
        orders = longer;
    }
    orders
}
