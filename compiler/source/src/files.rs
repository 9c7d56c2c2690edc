//! How the compiler reaches files without doing I/O itself.

use std::collections::HashMap;
use std::io;
use std::path::{Component, Path, PathBuf};

/// Where imported files come from.
pub trait Files {
    /// The contents of a file.
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>>;

    /// The canonical path: the same for every path that leads to one file.
    fn identity(&mut self, path: &Path) -> PathBuf;
}

/// Files held in memory.
#[derive(Clone, Default, Debug)]
pub struct MemoryFiles {
    contents: HashMap<PathBuf, Vec<u8>>,
}

impl MemoryFiles {
    /// Adds a file, or replaces one.
    pub fn insert(&mut self, path: impl AsRef<Path>, contents: impl Into<Vec<u8>>) {
        let path = self.identity(path.as_ref());
        self.contents.insert(path, contents.into());
    }
}

impl Files for MemoryFiles {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.identity(path);
        self.contents
            .get(&path)
            .cloned()
            .ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        let mut canonical = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                // At the start of a relative path, `..` has no folder to cancel and stays.
                Component::ParentDir if canonical.file_name().is_some() => {
                    canonical.pop();
                }
                _ => canonical.push(part),
            }
        }
        canonical
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_to_a_file_reads_it() {
        let mut files = MemoryFiles::default();
        files.insert("lib/a.itgl", "1");
        assert_eq!(files.read(Path::new("./lib/deep/../a.itgl")).unwrap(), b"1");
        assert_eq!(
            files.read(Path::new("../lib/a.itgl")).unwrap_err().kind(),
            io::ErrorKind::NotFound
        );
    }
}
