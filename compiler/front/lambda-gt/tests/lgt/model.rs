//! Small graphs, with congruence decided by trying every order of their atoms. This shares nothing with the crate.

use fastrand::Rng;

/// A link that is free twice is a fusion.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Model {
    pub atoms: Vec<(&'static str, Vec<usize>)>,
    pub free: Vec<usize>,
}

/// Every sequence of digits below these bases.
pub fn sequences(bases: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    bases.into_iter().fold(vec![Vec::new()], |shorter, base| {
        shorter
            .iter()
            .flat_map(|start| (0..base).map(move |digit| [&start[..], &[digit]].concat()))
            .collect()
    })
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

    pub fn links(&mut self) -> impl Iterator<Item = &mut usize> {
        self.free
            .iter_mut()
            .chain(self.atoms.iter_mut().flat_map(|atom| &mut atom.1))
    }

    /// Adds another graph, with its free links fused to these.
    pub fn glue(&mut self, other: &Model, links: &[usize]) {
        let (mut other, mut links) = (other.clone(), links.to_vec());
        let base = self
            .links()
            .chain(&mut links)
            .map(|link| *link + 1)
            .max()
            .unwrap_or(0);
        other.links().for_each(|link| *link += base);
        self.atoms.append(&mut other.atoms);
        while let Some((lost, kept)) = other.free.pop().zip(links.pop()) {
            let all = self.links().chain(&mut other.free).chain(&mut links);
            all.filter(|link| **link == lost)
                .for_each(|link| *link = kept);
        }
    }

    /// With a graph in the place of the first atom that has a label.
    pub fn replaced(&self, label: &str, other: &Model) -> Model {
        let mut whole = self.clone();
        let (_, links) = whole
            .atoms
            .remove(self.atoms.iter().position(|atom| atom.0 == label).unwrap());
        whole.glue(other, &links);
        whole
    }

    /// With its links numbered as they first occur.
    pub fn renumbered(mut self) -> Model {
        let mut seen = Vec::new();
        for link in self.links() {
            seen.extend((!seen.contains(link)).then_some(*link));
            *link = seen.iter().position(|it| it == link).unwrap();
        }
        self
    }

    pub fn canonical(&self) -> Model {
        let atoms = |order: &[usize]| order.iter().map(|&it| self.atoms[it].clone()).collect();
        let orders = arrangements(self.atoms.len(), self.atoms.len()).into_iter();
        let orders = orders.filter(|order| order.is_sorted_by_key(|&it| self.atoms[it].0));
        orders
            .map(|order| {
                Model {
                    atoms: atoms(&order),
                    free: self.free.clone(),
                }
                .renumbered()
            })
            .min()
            .unwrap()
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
