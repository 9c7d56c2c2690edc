//! Compiled functions: what their conditions may hold, and the two procedures that each becomes.

use itgl_program::{Body, Expr, Local, Proc};
use itgl_runtime::Prim;
use itgl_source::Diagnostic;

use super::solver::{self, Search};
use super::symbols::Meaning;
use super::variables::{Role, Unit};
use super::{Lowerer, PLACEHOLDER};
use crate::ast::{self, Name};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn compiled(&mut self, function: &ast::Compiled<'a>, checked: Proc, solver: Proc) {
        let ast::Compiled { name, parameters, result, condition, host } = function;
        if let Some(host) = host {
            self.report(Diagnostic::error("`extern` is not supported yet").at(host.span, "").help(format!(
                "give `{result}` by an equation or between bounds in `where`, or write a procedure"
            )));
        }
        let Some(condition) = condition else { return };

        self.unit = Unit::new(Role::Condition);
        self.declare_parameters(parameters);
        let mut checked_locals = self.unit.locals.clone();
        self.declare_parameters(&[*result]);
        self.declare_variables([condition]);
        let reported = self.diagnostics.len();
        let condition = self.expr(condition);
        if host.is_some() || self.diagnostics[reported..].iter().any(Diagnostic::is_error) {
            return;
        }

        let after_parameters = Local::from_u32(parameters.len() as u32);
        let search =
            Search { unknown: after_parameters, found: self.unit.temporary(), last: self.unit.temporary() };
        match search.solve(condition) {
            Ok(code) => self.complete(solver, Body::Code(code)),
            Err(alternative) => self.report(
                Diagnostic::error(format!("nothing here says which values of `{result}` to try"))
                    .at(alternative, format!("this has neither an equation for `{result}` nor both bounds"))
                    .help(format!(
                        "add `{result} = …`, or bounds on an integer: `… <= {result} and {result} <= …`"
                    ))
                    .note("any other condition needs an `extern` function of the host to compute the result"),
            ),
        }

        checked_locals.push(String::new());
        self.unit.locals = checked_locals;
        self.complete(checked, Body::Code(solver::checked_call(solver, after_parameters, name.span)));
    }

    /// Refuses a function whose result depends on more than the terms that it is given.
    pub(super) fn require_logical(&mut self, name: Name, meaning: Meaning) {
        let why = match meaning {
            Meaning::Procedure(_) => "this is a procedure",
            Meaning::Library(Prim::Print | Prim::DReplace) => "this has an effect",
            Meaning::Library(Prim::Copy | Prim::EqualNode) => "this is about nodes, not terms",
            _ => return,
        };
        self.report(
            Diagnostic::error(format!("`where` cannot call `{name}`")).at(name.span, why).note(ALLOWED),
        );
    }

    #[inline(never)]
    pub(super) fn refuse_in_condition(&mut self, statement: &ast::Expr) -> Expr {
        self.report(
            Diagnostic::error("`where` cannot hold a block or an `if`")
                .at(statement.span, "")
                .help("join the cases with `or`: `x < 0 and y = -x or x >= 0 and y = x`"),
        );
        Expr::new(PLACEHOLDER, statement.span)
    }
}

const ALLOWED: &str = "it may use operators, constructors, compiled functions, and the library apart from \
                       `print`, `d_replace`, `copy` and `equal.node`";
