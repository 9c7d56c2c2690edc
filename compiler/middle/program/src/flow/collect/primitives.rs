//! How values move through the operators and the library's functions.
//!
//! `arg`, `replace` and `d_replace` are followed field by field. Any other primitive is known only
//! by its row in [the table](Prim): what it reads marks its operands, and what it gives makes its
//! result. Where a row says that children are moved, but cannot say which, the worst is assumed.

use itgl_runtime::embed::Type;
use itgl_runtime::{Does, Gives, Prim, Reads, Symbol, Takes, Value, View, layout};

use super::{Collector, Edge, Store};
use crate::flow::classes::Field;
use crate::flow::usage::Usage;
use crate::flow::{Interval, Kinds};
use crate::{Cell, Expr, Kind};

impl Collector<'_> {
    /// Visits a primitive's operands, and gives the cell of its value.
    pub(super) fn primitive(&mut self, prim: Prim, operands: &mut [Expr]) -> Cell {
        match (prim, operands) {
            (Prim::Arg, [index, node]) => {
                let field = self.indexed(node, index);
                let result = self.access(field, Kinds::ERROR);
                self.copy(field, result);
                result
            }
            (Prim::Replace | Prim::DReplace, [index, child, node]) => {
                // The node that `replace` makes is put in the class of the old one, so both have
                // the new child among their values.
                let store = self.new_child(node, index, child);
                let field = store.field;
                if prim.does() == Does::Replace {
                    self.replace_in_place(node.cell, store);
                }
                let result = self.access(field, Kinds::ERROR);
                self.mark(node.cell, Usage::ORDINARY_LAYOUT | Usage::UNTRACKED_ACCESS);
                self.copy(node.cell, result);
                result
            }
            // This is sound for every primitive. The arms above are only more precise.
            (_, operands) => self.by_table(prim, operands),
        }
    }

    /// A new cell for an operation that reads or writes a field.
    pub(super) fn access(&mut self, field: Cell, kinds: Kinds) -> Cell {
        let cell = self.cell(kinds);
        self.graph.classes.join_region(cell, field);
        cell
    }

    /// Visits a node and an index, and gives the field that the index picks.
    fn indexed(&mut self, node: &mut Expr, index: &mut Expr) -> Cell {
        self.discard(index);
        let node = self.value(node);
        self.mark(node, Usage::INDEXED);
        match index
            .as_int()
            .and_then(|index| u32::try_from(index - 1).ok())
        {
            Some(index) => self.field(node, Field::At(index)),
            None => self.field(node, Field::Any),
        }
    }

    /// Visits the operands of a replacement, and lets the child flow into its field.
    pub(super) fn new_child(
        &mut self,
        node: &mut Expr,
        index: &mut Expr,
        child: &mut Expr,
    ) -> Store {
        let field = self.indexed(node, index);
        let value = self.value(child);
        self.expect_placeholder(child);
        self.copy(value, field);
        Store { field, value }
    }

    pub(super) fn replace_in_place(&mut self, node: Cell, store: Store) {
        self.mark(node, Usage::REPLACED);
        self.graph.stores.push(store);
    }

    fn by_table(&mut self, prim: Prim, operands: &mut [Expr]) -> Cell {
        let usage = self.usage_of_operands(prim, operands);
        let cells: Vec<Cell> = operands
            .iter_mut()
            .map(|operand| self.value(operand))
            .collect();
        if prim
            .takes()
            .iter()
            .all(|takes| matches!(takes, Takes::Number | Takes::Ordered))
        {
            self.graph.scalars.extend(&cells);
        }
        // Marking with no flags would still make an entry in `classes`, for every number.
        if !usage.is_empty() {
            for &cell in &cells {
                self.mark(cell, usage);
            }
        }
        match prim.does() {
            Does::Nothing | Does::InputOutput => {}
            Does::Replace => {
                let any = self.lose_track_of(&cells);
                let field = self.field(any, Field::Any);
                self.replace_in_place(any, Store { field, value: any });
            }
        }
        if moves_children(prim) {
            self.lose_track_of(&cells);
        }
        self.result(prim, &cells)
    }

    fn usage_of_operands(&mut self, prim: Prim, operands: &[Expr]) -> Usage {
        // Comparing with a constant looks no further than the top. It does look at that: `f[0]()`
        // is a constant, which an empty packed array would not be.
        let is_comparison = matches!(
            prim,
            Prim::EqualNode | Prim::Eq | Prim::Equal | Prim::NotEqual
        );
        if is_comparison && operands.iter().any(|operand| self.is_constant(operand)) {
            let is_error = |operand: &Expr| operand.as_immediate() == Some(Value::ERROR);
            self.graph.tests_for_error |= self.expects_bottoms && operands.iter().any(is_error);
            // No array is a boolean or a bottom, however it is kept.
            let is_reserved = |operand: &Expr| {
                let view = operand.as_immediate().map(Value::view_immediate);
                matches!(view, Some(View::Constant(symbol)) if symbol.is_reserved() && symbol != Symbol::SLOTS)
            };
            if operands.iter().any(is_reserved) {
                return Usage::empty();
            }
            return Usage::ORDINARY_LAYOUT;
        }
        // A packed array is a node to these, and an empty one a constant.
        if prim == Prim::IsConstant || prim.symbols_tested().is_some() {
            return Usage::empty();
        }
        match prim.reads() {
            Reads::Nothing => Usage::empty(),
            Reads::Arity => Usage::INDEXED,
            Reads::Symbol => Usage::ORDINARY_LAYOUT,
            Reads::Identity => Usage::COMPARED | Usage::ORDINARY_LAYOUT,
            Reads::Child | Reads::Children => Usage::INDEXED | Usage::ORDINARY_LAYOUT,
            Reads::Term => Usage::READ_WHOLE,
        }
    }

    fn is_constant(&self, expr: &Expr) -> bool {
        matches!(expr.kind, Kind::Literal(literal) if Kinds::of(literal, self.data) != Kinds::NODE)
    }

    /// Assumes the worst of some operands: that any of them, any node below them, or any other
    /// value at all, can be a child of any of those nodes. Gives a cell for all those values.
    fn lose_track_of(&mut self, operands: &[Cell]) -> Cell {
        let any = self.cell(Kinds::UNKNOWN);
        let children = self.field(any, Field::Any);
        // This makes the class its own children's, so it takes in all that is below the operands.
        self.copy(any, children);
        for &operand in operands {
            self.copy(operand, any);
        }
        let inspected = Usage::INDEXED | Usage::READ_WHOLE | Usage::OPEN;
        self.mark(
            any,
            inspected | Usage::ORDINARY_LAYOUT | Usage::UNTRACKED_ACCESS,
        );
        any
    }

    fn result(&mut self, prim: Prim, operands: &[Cell]) -> Cell {
        let first = operands[0];
        let last = operands[operands.len() - 1];
        let failure = if prim.can_fail() {
            Kinds::ERROR
        } else {
            Kinds::NONE
        };
        match prim.gives() {
            Gives::Boolean | Gives::Count | Gives::Float | Gives::String => {
                let result = self.cell(Kinds::of_result(prim).unwrap_or(Kinds::UNKNOWN));
                // Any other count keeps the interval of all integers.
                if prim == Prim::Arity {
                    self.graph.ranges[result] = Interval::between(0, layout::MAX_ARITY as i128);
                }
                result
            }
            Gives::Integer | Gives::Number | Gives::EitherOperand if is_arithmetic(prim) => {
                let result = self.cell(Kinds::NONE);
                self.add_edge(result, Edge::Arithmetic(prim, first, last));
                result
            }
            Gives::Integer => self.cell(Kinds::INT | failure),
            Gives::Number | Gives::AnyNumber => self.cell(Kinds::INT | Kinds::FLOAT | failure),
            Gives::StringOrFalse => self.cell(Kinds::STRING | Kinds::BOOL | failure),
            // The code after it is compiled as if it gave `undefined`.
            Gives::Never => self.cell(Kinds::UNDEFINED),
            Gives::Foreign => self.host_result(Type::Term),
            Gives::EitherOperand => {
                let result = self.cell(failure);
                for &operand in operands {
                    self.copy(operand, result);
                }
                result
            }
            Gives::LastOperand => {
                // `afresh` fails only on an infinite term, and it is given only the result of a
                // `compiled` function, which is finite. A contract is checked only under
                // `--strict`, which stops if it fails.
                let never_gives_error = matches!(prim, Prim::Afresh | Prim::Contract);
                let result = self.cell(if never_gives_error {
                    Kinds::NONE
                } else {
                    failure
                });
                self.copy(last, result);
                result
            }
            Gives::Top => {
                let result = self.cell(failure);
                self.mark(result, Usage::OPEN);
                self.add_edge(result, Edge::Top(first));
                result
            }
            Gives::Integers | Gives::Strings => {
                let node = self.sized_node(Symbol::ARRAY);
                let children = self.field(node, Field::Any);
                let elements = self.cell(match prim.gives() {
                    Gives::Strings => Kinds::STRING,
                    _ => Kinds::INT,
                });
                if prim == Prim::StringCodes {
                    self.graph.ranges[elements] = Interval::between(0, u32::from(char::MAX).into());
                }
                self.copy(elements, children);
                self.mark(node, Usage::ORDINARY_LAYOUT | Usage::UNTRACKED_ACCESS);
                node
            }
            Gives::Child | Gives::Replaced | Gives::Converted => self.lose_track_of(operands),
        }
    }
}

/// Whether a primitive can take children out of nodes and put them where they were not.
fn moves_children(prim: Prim) -> bool {
    match prim.reads() {
        // A copy is in the class of its original, and has each child in the same field.
        Reads::Child | Reads::Children => prim != Prim::Copy,
        Reads::Nothing | Reads::Arity | Reads::Symbol | Reads::Identity | Reads::Term => false,
    }
}

/// Whether a primitive's value follows from one or two numbers alone, as an [`Edge::Arithmetic`]
/// needs.
fn is_arithmetic(prim: Prim) -> bool {
    let takes_numbers = prim
        .takes()
        .iter()
        .all(|takes| matches!(takes, Takes::Integer | Takes::Number));
    takes_numbers && prim.arity() <= 2 && prim.does() == Does::Nothing
}
