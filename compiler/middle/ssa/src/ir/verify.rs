//! Checks that a function is well formed. Debug builds run it after every pass.

use cranelift_entity::SecondaryMap;
use itgl_runtime::native::Service;

use super::{Block, Exit, Function, Op, Type, Val};
use crate::analysis::Cfg;

/// Says what is wrong with a function, if anything is.
pub fn verify(f: &Function) -> Result<(), String> {
    let cfg = Cfg::of(f);
    let mut places: SecondaryMap<Val, Option<(Block, usize)>> = SecondaryMap::new();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        for (index, &val) in data.params.iter().chain(&data.insts).enumerate() {
            let op = f.op(val);
            require(places[val].replace((block, index)).is_none(), || {
                format!("{val} is defined twice")
            })?;
            let in_place = (op == Op::Param) == (index < data.params.len())
                && op != Op::Alias
                && !op.is_constant();
            require(in_place, || {
                format!("{op:?} does not belong where it is in {block}")
            })?;
        }
    }
    require(cfg.preds[f.entry].is_empty(), || {
        "the entry has a predecessor".into()
    })?;
    for &block in &cfg.order {
        let data = &f.blocks[block];
        let defined = |val: Val, before: usize| {
            let dominates = |(home, index)| {
                if home == block {
                    index < before
                } else {
                    cfg.dominates(home, block)
                }
            };
            let holds = (f.op(val).is_constant() || places[val].is_some_and(dominates))
                && f.ty(val) != Type::Unit;
            require(holds, || {
                format!("{val} ({:?}) has no value where {block} uses it", f.op(val))
            })
        };
        for (index, &val) in data.insts.iter().enumerate() {
            let inst = &f.insts[val];
            inst.uses()
                .try_for_each(|used| defined(used, data.params.len() + index))?;
            require(inst.state.is_some() == inst.op.is_guard(), || {
                format!("{:?} and its state disagree", inst.op)
            })?;
            for (position, &arg) in inst.args.iter().enumerate() {
                let fits = f
                    .ty(arg)
                    .fits(operand_type(inst.op, position).unwrap_or(inst.ty));
                require(fits, || {
                    format!(
                        "operand {position} of {:?} in {block} is a {:?}",
                        inst.op,
                        f.ty(arg)
                    )
                })?;
            }
        }
        data.end
            .args
            .iter()
            .try_for_each(|&used| defined(used, usize::MAX))?;
        verify_end(f, &cfg, block)?;
    }
    Ok(())
}

fn verify_end(f: &Function, cfg: &Cfg, block: Block) -> Result<(), String> {
    let end = &f.blocks[block].end;
    let (targets, wanted): (usize, Vec<Type>) = match &end.exit {
        Exit::Jump => (
            1,
            f.blocks[end.targets[0]]
                .params
                .iter()
                .map(|&param| f.ty(param))
                .collect(),
        ),
        Exit::Branch => (2, vec![Type::Bool]),
        Exit::Switch(words) => (words.len() + 1, vec![Type::Term]),
        Exit::Return => (0, vec![Type::Term]),
        Exit::TailCall(_) => (0, vec![Type::Term; end.args.len()]),
        Exit::Unfinished => return Err(format!("{block} has no end")),
    };
    let fit = end.args.len() == wanted.len()
        && end
            .args
            .iter()
            .zip(wanted)
            .all(|(&arg, ty)| f.ty(arg).fits(ty));
    require(fit && end.targets.len() == targets, || {
        format!("the end of {block} has the wrong operands or targets")
    })?;
    let own = |&target: &Block| cfg.preds[target].len() == 1 && f.blocks[target].params.is_empty();
    require(
        end.exit == Exit::Jump || end.targets.iter().all(own),
        || format!("{block} branches to a shared block"),
    )
}

/// `None` if it is the type of the result.
fn operand_type(op: Op, position: usize) -> Option<Type> {
    use Op::*;
    Some(match (op, position) {
        (Select, 1 | 2) => return None,
        (Not | Boolean | Check | Select, _) => Type::Bool,
        (
            Int(_)
            | Checked(_)
            | Overflows(_)
            | Less
            | Within
            | InBounds { .. }
            | IntToFloat
            | Decode,
            _,
        ) => Type::Int,
        (Field(_) | Load(_) | Write(_) | Init | AddToCount(_) | Successors(..), 1) => Type::Int,
        (
            Floating(_) | Floor | Bits | Immediate | Box | Pack | Op::Service(self::Service::Float),
            _,
        ) => Type::Float,
        (Load(_), 0) | (InRow(_), 2) => Type::Node,
        (InRow(_), _) => Type::Int,
        (HasRoom(_) | Advance(_) | Place(..), 0) => Type::Word,
        _ => Type::Term,
    })
}

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint()) }
}
