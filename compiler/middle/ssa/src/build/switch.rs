//! One test of a decision tree, leaving out the checks that the whole-program analysis makes needless.

use itgl_program::{Case, Kind, Kinds, Switch, Test};
use itgl_runtime::{Ground, Prim, Shape, Symbol, Value, header};

use super::{Builder, JoinId, To};
use crate::{Op, Tag, Type, Val};

/// A switch, with its subject and the joins of its cases and of its default.
struct Choice<'a> {
    switch: &'a Switch,
    subject: Val,
    cases: Vec<(&'a Case, JoinId)>,
    default: JoinId,
}

/// A case for a node, with its arity.
type NodeCase<'a> = (u32, &'a Case, JoinId);

impl Builder<'_> {
    pub(super) fn switch(&mut self, switch: &Switch, to: To) {
        let subject = self.variable(switch.subject);
        self.describe(subject, switch.cell);
        let cases = switch
            .cases
            .iter()
            .map(|case| (case, self.new_join()))
            .collect();
        let choice = Choice {
            switch,
            subject,
            cases,
            default: self.new_join(),
        };
        self.choose(&choice);
        for (body, join) in choice
            .cases
            .iter()
            .map(|(case, join)| (&case.body, *join))
            .chain([(&switch.default, choice.default)])
        {
            self.meet(join);
            self.flow(body, to);
        }
    }

    fn choose(&mut self, choice: &Choice) {
        let (flow, symbols, cell) = (&self.facts.flow, &self.program.symbols, choice.switch.cell);
        let is_link = |symbol| symbols.zero_of(symbol).is_some();
        let tests = || choice.cases.iter().map(|(case, _)| case.test);
        let has_chains = tests().any(|test| matches!(test, Test::Node(link, _) if is_link(link)));
        if tests().all(|test| matches!(test, Test::Constant(Ground::Immediate(_)))) {
            self.immediates(choice, true);
            return self.go(choice.default);
        }
        if flow.kinds(cell) == Kinds::NODE
            && flow
                .members(cell)
                .is_some_and(|mut all| !all.any(|member| is_link(member.0)))
        {
            return self.pointers(choice);
        }
        // A chain is seldom in the heap, and other terms usually are.
        if has_chains {
            self.immediates(choice, false);
        }
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[choice.subject]);
        let other = self.e.branch(is_pointer);
        let other = self.way(other);
        self.pointers(choice);
        self.follow(other);
        if !has_chains {
            self.immediates(choice, true);
        }
        self.go(choice.default);
    }

    /// Whether the default is only for values that no case expects, and none can come.
    fn is_complete(&self, choice: &Choice) -> bool {
        let tests: Vec<Test> = choice.cases.iter().map(|(case, _)| case.test).collect();
        matches!(choice.switch.default.kind, Kind::Stuck)
            && self.facts.flow.covered_by(choice.switch.cell, &tests)
    }

    /// Takes the cases that an immediate can fit, and goes on where it fits none. `last` says that
    /// the subject is no node.
    fn immediates(&mut self, choice: &Choice, last: bool) {
        let immediate = |&(case, join): &(&Case, JoinId)| match case.test {
            Test::Constant(Ground::Immediate(value)) => Some((value.bits(), join)),
            _ => None,
        };
        let mut constants: Vec<(u64, JoinId)> = choice.cases.iter().filter_map(immediate).collect();
        let sure = if last && self.is_complete(choice) {
            constants.pop()
        } else {
            None
        };
        let blocks = self.e.switch(
            choice.subject,
            constants.iter().map(|&(word, _)| word).collect(),
        );
        let rest = self.way(self.e.block);
        for (block, &(_, join)) in blocks.into_iter().zip(&constants) {
            (self.e.block, self.reachable) = (block, rest.reachable);
            self.go(join);
        }
        self.follow(rest);
        if let Some((_, join)) = sure {
            return self.go(join);
        }
        for &(case, join) in &choice.cases {
            if let Test::Node(link, _) = case.test
                && let Some(base) = self.program.symbols.zero_of(link)
            {
                let end_is_excluded = constants
                    .iter()
                    .any(|&(word, _)| word == Value::constant(base).bits());
                self.chain(choice, case, join, base, end_is_excluded);
            }
        }
    }

    fn chain(
        &mut self,
        choice: &Choice,
        case: &Case,
        join: JoinId,
        base: Symbol,
        end_is_excluded: bool,
    ) {
        let is_chain = self.e.test(Op::Is(Tag::Peano(base)), &[choice.subject]);
        let other = self.e.branch(is_chain);
        let other = self.way(other);
        if !end_is_excluded {
            let end = self.e.f.value(Value::constant(base));
            let is_end = self.e.test(Op::Same, &[choice.subject, end]);
            let longer = self.e.branch(is_end);
            let longer = self.way(longer);
            self.go(choice.default);
            self.follow(longer);
        }
        for (_, local) in &case.fields {
            let one_less = self.e.f.int(-1);
            let shorter = self.e.emit(
                Op::AddToCount(base),
                &[choice.subject, one_less],
                Type::Word,
            );
            self.assign(*local, shorter);
        }
        self.go(join);
        self.follow(other);
    }

    /// Ends the way of a subject that is a pointer.
    fn pointers(&mut self, choice: &Choice) {
        let (flow, cell) = (&self.facts.flow, choice.switch.cell);
        let mut by_symbol: Vec<(Symbol, Vec<NodeCase>)> = Vec::new();
        for &(case, join) in &choice.cases {
            match case.test {
                Test::Constant(Ground::Immediate(_)) => {}
                Test::Constant(boxed) => {
                    let boxed = self.literal(boxed);
                    let same = self
                        .e
                        .test(Op::Equal(Prim::EqualNode), &[choice.subject, boxed]);
                    let other = self.e.branch(same);
                    let other = self.way(other);
                    self.go(join);
                    self.follow(other);
                }
                Test::Node(symbol, arity) => {
                    let sized = self.program.symbols.shape(symbol) == Shape::Sized;
                    match by_symbol
                        .iter_mut()
                        .take_while(|_| sized)
                        .find(|group| group.0 == symbol)
                    {
                        Some(group) => group.1.push((arity, case, join)),
                        None => by_symbol.push((symbol, vec![(arity, case, join)])),
                    }
                }
            }
        }
        let tests: Vec<Test> = choice.cases.iter().map(|(case, _)| case.test).collect();
        let covered = !flow.kinds(cell).may_be(Kinds::BOXED) && flow.nodes_covered_by(cell, &tests);
        let tested = by_symbol.len().saturating_sub(usize::from(covered));
        let symbol = self.e.emit(Op::Symbol, &[choice.subject], Type::Word);
        let mut blocks = self.e.switch(
            symbol,
            by_symbol[..tested]
                .iter()
                .map(|group| header(group.0, 0))
                .collect(),
        );
        blocks.push(self.e.block);
        let ways: Vec<_> = blocks.into_iter().map(|block| self.way(block)).collect();
        for (index, way) in ways.into_iter().enumerate() {
            self.follow(way);
            match by_symbol.get(index) {
                Some((symbol, arities)) => self.arities(choice, *symbol, arities, covered),
                None => self.go(choice.default),
            }
        }
    }

    /// Ends the way of a subject that has this symbol.
    fn arities(&mut self, choice: &Choice, symbol: Symbol, cases: &[NodeCase], covered: bool) {
        let sure = covered || self.program.symbols.shape(symbol) != Shape::Sized;
        let arity = self.e.emit(Op::Arity, &[choice.subject], Type::Int);
        let tested = &cases[..cases.len() - usize::from(sure)];
        let mut blocks = self.e.switch(
            arity,
            tested
                .iter()
                .map(|case| Value::int(case.0.into()).bits())
                .collect(),
        );
        blocks.push(self.e.block);
        let ways: Vec<_> = blocks.into_iter().map(|block| self.way(block)).collect();
        for (index, way) in ways.into_iter().enumerate() {
            self.follow(way);
            let Some(&(_, case, join)) = cases.get(index) else {
                return self.go(choice.default);
            };
            for &(index, local) in &case.fields {
                let cell = self.facts.flow.field(choice.switch.cell, symbol, index);
                let (access, position) = (
                    self.access(cell, Default::default()),
                    self.e.f.int(i64::from(index) + 1),
                );
                let child = self
                    .e
                    .emit(Op::Field(access), &[choice.subject, position], Type::Term);
                self.describe(child, cell);
                self.assign(local, child);
            }
            self.go(join);
        }
    }
}
