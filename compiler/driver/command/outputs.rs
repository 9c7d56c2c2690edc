//! Writing outputs whole or not at all, and never over a source.

use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use itgl_runtime::text::reason;
use itgl_source::Diagnostic;

use super::draft::{Draft, Purpose};
use crate::languages::LANGUAGES;

/// What every generated header starts with. A file that does not is somebody's own.
pub const HEADER_MARK: &str = "/* Made by `itgl build`.";

/// What the first comment of every translation says, before the name of its source.
pub const TRANSLATION_MARK: &str = "Translated by itgl from";

/// How many bytes at the top of a file are searched for [`TRANSLATION_MARK`].
const TOP: u64 = 512;

/// The command that writes. It decides which names are taken to be somebody's own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    /// It writes no file with the name of a source.
    Build,
    /// It writes sources, and replaces only those that it made.
    Translation,
    /// It is as `Build`, with another option for the name.
    Page,
}

/// Files that have been written under other names, and are put in place together.
pub struct Outputs {
    sources: Vec<PathBuf>,
    product: Product,
    pending: Vec<Draft>,
}

/// The message for an output that could not be written.
pub fn failure(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!(
        "cannot write {}: {}",
        path.display(),
        reason(error)
    ))
}

fn is_translation(path: &Path) -> bool {
    let mut top = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(TOP).read_to_end(&mut top));
    read.is_ok() && String::from_utf8_lossy(&top).contains(TRANSLATION_MARK)
}

fn is_generated_header(path: &Path) -> bool {
    fs::read(path).is_ok_and(|text| text.starts_with(HEADER_MARK.as_bytes()))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// This goes by the inode, so that no link or other spelling of a path deceives it.
fn is_same_file(path: &Path, file: &fs::Metadata) -> bool {
    fs::metadata(path).is_ok_and(|other| other.dev() == file.dev() && other.ino() == file.ino())
}

impl Outputs {
    /// `sources` are the files that the program was read from.
    pub fn beside(sources: Vec<PathBuf>, product: Product) -> Outputs {
        Outputs {
            sources,
            product,
            pending: Vec::new(),
        }
    }

    /// Why a path must not be written, if it must not.
    fn objection(&self, path: &Path) -> Option<&'static str> {
        if self.pending.iter().any(|other| other.path() == path) {
            return Some("two of the outputs would have this name");
        }
        let writes_sources = self.product == Product::Translation;
        let is_source = LANGUAGES.named(path).is_some() || has_extension(path, "c");
        if is_source && !writes_sources {
            return Some("it has the name of a source");
        }

        // The other objections are to replacing a file that is there.
        let file = fs::metadata(path).ok()?;
        if !file.is_file() {
            return Some("it is not an ordinary file");
        }
        if self.sources.iter().any(|read| is_same_file(read, &file)) {
            return Some("the program was read from it");
        }
        let is_script = has_extension(path, "py") || has_extension(path, "js");
        if writes_sources && (is_source || is_script) && file.len() > 0 && !is_translation(path) {
            return Some("it is a source that itgl did not make");
        }
        if has_extension(path, "h") && !is_generated_header(path) {
            return Some("it is a header that itgl did not make");
        }
        None
    }

    fn require_free(&self, path: &Path) -> Result<(), Diagnostic> {
        let Some(why) = self.objection(path) else {
            return Ok(());
        };
        let option = if self.product == Product::Page {
            "--html"
        } else {
            "-o"
        };
        Err(
            Diagnostic::error(format!("will not write {}: {why}", path.display()))
                .help(format!("choose another name with `{option}`")),
        )
    }

    /// An empty file that will become `path`.
    pub fn reserve(&mut self, path: &Path, purpose: Purpose) -> Result<&Draft, Diagnostic> {
        self.require_free(path)?;
        // Renaming onto a link would replace the link, and `/dev/stdout` is one.
        if path.is_symlink() {
            let real = path.canonicalize().map_err(|error| failure(path, &error))?;
            return self.reserve(&real, purpose);
        }
        let draft = Draft::new(path, purpose).map_err(|error| failure(path, &error))?;
        self.pending.push(draft);
        Ok(&self.pending[self.pending.len() - 1])
    }

    /// A file that will become `path`.
    pub fn add(&mut self, path: &Path, contents: &[u8]) -> Result<(), Diagnostic> {
        self.reserve(path, Purpose::Data)?
            .write(contents)
            .map_err(|error| failure(path, &error))
    }

    /// Gives them their names.
    pub fn commit(self) -> Result<(), Diagnostic> {
        for draft in self.pending {
            let path = draft.path().to_owned();
            draft.commit().map_err(|error| failure(&path, &error))?;
        }
        Ok(())
    }
}
