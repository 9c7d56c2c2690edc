//! Each pass on a program that shows its point, and on one where it must hold back.
//!
//! A snapshot shows the function just before and just after the pass. The assertions beside it state
//! the point, so that accepting a new snapshot cannot lose it.

mod build;
mod carry;
mod expand;
mod head;
mod hoist;
mod holes;
mod inline;
mod number;
mod peel;
mod predicate;
mod prune;
mod ranges;
mod rely;
mod resume;
mod rotate;
mod scalars;
mod select;
mod sink;
mod speculate;
mod support;
mod tail;
mod thread;
mod unbox;
mod verify;
