//! Messages about a run that failed or ended early.

use std::io::ErrorKind;

use itgl_program::{Origin, Proc, Program};
use itgl_runtime::{CallSite, Cause, Fault, Notation, Prim, Stop, show_size};
use itgl_source::{Diagnostic, Sources, Span};

use super::arguments::Run;
use super::{Status, front};

/// How many failed results, and how many calls at each end of a chain, are shown.
const SHOWN: usize = 5;

/// Notes on the entry terms whose results are `error`.
pub fn failures(spans: &[Span], program: &Program, strict: bool) -> Vec<Diagnostic> {
    let message = if program.errors_spread {
        "a result holds `error`: no rule matched some call"
    } else {
        "a result is `error`"
    };
    let mut notes: Vec<Diagnostic> =
        spans.iter().take(SHOWN).map(|&span| Diagnostic::error(message).at(span, "")).collect();
    if let Some(mut last) = notes.pop() {
        if spans.len() > SHOWN {
            last = last.note(format!("{} more results failed", spans.len() - SHOWN));
        }
        notes.push(if strict { last } else { last.help("run with `--strict` to stop where it is made") });
    }
    notes
}

/// What to say of a stop, and the status that it ends with.
pub fn explain(
    stop: Stop,
    program: &Program,
    sources: &Sources,
    arguments: &Run,
) -> (Option<Diagnostic>, Status) {
    let (message, status) = match stop {
        Stop::Memory(limit) => {
            let error =
                Diagnostic::error(format!("out of memory: the heap needs more than {}", show_size(limit)));
            (
                error.help("if the program is meant to keep this much, raise the limit with `--max-memory`"),
                Status::Limit,
            )
        }
        Stop::Stack(limit, procedure) => {
            let mut error =
                Diagnostic::error(format!("out of stack: the calls need more than {}", show_size(limit)));
            if let Some(procedure) = procedure
                .map(|id| &program.procedures[Proc::from_u32(id)])
                .filter(|it| it.origin != Origin::Entry)
            {
                error = error.at(procedure.span, format!("the stack ran out in `{}`", procedure.name));
            }
            (
                error.help("if the recursion is meant to go this deep, raise the limit with `--max-stack`"),
                Status::Limit,
            )
        }
        Stop::Time => {
            let seconds = arguments.timeout.unwrap_or_default().as_secs_f64();
            (
                Diagnostic::error(format!(
                    "out of time: the run passed the {seconds} s that `--timeout` allows"
                )),
                Status::Limit,
            )
        }
        Stop::Fault(fault) => (explain_fault(&fault, program, sources), Status::Failed),
        Stop::Output(error) if error.kind() == ErrorKind::BrokenPipe => return (None, Status::Done),
        Stop::Output(error) => (
            Diagnostic::error(format!("cannot write the results: {}", front::reason(&error))),
            Status::Refused,
        ),
        Stop::Compiler(why) => (
            Diagnostic::error(format!("cannot make native code: {why}"))
                .help("`--interp` runs the program without it"),
            Status::Limit,
        ),
    };
    (Some(message), status)
}

fn explain_fault(fault: &Fault, program: &Program, sources: &Sources) -> Diagnostic {
    let (span, operands, mut calls) = (Span::from_bits(fault.site), &fault.operands, &fault.calls[..]);
    let error = match fault.cause {
        Cause::Prim(prim) => {
            Diagnostic::error(format!("`{}` is `error`", operation(prim, operands))).at(span, why(prim))
        }
        Cause::Replacement => {
            Diagnostic::error(format!("`{}` has no child {} to replace", operands[0], operands[1]))
                .at(span, "this would do nothing")
        }
        Cause::Condition => Diagnostic::error(format!("a condition is `{}`", operands[0]))
            .at(span, "this should be `true` or `false`"),
        Cause::Size => Diagnostic::error(format!("the size `{}` is wrong", operands[0]))
            .at(span, "the size must be a natural number, and the number of arguments"),
        Cause::Unassigned => {
            Diagnostic::error(format!("`{}` is read before it is assigned", sources.snippet(span)))
                .at(span, "this has no value yet")
        }
        Cause::Stuck(id) => {
            let procedure = &program.procedures[Proc::from_u32(id)];
            let call = if operands.is_empty() {
                procedure.name.clone()
            } else {
                format!("{}({})", procedure.name, operands.join(", "))
            };
            let message = match procedure.origin {
                Origin::Rewrite => format!("no rule matches `{call}`"),
                _ => format!("`{call}` has no result, or more than one, or an infinite argument"),
            };
            let site = calls.split_off_last().map_or(Span::NONE, |call| Span::from_bits(call.site));
            Diagnostic::error(message)
                .at(site, "in this call")
                .also(span, format!("`{}` is defined here", procedure.name))
        }
    };
    chain(calls, program, sources).into_iter().fold(error, Diagnostic::note)
}

fn operation(prim: Prim, operands: &[String]) -> String {
    match (prim, operands) {
        (Prim::Arg, [index, term]) => format!("{term}[{index}]"),
        (Prim::CeilDivide, [a, b]) => format!("⌈{a} / {b}⌉"),
        (_, [a, b]) if prim.notation() == Notation::Operator => format!("{a} {} {b}", prim.name()),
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
        let (procedure, place) =
            (&program.procedures[Proc::from_u32(call.callee)], sources.place(Span::from_bits(call.site)));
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
