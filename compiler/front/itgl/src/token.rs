//! Text into tokens.
//!
//! Lexing never fails. Text that is no token becomes [`Token::Stray`], and a malformed number or
//! string is still one token, so the parser reports each fault once, when it gets there.

use itgl_source::Span;
use logos::{Lexer, Logos};
use unicode_normalization::char::is_combining_mark;

/// The kinds of token. Tokens of any length are found by their first character and finished by
/// hand.
#[derive(Logos, Clone, Copy, PartialEq, Eq, Debug)]
#[rustfmt::skip]
#[allow(missing_docs)]
pub enum Token {
    #[regex(r"\s", |lexer| skip_while(lexer, char::is_whitespace))] Space,
    #[regex("#|//", |lexer| skip_while(lexer, |c| c != '\n' && c != '\r'))] Comment,

    #[regex(r"[\p{L}_]", word)] Name,
    #[token("`", quoted)] Quoted,
    #[regex("[0-9]", number)] Number,
    #[token("\"", string)] String,
    Dotted, Wildcard, Interpolation,

    #[regex("←|<-|:=")] Assign,
    #[regex("→|->")] Arrow,
    #[regex("==?")] Equal,
    #[regex("≠|!=|<>")] NotEqual,
    #[token("<")] Less,
    #[regex("≤|<=")] LessEqual,
    #[token(">")] Greater,
    #[regex("≥|>=")] GreaterEqual,
    #[token("∈")] In,
    #[token("∉")] NotIn,
    #[token("+")] Plus,
    #[regex("-|−")] Minus,
    #[regex(r"\*|×|·")] Times,
    #[token("/")] Slash,
    #[token("%")] Mod,
    #[token("^")] Caret,
    #[regex("∧|&&")] And,
    #[regex(r"∨|\|\|")] Or,
    #[token("¬")] Not,
    #[regex(r"\.\.\.|…|⋯")] Ellipsis,
    #[token("⊥u")] Undefined,
    #[regex("⊥e(rr)?")] Error,
    #[token("⊥n")] Nontermination,
    #[token("∞")] Inf,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("⟨")] OpenAngle,
    #[token("⟩")] CloseAngle,
    #[token("⌊")] OpenFloor,
    #[token("⌋")] CloseFloor,
    #[token("⌈")] OpenCeil,
    #[token("⌉")] CloseCeil,
    #[token(",")] Comma,
    #[token(":")] Colon,
    #[token(";")] Semicolon,
    #[token(";;")] EndOfItem,
    #[token(".")] Dot,
    #[token("?")] Question,
    #[token("@")] At,

    Procedure, Rewrite, Compiled, Constructor, Cache, Import, Extern, Where, When,
    If, Then, Else, While, Do, Until, For, Return, Break, True, False, Nan,

    /// Text that is no token. The pattern lists other languages' operators, to keep each in one
    /// piece.
    #[regex(r"[-+*/]=|\+\+|\*\*|/\*|=>|=<|===|!==|<<|>>|\.\.")] Stray,
    /// The end of the text.
    End,
}

impl Token {
    /// The token for a reserved word.
    pub fn keyword(word: &str) -> Option<Token> {
        Some(match word {
            "procedure" => Token::Procedure,
            "rewrite" => Token::Rewrite,
            "compiled" => Token::Compiled,
            "constructor" => Token::Constructor,
            "cache" => Token::Cache,
            "import" => Token::Import,
            "extern" => Token::Extern,
            "where" => Token::Where,
            "when" => Token::When,
            "if" => Token::If,
            "then" => Token::Then,
            "else" => Token::Else,
            "while" => Token::While,
            "do" => Token::Do,
            "until" => Token::Until,
            "for" => Token::For,
            "return" => Token::Return,
            "break" => Token::Break,
            "and" => Token::And,
            "or" => Token::Or,
            "not" => Token::Not,
            "mod" => Token::Mod,
            "true" => Token::True,
            "false" => Token::False,
            "undefined" => Token::Undefined,
            "error" => Token::Error,
            "nontermination" => Token::Nontermination,
            "inf" => Token::Inf,
            "nan" => Token::Nan,
            _ => return None,
        })
    }

    /// Whether this is a keyword that begins an item. Only `procedure` can begin anything else.
    pub fn begins_item(self) -> bool {
        use Token::*;
        matches!(
            self,
            Procedure | Rewrite | Compiled | Constructor | Cache | Import
        )
    }

    /// Whether this can be a whole expression or statement.
    pub fn is_operand(self) -> bool {
        use Token::*;
        matches!(
            self,
            Name | Quoted
                | Number
                | String
                | Interpolation
                | Dotted
                | Wildcard
                | True
                | False
                | Undefined
                | Error
                | Nontermination
                | Inf
                | Nan
                | Return
                | Break
                | Stray
        )
    }

    /// Whether this closes a bracket of any kind.
    pub fn closes(self) -> bool {
        use Token::*;
        matches!(
            self,
            CloseParen | CloseBracket | CloseBrace | CloseAngle | CloseFloor | CloseCeil
        )
    }

    /// What this adds to the depth of brackets: 1 if it opens one, -1 if it closes one, or else 0.
    pub fn nesting(self) -> i32 {
        if self.closer().is_some() {
            1
        } else if self.closes() {
            -1
        } else {
            0
        }
    }

    /// For an opening bracket, the token that closes it and its text.
    pub fn closer(self) -> Option<(Token, char)> {
        Some(match self {
            Token::OpenParen => (Token::CloseParen, ')'),
            Token::OpenBracket => (Token::CloseBracket, ']'),
            Token::OpenBrace => (Token::CloseBrace, '}'),
            Token::OpenAngle => (Token::CloseAngle, '⟩'),
            Token::OpenFloor => (Token::CloseFloor, '⌋'),
            Token::OpenCeil => (Token::CloseCeil, '⌉'),
            _ => return None,
        })
    }
}

/// The tokens of a text that starts at offset `start`, and its comments. The last token is
/// [`Token::End`], placed just after the one before it.
pub fn tokenize(text: &str, start: u32) -> (Vec<(Token, Span)>, Vec<Span>) {
    let mut tokens = Vec::new();
    let mut comments = Vec::new();
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span {
            start: start + range.start as u32,
            end: start + range.end as u32,
        };
        match token.unwrap_or(Token::Stray) {
            Token::Space => {}
            Token::Comment => comments.push(span),
            token => tokens.push((token, span)),
        }
    }
    let end = tokens.last().map_or(start, |(_, span)| span.end);
    tokens.push((Token::End, Span { start: end, end }));
    (tokens, comments)
}

fn skip_while(lexer: &mut Lexer<Token>, mut wanted: impl FnMut(char) -> bool) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
}

/// Takes the next character if it is one of these ASCII signs and the one after it passes the test.
fn skip_before(lexer: &mut Lexer<Token>, signs: &[char], next: impl FnMut(char) -> bool) -> bool {
    match lexer.remainder().strip_prefix(signs) {
        Some(rest) if rest.starts_with(next) => {
            lexer.bump(1);
            true
        }
        _ => false,
    }
}

/// Takes a closing quote. If it is missing, `spelling` reports that.
fn skip_closing(lexer: &mut Lexer<Token>, quote: char) {
    if lexer.remainder().starts_with(quote) {
        lexer.bump(1);
    }
}

fn continues_name(c: char) -> bool {
    c.is_alphabetic()
        || matches!(c, '0'..='9' | '₀'..='₉' | '_')
        || (!c.is_ascii() && is_combining_mark(c))
}

fn word(lexer: &mut Lexer<Token>) -> Token {
    let mut token = Token::Name;
    skip_while(lexer, continues_name);
    while skip_before(lexer, &['.'], char::is_alphabetic) {
        token = Token::Dotted;
        skip_while(lexer, continues_name);
    }
    skip_while(lexer, |c| c == '\'');
    match lexer.slice() {
        "_" => Token::Wildcard,
        "f" if lexer.remainder().starts_with('"') => {
            let (Ok(length) | Err(length)) = enclosed_length(lexer.remainder());
            lexer.bump(length);
            Token::Interpolation
        }
        word => Token::keyword(word).unwrap_or(token),
    }
}

/// Takes any letters too, so that `2x` is one bad number rather than two good tokens.
fn number(lexer: &mut Lexer<Token>) {
    skip_while(lexer, continues_name);
    // In hexadecimal `e` is a digit, so `0xE-1` is a subtraction.
    if lexer.slice().starts_with("0x") {
        return;
    }
    // A point needs a digit after it, so that `0...0` has an ellipsis.
    if skip_before(lexer, &['.'], |c| c.is_ascii_digit()) {
        skip_while(lexer, continues_name);
    }
    if lexer.slice().ends_with(['e', 'E'])
        && skip_before(lexer, &['+', '-'], |c| c.is_ascii_digit())
    {
        skip_while(lexer, continues_name);
    }
}

fn quoted(lexer: &mut Lexer<Token>) {
    skip_while(lexer, |c| !matches!(c, '`' | '\n' | '\r'));
    skip_closing(lexer, '`');
}

fn string(lexer: &mut Lexer<Token>) {
    let mut escaped = false;
    skip_while(lexer, |c| {
        let inside = !matches!(c, '\n' | '\r') && (escaped || c != '"');
        escaped = !escaped && c == '\\';
        inside
    });
    skip_closing(lexer, '"');
}

/// What is open at some place in an `f"…"`.
#[derive(Clone, Copy, PartialEq)]
enum Open {
    Interpolation,
    Term,
    String,
    Quoted,
}

/// The length of the `"…"` of an `f"…"`, or of one of its `{…}`, which begins a text. If it is not
/// closed, the error is the length of the line.
pub fn enclosed_length(text: &str) -> Result<usize, usize> {
    let bytes = text.as_bytes();
    let mut open = vec![match bytes[0] {
        b'{' => Open::Term,
        _ => Open::Interpolation,
    }];
    let mut at = 1;
    while let Some(&innermost) = open.last() {
        match (innermost, &bytes[at..]) {
            (_, [] | [b'\n' | b'\r', ..]) => return Err(at),
            (Open::Quoted, [b'`', ..])
            | (Open::String | Open::Interpolation, [b'"', ..])
            | (Open::Term, [b'}', ..]) => open.truncate(open.len() - 1),
            (Open::Quoted, _) => {}
            (Open::Interpolation, [b'\\', b'u', b'{', ..]) => at += 2,
            (_, [b'\\', b'"' | b'\\', ..]) | (Open::Interpolation, [b'{', b'{', ..]) => at += 1,
            (Open::Interpolation | Open::Term, [b'{', ..]) => open.push(Open::Term),
            (Open::Term, [b'`', ..]) => open.push(Open::Quoted),
            (Open::Term, [b'"', ..]) if bytes[at - 1] == b'f' => {
                // The `f` of `if"a" = s` ends a longer word.
                let is_alone = !text[..at - 1].ends_with(continues_name);
                open.push(if is_alone {
                    Open::Interpolation
                } else {
                    Open::String
                });
            }
            (Open::Term, [b'"', ..]) => open.push(Open::String),
            _ => {}
        }
        at += 1;
    }
    Ok(at)
}

#[cfg(test)]
mod tests {
    use super::Token::*;
    use super::*;

    fn kinds(text: &str) -> Vec<Token> {
        tokenize(text, 1)
            .0
            .into_iter()
            .map(|(token, _)| token)
            .take_while(|&token| token != End)
            .collect()
    }

    #[test]
    fn dots_belong_to_numbers_library_names_and_ellipses() {
        assert_eq!(kinds("1.5e-3 0xE-1"), [Number, Number, Minus, Number]);
        assert_eq!(
            kinds("0...0 x...x"),
            [Number, Ellipsis, Number, Name, Ellipsis, Name]
        );
        assert_eq!(kinds("bit.and x."), [Dotted, Name, Dot]);
    }

    #[test]
    fn an_interpolation_is_one_token_whatever_its_terms_hold() {
        for text in [
            r#"f"{g("}", f"{x:>3}")} {{ \" \u{3bb}""#,
            r#"f"{`"`}{ {if"{" = s then 1} }""#,
        ] {
            assert_eq!(kinds(&format!("{text} x")), [Interpolation, Name]);
        }
        assert_eq!(kinds("f\"{x\" y\nz"), [Interpolation, Name]);
        assert_eq!(kinds("ff\"a\" f \"b\""), [Name, String, Name, String]);
    }

    #[test]
    fn keywords_are_whole_words() {
        assert_eq!(
            kinds("if iffy if' _ _x `if`"),
            [If, Name, Name, Wildcard, Name, Quoted]
        );
    }

    #[test]
    fn brackets_of_every_kind_nest() {
        let steps: Vec<i32> = kinds("([{⟨⌊⌈ x < ⌉⌋⟩}])")
            .into_iter()
            .map(Token::nesting)
            .collect();
        assert_eq!(steps, [&[1; 6][..], &[0; 2], &[-1; 6]].concat());
    }

    #[test]
    fn comments_are_kept_aside() {
        let (tokens, comments) = tokenize("#!itgl\r\n\"#\\\"\"\u{a0}// b", 1);
        assert_eq!(tokens[0], (String, Span { start: 9, end: 14 }));
        assert_eq!(
            comments,
            [Span { start: 1, end: 7 }, Span { start: 16, end: 20 }]
        );
    }
}
