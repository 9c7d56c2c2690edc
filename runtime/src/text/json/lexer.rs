//! The tokens of JSON, as RFC 8259 has them.

use std::borrow::Cow;
use std::ops::Range;

use crate::text::ReadError;
use crate::{IBig, Value};

pub(super) enum Token<'a> {
    Null,
    Boolean(bool),
    /// An integer that fits a word.
    Int(i64),
    Big(IBig),
    Float(f64),
    String(Cow<'a, str>),
    /// One of `[ ] { } , :`.
    Mark(u8),
    End,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    /// Where the latest token starts.
    start: usize,
    at: usize,
}

/// An integer of this many digits fits a word.
const WORD_DIGITS: usize = 18;
/// One of this many is exact as a float.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
];
/// With this much room after its first backslash, most strings need no second allocation.
const ROOM_TO_GROW: usize = 256;

/// Eight copies of a byte.
const fn each_byte(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

/// The top bit of each byte of a word that is below `limit`, which is at most 128. A borrow may set
/// more of them, but none before the first.
const fn bytes_below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(each_byte(limit)) & !word & each_byte(0x80)
}

/// Whether a byte after a number would be taken for part of it.
fn sticks_to_number(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'+' | b'-')
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let at = text.len() - text.strip_prefix('\u{feff}').unwrap_or(text).len();
        Lexer {
            text,
            start: at,
            at,
        }
    }

    /// Reads again the string that starts at this place, and says where it is.
    pub(super) fn string_at(text: &'a str, start: usize) -> (Cow<'a, str>, Range<usize>) {
        let mut lexer = Lexer {
            text,
            start,
            at: start,
        };
        let string = lexer.string().expect("it was read before");
        (string, lexer.range())
    }

    /// Where the latest token is.
    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.at
    }

    /// The latest token, as it is written.
    pub(super) fn spelling(&self) -> &'a str {
        &self.text[self.range()]
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Takes the next byte if it is one of these, and says whether it was.
    fn eat(&mut self, choices: &[u8]) -> bool {
        match self.peek() {
            Some(byte) if choices.contains(&byte) => self.at += 1,
            _ => return false,
        }
        true
    }

    /// Takes a run of bytes, and gives its length.
    fn run(&mut self, belongs: impl Fn(u8) -> bool) -> usize {
        let length = self.text.as_bytes()[self.at..]
            .iter()
            .take_while(|&&byte| belongs(byte))
            .count();
        self.at += length;
        length
    }

    fn error(&self, message: impl Into<String>, help: &str) -> ReadError {
        ReadError::new(self.range(), message).help(help)
    }

    #[inline]
    fn skip_space(&mut self) {
        while let Some(b' ' | b'\t' | b'\n' | b'\r') = self.peek() {
            self.at += 1;
            // Indentation is taken eight bytes at a time.
            if let Some(word) = self.next_eight() {
                self.at += (word ^ each_byte(b' ')).trailing_zeros() as usize / 8;
            }
        }
    }

    /// The next eight bytes, the first lowest, unless the text ends sooner.
    #[inline]
    fn next_eight(&self) -> Option<u64> {
        let bytes = self.text.as_bytes().get(self.at..)?.first_chunk()?;
        Some(u64::from_le_bytes(*bytes))
    }

    /// Takes the next token if it is this mark, and says whether it was.
    #[inline]
    pub(super) fn eat_mark(&mut self, mark: u8) -> bool {
        self.skip_space();
        if self.peek() != Some(mark) {
            return false;
        }
        self.start = self.at;
        self.at += 1;
        true
    }

    /// Takes the next token if it is a string.
    #[inline]
    pub(super) fn eat_string(&mut self) -> Result<Option<Cow<'a, str>>, ReadError> {
        self.skip_space();
        if self.peek() != Some(b'"') {
            return Ok(None);
        }
        self.start = self.at;
        self.string().map(Some)
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, ReadError> {
        self.next_in_line()
    }

    /// [`Lexer::next`] for the reader's main loop, where the token then stays in registers.
    #[inline(always)]
    pub(super) fn next_in_line(&mut self) -> Result<Token<'a>, ReadError> {
        self.skip_space();
        self.start = self.at;
        match self.peek() {
            None => Ok(Token::End),
            Some(mark @ (b'[' | b']' | b'{' | b'}' | b',' | b':')) => {
                self.at += 1;
                Ok(Token::Mark(mark))
            }
            Some(b'"') => self.string().map(Token::String),
            Some(b'0'..=b'9' | b'-' | b'+' | b'.') => self.number(),
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$') => self.word(),
            Some(_) => Err(self.stray()),
        }
    }

    /// Refuses a character that starts no token.
    #[cold]
    fn stray(&mut self) -> ReadError {
        let rest = &self.text[self.at..];
        if let Some(opener) = ["//", "/*", "#"]
            .into_iter()
            .find(|opener| rest.starts_with(opener))
        {
            self.at += opener.len();
            return self.error("JSON has no comments", "remove the comment");
        }
        let c = rest.chars().next().unwrap_or_default();
        self.at += c.len_utf8();
        match c {
            '\'' => self.error(
                "JSON has no single quotes",
                "put strings and keys in double quotes",
            ),
            _ if c.is_ascii_graphic() => self.error(
                format!("`{c}` has no place in JSON"),
                "remove it, or put it in a string",
            ),
            _ => self.error(
                format!("the character U+{:04X} has no place in JSON", u32::from(c)),
                "remove it, or put it in a string between plain double quotes",
            ),
        }
    }

    fn word(&mut self) -> Result<Token<'a>, ReadError> {
        self.run(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$');
        match self.spelling() {
            "null" => Ok(Token::Null),
            "true" => Ok(Token::Boolean(true)),
            "false" => Ok(Token::Boolean(false)),
            _ => Err(self.not_finite().unwrap_or_else(|| {
                let help = "put strings and keys in double quotes; \
                            the words are `true`, `false` and `null`";
                self.error("this word is not JSON", help)
            })),
        }
    }

    /// Refuses the latest token, if it is how other notations write a float that is not finite.
    #[cold]
    fn not_finite(&self) -> Option<ReadError> {
        let kind = match self.spelling() {
            "NaN" | "nan" | "-NaN" | "-nan" => "nan",
            "Infinity" | "+Infinity" | "inf" => "inf",
            "-Infinity" | "-inf" => "-inf",
            _ => return None,
        };
        let help = format!(r#"write `{{"$itgl": "{kind}"}}`"#);
        Some(self.error(format!("JSON has no `{}`", self.spelling()), &help))
    }

    fn digits(&mut self) -> bool {
        self.run(|byte| byte.is_ascii_digit()) > 0
    }

    /// Takes a run of digits, and gives `before` with them written after it, modulo 2⁶⁴.
    #[inline]
    fn append_digits(&mut self, before: u64) -> u64 {
        let mut number = before;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            number = number
                .wrapping_mul(10)
                .wrapping_add(u64::from(digit - b'0'));
            self.at += 1;
        }
        number
    }

    /// Takes a number if it is well formed, has no exponent, and is short enough to need no care.
    #[inline(always)]
    fn plain_number(&mut self) -> Option<Token<'a>> {
        let is_negative = self.eat(b"-");
        let first = self.at;
        let mut digits = self.append_digits(0);
        let whole = self.at - first;
        if whole == 0 || whole > 1 && self.text.as_bytes()[first] == b'0' {
            return None;
        }
        let token = if self.eat(b".") {
            digits = self.append_digits(digits);
            let decimals = self.at - first - whole - 1;
            if decimals == 0 {
                return None;
            }
            let x = if whole + decimals <= EXACT_DIGITS {
                // Both operands are exact, so the quotient is rounded correctly (Clinger).
                digits as f64 / POWERS_OF_TEN[decimals]
            } else {
                self.text[first..self.at]
                    .parse()
                    .ok()
                    .filter(|x: &f64| x.is_finite())?
            };
            Token::Float(if is_negative { -x } else { x })
        } else if whole <= WORD_DIGITS {
            Token::Int(if is_negative {
                -(digits as i64)
            } else {
                digits as i64
            })
        } else {
            return None;
        };
        match self.peek() {
            Some(byte) if sticks_to_number(byte) => None,
            _ => Some(token),
        }
    }

    #[inline(always)]
    fn number(&mut self) -> Result<Token<'a>, ReadError> {
        match self.plain_number() {
            Some(token) => Ok(token),
            None => self.any_number(),
        }
    }

    /// Takes the number that the latest token starts.
    #[inline(never)]
    fn any_number(&mut self) -> Result<Token<'a>, ReadError> {
        self.at = self.start;
        self.eat(b"-");
        let mut valid = self.eat(b"0") || self.digits();
        let whole_end = self.at;
        if self.eat(b".") {
            valid &= self.digits();
        }
        if self.eat(b"eE") {
            self.eat(b"+-");
            valid &= self.digits();
        }
        let stuck_on = self.run(sticks_to_number);
        let written = self.spelling();
        let token = if !valid || stuck_on > 0 {
            None
        } else if self.at == whole_end {
            match written.parse() {
                Ok(n) if Value::try_int(n).is_some() => Some(Token::Int(n)),
                _ => IBig::from_str_radix(written, 10).ok().map(Token::Big),
            }
        } else {
            written.parse().ok().map(Token::Float)
        };
        match token {
            Some(Token::Float(x)) if x.is_infinite() => Err(self.error(
                "this number is too large for a float",
                r#"floats end near 1.8e308: write it as an integer, or write `{"$itgl": "inf"}`"#,
            )),
            Some(token) => Ok(token),
            None => Err(self.not_finite().unwrap_or_else(|| {
                let help =
                    "numbers look like `42`, `-0.5` and `2e-3`, with no leading `+` or extra zero";
                self.error("this is not a JSON number", help)
            })),
        }
    }

    /// Takes the characters of a string that stand for themselves.
    #[inline]
    fn plain_text(&mut self) -> &'a str {
        let first = self.at;
        while let Some(word) = self.next_eight() {
            let special = bytes_below(word, b' ')
                | bytes_below(word ^ each_byte(b'"'), 1)
                | bytes_below(word ^ each_byte(b'\\'), 1);
            if special != 0 {
                self.at += special.trailing_zeros() as usize / 8;
                return &self.text[first..self.at];
            }
            self.at += 8;
        }
        self.run(|byte| byte >= b' ' && byte != b'"' && byte != b'\\');
        &self.text[first..self.at]
    }

    #[inline(always)]
    fn string(&mut self) -> Result<Cow<'a, str>, ReadError> {
        self.at += 1;
        let plain = self.plain_text();
        if self.eat(b"\"") {
            Ok(plain.into())
        } else {
            self.rest_of_string(plain).map(Cow::Owned)
        }
    }

    /// Takes a string from the end of its first plain part.
    #[inline(never)]
    fn rest_of_string(&mut self, first_part: &str) -> Result<String, ReadError> {
        let mut unescaped = String::with_capacity(first_part.len() + ROOM_TO_GROW);
        unescaped.push_str(first_part);
        loop {
            match self.peek() {
                Some(b'"') => {
                    self.at += 1;
                    return Ok(unescaped);
                }
                Some(b'\\') => {
                    unescaped.push(self.escape()?);
                    unescaped.push_str(self.plain_text());
                }
                None | Some(b'\n' | b'\r') => {
                    let range = self.start..self.start + 1;
                    return Err(
                        ReadError::new(range, "this string is not closed on its line")
                            .help("end it with `\"`, and write a line break in it as `\\n`"),
                    );
                }
                Some(control) => {
                    let range = self.at..self.at + 1;
                    return Err(ReadError::new(
                        range,
                        "a control character in a string must be escaped",
                    )
                    .help(format!("write `\\u{control:04x}`")));
                }
            }
        }
    }

    /// Takes a backslash and what belongs to it.
    fn escape(&mut self) -> Result<char, ReadError> {
        let start = self.at;
        let letter = self.text[start + 1..].chars().next();
        self.at += 1 + letter.map_or(0, char::len_utf8);
        match letter {
            Some('b') => Ok('\u{8}'),
            Some('f') => Ok('\u{c}'),
            Some('n') => Ok('\n'),
            Some('r') => Ok('\r'),
            Some('t') => Ok('\t'),
            Some(itself @ ('"' | '\\' | '/')) => Ok(itself),
            Some('u') => self.code_point(start),
            _ => Err(
                ReadError::new(start..self.at, "a backslash cannot be used like this").help(
                    r#"write `\\` for a backslash; the others are `\" \/ \b \f \n \r \t \uXXXX`"#,
                ),
            ),
        }
    }

    /// Takes the digits of the `\u` at `start`, and the second half if it starts a surrogate pair.
    fn code_point(&mut self, start: usize) -> Result<char, ReadError> {
        let first = self.code_unit()?;
        let range = start..self.at;
        let mut second = None;
        if (0xd800..0xdc00).contains(&first) && self.eat(b"\\") && self.eat(b"u") {
            second = Some(self.code_unit()?);
        }
        char::decode_utf16([first].into_iter().chain(second))
            .next()
            .and_then(Result::ok)
            .ok_or_else(|| {
                ReadError::new(range, "this is half of a surrogate pair")
                    .help(r"write both halves, as in `\ud83d\ude00`, or the character itself")
            })
    }

    /// Takes the four digits after a `\u`.
    fn code_unit(&mut self) -> Result<u16, ReadError> {
        // `from_str_radix` alone would allow a sign.
        let unit = match self.text.get(self.at..self.at + 4) {
            Some(digits) if digits.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
                u16::from_str_radix(digits, 16).ok()
            }
            _ => None,
        };
        let Some(unit) = unit else {
            return Err(ReadError::new(
                self.at - 2..self.at,
                r"`\u` needs four hexadecimal digits",
            )
            .help(r"write `\u00e9` for `é`, or `\\` for a backslash"));
        };
        self.at += 4;
        Ok(unit)
    }
}
