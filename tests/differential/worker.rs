//! Runs commands in a child process, so that a panic, a crash or a hang is one more outcome.
//!
//! The child is this test again. It reads arguments from a socket, gives them to the command's
//! `main` and answers with what came of it, until the socket closes. One child serves many
//! commands, which is much quicker than starting a process for each.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, mem};

use itgl::command::{self, Console, Status};
use tempfile::TempDir;

/// Set in the child's environment.
const ROLE: &str = "ITGL_DIFFERENTIAL_WORKER";

/// A command that has not answered by now is stuck where `--timeout` does not reach.
const HANG_THRESHOLD: Duration = Duration::from_secs(30);

/// The file, in the child's directory, that takes its own standard error, where a panic is shown.
const LOG: &str = "log";

/// Writing more than this fails, and counts as reaching a limit.
const MOST_OUTPUT: usize = 1 << 20;

/// The file, in the child's directory, that holds the program.
pub const PROGRAM: &str = "case.itgl";

/// What came of a command.
#[derive(Clone)]
pub struct Outcome {
    /// None if it panicked, crashed or hung.
    pub status: Option<u8>,
    pub printed: String,
    pub messages: String,
}

impl Outcome {
    /// The outcome of something that gave no status.
    pub fn died(messages: String) -> Outcome {
        Outcome {
            status: None,
            printed: String::new(),
            messages,
        }
    }

    pub fn is(&self, status: Status) -> bool {
        self.status == Some(status as u8)
    }

    /// Whether the two have one status and printed the same, whatever their messages.
    pub fn has_same_result(&self, other: &Outcome) -> bool {
        self.status == other.status && self.printed == other.printed
    }
}

/// The parent's end. It starts a new child whenever the last has died.
pub struct Worker {
    test: &'static str,
    directory: TempDir,
    child: Option<(Child, UnixStream)>,
}

impl Worker {
    /// The named test must call [`serve`] if [`is_this_process`].
    pub fn new(test: &'static str) -> Worker {
        Worker {
            test,
            directory: TempDir::new().unwrap(),
            child: None,
        }
    }

    /// Puts a program in [`PROGRAM`].
    pub fn load(&self, source: &str) {
        fs::write(self.path(PROGRAM), source).unwrap();
    }

    /// Where a file of the child's directory is.
    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Runs `itgl` with these arguments.
    pub fn run(&mut self, arguments: &[&str]) -> Outcome {
        let (mut child, mut socket) = self.child.take().unwrap_or_else(|| self.start());
        match ask(&mut socket, arguments) {
            Ok(outcome) => {
                self.child = Some((child, socket));
                outcome
            }
            Err(error) => {
                let hung = matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut);
                if hung {
                    child.kill().unwrap();
                }
                let ended = child.wait().unwrap();
                let ended = if hung {
                    "it hung".into()
                } else {
                    ended.to_string()
                };
                let log = fs::read(self.path(LOG)).unwrap();
                Outcome::died(format!("{ended}\n{}", String::from_utf8_lossy(&log)))
            }
        }
    }

    fn start(&self) -> (Child, UnixStream) {
        let (ours, theirs) = UnixStream::pair().unwrap();
        ours.set_read_timeout(Some(HANG_THRESHOLD)).unwrap();
        let child = Command::new(env::current_exe().unwrap())
            .args([self.test, "--exact", "--nocapture"])
            .env(ROLE, "1")
            .current_dir(self.directory.path())
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .stderr(File::create(self.path(LOG)).unwrap())
            .spawn();
        (child.unwrap(), ours)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some((mut child, socket)) = self.child.take() {
            // The child ends when its socket closes.
            drop(socket);
            _ = child.wait();
        }
    }
}

fn ask(socket: &mut UnixStream, arguments: &[&str]) -> io::Result<Outcome> {
    send(socket, arguments.join("\0").as_bytes())?;
    let status = receive(socket)?.parse().ok();
    Ok(Outcome {
        status,
        printed: receive(socket)?,
        messages: receive(socket)?,
    })
}

/// Whether this process is the child.
pub fn is_this_process() -> bool {
    env::var_os(ROLE).is_some()
}

/// The child's end.
pub fn serve() {
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned().unwrap());
    while let Ok(request) = receive(&mut socket) {
        let arguments = ["itgl"]
            .into_iter()
            .chain(request.split('\0'))
            .map(OsString::from)
            .collect();
        let printed = Capture::default();
        let messages = Capture::default();
        let console = Console::new(printed.clone(), messages.clone());
        // SAFETY: the programs are these tests' own, and so are any `extern` clauses in them.
        let status = unsafe { command::main(arguments, console) };
        let printed = printed.take();
        let status = if printed.len() > MOST_OUTPUT {
            Status::Limit
        } else {
            status
        };
        let status = (status as u8).to_string().into_bytes();
        for part in [status, printed, messages.take()] {
            send(&mut socket, &part).unwrap();
        }
    }
}

/// A message is its length, and then its bytes.
fn send(socket: &mut UnixStream, bytes: &[u8]) -> io::Result<()> {
    socket.write_all(&[&bytes.len().to_ne_bytes(), bytes].concat())
}

fn receive(socket: &mut UnixStream) -> io::Result<String> {
    let mut length = [0; size_of::<usize>()];
    socket.read_exact(&mut length)?;
    let mut bytes = vec![0; usize::from_ne_bytes(length)];
    socket.read_exact(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A writer whose bytes can be had after the console has consumed it.
#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Capture {
    fn take(&self) -> Vec<u8> {
        mem::take(&mut self.0.lock().unwrap())
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut held = self.0.lock().unwrap();
        if held.len() > MOST_OUTPUT {
            return Err(ErrorKind::StorageFull.into());
        }
        held.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
