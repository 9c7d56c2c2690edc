//! The Rust API.

mod builder;
mod collections;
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
use itgl_source::Sources;

use crate::command::stops;

self_cell::self_cell! {
    /// A program, and the interpreter and JIT that borrow it.
    struct Running {
        owner: (Program, Facts),
        #[not_covariant]
        dependent: Interpreter,
    }
}

/// A procedure that the host can call.
struct Export {
    id: Proc,
    arity: usize,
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
    exports: HashMap<String, Export>,
    timeout: Option<Duration>,
    warnings: String,
    sources: Sources,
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
    /// The value `error` is a result like any other; see [`Heap::kind`]. After a limit has stopped
    /// a call, the engine can go on.
    pub fn call(&mut self, name: &str, arguments: &[&Term]) -> Result<Term, Error> {
        let misuse = |message| Err(Error::new(ErrorKind::Misuse, message));
        let Some(&Export { id, arity }) = self.exports.get(name) else {
            return misuse(format!("no procedure `{name}` is exported"));
        };
        let given = arguments.len();
        if given != arity {
            return misuse(format!("`{name}` takes {arity} arguments, not {given}"));
        }
        let arguments = self.heap().handles(arguments)?;
        let running = self.running.as_mut().expect("it is not being dropped");
        // The JIT may compile during the call, and needs the compiler's stack for that.
        let called = self.stack.run(|| {
            running.with_dependent_mut(|_, interpreter| {
                let run = |machine: &mut Machine| {
                    interpreter.run(machine, id)?;
                    Ok(machine.roots.pop())
                };
                self.machine.call_for_host(&arguments, self.timeout, run)
            })
        });
        // A function of the host that failed or panicked has left the reason here.
        match (called, self.shared.failure.take()) {
            (Err(Failure::Stopped(Stop::Host)), Some(Ok(error))) => Err(error),
            (Err(Failure::Stopped(Stop::Host)), Some(Err(panic))) => {
                std::panic::resume_unwind(panic)
            }
            (Err(Failure::Stopped(stop @ (Stop::Assertion(_) | Stop::Input(_)))), _) => {
                let (program, _) = running.borrow_owner();
                let message = stops::explain(&stop, program, &self.sources);
                let kind = Error::of(Failure::Stopped(stop)).kind();
                Err(Error::new(kind, self.sources.render(&message, false)))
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
