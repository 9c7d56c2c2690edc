//! Gives each *web* of a variable a variable of its own (Muchnick, *Advanced Compiler Design and
//! Implementation*). A web is some assignments, with all the reads that they can reach.
//!
//! The flow analysis has one cell for a variable. So a temporary that serves two purposes would mix
//! the kinds of all that it is stored in:
//!
//! ```text
//! t ← P[i];  P[j] ← t;  t ← X[i];  X[j] ← t        t ← P[i];  P[j] ← t;  t₁ ← X[i];  X[j] ← t₁
//! ```
//!
//! One walk numbers the *definitions* as for SSA form, with a φ wherever paths meet. A φ that is read
//! is then united with its operands. The walk may take a path that no run can, as after a `return`.
//! That only unites more, which is always sound.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::{Gives, UnionFind};
use rustc_hash::FxHashMap;

use crate::{Body, Cell, Expr, Flow, Kind, Local, Origin, Procedure, Program};

/// The most variables of a procedure that are split. Each meeting of paths takes a step for each.
const MOST_VARIABLES: usize = 32;

/// True if it changed the program.
pub fn run(program: &mut Program, flow: &Flow) -> bool {
    let is_mixed = flow.mixed_cells();
    let mut changed = false;
    for procedure in program.procedures.values_mut() {
        // The others have decision trees, whose jumps the walk does not follow.
        if let Origin::Imperative | Origin::Entry = procedure.origin {
            let variables = candidates(procedure, &is_mixed);
            changed |= !variables.is_empty() && split(procedure, &variables);
        }
    }
    changed
}

/// The variables that see mixed kinds and have several definitions.
fn candidates(procedure: &Procedure, is_mixed: &SecondaryMap<Cell, bool>) -> Vec<Local> {
    let mut definitions: SecondaryMap<Local, usize> = SecondaryMap::new();
    let mut is_wanted: SecondaryMap<Local, bool> = SecondaryMap::new();
    let mut is_restored: SecondaryMap<Local, bool> = SecondaryMap::new();
    let mut has_tree = false;
    procedure.walk(&mut |expr| match &expr.kind {
        Kind::Assign(local, _) => definitions[*local] += 1,
        Kind::Local(local) => is_wanted[*local] |= is_mixed[expr.cell],
        Kind::Scope(restored, _) => {
            for &local in restored {
                is_restored[local] = true;
            }
        }
        Kind::Switch(_) | Kind::Catch(..) | Kind::Bind(..) => has_tree = true,
        _ => {}
    });
    if has_tree {
        return Vec::new();
    }
    let is_candidate = |&local: &Local| {
        let is_parameter = local.index() < procedure.arity;
        definitions[local] + usize::from(is_parameter) > 1
            && is_wanted[local]
            && !is_restored[local]
    };
    let all = procedure.locals.keys().filter(is_candidate);
    all.take(MOST_VARIABLES).collect()
}

fn split(procedure: &mut Procedure, variables: &[Local]) -> bool {
    let first_name = procedure.locals.len();
    let Body::Code(code) = &mut procedure.body else {
        return false;
    };
    let mut walk = Walk {
        variables,
        first_name,
        definitions: Vec::new(),
        current: Vec::new(),
        breaks: Vec::new(),
        read: Vec::new(),
    };
    // The values that they start with have the first numbers.
    walk.current = (0..variables.len())
        .map(|index| walk.define(index))
        .collect();
    walk.visit(code);
    let mut webs = walk.webs();

    // A web that has the starting value keeps the variable, which may be a parameter. If nothing
    // reads that value, another web may as well.
    let mut names: FxHashMap<usize, Local> = FxHashMap::default();
    let mut is_taken = vec![false; variables.len()];
    for (index, &local) in variables.iter().enumerate() {
        if local.index() < procedure.arity || walk.definitions[index].is_read {
            names.insert(webs.find(index), local);
            is_taken[index] = true;
        }
    }
    code.walk_up(&mut |expr| {
        if let Kind::Local(local) | Kind::Assign(local, _) = &mut expr.kind
            && let Some(number) = local.index().checked_sub(first_name)
        {
            let index = walk.definitions[number].variable;
            *local = *names.entry(webs.find(number)).or_insert_with(|| {
                if !std::mem::replace(&mut is_taken[index], true) {
                    return variables[index];
                }
                let name = procedure.locals[variables[index]].clone();
                procedure.locals.push(name)
            });
        }
    });
    procedure.locals.len() > first_name
}

/// An assignment, a starting value or a φ.
struct Definition {
    /// Its variable's index among those that are split.
    variable: usize,
    /// The definitions that meet in it, if it is a φ.
    operands: Vec<usize>,
    is_read: bool,
}

/// Renames each mention of the variables for the definition that it is, or reads.
struct Walk<'a> {
    variables: &'a [Local],
    /// The name of definition 0. No variable has this number or a greater one.
    first_name: usize,
    definitions: Vec<Definition>,
    /// The definition of each variable on the path that is being walked.
    current: Vec<usize>,
    /// Those of each `break` that has been met in the enclosing loops.
    breaks: Vec<Vec<usize>>,
    read: Vec<usize>,
}

impl Walk<'_> {
    fn define(&mut self, variable: usize) -> usize {
        self.definitions.push(Definition {
            variable,
            operands: Vec::new(),
            is_read: false,
        });
        self.definitions.len() - 1
    }

    fn index_of(&self, local: Local) -> Option<usize> {
        self.variables.binary_search(&local).ok()
    }

    fn visit(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            Kind::Local(local) => {
                if let Some(index) = self.index_of(*local) {
                    self.read.push(self.current[index]);
                    *local = Local::new(self.first_name + self.current[index]);
                }
            }
            Kind::Assign(local, value) => {
                self.visit(value);
                if let Some(index) = self.index_of(*local) {
                    self.current[index] = self.define(index);
                    *local = Local::new(self.first_name + self.current[index]);
                }
            }
            Kind::If(parts) => self.conditional(parts),
            // The second part may not be evaluated, or be evaluated several times.
            Kind::And(parts) | Kind::Or(parts) | Kind::Fill(_, parts) => {
                self.visit(&mut parts[0]);
                self.repeat(&mut parts[1..]);
            }
            Kind::While(parts) | Kind::DoUntil(parts) => self.repeat_until_break(&mut parts[..]),
            Kind::For(parts) => {
                self.visit(&mut parts[0]);
                self.repeat_until_break(&mut parts[1..]);
            }
            Kind::Break => self.breaks.push(self.current.clone()),
            // The others evaluate each part once, in order.
            _ => expr.each_part_mut(|part| self.visit(part)),
        }
    }

    fn conditional(&mut self, [condition, then, otherwise]: &mut [Expr; 3]) {
        self.visit(condition);
        let before = self.current.clone();
        self.visit(then);
        let after_then = std::mem::replace(&mut self.current, before.clone());
        self.visit(otherwise);
        self.meet(&after_then);
        // A condition that is `undefined` takes neither branch.
        let is_never_undefined = match condition.kind {
            Kind::Prim(prim, _) => prim.gives() == Gives::Boolean,
            Kind::And(_) | Kind::Or(_) => true,
            _ => false,
        };
        if !is_never_undefined {
            self.meet(&before);
        }
    }

    fn repeat_until_break(&mut self, parts: &mut [Expr]) {
        let outer = self.breaks.len();
        self.repeat(parts);
        for path in self.breaks.split_off(outer) {
            self.meet(&path);
        }
    }

    /// Walks some parts that are evaluated in turn any number of times, and can end before any one.
    fn repeat(&mut self, parts: &mut [Expr]) {
        let entry = self.current.clone();
        let header: Vec<usize> = (0..entry.len()).map(|index| self.define(index)).collect();
        self.current = header.clone();
        let mut exits = Vec::new();
        for part in parts {
            exits.push(self.current.clone());
            self.visit(part);
        }
        for (index, &phi) in header.iter().enumerate() {
            self.definitions[phi].operands = vec![entry[index], self.current[index]];
        }
        for path in exits {
            self.meet(&path);
        }
    }

    /// Goes on where the current path meets another.
    fn meet(&mut self, other: &[usize]) {
        for (index, &definition) in other.iter().enumerate() {
            if definition != self.current[index] {
                let phi = self.define(index);
                self.definitions[phi].operands = vec![definition, self.current[index]];
                self.current[index] = phi;
            }
        }
    }

    /// Unites each φ that is read with its operands, which are then read too.
    fn webs(&mut self) -> UnionFind {
        let mut webs = UnionFind::default();
        for _ in &self.definitions {
            webs.push();
        }
        while let Some(number) = self.read.pop() {
            let definition = &mut self.definitions[number];
            if !std::mem::replace(&mut definition.is_read, true) {
                for &operand in &definition.operands {
                    webs.union(number, operand);
                    self.read.push(operand);
                }
            }
        }
        webs
    }
}
