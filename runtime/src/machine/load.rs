//! Putting ground terms into the heap.

use crate::{Data, Datum, Ground, Halt, Machine, Value};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    /// The walk is inside it, so a reference to it closes a cycle.
    Open,
    Finite(usize),
    Infinite(usize),
}

/// Builds entries children first, and keeps each in the roots.
struct Loader<'a> {
    machine: &'a mut Machine,
    entries: &'a [Datum],
    states: Vec<State>,
    /// The references that close cycles: a node, its child from 0, and what that will be.
    back_edges: Vec<(u32, usize, u32)>,
}

impl Machine {
    /// Builds these terms and pushes them on the roots. Their finite parts obey the cache policy.
    /// May collect.
    pub fn load(&mut self, data: &Data, terms: &[Ground]) -> Result<(), Halt> {
        let base = self.roots.len();
        let frame = self.roots.frame();
        let entries = data.entries();
        let states = vec![State::Unseen; entries.len()];
        let built = Loader {
            machine: self,
            entries,
            states,
            back_edges: Vec::new(),
        }
        .build_all(terms);
        self.roots.set_frame(frame);
        self.roots.truncate(base);
        for value in built? {
            self.roots.push(value);
        }
        Ok(())
    }

    /// Builds a program's literals, for [`Machine::literal`]. May collect.
    pub fn load_statics(&mut self, data: &Data) -> Result<(), Halt> {
        let base = self.roots.len();
        let entries = 0..data.entries().len() as u32;
        let terms: Vec<Ground> = entries.map(Ground::Pooled).collect();
        self.load(data, &terms)?;
        self.statics = self.roots.from(base).to_vec();
        self.statics_young = true;
        self.link.statics = self.statics.as_mut_ptr();
        self.roots.truncate(base);
        Ok(())
    }
}

impl Loader<'_> {
    fn build_all(mut self, terms: &[Ground]) -> Result<Vec<Value>, Halt> {
        let mut path = Vec::new();
        for &term in terms {
            self.open(term, &mut path);
            while let Some((entry, next)) = path.pop() {
                match &self.entries[entry as usize] {
                    Datum::Node(_, children) if next < children.len() => {
                        path.push((entry, next + 1));
                        self.open(children[next], &mut path);
                    }
                    _ => self.build(entry)?,
                }
            }
        }
        for &(node, index, child) in &self.back_edges {
            let node = self.value(Ground::Pooled(node));
            let child = self.value(Ground::Pooled(child));
            self.machine.replace(node, index, child)?;
        }
        Ok(terms.iter().map(|&term| self.value(term)).collect())
    }

    fn open(&mut self, term: Ground, path: &mut Vec<(u32, usize)>) {
        if let Ground::Pooled(entry) = term
            && self.states[entry as usize] == State::Unseen
        {
            self.states[entry as usize] = State::Open;
            path.push((entry, 0));
        }
    }

    fn value(&self, term: Ground) -> Value {
        match term {
            Ground::Immediate(value) => value,
            Ground::Pooled(entry) => match self.states[entry as usize] {
                State::Finite(root) | State::Infinite(root) => self.machine.roots[root],
                State::Unseen | State::Open => Value::UNDEFINED,
            },
        }
    }

    fn build(&mut self, entry: u32) -> Result<(), Halt> {
        let root = self.machine.roots.len();
        let mut finite = true;
        // The finished entries never change, so a minor collection need not scan them each time.
        self.machine.roots.set_frame(root);
        let value = match &self.entries[entry as usize] {
            Datum::Integer(n) => self.machine.integer(n.clone())?,
            Datum::Float(bits) => self.machine.float(f64::from_bits(*bits))?,
            Datum::String(text) => self.machine.string(text)?,
            Datum::Node(symbol, children) => {
                for (index, &child) in children.iter().enumerate() {
                    if let Ground::Pooled(target) = child {
                        let state = self.states[target as usize];
                        finite &= matches!(state, State::Finite(_));
                        if state == State::Open {
                            self.back_edges.push((entry, index, target));
                        }
                    }
                    self.machine.roots.push(self.value(child));
                }
                // A node that leads to a cycle is not in 𝒯, and one that closes it is still
                // incomplete.
                if finite {
                    self.machine.construct(*symbol, root)?
                } else {
                    self.machine.construct_new(*symbol, root)?
                }
            }
        };
        self.machine.roots.push(value);
        self.states[entry as usize] = if finite {
            State::Finite(root)
        } else {
            State::Infinite(root)
        };
        Ok(())
    }
}
