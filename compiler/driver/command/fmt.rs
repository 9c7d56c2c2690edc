//! `itgl fmt`.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use itgl_format::Spelling;
use itgl_runtime::Status;
use itgl_runtime::text::{Encoding, decode, read_bytes, reason};
use itgl_source::{Diagnostic, FileId, Sources};

use super::arguments::Fmt;
use super::console::Console;
use super::draft::{Draft, Purpose};
use crate::disk;
use crate::languages::LANGUAGES;

const BYTE_ORDER_MARK: &str = "\u{feff}";

pub fn fmt(arguments: &Fmt, sources: &mut Sources, console: &mut Console) -> Status {
    let mut run = Run {
        arguments,
        sources,
        console,
        seen: HashSet::new(),
        status: Status::Done,
    };
    for path in &arguments.paths {
        run.visit(path);
    }
    run.status
}

struct Run<'a> {
    arguments: &'a Fmt,
    /// The file in hand.
    sources: &'a mut Sources,
    console: &'a mut Console,
    /// The real paths of the files so far. One that is reached twice is formatted once.
    seen: HashSet<PathBuf>,
    /// The worst so far.
    status: Status,
}

impl Run<'_> {
    fn note(&mut self, status: Status) {
        self.status = std::cmp::max_by_key(self.status, status, |status| *status as u8);
    }

    fn print(&mut self, text: &str) {
        let status = self.console.print(text);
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
            let Ok(kind) = entry.file_type() else {
                continue;
            };
            let language = LANGUAGES.named(&path);
            let is_itgl = language.is_some_and(|language| language.has_itgl_syntax());
            if kind.is_dir() || (kind.is_file() && is_itgl) {
                self.visit(&path);
            }
        }
        Ok(())
    }

    fn file(&mut self, path: &Path) -> Result<(), Vec<Diagnostic>> {
        let name = disk::name(path);
        let is_stdin = path == "-";
        let unreadable = |error| cannot("read", &name, &reason(&error));
        // It is the file behind a link that is replaced, and not the link.
        let real = if is_stdin {
            path.into()
        } else {
            path.canonicalize().map_err(unreadable)?
        };
        if !is_stdin && !real.is_file() {
            return Err(cannot("format", &name, "it is not an ordinary file"));
        }
        if !self.seen.insert(real.clone()) {
            return Ok(());
        }
        let bytes = read_bytes(&real).map_err(unreadable)?;
        let storage = Storage::of(&bytes);
        let text = decode(bytes).map_err(|why| cannot("read", &name, &why))?;
        *self.sources = Sources::default();
        let file = self.sources.add(&name, text).map_err(|error| vec![error])?;
        let formatted = self.format(file, [path, &real])?;

        if is_stdin && !self.arguments.check {
            self.print(&formatted);
            return Ok(());
        }
        if formatted == self.sources.text(file) {
            return Ok(());
        }
        if self.arguments.check {
            self.print(&format!("{name}\n"));
            self.note(Status::Failed);
            return Ok(());
        }
        let Some(bytes) = storage.encode(&formatted) else {
            let why = "its encoding cannot hold the new text; save the file as UTF-8";
            return Err(cannot("format", &name, why));
        };
        replace(&real, &bytes).map_err(|error| cannot("write", &name, &reason(&error)))
    }

    /// The new text of a file. It is the old one if either of the file's paths, as given and with
    /// links followed, says that it is in another language.
    fn format(&mut self, file: FileId, paths: [&Path; 2]) -> Result<String, Vec<Diagnostic>> {
        let text = self.sources.text(file);
        let mut languages = paths.into_iter().map(|path| LANGUAGES.of(path, text));
        let Some(other) = languages.find(|language| !language.has_itgl_syntax()) else {
            return itgl_format::format(self.sources, file, spelling(self.arguments));
        };
        if let Some(refusal) = other.refuse_foreign(self.sources, file) {
            return Err(vec![refusal]);
        }
        let name = self.sources.name(file);
        let warning = format!("{name} is {}, and is left as it is", other.name());
        self.console
            .report(self.sources, &Diagnostic::warning(warning));
        Ok(text.into())
    }
}

fn spelling(arguments: &Fmt) -> Spelling {
    if arguments.ascii {
        Spelling::Ascii
    } else if arguments.unicode {
        Spelling::Unicode
    } else {
        Spelling::Kept
    }
}

/// How a file holds its text, which formatting keeps as it is.
struct Storage {
    encoding: Encoding,
    has_mark: bool,
}

impl Storage {
    fn of(bytes: &[u8]) -> Storage {
        let encoding = Encoding::of(bytes);
        let mark = encoding.encode(BYTE_ORDER_MARK);
        Storage {
            encoding,
            has_mark: mark.is_some_and(|mark| bytes.starts_with(&mark)),
        }
    }

    /// The bytes for a text, unless the encoding cannot hold it.
    fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let mark = if self.has_mark { BYTE_ORDER_MARK } else { "" };
        let bytes = self.encoding.encode(&[mark, text].concat())?;
        // The encoding is guessed from the bytes, and the new ones must not be taken for another.
        let reads_back = decode(bytes.clone()).is_ok_and(|decoded| decoded == text);
        reads_back.then_some(bytes)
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
