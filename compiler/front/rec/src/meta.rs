//! `META` blocks: awk that prints terms to evaluate.
//!
//! A block mixes function definitions with bare statements, which awk would take for patterns to
//! try on its input. Every stretch between definitions is therefore put into a `BEGIN` action. It
//! stays on the lines that it had, so that awk's messages point to the right ones:
//!
//! ```text
//! n = 2                         BEGIN { n = 2
//! function f(x) { print x }     }; function f(x) { print x }; BEGIN {
//! f(n)                          f(n)
//!                               }
//! ```

use itgl_source::{Diagnostic, FileId, Sources, Span};

use crate::Awk;
use crate::cursor::Lines;
use crate::report::Parsed;

/// Takes the lines up to `END-META`, and gives the text before it.
pub fn block(at: Span, lines: &mut Lines, sources: &Sources) -> Parsed<String> {
    let mut block = String::new();
    while let Some(line) = lines.take(sources) {
        if line.cursor(sources).code() == "END-META" {
            return Ok(block);
        }
        block.extend([line.text(sources).trim_end_matches('\r'), "\n"]);
    }
    Err(Diagnostic::error("this `META` block has no `END-META`")
        .at(at, "")
        .help("put `END-META` on a line after the awk program")
        .into())
}

/// Runs a block, and adds what it prints to the sources.
pub fn run(
    block: &str,
    at: Span,
    awk: Option<&mut (dyn Awk + '_)>,
    sources: &mut Sources,
) -> Parsed<FileId> {
    let Some(awk) = awk else {
        let refusal = Diagnostic::error("this `META` block may not run without `--allow-meta`")
            .at(at, "")
            .note("it is an awk program, which can run any command and write to any file")
            .help("pass `--allow-meta` if you trust it, or give the terms to evaluate with `-e`");
        return Err(refusal.into());
    };
    let output = awk.run(&as_program(block)).map_err(|why| {
        Diagnostic::error("this `META` block failed")
            .at(at, "")
            .note(why.trim_end())
            .note("awk counts lines from the one after `META`")
    })?;
    let name = format!("<output of META at {}>", sources.place(at));
    let file = sources.add(&name, output);
    file.map_err(|too_large| too_large.at(at, "").into())
}

/// The block as an awk program that reads no input. It is split into tokens only so that a brace or
/// `function` in a string, regular expression or comment does not count.
fn as_program(block: &str) -> String {
    let mut program = String::from("BEGIN { ");
    let mut depth = 0usize;
    let mut in_function = false;
    let mut after_operand = false;
    let mut rest = block;
    while !rest.is_empty() {
        let (token, later) = rest.split_at(token_length(rest, after_operand));
        rest = later;
        match token {
            "function" if depth == 0 => {
                in_function = true;
                program.push_str("}; function");
            }
            // Its braces remain as a compound statement.
            "BEGIN" if depth == 0 => {}
            "}" if depth == 1 && in_function => {
                in_function = false;
                program.push_str("}; BEGIN { ");
            }
            _ => program.push_str(token),
        }
        match token {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if !matches!(token, " " | "\t") {
            after_operand = ends_operand(token);
        }
    }
    program + "}\n"
}

/// Whether a token can be the last of an operand.
fn ends_operand(token: &str) -> bool {
    match token {
        "print" | "printf" | "return" | "else" => false,
        "++" | "--" | ")" | "]" => true,
        _ => {
            // A slash alone is a division.
            let is_quoted = token.len() > 1 && token.starts_with(['"', '/']);
            is_quoted || token.starts_with(is_in_word)
        }
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.')
}

/// The length of the first token. A slash divides after an operand, and otherwise opens a regular
/// expression.
fn token_length(text: &str, after_operand: bool) -> usize {
    match text.chars().next() {
        Some('#') => text.find('\n').unwrap_or(text.len()),
        Some('"') => quoted_length(text, '"'),
        Some('/') if !after_operand => quoted_length(text, '/'),
        Some(first) if is_in_word(first) => text
            .find(|letter| !is_in_word(letter))
            .unwrap_or(text.len()),
        _ if text.starts_with("++") || text.starts_with("--") => 2,
        first => first.map_or(0, char::len_utf8),
    }
}

/// The length of a string or regular expression. One that is not closed ends with its line.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut letters = text.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\\' => {
                letters.next();
            }
            '\n' => return at,
            _ if letter == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}
