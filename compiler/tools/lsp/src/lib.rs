//! The language server for ITGL.
//!
//! ```text
//! message ─ server ─► workspace: the open documents ─ analysis ─► diagnostics, navigation, hover,
//!                                                                 completion, outline, tokens
//! ```
//!
//! [`Server`] turns messages into messages and does no I/O: the driver carries them, and is its
//! [`Host`]. What a name means comes from the checker, as an [`itgl_syntax::index::Index`]. Checking
//! recurses as deeply as a program nests, so call the server on a large stack.

mod analysis;
mod client;
mod completion;
mod diagnostics;
mod formatting;
mod hover;
mod library;
mod lines;
mod navigation;
mod outline;
mod server;
mod tokens;
mod unicode;
mod uri;
mod workspace;

use std::path::{Path, PathBuf};

use itgl_source::{Diagnostic, FileId, Files, Sources};

pub use server::{Ending, Server};

/// The files that the editor has not opened.
pub trait Host: Files {
    /// The ITGL files in a folder and below it.
    fn programs(&mut self, folder: &Path) -> Vec<PathBuf>;

    /// Whether a file is a REC specification.
    fn is_rec(&self, path: &Path, text: &str) -> bool;

    /// The messages for a file, if it is in a language that only the host knows.
    fn diagnose(&self, path: &Path, sources: &Sources, file: FileId) -> Option<Vec<Diagnostic>>;
}
