//! Runs every case in `tests/cases` and `tests/rec`, and every example, under every engine.
//!
//! A case is a program whose comments say what must happen:
//!
//! ```text
//! # expect: LINE     a line of standard output, in order
//! # status: N        the exit status (default 0)
//! # args: ...        more arguments for `itgl run`, with paths relative to the case
//! # mentions: TEXT   standard error contains TEXT, in any letter case
//! # quiet            standard error is empty
//! ```
//!
//! Folders named `support` hold what cases import.

use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Arguments, Failed, Trial};

const ENGINES: [(&str, &[&str]); 6] = [
    ("jit", &[]),
    ("native", &["--rewrites", "native"]),
    ("mixed", &["--rewrites", "interp"]),
    ("interp", &["--interp"]),
    ("native-O0", &["--rewrites", "native", "-O0"]),
    ("interp-O0", &["--interp", "-O0"]),
];

/// Their cases allocate too much to collect at every allocation.
const LARGE: [&str; 2] = ["scale", "limits"];

fn main() {
    let (root, mut trials) = (Path::new(env!("CARGO_MANIFEST_DIR")), Vec::new());
    for case in
        ["tests/cases", "tests/rec", "examples"].iter().flat_map(|folder| programs(&root.join(folder)))
    {
        let is_large = LARGE.iter().any(|folder| case.parent().unwrap().ends_with(folder));
        for (engine, flags) in ENGINES {
            for stress in [&[][..], &["--collect-always"]].into_iter().take(if is_large { 1 } else { 2 }) {
                let name =
                    format!("{engine}{}::{}", stress.concat(), case.strip_prefix(root).unwrap().display());
                let (case, flags) = (case.clone(), [flags, stress].concat());
                trials.push(Trial::test(name, move || judge(&case, Some(&flags))));
            }
        }
        // An executable takes only some of `run`'s arguments, and `tests/aot` tries those.
        let text = std::fs::read_to_string(&case).unwrap();
        if !text.contains(" args:") && text.contains(" expect:") {
            trials.push(Trial::test(
                format!("exe::{}", case.strip_prefix(root).unwrap().display()),
                move || judge(&case, None),
            ));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn programs(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return path
            .extension()
            .filter(|it| *it == "itgl" || *it == "rec")
            .map(|_| path.into())
            .into_iter()
            .collect();
    }
    let mut entries: Vec<PathBuf> = path.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.iter().filter(|entry| !entry.ends_with("support")).flat_map(|entry| programs(entry)).collect()
}

/// Without flags for `itgl run`, builds an executable and runs that.
fn judge(case: &Path, flags: Option<&[&str]>) -> Result<(), Failed> {
    let text = std::fs::read_to_string(case)?;
    let said = |key: &str| -> Vec<&str> {
        let notes = text
            .lines()
            .filter_map(|line| line.strip_prefix(['#', '%'])?.strip_prefix(' ')?.strip_prefix(key));
        notes.map(|value| value.strip_prefix(' ').unwrap_or(value)).collect()
    };
    let status: i32 = said("status:").first().map_or(Ok(0), |status| status.parse())?;
    let arguments = shlex::split(&said("args:").join(" ")).ok_or("the arguments do not parse")?;
    let (mut command, scratch) = (Command::new(env!("CARGO_BIN_EXE_itgl")), tempfile::tempdir()?);
    command.current_dir(case.parent().unwrap());
    let ran = match flags {
        Some(flags) => {
            command.arg("run").args(flags).arg(case.file_name().unwrap()).args(arguments).output()?
        }
        None => {
            let executable = scratch.path().join("program");
            let built =
                command.arg("build").arg(case.file_name().unwrap()).arg("-o").arg(&executable).output()?;
            assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
            let mut ran = Command::new(executable).output()?;
            ran.stderr.extend(built.stderr);
            ran
        }
    };
    let (printed, messages) = (String::from_utf8(ran.stdout)?, String::from_utf8(ran.stderr)?);
    assert_eq!(ran.status.code(), Some(status), "{messages}");
    assert_eq!(printed.lines().collect::<Vec<_>>(), said("expect:"));
    for text in said("mentions:") {
        assert!(
            messages.to_lowercase().contains(&text.to_lowercase()),
            "{messages}\ndoes not mention {text}"
        );
    }
    assert!(!said("quiet").contains(&"") || messages.is_empty(), "{messages}");
    Ok(())
}
