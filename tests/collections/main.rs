//! Long seeded sequences of operations on each kind of collection, and sorts, against simple models.
//!
//! A model chooses an operation, does it, and says what it must give. `driver.itgl` then does the
//! same operations under each engine.

#[path = "../support/folder.rs"]
mod folder;
mod models;
mod sorts;

use fastrand::Rng;
use folder::Folder;
use models::{Heap, List, Model, Table};

/// The flags of each engine, and how many operations it is given.
const ENGINES: &[(&[&str], usize)] = &[
    (&["--interp", "-O0"], 4000),
    (&["--rewrites", "native"], 4000),
    (&["--rewrites", "native", "--collect-always"], 300),
];

/// A collection grows for this many operations, then shrinks for as many, and so on.
const PHASE: usize = 500;

/// Operations, with the lines that they must print.
struct Script {
    rng: Rng,
    /// The number of operations so far.
    count: usize,
    expected: Vec<String>,
}

impl Script {
    fn operation(&mut self, model: &mut impl Model, is_in_loop: bool) -> String {
        self.count += 1;
        let (operation, result) = if model.can_loop() && !is_in_loop && self.rng.u32(..60) == 0 {
            self.changing_loop(model)
        } else {
            let grows = (self.count / PHASE).is_multiple_of(2);
            let adds = self.rng.u32(..10) < if grows { 8 } else { 2 };
            model.operate(&mut self.rng, adds)
        };
        self.expected.push(format!("[{result}]"));
        operation
    }

    /// A loop that does operations in its first turns. Now and then they are so many that the
    /// collection is moved or closed up under it.
    fn changing_loop(&mut self, model: &mut impl Model) -> (String, String) {
        let mut turns = Vec::new();
        let mut visited = 0;
        let mut place = i64::MIN;
        while let Some((found, element)) = model.element_after(place) {
            place = found;
            visited += 1;
            self.expected.push(format!("[{element}]"));
            if visited > 12 {
                continue;
            }
            let most = if self.rng.u32(..12) == 0 { 120 } else { 3 };
            let count = self.rng.usize(..=most);
            let turn: Vec<String> = (0..count).map(|_| self.operation(model, true)).collect();
            turns.push(array(turn));
        }
        (format!("loop({})", array(turns)), visited.to_string())
    }
}

fn array(elements: impl IntoIterator<Item = impl ToString>) -> String {
    let elements: Vec<String> = elements.into_iter().map(|it| it.to_string()).collect();
    format!("[{}]", elements.join(", "))
}

/// Runs a script of its own under each engine. `kind` is what the driver makes the collection from.
fn agrees<M: Model>(kind: &str, new_model: impl Fn() -> M) {
    let folder = Folder::with_main(include_str!("driver.itgl"));
    for (seed, &(flags, length)) in (0..).zip(ENGINES) {
        let mut model = new_model();
        let mut script = Script {
            rng: Rng::with_seed(seed),
            count: 0,
            expected: Vec::new(),
        };
        let mut operations = Vec::new();
        while script.count < length {
            operations.push(script.operation(&mut model, false));
        }
        let input = format!("({kind}, {})", array(operations));
        let ran = folder.piped(&[&["run", "main.itgl"], flags].concat(), &input);
        assert_eq!(ran.status, 0, "{kind} {flags:?}\n{}", ran.messages);
        let found: Vec<&str> = ran.results.lines().collect();
        for (line, (found, expected)) in (1..).zip(found.iter().zip(&script.expected)) {
            assert_eq!(found, expected, "{kind} {flags:?}, line {line}");
        }
        assert_eq!(found.len(), script.expected.len(), "{kind} {flags:?}");
    }
}

#[test]
fn lists_agree_with_a_model() {
    agrees("list", List::default);
}

/// With few keys a table is closed up often, and with many it grows.
const KEY_COUNTS: [u32; 2] = [7, 150];

#[test]
fn maps_agree_with_a_model() {
    for keys in KEY_COUNTS {
        agrees("map", || Table::map(keys));
        agrees(&format!("node_map({keys})"), || Table::map(keys).by_node());
    }
}

#[test]
fn sets_agree_with_a_model() {
    for keys in KEY_COUNTS {
        agrees("set", || Table::set(keys));
        agrees(&format!("node_set({keys})"), || Table::set(keys).by_node());
    }
}

#[test]
fn heaps_agree_with_a_model() {
    agrees("heap", Heap::default);
}
