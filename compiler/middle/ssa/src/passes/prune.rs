//! Removes what does nothing: parameters with one value, needless jumps, and unused instructions.

use cranelift_entity::SecondaryMap;

use crate::analysis::Cfg;
use crate::{Block, End, Exit, Function, Op, Type, Val};

/// The block and the position of each parameter.
type Places = SecondaryMap<Val, Option<(Block, usize)>>;

pub fn run(f: &mut Function) -> bool {
    prune(f, |op| !op.has_effect() && !op.is_guard())
}

/// Keeps every operation of the program, used or not.
pub fn blocks(f: &mut Function) -> bool {
    prune(f, |op| {
        op.is_movable() || matches!(op, Op::Symbol | Op::Arity)
    })
}

fn prune(f: &mut Function, removable: impl Fn(Op) -> bool) -> bool {
    let mut cfg = Cfg::of(f);
    for _ in 0..4 {
        merge_params(f, &cfg);
        let uses = sweep(f, &cfg, &removable);
        if !straighten(f, &cfg, uses) {
            break;
        }
        f.resolve_all();
        cfg = Cfg::of(f);
    }
    retype(f, &cfg);
    true
}

/// Replaces each parameter that is always given one value, or itself.
fn merge_params(f: &mut Function, cfg: &Cfg) {
    let (mut changed, mut any) = (true, false);
    while std::mem::take(&mut changed) {
        for &block in &cfg.order[1..] {
            for index in 0..f.blocks[block].params.len() {
                let param = f.blocks[block].params[index];
                let given = cfg.preds[block]
                    .iter()
                    .map(|&pred| f.resolve(f.blocks[pred].end.args[index]));
                let mut others = given.filter(|&arg| arg != param);
                if f.op(param) == Op::Param
                    && let Some(only) = others
                        .next()
                        .filter(|&first| others.all(|arg| arg == first))
                {
                    f.replace(param, only);
                    (changed, any) = (true, true);
                }
            }
        }
    }
    if any {
        f.resolve_all();
    }
}

/// Removes the instructions and parameters that nothing needs. Counts the uses of the others.
fn sweep(f: &mut Function, cfg: &Cfg, removable: impl Fn(Op) -> bool) -> SecondaryMap<Val, u32> {
    let mut uses: SecondaryMap<Val, u32> = SecondaryMap::with_capacity(f.insts.len());
    let mut places: Places = SecondaryMap::with_capacity(f.insts.len());
    let mut work: Vec<Val> = f.blocks[f.entry].params.clone();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        data.params
            .iter()
            .enumerate()
            .for_each(|(index, &param)| places[param] = Some((block, index)));
        work.extend(data.insts.iter().filter(|&&val| !removable(f.op(val))));
        work.extend(data.end.args.iter().filter(|_| data.end.exit != Exit::Jump));
    }
    let mut growing = growing(f, cfg, &places);
    while let Some(val) = work
        .pop()
        .or_else(|| growing.by_ref().find(|&param| uses[param] == 0))
    {
        uses[val] += 1;
        match places[val] {
            _ if uses[val] > 1 => {}
            Some((block, index)) => work.extend(
                cfg.preds[block]
                    .iter()
                    .map(|&pred| f.blocks[pred].end.args[index]),
            ),
            None => work.extend(f.insts[val].uses()),
        }
    }
    for &block in &cfg.order {
        f.blocks[block].insts.retain(|&val| uses[val] > 0);
        let kept: Vec<bool> = f.blocks[block]
            .params
            .iter()
            .map(|&param| uses[param] > 0)
            .collect();
        if kept.contains(&false) {
            f.blocks[block].params.retain(|&param| uses[param] > 0);
            for &pred in &cfg.preds[block] {
                let mut kept = kept.iter();
                f.blocks[pred]
                    .end
                    .args
                    .retain(|_| kept.next() == Some(&true));
            }
        }
    }
    uses
}

/// The parameters of loops that go into a node or a call which is passed on, as in `x ← cons(1, x)`. They
/// stay though nothing reads them, so that a loop that hoards for ever runs out of memory.
fn growing(f: &Function, cfg: &Cfg, places: &Places) -> std::vec::IntoIter<Val> {
    let jumps = cfg
        .order
        .iter()
        .map(|&block| &f.blocks[block].end)
        .filter(|end| end.exit == Exit::Jump);
    let uncast = |&arg: &Val| {
        if f.op(arg) == Op::Cast {
            f.arg(arg, 0)
        } else {
            arg
        }
    };
    let holds = |&val: &Val| {
        matches!(
            f.op(val),
            Op::New(_) | Op::Cached(_) | Op::Place(..) | Op::Call(..)
        )
    };
    let of_loop = |&child: &Val| places[child].is_some_and(|(block, _)| cfg.is_reentered(block));
    let holders = jumps.flat_map(|end| &end.args).map(uncast).filter(holds);
    let children = holders.flat_map(|holder| &f.insts[holder].args).map(uncast);
    children
        .filter(|&child| f.ty(child).is_root())
        .filter(of_loop)
        .collect::<Vec<_>>()
        .into_iter()
}

/// Joins blocks that always follow each other, and leads jumps past blocks that only pass them on.
fn straighten(f: &mut Function, cfg: &Cfg, mut uses: SecondaryMap<Val, u32>) -> bool {
    let mut changed = false;
    for &block in &cfg.order {
        while f.blocks[block].end.exit == Exit::Jump
            && cfg.preds[f.blocks[block].end.targets[0]].len() == 1
        {
            let next = std::mem::take(&mut f.blocks[block].end);
            let data = std::mem::take(&mut f.blocks[next.targets[0]]);
            data.params
                .iter()
                .zip(next.args)
                .for_each(|(&param, arg)| f.replace(param, arg));
            let is_entry = block == f.entry;
            let merged = &mut f.blocks[block];
            merged.insts.extend(data.insts);
            (merged.end, merged.cold) = (data.end, (merged.cold || data.cold) && !is_entry);
            changed = true;
        }
    }
    if changed {
        return true;
    }
    for &block in cfg.order.iter().rev() {
        let end = &f.blocks[block].end;
        let shortcut = match end.exit {
            Exit::Jump => past(f, end.targets[0], &end.args, &uses)
                .filter(|_| !cfg.is_reentered(end.targets[0])),
            Exit::Branch | Exit::Switch(_) => common_end(f, &end.targets),
            _ => None,
        };
        if let Some(end) = shortcut {
            // The counts must stay true of the parameters that are now passed on from here.
            end.args.iter().for_each(|&arg| uses[arg] += 1);
            f.blocks[block]
                .end
                .args
                .iter()
                .for_each(|&arg| uses[arg] = uses[arg].saturating_sub(1));
            (f.blocks[block].end, changed) = (end, true);
        }
        changed |= make_tail_call(f, block);
    }
    changed
}

/// What a jump to an empty block comes to, if nothing further on needs that block's parameters.
fn past(f: &Function, target: Block, args: &[Val], uses: &SecondaryMap<Val, u32>) -> Option<End> {
    let data = &f.blocks[target];
    let only_here = |param: &Val| {
        data.end.args.iter().filter(|&arg| arg == param).count() >= uses[*param] as usize
    };
    let leaves = matches!(data.end.exit, Exit::Return | Exit::TailCall(_));
    if !data.insts.is_empty()
        || !(leaves || data.end.exit == Exit::Jump && data.params.iter().all(only_here))
    {
        return None;
    }
    let given = |arg: &Val| {
        data.params
            .iter()
            .position(|param| param == arg)
            .map_or(*arg, |index| args[index])
    };
    Some(End {
        args: data.end.args.iter().map(given).collect(),
        ..data.end.clone()
    })
}

/// The end that all targets of a branch have, if they do nothing else.
fn common_end(f: &Function, targets: &[Block]) -> Option<End> {
    let first = &f.blocks[targets[0]].end;
    let same = |&target: &Block| {
        let (data, end) = (&f.blocks[target], &f.blocks[target].end);
        data.insts.is_empty()
            && (&end.exit, &end.args, &end.targets) == (&first.exit, &first.args, &first.targets)
    };
    targets.iter().all(same).then(|| first.clone())
}

fn make_tail_call(f: &mut Function, block: Block) -> bool {
    let data = &f.blocks[block];
    let Some(&last) = data
        .insts
        .last()
        .filter(|&last| data.end.exit == Exit::Return && data.end.args[0] == *last)
    else {
        return false;
    };
    let Op::Call(callee, _) = f.op(last) else {
        return false;
    };
    f.blocks[block].insts.pop();
    f.blocks[block].end = End::leave(Exit::TailCall(callee), &f.insts[last].args);
    true
}

/// Gives each parameter the least type that covers its arguments.
fn retype(f: &mut Function, cfg: &Cfg) {
    let mut types: SecondaryMap<Val, Option<Type>> = SecondaryMap::new();
    f.blocks[f.entry]
        .params
        .iter()
        .for_each(|&param| types[param] = Some(f.ty(param)));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for end in cfg
            .order
            .iter()
            .map(|&block| &f.blocks[block].end)
            .filter(|end| end.exit == Exit::Jump)
        {
            for (&param, &arg) in f.blocks[end.targets[0]].params.iter().zip(&end.args) {
                let given = if f.op(arg) == Op::Param {
                    types[arg]
                } else {
                    Some(f.ty(arg))
                };
                let joined = types[param].into_iter().chain(given).reduce(Type::join);
                changed |= std::mem::replace(&mut types[param], joined) != joined
                    && cfg.is_reentered(end.targets[0]);
            }
        }
    }
    types
        .iter()
        .for_each(|(param, ty)| f.insts[param].ty = ty.unwrap_or(f.insts[param].ty));
}
