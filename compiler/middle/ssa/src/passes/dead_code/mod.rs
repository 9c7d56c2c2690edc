//! Dead-code elimination, with the tidying of parameters and jumps that goes with it.
//!
//! 1. A parameter that is always given the same value, or itself, is replaced by that value. These
//!    are the trivial φ-functions of Braun and others, "Simple and Efficient Construction of Static
//!    Single Assignment Form".
//! 2. Mark and sweep, as in Cytron and others, "Efficiently Computing Static Single Assignment Form
//!    and the Control Dependence Graph": effects, guards, branches and returns are live, and so is
//!    all that they use. The rest goes, even a cycle of values that only use each other.
//! 3. [`jumps`] merges blocks and skips empty ones, which can make more work for step 1.
//! 4. Each parameter gets the narrowest type that covers its arguments.
//!
//! ```text
//!     jump b1(v0, v1)                    jump b1(v0)
//! b1(v2, v3):                        b1(v2):
//!     v4 = prim.multiply v2, v2
//!     v5 = prim.add v2, v3               v5 = prim.add v2, v1
//!     jump b1(v5, v3)                    jump b1(v5)
//! ```
//!
//! It relies on the [class](crate::ir::Class) of each operation. Most guards stay even if their values
//! are not used, because later code may have been simplified on the strength of their checks.
//! Every branch counts as live, so a loop that never ends is never removed.

mod jumps;

use cranelift_entity::SecondaryMap;

use crate::analysis::Cfg;
use crate::ir::Equality;
use crate::{Block, Exit, Function, Op, Type, Val};

/// The most rounds of steps 1 to 3. Stopping early leaves only a needless jump.
const ROUNDS: usize = 4;

/// The block and the index of each parameter.
type Params = SecondaryMap<Val, Option<(Block, usize)>>;

/// How often live code uses each value.
type UseCounts = SecondaryMap<Val, u32>;

pub fn run(f: &mut Function) {
    eliminate(f, Op::is_removable);
}

/// Removes only what the builder added. Every operation of the program stays, used or not, since
/// without optimisation each must run, and under `--strict` each can stop the run.
pub fn run_keeping_operations(f: &mut Function) {
    eliminate(f, |op| {
        op.is_movable() || matches!(op, Op::Symbol | Op::Arity)
    });
}

fn eliminate(f: &mut Function, is_removable: impl Fn(Op) -> bool) {
    let mut cfg = Cfg::of(f);
    for _ in 0..ROUNDS {
        replace_trivial_params(f, &cfg);
        let uses = mark(f, &cfg, &is_removable);
        sweep(f, &cfg, &uses);
        if !jumps::simplify(f, &cfg, uses) {
            break;
        }
        f.resolve_all();
        cfg = Cfg::of(f);
    }
    narrow_param_types(f, &cfg);
}

/// The replaced parameters stay in their lists, unused, until the sweep.
fn replace_trivial_params(f: &mut Function, cfg: &Cfg) {
    let mut replaced_any = false;
    // Replacing one parameter can make an earlier one trivial, by way of a back edge.
    loop {
        let mut replaced = false;
        // The entry comes first, and its parameters are the function's.
        for &block in &cfg.order[1..] {
            for index in 0..f.blocks[block].params.len() {
                let param = f.blocks[block].params[index];
                if f.op(param) == Op::Param
                    && let Some(only) = only_argument(f, &cfg.preds[block], index, param)
                {
                    f.replace(param, only, Equality::Here);
                    replaced = true;
                }
            }
        }
        if !replaced {
            break;
        }
        replaced_any = true;
    }
    if replaced_any {
        f.resolve_all();
    }
}

/// The one value, other than itself, that a parameter is given.
fn only_argument(f: &Function, preds: &[Block], index: usize, param: Val) -> Option<Val> {
    let mut only = None;
    for &pred in preds {
        let arg = f.resolve(f.jump_arg(pred, index));
        if arg == param {
            continue;
        }
        if only.is_some_and(|other| other != arg) {
            return None;
        }
        only = Some(arg);
    }
    only
}

fn mark(f: &Function, cfg: &Cfg, is_removable: impl Fn(Op) -> bool) -> UseCounts {
    let mut params = Params::with_capacity(f.insts.len());
    let mut work: Vec<Val> = f.blocks[f.entry].params.clone();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        for (index, &param) in data.params.iter().enumerate() {
            params[param] = Some((block, index));
        }
        let must_stay = |val: Val| !is_removable(f.op(val)) || f.insts[val].can_stop;
        work.extend(data.insts.iter().filter(|&&val| must_stay(val)));
        // An argument of a jump is live only if its parameter is.
        if data.end.exit != Exit::Jump {
            work.extend(&data.end.args);
        }
    }
    let mut uses = UseCounts::with_capacity(f.insts.len());
    let mark_all = |work: &mut Vec<Val>, uses: &mut UseCounts| {
        while let Some(val) = work.pop() {
            uses[val] += 1;
            if uses[val] > 1 {
                continue;
            }
            match params[val] {
                Some((block, index)) => {
                    work.extend(cfg.preds[block].iter().map(|&pred| f.jump_arg(pred, index)))
                }
                None => work.extend(f.insts[val].uses()),
            }
        }
    };
    mark_all(&mut work, &mut uses);
    for param in accumulating_params(f, cfg, &params) {
        if uses[param] == 0 {
            work.push(param);
            mark_all(&mut work, &mut uses);
        }
    }
    uses
}

/// The parameters of loops that go into a node or a call which is passed on: the `x` of
/// `x ← cons(1, x)`. They stay though nothing reads them, so that a loop that builds for ever runs
/// out of memory, as it does in the interpreter.
fn accumulating_params(f: &Function, cfg: &Cfg, params: &Params) -> Vec<Val> {
    let without_cast = |&val: &Val| {
        if f.op(val) == Op::Cast {
            f.arg(val, 0)
        } else {
            val
        }
    };
    let mut found = Vec::new();
    for &block in &cfg.order {
        let end = &f.blocks[block].end;
        if end.exit != Exit::Jump {
            continue;
        }
        for holder in end.args.iter().map(without_cast) {
            let inst = &f.insts[holder];
            if !matches!(
                inst.op,
                Op::New(_) | Op::Cached(_) | Op::Place(..) | Op::Call(..)
            ) {
                continue;
            }
            for child in inst.args.iter().map(without_cast) {
                let is_of_loop = params[child].is_some_and(|(home, _)| cfg.is_reentered(home));
                if is_of_loop && f.ty(child).is_root() {
                    found.push(child);
                }
            }
        }
    }
    found
}

fn sweep(f: &mut Function, cfg: &Cfg, uses: &UseCounts) {
    for &block in &cfg.order {
        let data = &mut f.blocks[block];
        data.insts.retain(|&val| uses[val] > 0);
        let is_live: Vec<bool> = data.params.iter().map(|&param| uses[param] > 0).collect();
        if !is_live.contains(&false) {
            continue;
        }
        data.params.retain(|&param| uses[param] > 0);
        for &pred in &cfg.preds[block] {
            let mut is_live = is_live.iter();
            f.blocks[pred]
                .end
                .args
                .retain(|_| is_live.next() == Some(&true));
        }
    }
}

/// Parameters start with no type and only widen, so one that goes round a loop stays narrow.
fn narrow_param_types(f: &mut Function, cfg: &Cfg) {
    let mut types: SecondaryMap<Val, Option<Type>> = SecondaryMap::new();
    for &param in &f.blocks[f.entry].params {
        types[param] = Some(f.ty(param));
    }
    let mut loop_widened = true;
    while loop_widened {
        loop_widened = false;
        for &block in &cfg.order {
            let end = &f.blocks[block].end;
            if end.exit != Exit::Jump {
                continue;
            }
            let target = end.targets[0];
            for (&param, &arg) in f.blocks[target].params.iter().zip(&end.args) {
                let given = if f.op(arg) == Op::Param {
                    types[arg]
                } else {
                    Some(f.ty(arg))
                };
                let Some(given) = given else {
                    continue;
                };
                let joined = Some(types[param].map_or(given, |known| known.join(given)));
                loop_widened |= joined != types[param] && cfg.is_reentered(target);
                types[param] = joined;
            }
        }
    }
    for (param, &ty) in types.iter() {
        if let Some(ty) = ty {
            f.insts[param].ty = ty;
        }
    }
}
