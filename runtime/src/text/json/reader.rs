//! Reads JSON in one pass, with a stack of open brackets in place of recursion.

use std::num::NonZeroUsize;
use std::ops::Range;

use super::builder::{Builder, Item};
use super::escape::{Escape, Member, known_key};
use super::lexer::{Lexer, Token};
use super::{ESCAPE, overflow};
use crate::text::overflow::Trigger;
use crate::text::{Parsed, ReadError};
use crate::{Symbols, Value};

/// Reads one JSON value, with a distinct node for each one that is written.
///
/// A text that is refused may leave new symbols in `symbols`.
pub fn read_json(text: &str, symbols: &mut Symbols) -> Result<Parsed, ReadError> {
    let mut reader = Reader {
        text,
        trigger: Trigger::new(text, symbols),
        lexer: Lexer::new(text),
        builder: Builder::new(symbols),
        open: vec![],
        members: vec![],
    };
    reader.value()?;
    reader.end()?;
    reader.builder.labels.settle(reader.builder.tape)
}

struct Reader<'a, 'b> {
    text: &'a str,
    trigger: Trigger,
    lexer: Lexer<'a>,
    builder: Builder<'b>,
    open: Vec<Open>,
    /// Those members of the open objects that would matter in an escape. The last of each object
    /// may still wait for its value.
    members: Vec<Member>,
}

/// A bracket that has not been closed.
struct Open {
    /// `]` or `}`.
    closer: u8,
    /// Where the bracket is in the text.
    at: usize,
    /// How many elements or members it has so far.
    length: usize,
    /// How many of the reader's members are from before it.
    members: usize,
    /// Where its first key is that no escape has.
    foreign_key: Option<NonZeroUsize>,
    /// Whether the member that is being read is among the reader's.
    has_noted_member: bool,
}

impl Open {
    fn range(&self) -> Range<usize> {
        self.at..self.at + 1
    }

    fn is_object(&self) -> bool {
        self.closer == b'}'
    }
}

impl Reader<'_, '_> {
    fn value(&mut self) -> Result<(), ReadError> {
        loop {
            let tape = &mut self.builder.tape;
            let mut item = Item::Other;
            match self.lexer.next_in_line()? {
                Token::Mark(bracket @ (b'[' | b'{')) => {
                    let closer = self.begin(bracket);
                    if !self.lexer.eat_mark(closer) {
                        self.key_if_in_object(closer)?;
                        continue;
                    }
                    item = self.close()?;
                }
                Token::Null => self.builder.null(self.lexer.range())?,
                Token::Boolean(truth) => tape.immediate(Value::boolean(truth)),
                Token::Int(n) => {
                    tape.immediate(Value::int(n));
                    item = Item::Int(n);
                }
                Token::Big(n) => tape.integer(n),
                Token::Float(x) => tape.float(x),
                Token::String(text) => {
                    tape.string(&text);
                    item = Item::String(self.lexer.range().start);
                }
                token @ (Token::Mark(_) | Token::End) => {
                    let help = "write a value here, or `null` for none";
                    return Err(self.expected("a value", &token, help));
                }
            }
            loop {
                let Some(closer) = self.add(item) else {
                    return Ok(());
                };
                if self.lexer.eat_mark(b',') {
                    self.after_comma(closer)?;
                    break;
                }
                if !self.lexer.eat_mark(closer) {
                    let what = format!("`,` or `{}`", char::from(closer));
                    let token = self.lexer.next()?;
                    return Err(self.expected(
                        &what,
                        &token,
                        "look for a missing comma or bracket",
                    ));
                }
                item = self.close()?;
            }
        }
    }

    /// Opens the bracket that is the latest token, and gives the one that will close it.
    fn begin(&mut self, bracket: u8) -> u8 {
        let closer = if bracket == b'[' { b']' } else { b'}' };
        self.open.push(Open {
            closer,
            at: self.lexer.range().start,
            length: 0,
            members: self.members.len(),
            foreign_key: None,
            has_noted_member: false,
        });
        closer
    }

    /// Goes from a comma to the value after it.
    fn after_comma(&mut self, closer: u8) -> Result<(), ReadError> {
        let comma = self.lexer.range();
        if self.lexer.eat_mark(closer) {
            return Err(
                ReadError::new(comma, "JSON allows no trailing comma").help("remove the comma")
            );
        }
        self.key_if_in_object(closer)
    }

    /// Goes from the start of an element or a member to its value.
    #[inline]
    fn key_if_in_object(&mut self, closer: u8) -> Result<(), ReadError> {
        if closer == b'}' { self.key() } else { Ok(()) }
    }

    fn key(&mut self) -> Result<(), ReadError> {
        let help = r#"a member of an object is written `"key": value`"#;
        let Some(key) = self.lexer.eat_string()? else {
            let token = self.lexer.next()?;
            return Err(self.expected("a key", &token, help));
        };
        self.begin_member(&key);
        if self.lexer.eat_mark(b':') {
            return Ok(());
        }
        let token = self.lexer.next()?;
        Err(self.expected("`:` after the key", &token, help))
    }

    /// Writes the key that is the latest token, and notes the member if an escape would need it.
    fn begin_member(&mut self, key: &str) {
        let tape = &mut self.builder.tape;
        let start = tape.end();
        tape.string(key);
        let open = self.open.last_mut().expect("a key is in an object");
        // After a foreign key the object is ordinary, unless a `"$itgl"` makes it an error.
        open.has_noted_member = false;
        if open.foreign_key.is_some() && key != ESCAPE {
            return;
        }
        let Some(key) = known_key(key) else {
            open.foreign_key = NonZeroUsize::new(self.lexer.range().start);
            return;
        };
        self.members.push(Member {
            key,
            range: self.lexer.range(),
            value: Item::Other,
            start,
            steps: tape.end()..tape.end(),
        });
        open.has_noted_member = true;
    }

    /// Puts a finished value into the innermost bracket, if there is one, and gives its closer.
    #[inline]
    fn add(&mut self, item: Item) -> Option<u8> {
        let open = self.open.last_mut()?;
        open.length += 1;
        if open.has_noted_member
            && let Some(member) = self.members.last_mut()
        {
            member.value = item;
            member.steps.end = self.builder.tape.end();
        }
        if open.is_object() {
            self.builder.tape.pair();
        }
        Some(open.closer)
    }

    /// Closes the innermost bracket, at the latest token.
    fn close(&mut self) -> Result<Item, ReadError> {
        let open = self.open.pop().expect("a bracket is open");
        if !open.is_object() {
            return self.builder.array(open.length, open.range());
        }
        let symbols = &*self.builder.symbols;
        self.trigger.check(symbols.all().len(), symbols, |tally| {
            overflow::count_names(self.text, tally)
        })?;
        let members = &self.members[open.members..];
        let range = open.at..self.lexer.range().end;
        let item = match Escape::of(self.text, members, open.foreign_key, range)? {
            Some(escape) => escape.build(&mut self.builder)?,
            None => self.builder.object(open.length, open.range())?,
        };
        self.members.truncate(open.members);
        Ok(item)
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
            (Token::Int(_) | Token::Big(_) | Token::Float(_), _) => "a number".into(),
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
