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

use catalog::{PROGRAMS, Program};

/// What is wrong with a run of the program, if anything is. A warning counts.
fn fault(program: &Program, flags: &[&str]) -> Option<String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_itgl"));
    command
        .arg("run")
        .arg(program.source("itgl"))
        .args(["--input", &format!("n={}", program.small)]);
    judge(program, command.args(flags))
}

fn judge(program: &Program, command: &mut Command) -> Option<String> {
    let run = command.output().unwrap();
    let (output, errors) = (
        String::from_utf8_lossy(&run.stdout),
        String::from_utf8_lossy(&run.stderr),
    );
    let Program { name, expected, .. } = program;
    let is_right = run.status.success() && output.trim_end() == *expected && errors.is_empty();
    (!is_right).then(|| {
        format!(
            "{name}: expected {expected:?}, got {output:?} and {}\n{errors}",
            run.status
        )
    })
}

fn check_all(flags: &[&str]) {
    let faults: Vec<String> = PROGRAMS
        .iter()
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
    for (program, target) in PROGRAMS
        .iter()
        .flat_map(|program| ["c", "python", "js"].map(|target| (program, target)))
    {
        let (file, mut itgl) = (
            scratch.path().join(targets::file_name(target)),
            Command::new(env!("CARGO_BIN_EXE_itgl")),
        );
        itgl.arg("translate")
            .arg(program.source("itgl"))
            .args(["--to", target, "-o"])
            .arg(&file);
        assert!(itgl.status().unwrap().success());
        let mut command = targets::prepare(&file).unwrap_or_else(|why| panic!("{why}"));
        assert_eq!(
            judge(
                program,
                command.args(["--input", &format!("n={}", program.small)])
            ),
            None,
            "{target}"
        );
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
    let folders = entries(&root).filter(|path| path.is_dir());
    let files: BTreeSet<_> = folders
        .flat_map(|folder| entries(&folder))
        .filter(|path| path.is_file())
        .collect();
    let mut listed = BTreeSet::new();
    for program in PROGRAMS {
        let peers = if program.has_peers {
            &["c", "js", "lua"][..]
        } else {
            &[]
        };
        let extensions = peers
            .iter()
            .copied()
            .chain(["itgl"])
            .chain((program.python.is_some() || program.translated.is_some()).then_some("py"));
        listed.extend(extensions.map(|extension| program.source(extension)));
    }
    let strays: Vec<_> = files.symmetric_difference(&listed).collect();
    assert!(
        strays.is_empty(),
        "listed but missing, or present but not listed: {strays:?}"
    );
}
