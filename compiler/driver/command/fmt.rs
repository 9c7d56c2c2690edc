//! `itgl fmt`.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use itgl_format::Spelling;
use itgl_runtime::text::{Encoding, decode, read_bytes, reason};
use itgl_source::{Diagnostic, Sources};

use super::draft::{Draft, Purpose};
use super::lgt::Language;
use super::{Console, Status};
use crate::disk::is_rec;

/// The byte order mark.
const MARK: &str = "\u{feff}";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  itgl fmt sort.itgl
  itgl fmt --check .
  itgl fmt --unicode - < sort.itgl")]
pub struct Fmt {
    /// Files to rewrite, folders to search for .itgl files, or `-` to filter standard input
    #[arg(required = true, value_name = "FILE|FOLDER")]
    paths: Vec<PathBuf>,
    /// Write nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// Spell operators in ASCII: <- -> != <= >= and the rest
    #[arg(long, conflicts_with = "unicode")]
    ascii: bool,
    /// Spell operators as ← → ≠ ≤ ≥
    #[arg(long)]
    unicode: bool,
}

pub fn fmt(
    arguments: &Fmt,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let mut run = Run {
        arguments,
        sources,
        console,
        seen: HashSet::new(),
        status: Status::Done,
    };
    arguments.paths.iter().for_each(|path| run.visit(path));
    Ok(run.status)
}

struct Run<'a> {
    arguments: &'a Fmt,
    /// The file in hand.
    sources: &'a mut Sources,
    console: &'a mut Console,
    /// The real paths of the files so far.
    seen: HashSet<PathBuf>,
    /// The worst so far.
    status: Status,
}

impl Run<'_> {
    fn note(&mut self, status: Status) {
        self.status = std::cmp::max_by_key(self.status, status, |status| *status as u8);
    }

    fn print(&mut self, text: &str) {
        let status = self.console.print(self.sources, text);
        self.note(status);
    }

    /// Formats a file or a folder. A failure is reported, and stops nothing else.
    fn visit(&mut self, path: &Path) {
        let done = if path != "-" && path.is_dir() {
            self.folder(path)
        } else {
            self.file(path)
        };
        for error in done.err().unwrap_or_default() {
            let status = self.console.refuse(self.sources, &error);
            self.note(status);
        }
    }

    fn folder(&mut self, folder: &Path) -> Result<(), Vec<Diagnostic>> {
        let mut entries = fs::read_dir(folder)
            .and_then(Iterator::collect::<io::Result<Vec<_>>>)
            .map_err(|error| cannot("read", &folder.display().to_string(), &reason(&error)))?;
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            // Links are not followed: they may lead round in a circle, or out of the folder.
            let is_source = path
                .extension()
                .is_some_and(|it| it.eq_ignore_ascii_case("itgl"));
            if entry
                .file_type()
                .is_ok_and(|kind| kind.is_dir() || kind.is_file() && is_source)
            {
                self.visit(&path);
            }
        }
        Ok(())
    }

    fn file(&mut self, path: &Path) -> Result<(), Vec<Diagnostic>> {
        let name = if path == "-" {
            "<stdin>".into()
        } else {
            path.display().to_string()
        };
        let unreadable = |error| cannot("read", &name, &reason(&error));
        let real = if path == "-" {
            path.into()
        } else {
            path.canonicalize().map_err(unreadable)?
        };
        if path != "-" && !real.is_file() {
            return Err(cannot("format", &name, "it is not an ordinary file"));
        }
        if !self.seen.insert(real.clone()) {
            return Ok(());
        }
        let bytes = read_bytes(&real).map_err(unreadable)?;
        let encoding = Encoding::of(&bytes);
        let is_marked = encoding
            .encode(MARK)
            .is_some_and(|mark| bytes.starts_with(&mark));
        let text = decode(bytes).map_err(|why| cannot("read", &name, &why))?;
        *self.sources = Sources::default();
        let file = self.sources.add(&name, text).map_err(|error| vec![error])?;
        let text = self.sources.text(file);
        let is_ac = itgl_ac::is_named(path) || itgl_ac::is_named(&real);
        let graph_language = Language::of(path).or(Language::of(&real));
        let language = match graph_language {
            Some(language) => Some(language.name()),
            None if is_ac => Some("Assignment Calculus"),
            None => (is_rec(path, text) || is_rec(&real, text)).then_some("a REC specification"),
        };
        let formatted = if let Some(language) = language {
            let foreign = match graph_language {
                Some(language) => language.refuse_foreign(self.sources, file),
                None if is_ac && itgl_ac::parse(self.sources, file).is_ok() => None,
                // No specification starts as a foreign file does, so this one need not be parsed.
                None => itgl_source::foreign_format(text, self.sources.start(file)),
            };
            if let Some(refusal) = foreign {
                return Err(vec![refusal]);
            }
            let warning =
                Diagnostic::warning(format!("{name} is {language}, and is left as it is"));
            self.console.report(self.sources, &warning);
            text.into()
        } else {
            itgl_format::format(self.sources, file, self.arguments.spelling())?
        };
        if path == "-" && !self.arguments.check {
            self.print(&formatted);
        } else if formatted != text && self.arguments.check {
            self.print(&format!("{name}\n"));
            self.note(Status::Failed);
        } else if formatted != text {
            let bytes = encoding
                .encode(&[if is_marked { MARK } else { "" }, &formatted].concat())
                .filter(|bytes| decode(bytes.clone()).is_ok_and(|text| text == formatted))
                .ok_or_else(|| {
                    cannot(
                        "format",
                        &name,
                        "its encoding cannot hold the new text; save the file as UTF-8",
                    )
                })?;
            replace(&real, &bytes).map_err(|error| cannot("write", &name, &reason(&error)))?;
        }
        Ok(())
    }
}

impl Fmt {
    fn spelling(&self) -> Spelling {
        match (self.ascii, self.unicode) {
            (true, _) => Spelling::Ascii,
            (_, true) => Spelling::Unicode,
            _ => Spelling::Kept,
        }
    }
}

fn cannot(verb: &str, name: &str, why: &str) -> Vec<Diagnostic> {
    vec![Diagnostic::error(format!("cannot {verb} {name}: {why}"))]
}

/// Gives the file at a real path new contents, whole or not at all.
fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Renaming alone would replace a file that is read-only.
    File::options().write(true).open(path)?;
    let draft = Draft::new(path, Purpose::Data)?;
    draft.write(contents)?;
    draft.sync()?;
    draft.commit()
}
