//! One run of the analysis: from some procedures that are called from outside.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use itgl_program::{Body, Cell, Expr, Kind, Local, Origin, Pattern, Proc, Program};
use itgl_runtime::embed::Type as Host;
use itgl_runtime::{Prim, Shape, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::{Heap, Source};
use super::state::{End, State};
use super::{Demand, Finding, Kinds, Range, Risk, Type, Word, as_local, split_offset};

struct Summary {
    parameters: Vec<Type>,
    result: Type,
    callers: FxHashSet<Proc>,
}

pub(super) struct Run<'a> {
    program: &'a Program,
    pub(super) word: Word,
    heap: Heap,
    summaries: FxHashMap<Proc, Summary>,
    findings: FxHashMap<Cell, Finding>,
    current: Proc,
    pub(super) state: State,
    /// What the current procedure can give.
    result: Type,
    /// What is known at the start of a turn of each of its loops.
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
    let (summaries, findings, state, heads, broken) = Default::default();
    let (heap, current, result) = (Heap::new(word), Proc::from_u32(0), Type::NONE);
    let mut run = Run {
        program,
        word,
        heap,
        summaries,
        findings,
        current,
        state,
        result,
        heads,
        broken,
    };
    for &root in roots {
        let is_input = program.procedures[root].origin == Origin::Entry;
        let arguments: Vec<Type> = demands[root]
            .iter()
            .map(|it| run.heap.outside(it, is_input))
            .collect();
        run.enter(root, &arguments);
    }
    while let Some(id) = run.heap.stale.pop_last() {
        run.procedure(id);
    }
    run.findings
}

impl Run<'_> {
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
            if parameter.absorb(argument, self.word) {
                self.heap.stale.insert(id);
            }
        }
        summary
    }

    fn procedure(&mut self, id: Proc) {
        let (program, parameters) = (self.program, self.summaries[&id].parameters.clone());
        (self.current, self.result, self.state) = (id, Type::NONE, State::on_entry(&parameters));
        self.heads.clear();
        match &program.procedures[id].body {
            Body::Code(code) => self.give(code),
            Body::Rules(rules) => {
                for rule in rules {
                    self.state = State::on_entry(&parameters);
                    rule.patterns
                        .iter()
                        .zip(&parameters)
                        .for_each(|(pattern, &it)| self.pattern(pattern, it));
                    if let Some(guard) = &rule.guard {
                        self.state = self.branch(guard).when_true;
                    }
                    self.give(&rule.result);
                }
                self.result = self
                    .result
                    .or_error(!rules.iter().any(crate::tidy::always_applies));
            }
        }
        let (result, word) = (self.result, self.word);
        let summary = self.enter(id, &[]);
        if summary.result.absorb(result, word) {
            let callers = take(&mut summary.callers);
            self.heap.stale.extend(callers);
        }
    }

    fn give(&mut self, expr: &Expr) {
        let value = self.value(expr);
        self.result = self.result.join(value);
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Type) {
        match pattern {
            Pattern::Bind(local) => self.state.assign(*local, subject, &[]),
            Pattern::Node(_, children) => (1..).zip(children).for_each(|(index, child)| {
                let value = self.child(subject, Range::new(index, index));
                self.pattern(child, value);
            }),
            Pattern::Any | Pattern::Constant(_) => {}
        }
    }

    fn child(&mut self, node: Type, index: Range) -> Type {
        // The table gives one construction the node of another.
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
            Kind::Literal(it) => {
                Type::of_literal(*it, &self.program.data, &self.program.symbols, self.word)
            }
            Kind::Local(local) => self.state.get(*local),
            Kind::Block(statements) => statements
                .iter()
                .fold(Type::UNDEFINED, |_, it| self.value(it)),
            Kind::If(parts) => self.conditional(parts),
            Kind::And(_) | Kind::Or(_) => {
                let outcomes = self.branch(expr);
                self.state = outcomes
                    .when_true
                    .join(&outcomes.when_false)
                    .join(&outcomes.otherwise);
                self.found(expr)
            }
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => self.repeat(expr),
            Kind::Fill(symbol, parts) => {
                let size = self.value(&parts[0]);
                let before = self.state.clone();
                let child = self.value(&parts[1]);
                self.state = before;
                self.sized(expr, *symbol, size, &[child])
            }
            Kind::Return(value) => {
                self.give(value);
                Type::NONE
            }
            Kind::Break => {
                self.broken = take(&mut self.broken).join(&self.state);
                Type::NONE
            }
            _ => {
                let mut operands = Vec::new();
                expr.each_part(|part| operands.push(self.value(part)));
                if self.state.is_reached {
                    self.operation(expr, &operands)
                } else {
                    Type::NONE
                }
            }
        };
        self.record(expr, value)
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Type {
        let outcomes = self.branch(condition);
        let skips = self.found(condition).may_be(Kinds::UNDEFINED);
        self.state = outcomes.when_true;
        let (first, after) = (self.value(then), take(&mut self.state));
        self.state = outcomes.when_false.join(&outcomes.otherwise);
        let value = first.join(self.value(otherwise));
        self.state = after.join(&self.state);
        if skips {
            self.state = take(&mut self.state).join(&outcomes.otherwise);
        }
        if skips {
            value.join(Type::UNDEFINED)
        } else {
            value
        }
    }

    fn repeat(&mut self, expr: &Expr) -> Type {
        if let Kind::For(parts) = &expr.kind {
            self.value(&parts[0]);
        }
        let (outer, mut head) = (
            take(&mut self.broken),
            self.heads.remove(&expr.cell).unwrap_or_default(),
        );
        head.absorb(&self.state, self.word);
        let after = loop {
            self.state = head.clone();
            let (before, condition, rest, goes_on): (&[Expr], _, &[Expr], _) = match &expr.kind {
                Kind::DoUntil(parts) => (&parts[..1], &parts[1], &[], false),
                Kind::While(parts) => (&[], &parts[0], &parts[1..], true),
                Kind::For(parts) => (&[], &parts[1], &parts[2..], true),
                _ => unreachable!("it is a loop"),
            };
            before.iter().for_each(|body| _ = self.value(body));
            let mut outcomes = self.branch(condition);
            self.state = take(if goes_on {
                &mut outcomes.when_true
            } else {
                &mut outcomes.when_false
            });
            rest.iter().for_each(|part| _ = self.value(part));
            if !head.absorb(&self.state, self.word) {
                break outcomes
                    .when_true
                    .join(&outcomes.when_false)
                    .join(&outcomes.otherwise);
            }
        };
        self.heads.insert(expr.cell, head);
        self.state = after.join(&std::mem::replace(&mut self.broken, outer));
        if self.state.is_reached {
            Type::UNDEFINED
        } else {
            Type::NONE
        }
    }

    /// A form that evaluates all of its parts once.
    fn operation(&mut self, expr: &Expr, operands: &[Type]) -> Type {
        match (&expr.kind, operands) {
            (Kind::Call(callee, _), _) => {
                let caller = self.current;
                let summary = self.enter(*callee, operands);
                summary.callers.insert(caller);
                summary.result
            }
            (Kind::Construct(symbol, _), _) => {
                let arity = operands.len() as i128;
                self.sized(
                    expr,
                    *symbol,
                    Type::integers(Range::new(arity, arity)),
                    operands,
                )
            }
            (Kind::Sized(symbol, _), [_, children @ ..]) => {
                let arity = children.len() as i128;
                self.sized(
                    expr,
                    *symbol,
                    Type::integers(Range::new(arity, arity)),
                    children,
                )
                .or_error(true)
            }
            (Kind::Assign(local, value), &[known]) => self.assign(*local, value, known),
            (Kind::Store(parts), &[node, index, child]) => {
                self.assess(expr, &parts[0], &parts[1]);
                self.heap.write(node, index.range, child);
                Type::UNDEFINED
            }
            (Kind::Prim(Prim::Arg, parts), &[index, node]) => {
                let is_safe = self.assess(expr, &parts[1], &parts[0]) == Risk::default()
                    && index.is(Kinds::INT);
                self.child(node, index.range).or_error(!is_safe)
            }
            (Kind::Prim(Prim::Replace | Prim::DReplace, _), &[index, child, node]) => {
                self.heap.write(node, index.range, child);
                node.keep(Kinds::PARENT).or_error(true)
            }
            (Kind::Prim(Prim::StringCodes, _), _) => {
                let code = Type::integers(Range::new(0, char::MAX as i128));
                self.sized(expr, Symbol::ARRAY, Type::ANY, &[code])
            }
            (Kind::Prim(prim, _), _) => {
                Type::of_operation(*prim, operands[0], operands[operands.len() - 1], self.word)
            }
            (Kind::Extern(number, _), _) => Type::of(
                match self.program.externs[*number as usize].signature.result {
                    Host::Int | Host::Int32 | Host::Uint32 => Kinds::INT | Kinds::ERROR,
                    Host::Float => Kinds::FLOAT | Kinds::ERROR,
                    _ => Kinds::all(),
                },
            ),
            (Kind::Stuck, _) => Type::ERROR,
            _ => unreachable!("only the optimiser makes the other forms"),
        }
    }

    fn sized(&mut self, expr: &Expr, symbol: Symbol, size: Type, children: &[Type]) -> Type {
        let (arity, mut value) = (size.range.meet(Range::ARITIES), Type::NONE);
        if !arity.is_empty() && !children.is_empty() {
            let is_sized = self.program.symbols.shape(symbol) == Shape::Sized;
            let sites = self.heap.site(
                if is_sized {
                    Source::Place(expr.cell)
                } else {
                    Source::Symbol(symbol)
                },
                children,
            );
            value = Type {
                arity,
                sites,
                ..Type::of(if symbol == Symbol::ARRAY {
                    Kinds::ARRAY
                } else {
                    Kinds::NODE
                })
            };
        }
        let empty = if size.range.contains(0) {
            Kinds::EMPTY
        } else {
            Kinds::empty()
        };
        value
            .join(Type::of(empty))
            .or_error(!size.is(Kinds::INT) || size.range.low < 0 || value.is_empty())
    }

    fn assign(&mut self, local: Local, value: &Expr, known: Type) -> Type {
        let room = self.room(value);
        self.state.assign(local, known, &room);
        if let Kind::Fill(_, parts) = &value.kind
            && let (size, more) = split_offset(&parts[0])
            && let Some(size) = as_local(size).filter(|&size| size != local)
        {
            self.state.fits(size, End::of(local), more);
        }
        if let Kind::Prim(Prim::Arg, operands) = &value.kind
            && let (index, more) = split_offset(&operands[0])
            && let (Some(index), Some(node)) = (as_local(index), as_local(&operands[1]))
            && ![index, node].contains(&local)
        {
            self.state.fits(
                index,
                End {
                    node,
                    witness: Some(local),
                },
                more,
            );
        }
        Type::UNDEFINED
    }

    /// Notes what could be wrong with an index, once both operands have been followed.
    fn assess(&mut self, access: &Expr, node: &Expr, index: &Expr) -> Risk {
        let range = self.found(index).range;
        let has_room =
            |&(end, room): &(End, i128)| Some(end) == as_local(node).map(End::of) && room >= 0;
        let fits =
            range.high <= self.found(node).least_arity() || self.room(index).iter().any(has_room);
        let fresh = Finding {
            value: Type::NONE,
            risk: Risk::default(),
        };
        let risk = &mut self.findings.entry(access.cell).or_insert(fresh).risk;
        // An index that is never an integer says nothing of the node.
        risk.too_low |= range.low < 1 || range.is_empty();
        risk.too_high |= !fits || range.is_empty();
        *risk
    }

    /// The nodes whose end an expression, just followed, does not pass if it is an integer; and by how much.
    pub(super) fn room(&self, expr: &Expr) -> Vec<(End, i128)> {
        let more = |of: &Expr, by: i128| {
            let room = self
                .room(of)
                .into_iter()
                .map(|(node, room)| (node, room + by));
            room.filter(|it| it.1.abs() < 1 << 32).collect()
        };
        let Kind::Prim(prim, operands) = &expr.kind else {
            return as_local(expr).map_or(Vec::new(), |local| self.state.room_of(local));
        };
        let (first, last) = (&operands[0], &operands[operands.len() - 1]);
        let (a, b) = (self.found(first), self.found(last));
        match prim {
            Prim::Add if let Some(most) = b.range.high.finite() => more(first, -most),
            Prim::Subtract if let Some(least) = b.range.low.finite() => more(first, least),
            Prim::Divide if a.range.low >= 0 && b.range.low >= 0 => self.room(first),
            Prim::Modulo if b.range.low >= 0 => more(last, 1),
            Prim::Min if !a.join(b).may_be(Kinds::FLOATS) => {
                [self.room(first), self.room(last)].concat()
            }
            // The arity of `@f` is not its number of children.
            Prim::Arity if !a.may_be(Kinds::CONSTANT) => as_local(first)
                .map(|node| (End::of(node), 0))
                .into_iter()
                .collect(),
            _ => Vec::new(),
        }
    }
}
