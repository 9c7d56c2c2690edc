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
        // An import of `-` is of a file, since only the command line can name standard input.
        let path = Path::new(".").join(path);
        let bytes = text::read_bytes(&path)?;
        self.read.push(path);
        Ok(bytes)
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}

/// What messages call a file.
pub fn name(path: &Path) -> String {
    if path == "-" {
        "<stdin>".into()
    } else {
        path.display().to_string()
    }
}

/// Reads a file, or standard input for `-`, into the sources.
pub fn read(path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    let name = name(path);
    match text::read_file(path) {
        Ok(text) => sources.add(&name, text),
        Err(why) => Err(Diagnostic::error(format!("cannot read {name}: {why}"))),
    }
}
