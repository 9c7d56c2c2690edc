//! `for x in t`, as the target's loop over something that it can go through.

use itgl_program::forms::ForEach;
use itgl_program::{Expr, Interval, Kind, Kinds, Local};
use itgl_runtime::Prim;

use super::{Emitter, To};
use crate::Language;
use crate::code::{Code, Form, Statement};
use crate::infer::Varieties;
use crate::tree::{as_local, is_parameter};

/// The variables that the head of a loop assigns, each with its value: one that gets each element,
/// or several that get its children. There are none if the loop has any other targets.
pub(super) fn targets<'a>(each: &ForEach<'a>) -> Vec<(Local, &'a Expr)> {
    let statements = match &each.assignment.kind {
        Kind::Assign(local, value) if value.cell == each.element.cell => {
            return vec![(*local, value)];
        }
        Kind::Block(statements) if statements.len() > 2 => statements,
        _ => return Vec::new(),
    };
    let Kind::Assign(whole, _) = statements[0].kind else {
        return Vec::new();
    };
    let mut targets = Vec::new();
    for (position, statement) in (1..).zip(&statements[1..]) {
        if let Kind::Assign(local, value) = &statement.kind
            && let Kind::Prim(Prim::Arg, operands) = &value.kind
            && operands[0].as_int() == Some(position)
            && as_local(&operands[1]) == Some(whole)
        {
            targets.push((*local, &**value));
        } else {
            return Vec::new();
        }
    }
    targets
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn for_each(&mut self, each: &ForEach<'a>) {
        let targets: Vec<Local> = targets(each).into_iter().map(|(local, _)| local).collect();
        let subject = self.iterable(each, targets.len());
        let mut names: Vec<String> = targets.iter().map(|&it| self.local(it).text).collect();
        if targets.is_empty() {
            names.push(self.variables.claim("element", self.cx));
        }
        let mut body = self.block(|this| {
            if targets.is_empty() {
                this.element = Some((each.element.cell, Code::atom(&names[0], Form::Term)));
                this.statement(each.assignment, &To::Nowhere);
            }
            for &target in &targets {
                this.measure(target);
            }
        });
        body.extend(self.loop_body(each.body));
        let mut pattern = names.join(", ");
        let head = if self.language() == Language::Python {
            format!("for {pattern} in {}", subject.text)
        } else {
            if names.len() > 1 {
                pattern = format!("[{pattern}]");
            }
            let declaration = if self.declare_in_head(&targets) {
                "const "
            } else {
                ""
            };
            format!("for ({declaration}{pattern} of {})", subject.text)
        };
        self.out.push(Statement::headed(head, body));
    }

    /// What the target goes through, for this many variables.
    fn iterable(&mut self, each: &ForEach<'a>, targets: usize) -> Code {
        let mut subject = self.value(each.subject);
        let mut kinds = Kinds::NODE | Kinds::EMPTY | Kinds::STRING;
        // There a named constant is an empty list.
        if self.language() == Language::Python {
            kinds |= Kinds::SYMBOLIC;
        }
        let is_plain = self
            .type_of(each.subject)
            .is_or_only(kinds, Varieties::ITERABLE);
        let elements = self.type_of(each.element);
        let count = targets as i128;
        if targets > 1 && !(elements.is(Kinds::NODE) && elements.arity == Interval::only(count)) {
            subject = self.helper("unpacked", &[subject, Code::integer(count)], Form::Term);
        } else if !is_plain {
            subject = self.helper("elements_of", &[subject], Form::Term);
        }
        subject
    }

    /// Whether only loops use these variables, in which case this one now declares them.
    fn declare_in_head(&mut self, targets: &[Local]) -> bool {
        let are_own = targets.iter().all(|&local| {
            let slot = &self.variables.slots[local];
            !slot.escapes_loops && !slot.starts_undefined && !is_parameter(self.procedure, local)
        });
        if are_own {
            for &local in targets {
                self.variables.declared_by_loop(local, 1);
            }
        }
        are_own
    }
}
