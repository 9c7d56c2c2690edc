//! Reading input: from a terminal with editing, history and completion, or else line by line.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use itgl_runtime::Status;
use itgl_runtime::text::{Encoding, LARGEST_FILE, decode, read_all, reason};
use itgl_source::Diagnostic;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

/// The most pieces of input that the history keeps.
const HISTORY_SIZE: usize = 1000;

/// What the user did.
pub enum Read {
    Line(String),
    /// Pressed Ctrl-C.
    Cancelled,
    Ended,
}

/// Completes commands, paths after `:load`, and names.
#[derive(Default)]
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if line.starts_with(":load ") {
            let (start, paths) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((
                start,
                paths.into_iter().map(|path| path.replacement).collect(),
            ));
        }
        let before = &line[..cursor];
        let start = before
            .trim_end_matches(|c: char| c.is_alphanumeric() || "_.'".contains(c))
            .len();
        // A command's colon is part of its name.
        let start = if &before[..start] == ":" { 0 } else { start };
        let typed = &before[start..];
        if typed.is_empty() {
            return Ok((start, Vec::new()));
        }
        let fitting = self.0.iter().filter(|name| name.starts_with(typed));
        Ok((start, fitting.cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

pub struct Editor {
    /// None unless standard input is a terminal.
    terminal: Option<rustyline::Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
    /// Lines that have been read from a pipe, and not yet asked for.
    waiting: VecDeque<String>,
    /// Why the input ended early, if it did.
    fault: Option<String>,
}

impl Editor {
    pub fn open() -> Editor {
        let mut terminal = open_terminal();
        let history = history_path();
        if let (Some(terminal), Some(history)) = (&mut terminal, &history) {
            // There is none at first.
            _ = terminal.load_history(history);
        }
        Editor {
            terminal,
            history,
            waiting: VecDeque::new(),
            fault: None,
        }
    }

    pub fn is_interactive(&self) -> bool {
        self.terminal.is_some()
    }

    pub fn complete_with(&mut self, mut names: Vec<String>) {
        names.sort_unstable();
        names.dedup();
        if let Some(terminal) = &mut self.terminal {
            terminal.set_helper(Some(Names(names)));
        }
    }

    /// Refuses input that ended because it could not be read.
    pub fn require_readable(&self) -> Result<(), Diagnostic> {
        match &self.fault {
            Some(why) => Err(Diagnostic::error(format!("cannot read <stdin>: {why}"))),
            None => Ok(()),
        }
    }

    /// The status at the end of a session. A script should learn from it that something went
    /// wrong, where a person already has.
    pub fn exit_status(&self, is_clean: bool) -> Status {
        if is_clean || self.is_interactive() {
            Status::Done
        } else {
            Status::Failed
        }
    }

    pub fn read(&mut self, prompt: &str) -> Read {
        let Some(terminal) = &mut self.terminal else {
            if self.waiting.is_empty() {
                match piped_lines() {
                    Ok(text) => self.waiting.extend(text.lines().map(String::from)),
                    Err(why) => self.fault = Some(why),
                }
            }
            return self.waiting.pop_front().map_or(Read::Ended, Read::Line);
        };
        match terminal.readline(prompt) {
            Ok(line) => Read::Line(line),
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Read::Cancelled,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Read::Cancelled
            }
            Err(_) => Read::Ended,
        }
    }

    /// Keeps a whole piece of input, for this session and later ones. If that fails, editing still
    /// works.
    pub fn remember(&mut self, text: &str) {
        let Some(terminal) = &mut self.terminal else {
            return;
        };
        _ = terminal.add_history_entry(text);
        if let Some(history) = &self.history {
            if let Some(folder) = history.parent() {
                _ = std::fs::create_dir_all(folder);
            }
            _ = terminal.append_history(history);
        }
    }
}

fn open_terminal() -> Option<rustyline::Editor<Names, FileHistory>> {
    if !io::stdin().is_terminal() {
        return None;
    }
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_SIZE)
        .ok()?;
    rustyline::Editor::with_config(config.build()).ok()
}

/// Where the XDG Base Directory Specification puts a history.
fn history_path() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let state = match variable("XDG_STATE_HOME") {
        Some(state) => PathBuf::from(state),
        None => PathBuf::from(variable("HOME")?).join(".local/state"),
    };
    Some(state.join("itgl/history"))
}

/// The next line of standard input. UTF-16 cannot be cut at a byte, so of that, all the lines.
fn piped_lines() -> Result<String, String> {
    let mut input = io::stdin().lock();
    let mut bytes = Vec::new();
    let failed = |error| reason(&error);
    io::Read::take(&mut input, LARGEST_FILE)
        .read_until(b'\n', &mut bytes)
        .map_err(failed)?;
    if bytes.len() as u64 == LARGEST_FILE {
        return Err("a line is longer than 1 GB".into());
    }
    if matches!(
        Encoding::of(&bytes),
        Encoding::Utf16Little | Encoding::Utf16Big
    ) {
        bytes.extend(read_all(input, 0).map_err(failed)?);
    }
    decode(bytes).map_err(|_| "it is not valid text; save it as UTF-8".into())
}
