//! Source files, and `itgl check`.

use super::*;

#[test]
fn that_cannot_be_read() {
    let folder = Folder::with_main("1").with("binary.itgl", b"f(\xff\0)");
    let messages = ["absent.itgl", ".", "binary.itgl"].map(|file| {
        assert_eq!(folder.itgl(&["run", file]), folder.itgl(&["check", file]));
        folder.itgl(&["run", file]).ends(2, "")
    });
    snapshot!(messages.join("\n"));
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with_main("procedure twice(x) {} 2 * x");
    folder
        .piped(&["run", "-"], "import \"main.itgl\";; twice(21)")
        .ends(0, "42\n");
    snapshot!(folder.piped(&["run", "-"], "twice(").ends(2, ""));
}

#[test]
fn check_runs_nothing() {
    assert_eq!(
        Folder::with_main("print(1 / 0)")
            .itgl(&["check", "main.itgl"])
            .ends(0, ""),
        ""
    );
}

#[test]
fn check_fails_for_errors_and_not_for_warnings() {
    let check = |program, status| {
        Folder::with_main(program)
            .itgl(&["check", "main.itgl"])
            .ends(status, "")
    };
    snapshot!(check("procedure f(x) {} y", 0) + &check("g(1);;\ng(1, 2);;", 2));
}

#[test]
fn only_a_run_needs_an_entry_term() {
    let folder = Folder::with_main("procedure main { print(1) };;");
    assert!(folder.run(&[]).ends(0, "").contains("no entry term"));
    assert_eq!(folder.run(&["-e", "main"]).ok(), "1\n1\n");
    assert_eq!(folder.itgl(&["check", "main.itgl"]).ok(), "");
}
