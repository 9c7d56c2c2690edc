//! The bytes of an [image](super::Image). They pass only from a compiler to the runtime that it
//! links.
//!
//! The format is our own since it takes a few lines, and `serde` would be in every executable.

use super::{Place, Places, Signature, Strictness, Type};
use crate::{Datum, Form, Ground, IBig, Listed, Policy, Role, Shape, Site, Sites, Symbol, Value};

/// What can be written to bytes and read back.
pub trait Wire: Sized {
    fn write(&self, bytes: &mut Vec<u8>);

    /// Takes one from the front of the bytes.
    fn read(bytes: &mut &[u8]) -> Option<Self>;
}

/// Seven bits a byte, least first.
impl Wire for u64 {
    fn write(&self, bytes: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }

    fn read(bytes: &mut &[u8]) -> Option<u64> {
        let digits = bytes.split_off(..=bytes.iter().position(|&byte| byte < 0x80)?)?;
        Some(
            digits
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f)),
        )
    }
}

impl Wire for String {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.len().write(bytes);
        bytes.extend(self.bytes());
    }

    fn read(bytes: &mut &[u8]) -> Option<String> {
        let length = usize::read(bytes)?;
        String::from_utf8(bytes.split_off(..length)?.into()).ok()
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.len().write(bytes);
        for item in self {
            item.write(bytes);
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Vec<T>> {
        (0..usize::read(bytes)?).map(|_| T::read(bytes)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.is_some().write(bytes);
        if let Some(item) = self {
            item.write(bytes);
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Option<T>> {
        if bool::read(bytes)? {
            T::read(bytes).map(Some)
        } else {
            Some(None)
        }
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.0.write(bytes);
        self.1.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<(A, B)> {
        Some((A::read(bytes)?, B::read(bytes)?))
    }
}

/// Writes a type as another.
macro_rules! wire_as {
    ($type:ty as $other:ty, $to:expr, $from:expr) => {
        impl Wire for $type {
            fn write(&self, bytes: &mut Vec<u8>) {
                let to: fn(&$type) -> $other = $to;
                to(self).write(bytes);
            }

            fn read(bytes: &mut &[u8]) -> Option<$type> {
                let from: fn($other) -> Option<$type> = $from;
                from(<$other>::read(bytes)?)
            }
        }
    };
}

/// Writes a structure as its fields.
macro_rules! wire_fields {
    ($type:ident: $($field:ident),*) => {
        impl Wire for $type {
            fn write(&self, bytes: &mut Vec<u8>) {
                $(self.$field.write(bytes);)*
            }

            fn read(bytes: &mut &[u8]) -> Option<$type> {
                Some($type { $($field: Wire::read(bytes)?),* })
            }
        }
    };
}
pub(super) use wire_fields;

wire_as!(usize as u64, |&n| n as u64, |n| n.try_into().ok());
wire_as!(u32 as u64, |&n| n.into(), |n| n.try_into().ok());
// These are offsets from a frame pointer, which are small and negative.
wire_as!(i32 as u32, |&n| n.wrapping_neg() as u32, |n| Some(
    (n as i32).wrapping_neg()
));
wire_as!(bool as u64, |&truth| truth.into(), |n| Some(n != 0));
wire_as!(Symbol as u32, |symbol| symbol.index() as u32, |index| Some(
    Symbol::from_index(index)
));
wire_as!(Type as usize, |&ty| ty as usize, |index| Type::ALL
    .get(index)
    .copied());
wire_as!(Role as usize, |&role| role as usize, |index| Role::ALL
    .get(index)
    .copied());
wire_as!(Form as usize, |&form| form as usize, |index| Form::ALL
    .get(index)
    .copied());
wire_as!(Strictness as usize, |&it| it as usize, |index| [
    Strictness::Lenient,
    Strictness::Stops,
    Strictness::Explains
]
.get(index)
.copied());
wire_fields!(Site: role, condition, expects_error, shows_children, dropped, field);
wire_fields!(Place: site, file, line, column);
wire_fields!(Places: files, places, procedures);
wire_fields!(Policy: listed, depth, arity);
wire_fields!(Signature: symbol, parameters, result);

/// In order, so that the bytes do not depend on a hash function.
impl Wire for Sites {
    fn write(&self, bytes: &mut Vec<u8>) {
        let mut sites: Vec<(u64, Site)> = self.0.clone().into_iter().collect();
        sites.sort_unstable_by_key(|&(site, _)| site);
        sites.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Sites> {
        Some(Sites(Vec::read(bytes)?.into_iter().collect()))
    }
}

impl Wire for Shape {
    fn write(&self, bytes: &mut Vec<u8>) {
        match *self {
            Shape::Fixed(arity) => Some(arity).write(bytes),
            Shape::Sized => None::<u32>.write(bytes),
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Shape> {
        Some(Option::read(bytes)?.map_or(Shape::Sized, Shape::Fixed))
    }
}

impl Wire for Ground {
    fn write(&self, bytes: &mut Vec<u8>) {
        match *self {
            Ground::Immediate(value) => (false, value.bits()).write(bytes),
            Ground::Pooled(index) => (true, u64::from(index)).write(bytes),
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Ground> {
        let (is_pooled, word) = <(bool, u64)>::read(bytes)?;
        if is_pooled {
            return Some(Ground::Pooled(word as u32));
        }
        // Anyone can have bytes decoded, so they must not be a way to forge a pointer, or text
        // that is not UTF-8.
        let value = Value::from_bits(word);
        let is_forged = value.is_pointer() || crate::short::is_malformed(value);
        (!is_forged).then_some(Ground::Immediate(value))
    }
}

/// As the list of names, or as no list for all of them.
impl Wire for Listed {
    fn write(&self, bytes: &mut Vec<u8>) {
        let names = match self {
            Listed::All => None,
            Listed::None => Some(Vec::new()),
            Listed::Names(names) => Some(names.clone()),
        };
        names.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Listed> {
        Some(match Option::<Vec<String>>::read(bytes)? {
            None => Listed::All,
            Some(names) if names.is_empty() => Listed::None,
            Some(names) => Listed::Names(names),
        })
    }
}
impl Wire for Datum {
    fn write(&self, bytes: &mut Vec<u8>) {
        match self {
            Datum::Integer(n) => (0u32, format!("{n:x}")).write(bytes),
            Datum::Float(bits) => (1u32, *bits).write(bytes),
            Datum::String(text) => (2u32, text.to_string()).write(bytes),
            Datum::Node(symbol, children) => (3u32, (*symbol, children.to_vec())).write(bytes),
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Datum> {
        Some(match u32::read(bytes)? {
            0 => Datum::Integer(IBig::from_str_radix(&String::read(bytes)?, 16).ok()?),
            1 => Datum::Float(Wire::read(bytes)?),
            2 => Datum::String(String::read(bytes)?.into()),
            _ => Datum::Node(Wire::read(bytes)?, Vec::read(bytes)?.into()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_cannot_spell_a_pointer() {
        let read = |word: u8| Ground::read(&mut &[0, word][..]);
        assert_eq!(read(8), Some(Ground::Immediate(Value::int(4))));
        assert_eq!(read(9), None);
    }
}
