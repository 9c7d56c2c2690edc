//! The cache table under random constructions and replacements, against the manual's definition.

use std::collections::HashMap;

use fastrand::Rng;
use itgl_runtime::library::apply;
use itgl_runtime::{
    Listed, Machine, Output, Policy, Prim, Settings, Shape, Symbol, Symbols, Value,
};

/// The sized symbols. A policy with a list leaves out the last.
const NAMES: [&str; 3] = ["f", "g", "unlisted"];
/// More children than the cache searches one by one.
const WIDE: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
enum Term {
    Constant(i64),
    Node(usize),
}

/// The place of a node's name in [`NAMES`], and its children.
type Node = (usize, Vec<Term>);

/// The definition, with nothing remembered and nothing collected.
struct Model {
    policy: Policy,
    nodes: Vec<Node>,
    table: HashMap<Node, usize>,
}

impl Model {
    /// The depth of a term, if it is in 𝒯. `seen` has the nodes that this question has met.
    fn depth(&self, term: Term, seen: &mut HashMap<usize, Option<u64>>) -> Option<u64> {
        let Term::Node(id) = term else {
            return Some(0);
        };
        if let Some(&depth) = seen.get(&id) {
            return depth;
        }
        // A node that is met again from inside itself is infinite.
        seen.insert(id, None);
        let (name, children) = &self.nodes[id];
        if !self.policy.admits(NAMES[*name], children.len()) {
            return None;
        }
        let mut depth = 1;
        for &child in children {
            depth = depth.max(1 + self.depth(child, seen)?);
        }
        if self.policy.depth.is_some_and(|limit| depth > limit) {
            return None;
        }
        seen.insert(id, Some(depth));
        Some(depth)
    }

    fn is_inside(&self, term: Term) -> bool {
        self.depth(term, &mut HashMap::new()).is_some()
    }

    fn construct(&mut self, node: Node) -> Term {
        let id = self.nodes.len();
        self.nodes.push(node.clone());
        if self.is_inside(Term::Node(id)) {
            Term::Node(*self.table.entry(node).or_insert(id))
        } else {
            Term::Node(id)
        }
    }

    fn replace(&mut self, id: usize, index: usize, child: Term) {
        let is_filed = self.table.get(&self.nodes[id]) == Some(&id);
        if is_filed {
            self.table.remove(&self.nodes[id]);
        }
        self.nodes[id].1[index] = child;
        if is_filed {
            self.table.insert(self.nodes[id].clone(), id);
        }
    }
}

/// A machine and the model, with the same terms in the roots of one and the variables of the other.
struct Pair {
    rng: Rng,
    machine: Box<Machine>,
    symbols: [Symbol; 3],
    model: Model,
    variables: Vec<Term>,
    /// In how many replacements of a hundred the new child may close a cycle.
    careless: u32,
}

impl Pair {
    fn new(seed: u64) -> Pair {
        let mut rng = Rng::with_seed(seed);
        let lists = [Listed::All, Listed::Names(vec!["f".into(), "g".into()])];
        let depths = [None, None, Some(2), Some(5), Some(12), Some(40), Some(9999)];
        let policy = Policy {
            listed: rng.choice(lists).unwrap(),
            depth: rng.choice(depths).unwrap(),
            arity: rng.choice([None, None, Some(2)]).unwrap(),
        };
        let mut table = Symbols::default();
        let symbols = NAMES.map(|name| table.intern(name, Shape::Sized).unwrap());
        let settings = Settings {
            max_memory: 1 << 26,
            collect_always: seed.is_multiple_of(5),
            ..Settings::default()
        };
        let output = Output::new(std::io::sink());
        // SAFETY: every term is read from the roots again after whatever allocates.
        let mut machine = unsafe { Machine::new(table, &policy, &settings, output) }.unwrap();
        let variables = vec![Term::Constant(0); rng.usize(3..24)];
        machine.roots.fill_to(variables.len(), Value::int(0));
        Pair {
            careless: rng.choice([0, 2, 10, 100]).unwrap(),
            rng,
            machine,
            symbols,
            model: Model {
                policy,
                nodes: Vec::new(),
                table: HashMap::new(),
            },
            variables,
        }
    }

    /// A constant, or a term a few steps below a variable.
    fn pick(&mut self) -> (Term, Value) {
        if self.rng.u32(..5) == 0 {
            let n = self.rng.i64(0..3);
            return (Term::Constant(n), Value::int(n));
        }
        let variable = self.rng.usize(..self.variables.len());
        let mut picked = (self.variables[variable], self.machine.roots[variable]);
        while let (Term::Node(id), value) = picked
            && self.rng.bool()
        {
            let children = &self.model.nodes[id].1;
            let index = self.rng.usize(..children.len());
            picked = (children[index], self.machine.children(value)[index]);
        }
        picked
    }

    fn construct(&mut self) {
        let name = if self.rng.u32(..40) == 0 {
            2
        } else {
            self.rng.usize(..2)
        };
        let arity = if self.rng.u32(..20) == 0 {
            WIDE
        } else {
            self.rng.usize(1..=2)
        };
        let children: Vec<(Term, Value)> = (0..arity).map(|_| self.pick()).collect();
        // The second of two like constructions shows whether the first was entered.
        let base = self.machine.roots.len();
        for &(_, value) in children.iter().chain(&children) {
            self.machine.roots.push(value);
        }
        let symbol = self.symbols[name];
        let terms: Vec<Term> = children.iter().map(|&(term, _)| term).collect();
        for start in [base + arity, base] {
            let value = self.machine.construct(symbol, start).unwrap();
            let term = self.model.construct((name, terms.clone()));
            for (variable, &known) in self.variables.iter().enumerate() {
                assert_eq!(self.machine.roots[variable] == value, known == term);
            }
            let variable = self.rng.usize(..self.variables.len());
            self.variables[variable] = term;
            self.machine.roots[variable] = value;
        }
    }

    fn replace(&mut self) {
        let (Term::Node(id), node) = self.pick() else {
            return;
        };
        let (child, value) = self.pick();
        let mut below = HashMap::new();
        self.model.depth(child, &mut below);
        if below.contains_key(&id) && self.rng.u32(..100) >= self.careless {
            return;
        }
        let index = self.rng.usize(..self.model.nodes[id].1.len());
        self.model.replace(id, index, child);
        self.machine.replace(node, index, value).unwrap();
    }

    /// `copy` gives a term itself just if that is in 𝒯.
    fn ask(&mut self) {
        let (term, value) = self.pick();
        self.machine.roots.push(value);
        let copy = apply(&mut self.machine, Prim::Copy, &[value]).unwrap();
        let is_itself = copy == Some(self.machine.roots.pop());
        assert_eq!(is_itself, self.model.is_inside(term));
    }

    /// Makes enough garbage for a minor collection.
    fn collect(&mut self) {
        let before = self.machine.statistics().minor_collections;
        while self.machine.statistics().minor_collections == before {
            let zero = Value::int(0);
            self.machine
                .filled(self.symbols[0], Value::int(2000), zero, 0)
                .unwrap();
        }
    }
}

#[test]
fn membership_and_sharing_follow_the_definition() {
    for seed in 0..300 {
        println!("seed {seed}");
        let mut pair = Pair::new(seed);
        let replacing = pair.rng.u32(100..800);
        for _ in 0..1000 {
            match pair.rng.u32(..1000) {
                0..3 => pair.collect(),
                roll if roll < replacing => pair.replace(),
                _ if pair.rng.bool() => pair.construct(),
                _ => pair.ask(),
            }
        }
    }
}
