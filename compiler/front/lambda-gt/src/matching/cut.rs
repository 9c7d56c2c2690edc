//! Shares out among a pattern's contexts what its atoms leave of a graph.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::readings::Readings;
use super::{Match, Pattern, Test, count, holes};
use crate::graph::{Atom, Classes, Graph, Link, Links, Piece, firsts};
use crate::meter::{Halt, Meter};
use crate::types::{Derivation, Types};

/// A graph in which the pattern's atoms and links have places.
pub struct Cut<'a> {
    pattern: &'a Pattern,
    host: &'a Graph,
    image: &'a [Link],
    /// The images of each context's links.
    borders: Vec<Links>,
    types: &'a Types,
}

/// Atoms that must stay together, and the contexts to try them in.
#[derive(Clone)]
struct Part {
    atoms: Rc<[Atom]>,
    takers: Vec<usize>,
}

type Found = Result<Option<Match>, Halt>;

impl<'a> Cut<'a> {
    pub fn new(
        pattern: &'a Pattern,
        host: &'a Graph,
        image: &'a [Link],
        types: &'a Types,
    ) -> Cut<'a> {
        let border = |hole| {
            pattern
                .shape
                .piece
                .graph
                .ports(hole)
                .iter()
                .map(|&link| image[link as usize])
        };
        let borders = pattern
            .contexts
            .iter()
            .map(|context| border(context.atom).collect())
            .collect();
        Cut {
            pattern,
            host,
            image,
            borders,
            types,
        }
    }

    /// Shares out the atoms that are not `taken`.
    pub fn share(&self, taken: &FxHashSet<Atom>, meter: &mut Meter) -> Found {
        if !self.is_fused(|context| &self.borders[context]) {
            return Ok(None);
        }
        self.parts(taken, meter)?
            .map_or(Ok(None), |parts| self.narrow(&parts, taken, meter))
    }

    /// Lets each annotated context that competes for parts have those that its type derives.
    fn narrow(&self, parts: &[Part], taken: &FxHashSet<Atom>, meter: &mut Meter) -> Found {
        let mut rivals = parts
            .iter()
            .filter(|part| part.takers.len() > 1)
            .flat_map(|part| &part.takers);
        let annotated = |&it: &usize| {
            let annotation = self.pattern.contexts[it].annotation.as_ref();
            Some((
                it,
                annotation.filter(|_| self.pattern.tests[it] == Test::Annotation)?,
            ))
        };
        let Some((context, annotation)) = rivals.find_map(annotated) else {
            return self.deal(parts, taken, meter);
        };
        let open = parts.iter().filter(|part| part.takers.contains(&context));
        let atoms: Vec<Atom> = open.flat_map(|part| part.atoms.iter().copied()).collect();
        let piece = self
            .copy(&atoms, context, meter)?
            .select(annotation.places.clone());
        let mut derivation = Derivation::new(self.types, &piece, annotation.ty).partial();
        while derivation.advance(None, meter)? {
            meter.tick(atoms.len() + parts.len())?;
            let derived: FxHashSet<Atom> = derivation
                .atoms()
                .map(|atom| atoms[atom as usize])
                .collect();
            let mut parts = parts.to_vec();
            for Part { atoms, takers } in &mut parts {
                let (is_in, is_out) = (
                    atoms.iter().all(|it| derived.contains(it)),
                    !atoms.iter().any(|it| derived.contains(it)),
                );
                takers.retain(|&taker| if taker == context { is_in } else { is_out });
            }
            if parts.iter().all(|part| !part.takers.is_empty())
                && let Some(found) = self.narrow(&parts, taken, meter)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn copy(&self, atoms: &[Atom], context: usize, meter: &mut Meter) -> Result<Piece, Halt> {
        meter.copy(self.host.bytes() / self.host.size().max(1) * atoms.len())?;
        Ok(Piece::part(self.host, atoms, &self.borders[context]))
    }

    /// Tries every way to give each part to one of its takers.
    fn deal(&self, parts: &[Part], taken: &FxHashSet<Atom>, meter: &mut Meter) -> Found {
        let (heir, mut choices) = (self.pattern.heir, vec![0; parts.len()]);
        loop {
            let mut shares = vec![Vec::new(); self.borders.len()];
            parts
                .iter()
                .zip(&choices)
                .for_each(|(part, &it)| shares[part.takers[it]].extend(&*part.atoms));
            let (mut pieces, mut gone) = (Vec::new(), Vec::from_iter(taken.iter().copied()));
            for (context, atoms) in shares.into_iter().enumerate() {
                if Some(context) == heir {
                    pieces.push(None);
                } else {
                    pieces.push(Some(self.copy(&atoms, context, meter)?));
                    gone.extend(atoms);
                }
            }
            meter.tick(parts.len() + gone.len())?;
            if self.fit_types(&mut pieces, meter)? {
                return Ok(Some(Match {
                    pieces,
                    heir: heir.map(|it| (it, self.borders[it].clone())),
                    gone,
                }));
            } else if !count(&mut choices, |part| parts[part].takers.len()) {
                return Ok(None);
            }
        }
    }

    /// Whether contexts with these free links fuse all the pattern's links that fell together.
    fn is_fused<'b>(&self, links: impl Fn(usize) -> &'b [Link]) -> bool {
        let mut classes = Classes::new(self.image.len());
        for (index, context) in self.pattern.contexts.iter().enumerate() {
            let hole = self.pattern.shape.piece.graph.ports(context.atom);
            hole.iter()
                .zip(firsts(links(index)))
                .for_each(|(&link, first)| classes.join(link, hole[first]));
        }
        let roots = (0..)
            .zip(self.image)
            .filter(|&(link, _)| classes.find(link) == link);
        let mut images: Links = roots.map(|(_, &its)| its).collect();
        images.sort_unstable();
        images.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// The parts, if each has a taker, but for those that must be the heir's. These are the ones that touch only
    /// its links, and the ones that touch none, which no type allows.
    fn parts(&self, taken: &FxHashSet<Atom>, meter: &mut Meter) -> Result<Option<Vec<Part>>, Halt> {
        let (
            Pattern {
                order, tests, heir, ..
            },
            host,
        ) = (self.pattern, self.host);
        let owners = |link| {
            order
                .iter()
                .copied()
                .filter(move |&context| self.borders[context].contains(link))
        };
        let (mut parts, mut seen) = (Vec::new(), taken.clone());
        // Whether each link that has been met is cut.
        let mut links: FxHashMap<Link, bool> =
            self.image.iter().map(|&link| (link, true)).collect();
        let borders = self
            .image
            .iter()
            .filter(|link| heir.is_none_or(|heir| !owners(link).eq([heir])));
        for &(start, _) in borders.flat_map(|&link| host.ends(link)) {
            if !seen.insert(start) {
                continue;
            }
            let (mut atoms, mut takers, mut next) = (vec![start], order.clone(), 0);
            while let Some(&atom) = atoms.get(next) {
                next += 1;
                meter.tick(1)?;
                for link in host.ports(atom) {
                    match links.get(link) {
                        Some(true) => {
                            takers.retain(|&context| self.borders[context].contains(link))
                        }
                        Some(false) => {}
                        None => {
                            let ends = host.ends(*link);
                            // A link of two ends is passed too seldom to be worth noting.
                            links.extend((ends.len() > 2).then_some((*link, false)));
                            atoms.extend(
                                ends.iter()
                                    .map(|end| end.0)
                                    .filter(|&it| it != atom && seen.insert(it)),
                            );
                        }
                    }
                }
                if takers.is_empty() {
                    return Ok(None);
                }
            }
            // A context that nothing tests is as good as any other such.
            let mut is_first = true;
            takers.retain(|&context| {
                tests[context] != Test::Nothing || std::mem::take(&mut is_first)
            });
            parts.push(Part {
                atoms: atoms.into(),
                takers,
            });
        }
        Ok((heir.is_some() || seen.len() == host.size()).then_some(parts))
    }

    /// Whether the pieces have their types, if need be with some of their fusions undone.
    fn fit_types(&self, pieces: &mut [Option<Piece>], meter: &mut Meter) -> Result<bool, Halt> {
        let Pattern {
            contexts,
            tests,
            claims,
            ..
        } = self.pattern;
        let mut tested = Vec::new();
        for (index, (piece, test)) in pieces.iter().zip(tests).enumerate() {
            match (test, piece, &contexts[index].annotation) {
                (Test::Annotation, Some(piece), Some(it)) => {
                    let all = Derivation::readings(
                        self.types,
                        &piece.select(it.places.clone()),
                        it.ty,
                        meter,
                    )?;
                    if all.is_empty() {
                        return Ok(false);
                    }
                    tested.push((
                        index,
                        Readings::These(all.into_iter().map(|piece| it.restore(piece)).collect()),
                    ));
                }
                (Test::Claims, Some(piece), _) => {
                    tested.push((index, Readings::Any(piece.clone())))
                }
                _ => {}
            }
        }
        let mut choices = vec![0; tested.len()];
        loop {
            meter.tick(self.image.len())?;
            let mut holds = true;
            for ((index, readings), &choice) in tested.iter().zip(&choices) {
                pieces[*index] = readings.nth(choice);
                holds &= pieces[*index].is_some();
            }
            let links = |index: usize| {
                &pieces[index]
                    .as_ref()
                    .map_or(&self.borders[index], |it| &it.links)[..]
            };
            holds = holds && (tested.is_empty() || self.is_fused(links));
            for (claim, ty) in claims {
                holds = holds && {
                    let graph = claim.substitute(
                        holes(claim).flat_map(|it| pieces[it].clone()).collect(),
                        meter,
                    )?;
                    Derivation::new(self.types, &graph, *ty).advance(None, meter)?
                };
            }
            if holds || !count(&mut choices, |place| tested[place].1.count()) {
                return Ok(holds);
            }
        }
    }
}
