//! Runs every benchmark program at its small size, and checks what it prints.

#[path = "../benches/harness/catalog.rs"]
pub mod catalog;
#[path = "../benches/harness/complexity.rs"]
pub mod complexity;

#[path = "support/targets.rs"]
mod targets;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use catalog::{Program, programs};

/// What is wrong with a run of the program, if anything is. A warning counts.
fn fault(program: &Program, flags: &[&str]) -> Option<String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_itgl"));
    command
        .arg("run")
        .arg(program.source("itgl"))
        .args(["--input", &format!("n={}", program.small)]);
    judge(program, command.args(flags))
}

/// What is wrong with the output of a command that runs the program, if anything is.
fn judge(program: &Program, command: &mut Command) -> Option<String> {
    let run = command.output().unwrap();
    let output = String::from_utf8_lossy(&run.stdout);
    let errors = String::from_utf8_lossy(&run.stderr);
    let Program { name, expected, .. } = program;
    let is_right = run.status.success() && output.trim_end() == *expected && errors.is_empty();
    if is_right {
        return None;
    }
    let status = run.status;
    Some(format!(
        "{name}: expected {expected:?}, got {output:?} and {status}\n{errors}"
    ))
}

fn check_all(flags: &[&str]) {
    let faults: Vec<String> = programs()
        .filter_map(|program| fault(program, flags))
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn default_engine() {
    check_all(&[]);
}

#[test]
fn native_rewrites() {
    check_all(&["--rewrites", "native"]);
}

#[test]
fn unoptimised_interpreter() {
    check_all(&["--interp", "-O0"]);
}

#[test]
fn translations() {
    let scratch = tempfile::tempdir().unwrap();
    for program in programs() {
        for target in ["c", "python", "js"] {
            let file = scratch.path().join(targets::file_name(target));
            let mut itgl = Command::new(env!("CARGO_BIN_EXE_itgl"));
            itgl.arg("translate")
                .arg(program.source("itgl"))
                .args(["--to", target, "-o"])
                .arg(&file);
            assert!(itgl.status().unwrap().success());
            let mut command = targets::prepare(&file).unwrap_or_else(|why| panic!("{why}"));
            command.args(["--input", &format!("n={}", program.small)]);
            assert_eq!(judge(program, &mut command), None, "{target}");
        }
    }
}

#[test]
fn catalog_matches_the_files() {
    let entries = |folder: &Path| {
        folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let mut files = BTreeSet::new();
    for folder in entries(&root).filter(|path| path.is_dir()) {
        files.extend(entries(&folder).filter(|path| path.is_file()));
    }
    let mut listed = BTreeSet::new();
    for program in programs() {
        listed.insert(program.source("itgl"));
        if program.has_peers {
            listed.extend(["c", "js"].map(|extension| program.source(extension)));
        }
        if program.has_peers && program.is_kernel() {
            listed.insert(program.source("lua"));
        }
        if program.python.is_some() || program.translated.is_some() {
            listed.insert(program.source("py"));
        }
    }
    let strays: Vec<_> = files.symmetric_difference(&listed).collect();
    assert!(
        strays.is_empty(),
        "listed but missing, or present but not listed: {strays:?}"
    );
}
