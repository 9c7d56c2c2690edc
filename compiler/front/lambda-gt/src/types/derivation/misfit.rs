//! Records where a derivation fails, for the checker. Of all failures, the one that has taken the
//! most atoms is the likeliest to be at the author's mistake, so only that one is kept.

use itgl_source::Span;

use super::{Derivation, Goal};
use crate::graph::{Atom, Link};
use crate::types::TypeId;

/// How many atoms of a subgraph a message shows. One more is kept, to tell that there are others.
pub const SHOWN: usize = 8;

/// Where the derivation that took the most atoms failed.
pub struct Misfit {
    /// How many atoms it took.
    pub progress: usize,
    pub atoms: Vec<Atom>,
    pub cause: Cause,
    /// The production that asked for what is missing, or that took the atoms.
    pub within: Span,
}

pub enum Cause {
    /// No production of this type fits on these links, some of which may be `NONE`.
    Type(TypeId, Vec<Link>),
    LeftOver,
    /// The productions make two links where the graph has this one.
    Fused(Link),
}

impl Derivation<'_> {
    fn is_furthest(&self) -> bool {
        let best = self.misfit.as_ref();
        self.assumptions.is_some() && best.is_none_or(|best| best.progress < self.taken.len())
    }

    fn record(&mut self, atoms: Vec<Atom>, cause: Cause, within: Span) {
        self.misfit = Some(Misfit {
            progress: self.taken.len(),
            atoms,
            cause,
            within,
        });
    }

    pub(super) fn blame_goal(&mut self, goal: Goal) {
        if self.is_furthest()
            && let Some(ty) = goal.nonterminal()
        {
            let links = self.links(goal);
            let atoms = self.untaken_between(&links, SHOWN + 1);
            self.record(atoms, Cause::Type(ty, links), goal.production.span);
        }
    }

    pub(super) fn blame_left_over(&mut self) {
        if self.is_furthest() {
            let left = self
                .graph
                .atoms()
                .filter(|&atom| !self.is_taken[atom as usize]);
            self.record(left.take(SHOWN + 1).collect(), Cause::LeftOver, Span::NONE);
        }
    }

    pub(super) fn blame_fusion(&mut self, link: Link) {
        if !self.is_furthest() {
            return;
        }
        let ends = self.graph.ends(link).iter().take(SHOWN + 1);
        let mut atoms: Vec<Atom> = ends.map(|&(atom, _)| atom).collect();
        atoms.dedup();
        let within = match self.taken.iter().rfind(|(atom, _)| atoms.contains(atom)) {
            Some(&(_, goal)) => self.goals[goal as usize].production.span,
            None => Span::NONE,
        };
        self.record(atoms, Cause::Fused(link), within);
    }
}
