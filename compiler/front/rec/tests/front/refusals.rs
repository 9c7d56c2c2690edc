//! The messages for mistakes within one file.

use crate::support::{Setup, errors, snapshot, spec};

/// The errors of each of some lines, alone under a heading.
fn under(heading: &str, lines: &[&str]) -> String {
    let text = |line| spec(&format!("{heading}\n  {line}"));
    errors(lines.iter().map(text))
}

#[test]
fn sections() {
    snapshot!(errors([
        "",
        "SORTS\n  Count",
        "spec COUNT is\nendfm",
        "REC-SPEC\nEND-SPEC",
        "REC-SPEC A B\nEND-SPEC",
        "REC-SPEC A : B, C\nEND-SPEC",
        "REC-SPEC A\n  Count\nEND-SPEC",
        "REC-SPEC A\nSORTS Count\nEND-SPEC",
        "REC-SPEC A\nSORTS\n  Count",
        "REC-SPEC A\nEND-SPEC\nWhat is left?\nNothing.",
        "REC-SPEC A\nRULE\nEND-SPEC",
        "REC-SPEC A\nEQUATIONS\nEND-SPEC",
        "REC-SPEC A\nEVAL\nEND-META\nEND-SPEC",
    ]));
}

#[test]
fn other_dialects() {
    snapshot!(errors([
        "REC-SPEC A\nSORTS\n  ONE\nOPS\n  it : -> ONE\nEND-SPEC".into(),
        spec("") + "get normal form for: none\ncheck the confluence of: none",
        spec("OPNS\n  both : Flag Flag -> Flag {comm}"),
        spec(
            "RULES\n  half(C) -> C .\n  half(C) => C\n  half(C) -> C --- same\n  half none -> none"
        ),
        spec("RULES\n  half(C) -> C if C == D\n  half(C) -> C if C = C and C = C"),
    ]));
}

#[test]
fn declarations() {
    let constructors = [
        "off -> Flag",
        "off : Flag\nEVAL\n  off",
        "off : ->",
        ": -> Flag",
        "off : -> Flog",
    ];
    let operations = [
        "is-on : Flag -> Flag",
        "größe : -> Count",
        "size : Tree Tree -> Count",
    ];
    let messages = [
        under("SORTS", &["A, B"]),
        under("CONS", &constructors),
        under("OPNS", &operations),
        under("VARS", &["F, G : Flag", "F : Flag Flag"]),
    ];
    snapshot!(messages.concat());
}

#[test]
fn two_meanings() {
    let operations = ["half : Flag -> Flag\nEVAL\n  half(on)", "none : -> Count"];
    let variables = ["C : Flag", "half : Count"];
    snapshot!(under("OPNS", &operations) + &under("VARS", &variables));
}

#[test]
fn rules() {
    snapshot!(under(
        "RULES",
        &[
            "join(C, more(C)) -> C",
            "half(half(C)) -> C",
            "more(C) -> C",
            "C -> none",
            "half(D) -> D\n  half(C) -> D",
            "half(C) -> C if D = none",
            "half(C) -> on",
            "half(C) -> C if C = on",
            "half(on) -> none",
            "half(C, D) -> C",
            "half(C(D)) -> D",
            "half(C) = C",
            "half(C) -> C if C",
            "half(C) -> C iffy = C",
        ]
    ));
}

#[test]
fn terms() {
    snapshot!(under(
        "EVAL",
        &[
            "halve(nono)\n  hlaf(nono)",
            "half(C)",
            "join(none, on)",
            "join(on)",
            "half",
            "none(none)",
            "join(none,",
            "join(none none)",
            "half(none))",
            "half(\u{200b}none)",
        ]
    ));
}

#[test]
fn entry() {
    let errors = |entry| {
        let setup = Setup {
            entry: Some(entry),
            ..Setup::default()
        };
        setup.run(&spec("")).unwrap_err()
    };
    snapshot!(errors(" ") + &errors("half(on)"));
}
