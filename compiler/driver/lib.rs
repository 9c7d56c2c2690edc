//! An optimising native compiler for Plaisted's Imperative Term Graph Language.
//!
//! An [`Engine`] holds one program, its machine code and its heap. Procedures are compiled when
//! they are first called.
//!
//! ```
//! # fn main() -> Result<(), itgl::Error> {
//! let mut engine = itgl::Engine::builder().compile(
//!     "procedure total(A) { s ← 0; for i = 1 to arity(A) do { s ← s + A[i] } } s;;",
//! )?;
//! let numbers = engine.make(&[1, 2, 39][..])?;
//! let total = engine.call("total", &[&numbers])?;
//! assert_eq!(engine.get::<i64>(&total)?, 42);
//! # Ok(())
//! # }
//! ```

// The command line is here, rather than in `main.rs`, so that tests can run it in their own
// process. It is no part of the API.
#[doc(hidden)]
pub mod command;
mod disk;
mod engine;
mod exports;
mod externs;
mod languages;
mod tiers;

pub use engine::{Builder, Engine, Error, ErrorKind, FromTerm, Heap, Kind, Term, ToTerm};
use itgl_runtime::native::SideStack;
use itgl_runtime::{Shortage, Stop, ulimit};

/// The compiler's passes recurse as deeply as a program nests, so they have a stack of their own.
fn compiler_stack() -> Result<SideStack, Stop> {
    const LARGEST: usize = 1 << 30;
    let size = ulimit::share(LARGEST, 3);
    SideStack::new(size).map_err(|_| Stop::shortage(Shortage::Start))
}
