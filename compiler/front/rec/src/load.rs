//! Sorting the lines of a specification, and of all that it includes and imports, into sections.
//!
//! The format is that of Garavel, Tabikh and Arrada, "Benchmarking Implementations of Term
//! Rewriting and Pattern Matching in Algebraic, Functional, and Object-Oriented Languages" (WRLA
//! 2018). The loader is a state machine over lines, whose state is the current section. It looks
//! only at the first word of a line, and leaves the rest to those who know all the declarations.
//! Other files are read depth first, where they are named:
//!
//! - `#include "f.rec"` is textual. The lines of the file go on in the current section and module,
//!   as often as it is included, and a cycle is an error.
//! - `REC-SPEC Name : A` imports `a.rec` as a module of its own, with its own sections and
//!   variables. A file is imported once, so a cycle is harmless.
//!
//! ```text
//! main.rec                  nat.rec                   the outline
//! REC-SPEC Main : Nat       REC-SPEC Nat              sorts          Nat
//! OPNS                      SORTS                     constructors   z : -> Nat
//!   one : -> Nat              Nat                                    s : Nat -> Nat
//! RULES                     CONS                      operations     one : -> Nat
//!   one -> s(z)               z : -> Nat              module 1       nothing
//! END-SPEC                    s : Nat -> Nat          module 2       one -> s(z)
//!                           END-SPEC
//! ```
//!
//! After a mistake that may have hidden declarations, such as a missing file, loading goes on to
//! find others like it, but gives no outline. Each use of a hidden name would be a false error.

use itgl_source::{Diagnostic, FileId, Files, Sources, Span, closest};
use rustc_hash::FxHashSet;

use crate::cursor::{Cursor, Line, Lines, Name};
use crate::report::{Parsed, Report};
use crate::reuse::{Found, Library};
use crate::{Awk, Request, hints, meta};

/// The most includes and imports that one specification follows.
const MOST_REUSES: usize = 10_000;

/// The most text that comes from including a file again. Files that each include the next twice
/// would otherwise make an exponential amount.
const MOST_REPEATED_MIB: usize = 16;
const MIB: usize = 1 << 20;

/// The fewest letters of a word that can be taken for a misspelt heading.
const SHORTEST_HEADING: usize = 3;

/// The lines that say something. Those of an import come before those of the file that imports it.
#[derive(Default)]
pub struct Outline {
    /// The lines under `SORTS`.
    pub sorts: Vec<Line>,
    /// The lines under `CONS`.
    pub constructors: Vec<Line>,
    /// The lines under `OPNS`.
    pub operations: Vec<Line>,
    /// One for each import, and last the main file's.
    pub modules: Vec<Module>,
    /// The terms to evaluate.
    pub terms: Vec<Line>,
    /// The comments outside `META` blocks, as often as their files were read.
    pub comments: Vec<Span>,
}

/// The rules of one `REC-SPEC` with its includes, and the variables declared for them.
#[derive(Default)]
pub struct Module {
    /// The lines under `VARS`.
    pub variables: Vec<Line>,
    /// The lines under `RULES`.
    pub rules: Vec<Line>,
}

#[derive(Clone, Copy, PartialEq, Default)]
enum Section {
    /// Before `REC-SPEC`.
    #[default]
    Start,
    /// After it, and before any heading.
    Header,
    Sorts,
    Constructors,
    Operations,
    Variables,
    Rules,
    Terms,
    End,
    /// Lines that an earlier message accounts for.
    Skipped,
}

const HEADINGS: [(&str, Section); 7] = [
    ("SORTS", Section::Sorts),
    ("CONS", Section::Constructors),
    ("OPNS", Section::Operations),
    ("VARS", Section::Variables),
    ("RULES", Section::Rules),
    ("EVAL", Section::Terms),
    ("END-SPEC", Section::End),
];

/// How far one `REC-SPEC` has been read.
#[derive(Default)]
struct Progress {
    section: Section,
    module: Module,
    /// The place of `REC-SPEC`.
    header: Option<Span>,
    /// The files whose lines are being read, outermost first.
    open: Vec<FileId>,
}

struct Loader<'a, 'awk> {
    sources: &'a mut Sources,
    library: Library<'a>,
    awk: Option<&'a mut (dyn Awk + 'awk)>,
    report: &'a mut Report,
    outline: Outline,
    imported: FxHashSet<FileId>,
    /// Whether `-e` replaces the terms.
    has_entry: bool,
    /// Whether every declaration has been seen, so that a message about a missing one is true.
    is_whole: bool,
    /// The number of includes and imports so far.
    reuses: usize,
    repeated_bytes: usize,
}

/// Reads the main file and every file that it leads to. `None` if too much is wrong to go on.
pub fn load(
    request: &Request,
    sources: &mut Sources,
    files: &mut dyn Files,
    awk: Option<&mut dyn Awk>,
    report: &mut Report,
) -> Option<Outline> {
    let main = Found {
        path: request.path.into(),
        file: request.file,
        is_new: true,
    };
    let mut loader = Loader {
        sources,
        library: Library::new(files, request.include, &main),
        awk,
        report,
        outline: Outline::default(),
        imported: FxHashSet::default(),
        has_entry: request.entry.is_some(),
        is_whole: true,
        reuses: 0,
        repeated_bytes: 0,
    };
    loader.module(&main);
    if let Some(entry) = request.entry {
        loader.outline.terms = Lines::of(entry).filled(loader.sources).collect();
        if loader.outline.terms.is_empty() {
            let refusal = Diagnostic::error("`-e` needs a term to evaluate");
            loader.report.add(refusal);
        }
    }
    loader.is_whole.then_some(loader.outline)
}

impl Loader<'_, '_> {
    /// Reads a file as a specification of its own, unless that has been done or begun.
    fn module(&mut self, found: &Found) {
        if !self.imported.insert(found.file) {
            return;
        }
        let mut progress = Progress::default();
        self.file(found, &mut progress);
        self.outline.modules.push(progress.module);
        // What seems to be missing may be in the lines that could not be read.
        if !self.is_whole {
            return;
        }
        let Some(header) = progress.header else {
            return self.give_up(no_header(found.file, self.sources));
        };
        if !matches!(progress.section, Section::End | Section::Skipped) {
            self.report.add(
                Diagnostic::error("this specification has no `END-SPEC`")
                    .at(header, "")
                    .help("check that the file is complete, and end it with `END-SPEC`"),
            );
        }
    }

    /// Reads the lines of a file into the current module.
    fn file(&mut self, found: &Found, progress: &mut Progress) {
        progress.open.push(found.file);
        let mut lines = Lines::of(found.file);
        while let Some(line) = lines.take(self.sources) {
            if self.report.is_full() || self.is_over_budget() {
                break;
            }
            if let Err(refusal) = self.line(line, &mut lines, found, progress) {
                self.give_up(*refusal);
            }
        }
        progress.open.pop();
    }

    /// Reports a mistake after which the declarations may be incomplete.
    fn give_up(&mut self, refusal: Diagnostic) {
        self.is_whole = false;
        self.report.add(refusal);
    }

    fn is_over_budget(&self) -> bool {
        self.reuses > MOST_REUSES || self.repeated_bytes > MOST_REPEATED_MIB * MIB
    }

    /// Reads one line of the file `within`. `later` are the lines that follow it there.
    fn line(
        &mut self,
        line: Line,
        later: &mut Lines,
        within: &Found,
        progress: &mut Progress,
    ) -> Parsed<()> {
        let mut cursor = line.cursor(self.sources);
        // This comes first, because any other line that starts with `#` is a comment.
        if eat_include(&mut cursor) {
            let (name, at) = included_name(&mut cursor)?;
            self.outline.comments.extend(cursor.comment());
            return self.include(&name, at, within, progress);
        }
        self.outline.comments.extend(cursor.comment());
        if cursor.at_end() {
            return Ok(());
        }
        if let Some(refusal) = hints::command(cursor) {
            self.report.add(refusal);
            return Ok(());
        }
        let Some(word) = cursor.word() else {
            return self.keep(line, progress);
        };
        let heading = HEADINGS.iter().find(|&&(heading, _)| heading == word.text);
        match (word.text, heading) {
            ("REC-SPEC", _) => {
                progress.header.get_or_insert(word.span);
                progress.section = Section::Header;
                let imports = imported_names(cursor)?;
                self.import(imports, within);
            }
            ("META", _) if cursor.at_end() => self.meta(word.span, later)?,
            // Before a sign, as in `EVAL : -> Nat`, the word is an ordinary name.
            (_, Some(&(_, section))) if cursor.at_end() || cursor.at_name() => {
                progress.section = section;
                cursor.expect_end(&format!("`{word}` to be alone on its line"))?;
            }
            _ if cursor.at_end() && self.is_meant_as_heading(word, *later, progress.section) => {
                progress.section = Section::Skipped;
                return Err(unknown_heading(word).into());
            }
            _ => self.keep(line, progress)?,
        }
        Ok(())
    }

    fn import(&mut self, names: Vec<(String, Span)>, within: &Found) {
        for (name, at) in names {
            match self.reuse(&name, at, within) {
                Ok(found) => self.module(&found),
                Err(refusal) => self.give_up(*refusal),
            }
            if self.is_over_budget() {
                break;
            }
        }
    }

    /// Puts a line into the current section.
    fn keep(&mut self, line: Line, progress: &mut Progress) -> Parsed<()> {
        let span = || line.cursor(self.sources).code_span();
        match progress.section {
            Section::Sorts => self.outline.sorts.push(line),
            Section::Constructors => self.outline.constructors.push(line),
            Section::Operations => self.outline.operations.push(line),
            Section::Variables => progress.module.variables.push(line),
            Section::Rules => progress.module.rules.push(line),
            Section::Terms => self.outline.terms.push(line),
            Section::Skipped => {}
            Section::End => {
                progress.section = Section::Skipped;
                self.report.add(
                    Diagnostic::error("there is text after `END-SPEC`")
                        .at(span(), "")
                        .help("remove it, or make it a comment with `#` or `%`"),
                );
            }
            Section::Start | Section::Header => {
                let advice = if progress.section == Section::Start {
                    "a specification starts with `REC-SPEC Name`, and then `SORTS`"
                } else {
                    "put a heading such as `SORTS` before it, or make it a comment with `#` or `%`"
                };
                progress.section = Section::Skipped;
                return Err(Diagnostic::error("this line is in no section")
                    .at(span(), "")
                    .help(advice)
                    .into());
            }
        }
        Ok(())
    }

    /// Whether a word that is alone on its line is in capitals, and cannot be a term or a sort.
    fn is_meant_as_heading(&self, word: Name, later: Lines, section: Section) -> bool {
        let is_in_heading = |byte: u8| byte.is_ascii_uppercase() || byte == b'-';
        if word.text.len() < SHORTEST_HEADING || !word.text.bytes().all(is_in_heading) {
            return false;
        }
        match section {
            // It could be a constant, unless it has a hyphen.
            Section::Terms => word.text.contains('-'),
            // It could be a sort, unless a declaration follows it.
            Section::Sorts => {
                let next = later.filled(self.sources).next();
                next.is_some_and(|line| line.cursor(self.sources).code().contains(':'))
            }
            _ => true,
        }
    }

    /// Finds a file to include or import, and counts that against the budget.
    fn reuse(&mut self, name: &str, at: Span, within: &Found) -> Parsed<Found> {
        self.reuses += 1;
        if self.is_over_budget() {
            return Err(too_much_reuse(at).into());
        }
        self.library.find(name, &within.path, at, self.sources)
    }

    fn include(
        &mut self,
        name: &str,
        at: Span,
        within: &Found,
        progress: &mut Progress,
    ) -> Parsed<()> {
        let found = self.reuse(name, at, within)?;
        if let Some(first) = progress.open.iter().position(|&open| open == found.file) {
            let cycle = progress.open[first..].iter().chain([&found.file]);
            let names: Vec<_> = cycle.map(|&file| self.sources.name(file)).collect();
            return Err(Diagnostic::error(format!("`{}` includes itself", names[0]))
                .at(at, "")
                .note(format!("the cycle is {}", names.join(" → ")))
                .help("remove one `#include` of the cycle")
                .into());
        }
        if !found.is_new {
            self.repeated_bytes += self.sources.text(found.file).len();
            if self.is_over_budget() {
                return Err(too_much_reuse(at).into());
            }
        }
        self.file(&found, progress);
        Ok(())
    }

    fn meta(&mut self, at: Span, later: &mut Lines) -> Parsed<()> {
        // The block is skipped even if it is not to run, since its lines are not REC.
        let block = meta::block(at, later, self.sources)?;
        if self.has_entry {
            return Ok(());
        }
        match meta::run(&block, at, self.awk.as_deref_mut(), self.sources) {
            Ok(output) => {
                let terms = Lines::of(output).filled(self.sources);
                self.outline.terms.extend(terms);
            }
            // It hides only terms, so the rest can still be checked.
            Err(refusal) => self.report.add(*refusal),
        }
        Ok(())
    }
}

/// Takes `#include`, unless it starts a longer word and so a comment.
fn eat_include(cursor: &mut Cursor) -> bool {
    // A quote can be part of a name, so `eat_keyword` would take `#include"f"` for a longer word.
    if cursor.rest().starts_with("#include\"") {
        cursor.eat("#include")
    } else {
        cursor.eat_keyword("#include")
    }
}

/// The file named after `#include`.
fn included_name(cursor: &mut Cursor) -> Parsed<(String, Span)> {
    let quoted = cursor
        .rest()
        .strip_prefix('"')
        .and_then(|rest| rest.split_once('"'));
    let Some((name, _)) = quoted.filter(|(name, _)| !name.is_empty()) else {
        return Err(cursor.unexpected("a file name in double quotes"));
    };
    let at = cursor.take(name.len() + "\"\"".len()).span;
    cursor.expect_end("the end of the line")?;
    Ok((name.into(), at))
}

/// The files named after `REC-SPEC`.
fn imported_names(mut cursor: Cursor) -> Parsed<Vec<(String, Span)>> {
    if cursor.word().is_none() {
        return Err(cursor.unexpected("the name of the specification"));
    }
    let mut files = Vec::new();
    if !cursor.eat(":") {
        cursor.expect_end("`:` or the end of the line")?;
        return Ok(files);
    }
    while let Some(name) = cursor.word() {
        files.push((name.text.to_ascii_lowercase() + ".rec", name.span));
    }
    cursor.expect_end("the name of a specification to import")?;
    Ok(files)
}

fn no_header(file: FileId, sources: &Sources) -> Diagnostic {
    let first = Lines::of(file).filled(sources).next();
    let at = first.map_or(Span::NONE, |line| line.cursor(sources).code_span());
    Diagnostic::error(format!("`{}` has no `REC-SPEC` line", sources.name(file)))
        .at(at, "")
        .help("start it with `REC-SPEC Name`; a file without one can only be included")
}

fn unknown_heading(word: Name) -> Diagnostic {
    let refusal = Diagnostic::error(format!("there is no section `{word}`")).at(word.span, "");
    let nearest = closest(word.text, HEADINGS.map(|(heading, _)| heading));
    match (word.text, nearest) {
        ("OPS", _) => refusal
            .note("it belongs to an older version of REC")
            .help("declare constructors under `CONS`, and operations that have rules under `OPNS`"),
        ("END-META", _) => refusal.help("remove it, or start the block with `META`"),
        (_, Some(meant)) => refusal.help(format!("did you mean `{meant}`?")),
        (_, None) => {
            refusal.help("the sections are `SORTS`, `CONS`, `OPNS`, `VARS`, `RULES` and `EVAL`")
        }
    }
}

fn too_much_reuse(at: Span) -> Diagnostic {
    Diagnostic::error("too much is included and imported")
        .at(at, "")
        .note(format!(
            "the limits are {MOST_REUSES} includes and imports, \
             and {MOST_REPEATED_MIB} MiB of repeated text"
        ))
        .help("include each file once")
}
