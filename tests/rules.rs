//! Runs the cases and the examples after `translate --to itgl` and `--to trs`, and tries the options of
//! `translate` and `check`. `tests/cases.rs` says what a case's comments mean.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The options of a case that say what the program is, and whether each takes a value.
const SOURCE_OPTIONS: [(&str, bool); 4] =
    [("-e", true), ("-I", true), ("--cache", true), ("--allow-meta", false)];

/// The status, standard output and standard error.
fn itgl(folder: &Path, arguments: &[&str]) -> (i32, String, String) {
    let ran = Command::new(env!("CARGO_BIN_EXE_itgl")).current_dir(folder).args(arguments).output().unwrap();
    (
        ran.status.code().unwrap(),
        String::from_utf8(ran.stdout).unwrap(),
        String::from_utf8(ran.stderr).unwrap(),
    )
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
    let entries = path.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|entry| !entry.ends_with("support")).flat_map(|entry| programs(&entry)).collect()
}

/// Says whether the case applies: one that is refused, or is about `--strict`, does not.
fn judge(case: &Path, target: &str, translation: &str) -> bool {
    let (text, folder, name) =
        (fs::read_to_string(case).unwrap(), case.parent().unwrap(), case.to_str().unwrap());
    let said = |key: &str| -> Vec<&str> {
        let notes = text
            .lines()
            .filter_map(|line| line.strip_prefix(['#', '%'])?.strip_prefix(' ')?.strip_prefix(key));
        notes.map(|value| value.strip_prefix(' ').unwrap_or(value)).collect()
    };
    let mut status: i32 = said("status:").first().map_or(0, |status| status.parse().unwrap());
    let arguments = shlex::split(&said("args:").join(" ")).unwrap();
    if status == 2 || arguments.iter().any(|argument| argument == "--strict") {
        return false;
    }
    let (mut translate, mut run) =
        (vec!["translate", name, "--to", target, "-o", translation], vec!["run", translation]);
    let mut arguments = arguments.iter().map(String::as_str);
    while let Some(argument) = arguments.next() {
        match SOURCE_OPTIONS.iter().find(|option| option.0 == argument) {
            Some(&(_, has_value)) => {
                translate.extend([argument].into_iter().chain(arguments.by_ref().take(has_value.into())))
            }
            None => run.push(argument),
        }
    }
    let (translated, _, warnings) = itgl(folder, &translate);
    assert_eq!(translated, 0, "{name}: {warnings}");
    let count = |messages: &str| messages.matches("warning:").count();
    assert!(count(&itgl(folder, &["check", translation]).2) <= count(&warnings), "{name} has new warnings");
    let (ended, mut printed, messages) = itgl(folder, &run);
    if name.ends_with(".rec") {
        // ITGL quotes the names that are not its own, and fails only if a whole result is `error`.
        status = if status == 1 { printed.lines().any(|line| line == "error").into() } else { status };
        printed.retain(|c| c != '`');
    }
    assert_eq!((ended, printed.lines().collect()), (status, said("expect:")), "{name}: {messages}");
    true
}

fn judge_all(target: &str) {
    let (root, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let translation = scratch.path().join("translation.itgl");
    let cases =
        ["tests/cases", "tests/rec", "examples"].iter().flat_map(|folder| programs(&root.join(folder)));
    let judged = cases.filter(|case| judge(case, target, translation.to_str().unwrap())).count();
    assert!(judged > 80, "only {judged} cases apply");
}

#[test]
fn cases_hold_as_itgl() {
    judge_all("itgl");
}

#[test]
fn cases_hold_as_rules() {
    judge_all("trs");
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn loops_take_no_stack() {
    let text =
        "{ s <- 0; for i = 1 to 2000 do { for j = 1 to 500 do { if j > i then break; s <- s + 1 } }; s }";
    let folder = folder_with(&[("main.itgl", text)]);
    assert_eq!(itgl(folder.path(), &["translate", "main.itgl", "--to", "trs", "-o", "rules.itgl"]).0, 0);
    let (status, printed, _) =
        itgl(folder.path(), &["run", "rules.itgl", "--interp", "-O0", "--max-stack", "1M"]);
    assert_eq!((status, &*printed), (0, "875250\n"));
}

#[test]
fn only_translations_are_overwritten() {
    let main = "# Translated by itgl from old.rec\nimport \"part.itgl\";; 1";
    let folder = folder_with(&[
        ("main.itgl", main),
        ("part.itgl", ""),
        ("own.py", "pass"),
        ("empty.itgl", ""),
        ("notes.txt", "old"),
    ]);
    let write = |name| itgl(folder.path(), &["translate", "main.itgl", "--to", "itgl", "-o", name]);
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    for (name, why) in
        [("main.itgl", "was read from it"), ("part.itgl", "was read from it"), ("own.py", "did not make")]
    {
        let (before, (status, _, message)) = (read(name), write(name));
        assert!(status == 2 && message.contains(why) && read(name) == before, "{name}: {message}");
    }
    for name in ["new.itgl", "new.itgl", "empty.itgl", "notes.txt"] {
        assert_eq!(write(name).0, 0, "{name}");
        assert!(read(name).starts_with("# Translated by itgl from main.itgl\n"));
    }
}

#[test]
fn only_a_negative_answer_fails_check() {
    let folder = folder_with(&[
        ("yes.itgl", "rewrite f { f(true) -> 1, f(false) -> 0 };; procedure p(x) { x[1] <- 0 }"),
        ("no.itgl", "rewrite f { f(true) -> 1 }"),
        ("broken.itgl", "rewrite f {"),
    ]);
    for (file, option, status, last) in [
        (
            "yes.itgl",
            "--coc",
            0,
            Some("The rewrite procedures are a complete, orthogonal constructor system."),
        ),
        (
            "no.itgl",
            "--coc",
            1,
            Some("The rewrite procedures are not a complete, orthogonal constructor system."),
        ),
        ("yes.itgl", "--effects", 0, Some("Term dependent procedures: 1 of 2.")),
        ("broken.itgl", "--coc", 2, None),
    ] {
        let (ended, printed, _) = itgl(folder.path(), &["check", file, option]);
        assert_eq!((ended, printed.lines().last()), (status, last), "{file} {option}");
    }
}
