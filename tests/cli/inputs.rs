//! The inputs of entry terms.

use super::*;

#[test]
fn come_from_arguments_files_and_standard_input() {
    let folder = Folder::with_main("(x, y, z, w)").with("y.term", "X1 where X1 = g(X1)\n");
    let arguments = [
        "run",
        "main.itgl",
        "--input",
        "x=f(1)",
        "--input",
        "y=@y.term",
        "--input",
        "z=@-",
    ];
    folder
        .piped(&arguments, "[a]")
        .ends(0, "(f(1), X1, [a], undefined) where X1 = g(X1)\n");
}

#[test]
fn bad_forms() {
    let folder = Folder::with_main("x");
    let inputs = ["x", "x=", "x=f(1", "x=1 + 2", "x=@absent.term"];
    let twice = folder
        .run(&["--input", "x=1", "--input", "x=2"])
        .ends(2, "");
    snapshot!(
        inputs
            .map(|input| folder.run(&["--input", input]).ends(2, ""))
            .join("\n")
            + "\n"
            + &twice
    );
}

#[test]
fn names_that_no_entry_term_takes() {
    let folder = Folder::with_main("{ k ← 1; (k, ?count) }");
    let refusal = |input| {
        folder
            .run(&["--input", "count=1", "--input", input])
            .ends(2, "")
    };
    snapshot!(["k=1", "cuont=1", "other=1"].map(refusal).join("\n"));
}

#[test]
fn a_bad_data_file_is_refused_with_the_place() {
    let folder = Folder::with_main("x").with("x.term", "[1,\n 2,\n 3 4]\n");
    let message = folder.run(&["--input", "x=@x.term"]).ends(2, "");
    assert!(message.contains("x.term:3:4"), "{message}");
    snapshot!(message);
}
