//! Syntax errors: finding the likely cause of a token that does not fit.
//!
//! These functions are kept out of line so that the recursive ones have small frames.

use itgl_source::{Brief, Diagnostic, Span};

use super::{Parsed, Parser, Reported, hints};
use crate::ast::{Name, Style};
use crate::lint::{DIVISION_HELP, reads_as_divisor};
use crate::token::Token;

const DOTS: &str = "a dot is for a field, a module or the library";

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
            Token::Procedure if self.peek_second() == Token::OpenBrace => {
                "a procedure as a value has parentheses even if they are empty: `procedure() {…}`"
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
        if self.at_item_keyword() && !self.begins_item_at(self.next) {
            return self.keyword_as_name();
        }
        // Nothing more can belong to the list, so only its closer is missing.
        if self.at_boundary() || self.at_item_keyword() {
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
            Token::Assign if self.next == self.opening + 1 => self.mismatch("`;;`").help(
                "an assignment is a statement, between `{` and `}`; \
                 for a variable of the whole file, write `global x <- value;;`",
            ),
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
            Style::Dotted => DOTS,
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
            Style::Dotted => DOTS,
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
            Token::String | Token::Interpolation => "a string".into(),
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
        if token == Token::Colon {
            return Some(
                Diagnostic::error("`:` cannot stand here")
                    .at(span, "")
                    .help(self.colon_advice()),
            );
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

    /// What a colon may have been meant as, outside an assertion.
    fn colon_advice(&self) -> &'static str {
        let before = |distance: usize| self.tokens[self.next.saturating_sub(distance)].0;
        match (self.tokens[self.opening].0, before(2), before(1)) {
            (_, Token::OpenBracket, _) | (_, _, Token::OpenBracket) => {
                "a slice is `array.slice(A, i, j)` or `string.slice(s, i, j)`"
            }
            (_, Token::OpenBrace, Token::String) => "a map is written `map.of([(key, value), …])`",
            (Token::If | Token::While | Token::For, ..) => {
                "write `then` after an `if` and `do` after a loop's head, and put a block in braces"
            }
            _ => {
                "write `<-` or `:=` to assign; a block is in braces, and nothing has a declared type"
            }
        }
    }

    /// Whether the tokens that were taken last are a dot and a name.
    fn ends_in_field(&self) -> bool {
        matches!(
            self.tokens[..self.next],
            [.., (Token::Dot, _), (Token::Name | Token::Dotted, _)]
        )
    }

    /// Reports what follows the block of a procedure expression, if that is meant as its result.
    #[inline(never)]
    pub(super) fn refuse_result(&mut self) -> Parsed<()> {
        let next = self.peek();
        let is_operand = next.is_operand()
            || next.closer().is_some()
            || matches!(next, Token::Minus | Token::Question | Token::At | Token::If);
        let word = self.slice(self.span());
        let goes_on =
            matches!(word, "in" | "is") || hints::is_loop_word(word) || next == Token::Stray;
        // On a new line, a missing `;` or `;;` is likelier.
        if !is_operand || goes_on || self.may_end_at_brace || self.on_new_line() {
            return Ok(());
        }
        let error =
            Diagnostic::error("a procedure expression ends with its block").at(self.span(), "");
        Err(self.report(error.help(match next {
            Token::OpenParen => "to call it, assign it to a variable `f` and write `?f(…)`",
            _ => "make the result its last statement: `procedure(x) { …; result }`",
        })))
    }

    /// The advice for a construct of another language that the next token shows.
    fn foreign_construct(&self) -> Option<&'static str> {
        let (last, last_span) = self.last();
        let follows_operand = self.next > 0 && (last == Token::Name || last.closes());
        let is_joined = self.touches_previous(self.next) && self.peek_second() == Token::Name;
        let opening = self.tokens[self.opening].0;
        Some(match (self.peek(), self.slice(self.span())) {
            (Token::Dot, _) if follows_operand && self.peek_second() == Token::Name => {
                "a field has no space around its dot: `t.left`"
            }
            (Token::Dot, _) if follows_operand && self.peek_second() == Token::Number => {
                "a child is `t[1]`"
            }
            (Token::OpenParen, _) if self.ends_in_field() => {
                "a value has no methods: write `list.push(L, x)` and the like, or `?A[i].f(…)` \
                 to call the procedure that a field holds"
            }
            (Token::OpenParen, _) if last.closes() && self.touches_previous(self.next) => {
                "only what begins with `?` calls a value: write `?f(x)` or `?A[i](x)`, \
                 after `f <- …` if need be"
            }
            (Token::Minus, _) if is_joined && opening.begins_item() => {
                "a name cannot have a `-`: write `_`"
            }
            (Token::Question, _) if !self.touches_previous(self.next + 1) => {
                "write `if condition then a else b`"
            }
            (Token::Name, "in" | "is") if last == Token::CloseBrace => {
                "put the block before it in parentheses"
            }
            (Token::Name, "of") if opening == Token::For => "write `for x in t do {…}`",
            (Token::For, _)
                if (follows_operand || last.is_operand())
                    && !self.on_new_line()
                    && last != Token::CloseBrace =>
            {
                "there are no comprehensions: write `array.map(A, procedure(x) {…})`, or a loop"
            }
            (Token::Comma, _) if self.slice(self.tokens[self.opening].1) == "assert" => {
                "the message of an assertion follows a colon: `assert c: \"why\"`"
            }
            (Token::While, _) if opening == Token::Do && last == Token::CloseBrace => {
                "write `do {…} until condition`, with the condition that ends the loop"
            }
            (Token::Name | Token::Wildcard, _) if self.slice(last_span) == "lambda" => {
                "write `procedure(x) { x + 1 }`"
            }
            (Token::Name | Token::Number | Token::String | Token::Interpolation, _)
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
