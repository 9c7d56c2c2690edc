//! `itgl repl`.

pub(super) mod editor;
mod state;

use std::path::{Path, PathBuf};

use clap::Args;
use editor::{Editor, Read};
use itgl_runtime::text::Style;
use itgl_source::{Diagnostic, closest};
use state::State;

use super::setup::Setup;
use super::{Console, Status};
use crate::disk::{self, Disk};

#[derive(Args)]
pub struct Repl {
    /// Start with the definitions of this program or REC specification, or rewrite the term in this .ac file
    pub file: Option<PathBuf>,
    #[command(flatten)]
    setup: Setup,
}

const COMMANDS: [(&str, &str, &str); 8] = [
    (":load", "FILE", "read a file's definitions; without FILE, the last one again"),
    (":time", "TERM", "evaluate, and say how long that took"),
    (":shared", "TERM", "evaluate, and label every node that has more than one reference"),
    (":dot", "TERM", "evaluate, and print the graph for Graphviz"),
    (":list", "", "show the variables and the procedures"),
    (":reset", "", "forget them all"),
    (":help", "", "show this"),
    (":quit", "", "leave, as Ctrl-D does"),
];

const INTRODUCTION: &str = "\
Enter a term, statements such as `x ← [1, 2]`, or a definition, which replaces any of its name.
Input goes on while a bracket is open. End a procedure with `;;`, and anything with an empty line.
Ctrl-C stops an evaluation, and Tab completes a name.
";

const KEYWORDS: &str = "procedure rewrite compiled constructor cache import extern where when then else while until downto \
                        return break true false undefined error";

struct Loop<'a> {
    state: State,
    console: &'a mut Console,
    /// The file that was last asked for.
    loaded: Option<PathBuf>,
    count: usize,
}

pub fn repl(arguments: &Repl, console: &mut Console) -> Result<Status, Status> {
    if let Some(file) = arguments.file.as_deref().filter(|file| itgl_ac::is_named(file)) {
        return super::ac::repl::repl(file, console);
    }
    let mut session = Loop { state: State::new(arguments.setup.clone()), console, loaded: None, count: 0 };
    let mut editor = Editor::open();
    if editor.is_interactive() {
        session.console.say(concat!("itgl ", env!("CARGO_PKG_VERSION"), ". Type :help for help."));
    }
    let mut is_clean = arguments.file.as_deref().is_none_or(|file| session.load(file));
    if !is_clean && !editor.is_interactive() {
        return Err(Status::Refused);
    }
    loop {
        let words = COMMANDS.iter().map(|it| it.0).chain(KEYWORDS.split_whitespace()).map(String::from);
        editor.complete_with(session.state.names().into_iter().chain(words).collect());
        let piece = read_piece(&mut editor);
        if let Some(why) = &editor.fault {
            session.refuse(Diagnostic::error(format!("cannot read <stdin>: {why}")));
            return Err(Status::Refused);
        }
        let Some(text) = piece else { break };
        editor.remember(&text);
        if [":quit", ":q"].contains(&text.trim()) {
            break;
        }
        is_clean &= text.trim().is_empty() || session.obey(&text);
    }
    // A script should learn that something went wrong, and a person already has.
    Ok(if is_clean || editor.is_interactive() { Status::Done } else { Status::Failed })
}

/// Lines up to the end of a term, a definition or a command. Nothing at the end of the input.
fn read_piece(editor: &mut Editor) -> Option<String> {
    let mut text = String::new();
    loop {
        match editor.read(if text.is_empty() { "> " } else { "| " }) {
            Read::Line(line) if line.trim().is_empty() && (editor.is_interactive() || text.is_empty()) => {
                return Some(text);
            }
            Read::Line(line) if text.is_empty() => text = line,
            Read::Line(line) => text = format!("{text}\n{line}"),
            Read::Cancelled => return Some(String::new()),
            Read::Ended => return Some(text).filter(|text| !text.is_empty()),
        }
        let (command, rest) = split_command(&text);
        if command == ":load" || !itgl_syntax::is_unfinished(rest) {
            return Some(text);
        }
    }
}

/// The command that a piece starts with, if any, and the rest.
fn split_command(text: &str) -> (&str, &str) {
    match text.trim_start() {
        text if text.starts_with(':') => text.split_once(char::is_whitespace).unwrap_or((text, "")),
        _ => ("", text),
    }
}

impl Loop<'_> {
    /// Says whether it went well.
    fn obey(&mut self, text: &str) -> bool {
        let (command, rest) = split_command(text);
        let style = match command {
            ":time" | ":shared" | ":dot" if rest.trim().is_empty() => {
                return self.refuse(Diagnostic::error(format!("`{command}` needs a term")));
            }
            "" | ":time" => Style::Term,
            ":shared" => Style::Shared,
            ":dot" => Style::Dot,
            ":load" => {
                let named =
                    Some(rest.trim().trim_matches('"').replace("\\ ", " ")).filter(|it| !it.is_empty());
                return match named.map(PathBuf::from).or_else(|| self.loaded.clone()) {
                    Some(path) => self.load(&path),
                    None => self.refuse(Diagnostic::error("`:load` needs a file")),
                };
            }
            ":list" => return self.print(&self.state.describe()),
            ":help" => {
                let lines = COMMANDS
                    .iter()
                    .map(|(name, operand, effect)| format!("  {:14}{effect}\n", format!("{name} {operand}")));
                return self.print(&format!("{INTRODUCTION}\n{}", lines.collect::<String>()));
            }
            ":reset" => {
                self.state.reset();
                return true;
            }
            _ => {
                let near = closest(command, COMMANDS.map(|it| it.0));
                let help = near.map_or("`:help` lists them".into(), |near| format!("did you mean `{near}`?"));
                return self.refuse(
                    Diagnostic::error(format!("there is no command `{}`", command.escape_debug())).help(help),
                );
            }
        };
        self.count += 1;
        let file = match self.state.sources.add(&format!("input {}", self.count), rest.into()) {
            Ok(file) => file,
            Err(why) => return self.refuse(why),
        };
        let took = self.state.enter(None, file, style, self.console);
        if let Some(took) = took.filter(|_| command == ":time") {
            self.console.say(&format!("{:.3} s, compilation included", took.as_secs_f64()));
        }
        took.is_some()
    }

    fn load(&mut self, path: &Path) -> bool {
        if let Some(error) = super::lgt::refusal(":load", path) {
            return self.refuse(error);
        }
        if itgl_ac::is_named(path) {
            let error = Diagnostic::error("a term of Assignment Calculus has no definitions to load");
            return self.refuse(error.help(format!("`itgl repl {}` rewrites it", path.display())));
        }
        self.loaded = Some(path.into());
        let sources = &mut self.state.sources;
        let file = disk::read(if path == "-" { Path::new("./-") } else { path }, sources).and_then(|file| {
            if !disk::is_rec(path, sources.text(file)) {
                return Ok(file);
            }
            // A specification is entered as its translation.
            let request = itgl_rec::Request { path, file, entry: None, include: &[] };
            let (program, diagnostics) = itgl_rec::check(&request, sources, &mut Disk::default(), None);
            let first_error = || diagnostics.into_iter().next().expect("a refusal has a reason");
            let text = itgl_rules::to_itgl(&program.ok_or_else(first_error)?, sources, "", "")?;
            sources.add(&format!("{} as ITGL", path.display()), text)
        });
        match file {
            Ok(file) => self.state.enter(Some(path), file, Style::Term, self.console).is_some(),
            Err(why) => self.refuse(why),
        }
    }

    fn print(&mut self, text: &str) -> bool {
        self.console.print(&self.state.sources, text) == Status::Done
    }

    fn refuse(&mut self, why: Diagnostic) -> bool {
        self.console.report(&self.state.sources, &why);
        false
    }
}
