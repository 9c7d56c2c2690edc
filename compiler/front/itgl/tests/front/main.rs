//! Tests of the front end through its public interface.

mod cases;
mod index;
mod loading;
mod lowering;
mod mistakes;
mod outline;
mod refusals;
mod robustness;
mod support;
mod syntax_errors;
mod warnings;
