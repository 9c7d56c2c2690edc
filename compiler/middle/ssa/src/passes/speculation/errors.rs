//! Takes `error` off the fast path.
//!
//! A call that no rule fits gives `error`, and once it is inlined, that path meets the others. What
//! follows could then assume nothing of the result: a vector could not stay in registers, nor a
//! float. So such a path becomes a guard, and the generic version makes the `error`:
//!
//! ```text
//!     v2 = is.pointer v0                 v4 = as_node v0    else p0(v0)
//!     branch v2, b1, b2                  jump b1
//! b1: v1 = new.vec …                 b1: v1 = new.vec …
//!     jump b3(v1)                        jump b3(v1)
//! b2: jump b3(error)
//! b3(v3):                            b3(v3):
//! ```

use itgl_runtime::native::Service;
use itgl_runtime::{Prim, Value};

use crate::ir::{Emitter, Origin, Purpose};
use crate::{Block, End, Exit, FrameState, Function, Op, Tag, Type};

/// How many blocks are followed from a target, in search of a failure. Paths that report one fault
/// share a block for it, and so take longer to come to their `error`.
const LONGEST_PATH: usize = 4;

/// Whether a target of a branch only hands on a failure.
fn is_failure(f: &Function, mut block: Block) -> bool {
    for _ in 0..LONGEST_PATH {
        let data = &f.blocks[block];
        if data
            .insts
            .iter()
            .any(|&val| f.op(val) == Op::Prim(Prim::Fail))
        {
            return true;
        }
        match data.insts.first() {
            Some(&first) if !f.op(first).reports_fault() => return false,
            // What follows does not matter. One ends the run, and the other is a mistake.
            Some(&first)
                if f.insts[first].can_stop || f.op(first) == Op::Service(Service::BadCondition) =>
            {
                return true;
            }
            _ => {}
        }
        if data.end.exit != Exit::Jump {
            return false;
        }
        let passes = |bottom| {
            data.end
                .args
                .iter()
                .any(|&arg| f.as_value(arg) == Some(bottom))
        };
        // The builder makes the path cold on which a condition is `undefined`, and so its `if` too.
        if passes(Value::ERROR) || (data.cold && passes(Value::UNDEFINED)) {
            return true;
        }
        block = data.end.targets[0];
        // Only the report of a fault is looked for further on, and that is cold.
        if !f.blocks[block].cold {
            return false;
        }
    }
    false
}

/// Cuts the failing paths that start at the end of a block, which has this frame state.
pub(super) fn cut(f: &mut Function, block: Block, state: &FrameState) {
    let end = f.blocks[block].end.clone();
    // The test may be of a value from anywhere, but its targets were made for it.
    if let Some(&target) = end.targets.first() {
        f.origin = Origin {
            span: f.blocks[target].span,
            purpose: Purpose::NoError,
        };
    }
    if let Exit::Switch(_) = end.exit {
        for &target in &end.targets {
            if is_failure(f, target) {
                f.blocks[target].cold = true;
                f.blocks[target].insts.clear();
                Emitter::new(f, target).deoptimise(state);
            }
        }
        return;
    }
    if end.exit != Exit::Branch {
        return;
    }
    let mut e = Emitter::new(f, block);
    let condition = e.f.resolve(end.args[0]);
    let [yes, no] = [end.targets[0], end.targets[1]];
    if is_failure(e.f, no) {
        if e.f.op(condition) == Op::Is(Tag::Pointer) {
            // Other passes know this guard, and can move it or prove it.
            let term = e.f.arg(condition, 0);
            let node = e.guard(Op::AsNode, &[term], Type::Node, state);
            e.f.insts[node].kinds = e.f.insts[term].kinds;
        } else {
            e.guard(Op::Check, &[condition], Type::Unit, state);
        }
        e.end(End::jump(yes, &[]));
    } else if is_failure(e.f, yes) {
        let opposite = e.test(Op::Not, &[condition]);
        e.guard(Op::Check, &[opposite], Type::Unit, state);
        e.end(End::jump(no, &[]));
    }
}
