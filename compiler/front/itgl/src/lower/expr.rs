//! Expressions.
//!
//! The functions that recurse do little else, and the rest is kept out of line, to keep frames
//! small.

use std::iter;

use itgl_program::{Expr, Kind};
use itgl_runtime::{Ground, IBig, Prim, Shape, Symbol, Value};
use itgl_source::{Diagnostic, Span};

use super::symbols::Meaning;
use super::variables::Role;
use super::{Lowerer, PLACEHOLDER, immediate};
use crate::ast::{self, Form, Name, Relation, Style};
use crate::library::CONTAINS;

/// The most expressions that all the `g(t ... t)` of a program may add. Nesting multiplies them.
const MOST_COPIES: usize = 1_000_000;

impl<'a> Lowerer<'a, '_> {
    /// Lowers an operand: something that may not change the environment.
    pub(super) fn expr(&mut self, expr: &ast::Expr<'a>) -> Expr {
        let expr = expr.bare();
        let kind = match expr.form {
            _ if self.unit.role == Role::Condition && self.refuses_in_condition(expr) => {
                PLACEHOLDER
            }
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
            Form::Operator(Prim::Subtract) => self.subtraction(expr),
            Form::Operator(prim) => operation(prim, self.exprs(expr.parts)),
            Form::And => Kind::And(self.pair(&expr.parts[0], &expr.parts[1])),
            Form::Or => Kind::Or(self.pair(&expr.parts[0], &expr.parts[1])),
            // `t[i]` is `arg(i, t)`, so the index is evaluated first.
            Form::Index => Kind::Prim(Prim::Arg, self.pair(&expr.parts[1], &expr.parts[0])),
            Form::Relation(relation) => self.relation(relation, expr),
            Form::Field(ref name) => self.field(name, expr),
            Form::Global(ref name) => self.read_global(name),
            Form::Procedure(_) => self.procedure_value(expr),
            Form::Call => self.call_of_value(expr),
            Form::Interpolation => self.interpolation(expr.parts),
            Form::Shown(ref format) => self.shown(format, &expr.parts[0]),
            // The rest are statements, and `statement` must have an arm for each.
            _ => return self.scoped(expr),
        };
        Expr::new(kind, expr.span)
    }

    #[inline(never)]
    fn relation(&mut self, relation: Relation, expr: &ast::Expr<'a>) -> Kind {
        let sides = self.exprs(expr.parts);
        let test = match relation {
            Relation::Is | Relation::IsNot => Kind::Prim(Prim::EqualNode, sides.into()),
            Relation::In | Relation::NotIn => self.library_call(CONTAINS, sides),
        };
        match relation {
            Relation::Is | Relation::In => test,
            Relation::IsNot | Relation::NotIn => {
                Kind::Prim(Prim::Not, Box::new([Expr::new(test, expr.span)]))
            }
        }
    }

    /// `a - b`. If `max-heapify(A)` is refused because `max` has arguments elsewhere, the error
    /// says why `max` stands alone.
    #[inline(never)]
    fn subtraction(&mut self, expr: &ast::Expr<'a>) -> Kind {
        let reported = self.diagnostics.len();
        let operands = self.exprs(expr.parts);
        self.explain_hyphen(expr, reported);
        Kind::Prim(Prim::Subtract, operands.into())
    }

    #[inline(never)]
    fn explain_hyphen(&mut self, subtraction: &ast::Expr<'a>, reported: usize) {
        let [left, right] = subtraction.parts else {
            return;
        };
        let is_joined = right.span.start == left.span.end + 1 && right.form.name().is_some();
        if is_joined
            && let Form::Name(name) = left.form
            && let Some(error) = self.diagnostics.get_mut(reported)
            && error.span() == Some(name.span)
        {
            *error = error.clone().help("`-` subtracts; in a name, write `_`");
        }
    }

    #[inline(never)]
    pub(super) fn exprs(&mut self, exprs: &[ast::Expr<'a>]) -> Vec<Expr> {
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

    /// The value of a number with or without a minus sign, a string, a reserved constant or an
    /// `@f`.
    #[inline(never)]
    pub(super) fn literal(&mut self, expr: &ast::Expr<'a>) -> Option<Ground> {
        let data = &mut self.program.data;
        Some(match expr.form {
            Form::Integer(digits, radix) => data.integer(integer(digits, radix)),
            Form::Float(bits) => data.float(f64::from_bits(bits)),
            Form::Operator(Prim::Negate) => match expr.parts[0].form {
                Form::Integer(digits, radix) => data.integer(-integer(digits, radix)),
                Form::Float(bits) => data.float(-f64::from_bits(bits)),
                _ => return None,
            },
            Form::String(text) => data.string(text),
            Form::Reserved(value) => Ground::Immediate(value),
            Form::Top(name, size) => Ground::Immediate(self.top(name, size)),
            _ => return None,
        })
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
            // A condition is logic, so it skips the checks that ordinary callers go through.
            Meaning::Compiled { solver, .. } if in_condition => {
                Kind::Call(solver, arguments.into())
            }
            Meaning::Procedure(proc) | Meaning::Compiled { checked: proc, .. } => {
                Kind::Call(proc, arguments.into())
            }
            Meaning::Primitive(prim) => {
                self.primitives.insert(prim);
                operation(prim, arguments)
            }
            Meaning::Declared | Meaning::Undeclared => {
                let symbol = self.intern(name, Shape::Fixed(arguments.len() as u32));
                construct(symbol, arguments)
            }
            Meaning::Unknown => PLACEHOLDER,
        }
    }

    /// `f[n](…)` or `f[n](t ... t)`.
    #[inline(never)]
    fn sized(&mut self, name: &Name<'a>, expr: &ast::Expr<'a>) -> Kind {
        let symbol = self.intern(*name, Shape::Sized);
        let size = &expr.parts[0];
        let arguments = &expr.parts[1..];
        if let Form::SizedFill(_) = expr.form {
            self.require_alike(arguments);
            Kind::Fill(symbol, self.pair(size, &arguments[0]))
        } else if size.as_count() == Some(arguments.len()) {
            // The size is a literal and is right, so nothing is left to check at run time.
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

    /// Applies a symbol to as many copies of `element` as it takes.
    #[inline(never)]
    fn expand(&mut self, name: &Name<'a>, element: Expr, span: Span) -> Kind {
        // An undeclared symbol may have arity 0 only because it was met bare, which settles
        // nothing.
        let arity = match self.known_arity(*name) {
            Some(arity) if arity > 0 || self.is_nullary(*name) => arity,
            // The library has no such function, or it takes nothing. `apply` says which.
            _ if name.style == Style::Dotted => return self.apply(name, vec![element]),
            _ => {
                if self.is_whole {
                    self.report(unknown_arity(name, span));
                }
                return PLACEHOLDER;
            }
        };
        let before = self.copies;
        if arity > 1 {
            self.copies = before.saturating_add(element.size().saturating_mul(arity - 1));
        }
        if self.copies > MOST_COPIES {
            // Only the ellipsis that crosses the limit is reported.
            if before <= MOST_COPIES {
                self.report(too_many_copies(name, span));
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
                        "an ellipsis repeats one expression; \
                         to make a range, assign the children in a loop",
                    ),
            );
        }
    }
}

fn unknown_arity(name: &Name, span: Span) -> Diagnostic {
    Diagnostic::error(format!("the arity of `{name}` is not known"))
        .at(span, "so nothing says how many arguments this has")
        .help(format!(
            "write `{name:#}[n](t ... t)`, or declare the arity: `constructor {name:#}/3;;`"
        ))
}

fn too_many_copies(name: &Name, span: Span) -> Diagnostic {
    let message = format!("the ellipses expand to more than {MOST_COPIES} expressions");
    let help = format!("write `{name:#}[n](t ... t)`, which is a loop and is not expanded");
    Diagnostic::error(message).at(span, "").help(help)
}

fn integer(digits: &str, radix: u32) -> IBig {
    IBig::from_str_radix(digits, radix).expect("the parser lets only digits through")
}

/// A node, or a constant if there are no children.
#[inline(never)]
pub fn construct(symbol: Symbol, children: Vec<Expr>) -> Kind {
    if children.is_empty() {
        immediate(Value::constant(symbol))
    } else {
        Kind::Construct(symbol, children.into())
    }
}

/// A primitive with its operands.
#[inline(never)]
pub fn operation(prim: Prim, mut operands: Vec<Expr>) -> Kind {
    // `/` rounds integers down, so `⌈a / b⌉` must be one operation to round the exact quotient up.
    if prim == Prim::Ceil
        && let [operand] = &mut operands[..]
        && let Kind::Prim(Prim::Divide, sides) = &mut operand.kind
    {
        return Kind::Prim(Prim::CeilDivide, std::mem::take(sides));
    }
    Kind::Prim(prim, operands.into())
}
