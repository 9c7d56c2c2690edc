//! Chooses which variables become SSA values, and which stay in memory.
//!
//! Every meeting of paths and every guard lists the values that are live there, so n variables
//! across n branches would take n² of everything. A function therefore has a fixed number of
//! *registers*, which variables share by linear scan over their [lifetimes](Lifetimes) (Poletto and
//! Sarkar, "Linear Scan Register Allocation"). Those that find none, the least used first, live in
//! a *frame*: a node that the call makes for itself. A processor has far fewer registers than
//! these, so such variables would have been in memory anyway.

use std::ops::RangeInclusive;

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_program::{Lifetimes, Local, Position};

/// About as many as a processor has.
pub(super) const FEW_REGISTERS: usize = 12;

/// The usual guess at how often a loop runs.
const ITERATIONS: f64 = 10.0;

/// Deeper loops count as this deep, which keeps the weights finite.
const DEEPEST_LOOP: i32 = 20;

/// Where a variable is kept.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Home {
    /// In this entry of the values that the builder carries along each path.
    Register(usize),
    /// In this child of the frame, from 0.
    Frame(usize),
}

/// The homes of a function's variables.
pub(super) struct Allocation {
    /// `None` for a variable that the function does not mention.
    pub homes: SecondaryMap<Local, Option<Home>>,
    /// Whether the value that a variable has at the start can be read. If not, its home may then be
    /// another's.
    pub is_live_at_start: SecondaryMap<Local, bool>,
    pub registers: usize,
    pub frame_size: usize,
}

/// From a variable's first need to its last.
#[derive(Clone, Copy)]
struct Lifetime {
    local: Local,
    start: Position,
    end: Position,
    /// An estimate of how often it is used.
    weight: f64,
}

impl Allocation {
    /// A register for each of a few variables.
    pub fn one_each(variables: usize) -> Allocation {
        let mut homes = SecondaryMap::new();
        for index in 0..variables {
            homes[Local::new(index)] = Some(Home::Register(index));
        }
        let is_live_at_start = SecondaryMap::with_default(true);
        Allocation {
            homes,
            is_live_at_start,
            registers: variables,
            frame_size: 0,
        }
    }

    /// Homes for the variables that a part of a procedure mentions.
    pub fn linear_scan(
        lifetimes: &Lifetimes,
        part: RangeInclusive<Position>,
        registers: usize,
    ) -> Allocation {
        let allocation = Allocation::scan(lifetimes, part.clone(), registers);
        // Most variables are then in memory whatever is done. Each store to one is a new point for
        // guards to leave by, and each such point costs code for every live register.
        if allocation.frame_size > registers && registers > FEW_REGISTERS {
            return Allocation::scan(lifetimes, part, FEW_REGISTERS);
        }
        allocation
    }

    fn scan(lifetimes: &Lifetimes, part: RangeInclusive<Position>, registers: usize) -> Allocation {
        let mut allocation = Allocation {
            homes: SecondaryMap::new(),
            is_live_at_start: SecondaryMap::new(),
            registers: 0,
            frame_size: 0,
        };
        // The latest lifetime to have had each register.
        let mut holders: Vec<Lifetime> = Vec::new();
        for lifetime in by_start(lifetimes, &part) {
            allocation.is_live_at_start[lifetime.local] = lifetime.start <= *part.start();
            let has_ended = |holder: &Lifetime| holder.end < lifetime.start;
            let register = if let Some(free) = holders.iter().position(has_ended) {
                free
            } else if holders.len() < registers {
                holders.push(lifetime);
                holders.len() - 1
            } else if let Some(cheapest) = cheapest_below(&holders, lifetime.weight) {
                // No code has been built yet, so it moves to the frame for its whole life.
                allocation.spill(holders[cheapest].local);
                cheapest
            } else {
                allocation.spill(lifetime.local);
                continue;
            };
            holders[register] = lifetime;
            allocation.homes[lifetime.local] = Some(Home::Register(register));
        }
        allocation.registers = holders.len();
        allocation
    }

    fn spill(&mut self, local: Local) {
        self.homes[local] = Some(Home::Frame(self.frame_size));
        self.frame_size += 1;
    }
}

/// The holder that is used least, if it is used less than this.
fn cheapest_below(holders: &[Lifetime], weight: f64) -> Option<usize> {
    let cheapest =
        (0..holders.len()).min_by(|&a, &b| holders[a].weight.total_cmp(&holders[b].weight))?;
    (holders[cheapest].weight < weight).then_some(cheapest)
}

/// The lifetimes of the variables that a part mentions, earliest first.
fn by_start(lifetimes: &Lifetimes, part: &RangeInclusive<Position>) -> Vec<Lifetime> {
    let mut of_local: SecondaryMap<Local, Option<Lifetime>> = SecondaryMap::new();
    for mention in &lifetimes.mentions {
        let start = *mention.needs.start();
        let end = *mention.needs.end();
        // A read after the part counts too if it needs a value that passes through the part.
        if end < *part.start() || start > *part.end() {
            continue;
        }
        let local = mention.local;
        let lifetime = of_local[local].get_or_insert(Lifetime {
            local,
            start,
            end,
            weight: 0.0,
        });
        lifetime.start = lifetime.start.min(start);
        lifetime.end = lifetime.end.max(end);
        if part.contains(&mention.at) {
            lifetime.weight += ITERATIONS.powi(DEEPEST_LOOP.min(mention.loop_depth as i32));
        }
    }
    let mut mentioned: Vec<Lifetime> = of_local
        .values()
        .flatten()
        .filter(|lifetime| lifetime.weight > 0.0)
        .copied()
        .collect();
    mentioned.sort_by_key(|lifetime| lifetime.start);
    mentioned
}
