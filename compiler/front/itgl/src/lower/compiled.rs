//! Compiled functions: what their conditions may hold, and the two procedures that each becomes.

use itgl_program::{Body, Expr, Extern, Kind, Local, Proc, Specification};
use itgl_runtime::embed::{Signature, Type};
use itgl_runtime::{Prim, Symbol, Value};
use itgl_source::{Diagnostic, Span};

use super::solver::{self, Search};
use super::symbols::Meaning;
use super::variables::{Role, Unit};
use super::{Lowerer, PLACEHOLDER};
use crate::ast::{self, Name};

impl<'a> Lowerer<'a, '_> {
    pub(super) fn compiled(&mut self, function: &ast::Compiled<'a>, checked: Proc, solver: Proc) {
        let ast::Compiled {
            name,
            parameters,
            result,
            condition,
            host,
        } = function;
        self.unit = Unit::new(Role::Condition);
        self.declare_parameters(parameters);
        let mut checked_locals = self.unit.locals.clone();
        self.declare_parameters(&[*result]);
        self.declare_variables(condition);
        let reported = self.diagnostics.len();
        let condition = condition.as_ref().map(|condition| self.expr(condition));
        if self.diagnostics[reported..]
            .iter()
            .any(Diagnostic::is_error)
        {
            return;
        }
        self.program.specifications.push(Specification {
            function: checked,
            locals: self.unit.locals.iter().cloned().collect(),
            condition: condition.clone(),
            host: host.map(|_| self.program.externs.len() as u32),
        });
        if let Some(host) = host {
            return self.host_function(function, host, condition, [checked, solver]);
        }
        let Some(condition) = condition else { return };

        let after_parameters = Local::from_u32(parameters.len() as u32);
        let search = Search {
            unknown: after_parameters,
            found: self.unit.temporary(),
            last: self.unit.temporary(),
        };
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
        self.complete(
            checked,
            Body::Code(solver::checked_call(solver, after_parameters, name.span)),
        );
    }

    /// The solver of an `extern` function only calls it, and the condition is a contract on its result.
    fn host_function(
        &mut self,
        function: &ast::Compiled,
        host: &ast::Extern,
        contract: Option<Expr>,
        [checked, solver]: [Proc; 2],
    ) {
        let (arity, span) = (function.parameters.len() as u32, function.name.span);
        if let Some(why) = objection(host, arity as usize) {
            return self.report(Diagnostic::error(why).at(host.span, ""));
        }
        let signature = Signature {
            symbol: host.symbol.into(),
            parameters: host.parameters.into(),
            result: host.result,
        };
        let parameters =
            || (0..arity).map(|index| Expr::new(Kind::Local(Local::from_u32(index)), Span::NONE));
        let call = Expr::new(
            Kind::Extern(self.program.externs.len() as u32, parameters().collect()),
            Span::NONE,
        );
        self.program.externs.push(Extern {
            signature,
            span: host.span,
        });
        let locals = self.unit.locals.clone();
        self.complete(solver, Body::Code(call));

        let mut code = solver::checked_call(solver, Local::from_u32(arity), span);
        if let Some(mut contract) = contract {
            let place = contract.span;
            contract.walk_up(&mut |part| part.span = Span::NONE);
            let arguments = match arity {
                0 => Expr::immediate(Value::constant(Symbol::TUPLE), Span::NONE),
                _ => Expr::new(
                    Kind::Construct(Symbol::TUPLE, parameters().collect()),
                    Span::NONE,
                ),
            };
            code.walk_up(&mut |part| {
                if matches!(part.kind, Kind::Prim(Prim::Afresh, _)) {
                    *part = Expr::new(
                        Kind::Prim(
                            Prim::Contract,
                            Box::new([contract.clone(), arguments.clone(), part.take()]),
                        ),
                        place,
                    );
                }
            });
        }
        self.unit.locals = locals;
        self.complete(checked, Body::Code(code));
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
            Diagnostic::error(format!("`where` cannot call `{name}`"))
                .at(name.span, why)
                .note(ALLOWED),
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

/// What is wrong with the `extern` clause of a function with this arity.
fn objection(host: &ast::Extern, arity: usize) -> Option<String> {
    let (types, (most_floats, most_others)) = (host.parameters.len(), Signature::MOST);
    let floats = host
        .parameters
        .iter()
        .filter(|&&ty| ty == Type::Float)
        .count();
    let is_name = host.symbol.starts_with(|c: char| !c.is_ascii_digit())
        && host
            .symbol
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '_');
    match () {
        _ if !is_name => {
            Some("the host's name for a function is ASCII letters, digits and `_`, as in C".into())
        }
        _ if host.symbol == "main" || host.symbol.starts_with("itgl_") => {
            Some(format!("the name `{}` belongs to the runtime", host.symbol))
        }
        _ if types != arity => Some(format!(
            "the number of types here is {types}, but the number of parameters is {arity}"
        )),
        _ if floats > most_floats || types - floats > most_others => Some(format!(
            "an `extern` function can have at most {most_floats} floats and {most_others} other parameters"
        )),
        _ => None,
    }
}

const ALLOWED: &str = "it may use operators, constructors, compiled functions, and the library apart from \
                       `print`, `d_replace`, `copy` and `equal.node`";
