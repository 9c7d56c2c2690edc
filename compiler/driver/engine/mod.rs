//! The Rust API.

mod builder;
mod convert;
mod error;
mod heap;

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

pub use builder::Builder;
pub use convert::{FromTerm, ToTerm};
pub use error::{Error, ErrorKind};
use heap::Shared;
pub use heap::{Heap, Kind, Term};
use itgl_interp::Interpreter;
use itgl_program::{Facts, Proc, Program};
use itgl_runtime::embed::Failure;
use itgl_runtime::native::SideStack;
use itgl_runtime::{Machine, Stop};

self_cell::self_cell! {
    /// A program, and the interpreter and JIT that borrow it.
    struct Running {
        owner: (Program, Facts),
        #[not_covariant]
        dependent: Interpreter,
    }
}

/// A program, with its machine code and its heap. Dropping it frees both.
///
/// It stays on the thread that made it. Other threads can make their own.
pub struct Engine {
    machine: Box<Machine>,
    shared: Rc<Shared>,
    /// `None` only while the engine is dropped.
    running: Option<Running>,
    stack: SideStack,
    exports: HashMap<String, (Proc, usize)>,
    timeout: Option<Duration>,
    warnings: String,
}

impl Engine {
    /// Starts to make an engine.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The compiler's warnings about the program, as it would print them.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }

    /// The heap, in which terms are made, read and changed.
    pub fn heap(&mut self) -> Heap<'_> {
        Heap::new(&mut self.machine, &self.shared)
    }

    /// Short for [`Heap::make`].
    pub fn make(&mut self, value: impl ToTerm) -> Result<Term, Error> {
        self.heap().make(value)
    }

    /// Short for [`Heap::get`].
    pub fn get<T: FromTerm>(&mut self, term: &Term) -> Result<T, Error> {
        self.heap().get(term)
    }

    /// Calls a procedure. Its arguments are nodes, so it can replace their children.
    ///
    /// The value `error` is a result like any other; see [`Heap::kind`]. After a limit has stopped a
    /// call, the engine can go on.
    pub fn call(&mut self, name: &str, arguments: &[&Term]) -> Result<Term, Error> {
        let id = match self.exports.get(name) {
            Some(&(id, arity)) if arity == arguments.len() => id,
            Some((_, arity)) => {
                return Err(Error::new(
                    ErrorKind::Misuse,
                    format!("`{name}` takes {arity} arguments, not {}", arguments.len()),
                ));
            }
            None => {
                return Err(Error::new(
                    ErrorKind::Misuse,
                    format!("no procedure `{name}` is exported"),
                ));
            }
        };
        let arguments = self.heap().handles(arguments)?;
        let Engine {
            machine,
            running,
            stack,
            timeout,
            ..
        } = self;
        let called = stack.run(|| {
            running
                .as_mut()
                .expect("the engine is not being dropped")
                .with_dependent_mut(|_, interpreter| {
                    machine.call_for_host(&arguments, *timeout, |machine| {
                        interpreter.run(machine, id).map(|()| machine.roots.pop())
                    })
                })
        });
        match (called, self.shared.failure.take()) {
            (Err(Failure::Stopped(Stop::Host)), Some(Ok(error))) => Err(error),
            (Err(Failure::Stopped(Stop::Host)), Some(Err(panic))) => {
                std::panic::resume_unwind(panic)
            }
            (called, _) => self.heap().adopt(called),
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // Freeing a tree recurses as deeply as making it did.
        self.stack.run(|| self.running = None);
    }
}
