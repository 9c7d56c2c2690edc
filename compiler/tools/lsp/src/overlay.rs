//! The files as the editor sees them: its open documents, over those on disk.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use itgl_source::Files;
use lsp_types::Uri;

/// An open document.
#[derive(Clone, Copy)]
pub struct Buffer<'w> {
    pub uri: &'w Uri,
    pub identity: &'w Path,
    pub text: &'w str,
}

/// What one analysis reads its files from.
pub struct Overlay<'w> {
    pub disk: &'w mut dyn Files,
    pub buffers: Vec<Buffer<'w>>,
    /// The identity of every file that was asked for, whether or not it exists.
    pub sought: HashSet<PathBuf>,
}

impl<'w> Overlay<'w> {
    pub fn buffer(&self, identity: &Path) -> Option<Buffer<'w>> {
        let mut buffers = self.buffers.iter().copied();
        buffers.find(|buffer| buffer.identity == identity)
    }
}

impl Files for Overlay<'_> {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let identity = self.identity(path);
        match self.buffer(&identity) {
            Some(buffer) => Ok(buffer.text.into()),
            None => self.disk.read(path),
        }
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        let identity = self.disk.identity(path);
        self.sought.insert(identity.clone());
        identity
    }
}
