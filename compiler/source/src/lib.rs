//! Source files, places in them, and messages about those places.

#![forbid(unsafe_code)]

mod diagnostic;
mod files;
mod foreign;
mod render;
mod sources;
mod span;
mod suggest;
mod wording;

pub use diagnostic::{Diagnostic, Fix};
pub use files::{Files, MemoryFiles};
pub use foreign::{foreign_format, foreign_to_hyperlmntal};
pub use itgl_runtime::text::{decode, reason, typographic};
pub use sources::{FileId, Position, Sources};
pub use span::Span;
pub use suggest::closest;
pub use wording::{Brief, arguments, code_point, show_stray};
