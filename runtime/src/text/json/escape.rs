//! The meaning of an object with the key `"$itgl"`. Its members may come in any order.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::ops::Range;

use super::builder::{Builder, Item};
use super::lexer::Lexer;
use super::{ESCAPE, OPAQUE};
use crate::text::ReadError;
use crate::text::reader::{checked_arity, unreadable_procedure};
use crate::text::references::symbol;
use crate::text::tape::Position;
use crate::{Shape, Symbol, Value};

#[derive(Clone, Copy)]
enum Kind {
    Symbol,
    Sized,
    Tuple,
    Top,
    SizedTop,
    Label,
    Reference,
    Bottom(Value),
    Float(f64),
    /// A collection or a procedure.
    Opaque(Symbol),
    /// The top of one.
    OpaqueTop,
}

/// A kind of escape, with its name and the other keys that it can have.
type Form = (&'static str, Kind, &'static [&'static str]);

/// The forms, apart from those of opaque values.
const KINDS: [Form; 14] = [
    ("symbol", Kind::Symbol, &["name", "args"]),
    ("sized", Kind::Sized, &["name", "args"]),
    ("tuple", Kind::Tuple, &["args"]),
    ("top", Kind::Top, &["name", "arity"]),
    ("sized-top", Kind::SizedTop, &["name", "arity"]),
    ("kind", Kind::OpaqueTop, &["name"]),
    ("label", Kind::Label, &["id", "value"]),
    ("ref", Kind::Reference, &["id"]),
    ("undefined", Kind::Bottom(Value::UNDEFINED), &[]),
    ("error", Kind::Bottom(Value::ERROR), &[]),
    ("nontermination", Kind::Bottom(Value::NONTERMINATION), &[]),
    ("inf", Kind::Float(f64::INFINITY), &[]),
    ("-inf", Kind::Float(f64::NEG_INFINITY), &[]),
    ("nan", Kind::Float(f64::NAN), &[]),
];

fn forms() -> impl Iterator<Item = Form> {
    let opaque = OPAQUE.map(|(word, symbol)| {
        let keys: &[&str] = if symbol.is_collection() {
            &["items"]
        } else {
            &[]
        };
        (word, Kind::Opaque(symbol), keys)
    });
    KINDS.into_iter().chain(opaque)
}

/// A member of an object, with a key that some kind of escape has.
pub(super) struct Member {
    pub key: &'static str,
    /// Where the key is in the text.
    pub range: Range<usize>,
    pub value: Item,
    /// Where the key starts on the tape.
    pub start: Position,
    /// Where the value is on the tape.
    pub steps: Range<Position>,
}

impl Member {
    fn string<'a>(&self, text: &'a str) -> Option<Cow<'a, str>> {
        match self.value {
            Item::String(start) => Some(Lexer::string_at(text, start).0),
            _ => None,
        }
    }
}

/// A key, if some kind of escape has it.
#[inline]
pub(super) fn known_key(key: &str) -> Option<&'static str> {
    let known = [ESCAPE, "name", "args", "arity", "id", "value", "items"];
    known.into_iter().find(|&known| known == key)
}

/// An escape of a known kind, with no key that is foreign to it or repeated.
pub(super) struct Escape<'a> {
    kind: Kind,
    /// The name of the kind.
    word: &'static str,
    keys: &'static [&'static str],
    text: &'a str,
    members: &'a [Member],
    /// Where the whole object is.
    range: Range<usize>,
}

impl<'a> Escape<'a> {
    /// The escape that the object at `range` is, or `None` if it is ordinary. `foreign_key` is where
    /// it first has a key that no escape has. Of the members after that, only a `"$itgl"` is needed.
    pub(super) fn of(
        text: &'a str,
        members: &'a [Member],
        foreign_key: Option<NonZeroUsize>,
        range: Range<usize>,
    ) -> Result<Option<Self>, ReadError> {
        let Some(tag) = members.iter().find(|member| member.key == ESCAPE) else {
            return Ok(None);
        };
        let named = tag.string(text).unwrap_or_default();
        let known = forms().find(|(word, ..)| named == *word);
        let Some((word, kind, keys)) = known else {
            let words = forms().map(|(word, ..)| word).collect::<Vec<_>>();
            let words = words.join(r#"", ""#);
            return Err(
                ReadError::new(tag.range.clone(), r#"this "$itgl" names no kind of term"#).help(
                    format!(r#"the key is reserved, and its value is one of "{words}""#),
                ),
            );
        };
        let escape = Escape {
            kind,
            word,
            keys,
            text,
            members,
            range,
        };
        for (index, Member { key, range, .. }) in members.iter().enumerate() {
            if foreign_key.is_some_and(|at| at.get() < range.start) {
                break;
            }
            if *key != ESCAPE && !keys.contains(key) {
                return Err(escape.malformed(range, "cannot have this key"));
            }
            if members[..index].iter().any(|earlier| earlier.key == *key) {
                return Err(escape.malformed(range, "has this key twice"));
            }
        }
        if let Some(at) = foreign_key {
            let (_, range) = Lexer::string_at(text, at.get());
            return Err(escape.malformed(&range, "cannot have this key"));
        }
        Ok(Some(escape))
    }

    /// Puts the term that it stands for in place of its members, which end the tape.
    pub(super) fn build(&self, builder: &mut Builder) -> Result<Item, ReadError> {
        let start = self.members[0].start;
        let (symbol, (arity, args)) = match self.kind {
            Kind::Symbol => {
                let args = if self.member("args").is_some() {
                    self.args()?
                } else {
                    (0, start..start)
                };
                (self.symbol(builder, Shape::Fixed(args.0))?, args)
            }
            Kind::Sized => (self.symbol(builder, Shape::Sized)?, self.args()?),
            Kind::Tuple => (Symbol::TUPLE, self.args()?),
            Kind::Label => {
                let (id, range) = self.natural("id")?;
                let term = self.required("value")?;
                builder.labels.define(id, range, term.value)?;
                builder.tape.keep_only(start, term.steps.clone());
                builder.tape.label();
                return Ok(Item::Other);
            }
            Kind::Reference => {
                let (id, _) = self.natural("id")?;
                builder.tape.truncate(start);
                builder
                    .tape
                    .reference(builder.labels.place(id, self.range.clone()));
                return Ok(Item::Reference);
            }
            Kind::Opaque(Symbol::PROCEDURE) => {
                return Err(unreadable_procedure(self.range.clone()));
            }
            Kind::Opaque(kind) => {
                let items = self.required("items")?;
                builder.tape.keep_only(start, items.steps.clone());
                builder.tape.collection(kind, items.range.clone());
                return Ok(Item::Other);
            }
            Kind::Top | Kind::SizedTop | Kind::OpaqueTop => {
                let top = self.top(builder)?;
                builder.tape.truncate(start);
                builder.tape.immediate(top);
                return Ok(Item::Other);
            }
            Kind::Bottom(value) => {
                builder.tape.truncate(start);
                builder.tape.immediate(value);
                return Ok(Item::Other);
            }
            Kind::Float(x) => {
                builder.tape.truncate(start);
                builder.tape.float(x);
                return Ok(Item::Other);
            }
        };
        builder.tape.keep_only(start, args);
        builder.tape.node(symbol, arity);
        Ok(Item::Other)
    }

    fn top(&self, builder: &mut Builder) -> Result<Value, ReadError> {
        if matches!(self.kind, Kind::OpaqueTop) {
            let member = self.required("name")?;
            let name = member.string(self.text).unwrap_or_default();
            return match OPAQUE.iter().find(|(word, _)| name == *word) {
                Some(&(_, symbol)) => Ok(Value::top(symbol, 1)),
                None => Err(self.malformed(&member.range, r#"needs a kind such as "list" here"#)),
            };
        }
        let (arity, range) = self.natural("arity")?;
        let arity = checked_arity(arity.try_into().unwrap_or(usize::MAX), range)?;
        let shape = if matches!(self.kind, Kind::Top) {
            Shape::Fixed(arity)
        } else {
            Shape::Sized
        };
        Ok(Value::top(self.symbol(builder, shape)?, arity))
    }

    fn member(&self, key: &str) -> Option<&'a Member> {
        self.members.iter().find(|member| member.key == key)
    }

    fn required(&self, key: &str) -> Result<&'a Member, ReadError> {
        self.member(key)
            .ok_or_else(|| self.malformed(&self.range, &format!(r#"needs the key "{key}""#)))
    }

    fn symbol(&self, builder: &mut Builder, shape: Shape) -> Result<Symbol, ReadError> {
        let member = self.required("name")?;
        let range = &member.range;
        let Some(name) = member.string(self.text) else {
            return Err(self.malformed(range, "needs a string here"));
        };
        // Such a name would not read back from its form as source.
        if name.contains('`') {
            let error = ReadError::new(range.clone(), "a name cannot hold a backquote");
            return Err(
                error.help("give the name without its backquotes; a string can hold any text")
            );
        }
        symbol(builder.symbols, &name, shape, range)
    }

    /// How many arguments there are, and where on the tape.
    fn args(&self) -> Result<(u32, Range<Position>), ReadError> {
        let member = self.required("args")?;
        match member.value {
            Item::Array(length, end) => Ok((length, member.steps.start..end)),
            _ => Err(self.malformed(&member.range, "needs an array here")),
        }
    }

    /// The number under a key, and where the key is.
    fn natural(&self, key: &str) -> Result<(u64, Range<usize>), ReadError> {
        let Member { value, range, .. } = self.required(key)?;
        if let Item::Int(n @ 0..) = *value {
            return Ok((n as u64, range.clone()));
        }
        Err(self.malformed(range, "needs a natural number below 2^62 here"))
    }

    #[cold]
    fn malformed(&self, range: &Range<usize>, fault: &str) -> ReadError {
        let word = self.word;
        let others: String = self
            .keys
            .iter()
            .map(|key| format!(r#", "{key}": …"#))
            .collect();
        ReadError::new(
            range.clone(),
            format!(r#"an object with "$itgl": "{word}" {fault}"#),
        )
        .help(format!(r#"write `{{"$itgl": "{word}"{others}}}`"#))
    }
}
