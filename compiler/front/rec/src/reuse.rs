//! Finding and reading the files that are included or imported.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use itgl_source::{Brief, Diagnostic, FileId, Files, Sources, Span, decode, reason};
use rustc_hash::FxHashMap;

use crate::report::Parsed;

/// A file that has been read.
#[derive(Clone)]
pub struct Found {
    /// The path by which it was reached.
    pub path: PathBuf,
    /// Its text, which is the same for every path.
    pub file: FileId,
    /// Whether this is the first time that it was asked for.
    pub is_new: bool,
}

/// The files of one specification, each read once.
pub struct Library<'a> {
    files: &'a mut dyn Files,
    include: &'a [PathBuf],
    read: FxHashMap<PathBuf, FileId>,
}

impl<'a> Library<'a> {
    /// A library that holds the main file and also searches the directories of `-I`.
    pub fn new(files: &'a mut dyn Files, include: &'a [PathBuf], main: &Found) -> Library<'a> {
        let read = FxHashMap::from_iter([(files.identity(&main.path), main.file)]);
        Library {
            files,
            include,
            read,
        }
    }

    /// Looks for a file beside `from`, then in `../REC-LIB`, then in the directories of `-I`.
    pub fn find(
        &mut self,
        name: &str,
        from: &Path,
        at: Span,
        sources: &mut Sources,
    ) -> Parsed<Found> {
        let beside = from.parent().unwrap_or(Path::new(""));
        let shared = beside.join("../REC-LIB");
        let homes = [beside, &shared]
            .into_iter()
            .chain(self.include.iter().map(PathBuf::as_path));
        for path in homes.clone().map(|home| home.join(name)) {
            let identity = self.files.identity(&path);
            if let Some(&file) = self.read.get(&identity) {
                return Ok(Found {
                    path,
                    file,
                    is_new: false,
                });
            }
            let shown = path.to_string_lossy();
            let refusal =
                |why: String| Diagnostic::error(format!("cannot read `{shown}`")).at(at, why);
            let text = match self.files.read(&path) {
                Ok(bytes) => decode(bytes).map_err(refusal)?,
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
                {
                    continue;
                }
                Err(error) => return Err(refusal(reason(&error)).into()),
            };
            let file = sources
                .add(&shown, text)
                .map_err(|too_large| too_large.at(at, ""))?;
            self.read.insert(identity, file);
            return Ok(Found {
                path,
                file,
                is_new: true,
            });
        }
        let quoted = |home: &Path| match &*home.to_string_lossy() {
            "" => "`.`".into(),
            home => format!("`{home}`"),
        };
        Err(Diagnostic::error(format!("cannot find `{}`", Brief(name)))
            .at(at, "")
            .note(format!(
                "it was looked for in {}",
                homes.map(quoted).collect::<Vec<_>>().join(", ")
            ))
            .help("name the directory that holds it with `-I`")
            .into())
    }
}
