//! The command line. All of the compiler's input and output is here.

mod arguments;
mod build;
mod console;
mod front;
mod inputs;
mod run;
mod stats;
mod stops;

use std::ffi::OsString;
use std::thread;

use arguments::{Arguments, Command};
use clap::Parser;
pub use console::Console;
use itgl_source::{Diagnostic, Sources};

/// The compiler's passes recurse as deeply as a program nests. Only what is used of this costs memory.
const COMPILER_STACK: usize = 1 << 30;

/// How the command ends.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Status {
    /// Every result was printed.
    Done = 0,
    /// A result is `error`, or `--strict` stopped.
    Failed = 1,
    /// Bad usage, or a file was refused.
    Refused = 2,
    /// A limit was reached.
    Limit = 3,
}

/// Runs the command with these arguments, the program's name first.
pub fn main(arguments: Vec<OsString>, mut console: Console) -> Status {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(message) => return console.usage(&message),
    };
    // Where address space is limited, a smaller stack still serves all but the deepest programs.
    for stack in [COMPILER_STACK, COMPILER_STACK / 16] {
        let command = || dispatch(&arguments.command, &mut console);
        let ran = thread::scope(|scope| {
            thread::Builder::new().stack_size(stack).spawn_scoped(scope, command).map(|thread| thread.join())
        });
        if let Ok(joined) = ran {
            return joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }
    console.report(&Sources::default(), &Diagnostic::error("there is not enough memory to start"));
    Status::Limit
}

fn dispatch(command: &Command, console: &mut Console) -> Status {
    let mut sources = Sources::default();
    let ended = match command {
        Command::Run(arguments) => run::run(arguments, &mut sources, console),
        Command::Build(arguments) => build::build(arguments, &mut sources, console),
        Command::Check(source) => front::load(source, &[], &mut sources, console).map(|_| Status::Done),
    };
    ended.unwrap_or_else(|status| status)
}
