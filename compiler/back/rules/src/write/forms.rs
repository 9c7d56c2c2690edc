//! The forms that the front end has lowered to calls and nodes, as they were written.

use itgl_format::layout::Group;
use itgl_program::forms::{Assertion, Closure, ForEach};
use itgl_program::{Expr, Kind, Proc};
use itgl_runtime::{Precedence, Prim, Symbol};

use super::expression::Level;
use super::names::spelling;
use super::{INDENT, Writer};
use crate::shapes::{Callee, MultipleAssignment};

/// The library's one function that reads as a constant.
const PI: &str = "math.pi";

impl Writer<'_> {
    /// Writes a call, or what it stands for. An operator or an f-string does not come here.
    #[inline(never)]
    pub(super) fn call(&mut self, id: Proc, arguments: &[Expr]) {
        match Callee::of(self.program, id) {
            Callee::Own => {
                let name = &self.names.procedures[id];
                match arguments {
                    [] => self.out.text(&self.bare(name)),
                    _ => self.arguments(&(spelling(name) + "("), arguments),
                }
            }
            // A variable hides its family, except in a call with parentheses.
            Callee::Library(PI) if !self.variables.hide("math") => self.out.text(PI),
            Callee::Library(name) => self.arguments(&format!("{name}("), arguments),
            Callee::Field(name) => self.field(&arguments[0], name),
            Callee::Apply => {
                self.mark_root(&arguments[0]);
                self.expr(&arguments[0], Level::Primary);
                self.arguments("(", &arguments[1..]);
            }
            Callee::SetField(_) | Callee::Contains | Callee::Text | Callee::Format => {
                unreachable!("these are statements, operators or parts of an f-string")
            }
        }
    }

    /// `node.name`.
    pub(super) fn field(&mut self, node: &Expr, name: &str) {
        // With a dot after it, a number would be a float, and a symbol a family of the library.
        if is_bare_symbol(node) {
            self.enclosed("(", ")", |this| this.expr(node, Level::Any));
        } else {
            if let Kind::Local(local) = node.kind {
                self.variables.mark_if_family(local, self.names);
            }
            self.expr(node, Level::Primary);
        }
        self.out.text(".");
        self.out.text(name);
    }

    /// What an index or a field is taken from.
    fn selected_from<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        match &expr.kind {
            _ if self.program.as_global_read(expr).is_some() => None,
            Kind::Prim(Prim::Arg, operands) => Some(&operands[1]),
            Kind::Call(id, arguments) => {
                matches!(Callee::of(self.program, *id), Callee::Field(_)).then(|| &arguments[0])
            }
            _ => None,
        }
    }

    /// Sees to the `?` before the variable with which a callee like `t.handlers[1]` begins.
    fn mark_root(&mut self, mut callee: &Expr) {
        while let Some(node) = self.selected_from(callee) {
            callee = node;
        }
        match callee.kind {
            Kind::Local(local) => self.variables.mark(local),
            _ => self.out.text("?"),
        }
    }

    /// `procedure(x) {…}`.
    #[inline(never)]
    pub(super) fn closure(&mut self, closure: &Closure) {
        let procedure = &self.program.procedures[closure.code];
        let inner = self.variables.inner(self.names, procedure, closure.held);
        let variables = std::mem::replace(&mut self.variables, inner);
        let locals = std::mem::replace(&mut self.locals, &procedure.locals);
        self.out.open(Group::Filled(INDENT));
        self.out.text("procedure");
        self.parameters(closure.held.len()..procedure.arity);
        self.out.gap();
        for code in procedure.code() {
            self.braced(code);
        }
        self.out.close();
        self.variables = variables;
        self.locals = locals;
    }

    #[inline(never)]
    pub(super) fn for_each(&mut self, parts: &ForEach) {
        let header = |this: &mut Self| {
            this.out.text("for ");
            match MultipleAssignment::of(this.program, parts.assignment, this.locals) {
                Some(assignment) => this.targets(&assignment),
                None => this.target(parts.assignment),
            }
            this.clause(" in ", parts.subject, " do");
        };
        self.looping(parts.body, header);
    }

    /// `is_dropped` says that the statement's value is evidently thrown away.
    #[inline(never)]
    pub(super) fn assertion(&mut self, assertion: &Assertion, is_dropped: bool) {
        self.out.open(Group::Filled(INDENT));
        // Where its value may be used, `assert (a + b) > 0` is a term.
        if !is_dropped && self.may_continue_a_name(assertion.condition) {
            self.out.text("assert true and ");
            self.expr(assertion.condition, Level::Operator(Precedence::And));
        } else {
            self.clause("assert ", assertion.condition, "");
        }
        if let Some(message) = assertion.message {
            self.out.text(":");
            self.out.gap();
            self.expr(message, Level::TERM);
        }
        self.out.close();
    }

    /// Whether an expression may begin with `(`, `[` or `-`.
    fn may_continue_a_name(&self, mut expr: &Expr) -> bool {
        let mut loosest = Level::TERM;
        while self.level(expr) >= loosest {
            if let Some(infix) = self.infix(expr) {
                loosest = infix.operand_levels().0;
                expr = &infix.operands[0];
            } else if let Some(node) = self.selected_from(expr) {
                if is_bare_symbol(node) {
                    return true;
                }
                loosest = Level::Primary;
                expr = node;
            } else {
                return match expr.kind {
                    Kind::Literal(ground) => self.literal(ground).starts_with(['(', '[', '-']),
                    Kind::Construct(symbol, _) => matches!(symbol, Symbol::ARRAY | Symbol::TUPLE),
                    Kind::Prim(prim, _) => prim == Prim::Negate,
                    _ => false,
                };
            }
        }
        true
    }
}

fn is_bare_symbol(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Literal(_) => true,
        Kind::Call(_, arguments) => arguments.is_empty(),
        _ => false,
    }
}
