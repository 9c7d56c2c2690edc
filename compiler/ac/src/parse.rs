//! Tokens into a term, by precedence climbing over the table of §A.2.
//!
//! `if` and `\` may start any operand, and reach as far to the right as they can.

use itgl_program::MAX_NESTING;
use itgl_runtime::IBig;
use itgl_source::{Brief, Diagnostic, FileId, Sources, Span};

use crate::term::{Form, Level, Operator, Term, Timing};
use crate::token::{Token, tokenize};

/// The most intensions and functions around a term, and the most free variables in one. Each of the
/// former keeps its own text, and each of the latter is a parameter of compiled code.
const MOST_ENCLOSING: usize = 500;

type Parsed = Result<Term, Diagnostic>;

/// The term that a text holds, or its first mistake.
pub fn parse(sources: &Sources, file: FileId) -> Result<Term, Diagnostic> {
    let tokens = tokenize(sources.text(file), sources.start(file))?;
    if let [(_, end)] = tokens[..] {
        return Err(Diagnostic::error("there is no term")
            .at(end, "")
            .help("write one, like `X := 1; X + 1`"));
    }
    let mut parser = Parser { sources, tokens, next: 0, depth: 0, enclosing: 0 };
    let term = parser.term(Level::Open)?;
    match parser.peek() {
        Token::End => Ok(term),
        Token::Close => Err(Diagnostic::error("this `)` closes nothing").at(parser.span(), "")),
        _ => Err(parser.expected("an operator or the end of the term")),
    }
}

struct Parser<'a> {
    sources: &'a Sources,
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: usize,
    enclosing: usize,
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

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the text".into(),
            _ => format!("`{}`", Brief(self.sources.snippet(self.span()))),
        };
        Diagnostic::error(format!("expected {what}, but found {found}")).at(self.span(), "")
    }

    fn require(&mut self, token: Token, what: &str, opening: Span, why: &str) -> Result<Span, Diagnostic> {
        if self.peek() == token { Ok(self.advance()) } else { Err(self.expected(what).also(opening, why)) }
    }

    /// A term from `start` to the last token that was taken.
    fn finish(&self, form: Form, parts: Vec<Term>, start: Span) -> Parsed {
        let term = Term::new(form, parts, start.to(self.tokens[self.next - 1].1));
        if term.depth > MAX_NESTING {
            return Err(too_deep(self.span()));
        }
        if term.free.len() > MOST_ENCLOSING {
            return Err(Diagnostic::error(format!("a term has more than {MOST_ENCLOSING} free variables"))
                .at(start, ""));
        }
        Ok(term)
    }

    /// A term whose operators bind at least as tightly as `least`.
    fn term(&mut self, least: Level) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(too_deep(self.span()));
        }
        let start = self.span();
        let mut left = self.operand()?;
        let mut follows_comparison = false;
        while let Some((level, right_level)) = levels(self.peek()).filter(|(level, _)| *level >= least) {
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
            let parts = if matches!(form, Form::Assign(..)) { vec![right] } else { vec![left, right] };
            left = self.finish(form, parts, start)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    fn not_a_location(&self, target: &Term) -> Diagnostic {
        let error =
            Diagnostic::error("only a location can be assigned with `:=`").at(target.span, "this is not one");
        error.help(match target.form {
            Form::Variable(_) => "the name of a location starts with a capital letter",
            Form::Apply => "if two terms meet here, put a `;` between them",
            _ => "to assign the location that a term computes, write `t <- u`",
        })
    }

    fn operand(&mut self) -> Parsed {
        let (token, start) = self.tokens[self.next];
        let text = self.sources.snippet(start);
        let is_negative =
            token == Token::Operator(Operator::Subtract) && self.tokens[self.next + 1].0 == Token::Number;
        if !is_negative && !starts_argument(token) && !matches!(token, Token::Not | Token::Lambda | Token::If)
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
                self.require(Token::Dot, "`.`", start, "a function has one variable, and then a dot")?;
                (Form::Lambda(name.into()), vec![self.enclosed(Level::Open)?])
            }
            Token::If => {
                let condition = self.term(Level::Open)?;
                self.require(Token::Then, "`then`", start, "for this `if`")?;
                let consequent = self.term(Level::Open)?;
                self.require(Token::Else, "`else`", start, "every `if` has both branches")?;
                (Form::If, vec![condition, consequent, self.term(Level::Open)?])
            }
            Token::Open => {
                let inner = self.term(Level::Open)?;
                self.require(Token::Close, "`)`", start, "this is still open")?;
                return Ok(inner);
            }
            _ => (Form::Number(-numeral(self.sources.snippet(self.advance()))), vec![]),
        };
        self.finish(form, parts, start)
    }

    fn missing_operand(&self) -> Diagnostic {
        let error = self.expected("a term");
        match (self.next.checked_sub(1).map(|last| self.tokens[last].0), self.peek()) {
            (_, Token::Operator(Operator::Subtract)) => {
                error.help("only a numeral takes a sign; write `0 - t`")
            }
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
            let error =
                Diagnostic::error(format!("intensions and functions nest more than {MOST_ENCLOSING} deep"));
            return Err(error.at(self.span(), "").help("keep the inner ones in locations"));
        }
        let body = self.term(least)?;
        self.enclosing -= 1;
        Ok(body)
    }
}

fn numeral(digits: &str) -> IBig {
    digits.parse().expect("a numeral has only digits")
}

fn too_deep(span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("the term nests more than {MAX_NESTING} levels deep")).at(span, "");
    error.note("each `;` of a sequence is a level").help("keep parts of it in locations, as intensions")
}

fn starts_argument(token: Token) -> bool {
    use Token::*;
    matches!(token, Number | Boolean(_) | Location | Variable | Intension | Extension | Open)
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
