//! Standard output and standard error.

use std::io::{self, IsTerminal, Read, Write};

use itgl_runtime::{Io, Output, StandardInput, Status, Stop};
use itgl_source::{Diagnostic, Sources};

use super::progress::Progress;

/// How a command ends.
pub type Outcome = Result<Status, Exit>;

/// Why a command ends early.
pub enum Exit {
    /// For a reason that has yet to be reported, with [`Status::Refused`].
    Refused(Diagnostic),
    /// For a reason that the user has been told.
    Reported(Status),
}

impl From<Diagnostic> for Exit {
    fn from(why: Diagnostic) -> Exit {
        Exit::Refused(why)
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        Exit::Reported(status)
    }
}

/// Where the command writes.
pub struct Console {
    pub(super) results: Output,
    messages: Output,
    /// What a program's `io` functions reach.
    pub(super) io: Io,
    color: bool,
    /// Where a long run shows that it is going on.
    pub(super) progress: Option<Progress>,
    /// Whether the process ends with the command, so that it may end early and need free nothing.
    pub(super) owns_process: bool,
    pub(super) shows_warnings: bool,
}

impl Console {
    /// The process's own.
    pub fn of_process() -> Console {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_screen =
            io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb");
        let progress = is_screen.then(Progress::default);
        // On the same terminal, results must first clear the line of progress away.
        let results = match &progress {
            Some(progress) if io::stdout().is_terminal() => Output::by_line(progress.clone()),
            _ => Output::standard(),
        };
        let io = match &progress {
            Some(progress) => Io::standard(progress.input(), Output::new(progress.errors())),
            None => Io::standard(StandardInput, Output::new(io::stderr())),
        };
        let color = is_screen && !is_set("NO_COLOR");
        Console {
            results,
            messages: Output::new(io::stderr()),
            io,
            color,
            progress,
            owns_process: true,
            shows_warnings: true,
        }
    }

    /// Any two writers, and an empty standard input.
    pub fn new(
        results: impl Write + Send + 'static,
        messages: impl Write + Send + 'static,
    ) -> Console {
        let messages = Output::new(messages);
        Console {
            results: Output::new(results),
            io: Io::new(io::empty(), Output::new(messages.clone())),
            messages,
            color: false,
            progress: None,
            owns_process: false,
            shows_warnings: true,
        }
    }

    /// Gives programs this standard input.
    #[must_use]
    pub fn with_input(self, input: impl Read + Send + 'static) -> Console {
        let io = Io::new(input, Output::new(self.messages.clone()));
        Console { io, ..self }
    }

    /// Writes a line to standard error. If that fails there is nowhere to say so.
    pub(super) fn say(&mut self, text: &str) {
        _ = writeln!(self.messages, "{text}");
        _ = self.messages.flush();
    }

    pub(super) fn render(&self, sources: &Sources, diagnostic: &Diagnostic) -> String {
        sources.render(diagnostic, self.color)
    }

    pub(super) fn report(&mut self, sources: &Sources, diagnostic: &Diagnostic) {
        self.say(&self.render(sources, diagnostic));
    }

    /// Reports messages, with an empty line after each.
    pub(super) fn report_all(&mut self, sources: &Sources, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            if diagnostic.is_error() || self.shows_warnings {
                self.say(&(self.render(sources, diagnostic) + "\n"));
            }
        }
    }

    /// Writes to standard output, at once.
    pub(super) fn write(&self, text: impl AsRef<[u8]>) -> Result<(), Stop> {
        self.results.write(text.as_ref()).map_err(Stop::Output)?;
        self.flush()
    }

    pub(super) fn flush(&self) -> Result<(), Stop> {
        self.results.flush().map_err(Stop::Output)
    }

    /// Writes to standard output, and reports it if that fails.
    pub(super) fn print(&mut self, text: impl AsRef<[u8]>) -> Status {
        match self.write(text) {
            Ok(()) => Status::Done,
            Err(stop) => self.report_unwritten(&stop),
        }
    }

    /// Says why standard output could not be written, and gives the status for that.
    pub(super) fn report_unwritten(&mut self, stop: &Stop) -> Status {
        // A reader that has closed its pipe wants no more, which is no failure.
        if stop.status() != Status::Done {
            self.report(&Sources::default(), &Diagnostic::error(stop.to_string()));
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
