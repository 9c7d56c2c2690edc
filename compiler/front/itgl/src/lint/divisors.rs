//! `//` where Python's floor division was meant. Here it starts a comment.

use itgl_runtime::{Precedence, Prim};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::census::{Census, Sense, Site, is_stored_value};
use crate::ast::Form;
use crate::token::{Token, tokenize};

pub const DIVISION_HELP: &str = "to divide, write `/`, which rounds down on integers";

pub fn check(census: &Census, warnings: &mut Vec<Diagnostic>) {
    let sources = census.subject.sources;
    // Each `//` comment, by the end of what is before it on its line.
    let mut comments = FxHashMap::default();
    for &comment in &census.subject.loaded.comments {
        if sources.snippet(comment).starts_with("//") {
            let before = sources.text_before(comment);
            let spaces = before.len() - before.trim_end_matches([' ', '\t']).len();
            comments.insert(comment.start - spaces as u32, comment);
        }
    }
    if comments.is_empty() {
        return;
    }
    for site in &census.sites {
        if !comments.contains_key(&site.end) || !may_be_dividend(census, site) {
            continue;
        }
        let Some(comment) = comments.remove(&site.end) else {
            continue;
        };
        let variables = &census.unit_of(site).variables;
        if reads_as_divisor(sources.snippet(comment), |name| {
            variables.contains_key(name)
        }) {
            let slashes = Span {
                end: comment.start + 2,
                ..comment
            };
            warnings.push(
                Diagnostic::warning("`//` starts a comment, so nothing is divided")
                    .at(comment, "this is ignored")
                    .help(format!("{DIVISION_HELP}; for a comment, write `#`"))
                    .replace(slashes, "/"),
            );
        }
    }
}

fn may_be_dividend<'a>(census: &Census<'_, 'a>, site: &Site<'a>) -> bool {
    match (site.expr.form, site.sense) {
        _ if site.is_pattern() => false,
        // In `print(x) // 55` and `fib(10) // 55`, the comment says what will be seen.
        (_, Sense::Primitive(Prim::Print)) => false,
        (_, Sense::Procedure(_)) => site.expr.parts.iter().any(|argument| {
            let sense = census.sense(argument, site.unit);
            sense == Sense::Variable || is_stored_value(argument.form)
        }),
        (_, Sense::Variable | Sense::Primitive(_)) => true,
        (Form::Integer(..) | Form::Float(_), _) => true,
        (form, _) if is_stored_value(form) => true,
        (Form::Operator(prim), _) => prim.precedence() > Some(Precedence::Comparison),
        _ => false,
    }
}

/// Whether a comment is `//` and then code that starts with a divisor, rather than prose.
pub fn reads_as_divisor(comment: &str, is_variable: impl Fn(&str) -> bool) -> bool {
    let Some(text) = comment.strip_prefix("//") else {
        return false;
    };
    let (tokens, _) = tokenize(text, 0);
    let spelling = |span: Span| &text[span.start as usize..span.end as usize];
    // Nobody divides by 0 or 1, but a comment may well count from there.
    let (first, first_span) = tokens[0];
    if !matches!(first, Token::Number | Token::Name | Token::OpenParen)
        || matches!(spelling(first_span), "0" | "1")
    {
        return false;
    }
    let mut depth = 0;
    let mut follows_operand = false;
    // `x + y` and `n = 0` are formulas that explain the line, unless code goes on after them.
    let mut is_formula = false;
    for (index, &(token, span)) in tokens.iter().enumerate() {
        depth += token.nesting();
        match token {
            // These end the expression that the line had begun.
            _ if depth < 0 => return follows_operand,
            Token::Semicolon | Token::EndOfItem | Token::Then | Token::Else | Token::Do => {
                return follows_operand;
            }
            Token::End => return follows_operand && !is_formula,
            Token::Comma if tokens[index + 1].0 == Token::End => return follows_operand,
            Token::Number | Token::Name => {
                let word = spelling(span);
                let is_call = tokens[index + 1].0 == Token::OpenParen;
                let is_known = token == Token::Number
                    || is_variable(word)
                    || (is_call && Prim::named(word).is_some());
                if follows_operand || !is_known {
                    return false;
                }
            }
            Token::Plus | Token::Minus => is_formula |= depth == 0 && first != Token::Number,
            Token::Equal | Token::NotEqual | Token::Less | Token::LessEqual => is_formula = true,
            Token::Greater | Token::GreaterEqual => is_formula = true,
            Token::Comma => is_formula |= depth == 0 || first == Token::OpenParen,
            Token::Times | Token::Slash | Token::Mod | Token::Caret => {}
            _ if token.nesting() != 0 => {}
            _ => return false,
        }
        follows_operand = token.is_operand() || token.closes();
    }
    false
}
