//! What can come from outside the program: its inputs, and a host's arguments and results.
//!
//! Nothing is known of the shape of those terms, so all their nodes, at every depth, are one class:
//! that of the *foreign* cell.

use itgl_runtime::embed::Type;

use super::{Collector, Store};
use crate::flow::classes::Field;
use crate::flow::usage::Usage;
use crate::flow::{Input, Kinds};
use crate::{Cell, Options, Proc, Procedure};

impl Collector<'_> {
    /// `reads_terms` says whether the program makes terms of strings.
    pub(super) fn add_foreign(&mut self, options: &Options, reads_terms: bool) {
        let host_gives_terms = reads_terms
            || !options.exports.is_empty()
            || self
                .externs
                .iter()
                .any(|host| host.signature.result == Type::Term);
        let inside = match &options.inputs {
            Some(inputs) if !host_gives_terms => inputs
                .iter()
                .fold(Kinds::NONE, |all, input| all | input.inside),
            _ => Kinds::UNKNOWN,
        };
        let foreign = self.cell(inside);
        let children = self.field(foreign, Field::Any);
        self.admit(children, inside);
        self.graph.classes.unify(foreign, children);
        self.mark(foreign, Usage::OPEN);
        self.graph.foreign = foreign;
    }

    /// The host can pass anything, and can do anything to what it has passed or been given.
    pub(super) fn export(&mut self, id: Proc, arity: usize) {
        let foreign = self.graph.foreign;
        let field = self.field(foreign, Field::Any);
        for index in 0..arity {
            self.copy(foreign, self.parameter(id, index));
        }
        self.graph.classes.unify(self.frames[id].result, foreign);
        self.mark(
            foreign,
            Usage::COMPARED | Usage::READ_WHOLE | Usage::SHOWN | Usage::INDEXED,
        );
        self.replace_in_place(
            foreign,
            Store {
                field,
                value: foreign,
            },
        );
    }

    /// An entry term's parameters are the inputs, and its result is printed.
    pub(super) fn entry(&mut self, id: Proc, entry: &Procedure, options: &Options) {
        let result = self.frames[id].result;
        self.mark(result, Usage::READ_WHOLE);
        if options.sharing_shown {
            self.mark(result, Usage::SHOWN);
        }
        for (index, name) in entry.locals.values().take(entry.arity).enumerate() {
            self.input(self.parameter(id, index), name, options.inputs.as_deref());
        }
    }

    fn input(&mut self, cell: Cell, name: &str, inputs: Option<&[Input]>) {
        let Some(inputs) = inputs else {
            self.admit(cell, Kinds::UNKNOWN);
            self.graph.classes.unify(cell, self.graph.foreign);
            self.admit_cycles();
            return;
        };
        let Some(input) = inputs.iter().find(|input| input.name == name) else {
            self.admit(cell, Kinds::UNDEFINED);
            return;
        };
        self.admit(cell, input.kinds);
        // A number has no symbol, so it need not open the classes that it meets.
        if input.kinds.may_be(Kinds::NODE | Kinds::CONSTANT) {
            self.graph.classes.unify(cell, self.graph.foreign);
        }
        if input.may_have_cycle {
            self.admit_cycles();
        }
    }

    /// Lets the nodes from outside lie on cycles. Such a node and its copy print differently: as
    /// `X1 where X1 = f(X1)` and `f(X1) where X1 = f(X1)`. The cycles that the program makes need
    /// no such care, since all their nodes reach one that is replaced in.
    fn admit_cycles(&mut self) {
        self.mark(self.graph.foreign, Usage::COMPARED);
    }

    /// The cell of what an `extern` function gives.
    pub(super) fn host_result(&mut self, ty: Type) -> Cell {
        let kinds = match ty {
            Type::Int | Type::Int32 | Type::Uint32 => Kinds::INT,
            Type::Float => Kinds::FLOAT,
            Type::Bool => Kinds::BOOL,
            Type::String => Kinds::STRING,
            Type::Term => Kinds::NONE,
        };
        let result = self.cell(kinds | Kinds::ERROR);
        if ty == Type::Term {
            self.copy(self.graph.foreign, result);
            self.admit_cycles();
        }
        result
    }
}
