//! The small functions between generated procedures and Rust. Each is made once, when first needed.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_runtime::native::offsets;

use crate::clif::{Clif, Declared, Shape, operand};

/// A kind of such function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Glue {
    /// Calls the runtime, from a frame where the collector's walk can start.
    Service,
    /// Likewise, keeping every register.
    RareService,
    /// Takes this many arguments from the machine, and goes on in the machine's target.
    Entry(usize),
    /// Stands for a procedure of this arity that had no code when its caller was made. The caller
    /// sets the machine's target to an entry of the table of code, and its request to what to ask
    /// for if that entry is still empty.
    Late(usize),
}

impl Glue {
    pub fn shape(self) -> Shape {
        match self {
            Glue::Service => Shape::Service,
            Glue::RareService => Shape::RareService,
            Glue::Entry(_) => Shape::Procedure(0),
            Glue::Late(arity) => Shape::Procedure(arity),
        }
    }

    /// `inner` is the runtime for a service, and the service for anything else.
    pub fn function(self, declared: Declared, inner: Declared) -> ir::Function {
        let (mut c, params) = Clif::new(declared);
        match self {
            Glue::Service | Glue::RareService => {
                let (frame, machine) = (c.ins(|i| i.get_frame_pointer(I64)), c.machine());
                c.store(frame, machine, offsets::EXIT_FRAME);
                c.call(inner, &[machine]);
                c.ins(|i| i.return_(&[]));
            }
            Glue::Entry(arity) => {
                let (target, args) = (
                    c.get(offsets::TARGET),
                    (0..arity)
                        .map(|index| c.get(operand(index)))
                        .collect::<Vec<_>>(),
                );
                c.go_on_at(target, &args);
            }
            Glue::Late(_) => late(&mut c, &params, inner),
        }
        c.function
    }
}

fn late(c: &mut Clif, params: &[ir::Value], service: Declared) {
    let (table, entry) = (c.get(offsets::CODE), c.get(offsets::TARGET));
    let place = c.ins(|i| i.iadd(table, entry));
    let (code, compiled, continued) = (c.load(place, 0), c.new_block(false), c.new_block(false));
    c.leave_if(code, compiled);
    c.set(
        params
            .iter()
            .enumerate()
            .map(|(index, &param)| (operand(index), param)),
    );
    c.call(service, &[]);
    let next = c.get(offsets::REQUEST);
    c.leave_if(next, continued);
    let answer = c.get(offsets::ANSWER);
    c.ins(|i| i.return_(&[answer]));
    c.block = compiled;
    c.go_on_at(code, params);
    c.block = continued;
    c.go_on_at(next, &[]);
}
