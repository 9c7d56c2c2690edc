//! Builds decision trees from clauses, within a budget.
//!
//! In Maranget's terms, a list of [`Row`]s is a clause matrix. The rows of a case are the matrix
//! specialised to the case's constructor, and those that do not test the place are its default
//! matrix.

use cranelift_entity::EntityRef;
use itgl_runtime::Symbols;
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::clauses::{Clause, PlaceTest};
use crate::{Case, Cell, Expr, Kind, Label, Local, Switch, Test};

/// The size that any tree may have, and how much more for each unit of the size of its clauses.
const BASE_BUDGET: usize = 256;
const BUDGET_PER_SIZE: usize = 12;

/// Copying a row into this many cases counts as one unit of size. That bounds the time spent on a
/// tree that will be given up.
const COPIES_PER_UNIT: usize = 8;

/// How many of the first row's tests are considered for the next switch.
const MOST_CANDIDATES: usize = 8;

/// A decision tree for some consecutive rules.
pub struct Tree {
    pub code: Expr,
    /// What it exits to when none of them applies.
    pub failure: Label,
}

/// A rule that may still apply, and the tests that it still needs.
#[derive(Clone)]
struct Row<'a> {
    clause: &'a Clause,
    tests: Vec<&'a PlaceTest>,
}

impl<'a> Row<'a> {
    fn test_of(&self, place: Local) -> Option<&'a PlaceTest> {
        self.tests.iter().copied().find(|test| test.place == place)
    }

    /// The row once its test of a place has passed, which brings up the tests below that.
    fn after(&self, place: Local, below: &'a [PlaceTest]) -> Row<'a> {
        let others = self
            .tests
            .iter()
            .copied()
            .filter(|test| test.place != place);
        Row {
            clause: self.clause,
            tests: below.iter().chain(others).collect(),
        }
    }
}

/// A case of a switch, before its rows have been made into a tree.
struct Branch<'a> {
    test: Test,
    fields: Vec<(u32, Local)>,
    rows: Vec<Row<'a>>,
}

/// Builds the trees of one procedure. Its methods give `None` when the budget has run out.
pub struct Builder<'a> {
    symbols: &'a Symbols,
    trees: Vec<Tree>,
    next_label: usize,
    /// What is left for the tree that is being built.
    budget: usize,
}

impl<'a> Builder<'a> {
    /// For a procedure with this many rules, which have the first labels.
    pub fn new(symbols: &'a Symbols, rules: usize) -> Builder<'a> {
        Builder {
            symbols,
            trees: Vec::new(),
            next_label: rules,
            budget: 0,
        }
    }

    /// The trees, in the order in which they must be tried.
    pub fn finish(self) -> Vec<Tree> {
        self.trees
    }

    /// Adds one tree for these clauses or, if that would be too large, trees for each half.
    pub fn add(&mut self, clauses: &[Clause]) {
        let size: usize = clauses.iter().map(|clause| clause.size).sum();
        // One clause cannot be split, and its tree is no larger than it is.
        self.budget = if clauses.len() == 1 {
            usize::MAX
        } else {
            BASE_BUDGET + BUDGET_PER_SIZE * size
        };
        let failure = Label::new(self.next_label);
        self.next_label += 1;
        let rows: Vec<Row> = clauses
            .iter()
            .map(|clause| Row {
                clause,
                tests: clause.tests.iter().collect(),
            })
            .collect();
        if let Some(code) = self.tree(&rows, failure) {
            self.trees.push(Tree { code, failure });
            return;
        }
        for half in clauses.chunks(clauses.len().div_ceil(2)) {
            self.add(half);
        }
    }

    fn spend(&mut self, size: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(size)?;
        Some(())
    }

    fn tree(&mut self, rows: &[Row], failure: Label) -> Option<Expr> {
        let Some((first, rest)) = rows.split_first() else {
            return Some(exit(failure));
        };
        if let Some(place) = best_place(first, rest) {
            return self.switch(place, rows, failure);
        }
        // The first row has passed all its tests, so only its guard can keep it from applying.
        let applies = exit(first.clause.label);
        let Some(guard) = &first.clause.guard else {
            return Some(applies);
        };
        self.spend(guard.size())?;
        let parts = [guard.clone(), applies, self.tree(rest, failure)?];
        Some(Expr::new(Kind::If(Box::new(parts)), Span::NONE))
    }

    fn switch(&mut self, subject: Local, rows: &[Row], failure: Label) -> Option<Expr> {
        let (branches, default_rows) = self.specialise(subject, rows)?;
        self.spend(1 + branches.len())?;
        let mut cases = Vec::with_capacity(branches.len());
        for Branch {
            test,
            mut fields,
            rows,
        } in branches
        {
            fields.sort_unstable();
            fields.dedup();
            let body = self.tree(&rows, failure)?;
            cases.push(Case { test, fields, body });
        }
        let switch = Switch {
            subject,
            cell: Cell::default(),
            cases,
            default: self.tree(&default_rows, failure)?,
        };
        Some(Expr::new(Kind::Switch(Box::new(switch)), Span::NONE))
    }

    /// Sorts rows by what they want at a place. Gives a branch for each test, and the rows that
    /// are left if none passes. Everywhere the rows stay in the order of their rules.
    fn specialise<'r>(
        &mut self,
        subject: Local,
        rows: &[Row<'r>],
    ) -> Option<(Vec<Branch<'r>>, Vec<Row<'r>>)> {
        // A whole Peano number is one word, and so one test. But at most one case may fit a value,
        // so if some row wants `s(x)` here, then all must take off one successor at a time.
        let by_successors = rows
            .iter()
            .filter_map(|row| row.test_of(subject))
            .any(|test| self.looks_inside_peano_number(test));

        let mut branches: Vec<Branch> = Vec::new();
        let mut branch_of: FxHashMap<Test, usize> = FxHashMap::default();
        let mut default_rows = Vec::new();
        for row in rows {
            let Some(wanted) = row.test_of(subject) else {
                // The row may apply whatever is there, so it is in every branch, later ones too.
                self.spend(branches.len() / COPIES_PER_UNIT)?;
                for branch in &mut branches {
                    branch.rows.push(row.clone());
                }
                default_rows.push(row.clone());
                continue;
            };
            let (test, fields, below) = match wanted.whole {
                Some(whole) if !by_successors => (Test::Constant(whole), &[][..], &[][..]),
                _ => (wanted.test, &wanted.fields[..], &wanted.below[..]),
            };
            let index = *branch_of.entry(test).or_insert_with(|| {
                branches.push(Branch {
                    test,
                    fields: Vec::new(),
                    rows: default_rows.clone(),
                });
                branches.len() - 1
            });
            branches[index].fields.extend(fields);
            branches[index].rows.push(row.after(subject, below));
        }
        Some((branches, default_rows))
    }

    fn looks_inside_peano_number(&self, test: &PlaceTest) -> bool {
        let Test::Node(symbol, _) = test.test else {
            return false;
        };
        test.whole.is_none() && self.symbols.zero_of(symbol).is_some()
    }
}

/// Of the places that the first row tests, the one that the longest run of rows after it tests too
/// (Maranget's "constructor prefix" heuristic).
fn best_place(first: &Row, rest: &[Row]) -> Option<Local> {
    let run_length = |&place: &Local| {
        rest.iter()
            .take_while(|row| row.test_of(place).is_some())
            .count()
    };
    let candidates = first
        .tests
        .iter()
        .take(MOST_CANDIDATES)
        .map(|test| test.place);
    // Of equals, `max_by_key` takes the last, and the leftmost is wanted.
    candidates.rev().max_by_key(run_length)
}

fn exit(label: Label) -> Expr {
    Expr::new(Kind::Exit(label), Span::NONE)
}
