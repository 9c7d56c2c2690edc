//! Strings against Rust's own, and the bounds on what they allocate.

use crate::library::apply;
use crate::{Listed, Machine, Output, Policy, Prim, Settings, Symbols, Value};

/// The sizes cross those at which strings change form, and some bytes spell pointers.
const PIECES: [&str; 16] = [
    " ",
    "\r\n",
    "\u{2003}\t\n",
    "\r\u{a0}",
    "",
    "a",
    "\0",
    "λ",
    "€",
    "😀",
    "seven..",
    "eight...",
    "\u{1}\0\0\0\0\0\0\0\u{9}\0\0\0\0\0\0\0",
    "a\0",
    "nine and thirty bytes of plain old text",
    "ἐν ἀρχῇ ἦν ὁ λόγος",
];

fn machine(listed: Listed, collect_always: bool) -> Box<Machine> {
    let settings = Settings {
        max_memory: 64 << 20,
        collect_always,
        ..Settings::default()
    };
    let policy = Policy {
        listed,
        ..Policy::default()
    };
    let output = Output::new(std::io::sink());
    // SAFETY: the tests keep in the roots whatever they use after an allocation.
    unsafe { Machine::new(Symbols::default(), &policy, &settings, output) }.unwrap()
}

fn concat(machine: &mut Machine, left: Value, right: Value) -> Value {
    machine.concat(left, right).unwrap().unwrap()
}

fn short(text: &str) -> Value {
    Value::try_string(text).unwrap()
}

/// The roots of a machine, and the text that each should have.
struct Model {
    machine: Box<Machine>,
    texts: Vec<String>,
    seed: u64,
}

impl Model {
    const STRINGS: usize = 6;

    fn below(&mut self, limit: usize) -> usize {
        self.seed = self.seed * 48271 % 0x7fff_ffff;
        self.seed as usize % limit
    }

    fn apply(&mut self, prim: Prim, operands: &[Value]) -> Option<Value> {
        apply(&mut self.machine, prim, operands).unwrap()
    }

    /// Gives one of the roots a new string, and checks it.
    fn step(&mut self) {
        let from = self.below(Model::STRINGS);
        let other = self.below(Model::STRINGS);
        let piece = PIECES[self.below(PIECES.len())].repeat(1 + self.below(8) / 7 * 9);
        let added = self.machine.string(&piece).unwrap();
        let string = self.machine.roots[from];
        let text = self.texts[from].clone();
        let (value, text) = match self.below(24) {
            _ if text.len() > 3000 => (added, piece),
            0 => (added, piece),
            1 => {
                let right = self.machine.roots[other];
                let joined = concat(&mut self.machine, string, right);
                (joined, text + &self.texts[other])
            }
            2 => {
                let codes = self.apply(Prim::StringCodes, &[string]).unwrap();
                (self.apply(Prim::StringOfCodes, &[codes]).unwrap(), text)
            }
            3 => {
                let length = text.chars().count();
                let [first, last] = [
                    self.below(length / 4 + 2),
                    length + 1 - self.below(length + 1),
                ];
                let [from, to] = [first, last].map(|position| Value::int(position as i64));
                let part = self.apply(Prim::StringSlice, &[string, from, to]).unwrap();
                let start = text.chars().take(last);
                (part, start.skip(first.saturating_sub(1)).collect())
            }
            4 => (
                self.apply(Prim::StringTrim, &[string]).unwrap(),
                text.trim().into(),
            ),
            5 => self.take_apart(string, &text),
            6 => {
                let found = text.find(&piece).map(|at| text[..at].chars().count() + 1);
                let position = self.apply(Prim::StringFind, &[string, added]);
                assert_eq!(position, Some(Value::int(found.unwrap_or(0) as i64)));
                (self.machine.roots[from], text)
            }
            7..12 => (concat(&mut self.machine, added, string), piece + &text),
            _ => (concat(&mut self.machine, string, added), text + &piece),
        };
        // Most strings take the place of the one that they came from. The others leave it behind as
        // an old version.
        let to = if self.below(4) == 0 { other } else { from };
        self.machine.roots[to] = value;
        self.texts[to] = text;
        self.check(to, from);
        self.check(other, to);
    }

    /// Splits a string in some way, and gives one of the parts or all of them joined.
    fn take_apart(&mut self, string: Value, text: &str) -> (Value, String) {
        let unified = text.replace("\r\n", "\n").replace('\r', "\n");
        let separator = ["\0", "€", "ee", "a\0"][self.below(4)];
        let (array, parts): (_, Vec<&str>) = match self.below(3) {
            0 => (
                self.apply(Prim::StringLines, &[string]),
                unified.lines().collect(),
            ),
            1 => (
                self.apply(Prim::StringWords, &[string]),
                text.split_whitespace().collect(),
            ),
            _ => (
                self.apply(Prim::StringSplit, &[string, short(separator)]),
                text.split(separator).collect(),
            ),
        };
        let array = array.unwrap();
        let text_of = |&part| String::from(self.machine.view(part).as_text().unwrap());
        let found: Vec<String> = self.machine.children(array).iter().map(text_of).collect();
        assert_eq!(found, parts);
        let index = self.below(2 * parts.len() + 1);
        if let Some(&part) = parts.get(index) {
            return (self.machine.children(array)[index], part.into());
        }
        let joined = self.apply(Prim::StringJoin, &[array, short(separator)]);
        (joined.unwrap(), parts.join(separator))
    }

    fn check(&mut self, index: usize, other: usize) {
        // Indexing flattens a rope, so it must not be done every time.
        if self.below(4) == 0 {
            let position = self.below(self.texts[index].chars().count() + 1);
            let expected = self.texts[index].chars().nth(position).map(u32::from);
            let string = self.machine.roots[index];
            assert_eq!(self.machine.code_point(string, position).unwrap(), expected);
        }
        let text_of = |index| self.machine.view(self.machine.roots[index]).as_text();
        let text = text_of(index).unwrap();
        let expected = &self.texts[index];
        assert_eq!(text.to_str(), **expected);
        assert_eq!(text.length(), expected.chars().count());
        assert!(text.extent().has_nul || !expected.contains('\0'));
        assert_eq!(self.machine.roots[index].is_pointer(), expected.len() > 7);
        let other_text = text_of(other).unwrap();
        assert_eq!(text.cmp(&other_text), expected.cmp(&self.texts[other]));
        assert_eq!(text == other_text, *expected == self.texts[other]);
    }
}

#[test]
fn random_operations_agree_with_rust() {
    for (seed, listed, collect_always, steps) in [
        (1, Listed::None, true, 4000),
        (2, Listed::All, true, 2000),
        (3, Listed::None, false, 20_000),
    ] {
        let mut model = Model {
            machine: machine(listed, collect_always),
            texts: vec![String::new(); Model::STRINGS],
            seed,
        };
        model.machine.roots.fill_to(Model::STRINGS, short(""));
        for _ in 0..steps {
            model.step();
        }
        assert!(model.machine.statistics().minor_collections > 0);
    }
}

#[test]
fn every_position_is_found_as_a_string_grows_at_both_ends() {
    let mut machine = machine(Listed::None, false);
    let mut expected = String::new();
    machine.roots.push(short(""));
    for piece in ["aλ", "€", "\0😀", "bc", "λλλ"].repeat(30) {
        let string = machine.roots[0];
        let appended = concat(&mut machine, string, short(piece));
        machine.roots[0] = concat(&mut machine, short(piece), appended);
        expected = [piece, &expected, piece].concat();
        for (position, character) in expected.chars().enumerate() {
            let found = machine.code_point(machine.roots[0], position).unwrap();
            assert_eq!(found, Some(character.into()));
        }
    }
}

#[test]
fn growth_allocates_in_proportion_to_the_size() {
    const STEPS: usize = 50_000;
    type Step = fn(&mut Machine) -> Value;
    let append: Step = |machine| concat(machine, machine.roots[0], short("x"));
    let prepend: Step = |machine| concat(machine, short("λ"), machine.roots[0]);
    let wrap: Step = |machine| {
        let opened = concat(machine, short("("), machine.roots[0]);
        concat(machine, opened, short(")"))
    };
    let append_to_old: Step = |machine| {
        concat(machine, machine.roots[0], short("a"));
        concat(machine, machine.roots[0], short("b"))
    };
    let prepend_to_old: Step = |machine| {
        concat(machine, short("a"), machine.roots[0]);
        concat(machine, short("b"), machine.roots[0])
    };
    let index_and_append: Step = |machine| {
        machine.code_point(machine.roots[0], 0).unwrap();
        concat(machine, machine.roots[0], short("λ"))
    };
    for step in [
        append,
        prepend,
        wrap,
        append_to_old,
        prepend_to_old,
        index_and_append,
    ] {
        let mut machine = machine(Listed::None, false);
        machine.roots.push(short(""));
        for _ in 0..STEPS {
            machine.roots[0] = step(&mut machine);
        }
        let text = machine.view(machine.roots[0]).as_text().unwrap();
        assert!(text.to_str().len() >= STEPS);
        assert!(machine.statistics().allocated < 1000 * STEPS);
    }
}

#[test]
fn a_string_does_not_keep_alive_what_was_added_to_it() {
    let mut machine = machine(Listed::None, false);
    let large = machine.string(&"x".repeat(1 << 20)).unwrap();
    machine.roots.push(large);
    // Together the results are three times the limit on memory.
    for _ in 0..200 {
        let mut string = machine.string(&"y".repeat(200)).unwrap();
        machine.roots.push(string);
        while machine.view(string).as_text().unwrap().size() < 1 << 20 {
            string = concat(&mut machine, string, string);
        }
    }
    assert!(machine.statistics().major_collections > 0);
}

#[test]
fn a_rope_is_no_larger_than_the_limit_on_memory() {
    let mut machine = machine(Listed::None, false);
    let start = machine.string(&"x".repeat(1000)).unwrap();
    machine.roots.push(start);
    concat(&mut machine, start, short("a"));
    let old = machine.roots[0];
    let mut rope = concat(&mut machine, old, short("b"));
    while let Ok(doubled) = machine.concat(rope, rope) {
        rope = doubled.unwrap();
        assert!(machine.view(rope).as_text().unwrap().size() <= 64 << 20);
    }
}
