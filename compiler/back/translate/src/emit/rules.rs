//! Rewrite procedures: one `if` for each rule, in the author's order.

use itgl_program::{Local, Pattern, Rule};
use itgl_runtime::{Prim, Shape, Value};

use super::{Context, Emitter, To, declare};
use crate::Language;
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
            for (pattern, parameter) in rule
                .patterns
                .iter()
                .zip(super::file::parameters(self.procedure))
            {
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
                let message = format!(
                    "a translation cannot test more than {MOST_TESTS} symbols in one left side"
                );
                return self.refuse(
                    rule.span,
                    message,
                    "match the inner part with another rewrite procedure",
                );
            }
            let body = self.block(|this| this.right_side(rule, found.bindings));
            let test = found
                .tests
                .into_iter()
                .reduce(|all, test| self.joined(&all, &test, true));
            match test {
                Some(test) => self
                    .out
                    .push(Statement::If(vec![(test.text, body)], Vec::new())),
                None => self.out.extend(body),
            }
        }
        if !rules.last().is_some_and(always_applies) {
            self.give(self.immediate(Value::ERROR), &To::Return);
        }
    }

    fn right_side(&mut self, rule: &'a Rule, bindings: Vec<(Local, Code)>) {
        for (local, _) in bindings.iter().filter(|binding| binding.1.depth == 0) {
            // The rule may have no block of its own.
            let shared = self.local(*local).text;
            self.variables.slots[*local].name = self.variables.claim(&shared, self.cx);
        }
        let (body, ()) = self.apart(|this| {
            bindings.iter().for_each(|binding| this.measure(binding.0));
            let Some(guard) = &rule.guard else {
                return this.statement(&rule.result, &To::Return);
            };
            let test = this.holds(guard, true);
            let body = this.block(|this| this.statement(&rule.result, &To::Return));
            this.out
                .push(Statement::If(vec![(test.text, body)], Vec::new()));
        });
        let used = declare::used(&body, self.language());
        for (local, place) in bindings {
            let (name, is_constant) = (
                self.local(local).text,
                self.variables.slots[local].assignments == 0,
            );
            if used.contains(&name) || !is_constant {
                self.out.extend(self.cx.target.declare(
                    &Variable {
                        name: name.clone(),
                        form: Form::Term,
                        is_constant,
                    },
                    Some(&place.text),
                ));
            }
            if self.language() == Language::C && !used.contains(&name) && !is_constant {
                self.say(format!("(void){name}"));
            }
        }
        self.out.extend(body);
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Code, found: &mut Match) {
        let Context {
            program, target, ..
        } = self.cx;
        match pattern {
            _ if found.tests.len() > MOST_TESTS => {}
            Pattern::Any => {}
            Pattern::Bind(local) => found.bindings.push((*local, subject)),
            Pattern::Constant(literal) => {
                let known = Type::of_literal(
                    *literal,
                    &program.data,
                    &program.symbols,
                    target.words().word,
                );
                let sides = vec![subject, self.literal(*literal)];
                found.tests.push(self.equality(
                    Prim::EqualNode,
                    [Type::ANY, known],
                    sides,
                    self.is_unique(*literal),
                    true,
                ));
            }
            Pattern::Node(symbol, children) => {
                let is_sized = program.symbols.shape(*symbol) == Shape::Sized;
                found.tests.extend(target.is_node(
                    &subject,
                    &self.symbol(*symbol),
                    children.len(),
                    is_sized,
                ));
                for (offset, child) in children.iter().enumerate() {
                    self.pattern(
                        child,
                        target.child(&subject, &Code::atom(offset.to_string(), Form::Int)),
                        found,
                    );
                }
            }
        }
    }
}
