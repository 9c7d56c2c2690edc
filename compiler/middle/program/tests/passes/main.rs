//! Each pass over the tree on a program that shows its point, and on some where it must hold back.
//!
//! A snapshot shows a procedure at `-O0` and once it is prepared. The assertions beside it state the
//! point, so that accepting a new snapshot cannot lose it.

mod bytes;
mod chains;
mod flow;
mod fold;
mod interval;
mod matching;
mod promises;
mod raw;
mod recall;
mod share;
mod statics;
mod stride;
mod support;
mod unused;
