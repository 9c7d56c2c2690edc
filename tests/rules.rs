//! Tries the options of `translate --to itgl` and `--to trs`, and of `check`.

use std::fs;
use std::path::Path;
use std::process::Command;

/// The status, standard output and standard error.
fn itgl(folder: &Path, arguments: &[&str]) -> (i32, String, String) {
    let ran = Command::new(env!("CARGO_BIN_EXE_itgl"))
        .current_dir(folder)
        .args(arguments)
        .output()
        .unwrap();
    (
        ran.status.code().unwrap(),
        String::from_utf8(ran.stdout).unwrap(),
        String::from_utf8(ran.stderr).unwrap(),
    )
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files
        .iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn loops_take_no_stack() {
    let text = "{ s <- 0; for i = 1 to 2000 do { for j = 1 to 500 do { if j > i then break; s <- s + 1 } }; s }";
    let folder = folder_with(&[("main.itgl", text)]);
    assert_eq!(
        itgl(
            folder.path(),
            &["translate", "main.itgl", "--to", "trs", "-o", "rules.itgl"]
        )
        .0,
        0
    );
    let (status, printed, _) = itgl(
        folder.path(),
        &["run", "rules.itgl", "--interp", "-O0", "--max-stack", "1M"],
    );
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
    let write = |name| {
        itgl(
            folder.path(),
            &["translate", "main.itgl", "--to", "itgl", "-o", name],
        )
    };
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    for (name, why) in [
        ("main.itgl", "was read from it"),
        ("part.itgl", "was read from it"),
        ("own.py", "did not make"),
    ] {
        let (before, (status, _, message)) = (read(name), write(name));
        assert!(
            status == 2 && message.contains(why) && read(name) == before,
            "{name}: {message}"
        );
    }
    for name in ["new.itgl", "new.itgl", "empty.itgl", "notes.txt"] {
        assert_eq!(write(name).0, 0, "{name}");
        assert!(read(name).starts_with("# Translated by itgl from main.itgl\n"));
    }
}

#[test]
fn only_a_negative_answer_fails_check() {
    let folder = folder_with(&[
        (
            "yes.itgl",
            "rewrite f { f(true) -> 1, f(false) -> 0 };; procedure p(x) { x[1] <- 0 }",
        ),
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
        (
            "yes.itgl",
            "--effects",
            0,
            Some("Term dependent procedures: 1 of 2."),
        ),
        ("broken.itgl", "--coc", 2, None),
    ] {
        let (ended, printed, _) = itgl(folder.path(), &["check", file, option]);
        assert_eq!(
            (ended, printed.lines().last()),
            (status, last),
            "{file} {option}"
        );
    }
}

/// Two guards are called exclusive only if no values pass both, and exhaustive only if all values pass one.
#[test]
fn what_check_says_of_guards_holds_of_concrete_values() {
    let guards = [
        "x < y",
        "y < x",
        "x ≤ y",
        "x ≥ y",
        "x = y",
        "y ≠ x",
        "not (x < y)",
        "not (x = y)",
        "eq(x, y)",
        "not eq(y, x)",
        "x = a",
        "x ≠ a",
        "b = x",
        "x < y and x = a",
    ];
    let values = "[0, 1, 1.0, 0.0, -0.0, nan, inf, 2 ^ 53 + 1, 2.0 ^ 53, 2 ^ 64, 2.0 ^ 64, \"s\", \"t\", a, b, [1], [nan]]";
    let mut claims = 0;
    for (position, first) in guards.iter().enumerate() {
        for second in &guards[position..] {
            let rules =
                format!("rewrite f {{ f(x, y) when {first} → 1, f(x, y) when {second} → 2 }};;");
            let census = format!(
                "{{ V ← {values}; both ← false; neither ← false;
                   for i = 1 to arity(V) do {{ for j = 1 to arity(V) do {{
                     x ← V[i]; y ← V[j]; p ← ({first}) = true; q ← ({second}) = true;
                     both ← both or (p and q); neither ← neither or not (p or q) }} }};
                   (both, neither) }}"
            );
            let folder = folder_with(&[("rules.itgl", &rules), ("census.itgl", &census)]);
            let (_, report, _) = itgl(folder.path(), &["check", "rules.itgl", "--coc"]);
            let (_, found, _) = itgl(folder.path(), &["run", "census.itgl", "--interp", "-O0"]);
            let is_exclusive = !report.contains("not orthogonal");
            let is_exhaustive = !report.contains("not complete");
            assert!(
                !is_exclusive || found.starts_with("(false"),
                "{rules} {found}"
            );
            assert!(
                !is_exhaustive || found.ends_with("false)\n"),
                "{rules} {found}"
            );
            claims += usize::from(is_exclusive) + usize::from(is_exhaustive);
        }
    }
    assert!(claims > 15, "{claims}");
}
