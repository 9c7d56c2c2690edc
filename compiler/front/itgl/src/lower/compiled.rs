//! Compiled functions: what their conditions may hold, and the two procedures that each becomes.
//!
//! The *solver* finds the result, by a search or by calling the host. The *checked* procedure is
//! what ordinary code calls: it tests the arguments, calls the solver and builds the result afresh.

use itgl_program::{Body, Expr, Extern, Kind, Local, Proc, Specification};
use itgl_runtime::embed::{Signature, Type};
use itgl_runtime::{Does, Prim, Reads, Symbol, Value};
use itgl_source::{Diagnostic, Span};

use super::Lowerer;
use super::solver::{self, Search};
use super::symbols::Meaning;
use super::variables::{Role, Unit};
use crate::ast::{self, Form, Name, Relation};

const ALLOWED: &str = "it may use operators, constructors, fields, compiled functions, and the \
                       library apart from `print`, `d_replace`, `copy`, `equal.node`, `io`, \
                       `random` and what changes a collection or calls a value";

impl<'a> Lowerer<'a, '_> {
    pub(super) fn compiled(&mut self, function: &ast::Compiled<'a>, checked: Proc, solver: Proc) {
        self.unit = Unit::new(Role::Condition);
        self.declare_parameters(function.parameters);
        // The result's variable is the local just after the parameters.
        let result = Local::from_u32(function.parameters.len() as u32);
        self.declare_parameters(&[function.result]);
        self.declare_variables(&function.condition);

        let reported = self.diagnostics.len();
        let condition = function.condition.as_ref().map(|it| self.expr(it));
        // A condition with placeholders in it would only raise more errors.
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
            host: function.host.map(|_| self.program.externs.len() as u32),
        });
        if let Some(host) = &function.host {
            return self.host_function(function, host, condition, [checked, solver]);
        }
        let Some(condition) = condition else { return };

        // The checked procedure has only the parameters, and a temporary for the result.
        let mut checked_locals = self.unit.locals[..function.parameters.len()].to_vec();
        checked_locals.push(String::new());

        let search = Search {
            unknown: result,
            found: self.unit.temporary(),
            last: self.unit.temporary(),
        };
        match search.solve(condition) {
            Ok(code) => self.complete(solver, Body::Code(code)),
            Err(alternative) => self.report(nothing_to_try(function.result, alternative)),
        }

        self.unit.locals = checked_locals;
        let code = solver::checked_call(solver, result, function.name.span);
        self.complete(checked, Body::Code(code));
    }

    /// The solver of an `extern` function only calls it. Any condition is a contract on its result.
    fn host_function(
        &mut self,
        function: &ast::Compiled,
        host: &ast::Extern,
        contract: Option<Expr>,
        [checked, solver]: [Proc; 2],
    ) {
        if let Some(why) = objection(host, function.parameters.len()) {
            return self.report(Diagnostic::error(why).at(host.span, ""));
        }
        let arity = function.parameters.len() as u32;
        let call = Kind::Extern(self.program.externs.len() as u32, solver::parameters(arity));
        self.program.externs.push(Extern {
            signature: Signature {
                symbol: host.symbol.into(),
                parameters: host.parameters.into(),
                result: host.result,
            },
            span: host.span,
        });
        // `complete` takes the locals, and the contract needs them too.
        let locals = self.unit.locals.clone();
        self.complete(solver, Body::Code(Expr::new(call, Span::NONE)));

        let mut code = solver::checked_call(solver, Local::from_u32(arity), function.name.span);
        if let Some(contract) = contract {
            add_contract(&mut code, contract, arity);
        }
        self.unit.locals = locals;
        self.complete(checked, Body::Code(code));
    }

    /// Refuses a function whose result may depend on more than the terms that it is given.
    pub(super) fn require_logical(&mut self, name: Name<'a>, meaning: Meaning) {
        let why = match meaning {
            Meaning::Procedure(_) if self.modules.key(name).is_none() => {
                why_not_logical_function(name.text)
            }
            Meaning::Procedure(_) => Some("this is a procedure"),
            Meaning::Primitive(prim) => why_not_logical(prim),
            Meaning::Compiled { .. }
            | Meaning::Declared
            | Meaning::Undeclared
            | Meaning::Unknown => None,
        };
        if let Some(why) = why {
            self.report(
                Diagnostic::error(format!("`where` cannot call `{name}`"))
                    .at(name.span, why)
                    .note(ALLOWED),
            );
        }
    }

    /// Refuses a form that a condition cannot hold, and says whether this is one.
    #[inline(never)]
    pub(super) fn refuses_in_condition(&mut self, expr: &ast::Expr) -> bool {
        let error =
            |what: &str| Diagnostic::error(format!("`where` cannot {what}")).at(expr.span, "");
        self.report(match expr.form {
            Form::Block | Form::If => error("hold a block or an `if`")
                .help("join the cases with `or`: `x < 0 and y = -x or x >= 0 and y = x`"),
            Form::Procedure(_) => error("hold a procedure").note(ALLOWED),
            Form::Call => error("call a value").note(ALLOWED),
            Form::Global(_) => error("read a global").help("make it a parameter"),
            Form::Relation(Relation::Is | Relation::IsNot) => {
                error("use `is`, which is about nodes").help("compare the terms with `=`")
            }
            _ => return false,
        });
        true
    }
}

/// Why a condition cannot use a library function that is written in ITGL, if it cannot.
fn why_not_logical_function(name: &str) -> Option<&'static str> {
    match name.split_once('.')? {
        ("io" | "random", _) => Some("this has an effect"),
        (
            _,
            "push" | "push_front" | "pop" | "pop_front" | "add" | "remove" | "sort" | "sort_by"
            | "reverse",
        ) => Some("this changes its operand"),
        (_, "map" | "filter") => Some("this calls a procedure"),
        (_, "by_node" | "of_nodes") => Some("this is about nodes, not terms"),
        _ => None,
    }
}

/// Why a condition cannot use a primitive, if it cannot.
fn why_not_logical(prim: Prim) -> Option<&'static str> {
    if prim.does() != Does::Nothing {
        return Some("this has an effect");
    }
    // `copy` would do no harm, but its only purpose is to make another node for the same term.
    if prim.reads() == Reads::Identity || prim == Prim::Copy {
        return Some("this is about nodes, not terms");
    }
    None
}

/// Makes the body of a checked procedure test a contract at the point where it gives its result.
fn add_contract(code: &mut Expr, mut contract: Expr, arity: u32) {
    // `--strict` is to stop at a broken contract as a whole, and at nothing inside it.
    let place = contract.span;
    contract.walk_up(&mut |part| part.span = Span::NONE);
    let arguments = match arity {
        0 => Expr::immediate(Value::constant(Symbol::TUPLE), Span::NONE),
        _ => Expr::new(
            Kind::Construct(Symbol::TUPLE, solver::parameters(arity)),
            Span::NONE,
        ),
    };
    code.walk_up(&mut |part| {
        if matches!(part.kind, Kind::Prim(Prim::Afresh, _)) {
            let operands = [contract.clone(), arguments.clone(), part.take()];
            *part = Expr::new(Kind::Prim(Prim::Contract, Box::new(operands)), place);
        }
    });
}

fn nothing_to_try(result: Name, alternative: Span) -> Diagnostic {
    let message = format!("nothing here says which values of `{result}` to try");
    let label = format!("this has neither an equation for `{result}` nor both bounds");
    Diagnostic::error(message)
        .at(alternative, label)
        .help(format!(
            "add `{result} = …`, or bounds on an integer: `… <= {result} and {result} <= …`"
        ))
        .note("any other condition needs an `extern` function of the host to compute the result")
}

/// What is wrong with the `extern` clause of a function with this arity.
fn objection(host: &ast::Extern, arity: usize) -> Option<String> {
    let symbol = host.symbol;
    let is_c_name = symbol.starts_with(|c: char| !c.is_ascii_digit())
        && symbol
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_c_name {
        let why = "the host's name for a function is ASCII letters, digits and `_`, as in C";
        return Some(why.into());
    }
    if symbol == "main" || symbol.starts_with("itgl_") {
        return Some(format!("the name `{symbol}` belongs to the runtime"));
    }
    let types = host.parameters.len();
    if types != arity {
        return Some(format!(
            "the number of types here is {types}, but the number of parameters is {arity}"
        ));
    }
    let floats = host
        .parameters
        .iter()
        .filter(|&&ty| ty == Type::Float)
        .count();
    let (most_floats, most_others) = Signature::MOST;
    if floats > most_floats || types - floats > most_others {
        return Some(format!(
            "an `extern` function can have at most {most_floats} floats \
             and {most_others} other parameters"
        ));
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_note_names_just_the_primitives_that_are_refused() {
        for &prim in Prim::ALL {
            if prim.notation() == itgl_runtime::Notation::Internal {
                continue;
            }
            let is_named =
                ALLOWED.contains(&format!("`{}`", prim.name())) || prim.name().starts_with("io.");
            assert_eq!(is_named, why_not_logical(prim).is_some(), "{prim:?}");
        }
    }
}
