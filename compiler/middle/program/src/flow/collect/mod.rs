//! Gives every expression a cell, and collects how values move between cells.
//!
//! A move is recorded twice. It is an [`Edge`], which has a direction, for kinds and intervals. It
//! also unifies the two cells' classes, which has none, for all that is known of nodes. For
//!
//! ```text
//! x ← pair(n + 1, y)
//! ```
//!
//! the sum gets a cell with an arithmetic edge from `n` and `1`. That cell and `y` are copied to
//! the two fields of the construction's cell, which is copied to `x`.

mod expressions;
mod outside;
mod primitives;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use itgl_runtime::{Data, Datum, Gives, Ground, Policy, Prim, Symbol, Symbols, Value, View};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, Field};
use super::usage::Usage;
use super::{Interval, Kinds};
use crate::{Cell, Expr, Extern, Kind, Local, Options, Origin, Proc, Procedure, Program, Test};

/// Past this arity a node is taken for an array, whose fields are not told apart.
const WIDEST_RECORD: usize = 32;

/// How the values of a cell follow from those of others.
pub enum Edge {
    /// It has the other's values.
    Copy(Cell),
    /// It is an operation on two others. A unary one has its operand twice.
    Arithmetic(Prim, Cell, Cell),
    /// It has those values of a loop's counter that pass the loop's test: `≤` or `≥` a bound.
    Bounded(Prim, Cell, Cell),
    /// It is `top` of the other.
    Top(Cell),
    /// It is `error` if the other can pass none of these tests.
    Unmatched(Cell, Vec<Test>),
}

/// A replacement.
pub struct Store {
    pub field: Cell,
    pub value: Cell,
}

/// The constraints of a whole program.
#[derive(Default)]
pub struct Graph {
    pub classes: Classes,
    /// The kinds that each cell has before any edge is followed.
    pub kinds: SecondaryMap<Cell, Kinds>,
    /// Likewise its integers.
    pub ranges: SecondaryMap<Cell, Interval>,
    /// Likewise the kinds that it is [expected](Kinds::expected) to have.
    pub expected: SecondaryMap<Cell, Kinds>,
    /// Each with the cell that it leads to.
    pub edges: Vec<(Cell, Edge)>,
    pub stores: Vec<Store>,
    /// The operands of arithmetic and of the orderings.
    pub scalars: Vec<Cell>,
    /// For each symbol, the cells of its constructions.
    pub constructions: FxHashMap<Symbol, Vec<Cell>>,
    /// The cell of the nodes that come from outside the program.
    pub foreign: Cell,
    /// The cells of each procedure's parameters, and then that of its result.
    pub interfaces: SecondaryMap<Proc, Vec<Cell>>,
    pub tests_for_error: bool,
}

/// The cells of a procedure, which all its calls share.
struct Frame {
    locals: PrimaryMap<Local, Cell>,
    result: Cell,
}

struct Collector<'a> {
    graph: Graph,
    symbols: &'a Symbols,
    data: &'a Data,
    policy: &'a Policy,
    externs: &'a [Extern],
    frames: PrimaryMap<Proc, Frame>,
    current: Proc,
    /// Whether an `undefined` or an `error` that is written here is likely to be met.
    expects_bottoms: bool,
    /// The cell of each static term, by its place in the data.
    statics: Vec<Cell>,
    /// For the counter of each enclosing `for` loop, the cell of its values in the loop's body.
    counters: FxHashMap<Local, Cell>,
    /// The copies that have an edge already.
    copies: FxHashSet<(Cell, Cell)>,
}

pub fn collect(program: &mut Program, options: &Options) -> Graph {
    let mut reads_terms = false;
    program.walk(&mut |expr| {
        reads_terms |= matches!(expr.kind, Kind::Prim(prim, _) if prim.gives() == Gives::Foreign);
    });
    let globals: FxHashSet<Ground> = program.globals.iter().map(|it| it.node).collect();
    let mut collector = Collector {
        graph: Graph::default(),
        symbols: &program.symbols,
        data: &program.data,
        policy: &program.policy,
        externs: &program.externs,
        frames: PrimaryMap::new(),
        current: Proc::new(0),
        expects_bottoms: true,
        statics: Vec::new(),
        counters: FxHashMap::default(),
        copies: FxHashSet::default(),
    };
    // The first cell is the default one. Nothing flows into it or out of it.
    collector.cell(Kinds::UNKNOWN);
    for procedure in program.procedures.values() {
        collector.add_frame(procedure);
    }
    // This comes before any construction, since a cached one asks what can come from outside.
    collector.add_foreign(options, reads_terms);
    for &id in &options.exports {
        collector.export(id, program.procedures[id].arity);
    }
    for (index, datum) in (0..).zip(program.data.entries()) {
        // A global's node starts with `undefined`, until its initialiser has run.
        collector.expects_bottoms = !globals.contains(&Ground::Pooled(index));
        collector.add_static(datum);
    }
    for &id in &program.entries {
        collector.entry(id, &program.procedures[id], options);
    }
    for (id, procedure) in &mut program.procedures {
        collector.current = id;
        // The library writes them only for vacant places and for failures.
        collector.expects_bottoms = !procedure.is_library;
        collector.body(&mut procedure.body);
    }
    collector.graph
}

impl Collector<'_> {
    /// A new cell, with any value of these kinds.
    fn cell(&mut self, kinds: Kinds) -> Cell {
        let cell = self.graph.classes.new_cell();
        self.admit(cell, kinds);
        cell
    }

    /// Lets a cell have any value of these kinds.
    fn admit(&mut self, cell: Cell, kinds: Kinds) {
        self.graph.kinds[cell] |= kinds;
        self.graph.expected[cell] |= kinds;
        if kinds.may_be(Kinds::INT) {
            self.graph.ranges[cell] = Interval::ALL;
        }
    }

    fn mark(&mut self, cell: Cell, usage: Usage) {
        self.graph.classes.class(cell).usage |= usage;
    }

    fn add_edge(&mut self, to: Cell, edge: Edge) {
        self.graph.edges.push((to, edge));
    }

    fn copy(&mut self, from: Cell, to: Cell) {
        if self.copies.insert((from, to)) {
            self.add_edge(to, Edge::Copy(from));
            self.graph.classes.unify(from, to);
        }
    }

    fn field(&mut self, node: Cell, field: Field) -> Cell {
        self.graph.classes.field(node, field)
    }

    fn local(&self, local: Local) -> Cell {
        self.frames[self.current].locals[local]
    }

    fn parameter(&self, id: Proc, index: usize) -> Cell {
        self.frames[id].locals[Local::new(index)]
    }

    fn add_frame(&mut self, procedure: &Procedure) {
        let mut locals = PrimaryMap::with_capacity(procedure.locals.len());
        for (local, name) in &procedure.locals {
            let is_parameter = local.index() < procedure.arity;
            // A decision tree assigns these before they are read.
            let is_place = name.is_empty() && procedure.origin == Origin::Rewrite;
            let initial = if is_parameter || is_place {
                Kinds::NONE
            } else {
                Kinds::UNDEFINED
            };
            locals.push(self.cell(initial));
        }
        let result = self.cell(Kinds::NONE);
        let parameters = locals.values().take(procedure.arity).copied();
        let interface = parameters.chain([result]).collect();
        let id = self.frames.push(Frame { locals, result });
        self.graph.interfaces[id] = interface;
    }

    /// Gives the next entry of the data a cell. Its children come before it, and so have theirs.
    fn add_static(&mut self, datum: &Datum) {
        let Datum::Node(symbol, children) = datum else {
            self.statics.push(Cell::default());
            return;
        };
        let node = self.fixed_node(*symbol, children.len());
        for (index, &child) in children.iter().enumerate() {
            let field = self.listed_child(node, *symbol, index, children.len());
            self.literal_into(child, field);
        }
        // Its children are in place before any code runs.
        self.mark(node, Usage::UNTRACKED_ACCESS);
        self.statics.push(node);
    }

    fn literal_into(&mut self, literal: Ground, to: Cell) {
        let kinds = Kinds::of(literal, self.data);
        self.graph.kinds[to] |= kinds;
        if kinds.has(Kinds::UNDEFINED | Kinds::ERROR) && self.expects_bottoms {
            self.graph.kinds[to] |= Kinds::WRITTEN;
        }
        self.graph.expected[to] |= match literal {
            // These are what sums, products and tables start with, whichever numbers follow.
            Ground::Immediate(value) if matches!(value.as_int(), Some(-1..=1)) => Kinds::SELDOM_INT,
            Ground::Immediate(value) => Kinds::expected_of_immediate(value),
            Ground::Pooled(_) => kinds.of_size(Interval::of_literal(literal, self.data)),
        };
        match literal {
            Ground::Immediate(value) if let Some(n) = value.as_int() => {
                self.graph.ranges[to] = self.graph.ranges[to].join(Interval::only(n.into()));
            }
            // A later pass may put 0 in its place.
            Ground::Immediate(Value::UNDEFINED) if !self.expects_bottoms => {
                self.graph.ranges[to] = self.graph.ranges[to].join(Interval::only(0));
            }
            Ground::Immediate(value) if kinds == Kinds::CONSTANT => {
                if let View::Constant(symbol) = value.view_immediate() {
                    self.add_member(to, symbol, Some(0));
                } else {
                    // It is an `@f`, which the members cannot list.
                    self.mark(to, Usage::OPEN);
                }
            }
            Ground::Pooled(_) if kinds.has(Kinds::INT) => {
                let range = Interval::of_literal(literal, self.data);
                self.graph.ranges[to] = self.graph.ranges[to].join(range);
            }
            Ground::Pooled(index) if kinds == Kinds::NODE => {
                self.copy(self.statics[index as usize], to)
            }
            // Of the others, the kind is all that is kept.
            Ground::Immediate(_) | Ground::Pooled(_) => {}
        }
    }

    /// Takes an integer that is written straight into an array for a placeholder, whatever it is.
    fn expect_placeholder(&mut self, child: &Expr) {
        if child.as_int().is_some() {
            self.graph.expected[child.cell] = Kinds::SELDOM_INT;
        }
    }

    fn add_member(&mut self, cell: Cell, symbol: Symbol, arity: Option<u32>) {
        self.graph
            .classes
            .class(cell)
            .members
            .insert((symbol, arity));
    }

    /// The cell of a construction with this many children.
    fn fixed_node(&mut self, symbol: Symbol, arity: usize) -> Cell {
        self.node(symbol, Some(arity as u32), Kinds::NODE)
    }

    /// The cell of a construction whose arity is computed, and so may be zero or no arity at all.
    fn sized_node(&mut self, symbol: Symbol) -> Cell {
        self.node(symbol, None, Kinds::NODE | Kinds::EMPTY | Kinds::ERROR)
    }

    fn node(&mut self, symbol: Symbol, arity: Option<u32>, kinds: Kinds) -> Cell {
        let node = self.cell(kinds);
        self.add_member(node, symbol, arity);
        // A successor looks at its child, to see whether it is a count.
        if self.symbols.zero_of(symbol).is_some() {
            self.mark(node, Usage::UNTRACKED_ACCESS);
        }
        let constructions = self.graph.constructions.entry(symbol).or_default();
        constructions.push(node);
        // The cache table (hash-consing) can answer one construction with a node that another made,
        // or that came from outside.
        if self.policy.lists(self.symbols.name(symbol)) {
            self.graph.classes.unify(constructions[0], node);
            self.mark(node, Usage::READ_WHOLE);
            if self.graph.kinds[self.graph.foreign] != Kinds::NONE {
                self.graph.classes.unify(self.graph.foreign, node);
            }
        }
        node
    }

    /// The field of a child of a node that is written out child by child.
    fn listed_child(&mut self, node: Cell, symbol: Symbol, index: usize, arity: usize) -> Cell {
        self.mark(node, Usage::ORDINARY_LAYOUT | Usage::LISTED);
        if arity > WIDEST_RECORD {
            self.field(node, Field::Any)
        } else {
            self.field(node, Field::Of(symbol, index as u32))
        }
    }
}
