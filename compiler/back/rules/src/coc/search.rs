//! The search for a call that two rules match, and for one that none does.
//!
//! Both split the possible calls by the constructor at one position, as the construction of a
//! decision tree does. The search for a gap is the exhaustiveness check of Maranget, "Warnings for
//! pattern matching" (Journal of Functional Programming, 2007).
//!
//! A *row* is a rule with the tests that it has still to pass. A split sends a row to the case of
//! its own constructor, or to every case if it has a variable there. When no row has a test left,
//! the rows of a case are the rules that match its calls: two are an overlap and none is a gap,
//! unless the guards say otherwise.
//!
//! ```text
//! 1: f(a, y)    2: f(x, b)
//!
//! argument 1    argument 2    rows
//! a             b             1, 2    an overlap, on f(a, b)
//! a             not b         1
//! not a         b             2
//! not a         not b         none    a gap, if the families have such constructors
//! ```
//!
//! A search stops at its first certain fault. A fault that depends on guards is remembered, and is
//! reported only if no certain one is found.

use std::cmp::Reverse;

use itgl_program::{Effects, Pattern, Proc, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::families::{Families, Slot, Top};
use super::guards::{Guard, Reader, are_exhaustive};

/// The steps that any search may take. There must be a limit, because deciding whether some call
/// has no rule is NP-hard.
const BASE_STEPS: usize = 2_000_000;
/// The further steps for each test in the rules, so that size alone does not end a search.
const STEPS_PER_TEST: usize = 200;
/// How many pairs of conditions are compared for the price of one step.
const COMPARISONS_PER_STEP: usize = 8;

/// A place in a call: an argument, or a child of the constructor at another place.
struct Position {
    slot: Slot,
    depth: usize,
}

/// The positions that a procedure's rules mention, by number.
#[derive(Default)]
pub struct Positions {
    all: Vec<Position>,
    /// By the number of the parent, if there is one, and the slot.
    numbers: FxHashMap<(Option<usize>, Slot), usize>,
}

impl Positions {
    fn number(&mut self, parent: Option<usize>, slot: Slot) -> usize {
        *self.numbers.entry((parent, slot)).or_insert_with(|| {
            let depth = parent.map_or(0, |parent| self.all[parent].depth + 1);
            self.all.push(Position { slot, depth });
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
    /// It is one of the infinitely many that the first stands for, and none of those listed.
    Besides(Top, Vec<Top>),
}

/// A set of calls, given by what is known of some positions.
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

/// `Err` ends a search, with a certain fault or because the steps have run out.
type Searched = Result<(), Finding>;

/// A constructor that a pattern asks for at a position.
#[derive(Clone, Copy)]
struct Test {
    position: usize,
    top: Top,
}

/// A rule and its tests, in preorder, so that the next is always one that can be made.
#[derive(Clone)]
struct Row {
    rule: usize,
    /// The next is at the end.
    tests: Vec<Test>,
}

/// The steps that it takes to copy some rows.
fn size(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.tests.len() + 1).sum()
}

/// The rules of some rows, in the order of the text.
fn rules_of(rows: &[Row]) -> Vec<usize> {
    let mut rules: Vec<usize> = rows.iter().map(|row| row.rule).collect();
    rules.sort_unstable();
    rules
}

/// Rows, divided by what they test at one position.
struct Split {
    position: usize,
    /// The rows for each constructor that is tested: Maranget's specialised matrices.
    cases: Vec<(Top, Vec<Row>)>,
    /// The rows that test nothing there, and so belong to every case: his default matrix.
    defaults: Vec<Row>,
}

/// The searches in the rules of one procedure.
pub struct Search<'a> {
    families: &'a Families,
    pub positions: Positions,
    rows: Vec<Row>,
    /// By rule.
    guards: Vec<Guard>,
    /// The choices that led to the current case.
    path: Vec<(usize, Choice)>,
    /// The first fault that depends on guards.
    possible: Option<Finding>,
    steps_left: usize,
}

impl<'a> Search<'a> {
    pub fn new(id: Proc, rules: &[&Rule], families: &'a Families, effects: &Effects) -> Self {
        let mut search = Search {
            families,
            positions: Positions::default(),
            rows: Vec::new(),
            guards: Vec::new(),
            path: Vec::new(),
            possible: None,
            steps_left: 0,
        };
        // If one guard replaces, the next may see another graph, so none can be compared.
        let mut guards = rules.iter().flat_map(|rule| &rule.guard);
        let some_guard_replaces = guards.any(|guard| effects.replaces(guard));
        let mut reader = Reader::new(effects);
        for (number, rule) in rules.iter().enumerate() {
            let mut tests = Vec::new();
            for (index, pattern) in rule.patterns.iter().enumerate() {
                let slot = Slot::Argument(id, index);
                search.flatten(pattern, None, slot, &mut tests, &mut reader);
            }
            tests.reverse();
            search.rows.push(Row {
                rule: number,
                tests,
            });
            search.guards.push(match &rule.guard {
                None => Guard::default(),
                Some(_) if some_guard_replaces => reader.unknown(),
                Some(guard) => reader.guard(guard),
            });
        }
        search
    }

    /// Lists the tests of a pattern in preorder, and tells the reader where its variables are.
    fn flatten(
        &mut self,
        pattern: &Pattern,
        parent: Option<usize>,
        slot: Slot,
        tests: &mut Vec<Test>,
        reader: &mut Reader,
    ) {
        let position = self.positions.number(parent, slot);
        if let Pattern::Bind(local) = *pattern {
            reader.positions.insert(local, position);
        }
        let Some((top, children)) = Top::of(pattern) else {
            return;
        };
        tests.push(Test { position, top });
        for (index, child) in children.iter().enumerate() {
            let slot = Slot::Child(top, index);
            self.flatten(child, Some(position), slot, tests, reader);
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

    fn run(&mut self, find: fn(&mut Self, Vec<Row>) -> Searched) -> Finding {
        self.steps_left = BASE_STEPS + STEPS_PER_TEST * size(&self.rows);
        self.path.clear();
        let searched = find(self, self.rows.clone());
        match (searched, self.possible.take()) {
            // A possible fault tells the user more than that the search was cut short.
            (Err(Finding::TooLarge) | Ok(()), Some(possible)) => possible,
            (Err(finding), _) => finding,
            (Ok(()), None) => Finding::None,
        }
    }

    fn spend(&mut self, steps: usize) -> Searched {
        self.steps_left = self
            .steps_left
            .checked_sub(steps)
            .ok_or(Finding::TooLarge)?;
        Ok(())
    }

    fn case(&self) -> Case {
        self.path.iter().cloned().collect()
    }

    /// Takes the rows, and splits them at the first position that one tests. Every row that tests
    /// it has it next, since all list their tests in the order of the text. If no row has a test,
    /// this gives `None` and leaves the rows.
    #[inline(never)]
    fn split(&mut self, rows: &mut Vec<Row>) -> Result<Option<Split>, Finding> {
        self.spend(rows.len())?;
        let next_tests = rows.iter().filter_map(|row| row.tests.last());
        let positions = next_tests.map(|test| test.position);
        let Some(position) = positions.min_by_key(|&position| self.rank(position)) else {
            return Ok(None);
        };
        let mut cases = Vec::new();
        let mut defaults = Vec::new();
        let mut case_of = FxHashMap::default();
        for mut row in rows.drain(..) {
            let Some(test) = row.tests.pop_if(|test| test.position == position) else {
                defaults.push(row);
                continue;
            };
            let case = *case_of.entry(test.top).or_insert_with(|| {
                cases.push((test.top, Vec::new()));
                cases.len() - 1
            });
            cases[case].1.push(row);
        }
        Ok(Some(Split {
            position,
            cases,
            defaults,
        }))
    }

    /// Orders the positions that can be tested next as the text does. Their parents have all been
    /// tested and lie on one path down from the call, so the deepest come first.
    fn rank(&self, position: usize) -> (Reverse<usize>, usize) {
        let Position { slot, depth } = self.positions.all[position];
        let (Slot::Argument(_, index) | Slot::Child(_, index)) = slot else {
            unreachable!("a position is an argument or a child")
        };
        (Reverse(depth), index)
    }

    /// Goes on in one case, with its own rows and those that belong to every case.
    fn within(
        &mut self,
        position: usize,
        choice: Choice,
        mut rows: Vec<Row>,
        defaults: &[Row],
        find: fn(&mut Self, Vec<Row>) -> Searched,
    ) -> Searched {
        self.spend(size(defaults))?;
        rows.extend_from_slice(defaults);
        self.path.push((position, choice));
        find(self, rows)?;
        self.path.pop();
        Ok(())
    }

    fn find_overlap(&mut self, mut rows: Vec<Row>) -> Searched {
        if rows.len() < 2 {
            return Ok(());
        }
        let Some(split) = self.split(&mut rows)? else {
            return self.check_guards_exclude(&rows);
        };
        // Two default rows that overlap do so in every case, so they need no case of their own.
        for (top, rows) in split.cases {
            self.within(
                split.position,
                Choice::Is(top),
                rows,
                &split.defaults,
                Self::find_overlap,
            )?;
        }
        Ok(())
    }

    /// All these rows match the calls of the current case, so only guards can keep them apart.
    #[inline(never)]
    fn check_guards_exclude(&mut self, rows: &[Row]) -> Searched {
        let rules = rules_of(rows);
        let mut unguarded = rules.iter().filter(|&&rule| self.guards[rule].is_trivial());
        if let Some(&first) = unguarded.next()
            && let Some(&second) = unguarded.next()
        {
            return Err(Finding::Certain(self.case(), vec![first, second]));
        }
        if self.possible.is_some() {
            return Ok(());
        }
        for (index, &later) in rules.iter().enumerate() {
            for &earlier in &rules[..index] {
                let comparisons = self.guards[earlier].len() * self.guards[later].len();
                self.spend(1 + comparisons / COMPARISONS_PER_STEP)?;
                if !self.guards[earlier].excludes(&self.guards[later]) {
                    self.possible = Some(Finding::Possible(self.case(), vec![earlier, later]));
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn find_gap(&mut self, mut rows: Vec<Row>) -> Searched {
        let always_applies = |row: &Row| row.tests.is_empty() && self.guards[row.rule].is_trivial();
        if rows.iter().any(always_applies) {
            return Ok(());
        }
        let Some(Split {
            position,
            cases,
            defaults,
        }) = self.split(&mut rows)?
        else {
            return self.check_guards_cover(&rows);
        };
        // A constructor that no row tests has only the default rows. If those cover its case they
        // cover every other too, so that case is the only one to search.
        if let Some(choice) = self.untested(position, &cases) {
            return self.within(position, choice, defaults, &[], Self::find_gap);
        }
        for (top, rows) in cases {
            if self.families.has_terms(top) {
                self.within(position, Choice::Is(top), rows, &defaults, Self::find_gap)?;
            }
        }
        Ok(())
    }

    /// Just these rows match the calls of the current case, so one of their guards must hold.
    #[inline(never)]
    fn check_guards_cover(&mut self, rows: &[Row]) -> Searched {
        if rows.is_empty() {
            return Err(Finding::Certain(self.case(), Vec::new()));
        }
        if self.possible.is_some() {
            return Ok(());
        }
        let rules = rules_of(rows);
        let guards: Vec<Guard> = rules
            .iter()
            .map(|&rule| self.guards[rule].clone())
            .collect();
        let sorts = self.families.are_declared.then_some(self.families);
        if !are_exhaustive(&guards, sorts, &mut self.steps_left) {
            self.possible = Some(Finding::Possible(self.case(), rules));
        }
        Ok(())
    }

    /// A constructor that can stand at a position and has none of these cases.
    #[inline(never)]
    fn untested(&self, position: usize, cases: &[(Top, Vec<Row>)]) -> Option<Choice> {
        let tested = cases.iter().map(|&(top, _)| top);
        let tested_set: FxHashSet<Top> = tested.clone().collect();
        let mut members = self.families.members(self.positions.all[position].slot);
        // In ITGL a position where only bottoms are matched has no family, and can hold anything.
        if members.is_empty() && !self.families.are_declared {
            members = &[Top::Numbers];
        }
        match members.iter().find(|member| !tested_set.contains(member)) {
            Some(&top @ (Top::Constant(_) | Top::Node(..))) => Some(Choice::Is(top)),
            Some(&infinite @ (Top::Numbers | Top::Strings | Top::Sizes(_))) => {
                Some(Choice::Besides(infinite, tested.collect()))
            }
            None => self.families.unused.map(Choice::Is),
        }
    }
}
