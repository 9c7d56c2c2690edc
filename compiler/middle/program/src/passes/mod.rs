//! The optimisations that are made on the tree, and so serve every engine. One pass is one file.
//! [`prepare`](crate::prepare) runs them, and says why they come in their order.
//!
//! The passes use the terms of the flow analysis. An expression's *cell* is the key to what is
//! known of its value. A *class* is the cells that can hold the same nodes, and a *region* is the
//! fields that can be the same memory. A *replacement* changes a child in place, as `x[i] ← t`
//! does. *Sharing shows* where the program or its output could tell one node from two with equal
//! terms.

pub mod cloning;
pub mod code_points;
pub mod common_subexpressions;
pub mod constant_folding;
pub mod contracts;
pub mod dead_procedures;
pub mod dead_values;
pub mod invariants;
pub mod key_copies;
pub mod memoisation;
pub mod packed_arrays;
pub mod peano;
pub mod recursion_acceleration;
pub mod static_terms;
pub mod unassigned_reads;
pub mod unboxed_arguments;
pub mod unboxed_fields;
pub mod vacancies;
pub mod variable_splitting;
