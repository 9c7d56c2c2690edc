//! Linking an executable, by the system's C compiler.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Path};
use std::process::{Command, Stdio};

use itgl_program::Program;
use itgl_runtime::text::reason;
use itgl_source::Diagnostic;
use object::LittleEndian as Le;
use object::elf::FileHeader64;
use object::read::elf::FileHeader;

use super::platform::Platform;
use crate::externs::{self, Library};

/// How much of a linker's complaint is passed on.
const MOST_QUOTED_LINES: usize = 10;

/// Links an object with the runtime and with the libraries of `--link`, and gives the executable.
pub fn executable(
    object: &[u8],
    platform: &Platform,
    libraries: &[String],
    program: &Program,
) -> Result<Vec<u8>, Diagnostic> {
    let no_scratch = |error: io::Error| {
        Diagnostic::error(format!(
            "cannot write the linker's input: {}",
            reason(&error)
        ))
    };
    // A linker makes its output anew, readable by all. So it works where nobody else can look.
    let private = Permissions::from_mode(0o700);
    let scratch = tempfile::Builder::new()
        .permissions(private)
        .tempdir()
        .map_err(no_scratch)?;
    let output = scratch.path().join("program");
    let mut command = platform.linker()?;
    // A linker tells an archive from an object by its contents.
    let runtime = platform.runtime()?;
    let lean = without_unwind_tables(runtime);
    for (name, bytes) in [
        ("program.o", object),
        ("runtime.o", lean.as_deref().unwrap_or(runtime)),
    ] {
        fs::write(scratch.path().join(name), bytes).map_err(no_scratch)?;
        command.arg(scratch.path().join(name));
    }
    for library in libraries {
        command.arg(library_argument(library));
    }
    command.args([
        "-Wl,--gc-sections",
        "-Wl,--strip-debug",
        "-Wl,--as-needed",
        "-static-libgcc",
        "-lm",
        "-lpthread",
        "-ldl",
    ]);
    command.arg("-o").arg(&output);
    run_linker(&mut command, program)?;
    fs::read(&output).map_err(|error| {
        let what = format!("made no executable: {}", reason(&error));
        linker_error(&command, &what)
    })
}

fn library_argument(library: &str) -> OsString {
    match Library::named(library) {
        Library::Name(name) => format!("-l{name}").into(),
        // An absolute path cannot be taken for an option.
        Library::Path(path) => path::absolute(path)
            .unwrap_or_else(|_| Path::new(".").join(path))
            .into(),
    }
}

fn run_linker(command: &mut Command, program: &Program) -> Result<(), Diagnostic> {
    // Its messages are searched below, so they must not be translated.
    command.env("LC_ALL", "C").stdin(Stdio::null());
    let ended = match command.output() {
        Ok(ended) => ended,
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let help = "install a C compiler, or name one in the environment variable CC; \
                        `--emit obj` needs none";
            return Err(linker_error(command, "was not found").help(help));
        }
        Err(error) => {
            let what = format!("could not be run: {}", reason(&error));
            return Err(linker_error(command, &what));
        }
    };
    if ended.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&ended.stderr);
    for clause in &program.externs {
        // These are the words of GNU ld, and of lld.
        let symbol = &clause.signature.symbol;
        if said.contains(&format!("undefined reference to `{symbol}'"))
            || said.contains(&format!("undefined symbol: {symbol}\n"))
        {
            return Err(externs::missing(clause));
        }
    }
    let quoted: Vec<_> = said.lines().take(MOST_QUOTED_LINES).collect();
    Err(linker_error(command, "failed").note(quoted.join("\n")))
}

fn linker_error(command: &Command, what: &str) -> Diagnostic {
    let name = command.get_program().display();
    Diagnostic::error(format!("the linker `{name}` {what}"))
}

/// The runtime's object less its unwind tables, or `None` if it is an archive. Nothing unwinds
/// through the runtime, and they would be 60 kB of each executable. A library keeps them, for its
/// host's debugger.
fn without_unwind_tables(runtime: &[u8]) -> Option<Vec<u8>> {
    let header = FileHeader64::<Le>::parse(runtime).ok()?;
    let sections = header.sections(Le, runtime).ok()?;
    let mut lean = runtime.to_vec();
    let headers = lean[header.e_shoff(Le) as usize..].chunks_mut(header.e_shentsize(Le).into());
    for (section, bytes) in sections.iter().zip(headers) {
        if matches!(
            sections.section_name(Le, section).ok()?,
            b".eh_frame" | b".rela.eh_frame"
        ) {
            // A header of zeros is an inactive section, and the others keep their numbers.
            bytes.fill(0);
        }
    }
    Some(lean)
}
