//! What must hold of each reader, whatever bytes it is given. A function here panics if it does
//! not.

pub mod calculi;
pub mod data;
pub mod source;
