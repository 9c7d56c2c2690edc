//! Shares out among a pattern's contexts what its atoms leave of a graph.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Match, Pattern, Test, count, holes};
use crate::graph::{Atom, Builder, Classes, Graph, Link, Links, Piece, firsts};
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
struct Part {
    atoms: Vec<Atom>,
    takers: Vec<usize>,
}

impl<'a> Cut<'a> {
    pub fn new(pattern: &'a Pattern, host: &'a Graph, image: &'a [Link], types: &'a Types) -> Cut<'a> {
        let border = |hole| pattern.shape.piece.graph.ports(hole).iter().map(|&link| image[link as usize]);
        let borders = pattern.contexts.iter().map(|context| border(context.atom).collect()).collect();
        Cut { pattern, host, image, borders, types }
    }

    /// Shares out the atoms that are not `taken`.
    pub fn share(&self, taken: &FxHashSet<Atom>, meter: &mut Meter) -> Result<Option<Match>, Halt> {
        if !self.is_fused(|context| &self.borders[context]) {
            return Ok(None);
        }
        let Some(parts) = self.parts(taken, meter)? else { return Ok(None) };
        let (heir, mut choices) = (self.pattern.heir, vec![0; parts.len()]);
        loop {
            let mut shares = vec![Vec::new(); self.borders.len()];
            parts.iter().zip(&choices).for_each(|(part, &it)| shares[part.takers[it]].extend(&part.atoms));
            let (mut pieces, mut gone) = (Vec::new(), Vec::from_iter(taken.iter().copied()));
            for (context, atoms) in shares.into_iter().enumerate() {
                if Some(context) == heir {
                    pieces.push(None);
                } else {
                    meter.copy(self.host.bytes() / self.host.size().max(1) * atoms.len())?;
                    pieces.push(Some(Piece::part(self.host, &atoms, &self.borders[context])));
                    gone.extend(atoms);
                }
            }
            meter.tick(parts.len() + gone.len())?;
            if self.fit_types(&mut pieces, meter)? {
                return Ok(Some(Match { pieces, heir: heir.map(|it| (it, self.borders[it].clone())), gone }));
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
            hole.iter().zip(firsts(links(index))).for_each(|(&link, first)| classes.join(link, hole[first]));
        }
        let roots = (0..).zip(self.image).filter(|&(link, _)| classes.find(link) == link);
        let mut images: Links = roots.map(|(_, &its)| its).collect();
        images.sort_unstable();
        images.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// The parts, if each has a taker, but for those that must be the heir's. These are the ones that touch only
    /// its links, and the ones that touch none, which no type allows.
    fn parts(&self, taken: &FxHashSet<Atom>, meter: &mut Meter) -> Result<Option<Vec<Part>>, Halt> {
        let (Pattern { order, tests, heir, .. }, host) = (self.pattern, self.host);
        let owners =
            |link| order.iter().copied().filter(move |&context| self.borders[context].contains(link));
        let (mut parts, mut seen) = (Vec::new(), taken.clone());
        // Whether each link that has been met is cut.
        let mut links: FxHashMap<Link, bool> = self.image.iter().map(|&link| (link, true)).collect();
        let borders = self.image.iter().filter(|link| heir.is_none_or(|heir| !owners(link).eq([heir])));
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
                        Some(true) => takers.retain(|&context| self.borders[context].contains(link)),
                        Some(false) => {}
                        None => {
                            let ends = host.ends(*link);
                            // A link of two ends is passed too seldom to be worth noting.
                            links.extend((ends.len() > 2).then_some((*link, false)));
                            atoms.extend(
                                ends.iter().map(|end| end.0).filter(|&it| it != atom && seen.insert(it)),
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
            takers.retain(|&context| tests[context] != Test::Nothing || std::mem::take(&mut is_first));
            parts.push(Part { atoms, takers });
        }
        Ok((heir.is_some() || seen.len() == host.size()).then_some(parts))
    }

    /// Whether the pieces have their types, if need be with some of their fusions undone.
    fn fit_types(&self, pieces: &mut [Option<Piece>], meter: &mut Meter) -> Result<bool, Halt> {
        let Pattern { contexts, tests, claims, .. } = self.pattern;
        let mut tested = Vec::new();
        for (index, (piece, test)) in pieces.iter().zip(tests).enumerate() {
            match (test, piece, &contexts[index].annotation) {
                (Test::Annotation, Some(piece), Some(it)) => {
                    let all =
                        Derivation::readings(self.types, &piece.select(it.places.clone()), it.ty, meter)?;
                    if all.is_empty() {
                        return Ok(false);
                    }
                    tested.push((
                        index,
                        Readings::These(all.into_iter().map(|piece| it.restore(piece)).collect()),
                    ));
                }
                (Test::Claims, Some(piece), _) => tested.push((index, Readings::Any(piece.clone()))),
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
            let links =
                |index: usize| &pieces[index].as_ref().map_or(&self.borders[index], |it| &it.links)[..];
            holds = holds && (tested.is_empty() || self.is_fused(links));
            for (claim, ty) in claims {
                holds = holds && {
                    let graph =
                        claim.substitute(holes(claim).flat_map(|it| pieces[it].clone()).collect(), meter)?;
                    Derivation::new(self.types, &graph, *ty).advance(None, meter)?
                };
            }
            if holds || !count(&mut choices, |place| tested[place].1.count()) {
                return Ok(holds);
            }
        }
    }
}

/// Graphs that become one piece when their free links are fused as its are.
enum Readings {
    These(Vec<Piece>),
    /// A link that is free n times becomes n links, and each of its ends and names chooses one.
    Any(Piece),
}

impl Readings {
    fn count(&self) -> usize {
        match self {
            Readings::These(all) => all.len(),
            Readings::Any(Piece { graph, links }) => {
                let places = firsts(links).enumerate().filter(|(place, first)| place == first);
                places.fold(1, |count, (place, _)| {
                    let names = links.iter().filter(|&&link| link == links[place]).count();
                    count
                        .saturating_mul(names.saturating_pow((names + graph.ends(links[place]).len()) as u32))
                })
            }
        }
    }

    /// There is none where an end chooses a link that no name does.
    fn nth(&self, mut index: usize) -> Option<Piece> {
        let Piece { graph, links } = match self {
            Readings::These(all) => return Some(all[index].clone()),
            Readings::Any(piece) if index == 0 => return Some(piece.clone()),
            Readings::Any(piece) => piece,
        };
        let mut choose = |&link: &Link| {
            let places = (graph.links() as Link..).zip(links).filter(|it| *it.1 == link).map(|it| it.0);
            let places: Links = places.collect();
            let chosen = *places.get(index.checked_rem(places.len())?)?;
            index /= places.len();
            Some(chosen)
        };
        let free: Links = links.iter().flat_map(&mut choose).collect();
        let mut builder = Builder::new(graph.links() + links.len());
        for atom in graph.atoms() {
            let place = |link| choose(link).map_or(Some(*link), |it| free.contains(&it).then_some(it));
            builder.atom(
                graph.label(atom).clone(),
                graph.ports(atom).iter().map(place).collect::<Option<Links>>()?,
            );
        }
        Some(builder.finish(&free))
    }
}
