//! The command line. All of the compiler's input and output is here.
//!
//! The files are in layers, and each uses only those below it:
//!
//! ```text
//! dispatch                                       which code carries out a command
//! run build check trace translate repl fmt lsp   the commands, for any language
//! ac lgt                                         those that two front ends have of their own
//! front                                          from the command line to a checked program
//! arguments, console and the rest                what the commands share
//! ```

mod ac;
mod arguments;
mod awk;
mod build;
mod check;
mod console;
mod dispatch;
mod draft;
mod editor;
mod fmt;
mod front;
mod inputs;
mod lgt;
mod library_calls;
mod lsp;
mod monitor;
mod outputs;
mod overflow;
mod profile;
mod progress;
mod repl;
mod run;
mod setup;
mod slow_paths;
mod stats;
pub(crate) mod stops;
mod trace;
mod translate;

use std::ffi::OsString;

use arguments::Arguments;
use clap::Parser;
pub use console::Console;
use console::Exit;
pub use itgl_runtime::Status;
use itgl_source::{Diagnostic, Sources};

/// Runs the command with these arguments, the program's name first.
///
/// # Safety
///
/// A program's `extern` clauses call C functions in this process, and `--link` loads libraries
/// into it. Each such function must have the signature that its clause gives and be safe to call
/// as the program does, and each library must be safe to load.
pub unsafe fn main(arguments: Vec<OsString>, mut console: Console) -> Status {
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
    stack.run(|| {
        let mut sources = Sources::default();
        match dispatch::dispatch(&arguments.command, &mut sources, &mut console) {
            Ok(status) | Err(Exit::Reported(status)) => status,
            Err(Exit::Refused(why)) => console.refuse(&sources, &why),
        }
    })
}
