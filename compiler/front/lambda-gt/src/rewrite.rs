//! Rewrites a graph in place until no rule applies (Figure 2.5).
//!
//! A rule's free links fall on any links, the same or different. Each of its local links falls on a local link that
//! has no other end. The first rule that applies anywhere is applied.
//!
//! Each connected part of a left side has an agenda: every match of that part includes an atom there, and an atom
//! that is in none is struck off when it is met. A step can make new matches only at the atoms that it adds, at
//! those whose link it fuses with another, and at those on a link that it leaves with few enough ends to be a local
//! one. So a step costs what it touches, and not the size of the graph.

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Atom, Classes, Graph, Label, Link, NONE, Piece, Value};
use crate::meter::{Charge, Halt, Meter};
use crate::search::{Placement, Plan, Search};

/// How many parts a left side may have, since they are placed by recursion.
pub const MOST_PARTS: usize = 1000;

pub struct Rule {
    left: Piece,
    right: Piece,
    /// The link on the left of each free link on the right.
    sources: Vec<Link>,
    /// The atoms on the left, as links join them.
    pub parts: Vec<Vec<Atom>>,
    /// For each of those atoms, the plan that starts there.
    plans: Vec<OnceCell<(Plan, Charge)>>,
}

impl Rule {
    /// Every free link of the right side is one of the left (Definition 2.2.3).
    pub fn new(left: Value, right: Value) -> Rule {
        let link = |name| left.piece.links[left.names.partition_point(|other| other < name)];
        let (sources, graph) = (right.names.iter().map(link).collect(), &left.piece.graph);
        let (mut classes, mut parts) = (Classes::new(graph.size()), vec![Vec::new(); graph.size()]);
        for link in 0..graph.links() as Link {
            graph
                .ends(link)
                .windows(2)
                .for_each(|pair| classes.join(pair[0].0, pair[1].0));
        }
        graph
            .atoms()
            .for_each(|atom| parts[classes.find(atom) as usize].push(atom));
        parts.retain(|part| !part.is_empty());
        let plans = graph.atoms().map(|_| OnceCell::new()).collect();
        Rule {
            left: left.piece,
            right: right.piece,
            sources,
            parts,
            plans,
        }
    }
}

#[derive(Default)]
struct Free {
    /// Their places among the graph's.
    names: Vec<usize>,
    /// Whether a fusion mentions it, so that it stays free without an atom.
    is_mentioned: bool,
}

/// A rule, and a part of its left side.
type Part = (usize, usize);

#[derive(Default)]
struct Agendas {
    /// The parts that have an atom of each label and arity.
    users: FxHashMap<(Label, usize), Vec<Part>>,
    /// By rule and part. An atom's number may have passed to another since, or to none.
    queues: Vec<Vec<VecDeque<Atom>>>,
    queued: FxHashSet<(Part, Atom)>,
    /// The rules that may apply.
    ready: BTreeSet<usize>,
}

impl Agendas {
    fn wake(&mut self, graph: &Graph, atom: Atom) {
        let users = self
            .users
            .get(&(graph.label(atom).clone(), graph.ports(atom).len()));
        for &(rule, part) in users.into_iter().flatten() {
            self.ready.insert(rule);
            if self.queued.insert(((rule, part), atom)) {
                self.queues[rule][part].push_back(atom);
            }
        }
    }
}

struct Soup<'a> {
    rules: &'a [Rule],
    graph: Graph,
    free: FxHashMap<Link, Free>,
    /// The most ends that a local link of a left side has.
    widest: usize,
}

type Found = Result<Option<Placement>, Halt>;

pub fn normalise(start: &Value, rules: &[Rule], meter: &mut Meter) -> Result<Value, Halt> {
    let mut soup = Soup {
        rules,
        graph: Graph::clone(&start.piece.graph),
        free: FxHashMap::default(),
        widest: 0,
    };
    for (name, &link) in start.piece.links.iter().enumerate() {
        let free = soup.free.entry(link).or_default();
        free.names.push(name);
        free.is_mentioned = free.names.len() > 1 || soup.graph.ends(link).is_empty();
    }
    let mut agendas = Agendas::default();
    for (
        index,
        Rule {
            left: Piece { graph, links },
            parts,
            ..
        },
    ) in rules.iter().enumerate()
    {
        agendas.queues.push(vec![VecDeque::new(); parts.len()]);
        for (part, atoms) in parts.iter().enumerate() {
            for &atom in atoms {
                let users = agendas
                    .users
                    .entry((graph.label(atom).clone(), graph.ports(atom).len()))
                    .or_default();
                users.extend((users.last() != Some(&(index, part))).then_some((index, part)));
            }
        }
        let local = (0..graph.links() as Link).filter(|link| !links.contains(link));
        soup.widest = local
            .map(|link| graph.ends(link).len())
            .fold(soup.widest, usize::max);
    }
    for atom in soup.graph.atoms() {
        agendas.wake(&soup.graph, atom);
        meter.afford(64 * agendas.queued.len())?;
    }
    while let Some(&rule) = agendas.ready.first() {
        if let Some(redex) = soup.find(rule, &mut agendas, meter)? {
            soup.apply(&rules[rule], redex, &mut agendas);
            meter.reductions += 1;
            meter.tick(rules[rule].right.graph.size())?;
            meter.afford(64 * agendas.queued.len())?;
        } else {
            agendas.ready.remove(&rule);
        }
    }
    drop(agendas);
    meter.copy(soup.graph.bytes())?;
    Ok(soup.value(start))
}

impl Soup<'_> {
    fn find(&self, rule: usize, agendas: &mut Agendas, meter: &mut Meter) -> Found {
        let mut parts: Vec<Part> = (0..self.rules[rule].parts.len())
            .map(|part| (rule, part))
            .collect();
        if let [part] = parts[..] {
            return Ok(self.entry(part, 0, agendas, meter)?.map(|(_, redex)| redex));
        }
        for &part in &parts {
            if self.entry(part, 0, agendas, meter)?.is_none() {
                return Ok(None);
            }
        }
        parts.sort_by_key(|&(_, part)| agendas.queues[rule][part].len());
        self.extend(
            &parts,
            &Placement::empty(&self.rules[rule].left.graph),
            agendas,
            meter,
        )
    }

    /// The atom at a place in a part's agenda, and a match of the part that includes it.
    fn entry(
        &self,
        part: Part,
        place: usize,
        agendas: &mut Agendas,
        meter: &mut Meter,
    ) -> Result<Option<(Atom, Placement)>, Halt> {
        let queue = &mut agendas.queues[part.0][part.1];
        let empty = Placement::empty(&self.rules[part.0].left.graph);
        while let Some(&atom) = queue.get(place) {
            if let Some(found) = self.through(part, atom, &empty, meter, |placed, _| {
                Ok(Some(placed.clone()))
            })? {
                return Ok(Some((atom, found)));
            }
            queue.swap_remove_front(place);
            agendas.queued.remove(&(part, atom));
        }
        Ok(None)
    }

    /// Places more parts, on atoms that are not yet taken.
    fn extend(
        &self,
        parts: &[Part],
        placed: &Placement,
        agendas: &mut Agendas,
        meter: &mut Meter,
    ) -> Found {
        let Some((&part, rest)) = parts.split_first() else {
            return Ok(Some(placed.clone()));
        };
        let (mut place, mut last) = (0, None);
        while let Some((atom, _)) = self.entry(part, place, agendas, meter)? {
            place += 1;
            if placed.taken.contains(&atom)
                || last
                    .replace(atom)
                    .is_some_and(|it| self.graph.are_twins(it, atom))
            {
                continue;
            }
            let then =
                |placed: &Placement, meter: &mut Meter| self.extend(rest, placed, agendas, meter);
            if let Some(redex) = self.through(part, atom, placed, meter, then)? {
                return Ok(Some(redex));
            }
        }
        Ok(None)
    }

    /// Tries `then` on each way to place a part so that it includes an atom.
    fn through(
        &self,
        (rule, part): Part,
        atom: Atom,
        placed: &Placement,
        meter: &mut Meter,
        mut then: impl FnMut(&Placement, &mut Meter) -> Found,
    ) -> Found {
        let (
            Rule {
                left, parts, plans, ..
            },
            host,
        ) = (&self.rules[rule], &self.graph);
        meter.tick(parts[part].len())?;
        let is_alike =
            |&&it: &&Atom| host.atoms().contains(&atom) && left.graph.label(it) == host.label(atom);
        for &first in parts[part].iter().filter(is_alike) {
            meter.tick(left.graph.size())?;
            let plan = || {
                (
                    Plan::around(left, first),
                    Charge::new(16 * left.graph.size()),
                )
            };
            let (plan, _) = plans[first as usize].get_or_init(plan);
            let mut search = Search::new(&left.graph, plan, host, placed.clone(), Some(atom));
            while search.advance(meter)? {
                let mut links = search.placed.image.iter().zip(&plan.is_closed);
                if !links.any(|(link, &is_closed)| is_closed && self.free.contains_key(link))
                    && let Some(redex) = then(&search.placed, meter)?
                {
                    return Ok(Some(redex));
                }
            }
        }
        Ok(None)
    }

    fn apply(
        &mut self,
        rule: &Rule,
        Placement { mut image, taken }: Placement,
        agendas: &mut Agendas,
    ) {
        let mut taken = Vec::from_iter(taken);
        taken.sort_unstable();
        for atom in taken.into_iter().rev() {
            self.graph.remove(atom);
            if self.graph.atoms().contains(&atom) {
                agendas.wake(&self.graph, atom);
            }
        }
        image
            .iter_mut()
            .filter(|link| **link == NONE)
            .for_each(|link| *link = self.graph.link());
        let (right, mut links) = (&rule.right, vec![NONE; rule.right.graph.links()]);
        for (&own, &left) in right.links.iter().zip(&rule.sources) {
            let (old, new) = (links[own as usize], image[left as usize]);
            links[own as usize] = new;
            if old != NONE && old != new {
                let kept = self.fuse(old, new, agendas);
                image
                    .iter_mut()
                    .chain(&mut links)
                    .filter(|it| [old, new].contains(it))
                    .for_each(|it| *it = kept);
            }
        }
        for &own in right
            .links
            .iter()
            .filter(|&&own| right.graph.ends(own).is_empty())
        {
            self.free
                .entry(links[own as usize])
                .and_modify(|free| free.is_mentioned = true);
        }
        let added = self.graph.size() as Atom;
        self.graph.insert(&right.graph, &mut links);
        (added..self.graph.size() as Atom).for_each(|atom| agendas.wake(&self.graph, atom));
        image.sort_unstable();
        image.dedup();
        for link in image {
            match self.graph.ends(link) {
                [] if !self.free.contains_key(&link) => self.graph.release(link),
                ends if ends.len() > self.widest => {}
                ends => ends
                    .iter()
                    .filter(|end| end.0 < added)
                    .for_each(|end| agendas.wake(&self.graph, end.0)),
            }
        }
        self.graph.settle();
    }

    fn fuse(&mut self, a: Link, b: Link, agendas: &mut Agendas) -> Link {
        let unmoved = self.graph.ends(a).len().max(self.graph.ends(b).len());
        let kept = self.graph.fuse(a, b);
        self.graph.ends(kept)[unmoved..]
            .iter()
            .for_each(|&(atom, _)| agendas.wake(&self.graph, atom));
        let merge = |a: Free, b: Free| {
            let (mut more, fewer) = if a.names.len() < b.names.len() {
                (b, a)
            } else {
                (a, b)
            };
            more.names.extend(fewer.names);
            Free {
                is_mentioned: true,
                ..more
            }
        };
        let free = [a, b]
            .into_iter()
            .filter_map(|link| self.free.remove(&link))
            .reduce(merge);
        self.free.extend(free.map(|free| (kept, free)));
        kept
    }

    /// A free link that the rules have dropped is free no longer.
    fn value(&self, start: &Value) -> Value {
        let kept = self
            .free
            .iter()
            .filter(|(link, it)| it.is_mentioned || !self.graph.ends(**link).is_empty());
        let mut free: Vec<_> = kept
            .flat_map(|(&link, it)| it.names.iter().map(move |&name| (name, link)))
            .collect();
        free.sort_unstable();
        let (names, links): (Vec<_>, Vec<_>) = free
            .into_iter()
            .map(|it| (start.names[it.0].clone(), it.1))
            .unzip();
        Value {
            piece: Piece::part(&self.graph, &Vec::from_iter(self.graph.atoms()), &links),
            names: names.into(),
        }
    }
}
