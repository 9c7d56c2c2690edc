//! Hints: which of the numbers that a cell can hold are to be expected.
//!
//! Textbooks fill a table of floats with `0`, and one of integers with `∞`. Its kinds then say only
//! "integer or float". So numbers are followed along the edges once more, with those literals as
//! kinds of their own: see [`Kinds::expected`]. A table that gets computed floats, and no integers
//! but such *placeholders*, is expected to hold floats. So are the *coordinates* of a vector or a
//! complex number, whatever integers they are given.
//!
//! [`Kinds::BIG`] is settled here too, as it needs the final intervals.
//!
//! A hint only chooses what native code speculates on, so a wrong one costs time and no answer.

use cranelift_entity::SecondaryMap;
use itgl_runtime::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::collect::Edge;
use super::schedule::Schedule;
use super::{Flow, Interval, Kinds, Region};
use crate::Cell;

impl Flow {
    /// `expected` has what each cell is given before any edge is followed.
    pub(super) fn add_hints(
        &mut self,
        schedule: &Schedule,
        mut expected: SecondaryMap<Cell, Kinds>,
    ) {
        let coordinates = self.coordinates();
        let in_place = |cell, kinds: Kinds| {
            if kinds.has(Kinds::INT) && coordinates.contains(&self.region(cell)) {
                (kinds - Kinds::INT) | Kinds::SELDOM_INT
            } else {
                kinds
            }
        };
        for (cell, kinds) in expected.iter_mut() {
            *kinds = in_place(cell, *kinds);
        }
        schedule.solve(|to, edge| {
            let mut arriving = in_place(to, self.expected_along(edge, &expected));
            if self.ranges[to].is_within(Interval::WORD) {
                arriving -= Kinds::BIG | Kinds::HUGE;
            }
            let grows = !expected[to].contains(arriving);
            expected[to] |= arriving;
            grows
        });
        for (cell, kinds) in self.kinds.iter_mut() {
            *kinds = with_hints(*kinds, expected[cell]);
        }
    }

    /// The fields of the records that have several which hold floats and nothing but numbers.
    fn coordinates(&self) -> FxHashSet<Region> {
        let is_coordinate = |cell: Cell| {
            let kinds = self.kinds[cell] - Kinds::UNDEFINED - Kinds::ERROR;
            kinds - Kinds::INT == Kinds::FLOAT
        };
        let mut coordinates = FxHashSet::default();
        for class in self.classes.values() {
            // Those of different symbols, as in `int(3)` and `real(0.5)`, are of different records.
            let mut records: FxHashMap<Option<Symbol>, Vec<Region>> = FxHashMap::default();
            for (field, cell) in &class.fields {
                if is_coordinate(*cell) {
                    records
                        .entry(field.symbol())
                        .or_default()
                        .push(self.region(*cell));
                }
            }
            for fields in records.into_values() {
                if fields.len() > 1 {
                    coordinates.extend(fields);
                }
            }
        }
        coordinates
    }

    fn expected_along(&self, edge: &Edge, expected: &SecondaryMap<Cell, Kinds>) -> Kinds {
        match *edge {
            Edge::Copy(from) | Edge::Top(from) | Edge::Bounded(_, from, _) => expected[from],
            Edge::Arithmetic(prim, a, b) => {
                let operand = |cell: Cell| {
                    let mut kinds = expected[cell];
                    // Where no float can come, a literal holds no float's place.
                    if kinds.has(Kinds::SELDOM_INT) && !self.kinds[cell].has(Kinds::FLOAT) {
                        kinds |= Kinds::INT;
                    }
                    (kinds, self.ranges[cell])
                };
                Kinds::expected_of_arithmetic(prim, operand(a), operand(b))
            }
            Edge::Unmatched(..) => Kinds::NONE,
        }
    }
}

fn with_hints(mut kinds: Kinds, expected: Kinds) -> Kinds {
    kinds = (kinds - Kinds::BIG) | (expected & (Kinds::BIG | Kinds::HUGE));
    if !kinds.has(Kinds::FLOAT) {
        return kinds;
    }
    if !expected.has(Kinds::FLOAT) {
        kinds |= expected & Kinds::INFINITIES;
    } else if kinds.has(Kinds::INT) && !expected.may_be(Kinds::INT) {
        kinds |= Kinds::SELDOM_INT;
    }
    kinds
}
