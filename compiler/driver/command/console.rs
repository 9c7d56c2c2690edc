//! Standard output and standard error.

use std::io::{self, IsTerminal, Write};

use itgl_runtime::{Output, Stop};
use itgl_source::{Diagnostic, Sources};

use super::Status;
use super::progress::Progress;

/// Where the command writes.
pub struct Console {
    pub(super) results: Output,
    messages: Box<dyn Write + Send>,
    color: bool,
    /// Where a long run shows that it is going on.
    pub(super) progress: Option<Progress>,
    /// Whether the process ends with the command, so that it may end early and need free nothing.
    pub(super) owns_process: bool,
}

impl Console {
    /// The process's own.
    pub fn of_process() -> Console {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_screen =
            io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb");
        let progress = is_screen.then(Progress::default);
        let results = progress
            .clone()
            .filter(|_| io::stdout().is_terminal())
            .map_or_else(Output::standard, Output::by_line);
        let color = is_screen && !is_set("NO_COLOR");
        Console {
            results,
            messages: Box::new(io::stderr()),
            color,
            progress,
            owns_process: true,
        }
    }

    /// Any two writers.
    pub fn new(
        results: impl Write + Send + 'static,
        messages: impl Write + Send + 'static,
    ) -> Console {
        Console {
            results: Output::new(results),
            messages: Box::new(messages),
            color: false,
            progress: None,
            owns_process: false,
        }
    }

    /// Writes a line to standard error. If that fails there is nowhere to say so.
    pub(super) fn say(&mut self, text: &str) {
        _ = self.messages.write_all(format!("{text}\n").as_bytes());
    }

    pub(super) fn render(&self, sources: &Sources, diagnostic: &Diagnostic) -> String {
        sources.render(diagnostic, self.color)
    }

    pub(super) fn report(&mut self, sources: &Sources, diagnostic: &Diagnostic) {
        self.say(&self.render(sources, diagnostic));
    }

    /// Writes text to standard output.
    pub(super) fn print(&mut self, sources: &Sources, text: &str) -> Status {
        let Err(stop) = self
            .results
            .write(text.as_bytes())
            .and_then(|()| self.results.flush())
            .map_err(Stop::Output)
        else {
            return Status::Done;
        };
        if stop.status() != Status::Done {
            self.report(sources, &Diagnostic::error(stop.to_string()));
        }
        stop.status()
    }

    /// Reports why a program cannot be run.
    pub(super) fn refuse(&mut self, sources: &Sources, diagnostic: &Diagnostic) -> Status {
        self.report(sources, diagnostic);
        Status::Refused
    }

    /// Shows the help, the version or what is wrong with the arguments.
    pub(super) fn usage(&mut self, message: &clap::Error) -> Status {
        if self.owns_process {
            _ = message.print();
        } else {
            self.say(&message.to_string());
        }
        if message.use_stderr() {
            Status::Refused
        } else {
            Status::Done
        }
    }
}
