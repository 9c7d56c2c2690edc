//! Loops. Each is the target's own loop of that sort where its condition is one expression, and
//! otherwise an endless loop with a `break`.

use itgl_program::{Expr, Kind, Kinds, Local};
use itgl_runtime::Prim;

use super::{Emitter, To};
use crate::Language;
use crate::code::{Code, Form, Statement};
use crate::infer::OPAQUE;
use crate::target::{Literal, Variable};
use crate::tree::{is_parameter, is_pure, split_offset};

impl<'a> Emitter<'a, '_> {
    pub(super) fn repeat(&mut self, expr: &'a Expr) {
        let most = self.cx.target.words().most_loops;
        if self.loops + usize::from(self.restarts) >= most {
            let message = format!("Python cannot nest more than {most} loops");
            let help = "move the inner ones into a procedure of their own";
            self.refuse(expr.span, message, help);
            return;
        }
        let restarts_before = self.restart_flag.as_ref().map_or(0, |flag| flag.uses);
        self.loops += 1;
        let outer = self.continuable.take();
        match &expr.kind {
            Kind::While(parts) => self.while_loop(&parts[0], body_and_step(&parts[1])),
            Kind::DoUntil(parts) => self.do_loop(&parts[0], &parts[1]),
            Kind::For(parts) if self.language() == Language::Python => self.python_for(parts),
            Kind::For(parts) => self.braced_for(parts),
            _ => self.for_each(&self.cx.program.as_for_each(expr).expect("it is a loop")),
        }
        self.continuable = outer;
        self.loops -= 1;
        // A restart inside the loop has only broken out of it, and must be passed on.
        if let Some(flag) = &self.restart_flag
            && flag.uses > restarts_before
        {
            let leave = if self.loops == 0 { "continue" } else { "break" };
            let leave = vec![Statement::Simple(leave.into())];
            self.out.push(Statement::when(flag.name.clone(), leave));
        }
    }

    pub(super) fn forever(&self, body: Vec<Statement>) -> Statement {
        let always = self.cx.target.literal(Literal::Boolean(true));
        Statement::headed(self.cx.target.while_head(&always), body)
    }

    pub(super) fn loop_body(&mut self, body: &'a Expr) -> Vec<Statement> {
        self.continuable = body.as_continuable();
        let written = self.continuable.as_ref().map_or(body, |it| it.body);
        let statements = self.block(|this| this.statement(written, &To::Nowhere));
        self.continuable = None;
        statements
    }

    /// `parts` are the body, and then the step if there is one.
    fn while_loop(&mut self, condition: &'a Expr, parts: &'a [Expr]) {
        let checks = self.hoist_checks(condition, parts);
        let (before, test) = self.apart(|this| this.holds(condition, true));
        let mut body = self.loop_body(&parts[0]);
        if let Some(step) = parts.get(1) {
            end_each_turn(&mut body, self.loop_body(step));
        }
        let whole = self.tested_first(before, &test, body);
        self.out.push(match checks {
            Some(checks) => Statement::when(checks.text, vec![whole]),
            None => whole,
        });
    }

    /// A loop that starts each iteration with a test, after the statements that the test needs.
    fn tested_first(
        &self,
        mut before: Vec<Statement>,
        test: &Code,
        body: Vec<Statement>,
    ) -> Statement {
        if before.is_empty() {
            return Statement::headed(self.cx.target.while_head(test), body);
        }
        before.push(break_if(self.cx.target.not(test)));
        before.extend(body);
        self.forever(before)
    }

    fn do_loop(&mut self, body: &'a Expr, condition: &'a Expr) {
        let is_python = self.language() == Language::Python;
        let mut body = self.loop_body(body);
        // The loop goes on only while the condition is `false`. If that is sure to be a boolean,
        // Python can ask whether it is `true` instead, and so save a `not`.
        let asks_for_end = is_python && self.type_of(condition).is(Kinds::BOOL);
        let (mut before, test) = self.apart(|this| this.holds(condition, asks_for_end));
        if before.is_empty() && !is_python {
            let tail = format!(" while ({});", test.text);
            self.out.push(Statement::Compound("do".into(), body, tail));
            return;
        }
        let ends = if asks_for_end {
            test
        } else {
            self.cx.target.not(&test)
        };
        before.push(break_if(ends));
        end_each_turn(&mut body, before);
        self.out.push(self.forever(body));
    }

    /// A `for` of C or of JavaScript.
    fn braced_for(&mut self, [start, condition, body, step]: &'a [Expr; 4]) {
        let Kind::Assign(counter, _) = start.kind else {
            unreachable!("a `for` starts its counter")
        };
        self.statement(start, &To::Nowhere);
        let (before, test) = self.apart(|this| this.holds(condition, true));
        let mut body = self.loop_body(body);
        let step = self.loop_body(step);
        if before.is_empty()
            && let Some(next) = step_clause(&step)
        {
            let start = self.start_clause(counter);
            let head = format!("for ({start}; {}; {next})", test.text);
            self.out.push(Statement::headed(head, body));
        } else {
            end_each_turn(&mut body, step);
            self.out.push(self.tested_first(before, &test, body));
        }
    }

    /// The first clause of a `for`: the last statement so far, if that assigns the counter.
    fn start_clause(&mut self, counter: Local) -> String {
        let variable = self.local(counter);
        let assigns_counter = |last: &mut Statement| match last {
            Statement::Assign(name, _) => *name == variable.text,
            _ => false,
        };
        let Some(Statement::Assign(name, value)) = self.out.pop_if(assigns_counter) else {
            return String::new();
        };
        // A counter that only loops use is declared in each.
        let slot = &self.variables.slots[counter];
        let is_own =
            !slot.escapes_loops && !slot.starts_undefined && !is_parameter(self.procedure, counter);
        let own = Variable {
            name,
            form: variable.form,
            is_constant: false,
        };
        if is_own
            && let Some(Statement::Simple(declaration)) = self.cx.target.declare(&own, Some(&value))
        {
            // Those are this loop's start and step.
            self.variables.declared_by_loop(counter, 2);
            return declaration;
        }
        format!("{} = {value}", own.name)
    }

    fn python_for(&mut self, parts: &'a [Expr; 4]) {
        if let Some(head) = self.python_for_head(parts) {
            let body = self.loop_body(&parts[2]);
            self.out.push(Statement::headed(head, body));
        } else {
            self.statement(&parts[0], &To::Nowhere);
            self.while_loop(&parts[1], &parts[2..]);
        }
    }

    /// The head of a Python `for`, if the loop's values can be known before it starts.
    fn python_for_head(&mut self, [start, test, body, step]: &'a [Expr; 4]) -> Option<String> {
        let Kind::Assign(counter, ref start) = start.kind else {
            return None;
        };
        let Kind::Prim(compare, bounds) = &test.kind else {
            return None;
        };
        let Kind::Assign(_, next) = &step.kind else {
            return None;
        };
        let limit = &bounds[1];
        let (_, step) = split_offset(next);
        let is_up = *compare == Prim::LessEqual;
        let nears_limit = if is_up { step > 0 } else { step < 0 };
        // Python leaves the counter at its last value rather than past it, and its `for` would
        // neither heed an assignment of the counter nor bring a length up to date.
        let slot = &self.variables.slots[counter];
        let only_counts = !slot.escapes_loops && slot.length.is_none();
        if !nears_limit
            || !only_counts
            || !self.type_of(start).is_inert_or(Kinds::INT)
            || self.may_vary(limit, counter, body)
        {
            return None;
        }
        let values = self.python_range(start, limit, step);
        Some(format!(
            "for {} in {}",
            self.local(counter).text,
            values.text
        ))
    }

    /// Whether it could matter that a loop's limit is evaluated only once.
    fn may_vary(&self, limit: &Expr, counter: Local, body: &Expr) -> bool {
        let assigned = body.assigned();
        let body_replaces = self.cx.effects.replaces(body);
        limit.any(&mut |part| match &part.kind {
            Kind::Literal(_) => false,
            Kind::Local(local) => *local == counter || assigned.contains(local),
            Kind::Prim(prim, operands) => {
                // A collection's number of elements can change.
                let is_pure = is_pure(*prim) && !self.type_of(&operands[0]).may_be(OPAQUE);
                !self.cx.effects.own(part).is_none() || (body_replaces && !is_pure)
            }
            // It is always safe to say that it could.
            _ => true,
        })
    }

    /// The values from `start` to `limit`, which is included. The step is not zero.
    fn python_range(&mut self, start: &'a Expr, limit: &'a Expr, mut step: i128) -> Code {
        let mut arguments;
        let name;
        if self.type_of(start).is(Kinds::INT) && self.type_of(limit).is(Kinds::INT) {
            // `range` leaves its end out.
            let (end, offset) = split_offset(limit);
            arguments = self.operands([start, end], false);
            arguments[1] = arguments[1].plus(offset + step.signum());
            name = "range";
        } else {
            arguments = self.operands([start, limit], false);
            name = if step > 0 { "upto" } else { "downto" };
            step = step.abs();
        }
        if step != 1 {
            arguments.push(Code::integer(step));
        }
        Code::call(name, &arguments, Form::Term)
    }
}

/// A `for` that counts in a global is a `while` whose body ends with the step, which a `continue` must
/// not skip.
fn body_and_step(body: &Expr) -> &[Expr] {
    match &body.kind {
        Kind::Block(parts) if parts.len() == 2 && parts[0].as_continuable().is_some() => parts,
        _ => std::slice::from_ref(body),
    }
}

/// Puts some statements at the end of a loop's body, and before each of its own `continue`s.
fn end_each_turn(body: &mut Vec<Statement>, ending: Vec<Statement>) {
    fn before_continues(block: &mut Vec<Statement>, ending: &[Statement]) {
        for mut statement in std::mem::take(block) {
            match &statement {
                Statement::Simple(text) if text == "continue" => {
                    block.extend(ending.iter().filter(|it| !it.is_only_text()).cloned());
                }
                Statement::If(..) => {
                    for branch in statement.blocks_mut() {
                        before_continues(branch, ending);
                    }
                }
                _ => {}
            }
            block.push(statement);
        }
    }
    before_continues(body, &ending);
    body.extend(ending);
}

/// The last clause of a `for`, if the step is a single statement.
fn step_clause(step: &[Statement]) -> Option<String> {
    match step {
        [Statement::Simple(text)] if let Some(name) = text.strip_suffix(" += 1") => {
            Some(format!("{name}++"))
        }
        [Statement::Simple(text)] if let Some(name) = text.strip_suffix(" -= 1") => {
            Some(format!("{name}--"))
        }
        [Statement::Simple(text)] => Some(text.clone()),
        [Statement::Assign(name, value)] => Some(format!("{name} = {value}")),
        _ => None,
    }
}

fn break_if(test: Code) -> Statement {
    Statement::when(test.text, vec![Statement::Simple("break".into())])
}
