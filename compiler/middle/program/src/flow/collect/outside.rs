//! What can come from outside the program: its inputs, and a host's arguments and results.

use itgl_runtime::embed::Type;

use super::Collector;
use crate::flow::classes::{Field, usage};
use crate::flow::{Input, Kinds};
use crate::{Cell, Proc};

impl Collector<'_> {
    pub(super) fn foreign(&mut self, inputs: Option<&[Input]>) -> Cell {
        let inside = inputs.map_or(Kinds::UNKNOWN, |inputs| {
            inputs
                .iter()
                .fold(Kinds::NONE, |all, input| all | input.inside)
        });
        let foreign = self.cell(Kinds::NONE);
        let children = self.graph.classes.field(foreign, Field::Any);
        self.admit(children, inside);
        self.graph.classes.unify(foreign, children);
        self.mark(foreign, usage::OPEN);
        self.admit(foreign, inside);
        foreign
    }

    /// The host can pass anything, and can do anything to what it has passed or been given.
    pub(super) fn export(&mut self, id: Proc, arity: usize) {
        let (foreign, (result, locals)) = (self.graph.foreign, self.frames[id].clone());
        let children = self.graph.classes.field(foreign, Field::Any);
        locals
            .values()
            .take(arity)
            .for_each(|&parameter| self.copy(foreign, parameter));
        self.graph.classes.unify(result, foreign);
        self.mark(
            foreign,
            usage::REPLACED | usage::COMPARED | usage::READ | usage::SHOWN | usage::INDEXED,
        );
        self.graph.stores.push((children, foreign));
    }

    pub(super) fn input(&mut self, cell: Cell, name: &str, inputs: Option<&[Input]>) {
        let Some(inputs) = inputs else {
            self.admit(cell, Kinds::UNKNOWN);
            self.graph.classes.unify(cell, self.graph.foreign);
            return self.admit_cycles();
        };
        let Some(input) = inputs.iter().find(|input| input.name == name) else {
            return self.admit(cell, Kinds::UNDEFINED);
        };
        self.admit(cell, input.kinds);
        if input.kinds.may_be(Kinds::NODE | Kinds::CONSTANT) {
            self.graph.classes.unify(cell, self.graph.foreign);
        }
        if input.may_have_cycle {
            self.admit_cycles();
        }
    }

    /// Lets the nodes from outside lie on cycles. Such a node and its copy print differently: in
    /// `X1 where X1 = f(X1)` and `f(X1) where X1 = f(X1)`. The cycles that the program makes need no
    /// such care, since all their nodes reach one that is replaced in.
    fn admit_cycles(&mut self) {
        self.mark(self.graph.foreign, usage::COMPARED);
    }

    pub(super) fn host_result(&mut self, ty: Type) -> Cell {
        let result = self.cell(
            Kinds::ERROR
                | match ty {
                    Type::Int | Type::Int32 | Type::Uint32 => Kinds::INT,
                    Type::Float => Kinds::FLOAT,
                    Type::Bool => Kinds::BOOL,
                    Type::String => Kinds::STRING,
                    Type::Term => Kinds::NONE,
                },
        );
        if ty == Type::Term {
            self.copy(self.graph.foreign, result);
            self.admit_cycles();
        }
        result
    }
}
