//! Reads a program and hands it to the front end of its language.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use itgl_program::Program;
use itgl_runtime::text::{decode, read_all, reason};
use itgl_source::Sources;

use super::arguments::Source;
use super::{Console, Status};
use crate::disk::{self, Disk};

/// The system's awk.
struct SystemAwk;

impl itgl_rec::Awk for SystemAwk {
    fn run(&mut self, program: &str) -> Result<String, String> {
        let failed = |error: io::Error| format!("`awk` could not be run: {}", reason(&error));
        let mut command = Command::new("awk");
        command
            .args(["-f", "/dev/stdin"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut awk = command.spawn().map_err(failed)?;
        // If awk stops reading early, its status says why.
        _ = awk
            .stdin
            .take()
            .map(|mut input| input.write_all(program.as_bytes()));
        let printed = awk
            .stdout
            .take()
            .map_or(Ok(Vec::new()), |output| read_all(output, 0));
        let printed = printed.inspect_err(|_| _ = awk.kill());
        match (awk.wait().map_err(failed)?, printed) {
            (_, Err(error)) => Err(format!(
                "what awk printed cannot be read: {}",
                reason(&error)
            )),
            (status, Ok(printed)) if status.success() => decode(printed),
            (status, _) => Err(format!("awk ended with {status}")),
        }
    }
}

/// The checked program and the files that it was read from, after reporting its errors or its
/// warnings. `inputs` are the names that are given values, if that is known yet.
pub fn load(
    source: &Source,
    inputs: Option<&[String]>,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<(Program, Vec<PathBuf>), Status> {
    let (path, mut disk) = (
        &source.file,
        Disk {
            read: vec![source.file.clone()],
        },
    );
    let file = disk::read(path, sources).map_err(|why| console.refuse(sources, &why))?;
    let entry = source
        .entry
        .as_ref()
        .map(|text| sources.add("-e", text.clone()));
    let entry = entry
        .transpose()
        .map_err(|why| console.refuse(sources, &why))?;
    let (program, diagnostics) = if disk::is_rec(path, sources.text(file)) {
        let awk: Option<&mut dyn itgl_rec::Awk> = if source.allow_meta {
            Some(&mut SystemAwk)
        } else {
            None
        };
        itgl_rec::check(
            &itgl_rec::Request {
                path,
                file,
                entry,
                include: &source.include,
            },
            sources,
            &mut disk,
            awk,
        )
    } else {
        itgl_syntax::check(
            &itgl_syntax::Request {
                path,
                file,
                entry,
                inputs,
            },
            sources,
            &mut disk,
        )
    };
    diagnostics
        .iter()
        .for_each(|diagnostic| console.say(&(console.render(sources, diagnostic) + "\n")));
    let mut program = program.ok_or(Status::Refused)?;
    program.policy = source.cache.clone().unwrap_or(program.policy);
    Ok((program, disk.read))
}
