//! The passes, each a file or a folder. `pipeline.rs` has their order.
//!
//! A pass leaves a function that [`verify`](crate::verify) accepts, and says whether it may have
//! changed anything. It may leave dead code, trivial parameters and foldable operations behind.
//!
//! A function starts *generic*: each operation has the language's whole meaning. Speculation makes
//! a *specialised* copy, in which a *guard* checks each assumption. A guard that fails hands the
//! live values, its *frame state*, to the generic version, which goes on from there.
//!
//! A pass's example has the code before on the left and after on the right, in the form of
//! `ir/text.rs`. Blocks have parameters in place of φ-functions, `else p0(v0)` is a frame state,
//! and indices count from 1. `ir/op.rs` says what each operation does.

// Cleaning up.
pub mod dead_code;
mod folding;
pub mod jump_threading;
pub mod scalar_replacement;
pub mod value_numbering;

// Calls.
pub mod inlining;
pub mod partial_inlining;
pub mod tail_recursion;
pub mod tail_recursion_modulo_cons;

// The shape of loops.
pub mod loop_peeling;
pub mod loop_rotation;

// From one stage to another.
pub mod deoptimisation;
pub mod expansion;
mod rematerialisation;
pub mod speculation;

// On the specialised function.
pub mod anchor;
pub mod box_sinking;
pub mod guard_elimination;
pub mod if_conversion;
pub mod loop_invariant_code_motion;
pub mod loop_predication;
pub mod range_analysis;
pub mod register_promotion;
pub mod store_forwarding;
pub mod unboxing;
