//! Which words of a broken item are keywords, by the tokens around them.

use super::Parser;
use super::hints::is_loop_word;
use crate::ast::Name;
use crate::token::Token;

/// Makes a keyword of each unreserved word that acts as one, and a name of each keyword that is a
/// field. A [sketch](super::sketch) then finds just the names. `is_defined` says whether the program
/// has a meaning of its own for a word.
pub(super) fn mark_words<'a>(parser: &mut Parser<'a, '_>, is_defined: &dyn Fn(Name<'a>) -> bool) {
    use Token::*;
    let mut in_head = false;
    let mut before = End;
    let mut follows_operand = false;
    for index in 0..parser.tokens.len() - 1 {
        let (token, span) = parser.tokens[index];
        let (after, next) = parser.tokens[index + 1];
        let begins_statement = matches!(
            before,
            End | OpenBrace | CloseBrace | Semicolon | Then | Else
        );
        let marked = match parser.slice(span) {
            _ if before == Dot && parser.touches_previous(index) && parser.is_field_name(index) => {
                Name
            }
            _ if token != Name || before == Question || after == Assign => token,
            word if in_head && follows_operand && is_loop_word(word) => Until,
            "in" | "is" if follows_operand => In,
            "each" if before == For && matches!(after, Name | Question | Wildcard | OpenParen) => {
                if parser.slice(next) == "in" {
                    Name
                } else {
                    For
                }
            }
            "assert" | "continue" if begins_statement => match parser.name_at(index) {
                Some(name) if is_defined(name) => Name,
                _ => If,
            },
            _ => token,
        };
        match marked {
            For => in_head = true,
            Do | Semicolon => in_head = false,
            _ => {}
        }
        // The `not` of `x not in t` is passed over.
        if marked != Not {
            follows_operand = marked.closes() || (marked.is_operand() && marked != Return);
        }
        parser.tokens[index].0 = marked;
        before = marked;
    }
}
