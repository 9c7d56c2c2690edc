//! Reads a program and hands it to the front end of its language.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use itgl_program::Program;
use itgl_source::{Diagnostic, FileId, Files, Sources, decode};

use super::arguments::Source;
use super::{Console, Status};

/// No source or data file may be larger, so that a device with no end is refused too.
const LARGEST_FILE: u64 = 1 << 30;

struct Disk;

impl Files for Disk {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        read_all(file, size)
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}

fn read_all(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let (mut bytes, too_large) = (Vec::new(), || io::Error::other("it is larger than 1 GB"));
    if expected > LARGEST_FILE {
        return Err(too_large());
    }
    bytes.try_reserve_exact(expected as usize + 1)?;
    reader.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a file, or standard input for `-`, into the sources.
pub fn read(path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    let (name, bytes) = match path.to_str() {
        Some("-") => ("<stdin>".into(), read_all(io::stdin(), 0)),
        _ => (path.display().to_string(), Disk.read(path)),
    };
    let text = bytes.map_err(|error| reason(&error)).and_then(decode);
    sources.add(&name, text.map_err(|why| Diagnostic::error(format!("cannot read {name}: {why}")))?)
}

/// What the system says, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// The system's awk.
struct SystemAwk;

impl itgl_rec::Awk for SystemAwk {
    fn run(&mut self, program: &str) -> Result<String, String> {
        let failed = |error: io::Error| format!("`awk` could not be run: {}", reason(&error));
        let mut command = Command::new("awk");
        command.args(["-f", "/dev/stdin"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut awk = command.spawn().map_err(failed)?;
        // If awk stops reading early, its status says why.
        _ = awk.stdin.take().map(|mut input| input.write_all(program.as_bytes()));
        let printed = awk.stdout.take().map_or(Ok(Vec::new()), |output| read_all(output, 0));
        let printed = printed.inspect_err(|_| _ = awk.kill());
        match (awk.wait().map_err(failed)?, printed) {
            (_, Err(error)) => Err(format!("what awk printed cannot be read: {}", reason(&error))),
            (status, Ok(printed)) if status.success() => decode(printed),
            (status, _) => Err(format!("awk ended with {status}")),
        }
    }
}

fn is_rec(path: &Path, text: &str) -> bool {
    match path.extension() {
        Some(extension) => extension.eq_ignore_ascii_case("rec"),
        None => text
            .lines()
            .map(str::trim_start)
            .find(|line| !line.is_empty() && !line.starts_with(['#', '%']))
            .is_some_and(|line| line.starts_with("REC-SPEC")),
    }
}

/// The checked program, after reporting its errors or its warnings. `inputs` are the names that
/// are given values.
pub fn load(
    source: &Source,
    inputs: &[String],
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Program, Status> {
    let path = &source.file;
    let file = read(path, sources).map_err(|why| console.refuse(sources, &why))?;
    let entry = source.entry.as_ref().map(|text| sources.add("-e", text.clone()));
    let entry = entry.transpose().map_err(|why| console.refuse(sources, &why))?;
    let (program, diagnostics) = if is_rec(path, sources.text(file)) {
        let awk: Option<&mut dyn itgl_rec::Awk> = if source.allow_meta { Some(&mut SystemAwk) } else { None };
        itgl_rec::check(
            &itgl_rec::Request { path, file, entry, include: &source.include },
            sources,
            &mut Disk,
            awk,
        )
    } else {
        itgl_syntax::check(&itgl_syntax::Request { path, file, entry, inputs }, sources, &mut Disk)
    };
    diagnostics.iter().for_each(|diagnostic| console.say(&(console.render(sources, diagnostic) + "\n")));
    let mut program = program.ok_or(Status::Refused)?;
    program.policy = source.cache.clone().unwrap_or(program.policy);
    Ok(program)
}
