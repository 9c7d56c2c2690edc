//! Gives every expression a cell, and collects how values move between cells.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itgl_runtime::embed::Type;
use itgl_runtime::{Data, Datum, Ground, Policy, Prim, Symbol, Symbols, View, layout};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, Field, usage};
use super::{Input, Interval, Kinds};
use crate::{Body, Cell, Expr, Extern, Kind, Local, Options, Origin, Pattern, Proc, Program, Switch, Test};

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
    let Program { symbols, data, policy, procedures, entries, externs, .. } = program;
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
        let locals: PrimaryMap<Local, Cell> =
            procedure.locals.keys().map(|_| collector.cell(Kinds::NONE)).collect();
        // A decision tree assigns the unnamed locals of a rewrite procedure before they are read.
        let is_place = |name: &str| name.is_empty() && procedure.origin == Origin::Rewrite;
        for (local, _) in procedure.locals.iter().skip(procedure.arity).filter(|(_, name)| !is_place(name)) {
            collector.graph.kinds[locals[local]] = Kinds::UNDEFINED;
        }
        let result = collector.cell(Kinds::NONE);
        collector.frames.push((result, locals));
    }
    let from_host =
        !options.exports.is_empty() || externs.iter().any(|host| host.signature.result == Type::Term);
    collector.graph.foreign = collector.foreign(options.inputs.as_deref().filter(|_| !from_host));
    options.exports.iter().for_each(|&id| collector.export(id, procedures[id].arity));
    data.entries().iter().for_each(|datum| collector.datum(datum));
    for &entry in entries.iter() {
        let (result, locals) = collector.frames[entry].clone();
        collector.mark(result, usage::READ | if options.sharing_shown { usage::SHOWN } else { 0 });
        for (local, name) in procedures[entry].locals.iter().take(procedures[entry].arity) {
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

    fn foreign(&mut self, inputs: Option<&[Input]>) -> Cell {
        let inside = inputs.map_or(Kinds::UNKNOWN, |inputs| {
            inputs.iter().fold(Kinds::NONE, |all, input| all | input.inside)
        });
        let foreign = self.cell(Kinds::NONE);
        let children = self.graph.classes.field(foreign, Field::Any);
        self.admit(children, inside);
        self.graph.classes.unify(foreign, children);
        self.mark(foreign, usage::OPEN);
        self.admit(foreign, inside);
        foreign
    }

    /// The host can pass anything, and can do anything to what it has passed or been given.
    fn export(&mut self, id: Proc, arity: usize) {
        let (foreign, (result, locals)) = (self.graph.foreign, self.frames[id].clone());
        let children = self.graph.classes.field(foreign, Field::Any);
        locals.values().take(arity).for_each(|&parameter| self.copy(foreign, parameter));
        self.graph.classes.unify(result, foreign);
        self.mark(foreign, usage::REPLACED | usage::COMPARED | usage::READ | usage::SHOWN | usage::INDEXED);
        self.graph.stores.push((children, foreign));
    }

    fn input(&mut self, cell: Cell, name: &str, inputs: Option<&[Input]>) {
        let given = |inputs: &[Input]| {
            inputs.iter().find(|input| input.name == name).map_or(Kinds::UNDEFINED, |input| input.kinds)
        };
        let kinds = inputs.map_or(Kinds::UNKNOWN, given);
        self.admit(cell, kinds);
        if kinds.may_be(Kinds::NODE | Kinds::CONSTANT) {
            self.graph.classes.unify(cell, self.graph.foreign);
        }
    }

    /// Its children come before it in the data.
    fn datum(&mut self, datum: &Datum) {
        let Datum::Node(symbol, children) = datum else { return self.statics.push(Cell::default()) };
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
        self.graph.kinds[to] |=
            if kinds.has(Kinds::UNDEFINED | Kinds::ERROR) { kinds | Kinds::WRITTEN } else { kinds };
        match literal {
            Ground::Immediate(value) if let Some(n) = value.as_int() => {
                self.graph.ranges[to] = self.graph.ranges[to].join(Interval::only(n))
            }
            _ if kinds.has(Kinds::INT) => self.admit(to, kinds),
            Ground::Pooled(index) if kinds == Kinds::NODE => self.copy(self.statics[index as usize], to),
            Ground::Immediate(value) if kinds == Kinds::CONSTANT => match value.view() {
                View::Constant(symbol) => _ = self.graph.classes.class(to).members.insert((symbol, Some(0))),
                _ => self.mark(to, usage::OPEN),
            },
            _ => {}
        }
    }

    fn child(&mut self, node: Cell, symbol: Symbol, index: usize, arity: usize) -> Cell {
        self.mark(node, usage::HANDLED | usage::LISTED);
        self.graph
            .classes
            .field(node, if arity > WIDEST_RECORD { Field::Any } else { Field::Of(symbol, index as u32) })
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
                    others.iter_mut().for_each(|statement| self.effect(statement));
                    self.value_into(last, to);
                }
                None => self.graph.kinds[to] |= Kinds::UNDEFINED,
            },
            Kind::If(parts) => {
                let [condition, branches @ ..] = &mut **parts;
                self.effect(condition);
                if !matches!(
                    condition.kind,
                    Kind::And(_) | Kind::Or(_) | Kind::Prim(Prim::Eq | Prim::Equal | Prim::NotEqual, _)
                ) {
                    self.graph.kinds[to] |= Kinds::UNDEFINED;
                }
                branches.iter_mut().for_each(|branch| self.value_into(branch, to));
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
                    let field = self.graph.classes.field(switch.cell, Field::Of(symbol, index));
                    self.copy(field, self.local(local));
                }
            }
            self.value_into(&mut case.body, to);
        }
        match switch.default.kind {
            Kind::Stuck => {
                let tests = switch.cases.iter().map(|case| case.test).collect();
                self.graph.edges.push((to, Edge::Unmatched(switch.cell, tests)));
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
            Kind::Bind(..) | Kind::Note(..) | Kind::Recall(_) | Kind::Count(..) | Kind::Links(..) => {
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

    fn host_result(&mut self, ty: Type) -> Cell {
        let result = self.cell(
            Kinds::ERROR
                | match ty {
                    Type::Int => Kinds::INT,
                    Type::Float => Kinds::FLOAT,
                    Type::Bool => Kinds::BOOL,
                    Type::String => Kinds::STRING,
                    Type::Term => Kinds::NONE,
                },
        );
        if ty == Type::Term {
            self.copy(self.graph.foreign, result);
        }
        result
    }

    fn node(&mut self, symbol: Symbol, arity: Option<u32>, kinds: Kinds) -> Cell {
        let node = self.cell(kinds);
        self.graph.classes.class(node).members.insert((symbol, arity));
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

    /// A new cell for an operation that reads or writes a field.
    fn access(&mut self, field: Cell, kinds: Kinds) -> Cell {
        let cell = self.cell(kinds);
        self.graph.classes.locate(cell, field);
        cell
    }

    /// The field that an index picks in a node.
    fn indexed(&mut self, node: &mut Expr, index: &mut Expr) -> Cell {
        self.effect(index);
        let node = self.value(node);
        self.mark(node, usage::INDEXED);
        let field = match index.as_int().and_then(|index| u32::try_from(index - 1).ok()) {
            Some(index) => Field::At(index),
            None => Field::Any,
        };
        self.graph.classes.field(node, field)
    }

    fn replacement(&mut self, node: &mut Expr, index: &mut Expr, child: &mut Expr, in_place: bool) -> Cell {
        let (field, child) = (self.indexed(node, index), self.value(child));
        self.copy(child, field);
        if in_place {
            self.mark(node.cell, usage::REPLACED);
            self.graph.stores.push((field, child));
        }
        field
    }

    fn prim(&mut self, prim: Prim, operands: &mut [Expr]) -> Cell {
        use Prim::*;
        match (prim, operands) {
            (Arg, [index, node]) => {
                let field = self.indexed(node, index);
                let result = self.access(field, Kinds::ERROR);
                self.copy(field, result);
                result
            }
            (Replace | DReplace, [index, child, node]) => {
                let field = self.replacement(node, index, child, prim == DReplace);
                let result = self.access(field, Kinds::ERROR);
                self.mark(node.cell, usage::HANDLED | usage::RIGID);
                self.copy(node.cell, result);
                result
            }
            (_, operands) => {
                // Comparing with a constant looks no further than the top.
                let shallow = operands.len() == 2
                    && operands.iter().any(|operand| matches!(operand.kind, Kind::Literal(it) if Kinds::of(it, self.data) != Kinds::NODE));
                let usage = match prim {
                    // `f[0]()` is a constant that an array of bytes would not be.
                    EqualNode | Eq | Equal | NotEqual if shallow => usage::HANDLED,
                    EqualNode => usage::COMPARED | usage::HANDLED,
                    Eq | Equal | NotEqual => usage::READ,
                    Print | StringShow | StringOfCodes | IsFinite | Afresh | Contract => usage::READ,
                    Arity => usage::INDEXED,
                    Copy => usage::INDEXED | usage::HANDLED,
                    Top | EqualTop | IsConstant => usage::HANDLED,
                    _ => 0,
                };
                let cells: Vec<Cell> = operands.iter_mut().map(|operand| self.value(operand)).collect();
                cells.iter().filter(|_| usage != 0).for_each(|&cell| self.mark(cell, usage));
                self.result(prim, cells[0], cells[cells.len() - 1])
            }
        }
    }

    fn result(&mut self, prim: Prim, a: Cell, b: Cell) -> Cell {
        if let Some(kinds) = Kinds::of_result(prim) {
            let result = self.cell(kinds);
            if prim == Prim::Arity {
                self.graph.ranges[result] = Interval(0, layout::MAX_ARITY as i128);
            }
            return result;
        }
        let result = self.cell(Kinds::NONE);
        match prim {
            Prim::Copy | Prim::Print | Prim::Afresh | Prim::Contract => self.copy(b, result),
            Prim::Top => {
                self.mark(result, usage::OPEN);
                self.graph.edges.push((result, Edge::Top(a)));
            }
            Prim::StringCodes => {
                let node = self.node(Symbol::ARRAY, None, Kinds::NODE | Kinds::EMPTY | Kinds::ERROR);
                let field = self.graph.classes.field(node, Field::Any);
                self.admit(field, Kinds::INT);
                self.mark(node, usage::HANDLED | usage::RIGID);
                return node;
            }
            _ => self.graph.edges.push((result, Edge::Arithmetic(prim, a, b))),
        }
        result
    }
}
