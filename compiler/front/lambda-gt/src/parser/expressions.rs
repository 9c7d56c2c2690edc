//! Expressions, and the scopes of graph contexts. A context is known by its name and its number of links.

use itgl_source::{Brief, Diagnostic, Span, closest};

use super::graphs::{Draft, Mode};
use super::types::are_whole;
use super::{DEEPEST, Parsed, Parser, too_deep};
use crate::graph::{Name, Value};
use crate::lexer::Kind;
use crate::matching::Pattern;
use crate::missing_nu::{meant_as_local, suggest_nu};
use crate::tree::{Binder, Capture, Expression, Hole, Id, Lambda, Operator, Template, Variable};
use crate::types::{Type, Typed, count_links, list_links};

const KEYWORDS: [&str; 7] = ["case", "in", "let", "nu", "of", "otherwise", "rec"];

/// With how tightly each binds.
const OPERATORS: [(&str, Operator, usize); 5] = [
    ("=", Operator::Equal, 0),
    ("<", Operator::Less, 1),
    ("+", Operator::Add, 2),
    ("-", Operator::Subtract, 2),
    ("*", Operator::Multiply, 3),
];

#[derive(Default)]
pub struct Scope {
    slots: Vec<(Name, usize)>,
    captures: Vec<Capture>,
    itself: Option<(Name, usize)>,
}

/// An abstraction that has been read up to its own links.
pub struct Function {
    /// Each with where it starts, and what its abstraction captures.
    parameters: Vec<(Binder, Span, Vec<Capture>)>,
    /// Where the last one ends.
    head: Span,
    tail: Span,
    recursion: Option<Span>,
}

impl Parser<'_> {
    /// The expression of a file, in which `-e` replaces what is under the outer `let`s.
    pub(super) fn main_expression(&mut self) -> Parsed<Id> {
        if self.is("let") {
            return self.nested(|parser| parser.binding(Self::main_expression));
        }
        if self.entry.is_some() {
            if self.peek().kind != Kind::End {
                self.expression()?;
            }
            self.end()?;
            self.enter();
        }
        self.expression()
    }

    fn expression(&mut self) -> Parsed<Id> {
        self.nested(|parser| parser.operation(0))
    }

    fn add(&mut self, expression: Expression, span: Span) -> Parsed<Id> {
        let height = |ids: &[Id]| ids.iter().map(|&id| self.heights[id]).max().unwrap_or(0);
        let height = 1 + match &expression {
            Expression::Graph(template) => {
                let bodies = template.holes.iter().filter_map(|hole| match *hole {
                    Hole::Lambda(lambda) => Some(self.code.lambdas[lambda].body),
                    Hole::Context(_) => None,
                });
                height(&bodies.collect::<Vec<_>>())
            }
            &Expression::Apply {
                function: a,
                argument: b,
                ..
            }
            | &Expression::Arithmetic {
                left: a, right: b, ..
            }
            | &Expression::Let {
                value: a, body: b, ..
            } => height(&[a, b]),
            &Expression::Case {
                subject,
                then,
                otherwise,
                ..
            } => height(&[subject, then, otherwise]),
            &Expression::Ascribe(inner, _) => height(&[inner]),
        };
        if height > DEEPEST {
            return Err(too_deep(span));
        }
        self.heights.push(height);
        self.code.expressions.push((expression, span));
        Ok(self.heights.len() - 1)
    }

    /// Applications, between operators that bind at least so tightly.
    fn operation(&mut self, loosest: usize) -> Parsed<Id> {
        let (start, mut left) = (self.peek().span, self.application()?);
        while let Some(&(_, operator, level)) =
            OPERATORS.iter().find(|it| self.is(it.0) && it.2 >= loosest)
        {
            self.take();
            let right = self.operation(level + 1)?;
            left = self.add(
                Expression::Arithmetic {
                    operator,
                    left,
                    right,
                },
                self.since(start),
            )?;
        }
        Ok(left)
    }

    fn application(&mut self) -> Parsed<Id> {
        let (start, mut function) = (self.peek().span, self.primary()?);
        while ["{", "(", "let", "case"].contains(&self.peek().text) {
            let argument = self.primary()?;
            function = self.add(Expression::Apply { function, argument }, self.since(start))?;
        }
        Ok(function)
    }

    fn primary(&mut self) -> Parsed<Id> {
        let token = self.peek();
        match token.text {
            "let" => self.binding(Self::expression),
            "case" => self.case(),
            "{" => {
                let draft = self.braced(Mode::Template)?;
                self.graph(draft, self.since(token.span))
            }
            "(" => {
                self.take();
                let mut inner = self.expression()?;
                if self.eat(":") {
                    let typed = self.typed(None)?;
                    inner = self.add(Expression::Ascribe(inner, typed), self.code.span(inner))?;
                }
                self.expect(")").map(|()| inner)
            }
            text if matches!(token.kind, Kind::Mark | Kind::End) || KEYWORDS.contains(&text) => {
                Err(self.expected("an expression"))
            }
            _ => Err(self
                .expected("an expression")
                .help("a graph is written between `{` and `}`")),
        }
    }

    fn graph(&mut self, draft: Draft, span: Span) -> Parsed<Id> {
        self.add(
            Expression::Graph(Template {
                shape: draft.value(),
                holes: draft.holes,
            }),
            span,
        )
    }

    fn slots(&mut self) -> &mut Vec<(Name, usize)> {
        &mut self
            .scopes
            .last_mut()
            .expect("the program's scope stays open")
            .slots
    }

    fn case(&mut self) -> Parsed<Id> {
        let (start, subject) = (self.take().span, self.expression()?);
        self.expect("of")?;
        self.eat("|");
        let opening = self.peek().span;
        let draft = self.braced(Mode::Pattern)?;
        let shape = draft.value();
        if let Some(warning) = self.missing_nu_in_case(subject, &shape, self.since(opening)) {
            self.warn(warning);
        }
        let pattern = Box::new(Pattern::new(shape, draft.contexts, draft.claims));
        self.expect("->")?;
        let slot = self.slots().len();
        self.slots().extend(
            pattern
                .contexts
                .iter()
                .map(|context| (context.name.clone(), context.arity)),
        );
        let then = self.expression()?;
        self.slots().truncate(slot);
        if !(self.eat("|") && self.eat("otherwise")) {
            return Err(self
                .expected("`| otherwise`")
                .note("a `case` has one pattern; for more, nest them"));
        }
        self.expect("->")?;
        let otherwise = self.expression()?;
        self.add(
            Expression::Case {
                subject,
                pattern,
                slot,
                then,
                otherwise,
            },
            self.since(start),
        )
    }

    /// A warning if a missing `nu` keeps a pattern from matching, for then the `case` silently takes its
    /// other branch. A graph matches only a pattern with the same free links.
    fn missing_nu_in_case(
        &self,
        subject: Id,
        pattern: &Value,
        pattern_span: Span,
    ) -> Option<Diagnostic> {
        let graph = self.code.written_graph(subject)?;
        let sides = [(pattern, pattern_span), (graph, self.code.span(subject))];
        for [(faulty, span), (other, other_span)] in [sides, [sides[1], sides[0]]] {
            if !meant_as_local(faulty, &other.names).is_empty() {
                let warning = Diagnostic::warning(
                    "the pattern never matches: its graph has other free links",
                )
                .at(span, format!("this has {}", list_links(&faulty.names)))
                .also(other_span, format!("this has {}", list_links(&other.names)));
                return Some(suggest_nu(warning, faulty, &other.names));
            }
        }
        None
    }

    /// A `let` or a `let rec`.
    fn binding(&mut self, body: fn(&mut Self) -> Parsed<Id>) -> Parsed<Id> {
        let (start, is_recursive) = (self.take().span, self.eat("rec"));
        let (binder, parameters) = (self.binder(false)?, self.parameters(false)?);
        let head = self.since(start);
        if is_recursive && parameters.is_empty() {
            return Err(Diagnostic::error("`let rec` needs a parameter")
                .at(head, "only a function can be recursive"));
        }
        let default = parameters.is_empty().then_some(&binder.links[..]);
        let result = if self.eat(":") {
            Some(self.typed(default)?)
        } else {
            None
        };
        self.expect("=")?;
        let definition = |parser: &mut Self| {
            let value = parser.expression()?;
            result.map_or(Ok(value), |typed| {
                parser.add(Expression::Ascribe(value, typed), parser.code.span(value))
            })
        };
        let (name, arity) = (binder.name.clone(), binder.links.len());
        let value = if parameters.is_empty() {
            definition(self)?
        } else {
            let itself = is_recursive.then(|| (name.clone(), arity));
            let (mut function, body) = self.function(parameters, head, itself, definition)?;
            function.recursion = is_recursive.then(|| self.since(start));
            let lambda = self.close_function(function, body, arity, &binder.links)?;
            self.lone(lambda, &binder.links, binder.span)?
        };
        let span = self.since(start);
        self.expect("in")?;
        let slot = self.slots().len();
        self.slots().push((name, arity));
        let body = body(self)?;
        self.slots().truncate(slot);
        self.add(
            Expression::Let {
                binder,
                slot,
                value,
                body,
            },
            span,
        )
    }

    fn binder(&mut self, may_have_type: bool) -> Parsed<Binder> {
        let start = self.peek().span;
        if KEYWORDS.contains(&self.peek().text) {
            return Err(self.expected("a graph context, like `x[_X]`"));
        }
        let name = self.name(Kind::Lower, "a graph context, like `x[_X]`")?;
        let links = if self.eat("[") {
            self.link_names("]")?
        } else {
            Vec::new()
        };
        let (span, named) = (
            self.since(start),
            links.iter().cloned().map(Some).collect::<Vec<_>>(),
        );
        let annotation = if may_have_type {
            self.annotation(&named)?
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
    fn parameters(&mut self, may_have_types: bool) -> Parsed<Vec<(Binder, Span)>> {
        let mut parameters = Vec::new();
        while self.is("(") || self.peek().kind == Kind::Lower {
            let (start, is_enclosed) = (self.peek().span, self.eat("("));
            parameters.push((self.binder(may_have_types || is_enclosed)?, start));
            if is_enclosed {
                self.expect(")")?;
            }
        }
        Ok(parameters)
    }

    /// What follows a backslash. `\x. \y. e` is `\x y. e` (Definition 3.3.4).
    pub(super) fn abstraction(&mut self) -> Parsed<(Function, Id)> {
        let (start, mut parameters) = (self.peek().span, Vec::new());
        loop {
            let more = self.parameters(true)?;
            if more.is_empty() {
                return Err(self.expected("a graph context, like `x[_X]`"));
            }
            parameters.extend(more);
            let head = self.since(start);
            self.expect(".")?;
            if !self.eat("\\") {
                return self.function(parameters, head, None, Self::expression);
            }
        }
    }

    fn function(
        &mut self,
        parameters: Vec<(Binder, Span)>,
        head: Span,
        mut itself: Option<(Name, usize)>,
        body: impl FnOnce(&mut Self) -> Parsed<Id>,
    ) -> Parsed<(Function, Id)> {
        let outer = self.scopes.len();
        self.scopes
            .extend(parameters.iter().map(|(binder, _)| Scope {
                slots: vec![(binder.name.clone(), binder.links.len())],
                captures: Vec::new(),
                itself: itself.take(),
            }));
        let (start, body) = (self.peek().span, body(self)?);
        let scopes = parameters.into_iter().zip(self.scopes.drain(outer..));
        let parameters = scopes
            .map(|((binder, start), scope)| (binder, start, scope.captures))
            .collect();
        Ok((
            Function {
                parameters,
                head,
                tail: self.since(start),
                recursion: None,
            },
            body,
        ))
    }

    /// Makes an abstraction of each parameter. The inner ones have the outer one's links (Definition 3.3.4),
    /// or those of them that have names.
    pub(super) fn close_function(
        &mut self,
        function: Function,
        mut body: Id,
        arity: usize,
        links: &[Name],
    ) -> Parsed<usize> {
        let Function {
            parameters,
            head,
            tail,
            recursion,
        } = function;
        let mut result = match &self.code.expressions[body].0 {
            Expression::Ascribe(_, typed) => Some(typed.clone()),
            _ => None,
        };
        for (place, (parameter, start, captures)) in parameters.into_iter().enumerate().rev() {
            let (arity, recursion) = if place == 0 {
                (arity, recursion)
            } else {
                (links.len(), None)
            };
            let from = parameter
                .annotation
                .as_ref()
                .map(|it| it.on(&parameter.links));
            let declared = from
                .zip(result)
                .map(|(from, to)| self.types.intern(Type::Arrow { from, to, arity }));
            result = declared
                .filter(|_| are_whole(links, arity))
                .map(|ty| Typed {
                    ty,
                    links: links.to_vec(),
                });
            let head = start.to(head);
            self.code.lambdas.push(Lambda {
                parameter,
                body,
                arity,
                captures,
                declared,
                head,
                tail,
                recursion,
            });
            if place > 0 {
                body = self.lone(self.code.lambdas.len() - 1, links, head)?;
            }
        }
        Ok(self.code.lambdas.len() - 1)
    }

    /// The graph that is one abstraction.
    fn lone(&mut self, lambda: usize, links: &[Name], span: Span) -> Parsed<Id> {
        let mut draft = Draft::new(Mode::Template);
        let links = links.iter().map(|name| draft.link(name, span)).collect();
        draft.hole(Hole::Lambda(lambda), links);
        self.graph(draft, span)
    }

    /// Finds a context, and has each abstraction between here and its binding capture it.
    pub(super) fn variable(&mut self, name: &Name, arity: usize, span: Span) -> Parsed<Variable> {
        let is_it = |it: &(Name, usize)| it.1 == arity && it.0 == *name;
        let found = self
            .scopes
            .iter()
            .enumerate()
            .rev()
            .find_map(|(depth, scope)| {
                let slot = scope.slots.iter().rposition(is_it).map(Variable::Slot);
                let itself = || {
                    scope
                        .itself
                        .as_ref()
                        .filter(|it| is_it(it))
                        .map(|_| Variable::Itself)
                };
                let captured = || {
                    scope
                        .captures
                        .iter()
                        .position(|it| it.arity == arity && it.name == *name)
                };
                Some((
                    depth,
                    slot.or_else(itself)
                        .or_else(|| captured().map(Variable::Captured))?,
                ))
            });
        let (depth, mut variable) = found.ok_or_else(|| self.unbound(name, arity, span))?;
        for scope in &mut self.scopes[depth + 1..] {
            scope.captures.push(Capture {
                name: name.clone(),
                arity,
                from: variable,
            });
            variable = Variable::Captured(scope.captures.len() - 1);
        }
        Ok(variable)
    }

    fn unbound(&self, name: &Name, arity: usize, span: Span) -> Diagnostic {
        let known = self
            .scopes
            .iter()
            .flat_map(|scope| scope.itself.iter().chain(&scope.slots));
        let message = format!(
            "there is no graph context `{}` with {}",
            Brief(name),
            count_links(arity)
        );
        let error = Diagnostic::error(message).at(span, "");
        match known.clone().rfind(|it| it.0 == *name) {
            Some((_, arity)) => {
                error.note(format!("`{}` has {}", Brief(name), count_links(*arity)))
            }
            None if let Some(near) = closest(name, known.map(|it| it.0.as_str())) => {
                error.help(format!("did you mean `{near}`?"))
            }
            None => error,
        }
    }
}
