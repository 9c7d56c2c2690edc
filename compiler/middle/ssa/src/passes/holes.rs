//! A function's call of itself under a constructor becomes a loop (tail recursion modulo cons).
//!
//! For `concat(cons(x, y), z) → cons(x, concat(y, z))` the node is made first, with a hole. A second
//! copy of the function then runs with the first node and the hole as further parameters: where the
//! original returns a value, the copy puts that in the hole and returns the first node. No other code
//! can reach a node while it has a hole.
//!
//! Under the link of a chain, as in `length(cons(_, y)) → s(length(y))`, the copy counts instead.

use itgl_runtime::{Symbol, Value};

use crate::analysis::Cfg;
use crate::ir::{Copies, Emitter};
use crate::{Block, End, Exit, Function, IntOp, Op, Purity, Type, Val, Vals};

const LARGEST_FUNCTION: usize = 400;

/// What the call's value goes under.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Node,
    Successors(Symbol, Symbol),
}

/// A call whose value goes straight into `holder`, which is or is inside the block's result.
struct Site {
    call: Val,
    holder: Val,
    context: Context,
}

pub fn run(f: &mut Function) -> bool {
    let order = Cfg::of(f).order;
    let Some(context) = order
        .iter()
        .filter_map(|&block| site(f, block))
        .map(|site| site.context)
        .min_by_key(|&context| context != Context::Node)
    else {
        return false;
    };
    // With no way to end, it is left to run out of stack.
    let ends = |&block: &Block| match f.blocks[block].end.exit {
        Exit::Return => site(f, block).is_none(),
        Exit::TailCall(callee) => callee != f.id,
        _ => false,
    };
    if f.size_of(&order) > LARGEST_FUNCTION || !order.iter().any(ends) {
        return false;
    }
    let copies = Copies::of(f, None, &order);
    let header = copies.blocks[&f.entry];
    let types: &[Type] = if context == Context::Node {
        &[Type::Node, Type::Node, Type::Int]
    } else {
        &[Type::Int]
    };
    let carried: Vals = types.iter().map(|&ty| f.new_param(header, ty)).collect();
    for &block in &order {
        for (block, carried) in [(block, None), (copies.blocks[&block], Some(&carried[..]))] {
            let site = site(f, block).filter(|site| site.context == context);
            let mut e = Emitter::new(f, block);
            match (site, carried) {
                (Some(site), _) => descend(&mut e, &site, header, carried),
                (None, Some(carried)) => conclude(&mut e, context, header, carried),
                (None, None) => {}
            }
        }
    }
    true
}

fn site(f: &Function, block: Block) -> Option<Site> {
    let data = &f.blocks[block];
    let position = data
        .insts
        .iter()
        .rposition(|&val| matches!(f.op(val), Op::Call(..)))
        .filter(|_| data.end.exit == Exit::Return)?;
    let (call, after) = (data.insts[position], &data.insts[position + 1..]);
    if !matches!(f.op(call), Op::Call(callee, _) if callee == f.id) {
        return None;
    }
    // What follows the call will come before it. Its value may only pass through constructors.
    let (mut inner, mut holder, mut wrapped) = (call, None, Vec::new());
    for &val in after {
        let inst = &f.insts[val];
        let holds = inst.args.iter().filter(|&&arg| arg == inner).count();
        let sees_more = inst.args.iter().any(|&arg| wrapped.contains(&arg));
        wrapped.extend((holds > 0).then_some(inner));
        match (inst.op, holds) {
            _ if sees_more => return None,
            (Op::New(_), 1) if holder.is_none_or(|first| matches!(f.op(first), Op::New(_))) => {
                (inner, holder) = (val, holder.or(Some(val)))
            }
            (Op::Successors(..), 1) if holder.is_none() && inst.args[0] == call => {
                (inner, holder) = (val, Some(val))
            }
            (Op::New(_) | Op::Successors(..), 0) => {}
            (op, 0) if op.is_movable() => {}
            _ => return None,
        }
    }
    let holder = holder.filter(|_| data.end.args[0] == inner)?;
    Some(Site {
        call,
        holder,
        context: if let Op::Successors(link, base) = f.op(holder) {
            Context::Successors(link, base)
        } else {
            Context::Node
        },
    })
}

/// Turns a site into a jump to the copy.
fn descend(e: &mut Emitter, site: &Site, header: Block, carried: Option<&[Val]>) {
    let (mut args, result) = (
        e.f.insts[site.call].args.clone(),
        e.f.blocks[e.block].end.args[0],
    );
    let dropped = if site.context == Context::Node {
        site.call
    } else {
        site.holder
    };
    e.f.blocks[e.block]
        .insts
        .retain(|&val| val != site.call && val != dropped);
    if let Op::New(symbol) = e.f.op(site.holder) {
        let hole = e.f.insts[site.holder]
            .args
            .iter()
            .position(|&child| child == site.call)
            .unwrap_or_default();
        e.f.insts[site.holder].args[hole] = e.f.value(Value::int(0));
        e.f.insts[site.holder].op = Op::Open(symbol);
        if let Some(carried) = carried {
            e.emit(Op::Init, &[carried[1], carried[2], result], Type::Unit);
            // Recursion that never ends must still run out of memory.
            e.emit(Op::Keep, &[carried[0]], Type::Unit);
        }
        args.extend([
            carried.map_or(result, |carried| carried[0]),
            site.holder,
            e.f.int(hole as i64 + 1),
        ]);
    } else {
        let count = e.f.arg(site.holder, 1);
        args.push(carried.map_or(count, |carried| e.int_op(IntOp::Add, carried[0], count)));
    }
    e.jump(header, &args);
}

/// Makes a block of the copy give its result to the context.
fn conclude(e: &mut Emitter, context: Context, header: Block, carried: &[Val]) {
    let End { exit, args, .. } = e.f.blocks[e.block].end.clone();
    let value = match exit {
        Exit::TailCall(callee) if callee == e.f.id => {
            return e.jump(header, &[&args[..], carried].concat());
        }
        Exit::TailCall(callee) => e.emit(Op::Call(callee, Purity::Replaces), &args, Type::Term),
        Exit::Return => args[0],
        _ => return,
    };
    let result = match context {
        Context::Successors(link, base) => {
            e.emit(Op::Successors(link, base), &[value, carried[0]], Type::Term)
        }
        Context::Node => {
            e.emit(Op::Init, &[carried[1], carried[2], value], Type::Unit);
            carried[0]
        }
    };
    e.end(End::leave(Exit::Return, &[result]));
}
