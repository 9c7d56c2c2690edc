//! Reading input: from a terminal with editing, history and completion, or else line by line.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use itgl_runtime::text::{Encoding, LARGEST_FILE, decode, read_all, reason};
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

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
        let start = if &before[..start] == ":" { 0 } else { start };
        let fits = |name: &&String| name.starts_with(&before[start..]) && start < cursor;
        Ok((start, self.0.iter().filter(fits).cloned().collect()))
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
    pub fault: Option<String>,
}

impl Editor {
    pub fn open() -> Editor {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(1000)
            .map(|it| it.build());
        let mut terminal = io::stdin()
            .is_terminal()
            .then(|| config.and_then(rustyline::Editor::with_config).ok())
            .flatten();
        let set = |name| {
            std::env::var_os(name)
                .filter(|value| !value.is_empty())
                .map(PathBuf::from)
        };
        let history = set("XDG_STATE_HOME")
            .or_else(|| Some(set("HOME")?.join(".local/state")))
            .map(|it| it.join("itgl/history"));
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
        self.terminal
            .iter_mut()
            .for_each(|terminal| terminal.set_helper(Some(Names(std::mem::take(&mut names)))));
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

    /// Keeps a whole piece of input, for this session and later ones. If that fails, editing still works.
    pub fn remember(&mut self, text: &str) {
        let Some(terminal) = &mut self.terminal else {
            return;
        };
        _ = terminal.add_history_entry(text);
        if let Some(history) = &self.history {
            _ = history.parent().map(std::fs::create_dir_all);
            _ = terminal.append_history(history);
        }
    }
}

/// The next line of standard input. UTF-16 cannot be cut at a byte, so of that, all the lines.
fn piped_lines() -> Result<String, String> {
    let (mut input, mut bytes) = (io::stdin().lock(), Vec::new());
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
