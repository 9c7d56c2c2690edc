//! `itgl repl`: rewriting a term at the redexes that the user chooses.

use std::path::Path;

use itgl_ac::Term;
use itgl_ac::rewrite::{self, Depth, Step};
use itgl_source::{Brief, Diagnostic, FileId, Sources};

use crate::command::monitor::Listener;
use crate::command::repl::editor::{Editor, Read};
use crate::command::{Console, Status};
use crate::disk;

/// How many redexes are listed, and how many steps `run` takes.
const LISTED: usize = 100;
const LONGEST_RUN: usize = 10_000;

const HELP: &str = "  N, s N      rewrite redex N by one rule
  d N         rewrite it deeply: push its assignment as far as it will go
  n           take the step that `itgl trace` would
  r           take those steps to the end, or 10,000 of them, or until Ctrl-C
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
    let term = enter(disk::read(path, &mut sources), &sources, console)?;
    let (mut session, mut editor) = (
        Session {
            sources,
            term,
            earlier: Vec::new(),
        },
        Editor::open(),
    );
    if editor.is_interactive() {
        editor.complete_with([":term", ":help", ":quit"].map(String::from).into());
        console.say("Type the number of a redex to rewrite it, or :help.");
    }
    let (mut reply, mut is_clean) = (Ok(session.listing()), true);
    loop {
        is_clean &=
            reply.is_ok_and(|text: String| console.print(&session.sources, &text) == Status::Done);
        let line = match editor.read("> ") {
            Read::Line(line) if ["q", ":q", ":quit"].contains(&line.trim()) => break,
            Read::Line(line) => line,
            Read::Cancelled => String::new(),
            Read::Ended => break,
        };
        editor.remember(&line);
        reply = match line.trim().strip_prefix(":term") {
            Some(text) => session.restart(text.trim(), console),
            None => session
                .obey(line.trim())
                .map_err(|why| console.refuse(&session.sources, &why)),
        };
    }
    if let Some(why) = &editor.fault {
        return Err(console.refuse(
            &session.sources,
            &Diagnostic::error(format!("cannot read <stdin>: {why}")),
        ));
    }
    Ok(if is_clean || editor.is_interactive() {
        Status::Done
    } else {
        Status::Failed
    })
}

/// The term of a text, after reporting its errors or its warnings.
fn enter(
    file: Result<FileId, Diagnostic>,
    sources: &Sources,
    console: &mut Console,
) -> Result<Term, Status> {
    let term = super::parse(file, sources)
        .map_err(|errors| super::refuse_all(&errors, sources, console))?;
    super::report_all(&itgl_ac::infer(&term).warnings, sources, console);
    Ok(term)
}

impl Session {
    /// The term and its redexes.
    fn listing(&self) -> String {
        let (mut text, redexes) = (
            format!("{}\n", self.term),
            rewrite::redexes(&self.term, LISTED + 1),
        );
        for (redex, number) in redexes.iter().zip(1..=LISTED) {
            text += &format!(
                "{number:>4} {:8} {}\n",
                redex.rule,
                Brief(&redex.subterm.to_string())
            );
        }
        text + match redexes.len() {
            0 => "     no rule applies\n",
            1..=LISTED => "",
            _ => "     and more\n",
        }
    }

    /// Goes on to a term, and gives its listing.
    fn advance(&mut self, term: Term) -> String {
        self.earlier.push(std::mem::replace(&mut self.term, term));
        self.listing()
    }

    fn restart(&mut self, text: &str, console: &mut Console) -> Result<String, Status> {
        let term = enter(
            self.sources.add("input", text.into()),
            &self.sources,
            console,
        )?;
        Ok(self.advance(term))
    }

    /// What to print after any other command.
    fn obey(&mut self, line: &str) -> Result<String, Diagnostic> {
        let (command, rest) = line.split_at(
            line.find(|c: char| c != ':' && !c.is_alphabetic())
                .unwrap_or(line.len()),
        );
        let finished = || Diagnostic::error("no rule would bring the term nearer to a result");
        let (heading, term) = match (command, rest.trim()) {
            ("", "") => return Ok(String::new()),
            (":help" | "help", "") => return Ok(HELP.into()),
            ("u", "") => {
                self.term = self
                    .earlier
                    .pop()
                    .ok_or_else(|| Diagnostic::error("there is nothing to undo"))?;
                return Ok(self.listing());
            }
            ("n", "") => taken(rewrite::next(&self.term).ok_or_else(finished)?, "")?,
            ("r", "") => {
                let listener = Listener::start();
                let steps = std::iter::successors(rewrite::next(&self.term), |step| {
                    if step.is_too_large() || listener.has_heard() {
                        None
                    } else {
                        rewrite::next(&step.term)
                    }
                });
                let (last, count) = steps.zip(1..=LONGEST_RUN).last().ok_or_else(finished)?;
                (
                    format!("{count} step{} ⇒ ", if count == 1 { "" } else { "s" }),
                    taken(last, "")?.1,
                )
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
        Ok(heading + &self.advance(term))
    }

    fn choose(&self, number: &str, depth: Depth) -> Result<Step, Diagnostic> {
        let index = number
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        let redex = index.and_then(|index| {
            rewrite::redexes(&self.term, index + 1)
                .into_iter()
                .nth(index)
        });
        let redex = redex.ok_or_else(|| {
            let shown = number.escape_debug().to_string();
            let message = if number.is_empty() {
                "which redex?".into()
            } else {
                format!("there is no redex `{}`", Brief(&shown))
            };
            Diagnostic::error(message)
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
