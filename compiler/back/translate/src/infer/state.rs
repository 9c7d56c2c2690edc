//! The abstract state: what is known of the variables at one point of a procedure.
//!
//! Beside a type for each variable it has facts of the form `i + c ≤ arity(x)`, as in Bodík, Gupta
//! and Sarkar's "ABCD: Eliminating Array Bounds Checks on Demand". The `c` is called the *room*
//! that `i` has in `x`. An index with a room of zero or more is not past the end.

use std::collections::BTreeMap;

use itgl_program::{Kinds, Local};

use super::types::Type;
use super::word::Word;

/// The end of a variable's children.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct End {
    pub node: Local,
    /// What is said of the end holds only if this variable is not `error`. After `key ← A[j]`, `j`
    /// is in range with `key` as the witness.
    pub witness: Option<Local>,
}

impl End {
    pub fn of(node: Local) -> End {
        End {
            node,
            witness: None,
        }
    }

    fn mentions(self, local: Local) -> bool {
        self.node == local || self.witness == Some(local)
    }
}

/// The types of the variables, and the room of each integer in each node.
#[derive(Clone, PartialEq, Default)]
pub struct State {
    /// False at a point that no run gets to, where nothing else matters.
    pub is_reached: bool,
    /// A variable that is not here is `undefined`.
    types: BTreeMap<Local, Type>,
    /// `(i, x) → c` says that if `i` is an integer then `x` has at least `i + c` children.
    room: BTreeMap<(Local, End), i128>,
}

impl State {
    pub fn on_entry(parameters: &[Type]) -> State {
        let types = (0..)
            .map(Local::from_u32)
            .zip(parameters.iter().copied())
            .collect();
        State {
            is_reached: true,
            types,
            room: BTreeMap::new(),
        }
    }

    pub fn get(&self, local: Local) -> Type {
        self.types.get(&local).copied().unwrap_or(Type::UNDEFINED)
    }

    /// Gives a variable a new value, which has this much room in these nodes.
    pub fn assign(&mut self, local: Local, value: Type, room: &[(End, i128)]) {
        // All that mentions the variable was about its old value.
        self.room
            .retain(|&(index, end), _| index != local && !end.mentions(local));
        for &(end, room) in room {
            if !end.mentions(local) {
                self.room.insert((local, end), room);
            }
        }
        self.narrow(local, |_| value);
    }

    /// Learns more of a variable's value.
    pub fn narrow(&mut self, local: Local, narrow: impl FnOnce(Type) -> Type) {
        let value = narrow(self.get(local));
        self.is_reached &= !value.is_empty();
        self.types.insert(local, value);
        if value.may_be(Kinds::ERROR) {
            return;
        }
        // What had this variable as its witness now holds outright.
        let mut proven = Vec::new();
        for (&(index, end), &room) in &self.room {
            if end.witness == Some(local) {
                proven.push((index, end.node, room));
            }
        }
        for (index, node, room) in proven {
            self.fits(index, End::of(node), room);
        }
    }

    /// Learns that `index + room` is not past an end.
    pub fn fits(&mut self, index: Local, end: End, room: i128) {
        let known = self.room.entry((index, end)).or_insert(room);
        *known = room.max(*known);
    }

    /// The nodes in which a variable is known to have room, and how much.
    pub fn room_of(&self, index: Local) -> Vec<(End, i128)> {
        let first_key = (index, End::of(Local::from_u32(0)));
        self.room
            .range(first_key..)
            .take_while(|((other, _), _)| *other == index)
            .map(|(&(_, end), &room)| (end, room))
            .collect()
    }

    /// What is known after either of two points.
    pub fn join(mut self, other: &State) -> State {
        self.merge(
            other,
            |mine, theirs| *mine = mine.join(theirs),
            |mine, theirs| Some(mine.min(theirs)),
        );
        self
    }

    /// Joins in steps so large that a loop cannot go on changing its head. Says whether it changed.
    pub fn widen(&mut self, other: &State, word: Word) -> bool {
        let before = self.clone();
        let widen_type = |mine: &mut Type, theirs| {
            mine.widen(theirs, word);
        };
        // A room that shrinks drops to zero, which still proves an access, and is then forgotten.
        let widen_room = |mine: i128, theirs: i128| {
            if theirs >= mine {
                Some(mine)
            } else if theirs >= 0 {
                Some(0)
            } else {
                None
            }
        };
        self.merge(other, widen_type, widen_room);
        *self != before
    }

    fn merge(
        &mut self,
        other: &State,
        merge_type: impl Fn(&mut Type, Type),
        merge_room: impl Fn(i128, i128) -> Option<i128>,
    ) {
        if !other.is_reached {
            return;
        }
        if !self.is_reached {
            self.clone_from(other);
            return;
        }
        for &local in other.types.keys() {
            self.types.entry(local).or_insert(Type::UNDEFINED);
        }
        for (&local, mine) in &mut self.types {
            merge_type(mine, other.get(local));
        }
        // A fact stays only if both sides have it.
        self.room.retain(|key, mine| {
            let Some(&theirs) = other.room.get(key) else {
                return false;
            };
            let Some(both) = merge_room(*mine, theirs) else {
                return false;
            };
            *mine = both;
            true
        });
    }
}
