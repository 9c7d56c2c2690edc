//! One pass is one file. `pipeline` has their order.

mod duplicate;
pub mod expand;
mod fold;
pub mod hoist;
pub mod holes;
pub mod inline;
pub mod number;
pub mod peel;
pub mod predicate;
pub mod prune;
pub mod ranges;
pub mod resume;
pub mod rotate;
pub mod scalars;
pub mod select;
pub mod sink;
mod specialise;
pub mod speculate;
pub mod tail;
pub mod thread;
pub mod unbox;
