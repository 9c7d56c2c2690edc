//! Logic variables for the links of productions: they are unified with each other and bound to the
//! links of a graph, and a trail lets a search take that back.

use itgl_runtime::UnionFind;

use crate::graph::{Link, NONE};

pub type Variable = u32;

/// What is known of variables that have been unified.
#[derive(Clone, Copy)]
struct Class {
    size: u32,
    /// The link that they are bound to, or `NONE`.
    link: Link,
}

/// A change that can be undone.
enum Change {
    /// This root was attached to another.
    Attached(Variable),
    /// This root had this class before.
    Replaced(Variable, Class),
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Snapshot {
    variables: u32,
    trail: u32,
}

#[derive(Default)]
pub struct Variables {
    /// Paths are never shortened, for that could not be undone. Union by size keeps them short.
    sets: UnionFind,
    /// By variable. Only that of a root is up to date.
    classes: Vec<Class>,
    trail: Vec<Change>,
}

impl Variables {
    pub fn count(&self) -> usize {
        self.classes.len()
    }

    pub fn bytes(&self) -> usize {
        let parents = size_of::<Variable>() * self.sets.len();
        parents + size_of_val(&self.classes[..]) + size_of_val(&self.trail[..])
    }

    /// Adds the next variable, which is bound to a link unless that is `NONE`.
    pub fn push(&mut self, link: Link) {
        self.sets.push();
        self.classes.push(Class { size: 1, link });
    }

    /// The variable that stands for all that are unified with this one.
    pub fn root(&self, variable: Variable) -> Variable {
        self.sets.root(variable as usize) as Variable
    }

    /// The link that a variable is bound to, or `NONE`.
    pub fn link(&self, variable: Variable) -> Link {
        self.classes[self.root(variable) as usize].link
    }

    /// Each root that is bound, with its link.
    pub fn bindings(&self) -> impl Iterator<Item = (Variable, Link)> {
        let all = (0..).zip(self.classes.iter().map(|class| class.link));
        all.filter(|&(variable, link)| link != NONE && self.root(variable) == variable)
    }

    /// Binds a variable to a link. Fails if it is bound to another.
    pub fn bind(&mut self, variable: Variable, link: Link) -> bool {
        let root = self.root(variable);
        let class = self.classes[root as usize];
        if class.link != NONE {
            return class.link == link;
        }
        self.replace(root, Class { link, ..class });
        true
    }

    /// Makes two variables one. Fails if they are bound to different links.
    pub fn unify(&mut self, a: Variable, b: Variable) -> bool {
        let a = self.root(a);
        let b = self.root(b);
        if a == b {
            return true;
        }
        let of_a = self.classes[a as usize];
        let of_b = self.classes[b as usize];
        let link = if of_a.link == NONE {
            of_b.link
        } else {
            of_a.link
        };
        if of_b.link != NONE && of_b.link != link {
            return false;
        }
        let (larger, smaller) = if of_a.size < of_b.size {
            (b, a)
        } else {
            (a, b)
        };
        self.sets.attach(smaller as usize, larger as usize);
        self.trail.push(Change::Attached(smaller));
        let size = of_a.size + of_b.size;
        self.replace(larger, Class { size, link });
        true
    }

    fn replace(&mut self, root: Variable, class: Class) {
        let old = std::mem::replace(&mut self.classes[root as usize], class);
        self.trail.push(Change::Replaced(root, old));
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            variables: self.count() as u32,
            trail: self.trail.len() as u32,
        }
    }

    /// Undoes all that has happened since a snapshot, the latest first.
    pub fn roll_back(&mut self, snapshot: Snapshot) {
        while self.trail.len() > snapshot.trail as usize
            && let Some(change) = self.trail.pop()
        {
            match change {
                Change::Attached(former_root) => self.sets.detach(former_root as usize),
                Change::Replaced(root, class) => self.classes[root as usize] = class,
            }
        }
        self.sets.truncate(snapshot.variables as usize);
        self.classes.truncate(snapshot.variables as usize);
    }
}
