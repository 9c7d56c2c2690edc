//! Expressions (§3.3.1), with the operators read by precedence climbing.

use itgl_source::{Diagnostic, Span};

use super::draft::{Draft, Mode};
use super::{DEEPEST, Parsed, Parser, too_deep};
use crate::graph::Value;
use crate::lexer::Kind;
use crate::matching::Pattern;
use crate::missing_nu::{meant_as_local, suggest_nu};
use crate::tree::{Expression, Hole, Id, Operator, Template};
use crate::types::{Typed, list_links};

pub const KEYWORDS: [&str; 7] = ["case", "in", "let", "nu", "of", "otherwise", "rec"];

/// The operator that a token is, and how tightly it binds.
fn operator(text: &str) -> Option<(Operator, usize)> {
    match text {
        "=" => Some((Operator::Equal, 0)),
        "<" => Some((Operator::Less, 1)),
        "+" => Some((Operator::Add, 2)),
        "-" => Some((Operator::Subtract, 2)),
        "*" => Some((Operator::Multiply, 3)),
        _ => None,
    }
}

impl Parser<'_> {
    /// The expression of a file, in which `-e` replaces what is under the outer `let`s.
    pub(super) fn main_expression(&mut self) -> Parsed<Id> {
        if self.is("let") {
            return self.nested(|parser| parser.binding(Self::main_expression));
        }
        if self.entry.is_some() {
            // The file's own expression is still read, for its mistakes. It may be left out.
            if self.peek().kind != Kind::End {
                self.expression()?;
            }
            self.end()?;
            self.switch_to_entry();
        }
        self.expression()
    }

    pub(super) fn expression(&mut self) -> Parsed<Id> {
        self.nested(|parser| parser.operation(0))
    }

    fn add(&mut self, expression: Expression, span: Span) -> Parsed<Id> {
        let parts = self.parts(&expression);
        let tallest = parts.iter().map(|&part| self.heights[part]).max();
        let height = 1 + tallest.unwrap_or(0);
        if height > DEEPEST {
            return Err(too_deep(span));
        }
        self.heights.push(height);
        self.code.expressions.push((expression, span));
        Ok(self.heights.len() - 1)
    }

    /// The expressions directly inside one, with the bodies of its abstractions.
    fn parts(&self, expression: &Expression) -> Vec<Id> {
        match *expression {
            Expression::Graph(ref template) => {
                let body = |hole: &Hole| match *hole {
                    Hole::Lambda(lambda) => Some(self.code.lambdas[lambda].body),
                    Hole::Context(_) => None,
                };
                template.holes.iter().filter_map(body).collect()
            }
            Expression::Apply { function, argument } => vec![function, argument],
            Expression::Arithmetic { left, right, .. } => vec![left, right],
            Expression::Let { value, body, .. } => vec![value, body],
            Expression::Case {
                subject,
                then,
                otherwise,
                ..
            } => vec![subject, then, otherwise],
            Expression::Ascribe(inner, _) => vec![inner],
        }
    }

    /// Applications, between operators that bind at least so tightly. All associate to the left.
    fn operation(&mut self, loosest: usize) -> Parsed<Id> {
        let start = self.peek().span;
        let mut left = self.application()?;
        while let Some((operator, level)) = operator(self.peek().text)
            && level >= loosest
        {
            self.take();
            let right = self.operation(level + 1)?;
            let operation = Expression::Arithmetic {
                operator,
                left,
                right,
            };
            left = self.add(operation, self.since(start))?;
        }
        Ok(left)
    }

    fn application(&mut self) -> Parsed<Id> {
        let start = self.peek().span;
        let mut function = self.primary()?;
        while matches!(self.peek().text, "{" | "(" | "let" | "case") {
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
                self.template(draft, self.since(token.span))
            }
            "(" => {
                self.take();
                let mut inner = self.expression()?;
                if self.eat(":") {
                    let typed = self.typed(None)?;
                    inner = self.ascribe(inner, typed)?;
                }
                self.expect(")")?;
                Ok(inner)
            }
            text => {
                let error = self.expected("an expression");
                if matches!(token.kind, Kind::Mark | Kind::End) || KEYWORDS.contains(&text) {
                    Err(error)
                } else {
                    Err(error.help("a graph is written between `{` and `}`"))
                }
            }
        }
    }

    fn ascribe(&mut self, inner: Id, typed: Typed) -> Parsed<Id> {
        self.add(Expression::Ascribe(inner, typed), self.code.span(inner))
    }

    pub(super) fn template(&mut self, draft: Draft, span: Span) -> Parsed<Id> {
        let template = Template {
            shape: draft.value(),
            holes: draft.holes,
        };
        self.add(Expression::Graph(template), span)
    }

    fn case(&mut self) -> Parsed<Id> {
        let start = self.take().span;
        let subject = self.expression()?;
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
        for context in &pattern.contexts {
            self.slots().push((context.name.clone(), context.arity));
        }
        let then = self.expression()?;
        self.slots().truncate(slot);

        if !(self.eat("|") && self.eat("otherwise")) {
            let error = self.expected("`| otherwise`");
            return Err(error.note("a `case` has one pattern; for more, nest them"));
        }
        self.expect("->")?;
        let otherwise = self.expression()?;
        let case = Expression::Case {
            subject,
            pattern,
            slot,
            then,
            otherwise,
        };
        self.add(case, self.since(start))
    }

    /// A warning if a missing `nu` keeps a pattern from matching, for then the `case` silently
    /// takes its other branch. A graph matches only a pattern with the same free links.
    fn missing_nu_in_case(
        &self,
        subject: Id,
        pattern: &Value,
        pattern_span: Span,
    ) -> Option<Diagnostic> {
        let graph = (self.code.written_graph(subject)?, self.code.span(subject));
        let pattern = (pattern, pattern_span);
        for ((faulty, span), (other, other_span)) in [(pattern, graph), (graph, pattern)] {
            if !meant_as_local(faulty, &other.names).is_empty() {
                let message = "the pattern never matches: its graph has other free links";
                let warning = Diagnostic::warning(message)
                    .at(span, format!("this has {}", list_links(&faulty.names)))
                    .also(other_span, format!("this has {}", list_links(&other.names)));
                return Some(suggest_nu(warning, faulty, &other.names));
            }
        }
        None
    }

    /// A `let` or a `let rec`. One with parameters binds the graph that is one abstraction.
    fn binding(&mut self, read_body: fn(&mut Self) -> Parsed<Id>) -> Parsed<Id> {
        let start = self.take().span;
        let is_recursive = self.eat("rec");
        let binder = self.binder(false)?;
        let parameters = self.parameters(false)?;
        let head = self.since(start);
        if is_recursive && parameters.is_empty() {
            return Err(Diagnostic::error("`let rec` needs a parameter")
                .at(head, "only a function can be recursive"));
        }
        // After parameters the type is that of the result, which need not have the binder's links.
        let default_links = parameters.is_empty().then_some(&binder.links[..]);
        let result = if self.eat(":") {
            Some(self.typed(default_links)?)
        } else {
            None
        };

        self.expect("=")?;
        let read_definition = |parser: &mut Self| {
            let value = parser.expression()?;
            match result {
                Some(typed) => parser.ascribe(value, typed),
                None => Ok(value),
            }
        };
        let key = (binder.name.clone(), binder.links.len());
        let value = if parameters.is_empty() {
            read_definition(self)?
        } else {
            let itself = is_recursive.then(|| key.clone());
            let mut function = self.function(parameters, head, itself, read_definition)?;
            function.recursion = is_recursive.then(|| self.since(start));
            let lambda = self.close_function(function, binder.links.len(), &binder.links)?;
            self.lambda_graph(lambda, &binder.links, binder.span)?
        };
        let span = self.since(start);

        self.expect("in")?;
        let slot = self.slots().len();
        self.slots().push(key);
        let body = read_body(self)?;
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
}
