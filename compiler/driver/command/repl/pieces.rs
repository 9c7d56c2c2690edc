//! Where one piece of input ends and the next begins.

use std::collections::VecDeque;

use itgl_syntax::{Token, tokenize};

use super::editor::{Editor, Read};

/// Gathers lines into terms, definitions and commands.
pub struct Pieces {
    pub editor: Editor,
    /// The remaining lines of a text that was pasted.
    pub pasted: VecDeque<String>,
}

impl Pieces {
    /// Nothing at the end of the input.
    pub fn read(&mut self) -> Option<String> {
        let (mut text, mut open) = (String::new(), 0);
        loop {
            let is_typed = self.pasted.is_empty() && self.editor.is_interactive();
            let read = self.pasted.pop_front().map(Read::Line);
            let line = match read
                .unwrap_or_else(|| self.editor.read(if text.is_empty() { "> " } else { "| " }))
            {
                Read::Line(line) if line.trim().is_empty() && (is_typed || text.is_empty()) => {
                    return Some(text);
                }
                // What is not well formed as a whole may be several pieces.
                Read::Line(lines)
                    if text.is_empty() && lines.contains('\n') && first_fault(&lines).is_some() =>
                {
                    self.pasted.extend(lines.lines().map(String::from));
                    continue;
                }
                Read::Line(line) => line,
                Read::Cancelled => return Some(String::new()),
                Read::Ended => return Some(text).filter(|text| !text.is_empty()),
            };
            // No token runs over two lines, so a long piece need not be read again at each.
            let depth = |(token, _): &(Token, _)| {
                i64::from(token.closer().is_some()) - i64::from(token.closes())
            };
            open += tokenize(&line, 1).0.iter().map(depth).sum::<i64>();
            text.extend([if text.is_empty() { "" } else { "\n" }, &line]);
            let (command, rest) = split_command(&text);
            if command == ":load" || open < 0 || open == 0 && !is_unfinished(rest) {
                return Some(text);
            }
        }
    }
}

/// The command that a piece starts with, if any, and the rest.
pub fn split_command(text: &str) -> (&str, &str) {
    match text.trim_start() {
        text if text.starts_with(':') => text.split_once(char::is_whitespace).unwrap_or((text, "")),
        _ => ("", text),
    }
}

/// The parts of a piece that are entered one after another. Statements are no item, so a piece with
/// some is cut at each `;;`.
pub fn parts(text: &str) -> Vec<&str> {
    if syntax_error(text, 1).is_none() {
        vec![text]
    } else {
        items(text)
    }
}

/// The stretches that end with `;;`, and any tokens after them.
fn items(text: &str) -> Vec<&str> {
    let (mut items, mut start, mut has_token) = (Vec::new(), 0, false);
    for (token, span) in tokenize(text, 0).0 {
        match token {
            Token::EndOfItem => {
                items.push(&text[start..span.end as usize]);
                (start, has_token) = (span.end as usize, false);
            }
            Token::End => items.extend(has_token.then(|| &text[start..])),
            _ => has_token = true,
        }
    }
    items
}

/// Whether more must or may follow, as after `rewrite f`, `do {…}` or the body of a procedure.
fn is_unfinished(text: &str) -> bool {
    let stops_short = |last: &str| {
        let tokens = tokenize(last, 0).0;
        let [.., (token, span), _] = tokens[..] else {
            return false;
        };
        token != Token::EndOfItem && first_fault(last).is_some_and(|fault| fault >= span.end)
    };
    itgl_syntax::is_unfinished(text) || items(text).pop().is_some_and(stops_short)
}

/// How far a text can be read, as items or as statements, unless it can be read to the end.
fn first_fault(text: &str) -> Option<u32> {
    let (as_items, as_statements) = (
        syntax_error(text, 2)?,
        syntax_error(&format!("{{{text}\n}}"), 1)?,
    );
    Some(as_items.max(as_statements).saturating_sub(2))
}

/// The place of the first syntax error in a text that starts at `start`.
fn syntax_error(text: &str, start: u32) -> Option<u32> {
    let mut errors = Vec::new();
    itgl_syntax::parse(text, start, &Default::default(), &mut errors);
    errors
        .iter()
        .filter_map(|error| Some(error.span()?.start))
        .min()
}
