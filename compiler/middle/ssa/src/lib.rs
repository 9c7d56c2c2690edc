//! The SSA form of ITGL procedures, and its optimiser.
//!
//! A function goes through three [stages](Stage). The builder gives a *generic* function, whose
//! operations have the language's full meaning. The [`Pipeline`] improves that, and then makes a
//! copy that is *specialised* on the kinds that its values are likely to have. Where a guard of the
//! copy fails, the generic version takes over (deoptimisation), so slow cases never rejoin a hot
//! loop, and soon resumes in a specialised copy of the loop that it is in. All are at last *expanded* into operations that are close to
//! machine instructions.
//!
//! To read the crate, start with `ir/op.rs` for the operations, `ir/description.rs` for what passes
//! may assume of each, and `pipeline.rs` for the passes and their order.

#![forbid(unsafe_code)]

pub mod analysis;
mod build;
pub mod events;
mod ir;
mod passes;
mod pipeline;

pub use ir::*;
pub use passes::deoptimisation::GenericVersion;
pub use pipeline::{Compiled, Level, Pipeline, Recovery};
