//! One test of a decision tree.
//!
//! The subject's tag tells an immediate from a pointer. An immediate is then switched on as a word,
//! and a pointer by its symbol and, where that does not settle it, by its arity. A successor can be
//! either: a Peano number is kept as a count, and a successor of any other term is a node.
//!
//! Where the whole-program analysis shows that the cases cover all that can come, the last case is
//! taken without a test.

use itgl_program::{Case, Cell, Kind, Kinds, Switch, Test};
use itgl_runtime::{Ground, Prim, Shape, Symbol, Value, header};

use super::{Builder, Join, To};
use crate::{Op, Tag, Type, Val};

/// A switch, with its subject and the joins of its cases and of its default.
struct Choice<'a> {
    switch: &'a Switch,
    subject: Val,
    cases: Vec<(&'a Case, Join)>,
    tests: Vec<Test>,
    default: Join,
}

/// The cases for nodes with one symbol, each with its arity.
struct SymbolCases<'a> {
    symbol: Symbol,
    cases: Vec<(u32, &'a Case, Join)>,
}

impl Builder<'_> {
    pub(super) fn switch(&mut self, switch: &Switch, to: To) {
        let subject = self.variable(switch.subject);
        self.record_facts(subject, switch.cell);
        let choice = Choice {
            switch,
            subject,
            cases: switch
                .cases
                .iter()
                .map(|case| (case, self.new_join()))
                .collect(),
            tests: switch.cases.iter().map(|case| self.test_of(case)).collect(),
            default: self.new_join(),
        };
        // All tests come before any body, as several paths can lead to one case.
        self.choose(&choice);
        for &(case, join) in &choice.cases {
            self.meet(join);
            self.flow(&case.body, to);
        }
        self.meet(choice.default);
        self.flow(&switch.default, to);
    }

    /// A case's test, in which a short string is an immediate.
    fn test_of(&self, case: &Case) -> Test {
        match case.test {
            Test::Constant(literal) => Test::Constant(self.program.data.as_value(literal)),
            Test::Node(..) => case.test,
        }
    }

    fn is_successor(&self, symbol: Symbol) -> bool {
        self.program.symbols.zero_of(symbol).is_some()
    }

    fn has_only_pointers(&self, cell: Cell) -> bool {
        let flow = &self.facts.flow;
        let Some(mut members) = flow.members(cell) else {
            return false;
        };
        flow.kinds(cell) == Kinds::NODE && !members.any(|(symbol, _)| self.is_successor(symbol))
    }

    /// Ends this path at the join of a case, with its fields assigned, or at that of the default.
    fn choose(&mut self, choice: &Choice) {
        let is_immediate = |test: &Test| matches!(test, Test::Constant(Ground::Immediate(_)));
        if choice.tests.iter().all(is_immediate) {
            self.immediates(choice, true);
            self.go(choice.default);
            return;
        }
        if self.has_only_pointers(choice.switch.cell) {
            self.pointers(choice);
            return;
        }
        // The likelier form is tested first. A Peano number is seldom in the heap, and other terms
        // usually are.
        let is_peano =
            |test: &Test| matches!(*test, Test::Node(symbol, _) if self.is_successor(symbol));
        let immediates_first = choice.tests.iter().any(is_peano);
        if immediates_first {
            self.immediates(choice, false);
        }
        let no_pointer = self.fork(Op::Is(Tag::Pointer), &[choice.subject]);
        self.pointers(choice);
        self.follow(no_pointer);
        if !immediates_first {
            self.immediates(choice, true);
        }
        self.go(choice.default);
    }

    /// Whether the default is only for values that no case expects, and none can come.
    fn is_complete(&self, choice: &Choice) -> bool {
        matches!(choice.switch.default.kind, Kind::Stuck)
            && self
                .facts
                .flow
                .covered_by(choice.switch.cell, &choice.tests)
    }

    /// Takes the cases that an immediate can fit, and goes on where it fits none. `are_last` says
    /// that no other cases are still to be tried.
    fn immediates(&mut self, choice: &Choice, are_last: bool) {
        let mut words = Vec::new();
        let mut joins = Vec::new();
        for &(case, join) in &choice.cases {
            if let Test::Constant(Ground::Immediate(value)) = self.test_of(case) {
                words.push(value.bits());
                joins.push(join);
            }
        }
        if are_last && self.is_complete(choice) {
            words.pop();
        }
        // If a word was dropped, its join is paired with the default path.
        let mut paths = self.switch_paths(choice.subject, words.clone()).into_iter();
        for (&join, path) in joins.iter().zip(&mut paths) {
            self.follow(path);
            self.go(join);
        }
        let Some(unmatched) = paths.next() else {
            return;
        };
        self.follow(unmatched);
        for &(case, join) in &choice.cases {
            if let Test::Node(symbol, _) = case.test
                && let Some(zero) = self.program.symbols.zero_of(symbol)
            {
                let may_be_zero = !words.contains(&Value::constant(zero).bits());
                self.counted_successor(choice, case, join, zero, may_be_zero);
            }
        }
    }

    /// Takes the case of a successor if the subject is a positive count on this zero.
    fn counted_successor(
        &mut self,
        choice: &Choice,
        case: &Case,
        join: Join,
        zero: Symbol,
        may_be_zero: bool,
    ) {
        let no_count = self.fork(Op::Is(Tag::Peano(zero)), &[choice.subject]);
        // Zero has the same tag, but is no successor.
        if may_be_zero {
            let zero = self.e.f.value(Value::constant(zero));
            self.go_if(Op::Same, &[choice.subject, zero], choice.default);
        }
        for &(_, local) in &case.fields {
            let operands = [choice.subject, self.e.f.int(-1)];
            let predecessor = self.e.emit(Op::AddToCount(zero), &operands, Type::Word);
            self.assign(local, predecessor);
        }
        self.go(join);
        self.follow(no_count);
    }

    /// Ends the path of a subject that is a pointer.
    fn pointers(&mut self, choice: &Choice) {
        // Long strings, big integers and boxed floats are compared by their contents.
        for &(case, join) in &choice.cases {
            if let Test::Constant(boxed @ Ground::Pooled(_)) = self.test_of(case) {
                let boxed = self.e.f.literal(boxed, self.program);
                self.go_if(Op::Equal(Prim::EqualNode), &[choice.subject, boxed], join);
            }
        }
        let groups = self.group_by_symbol(choice);
        let flow = &self.facts.flow;
        let cell = choice.switch.cell;
        let is_covered =
            !flow.kinds(cell).may_be(Kinds::BOXED) && flow.nodes_covered_by(cell, &choice.tests);
        let mut words: Vec<u64> = groups.iter().map(|group| header(group.symbol, 0)).collect();
        // If no other symbol can come, the last group takes the default path, untested.
        if is_covered {
            words.pop();
        }
        let symbol = self.e.emit(Op::Symbol, &[choice.subject], Type::Word);
        for (index, path) in self.switch_paths(symbol, words).into_iter().enumerate() {
            self.follow(path);
            match groups.get(index) {
                Some(group) => self.arities(choice, group, is_covered),
                None => self.go(choice.default),
            }
        }
    }

    fn group_by_symbol<'c>(&self, choice: &Choice<'c>) -> Vec<SymbolCases<'c>> {
        let mut groups: Vec<SymbolCases> = Vec::new();
        for &(case, join) in &choice.cases {
            let Test::Node(symbol, arity) = case.test else {
                continue;
            };
            // Any other symbol has one arity and so one case, which spares the search.
            if self.has_many_arities(symbol)
                && let Some(group) = groups.iter_mut().find(|group| group.symbol == symbol)
            {
                group.cases.push((arity, case, join));
            } else {
                groups.push(SymbolCases {
                    symbol,
                    cases: vec![(arity, case, join)],
                });
            }
        }
        groups
    }

    fn has_many_arities(&self, symbol: Symbol) -> bool {
        self.program.symbols.shape(symbol) == Shape::Sized
    }

    /// Ends the path of a subject that has the symbol of this group.
    fn arities(&mut self, choice: &Choice, group: &SymbolCases, is_covered: bool) {
        let arities = group.cases.iter().map(|&(arity, ..)| arity);
        let mut words: Vec<u64> = arities
            .map(|arity| Value::int(arity.into()).bits())
            .collect();
        // If no other arity can come, the last case takes the default path, untested.
        if is_covered || !self.has_many_arities(group.symbol) {
            words.pop();
        }
        let arity = self.e.emit(Op::Arity, &[choice.subject], Type::Int);
        for (index, path) in self.switch_paths(arity, words).into_iter().enumerate() {
            self.follow(path);
            match group.cases.get(index) {
                Some(&(_, case, join)) => {
                    self.assign_fields(choice, group.symbol, case);
                    self.go(join);
                }
                None => self.go(choice.default),
            }
        }
    }

    fn assign_fields(&mut self, choice: &Choice, symbol: Symbol, case: &Case) {
        for &(index, local) in &case.fields {
            let cell = self.facts.flow.field(choice.switch.cell, symbol, index);
            let field = Op::Field(self.access(cell, Cell::default()));
            let position = self.e.f.int(i64::from(index) + 1);
            let child = self.e.emit(field, &[choice.subject, position], Type::Term);
            self.record_facts(child, cell);
            self.assign(local, child);
        }
    }
}
