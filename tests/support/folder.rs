//! A scratch folder, and the commands that a test runs in it.
//!
//! [`Folder::itgl`] starts the binary under test with a list of arguments. [`Folder::ends`],
//! [`Folder::prints`] and [`Folder::stops`] run a line of shell, for pipes and `ulimit`.

#![allow(dead_code, reason = "each test binary uses only a part of this")]

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// The binary under test.
pub const ITGL: &str = env!("CARGO_BIN_EXE_itgl");

/// A folder that is removed when the test ends.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    /// A folder with files of these names and texts.
    pub fn of(files: &[(&str, &str)]) -> Folder {
        let folder = Folder::new();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// A folder with a program in `main.itgl`.
    pub fn with_main(program: &str) -> Folder {
        Folder::new().with("main.itgl", program)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        self.write(name, contents);
        self
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, and makes the folders that its name goes through.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for entry in self.root().read_dir().unwrap() {
            names.push(entry.unwrap().file_name().into_string().unwrap());
        }
        names.sort();
        names
    }

    /// `itgl` with these arguments, not yet started. Both of its outputs are pipes.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(ITGL);
        command
            .args(arguments)
            .current_dir(self.root())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    #[track_caller]
    pub fn itgl(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Runs `itgl` with this text on its standard input, which it must read.
    #[track_caller]
    pub fn piped(&self, arguments: &[&str], input: &str) -> Ran {
        let mut command = self.command(arguments);
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let stdin = child.stdin.as_mut().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        Ran::from(child.wait_with_output().unwrap())
    }

    /// Runs a line of shell in which `itgl` is the binary under test, and requires this status.
    /// Gives the results and the messages.
    #[track_caller]
    pub fn ends(&self, status: i32, line: &str) -> (String, String) {
        // With `timeout`, a limit that does not work fails its test instead of hanging it.
        let script = format!("itgl() {{ timeout 120 \"$ITGL\" \"$@\"; }}; {line}");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script])
            .env("ITGL", ITGL)
            .current_dir(self.root());
        let ran = Ran::of(&mut shell);
        assert_eq!(ran.status, status, "{line}\n{}", ran.messages);
        (ran.results, ran.messages)
    }

    /// The results of a line of shell that must succeed.
    #[track_caller]
    pub fn prints(&self, line: &str) -> String {
        self.ends(0, line).0
    }

    /// Requires that a line of shell prints no result, and a message that contains `cause`.
    #[track_caller]
    pub fn stops(&self, status: i32, line: &str, cause: &str) {
        let (results, messages) = self.ends(status, line);
        assert!(
            results.is_empty() && messages.contains(cause),
            "{line}\n{messages}"
        );
    }
}

/// How a process ended.
#[derive(PartialEq, Debug)]
pub struct Ran {
    pub status: i32,
    /// Its standard output.
    pub results: String,
    /// Its standard error.
    pub messages: String,
}

impl From<Output> for Ran {
    /// Fails the test if a signal killed the process, or if it printed anything but UTF-8.
    #[track_caller]
    fn from(output: Output) -> Ran {
        let results = String::from_utf8(output.stdout).unwrap();
        let messages = String::from_utf8(output.stderr).unwrap();
        let Some(status) = output.status.code() else {
            panic!("the process ended with {}\n{messages}", output.status);
        };
        Ran {
            status,
            results,
            messages,
        }
    }
}

impl Ran {
    /// Runs a command to its end.
    #[track_caller]
    pub fn of(command: &mut Command) -> Ran {
        match command.output() {
            Ok(output) => Ran::from(output),
            Err(error) => panic!(
                "cannot run {command:?}: {error}; `scripts/test` installs what the tests need"
            ),
        }
    }

    /// Requires this status and these results, and gives the messages.
    #[track_caller]
    pub fn ends(self, status: i32, results: &str) -> String {
        let found = (self.status, &*self.results);
        assert_eq!(found, (status, results), "{}", self.messages);
        self.messages
    }

    /// Requires success with no message, and gives the results.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!((self.status, &*self.messages), (0, ""), "{}", self.results);
        self.results
    }

    /// Requires this status, and a message that contains `cause`.
    #[track_caller]
    pub fn fails(self, status: i32, cause: &str) {
        assert!(
            self.status == status && self.messages.contains(cause),
            "{self:?}"
        );
    }
}
