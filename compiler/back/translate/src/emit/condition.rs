//! Conditions. ITGL's can be `true`, `false` or neither, so each test asks for one of the first
//! two, and "is `false`" is not the negation of "is `true`".

use itgl_program::{Expr, Kind, Kinds};
use itgl_runtime::{Ground, Prim, Shape, Value, View};

use super::Emitter;
use crate::Language;
use crate::code::{Code, Form, Level};
use crate::infer::{OPAQUE, Type};
use crate::target::helper;
use crate::tree::is_small_and_all;

/// The most parts of an expression that counts as simple.
const LARGEST_SIMPLE: usize = 15;

impl<'a> Emitter<'a, '_> {
    /// A condition of the target that holds when an expression's value is this boolean.
    pub(super) fn holds(&mut self, expr: &'a Expr, truth: bool) -> Code {
        // The guards of a comparison further out do not reach into this one.
        let outer = self.guards.take();
        let code = match &expr.kind {
            Kind::Prim(Prim::Not, operand) => self.holds(&operand[0], !truth),
            Kind::And(_) | Kind::Or(_) => self.connective_holds(expr, truth),
            Kind::Prim(
                prim @ (Prim::Equal | Prim::NotEqual | Prim::Eq | Prim::EqualNode),
                sides,
            ) => {
                let types = [self.type_of(&sides[0]), self.type_of(&sides[1])];
                let is_unique = sides
                    .iter()
                    .any(|it| matches!(it.kind, Kind::Literal(it) if self.is_unique(it)));
                let codes = self.operands(sides, true);
                let are_equal = truth != (*prim == Prim::NotEqual);
                self.equality(*prim, types, codes, is_unique, are_equal)
            }
            Kind::Prim(prim, sides) if let Some(prim) = self.ordering(*prim, sides, truth) => {
                self.comparison(expr, prim, sides)
            }
            _ if !truth && let Some(test) = self.is_absent(expr) => test,
            _ => {
                let value = self.value(expr);
                self.is(value, self.type_of(expr), truth)
            }
        };
        self.guards = outer;
        code
    }

    /// Whether a value is this boolean.
    fn is(&self, value: Code, values: Type, truth: bool) -> Code {
        let target = self.cx.target;
        // In C that depends on how the value is held, and elsewhere on what it can be.
        let is_c = self.language() == Language::C;
        let is_boolean = if is_c {
            value.form == Form::Bool
        } else {
            values.is(Kinds::BOOL)
        };
        let is_condition = if is_c {
            is_boolean
        } else {
            target.is_condition(values)
        };
        match truth {
            true if is_condition => value,
            false if is_boolean => target.not(&value),
            _ => self.is_boolean(&self.convert(value, Form::Term), truth),
        }
    }

    /// Whether a term is this boolean.
    pub(super) fn is_boolean(&self, term: &Code, truth: bool) -> Code {
        self.cx
            .target
            .same(term, &self.immediate(Value::boolean(truth)), true)
    }

    /// Two tests with the target's `and` between them, or with `is_and` false its `or`.
    pub(super) fn joined(&self, first: &Code, second: &Code, is_and: bool) -> Code {
        let words = self.cx.target.words();
        if is_and {
            return Code::infix(first, words.and, second, Level::And, Form::Bool);
        }
        // A C compiler wants to see that `&&` inside `||` is meant.
        let grouped = |code: &Code| {
            if code.level == Level::And && self.language() == Language::C {
                Code {
                    text: code.at(Level::Atom),
                    level: Level::Atom,
                    ..code.clone()
                }
            } else {
                code.clone()
            }
        };
        Code::infix(
            &grouped(first),
            words.or,
            &grouped(second),
            Level::Or,
            Form::Bool,
        )
    }

    /// The value of `not`.
    pub(super) fn negation(&mut self, operand: &'a Expr) -> Code {
        if self.type_of(operand).is(Kinds::BOOL) {
            return self.holds(operand, false);
        }
        let operand = self.term(operand);
        self.helper("negation", &[operand], Form::Term)
    }

    /// Whether a literal is one object in every target.
    pub(super) fn is_unique(&self, literal: Ground) -> bool {
        match literal.immediate().map(Value::view_immediate) {
            // Python and JavaScript make a new object for each `f[0]()`.
            Some(View::Constant(symbol)) => self.cx.program.symbols.shape(symbol) != Shape::Sized,
            _ => false,
        }
    }

    /// Whether two values are equal in the sense of a primitive, or with `truth` false whether they
    /// are not. `≠` has the sense of `=`. `is_unique` says that one side is a unique literal.
    pub(super) fn equality(
        &self,
        prim: Prim,
        types: [Type; 2],
        sides: Vec<Code>,
        is_unique: bool,
        truth: bool,
    ) -> Code {
        let target = self.cx.target;
        let prim = if prim == Prim::NotEqual {
            Prim::Equal
        } else {
            prim
        };
        // A C compiler warns of a comparison with itself, so that is left to a call.
        if sides[0].text != sides[1].text {
            // The kinds whose values equal only what is the same object.
            let mut by_identity = Kinds::BOOL | Kinds::UNDEFINED | Kinds::ERROR;
            if prim == Prim::EqualNode {
                by_identity |= Kinds::NODE | OPAQUE;
            }
            if is_unique || types.iter().any(|side| side.is(by_identity)) {
                let terms = self.as_terms(sides);
                return target.same(&terms[0], &terms[1], truth);
            }
            // Of the senses, only `=` has an operator for its opposite.
            let uses_opposite = !truth && prim == Prim::Equal;
            let wanted = if uses_opposite { Prim::NotEqual } else { prim };
            if let Some(plain) = target.plain(wanted, types, Type::of(Kinds::BOOL), true) {
                let test = self.apply(&plain, sides);
                return if truth || uses_opposite {
                    test
                } else {
                    target.not(&test)
                };
            }
        }
        let test = self.helper(helper(prim), &self.as_terms(sides), Form::Bool);
        if truth { test } else { target.not(&test) }
    }

    /// The comparison that is true just when one has this value.
    fn ordering(&self, prim: Prim, sides: &[Expr], truth: bool) -> Option<Prim> {
        let opposite = match prim {
            Prim::Less => Prim::GreaterEqual,
            Prim::LessEqual => Prim::Greater,
            Prim::Greater => Prim::LessEqual,
            Prim::GreaterEqual => Prim::Less,
            _ => return None,
        };
        if truth {
            return Some(prim);
        }
        // Beside a NaN, a comparison and its opposite are both false.
        let may_be_nan = sides
            .iter()
            .any(|side| self.type_of(side).may_be(Kinds::FLOAT));
        if may_be_nan { None } else { Some(opposite) }
    }

    /// Whether an expression is short, ends, and has no effect.
    pub(super) fn is_simple(&self, expr: &Expr) -> bool {
        is_small_and_all(expr, LARGEST_SIMPLE, |part| {
            !self.has_effect(part) && (part.is_trivial() || matches!(part.kind, Kind::Prim(..)))
        })
    }

    /// Whether a comparison is true. It is not if an index in it is out of range, so that is tested
    /// first, by guards: `i <= len_A and A[i - 1] > key`.
    fn comparison(&mut self, expr: &Expr, prim: Prim, sides: &'a [Expr]) -> Code {
        // A failed guard skips the operands, so they must leave no trace.
        self.guards = if self.is_simple(expr) {
            Some(Vec::new())
        } else {
            None
        };
        let codes = self.operands(sides, true);
        let types = [self.type_of(&sides[0]), self.type_of(&sides[1])];
        let mut test = match self.cx.target.plain(prim, types, self.type_of(expr), true) {
            Some(plain) if codes[0].text != codes[1].text => self.apply(&plain, codes),
            _ => {
                // Python takes `error` as false, and the others need a function that gives a
                // boolean.
                let prefix = if self.language() == Language::Python {
                    ""
                } else {
                    "is_"
                };
                let name = format!("{prefix}{}", helper(prim));
                self.helper(&name, &self.as_terms(codes), Form::Bool)
            }
        };
        for guard in self.guards.take().unwrap_or_default().iter().rev() {
            test = self.joined(guard, &test, true);
        }
        test
    }
}
