//! The rules for branches and switches.

use itgl_runtime::Value;

use crate::ir::Emitter;
use crate::{Block, End, Exit, Function, Op, Type};

/// Simplifies the end of a block as far as it goes. True if it changed.
pub fn end(f: &mut Function, block: Block) -> bool {
    let mut changed = false;
    while let Some(simpler) = simpler_end(f, block) {
        f.blocks[block].end = simpler;
        changed = true;
    }
    changed
}

fn simpler_end(f: &mut Function, block: Block) -> Option<End> {
    let End {
        exit,
        args,
        targets,
    } = &f.blocks[block].end;
    let subject = *args.first()?;
    let target_of = |words: &[u64], value: Value| {
        let case = words.iter().position(|&word| word == value.bits());
        targets[case.unwrap_or(words.len())]
    };
    Some(match (exit, f.op(subject)) {
        (Exit::Branch, Op::Truth(true)) => End::jump(targets[0], &[]),
        (Exit::Branch, Op::Truth(false)) => End::jump(targets[1], &[]),
        (Exit::Branch, Op::Not) => End::branch(f.arg(subject, 0), targets[1], targets[0]),
        (Exit::Switch(words), Op::Const(value)) => End::jump(target_of(words, value), &[]),
        // The cases are all immediates, so a pointer takes the default.
        (Exit::Switch(words), _) if f.ty(subject) == Type::Node => {
            End::jump(targets[words.len()], &[])
        }
        (Exit::Switch(words), Op::Boolean) => {
            let yes = target_of(words, Value::TRUE);
            let no = target_of(words, Value::FALSE);
            if yes == no {
                End::jump(yes, &[])
            } else {
                End::branch(f.arg(subject, 0), yes, no)
            }
        }
        // As a branch on `same`, it is open to the rules for that.
        (Exit::Switch(words), _) if words.len() == 1 => {
            let case = targets[0];
            let default = targets[1];
            let word = f.word(words[0]);
            let matches = Emitter::new(f, block).test(Op::Same, &[subject, word]);
            End::branch(matches, case, default)
        }
        _ => return None,
    })
}
