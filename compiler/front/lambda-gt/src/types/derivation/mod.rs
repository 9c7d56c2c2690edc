//! Decides whether a type derives a graph (Theorem 4.2.2). It parses the graph from the root down,
//! with backtracking, much as Prolog runs a grammar.
//!
//! The *goals* are the atoms of the productions used so far, over variables for links.
//!
//! - A constructor takes an atom of the graph, which binds its variables to that atom's links.
//! - A type takes an atom that has that type, or is replaced by the goals of a production.
//! - A fusion only unifies two variables, so it does not matter that it may come after they are
//!   used. This takes the place of the fusion elimination of §4.4.2, which can fail.
//!
//! The graph is derived when every atom is taken and every link has one variable. A production with
//! any goal takes an atom, so the search ends.
//!
//! For `Cons(Zero, _Y, _X)` as `nodes(_Y, _X)`, the production `_X >< _Y` would unify variables
//! that are bound to two links. The other one takes `Cons`, and leaves `nat` to take `Zero`, and
//! `nodes(_Y, W)` with `W` bound to `_Y`. Now the fusion fits.

mod misfit;
mod variables;

pub use misfit::{Cause, Misfit, SHOWN};
use variables::{Snapshot, Variable, Variables};

use super::{Production, Type, TypeId, Types, type_of};
use crate::graph::{Atom, Builder, Graph, Label, Link, NONE, Piece, Port, first_places};
use crate::meter::{Halt, Meter};

/// An index into [`Derivation::goals`], or `NONE`.
type GoalId = u32;

/// The goal that the whole graph has the type.
const FIRST_GOAL: GoalId = 0;

/// What an inductive proof adds to the productions.
pub struct Assumptions<'a> {
    pub hypotheses: &'a [(TypeId, Production)],
    /// How many of them may be used for the whole graph. The rest hold only for smaller ones.
    pub settled: usize,
}

/// Tries to prove that a subgraph under a constructor has a type.
pub type Lemma<'a> = dyn FnMut(&Piece, TypeId, &mut Meter) -> Result<bool, Halt> + 'a;

/// An atom of one use of a production.
#[derive(Clone, Copy)]
struct Goal<'a> {
    production: &'a Production,
    atom: Atom,
    /// The variable of the production's first link. The others follow it.
    base: Variable,
    /// The goal to meet after this one. Goals form linked lists that share their tails, so
    /// backtracking has no list to restore.
    next: GoalId,
}

impl<'a> Goal<'a> {
    fn label(self) -> &'a Label {
        self.production.piece.graph.label(self.atom)
    }

    /// Its type, if it is one that productions may replace.
    fn nonterminal(self) -> Option<TypeId> {
        if self.production.is_literal {
            None
        } else {
            type_of(self.label())
        }
    }

    fn variables(self) -> impl ExactSizeIterator<Item = Variable> + 'a {
        let links = self.production.piece.graph.ports(self.atom);
        links.iter().map(move |link| self.base + link)
    }
}

/// A goal, how many of its alternatives have been tried, and the state to go back to for the next.
#[derive(Clone, Copy)]
struct ChoicePoint {
    goal: GoalId,
    tried: u32,
    variables: Snapshot,
    goals: u32,
    taken: u32,
}

enum Attempt {
    /// With the next goal, or `NONE`.
    Met(GoalId),
    Failed,
    /// The goal has no more alternatives.
    Exhausted,
}

/// The search for the derivations of one graph from one type.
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
    variables: Variables,
    goals: Vec<Goal<'a>>,
    choices: Vec<ChoicePoint>,
    /// Each with the goal that took it.
    taken: Vec<(Atom, GoalId)>,
    is_taken: Vec<bool>,
    /// Kept only under assumptions, since only the checker explains a failure.
    pub misfit: Option<Misfit>,
}

impl<'a> Derivation<'a> {
    pub fn new(types: &'a Types, piece: &'a Piece, ty: TypeId) -> Derivation<'a> {
        let mut variables = Variables::default();
        for &link in &piece.links {
            variables.push(link);
        }
        let first_goal = Goal {
            production: &types.entries[ty.0].start,
            atom: 0,
            base: 0,
            next: NONE,
        };
        let mut derivation = Derivation {
            types,
            graph: &piece.graph,
            free: &piece.links,
            assumptions: None,
            may_split: false,
            is_partial: false,
            variables,
            goals: vec![first_goal],
            choices: Vec::new(),
            taken: Vec::new(),
            is_taken: vec![false; piece.graph.size()],
            misfit: None,
        };
        derivation.push_choice(FIRST_GOAL);
        derivation
    }

    pub fn assuming(mut self, assumptions: Assumptions<'a>) -> Derivation<'a> {
        self.assumptions = Some(assumptions);
        self
    }

    /// Finds the subgraphs that may have the type.
    pub fn partial(mut self) -> Derivation<'a> {
        self.is_partial = true;
        self
    }

    /// Those that the last derivation took.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.taken.iter().map(|&(atom, _)| atom)
    }

    /// The graphs of the type that become this piece when their free links are fused as its are:
    /// one for each way in which they fuse those links themselves. So a ring can be read as a list
    /// whose ends something else joins.
    pub fn readings(
        types: &Types,
        piece: &Piece,
        ty: TypeId,
        meter: &mut Meter,
    ) -> Result<Vec<Piece>, Halt> {
        let mut derivation = Derivation::new(types, piece, ty);
        derivation.may_split = true;
        let mut readings = Vec::<Piece>::new();
        while derivation.advance(None, meter)? {
            let free = derivation.free_roots();
            let fuses_alike = |other: &Piece| first_places(&free).eq(first_places(&other.links));
            if fuses_alike(piece) {
                // No other reading can supply a fusion that this one does not.
                return Ok(vec![piece.clone()]);
            }
            if !readings.iter().any(fuses_alike) {
                readings.push(derivation.derived_graph(&free));
            }
        }
        Ok(readings)
    }

    /// The roots of the variables of the free links.
    fn free_roots(&self) -> Vec<Variable> {
        let variables = 0..self.free.len() as Variable;
        variables
            .map(|variable| self.variables.root(variable))
            .collect()
    }

    /// The graph as the productions have made it, with a link for each set of unified variables.
    fn derived_graph(&self, free: &[Variable]) -> Piece {
        let mut builder = Builder::new(self.variables.count());
        for &(atom, goal) in &self.taken {
            let variables = self.goals[goal as usize].variables();
            let links = variables.map(|variable| self.variables.root(variable));
            builder.atom(self.graph.label(atom).clone(), links);
        }
        builder.finish(free)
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
            self.backtrack(choice);
            meter.tick(1)?;
            meter.afford(self.bytes())?;
            let alternative = choice.tried as usize;
            match self.attempt(choice.goal, alternative, lemma.as_deref_mut(), meter)? {
                Attempt::Failed => {}
                Attempt::Exhausted => {
                    self.choices.pop();
                    self.blame_goal(self.goals[choice.goal as usize]);
                }
                Attempt::Met(NONE) => {
                    if self.taken.len() == self.graph.size() {
                        // Only then does `is_whole` go through the variables.
                        meter.tick(self.variables.count())?;
                    }
                    if self.is_partial || self.is_whole() {
                        return Ok(true);
                    }
                }
                Attempt::Met(goal) => self.push_choice(goal),
            }
        }
        Ok(false)
    }

    fn bytes(&self) -> usize {
        self.variables.bytes()
            + size_of_val(&self.goals[..])
            + size_of_val(&self.choices[..])
            + size_of_val(&self.taken[..])
    }

    fn push_choice(&mut self, goal: GoalId) {
        self.choices.push(ChoicePoint {
            goal,
            tried: 0,
            variables: self.variables.snapshot(),
            goals: self.goals.len() as u32,
            taken: self.taken.len() as u32,
        });
    }

    fn backtrack(&mut self, choice: ChoicePoint) {
        self.variables.roll_back(choice.variables);
        for &(atom, _) in &self.taken[choice.taken as usize..] {
            self.is_taken[atom as usize] = false;
        }
        self.taken.truncate(choice.taken as usize);
        self.goals.truncate(choice.goals as usize);
    }

    /// Tries one alternative of a goal. They are numbered in this order: the atoms that it could
    /// take, the hypotheses, the productions, and a lemma.
    fn attempt(
        &mut self,
        id: GoalId,
        mut alternative: usize,
        lemma: Option<&mut Lemma>,
        meter: &mut Meter,
    ) -> Result<Attempt, Halt> {
        let goal = self.goals[id as usize];
        let met_if = |is_met| {
            if is_met {
                Attempt::Met(goal.next)
            } else {
                Attempt::Failed
            }
        };
        let ty = goal.nonterminal();
        let productions = ty.map_or(&[][..], |ty| self.types.productions(ty));

        // Only in a proof can an atom have a declared type as its label.
        if productions.is_empty() || self.assumptions.is_some() {
            let anchor = self.anchor(goal);
            let candidates = anchor.map_or(self.graph.size(), |(_, ends)| ends.len());
            if alternative < candidates {
                return Ok(met_if(match anchor {
                    Some((wanted_port, ends)) => {
                        let (atom, port) = ends[alternative];
                        port == wanted_port && self.take(id, atom)
                    }
                    None => self.take(id, alternative as Atom),
                }));
            }
            alternative -= candidates;
        }
        let Some(ty) = ty else {
            return Ok(Attempt::Exhausted);
        };

        let hypotheses = self.hypotheses_for(id);
        if let Some((its_type, hypothesis)) = hypotheses.get(alternative) {
            if *its_type != ty {
                return Ok(Attempt::Failed);
            }
            return Ok(self.expand(goal, hypothesis));
        }
        alternative -= hypotheses.len();

        if let Some(production) = productions.get(alternative) {
            return Ok(self.expand(goal, production));
        }
        // A lemma for the first goal would be the claim itself.
        if alternative == productions.len()
            && id != FIRST_GOAL
            && let Some(lemma) = lemma
        {
            return Ok(met_if(self.take_by_lemma(id, ty, lemma, meter)?));
        }
        Ok(Attempt::Exhausted)
    }

    /// The port of a goal that is bound to the link with the fewest ends, and those ends.
    fn anchor(&self, goal: Goal) -> Option<(u32, &'a [Port])> {
        let mut best: Option<(u32, &[Port])> = None;
        for (port, variable) in (0..).zip(goal.variables()) {
            let link = self.variables.link(variable);
            if link == NONE {
                continue;
            }
            let ends = self.graph.ends(link);
            if best.is_none_or(|(_, fewest)| ends.len() < fewest.len()) {
                best = Some((port, ends));
            }
        }
        best
    }

    fn hypotheses_for(&self, id: GoalId) -> &'a [(TypeId, Production)] {
        match &self.assumptions {
            // Every other goal is under a constructor, so its graph is smaller.
            Some(assumed) if id == FIRST_GOAL => &assumed.hypotheses[..assumed.settled],
            Some(assumed) => assumed.hypotheses,
            None => &[],
        }
    }

    /// Meets a goal with an atom of the graph. What a failure leaves, backtracking undoes.
    fn take(&mut self, id: GoalId, atom: Atom) -> bool {
        let goal = self.goals[id as usize];
        let links = self.graph.ports(atom);
        let fits = match (goal.label(), self.graph.label(atom)) {
            (Label::Type(ty), Label::Integer(_)) => matches!(self.types[*ty], Type::Integer),
            (Label::Type(ty), Label::Function(closure)) => {
                self.types.of_lambdas.get(&closure.lambda) == Some(ty)
            }
            (wanted, found) => wanted == found,
        };
        if !fits || goal.variables().len() != links.len() || self.is_taken[atom as usize] {
            return false;
        }
        self.is_taken[atom as usize] = true;
        self.taken.push((atom, id));
        for (variable, &link) in goal.variables().zip(links) {
            if !self.variables.bind(variable, link) {
                return false;
            }
        }
        true
    }

    /// Replaces a goal by the atoms of a production, over new variables.
    fn expand(&mut self, goal: Goal, production: &'a Production) -> Attempt {
        let Piece { graph, links } = &production.piece;
        let base = self.variables.count() as Variable;
        for _ in 0..graph.links() {
            self.variables.push(NONE);
        }
        // Where the production fuses two of its links, this unifies two of the goal's variables.
        for (outer, inner) in goal.variables().zip(links) {
            if !self.variables.unify(outer, base + inner) {
                return Attempt::Failed;
            }
        }
        let mut next = goal.next;
        for atom in graph.atoms().rev() {
            self.goals.push(Goal {
                production,
                atom,
                base,
                next,
            });
            next = self.goals.len() as GoalId - 1;
        }
        Attempt::Met(next)
    }

    /// The link of each of a goal's variables, or `NONE`.
    fn links(&self, goal: Goal) -> Vec<Link> {
        goal.variables()
            .map(|variable| self.variables.link(variable))
            .collect()
    }

    /// The atoms that are not taken, and hang between these links from the last of them.
    fn untaken_between(&self, links: &[Link], most: usize) -> Vec<Atom> {
        match links.last() {
            None | Some(&NONE) => Vec::new(),
            Some(&root) => self
                .graph
                .below(root, links, most, |atom| !self.is_taken[atom as usize]),
        }
    }

    /// Takes all that hangs between a goal's links, if a lemma gives that the goal's type.
    fn take_by_lemma(
        &mut self,
        id: GoalId,
        ty: TypeId,
        lemma: &mut Lemma,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let goal = self.goals[id as usize];
        let graph = self.graph;
        let links = self.links(goal);
        if links.contains(&NONE) {
            return Ok(false);
        }
        // A lemma can do more than the productions only by splitting a context at the root.
        let has_cases = |&atom: &Atom| !self.types.cases(graph.label(atom)).is_empty();
        if !self.untaken_between(&links, 1).iter().any(has_cases) {
            return Ok(false);
        }
        let atoms = self.untaken_between(&links, usize::MAX);
        if let [atom] = atoms[..]
            && *graph.label(atom) == Label::Type(ty)
            && graph.ports(atom) == links
        {
            // The subgraph is the goal itself, and to take it was an earlier alternative.
            meter.tick(1)?;
            return Ok(false);
        }
        meter.tick(graph.links())?;
        if !lemma(&Piece::part(graph, &atoms, &links), ty, meter)? {
            return Ok(false);
        }

        // The subgraph's local links get variables, so that `is_whole` sees any use from outside.
        let mut inner: Vec<Link> = atoms
            .iter()
            .flat_map(|&atom| graph.ports(atom))
            .copied()
            .collect();
        inner.sort_unstable();
        inner.dedup();
        for link in inner {
            if !links.contains(&link) {
                self.variables.push(link);
            }
        }
        // The lemma was proved with the equal links among the goal's fused.
        for (a, a_link) in goal.variables().zip(&links) {
            for (b, b_link) in goal.variables().zip(&links) {
                if a_link == b_link {
                    self.variables.unify(a, b);
                }
            }
        }
        for atom in atoms {
            self.is_taken[atom as usize] = true;
            self.taken.push((atom, id));
        }
        Ok(true)
    }

    /// Whether every atom is taken, and every link has one variable.
    fn is_whole(&mut self) -> bool {
        if self.taken.len() < self.graph.size() {
            self.blame_left_over();
            return false;
        }
        if let Some(link) = self.link_with_two_variables() {
            self.blame_fusion(link);
            return false;
        }
        true
    }

    /// A link of the graph that the productions would have made as two.
    fn link_with_two_variables(&self) -> Option<Link> {
        let mut has_variable = vec![false; self.graph.links()];
        // Several variables of free links may then share a link, but no other may join them.
        let mut exempt = Vec::new();
        if self.may_split {
            exempt = self.free_roots();
            for &link in self.free {
                has_variable[link as usize] = true;
            }
        }
        for (variable, link) in self.variables.bindings() {
            if exempt.contains(&variable) {
                continue;
            }
            if has_variable[link as usize] {
                return Some(link);
            }
            has_variable[link as usize] = true;
        }
        None
    }
}
