//! Tests of the front end through its public interface.

mod cases;
mod support;
