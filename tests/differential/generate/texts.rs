//! Strings, and the library's functions on them.

use super::types::Type::*;
use super::{BUDGET, Generator};
use crate::tree::{Node, atom, expression};

/// So few that two keys are often equal, or one is a prefix of the other.
const KEYS: [&str; 5] = ["", "a", "ab", "b", "é"];

const PIECES: [&str; 20] = [
    "a",
    "Z",
    " ",
    "12",
    "a prefix that is longer than a word",
    // These mean something to the printer or to a target language.
    r"\n",
    r"\t",
    r#"\""#,
    r"\\",
    r"\u{0}",
    r"\u{24}{x}",
    "%s??/*/'",
    r"\u{2028}",
    // One letter, composed and decomposed, which must stay different.
    "é",
    r"e\u{301}",
    "→",
    "日本",
    // UTF-16 puts the first of these after the other two, and code points put it before them.
    r"\u{FF5E}",
    "😀",
    r"\u{10FFFF}",
];

/// The code points at which the length of an encoding changes, and those beside the surrogates.
const CODE_EDGES: [u32; 7] = [0x7E, 0x7FE, 0xD7FC, 0xE000, 0xFFFE, 0x1F600, 0x10FFFC];

impl Generator {
    pub fn text_literal(&mut self) -> Node {
        let mut text = String::new();
        if self.chance(55) {
            text += self.pick(&KEYS);
        } else {
            for _ in 0..self.rng.usize(1..=3) {
                text += self.pick(&PIECES);
            }
        }
        atom(format!("\"{text}\""))
    }

    pub fn text_operation(&mut self, depth: usize) -> Node {
        match self.rng.u32(..12) {
            0 | 1 => {
                let shown = self.pick(&[Int, Int, Float, Bool, Colour]);
                self.fill("string.show($)", shown, depth)
            }
            2 => self.fill("string.of_codes(string.codes($))", Text, depth),
            3 => expression(
                "string.of_codes([$, $])",
                [self.code_point(depth), self.code_point(depth)],
            ),
            4..7 if self.scope.repeats == 1 => {
                // Either can double a length, so no loop may call this function.
                self.scope.cost += BUDGET / 2;
                if self.chance(70) {
                    self.fill("string.concat($, $)", Text, depth)
                } else {
                    self.fill("string.show($)", Any, 0)
                }
            }
            7 | 8 => expression(
                "string.concat($, $)",
                [self.literal(Text), self.expression(Text, depth)],
            ),
            _ => expression(
                "string.concat($, $)",
                [self.expression(Text, depth), self.literal(Text)],
            ),
        }
    }

    /// An integer that is read from a string.
    pub fn text_measure(&mut self, depth: usize) -> Node {
        let forms = [
            "string.length($)",
            "string.length($)",
            "arity(string.codes($))",
            "string.codes(string.concat($, \"!\"))[1]",
        ];
        let form = self.pick(&forms);
        self.fill(form, Text, depth)
    }

    fn code_point(&mut self, depth: usize) -> Node {
        if self.is_careless() {
            // Below the code points, the surrogates, and above the code points.
            return atom(self.pick(&[-1, 0xD800, 0xDFFF, 0x110000]));
        }
        let first = if self.chance(50) {
            u32::from('a')
        } else {
            self.pick(&CODE_EDGES)
        };
        expression(
            format!("({first} + $ mod 4)"),
            [self.expression(Int, depth)],
        )
    }
}
