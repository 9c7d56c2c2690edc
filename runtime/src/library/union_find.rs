//! Disjoint sets (Tarjan and van Leeuwen, "Worst-Case Analysis of Set Union Algorithms").
//!
//! This is here because comparing cyclic terms needs it, and every crate of the compiler can reach
//! it. It is our own because several users must choose which member stands for a union, and keep
//! their data under that member, where the published crates choose by rank.

/// A partition of the numbers below some count. Each set is known by one of its members, its
/// *root*.
#[derive(Clone, Default, Debug)]
pub struct UnionFind {
    parents: Vec<u32>,
}

impl UnionFind {
    /// This many numbers, each in a set of its own.
    pub fn new(count: usize) -> UnionFind {
        UnionFind {
            parents: (0..count as u32).collect(),
        }
    }

    /// How many numbers there are.
    pub fn len(&self) -> usize {
        self.parents.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.parents.is_empty()
    }

    /// Adds the next number, in a set of its own.
    pub fn push(&mut self) -> usize {
        let member = self.parents.len();
        self.parents.push(member as u32);
        member
    }

    /// The root of a member's set. It halves the path there, which makes any series of operations
    /// take logarithmic time for each, whichever roots are chosen.
    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            let grandparent = self.parents[self.parents[member] as usize];
            self.parents[member] = grandparent;
            member = grandparent as usize;
        }
        member
    }

    /// The same, leaving the path as it is.
    #[inline]
    pub fn root(&self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            member = self.parents[member] as usize;
        }
        member
    }

    /// Merges two sets, given by their roots. The second is the root of the union.
    #[inline]
    pub fn attach(&mut self, root: usize, new_root: usize) {
        debug_assert!(self.root(root) == root && self.root(new_root) == new_root);
        self.parents[root] = new_root as u32;
    }

    /// Undoes the latest [`UnionFind::attach`] that still stands, which was of this root. This is
    /// for backtracking searches, and is right only if they use [`UnionFind::root`] and never
    /// `find`.
    #[inline]
    pub fn detach(&mut self, former_root: usize) {
        self.parents[former_root] = former_root as u32;
    }

    /// Drops all but the first `count` numbers, which must not be attached to later ones.
    pub fn truncate(&mut self, count: usize) {
        self.parents.truncate(count);
    }

    /// Merges the sets of two members under the lesser root, and says whether they were apart.
    #[inline]
    pub fn union(&mut self, a: usize, b: usize) -> bool {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b) as u32;
        a != b
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unions_are_transitive_and_keep_the_least_member() {
        let mut sets = UnionFind::new(5);
        assert!(sets.union(4, 3) && sets.union(3, 1));
        assert!(!sets.union(1, 4));
        assert_eq!(
            [0, 1, 2, 3, 4].map(|member| sets.find(member)),
            [0, 1, 2, 1, 1]
        );
    }

    #[test]
    fn an_attachment_can_be_undone() {
        let mut sets = UnionFind::new(3);
        sets.attach(0, 1);
        sets.attach(1, 2);
        assert_eq!(sets.root(0), 2);
        sets.detach(1);
        assert_eq!([sets.root(0), sets.root(2)], [1, 2]);
    }
}
