//! A printer's stack of the nodes whose brackets are open.
//!
//! A node on its last child needs only its closing bracket, and a run of equal brackets is kept as
//! a count, so a list of any length takes constant space.

use super::sink::Sink;
use crate::Value;

/// A node whose opening bracket has been written, and the finished nodes just around it.
pub(super) struct Open<'a, Closer> {
    /// The children still to write.
    pub rest: &'a [Value],
    pub closer: Closer,
    /// How many closers to write after them.
    pub times: usize,
}

/// Adds a node to the stack, if the sink allows the memory for it.
#[inline]
pub(super) fn push<'a, Closer: PartialEq, S: Sink>(
    stack: &mut Vec<Open<'a, Closer>>,
    sink: &S,
    rest: &'a [Value],
    closer: Closer,
) -> Result<(), S::Stop> {
    if let Some(parent) = stack.last_mut()
        && parent.rest.is_empty()
        && parent.closer == closer
    {
        parent.rest = rest;
        parent.times += 1;
        return Ok(());
    }
    if stack.len() == stack.capacity() {
        sink.afford(2 * size_of_val(stack.as_slice()))?;
    }
    stack.push(Open {
        rest,
        closer,
        times: 1,
    });
    Ok(())
}
