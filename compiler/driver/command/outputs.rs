//! Writing outputs whole or not at all, and never over a source.

use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use itgl_runtime::text::reason;
use itgl_source::Diagnostic;

use super::draft::{Draft, Purpose};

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
    fs::File::open(path)
        .and_then(|file| file.take(TOP).read_to_end(&mut top))
        .is_ok()
        && String::from_utf8_lossy(&top).contains(TRANSLATION_MARK)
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

    fn require_free(&self, path: &Path) -> Result<(), Diagnostic> {
        let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        let has = |extensions: &[&str]| {
            path.extension().is_some_and(|it| {
                extensions
                    .iter()
                    .any(|other| it.eq_ignore_ascii_case(other))
            })
        };
        let why = match fs::metadata(path) {
            _ if self.pending.iter().any(|other| other.path() == path) => {
                "two of the outputs would have this name"
            }
            _ if self.product != Product::Translation
                && has(&["itgl", "rec", "ac", "lgt", "lmn", "c"]) =>
            {
                "it has the name of a source"
            }
            Err(_) => return Ok(()),
            Ok(file) if !file.is_file() => "it is not an ordinary file",
            Ok(_)
                if self
                    .sources
                    .iter()
                    .any(|source| identity(source) == identity(path)) =>
            {
                "the program was read from it"
            }
            Ok(file)
                if self.product == Product::Translation
                    && has(&["c", "py", "js", "itgl", "rec", "ac", "lgt", "lmn"])
                    && file.len() > 0
                    && !is_translation(path) =>
            {
                "it is a source that itgl did not make"
            }
            Ok(_)
                if has(&["h"])
                    && !fs::read(path)
                        .is_ok_and(|text| text.starts_with(HEADER_MARK.as_bytes())) =>
            {
                "it is a header that itgl did not make"
            }
            Ok(_) => return Ok(()),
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
        let real = path.is_symlink().then(|| path.canonicalize()).transpose();
        if let Some(real) = real.map_err(|error| failure(path, &error))? {
            return self.reserve(&real, purpose);
        }
        self.pending
            .push(Draft::new(path, purpose).map_err(|error| failure(path, &error))?);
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
