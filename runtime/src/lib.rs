//! What running ITGL code stands on: values, the heap and its collector, the cache table, the
//! library, and the reading and printing of terms. It knows no compiler.

mod allocator;
mod build;
pub mod cache;
mod collect;
mod data;
pub mod embed;
mod handles;
mod heap;
pub mod invariant;
pub mod library;
mod load;
mod machine;
mod mapping;
mod marks;
pub mod memo;
pub mod native;
mod output;
pub mod packed;
mod policy;
mod prim;
mod remote;
mod results;
mod roots;
mod settings;
mod stop;
mod symbol;
mod tally;
pub mod text;
mod threads;
pub mod ulimit;
pub mod unboxed;
mod union_find;
mod value;
mod watchdog;

pub use allocator::Allocator;
pub use dashu_int::IBig;
pub use data::{Data, Datum, Ground};
pub use heap::Statistics;
pub use machine::Machine;
pub use marks::Marks;
pub use output::Output;
pub use policy::{Listed, Policy};
pub use prim::{Does, Gives, Notation, Precedence, Prim, Reads, Takes};
pub use remote::{Activity, Remote};
pub use results::{Results, Status};
pub use roots::Roots;
pub use settings::{Rations, Settings, parse_seconds, parse_size, show_size};
pub use stop::{CallSite, Cause, Fault, Halt, Shortage, Stop};
pub use symbol::{Shape, Symbol, Symbols};
pub use tally::Tally;
pub use threads::with_signals_blocked;
pub use union_find::UnionFind;
pub use value::{Value, View, header, layout};

/// The most parameters that a procedure can have.
pub const MAX_PARAMETERS: usize = 1000;
