//! The symbols that an object shows to C. Each is a few instructions that call the runtime.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, StackSlotData, StackSlotKind};
use cranelift_module::{DataDescription, DataId, Linkage, Module, ModuleError};
use itgl_runtime::embed::names;

use crate::clif::Clif;

/// What an object is for.
pub enum Interface {
    /// It has `main`.
    Executable,
    /// It has a descriptor and functions, which its header declares.
    Library {
        /// The name of the descriptor.
        descriptor: String,
        /// The name and the arity of each callable.
        functions: Vec<(String, usize)>,
    },
}

type Defined = Result<(), Box<ModuleError>>;

pub fn define(
    module: &mut impl Module,
    interface: &Interface,
    contents: &DataDescription,
) -> Defined {
    let descriptor = match interface {
        Interface::Executable => {
            module.declare_data("itgl.descriptor", Linkage::Local, false, false)?
        }
        Interface::Library { descriptor, .. } => {
            module.declare_data(descriptor, Linkage::Export, false, false)?
        }
    };
    module.define_data(descriptor, contents)?;
    let Interface::Library { functions, .. } = interface else {
        return forward(
            module,
            ("main", 2),
            names::MAIN,
            descriptor,
            |_, params, descriptor| vec![params[0], params[1], descriptor],
        );
    };
    for (number, (name, arity)) in functions.iter().enumerate() {
        forward(
            module,
            (name, arity + 2),
            names::CALL,
            descriptor,
            |c, params, descriptor| {
                let slot = c.function.create_sized_stack_slot(StackSlotData::new(
                    StackSlotKind::ExplicitSlot,
                    8 * (*arity as u32 + 1),
                    3,
                ));
                let arguments = c.ins(|i| i.stack_addr(I64, slot, 0));
                (0..)
                    .step_by(8)
                    .zip(&params[1..=*arity])
                    .for_each(|(offset, &argument)| c.store(argument, arguments, offset));
                vec![
                    params[0],
                    descriptor,
                    c.word(number as u64),
                    arguments,
                    params[arity + 1],
                ]
            },
        )?;
    }
    Ok(())
}

/// Exports a function of so many words, which gives the `int` that a function of the runtime does.
fn forward(
    module: &mut impl Module,
    (name, words): (&str, usize),
    runtime: &str,
    descriptor: DataId,
    arguments: impl FnOnce(&mut Clif, &[ir::Value], ir::Value) -> Vec<ir::Value>,
) -> Defined {
    let call_conv = module.isa().default_call_conv();
    let signature = |words| ir::Signature {
        params: vec![AbiParam::new(I64); words],
        returns: vec![AbiParam::new(I32)],
        call_conv,
    };
    let id = module.declare_function(name, Linkage::Export, &signature(words))?;
    let (mut c, params) = Clif::with_signature(id, signature(words));
    let descriptor = module.declare_data_in_func(descriptor, &mut c.function);
    let descriptor = c.ins(|i| i.symbol_value(I64, descriptor));
    let arguments = arguments(&mut c, &params, descriptor);
    let callee = module.declare_function(runtime, Linkage::Import, &signature(arguments.len()))?;
    let callee = module.declare_func_in_func(callee, &mut c.function);
    let call = c.ins(|i| i.call(callee, &arguments));
    let status = c.function.dfg.first_result(call);
    c.ins(|i| i.return_(&[status]));
    Ok(module.define_function(
        id,
        &mut cranelift_codegen::Context::for_function(c.function),
    )?)
}
