//! Tests of the REC front end through its public interface.

mod limits;
mod loading;
mod lowering;
mod meta;
mod refusals;
mod support;
