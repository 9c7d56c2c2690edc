//! What passes need to know of a function.

mod cfg;
mod dominators;
mod likely;
mod liveness;
mod loops;
mod scoped;

pub use cfg::Cfg;
pub(crate) use cfg::Visit;
pub(crate) use likely::{Likely, Numeric};
pub use liveness::Liveness;
pub use loops::{Loop, Loops};
pub(crate) use scoped::Scoped;
