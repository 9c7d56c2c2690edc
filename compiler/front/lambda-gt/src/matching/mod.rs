//! Matches a whole graph with a template: finds θ such that G ≡ Tθ (§3.3.2, and §4.2.4 for annotations).
//!
//! 1. Each link of the pattern gets a link of the graph: a free one by its name, one on an atom by `search`, and
//!    one that only contexts have by trying all. Names that the graph fuses are one link, so the case of §3.5.3
//!    needs no care.
//! 2. Cut at those links, the other atoms fall into parts. A part goes whole to a context that has every link at
//!    which it was cut: to one whose type derives it, or else to the one with the fewest links.
//! 3. Where two links of the pattern fell on one, contexts must supply the fusion. A context fuses all that it
//!    can, unless a type says otherwise.
//!
//! Match `Cons(1, _Y, _X)` with `nu _W _Z. (y[_W, _X], Cons(_Z, _Y, _W), z[_Z])`. Step 1 puts both `_W` and `_X`
//! on `_X`. Step 2 gives the part `1(_Z)` to `z`. In step 3, `y` becomes `_W >< _X`.
//!
//! One context, the *heir*, is never looked at. It is the graph itself, once the other atoms are taken out, so it
//! also gets the parts that touch no link of the pattern.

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
    /// By context.
    tests: Vec<Test>,
    /// The contexts, from the one with the fewest links.
    order: Vec<usize>,
    /// Of those that no type bears on, the likeliest to mean "all the rest".
    heir: Option<usize>,
}

pub struct Context {
    pub name: Name,
    pub arity: usize,
    /// Its hole in the pattern.
    pub atom: Atom,
    pub annotation: Option<Annotation>,
    pub span: Span,
}

/// What bears on the graph of a context.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Nothing,
    Annotation,
    Claims,
}

/// A match that has not yet changed its graph.
pub struct Match {
    /// The graph of each context but the heir.
    pieces: Vec<Option<Piece>>,
    /// The heir's place and links.
    heir: Option<(usize, Links)>,
    /// The atoms that are not the heir's.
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
        if let Some((heir, links)) = self.heir.filter(|(heir, _)| is_wanted(*heir)) {
            self.pieces[heir] = Some(host.without(self.gone, &links, meter)?);
        }
        Ok(self.pieces)
    }
}

impl Pattern {
    pub fn new(shape: Value, contexts: Vec<Context>, mut claims: Vec<(Piece, TypeId)>) -> Pattern {
        let own = |it: &Context| {
            if it.annotation.is_some() {
                Test::Annotation
            } else {
                Test::Nothing
            }
        };
        let mut tests: Vec<Test> = contexts.iter().map(own).collect();
        for index in claims
            .iter()
            .flat_map(|(claim, _)| holes(claim))
            .collect::<Vec<_>>()
        {
            let Context {
                annotation, arity, ..
            } = &contexts[index];
            if let (Test::Annotation, Some(it)) = (
                std::mem::replace(&mut tests[index], Test::Claims),
                annotation,
            ) {
                claims.push((
                    Piece::single(Label::Hole(index), *arity).select(it.places.clone()),
                    it.ty,
                ));
            }
        }
        let mut order = Vec::from_iter(0..contexts.len());
        order.sort_by_key(|&index| contexts[index].arity);
        let Piece { graph, links } = &shape.piece;
        let heir = (0..contexts.len())
            .filter(|&index| tests[index] == Test::Nothing)
            .max_by_key(|&index| {
                let own = graph.ports(contexts[index].atom);
                (
                    own.is_empty(),
                    own.iter().filter(|link| links.contains(link)).count(),
                    own.len(),
                )
            });
        Pattern {
            plan: Plan::whole(&shape.piece),
            shape,
            contexts,
            claims,
            tests,
            order,
            heir,
        }
    }

    pub fn find(
        &self,
        value: &Value,
        types: &Types,
        meter: &mut Meter,
    ) -> Result<Option<Match>, Halt> {
        let (pattern, host) = (&*self.shape.piece.graph, &*value.piece.graph);
        let spare_atoms = (host.size() + self.contexts.len()).checked_sub(pattern.size());
        if self.shape.names != value.names
            || spare_atoms.is_none_or(|it| it > 0 && self.contexts.is_empty())
        {
            return Ok(None);
        }
        let mut placed = Placement::empty(pattern);
        for (&link, &its) in self.shape.piece.links.iter().zip(&value.piece.links) {
            if ![NONE, its].contains(&std::mem::replace(&mut placed.image[link as usize], its)) {
                return Ok(None);
            }
        }
        let mut search = Search::new(pattern, &self.plan, host, placed, None);
        while search.advance(meter)? {
            let mut image = search.placed.image.clone();
            let loose: Vec<usize> = (0..image.len())
                .filter(|&link| image[link] == NONE)
                .collect();
            // The numbers past the graph's own are new links.
            let (mut choices, links) = (vec![0; loose.len()], host.links() + loose.len());
            let exists = |link: Link| {
                link as usize >= host.links()
                    || !host.ends(link).is_empty()
                    || value.piece.links.contains(&link)
            };
            loop {
                meter.tick(image.len())?;
                loose
                    .iter()
                    .zip(&choices)
                    .for_each(|(&link, &choice)| image[link] = choice as Link);
                if choices.iter().all(|&choice| exists(choice as Link))
                    && let Some(found) =
                        Cut::new(self, host, &image, types).share(&search.placed.taken, meter)?
                {
                    return Ok(Some(found));
                } else if !count(&mut choices, |_| links) {
                    break;
                }
            }
        }
        Ok(None)
    }
}

/// The contexts in part of a pattern, in their order.
fn holes(Piece { graph, .. }: &Piece) -> impl Iterator<Item = usize> {
    graph.atoms().filter_map(|atom| {
        if let Label::Hole(index) = graph.label(atom) {
            Some(*index)
        } else {
            None
        }
    })
}

/// Goes on to the next combination of digits, and says whether there is one.
fn count(digits: &mut [usize], base: impl Fn(usize) -> usize) -> bool {
    digits.iter_mut().enumerate().any(|(place, digit)| {
        *digit = (*digit + 1) % base(place);
        *digit != 0
    })
}
