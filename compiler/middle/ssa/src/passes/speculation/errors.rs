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

use itgl_runtime::Value;

use crate::ir::{Emitter, Origin, Purpose};
use crate::{Block, End, Exit, FrameState, Function, Op, Tag, Type};

/// Whether a target of a branch only hands on a failure.
fn is_failure(f: &Function, block: Block) -> bool {
    let data = &f.blocks[block];
    let passes = |bottom| {
        data.end
            .args
            .iter()
            .any(|&arg| f.as_value(arg) == Some(bottom))
    };
    // The builder makes the path cold on which a condition is `undefined`, and so its `if` too.
    let fails = passes(Value::ERROR) || (data.cold && passes(Value::UNDEFINED));
    data.insts.is_empty() && data.end.exit == Exit::Jump && fails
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
