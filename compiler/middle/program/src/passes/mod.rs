//! The optimisations that are made on the tree, and so serve every engine. One pass is one file.

pub mod bytes;
pub mod chains;
pub mod contracts;
pub mod fold;
pub mod promises;
pub mod raw;
pub mod recall;
pub mod share;
pub mod statics;
pub mod stride;
pub mod unused;
