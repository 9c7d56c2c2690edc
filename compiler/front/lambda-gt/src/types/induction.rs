//! Proves that a template has a type, whatever graphs of their own types its contexts stand for
//! (§4.4.3).
//!
//! Each context is an atom labelled with its type. If the goal's type derives that graph, it is
//! proved (Ty-Prod). Otherwise the atom at which the derivation stuck is replaced by each of its
//! productions in turn (Case), and the claim itself becomes a hypothesis: one more production,
//! which may be used only under a constructor. It is then used on a graph with fewer atoms, so the
//! proof is sound by induction on their number. A subgraph under a constructor may also be proved
//! by itself, which gives a more general hypothesis.
//!
//! To prove `nodes(_Z, _X), nodes(_Y, _Z)` to be `nodes(_Y, _X)`, split the first atom. Its fusion
//! leaves `nodes(_Y, _X)`. Its other production leaves `Cons(nat, _W, _X)` over the claim itself,
//! at `_W`.
//!
//! Cases nest to a bounded depth, and the work is bounded too, so every proof ends.

use itgl_source::Span;

use super::derivation::{Assumptions, Cause, Derivation, Misfit};
use super::{Production, TypeId, Types};
use crate::graph::{Atom, Builder, Graph, Piece};
use crate::meter::{Halt, Meter};

/// Cases may nest this much deeper than there are contexts to split.
const SPARE_DEPTH: usize = 6;
const DEEPEST: usize = 1000;

/// The work allowed for any proof, and how much more for each atom of its graph.
const BASE_FUEL: u64 = 2_000_000;
const FUEL_PER_ATOM: u64 = 1000;

pub enum Failure {
    /// A case that was not derived.
    Case {
        graph: Piece,
        misfit: Misfit,
        /// Whether a context was split to reach it.
        is_split: bool,
        /// Whether a bound ended the search before it had a counterexample.
        is_open: bool,
    },
    GaveUp,
}

/// It halts when the work allowed is used up.
type Proof = Result<Result<(), Failure>, Halt>;

pub fn prove(types: &Types, piece: &Piece, ty: TypeId) -> Result<(), Failure> {
    let graph = &piece.graph;
    let has_cases = |&atom: &Atom| !types.cases(graph.label(atom)).is_empty();
    let contexts = graph.atoms().filter(has_cases).count();
    let mut meter = Meter::with_fuel(BASE_FUEL + FUEL_PER_ATOM * graph.size() as u64);
    let claim = Claim {
        types,
        ty,
        settled: 0,
        is_lemma: false,
        depth: DEEPEST.min(contexts + SPARE_DEPTH),
    };
    claim
        .prove(piece, &[], &mut meter)
        .unwrap_or(Err(Failure::GaveUp))
}

/// That a graph has a type, and how the proof of that may go on.
#[derive(Clone, Copy)]
struct Claim<'a> {
    types: &'a Types,
    ty: TypeId,
    /// How many of the hypotheses are those of a larger graph's proof.
    settled: usize,
    /// Whether it is about a subgraph, in the course of a derivation.
    is_lemma: bool,
    /// How many more cases may nest.
    depth: usize,
}

impl Claim<'_> {
    fn prove(self, piece: &Piece, hypotheses: &[(TypeId, Production)], meter: &mut Meter) -> Proof {
        let graph = &*piece.graph;
        meter.tick(graph.size() + hypotheses.len())?;
        let Some(misfit) = self.derive(piece, hypotheses, meter)? else {
            return Ok(Ok(()));
        };
        let suspect = self.suspect(graph, &misfit);
        // A lemma is only one alternative among others, so it does not split on a mere chance.
        let any_context = if self.is_lemma {
            None
        } else {
            graph.atoms().find(|&atom| self.has_cases(graph, atom))
        };
        let failure = |is_open| {
            Err(Failure::Case {
                graph: piece.clone(),
                misfit,
                is_split: false,
                is_open,
            })
        };
        match (suspect, any_context) {
            (None, None) => Ok(failure(false)),
            _ if self.depth == 0 => Ok(failure(true)),
            (Some(atom), _) => self.split(piece, atom, hypotheses, meter),
            // A context that seems not to matter may still do so. If splitting it does not help,
            // the message is clearer without its cases.
            (None, Some(atom)) => Ok(match self.split(piece, atom, hypotheses, meter) {
                Ok(Ok(())) => Ok(()),
                Ok(Err(Failure::Case { is_open, .. })) => failure(is_open),
                Ok(Err(Failure::GaveUp)) | Err(_) => failure(true),
            }),
        }
    }

    /// Tries to derive the graph as it stands, and gives the misfit if that fails.
    fn derive(
        self,
        piece: &Piece,
        hypotheses: &[(TypeId, Production)],
        meter: &mut Meter,
    ) -> Result<Option<Misfit>, Halt> {
        let mut lemma = |part: &Piece, ty, meter: &mut Meter| {
            if self.depth == 0 {
                return Ok(false);
            }
            // The part is under a constructor, so every hypothesis so far holds for all of it.
            let claim = Claim {
                types: self.types,
                ty,
                settled: hypotheses.len(),
                is_lemma: true,
                depth: self.depth - 1,
            };
            Ok(claim.prove(part, hypotheses, meter)?.is_ok())
        };
        let assumptions = Assumptions {
            hypotheses,
            settled: self.settled,
        };
        let mut derivation = Derivation::new(self.types, piece, self.ty).assuming(assumptions);
        if derivation.advance(Some(&mut lemma), meter)? {
            return Ok(None);
        }
        let misfit = derivation
            .misfit
            .expect("the first goal is to blame if no other is");
        Ok(Some(misfit))
    }

    /// Proves the claim for each production of a context, with the claim itself as a hypothesis.
    fn split(
        self,
        piece: &Piece,
        context: Atom,
        hypotheses: &[(TypeId, Production)],
        meter: &mut Meter,
    ) -> Proof {
        let mut hypotheses = hypotheses.to_vec();
        hypotheses.push((self.ty, hypothesis(piece)));
        // The smallest cases come first, since they lead to the smallest counterexample.
        let mut productions = Vec::from_iter(self.types.cases(piece.graph.label(context)));
        productions.sort_by_key(|production| production.piece.graph.size());
        let deeper = Claim {
            depth: self.depth - 1,
            ..self
        };
        for production in productions {
            let case = replace_atom(piece, context, &production.piece);
            if let Err(mut failure) = deeper.prove(&case, &hypotheses, meter)? {
                if let Failure::Case { is_split, .. } = &mut failure {
                    *is_split = true;
                }
                return Ok(Err(failure));
            }
        }
        Ok(Ok(()))
    }

    fn has_cases(self, graph: &Graph, atom: Atom) -> bool {
        !self.types.cases(graph.label(atom)).is_empty()
    }

    /// The context that is likeliest to have made the derivation fail.
    fn suspect(self, graph: &Graph, misfit: &Misfit) -> Option<Atom> {
        if let Cause::Type(..) = misfit.cause
            && let Some(&stuck_at) = misfit.atoms.first()
            && self.has_cases(graph, stuck_at)
        {
            return Some(stuck_at);
        }
        // A context with two links or more may fuse them, and so change the shape around it.
        let mut nearest_first = misfit.atoms.iter().copied().chain(graph.atoms());
        nearest_first.find(|&atom| self.has_cases(graph, atom) && graph.ports(atom).len() > 1)
    }
}

fn replace_atom(piece: &Piece, replaced: Atom, replacement: &Piece) -> Piece {
    let graph = &*piece.graph;
    let mut builder = Builder::new(graph.links());
    for atom in graph.atoms() {
        if atom != replaced {
            builder.copy(graph, atom);
        }
    }
    builder.insert(replacement, graph.ports(replaced));
    builder.finish(&piece.links)
}

/// A claimed graph as a production. The atoms that hang from the root come first, so that a
/// derivation finds each by a link.
fn hypothesis(piece: &Piece) -> Production {
    let graph = &*piece.graph;
    let mut order = match piece.links.last() {
        Some(&root) => graph.below(root, &[], usize::MAX, |_| true),
        None => Vec::new(),
    };
    let mut is_reached = vec![false; graph.size()];
    for &atom in &order {
        is_reached[atom as usize] = true;
    }
    order.extend(graph.atoms().filter(|&atom| !is_reached[atom as usize]));
    Production {
        piece: Piece::part(graph, &order, &piece.links),
        span: Span::NONE,
        is_literal: true,
    }
}
