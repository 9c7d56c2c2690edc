//! A machine for a program that was compiled ahead of time.

use std::ffi::c_void;
use std::ptr::NonNull;
use std::time::Duration;

use super::{Function, Image};
use crate::native::{Code, Host, Outcome};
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
}

/// A number that no other living thread has.
pub fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| &raw const *mark as usize)
}

/// All code is there from the start, so nothing asks for any.
struct NoHost;

impl Host for NoHost {
    fn call(&mut self, machine: &mut Machine, procedure: u32) -> Result<Outcome, Halt> {
        self.resume(machine, procedure).map(Outcome::Continue)
    }

    fn resume(&mut self, machine: &mut Machine, _: u32) -> Result<Code, Halt> {
        Err(machine.halt(Stop::Compiler("a procedure has no code".into())))
    }
}

/// A machine that is ready to call the image's code. It takes the image's symbols and functions.
pub fn open(
    descriptor: *const Descriptor,
    variant: &Variant,
    image: &mut Image,
    (settings, timeout): (&Settings, Option<Duration>),
    output: Output,
) -> Result<Box<Machine>, Stop> {
    // For tests, as `itgl run --collect-always`.
    let collect_always = std::env::var_os("ITGL_COLLECT_ALWAYS").is_some_and(|value| value == "1");
    let settings = &Settings {
        collect_always,
        ..*settings
    };
    let mut machine = Machine::new(
        std::mem::take(&mut image.symbols),
        &image.policy,
        settings,
        output,
    )?;
    // SAFETY: the table has this many addresses, of functions that are as the image says.
    unsafe {
        let table =
            std::slice::from_raw_parts(variant.table, image.functions.len() + image.externs.len());
        let (own, foreign) = table.split_at(image.functions.len());
        for (function, start) in image
            .functions
            .drain(..)
            .zip(own.iter().map(|start| start.as_ptr() as usize))
        {
            let maps = function
                .maps
                .into_iter()
                .map(|(offset, roots)| (offset, roots.into()));
            machine.add_function(start..start + function.size, function.procedure, maps);
        }
        image
            .externs
            .drain(..)
            .zip(foreign)
            .for_each(|(signature, address)| {
                machine.bind(Function::of_c(signature, address.cast::<c_void>()))
            });
        let code = |callable: &super::Callable| {
            (
                Code::new(
                    own[callable.entry],
                    own[callable.function].as_ptr() as usize,
                ),
                callable.parameters.len(),
            )
        };
        machine.instance = Some(Instance {
            descriptor,
            callables: image.callables.iter().map(code).collect(),
            timeout,
            thread: this_thread(),
        });
    }
    machine.acyclic = image.acyclic;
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
