//! Loop rotation: `while c do P` becomes `if c then do P until not c`.
//!
//! An iteration then takes one branch. More importantly, the preheader runs only if the body will,
//! so a guard that is moved there does not fail for a loop that would have done nothing. Muchnick's
//! *Advanced Compiler Design and Implementation* calls this loop inversion.
//!
//! ```text
//!     jump b1(v0)                        v4 = prim.greater v0, 0
//! b1(v1):                                branch v4, b2(v0), exit
//!     v2 = prim.greater v1, 0        b2(v5):
//!     branch v2, b2, exit                v3 = prim.subtract v5, 3
//! b2: v3 = prim.subtract v1, 3           v2 = prim.greater v3, 0
//!     jump b1(v3)                        branch v2, b2(v3), exit
//! ```
//!
//! (The blocks on the edges of the branches are left out.) The preheader gets its own copy of the
//! header, and the old header is then reached only from the end of the body. Every path runs the
//! same operations as before, so the header may have effects.

use crate::analysis::{Cfg, Loop, Loops};
use crate::ir::{Copies, repair};
use crate::{Block, Exit, Function};

const LARGEST_TEST: usize = 16;

pub fn run(f: &mut Function) -> bool {
    let (cfg, loops) = Loops::with_preheaders(f);
    // All are chosen before any is changed, since `cfg` knows nothing of the copies.
    let mut chosen = Vec::new();
    for lp in &loops.all {
        if let Some(preheader) = lp.preheader()
            && is_worth_rotating(f, &cfg, lp)
        {
            chosen.push((preheader, lp.header));
        }
    }
    if chosen.is_empty() {
        return false;
    }
    let mut pairs = Vec::new();
    for (preheader, header) in chosen {
        pairs.extend(Copies::for_jump(f, preheader, &[header]).pairs());
    }
    repair(f, pairs);
    true
}

fn is_worth_rotating(f: &Function, cfg: &Cfg, lp: &Loop) -> bool {
    let header = &f.blocks[lp.header];
    let is_tested_at_top = header.end.exit == Exit::Branch && lp.can_leave_from(f, cfg, lp.header);
    // An empty latch right after an exit test is the shape that rotation makes.
    let follows_exit_test = |&latch: &Block| {
        let [test] = cfg.preds[latch][..] else {
            return false;
        };
        f.blocks[latch].insts.is_empty() && lp.can_leave_from(f, cfg, test)
    };
    is_tested_at_top
        && header.insts.len() <= LARGEST_TEST
        && !lp.latches.iter().all(follows_exit_test)
}
