//! The tokens of a data term.

use std::borrow::Cow;
use std::ops::Range;

use super::names::{is_keyword, name_length, normal_name};
use super::reader::unreadable_procedure;
use super::{ReadError, typographic};
use crate::hidden::OPAQUE;
use crate::{IBig, Symbol, Value};

/// A kind of bracket.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bracket {
    Round,
    Square,
    Angle,
}

impl Bracket {
    pub(super) fn closer(self) -> char {
        match self {
            Bracket::Round => ')',
            Bracket::Square => ']',
            Bracket::Angle => '⟩',
        }
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Token<'a> {
    /// A name without backquotes, normalised.
    Bare(Cow<'a, str>),
    /// What is between backquotes.
    Quoted(&'a str),
    /// The name of the function that makes a collection of this kind.
    Maker(Symbol),
    /// A boolean, a bottom or `@procedure`.
    Reserved(Value),
    Integer(IBig),
    Float(f64),
    String(Cow<'a, str>),
    Open(Bracket),
    Close(Bracket),
    Comma,
    Minus,
    At,
    Equals,
    Where,
    /// A character that has no place in a data term.
    Other,
    End,
}

/// A number that has been read.
pub(crate) enum Numeral {
    Integer(IBig),
    Float(f64),
}

/// The number that a whole text spells: perhaps a sign, and then one token.
pub(crate) fn read_number(text: &str) -> Option<Numeral> {
    if let Ok(n) = text.parse::<i64>() {
        return Some(Numeral::Integer(n.into()));
    }
    let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
    let is_negative = text.starts_with(['-', '−']);
    let mut lexer = Lexer::new(unsigned);
    let numeral = match lexer.next().ok()? {
        Token::Integer(n) => Numeral::Integer(if is_negative { -n } else { n }),
        Token::Float(x) => Numeral::Float(if is_negative { -x } else { x }),
        _ => return None,
    };
    (lexer.range() == (0..unsigned.len())).then_some(numeral)
}

const BOTTOMS: [(&str, Value); 4] = [
    ("⊥u", Value::UNDEFINED),
    ("⊥err", Value::ERROR),
    ("⊥e", Value::ERROR),
    ("⊥n", Value::NONTERMINATION),
];

pub(super) struct Lexer<'a> {
    text: &'a str,
    /// Where the latest token starts.
    start: usize,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let at = text.len() - text.trim_start_matches('\u{feff}').len();
        Lexer {
            text,
            start: at,
            at,
        }
    }

    /// Where the latest token is.
    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.at
    }

    /// The latest token, as it is written.
    pub(super) fn spelling(&self) -> &'a str {
        &self.text[self.range()]
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.text.as_bytes()[self.at..].starts_with(prefix.as_bytes());
        if found {
            self.at += prefix.len();
        }
        found
    }

    /// Takes a name, unless it is only the start of another.
    fn eat_name(&mut self, name: &str) -> bool {
        name_length(self.rest()) == name.len() && self.eat(name)
    }

    fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::new(self.range(), message)
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, ReadError> {
        loop {
            self.start = self.at;
            let Some(first) = self.rest().chars().next() else {
                return Ok(Token::End);
            };
            self.at += first.len_utf8();
            return Ok(match first {
                '(' => Token::Open(Bracket::Round),
                ')' => Token::Close(Bracket::Round),
                '[' => Token::Open(Bracket::Square),
                ']' => Token::Close(Bracket::Square),
                '⟨' => Token::Open(Bracket::Angle),
                '⟩' => Token::Close(Bracket::Angle),
                ',' => Token::Comma,
                '-' | '−' => Token::Minus,
                '@' if self.eat_name("procedure") => {
                    Token::Reserved(Value::top(Symbol::PROCEDURE, 1))
                }
                '@' => Token::At,
                '<' if self.eat("procedure>") => return Err(unreadable_procedure(self.range())),
                '∞' => Token::Float(f64::INFINITY),
                '=' => {
                    self.eat("=");
                    Token::Equals
                }
                '0'..='9' => self.number()?,
                '"' => self.string()?,
                '`' => self.quoted()?,
                '⊥' => self.bottom()?,
                _ if first.is_whitespace() => continue,
                _ if first == '#' || first == '/' && self.eat("/") => {
                    self.at += self.rest().find(['\n', '\r']).unwrap_or(self.rest().len());
                    continue;
                }
                _ => self.word()?,
            });
        }
    }

    fn word(&mut self) -> Result<Token<'a>, ReadError> {
        match name_length(&self.text[self.start..]) {
            0 => {
                let Some((what, help)) = self.spelling().chars().next().and_then(typographic)
                else {
                    return Ok(Token::Other);
                };
                return Err(self.error(format!("this is {what}")).help(help));
            }
            length => self.at = self.start + length,
        }
        if self.rest().starts_with('.')
            && matches!(self.spelling(), "list" | "map" | "set" | "heap")
        {
            return self.maker();
        }
        Ok(match self.spelling() {
            "true" => Token::Reserved(Value::TRUE),
            "false" => Token::Reserved(Value::FALSE),
            "undefined" => Token::Reserved(Value::UNDEFINED),
            "error" => Token::Reserved(Value::ERROR),
            "nontermination" => Token::Reserved(Value::NONTERMINATION),
            "inf" => Token::Float(f64::INFINITY),
            "nan" => Token::Float(f64::NAN),
            "where" => Token::Where,
            "_" => {
                let help =
                    "write `undefined` for a missing value, or put backquotes around the `_`";
                return Err(self.error("`_` is not a name").help(help));
            }
            word if is_keyword(word) => {
                let help =
                    "nothing in a data term is evaluated; for a symbol, put backquotes around it";
                return Err(self.error(format!("`{word}` is a keyword")).help(help));
            }
            word => Token::Bare(normal_name(word)),
        })
    }

    /// Reads on from the name of a collection's library, which a point follows.
    fn maker(&mut self) -> Result<Token<'a>, ReadError> {
        let library = self.spelling();
        self.at += 1;
        self.at += name_length(self.rest());
        match OPAQUE.iter().find(|it| it.maker == Some(self.spelling())) {
            Some(constructor) => Ok(Token::Maker(constructor.symbol)),
            None => Err(self
                .error(format!("`{}` is no form of data", self.spelling()))
                .help(format!(
                    "nothing in a data term is evaluated: write `{library}.of([…])`"
                ))),
        }
    }

    fn bottom(&mut self) -> Result<Token<'a>, ReadError> {
        self.at += name_length(self.rest());
        match BOTTOMS
            .iter()
            .find(|(spelling, _)| *spelling == self.spelling())
        {
            Some(&(_, value)) => Ok(Token::Reserved(value)),
            None => Err(self
                .error("this is not one of the bottoms")
                .help("write `⊥u`, `⊥err` or `⊥n`")),
        }
    }

    fn quoted(&mut self) -> Result<Token<'a>, ReadError> {
        let Some((name, _)) = self.rest().split_once('`') else {
            return Err(self
                .error("this backquote is never closed")
                .help("end the name with a backquote"));
        };
        self.at += name.len() + 1;
        Ok(Token::Quoted(name))
    }

    fn number(&mut self) -> Result<Token<'a>, ReadError> {
        self.at = self.start;
        let radix = if self.digits_after("0x", 16) { 16 } else { 10 };
        let mut float = false;
        if radix == 10 {
            self.digits_after("", 10);
            float = self.digits_after(".", 10);
            if self.rest().starts_with(['e', 'E']) {
                float |= ["e", "E", "e-", "E-", "e+", "E+"]
                    .iter()
                    .any(|mark| self.digits_after(mark, 10));
            }
        }
        let written = &self.spelling()[if radix == 16 { 2 } else { 0 }..];
        let digits: Cow<str> = if written.contains('_') {
            written.replace('_', "").into()
        } else {
            written.into()
        };
        let token = if float {
            digits.parse().ok().map(Token::Float)
        } else {
            let word = u64::from_str_radix(&digits, radix).map(IBig::from);
            word.or_else(|_| IBig::from_str_radix(&digits, radix))
                .ok()
                .map(Token::Integer)
        };
        // `1x` and `1.` are refused as a whole, and not read as a number with something after it.
        let stuck_on = name_length(self.rest()) + usize::from(self.rest().starts_with('.'));
        self.at += stuck_on;
        match token {
            Some(token) if stuck_on == 0 => Ok(token),
            _ => Err(self
                .error("this is not a number")
                .help("numbers look like `42`, `1_000`, `0xFF`, `1.5` and `2e-3`")),
        }
    }

    /// Takes `prefix` and the digits after it, if there is at least one.
    fn digits_after(&mut self, prefix: &str, radix: u32) -> bool {
        let Some(digits) = self.rest().strip_prefix(prefix) else {
            return false;
        };
        if !digits.starts_with(|c: char| c.is_digit(radix)) {
            return false;
        }
        let length = digits
            .bytes()
            .take_while(|&byte| byte == b'_' || char::from(byte).is_digit(radix));
        self.at += prefix.len() + length.count();
        true
    }

    fn string(&mut self) -> Result<Token<'a>, ReadError> {
        let mut unescaped = String::new();
        loop {
            let Some(length) = self.rest().find(['"', '\\', '\r']) else {
                let error =
                    ReadError::new(self.start..self.start + 1, "this string is never closed");
                return Err(error.help("end it with `\"`"));
            };
            let plain = &self.rest()[..length];
            self.at += length;
            if self.eat("\"") {
                return Ok(Token::String(if unescaped.is_empty() {
                    plain.into()
                } else {
                    (unescaped + plain).into()
                }));
            }
            unescaped.push_str(plain);
            // A string holds the same line breaks whichever system's editor saved it.
            let c = if self.eat("\r\n") {
                '\n'
            } else if self.eat("\r") {
                '\r'
            } else {
                self.escape()?
            };
            unescaped.push(c);
        }
    }

    /// Takes a backslash and what belongs to it.
    fn escape(&mut self) -> Result<char, ReadError> {
        let start = self.at;
        self.at += 1;
        let letter = self.rest().chars().next();
        self.at += letter.map_or(0, char::len_utf8);
        match letter {
            Some('n') => Ok('\n'),
            Some('t') => Ok('\t'),
            Some(itself @ ('"' | '\\')) => Ok(itself),
            Some('u') => self.code_point().ok_or_else(|| {
                ReadError::new(start..self.at, "this escape names no character").help(
                    "write `\\u{…}` with a hexadecimal number up to 10FFFF, outside D800 to DFFF",
                )
            }),
            _ => Err(ReadError::new(start..self.at, "this is not an escape")
                .help("the escapes are `\\n`, `\\t`, `\\\"`, `\\\\` and `\\u{…}`")),
        }
    }

    /// Takes the `{…}` after a `\u`.
    fn code_point(&mut self) -> Option<char> {
        if !self.eat("{") {
            return None;
        }
        let length = self
            .rest()
            .bytes()
            .take_while(u8::is_ascii_hexdigit)
            .count();
        let digits = &self.rest()[..length];
        self.at += length;
        if !self.eat("}") {
            return None;
        }
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
}
