//! `itgl repl`.

mod globals;
mod pieces;
mod reach;
mod state;
mod variables;

use std::path::{Path, PathBuf};
use std::time::Duration;

use itgl_language::{Destination, Request, Task};
use itgl_runtime::text::Style;
use itgl_runtime::{Io, Status};
use itgl_source::{Diagnostic, FileId, Sources, closest};
use pieces::{Pieces, split_command};
use state::State;

use super::arguments::Repl;
use super::console::{Console, Outcome};
use super::editor::Editor;
use super::front;
use super::monitor::Listener;
use crate::disk::{self, Disk};
use crate::languages::LANGUAGES;

/// Each command's name, its operand and its effect.
const COMMANDS: [(&str, &str, &str); 8] = [
    (
        ":load",
        "FILE",
        "read a file's definitions; without FILE, the last one again",
    ),
    (":time", "TERM", "evaluate, and say how long that took"),
    (
        ":shared",
        "TERM",
        "evaluate, and label every node that has more than one reference",
    ),
    (":dot", "TERM", "evaluate, and print the graph for Graphviz"),
    (":list", "", "show the variables and the procedures"),
    (":reset", "", "forget them all"),
    (":help", "", "show this"),
    (":quit", "", "leave, as Ctrl-D does"),
];

const INTRODUCTION: &str = "\
Enter a term, statements such as `x ← [1, 2]`, or a definition, which replaces any of its name.
Input goes on while it is incomplete. End a procedure with `;;`, and anything with an empty line.
Ctrl-C stops an evaluation, and Tab completes a name.
";

/// The keywords that are long enough to be worth completing.
const KEYWORDS: &str = "procedure rewrite compiled constructor cache import extern where when then \
                        else while until downto return break true false undefined error global \
                        assert continue";

/// Carries out what the user enters. Its methods report any failure, and say whether all went well.
struct Loop<'a> {
    state: State,
    console: &'a mut Console,
    /// The file that was last asked for.
    loaded: Option<PathBuf>,
    /// How many pieces have been entered. Messages call them by their numbers.
    count: usize,
}

pub fn repl(arguments: &Repl, console: &mut Console) -> Outcome {
    let mut session = Loop {
        state: State::new(arguments.setup.clone()),
        console,
        loaded: None,
        count: 0,
    };
    let mut input = Pieces::new(Editor::open());
    let is_interactive = input.editor.is_interactive();
    if is_interactive {
        let version = env!("CARGO_PKG_VERSION");
        let greeting = format!("itgl {version}. Type :help for help.");
        session.console.say(&greeting);
    }
    // What a script's programs read is the script's own next lines.
    if !is_interactive {
        session.console.io = Io::shared();
    }
    let mut is_clean = true;
    if let Some(file) = &arguments.file {
        is_clean = session.load(file);
    }
    // A person can mend the file and load it again. A script would go on without its definitions.
    if !is_clean && !is_interactive {
        return Ok(Status::Refused);
    }
    loop {
        if let Some(status) = session.state.ending {
            return Ok(status);
        }
        if is_interactive {
            input.editor.complete_with(session.completions());
        }
        let piece = input.read();
        input.editor.require_readable()?;
        let Some(text) = piece else { break };
        input.editor.remember(&text);
        let text = session.command_for(&text).map_or(text, String::from);
        if [":quit", ":q"].contains(&text.trim()) {
            break;
        }
        // Ctrl-C must not end the session while a piece is still being checked.
        let _listener = Listener::start();
        if !text.trim().is_empty() && !session.obey(&text) {
            is_clean = false;
            input.discard_pasted();
        }
    }
    Ok(input.editor.exit_status(is_clean))
}

impl Loop<'_> {
    fn completions(&self) -> Vec<String> {
        let mut words = self.state.names();
        words.extend(COMMANDS.map(|(name, ..)| name.into()));
        words.extend(KEYWORDS.split_whitespace().map(String::from));
        words
    }

    /// The command that a bare `help`, `quit` or `exit` stands for, unless the user has given the
    /// word a meaning.
    fn command_for(&self, text: &str) -> Option<&'static str> {
        let call = text.trim().trim_end_matches(';').trim_end();
        let word = call.strip_suffix("()").unwrap_or(call);
        match word {
            _ if self.state.defines(word) => None,
            "help" => Some(":help"),
            "quit" | "exit" | ":exit" => Some(":quit"),
            _ => None,
        }
    }

    fn obey(&mut self, text: &str) -> bool {
        let (command, operand) = split_command(text);
        let has_operand = !operand.trim().is_empty();
        match command {
            ":time" | ":shared" | ":dot" if !has_operand => {
                self.refuse(Diagnostic::error(format!("`{command}` needs a term")))
            }
            ":list" | ":reset" | ":help" | ":quit" if has_operand => {
                let message = format!("`{command}` takes nothing after it");
                self.refuse(Diagnostic::error(message))
            }
            "" => self.enter(operand, Style::Term).is_some(),
            ":shared" => self.enter(operand, Style::Shared).is_some(),
            ":dot" => self.enter(operand, Style::Dot).is_some(),
            ":time" => self.time(operand),
            ":load" => match path_of(operand).or_else(|| self.loaded.clone()) {
                Some(path) => self.load(&path),
                None => self.refuse(Diagnostic::error("`:load` needs a file")),
            },
            ":list" => self.print(&self.state.describe()),
            ":help" => self.print(&help()),
            ":reset" => {
                self.state.reset();
                true
            }
            _ => self.refuse(unknown_command(command)),
        }
    }

    /// Enters the parts of a piece, up to the first that fails. Gives the time that all took.
    fn enter(&mut self, text: &str, style: Style) -> Option<Duration> {
        let mut took = Duration::ZERO;
        for part in pieces::parts(text) {
            self.count += 1;
            let name = format!("input {}", self.count);
            match self.state.sources.add(&name, part.into()) {
                Ok(file) => took += self.state.enter(None, file, style, self.console)?,
                Err(why) => {
                    self.refuse(why);
                    return None;
                }
            }
        }
        Some(took)
    }

    fn time(&mut self, text: &str) -> bool {
        let Some(took) = self.enter(text, Style::Term) else {
            return false;
        };
        let report = format!("{:.4} s, compilation included", took.as_secs_f64());
        self.console.say(&report);
        true
    }

    fn load(&mut self, path: &Path) -> bool {
        if let Err(why) = front::require_task(Task::Load, path, &mut self.state.sources) {
            return self.refuse(why);
        }
        // It is remembered even if it has errors, so that `:load` tries it again once mended.
        self.loaded = Some(path.into());
        match read_as_itgl(path, &mut self.state.sources) {
            Ok(file) => self
                .state
                .enter(Some(path), file, Style::Term, self.console)
                .is_some(),
            Err(why) => self.refuse(why),
        }
    }

    fn print(&mut self, text: &str) -> bool {
        let Err(stop) = self.console.write(text) else {
            return true;
        };
        self.state.ending = Some(self.console.report_unwritten(&stop));
        false
    }

    fn refuse(&mut self, why: Diagnostic) -> bool {
        self.console.report(&self.state.sources, &why);
        false
    }
}

/// The text of a file. A session is in ITGL, so any other language enters it as its translation.
fn read_as_itgl(path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    // Standard input is the session's own, so here `-` is a file.
    let on_disk = if path == "-" { Path::new("./-") } else { path };
    let file = disk::read(on_disk, sources)?;
    let language = LANGUAGES.of(path, sources.text(file));
    if language.has_itgl_syntax() {
        return Ok(file);
    }
    let request = Request {
        destination: Destination::Itgl,
        ..Request::new(path, file)
    };
    let checked = language.check(&request, sources, &mut Disk::default());
    let Some(program) = checked.program else {
        let first_error = checked.diagnostics.into_iter().find(Diagnostic::is_error);
        return Err(first_error.expect("a refusal has a reason"));
    };
    let text = itgl_rules::to_itgl(&program, sources, "", "")?;
    sources.add(&format!("{} as ITGL", path.display()), text)
}

/// The path after `:load`, which may be quoted, or escaped as Tab leaves it.
fn path_of(operand: &str) -> Option<PathBuf> {
    let written = operand.trim().trim_matches('"').replace("\\ ", " ");
    if written.is_empty() {
        return None;
    }
    let path = PathBuf::from(written);
    // No shell has been here to expand a tilde.
    if let Ok(rest) = path.strip_prefix("~")
        && let Some(home) = std::env::var_os("HOME")
    {
        return Some(Path::new(&home).join(rest));
    }
    Some(path)
}

fn help() -> String {
    let mut text = format!("{INTRODUCTION}\n");
    for (name, operand, effect) in COMMANDS {
        let usage = format!("{name} {operand}");
        text += &format!("  {usage:14}{effect}\n");
    }
    text
}

fn unknown_command(command: &str) -> Diagnostic {
    let error = Diagnostic::error(format!("there is no command `{}`", command.escape_debug()));
    match closest(command, COMMANDS.map(|(name, ..)| name)) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error.help("`:help` lists them"),
    }
}
