//! Sorting the lines of a specification, and of all that it includes and imports, into sections.

use std::mem;

use itgl_source::{Diagnostic, FileId, Files, Sources, Span, closest};
use rustc_hash::FxHashSet;

use crate::cursor::{Cursor, Line, Lines, Name};
use crate::report::{Parsed, Report};
use crate::reuse::{Found, Library};
use crate::{Awk, Request, hints, meta};

/// The most includes and imports that one specification follows.
const MOST_REUSES: usize = 10_000;

/// The most text that comes from including a file again, in MiB.
const MOST_REPEATED: usize = 16;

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
    #[default]
    Start,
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
    /// Whether every declaration has been seen, so that a message about a missing one would be true.
    is_whole: bool,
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
            loader
                .report
                .add(Diagnostic::error("`-e` needs a term to evaluate"));
        }
    }
    loader.is_whole.then_some(loader.outline)
}

impl Loader<'_, '_> {
    fn module(&mut self, found: &Found) {
        if !self.imported.insert(found.file) {
            return;
        }
        let mut progress = Progress::default();
        self.file(found, &mut progress);
        self.outline.modules.push(progress.module);
        match progress.header {
            None if self.is_whole => {
                let first = Lines::of(found.file).filled(self.sources).next();
                self.give_up(
                    Diagnostic::error(format!(
                        "`{}` has no `REC-SPEC` line",
                        self.sources.name(found.file)
                    ))
                    .at(
                        first.map_or(Span::NONE, |line| line.cursor(self.sources).code_span()),
                        "",
                    )
                    .help("start it with `REC-SPEC Name`; a file without one can only be included"),
                );
            }
            Some(header)
                if self.is_whole
                    && !matches!(progress.section, Section::End | Section::Skipped) =>
            {
                self.report.add(
                    Diagnostic::error("this specification has no `END-SPEC`")
                        .at(header, "")
                        .help("check that the file is complete, and end it with `END-SPEC`"),
                );
            }
            _ => {}
        }
    }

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

    fn give_up(&mut self, refusal: Diagnostic) {
        self.is_whole = false;
        self.report.add(refusal);
    }

    fn is_over_budget(&self) -> bool {
        self.reuses > MOST_REUSES || self.repeated_bytes > MOST_REPEATED << 20
    }

    fn line(
        &mut self,
        line: Line,
        later: &mut Lines,
        within: &Found,
        progress: &mut Progress,
    ) -> Parsed<()> {
        let mut cursor = line.cursor(self.sources);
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
        let heading = HEADINGS.iter().find(|heading| heading.0 == word.text);
        match (word.text, heading) {
            ("REC-SPEC", _) => {
                progress.header.get_or_insert(word.span);
                progress.section = Section::Header;
                for (name, at) in imported_names(cursor)? {
                    match self.reuse(&name, at, within) {
                        Ok(found) => self.module(&found),
                        Err(refusal) => self.give_up(*refusal),
                    }
                    if self.is_over_budget() {
                        break;
                    }
                }
            }
            ("META", _) if cursor.at_end() => {
                let at = word.span;
                self.meta(at, later)?;
            }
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
                let advice = match mem::replace(&mut progress.section, Section::Skipped) {
                    Section::Start => {
                        "a specification starts with `REC-SPEC Name`, and then `SORTS`"
                    }
                    _ => {
                        "put a heading such as `SORTS` before it, or make it a comment with `#` or `%`"
                    }
                };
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
        let declares = |line: Line| line.cursor(self.sources).code().contains(':');
        word.text.len() > 2
            && word
                .text
                .bytes()
                .all(|byte| byte.is_ascii_uppercase() || byte == b'-')
            && match section {
                Section::Terms => word.text.contains('-'),
                Section::Sorts => later.filled(self.sources).next().is_some_and(declares),
                _ => true,
            }
    }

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
        let block = meta::block(at, later, self.sources)?;
        if !self.has_entry {
            match meta::run(&block, at, self.awk.as_deref_mut(), self.sources) {
                Ok(output) => self
                    .outline
                    .terms
                    .extend(Lines::of(output).filled(self.sources)),
                Err(refusal) => self.report.add(*refusal),
            }
        }
        Ok(())
    }
}

/// Takes `#include`, unless it starts a longer word and so a comment.
fn eat_include(cursor: &mut Cursor) -> bool {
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
    let at = cursor.take(name.len() + 2).span;
    cursor.expect_end("the end of the line")?;
    Ok((name.into(), at))
}

/// The files named after `REC-SPEC`.
fn imported_names(mut cursor: Cursor) -> Parsed<Vec<(String, Span)>> {
    cursor
        .word()
        .ok_or_else(|| cursor.unexpected("the name of the specification"))?;
    if !cursor.eat(":") {
        return cursor
            .expect_end("`:` or the end of the line")
            .map(|()| Vec::new());
    }
    let names = std::iter::from_fn(|| cursor.word());
    let files = names
        .map(|name| (name.text.to_ascii_lowercase() + ".rec", name.span))
        .collect();
    cursor
        .expect_end("the name of a specification to import")
        .map(|()| files)
}

fn unknown_heading(word: Name) -> Diagnostic {
    let refusal = Diagnostic::error(format!("there is no section `{word}`")).at(word.span, "");
    match (
        word.text,
        closest(word.text, HEADINGS.map(|heading| heading.0)),
    ) {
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
            "the limits are {MOST_REUSES} includes and imports, and {MOST_REPEATED} MiB of repeated text"
        ))
        .help("include each file once")
}
