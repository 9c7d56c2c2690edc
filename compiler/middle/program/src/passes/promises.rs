//! Makes [promises](itgl_runtime::invariant) about arrays, and marks each place that could break one.

use itgl_runtime::invariant::{Invariant, PLAIN_FLOATS, SLOTS};
use rustc_hash::FxHashMap;

use crate::{Cell, Expr, Flow, Kind, Kinds, Program, Region};

/// The promises about arrays, by the region of their children.
#[derive(Default)]
pub struct Invariants {
    children: FxHashMap<Region, Invariant>,
    lengths: FxHashMap<Region, Invariant>,
}

impl Invariants {
    /// What is promised of the children in a region.
    pub fn of_children(&self, region: Region) -> Option<Invariant> {
        self.children.get(&region).copied()
    }

    /// What is promised of the lengths of the arrays whose children are a region.
    pub fn of_lengths(&self, region: Region) -> Option<Invariant> {
        self.lengths.get(&region).copied()
    }
}

pub fn run(program: &mut Program, flow: &Flow) -> Invariants {
    let (mut promises, mut slots) = (Invariants::default(), PLAIN_FLOATS + 1..SLOTS as u8);
    let children_of = |node: Cell, symbol| flow.region(flow.field(node, symbol, 0));
    for code in program
        .procedures
        .values()
        .flat_map(|procedure| procedure.code())
    {
        code.walk(&mut |expr| {
            let Kind::Fill(symbol, _) = expr.kind else {
                return;
            };
            let region = children_of(expr.cell, symbol);
            if !flow.is_only_filled(expr.cell) || promises.lengths.contains_key(&region) {
                return;
            }
            promises
                .lengths
                .extend(slots.next().map(|slot| (region, Invariant::Length(slot))));
            let promise =
                match flow.kinds_in(region) - Kinds::UNDEFINED - Kinds::ERROR - Kinds::EMPTY {
                    Kinds::INT => Invariant::Ints,
                    Kinds::NODE => Invariant::Nodes,
                    _ => return,
                };
            promises
                .children
                .extend(slots.next().map(|slot| (region, promise(slot))));
        });
    }
    for code in program
        .procedures
        .values_mut()
        .flat_map(|procedure| procedure.code_mut())
    {
        code.walk_up(&mut |expr| match &mut expr.kind {
            Kind::Store(parts) => wrap(promises.of_children(flow.region(expr.cell)), &mut parts[2]),
            Kind::Fill(symbol, parts) => {
                let region = children_of(expr.cell, *symbol);
                wrap(promises.of_lengths(region), &mut parts[0]);
                wrap(promises.of_children(region), &mut parts[1]);
            }
            _ => {}
        });
    }
    promises
}

fn wrap(promise: Option<Invariant>, expr: &mut Expr) {
    if let Some(promise) = promise {
        let cell = expr.cell;
        *expr = Expr {
            kind: Kind::CheckInvariant(promise, Box::new(expr.take())),
            span: expr.span,
            cell,
        };
    }
}
