//! Tokens into a term, by precedence climbing over the table of §A.2.
//!
//! `if` and `\` may start any operand, and reach as far to the right as they can. After a mistake,
//! reading goes on past the next `;`, `then` or `else`: a term starts there whatever came before.

use itgl_program::MAX_NESTING;
use itgl_runtime::IBig;
use itgl_source::{Brief, Diagnostic, FileId, Sources, Span, foreign_format};

use crate::hints;
use crate::term::{Form, Level, Name, Operator, Term, Timing};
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
    if let [(Token::End, end)] = tokens[..] {
        let error = Diagnostic::error("there is no term").at(end, "");
        return Err(vec![error.help("write one, like `X := 1; X + 1`")]);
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
        if let Some(error) = error {
            errors.push(parser.cause(error));
        }
        if errors.len() == MOST_ERRORS || parser.is_past_limit || !parser.recover() {
            break;
        }
    }
    // For a file in another tool's format, to say so is more use than its mistakes as a term.
    match foreign_format(sources.text(file), sources.start(file)) {
        Some(refusal) => Err(vec![refusal]),
        None => Err(errors),
    }
}

struct Parser<'a> {
    sources: &'a Sources,
    tokens: Vec<(Token, Span)>,
    next: usize,
    /// How many terms are being read, one inside another.
    depth: usize,
    /// How many of them are the bodies of intensions and functions.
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
    fn recover(&mut self) -> bool {
        let rest = &self.tokens[self.next..];
        let Some(skipped) = rest.iter().position(|&(token, _)| precedes_term(token)) else {
            return false;
        };
        self.next += skipped + 1;
        // The error left the terms that were open without counting them off.
        self.depth = 0;
        self.enclosing = 0;
        true
    }

    /// The mistake behind an error at the next token: that it is no token, or that another
    /// language's keyword has come before it. Failing those, the error itself.
    fn cause(&self, error: Diagnostic) -> Diagnostic {
        if self.is_past_limit {
            return error;
        }
        if self.peek() == Token::Stray {
            return hints::stray(self.sources.snippet(self.span()), self.span());
        }
        // Such a keyword reads as a variable, so the error comes some way after it.
        let read = &self.tokens[..self.next];
        let separator = read.iter().rposition(|&(token, _)| precedes_term(token));
        let term_start = separator.map_or(0, |place| place + 1);
        for &(_, span) in &read[term_start..] {
            let word = self.sources.snippet(span);
            if let Some(help) = hints::instead_of(word)
                && !self.is_bound_anywhere(word)
            {
                let error = Diagnostic::error(format!("Assignment Calculus has no `{word}`"));
                return error.at(span, "").help(help);
            }
        }
        error
    }

    fn is_bound_anywhere(&self, word: &str) -> bool {
        self.tokens.windows(2).any(|pair| match *pair {
            [(Token::Lambda, _), (_, name)] => self.sources.snippet(name) == word,
            _ => false,
        })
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

    /// Takes a token that the construct which began at `opening` must have.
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
        while let Some((level, right_level)) = levels(self.peek())
            && level >= least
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
            // An application has no sign: the token is the start of its argument.
            if form != Form::Apply {
                self.advance();
            }
            let right = self.term(right_level)?;
            // The location of an assignment is in its form, and is not a part.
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
        // In `X := 1 Y := 2`, `1 Y` has been read as an application.
        if let [.., (before, end), (Token::Location, location)] = self.tokens[..self.next]
            && ends_term(before)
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

    /// What an infix operator can follow: an atom, a prefix form, or a term in brackets.
    fn operand(&mut self) -> Parsed {
        let (token, start) = self.tokens[self.next];
        let text = self.sources.snippet(start);
        let is_negative = token == MINUS && self.tokens[self.next + 1].0 == Token::Number;
        let starts_operand = is_negative
            || starts_argument(token)
            || matches!(token, Token::Not | Token::Lambda | Token::If);
        if !starts_operand {
            return Err(self.missing_operand());
        }
        self.advance();
        let (form, parts) = match token {
            Token::Number => (Form::Number(numeral(text)), vec![]),
            MINUS => {
                let digits = self.sources.snippet(self.advance());
                (Form::Number(-numeral(digits)), vec![])
            }
            Token::Boolean(truth) => (Form::Boolean(truth), vec![]),
            Token::Location => (Form::Location(text.into()), vec![]),
            Token::Variable => (Form::Variable(text.into()), vec![]),
            Token::Intension => (Form::Intension, vec![self.enclosed(Level::Prefix)?]),
            Token::Extension => (Form::Extension, vec![self.term(Level::Prefix)?]),
            Token::Not => (Form::Not, vec![self.term(Level::Not)?]),
            Token::Lambda => (
                Form::Lambda(self.parameter(start)?),
                vec![self.enclosed(Level::Open)?],
            ),
            Token::If => (Form::If, self.conditional(start)?),
            Token::Open => {
                let inner = self.term(Level::Open)?;
                self.require(Token::Close, "`)`", start, "this is still open")?;
                return Ok(inner);
            }
            _ => unreachable!("no other token starts an operand"),
        };
        self.finish(form, parts, start)
    }

    /// The variable and the dot after the `\` at `start`.
    fn parameter(&mut self, start: Span) -> Result<Name, Diagnostic> {
        if self.peek() != Token::Variable {
            let error = self.expected("a variable");
            return Err(error.help("its name starts with a small letter: `\\x . x + 1`"));
        }
        let name = self.sources.snippet(self.advance());
        let why = "a function has one variable, and then a dot";
        self.require(Token::Dot, "`.`", start, why)?;
        Ok(name.into())
    }

    /// The three parts after the `if` at `start`.
    fn conditional(&mut self, start: Span) -> Result<Vec<Term>, Diagnostic> {
        let condition = self.term(Level::Open)?;
        self.require(Token::Then, "`then`", start, "for this `if`")?;
        let consequent = self.term(Level::Open)?;
        self.require(Token::Else, "`else`", start, "every `if` has both branches")?;
        let alternative = self.term(Level::Open)?;
        Ok(vec![condition, consequent, alternative])
    }

    fn missing_operand(&self) -> Diagnostic {
        let error = self.expected("a term");
        let previous = self.next.checked_sub(1).map(|last| self.tokens[last].0);
        match (previous, self.peek()) {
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

fn ends_term(token: Token) -> bool {
    use Token::*;
    matches!(token, Number | Boolean(_) | Location | Variable | Close)
}

/// Whether a token after a term makes an application.
fn starts_argument(token: Token) -> bool {
    use Token::*;
    matches!(
        token,
        Number | Boolean(_) | Location | Variable | Intension | Extension | Open
    )
}

/// If the token can follow a term: the level of what it makes, and the loosest of its right
/// operand.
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
