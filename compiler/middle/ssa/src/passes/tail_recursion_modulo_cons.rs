//! Tail recursion modulo cons: a function's call of itself under a constructor becomes a loop.
//!
//! For `concat(cons(x, y), z) → cons(x, concat(y, z))` the node is made first, with a *hole* where
//! the call's value belongs. A copy of the function then runs as a loop, with the first node and
//! the hole as further parameters. Where the original returns a value, the copy puts that in the
//! hole and returns the first node. See Leijen and Lorenzen, "Tail Recursion Modulo Context".
//!
//! ```text
//! b0(v0):                        b0(v0):
//!     …                              …
//!     v2 = call.f v1                 v3 = open.cons v0, 0
//!     v3 = new.cons v0, v2           jump b3(v1, v3, v3, 2)
//!     return v3                  b3(v4, first, holder, index):
//!                                    …
//!                                    v6 = open.cons v4, 0
//!                                    init holder, index, v6
//!                                    jump b3(v5, first, v6, 2)
//! ```
//!
//! Under the successor of a Peano number, as in `length(cons(_, y)) → s(length(y))`, the copy keeps
//! a count instead, and adds that many successors at the end.
//!
//! What followed the call now comes before it. That is sound because it may only be constructors
//! and movable operations, none of which looks at the call's value, and because no other code can
//! reach a node while it has a hole. A hash-consed node needs its children first, and is left out.

use itgl_runtime::Symbol;

use crate::analysis::Cfg;
use crate::ir::{Copies, Emitter};
use crate::{Block, End, Exit, Function, IntOp, Op, Purity, Type, Val, Vals};

const LARGEST_FUNCTION: usize = 400;

/// What the call's value goes under.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Node,
    /// The successor and its zero.
    Successors(Symbol, Symbol),
}

/// The further parameters of the copy: the context that the iterations so far have built.
#[derive(Clone, Copy)]
enum Accumulator {
    /// The function's result is `first`, once child `index` of `holder` has been filled in.
    Node { first: Val, holder: Val, index: Val },
    Successors {
        successor: Symbol,
        zero: Symbol,
        count: Val,
    },
}

impl Accumulator {
    fn new(f: &mut Function, header: Block, context: Context) -> Accumulator {
        match context {
            Context::Node => Accumulator::Node {
                first: f.new_param(header, Type::Node),
                holder: f.new_param(header, Type::Node),
                index: f.new_param(header, Type::Int),
            },
            Context::Successors(successor, zero) => Accumulator::Successors {
                successor,
                zero,
                count: f.new_param(header, Type::Int),
            },
        }
    }

    fn append_to(self, args: &mut Vals) {
        match self {
            Accumulator::Node {
                first,
                holder,
                index,
            } => args.extend([first, holder, index]),
            Accumulator::Successors { count, .. } => args.push(count),
        }
    }
}

/// A call whose value goes straight into `holder`, which is the block's result or is inside it.
struct Site {
    call: Val,
    holder: Val,
    context: Context,
}

pub fn run(f: &mut Function) -> bool {
    let order = Cfg::of(f).order;
    let Some(context) = choose_context(f, &order) else {
        return false;
    };
    // A recursion with no base case is left to run out of stack. As a loop that only counts
    // successors, it would hang instead.
    let can_end = order.iter().any(|&block| ends_recursion(f, block));
    if !can_end || f.size_of(&order) > LARGEST_FUNCTION {
        return false;
    }
    let copies = Copies::of(f, None, &order);
    let header = copies.blocks[&f.entry];
    let accumulator = Accumulator::new(f, header, context);
    for &block in &order {
        // The original runs with an empty context, so only its sites change.
        if let Some(site) = site(f, block)
            && site.context == context
        {
            jump_to_copy(&mut Emitter::new(f, block), &site, header, None);
        }
        let mut e = Emitter::new(f, copies.blocks[&block]);
        match site(e.f, e.block) {
            Some(site) if site.context == context => {
                jump_to_copy(&mut e, &site, header, Some(accumulator))
            }
            _ => apply_context(&mut e, header, accumulator),
        }
    }
    true
}

/// The copy can carry only one kind of context. Sites of another kind stay calls.
fn choose_context(f: &Function, order: &[Block]) -> Option<Context> {
    let sites = order.iter().filter_map(|&block| site(f, block));
    let contexts: Vec<Context> = sites.map(|site| site.context).collect();
    if contexts.contains(&Context::Node) {
        return Some(Context::Node);
    }
    contexts.first().copied()
}

fn ends_recursion(f: &Function, block: Block) -> bool {
    match f.blocks[block].end.exit {
        Exit::Return => site(f, block).is_none(),
        Exit::TailCall(callee) => callee != f.id,
        Exit::Jump | Exit::Branch | Exit::Switch(_) | Exit::Unfinished => false,
        Exit::Resume(_) | Exit::Unreachable => unreachable!("these come after this pass"),
    }
}

/// The block's last call, if it is of the function itself and is returned under constructors.
fn site(f: &Function, block: Block) -> Option<Site> {
    let data = &f.blocks[block];
    if data.end.exit != Exit::Return {
        return None;
    }
    let is_call = |&val: &Val| matches!(f.op(val), Op::Call(..));
    let position = data.insts.iter().rposition(is_call)?;
    let call = data.insts[position];
    if !matches!(f.op(call), Op::Call(callee, _) if callee == f.id) {
        return None;
    }
    // The call's value is in the first of `wrappers`, that is in the second, and so on.
    let mut wrappers: Vec<Val> = Vec::new();
    let mut outermost = call;
    let mut wrapped = Vec::new();
    for &val in &data.insts[position + 1..] {
        let inst = &f.insts[val];
        // A second use of what has been wrapped would be a second path to the hole.
        if inst.args.iter().any(|arg| wrapped.contains(arg)) {
            return None;
        }
        let uses = inst.args.iter().filter(|&&arg| arg == outermost).count();
        if uses == 0 {
            let is_constructor = matches!(inst.op, Op::New(_) | Op::Successors(..));
            if is_constructor || inst.op.is_movable() {
                continue;
            }
            return None;
        }
        // Nodes can be nested, but a count stands only for successors with nothing around them.
        let can_wrap = match inst.op {
            Op::New(_) => wrappers
                .iter()
                .all(|&inner| matches!(f.op(inner), Op::New(_))),
            Op::Successors(..) => wrappers.is_empty() && inst.args[0] == call,
            _ => false,
        };
        if uses > 1 || !can_wrap {
            return None;
        }
        wrapped.push(outermost);
        wrappers.push(val);
        outermost = val;
    }
    if data.end.args[0] != outermost {
        return None;
    }
    let holder = *wrappers.first()?;
    let context = match f.op(holder) {
        Op::Successors(successor, zero) => Context::Successors(successor, zero),
        _ => Context::Node,
    };
    Some(Site {
        call,
        holder,
        context,
    })
}

/// Turns a site into a jump to the copy. `so_far` is the accumulator, if the site is in the copy.
fn jump_to_copy(e: &mut Emitter, site: &Site, header: Block, so_far: Option<Accumulator>) {
    let mut args = e.f.insts[site.call].args.clone();
    e.f.blocks[e.block].insts.retain(|&val| val != site.call);
    let accumulator = match site.context {
        Context::Node => open_hole(e, site, so_far),
        Context::Successors(successor, zero) => {
            e.f.blocks[e.block].insts.retain(|&val| val != site.holder);
            let mut count = e.f.arg(site.holder, 1);
            if let Some(Accumulator::Successors { count: earlier, .. }) = so_far {
                count = e.int_op(IntOp::Add, earlier, count);
            }
            Accumulator::Successors {
                successor,
                zero,
                count,
            }
        }
    };
    accumulator.append_to(&mut args);
    e.jump(header, &args);
}

/// Leaves a hole where the call's value was, and puts the block's result in the previous hole.
fn open_hole(e: &mut Emitter, site: &Site, so_far: Option<Accumulator>) -> Accumulator {
    let Op::New(symbol) = e.f.op(site.holder) else {
        unreachable!("the holder of a node context is a new node")
    };
    // The collector may see the hole, so it must hold some value.
    let placeholder = e.f.int(0);
    let node = &mut e.f.insts[site.holder];
    let hole = node
        .args
        .iter()
        .position(|&child| child == site.call)
        .expect("the holder has the call's value");
    node.args[hole] = placeholder;
    // Folding reads the children of a `New` from its operands, but not those of an `Open`.
    node.op = Op::Open(symbol);

    let result = e.f.blocks[e.block].end.args[0];
    let mut outermost = result;
    if let Some(Accumulator::Node {
        first,
        holder,
        index,
    }) = so_far
    {
        e.emit(Op::Init, &[holder, index, result], Type::Unit);
        // If the loop never returns, nothing else reads `first`, and the collector would free the
        // nodes. Recursion that never ends must still run out of memory.
        e.emit(Op::Keep, &[first], Type::Unit);
        outermost = first;
    }
    Accumulator::Node {
        first: outermost,
        holder: site.holder,
        index: e.f.int(hole as i64 + 1),
    }
}

/// If a block of the copy leaves the function, puts its result into the accumulated context.
fn apply_context(e: &mut Emitter, header: Block, accumulator: Accumulator) {
    let End { exit, mut args, .. } = e.f.blocks[e.block].end.clone();
    let value = match exit {
        Exit::TailCall(callee) if callee == e.f.id => {
            accumulator.append_to(&mut args);
            e.jump(header, &args);
            return;
        }
        // A tail call does not record its purity, so the worst is assumed.
        Exit::TailCall(callee) => e.emit(Op::Call(callee, Purity::Replaces), &args, Type::Term),
        Exit::Return => args[0],
        Exit::Jump | Exit::Branch | Exit::Switch(_) | Exit::Unfinished => return,
        Exit::Resume(_) | Exit::Unreachable => unreachable!("these come after this pass"),
    };
    let result = match accumulator {
        Accumulator::Node {
            first,
            holder,
            index,
        } => {
            e.emit(Op::Init, &[holder, index, value], Type::Unit);
            first
        }
        Accumulator::Successors {
            successor,
            zero,
            count,
        } => e.emit(Op::Successors(successor, zero), &[value, count], Type::Term),
    };
    e.end(End::leave(Exit::Return, &[result]));
}
