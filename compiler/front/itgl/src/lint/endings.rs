//! Code that is never reached, and a result expression that was meant as the next item.
//!
//! A procedure's block may be followed by an expression. So if its `;;` is forgotten, the entry
//! term after it becomes its result, and the program is still accepted.

use itgl_runtime::Prim;
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Warnings;
use super::census::{Census, Code, Role, Sense, Site};
use super::columns::{Column, point};
use crate::ast::{Expr, Form, Procedure};

pub fn check(census: &Census, warnings: &mut Warnings) {
    for (unit, sites) in census.units() {
        if let Code::Procedure(procedure, _) = unit.code
            && let Some(result) = &procedure.result
        {
            check_result(census, procedure, result, sites, warnings);
        }
    }
    for site in &census.sites {
        if site.expr.form != Form::Block {
            continue;
        }
        if let Some([jump, next]) = site.expr.parts.windows(2).find(|pair| is_jump(&pair[0])) {
            warnings.add(
                Diagnostic::warning("this statement is never reached")
                    .at(next.span, "")
                    .also(jump.span, "this leaves first")
                    .help("move it up, or remove it"),
            );
        }
    }
}

fn is_jump(statement: &Expr) -> bool {
    matches!(statement.form, Form::Return | Form::Break | Form::Continue)
}

fn check_result(
    census: &Census,
    procedure: &Procedure,
    result: &Expr,
    sites: &[Site],
    warnings: &mut Warnings,
) {
    let in_body = sites.partition_point(|site| site.expr.span.start < result.span.start);
    let (body, result_sites) = sites.split_at(in_body);
    let name = procedure.name;
    let returns = body.iter().any(|site| site.expr.form == Form::Return);
    let calls_itself = matches!(result_sites[0].sense, Sense::Procedure(_))
        && result_sites[0].name() == Some(name);
    let never_ends = calls_itself && !returns;
    let is_outdented = is_laid_out_as_item(census, procedure, result);
    // In `f(n)` the variable may be an input of the entry term, with the name of a parameter.
    let stands_alone = is_self_contained(census, result_sites) || (never_ends && is_outdented);
    // An undefined condition takes neither branch, so an `error` may be there for that case.
    let is_fallback =
        matches!(result.form, Form::Reserved(_)) && !procedure.body.parts.iter().any(is_jump);
    let message = if always_returns(&procedure.body) && !is_fallback {
        format!("this is the result expression of `{name}`, and is never reached")
    } else if stands_alone && is_outdented {
        format!("this looks like the next item, but it is the result expression of `{name}`")
    } else if stands_alone && never_ends && !procedure.parameters.is_empty() {
        format!("this is the result expression of `{name}`, so it calls itself for ever")
    } else {
        return;
    };
    let end = procedure.body.span.end;
    let brace = Span {
        start: end - 1,
        end,
    };
    let warning = Diagnostic::warning(message).at(result.span, "");
    if !stands_alone {
        let help = "remove it; if it is an entry term, end the procedure with `;;` before it";
        return warnings.add(warning.also(brace, "the block always returns").help(help));
    }
    warnings.add(
        warning
            .also(brace, "is a `;;` missing after this?")
            .help("end the procedure with `;;`, and what follows is an entry term")
            .fix("End the procedure with `;;`", [(point(end), ";;".into())]),
    );
    // With the `;;`, the last statement gives the result and is not thrown away.
    let last = procedure.body.parts.last().map_or(end, |it| it.span.start);
    for site in body {
        let is_value = site.role == Role::Dropped && site.sense != Sense::Undeclared;
        if is_value && site.expr.span.start >= last {
            warnings.explain(site.expr.span);
        }
    }
}

fn always_returns(statement: &Expr) -> bool {
    match (statement.form, statement.parts) {
        (Form::Return, _) => true,
        (Form::Block, statements) => statements.iter().any(always_returns),
        (Form::If, [_, then, otherwise]) => always_returns(then) && always_returns(otherwise),
        _ => false,
    }
}

/// Whether an expression calls something, and reads no variable before it has assigned it.
fn is_self_contained(census: &Census, sites: &[Site]) -> bool {
    let mut assigned = FxHashSet::default();
    let mut calls = false;
    let start = sites[0].expr.span.start;
    if census
        .unit_of(&sites[0])
        .held
        .iter()
        .any(|name| name.span.start >= start)
    {
        return false;
    }
    for site in sites {
        calls |= matches!(
            site.sense,
            Sense::Procedure(_) | Sense::Primitive(Prim::Print)
        );
        if let Some(variable) = site.variable_read() {
            // What the procedure never mentions before would be an input of the entry term.
            let (_, first) = census.unit_of(site).variables[variable];
            if !assigned.contains(variable) && first.start < start {
                return false;
            }
        } else if site.sense == Sense::Variable {
            assigned.extend(site.name().map(|name| name.text));
        }
    }
    calls
}

/// Whether the result starts a line, no further right than its procedure does.
fn is_laid_out_as_item(census: &Census, procedure: &Procedure, result: &Expr) -> bool {
    // After an empty block there must be a result, wherever it stands.
    if procedure.body.parts.is_empty() {
        return false;
    }
    let sources = census.subject.sources;
    let heading = Column::of(procedure.name.span, sources);
    match (heading, Column::starting(result.span, sources)) {
        (Some(heading), Some(column)) => !column.is_right_of(heading.margin()),
        _ => false,
    }
}
