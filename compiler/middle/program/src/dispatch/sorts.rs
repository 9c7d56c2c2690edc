//! The differences between values that the library's code branches on.

use itgl_runtime::{Prim, Symbol};

bitflags::bitflags! {
    /// What the values of a class can be. Numbers and constants are not listed: any class may hold
    /// those.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub struct Sorts: u16 {
        // The first seven are in the order of their symbols.
        const LIST = 1 << 0;
        const MAP = 1 << 1;
        const NODE_MAP = 1 << 2;
        const NODE_SET = 1 << 3;
        const SET = 1 << 4;
        const HEAP = 1 << 5;
        const PROCEDURE = 1 << 6;
        /// Any collection or procedure, from outside the program.
        const UNSEEN = 1 << 7;
        /// A node that is not opaque.
        const ORDINARY = 1 << 8;
        const STRING = 1 << 9;
        /// A node, a constant or an `@f` of a symbol that the class does not list.
        const ANY_SYMBOL = 1 << 10;
    }
}

impl Sorts {
    pub const OPAQUE: Sorts = Sorts::from_bits_retain(0xff);

    /// The sort of the nodes of a symbol.
    pub fn of_symbol(symbol: Symbol) -> Sorts {
        if symbol.is_opaque() {
            Sorts::from_bits_retain(1 << (symbol.index() - Symbol::LIST.index()))
        } else {
            Sorts::ORDINARY
        }
    }

    /// If a primitive tests for some sorts, those that can pass.
    pub fn passing(test: Prim) -> Option<Sorts> {
        match test {
            Prim::IsString => return Some(Sorts::STRING),
            Prim::IsPlain => return Some(Sorts::ORDINARY),
            _ => {}
        }
        let symbols = test.symbols_tested()?;
        let mut sorts = Sorts::UNSEEN;
        for index in symbols.start().index()..=symbols.end().index() {
            sorts |= Sorts::of_symbol(Symbol::from_index(index as u32));
        }
        Some(sorts)
    }

    /// Those that can fail a test, if they can be listed. The library asks only of a table whether it
    /// goes by node.
    pub fn failing(test: Prim) -> Option<Sorts> {
        (test == Prim::IsByNode).then_some(Sorts::MAP | Sorts::SET | Sorts::UNSEEN)
    }
}
