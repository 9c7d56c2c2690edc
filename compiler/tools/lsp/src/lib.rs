//! The language server for ITGL.
//!
//! ```text
//! bytes ─ transport ─► server ─► workspace: the open documents ─ analysis ─► diagnostics
//!                        └─► queries ─► navigation, hover, completion, outline, tokens,
//!                                       formatting, actions, rename
//! ```
//!
//! [`Server`] turns messages into messages and does no I/O: the driver carries them, and is its
//! [`Host`]. Every [language](itgl_language::Language) has diagnostics. The rest is for ITGL, where
//! what a name means comes from the checker, as an [`itgl_syntax::index::Index`]. Checking recurses
//! as deeply as a program nests, so call the server on a large stack.

#![forbid(unsafe_code)]

mod actions;
mod analysis;
mod client;
mod completion;
mod diagnostics;
mod formatting;
mod hover;
mod lines;
mod navigation;
mod outline;
mod overlay;
mod queries;
mod rename;
mod server;
mod tokens;
mod transport;
mod unicode;
mod uri;
mod workspace;

pub use server::{Ending, Server};
pub use transport::read_frame;
pub use workspace::Host;
