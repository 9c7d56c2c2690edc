//! An optimising native compiler for Plaisted's Imperative Term Graph Language.
//!
//! ```text
//! text ─ front end ─► program ─ prepare ─► interpreter ◄──► native code
//! ```

// The command line is here, rather than in `main.rs`, so that tests can run it in their own process.
#[doc(hidden)]
pub mod command;
mod tiers;
