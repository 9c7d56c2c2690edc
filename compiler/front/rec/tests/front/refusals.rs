//! The messages for mistakes within one file.

use crate::support::{Setup, errors, snapshot, spec};

fn under(heading: &str, lines: &[&str]) -> String {
    errors(
        lines
            .iter()
            .map(|line| spec(&format!("{heading}\n  {line}"))),
    )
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
    snapshot!(
        under("SORTS", &["A, B"])
            + &under(
                "CONS",
                &[
                    "off -> Flag",
                    "off : Flag\nEVAL\n  off",
                    "off : ->",
                    ": -> Flag",
                    "off : -> Flog"
                ]
            )
            + &under(
                "OPNS",
                &[
                    "is-on : Flag -> Flag",
                    "größe : -> Count",
                    "size : Tree Tree -> Count"
                ]
            )
            + &under("VARS", &["F, G : Flag", "F : Flag Flag"])
    );
}

#[test]
fn two_meanings() {
    snapshot!(
        under(
            "OPNS",
            &["half : Flag -> Flag\nEVAL\n  half(on)", "none : -> Count"]
        ) + &under("VARS", &["C : Flag", "half : Count"])
    );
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
        Setup {
            entry: Some(entry),
            ..Setup::default()
        }
        .run(&spec(""))
        .unwrap_err()
    };
    snapshot!(errors(" ") + &errors("half(on)"));
}
