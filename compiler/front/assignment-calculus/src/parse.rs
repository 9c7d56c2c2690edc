//! Tokens into a term, by precedence climbing over the table of §A.2.
//!
//! `if` and `\` may start any operand, and reach as far to the right as they can. After a mistake, reading
//! goes on past the next `;`, `then` or `else`: a term starts there whatever came before.

use itgl_program::MAX_NESTING;
use itgl_runtime::IBig;
use itgl_source::{Brief, Diagnostic, FileId, Sources, Span};

use crate::habits;
use crate::term::{Form, Level, Operator, Term, Timing};
use crate::token::{Token, tokenize};

/// The most intensions and functions around a term, and the most free variables in one. Each of the
/// former keeps its own text, and each of the latter is a parameter of compiled code.
const MOST_ENCLOSING: usize = 500;

/// After this many mistakes the rest of a text is not read.
const MOST_ERRORS: usize = 50;

const MINUS: Token = Token::Operator(Operator::Subtract);

type Parsed = Result<Term, Diagnostic>;

/// The term that a text holds, or its mistakes.
pub fn parse(sources: &Sources, file: FileId) -> Result<Term, Vec<Diagnostic>> {
    let tokens = tokenize(sources.text(file), sources.start(file));
    if let [(_, end)] = tokens[..] {
        return Err(vec![
            Diagnostic::error("there is no term")
                .at(end, "")
                .help("write one, like `X := 1; X + 1`"),
        ]);
    }
    let mut parser = Parser {
        sources,
        tokens,
        next: 0,
        depth: 0,
        enclosing: 0,
        is_past_limit: false,
    };
    let mut errors = Vec::new();
    loop {
        let error = match (parser.term(Level::Open), parser.peek()) {
            (Ok(term), Token::End) if errors.is_empty() => return Ok(term),
            // What these end may have been opened before an earlier mistake.
            (Ok(_), Token::End | Token::Close | Token::Then | Token::Else)
                if !errors.is_empty() =>
            {
                None
            }
            (Ok(_), Token::Close) => {
                Some(Diagnostic::error("this `)` closes nothing").at(parser.span(), ""))
            }
            (Ok(_), _) => Some(parser.expected("an operator or the end of the term")),
            (Err(error), _) => Some(error),
        };
        errors.extend(error.map(|error| parser.cause(error)));
        if errors.len() == MOST_ERRORS || parser.is_past_limit || !parser.resume() {
            let refusal = itgl_source::foreign_format(sources.text(file), sources.start(file));
            return Err(refusal.map_or(errors, |refusal| vec![refusal]));
        }
    }
}

struct Parser<'a> {
    sources: &'a Sources,
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: usize,
    enclosing: usize,
    is_past_limit: bool,
}

impl Parser<'_> {
    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    fn advance(&mut self) -> Span {
        self.next += 1;
        self.tokens[self.next - 1].1
    }

    /// Moves to where another term surely starts, if there is such a place.
    fn resume(&mut self) -> bool {
        let skipped = self.tokens[self.next..]
            .iter()
            .position(|&(token, _)| precedes_term(token));
        (self.depth, self.enclosing) = (0, 0);
        skipped
            .inspect(|skipped| self.next += skipped + 1)
            .is_some()
    }

    /// The mistake behind an error at the next token: that it is no token, or another language's keyword.
    fn cause(&self, error: Diagnostic) -> Diagnostic {
        if self.is_past_limit {
            return error;
        } else if self.peek() == Token::Stray {
            return habits::stray(self.sources.snippet(self.span()), self.span());
        }
        let is_bound = |word: &str| {
            let mut pairs = self.tokens.windows(2);
            pairs.any(|pair| pair[0].0 == Token::Lambda && self.sources.snippet(pair[1].1) == word)
        };
        let since = self.tokens[..self.next]
            .rsplit(|&(token, _)| precedes_term(token))
            .next();
        let foreign = since.into_iter().flatten().find_map(|&(_, span)| {
            let word = self.sources.snippet(span);
            let help = habits::instead_of(word).filter(|_| !is_bound(word))?;
            Some(
                Diagnostic::error(format!("Assignment Calculus has no `{word}`"))
                    .at(span, "")
                    .help(help),
            )
        });
        foreign.unwrap_or(error)
    }

    /// Ends the reading, for the rest of the text would meet the same limit.
    fn past_limit(&mut self, message: String) -> Diagnostic {
        self.is_past_limit = true;
        Diagnostic::error(message).at(self.span(), "")
    }

    fn too_deep(&mut self) -> Diagnostic {
        let error = self.past_limit(format!(
            "the term nests more than {MAX_NESTING} levels deep"
        ));
        error
            .note("each `;` of a sequence is a level")
            .help("keep parts of it in locations, as intensions")
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the text".into(),
            _ => format!("`{}`", Brief(self.sources.snippet(self.span()))),
        };
        Diagnostic::error(format!("expected {what}, but found {found}")).at(self.span(), "")
    }

    fn require(
        &mut self,
        token: Token,
        what: &str,
        opening: Span,
        why: &str,
    ) -> Result<Span, Diagnostic> {
        if self.peek() == token {
            Ok(self.advance())
        } else {
            Err(self.expected(what).also(opening, why))
        }
    }

    /// A term from `start` to the last token that was taken.
    fn finish(&mut self, form: Form, parts: Vec<Term>, start: Span) -> Parsed {
        let term = Term::new(form, parts, start.to(self.tokens[self.next - 1].1));
        if term.depth > MAX_NESTING {
            return Err(self.too_deep());
        }
        if term.free.len() > MOST_ENCLOSING {
            return Err(self.past_limit(format!(
                "a term has more than {MOST_ENCLOSING} free variables"
            )));
        }
        Ok(term)
    }

    /// A term whose operators bind at least as tightly as `least`.
    fn term(&mut self, least: Level) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.too_deep());
        }
        let start = self.span();
        let mut left = self.operand()?;
        let mut follows_comparison = false;
        while let Some((level, right_level)) =
            levels(self.peek()).filter(|(level, _)| *level >= least)
        {
            let token = self.peek();
            if level == Level::Comparison && follows_comparison {
                let error = Diagnostic::error("comparisons do not chain").at(self.span(), "");
                return Err(error.help("join them with `&&`: `A < B && B < C`"));
            }
            follows_comparison = level == Level::Comparison;
            let form = match (token, &left.form) {
                (Token::Assign(timing), Form::Location(name)) => Form::Assign(name.clone(), timing),
                (Token::Assign(_), _) => return Err(self.not_a_location(&left)),
                (Token::AssignThrough, _) => Form::AssignThrough,
                (Token::Sequence(timing), _) => Form::Sequence(timing),
                (Token::Operator(operator), _) => Form::Operator(operator),
                _ => Form::Apply,
            };
            if form != Form::Apply {
                self.advance();
            }
            let right = self.term(right_level)?;
            let parts = if matches!(form, Form::Assign(..)) {
                vec![right]
            } else {
                vec![left, right]
            };
            left = self.finish(form, parts, start)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    fn not_a_location(&self, target: &Term) -> Diagnostic {
        if let [.., (before, end), (Token::Location, location)] = self.tokens[..self.next]
            && matches!(
                before,
                Token::Number
                    | Token::Boolean(_)
                    | Token::Location
                    | Token::Variable
                    | Token::Close
            )
        {
            let error = Diagnostic::error("expected `;` before this assignment").at(location, "");
            return error.also(end, "the term before it ends here");
        }
        let error = Diagnostic::error("only a location can be assigned with `:=`")
            .at(target.span, "this is not one");
        error.help(match target.form {
            Form::Variable(_) => "the name of a location starts with a capital letter",
            _ => "to assign the location that a term computes, write `t <- u`",
        })
    }

    fn operand(&mut self) -> Parsed {
        let (token, start) = self.tokens[self.next];
        let text = self.sources.snippet(start);
        let is_negative = token == MINUS && self.tokens[self.next + 1].0 == Token::Number;
        if !is_negative
            && !starts_argument(token)
            && !matches!(token, Token::Not | Token::Lambda | Token::If)
        {
            return Err(self.missing_operand());
        }
        self.advance();
        let (form, parts) = match token {
            Token::Number => (Form::Number(numeral(text)), vec![]),
            Token::Boolean(truth) => (Form::Boolean(truth), vec![]),
            Token::Location => (Form::Location(text.into()), vec![]),
            Token::Variable => (Form::Variable(text.into()), vec![]),
            Token::Intension => (Form::Intension, vec![self.enclosed(Level::Prefix)?]),
            Token::Extension => (Form::Extension, vec![self.term(Level::Prefix)?]),
            Token::Not => (Form::Not, vec![self.term(Level::Not)?]),
            Token::Lambda => {
                if self.peek() != Token::Variable {
                    return Err(self
                        .expected("a variable")
                        .help("its name starts with a small letter: `\\x . x + 1`"));
                }
                let name = self.sources.snippet(self.advance());
                self.require(
                    Token::Dot,
                    "`.`",
                    start,
                    "a function has one variable, and then a dot",
                )?;
                (Form::Lambda(name.into()), vec![self.enclosed(Level::Open)?])
            }
            Token::If => {
                let condition = self.term(Level::Open)?;
                self.require(Token::Then, "`then`", start, "for this `if`")?;
                let consequent = self.term(Level::Open)?;
                self.require(Token::Else, "`else`", start, "every `if` has both branches")?;
                (
                    Form::If,
                    vec![condition, consequent, self.term(Level::Open)?],
                )
            }
            Token::Open => {
                let inner = self.term(Level::Open)?;
                self.require(Token::Close, "`)`", start, "this is still open")?;
                return Ok(inner);
            }
            _ => (
                Form::Number(-numeral(self.sources.snippet(self.advance()))),
                vec![],
            ),
        };
        self.finish(form, parts, start)
    }

    fn missing_operand(&self) -> Diagnostic {
        let error = self.expected("a term");
        match (
            self.next.checked_sub(1).map(|last| self.tokens[last].0),
            self.peek(),
        ) {
            (Some(MINUS), MINUS) => {
                error.help("a comment starts with `#`, and only a numeral takes a sign")
            }
            (_, MINUS) => error.help("only a numeral takes a sign; write `0 - t`"),
            (Some(Token::Sequence(_)), _) => {
                error.help("`;` stands between two terms, so remove the last one")
            }
            (Some(Token::Operator(Operator::Compose)), _) => {
                error.help("`;;` composes two intensions, and ends nothing")
            }
            _ => error,
        }
    }

    /// The body of an intension or a function.
    fn enclosed(&mut self, least: Level) -> Parsed {
        self.enclosing += 1;
        if self.enclosing > MOST_ENCLOSING {
            let error = self.past_limit(format!(
                "intensions and functions nest more than {MOST_ENCLOSING} deep"
            ));
            return Err(error.help("keep the inner ones in locations"));
        }
        let body = self.term(least)?;
        self.enclosing -= 1;
        Ok(body)
    }
}

fn numeral(digits: &str) -> IBig {
    digits.parse().expect("a numeral has only digits")
}

fn precedes_term(token: Token) -> bool {
    matches!(token, Token::Sequence(_) | Token::Then | Token::Else)
}

fn starts_argument(token: Token) -> bool {
    use Token::*;
    matches!(
        token,
        Number | Boolean(_) | Location | Variable | Intension | Extension | Open
    )
}

/// If the token can follow a term: the level of what it makes, and the loosest of its right operand.
fn levels(token: Token) -> Option<(Level, Level)> {
    Some(match token {
        Token::Sequence(Timing::Lazy) => (Level::LazySequence, Level::LazySequence),
        Token::Sequence(Timing::Strict) => (Level::Sequence, Level::Sequence),
        Token::Assign(_) | Token::AssignThrough => (Level::Assignment, Level::Assignment),
        Token::Operator(operator) => operator.levels(),
        _ if starts_argument(token) => (Level::Application, Level::Prefix),
        _ => return None,
    })
}
