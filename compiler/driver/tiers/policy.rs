//! Which procedures and loops get native code, and when.
//!
//! Compiling an expression takes as long as interpreting it some thousands of times. A small
//! program is compiled at once all the same, since that is soon done. In a large one each procedure
//! and each loop must first prove hot.

use clap::ValueEnum;
use itgl_program::{Facts, Origin, Proc, Program};

use super::reach::Reach;

/// After this many calls or iterations a unit is hot, if the program is small or compiling goes on
/// beside it.
const HOT: u32 = 400;

/// Likewise where a large program must wait for the compiler: by then it has been interpreted for
/// about as long as it will wait.
const HOT_ENOUGH_TO_WAIT: u32 = 4_000;

/// Who runs the rewrite procedures.
#[derive(Clone, Copy, PartialEq, Eq, Debug, ValueEnum)]
pub enum Rewrites {
    /// The interpreter, until one turns hot
    Auto,
    /// The interpreter
    Interp,
    /// Native code
    Native,
}

/// The thresholds of one program.
#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub(super) program: &'a Program,
    pub(super) facts: &'a Facts,
    rewrites: Rewrites,
    /// The threshold of every unit, where each must prove hot.
    hot: Option<u32>,
}

impl<'a> Policy<'a> {
    /// For a program whose runs start at these entry terms or exports.
    pub fn new(
        program: &'a Program,
        facts: &'a Facts,
        roots: &[Proc],
        rewrites: Rewrites,
    ) -> Policy<'a> {
        let is_large = Reach::new(program, facts).if_small(roots).is_none();
        let is_lazy = is_large && rewrites != Rewrites::Native;
        Policy {
            program,
            facts,
            rewrites,
            hot: is_lazy.then_some(HOT_ENOUGH_TO_WAIT),
        }
    }

    /// Whether every unit must prove hot.
    pub(super) fn is_lazy(&self) -> bool {
        self.hot.is_some()
    }

    /// The same, for a compiler that the program does not wait for.
    pub(super) fn without_waiting(self) -> Policy<'a> {
        self.hot_after(HOT)
    }

    pub(super) fn hot_after(self, threshold: u32) -> Policy<'a> {
        Policy {
            hot: Some(threshold),
            ..self
        }
    }

    pub(super) fn call_threshold(&self, id: Proc) -> Option<u32> {
        let loops = self.facts.effects.loops(id);
        match (self.program.procedures[id].origin, self.rewrites) {
            (Origin::Rewrite, Rewrites::Interp) => None,
            // It runs once, so only its loops can repay the work.
            (Origin::Entry, _) if !loops => None,
            _ if self.is_lazy() => self.hot,
            (Origin::Rewrite, Rewrites::Auto) if !loops => Some(HOT),
            _ => Some(0),
        }
    }

    pub(super) fn loop_threshold(&self, id: Proc) -> Option<u32> {
        if self.facts.effects.loops(id) && self.call_threshold(id).is_some() {
            self.hot
        } else {
            None
        }
    }

    /// For each procedure, whether to compile it together with a caller. What a hot unit has called
    /// is likely to be hot too, and a call within one batch is direct.
    pub(super) fn wanted(&self, has_run: &[bool]) -> Vec<bool> {
        let procedures = self.program.procedures.keys().zip(has_run);
        procedures
            .map(|(id, &has_run)| self.call_threshold(id).is_some() && (has_run || !self.is_lazy()))
            .collect()
    }

    /// Likewise for a caller that has not run, and so tells nothing of its callees.
    pub(super) fn wanted_ahead(&self) -> Vec<bool> {
        self.wanted(&vec![true; self.program.procedures.len()])
    }
}
