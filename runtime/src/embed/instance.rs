//! A machine for a program that was compiled ahead of time.

use std::ffi::c_void;
use std::ptr::NonNull;
use std::time::Duration;

use super::{Function, Image, Places, Strictness};
use crate::native::{Arguments, Code, Host, Outcome};
use crate::{Halt, Machine, Output, Settings, Stop, Value};

/// One of the images of an object's descriptor.
#[repr(C)]
pub struct Variant {
    bytes: *const u8,
    length: usize,
    table: *const NonNull<u8>,
}

/// An object's descriptor. Its variants follow it.
#[repr(C)]
pub struct Descriptor {
    count: usize,
}

impl Descriptor {
    /// # Safety
    /// The compiler made it.
    pub unsafe fn variants<'a>(descriptor: *const Descriptor) -> &'a [Variant] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(descriptor.add(1).cast(), (*descriptor).count) }
    }
}

impl Variant {
    /// The bytes of its image.
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: only `Descriptor::variants` gives out a variant.
        unsafe { std::slice::from_raw_parts(self.bytes, self.length) }
    }
}

/// What a machine keeps of such a program.
pub(crate) struct Instance {
    pub descriptor: *const Descriptor,
    /// The code and the arity of each callable.
    pub callables: Vec<(Code, usize)>,
    pub timeout: Option<Duration>,
    pub thread: usize,
    /// Empty in an executable, which reports its stops itself.
    pub places: Places,
}

/// A number that no other living thread has.
pub fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| &raw const *mark as usize)
}

/// All code is there from the start, so nothing asks for any.
struct NoHost;

impl Host for NoHost {
    fn call(
        &mut self,
        machine: &mut Machine,
        procedure: u32,
        _: Arguments,
    ) -> Result<Outcome, Halt> {
        self.generic_version(machine, procedure)
            .map(Outcome::Continue)
    }

    fn generic_version(&mut self, machine: &mut Machine, _: u32) -> Result<Code, Halt> {
        Err(machine.halt(Stop::Compiler("a procedure has no code".into())))
    }
}

/// A machine that is ready to call the image's code. It takes the image's symbols and functions.
pub fn open(
    descriptor: *const Descriptor,
    variant: &Variant,
    image: &mut Image,
    settings: &Settings,
    timeout: Option<Duration>,
    output: Output,
) -> Result<Box<Machine>, Stop> {
    // For tests, as `itgl run --collect-always`.
    let collect_always = std::env::var_os("ITGL_COLLECT_ALWAYS").is_some_and(|value| value == "1");
    let settings = &Settings {
        collect_always,
        strict: image.strictness == Strictness::Explains,
        ..*settings
    };
    let symbols = std::mem::take(&mut image.symbols);
    // SAFETY: the machine is reached only by this module and by the compiler's code. A host has
    // only handles, which are checked. Here values wait in the roots, and native frames have their
    // maps.
    let mut machine = unsafe { Machine::new(symbols, &image.policy, settings, output) }?;

    let count = image.functions.len() + image.externs.len();
    // SAFETY: the variant's table has an address for each of these functions.
    let table = unsafe { std::slice::from_raw_parts(variant.table, count) };
    let (own, foreign) = table.split_at(image.functions.len());
    for (function, start) in image.functions.drain(..).zip(own) {
        let start = start.as_ptr() as usize;
        let maps = function
            .maps
            .into_iter()
            .map(|(offset, roots)| (offset, roots.into()));
        // SAFETY: the compiler wrote the image of this very function.
        unsafe { machine.add_function(start..start + function.size, function.procedure, maps) };
    }
    for (signature, address) in image.externs.drain(..).zip(foreign) {
        // SAFETY: the linker bound the name of the clause, whose author answers for its signature.
        machine.bind(unsafe { Function::of_c(signature, address.cast::<c_void>()) });
    }
    let mut callables = Vec::with_capacity(image.callables.len());
    for callable in &image.callables {
        let target = own[callable.function].as_ptr() as usize;
        // SAFETY: the entry passes the operands to that function, and only this machine gets the
        // code.
        let code = unsafe { Code::new(own[callable.entry], target) };
        callables.push((code, callable.parameters.len()));
    }
    machine.instance = Some(Instance {
        descriptor,
        callables,
        timeout,
        thread: this_thread(),
        places: Places::default(),
    });
    machine.acyclic = image.acyclic;
    if image.strictness == Strictness::Stops {
        machine.stop_at_faults();
    }
    machine
        .load_statics(&image.data)
        .map_err(|halt| machine.take_stop(halt))?;
    Ok(machine)
}

impl Machine {
    /// Calls a callable on the last of the roots, and pops them. Only inside [`Machine::run`].
    pub(super) fn call_compiled(&mut self, (code, arity): (Code, usize)) -> Result<Value, Halt> {
        self.pop_operands(self.roots.len() - arity);
        self.call_native(code, &mut NoHost)
    }
}
