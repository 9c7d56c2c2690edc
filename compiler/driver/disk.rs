//! The real files, for the front ends.

use std::io;
use std::path::{Path, PathBuf};

use itgl_runtime::text;
use itgl_source::{Diagnostic, FileId, Files, Sources};

/// Reads files, and remembers which.
#[derive(Default)]
pub struct Disk {
    pub read: Vec<PathBuf>,
}

impl Files for Disk {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        // Only the command line can name standard input.
        let path = Path::new(".").join(path);
        text::read_bytes(&path).inspect(|_| self.read.push(path))
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}

/// Reads a file, or standard input for `-`, into the sources.
pub fn read(path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    let name = if path == "-" {
        "<stdin>".into()
    } else {
        path.display().to_string()
    };
    sources.add(
        &name,
        text::read_file(path)
            .map_err(|why| Diagnostic::error(format!("cannot read {name}: {why}")))?,
    )
}

/// Whether a program is a REC specification: by its extension, or else by how it starts.
pub fn is_rec(path: &Path, text: &str) -> bool {
    let mut lines = text
        .lines()
        .map(str::trim_start)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '%']));
    path.extension().map_or_else(
        || {
            lines
                .next()
                .is_some_and(|line| line.starts_with("REC-SPEC"))
        },
        |it| it.eq_ignore_ascii_case("rec"),
    )
}
