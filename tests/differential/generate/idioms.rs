//! Small programs from the patterns in `idioms.txt`.
//!
//! Each pattern is there for a fault of `tests/faults` that freely made programs are slow to show. A
//! blank line ends a pattern, and its last item is its entry term. `«a|b»` is one of its choices, and
//! the choices `int`, `ints`, `edge`, `float` and `size` stand for literals.

use super::types::Type::{Edge, Float};
use super::{Generator, program};
use crate::tree::{Case, Node, other};

const PATTERNS: &str = include_str!("idioms.txt");

impl Generator {
    /// The patterns take turns.
    pub fn idiom(mut self, turn: usize) -> Case {
        (self.profile.confusion, self.profile.edges) = (0, self.profile.edges.min(5));
        self.profile.rough = 0;
        let patterns: Vec<&str> = PATTERNS.split("\n\n").skip(1).collect();
        let (_comment, pattern) = patterns[turn % patterns.len()].split_once('\n').unwrap();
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
        let piece = |(index, piece): (usize, &str)| match index % 2 {
            0 => piece.to_string(),
            _ => self.choice(piece),
        };
        pattern.split(['«', '»']).enumerate().map(piece).collect()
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
