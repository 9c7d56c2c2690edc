//! Decides whether a type derives a graph (Theorem 4.2.2), from the root down and with backtracking.
//!
//! The goals are the atoms of the productions used so far, over variables for links. A constructor takes an atom of
//! the graph, which puts its variables on links. A type takes an atom that has that type, or is replaced by a
//! production. A fusion only joins two variables, so it does not matter that it may come after they are used: this
//! takes the place of the fusion elimination of §4.4.2, which can fail. The graph is derived when every atom is
//! taken and every link has one variable. A production with any goal takes an atom, so the search ends.
//!
//! For `Cons(Zero, _Y, _X)` as `nodes(_Y, _X)`, the production `_X >< _Y` would join variables on two links. The
//! other one takes `Cons`, and leaves `nat` to take `Zero`, and `nodes(_Y, W)` with `W` on `_Y`. Now the fusion fits.

use itgl_source::Span;

use super::{Production, Type, TypeId, Types, type_of};
use crate::graph::{Atom, Builder, Graph, Label, Link, NONE, Piece, firsts};
use crate::meter::{Halt, Meter};

/// How many atoms of a subgraph are kept for a message.
pub const SHOWN: usize = 8;

/// What an inductive proof adds to the productions.
pub struct Assumptions<'a> {
    pub hypotheses: &'a [(TypeId, Production)],
    /// How many of them may be used for the whole graph. The rest hold only for smaller ones.
    pub settled: usize,
}

/// Tries to prove that a subgraph under a constructor has a type.
pub type Lemma<'a> = dyn FnMut(&Piece, TypeId, &mut Meter) -> Result<bool, Halt> + 'a;

/// Where the derivation that took the most atoms failed.
pub struct Misfit {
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

#[derive(Clone, Copy)]
struct Variable {
    parent: u32,
    size: u32,
    link: Link,
}

#[derive(Clone, Copy)]
struct Goal<'a> {
    production: &'a Production,
    atom: Atom,
    /// The variable of the production's first link.
    base: u32,
    next: u32,
}

impl<'a> Goal<'a> {
    fn label(self) -> &'a Label {
        self.production.piece.graph.label(self.atom)
    }

    fn variables(self) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator + 'a {
        self.production
            .piece
            .graph
            .ports(self.atom)
            .iter()
            .map(move |link| self.base + link)
    }
}

/// A goal, how many ways to meet it have been tried, and the lengths to go back to for the next.
#[derive(Clone, Copy)]
struct Choice {
    goal: u32,
    tried: u32,
    variables: u32,
    trail: u32,
    goals: u32,
    taken: u32,
}

enum Attempt {
    /// With the next goal, or `NONE`.
    Met(u32),
    Failed,
    Exhausted,
}

pub struct Derivation<'a> {
    types: &'a Types,
    graph: &'a Graph,
    free: &'a [Link],
    assumptions: Option<Assumptions<'a>>,
    /// Whether free links that the graph fuses may stay apart.
    may_split: bool,
    /// Whether it is enough that every goal is met.
    is_partial: bool,
    /// The first are those of the free links.
    variables: Vec<Variable>,
    trail: Vec<(u32, Variable)>,
    goals: Vec<Goal<'a>>,
    choices: Vec<Choice>,
    /// Each with the goal that took it.
    taken: Vec<(Atom, u32)>,
    is_taken: Vec<bool>,
    /// Kept only under assumptions.
    pub misfit: Option<Misfit>,
}

impl<'a> Derivation<'a> {
    pub fn new(types: &'a Types, piece: &'a Piece, ty: TypeId) -> Derivation<'a> {
        Derivation {
            types,
            graph: &piece.graph,
            free: &piece.links,
            assumptions: None,
            may_split: false,
            is_partial: false,
            variables: (0..)
                .zip(&piece.links)
                .map(|(parent, &link)| Variable {
                    parent,
                    size: 1,
                    link,
                })
                .collect(),
            trail: Vec::new(),
            goals: vec![Goal {
                production: &types.entries[ty.0].start,
                atom: 0,
                base: 0,
                next: NONE,
            }],
            choices: vec![Choice {
                goal: 0,
                tried: 0,
                variables: piece.links.len() as u32,
                trail: 0,
                goals: 1,
                taken: 0,
            }],
            taken: Vec::new(),
            is_taken: vec![false; piece.graph.size()],
            misfit: None,
        }
    }

    pub fn assuming(self, assumptions: Assumptions<'a>) -> Derivation<'a> {
        Derivation {
            assumptions: Some(assumptions),
            ..self
        }
    }

    /// Finds the subgraphs that may have the type.
    pub fn partial(self) -> Derivation<'a> {
        Derivation {
            is_partial: true,
            ..self
        }
    }

    /// Those that the last derivation took.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.taken.iter().map(|taken| taken.0)
    }

    /// The graphs of the type that become this piece when their free links are fused as its are: one for each way
    /// in which they fuse those links themselves. So a ring can be read as a list whose ends something else joins.
    pub fn readings(
        types: &Types,
        piece: &Piece,
        ty: TypeId,
        meter: &mut Meter,
    ) -> Result<Vec<Piece>, Halt> {
        let mut derivation = Derivation {
            may_split: true,
            ..Derivation::new(types, piece, ty)
        };
        let mut readings = Vec::<Piece>::new();
        while derivation.advance(None, meter)? {
            let free: Vec<u32> = (0..piece.links.len() as u32)
                .map(|it| derivation.find(it))
                .collect();
            if firsts(&free).eq(firsts(&piece.links)) {
                // No other reading can supply a fusion that this one does not.
                return Ok(vec![piece.clone()]);
            } else if readings
                .iter()
                .all(|other| firsts(&other.links).ne(firsts(&free)))
            {
                let mut builder = Builder::new(derivation.variables.len());
                for &(atom, goal) in &derivation.taken {
                    let links = derivation.goals[goal as usize]
                        .variables()
                        .map(|it| derivation.find(it));
                    builder.atom(piece.graph.label(atom).clone(), links);
                }
                readings.push(builder.finish(&free));
            }
        }
        Ok(readings)
    }

    /// Goes on to the next derivation, and says whether there is one.
    pub fn advance(
        &mut self,
        mut lemma: Option<&mut Lemma>,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        while let Some(last) = self.choices.last_mut() {
            let choice = *last;
            last.tried += 1;
            self.go_back(choice);
            meter.tick(1)?;
            meter.afford(self.bytes())?;
            match self.attempt(
                choice.goal,
                choice.tried as usize,
                lemma.as_deref_mut(),
                meter,
            )? {
                Attempt::Failed => {}
                Attempt::Exhausted => {
                    self.choices.pop();
                    self.blame(self.goals[choice.goal as usize]);
                }
                Attempt::Met(NONE) => {
                    meter.tick(if self.taken.len() == self.graph.size() {
                        self.variables.len()
                    } else {
                        0
                    })?;
                    if self.is_partial || self.is_whole() {
                        return Ok(true);
                    }
                }
                Attempt::Met(goal) => self.choices.push(Choice {
                    goal,
                    tried: 0,
                    variables: self.variables.len() as u32,
                    trail: self.trail.len() as u32,
                    goals: self.goals.len() as u32,
                    taken: self.taken.len() as u32,
                }),
            }
        }
        Ok(false)
    }

    fn bytes(&self) -> usize {
        let history = size_of_val(&self.trail[..])
            + size_of_val(&self.choices[..])
            + size_of_val(&self.taken[..]);
        history + size_of_val(&self.variables[..]) + size_of_val(&self.goals[..])
    }

    fn go_back(&mut self, choice: Choice) {
        while self.trail.len() > choice.trail as usize
            && let Some((index, old)) = self.trail.pop()
        {
            self.variables[index as usize] = old;
        }
        while self.taken.len() > choice.taken as usize
            && let Some((atom, _)) = self.taken.pop()
        {
            self.is_taken[atom as usize] = false;
        }
        self.variables.truncate(choice.variables as usize);
        self.goals.truncate(choice.goals as usize);
    }

    /// The ways to meet a goal are the atoms that it could take, the hypotheses, the productions, and a lemma.
    fn attempt(
        &mut self,
        id: u32,
        way: usize,
        lemma: Option<&mut Lemma>,
        meter: &mut Meter,
    ) -> Result<Attempt, Halt> {
        let (goal, graph) = (self.goals[id as usize], self.graph);
        let met = |is_met| {
            if is_met {
                Attempt::Met(goal.next)
            } else {
                Attempt::Failed
            }
        };
        let ty = type_of(goal.label()).filter(|_| !goal.production.is_literal);
        let productions = ty.map_or(&[][..], |ty| self.types.productions(ty));
        let mut atoms = 0;
        if productions.is_empty() || self.assumptions.is_some() {
            let placed = goal
                .variables()
                .map(|it| self.link(it))
                .enumerate()
                .filter(|it| it.1 != NONE);
            let anchor = placed
                .map(|(port, link)| (port as u32, graph.ends(link)))
                .min_by_key(|it| it.1.len());
            atoms = anchor.map_or(graph.size(), |(_, ends)| ends.len());
            if way < atoms {
                return Ok(met(match anchor {
                    Some((port, ends)) => ends[way].1 == port && self.take(id, ends[way].0),
                    None => self.take(id, way as Atom),
                }));
            }
        }
        let Some(ty) = ty else {
            return Ok(Attempt::Exhausted);
        };
        let hypotheses = match &self.assumptions {
            Some(it) if id == 0 => &it.hypotheses[..it.settled],
            Some(it) => it.hypotheses,
            None => &[],
        };
        let way = way - atoms;
        Ok(
            match (
                hypotheses.get(way),
                way.wrapping_sub(hypotheses.len()),
                lemma,
            ) {
                (Some((its, _)), ..) if *its != ty => Attempt::Failed,
                (Some((_, hypothesis)), ..) => self.replace(goal, hypothesis),
                (_, way, _) if way < productions.len() => self.replace(goal, &productions[way]),
                (_, way, Some(lemma)) if way == productions.len() && id != 0 => {
                    met(self.cut(id, ty, lemma, meter)?)
                }
                _ => Attempt::Exhausted,
            },
        )
    }

    fn take(&mut self, id: u32, atom: Atom) -> bool {
        let (goal, links) = (self.goals[id as usize], self.graph.ports(atom));
        let fits = match (goal.label(), self.graph.label(atom)) {
            (Label::Type(ty), Label::Integer(_)) => matches!(self.types[*ty], Type::Integer),
            (Label::Type(ty), Label::Function(it)) => {
                self.types.of_lambdas.get(&it.lambda) == Some(ty)
            }
            (wanted, found) => wanted == found,
        };
        if !fits || goal.variables().len() != links.len() || self.is_taken[atom as usize] {
            return false;
        }
        self.is_taken[atom as usize] = true;
        self.taken.push((atom, id));
        goal.variables().zip(links).all(|(variable, &link)| {
            let root = self.find(variable);
            let old = self.variables[root as usize];
            if old.link == NONE {
                self.set(root, Variable { link, ..old });
            }
            old.link == NONE || old.link == link
        })
    }

    fn replace(&mut self, goal: Goal, production: &'a Production) -> Attempt {
        let (Piece { graph, links }, base) = (&production.piece, self.variables.len() as u32);
        self.variables
            .extend((base..base + graph.links() as u32).map(|parent| Variable {
                parent,
                size: 1,
                link: NONE,
            }));
        if !goal
            .variables()
            .zip(links)
            .all(|(outer, inner)| self.join(outer, base + inner))
        {
            return Attempt::Failed;
        }
        Attempt::Met(graph.atoms().rev().fold(goal.next, |next, atom| {
            self.goals.push(Goal {
                production,
                atom,
                base,
                next,
            });
            self.goals.len() as u32 - 1
        }))
    }

    /// Takes all that hangs between a goal's links, if that starts with a type and a lemma gives it the goal's.
    fn cut(
        &mut self,
        id: u32,
        ty: TypeId,
        lemma: &mut Lemma,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let (goal, graph) = (self.goals[id as usize], self.graph);
        let links: Vec<Link> = goal.variables().map(|it| self.link(it)).collect();
        let Some(&root) = links.last().filter(|_| !links.contains(&NONE)) else {
            return Ok(false);
        };
        let below = |most| graph.below(root, &links, most, |atom| !self.is_taken[atom as usize]);
        let has_cases = |&atom: &Atom| {
            type_of(graph.label(atom)).is_some_and(|it| !self.types.productions(it).is_empty())
        };
        if !below(1).iter().any(has_cases) {
            return Ok(false);
        }
        let atoms = below(usize::MAX);
        let is_plain = matches!(atoms[..], [atom] if *graph.label(atom) == Label::Type(ty) && graph.ports(atom) == links);
        meter.tick(if is_plain { 1 } else { graph.links() })?;
        if is_plain || !lemma(&Piece::part(graph, &atoms, &links), ty, meter)? {
            return Ok(false);
        }
        let mut inner: Vec<Link> = atoms
            .iter()
            .flat_map(|&atom| graph.ports(atom))
            .copied()
            .collect();
        inner.sort_unstable();
        inner.dedup();
        for link in inner.into_iter().filter(|link| !links.contains(link)) {
            self.variables.push(Variable {
                parent: self.variables.len() as u32,
                size: 1,
                link,
            });
        }
        for (a, a_link) in goal.variables().zip(&links) {
            goal.variables()
                .zip(&links)
                .filter(|it| it.1 == a_link)
                .for_each(|(b, _)| _ = self.join(a, b));
        }
        atoms
            .iter()
            .for_each(|&atom| self.is_taken[atom as usize] = true);
        self.taken.extend(atoms.into_iter().map(|atom| (atom, id)));
        Ok(true)
    }

    /// Whether every atom is taken, and every link has one variable.
    fn is_whole(&mut self) -> bool {
        let graph = self.graph;
        if self.taken.len() < graph.size() {
            if self.is_furthest() {
                let atoms = graph
                    .atoms()
                    .filter(|&atom| !self.is_taken[atom as usize])
                    .take(SHOWN + 1)
                    .collect();
                self.note(atoms, Cause::LeftOver, Span::NONE);
            }
            return false;
        }
        let free: Vec<u32> = (0..self.free.len() as u32)
            .map(|it| self.find(it))
            .collect();
        let mut is_met = vec![false; graph.links()];
        if self.may_split {
            self.free
                .iter()
                .for_each(|&link| is_met[link as usize] = true);
        }
        let roots = (0..)
            .zip(&self.variables)
            .filter(|(index, it)| it.parent == *index && it.link != NONE);
        let mut links = roots
            .filter(|(index, _)| !(self.may_split && free.contains(index)))
            .map(|(_, it)| it.link);
        let Some(link) = links.find(|&link| std::mem::replace(&mut is_met[link as usize], true))
        else {
            return true;
        };
        if self.is_furthest() {
            let mut atoms: Vec<Atom> = graph
                .ends(link)
                .iter()
                .map(|end| end.0)
                .take(SHOWN + 1)
                .collect();
            atoms.dedup();
            let last = self.taken.iter().rfind(|taken| atoms.contains(&taken.0));
            let within = last.map_or(Span::NONE, |&(_, goal)| {
                self.goals[goal as usize].production.span
            });
            self.note(atoms, Cause::Fused(link), within);
        }
        false
    }

    fn is_furthest(&self) -> bool {
        self.assumptions.is_some()
            && self
                .misfit
                .as_ref()
                .is_none_or(|it| it.progress < self.taken.len())
    }

    fn note(&mut self, atoms: Vec<Atom>, cause: Cause, within: Span) {
        self.misfit = Some(Misfit {
            progress: self.taken.len(),
            atoms,
            cause,
            within,
        });
    }

    fn blame(&mut self, goal: Goal) {
        if let Some(ty) =
            type_of(goal.label()).filter(|_| self.is_furthest() && !goal.production.is_literal)
        {
            let links: Vec<Link> = goal.variables().map(|it| self.link(it)).collect();
            let root = links.last().filter(|&&root| root != NONE);
            let below = |&root| {
                self.graph.below(root, &links, SHOWN + 1, |atom| {
                    !self.is_taken[atom as usize]
                })
            };
            let atoms = root.map(below).unwrap_or_default();
            self.note(atoms, Cause::Type(ty, links), goal.production.span);
        }
    }

    fn find(&self, mut variable: u32) -> u32 {
        while self.variables[variable as usize].parent != variable {
            variable = self.variables[variable as usize].parent;
        }
        variable
    }

    fn link(&self, variable: u32) -> Link {
        self.variables[self.find(variable) as usize].link
    }

    fn set(&mut self, index: u32, new: Variable) {
        self.trail.push((
            index,
            std::mem::replace(&mut self.variables[index as usize], new),
        ));
    }

    /// Fails if they are on different links.
    fn join(&mut self, a: u32, b: u32) -> bool {
        let [a, b] = [a, b].map(|it| self.variables[self.find(it) as usize]);
        if a.link != b.link && a.link != NONE && b.link != NONE {
            return false;
        } else if a.parent != b.parent {
            let (large, small) = if a.size < b.size { (b, a) } else { (a, b) };
            self.set(
                small.parent,
                Variable {
                    parent: large.parent,
                    ..small
                },
            );
            self.set(
                large.parent,
                Variable {
                    size: a.size + b.size,
                    link: a.link.min(b.link),
                    ..large
                },
            );
        }
        true
    }
}
