//! The command as its users meet it: messages, exit statuses, limits and the choice of engines.

#[path = "../support/folder.rs"]
mod folder;
#[macro_use]
#[path = "../support/snapshot.rs"]
mod snapshot;

mod engines;
mod files;
mod inputs;
mod io;
mod library;
mod limits;
mod output;
mod slow_paths;
mod strict;
mod warnings;

use std::fs::File;
use std::io::Read;

use folder::{Folder, Ran};

const INTERPRETED: &[&str] = &["--interp"];
const NATIVE: &[&str] = &["--rewrites", "native"];
const MIXED: &[&str] = &["--rewrites", "interp"];

impl Folder {
    /// Runs `main.itgl`. If a limit under test is never reached, the test fails and does not hang.
    fn run(&self, flags: &[&str]) -> Ran {
        let backstop: &[&str] = if flags.contains(&"--timeout") {
            &[]
        } else {
            &["--timeout", "120"]
        };
        self.itgl(&[&["run", "main.itgl"], flags, backstop].concat())
    }

    /// Runs the program under each choice of engines, which must all do the same.
    fn run_everywhere(&self, flags: &[&str]) -> Ran {
        let ran = self.run(&[INTERPRETED, flags].concat());
        for engine in [NATIVE, MIXED] {
            assert_eq!(self.run(&[engine, flags].concat()), ran, "{engine:?}");
        }
        ran
    }
}

/// A row of `--stats`.
fn row<'a>(stats: &'a str, name: &str) -> &'a str {
    stats
        .lines()
        .find_map(|line| line.strip_prefix(name))
        .unwrap()
        .trim()
}

#[test]
fn a_picture_has_the_sharing_and_keeps_text_as_text() {
    let folder = Folder::with_main(
        r#"{ x <- [1.5, "<b>\\N&\"", `]]>`]; y <- f(x, x, 0); y[3] <- y; y };; nil"#,
    );
    snapshot!(folder.run_everywhere(&["--output", "dot"]).results);
}

#[test]
fn a_profile_names_the_procedure_that_takes_the_time() {
    let folder = Folder::with_main(
        "procedure idle(n) { n };; \
         procedure busy(n) { i <- 0; while true do { i <- (i * 3 + n) mod 1000003 } };;
         procedure outer(n) { print(idle(n)); busy(n); 0 };; outer(1) + 1",
    );
    for (flags, engine) in [(NATIVE, "native"), (INTERPRETED, "interpreted")] {
        let report = folder
            .run(&[flags, &["--profile", "--timeout", "1", "--strict"]].concat())
            .messages;
        let row = report
            .lines()
            .find(|line| line.contains("%") && line.contains("main.itgl"))
            .unwrap();
        assert_eq!(
            row.split_whitespace().skip(2).collect::<Vec<_>>(),
            ["busy", engine, "main.itgl:1:37"],
            "{report}"
        );
    }
}

#[test]
fn shells_get_completions() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::with_main("").itgl(&["completions", shell]).results;
        assert!(
            script.contains("translate") && script.contains("max-memory"),
            "{shell}"
        );
    }
}
