//! Small graphs, with congruence decided by trying every order of their atoms. This shares nothing
//! with the crate.

use fastrand::Rng;

/// A link that is free twice is a fusion.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Model {
    pub atoms: Vec<(&'static str, Vec<usize>)>,
    pub free: Vec<usize>,
}

/// Every sequence of digits below these bases.
pub fn sequences(bases: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new()];
    for base in bases {
        let mut longer = Vec::new();
        for start in &all {
            for digit in 0..base {
                longer.push([&start[..], &[digit]].concat());
            }
        }
        all = longer;
    }
    all
}

/// Every way to choose so many different numbers below a bound, in order.
pub fn arrangements(count: usize, bound: usize) -> Vec<Vec<usize>> {
    let take = |digits: Vec<usize>| {
        let mut left = Vec::from_iter(0..bound);
        digits.into_iter().map(|digit| left.remove(digit)).collect()
    };
    sequences((0..count).map(|taken| bound.saturating_sub(taken)))
        .into_iter()
        .map(take)
        .collect()
}

impl Model {
    /// Atoms with these labels and arities, on any of so many links.
    pub fn random(
        rng: &mut Rng,
        functors: &[(&'static str, usize)],
        links: usize,
        free: &[usize],
    ) -> Model {
        let atoms = functors
            .iter()
            .map(|&(label, arity)| (label, (0..arity).map(|_| rng.usize(..links)).collect()));
        Model {
            atoms: atoms.collect(),
            free: free.to_vec(),
        }
    }

    /// Every mention of a link.
    pub fn links(&mut self) -> impl Iterator<Item = &mut usize> {
        self.free
            .iter_mut()
            .chain(self.atoms.iter_mut().flat_map(|atom| &mut atom.1))
    }

    /// Adds another graph, with its free links fused to these.
    pub fn glue(&mut self, other: &Model, links: &[usize]) {
        let mut other = other.clone();
        let mut links = links.to_vec();
        let greatest = self.links().chain(&mut links).map(|link| *link).max();
        let base = greatest.map_or(0, |link| link + 1);
        for link in other.links() {
            *link += base;
        }
        self.atoms.append(&mut other.atoms);
        while let (Some(lost), Some(kept)) = (other.free.pop(), links.pop()) {
            // The pairs that are still to be fused may mention the lost link too.
            for link in self.links().chain(&mut other.free).chain(&mut links) {
                if *link == lost {
                    *link = kept;
                }
            }
        }
    }

    /// With a graph in the place of the first atom that has a label.
    pub fn replaced(&self, label: &str, other: &Model) -> Model {
        let mut whole = self.clone();
        let place = self.atoms.iter().position(|atom| atom.0 == label).unwrap();
        let (_, links) = whole.atoms.remove(place);
        whole.glue(other, &links);
        whole
    }

    /// With its links numbered as they first occur.
    pub fn renumbered(mut self) -> Model {
        let mut seen = Vec::new();
        for link in self.links() {
            if !seen.contains(link) {
                seen.push(*link);
            }
            *link = seen.iter().position(|other| other == link).unwrap();
        }
        self
    }

    /// The least of its renumberings, over every order of its atoms in which their labels are
    /// sorted.
    pub fn canonical(&self) -> Model {
        let mut forms = Vec::new();
        for order in arrangements(self.atoms.len(), self.atoms.len()) {
            if order.is_sorted_by_key(|&atom| self.atoms[atom].0) {
                let atoms = order.iter().map(|&atom| self.atoms[atom].clone()).collect();
                let free = self.free.clone();
                forms.push(Model { atoms, free }.renumbered());
            }
        }
        forms.into_iter().min().unwrap()
    }

    /// With the free links `_F0`, `_F1` and so on. The labels `x` and `y` are contexts.
    pub fn text(&self) -> String {
        let name = |link: &usize| format!("_N{link}");
        let fusions = self
            .free
            .iter()
            .enumerate()
            .map(|(place, link)| format!("_F{place} >< {}", name(link)));
        let atoms = self.atoms.iter().map(|(label, links)| {
            let links = links.iter().map(name).collect::<Vec<_>>().join(", ");
            if ["x", "y"].contains(label) {
                format!("{label}[{links}]")
            } else {
                format!("{label}({links})")
            }
        });
        let binders: String = self.clone().links().map(|link| name(link) + " ").collect();
        format!(
            "(nu {binders}_N. ({}))",
            fusions.chain(atoms).collect::<Vec<_>>().join(", ")
        )
    }
}
