//! Syntax errors: finding the likely cause of a token that does not fit.
//!
//! These functions are kept out of line so that the recursive ones have small frames.

use itgl_source::{Brief, Diagnostic, Span};

use super::{Parsed, Parser, Reported, hints};
use crate::ast::{Name, Style};
use crate::lint::{DIVISION_HELP, reads_as_divisor};
use crate::token::Token;

const FOR_EACH: &str = "a loop only counts: write `for i = 1 to n do {…}`, or \
                        `for i = 1 to arity(A) do {…}` and use `A[i]`";

/// How many tokens back a name is looked for, to tell code in a comment from prose.
const MOST_RECALLED: usize = 200;

fn is_arithmetic(token: Token) -> bool {
    matches!(
        token,
        Token::Mod | Token::Caret | Token::Times | Token::Minus
    )
}

impl Parser<'_, '_> {
    /// Reports that the next token is not what was `expected`.
    #[inline(never)]
    pub(super) fn unexpected(&mut self, expected: &str) -> Reported {
        self.blame(self.mismatch(expected))
    }

    /// The same, with advice on how the construct is written.
    #[inline(never)]
    pub(super) fn unexpected_with(&mut self, expected: &str, help: &str) -> Reported {
        let help = match self.slice(self.span()) {
            "<-" if self.touches_previous(self.next) => {
                "`<-` assigns; to compare with a negative number, leave a space: `< -`"
            }
            _ => help,
        };
        self.blame(self.mismatch(expected).help(help))
    }

    #[inline(never)]
    pub(super) fn not_a_name(&mut self, expected: &str) -> Reported {
        let text = self.slice(self.span());
        if Token::keyword(text).is_some() {
            self.keyword_as_name()
        } else {
            self.unexpected(expected)
        }
    }

    fn keyword_as_name(&mut self) -> Reported {
        let message = format!(
            "`{}` is a keyword, so it cannot be a name",
            self.slice(self.span())
        );
        let help = "choose another name; a symbol may keep this one between backquotes";
        self.report(Diagnostic::error(message).at(self.span(), "").help(help))
    }

    #[inline(never)]
    pub(super) fn not_an_expression(&mut self) -> Reported {
        let help = match self.peek() {
            Token::Assign if self.next == self.opening => {
                "an assignment begins with its target: `x <- value`"
            }
            Token::While | Token::Do | Token::For | Token::Return | Token::Break => {
                "this begins a statement, which belongs between `{` and `}`"
            }
            Token::Else if self.last().0 == Token::Semicolon => "remove the `;` before `else`",
            Token::Else => "this `else` belongs to no `if`",
            Token::Not => "`not` binds loosely: put it and its operand in parentheses",
            Token::Stray if self.slice(self.span()) == "|" => return self.bars(),
            Token::Equal if self.touches_previous(self.next) && is_arithmetic(self.last().0) => {
                "an operator cannot assign: write `x <- x mod y`, and so on"
            }
            _ if self.follows_two_minuses() => "to count down, write `x <- x - 1`",
            Token::Less => "a tuple is written `(a, b)` or `⟨a, b⟩`",
            Token::Dot
                if self.peek_second() == Token::Number && self.touches_previous(self.next + 1) =>
            {
                "write a digit before the point: `0.5`"
            }
            Token::Dot => "a `.` ends the program, so nothing may follow it",
            Token::Semicolon | Token::EndOfItem if self.next == self.opening => "remove it",
            token if token.begins_item() && !self.begins_item_at(self.next) => {
                return self.keyword_as_name();
            }
            _ => return self.unexpected("an expression"),
        };
        self.unexpected_with("an expression", help)
    }

    /// Reports the first bar of `|A|`.
    fn bars(&mut self) -> Reported {
        let mut error = Diagnostic::error("`|` is not part of ITGL")
            .at(self.span(), "")
            .help("the length of an array is `arity(A)`, and the size of a number is `abs(x)`");
        // By convention a capital letter is an array.
        if let [(_, open), (Token::Name, name), (_, close), ..] = self.tokens[self.next..]
            && self.slice(close) == "|"
            && self.slice(name).starts_with(char::is_uppercase)
        {
            error = error.replace(open.to(close), &format!("arity({})", self.slice(name)));
        }
        self.report(error)
    }

    fn follows_two_minuses(&self) -> bool {
        let taken = &self.tokens[..self.next];
        matches!(taken, [.., (Token::Minus, _), (Token::Minus, _)])
            && self.touches_previous(self.next - 1)
    }

    /// Reports that the next token is neither a `separator` nor the partner of the bracket with
    /// index `open`.
    #[inline(never)]
    pub(super) fn unclosed(&mut self, open: usize, separator: Option<char>) -> Reported {
        let (opener, opened) = self.tokens[open];
        let closer = opener.closer().map_or(' ', |(_, text)| text);
        if self.peek().begins_item() && !self.begins_item_at(self.next) {
            return self.keyword_as_name();
        }
        // Nothing more can belong to the list, so only its closer is missing.
        if self.at_boundary() || self.peek().begins_item() {
            let mut error = self
                .mismatch(&format!("`{closer}`"))
                .also(opened, "this is still open");
            if self.peek() == Token::EndOfItem && separator == Some(';') {
                error = error.note("`;;` ends a whole item; a single `;` separates statements");
            }
            return self.report(error);
        }
        let expected = match separator {
            Some(separator) => format!("`{separator}` or `{closer}`"),
            None => format!("`{closer}`"),
        };
        let error = self.mismatch(&expected);
        self.blame(match (self.peek(), separator) {
            (Token::Assign, _) => return self.misplaced_assignment(&expected),
            (Token::Comma, None) if opener == Token::OpenBracket => {
                error.help("index twice: `x[i][j]`")
            }
            (Token::Comma, Some(';')) => error.help(
                "several values go in parentheses, as in `(x, y) <- (y, x)` or `return (x, y)`, \
                 and an array is `[1, 2]`",
            ),
            (Token::Semicolon, Some(',')) if opener == Token::OpenBrace => {
                error.help("commas separate rules")
            }
            (_, Some(separator)) if self.on_new_line() => error
                .also(
                    self.after_last(),
                    format!("is a `{separator}` missing here?"),
                )
                .note("a line break separates nothing")
                .replace(self.after_last(), &separator.to_string()),
            // The brace of a block may be far away, and is unlikely to be at fault.
            (_, Some(';')) => error,
            _ => error.also(opened, "this is still open"),
        })
    }

    /// Reports that an item goes on where its `;;` should be.
    #[inline(never)]
    pub(super) fn unended_item(&mut self) -> Reported {
        let error = match self.peek() {
            Token::Assign => return self.misplaced_assignment("`;;`"),
            Token::Semicolon => self
                .mismatch("`;;`")
                .help("every definition and entry term ends with `;;`"),
            token if token.closes() => self
                .mismatch("`;;`")
                .note("nothing is open for it to close"),
            token if token.begins_item() || self.on_new_line() => {
                Diagnostic::error("a `;;` is missing")
                    .at(self.after_last(), "expected `;;` here")
                    .help("every definition and entry term ends with `;;`")
                    .replace(self.after_last(), ";;")
            }
            _ => self.mismatch("`;;`"),
        };
        self.blame(error)
    }

    fn misplaced_assignment(&mut self, expected: &str) -> Reported {
        self.unexpected_with(
            expected,
            "an assignment is a statement of its own, between `{` and `}`",
        )
    }

    #[inline(never)]
    pub(super) fn require_symbol(&mut self, name: Name) -> Parsed<()> {
        let why = match name.style {
            Style::Plain | Style::Quoted => return Ok(()),
            Style::Marked => "`?` marks a variable",
            Style::Dotted => "dotted names are reserved for the library",
            Style::Wildcard => "`_` stands for no name",
        };
        let message = format!("`{}` cannot name a symbol", Brief(self.slice(name.span)));
        Err(self.report(Diagnostic::error(message).at(name.span, why)))
    }

    #[inline(never)]
    pub(super) fn require_variable(&mut self, name: Name) -> Parsed<()> {
        let why = match name.style {
            Style::Plain | Style::Marked | Style::Wildcard => return Ok(()),
            Style::Quoted => "backquotes make a symbol",
            Style::Dotted => "dotted names are reserved for the library",
        };
        let message = format!("`{name}` cannot name a variable");
        Err(self.report(Diagnostic::error(message).at(name.span, why)))
    }

    /// Whether a line ends between the last token and the next.
    pub(super) fn on_new_line(&self) -> bool {
        if self.next == 0 {
            return false;
        }
        let gap = Span {
            start: self.last().1.end,
            end: self.span().start,
        };
        self.slice(gap).contains('\n')
    }

    /// Whether the token with this index follows another with no space between.
    pub(super) fn touches_previous(&self, index: usize) -> bool {
        index > 0 && self.tokens[index - 1].1.end == self.tokens[index].1.start
    }

    /// The empty place just after the last token.
    fn after_last(&self) -> Span {
        let end = self.last().1.end;
        Span { start: end, end }
    }

    fn mismatch(&self, expected: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the text".into(),
            Token::String => "a string".into(),
            _ => format!("`{}`", Brief(self.slice(self.span()).trim_matches('`'))),
        };
        Diagnostic::error(format!("expected {expected}, found {found}")).at(self.span(), "")
    }

    /// Reports foreign syntax if that is why the next token does not fit, or else the given error.
    fn blame(&mut self, error: Diagnostic) -> Reported {
        let error = self.foreign_syntax().unwrap_or(error);
        self.report(error)
    }

    fn foreign_syntax(&self) -> Option<Diagnostic> {
        let (token, span) = self.tokens[self.next];
        if token == Token::Stray {
            return Some(hints::stray(self.slice(span), span));
        }
        if token == Token::Dot && self.last().0 == Token::Number && self.touches_previous(self.next)
        {
            let error = Diagnostic::error("this point has no digit after it").at(span, "");
            return Some(error.help("write a float like `1.0`"));
        }
        if let Some(help) = self.foreign_construct() {
            let message = format!("`{}` cannot stand here", self.slice(span));
            return Some(Diagnostic::error(message).at(span, "").help(help));
        }
        // A foreign keyword is a name to the lexer, so the parser may have got past it. It may have
        // begun the statement, or be the last token or the next.
        for index in [self.opening, self.next.saturating_sub(1), self.next] {
            let (token, span) = self.tokens[index];
            if token == Token::Name
                && self.stands_like_a_keyword(index)
                && let Some(hint) = hints::foreign_word(self.slice(span), span)
            {
                return Some(hint);
            }
        }
        None
    }

    /// The advice for a construct of another language that the next token shows.
    fn foreign_construct(&self) -> Option<&'static str> {
        let (last, last_span) = self.last();
        let follows_operand = self.next > 0 && (last == Token::Name || last.closes());
        let is_joined = self.touches_previous(self.next) && self.peek_second() == Token::Name;
        let opening = self.tokens[self.opening].0;
        Some(match (self.peek(), self.slice(self.span())) {
            (Token::Dot, _) if follows_operand && is_joined => {
                "a node has no fields: a child is `t[i]`, and the length of an array is `arity(A)`"
            }
            (Token::Minus, _) if is_joined && opening.begins_item() => {
                "a name cannot have a `-`: write `_`"
            }
            (Token::Question, _) if !self.touches_previous(self.next + 1) => {
                "write `if condition then a else b`"
            }
            (Token::Name, "in") if opening == Token::For => FOR_EACH,
            (Token::Name, _) if opening == Token::For && self.slice(last_span) == "each" => {
                FOR_EACH
            }
            (Token::Name, "in") if follows_operand => {
                "to search an array, loop over it: `for i = 1 to arity(A) do {…}`"
            }
            (Token::While, _) if opening == Token::Do && last == Token::CloseBrace => {
                "write `do {…} until condition`, with the condition that ends the loop"
            }
            (Token::Name | Token::Number | Token::String, _)
                if self.slice(last_span) == "print" =>
            {
                "`print` is a function: write `print(t)`"
            }
            _ => return None,
        })
    }

    /// Adds a hint to an error that comes just after `// 2`, which may have hidden the rest of the
    /// expression.
    pub(super) fn with_hidden_divisor(&self, error: Diagnostic) -> Diagnostic {
        let (last, last_span) = self.last();
        let later = self.comments.partition_point(|it| it.start < last_span.end);
        let Some(&comment) = self.comments.get(later) else {
            return error;
        };
        let gap = Span {
            start: last_span.end,
            end: comment.start,
        };
        let is_beside = self.slice(gap).chars().all(|c| c == ' ' || c == '\t');
        let is_dividend = matches!(last, Token::Name | Token::Number)
            || (last.closes() && last != Token::CloseBrace);
        // What is a variable is not known yet, but a word that the item has already may be one.
        let is_variable = |word: &str| {
            let mut earlier = self.tokens[..self.next].iter().rev().take(MOST_RECALLED);
            earlier.any(|&(_, span)| self.slice(span) == word)
        };
        if !is_beside || !is_dividend || !reads_as_divisor(self.slice(comment), is_variable) {
            return error;
        }
        let slashes = Span {
            end: comment.start + 2,
            ..comment
        };
        error
            .also(slashes, "this starts a comment")
            .help(DIVISION_HELP)
            .replace(slashes, "/")
    }

    /// Whether a name is placed as no variable would be. `end` and `done` are good names too.
    fn stands_like_a_keyword(&self, index: usize) -> bool {
        let after = self.tokens[index + 1].0;
        if index == self.next {
            // Before these it is the target of an assignment, after a missing `;`.
            return !matches!(after, Token::Assign | Token::OpenBracket);
        }
        if index == self.opening {
            // As in `let x`, and as in `If (x) then`.
            let stands_alone = index + 1 == self.next && after != Token::Assign;
            let has_parentheses = after == Token::OpenParen && self.last().0 == Token::CloseParen;
            return stands_alone || has_parentheses;
        }
        // As in `then begin x`: it begins a branch or follows a block, and its line goes on.
        let before = self.tokens[index.saturating_sub(1)].0;
        matches!(before, Token::Then | Token::Else | Token::CloseBrace) && !self.on_new_line()
    }
}
