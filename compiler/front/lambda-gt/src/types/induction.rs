//! Proves that a template has a type, whatever graphs of their own types its contexts stand for (§4.4.3).
//!
//! Each context is an atom labelled with its type. If the goal's type derives that graph, it is proved (Ty-Prod).
//! Otherwise the atom at which the derivation stuck is replaced by each of its productions in turn (Case), and the
//! claim itself becomes a hypothesis: one more production, which may be used only under a constructor. It is then
//! used on a graph with fewer atoms, so the proof is sound by induction on their number. A subgraph under a
//! constructor may also be proved by itself, which gives a more general hypothesis.
//!
//! To prove `nodes(_Z, _X), nodes(_Y, _Z)` to be `nodes(_Y, _X)`, split the first atom. Its fusion leaves
//! `nodes(_Y, _X)`. Its other production leaves `Cons(nat, _W, _X)` over the claim itself, at `_W`.
//!
//! Cases nest to a bounded depth, and the work is bounded too, so every proof ends.

use itgl_source::Span;

use super::derivation::{Assumptions, Cause, Derivation, Misfit};
use super::{Production, TypeId, Types, type_of};
use crate::graph::{Atom, Builder, Graph, Piece};
use crate::meter::{Halt, Meter};

/// Cases may nest this much deeper than there are contexts to split.
const SPARE_DEPTH: usize = 6;
const DEEPEST: usize = 1000;

/// The work allowed for a proof, and for each atom of its graph.
const FUEL: (u64, u64) = (2_000_000, 1000);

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
    let contexts = graph
        .atoms()
        .filter(|&atom| !cases(types, graph, atom).is_empty())
        .count();
    let mut meter = Meter::with_fuel(FUEL.0 + FUEL.1 * graph.size() as u64);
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

fn cases<'a>(types: &'a Types, graph: &Graph, atom: Atom) -> &'a [Production] {
    type_of(graph.label(atom)).map_or(&[], |ty| types.productions(ty))
}

#[derive(Clone, Copy)]
struct Claim<'a> {
    types: &'a Types,
    ty: TypeId,
    /// How many of the hypotheses are those of a larger graph's proof.
    settled: usize,
    is_lemma: bool,
    /// How many more cases may nest.
    depth: usize,
}

impl Claim<'_> {
    fn prove(self, piece: &Piece, hypotheses: &[(TypeId, Production)], meter: &mut Meter) -> Proof {
        let (
            Claim {
                types,
                ty,
                settled,
                is_lemma,
                depth,
            },
            graph,
        ) = (self, &*piece.graph);
        meter.tick(graph.size() + hypotheses.len())?;
        let mut lemma = |part: &Piece, ty, meter: &mut Meter| match depth.checked_sub(1) {
            Some(depth) => Ok(Claim {
                types,
                ty,
                settled: hypotheses.len(),
                is_lemma: true,
                depth,
            }
            .prove(part, hypotheses, meter)?
            .is_ok()),
            None => Ok(false),
        };
        let mut derivation = Derivation::new(types, piece, ty).assuming(Assumptions {
            hypotheses,
            settled,
        });
        if derivation.advance(Some(&mut lemma), meter)? {
            return Ok(Ok(()));
        }
        let misfit = derivation
            .misfit
            .expect("the first goal is to blame if no other is");
        let suspect = self.choose(graph, &misfit);
        let failure = |is_open| {
            Err(Failure::Case {
                graph: piece.clone(),
                misfit,
                is_split: false,
                is_open,
            })
        };
        let any = graph
            .atoms()
            .find(|&atom| !is_lemma && !cases(types, graph, atom).is_empty());
        match (suspect, any) {
            (None, None) => Ok(failure(false)),
            _ if depth == 0 => Ok(failure(true)),
            (Some(atom), _) => self.split(piece, atom, hypotheses, meter),
            // A context that seems not to matter may yet. If it does not, the message is clearer without its cases.
            (None, Some(atom)) => Ok(match self.split(piece, atom, hypotheses, meter) {
                Ok(Ok(())) => Ok(()),
                Ok(Err(Failure::Case { is_open, .. })) => failure(is_open),
                _ => failure(true),
            }),
        }
    }

    /// Proves the claim for each production of a context.
    fn split(
        self,
        piece: &Piece,
        split: Atom,
        hypotheses: &[(TypeId, Production)],
        meter: &mut Meter,
    ) -> Proof {
        let (
            Claim {
                types, ty, depth, ..
            },
            graph,
        ) = (self, &*piece.graph);
        let mut hypotheses = hypotheses.to_vec();
        hypotheses.push((ty, hypothesis(piece)));
        // The smallest cases come first, since they lead to the smallest counterexample.
        let mut productions: Vec<&Production> = cases(types, graph, split).iter().collect();
        productions.sort_by_key(|production| production.piece.graph.size());
        for production in productions {
            let mut builder = Builder::new(graph.links());
            graph
                .atoms()
                .filter(|&atom| atom != split)
                .for_each(|atom| builder.copy(graph, atom));
            builder.insert(&production.piece, graph.ports(split));
            let case = builder.finish(&piece.links);
            if let Err(mut failure) = (Claim {
                depth: depth - 1,
                ..self
            })
            .prove(&case, &hypotheses, meter)?
            {
                if let Failure::Case { is_split, .. } = &mut failure {
                    *is_split = true;
                }
                return Ok(Err(failure));
            }
        }
        Ok(Ok(()))
    }

    /// The context at which the derivation stuck, or else one whose fusions could change the shape.
    fn choose(self, graph: &Graph, misfit: &Misfit) -> Option<Atom> {
        let has_cases = |atom: &Atom| !cases(self.types, graph, *atom).is_empty();
        let stuck = misfit
            .atoms
            .first()
            .copied()
            .filter(|it| matches!(misfit.cause, Cause::Type(..)) && has_cases(it));
        let mut others = misfit.atoms.iter().copied().chain(graph.atoms());
        stuck.or_else(|| others.find(|atom| has_cases(atom) && graph.ports(*atom).len() > 1))
    }
}

fn hypothesis(piece: &Piece) -> Production {
    let graph = &*piece.graph;
    let mut order = piece.links.last().map_or(Vec::new(), |&root| {
        graph.below(root, &[], usize::MAX, |_| true)
    });
    let mut is_reached = vec![false; graph.size()];
    order
        .iter()
        .for_each(|&atom| is_reached[atom as usize] = true);
    order.extend(graph.atoms().filter(|&atom| !is_reached[atom as usize]));
    Production {
        piece: Piece::part(graph, &order, &piece.links),
        span: Span::NONE,
        is_literal: true,
    }
}
