//! The symbols that an object shows to C. Each function is a few instructions that pass its
//! arguments on to the runtime, with the object's descriptor.

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleError};
use itgl_runtime::embed::names;

use crate::clif::{self, Clif, word_offset};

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

type Fallible<T> = Result<T, Box<ModuleError>>;

/// Defines the descriptor, with these contents, and the functions.
pub fn define(
    module: &mut impl Module,
    interface: &Interface,
    contents: &DataDescription,
) -> Fallible<()> {
    match interface {
        Interface::Executable => {
            let descriptor = define_data(module, "itgl.descriptor", Linkage::Local, contents)?;
            define_main(module, descriptor)
        }
        Interface::Library {
            descriptor,
            functions,
        } => {
            let descriptor = define_data(module, descriptor, Linkage::Export, contents)?;
            for (number, (name, arity)) in functions.iter().enumerate() {
                define_callable(module, descriptor, number, name, *arity)?;
            }
            Ok(())
        }
    }
}

/// Declares and defines data that is read only.
pub fn define_data(
    module: &mut impl Module,
    name: &str,
    linkage: Linkage,
    contents: &DataDescription,
) -> Fallible<DataId> {
    let writable = false;
    let thread_local = false;
    let id = module.declare_data(name, linkage, writable, thread_local)?;
    module.define_data(id, contents)?;
    Ok(id)
}

/// `main(argc, argv)` gives the runtime's `main(argc, argv, descriptor)`.
fn define_main(module: &mut impl Module, descriptor: DataId) -> Fallible<()> {
    let main = declare(module, "main", Linkage::Export, 2)?;
    let runtime = declare(module, names::MAIN, Linkage::Import, 3)?;
    forward(
        module,
        main,
        runtime,
        descriptor,
        |_, params, descriptor| vec![params[0], params[1], descriptor],
    )
}

/// `name(context, a₁, …, aₙ, result)` gives the runtime's
/// `call(context, descriptor, number, [a₁, …, aₙ], result)`.
fn define_callable(
    module: &mut impl Module,
    descriptor: DataId,
    number: usize,
    name: &str,
    arity: usize,
) -> Fallible<()> {
    let callable = declare(module, name, Linkage::Export, arity + 2)?;
    let runtime = declare(module, names::CALL, Linkage::Import, 5)?;
    forward(
        module,
        callable,
        runtime,
        descriptor,
        |clif, params, descriptor| {
            // The extra word gives even an empty array an address of its own.
            let slot = clif.new_stack_slot(arity + 1);
            let array = clif.ins().stack_addr(I64, slot, 0);
            for (index, &argument) in params[1..=arity].iter().enumerate() {
                clif.store(argument, array, word_offset(index));
            }
            let number = clif.word(number as u64);
            vec![params[0], descriptor, number, array, params[arity + 1]]
        },
    )
}

/// Declares a C function of so many words that gives an `int`.
fn declare(
    module: &mut impl Module,
    name: &str,
    linkage: Linkage,
    words: usize,
) -> Fallible<FuncId> {
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(I64); words];
    signature.returns = vec![AbiParam::new(I32)];
    Ok(module.declare_function(name, linkage, &signature)?)
}

/// Defines a function as a call of the runtime. `arguments` makes the arguments of that call from
/// the function's parameters and the address of the descriptor.
fn forward(
    module: &mut impl Module,
    function: FuncId,
    runtime: FuncId,
    descriptor: DataId,
    arguments: impl FnOnce(&mut Clif, &[ir::Value], ir::Value) -> Vec<ir::Value>,
) -> Fallible<()> {
    let signature = module
        .declarations()
        .get_function_decl(function)
        .signature
        .clone();
    let code = clif::build(
        function,
        signature,
        module.target_config(),
        |clif, params| {
            let descriptor = module.declare_data_in_func(descriptor, clif.builder.func);
            let descriptor = clif.ins().symbol_value(I64, descriptor);
            let arguments = arguments(clif, params, descriptor);
            let runtime = module.declare_func_in_func(runtime, clif.builder.func);
            let call = clif.ins().call(runtime, &arguments);
            let status = clif.result(call);
            clif.ins().return_(&[status]);
        },
    );
    module.define_function(function, &mut Context::for_function(code))?;
    Ok(())
}
