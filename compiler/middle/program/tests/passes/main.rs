//! Each pass over the tree on a program that shows its point, and on some where it must hold back.
//!
//! A snapshot shows a procedure at `-O0` and once it is prepared. The assertions beside it state
//! the point, so that accepting a new snapshot cannot lose it.

mod cloning;
mod code_points;
mod common_subexpressions;
mod constant_folding;
mod dead_procedures;
mod dead_values;
mod dispatch;
mod flow;
mod hints;
mod interval;
mod invariants;
mod matching;
mod memoisation;
mod packed_arrays;
mod peano;
mod recursion_acceleration;
mod static_terms;
mod support;
mod unassigned_reads;
mod unboxed_arguments;
mod unboxed_fields;
mod variable_splitting;
