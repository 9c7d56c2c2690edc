//! Finds where a target's own operators and indexing mean what ITGL's do.
//!
//! An abstract interpretation follows each procedure statement by statement, with a [`Type`] for each
//! variable, and goes round loops and calls until nothing grows. Conditions teach it more. In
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

mod bound;
mod condition;
mod demand;
mod heap;
mod range;
mod run;
mod state;
mod types;

use cranelift_entity::SecondaryMap;
pub use demand::Demand;
use itgl_program::{Cell, Effects, Expr, Kind, Local, Origin, Proc, Program};
use itgl_runtime::Prim;
pub use range::{Range, Word};
use rustc_hash::{FxHashMap, FxHashSet};
pub use types::{Kinds, Type};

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
        let exported = program
            .procedures
            .iter()
            .filter(|(_, it)| !matches!(it.origin, Origin::Entry | Origin::Solver));
        let groups: Vec<Vec<Proc>> = exported
            .map(|(id, _)| vec![id])
            .chain([program.entries.clone()])
            .collect();
        let mut inferred = Inferred::default();
        match reached(program, effects, &groups) {
            Some(reached) => groups.iter().zip(reached).for_each(|(roots, reached)| {
                let classes = demanding.then(|| demand::Classes::of(program, &reached));
                inferred.add_run(program, roots, classes, word);
            }),
            None => inferred.add_run(program, &groups.concat(), None, word),
        }
        inferred
    }

    fn add_run(
        &mut self,
        program: &Program,
        roots: &[Proc],
        mut classes: Option<demand::Classes>,
        word: Word,
    ) {
        for &root in roots {
            let parameters = (0..program.procedures[root].arity as u32).map(Local::from_u32);
            let demands = parameters.map(|it| {
                classes
                    .as_mut()
                    .map_or(Demand::Any, |classes| classes.demand(root, it))
            });
            let is_entry = program.procedures[root].origin == Origin::Entry;
            self.demands[root] = demands
                .map(|it| if is_entry { it.of_input() } else { it })
                .collect();
        }
        if !roots
            .iter()
            .flat_map(|&root| &self.demands[root])
            .any(Demand::has_scalar)
        {
            roots
                .iter()
                .for_each(|&root| self.demands[root].fill(Demand::Any));
        }
        for (cell, Finding { value, risk }) in run::analyse(program, roots, &self.demands, word) {
            let all = self.findings.entry(cell).or_insert(Finding { value, risk });
            all.value = all.value.join(value);
            all.risk.too_low |= risk.too_low;
            all.risk.too_high |= risk.too_high;
        }
    }

    /// What an expression's value can be. Of one that no run gets past, nothing is said.
    pub fn type_of(&self, expr: &Expr) -> Type {
        self.findings
            .get(&expr.cell)
            .map(|it| it.value)
            .filter(|it| !it.is_empty())
            .unwrap_or(Type::ANY)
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
        .map(|it| 1 + it.code().map(Expr::size).sum::<usize>())
        .collect();
    let mut left = BUDGET;
    let reach = |roots: &Vec<Proc>| {
        let (mut all, mut seen, mut next) = (
            roots.clone(),
            roots.iter().copied().collect::<FxHashSet<_>>(),
            0,
        );
        while let Some(&id) = all.get(next) {
            left = left.checked_sub(sizes[id.as_u32() as usize])?;
            all.extend(
                effects
                    .callees(id)
                    .iter()
                    .filter(|&&callee| seen.insert(callee)),
            );
            next += 1;
        }
        Some(all)
    };
    groups.iter().map(reach).collect()
}

/// An expression as another one plus a small literal.
pub fn split_offset(expr: &Expr) -> (&Expr, i128) {
    let small = |it: &Expr| {
        it.as_int()
            .and_then(|n| i16::try_from(n).ok())
            .map(i128::from)
    };
    match &expr.kind {
        Kind::Prim(Prim::Add, operands) if let Some(n) = small(&operands[1]) => (&operands[0], n),
        Kind::Prim(Prim::Subtract, operands) if let Some(n) = small(&operands[1]) => {
            (&operands[0], -n)
        }
        _ => (expr, 0),
    }
}

/// The variable that an expression is.
pub fn as_local(expr: &Expr) -> Option<Local> {
    if let Kind::Local(local) = expr.kind {
        Some(local)
    } else {
        None
    }
}
