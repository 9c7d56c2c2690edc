//! Where one piece of input ends and the next begins.

use std::collections::VecDeque;

use itgl_syntax::ast::{Form, Item, ItemKind};
use itgl_syntax::{Token, tokenize};

use crate::command::editor::{Editor, Read};

/// Gathers lines into terms, definitions and commands.
pub struct Pieces {
    pub editor: Editor,
    /// The remaining lines of a text that was pasted.
    pasted: VecDeque<String>,
    /// A line that was read to see whether a piece went on, and that begins the next one.
    ahead: Option<String>,
}

impl Pieces {
    pub fn new(editor: Editor) -> Pieces {
        Pieces {
            editor,
            pasted: VecDeque::new(),
            ahead: None,
        }
    }

    /// Drops the rest of a pasted text, which may rely on a piece that failed.
    pub fn discard_pasted(&mut self) {
        self.pasted.clear();
    }

    /// The next piece, or `None` at the end of the input.
    pub fn read(&mut self) -> Option<String> {
        let mut text = String::new();
        let mut open = 0;
        loop {
            let is_pasted = !self.pasted.is_empty();
            let is_typed = !is_pasted && self.editor.is_interactive();
            let prompt = if text.is_empty() { "> " } else { "| " };
            let read = match self.ahead.take().or_else(|| self.pasted.pop_front()) {
                Some(line) => Read::Line(line),
                None => self.editor.read(prompt),
            };
            let line = match read {
                // An empty line ends a piece only if it is typed. Scripts have them in definitions.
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
                Read::Line(line) if open == 0 && follows_whole_do(&text, &line) => {
                    if is_pasted {
                        self.pasted.push_front(line);
                    } else {
                        self.ahead = Some(line);
                    }
                    return Some(text);
                }
                Read::Line(line) => line,
                Read::Cancelled => return Some(String::new()),
                Read::Ended if text.is_empty() => return None,
                Read::Ended => return Some(text),
            };
            // No token runs over two lines, so a long piece need not be read again at each.
            for (token, _) in tokenize(&line, 1).0 {
                open += i64::from(token.nesting());
            }
            if !text.is_empty() {
                text.push('\n');
            }
            text += &line;
            let (command, rest) = split_command(&text);
            // A path is not made of tokens, and no later line can mend a stray closing bracket.
            if command == ":load" || open < 0 || (open == 0 && !is_unfinished(rest)) {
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
    let mut items = Vec::new();
    let mut start = 0;
    let mut has_token = false;
    for (token, span) in tokenize(text, 0).0 {
        match token {
            Token::EndOfItem => {
                items.push(&text[start..span.end as usize]);
                start = span.end as usize;
                has_token = false;
            }
            Token::End if has_token => items.push(&text[start..]),
            Token::End => {}
            _ => has_token = true,
        }
    }
    items
}

/// Whether more must or may follow, as after `rewrite f`, `do {…}` or the body of a procedure.
fn is_unfinished(text: &str) -> bool {
    // The last item stops short if it can be read up to its last token, and only then goes wrong.
    let stops_short = |last: &str| {
        let tokens = tokenize(last, 0).0;
        let [.., (token, span), _] = tokens[..] else {
            return false;
        };
        token != Token::EndOfItem && first_fault(last).is_some_and(|fault| fault >= span.end)
    };
    itgl_syntax::is_unfinished(text)
        || ends_in_do(text)
        || items(text).pop().is_some_and(stops_short)
}

/// Whether the last item is a `do {…}` with no `;;`, which an `until` would make a loop.
fn ends_in_do(text: &str) -> bool {
    let Some(last) = items(text).pop() else {
        return false;
    };
    let arena = Default::default();
    let file = itgl_syntax::parse(last, 1, &arena, &mut Vec::new());
    let is_do = |item: &Item| matches!(item.kind, ItemKind::Entry(term) if term.form == Form::Do);
    let is_ended = matches!(tokenize(last, 0).0[..], [.., (Token::EndOfItem, _), _]);
    !is_ended && file.items.last().is_some_and(is_do)
}

/// Whether a line shows that the `do {…}` before it was a whole piece.
fn follows_whole_do(text: &str, line: &str) -> bool {
    let (first, _) = tokenize(line, 0).0[0];
    let goes_on = matches!(first, Token::Until | Token::EndOfItem | Token::End);
    !goes_on && ends_in_do(split_command(text).1)
}

/// How far a text can be read, as items or as statements, unless it can be read to the end.
fn first_fault(text: &str) -> Option<u32> {
    // Both readings have the text at this offset, which leaves room for a brace before it.
    const START: u32 = 2;
    let as_items = syntax_error(text, START)?;
    let as_statements = syntax_error(&format!("{{{text}\n}}"), START - 1)?;
    Some(as_items.max(as_statements).saturating_sub(START))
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
