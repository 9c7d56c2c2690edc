//! Rewrite procedures: one `if` for each rule, in the author's order.

use itgl_program::{Derived, Local, Pattern, Rule};
use itgl_runtime::{Prim, Shape, Value};

use super::{Context, Emitter, To, declare};
use crate::Language;
use crate::additions::code_called;
use crate::code::{Code, Form, Statement};
use crate::infer::Type;
use crate::target::Variable;
use crate::tree::{always_applies, parameters};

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
        let is_apply = self.cx.additions.any && self.procedure.derived == Some(Derived::Apply);
        if is_apply {
            self.call_procedure_value();
        }
        for rule in rules {
            if is_apply && code_called(rule).is_some() {
                continue;
            }
            self.out.extend(self.comments.before(rule.span));
            let Match { tests, bindings } = self.left_side(rule);
            if tests.len() > MOST_TESTS {
                let message = format!(
                    "a translation cannot test more than {MOST_TESTS} symbols in one left side"
                );
                let help = "match the inner part with another rewrite procedure";
                self.refuse(rule.span, message, help);
                return;
            }
            let body = self.block(|this| this.right_side(rule, bindings));
            match tests
                .into_iter()
                .reduce(|all, test| self.joined(&all, &test, true))
            {
                Some(test) => self.out.push(Statement::when(test.text, body)),
                None => self.out.extend(body),
            }
        }
        // `tidy` has dropped the rules after one that always applies, so only the last can.
        if !rules.last().is_some_and(always_applies) {
            self.give(self.immediate(Value::ERROR), &To::Return);
        }
    }

    /// In the procedure for `?f(…)`, the one test that stands for the rules of all the closures.
    fn call_procedure_value(&mut self) {
        let mut arguments: Vec<Code> = parameters(self.procedure)
            .map(|it| self.local(it))
            .collect();
        let callee = arguments.remove(0);
        let call = Code::call(&callee.text, &arguments, Form::Term);
        let count = Code::integer(arguments.len() as i128);
        let test = self.helper("is_procedure", &[callee, count], Form::Bool);
        let body = self.block(|this| this.give(call, &To::Return));
        self.out.push(Statement::when(test.text, body));
    }

    fn left_side(&mut self, rule: &Rule) -> Match {
        let mut found = Match::default();
        for (pattern, parameter) in rule.patterns.iter().zip(parameters(self.procedure)) {
            let subject = self.local(parameter);
            match *pattern {
                // A variable that only names an argument again is that argument.
                Pattern::Bind(local) if self.variables.slots[local].assignments == 0 => {
                    self.variables.slots[local].name = subject.text;
                    self.measure(local);
                }
                _ => self.pattern(pattern, subject, &mut found),
            }
        }
        found
    }

    fn right_side(&mut self, rule: &'a Rule, bindings: Vec<(Local, Code)>) {
        for (local, place) in &bindings {
            // A rule that binds a whole argument may have no test, and so no block of its own in
            // which to declare a name that other rules share.
            if place.depth == 0 {
                let shared = self.local(*local).text;
                self.variables.slots[*local].name = self.variables.claim(&shared, self.cx);
            }
        }
        // The body is made first, to see which of the variables it uses.
        let body = self.block(|this| {
            for &(local, _) in &bindings {
                this.measure(local);
            }
            this.guarded_result(rule);
        });
        let used = declare::used(&body, self.language());
        for (local, place) in bindings {
            let variable = Variable {
                name: self.local(local).text,
                form: Form::Term,
                is_constant: self.variables.slots[local].assignments == 0,
            };
            let is_read = used.contains(&variable.name);
            if !is_read && variable.is_constant {
                continue;
            }
            self.out
                .extend(self.cx.target.declare(&variable, Some(&place.text)));
            if !is_read && self.language() == Language::C {
                self.out.push(declare::unread(&variable.name));
            }
        }
        self.out.extend(body);
    }

    fn guarded_result(&mut self, rule: &'a Rule) {
        let Some(guard) = &rule.guard else {
            self.statement(&rule.result, &To::Return);
            return;
        };
        let test = self.holds(guard, true);
        let body = self.block(|this| this.statement(&rule.result, &To::Return));
        self.out.push(Statement::when(test.text, body));
    }

    fn pattern(&self, pattern: &Pattern, subject: Code, found: &mut Match) {
        // The rule will be refused, and the paths into a deep pattern would take quadratic space.
        if found.tests.len() > MOST_TESTS {
            return;
        }
        let Context {
            program, target, ..
        } = self.cx;
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => found.bindings.push((*local, subject)),
            Pattern::Constant(literal) => {
                let word = target.words().word;
                let known = Type::of_literal(*literal, &program.data, &program.symbols, word);
                let sides = vec![subject, self.literal(*literal)];
                let is_unique = self.is_unique(*literal);
                let test =
                    self.equality(Prim::EqualNode, [Type::ANY, known], sides, is_unique, true);
                found.tests.push(test);
            }
            Pattern::Node(symbol, children) => {
                let is_sized = program.symbols.shape(*symbol) == Shape::Sized;
                let tests =
                    target.is_node(&subject, &self.symbol(*symbol), children.len(), is_sized);
                found.tests.extend(tests);
                for (offset, child) in (0..).zip(children) {
                    let place = target.child(&subject, &Code::integer(offset));
                    self.pattern(child, place, found);
                }
            }
        }
    }
}
