//! The flavour of a program: which types, definitions and mistakes it has.
//!
//! The compiler's analyses see the whole program, and one replacement or stray value turns many
//! optimisations off. So most programs keep to one flavour, and many make no mistake at all.

use Definition::*;
use fastrand::Rng;

use super::pick;
use super::types::NAT;
use super::types::Type::{self, *};

/// A kind of item.
#[derive(Clone, Copy)]
pub enum Definition {
    Procedure,
    /// A procedure that is small enough to be inlined.
    Small,
    /// A procedure that calls itself.
    Recursive,
    /// A procedure that applies operators to every pair from an array.
    Operators,
    Rules,
    /// Rules that recurse on Peano numbers.
    PeanoRules,
    Nullary,
    Compiled,
}

/// What a program may do besides computing values. Each allows what those before it do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effects {
    None,
    /// Replacing in arrays and records.
    Arrays,
    /// Printing, comparing nodes, and replacing the items of lists and trees.
    Items,
    /// Replacing any child, which can make a cycle.
    Links,
}

impl Effects {
    pub fn allow_replacing(self, parent: Type, child: Type) -> bool {
        let needed = if parent == child || child == Any {
            Effects::Links
        } else if parent.is_recursive() {
            Effects::Items
        } else {
            Effects::Arrays
        };
        self >= needed
    }
}

/// What one program is made of.
pub struct Profile {
    /// To be drawn from evenly, as the definitions are.
    pub types: Vec<Type>,
    pub definitions: Vec<Definition>,
    pub effects: Effects,
    /// The arity of most arrays.
    pub size: usize,
    /// Of a hundred integer literals, how many are at an edge.
    pub edges: u32,
    /// Of a hundred float literals, how many are extreme.
    pub extremes: u32,
    /// Of a hundred other float literals, how many use all their bits.
    pub rough: u32,
    /// Of a hundred indices, bounds, divisors and cases, how many are careless.
    pub carelessness: u32,
    /// Of a hundred expressions, how many have the wrong type.
    pub confusion: u32,
    /// Of a hundred nodes that are read from variables, how many are first copied or rebuilt.
    pub twins: u32,
    pub cache: Option<String>,
    pub has_inputs: bool,
    /// Whether a term can be infinite, by replacement or from an input. Recursion is then on fuel.
    pub has_cycles: bool,
}

/// Types, definitions and effects that go together. A profile mixes one to three flavours.
struct Flavour {
    types: &'static [Type],
    definitions: &'static [Definition],
    effects: &'static [Effects],
    edges: u32,
}

const FLAVOURS: [Flavour; 10] = [
    // Loops over arrays of integers.
    Flavour {
        types: &[Int, Int, Array(&Int), Array(&Int), Array(&Int), Index],
        definitions: &[Procedure, Procedure, Procedure, Small],
        effects: &[Effects::Arrays],
        edges: 1,
    },
    // Nested arrays, matrices and records.
    Flavour {
        types: &[
            Int,
            Int,
            Array(&Int),
            Array(&Array(&Int)),
            Grid(&Int),
            Record,
            Array(&Record),
            Bool,
        ],
        definitions: &[Procedure, Procedure, Procedure, Small, Recursive],
        effects: &[Effects::Arrays, Effects::Items],
        edges: 2,
    },
    // Integers at the edges of their representations.
    Flavour {
        types: &[Int, Int, Int, Int, Array(&Int), Bool, Pair(&Int, &Int)],
        definitions: &[Procedure, Procedure, Operators, Small, Recursive, Compiled],
        effects: &[Effects::None, Effects::Arrays],
        edges: 45,
    },
    // Floats.
    Flavour {
        types: &[
            Float,
            Float,
            Float,
            Float,
            Int,
            Array(&Float),
            Array(&Float),
            Grid(&Float),
            Record,
        ],
        definitions: &[Procedure, Procedure, Procedure, Operators, Small, Recursive],
        effects: &[Effects::Arrays],
        edges: 5,
    },
    // Peano numbers alone, as in a REC specification.
    Flavour {
        types: &[
            NAT,
            NAT,
            NAT,
            NAT,
            NAT,
            NAT,
            Bool,
            Peano("p", "base"),
            List(&NAT),
        ],
        definitions: &[PeanoRules, PeanoRules, PeanoRules, Rules, Rules, Nullary],
        effects: &[Effects::None],
        edges: 0,
    },
    // Peano numbers that share a successor or a zero, among other terms.
    Flavour {
        types: &[
            NAT,
            NAT,
            Peano("s", "base"),
            Peano("q", "zero"),
            Bits,
            Int,
            Pair(&NAT, &NAT),
            Array(&NAT),
        ],
        definitions: &[PeanoRules, PeanoRules, Rules, Rules, Nullary, Procedure],
        effects: &[Effects::None, Effects::Arrays],
        edges: 2,
    },
    // Lists and trees, without effects.
    Flavour {
        types: &[
            List(&Int),
            List(&Int),
            Tree(&Int),
            Tree(&NAT),
            List(&Colour),
            NAT,
            Int,
            Bool,
            Colour,
        ],
        definitions: &[Rules, Rules, Rules, Rules, Nullary, Small],
        effects: &[Effects::None],
        edges: 2,
    },
    // Lists and trees that are changed in place.
    Flavour {
        types: &[
            List(&Int),
            List(&Int),
            List(&Int),
            Tree(&Int),
            NAT,
            Int,
            Pair(&Int, &List(&Int)),
        ],
        definitions: &[
            Rules, Rules, Procedure, Procedure, Small, Recursive, Nullary, Compiled,
        ],
        effects: &[Effects::Items, Effects::Links],
        edges: 2,
    },
    // Containers of mixed items.
    Flavour {
        types: &[
            Any,
            List(&Any),
            Array(&Any),
            Array(&List(&Int)),
            List(&Int),
            List(&Float),
            Int,
            Text,
        ],
        definitions: &[
            Rules, Procedure, Procedure, Small, Recursive, Nullary, Compiled,
        ],
        effects: &[Effects::Items, Effects::Links],
        edges: 5,
    },
    // Strings.
    Flavour {
        types: &[
            Text,
            Text,
            Text,
            Text,
            Int,
            Bool,
            Array(&Text),
            Table(&Int),
            Table(&Text),
            Pair(&Text, &Int),
        ],
        definitions: &[
            Procedure, Procedure, Small, Recursive, Rules, Rules, Compiled,
        ],
        effects: &[Effects::None, Effects::Arrays, Effects::Items],
        edges: 2,
    },
];

/// For programs with cyclic inputs. Most replace nothing, so only printing tells nodes apart.
const GRAPHS: Flavour = Flavour {
    types: &[
        List(&Int),
        List(&Any),
        Tree(&Int),
        Tree(&Int),
        Tree(&Colour),
        NAT,
        Array(&Any),
        Table(&Int),
    ],
    definitions: &[
        Rules, Rules, Rules, Small, Small, Recursive, Procedure, Compiled,
    ],
    effects: &[
        Effects::None,
        Effects::None,
        Effects::None,
        Effects::Arrays,
        Effects::Items,
    ],
    edges: 0,
};

impl Profile {
    pub fn choose(rng: &mut Rng) -> Profile {
        let count = pick(rng, &[1, 1, 1, 2, 2, 3]);
        let flavours: Vec<&Flavour> = (0..count)
            .map(|_| &FLAVOURS[rng.usize(..FLAVOURS.len())])
            .collect();
        Profile::of(&flavours, rng)
    }

    pub fn with_cyclic_inputs(rng: &mut Rng) -> Profile {
        // With one type of graph, an input fits nearly every parameter and result.
        let graph = pick(rng, GRAPHS.types);
        let mut types = vec![graph; 5];
        types.push(pick(rng, &[Int, Bool, Any, graph]));
        Profile {
            types,
            twins: 25,
            has_inputs: true,
            has_cycles: true,
            ..Profile::of(&[&GRAPHS], rng)
        }
    }

    fn of(flavours: &[&Flavour], rng: &mut Rng) -> Profile {
        let mut effects = Effects::None;
        let mut all = Vec::new();
        let mut definitions = Vec::new();
        let mut edges = 0;
        for flavour in flavours {
            effects = effects.max(pick(rng, flavour.effects));
            all.extend_from_slice(flavour.types);
            definitions.extend_from_slice(flavour.definitions);
            edges = edges.max(flavour.edges);
        }
        // With fewer types, more variables and functions fit each place.
        let types: Vec<Type> = (0..rng.usize(3..=7)).map(|_| pick(rng, &all)).collect();
        // Long arrays of arrays would make literals and loops too large.
        let is_flat = |ty: &Type| !matches!(ty, Grid(_) | Array(Array(_) | Record | Any));
        let is_wide = rng.u32(..10) == 0 && types.iter().all(is_flat);
        // Hash-consing shows only in a program that can tell nodes apart.
        let cached_percent = if effects >= Effects::Items { 45 } else { 15 };
        let is_cached = rng.u32(..100) < cached_percent;
        Profile {
            types,
            definitions,
            effects,
            size: if is_wide {
                rng.usize(31..=40)
            } else {
                pick(rng, &[1, 2, 3, 3, 4, 4, 5, 6, 8])
            },
            edges,
            extremes: pick(rng, &[0, 5, 30]),
            rough: pick(rng, &[0, 0, 30, 90]),
            carelessness: pick(rng, &[0, 0, 3, 10, 25]),
            confusion: pick(rng, &[0, 0, 0, 1, 4]),
            twins: 0,
            cache: if is_cached { Some(policy(rng)) } else { None },
            has_inputs: rng.u32(..4) == 0,
            has_cycles: effects == Effects::Links,
        }
    }
}

/// What follows `cache`.
fn policy(rng: &mut Rng) -> String {
    let symbols = [
        "all",
        "all",
        "all",
        "cons",
        "s",
        "cons, s, node",
        "array",
        "array, record, tuple",
        "none",
    ];
    let symbols = pick(rng, &symbols);
    if symbols == "none" {
        return symbols.into();
    }
    let depth = pick(rng, &["", "", "", " depth 1", " depth 2", " depth 4"]);
    let arity = pick(
        rng,
        &["", "", "", " arity 1", " arity 2", " arity 4", " arity 35"],
    );
    format!("{symbols}{depth}{arity}")
}
