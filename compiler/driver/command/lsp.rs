//! `itgl lsp`: carries the language server's messages, and reads files for it.

use std::fs;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use itgl_lsp::{Ending, Host, Server};
use itgl_runtime::text;
use itgl_source::{Brief, Diagnostic, FileId, Files, MemoryFiles, Sources};

use super::{Console, Status};
use crate::disk;

/// The most bytes in one line of a header.
const LONGEST_HEADER: u64 = 4096;

/// The most entries that are looked at in a search for programs. The folder may be a whole home.
const MOST_ENTRIES: usize = 100_000;

#[derive(clap::Args)]
pub struct Lsp {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
}

pub fn lsp(_arguments: &Lsp, console: &mut Console) -> Result<Status, Status> {
    let (mut input, mut host) = (BufReader::with_capacity(1 << 16, io::stdin()), Folders);
    let (mut server, sources) = (Server::new(&mut host), Sources::default());
    loop {
        let content = match read_message(&mut input) {
            Ok(Some(content)) => content,
            Ok(None) => return Ok(Status::Failed),
            Err(why) => {
                let error = Diagnostic::error(format!("cannot read the editor's message: {why}"))
                    .note("`itgl lsp` is for an editor to start; it speaks the Language Server Protocol");
                return Err(console.refuse(&sources, &error));
            }
        };
        match server.receive(&content) {
            Some(Ending::Orderly) => return Ok(Status::Done),
            Some(Ending::Abrupt) => return Ok(Status::Failed),
            None => send(&mut server, console)?,
        }
        if input.buffer().trim_ascii().is_empty() {
            server.catch_up();
            send(&mut server, console)?;
        }
    }
}

fn send(server: &mut Server, console: &mut Console) -> Result<(), Status> {
    for content in server.outgoing() {
        match console.print(
            &Sources::default(),
            &format!("Content-Length: {}\r\n\r\n{content}", content.len()),
        ) {
            Status::Done => {}
            failure => return Err(failure),
        }
    }
    Ok(())
}

/// The content of the next message, or `None` at the end of the input. After an error there is no
/// telling where the next message starts.
fn read_message(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let cut_short = || io::Error::other("the input ends inside it");
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = String::new();
        if input.take(LONGEST_HEADER).read_line(&mut line)? == 0 {
            return if has_begun {
                Err(cut_short())
            } else {
                Ok(None)
            };
        }
        let malformed = || io::Error::other(format!("`{}` is not a header", Brief(line.trim())));
        match line.trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = Some(value.trim().parse::<u64>().map_err(|_| malformed())?);
            }
            Some(_) => {}
            None if !line.trim().is_empty() => return Err(malformed()),
            None if has_begun => break,
            None => continue,
        }
        has_begun = true;
    }
    let length = length.ok_or_else(|| io::Error::other("it has no `Content-Length`"))?;
    let content = text::read_all(input.take(length), 0)?;
    if content.len() as u64 == length {
        Ok(Some(content))
    } else {
        Err(cut_short())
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
        let (mut programs, mut folders, mut left) =
            (Vec::new(), vec![folder.to_path_buf()], MOST_ENTRIES);
        let mut next = 0;
        while let Some(folder) = folders.get(next).filter(|_| left > 0) {
            next += 1;
            for entry in fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .take(left)
            {
                left -= 1;
                let (path, is_hidden) = (
                    entry.path(),
                    entry.file_name().as_encoded_bytes().starts_with(b"."),
                );
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.extend((!is_hidden).then_some(path));
                } else if path
                    .extension()
                    .is_some_and(|extension| extension == "itgl")
                {
                    programs.push(path);
                }
            }
        }
        programs
    }

    fn is_rec(&self, path: &Path, text: &str) -> bool {
        disk::is_rec(path, text)
    }

    fn diagnose(&self, path: &Path, sources: &Sources, file: FileId) -> Option<Vec<Diagnostic>> {
        super::lgt::diagnose(path, sources, file)
    }
}
