//! Finds where a target's own operators and indexing mean what ITGL's do.
//!
//! An abstract interpretation (Cousot and Cousot, 1977) follows each procedure statement by
//! statement, with a [`Type`] for each variable, and goes round loops and calls until nothing
//! grows. Conditions teach it more. In
//!
//! ```text
//! while i > 0 and A[i] > key do { A[i + 1] ← A[i]; i ← i - 1 }
//! ```
//!
//! the first `A[i]` can only be past the end, and the second is in range, since `error` is greater
//! than nothing.
//!
//! A host may call any procedure, so the analysis is made once from each, and once from the entry
//! terms. The translation of an expression has to suit all of those runs.

mod bounds;
mod condition;
mod demand;
mod heap;
mod primitives;
mod run;
mod state;
mod types;
mod word;

use cranelift_entity::SecondaryMap;
use itgl_program::{Cell, Effects, Expr, Origin, Proc, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::parameters;
use demand::Classes;
pub use demand::Demand;
pub use types::{Type, Varieties};
pub use word::Word;

/// How many expressions all the runs together may cover. A larger program gets a single run.
const BUDGET: usize = 1_000_000;

/// What could be wrong with an integer index.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Risk {
    pub too_low: bool,
    pub too_high: bool,
}

impl Risk {
    pub const BOTH: Risk = Risk {
        too_low: true,
        too_high: true,
    };
}

/// What one run found at an expression.
#[derive(Clone, Copy)]
struct Finding {
    value: Type,
    risk: Risk,
}

/// What holds in every run.
#[derive(Default)]
pub struct Inferred {
    findings: FxHashMap<Cell, Finding>,
    /// What was taken for granted of each procedure's arguments, and of each entry term's inputs.
    pub demands: SecondaryMap<Proc, Vec<Demand>>,
}

impl Inferred {
    /// Analyses a program whose expressions have distinct cells. With `demanding`, arguments from
    /// outside are taken to suit their uses.
    pub fn of(program: &Program, effects: &Effects, word: Word, demanding: bool) -> Inferred {
        // The roots of each run.
        let mut groups: Vec<Vec<Proc>> = Vec::new();
        for (id, procedure) in &program.procedures {
            if procedure.is_public() {
                groups.push(vec![id]);
            }
        }
        groups.push(program.entries.clone());

        let mut inferred = Inferred::default();
        let Some(reached) = reached(program, effects, &groups) else {
            inferred.add_run(program, &groups.concat(), None, word);
            return inferred;
        };
        for (roots, reached) in groups.iter().zip(reached) {
            let classes = demanding.then(|| Classes::of(program, &reached));
            inferred.add_run(program, roots, classes, word);
        }
        inferred
    }

    fn add_run(&mut self, program: &Program, roots: &[Proc], classes: Option<Classes>, word: Word) {
        self.choose_demands(program, roots, classes);
        for (cell, finding) in run::analyse(program, roots, &self.demands, word) {
            let all = self.findings.entry(cell).or_insert(finding);
            all.value = all.value.join(finding.value);
            all.risk.too_low |= finding.risk.too_low;
            all.risk.too_high |= finding.risk.too_high;
        }
    }

    fn choose_demands(&mut self, program: &Program, roots: &[Proc], mut classes: Option<Classes>) {
        let mut has_scalar = false;
        for &root in roots {
            let procedure = &program.procedures[root];
            let mut demands = Vec::new();
            for parameter in parameters(procedure) {
                let mut demand = match &mut classes {
                    Some(classes) => classes.demand(root, parameter),
                    None => Demand::Any,
                };
                if procedure.origin == Origin::Entry {
                    demand = demand.of_input();
                }
                has_scalar |= demand.has_scalar();
                demands.push(demand);
            }
            self.demands[root] = demands;
        }
        // Demands that speak only of nodes make no operator plain, and so are not worth checking.
        if !has_scalar {
            for &root in roots {
                self.demands[root].fill(Demand::Any);
            }
        }
    }

    /// What an expression's value can be. Of one that no run gets past, nothing is said.
    pub fn type_of(&self, expr: &Expr) -> Type {
        match self.findings.get(&expr.cell) {
            Some(finding) if !finding.value.is_empty() => finding.value,
            _ => Type::ANY,
        }
    }

    /// What could be wrong with the index of an `x[i]` or an `x[i] ← t`, if it is an integer.
    pub fn risk(&self, expr: &Expr) -> Risk {
        self.findings
            .get(&expr.cell)
            .map_or(Risk::BOTH, |it| it.risk)
    }
}

/// The procedures that each group can reach, if that is within the budget.
fn reached(program: &Program, effects: &Effects, groups: &[Vec<Proc>]) -> Option<Vec<Vec<Proc>>> {
    let sizes: Vec<usize> = program
        .procedures
        .values()
        .map(|it| 1 + it.size())
        .collect();
    let mut budget = BUDGET;
    let mut by_group = Vec::new();
    for roots in groups {
        // A breadth-first search, whose queue is the part of `found` from `next` on.
        let mut found = roots.clone();
        let mut seen: FxHashSet<Proc> = roots.iter().copied().collect();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            budget = budget.checked_sub(sizes[id.as_u32() as usize])?;
            for &callee in effects.callees(id) {
                if seen.insert(callee) {
                    found.push(callee);
                }
            }
            next += 1;
        }
        by_group.push(found);
    }
    Some(by_group)
}
