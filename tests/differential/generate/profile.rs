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
    /// Rules that step along chains.
    Steps,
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
        self >= match () {
            _ if parent == child || child == Any => Effects::Links,
            _ if parent.is_recursive() => Effects::Items,
            _ => Effects::Arrays,
        }
    }
}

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
    pub slips: u32,
    /// Of a hundred expressions, how many have the wrong type.
    pub confusion: u32,
    /// Of a hundred nodes that are read from variables, how many are first copied or rebuilt.
    pub twins: u32,
    pub cache: Option<String>,
    pub has_inputs: bool,
    /// Whether a term can be infinite, by replacement or from an input. Recursion is then on fuel.
    pub has_cycles: bool,
}

struct Flavour {
    types: &'static [Type],
    definitions: &'static [Definition],
    effects: &'static [Effects],
    edges: u32,
}

const FLAVOURS: [Flavour; 10] = [
    Flavour {
        types: &[Int, Int, Array(&Int), Array(&Int), Array(&Int), Index],
        definitions: &[Procedure, Procedure, Procedure, Small],
        effects: &[Effects::Arrays],
        edges: 1,
    },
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
    Flavour {
        types: &[Int, Int, Int, Int, Array(&Int), Bool, Pair(&Int, &Int)],
        definitions: &[Procedure, Procedure, Operators, Small, Recursive, Compiled],
        effects: &[Effects::None, Effects::Arrays],
        edges: 45,
    },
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
    Flavour {
        types: &[
            NAT,
            NAT,
            NAT,
            NAT,
            NAT,
            NAT,
            Bool,
            Chain("p", "base"),
            List(&NAT),
        ],
        definitions: &[Steps, Steps, Steps, Rules, Rules, Nullary],
        effects: &[Effects::None],
        edges: 0,
    },
    Flavour {
        types: &[
            NAT,
            NAT,
            Chain("s", "base"),
            Chain("q", "zero"),
            Bits,
            Int,
            Pair(&NAT, &NAT),
            Array(&NAT),
        ],
        definitions: &[Steps, Steps, Rules, Rules, Nullary, Procedure],
        effects: &[Effects::None, Effects::Arrays],
        edges: 2,
    },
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

/// For programs that are given cyclic inputs. Most replace nothing, so only printing tells nodes apart.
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
        let types = vec![
            graph,
            graph,
            graph,
            graph,
            graph,
            pick(rng, &[Int, Bool, Any, graph]),
        ];
        Profile {
            types,
            twins: 25,
            has_inputs: true,
            has_cycles: true,
            ..Profile::of(&[&GRAPHS], rng)
        }
    }

    fn of(flavours: &[&Flavour], rng: &mut Rng) -> Profile {
        let effects = flavours
            .iter()
            .map(|it| pick(rng, it.effects))
            .fold(Effects::None, Effects::max);
        // With fewer types, more variables and functions fit each place.
        let all: Vec<Type> = flavours
            .iter()
            .flat_map(|flavour| flavour.types)
            .copied()
            .collect();
        let types: Vec<Type> = (0..rng.usize(3..=7)).map(|_| pick(rng, &all)).collect();
        let is_flat = |ty: &Type| !matches!(ty, Grid(_) | Array(Array(_) | Record | Any));
        let is_wide = rng.u32(..10) == 0 && types.iter().all(is_flat);
        let is_cached = rng.u32(..100) < if effects >= Effects::Items { 45 } else { 15 };
        Profile {
            types,
            definitions: flavours
                .iter()
                .flat_map(|flavour| flavour.definitions)
                .copied()
                .collect(),
            effects,
            size: if is_wide {
                rng.usize(31..=40)
            } else {
                pick(rng, &[1, 2, 3, 3, 4, 4, 5, 6, 8])
            },
            edges: flavours
                .iter()
                .map(|flavour| flavour.edges)
                .fold(0, u32::max),
            extremes: pick(rng, &[0, 5, 30]),
            rough: pick(rng, &[0, 0, 30, 90]),
            slips: pick(rng, &[0, 0, 3, 10, 25]),
            confusion: pick(rng, &[0, 0, 0, 1, 4]),
            twins: 0,
            cache: is_cached.then(|| policy(rng)),
            has_inputs: rng.u32(..4) == 0,
            has_cycles: effects == Effects::Links,
        }
    }
}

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
