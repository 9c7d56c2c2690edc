//! Messages about a run that failed or ended early.

use itgl_program::{Origin, Proc, Program};
use itgl_runtime::{CallSite, Cause, Fault, Prim, Results, Status, Stop, Takes};
use itgl_source::{Diagnostic, Sources, Span};

use super::console::Console;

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
        if !strict {
            last = last.help("run with `--strict` to stop where it is made");
        }
        notes.push(last);
    }
    notes
}

/// What ends the process if a run with a time limit does not stop when it is told to.
pub fn last_resort(console: &Console, has_limit: bool) -> impl FnOnce() + Send + use<> {
    // It runs on another thread, so it takes all that it needs with it.
    let mut way_out = None;
    if has_limit && console.owns_process {
        let message = console.render(&Sources::default(), &describe(&Stop::Time));
        way_out = Some((console.results.clone(), message));
    }
    move || {
        if let Some((results, message)) = way_out {
            results.exit(&message, Status::Limit)
        }
    }
}

/// What to say of a stop that has no place in a program.
pub fn describe(stop: &Stop) -> Diagnostic {
    let error = Diagnostic::error(stop.to_string());
    match stop.help() {
        Some(help) => error.help(help),
        None => error,
    }
}

/// What to say of a stop of this program.
pub fn explain(stop: &Stop, program: &Program, sources: &Sources) -> Diagnostic {
    if let Stop::Fault(fault) = stop {
        return explain_fault(fault, program, sources);
    }
    let error = describe(stop);
    if let Some(id) = stop.procedure()
        && let procedure = &program.procedures[Proc::from_u32(id)]
        && !procedure.name.is_empty()
    {
        let label = format!("the stack ran out in `{}`", procedure.name);
        return error.at(procedure.span, label);
    }
    error
}

/// What `--strict` says: the operation that made `error`, and the calls that led there.
fn explain_fault(fault: &Fault, program: &Program, sources: &Sources) -> Diagnostic {
    let span = Span::from_bits(fault.site);
    let operands = &fault.operands;
    let mut calls = &fault.calls[..];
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
                .at(span, requirement(prim))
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
            // The innermost call is the one that is stuck. It is the main place, and so is left
            // out of the backtrace.
            let site = calls
                .split_off_last()
                .map_or(Span::NONE, |call| Span::from_bits(call.site));
            Diagnostic::error(message)
                .at(site, "in this call")
                .also(span, format!("`{}` is defined here", procedure.name))
        }
    };
    backtrace(calls, program, sources)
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

/// What a primitive needs of its operands, if it is not to make `error`.
fn requirement(prim: Prim) -> &'static str {
    // Some need more than operands of the right kinds. Any other is described by its row.
    match prim {
        Prim::Divide | Prim::Modulo | Prim::CeilDivide => {
            "this needs numbers, and a divisor other than 0"
        }
        Prim::Power => "this needs numbers, and no negative power of an integer",
        Prim::Floor | Prim::Ceil => "this needs a finite number",
        Prim::ShiftLeft | Prim::ShiftRight => {
            "this needs integers, and a shift that is not negative"
        }
        Prim::StringOfCodes => "this needs an array of code points",
        _ => match prim.takes() {
            [Takes::Integer, .., Takes::Node] => "the index must be from 1 to the arity",
            [Takes::Boolean] => "this needs a boolean",
            [Takes::Integer] | [Takes::Integer, Takes::Integer] => "this needs integers",
            [Takes::Number] | [Takes::Number, Takes::Number] => "this needs numbers",
            [Takes::Ordered, Takes::Ordered] => "this needs two numbers or two strings",
            [Takes::String] | [Takes::String, Takes::String] => "this needs a string",
            _ => "this cannot take these operands",
        },
    }
}

/// A line for each call, innermost first, without the middle of a long chain.
fn backtrace(calls: &[CallSite], program: &Program, sources: &Sources) -> Vec<String> {
    let line = |call: &CallSite| {
        let procedure = &program.procedures[Proc::from_u32(call.callee)];
        let place = sources.place(Span::from_bits(call.site));
        match procedure.origin {
            Origin::Entry => format!("in the entry term at {place}"),
            _ => format!("in `{}`, called at {place}", procedure.name),
        }
    };
    // To leave out a single call would save no line.
    if calls.len() <= 2 * SHOWN + 1 {
        return calls.iter().rev().map(line).collect();
    }
    let mut lines: Vec<String> = calls.iter().rev().take(SHOWN).map(line).collect();
    lines.push(format!("… in {} more calls", calls.len() - 2 * SHOWN));
    lines.extend(calls[..SHOWN].iter().rev().map(line));
    lines
}
