//! Makes a program from a seed.
//!
//! Expressions are made to have a [type](types::Type), so that most values are not `error`, and the
//! [profile](profile::Profile) says how often that is broken on purpose. Programs end, and stay small:
//!
//! - Loops count, between bounds of types that are never broken.
//! - A function calls earlier ones, and those of its own group only on less fuel or on a proper
//!   subterm. Where a cycle can be made, only on less fuel.
//! - A loop or call is made only if the estimate of its cost is within a budget.
//! - In code that repeats, one factor of each product is bounded, and a term is built from at most one
//!   that earlier turns have built.

mod calls;
mod compiled;
mod entries;
mod expressions;
mod idioms;
mod literals;
mod loops;
mod numbers;
mod peano;
mod procedures;
mod profile;
mod rules;
mod scope;
mod statements;
mod types;

use fastrand::Rng;
use profile::{Definition, Profile};
use scope::Scope;
use types::Type;

use crate::tree::{Case, Node, list, other};

/// About how many statements and calls one entry term may run.
const BUDGET: usize = 4000;

/// One seed in so many has several definitions that call each other. The rest have one or two, which
/// reach most of the optimiser for a fraction of the time.
const LARGE_ONE_IN: u64 = 16;

const IDIOM_ONE_IN: u64 = 8;

/// Whether a seed stands for an [idiom](idioms), which is small enough to go through every engine.
pub fn is_idiom(seed: u64) -> bool {
    seed % IDIOM_ONE_IN == 1
}

/// The case that a seed stands for.
pub fn case(seed: u64) -> Case {
    if is_idiom(seed) {
        return Generator::new(seed).idiom((seed / IDIOM_ONE_IN) as usize);
    }
    Generator::new(seed).case(seed.is_multiple_of(LARGE_ONE_IN))
}

/// A case whose one entry term gives the values of some variables before and after an expression that
/// has statements in it.
pub fn environments(seed: u64) -> Case {
    let mut generator = Generator::new(seed);
    generator.profile.cache = None;
    let mut items = generator.definitions(1);
    let definitions = items.len();
    items.push(generator.environments());
    Case { program: program(items), definitions, inputs: Vec::new(), mode: &[] }
}

fn program(items: Vec<Node>) -> Node {
    list("\n", items.into_iter().map(|item| other("$;;", [item])).collect::<Vec<_>>())
}

/// Something that can be called.
#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Type>,
    result: Type,
    cost: usize,
}

struct Generator {
    rng: Rng,
    profile: Profile,
    /// Those that are already defined.
    functions: Vec<Function>,
    scope: Scope,
    /// How many names have been made.
    names: usize,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let profile = Profile::choose(&mut rng);
        Generator { rng, profile, functions: Vec::new(), scope: Scope::default(), names: 0 }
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
                Definition::Steps => items.push(self.stepping_rules()),
                Definition::Nullary => items.push(self.nullary()),
                Definition::Compiled => items.push(self.compiled()),
            }
        }
        items
    }

    fn case(mut self, is_large: bool) -> Case {
        let count = if is_large { self.rng.usize(2..=5) } else { self.pick(&[1, 1, 1, 2]) };
        let mut items = self.definitions(count);
        items.extend(self.profile.cache.clone().map(|policy| other(format!("cache {policy}"), [])));
        let (definitions, inputs) = (items.len(), self.inputs());
        items.extend(self.entries(&inputs));
        let mode: &[&str] = match self.rng.u32(..100) {
            0..15 => &["--output", "shared"],
            15..25 => &["--strict"],
            _ => &[],
        };
        let inputs = inputs.into_iter().map(|input| (input.name, input.term)).collect();
        Case { program: program(items), definitions, inputs, mode }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.rng, choices)
    }

    fn pick_any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(choices))
    }

    /// Whether to go out of bounds, divide by zero or leave out a case.
    fn slips(&mut self) -> bool {
        self.chance(self.profile.slips)
    }

    /// Whether to give a value of the wrong type.
    fn confuses(&mut self) -> bool {
        self.chance(self.profile.confusion)
    }

    fn some_type(&mut self) -> Type {
        pick(&mut self.rng, &self.profile.types)
    }

    fn name(&mut self, letter: char) -> String {
        self.names += 1;
        format!("{letter}{}", self.names)
    }
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}
