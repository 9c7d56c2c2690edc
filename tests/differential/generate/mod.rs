//! Makes a program from a seed.
//!
//! Expressions are made to have a [type](types::Type), so that most values are not `error`, and the
//! [profile](profile::Profile) says how often that is broken on purpose. Programs end, and stay
//! small:
//!
//! - Loops count, between bounds of types that are never broken.
//! - A function calls earlier ones, and those of its own group only on less fuel or on a proper
//!   subterm. Where a cycle can be made, only on less fuel.
//! - A loop or call is made only if the estimate of its cost is within a budget.
//! - In code that repeats, one factor of each product is bounded, and a term is built from at most
//!   one that earlier iterations have built.
//!
//! A choice is a `match` on a random number, so the width of an arm's range is its weight. A
//! `depth` is how much deeper the thing that is made may nest. In the text of a node, each `$`
//! stands for a child, which shrinking can change.
//!
//! A seed stands for its program only while the random numbers are drawn in the same order. A draw
//! in a guard, or after `&&`, is made only if what comes before it allows, so moving one changes
//! every program.

mod applications;
mod arithmetic;
mod calls;
mod compiled;
mod entries;
mod expressions;
mod grammar;
mod graphs;
mod idioms;
mod literals;
mod loops;
mod numbers;
mod peano;
mod procedures;
mod profile;
mod rules;
mod scope;
mod shared;
mod statements;
mod texts;
mod tiers;
mod types;
mod wide;

use std::collections::HashSet;

use entries::Input;
use fastrand::Rng;
pub use grammar::MODULE;
use profile::{Definition, Profile};
use scope::Scope;
use types::Type;

use crate::tree::{Case, Node, list, other};

/// About how many statements and calls one entry term may run.
const BUDGET: usize = 4000;

/// One seed in this many makes an idiom.
const IDIOM_ONE_IN: u64 = 8;

/// A kind of program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Family {
    /// One or two definitions, which reach most of the optimiser in little time.
    Small,
    /// Up to five definitions that call each other.
    Medium,
    /// A few definitions, run on [inputs with cycles](graphs).
    Graphs,
    /// One of the [patterns](idioms).
    Idiom,
    /// [Chains of arithmetic](arithmetic) on integers.
    Integers,
    /// The same on floats.
    Floats,
    /// [Ten to fifty procedures](applications).
    Application,
    /// [Tail calls from loops](tiers), on a small stack.
    TailCalls,
    /// [One very large procedure](wide).
    Wide,
    /// Hashes and generators, from a [grammar].
    Words,
    /// Tables that start as 0 or `∞`, containers of several kinds, and counters, from another.
    Tables,
    /// Guards that fail in long loops, from a third.
    Recovery,
    /// Operations on collections, in loops that change them. This and the rest have grammars too.
    Collections,
    /// Collections that reach the core's operations by indirect routes.
    Routes,
    /// Fields, `for … in`, procedures as values, globals and the other derived forms.
    Forms,
    /// The library's functions on strings and numbers.
    Library,
}

impl Family {
    /// The families come in rotation, and the slow ones seldom. Each but the idioms has a multiple
    /// of four, since the back ends are given only those seeds.
    pub fn of(seed: u64) -> Family {
        if seed % IDIOM_ONE_IN == 1 {
            return Family::Idiom;
        }
        match seed % 80 {
            0 | 16 | 32 | 48 => Family::Medium,
            4 | 36 => Family::Application,
            8 | 42 => Family::TailCalls,
            6 | 20 | 22 | 38 | 52 | 54 => Family::Integers,
            10 | 24 | 58 => Family::Floats,
            2 | 12 | 18 | 34 | 50 => Family::Graphs,
            60 => Family::Wide,
            3 | 11 | 19 | 28 | 35 | 43 => Family::Words,
            5 | 21 | 37 | 40 => Family::Tables,
            7 | 23 | 39 | 44 => Family::Recovery,
            64 | 66 | 67 | 69 => Family::Collections,
            68 | 70 | 71 | 74 | 75 => Family::Routes,
            72 | 77 | 78 => Family::Forms,
            76 | 79 => Family::Library,
            _ => Family::Small,
        }
    }
}

/// The case that a seed stands for.
pub fn case(seed: u64) -> Case {
    let mut generator = Generator::new(seed);
    match Family::of(seed) {
        Family::Small => small(seed),
        Family::Medium => generator.ordinary(&[2, 3, 4, 5]),
        Family::Graphs => {
            generator.profile = Profile::with_cyclic_inputs(&mut generator.rng);
            generator.ordinary(&[1, 2, 2, 3])
        }
        Family::Idiom => generator.idiom((seed / IDIOM_ONE_IN) as usize),
        Family::Integers => generator.arithmetic(Type::Int),
        Family::Floats => generator.arithmetic(Type::Float),
        Family::Application => generator.application(),
        Family::TailCalls => generator.tail_calls(),
        Family::Wide => generator.wide(),
        Family::Words => generator.sentence(grammar::WORDS),
        Family::Tables => generator.sentence(grammar::TABLES),
        Family::Recovery => generator.sentence(grammar::RECOVERY),
        Family::Collections => generator.sentence_in_any_mode(grammar::COLLECTIONS),
        Family::Routes => generator.sentence_in_any_mode(grammar::ROUTES),
        Family::Forms => generator.sentence_in_any_mode(grammar::FORMS),
        Family::Library => generator.sentence_in_any_mode(grammar::LIBRARY),
    }
}

/// A small case, whichever family the seed has.
pub fn small(seed: u64) -> Case {
    Generator::new(seed).ordinary(&[1, 1, 1, 2])
}

/// A case whose one entry term gives the values of some variables before and after an expression
/// that has statements in it.
pub fn environments(seed: u64) -> Case {
    let mut generator = Generator::new(seed);
    generator.profile.cache = None;
    let mut items = generator.definitions(1);
    let definitions = items.len();
    items.push(generator.environments());
    Case {
        program: program(items),
        definitions,
        inputs: Vec::new(),
        mode: &[],
        has_rough_floats: false,
    }
}

fn program(items: Vec<Node>) -> Node {
    let end = |item| other("$;;", [item]);
    let items: Vec<Node> = items.into_iter().map(end).collect();
    list("\n", items)
}

/// Something that can be called.
#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Type>,
    result: Type,
    /// About how many statements and calls one call of it runs.
    cost: usize,
}

struct Generator {
    rng: Rng,
    profile: Profile,
    /// Those that are already defined.
    functions: Vec<Function>,
    /// The names of those that have been called.
    called: HashSet<String>,
    scope: Scope,
    /// How many names have been made.
    names: usize,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let profile = Profile::choose(&mut rng);
        Generator {
            rng,
            profile,
            functions: Vec::new(),
            called: HashSet::new(),
            scope: Scope::default(),
            names: 0,
        }
    }

    fn definitions(&mut self, count: usize) -> Vec<Node> {
        let mut items = Vec::new();
        for _ in 0..count {
            match pick(&mut self.rng, &self.profile.definitions) {
                Definition::Procedure => items.push(self.procedure()),
                Definition::Small => items.push(self.small_procedure()),
                Definition::Recursive => items.push(self.recursive_procedure()),
                Definition::Operators => items.push(self.operator_table()),
                Definition::Rules => items.extend(self.rewrite_group()),
                Definition::PeanoRules => items.push(self.peano_rules()),
                Definition::Nullary => items.push(self.nullary()),
                Definition::Compiled => items.push(self.compiled()),
            }
        }
        items
    }

    /// A case with one of these numbers of definitions.
    fn ordinary(mut self, counts: &[usize]) -> Case {
        let count = self.pick(counts);
        let definitions = self.definitions(count);
        let inputs = self.inputs();
        let entries = self.entries(&inputs);
        self.finish(definitions, entries, inputs)
    }

    /// Adds the cache policy, and chooses the mode.
    fn finish(mut self, mut items: Vec<Node>, entries: Vec<Node>, inputs: Vec<Input>) -> Case {
        if let Some(policy) = &self.profile.cache {
            items.push(other(format!("cache {policy}"), []));
        }
        let definitions = items.len();
        items.extend(entries);
        let mode = self.mode();
        let inputs = inputs
            .into_iter()
            .map(|input| (input.name, input.term))
            .collect();
        Case {
            program: program(items),
            definitions,
            inputs,
            mode,
            has_rough_floats: self.profile.rough > 0,
        }
    }

    /// The flags under which the engines are compared.
    fn mode(&mut self) -> &'static [&'static str] {
        match self.rng.u32(..100) {
            0..12 => &["--output", "shared"],
            12..18 => &["--output", "json"],
            18..21 => &["--output", "dot"],
            21..31 => &["--strict"],
            _ => &[],
        }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    /// One of the choices, each as likely. A choice is given weight by repeating it.
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.rng, choices)
    }

    /// The same, but there may be no choices, and then nothing is drawn.
    fn pick_any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        if choices.is_empty() {
            return None;
        }
        Some(self.pick(choices))
    }

    /// Whether to go out of bounds, divide by zero or leave out a case.
    fn is_careless(&mut self) -> bool {
        self.chance(self.profile.carelessness)
    }

    /// Whether to give a value of the wrong type.
    fn confuses(&mut self) -> bool {
        self.chance(self.profile.confusion)
    }

    fn some_type(&mut self) -> Type {
        pick(&mut self.rng, &self.profile.types)
    }

    /// A name that the program does not have yet.
    fn name(&mut self, letter: char) -> String {
        self.names += 1;
        format!("{letter}{}", self.names)
    }
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}
