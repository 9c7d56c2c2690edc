//! `extern` functions: those of the host that a program calls.

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::Handle;
use crate::native::arch;
use crate::{Halt, Machine, Prim, Value, View};

/// A type in an `extern` clause.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Type {
    /// `int64_t`.
    Int,
    /// `double`.
    Float,
    /// `bool`.
    Bool,
    /// `const char *`.
    String,
    /// A handle.
    Term,
    /// `int32_t`, which is C's `int`.
    Int32,
    /// `uint32_t`, which is C's `unsigned`.
    Uint32,
}

/// An `extern` clause.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Signature {
    /// The host's name for the function.
    pub symbol: String,
    /// The types of its parameters.
    pub parameters: Vec<Type>,
    /// The type of its result.
    pub result: Type,
}

impl Signature {
    /// The most parameters that are floats, and the most that are not: they all go in registers.
    pub const MOST: (usize, usize) = (arch::FLOAT_ARGUMENTS, arch::WORD_ARGUMENTS);
}

impl Type {
    /// Every type, in the order of their numbers.
    pub const ALL: [Type; 7] = [
        Type::Int,
        Type::Float,
        Type::Bool,
        Type::String,
        Type::Term,
        Type::Int32,
        Type::Uint32,
    ];

    /// How a clause spells it.
    pub fn name(self) -> &'static str {
        match self {
            Type::Int => "int",
            Type::Int32 => "int32",
            Type::Uint32 => "uint32",
            Type::Float => "float",
            Type::Bool => "bool",
            Type::String => "string",
            Type::Term => "term",
        }
    }

    /// Whether a function can be given this as an argument of the type.
    fn admits(self, value: View) -> bool {
        match self {
            Type::Int => value.to_i64().is_some(),
            Type::Int32 => matches!(value, View::Int(n) if i32::try_from(n).is_ok()),
            Type::Uint32 => matches!(value, View::Int(n) if u32::try_from(n).is_ok()),
            Type::Float => value.to_f64().is_some(),
            Type::Bool => value.to_bool().is_some(),
            // C would take a zero byte for the end of the string.
            Type::String => value
                .as_text()
                .is_some_and(|text| !text.to_str().contains('\0')),
            Type::Term => true,
        }
    }
}

type Body = dyn Fn(&mut Machine, &[Handle]) -> Result<Value, Halt>;

/// An `extern` function that has been bound.
#[derive(Clone)]
pub struct Function {
    signature: Rc<Signature>,
    body: Rc<Body>,
}

thread_local! {
    /// The machine whose `extern` function of C is running on this thread.
    pub(super) static CURRENT: Cell<*mut Machine> = const { Cell::new(ptr::null_mut()) };
}

impl Function {
    /// A function of Rust. Its arguments fit the signature, and their handles last for the call.
    pub fn new(
        signature: Signature,
        body: impl Fn(&mut Machine, &[Handle]) -> Result<Value, Halt> + 'static,
    ) -> Function {
        Function {
            signature: Rc::new(signature),
            body: Rc::new(body),
        }
    }

    /// A function of C.
    ///
    /// # Safety
    /// It has this signature, and is there for as long as it can be called.
    pub unsafe fn of_c(signature: Signature, address: NonNull<c_void>) -> Function {
        let signature = Rc::new(signature);
        let own = Rc::clone(&signature);
        Function {
            signature,
            // SAFETY: the caller's promise.
            body: Rc::new(move |machine, arguments| unsafe {
                call_c(machine, &own, address, arguments)
            }),
        }
    }
}

/// The arguments of a function of C, in the registers that they go in.
#[derive(Default)]
struct Registers {
    words: [u64; arch::WORD_ARGUMENTS],
    floats: [f64; arch::FLOAT_ARGUMENTS],
    /// What the words of strings point to.
    texts: Vec<CString>,
}

impl Registers {
    /// The arguments fit the signature, and the front end has seen to it that they fit the
    /// registers.
    fn of(machine: &Machine, signature: &Signature, arguments: &[Handle]) -> Registers {
        let mut registers = Registers::default();
        let mut words = registers.words.iter_mut();
        let mut floats = registers.floats.iter_mut();
        for (ty, &handle) in signature.parameters.iter().zip(arguments) {
            let value = machine.handles.get(handle).unwrap_or(Value::ERROR);
            let view = machine.view(value);
            let word = match ty {
                Type::Float => {
                    if let Some(register) = floats.next() {
                        *register = view.to_f64().unwrap_or_default();
                    }
                    continue;
                }
                Type::Int | Type::Int32 | Type::Uint32 => view.to_i64().unwrap_or_default() as u64,
                Type::Bool => u64::from(value == Value::TRUE),
                Type::String => {
                    let text = view.as_text().map(String::from).unwrap_or_default();
                    let text = CString::new(text).unwrap_or_default();
                    let address = text.as_ptr() as u64;
                    registers.texts.push(text);
                    address
                }
                Type::Term => handle.0,
            };
            if let Some(register) = words.next() {
                *register = word;
            }
        }
        registers
    }
}

/// # Safety
/// There is a function of C at the address, and it has this signature.
unsafe fn call_c(
    machine: &mut Machine,
    signature: &Signature,
    address: NonNull<c_void>,
    arguments: &[Handle],
) -> Result<Value, Halt> {
    let registers = Registers::of(machine, signature, arguments);
    machine.handles.temporary = Some(Vec::new());
    let outer = CURRENT.replace(machine);
    // SAFETY: the caller's promise.
    let (word, float) = unsafe { arch::call_c(address, registers.words, registers.floats) };
    CURRENT.set(outer);
    // C leaves anything in the bits of the register that are above a narrow result.
    let result = match signature.result {
        Type::Int => machine.int(word as i64),
        Type::Int32 => Ok(Value::int((word as i32).into())),
        Type::Uint32 => Ok(Value::int((word as u32).into())),
        Type::Float => machine.float(float),
        Type::Bool => Ok(Value::boolean(word as u8 != 0)),
        Type::Term => Ok(machine.handles.get(Handle(word)).unwrap_or(Value::ERROR)),
        Type::String if word == 0 => Ok(Value::ERROR),
        // SAFETY: a string result ends in a zero byte. It may be an argument, and those still live.
        Type::String => match unsafe { CStr::from_ptr(word as *const c_char) }.to_str() {
            Ok(text) => machine.string(text),
            Err(_) => Ok(Value::ERROR),
        },
    };
    for handle in machine.handles.temporary.take().unwrap_or_default() {
        machine.handles.release(handle);
    }
    result
}

impl Machine {
    /// Binds the next `extern` function of the program.
    pub fn bind(&mut self, function: Function) {
        self.functions.push(function);
    }

    /// Calls one on the roots from `base` on, and pops them. An argument or a result that does not
    /// fit gives `error`. May collect.
    pub fn call_extern(&mut self, number: u32, base: usize) -> Result<Value, Halt> {
        // The function may write to the same place.
        self.flush()?;
        let Function { signature, body } = self.functions[number as usize].clone();
        let mut pairs = signature.parameters.iter().zip(self.roots.from(base));
        let fit = pairs.all(|(ty, &value)| ty.admits(self.view(value)));
        if fit {
            // The host gets copies of terms and gives one back, so it cannot change those of the
            // program.
            for index in base..self.roots.len() {
                self.roots[index] = self.afresh(self.roots[index])?;
            }
        }
        let arguments: Vec<Handle> = self
            .roots
            .from(base)
            .iter()
            .map(|&value| self.handles.hold(value))
            .collect();
        self.roots.truncate(base);
        let result = if fit {
            self.in_host(|machine| body(machine, &arguments))
        } else {
            Ok(Value::ERROR)
        };
        for handle in arguments {
            self.handles.release(handle);
        }
        let result = result?;
        // Ctrl-C may have cut the function short, and then its result must not be used.
        self.poll()?;
        self.accept_result(signature.result, result)
    }

    /// What the program gets for a function's result. May collect.
    fn accept_result(&mut self, ty: Type, result: Value) -> Result<Value, Halt> {
        let view = self.view(result);
        let fits = match ty {
            // Unlike an argument, a result may hold a zero byte.
            Type::String => view.as_text().is_some(),
            _ => ty.admits(view),
        };
        if !fits {
            Ok(Value::ERROR)
        } else if ty == Type::Float {
            self.float(view.to_f64().unwrap_or_default())
        } else {
            self.afresh(result)
        }
    }

    fn afresh(&mut self, term: Value) -> Result<Value, Halt> {
        if self.children(term).is_empty() {
            Ok(term)
        } else {
            self.apply(Prim::Afresh, &[term], 0)
        }
    }
}
