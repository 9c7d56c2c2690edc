//! Input that is too large, or damaged.

use itgl_program::MAX_NESTING;
use itgl_runtime::MAX_PARAMETERS;

use crate::support::{run, run_among, snapshot, spec};

/// The messages without their source lines.
fn headlines(messages: &str) -> String {
    let is_prose = |line: &&str| line.starts_with("error") || line.trim_start().starts_with('=');
    messages
        .lines()
        .filter(is_prose)
        .map(|line| format!("{}\n", line.trim_start()))
        .collect()
}

#[test]
fn nesting() {
    let nested = |levels: usize| {
        format!(
            "{}none{}",
            "more(".repeat(levels - 1),
            ")".repeat(levels - 1)
        )
    };
    let check = move || {
        assert!(run(&spec(&format!("EVAL\n{}", nested(MAX_NESTING)))).is_ok());
        [
            format!("EVAL\n{}", nested(MAX_NESTING + 1)),
            format!("RULES\nhalf({}) -> none", nested(MAX_NESTING)),
            format!(
                "RULES\nhalf(C) -> C if C = C{}",
                " and-if C = C".repeat(MAX_NESTING)
            ),
        ]
        .map(|lines| headlines(&run(&spec(&lines)).map(drop).unwrap_err()))
    };
    snapshot!(
        std::thread::Builder::new()
            .stack_size(1 << 30)
            .spawn(check)
            .unwrap()
            .join()
            .unwrap()
            .concat()
    );
}

#[test]
fn arguments() {
    let wide = |count| {
        run(&spec(&format!(
            "OPNS\nwide : {}-> Flag",
            "Flag ".repeat(count)
        )))
    };
    assert!(wide(MAX_PARAMETERS).is_ok());
    snapshot!(headlines(&wide(MAX_PARAMETERS + 1).unwrap_err()));
}

#[test]
fn messages() {
    let lines: String = (0..50).map(|number| format!("\nunknown{number}")).collect();
    let messages = run(&spec(&format!("EVAL{lines}"))).unwrap_err();
    assert_eq!(messages.matches("is not declared").count(), 20);
    snapshot!(messages.lines().last().unwrap());
}

#[test]
fn inclusion() {
    let doubling = |last: &str| {
        let level = |n| {
            (
                format!("specs/{n}.rec"),
                format!("#include \"{}.rec\"\n", n + 1).repeat(2),
            )
        };
        let texts: Vec<_> = (0..60)
            .map(level)
            .chain([("specs/60.rec".into(), last.into())])
            .collect();
        let texts: Vec<_> = texts
            .iter()
            .map(|(path, text)| (&**path, &**text))
            .collect();
        headlines(&run_among(&spec("#include \"0.rec\""), &texts).unwrap_err())
    };
    assert_eq!(doubling(""), doubling(&"%".repeat(1 << 20)));
    snapshot!(doubling(""));
}

#[test]
fn damage_anywhere_is_accepted_or_explained() {
    let text = spec(
        "RULES\njoin(C, more(D)) -> C if C <> D and-if C = C\nEVAL\nhalf(none)\n#include \"a\"",
    );
    for at in 0..text.len() {
        let (before, after) = text.split_at(at);
        let changed = ["", "é", "\n", "(", "\"", "\0", "-"]
            .map(|odd| format!("{before}{odd}{}", &after[1..]));
        for damaged in changed.iter().map(String::as_str).chain([before]) {
            let outcome = run_among(damaged, &[("specs/a", "on")]);
            assert!(
                outcome
                    .err()
                    .is_none_or(|messages| messages.starts_with("error")),
                "{damaged}"
            );
        }
    }
}
