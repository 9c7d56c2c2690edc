//! Each pass on a program that shows its point, and on one where it must hold back.
//!
//! A snapshot shows the function just before and just after the pass. The assertions beside it
//! state the point, so that accepting a new snapshot cannot lose it.

mod box_sinking;
mod build;
mod dead_code;
mod deoptimisation;
mod errors;
mod expansion;
mod extended;
mod guard_elimination;
mod if_conversion;
mod inlining;
mod jump_threading;
mod loop_invariant_code_motion;
mod loop_peeling;
mod loop_predication;
mod loop_rotation;
mod partial_inlining;
mod range_analysis;
mod register_promotion;
mod rematerialisation;
mod scalar_replacement;
mod speculation;
mod store_forwarding;
mod support;
mod tail_recursion;
mod tail_recursion_modulo_cons;
mod unboxing;
mod value_numbering;
mod verify;
mod wide;
