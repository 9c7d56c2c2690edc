//! The C API, as `include/itgl.h` describes it. A context is a [`Machine`].
//!
//! Every function here is unsafe in the same way: a pointer that is not null must be valid for what
//! the header says is read or written through it.

use std::borrow::Cow;
use std::ffi::{CStr, c_char};
use std::time::Duration;

use super::instance::{self, Descriptor, this_thread};
use super::{Failure, Handle, Image, Kind, foreign};
use crate::{Io, Machine, Output, Settings, Shortage, Stop, Symbol, Value, View};

#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Ok,
    Memory,
    Stack,
    Time,
    Mismatch,
    Syntax,
    Misuse,
    Output,
    Assert,
    Input,
}

#[repr(C)]
pub struct Limits {
    max_memory: usize,
    max_stack: usize,
    timeout: f64,
}

const NULL: Failure = Failure::Misuse("a pointer is null");

impl From<&Failure> for Status {
    fn from(failure: &Failure) -> Status {
        match failure {
            Failure::Stopped(Stop::Memory(_) | Stop::Tree) => Status::Memory,
            Failure::Stopped(Stop::Stack(..) | Stop::Shortage(Shortage::Stack(..), _)) => {
                Status::Stack
            }
            Failure::Stopped(Stop::Shortage(..)) => Status::Memory,
            Failure::Stopped(Stop::Time) => Status::Time,
            Failure::Stopped(Stop::Output(_)) => Status::Output,
            Failure::Stopped(Stop::Assertion(_)) => Status::Assert,
            Failure::Stopped(Stop::Input(_)) => Status::Input,
            Failure::Mismatch(_) => Status::Mismatch,
            Failure::Syntax(_) => Status::Syntax,
            Failure::Misuse(_) | Failure::Stopped(_) => Status::Misuse,
        }
    }
}

/// The machine, if this thread may use it.
unsafe fn own<'a>(context: *mut Machine) -> Option<&'a mut Machine> {
    // SAFETY: the module's rule. Until the thread is known to be right, only what never changes is
    // read.
    unsafe {
        if context.is_null() {
            return None;
        }
        match &(*context).instance {
            Some(instance) if instance.thread != this_thread() => None,
            _ => Some(&mut *context),
        }
    }
}

/// Does a request, and writes its result.
unsafe fn serve<T>(
    context: *mut Machine,
    result: *mut T,
    request: impl FnOnce(&mut Machine) -> Result<T, Failure>,
) -> Status {
    // SAFETY: the module's rule.
    let Some(machine) = (unsafe { own(context) }) else {
        return Status::Misuse;
    };
    let answer = if result.is_null() {
        Err(NULL)
    } else {
        request(machine)
    };
    match answer {
        Ok(value) => {
            // SAFETY: the module's rule.
            unsafe { result.write(value) };
            Status::Ok
        }
        Err(failure) => {
            let message = describe(machine, &failure);
            machine.message = [message.replace('\0', " ").as_bytes(), b"\0"].concat();
            Status::from(&failure)
        }
    }
}

/// The text of a failure, with its place in the program if it has one.
fn describe(machine: &Machine, failure: &Failure) -> String {
    if let (Failure::Stopped(stop), Some(instance)) = (failure, &machine.instance)
        && let Some(message) = stop.message(&instance.places)
    {
        return instance.places.render(&message);
    }
    failure.to_string()
}

unsafe fn slice<'a, T>(items: *const T, count: usize) -> Result<&'a [T], Failure> {
    if count == 0 {
        // C may pass a null pointer for an empty array.
        return Ok(&[]);
    }
    if items.is_null() {
        return Err(NULL);
    }
    // SAFETY: the module's rule.
    Ok(unsafe { std::slice::from_raw_parts(items, count) })
}

fn utf8(bytes: &[u8]) -> Result<&str, Failure> {
    str::from_utf8(bytes).map_err(|error| {
        Failure::Syntax(format!(
            "the text is not UTF-8 at byte {}",
            error.valid_up_to()
        ))
    })
}

unsafe fn text<'a>(text: *const c_char) -> Result<&'a str, Failure> {
    if text.is_null() {
        return Err(NULL);
    }
    // SAFETY: the module's rule.
    utf8(unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// Keeps text for the host, until the next time.
fn lend(machine: &mut Machine, text: String) -> *const c_char {
    machine.lent = text.into_bytes();
    machine.lent.push(0);
    machine.lent.as_ptr().cast()
}

/// Converts all the children of a term, and writes none unless all fit.
unsafe fn children<'a, T>(
    machine: &'a Machine,
    term: Handle,
    values: *mut T,
    count: usize,
    wanted: &str,
    convert: fn(View<'a>) -> Option<T>,
) -> Result<(), Failure> {
    let term = machine.held(term)?;
    let children: Cow<[Value]> = match machine.collection(term) {
        Some(collection) if !collection.symbol().holds_pairs() => collection.parts().collect(),
        _ if machine.is_opaque(term) => {
            return Err(machine.mismatch(term, "a node, a list or a set"));
        }
        _ => machine.children(term).into(),
    };
    if children.len() != count {
        return Err(machine.mismatch(term, &format!("a node with {count} children")));
    }
    for &child in children.iter() {
        machine.convert(child, wanted, convert)?;
    }
    if count > 0 && values.is_null() {
        return Err(NULL);
    }
    for (index, &child) in children.iter().enumerate() {
        let value = machine.convert(child, wanted, convert)?;
        // SAFETY: the module's rule.
        unsafe { values.add(index).write(value) };
    }
    Ok(())
}

const INT: &str = "an integer of 64 bits";

/// Defines functions whose first parameter is the context, and whose last is where the result goes.
macro_rules! requests {
    ($(
        $name:ident($($parameter:ident: $type:ty),*) $(-> $out:ident: $result:ty)?
            = |$machine:ident| $body:expr;
    )*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            context: *mut Machine,
            $($parameter: $type,)*
            $($out: *mut $result)?
        ) -> Status {
            // A function with no result writes its `()` here.
            let _result = &mut () as *mut ();
            $(let _result = $out;)?
            // SAFETY: the module's rule.
            unsafe { serve(context, _result, |$machine| $body) }
        }
    )*};
}

requests! {
    itgl_int(value: i64) -> term: Handle = |machine| machine.make(|machine| machine.int(value));
    itgl_float(value: f64) -> term: Handle = |machine| machine.make(|machine| machine.float(value));
    itgl_bool(value: bool) -> term: Handle = |machine| machine.make(|_| Ok(Value::boolean(value)));
    itgl_string(bytes: *const u8, length: usize) -> term: Handle = |machine| {
        let text = utf8(slice(bytes, length)?)?;
        machine.make(|machine| {
            machine.afford(length)?;
            machine.string(text)
        })
    };
    itgl_node(name: *const c_char, children: *const Handle, count: usize) -> term: Handle
        = |machine| machine.make_node(Some(text(name)?), slice(children, count)?);
    itgl_array(children: *const Handle, count: usize) -> term: Handle
        = |machine| machine.make_node(None, slice(children, count)?);
    itgl_int_array(values: *const i64, count: usize) -> term: Handle
        = |machine| machine.make_array(slice(values, count)?, Machine::int);
    itgl_float_array(values: *const f64, count: usize) -> term: Handle
        = |machine| machine.make_array(slice(values, count)?, Machine::float);
    itgl_list(elements: *const Handle, count: usize) -> term: Handle
        = |machine| machine.make_list_or_set(Symbol::LIST, slice(elements, count)?);
    itgl_set(elements: *const Handle, count: usize) -> term: Handle
        = |machine| machine.make_list_or_set(Symbol::SET, slice(elements, count)?);
    itgl_map(keys: *const Handle, values: *const Handle, count: usize) -> term: Handle
        = |machine| machine.make_map(slice(keys, count)?, slice(values, count)?);
    itgl_parse(source: *const c_char) -> term: Handle = |machine| machine.parse(text(source)?);
    itgl_release(term: Handle) = |machine| machine.release(term);

    itgl_kind_of(term: Handle) -> kind: Kind = |machine| machine.kind(term);
    itgl_to_int(term: Handle) -> value: i64
        = |machine| machine.convert(machine.held(term)?, INT, View::to_i64);
    itgl_to_float(term: Handle) -> value: f64
        = |machine| machine.convert(machine.held(term)?, "a number", View::to_f64);
    itgl_to_bool(term: Handle) -> value: bool
        = |machine| machine.convert(machine.held(term)?, "a boolean", View::to_bool);
    itgl_name(term: Handle) -> name: *const c_char = |machine| {
        let name = machine.name(term)?.into();
        Ok(lend(machine, name))
    };
    itgl_arity(term: Handle) -> arity: usize = |machine| machine.arity(term);
    itgl_child(term: Handle, index: usize) -> child: Handle = |machine| machine.child(term, index);
    itgl_to_ints(term: Handle, values: *mut i64, count: usize)
        = |machine| children(machine, term, values, count, INT, View::to_i64);
    itgl_to_floats(term: Handle, values: *mut f64, count: usize)
        = |machine| children(machine, term, values, count, "a number", View::to_f64);
    itgl_elements(term: Handle) -> array: Handle = |machine| machine.elements(term);
    itgl_lookup(map: Handle, key: Handle) -> value: Handle = |machine| machine.look_up(map, key);
    itgl_print(term: Handle) -> text: *const c_char = |machine| {
        let text = machine.show(term)?;
        Ok(lend(machine, text))
    };
    itgl_replace(term: Handle, index: usize, child: Handle)
        = |machine| machine.replace_child(term, index, child);

    itgl_call_export(program: *const Descriptor, number: usize, arguments: *const Handle)
        -> result: Handle = |machine| {
        let instance = match &machine.instance {
            Some(instance) if instance.descriptor == program => instance,
            _ => return Err(Failure::Misuse("the context was opened for another program")),
        };
        let callable @ (_, arity) = instance.callables[number];
        let timeout = instance.timeout;
        let arguments = slice(arguments, arity)?;
        machine.call_for_host(arguments, timeout, |machine| machine.call_compiled(callable))
    };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn itgl_to_string(
    context: *mut Machine,
    term: Handle,
    text: *mut *const c_char,
    length: *mut usize,
) -> Status {
    // SAFETY: the module's rule.
    unsafe {
        serve(context, text, |machine| {
            let text = machine.convert(machine.held(term)?, "a string", View::as_text)?;
            let text = String::from(text);
            if let Some(length) = length.as_mut() {
                *length = text.len();
            }
            Ok(lend(machine, text))
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn itgl_open(
    program: *const Descriptor,
    limits: *const Limits,
    context: *mut *mut Machine,
) -> Status {
    if program.is_null() || context.is_null() {
        return Status::Misuse;
    }
    // SAFETY: the module's rule. A library has one variant.
    let variant = unsafe { &Descriptor::variants(program)[0] };
    let Some(mut image) = Image::decode(variant.bytes()) else {
        return Status::Misuse;
    };
    let mut settings = Settings::default();
    let mut timeout = None;
    // SAFETY: the module's rule.
    if let Some(limits) = unsafe { limits.as_ref() } {
        // Zero leaves a limit at its default.
        if limits.max_memory > 0 {
            settings.max_memory = limits.max_memory;
        }
        if limits.max_stack > 0 {
            settings.max_stack = limits.max_stack;
        }
        if limits.timeout > 0.0 {
            timeout = Duration::try_from_secs_f64(limits.timeout).ok();
        }
    }
    let output = Output::by_line(std::io::stdout());
    match instance::open(program, variant, &mut image, &settings, timeout, output) {
        Ok(mut machine) => {
            // A library has no `io` function unless whoever built it has allowed that.
            machine.connect(Io::shared());
            if let Some(instance) = &mut machine.instance {
                instance.places = image.places;
            }
            // SAFETY: the module's rule.
            unsafe { context.write(Box::into_raw(machine)) };
            Status::Ok
        }
        Err(stop) => Status::from(&Failure::Stopped(stop)),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn itgl_close(context: *mut Machine) {
    // SAFETY: the module's rule. A machine that is running belongs to whatever runs it.
    unsafe {
        if context
            .as_ref()
            .is_some_and(|machine| machine.instance.is_some() && !machine.is_running())
        {
            drop(Box::from_raw(context));
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn itgl_message(context: *mut Machine) -> *const c_char {
    // SAFETY: the module's rule.
    match unsafe { own(context) } {
        Some(machine) if machine.message.is_empty() => c"".as_ptr(),
        Some(machine) => machine.message.as_ptr().cast(),
        None => c"the context is null, or belongs to another thread".as_ptr(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn itgl_current() -> *mut Machine {
    foreign::CURRENT.get()
}
