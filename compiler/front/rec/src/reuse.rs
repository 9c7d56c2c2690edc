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
        let mut directories = vec![beside, &shared];
        directories.extend(self.include.iter().map(PathBuf::as_path));
        for directory in &directories {
            if let Some(found) = self.open(directory.join(name), at, sources)? {
                return Ok(found);
            }
        }
        Err(not_found(name, &directories, at).into())
    }

    /// The file at a path, read now or earlier. `None` if there is no such file. One that is there
    /// and cannot be read is an error, so that another of its name is not silently used instead.
    fn open(&mut self, path: PathBuf, at: Span, sources: &mut Sources) -> Parsed<Option<Found>> {
        let identity = self.files.identity(&path);
        if let Some(&file) = self.read.get(&identity) {
            return Ok(Some(Found {
                path,
                file,
                is_new: false,
            }));
        }
        let shown = path.to_string_lossy();
        let refusal = |why: String| Diagnostic::error(format!("cannot read `{shown}`")).at(at, why);
        let text = match self.files.read(&path) {
            Ok(bytes) => decode(bytes).map_err(refusal)?,
            Err(error) => match error.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory => return Ok(None),
                _ => return Err(refusal(reason(&error)).into()),
            },
        };
        let file = sources
            .add(&shown, text)
            .map_err(|too_large| too_large.at(at, ""))?;
        self.read.insert(identity, file);
        Ok(Some(Found {
            path,
            file,
            is_new: true,
        }))
    }
}

fn not_found(name: &str, directories: &[&Path], at: Span) -> Diagnostic {
    let quoted = |directory: &&Path| match &*directory.to_string_lossy() {
        "" => "`.`".into(),
        directory => format!("`{directory}`"),
    };
    let directories: Vec<_> = directories.iter().map(quoted).collect();
    Diagnostic::error(format!("cannot find `{}`", Brief(name)))
        .at(at, "")
        .note(format!("it was looked for in {}", directories.join(", ")))
        .help("name the directory that holds it with `-I`")
}
