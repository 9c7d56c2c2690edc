//! Tokens into a syntax tree, by recursive descent.
//!
//! The first error in an item is reported and ends that item. Parsing goes on after its `;;`, and
//! the item stays in the tree as [`ItemKind::Broken`] so that uses of what it defines raise no
//! further errors.

mod assertion;
mod errors;
mod expr;
mod hints;
mod interpolation;
mod items;
mod policy;
mod postfix;
mod recovery;
pub mod sketch;
mod spine;
mod statement;
mod unfold;
mod unreserved;

use bumpalo::Bump;
use itgl_program::MAX_NESTING;
use itgl_runtime::layout::MAX_ARITY;
use itgl_source::{Diagnostic, Span, foreign_format};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Expr, File, Form, Item, ItemKind, Name, Style};
use crate::report::too_deep;
use crate::spelling;
use crate::token::{Token, tokenize};

pub use assertion::parse_assertion;
pub use policy::parse_policy;
pub use unfold::unfold;

/// Parses a text whose first byte is at offset `start`, adding its syntax errors to `diagnostics`.
pub fn parse<'a>(
    text: &str,
    start: u32,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'a> {
    Parser::new(text, start, arena).file(diagnostics)
}

/// The same for text of the library, in which a procedure may have a dotted name.
pub fn parse_library<'a>(
    text: &str,
    start: u32,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'a> {
    let mut parser = Parser::new(text, start, arena);
    parser.is_library = true;
    parser.file(diagnostics)
}

/// How many procedure expressions and `f"…"` may be open at once. Each is gone through again for
/// every one around it.
const MOST_ENCLOSING: usize = 64;

/// Proof that an error has been recorded.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a, 't> {
    text: &'t str,
    /// The offset of the text's first byte.
    start: u32,
    /// The last is [`Token::End`], which is never passed.
    tokens: Vec<(Token, Span)>,
    comments: Vec<Span>,
    arena: &'a Bump,
    is_library: bool,
    /// The index of the next token.
    next: usize,
    /// The index of the first token of the innermost statement or item.
    opening: usize,
    /// How many expressions and statements are open.
    depth: usize,
    /// How many procedure expressions and `f"…"` are open.
    enclosing: usize,
    /// Whether a `}` can end the innermost statement, so that a word after it begins the next one.
    may_end_at_brace: bool,
    /// Whether the head of a counting loop is open in the innermost statement.
    in_loop_head: bool,
    /// The first token of each statement that has turned out to be an assertion and no term.
    assertions: FxHashSet<usize>,
    /// See [`spine`].
    spines: FxHashMap<usize, Vec<usize>>,
    long_list: Option<Span>,
    errors: Vec<Diagnostic>,
}

impl<'a, 't> Parser<'a, 't> {
    fn new(text: &'t str, start: u32, arena: &'a Bump) -> Self {
        let (tokens, comments) = tokenize(text, start);
        let spines = spine::find(&tokens);
        Parser {
            text,
            start,
            tokens,
            comments,
            arena,
            is_library: false,
            next: 0,
            opening: 0,
            depth: 0,
            enclosing: 0,
            may_end_at_brace: false,
            in_loop_head: false,
            assertions: FxHashSet::default(),
            spines,
            long_list: None,
            errors: Vec::new(),
        }
    }

    fn file(mut self, diagnostics: &mut Vec<Diagnostic>) -> File<'a> {
        let items = self.items();
        if !self.errors.is_empty()
            && let Some(refusal) = foreign_format(self.text, self.start)
        {
            // Whatever happened to parse means nothing, and would only raise more errors.
            let unread = Item {
                kind: ItemKind::Unread,
                span: refusal.span().unwrap_or(Span::NONE),
            };
            diagnostics.push(refusal);
            return File {
                items: self.arena.alloc_slice_copy(&[unread]),
                comments: &[],
                long_list: None,
            };
        }
        diagnostics.append(&mut self.errors);
        File {
            items: self.arena.alloc_slice_copy(&items),
            comments: self.arena.alloc_slice_copy(&self.comments),
            long_list: self.long_list,
        }
    }

    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    /// The token after the next.
    fn peek_second(&self) -> Token {
        self.peek_ahead(1)
    }

    /// The token that is so far beyond the next.
    fn peek_ahead(&self, distance: usize) -> Token {
        self.tokens
            .get(self.next + distance)
            .map_or(Token::End, |&(token, _)| token)
    }

    /// Whether the token that is so far beyond the next is this word, which is not reserved.
    fn is_word(&self, distance: usize, word: &str) -> bool {
        self.peek_ahead(distance) == Token::Name
            && self.slice(self.tokens[self.next + distance].1) == word
    }

    /// Whether the next token is a keyword that begins an item, and no procedure expression.
    fn at_item_keyword(&self) -> bool {
        self.peek().begins_item() && !self.at_procedure_expression()
    }

    fn at_procedure_expression(&self) -> bool {
        self.peek() == Token::Procedure && self.peek_second() == Token::OpenParen
    }

    /// The place of the next token.
    fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    /// The token that was taken last, and its place.
    fn last(&self) -> (Token, Span) {
        self.tokens[self.next.saturating_sub(1)]
    }

    fn slice(&self, span: Span) -> &'t str {
        &self.text[(span.start - self.start) as usize..(span.end - self.start) as usize]
    }

    /// Takes the next token and gives its place.
    fn advance(&mut self) -> Span {
        let span = self.span();
        self.next += usize::from(self.peek() != Token::End);
        span
    }

    /// Takes the next token if it is this one, and says whether it was.
    fn eat(&mut self, token: Token) -> bool {
        // Not `next += usize::from(found); found`: rustc 1.95 miscompiles a comparison with a
        // constant that is both used as a value and branched on (rust-lang/rust issue 158206).
        if self.peek() != token {
            return false;
        }
        self.next += 1;
        true
    }

    /// Takes a word that is a keyword only in its own clause.
    fn eat_word(&mut self, word: &str) -> bool {
        self.slice(self.span()) == word && self.eat(Token::Name)
    }

    fn expect(&mut self, token: Token, expected: &str) -> Parsed<Span> {
        if self.peek() == token {
            Ok(self.advance())
        } else {
            Err(self.unexpected(expected))
        }
    }

    /// Takes a token, or else reports it missing with advice on how the construct is written.
    fn expect_with(&mut self, token: Token, expected: &str, help: &str) -> Parsed<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.unexpected_with(expected, help))
        }
    }

    /// An expression after this keyword, if the keyword is next.
    fn clause(&mut self, keyword: Token) -> Parsed<Option<Expr<'a>>> {
        if self.eat(keyword) {
            Ok(Some(self.expr()?))
        } else {
            Ok(None)
        }
    }

    /// Takes the bracket that closes the token with index `open`. An error offers `separator` too.
    fn close(&mut self, open: usize, separator: Option<char>) -> Parsed<()> {
        if self.eat_closer(open) {
            Ok(())
        } else {
            Err(self.unclosed(open, separator))
        }
    }

    fn eat_closer(&mut self, open: usize) -> bool {
        let (opener, _) = self.tokens[open];
        match opener.closer() {
            Some((closer, _)) => self.eat(closer),
            None => false,
        }
    }

    /// Elements with commas between them, from the opening bracket that is next to its partner.
    fn list<T: Copy>(
        &mut self,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let open = self.next;
        self.advance();
        let mut elements = Vec::new();
        while !self.at_boundary() {
            elements.push(element(self)?);
            if !self.eat(Token::Comma) {
                break;
            }
        }
        self.close(open, Some(','))?;
        Ok(self.arena.alloc_slice_copy(&elements))
    }

    /// Whether the next token ends whatever list or block is open, rightly or not.
    fn at_boundary(&self) -> bool {
        self.peek().closes() || matches!(self.peek(), Token::EndOfItem | Token::End)
    }

    #[cold]
    fn report(&mut self, error: Diagnostic) -> Reported {
        self.errors.push(self.with_hidden_divisor(error));
        Reported
    }

    #[cold]
    #[inline(never)]
    fn report_depth(&mut self, span: Span) -> Reported {
        self.report(too_deep(span))
    }

    /// Parses something one level further in.
    #[inline(always)]
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.report_depth(self.span()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Parses a procedure expression or an `f"…"`.
    fn enclosing(&mut self, parse: fn(&mut Self) -> Parsed<Expr<'a>>) -> Parsed<Expr<'a>> {
        if self.enclosing == MOST_ENCLOSING {
            let message = format!(
                "procedure expressions and f-strings are nested more than {MOST_ENCLOSING} deep"
            );
            let error = Diagnostic::error(message).at(self.span(), "");
            return Err(self.report(error.help("give some of them names")));
        }
        self.enclosing += 1;
        let parsed = parse(self);
        self.enclosing -= 1;
        parsed
    }

    /// The expression that runs from `first` to the token that was taken last.
    fn node(&mut self, form: Form<'a>, parts: &[Expr<'a>], first: Span) -> Parsed<Expr<'a>> {
        self.node_at(form, parts, first.to(self.last().1))
    }

    fn node_at(&mut self, form: Form<'a>, parts: &[Expr<'a>], span: Span) -> Parsed<Expr<'a>> {
        // A chain like `a + b + c` is read in a loop, so `depth` does not bound the tree's height.
        let levels = match form {
            // Each of these stands for such a chain.
            Form::Indices | Form::Interpolation => parts.len().max(1) as u32,
            _ => 1,
        };
        let height = levels + parts.iter().map(|part| part.height).max().unwrap_or(0);
        if height as usize > MAX_NESTING {
            return Err(self.report_depth(span));
        }
        Ok(Expr {
            form,
            parts: self.arena.alloc_slice_copy(parts),
            span,
            height,
        })
    }

    /// A name in any style.
    fn name(&mut self, expected: &str) -> Parsed<Name<'a>> {
        let first = self.span();
        let marked = self.eat(Token::Question);
        let text = self.slice(self.span());
        let style = match self.peek() {
            Token::Name if marked => Style::Marked,
            _ if marked => return Err(self.not_a_name("a variable's name after `?`")),
            Token::Name => Style::Plain,
            Token::Quoted => Style::Quoted,
            Token::Dotted => Style::Dotted,
            Token::Wildcard => Style::Wildcard,
            _ => return Err(self.not_a_name(expected)),
        };
        let text = match style {
            Style::Quoted => {
                spelling::quoted(text, first, self.arena).map_err(|error| self.report(error))?
            }
            _ => spelling::name(text, self.arena),
        };
        Ok(Name {
            text,
            style,
            span: first.to(self.advance()),
        })
    }

    /// A name that a program may give to a symbol.
    fn symbol(&mut self, expected: &str) -> Parsed<Name<'a>> {
        let name = self.name(expected)?;
        self.require_symbol(name)?;
        Ok(name)
    }

    /// A name that a program may give to a variable, or `_`.
    fn variable(&mut self, expected: &str) -> Parsed<Name<'a>> {
        let name = self.name(expected)?;
        self.require_variable(name)?;
        Ok(name)
    }

    fn string(&mut self, expected: &str) -> Parsed<&'a str> {
        let span = self.expect(Token::String, expected)?;
        spelling::string(self.slice(span), span, self.arena).map_err(|error| self.report(error))
    }

    /// An integer literal from 0 to `most`.
    fn count(&mut self, expected: &str, most: u64) -> Parsed<u64> {
        let span = self.expect(Token::Number, expected)?;
        if let Ok(Form::Integer(digits, radix)) =
            spelling::number(self.slice(span), span, self.arena)
            && let Ok(count) = u64::from_str_radix(digits, radix)
            && count <= most
        {
            return Ok(count);
        }
        let message = format!("{expected} must be a whole number from 0 to {most}");
        Err(self.report(Diagnostic::error(message).at(span, "")))
    }

    fn arity(&mut self) -> Parsed<u32> {
        Ok(self.count("an arity", MAX_ARITY as u64)? as u32)
    }
}
