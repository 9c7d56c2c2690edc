//! One pass is one file. `pipeline` has their order.

pub mod carry;
mod duplicate;
pub mod expand;
mod fold;
pub mod head;
pub mod hoist;
pub mod holes;
pub mod inline;
pub mod number;
pub mod peel;
pub mod predicate;
pub mod prune;
pub mod ranges;
pub mod rely;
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
