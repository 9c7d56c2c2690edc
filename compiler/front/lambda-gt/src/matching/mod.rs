//! Matches a whole graph with a template: finds θ such that G ≡ Tθ (§3.3.2, and §4.2.4 for
//! annotations).
//!
//! 1. Each link of the pattern gets a link of the graph, its *image*: a free one by its name, one
//!    on an atom by `search`, and one that only contexts have by trying all. Names that the graph
//!    fuses are one link, so the case that the thesis's interpreter misses (§3.5.3) needs no care.
//! 2. Cut at those links, the other atoms fall into parts. A part goes whole to a context that has
//!    every link at which it was cut: to one whose type derives it, or else to the one with the
//!    fewest links. This and the next step are in `cut`.
//! 3. Where two links of the pattern have one image, contexts must supply the fusion. A context
//!    fuses all that it can, unless a type says otherwise.
//!
//! Match `Cons(1, _Y, _X)` with `nu _W _Z. (y[_W, _X], Cons(_Z, _Y, _W), z[_Z])`. Step 1 puts both
//! `_W` and `_X` on `_X`. Step 2 gives the part `1(_Z)` to `z`. In step 3, `y` becomes `_W >< _X`.
//!
//! The atoms of one context, *the rest*, are never visited. It is the graph itself, once the other
//! atoms are taken out, so it also gets the parts that touch no link of the pattern.

mod cut;
mod readings;

use cut::Cut;
use itgl_source::Span;

use crate::graph::{Atom, Label, Link, Links, NONE, Name, Piece, Value};
use crate::meter::{Halt, Meter};
use crate::search::{Placement, Plan, Search};
use crate::tree::Annotation;
use crate::types::{TypeId, Types};

pub struct Pattern {
    shape: Value,
    pub contexts: Vec<Context>,
    /// Parts of the pattern that must have types.
    claims: Vec<(Piece, TypeId)>,
    plan: Plan,
    /// How each context is tested.
    tests: Vec<Test>,
    /// The contexts, from the one with the fewest links.
    order: Vec<usize>,
    /// Of those that no type bears on, the likeliest to mean "all the rest".
    rest: Option<usize>,
}

pub struct Context {
    pub name: Name,
    pub arity: usize,
    /// Its hole in the pattern.
    pub atom: Atom,
    pub annotation: Option<Annotation>,
    pub span: Span,
}

/// How the graph of a context is tested.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Nothing,
    /// By its own annotation alone, as in `x[_X] : nat`.
    Annotation,
    /// As a part of one or more claims, as in `Succ(x, _X) : nat(_X)`.
    Claims,
}

/// A match that has not yet changed its graph.
pub struct Match {
    /// The graph of each context, or `None` for the rest.
    pieces: Vec<Option<Piece>>,
    /// The index of the rest among the contexts, and its free links.
    rest: Option<(usize, Links)>,
    /// The atoms that do not belong to the rest.
    gone: Vec<Atom>,
}

impl Match {
    /// The graph of each context, though perhaps not of one that is not wanted.
    pub fn take_apart(
        mut self,
        host: Piece,
        is_wanted: impl Fn(usize) -> bool,
        meter: &mut Meter,
    ) -> Result<Vec<Option<Piece>>, Halt> {
        // To make the rest may copy the whole graph, so it is made only if it will be read.
        if let Some((rest, links)) = self.rest
            && is_wanted(rest)
        {
            self.pieces[rest] = Some(host.without(self.gone, &links, meter)?);
        }
        Ok(self.pieces)
    }
}

impl Pattern {
    pub fn new(shape: Value, contexts: Vec<Context>, mut claims: Vec<(Piece, TypeId)>) -> Pattern {
        let own_test = |context: &Context| match context.annotation {
            Some(_) => Test::Annotation,
            None => Test::Nothing,
        };
        let mut tests: Vec<Test> = contexts.iter().map(own_test).collect();
        let claimed: Vec<usize> = claims.iter().flat_map(|(claim, _)| holes(claim)).collect();
        for index in claimed {
            // A context has one kind of test, so under a claim its annotation is one more claim.
            let context = &contexts[index];
            if tests[index] == Test::Annotation
                && let Some(annotation) = &context.annotation
            {
                let alone = Piece::single(Label::Hole(index), context.arity);
                claims.push((alone.select(annotation.places.clone()), annotation.ty));
            }
            tests[index] = Test::Claims;
        }
        let mut order = Vec::from_iter(0..contexts.len());
        order.sort_by_key(|&index| contexts[index].arity);
        Pattern {
            plan: Plan::whole(&shape.piece),
            rest: choose_rest(&shape.piece, &contexts, &tests),
            shape,
            contexts,
            claims,
            tests,
            order,
        }
    }

    /// The first match. The graph is not changed.
    pub fn find(
        &self,
        value: &Value,
        types: &Types,
        meter: &mut Meter,
    ) -> Result<Option<Match>, Halt> {
        let pattern = &*self.shape.piece.graph;
        let host = &*value.piece.graph;
        let has_enough_atoms = if self.contexts.is_empty() {
            host.size() == pattern.size()
        } else {
            host.size() >= pattern.size() - self.contexts.len()
        };
        if !has_enough_atoms || self.shape.names != value.names {
            return Ok(None);
        }
        let mut placed = Placement::empty(pattern);
        for (&link, &host_link) in self.shape.piece.links.iter().zip(&value.piece.links) {
            let image = &mut placed.image[link as usize];
            if *image != NONE && *image != host_link {
                // The pattern fuses two names that the graph keeps apart.
                return Ok(None);
            }
            *image = host_link;
        }
        let mut search = Search::new(pattern, &self.plan, host, placed, None);
        while search.advance(meter)? {
            if let Some(found) = self.complete(&search.placed, &value.piece, types, meter)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Tries every image for the links that only contexts have, and cuts the graph for each.
    fn complete(
        &self,
        placed: &Placement,
        piece: &Piece,
        types: &Types,
        meter: &mut Meter,
    ) -> Result<Option<Match>, Halt> {
        let host = &*piece.graph;
        let mut image = placed.image.clone();
        let unplaced: Vec<usize> = (0..image.len())
            .filter(|&link| image[link] == NONE)
            .collect();
        // Each may also be a link that the graph does not have. Those are numbered past its own.
        let candidates = host.links() + unplaced.len();
        // Some numbers below that are out of use.
        let is_link = |&choice: &usize| {
            let link = choice as Link;
            choice >= host.links() || !host.ends(link).is_empty() || piece.links.contains(&link)
        };
        let mut choices = vec![0; unplaced.len()];
        loop {
            meter.tick(image.len())?;
            for (&link, &choice) in unplaced.iter().zip(&choices) {
                image[link] = choice as Link;
            }
            if choices.iter().all(is_link) {
                let cut = Cut::new(self, host, &image, &placed.taken, types);
                if let Some(found) = cut.distribute(meter)? {
                    return Ok(Some(found));
                }
            }
            if !next_combination(&mut choices, |_| candidates) {
                return Ok(None);
            }
        }
    }
}

/// Of the contexts that nothing tests: one with no links, or else the one with the most free links,
/// then the most links, then the last.
fn choose_rest(pattern: &Piece, contexts: &[Context], tests: &[Test]) -> Option<usize> {
    let untested = (0..contexts.len()).filter(|&index| tests[index] == Test::Nothing);
    untested.max_by_key(|&index| {
        let links = pattern.graph.ports(contexts[index].atom);
        let free = links.iter().filter(|link| pattern.links.contains(link));
        (links.is_empty(), free.count(), links.len())
    })
}

/// The contexts in part of a pattern, in their order.
fn holes(Piece { graph, .. }: &Piece) -> impl Iterator<Item = usize> {
    graph.atoms().filter_map(|atom| match graph.label(atom) {
        Label::Hole(index) => Some(*index),
        _ => None,
    })
}

/// Counts up by one, where each place has a base of its own and the first is the least significant.
/// Gives false when the digits have gone round to zero.
fn next_combination(digits: &mut [usize], base: impl Fn(usize) -> usize) -> bool {
    for (place, digit) in digits.iter_mut().enumerate() {
        *digit = (*digit + 1) % base(place);
        if *digit != 0 {
            return true;
        }
    }
    false
}
