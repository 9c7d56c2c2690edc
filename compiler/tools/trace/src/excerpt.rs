//! The program's own text, made fit for one line of a trace.

use itgl_program::Procedure;
use itgl_runtime::{Symbols, text};
use itgl_source::{Sources, Span};

/// The most characters of source in a step.
const SOURCE_WIDTH: usize = 72;
/// The most bytes of source that are read to find them.
const MOST_READ: usize = 4096;

/// The start of a text, with nothing in it that would command a terminal.
pub fn excerpt(text: &str, width: usize) -> String {
    let mut characters = text.chars().map(harmless);
    let start: String = characters.by_ref().take(width).collect();
    if characters.next().is_some() {
        start + "…"
    } else {
        start
    }
}

/// Replaces a control character, and one that would end or reorder the rest of its line.
pub fn harmless(character: char) -> char {
    let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if character.is_control() && character != '\t' || reorders {
        char::REPLACEMENT_CHARACTER
    } else {
        character
    }
}

/// The start of some code, without its comments, which would seem to hide the lines after them.
pub fn code(sources: &Sources, comments: &[Span], span: Span) -> String {
    let whole = sources.snippet(span);
    let text = &whole[..whole.floor_char_boundary(MOST_READ)];
    let mut code = String::new();
    let mut at = 0;
    let first = comments.partition_point(|comment| comment.start < span.start);
    for comment in &comments[first..] {
        // This comment and the later ones are past the end of the text.
        let Some(before) = text.get(at..comment.start.wrapping_sub(span.start) as usize) else {
            break;
        };
        code += before;
        at = text.len().min((comment.end - span.start) as usize);
    }
    code += &text[at..];
    if text.len() < whole.len() {
        code.push('…');
    }
    let mut words = Vec::new();
    for line in code.split(['\n', '\r']) {
        // Spaces count inside quotes.
        if line.contains(['"', '`']) {
            words.push(line.trim())
        } else {
            words.extend(line.split_whitespace())
        }
    }
    excerpt(&words.join(" "), SOURCE_WIDTH)
}

/// The name of a symbol or a procedure, as a result would show it.
pub fn name(symbols: &Symbols, name: &str) -> String {
    let mut written = String::new();
    if symbols.verbatim {
        written.push_str(name)
    } else {
        text::write_name(&mut written, name)
    }
    written.chars().map(harmless).collect()
}

/// What a step calls a procedure.
pub fn callee(symbols: &Symbols, procedure: &Procedure) -> String {
    let own = &procedure.name;
    // Neither `<procedure>` nor the `m.f` of a module needs backquotes.
    let is_plain = |part: &str| name(symbols, part) == part;
    if procedure.derived.is_some() || own.split('.').all(is_plain) {
        return own.clone();
    }
    name(symbols, own)
}
