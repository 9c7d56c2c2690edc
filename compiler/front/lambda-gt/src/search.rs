//! Finds the atoms of a pattern in a graph, by following links.
//!
//! A plan orders the pattern's atoms so that each, if possible, is on a link that is already placed. The atoms
//! to try for it are then only those on that link. In `y[_W, _X], Cons(_Z, _Y, _W), z[_Z]` the free link `_Y`
//! leads straight to the last cell of a list, whatever its length. Only an atom that nothing leads to is sought
//! among all, and then the one with the fewest links, since that is likely to be a marker.

use rustc_hash::FxHashSet;

use crate::graph::{Atom, Graph, Label, Link, NONE, Piece};
use crate::meter::{Halt, Meter};

pub struct Plan {
    /// The atoms that are not holes, each with the index of the link that leads to it.
    steps: Vec<(Atom, Option<u32>)>,
    /// For each link, whether nothing but those atoms can be on it.
    pub is_closed: Vec<bool>,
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

    fn new(
        Piece {
            graph: pattern,
            links: free,
        }: &Piece,
        mut links: Vec<Link>,
        starts: Vec<Atom>,
    ) -> Plan {
        let mut is_done: Vec<bool> = pattern
            .atoms()
            .map(|it| matches!(pattern.label(it), Label::Hole(_)))
            .collect();
        let mut is_closed = vec![true; pattern.links()];
        let open = pattern
            .atoms()
            .filter(|&it| is_done[it as usize])
            .flat_map(|it| pattern.ports(it));
        open.chain(free)
            .for_each(|&link| is_closed[link as usize] = false);
        let (mut steps, mut is_seen, mut next) = (Vec::new(), vec![false; pattern.links()], 0);
        let mut starts = starts.into_iter();
        loop {
            let reached = match links.get(next) {
                Some(&link) if std::mem::replace(&mut is_seen[link as usize], true) => Vec::new(),
                Some(&link) => pattern
                    .ends(link)
                    .iter()
                    .map(|&(atom, index)| (atom, Some(index)))
                    .collect(),
                None if let Some(atom) = starts.next() => vec![(atom, None)],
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

/// Where some of a pattern is in a graph.
#[derive(Clone)]
pub struct Placement {
    /// The graph's link for each of the pattern's, or `NONE`. Two may fall on one.
    pub image: Vec<Link>,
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
    frames: Vec<Frame>,
    /// The pattern's links, as they were placed.
    trail: Vec<Link>,
}

struct Frame {
    cursor: u32,
    /// The last atom that fitted here. Its twin would lead to nothing new.
    atom: Option<Atom>,
    is_taken: bool,
    trail: usize,
}

impl<'a> Search<'a> {
    pub fn new(
        pattern: &'a Graph,
        plan: &'a Plan,
        host: &'a Graph,
        placed: Placement,
        first: Option<Atom>,
    ) -> Self {
        let frames = vec![Frame {
            cursor: 0,
            atom: None,
            is_taken: false,
            trail: 0,
        }];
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

    /// Goes on to the next way, and says whether there is one.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<bool, Halt> {
        while let Some(frame) = self.frames.pop() {
            let Some(&(wanted, anchor)) = self.plan.steps.get(self.frames.len()) else {
                return Ok(true);
            };
            if let Some(atom) = frame.atom.filter(|_| frame.is_taken) {
                self.placed.taken.remove(&atom);
            }
            self.trail
                .drain(frame.trail..)
                .for_each(|link| self.placed.image[link as usize] = NONE);
            let Some((atom, cursor)) = self.candidate(wanted, anchor, frame.cursor) else {
                continue;
            };
            meter.atoms_tried += 1;
            meter.tick(1)?;
            if frame
                .atom
                .is_none_or(|last| !self.host.are_twins(last, atom))
                && self.place(wanted, atom)
            {
                self.placed.taken.insert(atom);
                self.frames.push(Frame {
                    cursor,
                    atom: Some(atom),
                    is_taken: true,
                    ..frame
                });
                self.frames.push(Frame {
                    cursor: 0,
                    atom: None,
                    is_taken: false,
                    trail: self.trail.len(),
                });
            } else {
                self.frames.push(Frame {
                    cursor,
                    is_taken: false,
                    ..frame
                });
            }
        }
        Ok(false)
    }

    fn candidate(&self, wanted: Atom, anchor: Option<u32>, cursor: u32) -> Option<(Atom, u32)> {
        match (anchor, self.first) {
            (Some(index), _) => {
                let link = self.placed.image[self.pattern.ports(wanted)[index as usize] as usize];
                self.host
                    .next_on(link, self.pattern, (wanted, index), cursor)
            }
            (None, Some(first)) => (cursor == 0).then_some((first, 1)),
            (None, None) => Some((self.host.nth_recent(cursor)?, cursor + 1)),
        }
    }

    fn place(&mut self, wanted: Atom, atom: Atom) -> bool {
        let (links, its_links) = (self.pattern.ports(wanted), self.host.ports(atom));
        let is_alike =
            links.len() == its_links.len() && self.pattern.label(wanted) == self.host.label(atom);
        if !is_alike || self.placed.taken.contains(&atom) {
            return false;
        }
        links.iter().zip(its_links).all(|(&link, &its)| {
            let image = &mut self.placed.image[link as usize];
            if *image != NONE {
                return *image == its;
            }
            *image = its;
            self.trail.push(link);
            !self.plan.is_closed[link as usize]
                || self.host.ends(its).len() == self.pattern.ends(link).len()
        })
    }
}
