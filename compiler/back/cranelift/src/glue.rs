//! The small functions between generated procedures and Rust. Each is made once, when first needed.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_codegen::isa::TargetFrontendConfig;
use itgl_runtime::native::offsets;

use crate::clif::{Clif, Declared, Shape, operand, operands};

/// A kind of such function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Glue {
    /// Calls the runtime, from a frame where the collector's walk can start.
    Service,
    /// Likewise, keeping every register.
    RareService,
    /// Takes this many arguments from the machine's operands, and passes them to the code whose
    /// address is in its `target` field. This is how Rust calls a procedure.
    Entry(usize),
    /// Stands for a procedure of this arity that had no code when its caller was made. The caller
    /// puts the offset of the procedure's entry in the table of code into the machine's `target`.
    /// If the entry has been filled since, the glue jumps there. Otherwise it calls the runtime,
    /// with the `request` that the caller has also set.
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

    /// Its name, for profilers and debuggers.
    pub fn name(self) -> String {
        match self {
            Glue::Service => "Service".into(),
            Glue::RareService => "RareService".into(),
            Glue::Entry(arity) => format!("Entry.{arity}"),
            Glue::Late(arity) => format!("Late.{arity}"),
        }
    }

    /// `inner` is the runtime for a service, and the service for anything else.
    pub fn function(
        self,
        declared: Declared,
        inner: Declared,
        config: TargetFrontendConfig,
    ) -> ir::Function {
        declared.build(config, |clif, params| match self {
            Glue::Service | Glue::RareService => service(clif, inner),
            Glue::Entry(arity) => entry(clif, arity),
            Glue::Late(_) => late(clif, params, inner),
        })
    }
}

fn service(clif: &mut Clif, runtime: Declared) {
    let frame = clif.ins().get_frame_pointer(I64);
    let machine = clif.machine();
    clif.store(frame, machine, offsets::EXIT_FRAME);
    clif.call(runtime, &[machine]);
    clif.ins().return_(&[]);
}

fn entry(clif: &mut Clif, arity: usize) {
    let target = clif.get(offsets::TARGET);
    let args: Vec<ir::Value> = (0..arity).map(|index| clif.get(operand(index))).collect();
    clif.tail_call_at(target, &args);
}

fn late(clif: &mut Clif, params: &[ir::Value], service: Declared) {
    let has_code = clif.sibling_block();
    let was_given_code = clif.sibling_block();

    let table = clif.get(offsets::CODE);
    let offset = clif.get(offsets::TARGET);
    let entry = clif.ins().iadd(table, offset);
    let code = clif.load(entry, 0);
    clif.leave_if(code, has_code);

    // The runtime either makes the call itself and answers, or gives code to go on with.
    clif.set(operands(params));
    clif.call(service, &[]);
    let given = clif.get(offsets::REQUEST);
    clif.leave_if(given, was_given_code);
    let answer = clif.get(offsets::ANSWER);
    clif.ins().return_(&[answer]);

    clif.switch_to(has_code);
    clif.tail_call_at(code, params);

    // That code takes its arguments from the machine, where a collection has kept them up to date.
    clif.switch_to(was_given_code);
    clif.tail_call_at(given, &[]);
}
