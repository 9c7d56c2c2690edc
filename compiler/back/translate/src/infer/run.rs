//! One run of the analysis: from some procedures that are called from outside.
//!
//! Each procedure has one summary, of all its calls. A worklist holds the procedures that are
//! *stale*, because an argument, a callee's result or a child that they read has grown since they
//! were followed. Summaries, loop heads and the heap only ever widen, so the list runs out.

use std::mem::{replace, take};

use cranelift_entity::SecondaryMap;
use itgl_program::forms::Assertion;
use itgl_program::{
    Body, Cell, Derived, Expr, Interval, Kind, Kinds, Origin, Pattern, Proc, Program, Rule,
};
use itgl_runtime::embed::Type as Host;
use itgl_runtime::{Does, Gives};
use itgl_runtime::{Prim, Shape, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::{Heap, Source};
use super::state::State;
use super::types::{ARITIES, MOST_CHILDREN, OPAQUE};
use super::{Demand, Finding, Risk, Setting, Type, Varieties, Word, primitives};
use crate::additions::{Additions, code_called};
use crate::tree::{always_applies, optimiser_forms};

struct Summary {
    parameters: Vec<Type>,
    result: Type,
    /// Those that have used the result since it last grew.
    callers: FxHashSet<Proc>,
}

pub(super) struct Run<'a> {
    pub(super) program: &'a Program,
    pub(super) additions: &'a Additions,
    pub(super) word: Word,
    /// The kinds that the program's values can have.
    kinds: Kinds,
    /// Whether a host calls some root.
    pub(super) has_host: bool,
    pub(super) heap: Heap,
    summaries: FxHashMap<Proc, Summary>,
    pub(super) findings: FxHashMap<Cell, Finding>,
    pub(super) current: Proc,
    pub(super) state: State,
    /// What the current procedure can give.
    result: Type,
    /// What is known at the start of an iteration of each of its loops.
    heads: FxHashMap<Cell, State>,
    /// What is known at the `break`s of the innermost loop.
    broken: State,
}

/// What can be found at each expression that is reached. `globals` has what each global can be at
/// the start, and gets what it can be afterwards.
pub(super) fn analyse(
    setting: Setting,
    roots: &[Proc],
    demands: &SecondaryMap<Proc, Vec<Demand>>,
    globals: &mut [Type],
) -> FxHashMap<Cell, Finding> {
    let Setting {
        program,
        additions,
        word,
    } = setting;
    let is_entry = |&root: &Proc| program.procedures[root].origin == Origin::Entry;
    let mut run = Run {
        program,
        additions,
        word,
        kinds: setting.any().kinds,
        has_host: !roots.iter().all(is_entry),
        heap: Heap::new(word),
        summaries: FxHashMap::default(),
        findings: FxHashMap::default(),
        current: Proc::from_u32(0),
        state: State::default(),
        result: Type::NONE,
        heads: FxHashMap::default(),
        broken: State::default(),
    };
    for (number, &value) in globals.iter().enumerate() {
        run.heap.global(number, value, None);
    }
    for &root in roots {
        let is_input = is_entry(&root);
        let arguments: Vec<Type> = demands[root]
            .iter()
            .map(|demand| run.heap.outside(demand, is_input).keep(run.kinds))
            .collect();
        run.enter(root, &arguments);
    }
    while let Some(id) = run.heap.stale.pop_last() {
        run.procedure(id);
    }
    for (number, value) in globals.iter_mut().enumerate() {
        let afterwards = run.heap.global(number, Type::NONE, None);
        value.widen(Heap::released(afterwards), word);
    }
    run.findings
}

impl Run<'_> {
    /// Adds a call to a procedure's summary.
    fn enter(&mut self, id: Proc, arguments: &[Type]) -> &mut Summary {
        let summary = self.summaries.entry(id).or_insert_with(|| {
            self.heap.stale.insert(id);
            Summary {
                parameters: arguments.into(),
                result: Type::NONE,
                callers: FxHashSet::default(),
            }
        });
        for (parameter, &argument) in summary.parameters.iter_mut().zip(arguments) {
            if parameter.widen(argument, self.word) {
                self.heap.stale.insert(id);
            }
        }
        summary
    }

    /// What a call gives, as far as is known yet.
    pub(super) fn call(&mut self, callee: Proc, arguments: &[Type]) -> Type {
        let caller = self.current;
        let summary = self.enter(callee, arguments);
        summary.callers.insert(caller);
        summary.result
    }

    fn procedure(&mut self, id: Proc) {
        let program = self.program;
        let parameters = self.summaries[&id].parameters.clone();
        self.current = id;
        self.result = Type::NONE;
        self.state = State::on_entry(&parameters);
        self.heads.clear();
        match &program.procedures[id].body {
            Body::Code(code) => self.give(code),
            Body::Rules(rules) => self.rules(rules, &parameters),
        }
        let summary = self.summaries.get_mut(&id).expect("it has been entered");
        if summary.result.widen(self.result, self.word) {
            self.heap.stale.extend(take(&mut summary.callers));
        }
    }

    fn rules(&mut self, rules: &[Rule], parameters: &[Type]) {
        let is_apply = self.program.procedures[self.current].derived == Some(Derived::Apply);
        for rule in rules {
            if is_apply && code_called(rule).is_some_and(|it| self.additions.is_callback(it)) {
                continue;
            }
            self.state = State::on_entry(parameters);
            for (pattern, &subject) in rule.patterns.iter().zip(parameters) {
                self.pattern(pattern, subject);
            }
            if let Some(guard) = &rule.guard {
                self.state = self.branch(guard).when_true;
            }
            self.give(&rule.result);
        }
        let may_be_stuck = !rules.iter().any(always_applies);
        self.result = self.result.or_error(may_be_stuck);
    }

    fn give(&mut self, expr: &Expr) {
        let value = self.value(expr);
        self.result = self.result.join(value);
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Type) {
        match pattern {
            Pattern::Bind(local) => self.state.assign(*local, subject, &[]),
            Pattern::Node(_, children) => {
                for (index, child) in (1..).zip(children) {
                    let value = self.child(subject, Interval::only(index));
                    self.pattern(child, value);
                }
            }
            Pattern::Any | Pattern::Constant(_) => {}
        }
    }

    pub(super) fn child(&mut self, node: Type, index: Interval) -> Type {
        // With hash-consing, one site can be given the node that another made.
        let child = if self.program.policy.caches() {
            Type::ANY
        } else {
            self.heap.read(node, index, self.current)
        };
        child.keep(self.kinds)
    }

    /// What was last found of an expression's value.
    pub(super) fn found(&self, expr: &Expr) -> Type {
        self.findings
            .get(&expr.cell)
            .map_or(Type::NONE, |it| it.value)
    }

    pub(super) fn record(&mut self, expr: &Expr, value: Type) -> Type {
        let all = self.findings.entry(expr.cell).or_insert(Finding {
            value,
            risk: Risk::default(),
        });
        all.value = all.value.join(value);
        self.state.is_reached &= !value.is_empty();
        value
    }

    /// Follows an expression, and gives what its value can be.
    pub(super) fn value(&mut self, expr: &Expr) -> Type {
        if !self.state.is_reached {
            return Type::NONE;
        }
        let value = match &expr.kind {
            _ if let Some(number) = self.additions.global_read(self.program, expr) => {
                self.heap.global(number, Type::NONE, Some(self.current))
            }
            _ if let Some((number, value)) =
                self.additions.global_assignment(self.program, expr) =>
            {
                let value = self.value(value);
                self.heap.global(number, value, None);
                Type::UNDEFINED
            }
            Kind::If(parts) if let Some(assertion) = expr.as_assertion() => {
                self.assertion(&assertion, &parts[2])
            }
            Kind::Literal(literal) => Type::of_literal(
                *literal,
                &self.program.data,
                &self.program.symbols,
                self.word,
            ),
            Kind::Local(local) => self.state.get(*local),
            Kind::Block(statements) => self.sequence(statements),
            Kind::If(parts) => self.conditional(parts),
            Kind::And(_) | Kind::Or(_) => {
                self.state = self.branch(expr).joined();
                self.found(expr)
            }
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => self.repeat(expr),
            Kind::Fill(symbol, parts) => {
                let size = self.value(&parts[0]);
                // The child may be evaluated no times, so nothing that it teaches is kept.
                let before = self.state.clone();
                let child = self.value(&parts[1]);
                self.state = before;
                self.construct(expr, *symbol, size, &[child])
            }
            Kind::Return(value) => {
                self.give(value);
                Type::NONE
            }
            Kind::Break => {
                self.broken = take(&mut self.broken).join(&self.state);
                Type::NONE
            }
            Kind::Construct(..)
            | Kind::Sized(..)
            | Kind::Call(..)
            | Kind::Extern(..)
            | Kind::Prim(..)
            | Kind::Assign(..)
            | Kind::Store(_)
            | Kind::Stuck => {
                let mut operands = Vec::new();
                expr.each_part(|part| operands.push(self.value(part)));
                if self.state.is_reached {
                    self.operation(expr, &operands)
                } else {
                    Type::NONE
                }
            }
            Kind::Scope(..) | optimiser_forms!() => {
                unreachable!("the tidied tree has no such form")
            }
        };
        self.record(expr, value.keep(self.kinds))
    }

    /// What follows an assertion can count on its condition.
    fn assertion(&mut self, assertion: &Assertion, failure: &Expr) -> Type {
        let outcomes = self.branch(assertion.condition);
        self.state = outcomes.when_false.join(&outcomes.otherwise);
        self.value(failure);
        self.state = outcomes.when_true;
        Type::UNDEFINED
    }

    fn sequence(&mut self, statements: &[Expr]) -> Type {
        let mut last = Type::UNDEFINED;
        for statement in statements {
            last = self.value(statement);
        }
        last
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Type {
        let outcomes = self.branch(condition);
        let may_skip_both = self.found(condition).may_be(Kinds::UNDEFINED);
        self.state = outcomes.when_true;
        let mut value = self.value(then);
        let after_then = take(&mut self.state);
        // What is no boolean takes the `else`, except that `undefined` takes neither branch.
        self.state = outcomes.when_false.join(&outcomes.otherwise);
        value = value.join(self.value(otherwise));
        self.state = after_then.join(&self.state);
        if may_skip_both {
            self.state = take(&mut self.state).join(&outcomes.otherwise);
            value = value.join(Type::UNDEFINED);
        }
        value
    }

    /// Goes round a loop until the state at its head stops growing.
    fn repeat(&mut self, expr: &Expr) -> Type {
        // The parts before and after the condition, and its value that goes round again.
        let (before, condition, after, goes_on): (&[Expr], _, &[Expr], _) = match &expr.kind {
            Kind::DoUntil(parts) => (&parts[..1], &parts[1], &[], false),
            Kind::While(parts) => (&[], &parts[0], &parts[1..], true),
            Kind::For(parts) => {
                self.value(&parts[0]);
                (&[], &parts[1], &parts[2..], true)
            }
            _ => unreachable!("it is a loop"),
        };
        let outer_breaks = take(&mut self.broken);
        // An inner loop goes on from its last head. If it started afresh in each iteration of the
        // outer one, the time would be exponential in the nesting.
        let mut head = self.heads.remove(&expr.cell).unwrap_or_default();
        head.widen(&self.state, self.word);
        let exit = loop {
            self.state = head.clone();
            self.sequence(before);
            let mut outcomes = self.branch(condition);
            self.state = if goes_on {
                take(&mut outcomes.when_true)
            } else {
                take(&mut outcomes.when_false)
            };
            self.sequence(after);
            if !head.widen(&self.state, self.word) {
                // The outcome that goes on has been taken out, and the others leave the loop.
                break outcomes.joined();
            }
        };
        self.heads.insert(expr.cell, head);
        let breaks = replace(&mut self.broken, outer_breaks);
        self.state = exit.join(&breaks);
        if self.state.is_reached {
            Type::UNDEFINED
        } else {
            Type::NONE
        }
    }

    /// A form that evaluates all of its parts once.
    fn operation(&mut self, expr: &Expr, operands: &[Type]) -> Type {
        let count = |children: &[Type]| Type::integers(Interval::only(children.len() as i128));
        match (&expr.kind, operands) {
            (Kind::Call(callee, arguments), _) => self
                .call_in_place(expr, *callee, arguments, operands)
                .unwrap_or_else(|| self.call(*callee, operands)),
            (Kind::Construct(Symbol::PROCEDURE, _), code) if self.additions.has_opaque_values => {
                Type {
                    varieties: Varieties::PROCEDURE,
                    sites: self.heap.site(Source::Place(expr.cell), code),
                    ..Type::of(OPAQUE)
                }
            }
            (Kind::Construct(symbol, _), children) => {
                self.construct(expr, *symbol, count(children), children)
            }
            // It fails unless the size is the number of children.
            (Kind::Sized(symbol, _), [_, children @ ..]) => self
                .construct(expr, *symbol, count(children), children)
                .or_error(true),
            (Kind::Assign(local, value), &[known]) => {
                self.assign(*local, value, known);
                Type::UNDEFINED
            }
            (Kind::Store(parts), &[node, index, child]) => {
                self.assess(expr, &parts[0], &parts[1]);
                self.replace(node, index, child);
                Type::UNDEFINED
            }
            (Kind::Prim(prim, parts), _) => self.primitive(expr, *prim, parts, operands),
            (Kind::Extern(number, _), _) => {
                match self.program.externs[*number as usize].signature.result {
                    Host::Int | Host::Int32 | Host::Uint32 => Type::of(Kinds::INT | Kinds::ERROR),
                    Host::Float => Type::of(Kinds::FLOAT | Kinds::ERROR),
                    Host::Bool | Host::String | Host::Term => Type::ANY,
                }
            }
            (Kind::Stuck, _) => Type::ERROR,
            _ => unreachable!("`value` follows the other forms itself"),
        }
    }

    fn primitive(&mut self, expr: &Expr, prim: Prim, parts: &[Expr], operands: &[Type]) -> Type {
        match (prim, operands) {
            (Prim::Arg, &[index, node]) => {
                let risk = self.assess(expr, &parts[1], &parts[0]);
                let is_safe = risk == Risk::default() && index.is(Kinds::INT);
                self.child(node, index.range).or_error(!is_safe)
            }
            // The new node of `replace` stands under the old one's sites, so it too writes there.
            (Prim::Replace | Prim::DReplace, &[index, child, node]) => {
                self.replace(node, index, child);
                node.keep(Kinds::NODE | OPAQUE).or_error(true)
            }
            _ if prim.gives() == Gives::Strings => {
                let strings = Type::of(Kinds::STRING);
                let size = Type::integers(Interval::between(0, MOST_CHILDREN));
                let may_fail = primitives::may_fail(prim, operands);
                self.construct(expr, Symbol::ARRAY, size, &[strings])
                    .or_error(may_fail)
            }
            (Prim::StringCodes, _) => {
                let code = Type::integers(Interval::between(0, char::MAX as i128));
                self.construct(expr, Symbol::ARRAY, Type::ANY, &[code])
            }
            // The general case goes by the table alone.
            _ => {
                match prim.does() {
                    Does::Replace => self.heap.write(Type::ANY, Interval::ALL, Type::ANY),
                    Does::Nothing | Does::InputOutput => {}
                }
                primitives::result(prim, operands, self.word)
            }
        }
    }

    /// Records `node[index] ← child`, which may add a key to a map.
    fn replace(&mut self, node: Type, index: Type, child: Type) {
        self.heap.write(node, index.range, child);
        if node.varieties.contains(Varieties::MAP) {
            self.heap.write_key(node, index);
        }
    }

    /// What a construction gives. The last of the children stands for any later ones too.
    fn construct(&mut self, expr: &Expr, symbol: Symbol, size: Type, children: &[Type]) -> Type {
        let arity = size.range.meet(ARITIES);
        let mut value = Type::NONE;
        if !arity.is_empty() && !children.is_empty() {
            // Two arrays may hold quite different things, but the nodes of one constructor seldom
            // do.
            let source = match self.program.symbols.shape(symbol) {
                Shape::Sized => Source::Sized(symbol, expr.cell),
                Shape::Fixed(_) => Source::Symbol(symbol),
            };
            let varieties = if symbol == Symbol::ARRAY || symbol == Symbol::SLOTS {
                Varieties::ARRAY
            } else if self.program.symbols.fields(symbol).is_empty() {
                Varieties::OTHER_NODE
            } else {
                Varieties::RECORD
            };
            value = Type {
                varieties,
                arity,
                sites: self.heap.site(source, children),
                ..Type::of(Kinds::NODE)
            };
        }
        let may_fail = !size.is(Kinds::INT) || !size.range.is_at_least(0) || value.is_empty();
        if size.range.contains(0) {
            value = value.join(Type::of(Kinds::EMPTY));
        }
        value.or_error(may_fail)
    }
}
