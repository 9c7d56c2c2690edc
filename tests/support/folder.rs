//! Shell commands in a scratch folder.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    /// Runs a line in which `itgl` is the command under test. Gives its results and its messages.
    #[track_caller]
    pub fn ends(&self, status: i32, line: &str) -> (String, String) {
        let script = format!("itgl() {{ timeout 120 \"$ITGL\" \"$@\"; }}; {line}");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script])
            .env("ITGL", env!("CARGO_BIN_EXE_itgl"))
            .current_dir(self.0.path());
        let output = shell.output().unwrap();
        let [results, messages] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}\n{messages}");
        (results, messages)
    }

    #[track_caller]
    pub fn prints(&self, line: &str) -> String {
        self.ends(0, line).0
    }

    /// Checks that the line prints no result, and a message with this in it.
    #[track_caller]
    pub fn stops(&self, status: i32, line: &str, cause: &str) {
        let (results, messages) = self.ends(status, line);
        assert!(
            results.is_empty() && messages.contains(cause),
            "{line}\n{messages}"
        );
    }
}
