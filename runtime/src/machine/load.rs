//! Putting ground terms into the heap.

use crate::text::parsed::{Form, Parsed};
use crate::text::tape::{Position, Step, Tape};
use crate::{Data, Datum, Ground, Halt, Machine, Symbol, Value};

/// A term of this many bytes would outlast the nursery while it is built.
const LARGE_TERM: usize = 1 << 20;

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
    /// Whether a collection is given by the array of its elements, as a reader leaves it.
    is_from_text: bool,
    /// Each such collection with its array, those that were finished first first.
    collections: Vec<(u32, Symbol, Ground)>,
}

impl Machine {
    /// Builds these terms and pushes them on the roots. Their finite parts obey the cache policy.
    /// May collect.
    pub fn load(&mut self, data: &Data, terms: &[Ground]) -> Result<(), Halt> {
        self.load_graph(data, terms, false)
    }

    fn load_graph(
        &mut self,
        data: &Data,
        terms: &[Ground],
        is_from_text: bool,
    ) -> Result<(), Halt> {
        let base = self.roots.len();
        let frame = self.roots.frame();
        let entries = data.entries();
        let states = vec![State::Unseen; entries.len()];
        let built = Loader {
            machine: self,
            entries,
            states,
            back_edges: Vec::new(),
            is_from_text,
            collections: Vec::new(),
        }
        .build_all(terms);
        self.roots.set_frame(frame);
        self.roots.truncate(base);
        for value in built? {
            self.roots.push(value);
        }
        Ok(())
    }

    /// Builds a term that was read, and pushes it on the roots. Its finite parts obey the cache
    /// policy. May collect.
    pub fn load_parsed(&mut self, parsed: Parsed) -> Result<(), Halt> {
        let (tape, references) = match parsed.0 {
            Form::Tree(tape, references) => (tape, references),
            Form::Graph(data, root) => return self.load_graph(&data, &[root], true),
        };
        let base = self.roots.len();
        let frame = self.roots.frame();
        let built = self.play(tape, &references);
        self.roots.set_frame(frame);
        self.roots.truncate(base);
        self.roots.shrink();
        self.roots.push(built?);
        Ok(())
    }

    /// Takes the steps of a tape, with the roots for their stack.
    fn play(&mut self, mut tape: Tape, references: &[Value]) -> Result<Value, Halt> {
        let is_large = tape.heap_bytes >= LARGE_TERM;
        self.heap.expect_live(tape.heap_bytes);
        let first_repeated = self.roots.len();
        for text in std::mem::take(&mut tape.repeated) {
            self.roots.set_frame(self.roots.len());
            let string = self.string(&text)?;
            self.roots.push(string);
        }
        let mut position = Position::default();
        while let Some(step) = tape.step(&mut position) {
            // The terms below the frame do not change, so a minor collection need not scan them.
            self.roots.set_frame(self.roots.len());
            let value = match step {
                Step::Immediate(value) => value,
                Step::Reference(place) => references[place as usize],
                Step::Big(n) => self.integer(n.clone())?,
                Step::Float(x) => self.float(x)?,
                Step::String(text) => self.string(text)?,
                Step::Repeated(index) => self.roots[first_repeated + index],
                Step::Node(symbol, arity) => {
                    let base = self.roots.len() - arity;
                    self.roots.set_frame(base);
                    if is_large {
                        self.construct_old(symbol, base)?
                    } else {
                        self.construct(symbol, base)?
                    }
                }
                Step::Label => unreachable!("a tree has no label"),
            };
            self.roots.push(value);
            // A large input should not be in memory twice.
            tape.release_before(position);
        }
        Ok(self.roots.pop())
    }

    /// [`Machine::construct`], but straight in the old space where that gives the same term.
    #[inline]
    fn construct_old(&mut self, symbol: Symbol, base: usize) -> Result<Value, Halt> {
        // A collection would do this, but there may be none.
        self.poll()?;
        let children = self.roots.from(base);
        let is_plain =
            !self.cache.admits(symbol, children.len()) && self.symbols.zero_of(symbol).is_none();
        if is_plain && let Some(node) = self.heap.old_node(symbol, children) {
            self.roots.truncate(base);
            return Ok(node);
        }
        self.construct(symbol, base)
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
        // No key leads to its own collection, so in this order all that is in one is complete.
        for (entry, kind, array) in std::mem::take(&mut self.collections) {
            self.fill(entry, kind, array)?;
        }
        Ok(terms.iter().map(|&term| self.value(term)).collect())
    }

    /// Gives its fields to the node that has stood for a collection.
    fn fill(&mut self, entry: u32, kind: Symbol, array: Ground) -> Result<(), Halt> {
        self.machine.roots.set_frame(self.machine.roots.len());
        let filled = self.machine.make_collection(kind, self.value(array))?;
        let node = self.value(Ground::Pooled(entry));
        for index in 0..self.machine.children(filled).len() {
            let field = self.machine.children(filled)[index];
            self.machine.replace(node, index, field)?;
        }
        Ok(())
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
            Datum::Node(kind, children) if self.is_from_text && kind.is_collection() => {
                // Its elements may lead back to it, so it gets them only when all else is built.
                self.collections.push((entry, *kind, children[0]));
                for _ in kind.opaque().map_or(&[][..], |it| it.fields) {
                    self.machine.roots.push(Value::UNDEFINED);
                }
                self.machine.construct_new(*kind, root)?
            }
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
