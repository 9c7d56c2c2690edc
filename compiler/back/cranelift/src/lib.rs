//! Machine code for the SSA form, by Cranelift.
//!
//! [`Jit`] compiles into memory as a program runs, and [`Builder`] compiles a whole program to an
//! object. Both drive one `Generator`, which declares the functions; `lower` turns each into
//! Cranelift's IR, and `compile` runs Cranelift.
//!
//! Code is generated against [`cranelift_module::Module`], and holds no absolute address. It
//! reaches everything through the *machine*, the runtime's state for one program, whose address is
//! in the pinned register. It calls just one function of the runtime, after writing a *request* and
//! its *operands* into the machine. The one exception is code that has [`Counters`], which holds
//! their addresses.

mod arch;
mod clif;
mod compile;
mod counters;
mod generator;
mod glue;
mod interface;
mod jit;
mod lower;
mod object;
mod optimiser;
mod placement;
mod target;

pub use arch::Architecture;
pub use counters::Counters;
pub use generator::Listing;
pub use interface::Interface;
pub use jit::{Batch, Jit, JitSettings};
pub use object::{Builder, Variant};
pub use optimiser::{Optimised, Optimiser};
pub use target::Cpu;
