//! The search for a term that two rules match, and for one that none does.
//!
//! Both split the possible calls by the constructor at one position, as a decision tree does (Maranget,
//! "Warnings for pattern matching"). A *row* is a rule with the tests that it has still to pass. It goes
//! on in the case of its own constructor, or in every case if it has a variable there. For
//! `f(a, y)` and `f(x, b)` the case `a`, then `b`, is left with both rows, so they overlap on `f(a, b)`.
//! The case of any other constructor, twice, is left with none.

use std::cmp::Reverse;

use itgl_program::{Pattern, Proc, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::families::{Families, Slot, Top};
use super::guards::{Guard, Reader, are_exhaustive};

/// The steps that a search may take, besides so many for each test in the rules. Completeness is NP-hard.
const STEPS: usize = 2_000_000;
const STEPS_PER_TEST: usize = 200;

/// A place in a call: an argument, or a child of the constructor at another place.
#[derive(Default)]
pub struct Positions {
    /// The slot and the depth of each.
    all: Vec<(Slot, usize)>,
    numbers: FxHashMap<(Option<usize>, Slot), usize>,
}

impl Positions {
    fn number(&mut self, parent: Option<usize>, slot: Slot) -> usize {
        *self.numbers.entry((parent, slot)).or_insert_with(|| {
            self.all
                .push((slot, parent.map_or(0, |parent| self.all[parent].1 + 1)));
            self.all.len() - 1
        })
    }

    /// The position of a slot, if some rule mentions it.
    pub fn find(&self, parent: Option<usize>, slot: Slot) -> Option<usize> {
        self.numbers.get(&(parent, slot)).copied()
    }
}

/// What a case knows of one position.
#[derive(Clone)]
pub enum Choice {
    Is(Top),
    /// It is one of the infinitely many that this stands for, and none of the others.
    Besides(Top, Vec<Top>),
}

/// A set of calls.
pub type Case = FxHashMap<usize, Choice>;

/// What a search came to.
pub enum Finding {
    None,
    /// Calls that show the fault, and the rules that match them.
    Certain(Case, Vec<usize>),
    /// The same, if their guards allow.
    Possible(Case, Vec<usize>),
    TooLarge,
}

/// A rule and its tests, in preorder, so that the first is always one that can be made.
#[derive(Clone)]
struct Row {
    rule: usize,
    /// The first is at the end.
    tests: Vec<(usize, Top)>,
}

/// The rows for each constructor that is tested at a position, and those that test nothing there.
struct Split {
    position: usize,
    cases: Vec<(Top, Vec<Row>)>,
    others: Vec<Row>,
}

pub struct Search<'a> {
    families: &'a Families,
    is_sorted: bool,
    pub positions: Positions,
    rows: Vec<Row>,
    guards: Vec<Guard>,
    path: Vec<(usize, Choice)>,
    possible: Option<Finding>,
    steps: usize,
}

impl<'a> Search<'a> {
    /// With `is_stable`, no guard replaces, so that all of them see the same graph.
    pub fn new(
        id: Proc,
        rules: &[&Rule],
        families: &'a Families,
        is_sorted: bool,
        mut reader: Reader,
        is_stable: bool,
    ) -> Self {
        let (positions, rows, guards, path) = Default::default();
        let mut search = Search {
            families,
            is_sorted,
            positions,
            rows,
            guards,
            path,
            possible: None,
            steps: 0,
        };
        for (index, rule) in rules.iter().enumerate() {
            let mut tests = Vec::new();
            for (index, pattern) in rule.patterns.iter().enumerate() {
                search.flatten(
                    pattern,
                    None,
                    Slot::Argument(id, index),
                    &mut tests,
                    &mut reader,
                );
            }
            tests.reverse();
            search.rows.push(Row { rule: index, tests });
            search.guards.push(match &rule.guard {
                None => Guard::default(),
                Some(guard) if is_stable => reader.guard(guard),
                Some(_) => reader.unknown(),
            });
        }
        search
    }

    fn flatten(
        &mut self,
        pattern: &Pattern,
        parent: Option<usize>,
        slot: Slot,
        tests: &mut Vec<(usize, Top)>,
        reader: &mut Reader,
    ) {
        let position = self.positions.number(parent, slot);
        if let Pattern::Bind(local) = *pattern {
            reader.positions.insert(local, position);
        }
        let Some((top, children)) = Top::of(pattern) else {
            return;
        };
        tests.push((position, top));
        for (index, child) in children.iter().enumerate() {
            self.flatten(
                child,
                Some(position),
                Slot::Child(top, index),
                tests,
                reader,
            );
        }
    }

    /// Looks for two rules that apply to one call.
    pub fn overlap(&mut self) -> Finding {
        self.run(Self::find_overlap)
    }

    /// Looks for a call to which no rule applies.
    pub fn gap(&mut self) -> Finding {
        self.run(Self::find_gap)
    }

    fn run(&mut self, find: fn(&mut Self, Vec<Row>) -> Result<(), Finding>) -> Finding {
        self.steps = STEPS
            + STEPS_PER_TEST
                * self
                    .rows
                    .iter()
                    .map(|row| row.tests.len() + 1)
                    .sum::<usize>();
        self.path.clear();
        match (find(self, self.rows.clone()), self.possible.take()) {
            (Err(Finding::TooLarge) | Ok(()), Some(possible)) => possible,
            (Err(finding), _) => finding,
            (Ok(()), None) => Finding::None,
        }
    }

    fn spend(&mut self, steps: usize) -> Result<(), Finding> {
        self.steps = self.steps.checked_sub(steps).ok_or(Finding::TooLarge)?;
        Ok(())
    }

    fn case(&self) -> Case {
        self.path.iter().cloned().collect()
    }

    /// Splits at the first position that a row tests. Every other row that tests it has it first too,
    /// since all rows list their tests in the order of the text. `None` if no row has a test.
    #[inline(never)]
    fn split(&mut self, rows: &mut Vec<Row>) -> Result<Option<Split>, Finding> {
        self.spend(rows.len())?;
        let firsts = rows
            .iter()
            .filter_map(|row| row.tests.last())
            .map(|test| test.0);
        let Some(position) = firsts.min_by_key(|&position| self.rank(position)) else {
            return Ok(None);
        };
        let (mut split, mut places) = (
            Split {
                position,
                cases: Vec::new(),
                others: Vec::new(),
            },
            FxHashMap::default(),
        );
        for mut row in rows.drain(..) {
            let Some((_, top)) = row.tests.pop_if(|test| test.0 == position) else {
                split.others.push(row);
                continue;
            };
            let place = *places.entry(top).or_insert_with(|| {
                split.cases.push((top, Vec::new()));
                split.cases.len() - 1
            });
            split.cases[place].1.push(row);
        }
        Ok(Some(split))
    }

    /// Orders the positions that can be tested next as the text does. Their parents have all been
    /// tested and lie on one way down from the call, so the deepest come first.
    fn rank(&self, position: usize) -> (Reverse<usize>, usize) {
        let (slot, depth) = self.positions.all[position];
        let index = if let Slot::Argument(_, index) | Slot::Child(_, index) = slot {
            index
        } else {
            0
        };
        (Reverse(depth), index)
    }

    /// Goes on in one case, with its own rows and those that fit every case.
    fn within(
        &mut self,
        (position, choice): (usize, Choice),
        mut rows: Vec<Row>,
        others: &[Row],
        find: fn(&mut Self, Vec<Row>) -> Result<(), Finding>,
    ) -> Result<(), Finding> {
        self.spend(others.iter().map(|row| row.tests.len() + 1).sum())?;
        rows.extend_from_slice(others);
        self.path.push((position, choice));
        find(self, rows)?;
        self.path.pop();
        Ok(())
    }

    fn find_overlap(&mut self, mut rows: Vec<Row>) -> Result<(), Finding> {
        if rows.len() < 2 {
            return Ok(());
        }
        let Some(Split {
            position,
            cases,
            others,
        }) = self.split(&mut rows)?
        else {
            return self.compare_guards(&rows);
        };
        // Two of the others that overlap do so in each case, so no further case is needed for them.
        for (top, rows) in cases {
            self.within(
                (position, Choice::Is(top)),
                rows,
                &others,
                Self::find_overlap,
            )?;
        }
        Ok(())
    }

    #[inline(never)]
    fn compare_guards(&mut self, rows: &[Row]) -> Result<(), Finding> {
        let mut rules: Vec<usize> = rows.iter().map(|row| row.rule).collect();
        rules.sort_unstable();
        let unguarded: Vec<_> = rules
            .iter()
            .copied()
            .filter(|&rule| self.guards[rule].is_trivial())
            .take(2)
            .collect();
        if unguarded.len() == 2 {
            return Err(Finding::Certain(self.case(), unguarded));
        }
        for (index, &later) in rules.iter().enumerate() {
            for &earlier in &rules[..index] {
                if self.possible.is_some() {
                    return Ok(());
                }
                self.spend(1 + self.guards[earlier].len() * self.guards[later].len() / 8)?;
                if !self.guards[earlier].excludes(&self.guards[later]) {
                    self.possible = Some(Finding::Possible(self.case(), vec![earlier, later]));
                }
            }
        }
        Ok(())
    }

    fn find_gap(&mut self, mut rows: Vec<Row>) -> Result<(), Finding> {
        if rows
            .iter()
            .any(|row| row.tests.is_empty() && self.guards[row.rule].is_trivial())
        {
            return Ok(());
        }
        let Some(Split {
            position,
            cases,
            others,
        }) = self.split(&mut rows)?
        else {
            return self.add_guards(&rows);
        };
        let tested: Vec<Top> = cases.iter().map(|case| case.0).collect();
        let members = self.families.members(self.positions.all[position].0);
        // What the others cover in a case that no row tests, they cover in every case.
        if let Some(choice) =
            untested(members, &tested, self.is_sorted).or(self.families.unused.map(Choice::Is))
        {
            return self.within((position, choice), others, &[], Self::find_gap);
        }
        for (top, rows) in cases {
            if self.families.has_terms(top) {
                self.within((position, Choice::Is(top)), rows, &others, Self::find_gap)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn add_guards(&mut self, rows: &[Row]) -> Result<(), Finding> {
        if rows.is_empty() {
            return Err(Finding::Certain(self.case(), Vec::new()));
        }
        let mut rules: Vec<usize> = rows.iter().map(|row| row.rule).collect();
        rules.sort_unstable();
        if self.possible.is_none() {
            let guards: Vec<Guard> = rules
                .iter()
                .map(|&rule| self.guards[rule].clone())
                .collect();
            if !are_exhaustive(
                &guards,
                Some(self.families).filter(|_| self.is_sorted),
                &mut self.steps,
            ) {
                self.possible = Some(Finding::Possible(self.case(), rules));
            }
        }
        Ok(())
    }
}

/// A constructor of a family that is not among those tested.
#[inline(never)]
fn untested(members: &[Top], tested: &[Top], is_sorted: bool) -> Option<Choice> {
    let known: FxHashSet<Top> = tested.iter().copied().collect();
    // In ITGL a position where only bottoms are matched has no family, and can hold anything.
    let members = if members.is_empty() && !is_sorted {
        &[Top::Numbers]
    } else {
        members
    };
    members
        .iter()
        .find(|member| !known.contains(member))
        .map(|&member| match member {
            Top::Constant(_) | Top::Node(..) => Choice::Is(member),
            _ => Choice::Besides(member, tested.to_vec()),
        })
}
