//! What can be made out of an item with a syntax error, which is the usual state of one being
//! typed.
//!
//! The meaning of a name depends only on its unit and on whether it is applied or assigned, and the
//! tokens around it tell that without a parse. So a sketch of a unit is a flat list of its names,
//! each in the smallest expression that shows its use. `procedure f(n) { total ← g(n, red) +` has
//! the parameter `n` and the code `total ← ()`, `g((), ())`, `n`, `red`.

use std::ops::Range;

use bumpalo::Bump;
use itgl_source::Span;

use super::Parser;
use super::hints::is_loop_word;
use crate::ast::{Expr, Form, Name, Style};
use crate::token::Token;

/// A broken item.
pub struct Sketch<'a> {
    /// Its first token.
    pub keyword: Token,
    /// Its units: one, or one for each rule.
    pub units: Vec<Unit<'a>>,
}

/// A procedure, a rule or an entry term.
#[derive(Default)]
pub struct Unit<'a> {
    pub span: Span,
    pub parameters: Vec<Name<'a>>,
    /// The result variable of a compiled function.
    pub result: Option<Name<'a>>,
    /// The left side of a rule.
    pub left: Option<Span>,
    pub code: Vec<Expr<'a>>,
}

/// What stands for any expression.
const ANYTHING: Expr = Expr {
    form: Form::Tuple,
    parts: &[],
    span: Span::NONE,
    height: 1,
};

/// What is known of the brackets at a token.
#[derive(Clone, Copy, Default)]
struct Nesting {
    /// The index of the innermost open bracket around it.
    around: Option<usize>,
    /// For an opening bracket, the index of its partner.
    partner: Option<usize>,
    /// For an opening bracket, the number of elements after it.
    elements: usize,
}

struct Sketcher<'a, 't> {
    parser: Parser<'a, 't>,
    nesting: Vec<Nesting>,
}

/// Sketches the text of one item, whose first byte is at offset `start`.
pub fn sketch<'a>(text: &str, start: u32, arena: &'a Bump) -> Sketch<'a> {
    let mut parser = Parser::new(text, start, arena);
    mark_loop_words(&mut parser);
    let keyword = parser.peek();
    let end = parser.tokens.len() - 1;
    let sketcher = Sketcher {
        nesting: nesting(&parser.tokens),
        parser,
    };
    let units = match keyword {
        Token::Procedure | Token::Compiled => vec![sketcher.definition(end)],
        Token::Rewrite => sketcher.rules(end),
        _ if keyword.begins_item() || end == 0 => Vec::new(),
        _ => vec![sketcher.unit(0..end)],
    };
    Sketch { keyword, units }
}

/// Makes a keyword of each `step`, `to` and `downto` that follows an operand in the head of a loop.
fn mark_loop_words(parser: &mut Parser) {
    use Token::*;
    let mut in_head = false;
    let mut before = End;
    for index in 0..parser.tokens.len() {
        let (token, span) = parser.tokens[index];
        match token {
            For => in_head = true,
            Do | Semicolon => in_head = false,
            _ => {}
        }
        let follows_operand =
            before.closes() || matches!(before, Name | Quoted | Number | String | Inf);
        if in_head && follows_operand && is_loop_word(parser.slice(span)) {
            parser.tokens[index].0 = Until;
        }
        before = parser.tokens[index].0;
    }
}

/// Pairs the brackets. A `;` or a `}` abandons those that were left open since the last `{`.
fn nesting(tokens: &[(Token, Span)]) -> Vec<Nesting> {
    let mut nesting = vec![Nesting::default(); tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    for (index, &(token, _)) in tokens.iter().enumerate() {
        if matches!(token, Token::Semicolon | Token::CloseBrace) {
            let brace = open
                .iter()
                .rposition(|&at| tokens[at].0 == Token::OpenBrace);
            open.truncate(brace.map_or(0, |position| position + 1));
        }
        nesting[index].around = open.last().copied();
        if let Some(&innermost) = open.last() {
            let closer = tokens[innermost].0.closer();
            if closer.is_some_and(|(closer, _)| closer == token) {
                nesting[innermost].partner = Some(index);
                open.pop();
            } else if index == innermost + 1 || tokens[index - 1].0 == Token::Comma {
                nesting[innermost].elements += 1;
            }
        }
        if token.closer().is_some() {
            open.push(index);
        }
    }
    nesting
}

impl<'a> Sketcher<'a, '_> {
    fn token(&self, index: usize) -> Token {
        self.parser
            .tokens
            .get(index)
            .map_or(Token::End, |&(token, _)| token)
    }

    fn before(&self, index: usize) -> Token {
        index
            .checked_sub(1)
            .map_or(Token::End, |index| self.token(index))
    }

    /// The token after the partner of an opening bracket.
    fn after_partner(&self, open: usize) -> Token {
        self.nesting[open]
            .partner
            .map_or(Token::End, |close| self.token(close + 1))
    }

    fn span(&self, tokens: Range<usize>) -> Span {
        let (_, first) = self.parser.tokens[tokens.start];
        let (_, last) = self.parser.tokens[tokens.end - 1];
        first.to(last)
    }

    /// The token with this index as a name of any style, if it is one.
    fn name(&self, index: usize) -> Option<Name<'a>> {
        let (token, span) = self.parser.tokens[index];
        let style = match token {
            Token::Dotted => Style::Dotted,
            Token::Wildcard => Style::Wildcard,
            Token::Name if self.before(index) == Token::Question => {
                return Some(Name {
                    style: Style::Marked,
                    span: self.span(index - 1..index + 1),
                    ..self.parser.name_at(index)?
                });
            }
            _ => return self.parser.name_at(index),
        };
        let text = self.parser.arena.alloc_str(self.parser.slice(span));
        Some(Name { text, style, span })
    }

    fn variable(&self, index: usize) -> Option<Name<'a>> {
        match self.token(index) {
            Token::Name | Token::Wildcard => self.name(index),
            _ => None,
        }
    }

    /// A procedure or a compiled function.
    fn definition(&self, end: usize) -> Unit<'a> {
        use Token::{Arrow, CloseParen, Extern, OpenBrace, OpenParen, Where};
        let first = |wanted: &[Token]| (1..end).find(|&index| wanted.contains(&self.token(index)));
        // Any of these ends the parameters, in case their `)` is missing.
        let close = first(&[CloseParen, OpenBrace, Arrow, Where, Extern]).unwrap_or(end);
        let open = first(&[OpenParen]).unwrap_or(close);
        let mut body = close;
        let mut result = None;
        if let Some(arrow) = (close..end.min(close + 2)).find(|&index| self.token(index) == Arrow)
            && let Some(variable) = self.variable(arrow + 1)
        {
            result = Some(variable);
            body = arrow + 2;
        }
        // The names in an `extern` clause are types.
        let end_of_code = first(&[Extern]).unwrap_or(end);
        Unit {
            span: self.span(0..end),
            parameters: (open..close)
                .filter_map(|index| self.variable(index))
                .collect(),
            result,
            left: None,
            code: self.mentions(body..end_of_code),
        }
    }

    /// A rule begins after a comma between the outer braces. In case a bracket was left open, it
    /// also begins at a call on a right side that an arrow or `when` follows.
    fn rules(&self, end: usize) -> Vec<Unit<'a>> {
        let brace = (1..end).find(|&index| self.token(index) == Token::OpenBrace);
        let Some(brace) = brace else {
            return Vec::new();
        };
        let mut starts = Vec::new();
        let mut in_result = false;
        for index in brace + 1..end {
            let is_listed =
                self.before(index) == Token::Comma && self.nesting[index].around == Some(brace);
            let is_left_side = matches!(self.token(index), Token::Name | Token::Quoted)
                && self.token(index + 1) == Token::OpenParen
                && matches!(self.after_partner(index + 1), Token::Arrow | Token::When);
            if index == brace + 1 || is_listed || (in_result && is_left_side) {
                starts.push(index);
                in_result = false;
            }
            in_result |= self.token(index) == Token::Arrow;
        }
        starts.push(end);
        starts
            .windows(2)
            .map(|pair| pair[0]..pair[1])
            .filter(|tokens| self.token(tokens.start) != Token::CloseBrace)
            .map(|tokens| self.rule(tokens))
            .collect()
    }

    fn rule(&self, tokens: Range<usize>) -> Unit<'a> {
        let end_of_left = (tokens.start + 1..tokens.end)
            .find(|&index| matches!(self.token(index), Token::Arrow | Token::When))
            .unwrap_or(tokens.end);
        Unit {
            left: Some(self.span(tokens.start..end_of_left)),
            ..self.unit(tokens)
        }
    }

    fn unit(&self, tokens: Range<usize>) -> Unit<'a> {
        Unit {
            span: self.span(tokens.clone()),
            code: self.mentions(tokens),
            ..Unit::default()
        }
    }

    fn mentions(&self, tokens: Range<usize>) -> Vec<Expr<'a>> {
        tokens.filter_map(|index| self.mention(index)).collect()
    }

    /// The smallest expression that uses a name as this token does.
    fn mention(&self, index: usize) -> Option<Expr<'a>> {
        use Token::{Assign, At, CloseAngle, CloseParen, Comma, For, OpenBracket, OpenParen};
        let name = self.name(index)?;
        let before = self.before(index);
        let after = self.token(index + 1);
        let arena = self.parser.arena;
        let expr = |form, parts: &[Expr<'a>]| Expr {
            form,
            parts: arena.alloc_slice_copy(parts),
            span: name.span,
            height: 2,
        };
        // As in `(x, y) ← t`, but not as the `i` of `x[i] ← t`.
        let is_in_targets = matches!(after, Comma | CloseParen | CloseAngle)
            && self.nesting[index].around.is_some_and(|open| {
                self.token(open) != OpenBracket && self.after_partner(open) == Assign
            });
        Some(match (before, after) {
            (At, OpenBracket) => expr(Form::Top(name, Some(0)), &[]),
            (At, _) => expr(Form::Top(name, None), &[]),
            (_, OpenParen) => {
                let arguments = vec![ANYTHING; self.nesting[index + 1].elements];
                expr(Form::Apply(name), &arguments)
            }
            (_, OpenBracket) if self.after_partner(index + 1) == OpenParen => {
                expr(Form::Sized(name), &[ANYTHING])
            }
            _ if before == For || after == Assign || is_in_targets => {
                expr(Form::Assign, &[expr(Form::Name(name), &[]), ANYTHING])
            }
            _ => expr(Form::Name(name), &[]),
        })
    }
}
