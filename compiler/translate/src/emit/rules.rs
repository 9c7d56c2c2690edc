//! Rewrite procedures: one `if` for each rule, in the author's order.

use itgl_program::{Local, Pattern, Rule};
use itgl_runtime::{Prim, Shape, Value};

use super::{Context, Emitter, To};
use crate::code::{Code, Form, Statement};
use crate::infer::Type;
use crate::target::Variable;
use crate::tidy::always_applies;

/// The most tests that one left side may need. The targets' parsers recurse on each.
const MOST_TESTS: usize = 400;

/// What a left side asks of the arguments, and where its variables are.
#[derive(Default)]
struct Match {
    tests: Vec<Code>,
    bindings: Vec<(Local, Code)>,
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn rules(&mut self, rules: &'a [Rule]) {
        for rule in rules {
            self.out.extend(self.comments.before(rule.span));
            let mut found = Match::default();
            for (pattern, parameter) in rule.patterns.iter().zip(super::file::parameters(self.procedure)) {
                let subject = self.local(parameter);
                // A variable that only names an argument again is that argument.
                match *pattern {
                    Pattern::Bind(local) if self.variables.slots[local].assignments == 0 => {
                        self.variables.slots[local].name = subject.text;
                        self.measure(local);
                    }
                    _ => self.pattern(pattern, subject, &mut found),
                }
            }
            if found.tests.len() > MOST_TESTS {
                let message = format!("a translation cannot test more than {MOST_TESTS} symbols in one left side");
                return self.refuse(rule.span, message, "match the inner part with another rewrite procedure");
            }
            let body = self.block(rule.span, |this| this.right_side(rule, found.bindings));
            let test = found.tests.into_iter().reduce(|all, test| self.joined(&all, &test, true));
            match test {
                Some(test) => self.out.push(Statement::If(vec![(test.text, body)], Vec::new())),
                None => self.out.extend(body),
            }
        }
        if !rules.last().is_some_and(always_applies) {
            self.give(self.immediate(Value::ERROR), &To::Return);
        }
    }

    fn right_side(&mut self, rule: &'a Rule, bindings: Vec<(Local, Code)>) {
        for (local, place) in bindings {
            let slot = self.variables.slots[local].clone();
            if place.depth == 0 {
                // The rule may have no block of its own.
                self.variables.slots[local].name = self.variables.claim(&slot.name, self.cx);
            }
            let variable = Variable { name: self.local(local).text, form: Form::Term, is_constant: slot.assignments == 0 };
            if slot.reads + slot.assignments > 0 {
                self.out.extend(self.cx.target.declare(&variable, Some(&place.text)));
                self.measure(local);
            }
        }
        let Some(guard) = &rule.guard else { return self.statement(&rule.result, &To::Return) };
        let test = self.holds(guard, true);
        let body = self.block(rule.span, |this| this.statement(&rule.result, &To::Return));
        self.out.push(Statement::If(vec![(test.text, body)], Vec::new()));
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Code, found: &mut Match) {
        let Context { program, target, .. } = self.cx;
        match pattern {
            _ if found.tests.len() > MOST_TESTS => {}
            Pattern::Any => {}
            Pattern::Bind(local) => found.bindings.push((*local, subject)),
            Pattern::Constant(literal) => {
                let known = Type::of_literal(*literal, &program.data, &program.symbols, target.words().word);
                let sides = vec![subject, self.literal(*literal)];
                found.tests.push(self.equality(Prim::EqualNode, [Type::ANY, known], sides, self.is_unique(*literal), true));
            }
            Pattern::Node(symbol, children) => {
                let is_sized = program.symbols.shape(*symbol) == Shape::Sized;
                found.tests.extend(target.is_node(&subject, &self.symbol(*symbol), children.len(), is_sized));
                for (offset, child) in children.iter().enumerate() {
                    self.pattern(child, target.child(&subject, &Code::atom(offset.to_string(), Form::Int)), found);
                }
            }
        }
    }
}
