//! Random terms that are well typed and terminate.
//!
//! Every location has one type, and is set at the start. Those that hold intensions have ranks, and
//! an intension mentions only locations of a lower rank than any that could hold it. So the only
//! recursion is that of `Loop`, which counts a location of its own down.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Boolean,
    Store,
}

use Type::*;

const RANKS: usize = 2;

pub struct Generator {
    rng: Rng,
    /// Whether to use λ, laziness and a location that holds a store, for which the rules are not
    /// complete.
    is_extended: bool,
    /// The variables in scope, which are all numbers.
    variables: usize,
}

impl Generator {
    pub fn term(seed: u64, is_extended: bool) -> String {
        let mut this = Generator {
            rng: Rng::with_seed(seed),
            is_extended,
            variables: 0,
        };
        let mut text = String::from("X := 1; Y := 2; B := True; At := ^X; ");
        for rank in 0..RANKS {
            text += &format!("F{rank} := {}; ", this.intension(Number, 2, rank));
            text += &format!("P{rank} := {}; ", this.intension(Store, 2, rank));
        }
        if this.rng.bool() {
            let body = this.of(Store, 2, RANKS);
            let iterations = this.rng.u8(..4);
            text += &format!(
                "Loop := ^(if K > 0 then {body}; K := K - 1; !Loop else K := 0); \
                 K := {iterations}; !Loop; "
            );
        }
        // How far the text of an intension is worked out depends on the order of β steps.
        let results = if is_extended { 2 } else { 4 };
        text + &match this.rng.u8(..results) {
            0 => format!(
                "{}; {}",
                this.of(Store, 3, RANKS),
                this.of(Number, 3, RANKS)
            ),
            1 => this.of(Boolean, 4, RANKS),
            2 => this.of(Store, 4, RANKS),
            _ => this.intension(Store, 3, RANKS),
        }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    /// A term whose value is an intension of type `result`. It mentions only ranks below `rank`.
    fn intension(&mut self, result: Type, depth: u8, rank: usize) -> String {
        let less = depth.saturating_sub(1);
        match self.rng.u8(..6) {
            0..2 if rank > 0 && result != Boolean => {
                format!(
                    "{}{}",
                    if result == Store { "P" } else { "F" },
                    self.rng.usize(..rank)
                )
            }
            2 if depth > 0 => {
                format!(
                    "({} ;; {})",
                    self.intension(Store, less, rank),
                    self.intension(result, less, rank)
                )
            }
            3 if depth > 0 => {
                format!(
                    "({}; {})",
                    self.of(Store, less, rank),
                    self.intension(result, less, rank)
                )
            }
            _ => format!("^({})", self.of(result, less, rank)),
        }
    }

    /// A term whose value is the intension of a location, for the left side of `<-`.
    fn address(&mut self, depth: u8, rank: usize) -> String {
        match self.rng.u8(..3) {
            0 => format!("(if {} then ^X else At)", self.of(Boolean, depth, rank)),
            _ => self.pick(&["^X", "^Y", "At"]).into(),
        }
    }

    fn leaf(&mut self, ty: Type) -> String {
        match ty {
            Number if self.variables > 0 && self.rng.bool() => {
                format!("x{}", self.rng.usize(..self.variables))
            }
            Number => self
                .pick(&[
                    "X",
                    "Y",
                    "X",
                    "Y",
                    "!At",
                    "0",
                    "1",
                    "7",
                    "(-2)",
                    "4611686018427387904",
                ])
                .into(),
            Boolean => self.pick(&["B", "B", "True", "False"]).into(),
            Store => format!("({} := {})", self.pick(&["X", "Y"]), self.leaf(Number)),
        }
    }

    /// A term of type `ty`, at most `depth` deep, that mentions only ranks below `rank`.
    fn of(&mut self, ty: Type, depth: u8, rank: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(ty);
        };
        let part = |this: &mut Self, ty| this.of(ty, depth, rank);
        let assign = self.pick(if self.is_extended {
            &[":=", ":=~"]
        } else {
            &[":="]
        });
        // Forms 0 to 4 have any type, 5 to 9 depend on the type, and the rest are the extensions.
        let forms = if self.is_extended { 14 } else { 10 };
        let text = match (self.rng.u8(..forms), ty) {
            (0 | 1, _) => format!("{}; {}", part(self, Store), part(self, ty)),
            (2, _) => format!(
                "if {} then {} else {}",
                part(self, Boolean),
                part(self, ty),
                part(self, ty)
            ),
            (3 | 4, _) => format!("!{}", self.intension(ty, depth, rank)),
            (10, _) => format!("{} ;~ {}", part(self, Store), part(self, ty)),
            (11 | 12, _) => {
                let argument = part(self, Number);
                let variable = self.variables;
                self.variables += 1;
                let body = part(self, ty);
                self.variables -= 1;
                format!("(\\x{variable} . {body}) {argument}")
            }
            (13, _) => {
                format!(
                    "Saved := {}; {}; Saved; {}",
                    part(self, Store),
                    self.leaf(Store),
                    part(self, ty)
                )
            }
            (_, Number) => {
                format!(
                    "{} {} {}",
                    part(self, Number),
                    self.pick(&["+", "+", "-", "*"]),
                    part(self, Number)
                )
            }
            (5, Boolean) => format!("not {}", part(self, Boolean)),
            (6, Boolean) => {
                format!(
                    "{} {} {}",
                    part(self, Boolean),
                    self.pick(&["&&", "||", "="]),
                    part(self, Boolean)
                )
            }
            (_, Boolean) => {
                format!(
                    "{} {} {}",
                    part(self, Number),
                    self.pick(&["<", "<=", ">", ">=", "=", "/="]),
                    part(self, Number)
                )
            }
            (5, Store) => format!("{} <- {}", self.address(depth, rank), part(self, Number)),
            (6, Store) if self.rng.bool() => format!("At {assign} {}", self.address(depth, rank)),
            (6, Store) => format!("B {assign} {}", part(self, Boolean)),
            (7, Store) if rank > 0 => {
                let target = self.rng.usize(..rank);
                let is_store = self.rng.bool();
                let (letter, result) = if is_store {
                    ("P", Store)
                } else {
                    ("F", Number)
                };
                format!(
                    "{letter}{target} {assign} {}",
                    self.intension(result, depth, target)
                )
            }
            (_, Store) => format!("{} {assign} {}", self.pick(&["X", "Y"]), part(self, Number)),
        };
        format!("({text})")
    }
}
