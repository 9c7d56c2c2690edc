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
mod library;
mod primitives;
mod run;
mod state;
mod types;
mod word;

use cranelift_entity::SecondaryMap;
use itgl_program::{Cell, Derived, Effects, Expr, Kinds, Origin, Proc, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::additions::Additions;
use crate::tree::parameters;
use demand::Classes;
pub use demand::Demand;
use heap::Heap;
pub use library::fits;
pub use types::{OPAQUE, Type, Varieties};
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

/// What is analysed, and for which target.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub program: &'a Program,
    pub additions: &'a Additions,
    pub word: Word,
}

impl Setting<'_> {
    /// Any value that the program can meet.
    fn any(&self) -> Type {
        if self.additions.has_opaque_values {
            Type::ANY
        } else {
            Type::of(Kinds::EVERY)
        }
    }

    /// The roots of each run that a host can start.
    fn host_groups(&self) -> Vec<Vec<Proc>> {
        let procedures = &self.program.procedures;
        let is_public = |&id: &Proc| procedures[id].is_public();
        let mut roots: Vec<Proc> = procedures.keys().filter(is_public).collect();
        // A host can also call the procedures that it gets as values.
        if self.additions.any && !(roots.is_empty() && self.additions.globals.is_empty()) {
            roots.extend(procedures.keys().filter(|&id| {
                matches!(procedures[id].derived, Some(Derived::Anonymous { .. }))
                    && !self.additions.is_callback(id)
            }));
        }
        roots.into_iter().map(|root| vec![root]).collect()
    }

    /// What each global can be before any initialiser has run.
    fn first_globals(&self) -> Vec<Type> {
        let mut globals = Vec::new();
        for used in &self.additions.globals {
            globals.push(if used.is_used_early {
                Type::UNDEFINED
            } else {
                Type::NONE
            });
        }
        globals
    }
}

/// What holds in every run.
pub struct Inferred {
    /// What is said of an expression of which nothing is known.
    any: Type,
    findings: FxHashMap<Cell, Finding>,
    /// What was found in the run of the entry terms alone, if there was one.
    own_findings: Option<FxHashMap<Cell, Finding>>,
    /// What was taken for granted of each procedure's arguments, and of each entry term's inputs.
    pub demands: SecondaryMap<Proc, Vec<Demand>>,
}

impl Inferred {
    /// Analyses a program whose expressions have distinct cells. With `demanding`, arguments from
    /// outside are taken to suit their uses.
    pub fn of(setting: Setting, effects: &Effects, demanding: bool) -> Inferred {
        let program = setting.program;
        let mut inferred = Inferred {
            any: setting.any(),
            findings: FxHashMap::default(),
            own_findings: None,
            demands: SecondaryMap::new(),
        };
        let mut globals = setting.first_globals();
        let mut groups = setting.host_groups();
        groups.insert(0, program.entries.clone());
        let Some(reached) = reached(program, effects, &groups) else {
            globals.fill(Heap::unchecked());
            groups.rotate_left(1);
            let roots = groups.concat();
            inferred.choose_demands(program, &roots, None);
            inferred.add_run(setting, &roots, &mut globals);
            return inferred;
        };
        for (roots, reached) in groups.iter().zip(reached) {
            let is_named = |&root: &Proc| program.procedures[root].derived.is_none();
            let is_checked = demanding && roots.iter().all(is_named);
            let classes = is_checked.then(|| Classes::of(setting, &reached, &inferred));
            inferred.choose_demands(program, roots, classes);
            // The entry terms go first, since what they do is a hint for the other demands.
            if inferred.own_findings.is_none() {
                inferred.add_run(setting, roots, &mut globals);
                inferred.own_findings = Some(inferred.findings.clone());
            }
        }
        // One call by a host leaves the globals for the next.
        loop {
            let before = globals.clone();
            for roots in &groups[1..] {
                inferred.add_run(setting, roots, &mut globals);
            }
            if globals == before {
                return inferred;
            }
        }
    }

    fn add_run(&mut self, setting: Setting, roots: &[Proc], globals: &mut [Type]) {
        for (cell, finding) in run::analyse(setting, roots, &self.demands, globals) {
            let all = self.findings.entry(cell).or_insert(finding);
            all.value = all.value.join(finding.value);
            all.risk.too_low |= finding.risk.too_low;
            all.risk.too_high |= finding.risk.too_high;
        }
    }

    fn choose_demands(&mut self, program: &Program, roots: &[Proc], mut classes: Option<Classes>) {
        let mut is_worth_checking = false;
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
                // To rule collections out lets a loop keep the length of a node.
                is_worth_checking |=
                    demand.has_scalar() || (self.any.may_be(OPAQUE) && demand != Demand::Any);
                demands.push(demand);
            }
            self.demands[root] = demands;
        }
        // Demands that speak only of nodes make no operator plain, and so are not worth checking.
        if !is_worth_checking {
            for &root in roots {
                self.demands[root].fill(Demand::Any);
            }
        }
    }

    /// What an expression's value can be. Of one that no run gets past, nothing is said.
    pub fn type_of(&self, expr: &Expr) -> Type {
        match self.findings.get(&expr.cell) {
            Some(finding) if !finding.value.is_empty() => finding.value,
            _ => self.any,
        }
    }

    /// What an expression's value can be when there is no host. That may be nothing.
    pub fn own_type_of(&self, expr: &Expr) -> Type {
        match &self.own_findings {
            Some(findings) => findings.get(&expr.cell).map_or(Type::NONE, |it| it.value),
            None => self.type_of(expr),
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
