//! Gives every expression a cell, and collects how values move between cells.

mod library;
mod outside;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itgl_runtime::embed::Type;
use itgl_runtime::{Data, Datum, Ground, Policy, Prim, Symbol, Symbols, View};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, Field, usage};
use super::{Interval, Kinds};
use crate::{
    Body, Cell, Expr, Extern, Kind, Local, Options, Origin, Pattern, Proc, Program, Switch, Test,
};

/// Past this arity a node is taken for an array, whose fields are not told apart.
const WIDEST_RECORD: usize = 32;

/// How the kinds of a cell follow from those of others.
pub enum Edge {
    /// It has the other's kinds.
    Copy(Cell),
    /// It is an operation on two others.
    Arithmetic(Prim, Cell, Cell),
    /// It is `top` of the other.
    Top(Cell),
    /// It is `error` if the other can pass none of these tests.
    Unmatched(Cell, Vec<Test>),
}

/// The constraints of a whole program.
#[derive(Default)]
pub struct Graph {
    pub classes: Classes,
    pub kinds: SecondaryMap<Cell, Kinds>,
    pub ranges: SecondaryMap<Cell, Interval>,
    pub edges: Vec<(Cell, Edge)>,
    /// The field and the value of each replacement.
    pub stores: Vec<(Cell, Cell)>,
    /// For each symbol, its constructions.
    pub built: FxHashMap<Symbol, Vec<Cell>>,
    /// The cell of the nodes inside the inputs.
    pub foreign: Cell,
}

struct Collector<'a> {
    graph: Graph,
    symbols: &'a Symbols,
    data: &'a Data,
    policy: &'a Policy,
    externs: &'a [Extern],
    /// The cells of each procedure's result, and of its locals.
    frames: PrimaryMap<Proc, (Cell, PrimaryMap<Local, Cell>)>,
    current: Proc,
    /// The cell of each static term, by its place in the data.
    statics: Vec<Cell>,
    copies: FxHashSet<(Cell, Cell)>,
}

pub fn collect(program: &mut Program, options: &Options) -> Graph {
    let Program {
        symbols,
        data,
        policy,
        procedures,
        entries,
        externs,
        ..
    } = program;
    let (frames, current) = (PrimaryMap::new(), Proc::from_u32(0));
    let (statics, copies) = Default::default();
    let mut collector = Collector {
        graph: Graph::default(),
        symbols,
        data,
        policy,
        externs,
        frames,
        current,
        statics,
        copies,
    };
    // The default cell. Nothing flows into it or out of it.
    collector.cell(Kinds::UNKNOWN);
    for procedure in procedures.values() {
        let locals: PrimaryMap<Local, Cell> = procedure
            .locals
            .keys()
            .map(|_| collector.cell(Kinds::NONE))
            .collect();
        // A decision tree assigns the unnamed locals of a rewrite procedure before they are read.
        let is_place = |name: &str| name.is_empty() && procedure.origin == Origin::Rewrite;
        for (local, _) in procedure
            .locals
            .iter()
            .skip(procedure.arity)
            .filter(|(_, name)| !is_place(name))
        {
            collector.graph.kinds[locals[local]] = Kinds::UNDEFINED;
        }
        let result = collector.cell(Kinds::NONE);
        collector.frames.push((result, locals));
    }
    let from_host = !options.exports.is_empty()
        || externs
            .iter()
            .any(|host| host.signature.result == Type::Term);
    collector.graph.foreign = collector.foreign(options.inputs.as_deref().filter(|_| !from_host));
    options
        .exports
        .iter()
        .for_each(|&id| collector.export(id, procedures[id].arity));
    data.entries()
        .iter()
        .for_each(|datum| collector.datum(datum));
    for &entry in entries.iter() {
        let (result, locals) = collector.frames[entry].clone();
        collector.mark(
            result,
            usage::READ
                | if options.sharing_shown {
                    usage::SHOWN
                } else {
                    0
                },
        );
        for (local, name) in procedures[entry]
            .locals
            .iter()
            .take(procedures[entry].arity)
        {
            collector.input(locals[local], name, options.inputs.as_deref());
        }
    }
    for (id, procedure) in procedures.iter_mut() {
        collector.current = id;
        collector.body(&mut procedure.body);
    }
    collector.graph
}

impl Collector<'_> {
    fn cell(&mut self, kinds: Kinds) -> Cell {
        let cell = self.graph.classes.new_cell();
        self.admit(cell, kinds);
        cell
    }

    /// Lets a cell have any value of these kinds.
    fn admit(&mut self, cell: Cell, kinds: Kinds) {
        self.graph.kinds[cell] |= kinds;
        if kinds.may_be(Kinds::INT) {
            self.graph.ranges[cell] = Interval::ALL;
        }
    }

    fn mark(&mut self, cell: Cell, usage: u16) {
        self.graph.classes.class(cell).usage |= usage;
    }

    fn copy(&mut self, from: Cell, to: Cell) {
        if self.copies.insert((from, to)) {
            self.graph.edges.push((to, Edge::Copy(from)));
            self.graph.classes.unify(from, to);
        }
    }

    fn local(&self, local: Local) -> Cell {
        self.frames[self.current].1[local]
    }

    /// Its children come before it in the data.
    fn datum(&mut self, datum: &Datum) {
        let Datum::Node(symbol, children) = datum else {
            return self.statics.push(Cell::default());
        };
        let node = self.node(*symbol, Some(children.len() as u32), Kinds::NODE);
        for (index, &child) in children.iter().enumerate() {
            let field = self.child(node, *symbol, index, children.len());
            self.literal_into(child, field);
        }
        self.mark(node, usage::RIGID);
        self.statics.push(node);
    }

    fn literal_into(&mut self, literal: Ground, to: Cell) {
        let kinds = Kinds::of(literal, self.data);
        self.graph.kinds[to] |= if kinds.has(Kinds::UNDEFINED | Kinds::ERROR) {
            kinds | Kinds::WRITTEN
        } else {
            kinds
        };
        match literal {
            Ground::Immediate(value) if let Some(n) = value.as_int() => {
                self.graph.ranges[to] = self.graph.ranges[to].join(Interval::only(n.into()))
            }
            _ if kinds.has(Kinds::INT) => self.admit(to, kinds),
            Ground::Pooled(index) if kinds == Kinds::NODE => {
                self.copy(self.statics[index as usize], to)
            }
            Ground::Immediate(value) if kinds == Kinds::CONSTANT => match value.view_immediate() {
                View::Constant(symbol) => {
                    _ = self
                        .graph
                        .classes
                        .class(to)
                        .members
                        .insert((symbol, Some(0)))
                }
                _ => self.mark(to, usage::OPEN),
            },
            _ => {}
        }
    }

    fn child(&mut self, node: Cell, symbol: Symbol, index: usize, arity: usize) -> Cell {
        self.mark(node, usage::HANDLED | usage::LISTED);
        self.graph.classes.field(
            node,
            if arity > WIDEST_RECORD {
                Field::Any
            } else {
                Field::Of(symbol, index as u32)
            },
        )
    }

    fn body(&mut self, body: &mut Body) {
        let result = self.frames[self.current].0;
        match body {
            Body::Code(code) => self.value_into(code, result),
            Body::Rules(rules) => {
                self.graph.kinds[result] |= Kinds::ERROR;
                for rule in rules {
                    for (index, pattern) in (0..).zip(&rule.patterns) {
                        self.pattern(pattern, self.local(Local::from_u32(index)));
                    }
                    rule.guard.iter_mut().for_each(|guard| self.effect(guard));
                    self.value_into(&mut rule.result, result);
                }
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Cell) {
        match pattern {
            Pattern::Any | Pattern::Constant(_) => {}
            Pattern::Bind(local) => self.copy(subject, self.local(*local)),
            Pattern::Node(symbol, children) => {
                for (index, child) in (0..).zip(children) {
                    let field = self.graph.classes.field(subject, Field::Of(*symbol, index));
                    self.pattern(child, field);
                }
            }
        }
    }

    /// An expression whose value goes nowhere, or is only tested.
    fn effect(&mut self, expr: &mut Expr) {
        match expr.kind {
            Kind::Block(_) | Kind::If(_) => expr.each_part_mut(|part| self.effect(part)),
            _ => drop(self.value(expr)),
        }
    }

    /// An expression whose value goes to a cell.
    fn value_into(&mut self, expr: &mut Expr, to: Cell) {
        match &mut expr.kind {
            Kind::Literal(literal) => self.literal_into(*literal, to),
            Kind::Stuck => self.graph.kinds[to] |= Kinds::ERROR,
            Kind::Exit(_) | Kind::Break => {}
            Kind::Scope(_, body) => self.value_into(body, to),
            Kind::Catch(_, parts) => parts.iter_mut().for_each(|part| self.value_into(part, to)),
            Kind::Switch(switch) => self.switch(switch, to),
            Kind::Block(statements) => match statements.split_last_mut() {
                Some((last, others)) => {
                    others
                        .iter_mut()
                        .for_each(|statement| self.effect(statement));
                    self.value_into(last, to);
                }
                None => self.graph.kinds[to] |= Kinds::UNDEFINED,
            },
            Kind::If(parts) => {
                let [condition, branches @ ..] = &mut **parts;
                self.effect(condition);
                if !matches!(
                    condition.kind,
                    Kind::And(_)
                        | Kind::Or(_)
                        | Kind::Prim(Prim::Eq | Prim::Equal | Prim::NotEqual, _)
                ) {
                    self.graph.kinds[to] |= Kinds::UNDEFINED;
                }
                branches
                    .iter_mut()
                    .for_each(|branch| self.value_into(branch, to));
            }
            _ => {
                let from = self.value(expr);
                return self.copy(from, to);
            }
        }
        expr.cell = to;
    }

    fn switch(&mut self, switch: &mut Switch, to: Cell) {
        switch.cell = self.local(switch.subject);
        self.mark(switch.cell, usage::HANDLED | usage::RIGID);
        for case in &mut switch.cases {
            if let Test::Node(symbol, _) = case.test {
                for &(index, local) in &case.fields {
                    let field = self
                        .graph
                        .classes
                        .field(switch.cell, Field::Of(symbol, index));
                    self.copy(field, self.local(local));
                }
            }
            self.value_into(&mut case.body, to);
        }
        match switch.default.kind {
            Kind::Stuck => {
                let tests = switch.cases.iter().map(|case| case.test).collect();
                self.graph
                    .edges
                    .push((to, Edge::Unmatched(switch.cell, tests)));
            }
            _ => self.value_into(&mut switch.default, to),
        }
    }

    /// The cell of an expression's value.
    fn value(&mut self, expr: &mut Expr) -> Cell {
        expr.cell = match &mut expr.kind {
            Kind::Local(local) => self.local(*local),
            Kind::Call(callee, arguments) => {
                for (index, argument) in (0..).zip(arguments) {
                    self.value_into(argument, self.frames[*callee].1[Local::from_u32(index)]);
                }
                self.frames[*callee].0
            }
            Kind::Construct(symbol, children) => {
                let node = self.node(*symbol, Some(children.len() as u32), Kinds::NODE);
                self.children(node, *symbol, children)
            }
            Kind::Sized(symbol, parts) => {
                self.effect(&mut parts[0]);
                let node = self.node(*symbol, None, Kinds::NODE | Kinds::EMPTY | Kinds::ERROR);
                self.mark(node, usage::HANDLED | usage::RIGID);
                self.children(node, *symbol, &mut parts[1..])
            }
            Kind::Fill(symbol, parts) => {
                self.effect(&mut parts[0]);
                let node = self.node(*symbol, None, Kinds::NODE | Kinds::EMPTY | Kinds::ERROR);
                let field = self.graph.classes.field(node, Field::Any);
                self.value_into(&mut parts[1], field);
                node
            }
            Kind::Extern(number, arguments) => {
                for argument in arguments {
                    let cell = self.value(argument);
                    self.mark(cell, usage::READ);
                }
                self.host_result(self.externs[*number as usize].signature.result)
            }
            Kind::Prim(prim, operands) => self.prim(*prim, operands),
            Kind::Store(parts) => {
                let [node, index, child] = &mut **parts;
                let field = self.replacement(node, index, child, true);
                self.access(field, Kinds::UNDEFINED)
            }
            Kind::Assign(local, value) => {
                self.value_into(value, self.local(*local));
                self.cell(Kinds::UNDEFINED)
            }
            Kind::Return(value) => {
                self.value_into(value, self.frames[self.current].0);
                self.cell(Kinds::NONE)
            }
            Kind::And(_) | Kind::Or(_) => {
                expr.each_part_mut(|part| self.effect(part));
                self.cell(Kinds::BOOL | Kinds::ERROR)
            }
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => {
                expr.each_part_mut(|part| self.effect(part));
                self.cell(Kinds::UNDEFINED)
            }
            Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Count(..)
            | Kind::Successors(..) => {
                unreachable!("these come from passes that need the flow")
            }
            _ => {
                let cell = self.cell(Kinds::NONE);
                self.value_into(expr, cell);
                cell
            }
        };
        expr.cell
    }

    fn node(&mut self, symbol: Symbol, arity: Option<u32>, kinds: Kinds) -> Cell {
        let node = self.cell(kinds);
        self.graph
            .classes
            .class(node)
            .members
            .insert((symbol, arity));
        let built = self.graph.built.entry(symbol).or_default();
        built.push(node);
        // The cache table passes nodes between all constructions of a symbol, and the inputs.
        if self.policy.lists(self.symbols.name(symbol)) {
            self.graph.classes.unify(built[0], node);
            self.mark(node, usage::READ);
            if self.graph.kinds[self.graph.foreign] != Kinds::NONE {
                self.graph.classes.unify(self.graph.foreign, node);
            }
        }
        node
    }

    fn children(&mut self, node: Cell, symbol: Symbol, children: &mut [Expr]) -> Cell {
        let arity = children.len();
        for (index, child) in children.iter_mut().enumerate() {
            let field = self.child(node, symbol, index, arity);
            self.value_into(child, field);
        }
        node
    }
}
