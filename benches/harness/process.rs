//! Runs one process, and observes its time, memory and output.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use super::Result;

/// The bytes in a unit of `ru_maxrss`.
const RSS_UNIT: u64 = if cfg!(target_os = "macos") { 1 } else { 1024 };

/// How many bytes of a stream are kept to be shown.
const EXCERPT: usize = 4096;

/// How many bytes of a stream are read at a time.
const BLOCK: u64 = 1 << 16;

/// The exit status of `itgl` at a limit on time, memory or stack.
const LIMIT_STATUS: i32 = 3;

/// A command that can be run many times.
pub struct Job {
    executable: OsString,
    arguments: Vec<OsString>,
    input: Option<PathBuf>,
}

/// What a run took.
#[derive(Clone, Copy)]
pub struct Cost {
    /// Wall time, from start to exit.
    pub seconds: f64,
    /// The peak of resident memory.
    pub bytes: u64,
}

/// A finished process.
pub struct Run {
    /// How it ended.
    pub status: ExitStatus,
    /// What it took.
    pub cost: Cost,
    /// Its standard output.
    pub output: Text,
    /// Its standard error.
    pub errors: Text,
}

/// The start of a stream, and a digest of all of it.
///
/// A child's peak memory counts what it inherits before `exec`, so long outputs must not be held
/// here.
#[derive(PartialEq, Eq)]
pub struct Text {
    /// The first lines.
    pub excerpt: String,
    length: usize,
    digest: u64,
}

impl Job {
    /// A command without arguments.
    pub fn new(executable: impl Into<OsString>) -> Self {
        Self {
            executable: executable.into(),
            arguments: Vec::new(),
            input: None,
        }
    }

    /// Adds an argument.
    pub fn arg(self, argument: impl AsRef<OsStr>) -> Self {
        self.args([argument])
    }

    /// Adds arguments.
    pub fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        for argument in arguments {
            self.arguments.push(argument.as_ref().to_owned());
        }
        self
    }

    /// Gives it a file as its standard input, which is otherwise empty.
    pub fn input(mut self, file: &Path) -> Self {
        self.input = Some(file.into());
        self
    }

    /// Runs it to its end, whatever its exit status.
    pub fn run(&self) -> Result<Run> {
        self.observe()
            .map_err(|error| format!("cannot run `{self}`: {error}"))
    }

    /// Runs it, and requires that it succeeds.
    pub fn succeed(&self) -> Result<Run> {
        let run = self.run()?;
        if run.status.success() {
            Ok(run)
        } else {
            Err(self.failure(&run))
        }
    }

    /// Describes a run of it that went wrong.
    pub fn failure(&self, run: &Run) -> String {
        format!("`{self}` ended with {}\n{}", run.status, run.errors)
            .trim_end()
            .to_owned()
    }

    fn observe(&self) -> io::Result<Run> {
        // With files in place of pipes, the child never waits for a reader while it is timed.
        let output = tempfile::tempfile()?;
        let errors = tempfile::tempfile()?;
        let mut command = Command::new(&self.executable);
        let input = match &self.input {
            Some(file) => File::open(file)?.into(),
            None => Stdio::null(),
        };
        command.args(&self.arguments).stdin(input);
        command
            .stdout(output.try_clone()?)
            .stderr(errors.try_clone()?);
        // A hook makes `spawn` use `fork`. With `vfork`, the child's peak memory would be at least
        // this process's own.
        // SAFETY: the hook does nothing, so it is safe to run between `fork` and `exec`.
        unsafe { command.pre_exec(|| Ok(())) };
        let start = Instant::now();
        let (status, bytes) = reap(command.spawn()?.id())?;
        let cost = Cost {
            seconds: start.elapsed().as_secs_f64(),
            bytes,
        };
        Ok(Run {
            status,
            cost,
            output: Text::read(output)?,
            errors: Text::read(errors)?,
        })
    }
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.executable.display())?;
        for argument in &self.arguments {
            write!(formatter, " {}", argument.display())?;
        }
        Ok(())
    }
}

/// Waits for a child, and gives its status and its peak memory in bytes.
fn reap(child: u32) -> io::Result<(ExitStatus, u64)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals of the types that `wait4` writes.
    while unsafe { libc::wait4(child.cast_signed(), &mut status, 0, &mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok((
        ExitStatus::from_raw(status),
        usage.ru_maxrss as u64 * RSS_UNIT,
    ))
}

impl Run {
    /// Whether `itgl` stopped at its limit on time, memory or stack.
    pub fn reached_limit(&self) -> bool {
        self.status.code() == Some(LIMIT_STATUS)
    }

    /// Whether `itgl` stopped at its limit on time.
    pub fn is_out_of_time(&self) -> bool {
        self.reached_limit() && self.errors.excerpt.contains("out of time")
    }
}

impl Text {
    fn read(mut file: File) -> io::Result<Self> {
        file.rewind()?;
        let mut excerpt = String::new();
        let mut length = 0;
        let mut hasher = DefaultHasher::new();
        let mut block = Vec::new();
        while file.by_ref().take(BLOCK).read_to_end(&mut block)? > 0 {
            if length == 0 {
                excerpt = String::from_utf8_lossy(&block[..block.len().min(EXCERPT)])
                    .trim_end()
                    .to_owned();
            }
            length += block.len();
            hasher.write(&block);
            block.clear();
        }
        Ok(Self {
            excerpt,
            length,
            digest: hasher.finish(),
        })
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.excerpt)?;
        if self.length > EXCERPT {
            write!(formatter, "… ({} bytes)", self.length)
        } else {
            Ok(())
        }
    }
}
