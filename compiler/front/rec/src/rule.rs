//! Reading, checking and lowering rules: `left -> right if condition and-if condition`.

use itgl_program::{Body, Expr, Kind, Pattern, Procedure, Program, Rule};
use itgl_runtime::{Ground, Prim, Value};
use itgl_source::{Diagnostic, Span};

use crate::cursor::Name;
use crate::report::Parsed;
use crate::signature::{Match, Meaning};
use crate::term::{Head, LeftSide, Sorted, Terms};

/// The signs of a condition in both dialects, and whether each asks for equal sides.
const COMPARISONS: [(&str, bool); 4] =
    [("=", true), ("<>", false), ("-><-", true), ("->/<-", false)];

impl Terms<'_> {
    /// Reads a rule, and adds it to its operation. No other rule may have its number.
    pub fn rule(mut self, number: usize, program: &mut Program) -> Parsed<()> {
        let head = self.head()?;
        let Meaning::Operation(id) = *head.meaning() else {
            return match not_an_operation(head) {
                Some(refusal) => Err(refusal.into()),
                None => Ok(()),
            };
        };
        let procedure = &mut program.procedures[id];
        let patterns = self.arguments(head, |terms| terms.pattern(number, procedure))?;
        let span = self.line.since(head.name.span);
        self.left = Some(LeftSide { rule: number, span });
        self.line
            .expect("->", "`->` and the right side of the rule")?;
        let result = self.expression()?;
        let left = Sorted {
            term: (),
            sort: head.sort(),
            span,
        };
        self.check_same_sort("rule", &left, &result);
        let guard = if self.line.eat_keyword("if") {
            Some(self.conditions()?)
        } else {
            self.line.expect_end("`if` or the end of the line")?;
            None
        };
        if let Body::Rules(rules) = &mut procedure.body {
            rules.push(Rule {
                span,
                patterns,
                guard,
                result: result.term,
            });
        }
        Ok(())
    }

    /// Reads a pattern of the rule with this number, and adds its variables to the procedure.
    fn pattern(&mut self, number: usize, procedure: &mut Procedure) -> Parsed<Sorted<Pattern>> {
        let head = self.head()?;
        let name = head.name;
        let children = self.arguments(head, |terms| terms.pattern(number, procedure))?;
        let term = match head.meaning() {
            &Meaning::Constructor(symbol) if children.is_empty() => {
                Pattern::Constant(Ground::Immediate(Value::constant(symbol)))
            }
            &Meaning::Constructor(symbol) => Pattern::Node(symbol, children.into()),
            Meaning::Variable { matched, .. } => {
                if let Some(first) = matched.get()
                    && first.rule == number
                {
                    self.report.add(not_left_linear(name, first.span));
                }
                let local = procedure.locals.push(name.text.into());
                matched.set(Some(Match {
                    rule: number,
                    span: name.span,
                    local,
                }));
                Pattern::Bind(local)
            }
            Meaning::Operation(_) => {
                self.report.add(operation_in_pattern(name));
                Pattern::Any
            }
            Meaning::Refused => Pattern::Any,
        };
        Ok(Sorted {
            term,
            sort: head.sort(),
            span: self.line.since(name.span),
        })
    }

    /// Reads the conditions after `if`, to the end of the line.
    fn conditions(&mut self) -> Parsed<Expr> {
        // The limit on nesting is for the tree that is made. There a comparison and its negation
        // stand above each side, and each `and-if` puts the later conditions one level deeper.
        let start = self.line.upcoming().span;
        self.descend(start)?;
        self.descend(start)?;
        let mut earlier = Vec::new();
        let last = loop {
            self.descend(self.line.upcoming().span)?;
            let condition = self.condition()?;
            if !self.line.eat_keyword("and-if") {
                break condition;
            }
            earlier.push(condition);
        };
        self.line.expect_end("`and-if` or the end of the line")?;
        Ok(earlier.into_iter().rfold(last, |rest, first: Expr| {
            let span = first.span.to(rest.span);
            Expr::new(Kind::And(Box::new([first, rest])), span)
        }))
    }

    fn condition(&mut self) -> Parsed<Expr> {
        let left = self.expression()?;
        let sign = self.line.upcoming().text;
        let Some(&(_, is_equal)) = COMPARISONS.iter().find(|&&(known, _)| known == sign) else {
            return Err(self.line.unexpected("`=`, `<>`, `-><-` or `->/<-`"));
        };
        self.line.take(sign.len());
        let right = self.expression()?;
        self.check_same_sort("condition", &left, &right);
        let span = left.span.to(right.span);
        let sides = Box::new([left.term, right.term]);
        let equal = Expr::new(Kind::Prim(Prim::Eq, sides), span);
        Ok(if is_equal {
            equal
        } else {
            Expr::new(Kind::Prim(Prim::Not, Box::new([equal])), span)
        })
    }

    fn check_same_sort<T>(&mut self, what: &str, left: &Sorted<T>, right: &Sorted<Expr>) {
        if !left.sort.fits(right.sort) {
            let label = |sort| format!("this has the sort `{}`", self.signature.sort_name(sort));
            self.report.add(
                Diagnostic::error(format!("the two sides of this {what} have different sorts"))
                    .at(right.span, label(right.sort))
                    .also(left.span, label(left.sort)),
            );
        }
    }
}

#[cold]
fn not_left_linear(name: Name, first: Span) -> Diagnostic {
    let message = format!("this rule is not left-linear: it matches `{name}` twice");
    let help = format!("use another variable here, and compare it with `{name}` in a condition");
    Diagnostic::error(message)
        .at(name.span, "again here")
        .also(first, "first here")
        .help(help)
}

#[cold]
fn operation_in_pattern(name: Name) -> Diagnostic {
    let message = format!("the operation `{name}` cannot be matched in a pattern");
    let help = format!("match what `{name}` gives, or declare it under `CONS` if it has no rules");
    Diagnostic::error(message)
        .at(name.span, "")
        .note("arguments are evaluated first, so they hold only constructors")
        .help(help)
}

/// Why a rule cannot have this name on top, unless that has been said.
fn not_an_operation(head: Head) -> Option<Diagnostic> {
    let name = head.name;
    let (what, advice) = match head.meaning() {
        Meaning::Constructor(_) => (
            "constructor",
            "declare it under `OPNS`, or give the rule to a new operation",
        ),
        Meaning::Variable { .. } => (
            "variable",
            "start the left side with an operation from `OPNS`",
        ),
        Meaning::Operation(_) | Meaning::Refused => return None,
    };
    let refusal =
        Diagnostic::error(format!("the {what} `{name}` cannot have a rule")).at(name.span, "");
    let declared = head.declaration?.span;
    Some(refusal.also(declared, "declared here").help(advice))
}
