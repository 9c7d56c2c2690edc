//! The checked ITGL program, its whole-program facts and its tree optimiser.

mod tree;
mod walk;

pub use tree::*;
