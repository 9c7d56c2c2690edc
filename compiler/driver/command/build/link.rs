//! Linking an executable, by the system's C compiler.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{self, Path};
use std::process::{Command, Stdio};

use itgl_program::Program;
use itgl_runtime::text::reason;
use itgl_source::Diagnostic;

use super::platform::Platform;
use crate::externs::{self, Library};

/// Links an object with the runtime and with the libraries of `--link`.
pub fn executable(
    object: &[u8],
    platform: &Platform,
    libraries: &[String],
    output: &Path,
    program: &Program,
) -> Result<(), Diagnostic> {
    let no_scratch =
        |error: io::Error| Diagnostic::error(format!("cannot write the linker's input: {}", reason(&error)));
    let scratch = tempfile::tempdir().map_err(no_scratch)?;
    let linker = platform.linker();
    let mut command = Command::new(&linker);
    // A linker tells an archive from an object by its contents.
    for (name, bytes) in [("program.o", object), ("runtime.o", platform.runtime()?)] {
        std::fs::write(scratch.path().join(name), bytes).map_err(no_scratch)?;
        command.arg(scratch.path().join(name));
    }
    // An absolute path cannot be taken for an option.
    let absolute =
        |path: &Path| path::absolute(path).unwrap_or_else(|_| Path::new(".").join(path)).into_os_string();
    command.args(libraries.iter().map(|library| match Library::named(library) {
        Library::Path(path) => absolute(path),
        Library::Name(name) => OsString::from(format!("-l{name}")),
    }));
    command.args([
        "-Wl,--gc-sections",
        "-Wl,--strip-debug",
        "-Wl,--as-needed",
        "-static-libgcc",
        "-lm",
        "-lpthread",
        "-ldl",
    ]);
    command.arg("-o").arg(absolute(output)).env("LC_ALL", "C").stdin(Stdio::null());

    let name = linker.to_string_lossy();
    let ended = command.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => Diagnostic::error(format!("the linker `{name}` was not found")).help(
            "install a C compiler, or name one in the environment variable CC; `--emit obj` needs none",
        ),
        _ => Diagnostic::error(format!("the linker `{name}` could not be run: {}", reason(&error))),
    })?;
    if ended.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&ended.stderr);
    let is_missing = |symbol: &str| {
        said.contains(&format!("undefined reference to `{symbol}'"))
            || said.contains(&format!("undefined symbol: {symbol}\n"))
    };
    Err(match program.externs.iter().find(|host| is_missing(&host.signature.symbol)) {
        Some(host) => externs::missing(host),
        None => Diagnostic::error(format!("the linker `{name}` failed"))
            .note(said.lines().take(10).collect::<Vec<_>>().join("\n")),
    })
}
