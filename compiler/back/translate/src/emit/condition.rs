//! Conditions. ITGL's can be `true`, `false` or neither, so each test asks for one of the first two.

use itgl_program::{Expr, Kind};
use itgl_runtime::{Ground, Prim, Shape, Value, View};

use super::Emitter;
use crate::Language;
use crate::code::{Code, Form, Level};
use crate::infer::{Kinds, Type};
use crate::target::helper;

impl<'a> Emitter<'a, '_> {
    /// A condition of the target that holds when an expression's value is this boolean.
    pub(super) fn holds(&mut self, expr: &'a Expr, truth: bool) -> Code {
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
                self.equality(
                    *prim,
                    types,
                    codes,
                    is_unique,
                    truth != (*prim == Prim::NotEqual),
                )
            }
            Kind::Prim(prim, sides) if let Some(prim) = self.ordering(*prim, sides, truth) => {
                self.comparison(expr, prim, sides)
            }
            _ => {
                let value = self.value(expr);
                self.is(value, self.type_of(expr), truth)
            }
        };
        self.guards = outer;
        code
    }

    fn is(&self, value: Code, values: Type, truth: bool) -> Code {
        let target = self.cx.target;
        let (is_condition, is_boolean) = match self.language() {
            Language::C => (value.form == Form::Bool, value.form == Form::Bool),
            _ => (target.is_condition(values), values.is(Kinds::BOOL)),
        };
        match truth {
            true if is_condition => value,
            false if is_boolean => target.not(&value),
            _ => target.same(
                &self.convert(value, Form::Term),
                &self.immediate(Value::boolean(truth)),
                true,
            ),
        }
    }

    pub(super) fn joined(&self, first: &Code, second: &Code, is_and: bool) -> Code {
        let words = self.cx.target.words();
        let (sign, level) = if is_and {
            (words.and, Level::And)
        } else {
            (words.or, Level::Or)
        };
        // A C compiler wants to see that `&&` inside `||` is meant.
        let grouped = |code: &Code| match code.level == Level::And
            && !is_and
            && self.language() == Language::C
        {
            true => Code {
                text: code.at(Level::Atom),
                level: Level::Atom,
                ..code.clone()
            },
            false => code.clone(),
        };
        Code::infix(&grouped(first), sign, &grouped(second), level, Form::Bool)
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
        let is_named = |symbol| self.cx.program.symbols.shape(symbol) != Shape::Sized;
        literal.immediate().is_some_and(
            |it| matches!(it.view_immediate(), View::Constant(symbol) if is_named(symbol)),
        )
    }

    /// Whether two values are equal in one of the senses, or with `truth` false whether they are not.
    pub(super) fn equality(
        &self,
        prim: Prim,
        types: [Type; 2],
        sides: Vec<Code>,
        is_unique: bool,
        truth: bool,
    ) -> Code {
        let (target, prim) = (
            self.cx.target,
            if prim == Prim::NotEqual {
                Prim::Equal
            } else {
                prim
            },
        );
        let identity = Kinds::BOOL | Kinds::UNDEFINED | Kinds::ERROR;
        let identity = if prim == Prim::EqualNode {
            identity | Kinds::PARENT
        } else {
            identity
        };
        let terms = || {
            sides
                .iter()
                .map(|side| self.convert(side.clone(), Form::Term))
                .collect::<Vec<_>>()
        };
        // A C compiler warns of a comparison with itself.
        let is_distinct = sides[0].text != sides[1].text;
        if is_distinct && (is_unique || types.iter().any(|it| it.is(identity))) {
            return target.same(&terms()[0], &terms()[1], truth);
        }
        let wanted = if truth || prim != Prim::Equal {
            prim
        } else {
            Prim::NotEqual
        };
        let (test, is_opposite) = match target
            .plain(wanted, types, Type::of(Kinds::BOOL), true)
            .filter(|_| is_distinct)
        {
            Some(plain) => (self.apply(&plain, sides), !truth && wanted == prim),
            None => (self.helper(helper(prim), &terms(), Form::Bool), !truth),
        };
        if is_opposite { target.not(&test) } else { test }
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
        let may_be_nan = sides
            .iter()
            .any(|side| self.type_of(side).may_be(Kinds::FLOATS));
        if truth {
            Some(prim)
        } else {
            (!may_be_nan).then_some(opposite)
        }
    }

    /// Whether an expression is short, ends, and has no effect.
    pub(super) fn is_simple(&self, expr: &Expr) -> bool {
        let mut left = 16_usize;
        !expr.any(&mut |part| {
            left = left.saturating_sub(1);
            left == 0
                || self.has_effect(part)
                || !(part.is_at_hand() || matches!(part.kind, Kind::Prim(..)))
        })
    }

    /// Whether a comparison is true. It is not if an index in it is out of range, so that is tested first.
    fn comparison(&mut self, expr: &Expr, prim: Prim, sides: &'a [Expr]) -> Code {
        self.guards = self.is_simple(expr).then(Vec::new);
        let codes = self.operands(sides, true);
        let types = [self.type_of(&sides[0]), self.type_of(&sides[1])];
        let plain = self.cx.target.plain(prim, types, self.type_of(expr), true);
        let test = match plain.filter(|_| codes[0].text != codes[1].text) {
            Some(plain) => self.apply(&plain, codes),
            None => {
                let terms: Vec<Code> = codes
                    .into_iter()
                    .map(|code| self.convert(code, Form::Term))
                    .collect();
                let start = if self.language() == Language::Python {
                    ""
                } else {
                    "is_"
                };
                self.helper(&format!("{start}{}", helper(prim)), &terms, Form::Bool)
            }
        };
        let guards = self.guards.take().unwrap_or_default();
        guards
            .iter()
            .rfold(test, |test, guard| self.joined(guard, &test, true))
    }
}
