//! Abstractions and their parameters (Definition 3.3.4).
//!
//! An abstraction is an atom, and in `<\x y. e>(_F)` its links come last. So it is read as a
//! [`Function`], and made into one [`Lambda`] for each parameter once the links are known.

use itgl_source::Span;

use super::draft::{Draft, Mode};
use super::expressions::KEYWORDS;
use super::scopes::{Key, Scope};
use super::types::{are_distinct, named};
use super::{Parsed, Parser};
use crate::graph::Name;
use crate::lexer::Kind;
use crate::tree::{Binder, Capture, Expression, Hole, Id, Lambda};
use crate::types::{Type, Typed};

const A_CONTEXT: &str = "a graph context, like `x[_X]`";

pub struct Parameter {
    binder: Binder,
    /// Its first token, which may be a parenthesis.
    start: Span,
    /// What its abstraction captures, once the body has been read.
    captures: Vec<Capture>,
}

/// An abstraction that has been read up to its own links. The spans are those of [`Lambda`].
pub struct Function {
    parameters: Vec<Parameter>,
    body: Id,
    head: Span,
    tail: Span,
    pub recursion: Option<Span>,
}

impl Parser<'_> {
    pub(super) fn binder(&mut self, may_have_type: bool) -> Parsed<Binder> {
        let start = self.peek().span;
        if KEYWORDS.contains(&self.peek().text) {
            return Err(self.expected(A_CONTEXT));
        }
        let name = self.name(Kind::Lower, A_CONTEXT)?;
        let links = if self.eat("[") {
            self.link_names("]")?
        } else {
            Vec::new()
        };
        let span = self.since(start);
        let annotation = if may_have_type {
            self.annotation(&named(&links))?
        } else {
            None
        };
        Ok(Binder {
            name,
            links,
            annotation,
            span,
        })
    }

    /// In a `let`, a parameter with a type is in parentheses, since the result's type may follow.
    pub(super) fn parameters(&mut self, may_have_types: bool) -> Parsed<Vec<Parameter>> {
        let mut parameters = Vec::new();
        while self.is("(") || self.peek().kind == Kind::Lower {
            let start = self.peek().span;
            let is_enclosed = self.eat("(");
            let binder = self.binder(may_have_types || is_enclosed)?;
            if is_enclosed {
                self.expect(")")?;
            }
            parameters.push(Parameter {
                binder,
                start,
                captures: Vec::new(),
            });
        }
        Ok(parameters)
    }

    /// What follows a backslash. `\x. \y. e` is `\x y. e`.
    pub(super) fn abstraction(&mut self) -> Parsed<Function> {
        let start = self.peek().span;
        let mut parameters = Vec::new();
        loop {
            let more = self.parameters(true)?;
            if more.is_empty() {
                return Err(self.expected(A_CONTEXT));
            }
            parameters.extend(more);
            let head = self.since(start);
            self.expect(".")?;
            if !self.eat("\\") {
                return self.function(parameters, head, None, Self::expression);
            }
        }
    }

    /// Reads the body of a function, in a scope for each of its parameters.
    pub(super) fn function(
        &mut self,
        mut parameters: Vec<Parameter>,
        head: Span,
        mut itself: Option<Key>,
        read_body: impl FnOnce(&mut Self) -> Parsed<Id>,
    ) -> Parsed<Function> {
        let outer = self.scopes.len();
        for Parameter { binder, .. } in &parameters {
            self.scopes.push(Scope {
                slots: vec![(binder.name.clone(), binder.links.len())],
                captures: Vec::new(),
                // The function's name is that of the outermost abstraction.
                itself: itself.take(),
            });
        }
        let start = self.peek().span;
        let body = read_body(self)?;
        for (parameter, scope) in parameters.iter_mut().zip(self.scopes.drain(outer..)) {
            parameter.captures = scope.captures;
        }
        Ok(Function {
            parameters,
            body,
            head,
            tail: self.since(start),
            recursion: None,
        })
    }

    /// Makes an abstraction of each parameter, from the last, and gives the outermost. That has
    /// `arity` links. The inner ones have those of them that have names, which are `links`.
    pub(super) fn close_function(
        &mut self,
        function: Function,
        arity: usize,
        links: &[Name],
    ) -> Parsed<usize> {
        let mut body = function.body;
        // The type of `body`, as long as the annotations spell it out.
        let mut result = match self.code.expression(body) {
            Expression::Ascribe(_, typed) => Some(typed.clone()),
            _ => None,
        };
        for (place, parameter) in function.parameters.into_iter().enumerate().rev() {
            let Parameter {
                binder,
                start,
                captures,
            } = parameter;
            let is_outermost = place == 0;
            let arity = if is_outermost { arity } else { links.len() };
            let mut declared = None;
            if let (Some(annotation), Some(to)) = (&binder.annotation, result.take()) {
                let from = annotation.on(&binder.links);
                let ty = self.types.intern(Type::Arrow { from, to, arity });
                declared = Some(ty);
                if links.len() == arity && are_distinct(links) {
                    result = Some(Typed {
                        ty,
                        links: links.to_vec(),
                    });
                }
            }
            let head = start.to(function.head);
            self.code.lambdas.push(Lambda {
                parameter: binder,
                body,
                arity,
                captures,
                declared,
                head,
                tail: function.tail,
                recursion: if is_outermost {
                    function.recursion
                } else {
                    None
                },
            });
            if !is_outermost {
                body = self.lambda_graph(self.code.lambdas.len() - 1, links, head)?;
            }
        }
        Ok(self.code.lambdas.len() - 1)
    }

    /// The graph that is one abstraction.
    pub(super) fn lambda_graph(&mut self, lambda: usize, links: &[Name], span: Span) -> Parsed<Id> {
        let mut draft = Draft::new(Mode::Template);
        let links = links.iter().map(|name| draft.link(name, span)).collect();
        draft.hole(Hole::Lambda(lambda), links);
        self.template(draft, span)
    }
}
