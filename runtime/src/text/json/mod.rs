//! Terms as JSON. Every term survives the round trip, and ordinary JSON needs no preparation.
//!
//! What JSON has no form for is an *escape*: an object whose member `"$itgl"` says what kind of
//! term it is. `docs/json.md` has the mapping. It is a stored format, so what one release prints,
//! every later one must read as the same term.
//!
//! The reader and the printer are our own, and not `serde_json`. Terms nest to any depth, where
//! `serde` recurses on the native stack; a refusal names the bytes at fault and a remedy; and this
//! code is in every built executable, which is to stay small.

mod builder;
mod escape;
mod labels;
mod lexer;
mod overflow;
mod printer;
mod reader;
mod spelling;

use crate::Symbol;
pub(super) use printer::Printer;
pub use reader::read_json;

/// The key that makes an object an escape.
const ESCAPE: &str = "$itgl";
/// The name of the sized symbol that stands for a JSON object.
const OBJECT: &str = "object";
/// The name of the constant that stands for JSON's `null`.
const NULL: &str = "null";

/// What an escape calls each kind of opaque value.
const OPAQUE: [(&str, Symbol); 7] = [
    ("list", Symbol::LIST),
    ("map", Symbol::MAP),
    ("node-map", Symbol::NODE_MAP),
    ("set", Symbol::SET),
    ("node-set", Symbol::NODE_SET),
    ("heap", Symbol::HEAP),
    ("procedure", Symbol::PROCEDURE),
];
