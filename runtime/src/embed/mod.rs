//! ITGL inside other programs, and other programs' functions inside ITGL.

mod c;
mod collections;
mod foreign;
mod image;
mod instance;
mod options;
mod places;
mod standalone;
mod terms;
mod wire;

pub use foreign::{Function, Signature, Type};
pub use image::{Callable, Compiled, Image, Strictness};
pub(crate) use instance::Instance;
pub use places::{Place, Places};
pub use terms::{Failure, Kind};

pub use crate::heap::handles::Handle;

/// The C header that declares the API.
pub const HEADER: &str = include_str!("../../include/itgl.h");

/// The runtime's functions that generated code calls, apart from `serve`.
pub mod names {
    /// `(descriptor, context, number, arguments, result) → status`: calls an exported procedure.
    pub const CALL: &str = "itgl_call_export";
    /// `(argc, argv, descriptor) → exit status`: the whole of an executable.
    pub const MAIN: &str = "itgl_main";
}
