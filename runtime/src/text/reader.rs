//! Reads a data term in one pass, with a stack of open brackets in place of recursion.
//!
//! ```text
//! data  = term [ "where" name "=" term { "," name "=" term } [ "," ] ]
//! term  = [ "-" ] number | string | boolean | bottom | name | "@" name [ "[" arity "]" ]
//!       | name [ "[" arity "]" ] "(" terms ")" | "(" terms ")" | "⟨" terms "⟩" | "[" terms "]"
//!       | maker "(" term ")" | "@" maker | "@procedure"
//! maker = "list.of" | "map.of" | "map.of_nodes" | "set.of" | "set.of_nodes" | "heap.of"
//! ```
//!
//! At the `2` of `f(a, [1, 2])` the open brackets are `f(` and `[`, and the finished terms are `a`
//! and `1`, which are on the tape. The `]` turns those after its own bracket into one node, which
//! is then a finished term too.

use std::borrow::Cow;
use std::ops::Range;

use super::lexer::{Bracket, Lexer, Token};
use super::names::quoted_name;
use super::overflow::{self, Trigger};
use super::references::{self, Form, References, arguments};
use super::tape::Tape;
use super::{Parsed, ReadError};
use crate::layout::MAX_ARITY;
use crate::{Shape, Symbol, Symbols, Value};

/// Reads a data term, with a distinct node for each one that is written.
///
/// A text that is refused may leave new symbols in `symbols`.
pub fn read(text: &str, symbols: &mut Symbols) -> Result<Parsed, ReadError> {
    let mut lexer = Lexer::new(text);
    let token = lexer.next()?;
    let references = References::default();
    let trigger = Trigger::new(text, symbols);
    let mut reader = Reader {
        text,
        trigger,
        lexer,
        token,
        symbols,
        tape: Tape::default(),
        references,
        open: vec![],
    };
    reader.term()?;
    if reader.eat(Token::Where)? {
        reader.definitions()?;
    } else if reader.token != Token::End {
        return Err(reader.expected("`where` or the end of the text"));
    }
    reader.references.settle(reader.tape, reader.symbols)
}

struct Reader<'a, 'b> {
    text: &'a str,
    trigger: Trigger,
    lexer: Lexer<'a>,
    /// The next token, which is the lexer's latest.
    token: Token<'a>,
    symbols: &'b mut Symbols,
    tape: Tape,
    references: References<'a>,
    open: Vec<Open<'a>>,
}

/// A bracket that has not been closed.
struct Open<'a> {
    head: Head<'a>,
    bracket: Bracket,
    /// Where its name is, or else the bracket itself.
    range: Range<usize>,
    /// How many children it has so far.
    children: usize,
}

/// What comes before a bracket.
enum Head<'a> {
    Nothing,
    Fixed(Cow<'a, str>),
    Sized(Symbol, u32),
    Maker(Symbol),
}

/// What the first tokens of a term turn out to be.
#[derive(PartialEq, Eq)]
enum Started {
    Leaf,
    Bracket,
}

impl<'a> Reader<'a, '_> {
    fn advance(&mut self) -> Result<Token<'a>, ReadError> {
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    #[inline]
    fn eat(&mut self, token: Token) -> Result<bool, ReadError> {
        let found = self.token == token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, token: Token, what: &str) -> Result<(), ReadError> {
        if self.eat(token)? {
            Ok(())
        } else {
            Err(self.expected(what))
        }
    }

    #[cold]
    fn expected(&self, what: &str) -> ReadError {
        if let (Token::End, Some(open)) = (&self.token, self.open.last()) {
            return ReadError::new(
                open.range.clone(),
                "the text ends before this term is closed",
            )
            .help(format!("add the missing `{}`", open.bracket.closer()));
        }
        let found = match self.token {
            Token::End => "the end of the text".into(),
            Token::Integer(_) | Token::Float(_) => "a number".into(),
            Token::String(_) => "a string".into(),
            Token::Quoted(_) => "a name in backquotes".into(),
            _ => format!(
                "`{}`",
                self.lexer.spelling().replace(char::is_control, "\u{fffd}")
            ),
        };
        let error = ReadError::new(
            self.lexer.range(),
            format!("expected {what}, but found {found}"),
        );
        match self.token {
            Token::Other | Token::Minus => error.help(
                "nothing in a data term is evaluated: write the value itself, \
                 such as `f(a, [1, 2])`",
            ),
            _ => error,
        }
    }

    #[inline]
    fn watch_for_overflow(&mut self) -> Result<(), ReadError> {
        let names = self.symbols.all().len() + self.references.len();
        self.trigger.check(names, self.symbols, |tally| {
            overflow::count_names(self.text, tally)
        })
    }

    fn definitions(&mut self) -> Result<(), ReadError> {
        loop {
            let range = self.lexer.range();
            let Token::Bare(label) = self.token.clone() else {
                return Err(self
                    .expected("a label")
                    .help("a label is a bare name, as in `X where X = f(X)`"));
            };
            self.advance()?;
            self.expect(Token::Equals, "`=` after the label")?;
            self.term()?;
            self.tape.label();
            self.references.define(label, range)?;
            let comma = self.eat(Token::Comma)?;
            match self.token {
                Token::End => return Ok(()),
                _ if comma => {}
                _ => return Err(self.expected("`,` or the end of the text")),
            }
        }
    }

    fn term(&mut self) -> Result<(), ReadError> {
        loop {
            // Here a term may start, or a bracket may close after a comma or with nothing in it.
            if let Some(open) = self.close()? {
                self.build(open)?;
            } else if self.start()? == Started::Bracket {
                continue;
            }
            loop {
                let Some(open) = self.open.last_mut() else {
                    return Ok(());
                };
                open.children += 1;
                let bracket = open.bracket;
                if self.eat(Token::Comma)? {
                    break;
                }
                let Some(open) = self.close()? else {
                    return Err(self.expected(&format!("`,` or `{}`", bracket.closer())));
                };
                // `(t)` is `t`, where `(t,)` is a tuple.
                let only_groups = matches!((&open.head, bracket), (Head::Nothing, Bracket::Round))
                    && open.children == 1;
                if !only_groups {
                    self.build(open)?;
                }
            }
        }
    }

    /// Takes the innermost open bracket, if the next token closes it.
    fn close(&mut self) -> Result<Option<Open<'a>>, ReadError> {
        let Some(bracket) = self.open.last().map(|open| open.bracket) else {
            return Ok(None);
        };
        Ok(if self.eat(Token::Close(bracket))? {
            self.open.pop()
        } else {
            None
        })
    }

    /// Reads a term without children, or else opens the bracket of one.
    fn start(&mut self) -> Result<Started, ReadError> {
        use Token::{Close, Comma, End, Equals, Other, Where};
        if matches!(self.token, Close(_) | Comma | End | Equals | Other | Where) {
            return Err(self.expected("a term"));
        }
        self.watch_for_overflow()?;
        let range = self.lexer.range();
        match self.advance()? {
            Token::Reserved(value) => self.tape.immediate(value),
            Token::Integer(n) => self.tape.integer(n),
            Token::Float(x) => self.tape.float(x),
            Token::String(text) => self.tape.string(&text),
            Token::Minus => self.negative()?,
            Token::At => self.top()?,
            Token::Bare(name) => return self.named(Form::Bare, name, range),
            Token::Quoted(name) => return self.named(Form::Quoted, quoted_name(name), range),
            Token::Maker(kind) => {
                self.expect(Token::Open(Bracket::Round), "`(` and an array of elements")?;
                return Ok(self.begin(Head::Maker(kind), Bracket::Round, range));
            }
            Token::Open(bracket) => return Ok(self.begin(Head::Nothing, bracket, range)),
            Close(_) | Comma | End | Equals | Other | Where => unreachable!("refused above"),
        }
        Ok(Started::Leaf)
    }

    #[inline]
    fn begin(&mut self, head: Head<'a>, bracket: Bracket, range: Range<usize>) -> Started {
        self.open.push(Open {
            head,
            bracket,
            range,
            children: 0,
        });
        Started::Bracket
    }

    /// Reads the number after a minus sign.
    fn negative(&mut self) -> Result<(), ReadError> {
        match &self.token {
            Token::Integer(n) => self.tape.integer(-n),
            Token::Float(x) => self.tape.float(-x),
            _ => return Err(self.expected("a number after the minus sign")),
        }
        self.advance()?;
        Ok(())
    }

    /// Reads what follows an `@`.
    fn top(&mut self) -> Result<(), ReadError> {
        let range = self.lexer.range();
        let name = match &self.token {
            Token::Bare(name) => name.clone(),
            Token::Quoted(name) => quoted_name(name),
            &Token::Maker(kind) => {
                self.tape.immediate(Value::top(kind, 1));
                return self.advance().map(drop);
            }
            _ => return Err(self.expected("a name after `@`")),
        };
        self.advance()?;
        match self.size(&name, &range)? {
            Some((symbol, arity)) => self.tape.immediate(Value::top(symbol, arity)),
            None => self.mention(Form::Top, name, range),
        }
        Ok(())
    }

    fn mention(&mut self, form: Form, name: Cow<'a, str>, range: Range<usize>) {
        self.tape
            .reference(self.references.place(form, name, range));
    }

    /// Reads what follows a name, as [`Reader::start`] does.
    fn named(
        &mut self,
        form: Form,
        name: Cow<'a, str>,
        range: Range<usize>,
    ) -> Result<Started, ReadError> {
        let head = match self.size(&name, &range)? {
            Some((symbol, arity)) => Head::Sized(symbol, arity),
            None if self.token == Token::Open(Bracket::Round) => Head::Fixed(name),
            None => {
                self.mention(form, name, range);
                return Ok(Started::Leaf);
            }
        };
        self.expect(
            Token::Open(Bracket::Round),
            "`(` and the arguments of the sized symbol",
        )?;
        Ok(self.begin(head, Bracket::Round, range))
    }

    /// Reads the `[n]` that makes a name a sized symbol, if it is there.
    fn size(
        &mut self,
        name: &str,
        range: &Range<usize>,
    ) -> Result<Option<(Symbol, u32)>, ReadError> {
        if !self.eat(Token::Open(Bracket::Square))? {
            return Ok(None);
        }
        let Token::Integer(arity) = &self.token else {
            return Err(self.expected("an arity"));
        };
        let arity = checked_arity(arity.try_into().unwrap_or(usize::MAX), self.lexer.range())?;
        self.advance()?;
        self.expect(Token::Close(Bracket::Square), "`]` after the arity")?;
        Ok(Some((
            references::symbol(self.symbols, name, Shape::Sized, range)?,
            arity,
        )))
    }

    /// Makes the term of a bracket that has closed.
    fn build(&mut self, open: Open) -> Result<(), ReadError> {
        let Open {
            head,
            bracket,
            range,
            children,
        } = open;
        self.watch_for_overflow()?;
        let arity = checked_arity(children, range.clone())?;
        let symbol = match head {
            Head::Nothing if bracket == Bracket::Square => Symbol::ARRAY,
            Head::Nothing => Symbol::TUPLE,
            Head::Fixed(name) => {
                references::symbol(self.symbols, &name, Shape::Fixed(arity), &range)?
            }
            Head::Maker(kind) if arity == 1 => {
                self.tape.collection(kind, range);
                return Ok(());
            }
            Head::Maker(_) => {
                let name = &self.text[range.clone()];
                let message = format!("`{name}` is given {}", arguments(arity));
                let help = format!("give it one array, as in `{name}([…])`");
                return Err(ReadError::new(range, message).help(help));
            }
            Head::Sized(symbol, size) if size == arity => symbol,
            Head::Sized(symbol, size) => {
                let name = self.symbols.name(symbol);
                let error = ReadError::new(
                    range,
                    format!("`{name}[{size}]` is given {}", arguments(arity)),
                );
                return Err(error.help(format!(
                    "give it {}, or write `{name}[{arity}]`",
                    arguments(size)
                )));
            }
        };
        self.tape.node(symbol, arity);
        Ok(())
    }
}

/// The refusal of what a procedure prints as.
pub(super) fn unreadable_procedure(range: Range<usize>) -> ReadError {
    ReadError::new(range, "a procedure does not read back")
        .help("only a program can make one; in data, name one with `@`, as in `@f`")
}

/// A number of children, unless it is more than a node can have.
pub(super) fn checked_arity(arity: usize, range: Range<usize>) -> Result<u32, ReadError> {
    if arity > MAX_ARITY {
        let error = ReadError::new(
            range,
            format!("a node cannot have more than {MAX_ARITY} children"),
        );
        return Err(error.help("split it into several nodes"));
    }
    Ok(arity as u32)
}
