//! Statements, and blocks inside expressions.

use std::mem;

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Precedence, Prim, Value};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::variables::Role;
use super::{Lowerer, PLACEHOLDER};
use crate::ast::{self, Form, Style};
use crate::lint;

/// What becomes of a statement's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Kept,
    Dropped,
}

impl<'a> Lowerer<'a, '_> {
    /// Lowers something whose assignments last.
    pub(super) fn statement(&mut self, statement: &ast::Expr<'a>, value: Use) -> Expr {
        let kind = match statement.form {
            Form::Block => self.block(statement.parts, value),
            Form::If => self.conditional(statement, value),
            Form::Assign => self.assignment(statement, value),
            Form::While | Form::DoUntil => self.simple_loop(statement),
            Form::For(direction) => self.for_loop(statement, direction),
            Form::ForEach => self.for_each(statement),
            Form::Do => return self.statement(&statement.parts[0], Use::Kept),
            Form::Assert => self.assertion(statement),
            Form::Return | Form::Break => self.jump(statement),
            // See `loops`.
            Form::Continue => Kind::Break,
            Form::Indices => unreachable!("the resolver leaves one index at a time"),
            Form::Integer(..)
            | Form::Float(_)
            | Form::String(_)
            | Form::Reserved(_)
            | Form::Name(_)
            | Form::Top(..)
            | Form::Apply(_)
            | Form::Fill(_)
            | Form::Sized(_)
            | Form::SizedFill(_)
            | Form::Tuple
            | Form::Array
            | Form::Parentheses
            | Form::Operator(_)
            | Form::And
            | Form::Or
            | Form::Relation(_)
            | Form::Field(_)
            | Form::Global(_)
            | Form::Procedure(_)
            | Form::Call
            | Form::Interpolation
            | Form::Shown(_)
            | Form::Index => {
                if value == Use::Dropped {
                    self.refuse_comparison(statement);
                }
                return self.expr(statement);
            }
        };
        Expr::new(kind, statement.span)
    }

    /// Lowers a block or `if` that is inside an expression.
    #[inline(never)]
    pub(super) fn scoped(&mut self, expr: &ast::Expr<'a>) -> Expr {
        // No jump may leave the expression, and its assignments are undone when it ends.
        let outer_expression = self.unit.expression.replace(expr.span);
        let outer_loops = mem::take(&mut self.unit.loops);
        let outer_assigned = mem::take(&mut self.unit.assigned);
        let inside = self.statement(expr, Use::Kept);
        self.unit.expression = outer_expression;
        self.unit.loops = outer_loops;
        let mut assigned = mem::replace(&mut self.unit.assigned, outer_assigned);
        if assigned.is_empty() {
            return inside;
        }
        assigned.sort_unstable();
        assigned.dedup();
        Expr::new(Kind::Scope(assigned.into(), Box::new(inside)), expr.span)
    }

    #[inline(never)]
    fn block(&mut self, statements: &[ast::Expr<'a>], value: Use) -> Kind {
        let mut lowered = Vec::with_capacity(statements.len());
        for (index, statement) in statements.iter().enumerate() {
            let is_last = index + 1 == statements.len();
            lowered.push(self.statement(statement, if is_last { value } else { Use::Dropped }));
        }
        Kind::Block(lowered.into())
    }

    #[inline(never)]
    fn conditional(&mut self, statement: &ast::Expr<'a>, value: Use) -> Kind {
        let condition = self.expr(&statement.parts[0]);
        let then = self.statement(&statement.parts[1], value);
        let otherwise = match statement.parts.get(2) {
            Some(branch) => self.statement(branch, value),
            None => Expr::new(Kind::Block(Box::default()), statement.span),
        };
        Kind::If(Box::new([condition, then, otherwise]))
    }

    /// The local for a target that is being assigned. What is no variable, like `_`, gets a new
    /// one.
    #[inline(never)]
    pub(super) fn assigned(&mut self, variable: &ast::Expr<'a>) -> Local {
        let local = match variable.form {
            Form::Name(name) if let Some(local) = self.unit.variable(name) => local,
            _ => self.unit.temporary(),
        };
        self.unit.assigned.push(local);
        local
    }

    #[inline(never)]
    fn assignment(&mut self, statement: &ast::Expr<'a>, result: Use) -> Kind {
        let value = self.expr(&statement.parts[1]);
        self.assign_all(&statement.parts[0], value, result)
    }

    /// Assigns to a target, or to a tuple of them.
    pub(super) fn assign_all(&mut self, left: &ast::Expr<'a>, value: Expr, result: Use) -> Kind {
        if left.form == Form::Tuple {
            self.multiple_assignment(left, value, result)
        } else {
            self.assign(left, value, result)
        }
    }

    /// Assigns to one target: a variable `x`, or a child `x[i]` or `x.left`.
    #[inline(never)]
    pub(super) fn assign(&mut self, target: &ast::Expr<'a>, value: Expr, result: Use) -> Kind {
        match (&target.form, target.parts) {
            (Form::Global(name), _) => self.assign_global(name, value),
            (Form::Field(name), _) => self.assign_field(name, target, value, result),
            (_, [node, index]) => Kind::Store(Box::new([
                self.replaced_node(node),
                self.expr(index),
                value,
            ])),
            (Form::Name(name), _) if name.style == Style::Dotted => {
                self.refuse_target(*name);
                PLACEHOLDER
            }
            _ => Kind::Assign(self.assigned(target), Box::new(value)),
        }
    }

    /// Lowers the node in which a child is to be replaced.
    pub(super) fn replaced_node(&mut self, node: &ast::Expr<'a>) -> Expr {
        let lowered = self.expr(node);
        if let (Form::Name(name), Kind::Literal(_)) = (&node.form, &lowered.kind) {
            self.diagnostics.push(lint::replacement_in_constant(name));
        }
        lowered
    }

    /// `(x, y) ← t`, which is `whole ← t; x ← whole[1]; y ← whole[2]`.
    #[inline(never)]
    fn multiple_assignment(&mut self, left: &ast::Expr<'a>, value: Expr, result: Use) -> Kind {
        self.require_distinct(left.parts);
        let whole = self.assigned(left);
        let mut statements = vec![Expr::new(Kind::Assign(whole, Box::new(value)), left.span)];
        for (position, target) in (1..).zip(left.parts) {
            if matches!(target.form, Form::Name(name) if name.style == Style::Wildcard) {
                continue;
            }
            let assignment = self.assign(target, child(position, whole, target.span), result);
            statements.push(Expr::new(assignment, target.span));
        }
        Kind::Block(statements.into())
    }

    #[inline(never)]
    fn require_distinct(&mut self, targets: &[ast::Expr<'a>]) {
        let mut seen = FxHashMap::default();
        for target in targets {
            if let Form::Name(name) | Form::Global(name) = target.form
                && name.style != Style::Wildcard
                && let Some(first) = seen.insert(name.text, name.span)
            {
                let message = format!("`{name}` is assigned twice in one assignment");
                self.repeated(
                    message,
                    name,
                    first,
                    "write `_` for a child that is not needed",
                );
            }
        }
    }

    /// `return` or `break`.
    #[inline(never)]
    fn jump(&mut self, statement: &ast::Expr<'a>) -> Kind {
        let value = statement.parts.first().map(|value| self.expr(value));
        match statement.form {
            Form::Break if self.unit.loops > 0 => self.leave_loop(statement.span),
            Form::Return if self.unit.role == Role::Procedure && self.unit.expression.is_none() => {
                let undefined = || Expr::immediate(Value::UNDEFINED, statement.span);
                Kind::Return(Box::new(value.unwrap_or_else(undefined)))
            }
            _ => self.refuse_jump(statement),
        }
    }

    #[inline(never)]
    fn refuse_jump(&mut self, jump: &ast::Expr<'a>) -> Kind {
        const USE_VALUE: &str =
            "a block's value is that of its last statement, and an `if`'s that of its branch";
        let error = |message: &str| Diagnostic::error(message).at(jump.span, "");
        let leaving = |message| {
            let start = self.unit.expression.unwrap_or_default().start;
            let first_character = Span {
                start,
                end: start + 1,
            };
            error(message).also(first_character, "the expression begins here")
        };
        self.report(match (jump.form, self.unit.role) {
            (Form::Break, _) if self.unit.all_loops == 0 => error("`break` is outside any loop"),
            (Form::Break, _) => leaving("`break` cannot leave an expression")
                .help("make it a statement of the loop"),
            (_, Role::Rule) => error("`return` cannot leave a rule").help(USE_VALUE),
            (_, Role::Entry) => error("`return` cannot leave an entry term").help(USE_VALUE),
            _ => leaving("`return` cannot leave an expression").help(USE_VALUE),
        });
        PLACEHOLDER
    }

    /// Refuses a comparison whose value is dropped, since it is nearly always a mistyped
    /// assignment.
    #[inline(never)]
    fn refuse_comparison(&mut self, statement: &ast::Expr<'a>) {
        let expr = statement.bare();
        if expr.form.precedence() != Some(Precedence::Comparison) {
            return;
        }
        let help = match expr.form {
            Form::Operator(Prim::Equal) => "`=` compares; to assign, write `<-` or `←`",
            Form::Operator(Prim::Less | Prim::LessEqual) => {
                "to assign, write `<-` with no space inside it"
            }
            _ => "test it with `if`, or keep it with `<-`",
        };
        let error = Diagnostic::error("the value of this comparison is thrown away")
            .at(expr.span, "")
            .help(help);
        self.report(lint::with_assignment_fix(error, statement));
    }
}

/// `arg(position, node)`.
#[inline(never)]
fn child(position: i64, node: Local, span: Span) -> Expr {
    let operands = [
        Expr::immediate(Value::int(position), span),
        Expr::new(Kind::Local(node), span),
    ];
    Expr::new(Kind::Prim(Prim::Arg, Box::new(operands)), span)
}
