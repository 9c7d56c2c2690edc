//! Hints for foreign syntax: what an older version of REC, or another rewriting language, accepts.

use itgl_source::Diagnostic;

use crate::cursor::Cursor;

/// The refusal of a line that is a command of the first competitions.
pub fn command(mut line: Cursor) -> Option<Diagnostic> {
    const COMMANDS: [(&str, &str); 2] = [
        (
            "get normal form for",
            "put the term alone on a line in an `EVAL` section, before `END-SPEC`",
        ),
        (
            "check the confluence of",
            "only normal forms are computed: put each side on a line under `EVAL`",
        ),
    ];
    let (command, advice) = COMMANDS
        .into_iter()
        .find(|(command, _)| line.rest().starts_with(command))?;
    let refusal = Diagnostic::error(format!("`{command}:` belongs to an older version of REC"));
    Some(refusal.at(line.take(command.len()).span, "").help(advice))
}

/// What to write in place of an unexpected word or sign.
pub fn advice(found: &str) -> Option<&'static str> {
    let is_foreign_letter = |first: char| !first.is_ascii() && first.is_alphanumeric();
    Some(match found {
        "{" | "[" => {
            "REC has no attributes such as `assoc` and `comm`, and brackets only with `(` and `)`"
        }
        "." => "REC has no full stops, in names or at the end of a line",
        "---" | "--" | "//" | "/*" | "***" => "a comment starts with `#` or `%`",
        "=>" | "-->" | "→" => "the arrow is written `->`",
        "and" | "/\\" | "&&" => "conditions are joined by `and-if`",
        "==" | "!=" | "=/=" | "/=" => {
            "a condition is `a = b` or `a <> b`, also written `a -><- b` and `a ->/<- b`"
        }
        _ if found == "-" || found.starts_with(is_foreign_letter) => {
            "a name is made of ASCII letters, digits, `_`, `'` and `\"`"
        }
        _ => return None,
    })
}
