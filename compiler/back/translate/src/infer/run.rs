//! One run of the analysis: from some procedures that are called from outside.
//!
//! Each procedure has one summary, of all its calls. A worklist holds the procedures that are
//! *stale*, because an argument, a callee's result or a child that they read has grown since they
//! were followed. Summaries, loop heads and the heap only ever widen, so the list runs out.

use std::mem::{replace, take};

use cranelift_entity::SecondaryMap;
use itgl_program::{Body, Cell, Expr, Interval, Kind, Kinds, Origin, Pattern, Proc, Program, Rule};
use itgl_runtime::Does;
use itgl_runtime::embed::Type as Host;
use itgl_runtime::{Prim, Shape, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::{Heap, Source};
use super::state::State;
use super::types::ARITIES;
use super::{Demand, Finding, Risk, Type, Varieties, Word, primitives};
use crate::tree::{always_applies, optimiser_forms};

struct Summary {
    parameters: Vec<Type>,
    result: Type,
    /// Those that have used the result since it last grew.
    callers: FxHashSet<Proc>,
}

pub(super) struct Run<'a> {
    program: &'a Program,
    pub(super) word: Word,
    heap: Heap,
    summaries: FxHashMap<Proc, Summary>,
    pub(super) findings: FxHashMap<Cell, Finding>,
    current: Proc,
    pub(super) state: State,
    /// What the current procedure can give.
    result: Type,
    /// What is known at the start of an iteration of each of its loops.
    heads: FxHashMap<Cell, State>,
    /// What is known at the `break`s of the innermost loop.
    broken: State,
}

/// What can be found at each expression that is reached.
pub(super) fn analyse(
    program: &Program,
    roots: &[Proc],
    demands: &SecondaryMap<Proc, Vec<Demand>>,
    word: Word,
) -> FxHashMap<Cell, Finding> {
    let mut run = Run {
        program,
        word,
        heap: Heap::new(word),
        summaries: FxHashMap::default(),
        findings: FxHashMap::default(),
        current: Proc::from_u32(0),
        state: State::default(),
        result: Type::NONE,
        heads: FxHashMap::default(),
        broken: State::default(),
    };
    for &root in roots {
        let is_input = program.procedures[root].origin == Origin::Entry;
        let arguments: Vec<Type> = demands[root]
            .iter()
            .map(|demand| run.heap.outside(demand, is_input))
            .collect();
        run.enter(root, &arguments);
    }
    while let Some(id) = run.heap.stale.pop_last() {
        run.procedure(id);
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
        for rule in rules {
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

    fn child(&mut self, node: Type, index: Interval) -> Type {
        // With hash-consing, one site can be given the node that another made.
        if self.program.policy.caches() {
            Type::ANY
        } else {
            self.heap.read(node, index, self.current)
        }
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
        self.record(expr, value)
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
            (Kind::Call(callee, _), _) => {
                let caller = self.current;
                let summary = self.enter(*callee, operands);
                summary.callers.insert(caller);
                summary.result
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
                self.heap.write(node, index.range, child);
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
                self.heap.write(node, index.range, child);
                node.keep(Kinds::NODE).or_error(true)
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

    /// What a construction gives. The last of the children stands for any later ones too.
    fn construct(&mut self, expr: &Expr, symbol: Symbol, size: Type, children: &[Type]) -> Type {
        let arity = size.range.meet(ARITIES);
        let mut value = Type::NONE;
        if !arity.is_empty() && !children.is_empty() {
            // Two arrays may hold quite different things, but the nodes of one constructor seldom
            // do.
            let source = match self.program.symbols.shape(symbol) {
                Shape::Sized => Source::Place(expr.cell),
                Shape::Fixed(_) => Source::Symbol(symbol),
            };
            let varieties = if symbol == Symbol::ARRAY {
                Varieties::ARRAY
            } else {
                Varieties::OTHER_NODE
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
