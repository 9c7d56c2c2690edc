//! The flow analysis: what values can be, and where sharing can show.
//!
//! Each variable, field, result and expression has a *cell*. Fields that can be the same memory are
//! one [`Region`]. The analysis is of the whole program, and tells apart neither the calls of a
//! procedure nor the assignments of a variable; [cloning](crate::passes::cloning) and
//! [splitting](crate::passes::variable_splitting) make up for that. It has two steps, both close to linear in the program:
//!
//! 1. One walk [collects](collect) how values move between cells, and puts the cells that can hold
//!    the same nodes into one [class](classes).
//! 2. [Kinds] and [intervals](Interval) are [propagated](propagate) along those moves, and
//!    [usage](usage) between classes, until nothing changes. [Hints](hints) then say which of the
//!    kinds to expect.
//!
//! By Theorem 5 of Plaisted's "An Imperative Term Graph Programming Language", code without
//! replacement or `equal.node` depends only on terms, and not on which node holds a term. Classes
//! apply that piece by piece: a class is *observed* if a node that it reaches can be replaced in,
//! compared or printed with its sharing. A node on a cycle is always printed with its sharing,
//! since the text shows at which node the cycle closes. In
//!
//! ```text
//! stack ← array[n](nil ...);  stack[1] ← cons(s(z), nil)
//! ```
//!
//! only the array is observed, so the list may be a static term and `s(z)` a count.

pub(crate) mod classes;
mod collect;
mod expected;
mod hints;
mod input;
mod interval;
mod kinds;
mod layout;
mod propagate;
mod schedule;
mod shapes;
mod usage;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itgl_runtime::{Ground, Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Cell, Options, Proc, Program, Test};
use classes::{Class, Field};
use collect::Edge;
pub use input::Input;
pub use interval::{Bound, Interval};
pub use kinds::Kinds;
pub use layout::{Element, Record, Region};
use schedule::Schedule;
use usage::Usage;

/// The results of the analysis. The default [`Cell`] stands for any value, so every question about
/// it gets the most cautious answer.
#[derive(Default)]
pub struct Flow {
    kinds: SecondaryMap<Cell, Kinds>,
    ranges: SecondaryMap<Cell, Interval>,
    /// Whether the compiler may pack arrays and unbox fields.
    may_choose_layout: bool,
    /// For each cell, the one that stands for its class.
    class_of: PrimaryMap<Cell, Cell>,
    /// For each cell, the one that stands for its region.
    region_of: PrimaryMap<Cell, Cell>,
    classes: FxHashMap<Cell, Class>,
    replaced: FxHashSet<Region>,
    /// For each symbol, the cells of its constructions.
    constructions: FxHashMap<Symbol, Vec<Cell>>,
    /// The cell of the nodes that come from outside the program.
    foreign: Cell,
    /// The cells of each procedure's parameters, and then that of its result.
    interfaces: SecondaryMap<Proc, Vec<Cell>>,
    acyclic: bool,
    tests_for_error: bool,
}

/// Which of the members of a class a question is about.
#[derive(Clone, Copy, PartialEq)]
enum Members {
    Nodes,
    Constants,
}

impl Flow {
    /// No knowledge, for a program whose cells are all the default.
    pub fn unknown() -> Flow {
        Flow::default()
    }

    /// Analyses a program, and gives its expressions their cells.
    pub fn of(program: &mut Program, options: &Options) -> Flow {
        let graph = collect::collect(program, options);
        let mut edges = graph.edges;
        for &(a, b) in &graph.classes.merged {
            edges.push((a, Edge::Copy(b)));
            edges.push((b, Edge::Copy(a)));
        }
        let mut flow = Flow {
            kinds: graph.kinds,
            ranges: graph.ranges,
            may_choose_layout: !options.explains(),
            class_of: graph.classes.class_of.roots(),
            region_of: graph.classes.region_of.roots(),
            classes: graph.classes.classes,
            replaced: FxHashSet::default(),
            constructions: graph.constructions,
            foreign: graph.foreign,
            interfaces: graph.interfaces,
            acyclic: false,
            tests_for_error: graph.tests_for_error,
        };
        let schedule = Schedule::new(flow.class_of.len(), &edges);
        flow.propagate_values(&schedule);
        if flow.kinds.values().any(|kinds| kinds.has(Kinds::NUMBER)) {
            flow.add_hints(&schedule, graph.expected);
        }
        flow.keep_misused_nodes_whole(&graph.scalars);
        flow.propagate_usage(program.policy.caches());
        flow.replaced = graph
            .stores
            .iter()
            .map(|store| flow.region(store.field))
            .collect();

        // A cycle needs a replacement that stores a node, or an input with a node inside it.
        let may_be_node = |cell| flow.kinds(cell).may_be(Kinds::NODE);
        let stores_a_node = graph.stores.iter().any(|store| may_be_node(store.value));
        flow.acyclic = !stores_a_node && !may_be_node(flow.foreign);
        flow
    }

    /// An operation that needs a number or a string and can get only nodes is a mistake, and its
    /// warning should be able to show them.
    fn keep_misused_nodes_whole(&mut self, scalars: &[Cell]) {
        for &cell in scalars {
            if self.kinds[cell].has(Kinds::NODE) && !self.kinds[cell].may_be(Kinds::BOXED) {
                self.classes.entry(self.class_of[cell]).or_default().usage |= Usage::READ_WHOLE;
            }
        }
    }

    fn class(&self, cell: Cell) -> Option<&Class> {
        self.classes.get(self.class_of.get(cell)?)
    }

    /// Whether a cell's class has any of these flags. The default cell has them all.
    fn is_used_as(&self, cell: Cell, usage: Usage) -> bool {
        cell == Cell::default()
            || self
                .class(cell)
                .is_some_and(|class| class.usage.intersects(usage))
    }

    /// The kinds that a value may have.
    pub fn kinds(&self, cell: Cell) -> Kinds {
        if cell == Cell::default() {
            Kinds::UNKNOWN
        } else {
            self.kinds[cell]
        }
    }

    /// What a value can be if it is an integer.
    pub fn range(&self, cell: Cell) -> Interval {
        if cell == Cell::default() {
            Interval::ALL
        } else {
            self.ranges[cell]
        }
    }

    /// Whether it can show if two of these values, with one term, are the same node.
    pub fn sharing_shows(&self, cell: Cell) -> bool {
        self.kinds(cell).may_be(Kinds::NODE) && self.is_used_as(cell, Usage::OBSERVED)
    }

    /// Whether a replacement can change a value's term.
    pub fn can_change(&self, cell: Cell) -> bool {
        self.kinds(cell).may_be(Kinds::NODE) && self.is_used_as(cell, Usage::CHANGES)
    }

    /// Whether a replacement can have made a value's term infinite.
    pub(crate) fn may_cycle(&self, cell: Cell) -> bool {
        !self.acyclic && self.can_change(cell) && self.is_used_as(cell, Usage::RECURSIVE_BELOW)
    }

    /// Whether something reads the whole of such terms, and not only the fields that it names.
    pub fn is_read_whole(&self, cell: Cell) -> bool {
        self.is_used_as(cell, Usage::READ_WHOLE)
    }

    /// Whether no term can have a cycle.
    pub fn is_acyclic(&self) -> bool {
        self.acyclic
    }

    /// Whether the program compares something with `error`, and so expects to make some.
    pub fn tests_for_error(&self) -> bool {
        self.tests_for_error
    }

    /// The cells of a procedure's parameters, and then that of its result.
    pub(crate) fn interface(&self, id: Proc) -> &[Cell] {
        &self.interfaces[id]
    }

    /// The cell of a child, from 0, of the nodes of this symbol.
    pub fn field(&self, node: Cell, symbol: Symbol, index: u32) -> Cell {
        self.class(node)
            .and_then(|class| class.field(Field::Of(symbol, index)))
            .unwrap_or_default()
    }

    /// Whether two cells are taken to hold the same nodes, as a list and its tail are.
    pub(crate) fn in_one_class(&self, a: Cell, b: Cell) -> bool {
        self.class_of.get(a) == self.class_of.get(b)
    }

    /// Every symbol that a value can have, with its arity. `None` if they are not all known.
    pub fn members(&self, cell: Cell) -> Option<impl Iterator<Item = (Symbol, Option<u32>)>> {
        if self.is_used_as(cell, Usage::OPEN) || self.kinds(cell).has(Kinds::UNKNOWN) {
            return None;
        }
        // A class of which nothing is known has no entry, and no members.
        let class = self.class(cell).into_iter();
        Some(class.flat_map(|class| class.members.iter().copied()))
    }

    /// Whether every node that a value can be passes one of the tests.
    pub fn nodes_covered_by(&self, cell: Cell, tests: &[Test]) -> bool {
        self.members_covered_by(cell, tests, Members::Nodes)
    }

    /// Whether every value passes one of the tests.
    pub fn covered_by(&self, cell: Cell, tests: &[Test]) -> bool {
        let is_tested = |value| tests.contains(&constant_test(value));
        let mut kinds = self.kinds(cell);
        if is_tested(Value::TRUE) && is_tested(Value::FALSE) {
            kinds -= Kinds::BOOL;
        }
        // Of the other kinds, only these two have members that can be listed.
        if kinds - Kinds::NODE - Kinds::CONSTANT != Kinds::NONE {
            return false;
        }
        let covers =
            |kind, members| !kinds.has(kind) || self.members_covered_by(cell, tests, members);
        covers(Kinds::NODE, Members::Nodes) && covers(Kinds::CONSTANT, Members::Constants)
    }

    fn members_covered_by(&self, cell: Cell, tests: &[Test], which: Members) -> bool {
        let Some(mut members) = self.members(cell) else {
            return false;
        };
        let tests: FxHashSet<Test> = tests.iter().copied().collect();
        members.all(|(symbol, arity)| {
            let (sort, test) = match arity {
                Some(0) => (Members::Constants, constant_test(Value::constant(symbol))),
                Some(arity) => (Members::Nodes, Test::Node(symbol, arity)),
                // No list of tests covers every arity.
                None => return false,
            };
            sort != which || tests.contains(&test)
        })
    }

    /// The constants that could be the zero of a unary constructor's Peano numbers, in order.
    ///
    /// There are none unless the constructor is applied to its own results, and only patterns look
    /// at its nodes: a count has no identity, and no child to index.
    pub(crate) fn possible_zeros(&self, successor: Symbol) -> Vec<Symbol> {
        let constructions = self
            .constructions
            .get(&successor)
            .map_or(&[][..], Vec::as_slice);
        let needs_nodes = |cell| self.is_used_as(cell, Usage::OBSERVED | Usage::INDEXED);
        // What comes from outside may hold the constructor too, and would be read in as a count.
        let has_foreign = self.kinds(self.foreign) != Kinds::NONE;
        if constructions.iter().any(|&cell| needs_nodes(cell))
            || has_foreign && needs_nodes(self.foreign)
        {
            return Vec::new();
        }

        let mut classes: Vec<Cell> = constructions
            .iter()
            .map(|&cell| self.class_of[cell])
            .collect();
        classes.sort_unstable();
        classes.dedup();
        let mut zeros = Vec::new();
        for class in classes {
            if !self.in_one_class(class, self.field(class, successor, 0)) {
                continue;
            }
            for &(symbol, arity) in &self.classes[&class].members {
                if arity == Some(0) {
                    zeros.push(symbol);
                }
            }
        }
        zeros.sort_unstable();
        zeros
    }
}

fn constant_test(value: Value) -> Test {
    Test::Constant(Ground::Immediate(value))
}
