//! The optimisations that are made on the tree, and so serve every engine. One pass is one file.
//! [`prepare`](crate::prepare) runs them, and says why they come in their order.

pub mod common_subexpressions;
pub mod constant_folding;
pub mod contracts;
pub mod dead_values;
pub mod invariants;
pub mod memoisation;
pub mod packed_arrays;
pub mod peano;
pub mod recursion_acceleration;
pub mod static_terms;
pub mod unboxed_fields;
