//! What is left of globals and assertions in a program that has been lowered for C.

use itgl_program::{Expr, Kind};
use itgl_runtime::{Datum, Ground};

use super::Emitter;
use crate::code::{Code, Form};

impl<'a> Emitter<'a, '_> {
    /// A global belongs to the thread's region, as the term in it does.
    fn place_of_global(&self, number: usize) -> String {
        format!("region.globals.{}", self.cx.globals.variables[number])
    }

    pub(super) fn read_from_region(&self, number: usize) -> Code {
        let place = Code::atom(self.place_of_global(number), Form::Term);
        self.helper("global_value", &[place], Form::Term)
    }

    pub(super) fn assign_in_region(&mut self, number: usize, value: &'a Expr) {
        let value = self.term(value);
        self.say(format!("{} = {}", self.place_of_global(number), value.text));
    }

    /// A link in the chain of calls, given its line of the message and the rest of the chain.
    pub(super) fn link(&mut self, line: &Expr, rest: &'a Expr) -> Code {
        let entries = self.cx.program.data.entries();
        let line = match line.kind {
            Kind::Literal(Ground::Pooled(index))
                if let Datum::String(text) = &entries[index as usize] =>
            {
                text
            }
            _ => unreachable!("the line is a string"),
        };
        let line = Code::atom(self.cx.target.quoted(line), Form::Term);
        let rest = self.term(rest);
        self.helper("LINK", &[line, rest], Form::Term)
    }
}
