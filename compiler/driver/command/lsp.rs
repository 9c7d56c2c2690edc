//! `itgl lsp`: carries the language server's messages, and reads files for it.

use std::collections::VecDeque;
use std::fs;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use itgl_lsp::{Ending, Host, Server};
use itgl_runtime::{Status, text};
use itgl_source::{Diagnostic, Files, MemoryFiles};

use super::console::{Console, Outcome};
use crate::languages::LANGUAGES;

/// As much as a pipe holds, so that one read takes in a whole burst of messages.
const BUFFER_SIZE: usize = 64 << 10;

/// The most entries that are looked at in a search for programs. The folder may be a whole home.
const MOST_ENTRIES: usize = 100_000;

pub fn lsp(console: &mut Console) -> Outcome {
    let mut input = BufReader::with_capacity(BUFFER_SIZE, io::stdin());
    let mut host = Folders;
    let mut server = Server::new(&mut host, LANGUAGES);
    while let Some(content) = itgl_lsp::read_frame(&mut input).map_err(unreadable)? {
        match server.receive(&content) {
            Some(Ending::Orderly) => return Ok(Status::Done),
            Some(Ending::Abrupt) => return Ok(Status::Failed),
            None => send(&mut server, console)?,
        }
        // Documents are checked only when no message is waiting, so a burst costs one check.
        if input.buffer().trim_ascii().is_empty() {
            server.catch_up();
            send(&mut server, console)?;
        }
    }
    // The editor has gone without saying `exit`.
    Ok(Status::Failed)
}

fn unreadable(why: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read the editor's message: {why}"))
        .note("`itgl lsp` is for an editor to start; it speaks the Language Server Protocol")
}

fn send(server: &mut Server, console: &mut Console) -> Result<(), Status> {
    match console.print(server.outgoing()) {
        Status::Done => Ok(()),
        failure => Err(failure),
    }
}

/// The disk, as the server sees it.
struct Folders;

impl Files for Folders {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        // A pipe or a device could block the server, or be its own input.
        if !fs::metadata(path)?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        text::read_bytes(&Path::new(".").join(path))
    }

    /// A file that is not saved yet has the identity that it will have then.
    fn identity(&mut self, path: &Path) -> PathBuf {
        let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize()
            .ok()
            .or_else(in_folder)
            .unwrap_or_else(|| MemoryFiles::default().identity(path))
    }
}

impl Host for Folders {
    /// Nearer files come first. Hidden folders and links to folders are not entered.
    fn programs(&mut self, folder: &Path) -> Vec<PathBuf> {
        let mut programs = Vec::new();
        let mut pending = VecDeque::from([folder.to_path_buf()]);
        let mut seen = 0;
        while let Some(folder) = pending.pop_front() {
            let Ok(entries) = fs::read_dir(folder) else {
                continue;
            };
            for entry in entries.flatten() {
                if seen == MOST_ENTRIES {
                    return programs;
                }
                seen += 1;
                let path = entry.path();
                let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    if !is_hidden {
                        pending.push_back(path);
                    }
                } else if path.extension().is_some_and(|it| it == "itgl") {
                    programs.push(path);
                }
            }
        }
        programs
    }
}
