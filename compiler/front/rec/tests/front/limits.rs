//! Input that is too large, or damaged.

use itgl_program::MAX_NESTING;
use itgl_runtime::MAX_PARAMETERS;

use crate::support::{run, run_among, snapshot, spec};

/// Room for terms that nest as deeply as the front end allows.
const STACK_SIZE: usize = 1 << 30;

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
    let nested = |levels: usize| "more(".repeat(levels - 1) + "none" + &")".repeat(levels - 1);
    let check = move || {
        assert!(run(&spec(&format!("EVAL\n{}", nested(MAX_NESTING)))).is_ok());
        let conditions = " and-if C = C".repeat(MAX_NESTING);
        let too_deep = [
            format!("EVAL\n{}", nested(MAX_NESTING + 1)),
            format!("RULES\nhalf({}) -> none", nested(MAX_NESTING)),
            format!("RULES\nhalf(C) -> C if C = C{conditions}"),
        ];
        // A program is dropped at once, so that a failure does not print one of this size.
        too_deep.map(|lines| headlines(&run(&spec(&lines)).map(drop).unwrap_err()))
    };
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    let messages = thread.spawn(check).unwrap().join().unwrap();
    snapshot!(messages.concat());
}

#[test]
fn arguments() {
    let wide = |count| {
        let sorts = "Flag ".repeat(count);
        run(&spec(&format!("OPNS\nwide : {sorts}-> Flag")))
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
    // Each file includes the next twice, so the last would be read 2⁶⁰ times.
    let doubling = |last: &str| {
        let mut texts = Vec::new();
        for level in 0..60 {
            let include = format!("#include \"{}.rec\"\n", level + 1);
            texts.push((format!("specs/{level}.rec"), include.repeat(2)));
        }
        texts.push(("specs/60.rec".into(), last.into()));
        let texts: Vec<_> = texts
            .iter()
            .map(|(path, text)| (&**path, &**text))
            .collect();
        headlines(&run_among(&spec("#include \"0.rec\""), &texts).unwrap_err())
    };
    // An empty file reaches the limit on includes, and a long one the limit on repeated text.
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
            if let Err(messages) = run_among(damaged, &[("specs/a", "on")]) {
                assert!(messages.starts_with("error"), "{damaged}");
            }
        }
    }
}
