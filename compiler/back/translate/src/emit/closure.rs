//! `procedure(…) {…}` as an expression.
//!
//! A closure of the target holds variables, and ITGL's holds their values. Where those cannot differ
//! a short one is written in its place: `lambda x: x + n`. Any other is made by a function of the
//! values, which stands after the one that uses it.

use itgl_program::forms::Closure;
use itgl_program::{Expr, Kind, Kinds, Local, Program};
use itgl_runtime::Prim;

use super::function::Function;
use super::{Context, Emitter};
use crate::Language;
use crate::additions::Additions;
use crate::code::{Code, Form, Level, Statement};
use crate::infer::{Inferred, OPAQUE, Varieties};
use crate::natives::{Operand, Outcome};
use crate::tree::{as_local, is_parameter};

/// The name of the function that another one makes and gives, in Python.
pub const INNER_NAME: &str = "procedure";

impl<'a> Emitter<'a, '_> {
    /// Whether an expression is a procedure that only the library function around it calls.
    pub(super) fn is_callback(&self, expr: &Expr) -> bool {
        let closure = self.cx.program.as_closure(expr);
        closure.is_some_and(|it| self.cx.additions.is_callback(it.code))
    }

    pub(super) fn closure(&mut self, Closure { code, held }: Closure<'a>) -> Code {
        let values = self.terms(held);
        let variables: Option<Vec<Local>> = held.iter().map(as_local).collect();
        let names: Vec<String> = match variables {
            Some(_) => values.iter().map(|value| value.text.clone()).collect(),
            None => Vec::new(),
        };
        let function = match Function::emit(self.cx, code, &names, self.comments) {
            Ok(function) => function,
            Err(refusal) => {
                self.refusal.get_or_insert(refusal);
                return Code::atom("", Form::Term);
            }
        };
        self.recurses |= function.recurses;
        self.callees.extend(&function.callees);

        let is_callback = self.cx.additions.is_callback(code);
        let is_compared = self.cx.compares_procedures && !is_callback;
        let can_hold_variables = variables
            .is_some_and(|locals| is_callback || locals.iter().all(|&it| self.is_settled(it)));
        if !is_compared
            && can_hold_variables
            && let Some(lambda) = self.lambda(&function, held.len())
        {
            return lambda;
        }
        let name = Code::atom(self.cx.globals.procedures[code].clone(), Form::Term);
        let is_made = is_compared || !held.is_empty();
        self.lift(&name.text, function, is_made.then_some(held.len()));
        if is_compared {
            self.helper("closure", &[&[name], &values[..]].concat(), Form::Term)
        } else if is_made {
            Code::call(&name.text, &values, Form::Term)
        } else {
            name
        }
    }

    /// Whether a variable keeps the first value that it is read with.
    fn is_settled(&self, local: Local) -> bool {
        let slot = &self.variables.slots[local];
        if self.restarts || slot.is_matched {
            return false;
        }
        if is_parameter(self.procedure, local) {
            return slot.assignments == 0;
        }
        slot.assignments == 1 && !slot.starts_undefined && !self.cx.effects.loops(self.id)
    }

    /// A function as an expression, if it only gives the value of one.
    fn lambda(&self, function: &Function, held: usize) -> Option<Code> {
        let [Statement::Simple(only)] = &function.body[..] else {
            return None;
        };
        let value = only.strip_prefix("return ")?;
        if function.has_temporaries || !function.lifted.is_empty() {
            return None;
        }
        let parameters = function.parameters[held..].join(", ");
        let text = match self.language() {
            Language::Python if parameters.is_empty() => format!("lambda: {value}"),
            Language::Python => format!("lambda {parameters}: {value}"),
            _ => format!("({parameters}) => {value}"),
        };
        // It can nest as deeply as any expression, so none around it may nest much further.
        let inside = Code {
            depth: value
                .matches(['(', '['])
                .count()
                .min(super::expression::DEEPEST),
            ..Code::atom("", Form::Term)
        };
        Some(Code::around(
            text,
            Level::Conditional,
            Form::Term,
            [&inside],
        ))
    }

    /// Defines a function outside the current one, or with `held` a function that makes it from that
    /// many values.
    fn lift(&mut self, name: &str, mut function: Function, held: Option<usize>) {
        let Context { target, .. } = self.cx;
        function.declare_globals(self.cx);
        let (outer, inner) = function
            .parameters
            .split_at(held.unwrap_or(function.parameters.len()));
        let mut body = function.body;
        if held.is_some() && self.language() == Language::Python {
            let definition = Statement::headed(target.head(INNER_NAME, Some(inner), false), body);
            body = vec![
                definition,
                Statement::Simple(format!("return {INNER_NAME}")),
            ];
        } else if held.is_some() {
            let head = format!("return ({}) =>", inner.join(", "));
            body = vec![Statement::Compound(head, body, ";".into())];
        }
        let head = target.head(name, Some(outer), false);
        self.lifted.push(Statement::headed(head, body));
        self.lifted.extend(function.lifted);
    }
}

/// Whether a program may ask if two procedures are equal, or copy one into a key. Each must then
/// carry the place that it is from and the values that it holds.
pub fn compares_procedures(program: &Program, additions: &Additions, inferred: &Inferred) -> bool {
    let may_hold_one = |expr: &Expr| inferred.type_of(expr).may_be(Kinds::NODE | OPAQUE);
    let mut compares = |expr: &Expr| match &expr.kind {
        Kind::Prim(Prim::Equal | Prim::NotEqual | Prim::Eq | Prim::EqualNode, sides) => {
            sides.iter().all(may_hold_one)
        }
        Kind::Prim(Prim::Arg | Prim::Replace | Prim::DReplace, operands) => {
            let whole = inferred.type_of(&operands[operands.len() - 1]);
            whole.varieties.contains(Varieties::MAP) && may_hold_one(&operands[0])
        }
        Kind::Store(parts) => {
            let whole = inferred.type_of(&parts[0]);
            whole.varieties.contains(Varieties::MAP) && may_hold_one(&parts[1])
        }
        Kind::Call(callee, arguments) if let Some(native) = additions.native(*callee) => {
            let makes_keys = matches!(
                native.gives,
                Outcome::Gathered(Varieties::SET) | Outcome::Paired(Varieties::MAP)
            );
            let mut pairs = arguments.iter().zip(native.takes);
            pairs.any(|(it, &operand)| (makes_keys || operand == Operand::Key) && may_hold_one(it))
        }
        _ => false,
    };
    additions.has_opaque_values
        && program
            .procedures
            .values()
            .any(|procedure| procedure.code().any(|code| code.any(&mut compares)))
}
