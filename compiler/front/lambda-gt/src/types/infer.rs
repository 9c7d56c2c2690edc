//! The typing rules for expressions (Figure 4.2).
//!
//! A type that is wanted flows inwards, from an annotation or a function's parameter, to the templates, which
//! `induction` proves. Where none is wanted, a template has the first declared type that it can be proved to have.

use itgl_source::{Brief, Diagnostic, Span};

use super::explain::explain;
use super::induction::{Failure, prove};
use super::{Type, TypeId, Typed, Types, list_links, type_of};
use crate::eval::{is_log, only, truth, wrong_links};
use crate::graph::{Builder, Label, Name, Piece, Value};
use crate::missing_nu::suggest_nu;
use crate::tree::{Annotation, Binder, Code, Expression, Hole, Id, Operator, Template, Variable};

/// With more free links than this, not every order of them is tried.
const MOST_PERMUTED: usize = 5;

type Checked<T> = Result<T, Diagnostic>;

pub fn infer(code: &Code, types: &mut Types, main: Id) -> Checked<Typed> {
    Checker {
        code,
        types,
        scope: Scope::default(),
    }
    .expression(main, Want::Any(&[]))
}

#[derive(Clone, Copy)]
enum Want<'a> {
    Type(&'a Typed),
    /// With the order of links to try first.
    Any(&'a [Name]),
}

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
        let (code, span) = (self.code, self.code.span(id));
        let found = match &code.expressions[id].0 {
            Expression::Graph(template) => return self.template(template, want, span),
            Expression::Ascribe(inner, typed) => self.expression(*inner, Want::Type(typed))?,
            &Expression::Apply {
                function, argument, ..
            } => {
                if matches!(&code.expressions[function].0, Expression::Graph(it) if is_log(&it.shape))
                {
                    return self.expression(argument, want);
                }
                let found = self.expression(function, Want::Any(&[]))?;
                let Type::Arrow { from, to, .. } = self.types[found.ty].clone() else {
                    return Err(self.is_not("a function", &found, function));
                };
                self.expression(argument, Want::Type(&from))?;
                to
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
                self.expression(*subject, Want::Any(&[]))?;
                for context in &pattern.contexts {
                    let annotation = context.annotation.clone();
                    self.scope
                        .slots
                        .push(annotation.ok_or_else(|| untyped(&context.name, context.span))?);
                }
                let found = self.expression(*then, want)?;
                self.scope.slots.truncate(*slot);
                let is_guess = matches!(
                    (want, &code.expressions[*otherwise].0),
                    (Want::Any(_), Expression::Graph(_))
                );
                return self.expression(*otherwise, Want::Type(&found)).map_err(
                    |why| match is_guess {
                        true => why.note(
                            "no type is asked of this `case`, so it has that of its first branch",
                        ),
                        false => why,
                    },
                );
            }
        };
        match want {
            Want::Type(wanted) if *wanted != found => {
                let mut places: Vec<usize> = (0..found.links.len()).collect();
                places.sort_by_key(|&place| &found.links[place]);
                let names = places
                    .iter()
                    .map(|&place| found.links[place].clone())
                    .collect();
                let piece = Piece::single(Label::Type(found.ty), places.len()).select(places);
                self.conform(&Value { piece, names }, wanted, span)
            }
            _ => Ok(found),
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
        let results = [true, false].map(|it| Value {
            piece: Piece::single(truth(it), 1),
            names: links[..].into(),
        });
        let fits = |ty| {
            results
                .iter()
                .try_for_each(|it| self.conform(it, &ty, span).map(drop))
                .map(|()| ty)
        };
        let mut declared = self.types.declared.iter().filter(|it| it.links.len() == 1);
        match want {
            Want::Type(wanted) => fits(wanted.clone()),
            Want::Any(_) => declared
                .find_map(|it| {
                    fits(Typed {
                        ty: it.ty,
                        links: links.clone(),
                    })
                    .ok()
                })
                .ok_or_else(|| {
                    Diagnostic::error("no declared type has both results of this comparison")
                        .at(span, "")
                        .help("declare `type bool(_X) = True(_X) | False(_X);`")
                }),
        }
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
        let Value {
            piece: Piece { graph, links },
            names,
        } = &template.shape;
        let mut builder = Builder::new(graph.links());
        for atom in graph.atoms() {
            let ports = graph.ports(atom);
            match graph.label(atom) {
                Label::Hole(hole) => match template.holes[*hole] {
                    Hole::Context(variable) => {
                        let Annotation { ty, places } = self.read(variable);
                        builder.atom(Label::Type(ty), places.iter().map(|&place| ports[place]));
                    }
                    Hole::Lambda(lambda) => {
                        let wanted = match want {
                            Want::Type(wanted) if graph.size() == 1 => Some(wanted.ty),
                            _ => None,
                        };
                        builder.atom(
                            Label::Type(self.lambda(lambda, wanted)?),
                            ports.iter().copied(),
                        );
                    }
                },
                _ => builder.copy(graph, atom),
            }
        }
        let value = Value {
            piece: builder.finish(links),
            names: names.clone(),
        };
        match want {
            Want::Type(wanted) => self.conform(&value, wanted, span),
            Want::Any(order) => self.guess(&value, order, span),
        }
    }

    fn lambda(&mut self, index: usize, wanted: Option<TypeId>) -> Checked<TypeId> {
        let lambda = &self.code.lambdas[index];
        let (parameter, arity) = (&lambda.parameter, lambda.arity);
        let (from, to) = match lambda.declared.or(wanted).map(|ty| self.types[ty].clone()) {
            Some(Type::Arrow { from, to, .. }) => (Some(from), Some(to)),
            _ => (None, None),
        };
        if lambda.recursion.is_some() && lambda.declared.is_none() {
            return Err(Diagnostic::error(
                "a recursive function needs the types of its parameters and its result",
            )
            .at(lambda.head, "")
            .help("write them as in `let rec f[_F] (x[_X] : nat) : nat(_X) = …`"));
        }
        let own = parameter
            .annotation
            .as_ref()
            .map(|it| it.on(&parameter.links));
        let from = own
            .or(from)
            .ok_or_else(|| untyped(&parameter.name, parameter.span))?;
        let slot = Annotation::new(&from, &parameter.links).ok_or_else(|| {
            let message = format!(
                "this parameter must have the type `{}`",
                self.types.show(from.ty, &from.links)
            );
            Diagnostic::error(message).at(
                parameter.span,
                format!("it has {}", list_links(&parameter.links)),
            )
        })?;
        let scope = Scope {
            slots: vec![slot],
            captured: lambda
                .captures
                .iter()
                .map(|it| self.read(it.from))
                .collect(),
            itself: lambda.declared.map(|ty| Annotation {
                ty,
                places: (0..arity).collect(),
            }),
        };
        let outer = std::mem::replace(&mut self.scope, scope);
        let to = self.expression(
            lambda.body,
            to.as_ref().map_or(Want::Any(&parameter.links), Want::Type),
        )?;
        self.scope = outer;
        let ty = self.types.intern(Type::Arrow { from, to, arity });
        self.types.of_lambdas.insert(index, ty);
        Ok(ty)
    }

    fn conform(&self, value: &Value, wanted: &Typed, span: Span) -> Checked<Typed> {
        let piece = value.arranged(&wanted.links).ok_or_else(|| {
            let shown = self.types.show(wanted.ty, &wanted.links);
            let error = Diagnostic::error(format!(
                "this graph does not have the free links of `{shown}`"
            ))
            .at(span, format!("this has {}", list_links(&value.names)));
            suggest_nu(error, value, &wanted.links)
        })?;
        prove(self.types, &piece, wanted.ty)
            .map_err(|failure| explain(self.types, &failure, wanted, span))?;
        Ok(wanted.clone())
    }

    fn guess(&mut self, value: &Value, preferred: &[Name], span: Span) -> Checked<Typed> {
        let own = match only(value).filter(|_| value.piece.is_single()) {
            Some(Label::Integer(_)) if value.names.len() == 1 => {
                Some(self.types.intern(Type::Integer))
            }
            label => label.and_then(type_of),
        };
        if let Some(ty) = own {
            let mut links = value.names.to_vec();
            value
                .piece
                .links
                .iter()
                .zip(&*value.names)
                .for_each(|(&link, name)| links[link as usize] = name.clone());
            return Ok(Typed { ty, links });
        }
        let mut nearest: Option<(usize, Failure, Typed)> = None;
        let others = if value.names.len() <= MOST_PERMUTED {
            permutations(&value.names)
        } else {
            Vec::new()
        };
        for declared in self
            .types
            .declared
            .iter()
            .filter(|it| it.links.len() == value.names.len())
        {
            let mut tried = Vec::new();
            for links in [&declared.links[..], preferred]
                .into_iter()
                .chain(others.iter().map(Vec::as_slice))
            {
                let Some(piece) = value.arranged(links).filter(|_| !tried.contains(&links)) else {
                    continue;
                };
                tried.push(links);
                let typed = Typed {
                    ty: declared.ty,
                    links: links.to_vec(),
                };
                let Err(failure) = prove(self.types, &piece, declared.ty) else {
                    return Ok(typed);
                };
                let progress = if let Failure::Case { misfit, .. } = &failure {
                    misfit.progress
                } else {
                    0
                };
                if nearest.as_ref().is_none_or(|nearest| nearest.0 < progress) {
                    nearest = Some((progress, failure, typed));
                }
            }
        }
        let has_candidate = nearest.is_some();
        let error = match nearest {
            Some((_, failure, typed)) => explain(self.types, &failure, &typed, span)
                .note("no type is asked for here; of the declared ones, this came nearest"),
            None => Diagnostic::error("no declared type fits the free links of this graph")
                .at(span, format!("this has {}", list_links(&value.names)))
                .help("declare a type, or say which is meant, as in `({…} : nat(_X))`"),
        };
        // With nothing to compare its links with, a graph that nearly fits a type has the right ones.
        if preferred.is_empty() && has_candidate {
            return Err(error);
        }
        Err(suggest_nu(error, value, preferred))
    }
}

fn bind(binder: &Binder, found: &Typed, code: &Code, value: Id) -> Checked<Annotation> {
    Annotation::new(found, &binder.links).ok_or_else(|| {
        let error = wrong_links(binder, &found.links, code.span(value));
        match code.written_graph(value) {
            Some(graph) => suggest_nu(error, graph, &binder.links),
            None => error,
        }
    })
}

fn untyped(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("`{}` needs a type", Brief(name)))
        .at(span, "")
        .help("annotate it, as in `x[_X] : nat`; a parameter of a `let` then goes in parentheses")
}

fn permutations(names: &[Name]) -> Vec<Vec<Name>> {
    names
        .iter()
        .fold(vec![Vec::new()], |shorter: Vec<Vec<Name>>, name| {
            let with = |order: Vec<Name>| {
                (0..=order.len()).map(move |place| {
                    [&order[..place], std::slice::from_ref(name), &order[place..]].concat()
                })
            };
            shorter.into_iter().flat_map(with).collect()
        })
}
