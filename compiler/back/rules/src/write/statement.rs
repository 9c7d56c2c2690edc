//! Statements, as they were before the front end lowered them.

use itgl_format::layout::Group;
use itgl_program::forms::Continuable;
use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Prim, Value};

use super::expression::Level;
use super::{INDENT, Writer};
use crate::shapes::{
    FieldAssignment, MultipleAssignment, assigned_value, for_each, is_empty, is_lowered_block,
};

/// How a loop's body has been lowered.
#[derive(Clone, Copy, PartialEq)]
pub enum Loop {
    Plain,
    /// It has a `continue`, and perhaps a variable that its `break`s set.
    Continuable(Option<Local>),
}

impl Writer<'_> {
    /// Writes something whose assignments last.
    pub(super) fn statement(&mut self, statement: &Expr) {
        if self.lowered_statement(statement) {
            return;
        }
        match &statement.kind {
            Kind::Block(statements) => self.block(statements),
            Kind::If(parts) => self.conditional(parts),
            Kind::While(parts) => {
                self.looping(&parts[1], |this| this.clause("while ", &parts[0], " do"))
            }
            Kind::DoUntil(parts) => {
                self.out.open(Group::Aligned(0));
                self.looping(&parts[0], |this| this.out.text("do"));
                self.out.gap();
                self.clause("until ", &parts[1], "");
                self.out.close();
            }
            Kind::For(parts) => {
                let [start, test, body, advance] = &**parts;
                self.looping(body, |this| this.for_header(start, test, advance))
            }
            Kind::Return(value) if value.as_immediate() == Some(Value::UNDEFINED) => {
                self.out.text("return")
            }
            Kind::Return(value) => self.clause("return ", value, ""),
            Kind::Break if self.innermost_loop != Loop::Plain => self.out.text("continue"),
            Kind::Break => self.out.text("break"),
            // Only parentheses make it an expression here.
            Kind::Scope(..) => self.expr(statement, Level::TERM),
            _ => self.expr(statement, Level::Any),
        }
    }

    /// Writes a statement if it is an assignment, or is not the form that it seems to be. Says
    /// whether it was.
    #[inline(never)]
    fn lowered_statement(&mut self, statement: &Expr) -> bool {
        let program = self.program;
        if let Some(value) = assigned_value(program, statement) {
            self.assignment(|this| this.target(statement), value);
        } else if let Some(assignment) = MultipleAssignment::of(program, statement, self.locals) {
            self.assignment(|this| this.targets(&assignment), assignment.value);
        } else if let Some(parts) = for_each(program, statement, self.locals) {
            self.for_each(&parts);
        } else if let Some(assertion) = statement.as_assertion() {
            self.assertion(&assertion, false);
        } else if let Loop::Continuable(leave) = self.innermost_loop
            && (Continuable {
                body: statement,
                leave,
            })
            .is_break(statement)
        {
            self.out.text("break");
        } else {
            return false;
        }
        true
    }

    /// Writes code as a block, whether or not it is one.
    pub(super) fn braced(&mut self, code: &Expr) {
        match &code.kind {
            Kind::Block(statements) if !self.is_one_statement(code) => self.block(statements),
            _ => self.block(std::slice::from_ref(code)),
        }
    }

    /// Whether a block is what the front end has made of one statement.
    pub(super) fn is_one_statement(&self, block: &Expr) -> bool {
        is_lowered_block(self.program, block, self.locals)
    }

    /// A loop's header and its body.
    pub(super) fn looping(&mut self, body: &Expr, header: impl FnOnce(&mut Self)) {
        let (body, this_loop) = match body.as_continuable() {
            Some(parts) => (parts.body, Loop::Continuable(parts.leave)),
            None => (body, Loop::Plain),
        };
        self.below(header, |this| {
            let outer = std::mem::replace(&mut this.innermost_loop, this_loop);
            this.statement(body);
            this.innermost_loop = outer;
        });
    }

    pub(super) fn block(&mut self, statements: &[Expr]) {
        if statements.is_empty() {
            return self.out.text("{}");
        }
        self.out.open(Group::Aligned(INDENT));
        self.out.text("{");
        self.out.last_resort(1);
        for (index, statement) in statements.iter().enumerate() {
            if index > 0 {
                self.out.text(";");
                self.out.gap();
            }
            self.comments_of(statement.span);
            match statement.as_assertion() {
                Some(assertion) => self.assertion(&assertion, index + 1 < statements.len()),
                None => self.statement(statement),
            }
        }
        self.out.last_resort(1);
        self.out.text("}");
        self.out.close();
    }

    /// A header, and a statement beside it or indented below it.
    pub(super) fn headed(&mut self, body: &Expr, header: impl FnOnce(&mut Self)) {
        self.below(header, |this| this.statement(body));
    }

    /// The same, for a body of any kind.
    fn below(&mut self, header: impl FnOnce(&mut Self), body: impl FnOnce(&mut Self)) {
        self.out.open(Group::Aligned(INDENT));
        self.out.open(Group::Filled(0));
        header(self);
        self.out.close();
        self.out.gap();
        body(self);
        self.out.close();
    }

    /// An expression between keywords.
    pub(super) fn clause(&mut self, before: &str, expr: &Expr, after: &str) {
        self.out.text(before);
        self.expr(expr, Level::TERM);
        self.out.text(after);
    }

    /// Writes an `if` with all its `else if`s in one group, so that they line up.
    #[inline(never)]
    fn conditional(&mut self, mut parts: &[Expr; 3]) {
        self.out.open(Group::Aligned(0));
        let mut keyword = "if ";
        loop {
            let [condition, then, otherwise] = parts;
            // Braces keep an inner `if` from taking this one's `else`.
            let needs_braces = !is_empty(otherwise) && self.ends_in_if(then);
            let header = |this: &mut Self| this.clause(keyword, condition, " then");
            if needs_braces {
                self.below(header, |this| this.block(std::slice::from_ref(then)));
            } else {
                self.headed(then, header);
            }
            if is_empty(otherwise) {
                break;
            }
            self.out.gap();
            let (Kind::If(next), None) = (&otherwise.kind, otherwise.as_assertion()) else {
                self.headed(otherwise, |this| this.out.text("else"));
                break;
            };
            parts = next;
            keyword = "else if ";
        }
        self.out.close();
    }

    /// Whether an `else` after this statement could be read as a part of it.
    fn ends_in_if(&self, statement: &Expr) -> bool {
        let multiple = MultipleAssignment::of(self.program, statement, self.locals);
        let value = multiple.map(|it| it.value);
        let mut last = match value.or(assigned_value(self.program, statement)) {
            Some(value) => value,
            None => return matches!(statement.kind, Kind::If(_)),
        };
        if let Kind::Scope(_, inside) = &last.kind {
            last = inside;
        }
        matches!(last.kind, Kind::If(_))
    }

    pub(super) fn assignment(&mut self, target: impl FnOnce(&mut Self), value: &Expr) {
        let header = |this: &mut Self| {
            target(this);
            this.out.text(" ←");
        };
        self.below(header, |this| this.expr(value, Level::Any));
    }

    pub(super) fn target(&mut self, assignment: &Expr) {
        match &assignment.kind {
            _ if let Some((global, _)) = self.program.as_global_assignment(assignment) => {
                self.out.text(self.names.global(global))
            }
            _ if let Some(field) = FieldAssignment::of(self.program, assignment) => {
                self.field(&field.operands[0], field.name)
            }
            Kind::Assign(local, _) => self.out.text(&self.variables.mention(*local)),
            Kind::Store(parts) => self.index(&parts[0], &parts[1]),
            _ => unreachable!("nothing else has a target"),
        }
    }

    #[inline(never)]
    pub(super) fn targets(&mut self, assignment: &MultipleAssignment) {
        // The tree has nothing for a target `_`, which shows only as a gap in the positions.
        let mut targets = Vec::new();
        for target in assignment.targets {
            let position = MultipleAssignment::position(self.program, target);
            targets.resize(position as usize - 1, None);
            targets.push(Some(target));
        }
        // One target in parentheses would be no multiple assignment.
        targets.resize(targets.len().max(2), None);
        let write = |this: &mut Self, target| match target {
            Some(target) => this.target(target),
            None => this.out.text("_"),
        };
        self.enclosed("(", ")", |this| this.list(targets, write));
    }

    #[inline(never)]
    fn for_header(&mut self, start: &Expr, test: &Expr, advance: &Expr) {
        let first = assigned_value(self.program, start);
        let next = assigned_value(self.program, advance);
        let (Some(first), Kind::Prim(compare, compared), Some(next)) = (first, &test.kind, next)
        else {
            unreachable!("a front end makes a `for` of these parts")
        };
        self.out.text("for ");
        self.target(start);
        self.clause(" = ", first, "");
        self.out.gap();
        if let Kind::Prim(_, added) = &next.kind
            && added[1].as_int() != Some(1)
        {
            self.clause("step ", &added[1], "");
            self.out.gap();
        }
        let keyword = if *compare == Prim::LessEqual {
            "to "
        } else {
            "downto "
        };
        self.clause(keyword, &compared[1], " do");
    }
}
