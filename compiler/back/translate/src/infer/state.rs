//! What is known of the variables at one point of a procedure.

use std::collections::BTreeMap;

use itgl_program::Local;

use super::range::Word;
use super::types::{Kinds, Type};

/// The end of a variable's children.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct End {
    pub node: Local,
    /// What is said of the end holds only if this variable is not `error`: so it is after `key ← A[j]`.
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

/// The types of the variables, and which integers are known not to be past the end of which nodes.
#[derive(Clone, PartialEq, Default)]
pub struct State {
    /// False at a point that no run gets to, where nothing else matters.
    pub is_reached: bool,
    /// A variable that is not here is `undefined`.
    types: BTreeMap<Local, Type>,
    /// `(i, x) → c` says that if `i` is an integer then `i + c` is at most the number of `x`'s children.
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
        self.room
            .retain(|&(index, end), _| index != local && !end.mentions(local));
        self.room.extend(
            room.iter()
                .filter(|it| !it.0.mentions(local))
                .map(|&(end, room)| ((local, end), room)),
        );
        self.narrow(local, |_| value);
    }

    /// Learns more of a variable's value.
    pub fn narrow(&mut self, local: Local, narrow: impl FnOnce(Type) -> Type) {
        let value = narrow(self.get(local));
        self.is_reached &= !value.is_empty();
        self.types.insert(local, value);
        if !value.may_be(Kinds::ERROR) {
            let proven: Vec<_> = self
                .room
                .iter()
                .filter(|it| it.0.1.witness == Some(local))
                .map(|it| (*it.0, *it.1))
                .collect();
            proven
                .into_iter()
                .for_each(|((index, end), room)| self.fits(index, End::of(end.node), room));
        }
    }

    /// Learns that `index + room` is not past an end.
    pub fn fits(&mut self, index: Local, end: End, room: i128) {
        let known = self.room.entry((index, end)).or_insert(room);
        *known = room.max(*known);
    }

    /// The nodes in which a variable is known to have room, and how much.
    pub fn room_of(&self, index: Local) -> Vec<(End, i128)> {
        let from = self.room.range((index, End::of(Local::from_u32(0)))..);
        from.take_while(|(key, _)| key.0 == index)
            .map(|(key, &room)| (key.1, room))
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
    pub fn absorb(&mut self, other: &State, word: Word) -> bool {
        let before = self.clone();
        let less_room = |mine: i128, theirs: i128| {
            (theirs >= mine.min(0)).then_some(if theirs < mine { 0 } else { mine })
        };
        self.merge(
            other,
            |mine, theirs| _ = mine.absorb(theirs, word),
            less_room,
        );
        *self != before
    }

    fn merge(
        &mut self,
        other: &State,
        types: impl Fn(&mut Type, Type),
        room: impl Fn(i128, i128) -> Option<i128>,
    ) {
        if !other.is_reached {
            return;
        }
        if !self.is_reached {
            return self.clone_from(other);
        }
        for &local in other.types.keys() {
            self.types.entry(local).or_insert(Type::UNDEFINED);
        }
        self.types
            .iter_mut()
            .for_each(|(&local, mine)| types(mine, other.get(local)));
        self.room.retain(|key, mine| {
            other
                .room
                .get(key)
                .and_then(|&theirs| room(*mine, theirs))
                .map(|both| *mine = both)
                .is_some()
        });
    }
}
