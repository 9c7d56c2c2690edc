//! Runs every benchmark program at its small size, and checks what it prints.

#[path = "../benches/harness/catalog.rs"]
pub mod catalog;
#[path = "../benches/collections/catalog.rs"]
pub mod collections;
#[path = "../benches/harness/complexity.rs"]
pub mod complexity;

#[path = "support/targets.rs"]
mod targets;

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;
use std::process::Command;

use catalog::{Program, programs};
use collections::{OPERATIONS, SMALL, TWINS, WORKLOADS};

/// What is wrong with a run of the program, if anything is. A warning counts.
fn fault(program: &Program, flags: &[&str]) -> Option<String> {
    let mut command = itgl_run(flags);
    command
        .arg(program.source("itgl"))
        .args(["--input", &format!("n={}", program.small)]);
    judge(program.name, program.expected, &mut command)
}

fn itgl_run(flags: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_itgl"));
    command.arg("run").args(flags);
    command
}

/// What is wrong with the output of a command that runs the program, if anything is.
fn judge(name: &str, expected: &str, command: &mut Command) -> Option<String> {
    let run = command.output().unwrap();
    let output = String::from_utf8_lossy(&run.stdout);
    let errors = String::from_utf8_lossy(&run.stderr);
    let is_right = run.status.success() && output.trim_end() == expected && errors.is_empty();
    if is_right {
        return None;
    }
    let status = run.status;
    Some(format!(
        "{name}: expected {expected:?}, got {output:?} and {status}\n{errors}"
    ))
}

/// What is wrong with the programs of the `collections` benchmark.
fn collection_faults(flags: &[&str]) -> Vec<String> {
    let scratch = tempfile::tempdir().unwrap();
    let text = scratch.path().join("input.txt");
    collections::write_text(&text, SMALL).unwrap();
    let check = |stem: &str, expected: &str, reads_text: bool| {
        let mut command = itgl_run(flags);
        command.arg(collections::source(stem, "itgl"));
        if reads_text {
            command.stdin(File::open(&text).unwrap());
        } else {
            command.args(["--input", &format!("n={SMALL}")]);
        }
        judge(stem, expected, &mut command)
    };
    let mut faults = Vec::new();
    for workload in WORKLOADS {
        faults.extend(check(workload.name, workload.expected, workload.reads_text));
    }
    for twins in TWINS {
        for stem in twins.stems {
            faults.extend(check(stem, twins.expected, false));
        }
    }
    for operation in OPERATIONS {
        let mut command = itgl_run(flags);
        command.args(operation.arguments(SMALL));
        faults.extend(judge(operation.name, &SMALL.to_string(), &mut command));
    }
    faults
}

fn check_all(flags: &[&str]) {
    let mut faults: Vec<String> = programs()
        .filter_map(|program| fault(program, flags))
        .collect();
    faults.extend(collection_faults(flags));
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
            let fault = judge(program.name, program.expected, &mut command);
            assert_eq!(fault, None, "{target}");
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
