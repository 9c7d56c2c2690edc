//! Expressions.
//!
//! The functions that recurse do little else, and the rest is kept out of line, to keep frames small.

use std::iter;

use itgl_program::{Expr, Kind};
use itgl_runtime::{Ground, IBig, Prim, Shape, Symbol, Value};
use itgl_source::{Diagnostic, Span};

use super::symbols::Meaning;
use super::variables::Role;
use super::{Lowerer, PLACEHOLDER, immediate};
use crate::ast::{self, Form, Name, Style};

/// The most expressions that all the `g(t ... t)` of a program may add. Nesting multiplies them.
const MOST_COPIES: usize = 1_000_000;

impl<'a> Lowerer<'a, '_> {
    /// Lowers an operand: something that may not change the environment.
    pub(super) fn expr(&mut self, expr: &ast::Expr<'a>) -> Expr {
        let expr = expr.bare();
        let kind = match expr.form {
            _ if let Some(ground) = self.literal(expr) => Kind::Literal(ground),
            Form::Name(ref name) => self.bare_name(name),
            Form::Apply(ref name) => {
                let arguments = self.exprs(expr.parts);
                self.apply(name, arguments)
            }
            Form::Fill(ref name) => self.fill(name, expr),
            Form::Sized(ref name) | Form::SizedFill(ref name) => self.sized(name, expr),
            Form::Tuple => construct(Symbol::TUPLE, self.exprs(expr.parts)),
            Form::Array => construct(Symbol::ARRAY, self.exprs(expr.parts)),
            Form::Operator(prim) => operation(prim, self.exprs(expr.parts)),
            Form::And => Kind::And(self.pair(&expr.parts[0], &expr.parts[1])),
            Form::Or => Kind::Or(self.pair(&expr.parts[0], &expr.parts[1])),
            Form::Index => Kind::Prim(Prim::Arg, self.pair(&expr.parts[1], &expr.parts[0])),
            _ => return self.scoped(expr),
        };
        Expr::new(kind, expr.span)
    }

    #[inline(never)]
    fn exprs(&mut self, exprs: &[ast::Expr<'a>]) -> Vec<Expr> {
        let mut lowered = Vec::with_capacity(exprs.len());
        for expr in exprs {
            lowered.push(self.expr(expr));
        }
        lowered
    }

    #[inline(never)]
    fn pair(&mut self, first: &ast::Expr<'a>, second: &ast::Expr<'a>) -> Box<[Expr; 2]> {
        Box::new([self.expr(first), self.expr(second)])
    }

    /// The value of a number with or without a minus sign, a string, a reserved constant or an `@f`.
    #[inline(never)]
    pub(super) fn literal(&mut self, expr: &ast::Expr<'a>) -> Option<Ground> {
        let is_negated = expr.form == Form::Operator(Prim::Negate);
        let data = &mut self.program.data;
        Some(
            match if is_negated {
                expr.parts[0].form
            } else {
                expr.form
            } {
                Form::Integer(digits, radix) => {
                    let n = IBig::from_str_radix(digits, radix)
                        .expect("the parser lets only digits through");
                    data.integer(if is_negated { -n } else { n })
                }
                Form::Float(bits) => data.float(if is_negated {
                    -f64::from_bits(bits)
                } else {
                    f64::from_bits(bits)
                }),
                _ if is_negated => return None,
                Form::String(text) => data.string(text),
                Form::Reserved(value) => Ground::Immediate(value),
                Form::Top(name, size) => Ground::Immediate(self.top(name, size)),
                _ => return None,
            },
        )
    }

    #[inline(never)]
    fn bare_name(&mut self, name: &Name<'a>) -> Kind {
        match self.unit.variable(*name) {
            Some(local) => Kind::Local(local),
            None if name.style == Style::Wildcard => immediate(Value::UNDEFINED),
            None => self.apply(name, Vec::new()),
        }
    }

    /// A symbol with its arguments: a call, a construction or a constant.
    #[inline(never)]
    fn apply(&mut self, &name: &Name<'a>, arguments: Vec<Expr>) -> Kind {
        let in_condition = self.unit.role == Role::Condition;
        let meaning = self.resolve(name, arguments.len());
        if in_condition {
            self.require_logical(name, meaning);
        }
        match meaning {
            Meaning::Compiled { solver, .. } if in_condition => {
                Kind::Call(solver, arguments.into())
            }
            Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. } => {
                Kind::Call(proc, arguments.into())
            }
            Meaning::Library(prim) => operation(prim, arguments),
            Meaning::Declared | Meaning::Undeclared => {
                if meaning == Meaning::Undeclared {
                    self.census.in_term(name, arguments.len());
                }
                construct(
                    self.intern(name, Shape::Fixed(arguments.len() as u32)),
                    arguments,
                )
            }
            Meaning::Unknown => PLACEHOLDER,
        }
    }

    /// `f[n](…)` or `f[n](t ... t)`.
    #[inline(never)]
    fn sized(&mut self, name: &Name<'a>, expr: &ast::Expr<'a>) -> Kind {
        let symbol = self.intern(*name, Shape::Sized);
        let (size, arguments) = (&expr.parts[0], &expr.parts[1..]);
        if let Form::SizedFill(_) = expr.form {
            self.require_alike(arguments);
            Kind::Fill(symbol, self.pair(size, &arguments[0]))
        } else if size.as_count() == Some(arguments.len()) {
            construct(symbol, self.exprs(arguments))
        } else {
            Kind::Sized(symbol, self.exprs(expr.parts).into())
        }
    }

    /// `g(t ... t)`.
    #[inline(never)]
    fn fill(&mut self, name: &Name<'a>, expr: &ast::Expr<'a>) -> Kind {
        self.require_alike(expr.parts);
        let element = self.expr(&expr.parts[0]);
        self.expand(name, element, expr.span)
    }

    #[inline(never)]
    fn expand(&mut self, name: &Name<'a>, element: Expr, span: Span) -> Kind {
        let known = self
            .known_arity(*name)
            .filter(|&arity| arity > 0 || self.is_nullary(name.text));
        let Some(arity) = known else {
            if name.style == Style::Dotted {
                return self.apply(name, vec![element]);
            }
            if self.is_whole {
                self.report(
                    Diagnostic::error(format!("the arity of `{name}` is not known"))
                        .at(span, "so nothing says how many arguments this has")
                        .help(format!(
                            "write `{name:#}[n](t ... t)`, or declare the arity: `constructor {name:#}/3;;`"
                        )),
                );
            }
            return PLACEHOLDER;
        };
        let added = if arity > 1 {
            element.size().saturating_mul(arity - 1)
        } else {
            0
        };
        let before = self.copies;
        self.copies = before.saturating_add(added);
        if self.copies > MOST_COPIES {
            if before <= MOST_COPIES {
                self.report(
                    Diagnostic::error(format!(
                        "the ellipses expand to more than {MOST_COPIES} expressions"
                    ))
                    .at(span, "")
                    .help(format!(
                        "write `{name:#}[n](t ... t)`, which is a loop and is not expanded"
                    )),
                );
            }
            return PLACEHOLDER;
        }
        self.apply(name, iter::repeat_n(element, arity).collect())
    }

    #[inline(never)]
    fn require_alike(&mut self, ends: &[ast::Expr<'a>]) {
        if let [first, last] = ends
            && !first.same_as(last)
        {
            self.report(
                Diagnostic::error("the two sides of `...` differ")
                    .at(last.span, "this must be the same")
                    .also(first.span, "as this")
                    .help(
                        "an ellipsis repeats one expression; to make a range, assign the children in a loop",
                    ),
            );
        }
    }
}

/// A node, or a constant if there are no children.
#[inline(never)]
fn construct(symbol: Symbol, children: Vec<Expr>) -> Kind {
    if children.is_empty() {
        immediate(Value::constant(symbol))
    } else {
        Kind::Construct(symbol, children.into())
    }
}

/// A library function or an operator. `ceil` around a division is one operation.
#[inline(never)]
fn operation(prim: Prim, mut operands: Vec<Expr>) -> Kind {
    match (prim, operands.as_mut_slice()) {
        (
            Prim::Ceil,
            [
                Expr {
                    kind: Kind::Prim(Prim::Divide, inner),
                    ..
                },
            ],
        ) => Kind::Prim(Prim::CeilDivide, std::mem::take(inner)),
        _ => Kind::Prim(prim, operands.into()),
    }
}
