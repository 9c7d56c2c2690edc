//! `itgl repl`: rewriting a term at the redexes that the user chooses.

use std::path::Path;

use itgl_ac::Term;
use itgl_ac::rewrite::{self, Depth, Step};
use itgl_source::{Brief, Diagnostic, FileId, Sources};

use crate::command::repl::editor::{Editor, Read};
use crate::command::{Console, Status};
use crate::disk;

/// How many redexes are listed, and how many steps `run` takes.
const LISTED: usize = 100;
const LONGEST_RUN: usize = 10_000;

const HELP: &str = "  N, s N      rewrite redex N by one rule
  d N         rewrite it deeply: push its assignment as far as it will go
  n           take the step that `itgl trace` would
  r           take those steps to the end, or 10,000 of them
  u           undo
  :term TERM  start again from another term
  :help       show this
  :quit, q    leave, as Ctrl-D does
";

struct Session {
    sources: Sources,
    term: Term,
    earlier: Vec<Term>,
}

pub fn repl(path: &Path, console: &mut Console) -> Result<Status, Status> {
    let mut sources = Sources::default();
    let term = disk::read(path, &mut sources).and_then(|file| enter(file, &sources, console));
    let term = term.map_err(|why| console.refuse(&sources, &why))?;
    let (mut session, mut editor) = (Session { sources, term, earlier: Vec::new() }, Editor::open());
    if editor.is_interactive() {
        console.say("Type the number of a redex to rewrite it, or :help.");
    }
    let (mut reply, mut is_clean) = (Ok(session.listing()), true);
    loop {
        is_clean &= match reply {
            Ok(text) => console.print(&session.sources, &text) == Status::Done,
            Err(why) => console.refuse(&session.sources, &why) == Status::Done,
        };
        let line = match editor.read("> ") {
            Read::Line(line) if ["q", ":q", ":quit"].contains(&line.trim()) => break,
            Read::Line(line) => line,
            Read::Cancelled => String::new(),
            Read::Ended => break,
        };
        editor.remember(&line);
        reply = session.obey(line.trim(), console);
    }
    if let Some(why) = &editor.fault {
        return Err(
            console.refuse(&session.sources, &Diagnostic::error(format!("cannot read <stdin>: {why}")))
        );
    }
    Ok(if is_clean || editor.is_interactive() { Status::Done } else { Status::Failed })
}

fn enter(file: FileId, sources: &Sources, console: &mut Console) -> Result<Term, Diagnostic> {
    let term = itgl_ac::parse(sources, file)?;
    super::report_all(&itgl_ac::infer(&term).warnings, sources, console);
    Ok(term)
}

impl Session {
    /// The term and its redexes.
    fn listing(&self) -> String {
        let (mut text, redexes) = (format!("{}\n", self.term), rewrite::redexes(&self.term, LISTED + 1));
        for (redex, number) in redexes.iter().zip(1..=LISTED) {
            text += &format!("{number:>4} {:8} {}\n", redex.rule, Brief(&redex.subterm.to_string()));
        }
        text + match redexes.len() {
            0 => "     no rule applies\n",
            1..=LISTED => "",
            _ => "     and more\n",
        }
    }

    /// What to print after a command.
    fn obey(&mut self, line: &str, console: &mut Console) -> Result<String, Diagnostic> {
        let (command, rest) =
            line.split_at(line.find(|c: char| c != ':' && !c.is_alphabetic()).unwrap_or(line.len()));
        let finished = || Diagnostic::error("no rule would bring the term nearer to a result");
        let (heading, term) = match (command, rest.trim()) {
            ("", "") => return Ok(String::new()),
            (":help", "") => return Ok(HELP.into()),
            ("u", "") => {
                self.term =
                    self.earlier.pop().ok_or_else(|| Diagnostic::error("there is nothing to undo"))?;
                return Ok(self.listing());
            }
            (":term", text) => {
                let file = self.sources.add("input", text.into())?;
                (String::new(), enter(file, &self.sources, console)?)
            }
            ("n", "") => taken(rewrite::next(&self.term).ok_or_else(finished)?, "")?,
            ("r", "") => {
                let steps = std::iter::successors(rewrite::next(&self.term), |step| {
                    if step.is_too_large() { None } else { rewrite::next(&step.term) }
                });
                let (last, count) = steps.zip(1..=LONGEST_RUN).last().ok_or_else(finished)?;
                (format!("{count} step{} ⇒ ", if count == 1 { "" } else { "s" }), taken(last, "")?.1)
            }
            ("" | "s", number) => taken(self.choose(number, Depth::Shallow)?, "")?,
            ("d", number) => taken(self.choose(number, Depth::Deep)?, ", deep")?,
            _ => {
                let error = Diagnostic::error(format!(
                    "there is no command `{}`",
                    Brief(&line.escape_debug().to_string())
                ));
                return Err(error.help("`:help` lists them; to enter a term, write `:term TERM`"));
            }
        };
        self.earlier.push(std::mem::replace(&mut self.term, term));
        Ok(heading + &self.listing())
    }

    fn choose(&self, number: &str, depth: Depth) -> Result<Step, Diagnostic> {
        let index = number.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let redex = index.and_then(|index| rewrite::redexes(&self.term, index + 1).into_iter().nth(index));
        let redex = redex.ok_or_else(|| {
            Diagnostic::error(format!("there is no redex `{}`", Brief(&number.escape_debug().to_string())))
                .help("give one of the numbers that are listed under the term")
        })?;
        Ok(redex.rewrite(&self.term, depth))
    }
}

/// The words before the term that a step gives, and that term.
fn taken(step: Step, manner: &str) -> Result<(String, Term), Diagnostic> {
    if step.is_too_large() {
        Err(super::too_large())
    } else {
        Ok((format!("{}{manner} ⇒ ", step.rule), step.term))
    }
}
