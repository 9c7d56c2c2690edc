//! Rewrites a graph in place until no rule applies (Figure 2.5).
//!
//! A rule's free links fall on any links, the same or different. Each of its local links falls on a local link that
//! has no other end. The first rule that applies anywhere is applied.
//!
//! Each rule has an agenda: every match of it includes an atom there. A step can make new matches only at the atoms
//! that it adds, at those whose link it fuses with another, and at those on a link that it leaves with few enough
//! ends to be a local one. So a step costs what it touches, and not the size of the graph.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Atom, Builder, Graph, Label, Link, NONE, Piece, Port, Value};
use crate::meter::{Charge, Halt, Meter};
use crate::search::{Host, Plan, Search};

pub struct Rule {
    left: Piece,
    right: Piece,
    /// The link on the left of each free link on the right.
    sources: Vec<Link>,
}

impl Rule {
    /// Every free link of the right side is one of the left (Definition 2.2.3).
    pub fn new(left: Value, right: Value) -> Rule {
        let link = |name| left.piece.links[left.names.partition_point(|other| other < name)];
        Rule { sources: right.names.iter().map(link).collect(), left: left.piece, right: right.piece }
    }
}

struct Node {
    label: Label,
    links: Vec<Link>,
    /// Its place among the ends of each of them.
    places: Vec<u32>,
    /// Its place among the atoms of its functor.
    place: usize,
}

#[derive(Default)]
struct Wire {
    ends: Vec<Port>,
    is_free: bool,
    /// Whether a fusion mentions it, so that it stays free without an atom.
    is_mentioned: bool,
}

/// What is known of a label and an arity.
#[derive(Default)]
struct Functor {
    atoms: Vec<Atom>,
    /// The rules that have it on the left.
    rules: Vec<usize>,
}

#[derive(Default)]
struct Soup {
    nodes: Vec<Option<Node>>,
    wires: Vec<Wire>,
    spare_atoms: Vec<Atom>,
    spare_links: Vec<Link>,
    ports: usize,
    free: Vec<Link>,
    functors: FxHashMap<(Label, usize), Functor>,
    agendas: Vec<VecDeque<Atom>>,
    waiting: FxHashSet<(usize, Atom)>,
}

impl Host for Soup {
    fn atom(&self, atom: Atom) -> (&Label, &[Link]) {
        let node = self.nodes[atom as usize].as_ref().expect("the atom is in the graph");
        (&node.label, &node.links)
    }

    fn ends(&self, link: Link) -> &[Port] {
        &self.wires[link as usize].ends
    }

    fn nth_like(&self, label: &Label, arity: usize, index: usize) -> Option<Atom> {
        self.functors.get(&(label.clone(), arity))?.atoms.get(index).copied()
    }
}

pub fn normalise(start: &Value, rules: &[Rule], meter: &mut Meter) -> Result<Value, Halt> {
    let mut soup = Soup { agendas: vec![VecDeque::new(); rules.len()], ..Soup::default() };
    let mut widest = 0;
    for (index, Rule { left: Piece { graph, links }, .. }) in rules.iter().enumerate() {
        for atom in graph.atoms() {
            let rules = &mut soup.functor(graph.label(atom), graph.ports(atom).len()).rules;
            rules.extend((rules.last() != Some(&index)).then_some(index));
        }
        let local = (0..graph.links as Link).filter(|link| !links.contains(link));
        widest = local.map(|link| graph.ends(link).len()).fold(widest, usize::max);
    }
    let mut links = vec![NONE; start.piece.graph.links];
    soup.add_all(&start.piece.graph, &mut links);
    soup.free = start.piece.links.iter().map(|&link| links[link as usize]).collect();
    soup.free.iter().for_each(|&link| soup.wires[link as usize].is_free = true);

    let mut plans = Plans::default();
    while let Some((index, atom)) = (0..rules.len()).find_map(|it| Some((it, soup.agendas[it].pop_front()?)))
    {
        meter.tick(rules.len())?;
        soup.waiting.remove(&(index, atom));
        if let Some((image, taken)) = soup.find(&rules[index], (index, atom), &mut plans, meter)? {
            soup.apply(&rules[index], image, taken, widest);
            meter.reductions += 1;
            meter.tick(rules[index].right.graph.size())?;
            meter.afford(soup.bytes())?;
        }
    }
    Ok(soup.value(start))
}

/// For a rule and an atom of its left side, the plan that starts there.
type Plans = FxHashMap<(usize, Atom), (Plan, Charge)>;

/// The links that a left side's fell on, and the atoms.
type Redex = (Vec<Link>, FxHashSet<Atom>);

impl Soup {
    fn bytes(&self) -> usize {
        160 * self.nodes.len() + 80 * self.wires.len() + 16 * self.ports + 32 * self.waiting.len()
    }

    fn functor(&mut self, label: &Label, arity: usize) -> &mut Functor {
        self.functors.entry((label.clone(), arity)).or_default()
    }

    fn node(&mut self, atom: Atom) -> &mut Node {
        self.nodes[atom as usize].as_mut().expect("the atom is in the graph")
    }

    fn find(
        &self,
        rule: &Rule,
        at: (usize, Atom),
        plans: &mut Plans,
        meter: &mut Meter,
    ) -> Result<Option<Redex>, Halt> {
        let (Piece { graph, links }, (index, atom)) = (&rule.left, at);
        let Some(node) = &self.nodes[atom as usize] else { return Ok(None) };
        for first in graph.atoms().filter(|&it| *graph.label(it) == node.label) {
            meter.tick(graph.size())?;
            let plan = || (Plan::new(graph, links, Some(first)), Charge::new(graph.bytes()));
            let (plan, _) = &*plans.entry((index, first)).or_insert_with(plan);
            let mut search = Search::new(graph, plan, self, vec![NONE; graph.links], Some(atom));
            while search.advance(meter)? {
                let mut links = search.image.iter().zip(&plan.is_closed);
                if !links.any(|(&link, &is_closed)| is_closed && self.wires[link as usize].is_free) {
                    return Ok(Some((search.image, search.taken)));
                }
            }
        }
        Ok(None)
    }

    fn apply(&mut self, rule: &Rule, mut image: Vec<Link>, taken: FxHashSet<Atom>, widest: usize) {
        taken.into_iter().for_each(|atom| self.remove(atom));
        image.iter_mut().filter(|link| **link == NONE).for_each(|link| *link = self.link());
        let mut links = vec![NONE; rule.right.graph.links];
        for (&right, &left) in rule.right.links.iter().zip(&rule.sources) {
            let (old, new) = (links[right as usize], image[left as usize]);
            links[right as usize] = new;
            if old != NONE && old != new {
                let (kept, lost) = self.fuse(old, new);
                image
                    .iter_mut()
                    .chain(&mut links)
                    .filter(|link| **link == lost)
                    .for_each(|link| *link = kept);
            }
        }
        self.add_all(&rule.right.graph, &mut links);
        image.sort_unstable();
        image.dedup();
        for link in image {
            let wire = &mut self.wires[link as usize];
            if wire.ends.is_empty() && !wire.is_free {
                *wire = Wire::default();
                self.spare_links.push(link);
            } else if wire.ends.len() <= widest {
                wire.ends.clone().into_iter().for_each(|(atom, _)| self.wake(atom));
            }
        }
    }

    fn link(&mut self) -> Link {
        self.spare_links.pop().unwrap_or_else(|| {
            self.wires.push(Wire::default());
            self.wires.len() as Link - 1
        })
    }

    /// Adds a graph on these links, and on new ones where they are `NONE`.
    fn add_all(&mut self, graph: &Graph, links: &mut [Link]) {
        for (own, link) in (0..).zip(&mut *links) {
            if *link == NONE {
                *link = self.link();
            }
            self.wires[*link as usize].is_mentioned |= graph.ends(own).is_empty();
        }
        for own in graph.atoms() {
            let atom = self.spare_atoms.pop().unwrap_or_else(|| {
                self.nodes.push(None);
                self.nodes.len() as Atom - 1
            });
            let links: Vec<Link> = graph.ports(own).iter().map(|&link| links[link as usize]).collect();
            let places = (0..).zip(&links).map(|(index, &link)| self.attach(link, (atom, index))).collect();
            self.ports += links.len();
            let alike = &mut self.functor(graph.label(own), links.len()).atoms;
            let node = Node { label: graph.label(own).clone(), links, places, place: alike.len() };
            alike.push(atom);
            self.nodes[atom as usize] = Some(node);
            self.wake(atom);
        }
    }

    fn attach(&mut self, link: Link, port: Port) -> u32 {
        let ends = &mut self.wires[link as usize].ends;
        ends.push(port);
        ends.len() as u32 - 1
    }

    fn remove(&mut self, atom: Atom) {
        for index in 0..self.node(atom).links.len() {
            let (link, place) = (self.node(atom).links[index], self.node(atom).places[index]);
            let ends = &mut self.wires[link as usize].ends;
            ends.swap_remove(place as usize);
            if let Some(&(moved, port)) = ends.get(place as usize) {
                self.node(moved).places[port as usize] = place;
            }
        }
        let node = self.nodes[atom as usize].take().expect("the atom is in the graph");
        let alike = &mut self.functor(&node.label, node.links.len()).atoms;
        alike.swap_remove(node.place);
        if let Some(&moved) = alike.get(node.place) {
            self.node(moved).place = node.place;
        }
        self.ports -= node.links.len();
        self.spare_atoms.push(atom);
    }

    /// Moves the ends of the link that has fewer. Gives the link that is kept, and the one that is lost.
    fn fuse(&mut self, a: Link, b: Link) -> (Link, Link) {
        let (kept, lost) = if self.ends(a).len() < self.ends(b).len() { (b, a) } else { (a, b) };
        let wire = std::mem::take(&mut self.wires[lost as usize]);
        for (atom, index) in wire.ends {
            let place = self.attach(kept, (atom, index));
            let node = self.node(atom);
            (node.links[index as usize], node.places[index as usize]) = (kept, place);
            self.wake(atom);
        }
        self.wires[kept as usize].is_mentioned |= wire.is_mentioned;
        if wire.is_free {
            self.wires[kept as usize].is_free = true;
            self.free.iter_mut().filter(|link| **link == lost).for_each(|link| *link = kept);
        }
        self.spare_links.push(lost);
        (kept, lost)
    }

    fn wake(&mut self, atom: Atom) {
        let (label, links) = self.atom(atom);
        for &rule in &self.functors[&(label.clone(), links.len())].rules {
            if self.waiting.insert((rule, atom)) {
                self.agendas[rule].push_back(atom);
            }
        }
    }

    /// A free link that the rules have dropped is free no longer.
    fn value(&self, start: &Value) -> Value {
        let mut builder = Builder::new(self.wires.len());
        self.nodes
            .iter()
            .flatten()
            .for_each(|node| builder.atom(node.label.clone(), node.links.iter().copied()));
        let mut names = vec![0; self.wires.len()];
        self.free.iter().for_each(|&link| names[link as usize] += 1);
        let free = start.names.iter().cloned().zip(self.free.iter().copied()).filter(|&(_, link)| {
            let wire = &self.wires[link as usize];
            wire.is_mentioned || !wire.ends.is_empty() || names[link as usize] > 1
        });
        let (names, links): (Vec<_>, Vec<_>) = free.unzip();
        Value { piece: builder.finish(&links), names: names.into() }
    }
}
