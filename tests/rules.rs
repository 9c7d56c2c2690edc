//! Tries the options of `translate --to itgl` and `--to trs`, and of `check`.

#[path = "support/folder.rs"]
mod folder;

use folder::Folder;

#[test]
fn loops_take_no_stack() {
    let text = "{ s <- 0; \
        for i = 1 to 2000 do { for j = 1 to 500 do { if j > i then break; s <- s + 1 } }; s }";
    let folder = Folder::with_main(text);
    let translated = folder.itgl(&["translate", "main.itgl", "--to", "trs", "-o", "rules.itgl"]);
    assert_eq!(translated.status, 0);
    folder
        .itgl(&["run", "rules.itgl", "--interp", "-O0", "--max-stack", "1M"])
        .ends(0, "875250\n");
}

#[test]
fn only_translations_are_overwritten() {
    let main = "# Translated by itgl from old.rec\nimport \"part.itgl\";; 1";
    let folder = Folder::of(&[
        ("main.itgl", main),
        ("part.itgl", ""),
        ("own.py", "pass"),
        ("empty.itgl", ""),
        ("notes.txt", "old"),
    ]);
    let write = |name| folder.itgl(&["translate", "main.itgl", "--to", "itgl", "-o", name]);

    for (name, why) in [
        ("main.itgl", "was read from it"),
        ("part.itgl", "was read from it"),
        ("own.py", "did not make"),
    ] {
        let before = folder.text(name);
        write(name).fails(2, why);
        assert_eq!(folder.text(name), before, "{name}");
    }
    // The second `new.itgl` replaces an earlier translation.
    for name in ["new.itgl", "new.itgl", "empty.itgl", "notes.txt"] {
        assert_eq!(write(name).status, 0, "{name}");
        assert!(
            folder
                .text(name)
                .starts_with("# Translated by itgl from main.itgl\n")
        );
    }
}

#[test]
fn only_a_negative_answer_fails_check() {
    let folder = Folder::of(&[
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
        let ran = folder.itgl(&["check", file, option]);
        assert_eq!(
            (ran.status, ran.results.lines().last()),
            (status, last),
            "{file} {option}"
        );
    }
}

/// Two guards are called exclusive only if no values pass both, and exhaustive only if all values
/// pass one.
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
    let values = "[0, 1, 1.0, 0.0, -0.0, nan, inf, 2 ^ 53 + 1, \
        2.0 ^ 53, 2 ^ 64, 2.0 ^ 64, \"s\", \"t\", a, b, [1], [nan]]";
    let mut claims = 0;
    for (position, first) in guards.iter().enumerate() {
        for second in &guards[position..] {
            let rules =
                format!("rewrite f {{ f(x, y) when {first} → 1, f(x, y) when {second} → 2 }};;");
            // This program tries every pair of values. It tells whether some pair passes both
            // guards, and whether some pair passes neither.
            let census = format!(
                "{{ V ← {values}; both ← false; neither ← false;
                   for i = 1 to arity(V) do {{ for j = 1 to arity(V) do {{
                     x ← V[i]; y ← V[j]; p ← ({first}) = true; q ← ({second}) = true;
                     both ← both or (p and q); neither ← neither or not (p or q) }} }};
                   (both, neither) }}"
            );
            let folder = Folder::of(&[("rules.itgl", &rules), ("census.itgl", &census)]);
            let report = folder.itgl(&["check", "rules.itgl", "--coc"]).results;
            let found = folder
                .itgl(&["run", "census.itgl", "--interp", "-O0"])
                .results;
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
    // A checker that never decided anything would pass all of the above.
    assert!(claims > 15, "{claims}");
}
