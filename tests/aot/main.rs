//! `itgl build`, the C API, and `extern` functions of C. These need `cc`.

mod executables;
mod externs;
#[path = "../support/folder.rs"]
mod folder;
mod libraries;
mod linking;
mod outputs;
mod signals;
mod targets;

use std::process::Command;

use folder::{Folder, ITGL, Ran};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

impl Folder {
    /// The command for a line of words, which may start with `NAME=value`. `itgl` is the binary
    /// under test. No shell stands between, so a test may empty `PATH`, and sees a signal as such.
    fn parse_line(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let variables: Vec<_> = words
            .iter()
            .map_while(|word| word.split_once('='))
            .collect();
        let (program, arguments) = words[variables.len()..].split_first().unwrap();
        let mut command = match program.as_str() {
            "itgl" => Command::new(ITGL),
            local if local.starts_with("./") => Command::new(self.path(local)),
            other => Command::new(other),
        };
        command
            .args(arguments)
            .envs(variables)
            .current_dir(self.root());
        command
    }

    #[track_caller]
    fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.parse_line(line))
    }
}
