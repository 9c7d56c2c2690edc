//! What the commands print.

use std::collections::BTreeSet;

use crate::folder::Folder;

/// The width of the step's number and rule, which come before the term in a line of a trace.
const TRACE_MARGIN: usize = 14;

/// What a command prints for each term, messages included, and its status.
fn transcript(command: &str, terms: &[&str]) -> String {
    let line = format!("{command} 2>&1; echo \"status $?\"");
    let mut shown = String::new();
    for term in terms {
        let printed = Folder::new().with("a.ac", term).prints(&line);
        shown += &format!("──── {term}\n{printed}");
    }
    shown
}

#[test]
fn syntax_errors() {
    let terms = [
        "# nothing",
        "X := 1;",
        "X := (1 + 2",
        "X := 1)",
        "x := 1",
        "X := 1 Y := 2",
        "if True then 1",
        "if X; 1",
        "\\X . X",
        "\\x y . x",
        "1 < 2 < 3",
        "X := -Y",
        "X := 4 / 2",
        "{ X := 1 }",
        "12ab",
        "É := 1",
        "P := iX; !P",
        "\\count . cuont + y",
        "X := 1\nY := X + 1\nY",
        "X := 1.5",
        "X := 1 – 2",
        "X := 1 -- one",
        "X := 1 // one",
        "\\x -> x",
        "X := 3; while X > 0 do X := X - 1",
        "True and False",
        "\\do . (do 1",
        "P := ^(if X $ 1\n  then (X := ; !P)\n  else X := * 2);\nY := (1 + 2;\nZ := 3)); 1 2 <",
    ];
    insta::assert_snapshot!(transcript("itgl run a.ac", &terms));
}

#[test]
fn failures() {
    let terms = [
        "X := 1; Y",
        "P := ^(X + 1); 2 * !P",
        "!3",
        "1; 2",
        "if 1 then 2 else 3",
        "1 2",
        "1 = True",
        "^1 <- 2",
        "Count := 1; Cuont",
    ];
    insta::assert_snapshot!(transcript("itgl run a.ac", &terms));
}

#[test]
fn types() {
    let terms = [
        "1 + 2 < 4",
        "^X",
        "P := ^!P; !P",
        "\\f . \\x . f (f x)",
        "x + X",
        "S := (X := True); S; X",
        "P := ^X; Q := P; Q := ^1; P <- 2",
        "P := ^X; Q := P; Q := ^1; Q <- 2",
        "X := 1; X <- 2",
        "P := ^P",
        "(\\s . s; 1) (X := 1)",
        "^1 = ^1",
        "if B then X := 1 else X := 2; X",
        "F := \\x . x + 1; F 2",
        "X := if B then 1 else 2; X",
        "X = 1; X",
    ];
    insta::assert_snapshot!(transcript("itgl check a.ac", &terms));
}

#[test]
fn traces() {
    let terms = [
        "P := ^X; X := 1; !P",
        "X := 1; X := 2 * (X + X)",
        "X := Y; Z := 2; X + Z",
        "A := ^X; A <- 1",
        "P := ^(X := 1); !(P ;; ^X)",
        "X :=~ !P; Y",
        "!P ;~ X := 1; X",
        "X := (Y := 1); Z := 2; X",
        "(\\x . \\y . x + y) y",
        "(\\x . ^x) X",
        "P := ^(if X > 1 then X * (X := X - 1; !P) else 1); !P",
    ];
    insta::assert_snapshot!(transcript("itgl trace a.ac --max-steps 12", &terms));
}

#[test]
fn a_session() {
    let command =
        r"printf '%s\n' 1 u 'd 1' 9 n r n ':term !^(1 + 2)' s2 what :help q | itgl repl a.ac";
    insta::assert_snapshot!(transcript(command, &["X := 1; Y := X + X; X * Y"]));
}

#[test]
fn the_examples_rewrite_to_their_results() {
    let folder = Folder::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ac")).unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let directive = |key| {
            text.lines()
                .find_map(|line| line.strip_prefix(key))
                .unwrap_or("")
        };
        folder.write("a.ac", &text);
        let trace = folder.prints(&format!("itgl trace a.ac {}", directive("# args: ")));
        // The rules may leave the assignments of a store in any order.
        let last_term = &trace.lines().last().unwrap()[TRACE_MARGIN..];
        let found: BTreeSet<_> = last_term.split("; ").collect();
        let expected: BTreeSet<_> = directive("# expect: ").split("; ").collect();
        assert_eq!(found, expected);
    }
}

#[test]
fn inputs() {
    let folder = Folder::new()
        .with("a.ac", "!P + Count")
        .with("p.txt", "^(Y * 2)");
    assert_eq!(
        folder.prints("itgl run a.ac --input P=@p.txt --input Y=4 --input Count=-1"),
        "7\n"
    );
    folder.stops(2, "itgl run a.ac --input count=1", "did you mean `Count`?");
    folder.stops(2, "itgl run a.ac --input Count=1+1", "is not a value");
    folder.stops(2, "itgl run a.ac --input 'P=^x'", "nothing binds");
    assert_eq!(
        folder
            .with("a.ac", "F 2")
            .prints("itgl run a.ac --input 'F=\\x . x * x'"),
        "4\n"
    );
}

#[test]
fn every_back_end_refuses_an_input_that_is_no_value() {
    let folder = Folder::new().with("a.ac", "X + 1");
    folder.prints(
        "itgl build a.ac -o built && for to in c python js itgl; \
         do itgl translate a.ac --to $to -o a.$to; done",
    );
    folder.prints("cc -w a.c -o compiled -lm -lpthread");
    for program in [
        "itgl run a.ac",
        "./built",
        "./compiled",
        "python3 a.python",
        "node a.js",
    ] {
        folder.stops(
            2,
            &format!("{program} --input X=one"),
            "the input `X` is not a",
        );
    }
    let (printed, _) = folder.ends(1, "itgl run a.itgl --input X=one");
    assert_eq!(
        printed,
        "the input `X` is not a numeral, `True` or `False`\nerror\n"
    );
}

#[test]
fn an_executable_says_that_it_cannot_write() {
    let line = "itgl build a.ac -o built && ./built > /dev/full";
    Folder::new()
        .with("a.ac", "X := 1")
        .stops(2, line, "cannot write the results");
}

#[test]
fn the_inputs_are_the_locations_that_may_be_read_first() {
    let cases = [
        ("X := 1; X + Y", "Y"),
        ("(X := 1; X) + X", "X"),
        ("(if B then X := 1; Y := 1 else X := 2); X + Y", "B, Y"),
        ("P := ^(X + Y); X := 1; !P", "Y"),
        ("P := ^X; Q := ^Y; X := 1; P := Q; !P", "Y"),
        ("X := 1; S := (Z := 0); Y := 2; S; X + Y", "Y"),
        ("S := (Z := 0); X := 1; P := ^(S; X); !P", "X"),
        ("F := (\\p . !p); X := 1; F ^X", "X"),
        ("F := (\\n . Y := n); X := 1; F 2; X", "X"),
        (
            "F := ^(\\n . if n = 0 then 1 else !F (n - 1)); R := !F 3; R + 1",
            "none",
        ),
    ];
    for (term, inputs) in cases {
        let text = Folder::new()
            .with("a.ac", term)
            .prints("itgl translate a.ac --to itgl");
        let entry = text.lines().find(|line| line.starts_with("start")).unwrap();
        let found = entry
            .trim_start_matches("start")
            .replace(['(', ')', '?', ';'], "");
        assert_eq!(
            if found.is_empty() { "none" } else { &found },
            inputs,
            "{term}"
        );
    }
}

#[test]
fn an_entry_takes_the_last_place() {
    for (term, result) in [
        ("X := 1; Y := 2 ;~ Z := 3; X", "5\n"),
        ("Y := 1 ;~ Z := 3", "4\n"),
    ] {
        assert_eq!(
            Folder::new()
                .with("a.ac", term)
                .prints("itgl run a.ac -e 'Y + Z'"),
            result
        );
    }
}

#[test]
fn an_argument_that_never_ends_is_not_rewritten() {
    let term = "(\\f . (\\x . f (x x)) (\\x . f (x x))) \
        (\\r . \\n . if n = 0 then 1 else n * r (n - 1)) 4";
    assert!(
        Folder::new()
            .with("a.ac", term)
            .prints("itgl trace a.ac")
            .ends_with(" 24\n")
    );
}

#[test]
fn what_does_not_apply() {
    let folder = Folder::new().with("a.ac", "X  := 1");
    for line in [
        "check a.ac --coc",
        "trace a.ac --html a.html",
        "run a.ac --output json",
        "build a.ac --emit lib -o a.a",
    ] {
        folder.stops(
            2,
            &format!("itgl {line}"),
            "does not apply to Assignment Calculus",
        );
    }
    folder.stops(0, "itgl fmt a.ac", "is left as it is");
    folder.stops(
        1,
        "echo ':load a.ac' | itgl repl",
        "`itgl repl a.ac` rewrites it",
    );
    assert_eq!(folder.prints("cat a.ac"), "X  := 1");
}

#[test]
fn large_terms() {
    let with_term = |term: String| Folder::new().with("a.ac", term);
    assert_eq!(
        with_term(format!("X := 0; {}X", "X := X + 1; ".repeat(5000))).prints("itgl run a.ac"),
        "5000\n"
    );
    let choices: String = (0..200)
        .map(|n| format!("if X = {n} then {n} * 2 else "))
        .collect();
    assert_eq!(
        with_term(choices + "0")
            .prints("itgl translate a.ac --to python | python3 - --input X=199"),
        "398\n"
    );
    let (_, messages) = with_term("$; ".repeat(100)).ends(2, "itgl check a.ac");
    assert_eq!(messages.matches("error:").count(), 50);
    with_term("(".repeat(200_000)).stops(2, "itgl run a.ac", "levels deep");
    with_term("1 + ".repeat(200_000) + "1").stops(2, "itgl check a.ac", "levels deep");
    with_term("^".repeat(600) + "1").stops(2, "itgl run a.ac", "more than 500 deep");
    let (_, messages) = with_term(format!("X := {}Y; X + X + X + X", "Y + ".repeat(40_000)))
        .ends(3, "itgl trace a.ac > trace");
    assert!(messages.contains("subterms"), "{messages}");
}
