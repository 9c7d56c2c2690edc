//! Finds the atoms of a pattern in a graph, by following links.
//!
//! A plan orders the pattern's atoms so that each, if possible, is on a link that is already placed. The atoms
//! to try for it are then only those on that link. In `y[_W, _X], Cons(_Z, _Y, _W), z[_Z]` the free link `_Y`
//! leads straight to the last cell of a list, whatever its length. Only an atom that nothing leads to is sought
//! among all.

use rustc_hash::FxHashSet;

use crate::graph::{Atom, Graph, Label, Link, NONE, Port};
use crate::meter::{Halt, Meter};

/// A graph that can be searched.
pub trait Host {
    fn atom(&self, atom: Atom) -> (&Label, &[Link]);

    fn ends(&self, link: Link) -> &[Port];

    /// One of a sequence of atoms that includes all those with this label and arity.
    fn nth_like(&self, label: &Label, arity: usize, index: usize) -> Option<Atom>;
}

impl Host for Graph {
    fn atom(&self, atom: Atom) -> (&Label, &[Link]) {
        (self.label(atom), self.ports(atom))
    }

    fn ends(&self, link: Link) -> &[Port] {
        self.ends(link)
    }

    fn nth_like(&self, _: &Label, _: usize, index: usize) -> Option<Atom> {
        (index < self.size()).then_some(index as Atom)
    }
}

pub struct Plan {
    /// The atoms that are not holes, each with the index of the link that leads to it.
    steps: Vec<(Atom, Option<u32>)>,
    /// For each link, whether nothing but those atoms can be on it.
    pub is_closed: Vec<bool>,
}

impl Plan {
    /// Starts from an atom if one is given, and otherwise from the free links.
    pub fn new(pattern: &Graph, free: &[Link], first: Option<Atom>) -> Plan {
        let mut is_done: Vec<bool> =
            pattern.atoms().map(|it| matches!(pattern.label(it), Label::Hole(_))).collect();
        let mut is_closed = vec![true; pattern.links];
        let open = pattern.atoms().filter(|&it| is_done[it as usize]).flat_map(|it| pattern.ports(it));
        open.chain(free).for_each(|&link| is_closed[link as usize] = false);
        let (mut steps, mut is_seen, mut next) = (Vec::new(), vec![false; pattern.links], 0);
        let mut links = if first.is_some() { Vec::new() } else { free.to_vec() };
        let mut unreached = first.into_iter().chain(pattern.atoms());
        loop {
            let reached = match links.get(next) {
                Some(&link) if std::mem::replace(&mut is_seen[link as usize], true) => Vec::new(),
                Some(&link) => pattern.ends(link).iter().map(|&(atom, index)| (atom, Some(index))).collect(),
                None if let Some(atom) = unreached.next() => vec![(atom, None)],
                None => return Plan { steps, is_closed },
            };
            next = links.len().min(next + 1);
            for (atom, index) in reached {
                if !std::mem::replace(&mut is_done[atom as usize], true) {
                    steps.push((atom, index));
                    links.extend(pattern.ports(atom));
                }
            }
        }
    }
}

/// The ways to place a pattern's atoms, one after another. Two of its links may fall on one.
pub struct Search<'a, H> {
    pattern: &'a Graph,
    plan: &'a Plan,
    host: &'a H,
    /// The only atom to try first, if there is one.
    first: Option<Atom>,
    /// The host's link for each of the pattern's, or `NONE`.
    pub image: Vec<Link>,
    pub taken: FxHashSet<Atom>,
    frames: Vec<Frame>,
    /// The pattern's links, as they were placed.
    trail: Vec<Link>,
}

struct Frame {
    tried: usize,
    atom: Atom,
    trail: usize,
}

impl<'a, H: Host> Search<'a, H> {
    pub fn new(
        pattern: &'a Graph,
        plan: &'a Plan,
        host: &'a H,
        image: Vec<Link>,
        first: Option<Atom>,
    ) -> Self {
        let frames = vec![Frame { tried: 0, atom: NONE, trail: 0 }];
        Search { pattern, plan, host, first, image, taken: FxHashSet::default(), frames, trail: Vec::new() }
    }

    /// Goes on to the next way, and says whether there is one.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<bool, Halt> {
        while let Some(mut frame) = self.frames.pop() {
            let Some(&(wanted, anchor)) = self.plan.steps.get(self.frames.len()) else { return Ok(true) };
            self.taken.remove(&std::mem::replace(&mut frame.atom, NONE));
            self.trail.drain(frame.trail..).for_each(|link| self.image[link as usize] = NONE);
            let Some(atom) = self.candidate(wanted, anchor, frame.tried) else { continue };
            meter.atoms_tried += 1;
            meter.tick(1)?;
            frame.tried += 1;
            if atom != NONE && self.place(wanted, atom) {
                frame.atom = atom;
                self.taken.insert(atom);
                self.frames.extend([frame, Frame { tried: 0, atom: NONE, trail: self.trail.len() }]);
            } else {
                self.frames.push(frame);
            }
        }
        Ok(false)
    }

    /// `NONE` stands for an atom that is on the link by another port.
    fn candidate(&self, wanted: Atom, anchor: Option<u32>, index: usize) -> Option<Atom> {
        let (label, links) = self.pattern.atom(wanted);
        match (anchor, self.first) {
            (_, Some(first)) if self.frames.is_empty() => (index == 0).then_some(first),
            (Some(anchor), _) => {
                let &(atom, port) = self.host.ends(self.image[links[anchor as usize] as usize]).get(index)?;
                Some(if port == anchor { atom } else { NONE })
            }
            (None, _) => self.host.nth_like(label, links.len(), index),
        }
    }

    fn place(&mut self, wanted: Atom, atom: Atom) -> bool {
        let ((label, links), (its_label, its_links)) = (self.pattern.atom(wanted), self.host.atom(atom));
        if links.len() != its_links.len() || label != its_label || self.taken.contains(&atom) {
            return false;
        }
        links.iter().zip(its_links).all(|(&link, &its)| {
            let image = &mut self.image[link as usize];
            if *image != NONE {
                return *image == its;
            }
            *image = its;
            self.trail.push(link);
            !self.plan.is_closed[link as usize] || self.host.ends(its).len() == self.pattern.ends(link).len()
        })
    }
}
