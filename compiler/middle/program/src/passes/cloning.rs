//! Procedure cloning, which makes the flow analysis context-sensitive (Cooper, Hall and Kennedy,
//! "A Methodology for Procedure Cloning").
//!
//! The analysis puts together all that passes through one procedure. So one `push` would make every
//! vector hold every kind, and none could be unboxed or go unchecked:
//!
//! ```text
//! push(costs, 0.5);  push(stack, 7);  push(queue, 8)
//! push₁(costs, 0.5); push₂(stack, 7); push₂(queue, 8)
//! ```
//!
//! What a call is given cannot decide which copy it needs, as MLton's types or Julia's arguments
//! do: `newvec()` is given nothing, and its kind shows only in what is later done with its result.
//! So the pass goes the other way round.
//!
//! 1. It *unfolds* the call graph. Each call of a procedure that [sees mixed
//!    kinds](Flow::mixed_cells) gets a copy of its own, and so do the calls in that copy.
//!    Procedures that call each other are copied together.
//! 2. It analyses the unfolded program.
//! 3. It *merges* the copies whose parameters and results have the same [shapes](Flow::shapes).
//!
//! Any call may go to any copy, since they are all the same code. So the choices here bear on speed
//! alone. The caller must find the effects and the flow again.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::dead_procedures;
use crate::{Effects, Flow, Kind, Options, Origin, Proc, Procedure, Program};

/// The most expressions that one call may unfold into.
const LARGEST_UNFOLDING: usize = 4096;

/// All calls together may unfold into this many expressions, and [`GROWTH`] times the program's.
const BUDGET: usize = 20_000;
const GROWTH: usize = 3;

/// True if it changed the program.
pub fn run(program: &mut Program, effects: &Effects, flow: &Flow, options: &Options) -> bool {
    let cycles = cycles_to_copy(program, effects, flow);
    if cycles.is_empty() {
        return false;
    }
    let originals = unfold(program, effects, &cycles);
    if originals.is_empty() {
        return false;
    }
    dead_procedures::run(program, options);
    let flow = Flow::of(program, options);
    merge(program, &flow, &originals, options);
    true
}

/// The members of each cycle of the call graph, by its number. A procedure that is not recursive is
/// a cycle of its own.
type Cycles = FxHashMap<u32, Vec<Proc>>;

fn cycles_to_copy(program: &Program, effects: &Effects, flow: &Flow) -> Cycles {
    let is_mixed = flow.mixed_cells();
    let sees_mixed_kinds = |&id: &Proc| flow.interface(id).iter().any(|&cell| is_mixed[cell]);
    if !program.procedures.keys().any(|id| sees_mixed_kinds(&id)) {
        return Cycles::default();
    }
    let program_size: usize = program.procedures.values().map(Procedure::size).sum();
    // What is given up first is the largest. Containers and accessors are small, and matter most.
    let mut largest = LARGEST_UNFOLDING;
    loop {
        let mut cycles = Cycles::default();
        // How many expressions a call of each chosen cycle unfolds into.
        let mut sizes: FxHashMap<u32, usize> = FxHashMap::default();
        let mut growth = 0;
        let in_one_cycle = |&a: &Proc, &b: &Proc| effects.in_one_cycle(a, b);
        for members in effects.callees_first().chunk_by(in_one_cycle) {
            let mut own = 0;
            let mut below = 0;
            for &member in members {
                program.procedures[member].walk(&mut |expr| {
                    own += 1;
                    if let Kind::Call(callee, _) = expr.kind {
                        below += sizes.get(&effects.cycle(callee)).unwrap_or(&0);
                    }
                });
            }
            // Nothing calls an entry term.
            let is_called = program.procedures[members[0]].origin != Origin::Entry;
            if is_called && own + below <= largest && members.iter().any(sees_mixed_kinds) {
                sizes.insert(effects.cycle(members[0]), own + below);
                cycles.insert(effects.cycle(members[0]), members.to_vec());
            } else {
                growth += below;
            }
        }
        if growth <= BUDGET + GROWTH * program_size {
            return cycles;
        }
        largest /= 2;
    }
}

/// Adds the copies to the program, and gives the original of each, in their order.
fn unfold(program: &mut Program, effects: &Effects, cycles: &Cycles) -> Vec<Proc> {
    let first_copy = program.procedures.len();
    let mut originals: Vec<Proc> = Vec::new();
    // Each procedure whose calls are still to redirect, with the first of the copies that it was
    // made with. The originals of the copies stay as they are, to be copied again.
    let mut pending: Vec<(Proc, Option<usize>)> = Vec::new();
    for id in program.procedures.keys() {
        if !cycles.contains_key(&effects.cycle(id)) {
            pending.push((id, None));
        }
    }
    while let Some((id, siblings)) = pending.pop() {
        let own_cycle = match id.index().checked_sub(first_copy) {
            Some(copy) => effects.cycle(originals[copy]),
            None => effects.cycle(id),
        };
        let made_before = originals.len();
        redirect_calls(&mut program.procedures[id], |callee| {
            let Some(members) = cycles.get(&effects.cycle(callee)) else {
                return callee;
            };
            let first = match siblings {
                Some(first) if effects.cycle(callee) == own_cycle => first,
                _ => {
                    let first = first_copy + originals.len();
                    originals.extend(members);
                    for offset in 0..members.len() {
                        pending.push((Proc::new(first + offset), Some(first)));
                    }
                    first
                }
            };
            let offset = members.iter().position(|&member| member == callee);
            Proc::new(first + offset.expect("a procedure is in its cycle"))
        });
        for &original in &originals[made_before..] {
            program
                .procedures
                .push(program.procedures[original].clone());
        }
    }
    originals
}

/// Keeps one copy of each procedure for each shape, and renumbers those.
fn merge(program: &mut Program, flow: &Flow, originals: &[Proc], options: &Options) {
    let first_copy = program.procedures.len() - originals.len();
    let shapes = flow.shapes();
    let mut chosen: SecondaryMap<Proc, Option<Proc>> = SecondaryMap::new();
    let mut by_shape: FxHashMap<(Proc, Vec<u64>), Proc> = FxHashMap::default();
    let is_reached = dead_procedures::reached(program, options);
    for (copy, &original) in program.procedures.keys().skip(first_copy).zip(originals) {
        // A copy that nothing reaches has been emptied, and so can stand for no other.
        if !is_reached[copy] {
            continue;
        }
        let shape = flow.interface(copy).iter().map(|&cell| shapes[cell]);
        chosen[copy] = Some(*by_shape.entry((original, shape.collect())).or_insert(copy));
    }
    for procedure in program.procedures.values_mut() {
        redirect_calls(procedure, |callee| chosen[callee].unwrap_or(callee));
    }

    let is_reached = dead_procedures::reached(program, options);
    program.retain_procedures(|id| id.index() < first_copy || is_reached[id]);
}

fn redirect_calls(procedure: &mut Procedure, mut target: impl FnMut(Proc) -> Proc) {
    procedure.walk_up(&mut |expr| {
        if let Kind::Call(callee, _) = &mut expr.kind {
            *callee = target(*callee);
        }
    });
}
