//! Checks of the heap around a collection, for tests. Each panics at the first thing that is wrong.

use super::{CARD_SHIFT, Heap};
use crate::value::{arity_in, symbol_in};
use crate::{Symbol, Value, header};

/// The objects of the old space, in order.
pub(crate) struct Objects(pub Vec<Value>);

impl Objects {
    /// Panics if the value points to anything else.
    pub fn check(&self, value: Value) {
        assert!(
            !value.is_reference() || self.0.binary_search(&value).is_ok(),
            "a pointer leads to no object"
        );
    }
}

impl Heap {
    /// Whether to check the coming collection: each while the heap is small, and fewer as it costs
    /// more.
    pub(crate) fn is_due_for_checks(&self) -> bool {
        let bytes = self.old_bytes() as u64;
        self.collect_always
            && (bytes <= 4096 || self.counts.minor_collections.is_multiple_of(bytes >> 8))
    }

    /// Before a collection: each old word that points to the nursery will be scanned.
    #[cold]
    pub(crate) fn verify_cards(&self) {
        let mut marked = 0;
        // SAFETY: these are words of the old space and their cards, and the list's own entries.
        unsafe {
            for word in (self.old_start()..self.old_end).step_by(8) {
                let is_marked = *self.card(word) != 0;
                marked += usize::from(is_marked && word.is_multiple_of(1 << CARD_SHIFT));
                if word < self.unscanned && !is_marked {
                    let value = *(word as *const Value);
                    assert!(
                        !value.is_pointer() || !self.in_nursery(value.bits()),
                        "a store marked no card"
                    );
                }
            }
            let listed = self
                .dirty_end
                .offset_from_unsigned(self.dirty.start() as *mut usize);
            assert!(
                marked == listed,
                "the marked cards are not those that are listed"
            );
        }
    }

    /// After one: the old space is a run of objects that point only to each other, and the boxes
    /// among them are the owners of what is kept outside the heap.
    #[cold]
    pub(crate) fn verify(&self, symbols: usize) -> Objects {
        let heap = self.read();
        let mut objects = Objects(Vec::new());
        let mut next = self.old_start();
        let mut owners = 0;
        while next < self.old_end {
            let object = Value::from_address((next + self.prefix * 8) as *mut u64);
            let word = heap.header(object).unwrap_or_default();
            let is = |symbol| word == header(symbol, 0);
            let is_owner = is(Symbol::BIG);
            let is_well_formed = word == header(symbol_in(word), arity_in(word));
            let is_node =
                is_well_formed && arity_in(word) != 0 && symbol_in(word).index() < symbols;
            assert!(
                is_node
                    || is_owner
                    || [Symbol::STRING, Symbol::WIDE, Symbol::FLOAT, Symbol::PACKED]
                        .into_iter()
                        .any(is),
                "an object has no header"
            );
            owners += usize::from(is_owner);
            objects.0.push(object);
            next += (self.prefix + 1 + heap.words_after(object, word)) * 8;
        }
        assert!(
            next == self.old_end,
            "the last object overruns the old space"
        );
        for &object in &objects.0 {
            let header = heap.header(object).unwrap_or_default();
            let references = heap.references(object).as_ptr_range();
            for index in 1..=heap.words_after(object, header) {
                let slot = object.address().wrapping_add(index).cast_const().cast();
                // SAFETY: the slot is inside the object.
                let word: Value = unsafe { *slot };
                assert!(
                    references.contains(&slot) || !word.is_reference(),
                    "raw bytes read as a pointer"
                );
                objects.check(word);
            }
        }
        self.boxes.verify(&objects, owners);
        objects
    }
}

#[cfg(test)]
mod tests {
    use crate::{Listed, Machine, Output, Policy, Settings, Symbols, Value, text};

    /// Does something to an old `f(g(1), 2¹²⁸)`, and collects.
    fn collect_after(listed: Listed, damage: impl FnOnce(&mut Machine, Value)) {
        let mut symbols = Symbols::default();
        let source = "f(g(1), 0x100000000000000000000000000000000)";
        let term = text::read(source, &mut symbols).unwrap();
        let settings = Settings {
            max_memory: 8 << 20,
            collect_always: true,
            ..Settings::default()
        };
        let policy = Policy {
            listed,
            ..Policy::default()
        };
        let output = Output::new(std::io::sink());
        // SAFETY: the tests break the rules only in ways that the checks catch before any harm is
        // done.
        let mut machine = unsafe { Machine::new(symbols, &policy, &settings, output) }.unwrap();
        machine.load_parsed(term).unwrap();
        let young = machine.float(1e100).unwrap();
        machine.heap.surveys = false;
        damage(&mut machine, young);
        machine.float(1e100).unwrap();
    }

    /// Overwrites a word of a node, counted from its header, behind the runtime's back.
    fn poke(node: Value, index: usize, word: u64) {
        // SAFETY: each caller names a word of its node.
        unsafe { *node.address().add(index) = word };
    }

    #[test]
    #[should_panic = "a store marked no card"]
    fn a_missing_barrier_is_caught() {
        collect_after(Listed::None, |machine, young| {
            poke(machine.roots[0], 1, young.bits())
        });
    }

    #[test]
    #[should_panic = "an object has no header"]
    fn a_bad_header_is_caught() {
        collect_after(Listed::None, |machine, _| {
            poke(machine.roots[0], 0, 0xffff_ff00)
        });
    }

    #[test]
    #[should_panic = "a pointer leads to no object"]
    fn a_bad_child_is_caught() {
        collect_after(Listed::None, |machine, _| {
            poke(machine.roots[0], 1, machine.roots[0].bits() + 8)
        });
    }

    #[test]
    #[should_panic = "a pointer leads to no object"]
    fn a_bad_root_is_caught() {
        collect_after(Listed::None, |machine, _| {
            machine
                .roots
                .push(Value::from_bits(machine.roots[0].bits() + 8));
        });
    }

    #[test]
    #[should_panic = "a box has lost what it holds"]
    fn a_bad_box_is_caught() {
        collect_after(Listed::None, |machine, _| {
            poke(machine.children(machine.roots[0])[1], 1, 0)
        });
    }

    #[test]
    #[should_panic = "a node is filed under the wrong hash"]
    fn a_change_that_the_cache_missed_is_caught() {
        collect_after(Listed::All, |machine, _| {
            poke(machine.roots[0], 1, Value::int(2).bits())
        });
    }
}
