//! Assignment Calculus, beyond the programs with expected results that `tests/cases.rs` runs.

mod agreement;
mod commands;
#[path = "../support/folder.rs"]
mod folder;
mod generate;
