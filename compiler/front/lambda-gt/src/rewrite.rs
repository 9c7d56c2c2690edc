//! HyperLMNtal's reduction (§2.2.3, Figure 2.5): rewrites a graph in place until no rule applies.
//!
//! A rule's free links fall on any links, the same or different. Each of its local links falls on a
//! local link that has no other end. The first rule that applies anywhere is applied.
//!
//! Each connected part of a left side has an *agenda* of atoms. Every match of that part includes
//! an atom there, and an atom that is in no match is struck off when it is met. A step can make new
//! matches only at the atoms that it adds, at those whose link it fuses with another, and at those
//! on a link that it leaves with few enough ends to be a local one. Only these are put back, so a
//! step costs what it touches, and not the size of the graph.
//!
//! Take the rules `a(b) -> c` and `d(_X) -> ()`, and the graph `nu _X. (a(_X), b(_X), d(_X))`. The
//! first rule finds a third end on its local link, so `a` and `b` are struck off. The second
//! removes `d`. That leaves two ends on `_X`, which puts `a` and `b` back, and now the first
//! applies.

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};

use itgl_runtime::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Atom, Graph, Label, Link, NONE, Piece, Value};
use crate::meter::{Charge, Halt, Meter};
use crate::search::{Placement, Plan, Search};

/// How many parts a left side may have, since they are placed by recursion.
pub const MOST_PARTS: usize = 1000;

/// About how many bytes an atom takes on an agenda, and in a plan.
const AGENDA_ENTRY_BYTES: usize = 64;
const PLAN_STEP_BYTES: usize = 16;

pub struct Rule {
    left: Piece,
    right: Piece,
    /// The link on the left of each free link on the right.
    sources: Vec<Link>,
    /// The atoms on the left, in the groups that links connect.
    pub parts: Vec<Vec<Atom>>,
    /// For each of those atoms, the plan that starts there. Together they would take quadratic
    /// room, so each is made when it is first needed.
    plans: Vec<OnceCell<(Plan, Charge)>>,
}

impl Rule {
    /// Every free link of the right side must be one of the left (Definition 2.2.3).
    pub fn new(left: Value, right: Value) -> Rule {
        let source = |name| left.piece.links[left.names.partition_point(|other| other < name)];
        let graph = &left.piece.graph;
        Rule {
            sources: right.names.iter().map(source).collect(),
            parts: connected_parts(graph),
            plans: graph.atoms().map(|_| OnceCell::new()).collect(),
            left: left.piece,
            right: right.piece,
        }
    }

    fn plan_from(&self, first: Atom) -> &Plan {
        let (plan, _) = self.plans[first as usize].get_or_init(|| {
            let charge = Charge::new(PLAN_STEP_BYTES * self.left.graph.size());
            (Plan::around(&self.left, first), charge)
        });
        plan
    }

    /// The most ends that a local link of its left side has.
    fn most_local_ends(&self) -> usize {
        let Piece { graph, links: free } = &self.left;
        let local = (0..graph.links() as Link).filter(|link| !free.contains(link));
        local.map(|link| graph.ends(link).len()).max().unwrap_or(0)
    }
}

fn connected_parts(graph: &Graph) -> Vec<Vec<Atom>> {
    let mut connected = UnionFind::new(graph.size());
    for link in 0..graph.links() as Link {
        for pair in graph.ends(link).windows(2) {
            connected.union(pair[0].0 as usize, pair[1].0 as usize);
        }
    }
    let mut parts = vec![Vec::new(); graph.size()];
    for atom in graph.atoms() {
        parts[connected.find(atom as usize)].push(atom);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// Rewrites a graph to a normal form.
pub fn normalise(start: &Value, rules: &[Rule], meter: &mut Meter) -> Result<Value, Halt> {
    let mut rewriter = Rewriter::new(start, rules);
    let mut agendas = Agendas::new(rules);
    for atom in rewriter.graph.atoms() {
        agendas.add(&rewriter.graph, atom);
        meter.afford(agendas.bytes())?;
    }
    while let Some(&rule) = agendas.ready.first() {
        if let Some(redex) = rewriter.find(rule, &mut agendas, meter)? {
            rewriter.apply(&rules[rule], redex, &mut agendas);
            meter.reductions += 1;
            meter.tick(rules[rule].right.graph.size())?;
            meter.afford(agendas.bytes())?;
        } else {
            agendas.ready.remove(&rule);
        }
    }
    // The result is a copy, which may need their room.
    drop(agendas);
    meter.copy(rewriter.graph.bytes())?;
    Ok(rewriter.result(start))
}

/// A connected part of a rule's left side.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Part {
    rule: usize,
    index: usize,
}

#[derive(Default)]
struct Agendas {
    /// The parts that have an atom of each label and arity.
    users: FxHashMap<(Label, usize), Vec<Part>>,
    /// By rule and part. An atom's number may have passed to another since, or to none.
    queues: Vec<Vec<VecDeque<Atom>>>,
    /// All that is in the queues, so that nothing is in one twice.
    queued: FxHashSet<(Part, Atom)>,
    /// The rules that may apply.
    ready: BTreeSet<usize>,
}

fn functor(graph: &Graph, atom: Atom) -> (Label, usize) {
    (graph.label(atom).clone(), graph.ports(atom).len())
}

impl Agendas {
    fn new(rules: &[Rule]) -> Agendas {
        let mut agendas = Agendas::default();
        for (rule, Rule { left, parts, .. }) in rules.iter().enumerate() {
            agendas.queues.push(vec![VecDeque::new(); parts.len()]);
            for (index, atoms) in parts.iter().enumerate() {
                let part = Part { rule, index };
                for &atom in atoms {
                    let users = agendas.users.entry(functor(&left.graph, atom)).or_default();
                    if users.last() != Some(&part) {
                        users.push(part);
                    }
                }
            }
        }
        agendas
    }

    fn bytes(&self) -> usize {
        AGENDA_ENTRY_BYTES * self.queued.len()
    }

    /// Puts an atom on the agenda of each part that could match it.
    fn add(&mut self, graph: &Graph, atom: Atom) {
        let Some(users) = self.users.get(&functor(graph, atom)) else {
            return;
        };
        for &part in users {
            self.ready.insert(part.rule);
            if self.queued.insert((part, atom)) {
                self.queues[part.rule][part.index].push_back(atom);
            }
        }
    }
}

/// A free link of the graph that is being rewritten.
#[derive(Default)]
struct Free {
    /// The places of its names among those of the first graph.
    names: Vec<usize>,
    /// Whether a fusion mentions it, so that it stays free without an atom.
    is_mentioned: bool,
}

impl Free {
    fn fuse(mut self, mut other: Free) -> Free {
        // Moving the shorter list keeps a long series of fusions from taking quadratic time.
        if self.names.len() < other.names.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.names.extend(other.names);
        self.is_mentioned = true;
        self
    }
}

struct Rewriter<'a> {
    rules: &'a [Rule],
    graph: Graph,
    free: FxHashMap<Link, Free>,
    /// The most ends that a local link of any left side has.
    most_local_ends: usize,
}

type Found = Result<Option<Placement>, Halt>;

impl<'a> Rewriter<'a> {
    fn new(start: &Value, rules: &'a [Rule]) -> Rewriter<'a> {
        let graph = Graph::clone(&start.piece.graph);
        let mut free = FxHashMap::<Link, Free>::default();
        for (name, &link) in start.piece.links.iter().enumerate() {
            let entry = free.entry(link).or_default();
            entry.names.push(name);
            entry.is_mentioned = entry.names.len() > 1 || graph.ends(link).is_empty();
        }
        let most_local_ends = rules.iter().map(Rule::most_local_ends).max().unwrap_or(0);
        Rewriter {
            rules,
            graph,
            free,
            most_local_ends,
        }
    }

    /// A match of a rule's whole left side.
    fn find(&self, rule: usize, agendas: &mut Agendas, meter: &mut Meter) -> Found {
        let count = self.rules[rule].parts.len();
        let mut parts: Vec<Part> = (0..count).map(|index| Part { rule, index }).collect();
        if let [part] = parts[..] {
            let entry = self.agenda_entry(part, 0, agendas, meter)?;
            return Ok(entry.map(|(_, redex)| redex));
        }
        // If one part has no match, no time is spent on combining those of the others.
        for &part in &parts {
            if self.agenda_entry(part, 0, agendas, meter)?.is_none() {
                return Ok(None);
            }
        }
        // The parts with the fewest candidates are the likeliest to fail, so they go first.
        parts.sort_by_key(|part| agendas.queues[rule][part.index].len());
        let empty = Placement::empty(&self.rules[rule].left.graph);
        self.place_parts(&parts, &empty, agendas, meter)
    }

    /// The atom at a place in a part's agenda, and a match of the part that includes it. Atoms that
    /// are in no match are struck off until there is one.
    fn agenda_entry(
        &self,
        part: Part,
        place: usize,
        agendas: &mut Agendas,
        meter: &mut Meter,
    ) -> Result<Option<(Atom, Placement)>, Halt> {
        let queue = &mut agendas.queues[part.rule][part.index];
        let empty = Placement::empty(&self.rules[part.rule].left.graph);
        while let Some(&atom) = queue.get(place) {
            let accept = |placed: &Placement, _: &mut Meter| Ok(Some(placed.clone()));
            if let Some(found) = self.place_part(part, atom, &empty, meter, accept)? {
                return Ok(Some((atom, found)));
            }
            queue.swap_remove_front(place);
            agendas.queued.remove(&(part, atom));
        }
        Ok(None)
    }

    /// Places more parts, on atoms that are not yet taken.
    fn place_parts(
        &self,
        parts: &[Part],
        placed: &Placement,
        agendas: &mut Agendas,
        meter: &mut Meter,
    ) -> Found {
        let Some((&part, rest)) = parts.split_first() else {
            return Ok(Some(placed.clone()));
        };
        let mut place = 0;
        let mut previous = None;
        while let Some((atom, _)) = self.agenda_entry(part, place, agendas, meter)? {
            place += 1;
            if placed.taken.contains(&atom) {
                continue;
            }
            // The twin of an atom that has failed would fail too.
            let is_twin = previous.is_some_and(|previous| self.graph.are_twins(previous, atom));
            previous = Some(atom);
            if is_twin {
                continue;
            }
            let then = |placed: &Placement, meter: &mut Meter| {
                self.place_parts(rest, placed, agendas, meter)
            };
            if let Some(redex) = self.place_part(part, atom, placed, meter, then)? {
                return Ok(Some(redex));
            }
        }
        Ok(None)
    }

    /// Tries `then` on each placement of a part that includes an atom, until it gives a match.
    fn place_part(
        &self,
        part: Part,
        atom: Atom,
        placed: &Placement,
        meter: &mut Meter,
        mut then: impl FnMut(&Placement, &mut Meter) -> Found,
    ) -> Found {
        let rule = &self.rules[part.rule];
        let left = &*rule.left.graph;
        meter.tick(rule.parts[part.index].len())?;
        if !self.graph.atoms().contains(&atom) {
            // It has been removed since it was put on the agenda.
            return Ok(None);
        }
        for &first in &rule.parts[part.index] {
            if left.label(first) != self.graph.label(atom) {
                continue;
            }
            meter.tick(left.size())?;
            let plan = rule.plan_from(first);
            let mut search = Search::new(left, plan, &self.graph, placed.clone(), Some(atom));
            while search.advance(meter)? {
                // The search counts the ends of a local link, but does not know which are free.
                let mut links = search.placed.image.iter().zip(&plan.is_closed);
                if links.any(|(link, &is_local)| is_local && self.free.contains_key(link)) {
                    continue;
                }
                if let Some(redex) = then(&search.placed, meter)? {
                    return Ok(Some(redex));
                }
            }
        }
        Ok(None)
    }

    /// Replaces a match of a rule's left side by its right side.
    fn apply(&mut self, rule: &Rule, redex: Placement, agendas: &mut Agendas) {
        let Placement { mut image, taken } = redex;
        // A removal renumbers the last atom, so going downwards keeps the remaining numbers right.
        let mut taken = Vec::from_iter(taken);
        taken.sort_unstable();
        for atom in taken.into_iter().rev() {
            self.graph.remove(atom);
            // The atom that has moved must be on the agendas under its new number.
            if self.graph.atoms().contains(&atom) {
                agendas.add(&self.graph, atom);
            }
        }
        // The search has not placed the links that no atom on the left has.
        for link in &mut image {
            if *link == NONE {
                *link = self.graph.new_link();
            }
        }

        let mut right_image = self.connect_right_side(rule, &mut image, agendas);
        let first_added = self.graph.size() as Atom;
        self.graph.insert(&rule.right.graph, &mut right_image);
        for atom in first_added..self.graph.size() as Atom {
            agendas.add(&self.graph, atom);
        }

        // The links of the redex may have lost ends, so that a local link of a rule now fits them.
        image.sort_unstable();
        image.dedup();
        for link in image {
            let ends = self.graph.ends(link);
            if ends.is_empty() && !self.free.contains_key(&link) {
                self.graph.release(link);
            } else if ends.len() <= self.most_local_ends {
                for &(atom, _) in ends {
                    if atom < first_added {
                        agendas.add(&self.graph, atom);
                    }
                }
            }
        }
        self.graph.update_charge();
    }

    /// Carries out the fusions of a rule's right side, and gives the images of that side's links.
    /// Those of its local links are `NONE`.
    fn connect_right_side(
        &mut self,
        rule: &Rule,
        left_image: &mut [Link],
        agendas: &mut Agendas,
    ) -> Vec<Link> {
        let right = &rule.right;
        let mut image = vec![NONE; right.graph.links()];
        for (&link, &source) in right.links.iter().zip(&rule.sources) {
            let old = image[link as usize];
            let new = left_image[source as usize];
            image[link as usize] = new;
            if old == NONE || old == new {
                continue;
            }
            let kept = self.fuse(old, new, agendas);
            for other in left_image.iter_mut().chain(&mut image) {
                if *other == old || *other == new {
                    *other = kept;
                }
            }
        }
        for &link in &right.links {
            // A free link that is on no atom of the right side is in a fusion there.
            if right.graph.ends(link).is_empty()
                && let Some(free) = self.free.get_mut(&image[link as usize])
            {
                free.is_mentioned = true;
            }
        }
        image
    }

    /// Makes two links one, and gives it.
    fn fuse(&mut self, a: Link, b: Link, agendas: &mut Agendas) -> Link {
        // A new match has an atom from each of the links, so the fewer ends, which move, suffice.
        let unmoved = self.graph.ends(a).len().max(self.graph.ends(b).len());
        let kept = self.graph.fuse(a, b);
        for &(atom, _) in &self.graph.ends(kept)[unmoved..] {
            agendas.add(&self.graph, atom);
        }
        let free = match (self.free.remove(&a), self.free.remove(&b)) {
            (Some(a), Some(b)) => a.fuse(b),
            (Some(free), None) | (None, Some(free)) => free,
            (None, None) => return kept,
        };
        self.free.insert(kept, free);
        kept
    }

    /// The graph as a value. A free link that the rules have dropped is free no longer.
    fn result(&self, start: &Value) -> Value {
        let mut kept = Vec::new();
        for (&link, free) in &self.free {
            if free.is_mentioned || !self.graph.ends(link).is_empty() {
                kept.extend(free.names.iter().map(|&name| (name, link)));
            }
        }
        kept.sort_unstable();
        let links: Vec<Link> = kept.iter().map(|&(_, link)| link).collect();
        let atoms = Vec::from_iter(self.graph.atoms());
        Value {
            piece: Piece::part(&self.graph, &atoms, &links),
            names: kept
                .iter()
                .map(|&(name, _)| start.names[name].clone())
                .collect(),
        }
    }
}
