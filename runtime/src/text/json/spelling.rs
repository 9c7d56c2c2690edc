//! How strings and symbols are spelled in JSON.

use std::io::Write;

use super::{NULL, OPAQUE};
use crate::{Shape, Symbol, Symbols};

/// Appends the inside of a string. Beyond what JSON requires, it escapes the other control
/// characters and Unicode's line and paragraph separators, so that a result is one line by any
/// definition.
pub(super) fn escape(out: &mut Vec<u8>, text: &str) {
    let is_special = |c: char| c.is_control() || matches!(c, '"' | '\\' | '\u{2028}' | '\u{2029}');
    let mut done = 0;
    for (at, c) in text.char_indices().filter(|&(_, c)| is_special(c)) {
        out.extend_from_slice(&text.as_bytes()[done..at]);
        done = at + c.len_utf8();
        match c {
            '\n' => out.extend_from_slice(b"\\n"),
            '\r' => out.extend_from_slice(b"\\r"),
            '\t' => out.extend_from_slice(b"\\t"),
            '"' => out.extend_from_slice(b"\\\""),
            '\\' => out.extend_from_slice(b"\\\\"),
            _ => {
                write!(out, "\\u{:04x}", u32::from(c)).expect("a vector takes all that is written")
            }
        }
    }
    out.extend_from_slice(&text.as_bytes()[done..]);
}

/// Where a symbol occurs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// Without children. The spelling is the whole term.
    Constant,
    /// With children. The spelling ends where the first one starts, and `]}` closes it.
    Node,
    /// In `@f`. The spelling ends where the arity starts, and `}` closes it.
    Top,
}

/// The text for a symbol, where it is not the head of an array or of a JSON object. That for
/// a procedure, or for the top of an opaque value, is the whole term.
#[cold]
pub(super) fn spell(symbols: &Symbols, symbol: Symbol, role: Role) -> String {
    if let Some((kind, _)) = OPAQUE.iter().find(|&&(_, own)| own == symbol) {
        return match role {
            Role::Top => format!(r#"{{"$itgl":"kind","name":"{kind}"}}"#),
            _ if symbol == Symbol::PROCEDURE => format!(r#"{{"$itgl":"{kind}"}}"#),
            _ => format!(r#"{{"$itgl":"{kind}","items":["#),
        };
    }
    let name = symbols.name(symbol);
    let named = |kind: &str, rest: &str| {
        let mut escaped = Vec::new();
        escape(&mut escaped, name);
        format!(
            r#"{{"$itgl":"{kind}","name":"{}"{rest}"#,
            String::from_utf8_lossy(&escaped)
        )
    };
    match (role, symbols.shape(symbol)) {
        (Role::Constant, _) if matches!(symbol, Symbol::TRUE | Symbol::FALSE) => name.into(),
        (Role::Constant, _) if symbol.is_reserved() => format!(r#"{{"$itgl":"{name}"}}"#),
        (Role::Constant, Shape::Fixed(_)) if name == NULL => name.into(),
        (Role::Constant, Shape::Fixed(_)) => named("symbol", "}"),
        (Role::Constant, Shape::Sized) => spell(symbols, symbol, Role::Node) + "]}",
        (Role::Node, Shape::Fixed(_)) => named("symbol", r#","args":["#),
        (Role::Node, Shape::Sized) if symbol == Symbol::TUPLE => {
            r#"{"$itgl":"tuple","args":["#.into()
        }
        (Role::Node, Shape::Sized) => named("sized", r#","args":["#),
        (Role::Top, Shape::Fixed(_)) => named("top", r#","arity":"#),
        (Role::Top, Shape::Sized) => named("sized-top", r#","arity":"#),
    }
}
