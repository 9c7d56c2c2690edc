//! λGT and HyperLMNtal through the command. The languages themselves are tested in
//! compiler/front/lambda-gt.

#[allow(dead_code, reason = "only diagnostics are tested here")]
#[path = "support/editor.rs"]
mod editor;
#[path = "support/folder.rs"]
mod folder;

use std::fs;
use std::path::Path;

use folder::Folder;

#[test]
fn the_examples_print_what_they_expect() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/lgt");
    for entry in examples.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let text = fs::read_to_string(&path).unwrap();
        let expected: Vec<&str> = text
            .lines()
            .filter_map(|line| line.strip_prefix("% expect: "))
            .collect();
        let folder = Folder::new().with(name, &text);
        assert_eq!(
            folder.prints(&format!("itgl run {name}")),
            expected.join("\n") + "\n",
            "{name}"
        );
        folder.prints(&format!("itgl check {name}"));
    }
}

#[test]
fn limits_stop_a_run() {
    let folder = Folder::new()
        .with("loop.lgt", "let rec f x = {f} {x} in {f} {A}")
        .with("deep.lgt", "let rec f x = {1} + {f} {x} in {f} {A}")
        .with("wide.lgt", "let rec f x = {f} {x, x} in {f} {A}")
        .with("loop.lmn", "a -> a. a.")
        .with("wide.lmn", "a -> a, a. a.")
        .with("nested.lgt", "(".repeat(100_000));
    folder.stops(
        3,
        "itgl run loop.lgt --timeout 0.2 --max-stack 1M --max-memory 8M",
        "out of time",
    );
    folder.stops(
        3,
        "itgl run loop.lmn --timeout 0.2 --max-memory 8M",
        "out of time",
    );
    folder.stops(3, "itgl run deep.lgt --max-stack 1M", "--max-stack");
    folder.stops(3, "itgl run wide.lgt --max-memory 8M", "--max-memory");
    folder.stops(3, "itgl run wide.lmn --max-memory 8M", "--max-memory");
    folder.stops(2, "itgl run nested.lgt", "nests more than");
}

#[test]
fn options_apply_or_are_refused() {
    let folder = Folder::new()
        .with("a.lgt", "let x[_X] = {1(_X)}   in {A} {B}")
        .with("a.lmn", "a -> b. c.");
    folder.stops(1, "itgl run a.lgt", "`{A}` is not a function");
    assert_eq!(
        folder.prints("itgl run a.lgt -e '{x[_Y]} + {x[_X]}'"),
        "{2(_Y)}\n"
    );
    assert!(
        folder
            .ends(0, "itgl run a.lmn -e 'a, a' --stats")
            .1
            .contains("reductions      2\n")
    );
    folder.stops(
        1,
        "itgl check a.lgt -e '({A(_X)} : int(_X))'",
        "`A(_X)` does not fit `int(_X)`",
    );
    for line in [
        "build a.lgt -o a",
        "translate a.lmn --to c",
        "trace a.lgt",
        "repl a.lgt",
        "check a.lgt --coc",
    ] {
        folder.stops(2, &format!("itgl {line}"), "does not apply to");
    }
    for option in [
        "--strict",
        "--jit",
        "--profile",
        "--input n=1",
        "--output json",
        "--cache all",
    ] {
        folder.stops(
            2,
            &format!("itgl run a.lgt {option}"),
            "does not apply to λGT",
        );
    }
    assert_eq!(folder.prints("itgl fmt a.lmn && cat a.lmn"), "a -> b. c.");
}

#[test]
fn a_picture_shows_text_as_text() {
    let folder = Folder::new().with(
        "a.lgt",
        r"{Cons(<\f[_X] : (int(_X) -> int(_X)). {1}>, _Y, _X), _Y >< _Z}",
    );
    insta::assert_snapshot!(folder.prints("itgl run a.lgt --output dot"));
}

#[test]
fn an_editor_gets_diagnostics() {
    let mut editor = editor::Editor::start("utf-16");
    editor.open("a.lgt", "({A(_X)} : int(_X))");
    assert!(
        editor
            .diagnostics("a.lgt")
            .contains("does not have the type `int(_X)`")
    );
    editor.edit("a.lgt", "A", "1");
    assert_eq!(editor.diagnostics("a.lgt"), "");
}
