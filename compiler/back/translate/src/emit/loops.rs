//! Loops.

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::Prim;

use super::{Emitter, To};
use crate::Language;
use crate::code::{Code, Form, Statement};
use crate::infer::{Kinds, split_offset};
use crate::target::python::INERT;
use crate::target::{Literal, Variable};

impl<'a> Emitter<'a, '_> {
    pub(super) fn repeat(&mut self, expr: &'a Expr) {
        let most = self.cx.target.words().most_loops;
        if self.loops + usize::from(self.restarts) >= most {
            let message = format!("Python cannot nest more than {most} loops");
            return self.refuse(
                expr.span,
                message,
                "move the inner ones into a procedure of their own",
            );
        }
        let restarts = self.again.as_ref().map(|again| again.1);
        self.loops += 1;
        match &expr.kind {
            Kind::While(parts) => self.while_loop(&parts[0], &parts[1..]),
            Kind::DoUntil(parts) => self.do_loop(&parts[0], &parts[1]),
            Kind::For(parts) => self.for_loop(parts),
            _ => unreachable!("it is a loop"),
        }
        self.loops -= 1;
        if let Some((again, _)) = self
            .again
            .as_ref()
            .filter(|again| Some(again.1) != restarts)
        {
            let leave =
                Statement::Simple(if self.loops == 0 { "continue" } else { "break" }.into());
            self.out.push(Statement::If(
                vec![(again.clone(), vec![leave])],
                Vec::new(),
            ));
        }
    }

    pub(super) fn forever(&self, body: Vec<Statement>) -> Statement {
        let always = self.cx.target.literal(Literal::Boolean(true));
        Statement::Compound(self.cx.target.while_head(&always), body, String::new())
    }

    fn turn(&mut self, parts: &'a [Expr]) -> Vec<Statement> {
        self.block(|this| {
            parts
                .iter()
                .for_each(|part| this.statement(part, &To::Nowhere))
        })
    }

    fn while_loop(&mut self, condition: &'a Expr, parts: &'a [Expr]) {
        let checks = self.hoist_checks(condition, parts);
        let (before, test) = self.apart(|this| this.holds(condition, true));
        let body = self.turn(parts);
        let whole = self.block(|this| this.assemble(before, &test, body));
        match checks {
            Some(checks) => self
                .out
                .push(Statement::If(vec![(checks.text, whole)], Vec::new())),
            None => self.out.extend(whole),
        }
    }

    fn assemble(&mut self, mut before: Vec<Statement>, test: &Code, body: Vec<Statement>) {
        if before.is_empty() {
            return self.out.push(Statement::Compound(
                self.cx.target.while_head(test),
                body,
                String::new(),
            ));
        }
        before.push(break_if(self.cx.target.not(test)));
        before.extend(body);
        self.out.push(self.forever(before));
    }

    fn do_loop(&mut self, body: &'a Expr, condition: &'a Expr) {
        let mut body = self.turn(std::slice::from_ref(body));
        if self.language() == Language::Python && self.type_of(condition).is(Kinds::BOOL) {
            let (before, ends) = self.apart(|this| this.holds(condition, true));
            body.extend(before.into_iter().chain([break_if(ends)]));
            return self.out.push(self.forever(body));
        }
        let (before, goes_on) = self.apart(|this| this.holds(condition, false));
        if before.is_empty() && self.language() != Language::Python {
            return self.out.push(Statement::Compound(
                "do".into(),
                body,
                format!(" while ({});", goes_on.text),
            ));
        }
        body.extend(
            before
                .into_iter()
                .chain([break_if(self.cx.target.not(&goes_on))]),
        );
        self.out.push(self.forever(body));
    }

    fn for_loop(&mut self, parts: &'a [Expr; 4]) {
        let Kind::Assign(counter, _) = parts[0].kind else {
            unreachable!("a `for` starts its counter")
        };
        if self.language() == Language::Python {
            if let Some(head) = self.range(counter, parts) {
                let body = self.turn(&parts[2..3]);
                return self
                    .out
                    .push(Statement::Compound(head, body, String::new()));
            }
            self.statement(&parts[0], &To::Nowhere);
            return self.while_loop(&parts[1], &parts[2..]);
        }
        self.statement(&parts[0], &To::Nowhere);
        let (before, test) = self.apart(|this| this.holds(&parts[1], true));
        let (body, step) = (self.turn(&parts[2..3]), self.turn(&parts[3..]));
        let variable = self.local(counter);
        let next = match &step[..] {
            [Statement::Simple(text)] if let Some(name) = text.strip_suffix(" += 1") => {
                Some(format!("{name}++"))
            }
            [Statement::Simple(text)] if let Some(name) = text.strip_suffix(" -= 1") => {
                Some(format!("{name}--"))
            }
            [Statement::Simple(text)] => Some(text.clone()),
            [Statement::Assign(name, value)] => Some(format!("{name} = {value}")),
            _ => None,
        };
        let Some(next) = next.filter(|_| before.is_empty()) else {
            return self.assemble(before, &test, body.into_iter().chain(step).collect());
        };
        let start = match self
            .out
            .pop_if(|last| matches!(last, Statement::Assign(name, _) if *name == variable.text))
        {
            Some(Statement::Assign(name, value)) => format!("{name} = {value}"),
            _ => String::new(),
        };
        // A counter that only loops use is declared in each.
        let slot = &self.variables.slots[counter];
        let is_own = !slot.escapes_loops
            && !slot.starts_undefined
            && counter.as_u32() as usize >= self.procedure.arity;
        let own = Variable {
            name: variable.text,
            form: variable.form,
            is_constant: false,
        };
        let value = start.split_once(" = ").map(|it| it.1).filter(|_| is_own);
        let start = match value.and_then(|value| self.cx.target.declare(&own, Some(value))) {
            Some(Statement::Simple(declaration)) => {
                self.variables.slots[counter].assignments -= 2;
                if self.variables.slots[counter].assignments == 0 {
                    self.variables.undeclared.retain(|it| it.name != own.name);
                }
                declaration
            }
            _ => start,
        };
        self.out.push(Statement::Compound(
            format!("for ({start}; {}; {next})", test.text),
            body,
            String::new(),
        ));
    }

    /// The head of a Python `for`, if the loop's values can be known before it starts.
    fn range(
        &mut self,
        counter: Local,
        [start, test, body, step]: &'a [Expr; 4],
    ) -> Option<String> {
        let (Kind::Assign(_, start), Kind::Prim(compare, bounds), Kind::Assign(_, next)) =
            (&start.kind, &test.kind, &step.kind)
        else {
            return None;
        };
        let (limit, step) = (&bounds[1], split_offset(next).1);
        let (mut changed, replaces) = (body.assigned(), self.cx.effects.replaces(body));
        changed.push(counter);
        let varies = limit.any(&mut |part| match &part.kind {
            Kind::Literal(_) => false,
            Kind::Local(local) => changed.contains(local),
            Kind::Prim(prim, _) => {
                self.cx.effects.own(part) != Default::default()
                    || (replaces && super::expression::reads_children(*prim))
            }
            _ => true,
        });
        let (is_up, slot) = (*compare == Prim::LessEqual, &self.variables.slots[counter]);
        let is_regular = if is_up { step > 0 } else { step < 0 };
        if varies
            || !is_regular
            || slot.escapes_loops
            || slot.length.is_some()
            || !self.type_of(start).is(Kinds::INT | INERT)
        {
            return None;
        }
        let is_plain = self.type_of(start).is(Kinds::INT) && self.type_of(limit).is(Kinds::INT);
        let (end, offset) = if is_plain {
            split_offset(limit)
        } else {
            (limit, 0)
        };
        let mut arguments = self.operands([&**start, end], false);
        let step = if is_plain { step } else { step.abs() };
        if is_plain {
            arguments[1] = arguments[1].plus(offset + step.signum());
        }
        arguments.extend((step != 1).then(|| Code::atom(step.to_string(), Form::Int)));
        let name = if is_plain {
            "range"
        } else if is_up {
            "upto"
        } else {
            "downto"
        };
        Some(format!(
            "for {} in {}",
            self.local(counter).text,
            Code::call(name, &arguments, Form::Term).text
        ))
    }
}

fn break_if(test: Code) -> Statement {
    Statement::If(
        vec![(test.text, vec![Statement::Simple("break".into())])],
        Vec::new(),
    )
}
