//! How values move through each form of the tree.
//!
//! There are two ways to visit an expression. [`Collector::value`] gives the cell of its value.
//! [`Collector::value_into`] is told where the value goes, which saves a cell and an edge for each
//! literal and each branch. Each form is dealt with by one of them, and the other passes it on.

use itgl_runtime::{Prim, Symbol, Value};

use super::{Collector, Edge};
use crate::flow::classes::Field;
use crate::flow::usage::Usage;
use crate::flow::{Kinds, constant_test};
use crate::{Body, Cell, Expr, Kind, Pattern, Switch, Test};

/// Counters are bounded in loops up to this deep. Each costs a walk of its loop's body.
const DEEPEST_COUNTER: usize = 8;

impl Collector<'_> {
    pub(super) fn body(&mut self, body: &mut Body) {
        let result = self.frames[self.current].result;
        match body {
            Body::Code(code) => self.value_into(code, result),
            Body::Rules(rules) => {
                // It may be that no rule applies.
                self.admit(result, Kinds::ERROR);
                for rule in rules {
                    for (index, pattern) in rule.patterns.iter().enumerate() {
                        self.pattern(pattern, self.parameter(self.current, index));
                    }
                    if let Some(guard) = &mut rule.guard {
                        self.discard(guard);
                    }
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
                    let field = self.field(subject, Field::Of(*symbol, index));
                    self.pattern(child, field);
                }
            }
        }
    }

    /// Visits an expression whose value goes nowhere, or is only tested.
    pub(super) fn discard(&mut self, expr: &mut Expr) {
        if matches!(expr.kind, Kind::Block(_) | Kind::If(_)) {
            // With one cell for their value, the branches would be put in one class for nothing.
            expr.each_part_mut(|part| self.discard(part));
        } else {
            self.value(expr);
        }
    }

    /// Visits an expression whose value goes to a cell.
    fn value_into(&mut self, expr: &mut Expr, to: Cell) {
        match &mut expr.kind {
            Kind::Literal(literal) => self.literal_into(*literal, to),
            Kind::Stuck => self.admit(to, Kinds::ERROR),
            Kind::Exit(_) | Kind::Break => {}
            Kind::Scope(..) | Kind::Catch(..) => {
                expr.each_part_mut(|part| self.value_into(part, to))
            }
            Kind::Switch(switch) => self.switch(switch, to),
            Kind::Block(statements) => match statements.split_last_mut() {
                Some((last, others)) => {
                    for statement in others {
                        self.discard(statement);
                    }
                    self.value_into(last, to);
                }
                None => self.admit(to, Kinds::UNDEFINED),
            },
            Kind::If(parts) => {
                let [condition, then, otherwise] = &mut **parts;
                self.discard(condition);
                if may_take_neither_branch(condition) {
                    self.admit(to, Kinds::UNDEFINED);
                }
                self.value_into(then, to);
                self.value_into(otherwise, to);
            }
            // `value` lists every form, and passes on only those above.
            _ => {
                let from = self.value(expr);
                self.copy(from, to);
                return;
            }
        }
        expr.cell = to;
    }

    fn switch(&mut self, switch: &mut Switch, to: Cell) {
        switch.cell = self.local(switch.subject);
        self.mark(switch.cell, Usage::ORDINARY_LAYOUT);
        for case in &mut switch.cases {
            self.graph.tests_for_error |= case.test == constant_test(Value::ERROR);
            if let Test::Node(symbol, _) = case.test {
                for &(index, local) in &case.fields {
                    let field = self.field(switch.cell, Field::Of(symbol, index));
                    self.copy(field, self.local(local));
                }
            }
            self.value_into(&mut case.body, to);
        }
        if matches!(switch.default.kind, Kind::Stuck) {
            // Most rules cover every value that reaches them, and then no `error` comes of this.
            let tests = switch.cases.iter().map(|case| case.test).collect();
            self.add_edge(to, Edge::Unmatched(switch.cell, tests));
        } else {
            self.value_into(&mut switch.default, to);
        }
    }

    /// Visits an expression, and gives the cell of its value.
    pub(super) fn value(&mut self, expr: &mut Expr) -> Cell {
        expr.cell = match &mut expr.kind {
            Kind::Local(local) => {
                // Engines take the cell of any read for the variable's, so only the values that
                // flow on from here are narrower.
                expr.cell = self.local(*local);
                return self.counters.get(local).copied().unwrap_or(expr.cell);
            }
            Kind::Call(callee, arguments) => {
                for (index, argument) in arguments.iter_mut().enumerate() {
                    self.value_into(argument, self.parameter(*callee, index));
                }
                self.frames[*callee].result
            }
            Kind::Construct(symbol, children) => {
                let node = self.fixed_node(*symbol, children.len());
                self.children(node, *symbol, children);
                node
            }
            Kind::Sized(symbol, parts) => {
                self.discard(&mut parts[0]);
                let node = self.sized_node(*symbol);
                self.mark(node, Usage::ORDINARY_LAYOUT | Usage::UNTRACKED_ACCESS);
                self.children(node, *symbol, &mut parts[1..]);
                node
            }
            Kind::Fill(symbol, parts) => {
                let [length, child] = &mut **parts;
                self.discard(length);
                let node = self.sized_node(*symbol);
                let field = self.field(node, Field::Any);
                let value = self.value(child);
                self.expect_placeholder(child);
                self.copy(value, field);
                node
            }
            Kind::Extern(number, arguments) => {
                // The host gets copies, so it can keep no node of the program's.
                for argument in arguments {
                    let cell = self.value(argument);
                    self.mark(cell, Usage::READ_WHOLE);
                }
                self.host_result(self.externs[*number as usize].signature.result)
            }
            Kind::Prim(prim, operands) => self.primitive(*prim, operands),
            Kind::Store(parts) => {
                let [node, index, child] = &mut **parts;
                let store = self.new_child(node, index, child);
                let field = store.field;
                self.replace_in_place(node.cell, store);
                self.access(field, Kinds::UNDEFINED)
            }
            Kind::Assign(local, value) => {
                self.value_into(value, self.local(*local));
                self.cell(Kinds::UNDEFINED)
            }
            Kind::Return(value) => {
                self.value_into(value, self.frames[self.current].result);
                self.cell(Kinds::NONE)
            }
            Kind::And(_) | Kind::Or(_) => {
                expr.each_part_mut(|part| self.discard(part));
                self.cell(Kinds::BOOL | Kinds::ERROR)
            }
            Kind::For(parts) => {
                self.counting_loop(parts);
                self.cell(Kinds::UNDEFINED)
            }
            Kind::While(_) | Kind::DoUntil(_) => {
                expr.each_part_mut(|part| self.discard(part));
                self.cell(Kinds::UNDEFINED)
            }
            Kind::Literal(_)
            | Kind::Stuck
            | Kind::Exit(_)
            | Kind::Break
            | Kind::Scope(..)
            | Kind::Catch(..)
            | Kind::Switch(_)
            | Kind::Block(_)
            | Kind::If(_) => {
                let cell = self.cell(Kinds::NONE);
                self.value_into(expr, cell);
                cell
            }
            Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Count(..)
            | Kind::Successors(..) => {
                unreachable!("these come from passes that need the flow")
            }
        };
        expr.cell
    }

    /// In the body and the step of a `for`, the counter has just passed the test, unless they assign
    /// it.
    fn counting_loop(&mut self, [start, test, body, advance]: &mut [Expr; 4]) {
        self.discard(start);
        self.discard(test);
        let mut bounded = None;
        if let Kind::Prim(prim @ (Prim::LessEqual | Prim::GreaterEqual), operands) = &test.kind
            && let Kind::Local(counter) = operands[0].kind
            && self.counters.len() < DEEPEST_COUNTER
            && !body.assigned().contains(&counter)
            && let Kind::Assign(_, next) = &advance.kind
            && !next.assigned().contains(&counter)
        {
            let inside = self.cell(Kinds::NONE);
            self.add_edge(
                inside,
                Edge::Bounded(*prim, operands[0].cell, operands[1].cell),
            );
            self.graph.classes.unify(operands[0].cell, inside);
            self.counters.insert(counter, inside);
            bounded = Some(counter);
        }
        self.discard(body);
        self.discard(advance);
        if let Some(counter) = bounded {
            self.counters.remove(&counter);
        }
    }

    fn children(&mut self, node: Cell, symbol: Symbol, children: &mut [Expr]) {
        let arity = children.len();
        for (index, child) in children.iter_mut().enumerate() {
            let field = self.listed_child(node, symbol, index, arity);
            self.value_into(child, field);
        }
    }
}

/// Whether a condition may be `undefined`, which makes its `if` so too. It is safe to say yes of
/// any.
fn may_take_neither_branch(condition: &Expr) -> bool {
    !matches!(
        condition.kind,
        Kind::And(_) | Kind::Or(_) | Kind::Prim(Prim::Eq | Prim::Equal | Prim::NotEqual, _)
    )
}
