//! A primitive: the target's own operator where that means the same, and otherwise a call of the
//! support code.

use itgl_program::{Expr, Interval, Kind, Kinds};
use itgl_runtime::{Gives, Prim};

use super::Emitter;
use super::library::member;
use crate::Language;
use crate::code::{Code, Form, Level};
use crate::infer::Varieties;
use crate::target::{Plain, Syntax, helper};

/// The results that are safely inside C's `int`.
const NARROW: Interval = Interval::between(-(1 << 30), 1 << 30);

impl<'a> Emitter<'a, '_> {
    pub(super) fn operation(&mut self, expr: &'a Expr, prim: Prim, operands: &'a [Expr]) -> Code {
        let first = self.type_of(&operands[0]);
        let last = self.type_of(&operands[operands.len() - 1]);
        if matches!(prim, Prim::Floor | Prim::Ceil) && first.is(Kinds::INT) {
            return self.value(&operands[0]);
        }
        if self.cx.additions.any
            && let Some(code) = self.sized_or_joined(prim, operands)
        {
            return code;
        }
        let result = self.type_of(expr);
        let Some(plain) = self.cx.target.plain(prim, [first, last], result, false) else {
            return self.operation_by_call(prim, operands);
        };
        let mut codes = self.operands(operands, true);
        // A C compiler warns of a comparison with itself.
        if plain.result == Form::Bool && codes[0].text == codes[1].text {
            return self.helper(helper(prim), &self.as_terms(codes), Form::Term);
        }
        // A term that holds an integer must be read as one before it can become a float.
        if plain.operands == Form::Float {
            for (code, values) in codes.iter_mut().zip([first, last]) {
                *code = self.convert(code.clone(), self.cx.target.form(values));
            }
        }
        let is_c_integer = self.language() == Language::C && plain.result == Form::Int;
        if is_c_integer && may_overflow_int(prim, operands, result.range) {
            let narrow = self.convert(codes[0].clone(), Form::Int);
            codes[0] = Code {
                text: format!("(int64_t){}", narrow.at(Level::Unary)),
                level: Level::Unary,
                ..narrow
            };
        }
        self.apply(&plain, codes)
    }

    /// The target's own length of a collection or a string, or its `+` on strings.
    fn sized_or_joined(&mut self, prim: Prim, operands: &'a [Expr]) -> Option<Code> {
        let is_python = self.language() == Language::Python;
        let first = self.type_of(&operands[0]);
        let are_strings = operands.iter().all(|it| self.type_of(it).is(Kinds::STRING));
        let nodes = Kinds::NODE | Kinds::EMPTY;
        // A list that can change at its front is no array of JavaScript.
        let arrays = if is_python || !self.cx.additions.has_queues {
            Varieties::LIST
        } else {
            Varieties::empty()
        };
        let attribute = match prim {
            Prim::StringConcat if are_strings => {
                let sides = self.terms(operands);
                return Some(Code::infix(
                    &sides[0],
                    "+",
                    &sides[1],
                    Level::Sum,
                    Form::Term,
                ));
            }
            Prim::StringLength if are_strings && is_python => "length",
            Prim::Arity if first.is_or_only(nodes, arrays) => "length",
            Prim::Arity if first.is_only(Varieties::COLLECTIONS) => "size",
            _ => return None,
        };
        let whole = self.value(&operands[0]);
        Some(if is_python {
            Code::call("len", &[whole], Form::Term)
        } else {
            member(&whole, attribute)
        })
    }

    fn operation_by_call(&mut self, prim: Prim, operands: &'a [Expr]) -> Code {
        // JavaScript's support code has a quicker product for a small factor.
        let is_scaling = self.language() == Language::JavaScript
            && prim == Prim::Multiply
            && matches!(operands[0].as_int(), Some(1..=256));
        let name = if is_scaling { "times" } else { helper(prim) };
        let is_predicate = prim.gives() == Gives::Boolean && !prim.can_fail();
        let form = if is_predicate { Form::Bool } else { Form::Term };

        let was_in_call = self.is_in_call;
        self.is_in_call = self.language() == Language::Python;
        let arguments = self.terms(operands);
        self.is_in_call = was_in_call;
        self.helper(name, &arguments, form)
    }

    pub(super) fn apply(&self, plain: &Plain, operands: Vec<Code>) -> Code {
        let operands: Vec<Code> = operands
            .into_iter()
            .map(|code| self.convert(code, plain.operands))
            .collect();
        let infix =
            |sign, level| Code::infix(&operands[0], sign, &operands[1], level, plain.result);
        match plain.syntax {
            Syntax::Infix(sign, level) => infix(sign, level),
            Syntax::Negation => {
                let text = format!("-{}", operands[0].at(Level::Atom));
                Code::around(text, Level::Unary, plain.result, &operands)
            }
            Syntax::Call(name) => Code::call(name, &operands, plain.result),
            Syntax::CallOf(name, sign) => {
                Code::call(name, &[infix(sign, Level::Product)], plain.result)
            }
        }
    }
}

/// Whether C might do an operation in `int`, as it does with literals, when that is too narrow.
fn may_overflow_int(prim: Prim, operands: &[Expr], result: Interval) -> bool {
    let is_wide = |operand: &Expr| {
        matches!(
            operand.kind,
            Kind::Local(_) | Kind::Call(..) | Kind::Prim(Prim::Arg | Prim::Arity, _)
        )
    };
    // A shift has the type of its left operand, and a long one is undefined whatever its result.
    if matches!(prim, Prim::ShiftLeft | Prim::ShiftRight) {
        return !is_wide(&operands[0]);
    }
    !result.is_within(NARROW) && !operands.iter().any(is_wide)
}
