//! `itgl build`, the C API, and `extern` functions of C. These need `cc`.

mod executables;
mod externs;
mod libraries;
mod linking;
mod outputs;
mod signals;
mod targets;

use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A folder to work in, which goes when the test ends.
struct Scratch(tempfile::TempDir);

/// How a process ended.
#[derive(Debug, PartialEq)]
struct Ended {
    status: i32,
    out: String,
    err: String,
}

impl Ended {
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!((self.status, &*self.err), (0, ""), "{}", self.out);
        self.out
    }

    #[track_caller]
    fn fails(self, status: i32, text: &str) {
        assert!(self.status == status && self.err.contains(text), "{self:?}");
    }
}

impl Scratch {
    /// With files of these names and texts.
    fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(scratch.path(name), text).unwrap());
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|it| it.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Runs a line of words, which may start with `NAME=value`. `itgl` is the one under test.
    fn run(&self, line: &str) -> Ended {
        let mut words = shlex::split(line).unwrap();
        let variables: Vec<String> = words
            .drain(..words.iter().take_while(|word| word.contains('=')).count())
            .collect();
        let program = match &*words[0] {
            "itgl" => Path::new(env!("CARGO_BIN_EXE_itgl")).into(),
            local if local.starts_with("./") => self.path(local),
            other => other.into(),
        };
        let mut command = Command::new(program);
        command
            .args(&words[1..])
            .envs(
                variables
                    .iter()
                    .filter_map(|variable| variable.split_once('=')),
            )
            .current_dir(self.0.path());
        let ended = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ended {
            status: ended.status.code().unwrap_or(-1),
            out: text(ended.stdout),
            err: text(ended.stderr),
        }
    }
}
