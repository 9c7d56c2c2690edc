//! Statements, as they were before the front end lowered them.

use itgl_format::layout::Group;
use itgl_program::{Expr, Kind};
use itgl_runtime::{Prim, Value};

use super::expression::Level;
use super::{INDENT, Writer};
use crate::shapes::{MultipleAssignment, is_empty};

impl Writer<'_> {
    /// Writes something whose assignments last.
    pub(super) fn statement(&mut self, statement: &Expr) {
        if let Some(assignment) = MultipleAssignment::of(statement, self.locals) {
            return self.multiple_assignment(&assignment);
        }
        match &statement.kind {
            Kind::Block(statements) => self.block(statements),
            Kind::If(parts) => self.conditional(parts),
            Kind::Assign(_, value) => self.assignment(|this| this.target(statement), value),
            Kind::Store(parts) => self.assignment(|this| this.target(statement), &parts[2]),
            Kind::While(parts) => {
                self.headed(&parts[1], |this| this.clause("while ", &parts[0], " do"))
            }
            Kind::DoUntil(parts) => {
                self.out.open(Group::Aligned(0));
                self.headed(&parts[0], |this| this.out.text("do"));
                self.out.gap();
                self.clause("until ", &parts[1], "");
                self.out.close();
            }
            Kind::For(parts) => self.headed(&parts[2], |this| this.for_header(parts)),
            Kind::Return(value) if value.as_immediate() == Some(Value::UNDEFINED) => {
                self.out.text("return")
            }
            Kind::Return(value) => self.clause("return ", value, ""),
            Kind::Break => self.out.text("break"),
            // Only parentheses make it an expression here.
            Kind::Scope(..) => self.expr(statement, Level::TERM),
            _ => self.expr(statement, Level::Any),
        }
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
            self.statement(statement);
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
            let Kind::If(next) = &otherwise.kind else {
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
        let mut last = match &statement.kind {
            Kind::If(_) => return true,
            Kind::Assign(_, value) => &**value,
            Kind::Store(parts) => &parts[2],
            _ => match MultipleAssignment::of(statement, self.locals) {
                Some(assignment) => assignment.value,
                None => return false,
            },
        };
        if let Kind::Scope(_, inside) = &last.kind {
            last = inside;
        }
        matches!(last.kind, Kind::If(_))
    }

    fn assignment(&mut self, target: impl FnOnce(&mut Self), value: &Expr) {
        let header = |this: &mut Self| {
            target(this);
            this.out.text(" ←");
        };
        self.below(header, |this| this.expr(value, Level::Any));
    }

    fn target(&mut self, assignment: &Expr) {
        match &assignment.kind {
            Kind::Assign(local, _) => self.out.text(&self.variables.mention(*local)),
            Kind::Store(parts) => self.index(&parts[0], &parts[1]),
            _ => unreachable!("nothing else has a target"),
        }
    }

    #[inline(never)]
    fn multiple_assignment(&mut self, assignment: &MultipleAssignment) {
        // The tree has nothing for a target `_`, which shows only as a gap in the positions.
        let mut targets = Vec::new();
        for target in assignment.targets {
            targets.resize(MultipleAssignment::position(target) as usize - 1, None);
            targets.push(Some(target));
        }
        // One target in parentheses would be no multiple assignment.
        targets.resize(targets.len().max(2), None);
        let write = |this: &mut Self, target| match target {
            Some(target) => this.target(target),
            None => this.out.text("_"),
        };
        self.assignment(
            |this| this.enclosed("(", ")", |this| this.list(targets, write)),
            assignment.value,
        );
    }

    #[inline(never)]
    fn for_header(&mut self, [start, test, _, advance]: &[Expr; 4]) {
        let (Kind::Assign(_, first), Kind::Prim(compare, compared), Kind::Assign(_, next)) =
            (&start.kind, &test.kind, &advance.kind)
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
