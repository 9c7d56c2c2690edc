//! `itgl repl`.

pub(super) mod editor;
mod pieces;
mod state;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use editor::Editor;
use itgl_runtime::Stop;
use itgl_runtime::text::Style;
use itgl_source::{Diagnostic, closest};
use pieces::{Pieces, split_command};
use state::State;

use super::monitor::Listener;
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
    if let Some(file) = arguments
        .file
        .as_deref()
        .filter(|file| itgl_ac::is_named(file))
    {
        return super::ac::repl::repl(file, console);
    }
    let mut session = Loop {
        state: State::new(arguments.setup.clone()),
        console,
        loaded: None,
        count: 0,
    };
    let mut input = Pieces {
        editor: Editor::open(),
        pasted: Default::default(),
    };
    let is_interactive = input.editor.is_interactive();
    if is_interactive {
        session.console.say(concat!(
            "itgl ",
            env!("CARGO_PKG_VERSION"),
            ". Type :help for help."
        ));
    }
    let mut is_clean = arguments
        .file
        .as_deref()
        .is_none_or(|file| session.load(file));
    if !is_clean && !is_interactive {
        return Err(Status::Refused);
    }
    while session.state.ending.is_none() {
        if is_interactive {
            let words = COMMANDS
                .iter()
                .map(|it| it.0)
                .chain(KEYWORDS.split_whitespace())
                .map(String::from);
            input
                .editor
                .complete_with(session.state.names().into_iter().chain(words).collect());
        }
        let piece = input.read();
        if let Some(why) = &input.editor.fault {
            session.refuse(Diagnostic::error(format!("cannot read <stdin>: {why}")));
            return Err(Status::Refused);
        }
        let Some(text) = piece else { break };
        input.editor.remember(&text);
        if [":quit", ":q"].contains(&text.trim()) {
            break;
        }
        // Ctrl-C must not end the session while a piece is still being checked.
        let _listener = Listener::start();
        if !text.trim().is_empty() && !session.obey(&text) {
            is_clean = false;
            input.pasted.clear();
        }
    }
    // A script should learn that something went wrong, and a person already has.
    Ok(session
        .state
        .ending
        .unwrap_or(if is_clean || is_interactive {
            Status::Done
        } else {
            Status::Failed
        }))
}

/// The path after `:load`, which may be quoted, or escaped as Tab leaves it.
fn path_of(operand: &str) -> Option<PathBuf> {
    let path = PathBuf::from(operand.trim().trim_matches('"').replace("\\ ", " "));
    let at_home = || Some(Path::new(&std::env::var_os("HOME")?).join(path.strip_prefix("~").ok()?));
    (path != Path::new("")).then(|| at_home().unwrap_or(path.clone()))
}

impl Loop<'_> {
    /// Says whether it went well.
    fn obey(&mut self, text: &str) -> bool {
        let (command, rest) = split_command(text);
        let style = match command {
            ":time" | ":shared" | ":dot" if rest.trim().is_empty() => {
                return self.refuse(Diagnostic::error(format!("`{command}` needs a term")));
            }
            ":list" | ":reset" | ":help" | ":quit" if !rest.trim().is_empty() => {
                return self.refuse(Diagnostic::error(format!(
                    "`{command}` takes nothing after it"
                )));
            }
            "" | ":time" => Style::Term,
            ":shared" => Style::Shared,
            ":dot" => Style::Dot,
            ":load" => {
                return match path_of(rest).or_else(|| self.loaded.clone()) {
                    Some(path) => self.load(&path),
                    None => self.refuse(Diagnostic::error("`:load` needs a file")),
                };
            }
            ":list" => return self.print(&self.state.describe()),
            ":help" => {
                let lines = COMMANDS.iter().map(|(name, operand, effect)| {
                    format!("  {:14}{effect}\n", format!("{name} {operand}"))
                });
                return self.print(&format!("{INTRODUCTION}\n{}", lines.collect::<String>()));
            }
            ":reset" => {
                self.state.reset();
                return true;
            }
            _ => {
                let near = closest(command, COMMANDS.map(|it| it.0));
                let help = near.map_or("`:help` lists them".into(), |near| {
                    format!("did you mean `{near}`?")
                });
                return self.refuse(
                    Diagnostic::error(format!("there is no command `{}`", command.escape_debug()))
                        .help(help),
                );
            }
        };
        let took: Option<Duration> = pieces::parts(rest)
            .into_iter()
            .map(|part| self.enter(part, style))
            .sum();
        if let Some(took) = took.filter(|_| command == ":time") {
            self.console.say(&format!(
                "{:.4} s, compilation included",
                took.as_secs_f64()
            ));
        }
        took.is_some()
    }

    fn enter(&mut self, text: &str, style: Style) -> Option<Duration> {
        self.count += 1;
        let file = self
            .state
            .sources
            .add(&format!("input {}", self.count), text.into());
        let file = file.map_err(|why| self.refuse(why)).ok()?;
        self.state.enter(None, file, style, self.console)
    }

    fn load(&mut self, path: &Path) -> bool {
        if let Some(error) =
            super::lgt::refusal_after_reading(":load", path, &mut self.state.sources)
        {
            return self.refuse(error);
        }
        if itgl_ac::is_named(path) {
            let error =
                Diagnostic::error("a term of Assignment Calculus has no definitions to load");
            return self.refuse(error.help(format!("`itgl repl {}` rewrites it", path.display())));
        }
        self.loaded = Some(path.into());
        let sources = &mut self.state.sources;
        let file = disk::read(if path == "-" { Path::new("./-") } else { path }, sources).and_then(
            |file| {
                if !disk::is_rec(path, sources.text(file)) {
                    return Ok(file);
                }
                // A specification is entered as its translation.
                let request = itgl_rec::Request {
                    path,
                    file,
                    entry: None,
                    include: &[],
                };
                let (program, diagnostics) =
                    itgl_rec::check(&request, sources, &mut Disk::default(), None);
                let first_error = || {
                    diagnostics
                        .into_iter()
                        .next()
                        .expect("a refusal has a reason")
                };
                let text = itgl_rules::to_itgl(&program.ok_or_else(first_error)?, sources, "", "")?;
                sources.add(&format!("{} as ITGL", path.display()), text)
            },
        );
        match file {
            Ok(file) => self
                .state
                .enter(Some(path), file, Style::Term, self.console)
                .is_some(),
            Err(why) => self.refuse(why),
        }
    }

    fn print(&mut self, text: &str) -> bool {
        let results = &self.console.results;
        let written = results
            .write(text.as_bytes())
            .and_then(|()| results.flush());
        written
            .map_err(|error| self.state.end(&Stop::Output(error), self.console))
            .is_ok()
    }

    fn refuse(&mut self, why: Diagnostic) -> bool {
        self.console.report(&self.state.sources, &why);
        false
    }
}
