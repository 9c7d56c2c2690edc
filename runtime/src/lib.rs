//! What running ITGL code stands on: values, the heap and its collector, the cache table, the
//! library, and the reading and printing of terms. It knows no compiler.

mod data;
mod policy;
mod prim;
mod symbol;
mod value;

pub use dashu_int::IBig;
pub use data::{Data, Datum, Ground};
pub use policy::{Listed, Policy};
pub use prim::{Notation, Prim};
pub use symbol::{Shape, Symbol, Symbols};
pub use value::{Value, View, header, layout};

/// The most parameters that a procedure can have.
pub const MAX_PARAMETERS: usize = 1000;
