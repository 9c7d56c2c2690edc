//! Machine code for the SSA form, by Cranelift.
//!
//! Code is generated against [`cranelift_module::Module`], and holds no absolute address: it reaches
//! everything through the machine, whose address is in the pinned register, and it calls one function
//! of the runtime.

mod arch;
mod clif;
mod generator;
mod glue;
mod interface;
mod jit;
mod lower;
mod object;
mod placement;
mod target;

pub use arch::Architecture;
pub use generator::Listing;
pub use interface::Interface;
pub use jit::{Batch, Jit, JitSettings};
pub use object::{Builder, Variant};
pub use target::Cpu;
