//! The meaning of an object with the key `"$itgl"`. Its members may come in any order.

use std::ops::Range;

use super::ESCAPE;
use super::builder::{Builder, Item, Member};
use crate::text::ReadError;
use crate::text::reader::checked_arity;
use crate::text::references::symbol;
use crate::{Ground, Shape, Symbol, Value};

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
}

/// Each kind of escape, with the other keys that it can have.
const KINDS: [(&str, Kind, &[&str]); 13] = [
    ("symbol", Kind::Symbol, &["name", "args"]),
    ("sized", Kind::Sized, &["name", "args"]),
    ("tuple", Kind::Tuple, &["args"]),
    ("top", Kind::Top, &["name", "arity"]),
    ("sized-top", Kind::SizedTop, &["name", "arity"]),
    ("label", Kind::Label, &["id", "value"]),
    ("ref", Kind::Reference, &["id"]),
    ("undefined", Kind::Bottom(Value::UNDEFINED), &[]),
    ("error", Kind::Bottom(Value::ERROR), &[]),
    ("nontermination", Kind::Bottom(Value::NONTERMINATION), &[]),
    ("inf", Kind::Float(f64::INFINITY), &[]),
    ("-inf", Kind::Float(f64::NEG_INFINITY), &[]),
    ("nan", Kind::Float(f64::NAN), &[]),
];

/// An escape of a known kind, with no key that is foreign to it or repeated.
pub(super) struct Escape<'a> {
    kind: Kind,
    /// The name of the kind.
    word: &'static str,
    keys: &'static [&'static str],
    members: &'a [Member<'a>],
    /// Where the whole object is.
    range: Range<usize>,
}

impl<'a> Escape<'a> {
    /// The escape that the object at `range` is, or `None` if it is ordinary.
    pub(super) fn of(
        members: &'a [Member<'a>],
        range: Range<usize>,
    ) -> Result<Option<Self>, ReadError> {
        let Some(tag) = members.iter().find(|member| member.key == ESCAPE) else {
            return Ok(None);
        };
        let known = KINDS
            .iter()
            .find(|(word, ..)| matches!(&tag.value, Item::String(text) if text == word));
        let Some(&(word, kind, keys)) = known else {
            let words = KINDS.map(|(word, ..)| word).join(r#"", ""#);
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
            members,
            range,
        };
        for (index, Member { key, range, .. }) in members.iter().enumerate() {
            if key != ESCAPE && !keys.contains(&key.as_ref()) {
                return Err(escape.malformed(range, "cannot have this key"));
            }
            if members[..index].iter().any(|earlier| earlier.key == *key) {
                return Err(escape.malformed(range, "has this key twice"));
            }
        }
        Ok(Some(escape))
    }

    /// The term that it stands for.
    pub(super) fn build(&self, builder: &mut Builder) -> Result<Ground, ReadError> {
        Ok(match self.kind {
            Kind::Symbol => {
                let args = if self.member("args").is_some() {
                    self.args()?
                } else {
                    0..0
                };
                let symbol = self.symbol(builder, Shape::Fixed(args.len() as u32))?;
                builder.apply(symbol, args)
            }
            Kind::Sized => {
                let symbol = self.symbol(builder, Shape::Sized)?;
                builder.apply(symbol, self.args()?)
            }
            Kind::Tuple => builder.apply(Symbol::TUPLE, self.args()?),
            Kind::Top | Kind::SizedTop => {
                let (arity, range) = self.natural("arity")?;
                let arity = checked_arity(arity.try_into().unwrap_or(usize::MAX), range)?;
                let shape = if matches!(self.kind, Kind::Top) {
                    Shape::Fixed(arity)
                } else {
                    Shape::Sized
                };
                Ground::Immediate(Value::top(self.symbol(builder, shape)?, arity))
            }
            Kind::Label => {
                let (id, range) = self.natural("id")?;
                let term = builder.term(&self.required("value")?.value);
                builder.labels.define(id, range, term)?;
                term
            }
            Kind::Reference => builder
                .labels
                .mention(self.natural("id")?.0, self.range.clone()),
            Kind::Bottom(value) => Ground::Immediate(value),
            Kind::Float(x) => builder.data.float(x),
        })
    }

    fn member(&self, key: &str) -> Option<&'a Member<'a>> {
        self.members.iter().find(|member| member.key == key)
    }

    fn required(&self, key: &str) -> Result<&'a Member<'a>, ReadError> {
        self.member(key)
            .ok_or_else(|| self.malformed(&self.range, &format!(r#"needs the key "{key}""#)))
    }

    fn symbol(&self, builder: &mut Builder, shape: Shape) -> Result<Symbol, ReadError> {
        let Member { value, range, .. } = self.required("name")?;
        let Item::String(name) = value else {
            return Err(self.malformed(range, "needs a string here"));
        };
        // Such a name would not read back from its form as source.
        if name.contains('`') {
            let error = ReadError::new(range.clone(), "a name cannot hold a backquote");
            return Err(
                error.help("give the name without its backquotes; a string can hold any text")
            );
        }
        symbol(builder.symbols, name, shape, range)
    }

    fn args(&self) -> Result<Range<usize>, ReadError> {
        let Member { value, range, .. } = self.required("args")?;
        match value {
            Item::Array(elements) => Ok(elements.clone()),
            _ => Err(self.malformed(range, "needs an array here")),
        }
    }

    /// The number under a key, and where the key is.
    fn natural(&self, key: &str) -> Result<(u64, Range<usize>), ReadError> {
        let Member { value, range, .. } = self.required(key)?;
        if let Item::Integer(Ground::Immediate(n)) = value
            && let Some(n @ 0..) = n.as_int()
        {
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
