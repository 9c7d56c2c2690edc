//! Finds the atoms of a pattern in a graph: a backtracking search for a subgraph that follows
//! links.
//!
//! A plan orders the pattern's atoms so that each, if possible, is on a link that is already
//! placed. The atoms to try for it are then only those on that link. In
//! `y[_W, _X], Cons(_Z, _Y, _W), z[_Z]` the free link `_Y` leads straight to the last cell of a
//! list, whatever its length. Only an atom that nothing leads to is sought among all, and then the
//! one with the fewest links, since that is likely to be a marker.
//!
//! The search keeps a stack of its own, so that it can stop at a match and go on to the next.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::graph::{Atom, Graph, Label, Link, NONE, Piece};
use crate::meter::{Halt, Meter};

pub struct Plan {
    /// One for each atom that is not a hole.
    steps: Vec<Step>,
    /// For each link, whether nothing but those atoms can be on it: it is not free, and no hole has
    /// it.
    pub is_closed: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Step {
    atom: Atom,
    /// A port of the atom whose link is placed before this step, if there is one.
    anchor: Option<u32>,
}

impl Plan {
    /// For all the atoms, starting from the free links.
    pub fn whole(pattern: &Piece) -> Plan {
        let mut atoms = Vec::from_iter(pattern.graph.atoms());
        atoms.sort_by_key(|&atom| pattern.graph.ports(atom).len());
        Plan::new(pattern, pattern.links.to_vec(), atoms)
    }

    /// For an atom and those that links join to it.
    pub fn around(pattern: &Piece, first: Atom) -> Plan {
        Plan::new(pattern, Vec::new(), vec![first])
    }

    /// Goes breadth first from the `placed` links, and takes the next of `starts` when they lead no
    /// further.
    fn new(piece: &Piece, placed: Vec<Link>, starts: Vec<Atom>) -> Plan {
        let pattern = &*piece.graph;
        let mut needs_step = vec![true; pattern.size()];
        let mut is_closed = vec![true; pattern.links()];
        for &link in &piece.links {
            is_closed[link as usize] = false;
        }
        for atom in pattern.atoms() {
            if let Label::Hole(_) = pattern.label(atom) {
                needs_step[atom as usize] = false;
                for &link in pattern.ports(atom) {
                    is_closed[link as usize] = false;
                }
            }
        }

        let mut steps = Vec::new();
        let mut add_step = |atom: Atom, anchor, queue: &mut VecDeque<Link>| {
            if needs_step[atom as usize] {
                needs_step[atom as usize] = false;
                steps.push(Step { atom, anchor });
                queue.extend(pattern.ports(atom));
            }
        };
        let mut queue = VecDeque::from(placed);
        let mut is_followed = vec![false; pattern.links()];
        let mut starts = starts.into_iter();
        loop {
            while let Some(link) = queue.pop_front() {
                if is_followed[link as usize] {
                    continue;
                }
                is_followed[link as usize] = true;
                for &(atom, port) in pattern.ends(link) {
                    add_step(atom, Some(port), &mut queue);
                }
            }
            let Some(atom) = starts.next() else { break };
            add_step(atom, None, &mut queue);
        }
        Plan { steps, is_closed }
    }
}

/// Where some of a pattern is in a graph.
#[derive(Clone)]
pub struct Placement {
    /// The graph's link for each of the pattern's, or `NONE`. Two may fall on one.
    pub image: Vec<Link>,
    /// The graph's atoms that stand for the pattern's.
    pub taken: FxHashSet<Atom>,
}

impl Placement {
    pub fn empty(pattern: &Graph) -> Placement {
        Placement {
            image: vec![NONE; pattern.links()],
            taken: FxHashSet::default(),
        }
    }
}

/// The ways to add a plan's atoms to a placement, one after another.
pub struct Search<'a> {
    pattern: &'a Graph,
    plan: &'a Plan,
    host: &'a Graph,
    /// The only atom to try first, if there is one.
    first: Option<Atom>,
    pub placed: Placement,
    /// One for each step that has been begun.
    frames: Vec<Frame>,
    /// The pattern's links, as they were placed.
    trail: Vec<Link>,
}

/// How far the search has come with one step of the plan.
struct Frame {
    /// Where to look for the next candidate.
    cursor: u32,
    /// The last atom that fitted here. Its twin would lead to nothing new.
    last_fit: Option<Atom>,
    /// Whether that atom is still in the placement.
    is_taken: bool,
    /// The length of the trail before this step.
    trail: usize,
}

impl Frame {
    fn new(trail: usize) -> Frame {
        Frame {
            cursor: 0,
            last_fit: None,
            is_taken: false,
            trail,
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(
        pattern: &'a Graph,
        plan: &'a Plan,
        host: &'a Graph,
        placed: Placement,
        first: Option<Atom>,
    ) -> Self {
        let frames = vec![Frame::new(0)];
        Search {
            pattern,
            plan,
            host,
            first,
            placed,
            frames,
            trail: Vec::new(),
        }
    }

    /// Goes on to the next placement, and says whether there is one.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<bool, Halt> {
        while let Some(mut frame) = self.frames.pop() {
            let Some(&step) = self.plan.steps.get(self.frames.len()) else {
                // Every step is taken. The next call resumes with the frame of the last one.
                return Ok(true);
            };
            self.undo(&mut frame);
            let Some((atom, cursor)) = self.candidate(step, frame.cursor) else {
                continue;
            };
            frame.cursor = cursor;
            meter.atoms_tried += 1;
            meter.tick(1)?;
            let is_twin = frame
                .last_fit
                .is_some_and(|last| self.host.are_twins(last, atom));
            if is_twin || !self.place(step.atom, atom) {
                self.frames.push(frame);
                continue;
            }
            self.placed.taken.insert(atom);
            frame.last_fit = Some(atom);
            frame.is_taken = true;
            self.frames.push(frame);
            self.frames.push(Frame::new(self.trail.len()));
        }
        Ok(false)
    }

    /// Takes back what a step's last candidate has placed. One that failed may have placed links
    /// too.
    fn undo(&mut self, frame: &mut Frame) {
        if frame.is_taken
            && let Some(atom) = frame.last_fit
        {
            self.placed.taken.remove(&atom);
            frame.is_taken = false;
        }
        for link in self.trail.drain(frame.trail..) {
            self.placed.image[link as usize] = NONE;
        }
    }

    /// The next atom to try for a step, and the cursor after it.
    fn candidate(&self, step: Step, cursor: u32) -> Option<(Atom, u32)> {
        match (step.anchor, self.first) {
            (Some(port), _) => {
                let link = self.pattern.ports(step.atom)[port as usize];
                let image = self.placed.image[link as usize];
                self.host
                    .next_on(image, self.pattern, (step.atom, port), cursor)
            }
            (None, Some(first)) if cursor == 0 => Some((first, 1)),
            (None, Some(_)) => None,
            (None, None) => Some((self.host.nth_recent(cursor)?, cursor + 1)),
        }
    }

    /// Puts the links of a pattern's atom on those of an atom of the graph, if they fit.
    fn place(&mut self, wanted: Atom, atom: Atom) -> bool {
        let links = self.pattern.ports(wanted);
        let host_links = self.host.ports(atom);
        let is_alike =
            links.len() == host_links.len() && self.pattern.label(wanted) == self.host.label(atom);
        if !is_alike || self.placed.taken.contains(&atom) {
            return false;
        }
        for (&link, &host_link) in links.iter().zip(host_links) {
            let image = &mut self.placed.image[link as usize];
            if *image == host_link {
                continue;
            }
            if *image != NONE {
                return false;
            }
            *image = host_link;
            self.trail.push(link);
            // Nothing in the pattern could account for a further end of a closed link.
            if self.plan.is_closed[link as usize]
                && self.host.ends(host_link).len() != self.pattern.ends(link).len()
            {
                return false;
            }
        }
        true
    }
}
