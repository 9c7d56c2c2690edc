//! Checks that a function is well formed. Debug builds do so after every pass.
//!
//! - Each value is defined once, and its definition dominates its uses.
//! - Each operation is allowed in the function's [stage](super::Stage).
//! - Operands have the types that their operation or their target's parameters need.
//! - Guards, and only guards, have a frame state.
//! - The targets of a branch or a switch have no parameters and no other predecessor.

use cranelift_entity::SecondaryMap;

use super::{Block, Exit, Function, Op, Type, Val};
use crate::analysis::Cfg;

/// Says what is wrong with a function, if anything is.
pub fn verify(f: &Function) -> Result<(), String> {
    let cfg = Cfg::of(f);
    let definitions = definitions(f, &cfg)?;
    if !cfg.preds[f.entry].is_empty() {
        return Err("the entry has a predecessor".into());
    }
    let verifier = Verifier {
        f,
        cfg: &cfg,
        definitions,
    };
    for &block in &cfg.order {
        let data = &f.blocks[block];
        for (index, &val) in data.insts.iter().enumerate() {
            verifier.instruction(val, block, data.params.len() + index)?;
        }
        verifier.end(block)?;
    }
    Ok(())
}

/// The block of each value, and its position among that block's parameters and instructions.
type Definitions = SecondaryMap<Val, Option<(Block, usize)>>;

fn definitions(f: &Function, cfg: &Cfg) -> Result<Definitions, String> {
    let mut definitions = Definitions::new();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        for (position, val) in data.definitions().enumerate() {
            if definitions[val].is_some() {
                return Err(format!("{val} is defined twice"));
            }
            definitions[val] = Some((block, position));
            let op = f.op(val);
            let is_among_params = position < data.params.len();
            if (op == Op::Param) != is_among_params || op.is_constant() {
                return Err(format!("{op:?} does not belong where it is in {block}"));
            }
        }
    }
    Ok(definitions)
}

struct Verifier<'a> {
    f: &'a Function,
    cfg: &'a Cfg,
    definitions: Definitions,
}

impl Verifier<'_> {
    fn instruction(&self, val: Val, block: Block, position: usize) -> Result<(), String> {
        let inst = &self.f.insts[val];
        let op = inst.op;
        if !op.is_allowed_in(self.f.stage) {
            return Err(format!(
                "{op:?} is not allowed in the stage {:?}",
                self.f.stage
            ));
        }
        for used in inst.uses() {
            self.is_available(used, block, position)?;
        }
        if inst.state.is_some() != op.is_guard() {
            return Err(format!("{op:?} and its state disagree"));
        }
        for (index, &arg) in inst.args.iter().enumerate() {
            let given = self.f.ty(arg);
            let wanted = op.operand_type(index, inst.ty);
            if !wanted.is_some_and(|wanted| given.fits(wanted)) {
                return Err(format!(
                    "operand {index} of {op:?} in {block} is a {given:?}"
                ));
            }
        }
        Ok(())
    }

    /// Checks that a value can be used at a position of a block.
    fn is_available(&self, val: Val, block: Block, position: usize) -> Result<(), String> {
        let op = self.f.op(val);
        let is_defined = match self.definitions[val] {
            Some((home, defined_at)) if home == block => defined_at < position,
            Some((home, _)) => self.cfg.dominates(home, block),
            None => op.is_constant(),
        };
        if !is_defined || self.f.ty(val) == Type::Unit {
            return Err(format!("{val} ({op:?}) has no value where {block} uses it"));
        }
        Ok(())
    }

    fn end(&self, block: Block) -> Result<(), String> {
        let f = self.f;
        let end = &f.blocks[block].end;
        for &used in &end.args {
            self.is_available(used, block, usize::MAX)?;
        }
        let (targets, wanted): (usize, Vec<Type>) = match &end.exit {
            Exit::Jump => {
                let params = &f.blocks[end.targets[0]].params;
                (1, params.iter().map(|&param| f.ty(param)).collect())
            }
            Exit::Branch => (2, vec![Type::Bool]),
            Exit::Switch(words) => (words.len() + 1, vec![Type::Term]),
            Exit::Return => (0, vec![Type::Term]),
            Exit::TailCall(_) => (0, vec![Type::Term; end.args.len()]),
            Exit::Resume(_) => (0, end.args.iter().map(|&arg| f.ty(arg)).collect()),
            Exit::Unreachable => (0, Vec::new()),
            Exit::Unfinished => return Err(format!("{block} has no end")),
        };
        let counts_agree = end.args.len() == wanted.len() && end.targets.len() == targets;
        let types_fit = end
            .args
            .iter()
            .zip(wanted)
            .all(|(&arg, ty)| f.ty(arg).fits(ty));
        if !counts_agree || !types_fit {
            return Err(format!(
                "the end of {block} has the wrong operands or targets"
            ));
        }
        if end.exit != Exit::Jump {
            for &target in &end.targets {
                if self.cfg.preds[target].len() != 1 || !f.blocks[target].params.is_empty() {
                    return Err(format!("{block} branches to a shared block"));
                }
            }
        }
        Ok(())
    }
}
