//! Finds the [`Sorts`] of value that can come to each place, by unification.
//!
//! It differs from the [flow analysis](crate::flow) in two ways.
//!
//! - It is *polyvariant*. Each call of a library procedure, or of one that is handed a procedure to
//!   call, has an [`Instance`] with variables of its own.
//! - It is *optimistic*, as conditional constant propagation is (Wegman and Zadeck). Code that runs
//!   only on lists waits until a list can come there, and is never entered if none can. So the branch
//!   of `cursor.at` for strings does not make the elements of every array seem to be strings.
//!
//! The real children of opaque nodes are [`Field::Inner`], apart from those that a program indexes.
//! Among the members of a class, the arity `None` here marks an `@f`, and zero a constant.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use itgl_runtime::embed::Type;
use itgl_runtime::{Datum, Gives, Ground, Prim, Symbol, View, hidden};
use rustc_hash::{FxHashMap, FxHashSet};

use super::operation::{self, Operation};
use super::sorts::Sorts;
use crate::flow::classes::{Classes, Field};
use crate::{
    Body, Cell, Derived, Expr, Kind, Local, Options, Origin, Pattern, Proc, Program, Rule,
};

/// The most expressions in all the instances of one call each. Later calls share an instance.
const BUDGET: usize = 300_000;

/// The longest chain of such instances.
const DEEPEST: usize = 24;

/// How often waiting code may be found not to be ready. After that all of it is entered.
const MOST_POLLS: usize = 20_000_000;

/// What a class lists as the arity of a node whose size is computed.
const ANY_ARITY: u32 = u32::MAX;

/// Past this arity a node is taken for an array, whose fields are not told apart.
const WIDEST_RECORD: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct InstanceId(u32);
entity_impl!(InstanceId);

/// A procedure, as one call or as all its other calls see it.
pub struct Instance {
    pub original: Proc,
    /// The instance that has the call, if this stands for just one.
    pub caller: Option<InstanceId>,
    pub locals: Vec<Cell>,
    pub result: Cell,
}

/// An expression or a rule in one instance, by its address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place(InstanceId, usize);

impl Place {
    pub fn of<T>(instance: InstanceId, code: &T) -> Place {
        Place(instance, std::ptr::from_ref(code).addr())
    }
}

/// What was found.
#[derive(Default)]
pub struct Analysis {
    pub classes: Classes,
    pub instances: PrimaryMap<InstanceId, Instance>,
    /// What each call goes to, and each [`Operation`] that can meet an opaque value.
    pub callees: FxHashMap<Place, InstanceId>,
    /// The operand of each test of sorts, and the node of each [`Operation`].
    pub subjects: FxHashMap<Place, Cell>,
    /// The branches and rules that were never entered, and the library's indices that no ordinary
    /// node comes to.
    pub dead: FxHashSet<Place>,
}

/// What some code waits for.
#[derive(Clone, Copy)]
struct Condition {
    cell: Cell,
    /// Any of these sorts will do,
    sorts: Sorts,
    /// or this member. The arity is `None` for an `@f`.
    member: Option<(Symbol, Option<u32>)>,
}

enum Action<'a> {
    /// Enters a branch, whose value may go to a cell.
    Branch(&'a Expr, Option<Cell>),
    Rule(&'a Rule),
    /// Calls the library for an operation, with these operands and this result.
    Dispatch(&'a Expr, Proc, Vec<Cell>, Cell),
    /// Unifies a field of the cell that was waited on with another cell.
    Access(&'a Expr, Field, Cell),
}

struct Analyser<'a> {
    program: &'a Program,
    found: Analysis,
    current: InstanceId,
    /// The instance that the calls of each procedure share.
    shared: SecondaryMap<Proc, Option<InstanceId>>,
    is_higher_order: SecondaryMap<Proc, bool>,
    sizes: FxHashMap<Proc, usize>,
    budget: usize,
    unvisited: Vec<InstanceId>,
    waiting: Vec<(InstanceId, Condition, Action<'a>)>,
    /// The cell of all that comes from outside, at any depth.
    foreign: Cell,
    statics: Vec<Option<Cell>>,
    /// The first construction of each cached symbol.
    cached: FxHashMap<Symbol, Cell>,
}

impl Analysis {
    /// Analyses a program, to which these sorts can come from outside.
    pub fn of(program: &Program, options: &Options, outside: Sorts) -> Analysis {
        let mut found = Analysis::default();
        let foreign = found.classes.new_cell();
        let mut analyser = Analyser {
            program,
            found,
            current: InstanceId::new(0),
            shared: SecondaryMap::new(),
            is_higher_order: higher_order(program),
            sizes: FxHashMap::default(),
            budget: BUDGET,
            unvisited: Vec::new(),
            waiting: Vec::new(),
            foreign,
            statics: Vec::new(),
            cached: FxHashMap::default(),
        };
        analyser.add_outside(options, outside);
        analyser.add_statics();
        analyser.solve();
        analyser.found
    }

    pub fn sorts(&mut self, cell: Cell) -> Sorts {
        self.classes.class(cell).sorts
    }
}

/// The procedures that call one of their parameters, or hand one to a procedure that does.
fn higher_order(program: &Program) -> SecondaryMap<Proc, bool> {
    let mut callers: SecondaryMap<Proc, Vec<Proc>> = SecondaryMap::new();
    let mut pending = Vec::new();
    for (id, procedure) in &program.procedures {
        if procedure.derived == Some(Derived::Apply) {
            pending.push(id);
            continue;
        }
        // The variables of a rule are its parameters, or parts of them.
        let has_rules = matches!(procedure.body, Body::Rules(_));
        let is_parameter = |argument: &Expr| match argument.kind {
            Kind::Local(local) => has_rules || local.index() < procedure.arity,
            _ => false,
        };
        procedure.walk(&mut |expr| {
            if let Kind::Call(callee, arguments) = &expr.kind
                && arguments.iter().any(is_parameter)
            {
                callers[*callee].push(id);
            }
        });
    }
    let mut found: SecondaryMap<Proc, bool> = SecondaryMap::new();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut found[id], true) {
            pending.extend(&callers[id]);
        }
    }
    found
}

impl<'a> Analyser<'a> {
    fn add_outside(&mut self, options: &Options, outside: Sorts) {
        let foreign = self.foreign;
        self.found.classes.class(foreign).sorts = outside;
        let inner = (0..hidden::TABLE_FIELDS.len() as u32).map(Field::Inner);
        for field in inner.chain([Field::Any]) {
            self.unify_field(foreign, field, foreign);
        }
        for &id in self.program.entries.iter().chain(&options.exports) {
            let instance = self.shared_instance(id);
            let root = &self.program.procedures[id];
            for (index, name) in root.locals.values().take(root.arity).enumerate() {
                let is_number = match &options.inputs {
                    Some(inputs) if root.origin == Origin::Entry => !inputs
                        .iter()
                        .any(|input| input.may_be_other_than_number(name)),
                    _ => false,
                };
                // A number has no sort, so it need not open the classes that it meets.
                if !is_number {
                    self.unify(self.found.instances[instance].locals[index], foreign);
                }
            }
        }
        for &id in &options.exports {
            let instance = self.shared_instance(id);
            self.unify(self.found.instances[instance].result, foreign);
        }
    }

    fn add_statics(&mut self) {
        for datum in self.program.data.entries() {
            let cell = match datum {
                Datum::Node(symbol, children) => {
                    let cells: Vec<_> = children.iter().map(|&it| self.literal(it)).collect();
                    Some(self.construction(*symbol, &cells))
                }
                Datum::Integer(_) | Datum::Float(_) | Datum::String(_) => None,
            };
            self.statics.push(cell);
        }
    }

    fn solve(&mut self) {
        let mut polls = 0;
        loop {
            while let Some(instance) = self.unvisited.pop() {
                self.current = instance;
                self.body();
            }
            let mut has_acted = false;
            for (instance, condition, action) in std::mem::take(&mut self.waiting) {
                polls += 1;
                if polls > MOST_POLLS || self.holds(condition) {
                    self.current = instance;
                    self.act(condition.cell, action);
                    has_acted = true;
                } else {
                    self.waiting.push((instance, condition, action));
                }
            }
            if !has_acted {
                break;
            }
        }
        for (instance, _, action) in &self.waiting {
            match action {
                Action::Branch(branch, _) => self.found.dead.insert(Place::of(*instance, *branch)),
                Action::Rule(rule) => self.found.dead.insert(Place::of(*instance, *rule)),
                Action::Access(expr, Field::Any, _) => {
                    self.found.dead.insert(Place::of(*instance, *expr))
                }
                Action::Dispatch(..) | Action::Access(..) => continue,
            };
        }
    }

    fn holds(&mut self, condition: Condition) -> bool {
        let class = self.found.classes.class(condition.cell);
        class.sorts.intersects(condition.sorts)
            || condition
                .member
                .is_some_and(|it| class.members.contains(&it))
    }

    fn when(&mut self, cell: Cell, sorts: Sorts, action: Action<'a>) {
        let condition = Condition {
            cell,
            sorts,
            member: None,
        };
        self.waiting.push((self.current, condition, action));
    }

    fn act(&mut self, subject: Cell, action: Action<'a>) {
        match action {
            Action::Branch(branch, to) => self.flow(branch, to),
            Action::Rule(rule) => self.rule(rule),
            Action::Access(_, field, cell) => self.unify_field(subject, field, cell),
            Action::Dispatch(operation, general, operands, result) => {
                // All that comes from outside is one class, so a copy would be no more exact.
                let callee = if self.found.sorts(subject).intersects(Sorts::UNSEEN) {
                    self.shared_instance(general)
                } else {
                    self.instance_for_call(general)
                };
                let operands: Vec<_> = operands.into_iter().map(Some).collect();
                let given = self.call(operation, callee, &operands);
                self.unify(given, result);
            }
        }
    }

    fn new_instance(&mut self, original: Proc, caller: Option<InstanceId>) -> InstanceId {
        let locals = self.program.procedures[original].locals.keys();
        let instance = Instance {
            original,
            caller,
            locals: locals.map(|_| self.found.classes.new_cell()).collect(),
            result: self.found.classes.new_cell(),
        };
        let id = self.found.instances.push(instance);
        self.unvisited.push(id);
        id
    }

    fn shared_instance(&mut self, id: Proc) -> InstanceId {
        if let Some(known) = self.shared[id] {
            return known;
        }
        let instance = self.new_instance(id, None);
        self.shared[id] = Some(instance);
        instance
    }

    fn instance_for_call(&mut self, callee: Proc) -> InstanceId {
        let procedure = &self.program.procedures[callee];
        if !procedure.is_library && !self.is_higher_order[callee] {
            return self.shared_instance(callee);
        }
        // A recursive call stays in the instance that it came from. One `?f(…)` that leads to another
        // is no recursion, though both are calls of one procedure.
        let mut depth = 0;
        let mut ancestor = Some(self.current);
        while let Some(id) = ancestor {
            let instance = &self.found.instances[id];
            if instance.original == callee && procedure.derived != Some(Derived::Apply) {
                return id;
            }
            ancestor = instance.caller;
            depth += 1;
        }
        let size = *self.sizes.entry(callee).or_insert_with(|| procedure.size());
        if depth > DEEPEST || size > self.budget {
            return self.shared_instance(callee);
        }
        self.budget -= size;
        self.new_instance(callee, Some(self.current))
    }

    fn call(&mut self, call: &Expr, callee: InstanceId, arguments: &[Option<Cell>]) -> Cell {
        self.found.callees.insert(self.place(call), callee);
        for (index, &argument) in arguments.iter().enumerate() {
            self.send(argument, Some(self.found.instances[callee].locals[index]));
        }
        self.found.instances[callee].result
    }

    fn place(&self, expr: &Expr) -> Place {
        Place::of(self.current, expr)
    }

    fn is_in_library(&self) -> bool {
        operation::are_raw_in(&self.program.procedures[self.found.instances[self.current].original])
    }

    fn local(&self, local: Local) -> Cell {
        self.found.instances[self.current].locals[local.index()]
    }

    fn result(&self) -> Option<Cell> {
        Some(self.found.instances[self.current].result)
    }

    fn cell(&mut self, sorts: Sorts) -> Cell {
        let cell = self.found.classes.new_cell();
        if !sorts.is_empty() {
            self.found.classes.class(cell).sorts = sorts;
        }
        cell
    }

    fn unify(&mut self, a: Cell, b: Cell) {
        self.found.classes.unify(a, b);
    }

    /// A value with no cell is a number or the like, and none is wanted where there is no cell for it.
    fn send(&mut self, value: Option<Cell>, to: Option<Cell>) {
        if let (Some(value), Some(to)) = (value, to) {
            self.unify(value, to);
        }
    }

    fn unify_field(&mut self, node: Cell, field: Field, cell: Cell) {
        let field = self.found.classes.field(node, field);
        self.unify(field, cell);
    }

    fn body(&mut self) {
        let procedure = &self.program.procedures[self.found.instances[self.current].original];
        let rules = match &procedure.body {
            Body::Code(code) => return self.flow(code, self.result()),
            Body::Rules(rules) => rules,
        };
        for rule in rules {
            // The rules that the front end makes each stand for one value of their first parameter.
            if procedure.derived.is_some()
                && let Some(condition) =
                    self.needed_for(&rule.patterns[0], self.local(Local::new(0)))
            {
                let waiter = (self.current, condition, Action::Rule(rule));
                self.waiting.push(waiter);
            } else {
                self.rule(rule);
            }
        }
    }

    /// What a cell must hold for a pattern to match, if that can be said.
    fn needed_for(&mut self, pattern: &Pattern, cell: Cell) -> Option<Condition> {
        let member = match pattern {
            Pattern::Node(Symbol::PROCEDURE, code) => {
                let inside = self.found.classes.field(cell, Field::Inner(0));
                return self.needed_for(&code[0], inside);
            }
            Pattern::Node(symbol, children) => (*symbol, Some(children.len() as u32)),
            Pattern::Constant(literal) => member_of(*literal)?,
            Pattern::Any | Pattern::Bind(_) => return None,
        };
        // Only what has been in a run before can have a hidden symbol.
        let is_hidden = hidden::is_hidden(self.program.symbols.name(member.0));
        let is_code = is_hidden && member.1.is_some();
        Some(Condition {
            cell,
            sorts: if is_code {
                Sorts::UNSEEN
            } else {
                Sorts::ANY_SYMBOL
            },
            member: Some(member),
        })
    }

    fn rule(&mut self, rule: &'a Rule) {
        for (index, pattern) in rule.patterns.iter().enumerate() {
            self.pattern(pattern, self.local(Local::new(index)));
        }
        if let Some(guard) = &rule.guard {
            self.flow(guard, None);
        }
        self.flow(&rule.result, self.result());
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Cell) {
        match pattern {
            Pattern::Any | Pattern::Constant(_) => {}
            Pattern::Bind(local) => self.unify(subject, self.local(*local)),
            Pattern::Node(symbol, children) => {
                for (index, child) in (0..).zip(children) {
                    let field = self.found.classes.field(subject, child_of(*symbol, index));
                    self.pattern(child, field);
                }
            }
        }
    }

    /// Visits an expression whose value goes to a cell, or nowhere.
    fn flow(&mut self, expr: &'a Expr, to: Option<Cell>) {
        match &expr.kind {
            Kind::Block(statements) => {
                for (index, statement) in statements.iter().enumerate() {
                    let is_last = index + 1 == statements.len();
                    self.flow(statement, if is_last { to } else { None });
                }
            }
            Kind::Scope(_, body) => self.flow(body, to),
            Kind::If(parts) => self.conditional(parts, to),
            _ => {
                let value = self.value(expr);
                self.send(value, to);
            }
        }
    }

    #[inline(never)]
    fn conditional(&mut self, [condition, then, otherwise]: &'a [Expr; 3], to: Option<Cell>) {
        self.flow(condition, None);
        let subject = self.found.subjects.get(&self.place(condition)).copied();
        let (passing, failing) = match condition.kind {
            Kind::Prim(test, _) => (Sorts::passing(test), Sorts::failing(test)),
            _ => (None, None),
        };
        for (branch, sorts) in [(then, passing), (otherwise, failing)] {
            match (subject, sorts) {
                (Some(cell), Some(sorts)) => self.when(cell, sorts, Action::Branch(branch, to)),
                _ => self.flow(branch, to),
            }
        }
    }

    fn values(&mut self, exprs: &'a [Expr]) -> Vec<Option<Cell>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// Visits an expression, and gives its cell if its value can have a sort or a symbol.
    fn value(&mut self, expr: &'a Expr) -> Option<Cell> {
        match &expr.kind {
            Kind::Literal(literal) => self.literal(*literal),
            Kind::Local(local) => Some(self.local(*local)),
            Kind::Construct(symbol, children) => {
                let children = self.values(children);
                Some(self.construction(*symbol, &children))
            }
            Kind::Sized(symbol, parts) => {
                let parts = self.values(parts);
                Some(self.filled(*symbol, &parts[1..]))
            }
            Kind::Fill(symbol, parts) => {
                let parts = self.values(&parts[..]);
                Some(self.filled(*symbol, &parts[1..]))
            }
            Kind::Call(callee, arguments) => {
                let arguments = self.values(arguments);
                let callee = self.instance_for_call(*callee);
                Some(self.call(expr, callee, &arguments))
            }
            Kind::Extern(number, arguments) => {
                self.values(arguments);
                match self.program.externs[*number as usize].signature.result {
                    Type::Term => Some(self.foreign),
                    Type::String => Some(self.cell(Sorts::STRING)),
                    Type::Int | Type::Int32 | Type::Uint32 | Type::Float | Type::Bool => None,
                }
            }
            Kind::Prim(_, operands) => self.operation(expr, operands),
            Kind::Store(operands) => self.operation(expr, &operands[..]),
            Kind::Block(_) | Kind::Scope(..) | Kind::If(_) => {
                let cell = self.cell(Sorts::empty());
                self.flow(expr, Some(cell));
                Some(cell)
            }
            Kind::Assign(local, value) => {
                self.flow(value, Some(self.local(*local)));
                None
            }
            Kind::Return(value) => {
                self.flow(value, self.result());
                None
            }
            Kind::And(_)
            | Kind::Or(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Break
            | Kind::Stuck => {
                expr.each_part(|part| self.flow(part, None));
                None
            }
            Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Switch(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => unreachable!("these come from later passes"),
        }
    }

    fn literal(&mut self, literal: Ground) -> Option<Cell> {
        let is_string = match literal {
            Ground::Pooled(index) => match self.program.data.entries()[index as usize] {
                Datum::Node(..) => return self.statics[index as usize],
                Datum::String(_) => true,
                Datum::Integer(_) | Datum::Float(_) => false,
            },
            Ground::Immediate(value) => value.is_short_string(),
        };
        if is_string {
            return Some(self.cell(Sorts::STRING));
        }
        let member = member_of(literal)?;
        let cell = self.cell(Sorts::empty());
        self.found.classes.class(cell).members.insert(member);
        Some(cell)
    }

    fn node(&mut self, symbol: Symbol, arity: u32) -> Cell {
        let node = self.cell(Sorts::of_symbol(symbol));
        let class = self.found.classes.class(node);
        class.members.insert((symbol, Some(arity)));
        // The cache table can answer one construction with a node that another made, or that came
        // from outside.
        if self.program.policy.lists(self.program.symbols.name(symbol)) {
            let first = *self.cached.entry(symbol).or_insert(node);
            self.unify(first, node);
            if !self.found.sorts(self.foreign).is_empty() {
                self.unify(self.foreign, node);
            }
        }
        node
    }

    fn construction(&mut self, symbol: Symbol, children: &[Option<Cell>]) -> Cell {
        if children.len() > WIDEST_RECORD {
            let node = self.filled(symbol, children);
            let class = self.found.classes.class(node);
            class.members.insert((symbol, Some(children.len() as u32)));
            return node;
        }
        let node = self.node(symbol, children.len() as u32);
        for (index, child) in (0..).zip(children) {
            if let Some(child) = *child {
                self.unify_field(node, child_of(symbol, index), child);
            }
        }
        node
    }

    /// A node of any arity, each of whose children can be any of these.
    fn filled(&mut self, symbol: Symbol, children: &[Option<Cell>]) -> Cell {
        let node = self.node(symbol, ANY_ARITY);
        let class = self.found.classes.class(node);
        class.members.insert((symbol, Some(0)));
        for &child in children.iter().flatten() {
            self.unify_field(node, Field::Any, child);
        }
        node
    }

    /// A primitive or a replacement.
    #[inline(never)]
    fn operation(&mut self, expr: &'a Expr, operands: &'a [Expr]) -> Option<Cell> {
        let mut cells = Vec::new();
        for operand in operands {
            let value = self.value(operand);
            cells.push(value.unwrap_or_else(|| self.cell(Sorts::empty())));
        }
        let result = match expr.kind {
            Kind::Prim(prim, _) => self.primitive(expr, prim, operands, &cells),
            _ => {
                self.access(expr, cells[0], &operands[1], cells[2]);
                None
            }
        };
        if !self.is_in_library()
            && let Some(access) = &self.program.access
            && let Some(operation) = Operation::of(expr, access)
        {
            let subject = cells[operation.subject];
            let given = result.unwrap_or_else(|| self.cell(Sorts::empty()));
            self.found.subjects.insert(self.place(expr), subject);
            let action = Action::Dispatch(expr, operation.general, cells, given);
            self.when(subject, Sorts::OPAQUE, action);
        }
        result
    }

    fn primitive(
        &mut self,
        expr: &'a Expr,
        prim: Prim,
        operands: &[Expr],
        cells: &[Cell],
    ) -> Option<Cell> {
        let last = cells[cells.len() - 1];
        if Sorts::passing(prim).is_some() && self.is_in_library() {
            self.found.subjects.insert(self.place(expr), last);
        }
        Some(match prim.gives() {
            Gives::Boolean
            | Gives::Count
            | Gives::Integer
            | Gives::Float
            | Gives::Number
            | Gives::AnyNumber
            | Gives::EitherOperand
            | Gives::Never => return None,
            Gives::String | Gives::StringOrFalse => self.cell(Sorts::STRING),
            Gives::Top => self.cell(Sorts::STRING | Sorts::ANY_SYMBOL),
            Gives::Integers => self.filled(Symbol::ARRAY, &[]),
            Gives::Strings => {
                let string = self.cell(Sorts::STRING);
                self.filled(Symbol::ARRAY, &[Some(string)])
            }
            Gives::Foreign => self.foreign,
            Gives::LastOperand | Gives::Converted => last,
            Gives::Child => {
                let child = self.cell(Sorts::empty());
                self.access(expr, last, &operands[0], child);
                child
            }
            Gives::Replaced => {
                self.access(expr, last, &operands[0], cells[1]);
                last
            }
        })
    }

    /// Unifies a cell with the child of a node that an index picks.
    fn access(&mut self, expr: &'a Expr, node: Cell, index: &Expr, child: Cell) {
        let literal = index.as_int().and_then(|it| u32::try_from(it - 1).ok());
        let field = literal.map_or(Field::Any, Field::At);
        if !self.is_in_library() {
            return self.unify_field(node, field, child);
        }
        // The library reaches into an opaque node only by its fields, which are literal indices.
        if let Some(index) = literal {
            self.when(
                node,
                Sorts::OPAQUE,
                Action::Access(expr, Field::Inner(index), child),
            );
        }
        self.when(node, Sorts::ORDINARY, Action::Access(expr, field, child));
    }
}

fn child_of(symbol: Symbol, index: u32) -> Field {
    if symbol.is_opaque() {
        Field::Inner(index)
    } else {
        Field::Of(symbol, index)
    }
}

/// How a class lists a named constant or an `@f`. Booleans and bottoms are in any class.
fn member_of(literal: Ground) -> Option<(Symbol, Option<u32>)> {
    match literal.immediate()?.view_immediate() {
        View::Constant(symbol) if !symbol.is_reserved() => Some((symbol, Some(0))),
        View::Top(symbol, _) => Some((symbol, None)),
        _ => None,
    }
}
