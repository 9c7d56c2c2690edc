//! Messages about a run that failed or ended early.

use itgl_program::{Origin, Proc, Program};
use itgl_runtime::{CallSite, Cause, Fault, Prim, Results, Stop};
use itgl_source::{Diagnostic, Sources, Span};

use super::{Console, Status};

/// How many failed results, and how many calls at each end of a chain, are shown.
const SHOWN: usize = 5;

/// Notes on the entry terms whose results are `error`.
pub fn failures(results: &Results, program: &Program, strict: bool) -> Vec<Diagnostic> {
    let note = |&entry: &usize| {
        Diagnostic::error(results.complaint())
            .at(program.procedures[program.entries[entry]].span, "")
    };
    let mut notes: Vec<Diagnostic> = results.failed.iter().take(SHOWN).map(note).collect();
    if let Some(mut last) = notes.pop() {
        if results.failed.len() > SHOWN {
            last = last.note(format!(
                "{} more results failed",
                results.failed.len() - SHOWN
            ));
        }
        notes.push(if strict {
            last
        } else {
            last.help("run with `--strict` to stop where it is made")
        });
    }
    notes
}

/// What ends the process if a run with a time limit does not stop when it is told to.
pub fn last_resort(
    program: &Program,
    sources: &Sources,
    console: &Console,
    has_limit: bool,
) -> impl FnOnce() + Send + use<> {
    let message = || console.render(sources, &explain(&Stop::Time, program, sources));
    let way_out = (has_limit && console.owns_process).then(|| (console.results.clone(), message()));
    move || {
        if let Some((results, message)) = way_out {
            results.exit(&message, Status::Limit)
        }
    }
}

/// What to say of a stop.
pub fn explain(stop: &Stop, program: &Program, sources: &Sources) -> Diagnostic {
    if let Stop::Fault(fault) = stop {
        return explain_fault(fault, program, sources);
    }
    let mut error = Diagnostic::error(stop.to_string());
    if let Some(id) = stop.procedure()
        && let procedure = &program.procedures[Proc::from_u32(id)]
        && !procedure.name.is_empty()
    {
        error = error.at(
            procedure.span,
            format!("the stack ran out in `{}`", procedure.name),
        );
    }
    stop.help().into_iter().fold(error, Diagnostic::help)
}

fn explain_fault(fault: &Fault, program: &Program, sources: &Sources) -> Diagnostic {
    let (span, operands, mut calls) = (
        Span::from_bits(fault.site),
        &fault.operands,
        &fault.calls[..],
    );
    let error = match fault.cause {
        Cause::Prim(Prim::Contract) => {
            let message = format!(
                "an `extern` function broke its contract: for the arguments `{}` it gave `{}`",
                operands[1], operands[2]
            );
            Diagnostic::error(message).at(span, format!("this is `{}`", operands[0]))
        }
        Cause::Prim(prim) => {
            Diagnostic::error(format!("`{}` is `error`", operation(prim, operands)))
                .at(span, why(prim))
        }
        Cause::Replacement => Diagnostic::error(format!(
            "`{}` has no child {} to replace",
            operands[0], operands[1]
        ))
        .at(span, "this would do nothing"),
        Cause::Condition => Diagnostic::error(format!("a condition is `{}`", operands[0]))
            .at(span, "this should be `true` or `false`"),
        Cause::Size => Diagnostic::error(format!("the size `{}` is wrong", operands[0])).at(
            span,
            "the size must be a natural number, and the number of arguments",
        ),
        Cause::Unassigned => Diagnostic::error(format!(
            "`{}` is read before it is assigned",
            sources.snippet(span)
        ))
        .at(span, "this has no value yet"),
        Cause::Stuck(id) => {
            let procedure = &program.procedures[Proc::from_u32(id)];
            let call = if operands.is_empty() {
                procedure.name.clone()
            } else {
                format!("{}({})", procedure.name, operands.join(", "))
            };
            let message = match procedure.origin {
                Origin::Rewrite => format!("no rule matches `{call}`"),
                _ => format!(
                    "`{call}` has no result, or more than one, or an argument that does not fit"
                ),
            };
            let site = calls
                .split_off_last()
                .map_or(Span::NONE, |call| Span::from_bits(call.site));
            Diagnostic::error(message)
                .at(site, "in this call")
                .also(span, format!("`{}` is defined here", procedure.name))
        }
    };
    chain(calls, program, sources)
        .into_iter()
        .fold(error, Diagnostic::note)
}

fn operation(prim: Prim, operands: &[String]) -> String {
    match (prim, operands) {
        (Prim::Arg, [index, term]) => format!("{term}[{index}]"),
        (Prim::CeilDivide, [a, b]) => format!("⌈{a} / {b}⌉"),
        (_, [a, b]) if prim.precedence().is_some() => format!("{a} {} {b}", prim.name()),
        _ => format!("{}({})", prim.name(), operands.join(", ")),
    }
}

fn why(prim: Prim) -> &'static str {
    use Prim::*;
    match prim {
        Arg | Replace | DReplace => "the index must be from 1 to the arity",
        Divide | Modulo | CeilDivide => "this needs numbers, and a divisor other than 0",
        Power => "this needs numbers, and no negative power of an integer",
        Less | LessEqual | Greater | GreaterEqual => "this needs two numbers or two strings",
        Not => "this needs a boolean",
        Floor | Ceil => "this needs a finite number",
        BitAnd | BitOr | BitXor => "this needs integers",
        ShiftLeft | ShiftRight => "this needs integers, and a shift that is not negative",
        StringLength | StringConcat | StringCodes => "this needs a string",
        StringOfCodes => "this needs an array of code points",
        _ => "this needs numbers",
    }
}

/// A line for each call, innermost first, without the middle of a long chain.
fn chain(calls: &[CallSite], program: &Program, sources: &Sources) -> Vec<String> {
    let line = |call: &CallSite| {
        let (procedure, place) = (
            &program.procedures[Proc::from_u32(call.callee)],
            sources.place(Span::from_bits(call.site)),
        );
        match procedure.origin {
            Origin::Entry => format!("in the entry term at {place}"),
            _ => format!("in `{}`, called at {place}", procedure.name),
        }
    };
    if calls.len() <= 2 * SHOWN + 1 {
        return calls.iter().rev().map(line).collect();
    }
    let (inner, outer) = (calls.iter().rev().take(SHOWN), calls[..SHOWN].iter().rev());
    inner
        .map(line)
        .chain([format!("… in {} more calls", calls.len() - 2 * SHOWN)])
        .chain(outer.map(line))
        .collect()
}
