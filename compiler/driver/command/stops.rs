//! Messages about a run that failed, ended early, or met a likely mistake.

use itgl_program::{Proc, Program};
use itgl_runtime::{Definition, Machine, Message, Results, Source, Status, Stop, Warning};
use itgl_source::{Diagnostic, Sources, Span};

use super::console::Console;

/// How many failed results are shown.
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
    if let Some(message) = stop.message(&Text { program, sources }) {
        return with_details(Diagnostic::error(&message.headline), message);
    }
    let error = describe(stop);
    if let Some(id) = stop.procedure()
        && let procedure = &program.procedures[Proc::from_u32(id)]
        && !procedure.name.is_empty()
        && !procedure.is_library
    {
        let label = format!("the stack ran out in `{}`", procedure.name);
        return error.at(procedure.span, label);
    }
    error
}

/// What to say of the things that a run of this program did in silence.
pub fn warnings(machine: &mut Machine, program: &Program, sources: &Sources) -> Vec<Diagnostic> {
    let diagnostic = |warning: Warning| {
        let message = warning.message(&Text { program, sources });
        with_details(Diagnostic::warning(&message.headline), message)
    };
    machine
        .take_warnings()
        .into_iter()
        .map(diagnostic)
        .collect()
}

fn with_details(mut diagnostic: Diagnostic, message: Message) -> Diagnostic {
    for (index, (site, label)) in message.places.into_iter().enumerate() {
        let add = if index == 0 {
            Diagnostic::at
        } else {
            Diagnostic::also
        };
        diagnostic = add(diagnostic, Span::from_bits(site), label);
    }
    diagnostic = message.notes.into_iter().fold(diagnostic, Diagnostic::note);
    message.helps.into_iter().fold(diagnostic, Diagnostic::help)
}

/// A program, as the runtime's messages refer to it.
struct Text<'a> {
    program: &'a Program,
    sources: &'a Sources,
}

impl Source for Text<'_> {
    fn place(&self, site: u64) -> String {
        self.sources.place(Span::from_bits(site))
    }

    fn snippet(&self, site: u64) -> Option<&str> {
        Some(self.sources.snippet(Span::from_bits(site)))
    }

    fn procedure(&self, number: u32) -> Definition<'_> {
        self.program.procedures[Proc::from_u32(number)].definition()
    }
}
