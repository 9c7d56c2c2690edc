//! What can be made out of an item with a syntax error, which is the usual state of one being
//! typed.
//!
//! The meaning of a name depends only on its unit and on whether it is applied or assigned, and the
//! tokens around it tell that without a parse. So a sketch of a unit is a flat list of its names,
//! each in the smallest expression that shows its use. `procedure f(n) { total ← g(n, red) +` has
//! the parameter `n` and the code `total ← ()`, `g((), ())`, `n`, `red`. Only a procedure expression
//! keeps its list to itself.

use std::ops::Range;

use bumpalo::Bump;
use itgl_source::Span;

use super::unreserved::mark_words;
use super::{MOST_ENCLOSING, Parser, unfold};
use crate::ast::{Expr, Form, Name, Style};
use crate::spelling;
use crate::token::Token;

/// A broken item.
pub struct Sketch<'a> {
    /// The keyword that it begins with, or else any other token.
    pub keyword: Token,
    /// Its units: one, or one for each rule.
    pub units: Vec<Unit<'a>>,
    /// The fields, if it declares constructors.
    pub fields: Vec<Name<'a>>,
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

/// Sketches the text of one item, whose first byte is at offset `start`. `is_defined` says whether
/// the program has a meaning of its own for a word.
pub fn sketch<'a>(
    text: &str,
    start: u32,
    is_defined: &dyn Fn(Name<'a>) -> bool,
    arena: &'a Bump,
) -> Sketch<'a> {
    let mut parser = Parser::new(text, start, arena);
    let is_global = parser.is_global_at(0);
    let keyword = match parser.at_item_keyword() {
        true => parser.peek(),
        false => Token::Name,
    };
    parser.tokens = unfold(text, start).0;
    mark_words(&mut parser, is_defined);
    let end = parser.tokens.len() - 1;
    let sketcher = Sketcher {
        nesting: nesting(&parser.tokens),
        parser,
    };
    // A global's own name is no part of its value.
    let first = if is_global { 2 } else { 0 };
    let units = match keyword {
        Token::Procedure | Token::Compiled => vec![sketcher.definition(end)],
        Token::Rewrite => sketcher.rules(end),
        _ if keyword.begins_item() || first >= end => Vec::new(),
        _ => vec![sketcher.unit(first..end)],
    };
    let fields = match keyword {
        Token::Constructor => sketcher.declared_fields(end),
        _ => Vec::new(),
    };
    Sketch {
        keyword,
        units,
        fields,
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

    fn declared_fields(&self, end: usize) -> Vec<Name<'a>> {
        let is_field = |&index: &usize| {
            self.nesting[index].around.is_some() && self.parser.is_field_name(index)
        };
        (0..end)
            .filter(is_field)
            .flat_map(|index| self.words(index))
            .collect()
    }

    /// The words of a token that may have dots.
    fn words(&self, index: usize) -> Vec<Name<'a>> {
        let (_, span) = self.parser.tokens[index];
        spelling::words(self.parser.slice(span), span.start, self.parser.arena)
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
            code: self.mentions(body..end_of_code, 0),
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
            code: self.mentions(tokens, 0),
            ..Unit::default()
        }
    }

    /// The code of some tokens that are inside `depth` procedure expressions.
    fn mentions(&self, tokens: Range<usize>, depth: usize) -> Vec<Expr<'a>> {
        let mut code = Vec::new();
        let mut index = tokens.start;
        while index < tokens.end {
            let is_procedure =
                self.token(index) == Token::Procedure && self.token(index + 1) == Token::OpenParen;
            if is_procedure && depth < MOST_ENCLOSING {
                let (procedure, end) = self.procedure_expression(index..tokens.end, depth);
                code.push(procedure);
                index = end;
            } else {
                code.extend(self.mention(index));
                index += 1;
            }
        }
        code
    }

    /// The procedure expression that some tokens begin with, and the index of the token after it.
    fn procedure_expression(&self, tokens: Range<usize>, depth: usize) -> (Expr<'a>, usize) {
        use Token::{CloseParen, Comma, Name, OpenBrace, Question, Wildcard};
        let mut body = (tokens.start + 2).min(tokens.end);
        while body < tokens.end && matches!(self.token(body), Name | Wildcard | Question | Comma) {
            body += 1;
        }
        let parameters: Vec<_> = (tokens.start..body)
            .filter_map(|it| self.variable(it))
            .collect();
        if body < tokens.end && self.token(body) == CloseParen {
            body += 1;
        }
        let end = match (self.token(body), self.nesting[body].partner) {
            (OpenBrace, Some(close)) => tokens.end.min(close + 1),
            (OpenBrace, None) => tokens.end,
            _ => body,
        };
        let span = self.span(tokens.start..end);
        let block = self.expr(Form::Block, &self.mentions(body..end, depth + 1), span);
        let form = Form::Procedure(self.parser.arena.alloc_slice_copy(&parameters));
        (self.expr(form, &[block], span), end)
    }

    fn expr(&self, form: Form<'a>, parts: &[Expr<'a>], span: Span) -> Expr<'a> {
        Expr {
            form,
            parts: self.parser.arena.alloc_slice_copy(parts),
            span,
            height: 1 + parts.iter().map(|part| part.height).max().unwrap_or(0),
        }
    }

    /// The smallest expression that uses a name as this token does.
    fn mention(&self, index: usize) -> Option<Expr<'a>> {
        use Token::{At, Dot, Dotted, OpenBracket, OpenParen, Question};
        let name = self.name(index)?;
        let expr = |form, parts: &[Expr<'a>]| self.expr(form, parts, name.span);
        let target = match (self.before(index), self.token(index + 1)) {
            (Dot, _) if self.parser.touches_previous(index) => {
                self.fields(None, &self.words(index))
            }
            (Question, _) if self.token(index) == Dotted => {
                let words = self.words(index);
                let marked = Name {
                    style: Style::Marked,
                    span: self.span(index - 1..index).to(words[0].span),
                    ..words[0]
                };
                self.fields(Some(marked), &words[1..])
            }
            (Question, _) => expr(Form::Name(name), &[]),
            (At, OpenBracket) => return Some(expr(Form::Top(name, Some(0)), &[])),
            (At, _) => return Some(expr(Form::Top(name, None), &[])),
            (_, OpenParen) => {
                let arguments = vec![ANYTHING; self.nesting[index + 1].elements];
                return Some(expr(Form::Apply(name), &arguments));
            }
            (_, OpenBracket) if self.after_partner(index + 1) == OpenParen => {
                return Some(expr(Form::Sized(name), &[ANYTHING]));
            }
            _ => expr(Form::Name(name), &[]),
        };
        Some(match self.is_assigned(index) {
            true => expr(Form::Assign, &[target, ANYTHING]),
            false => target,
        })
    }

    /// A variable, if there is one, and some fields. They are a list, so that no chain is too deep.
    fn fields(&self, variable: Option<Name<'a>>, fields: &[Name<'a>]) -> Expr<'a> {
        let (&last, others) = fields.split_last().expect("a token has a word");
        let mut parts = Vec::from_iter(variable.map(|it| self.expr(Form::Name(it), &[], it.span)));
        for &field in others {
            parts.push(self.expr(Form::Field(field), &[ANYTHING], field.span));
        }
        let node = self.expr(Form::Tuple, &parts, last.span);
        self.expr(Form::Field(last), &[node], last.span)
    }

    fn is_assigned(&self, index: usize) -> bool {
        use Token::{Assign, CloseAngle, CloseParen, Comma, For, OpenBracket};
        let after = self.token(index + 1);
        // As in `(x, y) ← t` and `for (k, v)`, but not as the `i` of `x[i] ← t`.
        let is_in_targets = matches!(after, Comma | CloseParen | CloseAngle)
            && self.nesting[index].around.is_some_and(|open| {
                self.token(open) != OpenBracket
                    && (self.after_partner(open) == Assign || self.before(open) == For)
            });
        self.before(index) == For || after == Assign || is_in_targets
    }
}
