//! `itgl repl`: rewriting a term at the redexes that the user chooses.

use std::path::Path;

use itgl_ac::Term;
use itgl_ac::rewrite::{self, Depth, Step};
use itgl_runtime::Status;
use itgl_source::{Brief, Diagnostic, FileId, Sources};

use crate::command::console::{Console, Outcome};
use crate::command::editor::{Editor, Read};
use crate::command::monitor::Listener;
use crate::disk;

/// The most redexes that are listed.
const LISTED: usize = 100;
/// The most steps that `r` takes.
const LONGEST_RUN: u64 = 10_000;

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
    /// The terms that `u` goes back to.
    earlier: Vec<Term>,
}

pub fn repl(path: &Path, console: &mut Console) -> Outcome {
    let mut sources = Sources::default();
    let file = disk::read(path, &mut sources);
    let term = parse(file, &sources, console).ok_or(Status::Refused)?;
    let mut session = Session {
        sources,
        term,
        earlier: Vec::new(),
    };
    let mut editor = Editor::open();
    if editor.is_interactive() {
        editor.complete_with([":term", ":help", ":quit"].map(String::from).into());
        console.say("Type the number of a redex to rewrite it, or :help.");
    }
    let mut is_clean = console.print(session.listing()) == Status::Done;
    loop {
        let line = match editor.read("> ") {
            Read::Line(line) if ["q", ":q", ":quit"].contains(&line.trim()) => break,
            Read::Line(line) => line,
            Read::Cancelled => String::new(),
            Read::Ended => break,
        };
        editor.remember(&line);
        is_clean &= match session.reply(line.trim(), console) {
            Some(reply) => console.print(reply) == Status::Done,
            None => false,
        };
    }
    editor.require_readable()?;
    Ok(editor.exit_status(is_clean))
}

/// The term of a text, after reporting its errors or its warnings.
fn parse(
    file: Result<FileId, Diagnostic>,
    sources: &Sources,
    console: &mut Console,
) -> Option<Term> {
    let parsed = match file {
        Ok(file) => itgl_ac::parse(sources, file),
        Err(error) => Err(vec![error]),
    };
    match &parsed {
        Ok(term) => console.report_all(sources, &itgl_ac::infer(term).warnings),
        Err(errors) => console.report_all(sources, errors),
    }
    parsed.ok()
}

impl Session {
    /// The term and its redexes.
    fn listing(&self) -> String {
        let mut text = format!("{}\n", self.term);
        // One more than is listed tells whether the list is cut.
        let redexes = rewrite::redexes(&self.term, LISTED + 1);
        for (redex, number) in redexes.iter().zip(1..=LISTED) {
            let subterm = redex.subterm.to_string();
            text += &format!("{number:>4} {:8} {}\n", redex.rule, Brief(&subterm));
        }
        if redexes.is_empty() {
            text += "     no rule applies\n";
        } else if redexes.len() > LISTED {
            text += "     and more\n";
        }
        text
    }

    /// Goes on to a term, and gives its listing.
    fn advance(&mut self, term: Term) -> String {
        self.earlier.push(std::mem::replace(&mut self.term, term));
        self.listing()
    }

    /// What to print after a line, or `None` once it has been reported as wrong.
    fn reply(&mut self, line: &str, console: &mut Console) -> Option<String> {
        if let Some(text) = line.strip_prefix(":term") {
            let file = self.sources.add("input", text.trim().into());
            let term = parse(file, &self.sources, console)?;
            return Some(self.advance(term));
        }
        match self.obey(line) {
            Ok(reply) => Some(reply),
            Err(why) => {
                console.report(&self.sources, &why);
                None
            }
        }
    }

    /// Carries out any command but `:term`, and gives what to print.
    fn obey(&mut self, line: &str) -> Result<String, Diagnostic> {
        // No space is needed before a number, as in `d3`.
        let operand = line.trim_start_matches(|c: char| c == ':' || c.is_alphabetic());
        let command = &line[..line.len() - operand.len()];
        let (heading, step) = match (command, operand.trim()) {
            ("", "") => return Ok(String::new()),
            (":help" | "help", "") => return Ok(HELP.into()),
            ("u", "") => return self.undo(),
            ("n", "") => {
                let step = self.next_step()?;
                (step.rule.to_string(), step)
            }
            ("r", "") => {
                let (count, last) = self.run()?;
                (super::count_of_steps(count), last)
            }
            ("" | "s", number) => {
                let step = self.chosen_step(number, Depth::Shallow)?;
                (step.rule.to_string(), step)
            }
            ("d", number) => {
                let step = self.chosen_step(number, Depth::Deep)?;
                (format!("{}, deep", step.rule), step)
            }
            _ => {
                let shown = line.escape_debug().to_string();
                let error = Diagnostic::error(format!("there is no command `{}`", Brief(&shown)));
                return Err(error.help("`:help` lists them; to enter a term, write `:term TERM`"));
            }
        };
        if step.is_too_large() {
            return Err(super::too_large());
        }
        Ok(format!("{heading} ⇒ {}", self.advance(step.term)))
    }

    fn undo(&mut self) -> Result<String, Diagnostic> {
        let Some(term) = self.earlier.pop() else {
            return Err(Diagnostic::error("there is nothing to undo"));
        };
        self.term = term;
        Ok(self.listing())
    }

    /// The step that `itgl trace` would take.
    fn next_step(&self) -> Result<Step, Diagnostic> {
        rewrite::next(&self.term)
            .ok_or_else(|| Diagnostic::error("no rule would bring the term nearer to a result"))
    }

    /// Takes such steps for as long as it may. Gives their number, and the last.
    fn run(&self) -> Result<(u64, Step), Diagnostic> {
        let listener = Listener::start();
        let mut last = self.next_step()?;
        let mut count = 1;
        while count < LONGEST_RUN
            && !last.is_too_large()
            && !listener.has_heard()
            && let Some(step) = rewrite::next(&last.term)
        {
            last = step;
            count += 1;
        }
        Ok((count, last))
    }

    /// The step at the redex that has this number in the listing.
    fn chosen_step(&self, number: &str, depth: Depth) -> Result<Step, Diagnostic> {
        if let Ok(number @ 1..) = number.parse::<usize>()
            && let Some(redex) = rewrite::redexes(&self.term, number)
                .into_iter()
                .nth(number - 1)
        {
            return Ok(redex.rewrite(&self.term, depth));
        }
        let message = if number.is_empty() {
            "which redex?".into()
        } else {
            let shown = number.escape_debug().to_string();
            format!("there is no redex `{}`", Brief(&shown))
        };
        let help = "give one of the numbers that are listed under the term";
        Err(Diagnostic::error(message).help(help))
    }
}
