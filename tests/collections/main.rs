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

/// A script of this many operations, and its text. `kind` is what the driver makes the collection from.
fn script(kind: &str, mut model: impl Model, length: usize, seed: u64) -> (Script, String) {
    let mut script = Script {
        rng: Rng::with_seed(seed),
        count: 0,
        expected: Vec::new(),
    };
    let mut operations = Vec::new();
    while script.count < length {
        operations.push(script.operation(&mut model, false));
    }
    (script, format!("({kind}, {})", array(operations)))
}

/// Runs a script for each kind of collection. They share a run, since most of its time is compiling.
fn agree(flags: &[&str], length: usize, seed: u64) {
    let mut scripts = vec![
        script("list", List::default(), length, seed),
        script("heap", Heap::default(), length, seed),
    ];
    // With few keys a table is closed up often, and with many it grows.
    for keys in [7, 150] {
        let tables = [
            ("map".into(), Table::map(keys)),
            ("set".into(), Table::set(keys)),
            (format!("node_map({keys})"), Table::map(keys).by_node()),
            (format!("node_set({keys})"), Table::set(keys).by_node()),
        ];
        scripts.extend(tables.map(|(kind, table)| script(&kind, table, length, seed)));
    }
    let input = array(scripts.iter().map(|(_, text)| text));
    let folder = Folder::with_main(include_str!("driver.itgl"));
    let ran = folder.piped(&[&["run", "main.itgl"], flags].concat(), &input);
    assert_eq!(ran.status, 0, "{}", ran.messages);
    let mut found = ran.results.lines();
    for (number, (script, _)) in scripts.iter().enumerate() {
        for (line, expected) in script.expected.iter().enumerate() {
            assert_eq!(
                found.next(),
                Some(&**expected),
                "script {number}, line {line}"
            );
        }
    }
    assert_eq!(found.next(), None);
}

#[test]
fn the_plain_interpreter_agrees_with_the_models() {
    agree(&["--interp", "-O0"], 4000, 0);
}

#[test]
fn native_code_agrees_with_the_models() {
    agree(&["--rewrites", "native"], 4000, 1);
}

#[test]
fn a_collection_at_every_allocation_changes_nothing() {
    agree(&["--rewrites", "native", "--collect-always"], 80, 2);
}
