//! How values move through the operators and the library's functions.

use itgl_runtime::{Prim, Symbol, layout};

use super::{Collector, Edge};
use crate::flow::classes::{Field, usage};
use crate::flow::{Interval, Kinds};
use crate::{Cell, Expr, Kind};

impl Collector<'_> {
    /// A new cell for an operation that reads or writes a field.
    pub(super) fn access(&mut self, field: Cell, kinds: Kinds) -> Cell {
        let cell = self.cell(kinds);
        self.graph.classes.locate(cell, field);
        cell
    }

    /// The field that an index picks in a node.
    pub(super) fn indexed(&mut self, node: &mut Expr, index: &mut Expr) -> Cell {
        self.effect(index);
        let node = self.value(node);
        self.mark(node, usage::INDEXED);
        let field = match index
            .as_int()
            .and_then(|index| u32::try_from(index - 1).ok())
        {
            Some(index) => Field::At(index),
            None => Field::Any,
        };
        self.graph.classes.field(node, field)
    }

    pub(super) fn replacement(
        &mut self,
        node: &mut Expr,
        index: &mut Expr,
        child: &mut Expr,
        in_place: bool,
    ) -> Cell {
        let (field, child) = (self.indexed(node, index), self.value(child));
        self.copy(child, field);
        if in_place {
            self.mark(node.cell, usage::REPLACED);
            self.graph.stores.push((field, child));
        }
        field
    }

    pub(super) fn prim(&mut self, prim: Prim, operands: &mut [Expr]) -> Cell {
        use Prim::*;
        match (prim, operands) {
            (Arg, [index, node]) => {
                let field = self.indexed(node, index);
                let result = self.access(field, Kinds::ERROR);
                self.copy(field, result);
                result
            }
            (Replace | DReplace, [index, child, node]) => {
                let field = self.replacement(node, index, child, prim == DReplace);
                let result = self.access(field, Kinds::ERROR);
                self.mark(node.cell, usage::HANDLED | usage::RIGID);
                self.copy(node.cell, result);
                result
            }
            (_, operands) => {
                // Comparing with a constant looks no further than the top.
                let shallow = operands.len() == 2
                    && operands.iter().any(|operand| matches!(operand.kind, Kind::Literal(it) if Kinds::of(it, self.data) != Kinds::NODE));
                let usage = match prim {
                    // `f[0]()` is a constant that an array of bytes would not be.
                    EqualNode | Eq | Equal | NotEqual if shallow => usage::HANDLED,
                    EqualNode => usage::COMPARED | usage::HANDLED,
                    Eq | Equal | NotEqual => usage::READ,
                    Print | StringShow | StringOfCodes | IsFinite | Afresh | Contract => {
                        usage::READ
                    }
                    Arity => usage::INDEXED,
                    Copy => usage::INDEXED | usage::HANDLED,
                    Top | EqualTop | IsConstant => usage::HANDLED,
                    _ => 0,
                };
                let cells: Vec<Cell> = operands
                    .iter_mut()
                    .map(|operand| self.value(operand))
                    .collect();
                cells
                    .iter()
                    .filter(|_| usage != 0)
                    .for_each(|&cell| self.mark(cell, usage));
                self.result(prim, cells[0], cells[cells.len() - 1])
            }
        }
    }

    fn result(&mut self, prim: Prim, a: Cell, b: Cell) -> Cell {
        if let Some(kinds) = Kinds::of_result(prim) {
            let result = self.cell(kinds);
            if prim == Prim::Arity {
                self.graph.ranges[result] = Interval::between(0, layout::MAX_ARITY as i128);
            }
            return result;
        }
        let result = self.cell(Kinds::NONE);
        match prim {
            Prim::Copy | Prim::Print | Prim::Afresh | Prim::Contract => self.copy(b, result),
            Prim::Top => {
                self.mark(result, usage::OPEN);
                self.graph.edges.push((result, Edge::Top(a)));
            }
            Prim::StringCodes => {
                let node = self.node(
                    Symbol::ARRAY,
                    None,
                    Kinds::NODE | Kinds::EMPTY | Kinds::ERROR,
                );
                let field = self.graph.classes.field(node, Field::Any);
                self.admit(field, Kinds::INT);
                self.mark(node, usage::HANDLED | usage::RIGID);
                return node;
            }
            _ => self
                .graph
                .edges
                .push((result, Edge::Arithmetic(prim, a, b))),
        }
        result
    }
}
