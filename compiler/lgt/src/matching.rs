//! Matches a whole graph with a template: finds θ such that G ≡ Tθ (§3.3.2, and §4.2.4 for annotations).
//!
//! 1. Each link of the pattern gets a link of the graph: a free one by its name, one on an atom by `search`, and
//!    one that only contexts have by trying all. Names that the graph fuses are one link, so the case of §3.5.3
//!    needs no care.
//! 2. Cut at those links, the other atoms fall into parts. A part goes whole to a context that has every link at
//!    which it was cut: to the one with the fewest links, unless a type then fails.
//! 3. Where two links of the pattern fell on one, contexts must supply the fusion. A context fuses all that it
//!    can, unless it has a type. Then a derivation of that type says which it fuses.
//!
//! Match `Cons(1, _Y, _X)` with `nu _W _Z. (y[_W, _X], Cons(_Z, _Y, _W), z[_Z])`. Step 1 puts both `_W` and `_X`
//! on `_X`. Step 2 gives the part `1(_Z)` to `z`. In step 3, `y` becomes `_W >< _X`.

use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::graph::{Atom, Builder, Classes, Graph, Label, Link, NONE, Name, Piece, Value};
use crate::meter::{Halt, Meter};
use crate::search::{Plan, Search};
use crate::tree::Annotation;
use crate::types::{Derivation, TypeId, Types};

pub struct Pattern {
    shape: Value,
    pub contexts: Vec<Context>,
    /// Parts of the pattern that must have types.
    claims: Vec<(Piece, TypeId)>,
    plan: Plan,
}

pub struct Context {
    pub name: Name,
    pub arity: usize,
    /// Its hole in the pattern.
    pub atom: Atom,
    pub annotation: Option<Annotation>,
    pub span: Span,
}

/// The graph of each context.
type Match = Result<Option<Vec<Piece>>, Halt>;

impl Pattern {
    pub fn new(shape: Value, contexts: Vec<Context>, claims: Vec<(Piece, TypeId)>) -> Pattern {
        Pattern { plan: Plan::new(&shape.piece.graph, &shape.piece.links, None), shape, contexts, claims }
    }

    pub fn find(&self, value: &Value, types: &Types, meter: &mut Meter) -> Match {
        let (pattern, host) = (&*self.shape.piece.graph, &*value.piece.graph);
        if self.shape.names != value.names {
            return Ok(None);
        }
        let mut image = vec![NONE; pattern.links];
        for (&link, &its) in self.shape.piece.links.iter().zip(&value.piece.links) {
            if ![NONE, its].contains(&std::mem::replace(&mut image[link as usize], its)) {
                return Ok(None);
            }
        }
        let mut search = Search::new(pattern, &self.plan, host, image, None);
        while search.advance(meter)? {
            let mut image = search.image.clone();
            let loose: Vec<usize> = (0..image.len()).filter(|&link| image[link] == NONE).collect();
            // The numbers past the graph's own are links with nothing on them.
            let (mut choices, links) = (vec![0; loose.len()], host.links + loose.len());
            loop {
                meter.tick(image.len())?;
                loose.iter().zip(&choices).for_each(|(&link, &choice)| image[link] = choice as Link);
                let on =
                    |it: &Context| pattern.ports(it.atom).iter().map(|&link| image[link as usize]).collect();
                let borders: Vec<Vec<Link>> = self.contexts.iter().map(on).collect();
                let cut = Cut { pattern: self, host, links, image: &image, borders: &borders, types };
                if cut.is_fused(borders.iter().map(Vec::as_slice))
                    && let Some(found) = cut.share(search.taken.iter().copied(), meter)?
                {
                    return Ok(Some(found));
                }
                if !count(&mut choices, |_| links) {
                    break;
                }
            }
        }
        Ok(None)
    }
}

/// Goes on to the next combination of digits, and says whether there is one.
fn count(digits: &mut [usize], base: impl Fn(usize) -> usize) -> bool {
    digits.iter_mut().enumerate().any(|(place, digit)| {
        *digit = (*digit + 1) % base(place);
        *digit != 0
    })
}

/// A graph in which the pattern's atoms and links have places.
struct Cut<'a> {
    pattern: &'a Pattern,
    host: &'a Graph,
    links: usize,
    image: &'a [Link],
    /// The images of each context's links.
    borders: &'a [Vec<Link>],
    types: &'a Types,
}

impl Cut<'_> {
    /// Whether contexts with these free links fuse all the pattern's links that fell together.
    fn is_fused<'b>(&self, contexts: impl Iterator<Item = &'b [Link]>) -> bool {
        let (mut classes, mut first) = (Classes::new(self.image.len()), FxHashMap::default());
        for (context, inner) in self.pattern.contexts.iter().zip(contexts) {
            for (&link, &inner) in self.pattern.shape.piece.graph.ports(context.atom).iter().zip(inner) {
                classes.join(link, *first.entry(inner).or_insert(link));
            }
            first.clear();
        }
        (0..)
            .zip(self.image)
            .all(|(link, &its)| classes.find(link) == classes.find(*first.entry(its).or_insert(link)))
    }

    /// Shares out the atoms that are not `taken`.
    fn share(&self, taken: impl Iterator<Item = Atom>, meter: &mut Meter) -> Match {
        const TAKEN: u32 = NONE - 1;
        let host = self.host;
        meter.tick(host.size())?;
        meter.afford(host.bytes())?;
        let (mut parts, mut takers) = (vec![NONE; host.size()], Vec::<Vec<usize>>::new());
        let (mut is_cut, mut is_seen) = (vec![false; self.links], vec![false; self.links]);
        taken.for_each(|atom| parts[atom as usize] = TAKEN);
        self.image.iter().for_each(|&link| is_cut[link as usize] = true);
        let mut pending = Vec::new();
        for start in host.atoms() {
            if parts[start as usize] != NONE {
                continue;
            }
            let (part, mut able) = (takers.len() as u32, Vec::from_iter(0..self.borders.len()));
            parts[start as usize] = part;
            pending.push(start);
            while let Some(atom) = pending.pop() {
                for &link in host.ports(atom) {
                    if is_cut[link as usize] {
                        able.retain(|&context| self.borders[context].contains(&link));
                    } else if !std::mem::replace(&mut is_seen[link as usize], true) {
                        for &(other, _) in host.ends(link) {
                            if std::mem::replace(&mut parts[other as usize], part) == NONE {
                                pending.push(other);
                            }
                        }
                    }
                }
                if able.is_empty() {
                    return Ok(None);
                }
            }
            able.sort_by_key(|&context| self.borders[context].len());
            takers.push(able);
        }
        let mut choices = vec![0; takers.len()];
        loop {
            meter.tick(host.size() + self.links * self.borders.len())?;
            let owners: Vec<usize> =
                takers.iter().zip(&choices).map(|(able, &choice)| able[choice]).collect();
            let pieces = self.borders.iter().enumerate().map(|(context, border)| {
                let mut builder = Builder::new(self.links);
                for (atom, &part) in (0..).zip(&parts) {
                    if part != TAKEN && owners[part as usize] == context {
                        builder.copy(host, atom);
                    }
                }
                builder.finish(border)
            });
            if let Some(found) = self.fit_types(pieces, meter)? {
                return Ok(Some(found));
            } else if !count(&mut choices, |part| takers[part].len()) {
                return Ok(None);
            }
        }
    }

    fn fit_types(&self, pieces: impl Iterator<Item = Piece>, meter: &mut Meter) -> Match {
        let mut readings = Vec::new();
        for (context, piece) in self.pattern.contexts.iter().zip(pieces) {
            let all = match &context.annotation {
                None => vec![piece],
                Some(it) => {
                    let piece = piece.select(it.places.iter().copied());
                    let all = Derivation::readings(self.types, &piece, it.ty, meter)?;
                    all.into_iter().map(|piece| it.restore(piece)).collect()
                }
            };
            if all.is_empty() {
                return Ok(None);
            }
            readings.push(all);
        }
        let mut choices = vec![0; readings.len()];
        loop {
            meter.tick(self.image.len())?;
            let pieces: Vec<Piece> =
                readings.iter().zip(&choices).map(|(all, &it)| all[it].clone()).collect();
            if self.is_fused(pieces.iter().map(|piece| &piece.links[..]))
                && self.claims_hold(&pieces, meter)?
            {
                return Ok(Some(pieces));
            } else if !count(&mut choices, |context| readings[context].len()) {
                return Ok(None);
            }
        }
    }

    fn claims_hold(&self, pieces: &[Piece], meter: &mut Meter) -> Result<bool, Halt> {
        for (claim, ty) in &self.pattern.claims {
            let graph = substitute(claim, pieces, meter)?;
            if !Derivation::new(self.types, &graph, *ty).advance(None, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Puts a graph in each hole of a template (Figure 3.11).
pub fn substitute(template: &Piece, pieces: &[Piece], meter: &mut Meter) -> Result<Piece, Halt> {
    let graph = &template.graph;
    if pieces.is_empty() {
        return Ok(template.clone());
    } else if let (true, Some(Label::Hole(hole))) =
        (template.is_single(), graph.atoms().next().map(|it| graph.label(it)))
    {
        return Ok(pieces[*hole].select(template.links.iter().map(|&link| link as usize)));
    }
    let bytes = graph.bytes() + pieces.iter().map(|piece| piece.graph.bytes()).sum::<usize>();
    // Atoms and links have numbers of 32 bits, and each takes at least 4 bytes.
    meter.afford(if bytes / 4 < NONE as usize { bytes } else { return Err(Halt::Memory) })?;
    meter.tick(bytes / 32)?;
    let mut builder = Builder::new(graph.links);
    for atom in graph.atoms() {
        match graph.label(atom) {
            Label::Hole(hole) => builder.insert(&pieces[*hole], graph.ports(atom)),
            _ => builder.copy(graph, atom),
        }
    }
    Ok(builder.finish(&template.links))
}
