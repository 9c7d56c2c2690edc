//! What values can be, and where sharing can show.
//!
//! Each variable, field, result and expression has a *cell*. One walk puts cells into
//! [classes](classes) and lists how values move between them; kinds and intervals are then propagated along
//! those moves until nothing changes. Both steps are close to linear in the program.
//!
//! By Plaisted's Theorem 5, code without replacement or `equal.node` depends only on terms, and not on
//! which node holds a term. Classes apply that piece by piece: a class is *observed* if a node that
//! it reaches can be replaced in, compared or printed with its sharing. A node on a cycle is always
//! printed with its sharing, for the text shows at which node the cycle closes. In
//!
//! ```text
//! stack ← array[n](nil ...);  stack[1] ← cons(s(z), nil)
//! ```
//!
//! only the array is observed, so the list may be a static term and `s(z)` a count.

mod classes;
mod collect;
mod interval;
mod kinds;

use classes::{Class, Field, usage};
use collect::{Edge, Graph};
use cranelift_entity::{PrimaryMap, SecondaryMap};
pub use interval::{Bound, Interval};
use itgl_runtime::{Data, Datum, Ground, Prim, Symbol, Value, packed};
pub use kinds::Kinds;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Cell, Expr, Kind, Options, Program, Test};

/// How often the interval of a cell may grow before it is widened.
const PATIENCE: u8 = 3;

/// What is known of an input.
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    kinds: Kinds,
    /// The kinds of all that is below its top.
    inside: Kinds,
    may_have_cycle: bool,
}

impl Input {
    /// Describes any integer.
    pub fn integer(name: &str) -> Input {
        Input {
            name: name.into(),
            kinds: Kinds::INT,
            inside: Kinds::NONE,
            may_have_cycle: false,
        }
    }

    /// Describes any term that has no cycle.
    pub fn finite(name: &str) -> Input {
        Input {
            name: name.into(),
            kinds: Kinds::UNKNOWN,
            inside: Kinds::UNKNOWN,
            may_have_cycle: false,
        }
    }

    /// Describes a term. `entries` are the entries of `data` that it uses.
    pub fn new(name: &str, term: Ground, data: &Data, entries: std::ops::Range<usize>) -> Input {
        let mut inside = Kinds::NONE;
        for datum in &data.entries()[entries.clone()] {
            if let Datum::Node(_, children) = datum {
                children
                    .iter()
                    .for_each(|&child| inside |= Kinds::of(child, data));
            }
        }
        Input {
            name: name.into(),
            kinds: Kinds::of(term, data),
            inside,
            may_have_cycle: data.has_cycle(entries),
        }
    }
}

/// The integers that an operation on any numbers can give, from the integers among its operands.
fn integer_results(prim: Prim, a: Interval, b: Interval) -> Interval {
    match prim {
        // These make integers of floats too.
        Prim::Floor | Prim::Ceil | Prim::CeilDivide => Interval::ALL,
        // Either operand can be chosen over a float.
        Prim::Min | Prim::Max => a.join(b),
        _ => Interval::of(prim, a, b),
    }
}

/// Some of the fields in the heap. Two different regions never overlap, except that
/// [`Region::ANY`] may overlap any.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Region(pub u32);

impl Region {
    /// Fields of which nothing is known.
    pub const ANY: Region = Region(0);
    /// The children of the nodes in which native code keeps variables. No program can reach those.
    pub const VARIABLES: Region = Region(u32::MAX);

    /// Whether a field can be in both.
    pub fn overlaps(self, other: Region) -> bool {
        self == other || self == Region::ANY || other == Region::ANY
    }
}

/// How the children in a region are kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Element {
    /// Each as a tagged word.
    Value,
    /// Each as a byte of a [packed array](itgl_runtime::packed).
    Byte,
    /// Each as the bits of a float, in an [unboxed field](itgl_runtime::unboxed).
    Float,
}

/// The results of the analysis. Of the default [`Cell`] they say nothing.
#[derive(Default)]
pub struct Flow {
    kinds: SecondaryMap<Cell, Kinds>,
    ranges: SecondaryMap<Cell, Interval>,
    /// Whether the compiler may choose how nodes are laid out.
    may_pack: bool,
    class_of: PrimaryMap<Cell, Cell>,
    region_of: PrimaryMap<Cell, Cell>,
    classes: FxHashMap<Cell, Class>,
    replaced: FxHashSet<Region>,
    built: FxHashMap<Symbol, Vec<Cell>>,
    foreign: Cell,
    acyclic: bool,
}

impl Flow {
    /// No knowledge, for a program whose cells are all the default.
    pub fn unknown() -> Flow {
        Flow::default()
    }

    /// Analyses a program, and gives its expressions their cells.
    pub fn of(program: &mut Program, options: &Options) -> Flow {
        let Graph {
            classes,
            kinds,
            ranges,
            mut edges,
            stores,
            built,
            foreign,
        } = collect::collect(program, options);
        edges.extend(
            classes
                .merged
                .iter()
                .flat_map(|&(a, b)| [(a, Edge::Copy(b)), (b, Edge::Copy(a))]),
        );
        let (class_of, region_of) = (classes.class_of.roots(), classes.region_of.roots());
        let mut flow = Flow {
            kinds,
            ranges,
            may_pack: !options.strict,
            class_of,
            region_of,
            classes: classes.classes,
            built,
            foreign,
            ..Flow::default()
        };
        flow.propagate_kinds(&edges);
        flow.propagate_usage(program);
        flow.replaced = stores
            .iter()
            .map(|&(field, _)| flow.region(field))
            .collect();
        // A cycle needs a replacement that stores a node, or an input with a node inside it.
        let mut sources = stores.iter().map(|&(_, child)| child).chain([foreign]);
        flow.acyclic = !sources.any(|cell| flow.kinds(cell).may_be(Kinds::NODE));
        flow
    }

    fn propagate_kinds(&mut self, edges: &[(Cell, Edge)]) {
        let mut readers: Vec<(Cell, u32)> = Vec::with_capacity(edges.len());
        for (number, (_, edge)) in (0..).zip(edges) {
            match *edge {
                Edge::Copy(from) | Edge::Top(from) | Edge::Unmatched(from, _) => {
                    readers.push((from, number))
                }
                Edge::Arithmetic(_, a, b) => readers.extend([(a, number), (b, number)]),
            }
        }
        readers.sort_unstable();
        let mut growths: SecondaryMap<Cell, u8> = SecondaryMap::new();
        let mut work: Vec<u32> = (0..edges.len() as u32).rev().collect();
        while let Some(number) = work.pop() {
            let (to, edge) = &edges[number as usize];
            let kinds = self.kinds[*to]
                | match *edge {
                    Edge::Copy(from) => self.kinds[from],
                    Edge::Arithmetic(prim, a, b) => {
                        Kinds::of_arithmetic(prim, self.kinds[a], self.kinds[b])
                    }
                    Edge::Top(from) => (self.kinds[from] - Kinds::NODE) | Kinds::CONSTANT,
                    Edge::Unmatched(from, ref tests) if self.covered_by(from, tests) => Kinds::NONE,
                    Edge::Unmatched(..) => Kinds::ERROR,
                };
            let before = (self.kinds[*to], self.ranges[*to]);
            let mut range = before.1.join(match *edge {
                Edge::Copy(from) | Edge::Top(from) => self.ranges[from],
                Edge::Arithmetic(prim, a, b) => {
                    integer_results(prim, self.ranges[a], self.ranges[b])
                }
                Edge::Unmatched(..) => Interval::NONE,
            });
            if range != before.1 {
                growths[*to] += 1;
                range = if growths[*to] > PATIENCE {
                    range.widened_from(before.1)
                } else {
                    range
                };
            }
            (self.kinds[*to], self.ranges[*to]) = (kinds, range);
            if (kinds, range) != before {
                let readers = &readers[readers.partition_point(|(cell, _)| cell < to)..];
                work.extend(
                    readers
                        .iter()
                        .take_while(|(cell, _)| cell == to)
                        .map(|&(_, number)| number),
                );
            }
        }
    }

    fn propagate_usage(&mut self, program: &Program) {
        let below = self
            .classes
            .iter()
            .flat_map(|(&class, info)| info.fields.values().map(move |&field| (class, field)));
        let holds_nodes = |&(_, field): &(Cell, Cell)| self.kinds[field].may_be(Kinds::NODE);
        let mut down: Vec<_> = below
            .filter(holds_nodes)
            .map(|(class, field)| (class, self.class_of[field]))
            .collect();
        let mut up: Vec<_> = down.iter().map(|&(class, child)| (child, class)).collect();
        down.sort_unstable();
        up.sort_unstable();
        // A cached node that changes is filed under the identities of its children.
        for &(class, child) in down.iter().filter(|_| program.policy.caches()) {
            if self.classes[&class].usage & usage::REPLACED != 0 {
                self.classes.entry(child).or_default().usage |= usage::COMPARED;
            }
        }
        self.spread(&down, usage::READ, usage::READ);
        self.spread(&down, usage::SHOWN, usage::SHOWN);
        self.spread(&up, usage::REPLACED, usage::CHANGES);
        self.spread(
            &up,
            usage::REPLACED | usage::COMPARED | usage::SHOWN,
            usage::OBSERVED,
        );
    }

    /// Marks as `to` the classes that are marked as one of `from`, and all that they lead to.
    fn spread(&mut self, steps: &[(Cell, Cell)], from: u16, to: u16) {
        let mut work: Vec<Cell> = self
            .classes
            .iter()
            .filter(|(_, class)| class.usage & from != 0)
            .map(|(&root, _)| root)
            .collect();
        let mut seen: FxHashSet<Cell> = work.iter().copied().collect();
        while let Some(class) = work.pop() {
            self.classes.entry(class).or_default().usage |= to;
            let steps = steps[steps.partition_point(|step| step.0 < class)..]
                .iter()
                .take_while(|step| step.0 == class);
            work.extend(steps.map(|step| step.1).filter(|&next| seen.insert(next)));
        }
    }

    fn class(&self, cell: Cell) -> Option<&Class> {
        self.classes.get(self.class_of.get(cell)?)
    }

    fn used_as(&self, cell: Cell, usage: u16) -> bool {
        cell == Cell::default()
            || self
                .class(cell)
                .is_some_and(|class| class.usage & usage != 0)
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

    /// How these nodes keep their children that are in a region.
    pub fn element(&self, node: Cell, region: Region) -> Element {
        if self.is_bytes(node) {
            Element::Byte
        } else if self.is_raw(node, region) {
            Element::Float
        } else {
            Element::Value
        }
    }

    /// Whether the nodes that a value can be are arrays of [`bytes`].
    pub fn is_bytes(&self, cell: Cell) -> bool {
        let fits = |field| {
            self.kinds(field)
                - Kinds::BOOL
                - Kinds::UNDEFINED
                - Kinds::ERROR
                - Kinds::WRITTEN
                - Kinds::INT
                == Kinds::NONE
                && self
                    .range(field)
                    .is_within(Interval::between(0, packed::MOST.into()))
        };
        let class = self
            .class(cell)
            .filter(|class| !class.members.is_empty() && class.fields.contains_key(&Field::Any));
        self.may_pack
            && !self.used_as(cell, usage::HANDLED | usage::READ | usage::OPEN)
            && class
                .and_then(|class| class.field(Field::Any))
                .is_some_and(fits)
    }

    /// Whether these nodes get their children only from `f[n](t ...)` and `x[i] ← t`.
    pub(crate) fn is_only_filled(&self, cell: Cell) -> bool {
        !self.used_as(cell, usage::LISTED | usage::RIGID | usage::OPEN)
    }

    /// The kinds of the children in a region.
    pub fn kinds_in(&self, region: Region) -> Kinds {
        self.kinds(Cell::from_u32(region.0))
    }

    /// Whether the children of these nodes that are in a region are [raw](itgl_runtime::unboxed).
    pub fn is_raw(&self, node: Cell, region: Region) -> bool {
        self.may_pack
            && self.kinds_in(region) - Kinds::UNDEFINED - Kinds::ERROR == Kinds::FLOAT
            && self.used_as(node, usage::INDEXED)
            && !self.used_as(node, usage::RIGID | usage::READ | usage::OPEN)
    }

    /// Whether a construction has such a child.
    pub(crate) fn has_raw_fields(&self, node: &Expr) -> bool {
        let Kind::Construct(symbol, children) = &node.kind else {
            return false;
        };
        (0..children.len() as u32).any(|index| {
            self.is_raw(
                node.cell,
                self.region(self.field(node.cell, *symbol, index)),
            )
        })
    }

    /// Whether it can show if two of these values, with one term, are the same node.
    pub fn sharing_shows(&self, cell: Cell) -> bool {
        self.kinds(cell).may_be(Kinds::NODE) && self.used_as(cell, usage::OBSERVED)
    }

    /// Whether a replacement can change a value's term.
    pub fn can_change(&self, cell: Cell) -> bool {
        self.kinds(cell).may_be(Kinds::NODE) && self.used_as(cell, usage::CHANGES)
    }

    /// Whether something reads the whole of such terms, and not only the fields that it names.
    pub fn is_read_whole(&self, cell: Cell) -> bool {
        self.used_as(cell, usage::READ)
    }

    /// Whether no term can have a cycle.
    pub fn is_acyclic(&self) -> bool {
        self.acyclic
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

    /// The region of a field, or the one that an `arg` or a replacement with this cell touches.
    pub fn region(&self, cell: Cell) -> Region {
        self.region_of
            .get(cell)
            .map_or(Region::ANY, |root| Region(root.as_u32()))
    }

    /// Whether a replacement can write to a region.
    pub fn is_replaced(&self, region: Region) -> bool {
        region == Region::ANY || self.replaced.contains(&region)
    }

    /// Every symbol that a value can have, with its arity. `None` if they are not all known.
    pub fn members(&self, cell: Cell) -> Option<impl Iterator<Item = (Symbol, Option<u32>)>> {
        let known = !self.used_as(cell, usage::OPEN) && !self.kinds(cell).has(Kinds::UNKNOWN);
        known.then(|| {
            self.class(cell)
                .into_iter()
                .flat_map(|class| class.members.iter().copied())
        })
    }

    /// Whether every node that a value can be passes one of the tests.
    pub fn nodes_covered_by(&self, cell: Cell, tests: &[Test]) -> bool {
        self.members_covered_by(cell, tests, true)
    }

    /// Whether every value passes one of the tests.
    pub fn covered_by(&self, cell: Cell, tests: &[Test]) -> bool {
        let has = |value| tests.contains(&Test::Constant(Ground::Immediate(value)));
        let mut rest = self.kinds(cell);
        if has(Value::TRUE) && has(Value::FALSE) {
            rest = rest - Kinds::BOOL;
        }
        rest - Kinds::NODE - Kinds::CONSTANT == Kinds::NONE
            && (!rest.has(Kinds::NODE) || self.members_covered_by(cell, tests, true))
            && (!rest.has(Kinds::CONSTANT) || self.members_covered_by(cell, tests, false))
    }

    fn members_covered_by(&self, cell: Cell, tests: &[Test], nodes: bool) -> bool {
        let tests: FxHashSet<Test> = tests.iter().copied().collect();
        self.members(cell).is_some_and(|mut members| {
            members.all(|(symbol, arity)| match arity {
                Some(0) => {
                    nodes
                        || tests
                            .contains(&Test::Constant(Ground::Immediate(Value::constant(symbol))))
                }
                Some(arity) => !nodes || tests.contains(&Test::Node(symbol, arity)),
                None => false,
            })
        })
    }

    /// The constants in which the chains of a unary constructor could end, if it can have chains: it
    /// is applied to its own results, and only patterns look at its nodes.
    pub(crate) fn chain_ends(&self, link: Symbol) -> Vec<Symbol> {
        let built = self.built.get(&link).map_or(&[][..], Vec::as_slice);
        let foreign = Some(&self.foreign).filter(|&&cell| self.kinds(cell) != Kinds::NONE);
        if built
            .iter()
            .chain(foreign)
            .any(|&cell| self.used_as(cell, usage::OBSERVED | usage::INDEXED))
        {
            return Vec::new();
        }
        let mut classes: Vec<Cell> = built.iter().map(|&cell| self.class_of[cell]).collect();
        classes.sort_unstable();
        classes.dedup();
        classes.retain(|&class| self.class_of[self.field(class, link, 0)] == class);
        let members = classes
            .iter()
            .flat_map(|class| &self.classes[class].members);
        let mut ends: Vec<Symbol> = members
            .filter(|member| member.1 == Some(0))
            .map(|member| member.0)
            .collect();
        ends.sort_unstable();
        ends
    }
}
