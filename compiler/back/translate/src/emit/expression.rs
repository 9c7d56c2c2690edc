//! Expressions.

use itgl_program::{Expr, Kind};
use itgl_runtime::{Prim, Symbol, Value};

use super::{Emitter, To};
use crate::Language;
use crate::code::{Code, Form, Level, Statement};
use crate::infer::Kinds;
use crate::target::{Plain, Syntax, helper};

/// An expression that nests more deeply than this is given to a variable.
const DEEPEST: usize = 30;

/// The most parts that an `if` may have and still be written as an expression.
const LARGEST_CHOICE: usize = 16;

/// Whether a replacement can change what a function gives, or does.
pub(super) fn reads_children(prim: Prim) -> bool {
    use Prim::*;
    matches!(
        prim,
        Arg | Eq
            | Equal
            | NotEqual
            | Copy
            | Replace
            | DReplace
            | Print
            | StringCodes
            | StringOfCodes
            | StringShow
            | IsFinite
            | Afresh
    )
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn term(&mut self, expr: &'a Expr) -> Code {
        let code = self.value(expr);
        self.convert(code, Form::Term)
    }

    fn terms(&mut self, exprs: &'a [Expr]) -> Vec<Code> {
        let codes = self.operands(exprs, true);
        codes
            .into_iter()
            .map(|code| self.convert(code, Form::Term))
            .collect()
    }

    pub(super) fn value(&mut self, expr: &'a Expr) -> Code {
        // `error` passes through arithmetic, so a guard may stand for it there too.
        let is_strict = matches!(
            expr.kind,
            Kind::Prim(Prim::Arg | Prim::Add | Prim::Subtract | Prim::Multiply, _)
        );
        let guards = self.guards.take_if(|_| !is_strict);
        let code = match &expr.kind {
            _ if self.suits_a_table(expr) => self.table(expr),
            Kind::Literal(literal) => self.literal(*literal),
            Kind::Local(local) => self.local(*local),
            Kind::Stuck => self.immediate(Value::ERROR),
            Kind::Construct(symbol, children) => {
                let children = self.terms(children);
                self.cached(
                    *symbol,
                    self.cx.target.construct(&self.symbol(*symbol), &children),
                )
            }
            Kind::Sized(symbol, parts) => {
                let parts = self.terms(parts);
                let node = self.cx.target.construct(&self.symbol(*symbol), &parts[1..]);
                self.cached(
                    *symbol,
                    self.helper("sized", &[parts[0].clone(), node], Form::Term),
                )
            }
            Kind::Fill(symbol, parts) => self.fill(*symbol, parts),
            Kind::Call(callee, arguments) => {
                self.recurses |= self.cx.effects.in_one_cycle(self.id, *callee);
                Code::call(
                    &self.cx.globals.procedures[*callee],
                    &self.terms(arguments),
                    Form::Term,
                )
            }
            Kind::Extern(number, arguments) => {
                let arguments = self.terms(arguments);
                let call = self.cx.target.call_extern(
                    &self.cx.program.externs[*number as usize],
                    *number,
                    &arguments,
                );
                call.unwrap_or_else(|refusal| {
                    self.refusal.get_or_insert(refusal);
                    self.immediate(Value::ERROR)
                })
            }
            Kind::Prim(Prim::Arg, _) => self.read(expr),
            Kind::Prim(Prim::Not, operand) => self.negation(&operand[0]),
            Kind::And(_) | Kind::Or(_) => self.connective_value(expr),
            Kind::Prim(Prim::Equal | Prim::NotEqual | Prim::Eq | Prim::EqualNode, _) => {
                self.holds(expr, true)
            }
            Kind::Prim(prim, operands) => self.operation(expr, *prim, operands),
            Kind::Block(statements) if let Some((last, others)) = statements.split_last() => {
                others
                    .iter()
                    .for_each(|statement| self.statement(statement, &To::Nowhere));
                self.value(last)
            }
            Kind::If(parts) if self.is_short_choice(expr) => self.conditional(expr, parts),
            Kind::If(_) => {
                let variable = self.temporary(self.cx.target.form(self.type_of(expr)), false);
                self.statement(expr, &To::Variable(variable.text.clone(), variable.form));
                variable
            }
            _ => {
                self.statement(expr, &To::Nowhere);
                self.immediate(Value::UNDEFINED)
            }
        };
        self.guards = guards.or(self.guards.take());
        self.shallow(code)
    }

    pub(super) fn shallow(&mut self, code: Code) -> Code {
        if code.depth > DEEPEST {
            self.keep(code)
        } else {
            code
        }
    }

    /// Some expressions, evaluated in order. `are_listed` says that the code will have them in that
    /// order, as arguments, which is enough except in C.
    pub(super) fn operands(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        are_listed: bool,
    ) -> Vec<Code> {
        let exprs: Vec<&Expr> = exprs.into_iter().collect();
        let is_loose = !are_listed || self.language() == Language::C;
        let is_compound = |expr: &&&Expr| !expr.is_at_hand();
        let order_shows = is_loose
            && exprs.iter().filter(is_compound).count() > 1
            && exprs.iter().any(|it| self.has_effect(it));
        let (mut codes, mut kept) = (Vec::<Code>::new(), 0);
        for expr in exprs {
            let (statements, code) = self.apart(|this| this.value(expr));
            if statements.iter().any(|it| !it.is_only_text()) || (order_shows && code.depth > 0) {
                for earlier in &mut codes[kept..] {
                    *earlier = self.keep(earlier.clone());
                }
                kept = codes.len();
            }
            self.out.extend(statements);
            codes.push(code);
        }
        codes
    }

    pub(super) fn has_effect(&self, expr: &Expr) -> bool {
        self.effectful.contains(&expr.cell)
    }

    fn cached(&self, symbol: Symbol, node: Code) -> Code {
        let is_listed = self
            .cx
            .program
            .policy
            .lists(self.cx.program.symbols.name(symbol));
        if is_listed {
            self.helper("cached", &[node], Form::Term)
        } else {
            node
        }
    }

    /// `f[n](t ...)`.
    fn fill(&mut self, symbol: Symbol, [size, child]: &'a [Expr; 2]) -> Code {
        let (reference, size) = (Code::atom(self.symbol(symbol), Form::Term), self.term(size));
        let (mut statements, value) = self.apart(|this| this.term(child));
        let is_same = |part: &Expr| match part.kind {
            Kind::Prim(prim, _) => !reads_children(prim),
            _ => part.is_at_hand(),
        };
        let node = match self.cx.target.words().lambda {
            _ if statements.is_empty() && !child.any(&mut |part| !is_same(part)) => {
                self.helper("filled", &[reference, size, value], Form::Term)
            }
            Some(lambda) if statements.is_empty() => {
                let make = Code::around(
                    format!("{lambda} {}", value.text),
                    Level::Conditional,
                    Form::Term,
                    [&value],
                );
                self.helper("generated", &[reference, size, make], Form::Term)
            }
            _ => {
                let node = self.helper(
                    "filled",
                    &[reference, size, self.immediate(Value::UNDEFINED)],
                    Form::Term,
                );
                let (node, index) = (self.keep(node), self.variables.claim("k", self.cx));
                let length = self
                    .helper("length_of", std::slice::from_ref(&node), Form::Int)
                    .text;
                let head = match self.language() {
                    Language::Python => format!("for {index} in range({length})"),
                    Language::JavaScript => {
                        format!("for (let {index} = 0; {index} < {length}; {index}++)")
                    }
                    Language::C => {
                        format!("for (int64_t {index} = 0; {index} < {length}; {index}++)")
                    }
                };
                let place = self.cx.target.child(&node, &Code::atom(index, Form::Int));
                statements.push(Statement::Simple(format!(
                    "{} = {}",
                    place.text, value.text
                )));
                self.out
                    .push(Statement::Compound(head, statements, String::new()));
                node
            }
        };
        self.cached(symbol, node)
    }

    /// Whether an `if` is small and has no statements, so that it reads well as an expression.
    pub(super) fn is_short_choice(&self, expr: &Expr) -> bool {
        let mut left = LARGEST_CHOICE;
        !expr.any(&mut |part| {
            left = left.saturating_sub(1);
            left == 0
                || matches!(
                    part.kind,
                    Kind::Block(_)
                        | Kind::Assign(..)
                        | Kind::Store(_)
                        | Kind::Fill(..)
                        | Kind::Return(_)
                        | Kind::Break
                )
        })
    }

    fn conditional(&mut self, expr: &'a Expr, [condition, then, otherwise]: &'a [Expr; 3]) -> Code {
        let (test, skips) = self.choice(expr, condition);
        let form = self.cx.target.form(self.type_of(expr));
        let [then, mut otherwise] = [then, otherwise].map(|branch| {
            let (statements, value) = self.apart(|this| this.value(branch));
            (statements, self.convert(value, form))
        });
        if let Some(skips) = skips {
            let neither = (
                Vec::new(),
                self.convert(self.immediate(Value::UNDEFINED), form),
            );
            otherwise = self.apart(|this| this.either(&skips, neither, otherwise));
        }
        self.either(&test, then, otherwise)
    }

    /// One of two values, each with the statements that it needs.
    pub(super) fn either(
        &mut self,
        test: &Code,
        then: (Vec<Statement>, Code),
        otherwise: (Vec<Statement>, Code),
    ) -> Code {
        if then.0.is_empty() && otherwise.0.is_empty() {
            return self.cx.target.conditional(test, &then.1, &otherwise.1);
        }
        let variable = self.temporary(then.1.form, false);
        let [then, otherwise] = [then, otherwise].map(|(mut statements, value)| {
            statements.push(Statement::Assign(variable.text.clone(), value.text));
            statements
        });
        self.out
            .push(Statement::If(vec![(test.text.clone(), then)], otherwise));
        variable
    }

    fn operation(&mut self, expr: &'a Expr, prim: Prim, operands: &'a [Expr]) -> Code {
        let types = [
            self.type_of(&operands[0]),
            self.type_of(&operands[operands.len() - 1]),
        ];
        if matches!(prim, Prim::Floor | Prim::Ceil) && types[0].is(Kinds::INT) {
            return self.value(&operands[0]);
        }
        let result = self.type_of(expr);
        let Some(plain) = self.cx.target.plain(prim, types, result, false) else {
            let is_test = matches!(
                prim,
                Prim::EqualTop
                    | Prim::IsInteger
                    | Prim::IsFloat
                    | Prim::IsString
                    | Prim::IsConstant
                    | Prim::IsFinite
            );
            let is_scaling = self.language() == Language::JavaScript
                && prim == Prim::Multiply
                && matches!(operands[0].as_int(), Some(1..=256));
            let is_python = self.language() == Language::Python;
            let outer = std::mem::replace(&mut self.is_in_call, is_python);
            let (name, arguments) = (
                if is_scaling { "times" } else { helper(prim) },
                self.terms(operands),
            );
            self.is_in_call = outer;
            return self.helper(
                name,
                &arguments,
                if is_test { Form::Bool } else { Form::Term },
            );
        };
        let mut codes = self.operands(operands, true);
        // A C compiler warns of a comparison with itself.
        if plain.result == Form::Bool && codes[0].text == codes[1].text {
            let terms: Vec<Code> = codes
                .into_iter()
                .map(|code| self.convert(code, Form::Term))
                .collect();
            return self.helper(helper(prim), &terms, Form::Term);
        }
        if plain.operands == Form::Float {
            codes = codes
                .into_iter()
                .zip(types)
                .map(|(code, it)| self.convert(code, self.cx.target.form(it)))
                .collect();
        }
        // C computes with literals in `int`.
        let is_wide = !result.range.is_within(-(1 << 30), 1 << 30)
            || matches!(prim, Prim::ShiftLeft | Prim::ShiftRight);
        let has_width = |it: &Expr| {
            matches!(
                it.kind,
                Kind::Local(_) | Kind::Call(..) | Kind::Prim(Prim::Arg | Prim::Arity, _)
            )
        };
        let wide_operands = if matches!(prim, Prim::ShiftLeft | Prim::ShiftRight) {
            &operands[..1]
        } else {
            operands
        };
        if self.language() == Language::C
            && plain.result == Form::Int
            && is_wide
            && !wide_operands.iter().any(has_width)
        {
            let first = self.convert(codes[0].clone(), Form::Int);
            codes[0] = Code {
                text: format!("(int64_t){}", first.at(Level::Unary)),
                level: Level::Unary,
                ..first
            };
        }
        self.apply(&plain, codes)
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
            Syntax::Negation => Code::around(
                format!("-{}", operands[0].at(Level::Atom)),
                Level::Unary,
                plain.result,
                &operands,
            ),
            Syntax::Call(name) => Code::call(name, &operands, plain.result),
            Syntax::CallOf(name, sign) => {
                Code::call(name, &[infix(sign, Level::Product)], plain.result)
            }
        }
    }
}
