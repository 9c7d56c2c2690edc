//! Distributes among a pattern's contexts what its atoms leave of a graph: steps 2 and 3 of
//! matching, which find the substitution of §3.3.2 and test the annotations of §4.2.4.
//!
//! 1. The graph is cut at the images of the pattern's links. A link that is not cut is local to one
//!    context, so the atoms that such links connect must stay together: they are a *part*. Its
//!    *takers* are the contexts that have every link at which it was cut.
//! 2. Where an annotated context competes for parts, a derivation of its type says which it gets.
//!    That saves trying every subset.
//! 3. Each remaining way to give the parts to their takers is tried, until the contexts have their
//!    types and supply the fusions that the pattern needs.
//!
//! Match `A(_X), B(_X), 1(_X)` with `n[_X] : int, r[_X]`. Cut at `_X`, each atom is a part, and
//! either context could take it. The only derivation of `int` takes `1(_X)`. That leaves each part
//! one taker, so step 3 tries one distribution and not eight.

use std::rc::Rc;

use itgl_runtime::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::readings::Readings;
use super::{Match, Pattern, Test, holes, next_combination};
use crate::graph::{Atom, Graph, Link, Links, Piece, supply_fusions};
use crate::meter::{Halt, Meter};
use crate::tree::Annotation;
use crate::types::{Derivation, Types};

/// A graph in which the pattern's atoms and links have places.
pub struct Cut<'a> {
    pattern: &'a Pattern,
    host: &'a Graph,
    /// The graph's link for each of the pattern's.
    image: &'a [Link],
    /// The atoms that stand for the pattern's own.
    taken: &'a FxHashSet<Atom>,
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

/// What the search for parts has met.
struct Visited {
    atoms: FxHashSet<Atom>,
    links: FxHashMap<Link, LinkState>,
}

enum LinkState {
    Cut,
    Followed,
}

type Found = Result<Option<Match>, Halt>;

impl<'a> Cut<'a> {
    pub fn new(
        pattern: &'a Pattern,
        host: &'a Graph,
        image: &'a [Link],
        taken: &'a FxHashSet<Atom>,
        types: &'a Types,
    ) -> Cut<'a> {
        let mut borders = Vec::with_capacity(pattern.contexts.len());
        for context in &pattern.contexts {
            let hole = pattern.shape.piece.graph.ports(context.atom);
            borders.push(hole.iter().map(|&link| image[link as usize]).collect());
        }
        Cut {
            pattern,
            host,
            image,
            taken,
            borders,
            types,
        }
    }

    /// The first distribution that makes a match.
    pub fn distribute(&self, meter: &mut Meter) -> Found {
        // If the contexts cannot supply the fusions by fusing all that they can, nothing will.
        if !self.supplies_fusions(|context| &self.borders[context]) {
            return Ok(None);
        }
        match self.parts(meter)? {
            Some(parts) => self.narrow(&parts, meter),
            None => Ok(None),
        }
    }

    /// Whether contexts with these free links fuse all the pattern's links that have one image.
    fn supplies_fusions<'b>(&self, free_links: impl Fn(usize) -> &'b [Link]) -> bool {
        let mut fused = UnionFind::new(self.image.len());
        for (index, context) in self.pattern.contexts.iter().enumerate() {
            let hole = self.pattern.shape.piece.graph.ports(context.atom);
            supply_fusions(&mut fused, hole, free_links(index));
        }
        // They do if no two sets have the same image.
        let mut images = Links::new();
        for (link, &image) in self.image.iter().enumerate() {
            if fused.find(link) == link {
                images.push(image);
            }
        }
        images.sort_unstable();
        images.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// Step 1: the parts, if each has a taker.
    ///
    /// The parts that can only go to the rest are not visited, which is what keeps a match from
    /// costing the size of the graph. They touch only its links, or else none, which no type
    /// allows.
    fn parts(&self, meter: &mut Meter) -> Result<Option<Vec<Part>>, Halt> {
        let mut visited = Visited {
            atoms: self.taken.clone(),
            links: self
                .image
                .iter()
                .map(|&link| (link, LinkState::Cut))
                .collect(),
        };
        let mut parts = Vec::new();
        for &link in self.image {
            if self.belongs_to_rest_alone(link) {
                continue;
            }
            for &(start, _) in self.host.ends(link) {
                if !visited.atoms.insert(start) {
                    continue;
                }
                match self.part_around(start, &mut visited, meter)? {
                    Some(part) => parts.push(part),
                    None => return Ok(None),
                }
            }
        }
        if self.pattern.rest.is_none() && visited.atoms.len() != self.host.size() {
            // Some atoms touch no link of the pattern, and no context can take them.
            return Ok(None);
        }
        Ok(Some(parts))
    }

    fn belongs_to_rest_alone(&self, link: Link) -> bool {
        let Some(rest) = self.pattern.rest else {
            return false;
        };
        let owners =
            (0..self.borders.len()).filter(|&context| self.borders[context].contains(&link));
        owners.eq([rest])
    }

    /// The part that has this atom, if it has a taker.
    fn part_around(
        &self,
        start: Atom,
        visited: &mut Visited,
        meter: &mut Meter,
    ) -> Result<Option<Part>, Halt> {
        let mut atoms = vec![start];
        let mut takers = self.pattern.order.clone();
        let mut next = 0;
        while let Some(&atom) = atoms.get(next) {
            next += 1;
            meter.tick(1)?;
            for &link in self.host.ports(atom) {
                match visited.links.get(&link) {
                    Some(LinkState::Cut) => {
                        takers.retain(|&context| self.borders[context].contains(&link))
                    }
                    Some(LinkState::Followed) => {}
                    None => {
                        let ends = self.host.ends(link);
                        // A link with two ends is met only twice, so recording it would not pay.
                        if ends.len() > 2 {
                            visited.links.insert(link, LinkState::Followed);
                        }
                        for &(neighbour, _) in ends {
                            if neighbour != atom && visited.atoms.insert(neighbour) {
                                atoms.push(neighbour);
                            }
                        }
                    }
                }
            }
            if takers.is_empty() {
                return Ok(None);
            }
        }
        // A context that nothing tests is as good as any other such, so only the first is tried.
        let is_tested = |context: usize| self.pattern.tests[context] != Test::Nothing;
        let first_untested = takers.iter().copied().find(|&context| !is_tested(context));
        takers.retain(|&context| is_tested(context) || Some(context) == first_untested);
        Ok(Some(Part {
            atoms: atoms.into(),
            takers,
        }))
    }

    /// Step 2: lets each annotated context that competes for parts have those that its type
    /// derives.
    fn narrow(&self, parts: &[Part], meter: &mut Meter) -> Found {
        let Some((context, annotation)) = self.annotated_competitor(parts) else {
            return self.try_distributions(parts, meter);
        };
        let within_reach = parts.iter().filter(|part| part.takers.contains(&context));
        let atoms: Vec<Atom> = within_reach
            .flat_map(|part| part.atoms.iter().copied())
            .collect();
        let piece = self
            .copy(&atoms, context, meter)?
            .select(annotation.places.clone());
        let mut derivation = Derivation::new(self.types, &piece, annotation.ty).partial();
        while derivation.advance(None, meter)? {
            meter.tick(atoms.len() + parts.len())?;
            // The copy numbers its atoms by their places in `atoms`.
            let derived: FxHashSet<Atom> = derivation
                .atoms()
                .map(|atom| atoms[atom as usize])
                .collect();
            let mut narrowed = parts.to_vec();
            for Part { atoms, takers } in &mut narrowed {
                // A part that the derivation splits is left with no taker.
                let all_derived = atoms.iter().all(|atom| derived.contains(atom));
                let none_derived = !atoms.iter().any(|atom| derived.contains(atom));
                takers.retain(|&taker| {
                    if taker == context {
                        all_derived
                    } else {
                        none_derived
                    }
                });
            }
            // This context competes no longer, so the recursion ends.
            if narrowed.iter().all(|part| !part.takers.is_empty())
                && let Some(found) = self.narrow(&narrowed, meter)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The first context with an annotation that is not the only taker of some part.
    fn annotated_competitor(&self, parts: &[Part]) -> Option<(usize, &'a Annotation)> {
        for part in parts.iter().filter(|part| part.takers.len() > 1) {
            for &context in &part.takers {
                if self.pattern.tests[context] == Test::Annotation
                    && let Some(annotation) = &self.pattern.contexts[context].annotation
                {
                    return Some((context, annotation));
                }
            }
        }
        None
    }

    /// Some atoms as the graph of a context.
    fn copy(&self, atoms: &[Atom], context: usize, meter: &mut Meter) -> Result<Piece, Halt> {
        let bytes_per_atom = self.host.bytes() / self.host.size().max(1);
        meter.copy(bytes_per_atom * atoms.len())?;
        Ok(Piece::part(self.host, atoms, &self.borders[context]))
    }

    /// Step 3: tries every way to give each part to one of its takers.
    fn try_distributions(&self, parts: &[Part], meter: &mut Meter) -> Found {
        let rest = self.pattern.rest;
        let mut choices = vec![0; parts.len()];
        loop {
            let mut shares = vec![Vec::new(); self.borders.len()];
            for (part, &choice) in parts.iter().zip(&choices) {
                shares[part.takers[choice]].extend(&*part.atoms);
            }
            let mut pieces = Vec::new();
            let mut gone = Vec::from_iter(self.taken.iter().copied());
            for (context, atoms) in shares.into_iter().enumerate() {
                if Some(context) == rest {
                    pieces.push(None);
                } else {
                    pieces.push(Some(self.copy(&atoms, context, meter)?));
                    gone.extend(atoms);
                }
            }
            meter.tick(parts.len() + gone.len())?;
            if self.fit_types(&mut pieces, meter)? {
                let rest = rest.map(|context| (context, self.borders[context].clone()));
                return Ok(Some(Match { pieces, rest, gone }));
            }
            if !next_combination(&mut choices, |part| parts[part].takers.len()) {
                return Ok(None);
            }
        }
    }

    /// Whether the pieces have their types, if need be with some of their fusions undone. If so,
    /// each is left as the reading that fits.
    fn fit_types(&self, pieces: &mut [Option<Piece>], meter: &mut Meter) -> Result<bool, Halt> {
        let mut tested = Vec::new();
        for (context, piece) in pieces.iter().enumerate() {
            let Some(piece) = piece else { continue };
            let readings = match (
                self.pattern.tests[context],
                &self.pattern.contexts[context].annotation,
            ) {
                (Test::Annotation, Some(annotation)) => {
                    let all = Readings::of_type(self.types, piece, annotation, meter)?;
                    if all.count() == 0 {
                        return Ok(false);
                    }
                    all
                }
                (Test::Claims, _) => Readings::Any(piece.clone()),
                (Test::Nothing | Test::Annotation, _) => continue,
            };
            tested.push((context, readings));
        }

        let mut choices = vec![0; tested.len()];
        loop {
            meter.tick(self.image.len())?;
            let mut all_exist = true;
            for ((context, readings), &choice) in tested.iter().zip(&choices) {
                pieces[*context] = readings.nth(choice);
                all_exist &= pieces[*context].is_some();
            }
            let free_links = |context: usize| match &pieces[context] {
                Some(piece) => &piece.links[..],
                None => &self.borders[context][..],
            };
            // A reading may have undone a fusion that the pattern needs.
            if all_exist
                && (tested.is_empty() || self.supplies_fusions(free_links))
                && self.claims_hold(pieces, meter)?
            {
                return Ok(true);
            }
            if !next_combination(&mut choices, |place| tested[place].1.count()) {
                return Ok(false);
            }
        }
    }

    /// Whether each annotated part of the pattern has its type, with these graphs in its holes.
    fn claims_hold(&self, pieces: &[Option<Piece>], meter: &mut Meter) -> Result<bool, Halt> {
        for (claim, ty) in &self.pattern.claims {
            let fillings = holes(claim).filter_map(|context| pieces[context].clone());
            let graph = claim.substitute(fillings.collect(), meter)?;
            if !Derivation::new(self.types, &graph, *ty).advance(None, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
