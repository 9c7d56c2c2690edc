//! Which code carries out a command.
//!
//! Most languages are lowered to a checked program, and share all the commands. A language that is
//! evaluated, checked or stepped through in another way replaces those commands by its own.

use std::path::Path;

use clap::CommandFactory;
use itgl_ac::language::AssignmentCalculus;
use itgl_language::{Language, Task};
use itgl_lgt::Language::{HyperLmntal, LambdaGt};
use itgl_source::Sources;

use super::arguments::{Arguments, Check, Command, Repl, Run, Trace};
use super::console::{Console, Outcome};
use super::{ac, build, check, fmt, front, lgt, lsp, repl, run, trace, translate};
use crate::languages::LANGUAGES;

pub fn dispatch(command: &Command, sources: &mut Sources, console: &mut Console) -> Outcome {
    console.shows_warnings = command.shows_warnings();
    match command {
        Command::Run(arguments) => {
            commands_for(&arguments.source.file).run(arguments, sources, console)
        }
        Command::Check(arguments) => {
            commands_for(&arguments.source.file).check(arguments, sources, console)
        }
        Command::Trace(arguments) => {
            front::require_task(Task::Trace, &arguments.source.file, sources)?;
            commands_for(&arguments.source.file).trace(arguments, sources, console)
        }
        Command::Build(arguments) => {
            front::require_task(Task::Build, &arguments.source.file, sources)?;
            build::build(arguments, sources, console)
        }
        Command::Translate(arguments) => {
            front::require_task(Task::Translate, &arguments.source.file, sources)?;
            translate::translate(arguments, sources, console)
        }
        Command::Repl(arguments) => {
            let Some(file) = &arguments.file else {
                return repl::repl(arguments, console);
            };
            front::require_task(Task::Repl, file, sources)?;
            commands_for(file).repl(file, arguments, console)
        }
        Command::Fmt(arguments) => Ok(fmt::fmt(arguments, sources, console)),
        Command::Lsp(_) => lsp::lsp(console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "itgl", &mut script);
            Ok(console.print(script))
        }
    }
}

/// The languages that have commands of their own. No other needs a row.
const OWN_COMMANDS: [(&dyn Language, &dyn Commands); 3] = [
    (&AssignmentCalculus, &AssignmentCalculus),
    (&LambdaGt, &LambdaGt),
    (&HyperLmntal, &HyperLmntal),
];

/// This goes by the name alone. The command reads the file, and standard input can be read once.
fn commands_for(path: &Path) -> &'static dyn Commands {
    let name = LANGUAGES.named(path).map(|language| language.name());
    for (language, commands) in OWN_COMMANDS {
        if name == Some(language.name()) {
            return commands;
        }
    }
    &Shared
}

/// The commands that a language can replace. The defaults work on its checked program.
trait Commands {
    fn run(&self, arguments: &Run, sources: &mut Sources, console: &mut Console) -> Outcome {
        run::run(arguments, sources, console)
    }

    fn check(&self, arguments: &Check, sources: &mut Sources, console: &mut Console) -> Outcome {
        check::check(arguments, sources, console)
    }

    fn trace(&self, arguments: &Trace, sources: &mut Sources, console: &mut Console) -> Outcome {
        trace::trace(arguments, sources, console)
    }

    fn repl(&self, _file: &Path, arguments: &Repl, console: &mut Console) -> Outcome {
        repl::repl(arguments, console)
    }
}

struct Shared;

impl Commands for Shared {}

/// A term runs as its lowering, but has types and rewrite rules of its own.
impl Commands for AssignmentCalculus {
    fn check(&self, arguments: &Check, sources: &mut Sources, console: &mut Console) -> Outcome {
        ac::check::check(arguments, sources, console)
    }

    fn trace(&self, arguments: &Trace, sources: &mut Sources, console: &mut Console) -> Outcome {
        ac::trace::trace(arguments, sources, console)
    }

    fn repl(&self, file: &Path, _: &Repl, console: &mut Console) -> Outcome {
        ac::repl::repl(file, console)
    }
}

/// These have an evaluator of their own, and refuse the other commands.
impl Commands for itgl_lgt::Language {
    fn run(&self, arguments: &Run, sources: &mut Sources, console: &mut Console) -> Outcome {
        lgt::run(*self, arguments, sources, console)
    }

    fn check(&self, arguments: &Check, sources: &mut Sources, console: &mut Console) -> Outcome {
        lgt::check(*self, arguments, sources, console)
    }
}
