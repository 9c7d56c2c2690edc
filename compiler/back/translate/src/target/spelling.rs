//! Spellings that more than one target has.

use itgl_program::Program;
use itgl_runtime::{Listed, Shape};

use super::{Parts, Target};
use crate::code::{Code, Form, Level, list};

/// Whether a character can stand as itself in a string or a comment. Those that cannot would end
/// the line, turn the direction of the text, or be taken for a byte order mark.
pub fn is_inert(c: char) -> bool {
    let is_separator = matches!(c, '\u{2028}' | '\u{2029}');
    let is_directional =
        matches!(c, '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    !c.is_control() && !is_separator && !is_directional && c != '\u{FEFF}'
}

/// A string literal, given the target's escape for a character.
pub fn quoted(text: &str, escape: impl Fn(char) -> String) -> String {
    let spell = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\n' => "\\n".into(),
        '\t' => "\\t".into(),
        _ if is_inert(c) => c.into(),
        _ => escape(c),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

/// A string literal of Python and of JavaScript.
pub fn unicode_quoted(text: &str) -> String {
    quoted(text, |c| format!("\\u{:04x}", c as u32))
}

/// An array of Python or of JavaScript.
pub fn array(children: &[Code]) -> Code {
    Code::around(
        format!("[{}]", list(children)),
        Level::Atom,
        Form::Term,
        children,
    )
}

/// The test of a node's symbol in Python or JavaScript, and then that of its arity if it is sized.
pub fn node_tests(subject: &Code, symbol: String, arity: String, is_sized: bool) -> Vec<Code> {
    let test = |text| Code::around(text, Level::Compare, Form::Bool, [subject]);
    if is_sized {
        vec![test(symbol), test(arity)]
    } else {
        vec![test(symbol)]
    }
}

/// The definitions of a program's symbols in Python and JavaScript: each name with its value.
pub fn symbol_definitions<'a>(parts: &Parts<'a>, target: &dyn Target) -> Vec<(&'a str, String)> {
    let symbols = &parts.program.symbols;
    let mut definitions = Vec::new();
    for (&symbol, name) in &parts.globals.symbols {
        let text = unicode_quoted(symbols.name(symbol));
        let value = match symbols.shape(symbol) {
            Shape::Fixed(0) => format!("constant({text})"),
            Shape::Fixed(_) if let fields @ [_, ..] = symbols.fields(symbol) => {
                let attribute = |field: &String| unicode_quoted(&parts.globals.fields[field]);
                let attributes: Vec<String> = fields.iter().map(attribute).collect();
                let define = target.helper_name("record_symbol");
                format!("{define}({text}, [{}])", attributes.join(", "))
            }
            Shape::Fixed(arity) => format!("symbol({text}, {arity})"),
            Shape::Sized => format!("symbol({text})"),
        };
        definitions.push((name.as_str(), value));
    }
    definitions
}

/// The names in a cache policy, unless it has `all`.
pub fn cached_names(program: &Program) -> Option<&[String]> {
    if let Listed::Names(names) = &program.policy.listed {
        Some(names)
    } else {
        None
    }
}

/// The policy for the support code of Python and JavaScript, given how they spell all names, a set
/// of some, and no bound. There is nothing to set if nothing is cached.
pub fn cache_settings(
    program: &Program,
    all: &str,
    [open, close]: [&str; 2],
    unbounded: &str,
) -> Vec<(&'static str, String)> {
    let policy = &program.policy;
    if !policy.caches() {
        return Vec::new();
    }
    let names = match cached_names(program) {
        Some(names) => {
            let names: Vec<String> = names.iter().map(|name| unicode_quoted(name)).collect();
            format!("{open}{}{close}", names.join(", "))
        }
        None => all.into(),
    };
    let bound = |bound: Option<u64>| bound.map_or(unbounded.into(), |it| it.to_string());
    vec![
        ("CACHED_NAMES", names),
        ("CACHED_DEPTH", bound(policy.depth)),
        ("CACHED_ARITY", bound(policy.arity)),
    ]
}
