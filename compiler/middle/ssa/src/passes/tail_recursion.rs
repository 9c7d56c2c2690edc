//! Tail-recursion elimination: a function's tail calls of itself become a loop.
//!
//! A tail call is a jump that passes arguments (Steele, "Lambda: The Ultimate GOTO"). It takes no
//! stack even without this pass. The gain is that the loop passes can now see the repetition, and
//! that the function is no longer recursive when it is inlined.
//!
//! ```text
//!                                    b2(v2):
//!                                        jump b0(v2)
//! b0(v0):                            b0(v0):
//!     v1 = prim.subtract v0, 2           v1 = prim.subtract v0, 2
//!     tail_call.f v1                     jump b0(v1)
//! ```
//!
//! It relies on the builder and on dead-code elimination to have marked the tail calls. It is sound
//! because a call has no state but its arguments: all else is set up from the old entry on.

use crate::analysis::Cfg;
use crate::{End, Exit, Function};

pub fn run(f: &mut Function) -> bool {
    let header = f.entry;
    let mut changed = false;
    for block in Cfg::of(f).order {
        let end = &f.blocks[block].end;
        if end.exit == Exit::TailCall(f.id) {
            f.blocks[block].end = End::jump(header, &end.args);
            changed = true;
        }
    }
    if changed {
        // Nothing may jump to a function's entry.
        f.entry = f.new_block_before(header);
    }
    changed
}
