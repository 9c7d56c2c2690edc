//! Step-by-step traces of a run, and the length of its computation.
//!
//! Nothing here evaluates. `probes` puts probes into the checked tree, the interpreter runs that
//! tree on the real heap, and an observer hears of each probe: [`Length`] only adds up their costs,
//! while [`Recorder`] makes steps of them and hands those to a [`View`], which is [`Text`] or a
//! [`Page`].
//!
//! Nothing here allocates in the heap either, so a value stays good while one probe is observed.
//! What must last longer is kept behind a handle, in `nodes`.

#![forbid(unsafe_code)]
mod capture;
mod changes;
mod excerpt;
mod length;
mod nodes;
mod page;
mod picture;
mod probes;
mod record;
mod step;
mod text;

pub use capture::Capture;
pub use length::Length;
pub use page::Page;
pub use probes::Probes;
pub use record::Recorder;
pub use step::View;
pub use text::Text;
