//! The SSA form of ITGL procedures, and its optimiser.
//!
//! The builder gives a *generic* function, whose operations have the language's full meaning. The
//! [`Pipeline`] improves that, then makes a copy that is *specialised* on the kinds that its values
//! are likely to have. Where a guard of the copy fails, the generic function takes over for the rest
//! of the call, so slow cases never rejoin a hot loop. Both end as operations that are close to
//! machine instructions.

pub mod analysis;
mod build;
mod ir;
mod passes;
mod pipeline;

pub use ir::*;
pub use passes::resume::GenericVersion;
pub use pipeline::{Compiled, Level, Pipeline};
