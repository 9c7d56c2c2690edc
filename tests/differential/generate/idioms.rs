//! Small programs from the patterns in `idioms.txt`.
//!
//! Each pattern is there for a fault of `tests/faults` that freely made programs are slow to show.
//! A blank line ends a pattern, and its last item is its entry term. `«a|b»` is one of its choices,
//! and the choices `int`, `ints`, `edge`, `float` and `size` stand for literals.

use super::types::Type::{Edge, Float};
use super::{Generator, program};
use crate::tree::{Case, Node, other};

const PATTERNS: &str = include_str!("idioms.txt");

impl Generator {
    /// The idiom with this number. The patterns come in rotation.
    pub fn idiom(mut self, number: usize) -> Case {
        self.profile.confusion = 0;
        self.profile.edges = self.profile.edges.min(5);
        self.profile.rough = 0;
        // The first paragraph is the file's heading.
        let patterns: Vec<&str> = PATTERNS.split("\n\n").skip(1).collect();
        let (_comment, pattern) = patterns[number % patterns.len()].split_once('\n').unwrap();
        let items: Vec<Node> = pattern
            .split(";;")
            .map(|item| other(self.instance(item.trim()), []))
            .collect();
        let definitions = items.len() - 1;
        Case {
            program: program(items),
            definitions,
            inputs: Vec::new(),
            mode: &[],
            has_rough_floats: false,
        }
    }

    fn instance(&mut self, pattern: &str) -> String {
        let mut text = String::new();
        // Plain text and choices alternate.
        for (index, piece) in pattern.split(['«', '»']).enumerate() {
            if index % 2 == 0 {
                text += piece;
            } else {
                text += &self.choice(piece);
            }
        }
        text
    }

    fn choice(&mut self, choices: &str) -> String {
        match self.pick(&choices.split('|').collect::<Vec<_>>()) {
            "int" => self.integer().to_string(),
            "ints" => format!("{:?}", [(); 6].map(|()| self.integer())),
            "edge" => self.literal(Edge).to_string(),
            "float" => self.literal(Float).to_string(),
            "size" => self.rng.u32(3..=9).to_string(),
            text => text.into(),
        }
    }
}
