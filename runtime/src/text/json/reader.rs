//! Reads JSON in one pass, with a stack of open brackets in place of recursion.

use std::ops::Range;

use super::builder::{Builder, Item, Member};
use super::escape::Escape;
use super::labels::Labels;
use super::lexer::{Lexer, Token};
use super::overflow;
use crate::text::ReadError;
use crate::text::overflow::Trigger;
use crate::text::reader::checked_arity;
use crate::{Data, Ground, Symbols, Value};

/// Reads one JSON value into `data`, with a distinct node for each one that is written.
///
/// A text that is refused may leave new symbols in `symbols`, and entries that nothing refers to in
/// `data`.
pub fn read_json(text: &str, symbols: &mut Symbols, data: &mut Data) -> Result<Ground, ReadError> {
    let first = data.entries().len();
    let trigger = Trigger::new(text, symbols);
    let builder = Builder {
        symbols,
        data,
        labels: Labels::default(),
        elements: vec![],
    };
    let mut reader = Reader {
        text,
        trigger,
        lexer: Lexer::new(text),
        builder,
        open: vec![],
        members: vec![],
    };
    let root = reader.value()?;
    reader.end()?;
    let root = reader.builder.term(&root);
    reader.builder.labels.settle(data, first)?;
    Ok(root)
}

struct Reader<'a, 'b> {
    text: &'a str,
    trigger: Trigger,
    lexer: Lexer<'a>,
    builder: Builder<'b>,
    open: Vec<Open>,
    /// The members so far of all the open objects. The last of each may still wait for its value.
    members: Vec<Member<'a>>,
}

/// A bracket that has not been closed.
#[derive(Clone, Copy)]
struct Open {
    /// `]` or `}`.
    closer: u8,
    /// Where the bracket is in the text.
    at: usize,
    /// How many of the builder's elements are from before it.
    elements: usize,
    /// How many members are from before it.
    members: usize,
}

impl Open {
    fn range(self) -> Range<usize> {
        self.at..self.at + 1
    }

    fn is_object(self) -> bool {
        self.closer == b'}'
    }

    fn is_closed_by(self, token: &Token) -> bool {
        matches!(*token, Token::Mark(mark) if mark == self.closer)
    }
}

impl<'a> Reader<'a, '_> {
    fn value(&mut self) -> Result<Item<'a>, ReadError> {
        let mut token = self.lexer.next()?;
        loop {
            let mut item = match token {
                Token::Mark(bracket @ (b'[' | b'{')) => {
                    let open = self.begin(bracket);
                    let next = self.lexer.next()?;
                    if !open.is_closed_by(&next) {
                        token = self.past_key(open, next)?;
                        continue;
                    }
                    self.close(open)?
                }
                Token::Null => Item::Term(self.builder.null(&self.lexer.range())?),
                Token::Boolean(truth) => Item::Term(Ground::Immediate(Value::boolean(truth))),
                Token::Integer(n) => Item::Integer(self.builder.data.integer(n)),
                Token::Float(x) => Item::Term(self.builder.data.float(x)),
                Token::String(text) => Item::String(text),
                Token::Mark(_) | Token::End => {
                    return Err(self.expected(
                        "a value",
                        &token,
                        "write a value here, or `null` for none",
                    ));
                }
            };
            token = loop {
                let Some(&open) = self.open.last() else {
                    return Ok(item);
                };
                self.add(open, item);
                match self.lexer.next()? {
                    Token::Mark(b',') => break self.after_comma(open)?,
                    next if open.is_closed_by(&next) => item = self.close(open)?,
                    next => {
                        let what = format!("`,` or `{}`", char::from(open.closer));
                        return Err(self.expected(
                            &what,
                            &next,
                            "look for a missing comma or bracket",
                        ));
                    }
                }
            };
        }
    }

    /// Opens the bracket that is the latest token.
    fn begin(&mut self, bracket: u8) -> Open {
        let open = Open {
            closer: if bracket == b'[' { b']' } else { b'}' },
            at: self.lexer.range().start,
            elements: self.builder.elements.len(),
            members: self.members.len(),
        };
        self.open.push(open);
        open
    }

    /// Gives the first token of the value after a comma.
    fn after_comma(&mut self, open: Open) -> Result<Token<'a>, ReadError> {
        let comma = self.lexer.range();
        let token = self.lexer.next()?;
        if open.is_closed_by(&token) {
            return Err(
                ReadError::new(comma, "JSON allows no trailing comma").help("remove the comma")
            );
        }
        self.past_key(open, token)
    }

    /// From the first token of an element or a member, gives the first token of its value.
    fn past_key(&mut self, open: Open, token: Token<'a>) -> Result<Token<'a>, ReadError> {
        if !open.is_object() {
            return Ok(token);
        }
        let help = r#"a member of an object is written `"key": value`"#;
        let Token::String(key) = token else {
            return Err(self.expected("a key", &token, help));
        };
        let value = Item::Term(Ground::Immediate(Value::UNDEFINED));
        self.members.push(Member {
            key,
            range: self.lexer.range(),
            value,
        });
        match self.lexer.next()? {
            Token::Mark(b':') => self.lexer.next(),
            other => Err(self.expected("`:` after the key", &other, help)),
        }
    }

    /// Puts a finished value into the innermost bracket.
    fn add(&mut self, open: Open, item: Item<'a>) {
        match self.members.last_mut() {
            Some(member) if open.is_object() => member.value = item,
            _ => {
                let term = self.builder.term(&item);
                if let Item::Array(inner) = item {
                    self.builder.elements.truncate(inner.start);
                }
                self.builder.elements.push(term);
            }
        }
    }

    /// Closes the innermost bracket, at the latest token.
    fn close(&mut self, open: Open) -> Result<Item<'a>, ReadError> {
        self.open.pop();
        if !open.is_object() {
            let elements = open.elements..self.builder.elements.len();
            checked_arity(elements.len(), open.range())?;
            return Ok(Item::Array(elements));
        }
        let symbols = &*self.builder.symbols;
        self.trigger.check(symbols.all().len(), symbols, |tally| {
            overflow::count_names(self.text, tally)
        })?;
        let members = &self.members[open.members..];
        let term = match Escape::of(members, open.at..self.lexer.range().end)? {
            Some(escape) => escape.build(&mut self.builder)?,
            None => self.builder.object(members, open.range())?,
        };
        self.members.truncate(open.members);
        self.builder.elements.truncate(open.elements);
        Ok(Item::Term(term))
    }

    /// Refuses anything after the value.
    fn end(&mut self) -> Result<(), ReadError> {
        match self.lexer.next()? {
            Token::End => Ok(()),
            token @ Token::Mark(b']' | b'}' | b':' | b',') => Err(self.expected(
                "the end of the text",
                &token,
                "remove it, or add the missing `[` or `{`",
            )),
            _ => Err(ReadError::new(
                self.lexer.range(),
                "a JSON text holds one value, but here is another",
            )
            .help("if this is JSON Lines, put the values in one array, as `jq --slurp .` does")),
        }
    }

    /// Refuses the latest token.
    #[cold]
    fn expected(&self, what: &str, token: &Token, help: &str) -> ReadError {
        let found = match (token, self.open.last()) {
            (Token::End, Some(open)) => {
                return ReadError::new(open.range(), "the text ends before this bracket is closed")
                    .help(format!("add the missing `{}`", char::from(open.closer)));
            }
            (Token::End, None) => "the end of the text".into(),
            (Token::Integer(_) | Token::Float(_), _) => "a number".into(),
            (Token::String(_), _) => "a string".into(),
            _ => format!("`{}`", self.lexer.spelling()),
        };
        ReadError::new(
            self.lexer.range(),
            format!("expected {what}, but found {found}"),
        )
        .help(help)
    }
}
