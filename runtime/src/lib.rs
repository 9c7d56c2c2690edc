//! What running ITGL code stands on. It knows no compiler.
//!
//! - `value`: how a term is laid out in a word, its symbols, and ground terms outside any heap.
//! - `heap`: allocation, the collector and its roots.
//! - [`cache`]: hash-consing, which the paper calls the cache table.
//! - `collection`: reading and making lists, maps, sets and heaps.
//! - [`library`]: the table of primitives, and what each means.
//! - [`text`]: reading and printing terms.
//! - [`native`]: the boundary with machine code.
//! - [`embed`]: the C API, `extern` functions, and built executables.
//! - `machine`: the [`Machine`], which ties these together for one run, and its limits.
//!
//! # Soundness
//!
//! A [`Value`] is a bare word, so that it costs nothing to copy and native code can hold one. Three
//! things keep safe code from misusing one:
//!
//! 1. Only a machine makes a value that is a pointer.
//! 2. Only a machine reads what it points to, and the result borrows the machine. Whatever may
//!    collect or replace a child takes `&mut Machine`, so no [`View`] outlives what it shows.
//! 3. What types cannot check, chiefly that values are rooted across a collection, is promised
//!    once, by the caller of the unsafe [`Machine::new`].

pub mod cache;
mod collection;
pub mod embed;
mod heap;
pub mod library;
mod machine;
mod mistakes;
pub mod native;
pub mod text;
mod value;

pub use cache::policy::{Listed, Policy};
pub use collection::{Collection, Entries, Entry, Parts};
pub use dashu_int::IBig;
pub use heap::Statistics;
pub use heap::allocator::Allocator;

pub use heap::roots::Roots;
pub use heap::strings::{Text, string_layout};
pub use library::prim::{Does, Gives, Notation, Precedence, Prim, Reads, Takes};
pub use library::union_find::UnionFind;
pub use machine::io::{Io, StandardInput, Unreadable};
pub use machine::output::Output;
pub use machine::remote::{Activity, Remote};
pub use machine::results::{Results, Status};
pub use machine::settings::{Rations, Settings, parse_seconds, parse_seed, parse_size, show_size};
pub use machine::stop::{CallSite, Halt, Shortage, Stop};
pub use machine::threads::with_signals_blocked;
pub use machine::{Machine, invariant, memo, reciprocal, ulimit};
pub use mistakes::{
    Assertion, Cause, Definition, Fault, Form, Message, Role, Site, Sites, Source, Warning,
};
pub use text::tally::Tally;
pub use value::big::Big;
pub use value::data::{Data, Datum, Ground};
pub use value::symbol::{Shape, Symbol, Symbols};
pub use value::view::View;
pub use value::{Value, header, hidden, layout, packed, short, unboxed, word};

/// The most parameters that a procedure can have.
pub const MAX_PARAMETERS: usize = 1000;
