//! The command line. All of the compiler's input and output is here.

mod ac;
mod arguments;
mod build;
mod check;
mod console;
mod draft;
mod fmt;
mod front;
mod inputs;
pub(crate) mod lgt;
mod lsp;
mod monitor;
mod outputs;
mod overflow;
mod profile;
mod progress;
mod repl;
mod run;
mod setup;
mod stats;
mod stops;
mod trace;
mod translate;

use std::ffi::OsString;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
pub use console::Console;
pub use itgl_runtime::Status;
use itgl_source::{Diagnostic, Sources};

/// Runs the command with these arguments, the program's name first.
pub fn main(arguments: Vec<OsString>, mut console: Console) -> Status {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(message) => return console.usage(&message),
    };
    let mut stack = match crate::compiler_stack() {
        Ok(stack) => stack,
        Err(stop) => {
            console.report(&Sources::default(), &Diagnostic::error(stop.to_string()));
            return stop.status();
        }
    };
    if console.owns_process {
        overflow::report_in(stack.guard());
    }
    stack.run(|| dispatch(&arguments.command, &mut console))
}

fn dispatch(command: &Command, console: &mut Console) -> Status {
    let mut sources = Sources::default();
    if let Some(ended) = lgt::dispatch(command, &mut sources, console) {
        return ended.unwrap_or_else(|status| status);
    }
    let ended = match command {
        Command::Run(arguments) => run::run(arguments, &mut sources, console),
        Command::Build(arguments) => build::build(arguments, &mut sources, console),
        Command::Translate(arguments) => translate::translate(arguments, &mut sources, console),
        Command::Repl(arguments) => repl::repl(arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "itgl", &mut script);
            Ok(console.print(&sources, &String::from_utf8_lossy(&script)))
        }
        Command::Trace(arguments) => trace::trace(arguments, &mut sources, console),
        Command::Fmt(arguments) => fmt::fmt(arguments, &mut sources, console),
        Command::Lsp(arguments) => lsp::lsp(arguments, console),
        Command::Check(arguments) => check::check(arguments, &mut sources, console),
    };
    ended.unwrap_or_else(|status| status)
}
