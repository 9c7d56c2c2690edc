//! The machine that a build is for, and what can be made for one of another architecture.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::process::Command;

use itgl_cranelift::{Architecture, Cpu};
use itgl_runtime::text::reason;
use itgl_source::Diagnostic;

use crate::command::arguments::{Build, Emit, Processor, Triple};

/// The runtime for this machine, as one object. See `build.rs`.
const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

// The build script leaves it empty for Clippy. That must never reach an executable.
#[cfg(not(clippy))]
const _: () = assert!(
    !RUNTIME.is_empty(),
    "the runtime was not built, because CLIPPY_ARGS is set; unset it"
);

pub struct Platform {
    pub cpu: Cpu,
    architecture: Architecture,
    /// An object or an archive. There is none for another architecture, unless `--runtime` names
    /// one.
    runtime: Option<Cow<'static, [u8]>>,
}

impl Platform {
    /// Refuses options that do not go with the target.
    pub fn new(arguments: &Build) -> Result<Platform, Diagnostic> {
        let architecture = match arguments.target {
            None => Architecture::HOST,
            Some(Triple::X86_64) => Architecture::X86_64,
            Some(Triple::Aarch64) => Architecture::Aarch64,
        };
        let is_host = architecture == Architecture::HOST;
        let is_listing = matches!(arguments.emit, Emit::Ssa | Emit::Clif | Emit::Asm);
        let cpu = match arguments.cpu {
            Some(Processor::Native) if !is_host => {
                let why = format!(
                    "`--cpu native` means this machine, which is not {}",
                    architecture.triple()
                );
                return Err(Diagnostic::error(why).help("leave out `--cpu`"));
            }
            Some(Processor::Native) => Cpu::Native,
            None if is_host && is_listing => Cpu::Native,
            _ => Cpu::Baseline(architecture),
        };
        let runtime = match &arguments.runtime {
            None => is_host.then_some(RUNTIME.into()),
            Some(_) if arguments.emit != Emit::Exe => {
                return Err(
                    Diagnostic::error("`--runtime` goes only with an executable")
                        .help("give the runtime to the linker, with the object of `--emit obj`"),
                );
            }
            Some(path) => Some(read_archive(path)?.into()),
        };
        let platform = Platform {
            cpu,
            architecture,
            runtime,
        };
        // These will need the runtime, and should say so before the long work.
        if matches!(arguments.emit, Emit::Exe | Emit::Lib) {
            platform.runtime()?;
        }
        Ok(platform)
    }

    /// The runtime, or how to get one.
    pub fn runtime(&self) -> Result<&[u8], Diagnostic> {
        self.runtime.as_deref().ok_or_else(|| {
            let triple = self.architecture.triple();
            let note = format!(
                "in the source of this version of itgl, this makes libitgl_runtime.a:\n\
                 cargo rustc -p itgl-runtime --release --crate-type staticlib --target {triple}"
            );
            let help = "name that file with `--runtime` for an executable, \
                        or link it with what `--emit obj` makes";
            let error = Diagnostic::error(format!("this itgl carries no runtime for {triple}"));
            error.note(note).help(help)
        })
    }

    /// The C compiler that links for it, with the flags that `CC` gives.
    pub fn linker(&self) -> Result<Command, Diagnostic> {
        let variable = std::env::var_os("CC").unwrap_or_default();
        // The path of a compiler needs no quotes, whatever characters it has.
        if variable.as_bytes().contains(&b'/') && Path::new(&variable).is_file() {
            return Ok(Command::new(variable));
        }
        let Some(words) = shlex::bytes::split(variable.as_bytes()) else {
            return Err(Diagnostic::error(
                "the variable CC ends inside quotes, or with a backslash",
            )
            .help("it is split into words as a shell would split it, with nothing expanded"));
        };
        let mut words = words.into_iter().map(OsString::from_vec);
        let program = words.next().unwrap_or_else(|| match self.architecture {
            Architecture::HOST => "cc".into(),
            other => format!("{}-gcc", other.triple().replace("-unknown", "")).into(),
        });
        let mut command = Command::new(program);
        command.args(words);
        Ok(command)
    }
}

/// The contents of the static library that `--runtime` names.
fn read_archive(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let unread = |why: &str| Diagnostic::error(format!("cannot read {}: {why}", path.display()));
    // A pipe or a device might never end.
    if path.metadata().is_ok_and(|file| !file.is_file()) {
        return Err(unread("it is not an ordinary file"));
    }
    let bytes = std::fs::read(path).map_err(|error| unread(&reason(&error)))?;
    if !bytes.starts_with(b"!<arch>\n") {
        return Err(unread("it is not a static library"));
    }
    Ok(bytes)
}
