//! Terms, and what a Rust host can do with them.
//!
//! This is where the engine meets the safety contract of [`Machine::new`] against any safe host. A
//! [`Term`] holds a handle and never a [`Value`], and is checked to be this engine's before it is
//! used. A value is read from its handle only after the last allocation before its use.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use itgl_runtime::embed::{self, Failure, Handle};
use itgl_runtime::{Halt, Machine, Value};

use super::{Error, ErrorKind, FromTerm, ToTerm};

/// What an engine shares with its terms and with the host's functions.
#[derive(Default)]
pub(super) struct Shared {
    /// The handles of terms that were dropped. A term cannot reach the machine to release its own.
    dropped: RefCell<Vec<Handle>>,
    /// How a function of the host failed or panicked.
    pub failure: Cell<Option<std::thread::Result<Error>>>,
}

/// A node in an engine's heap, which stays alive while this or a clone does.
#[derive(Clone)]
pub struct Term(Rc<Held>);

struct Held {
    handle: Handle,
    shared: Rc<Shared>,
}

impl Drop for Held {
    fn drop(&mut self) {
        self.shared.dropped.borrow_mut().push(self.handle);
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Term").finish_non_exhaustive()
    }
}

/// The kinds of [`Term`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Kind {
    /// An integer of any size.
    Int,
    /// A float.
    Float,
    /// A string.
    String,
    /// `true` or `false`.
    Bool,
    /// `undefined`.
    Undefined,
    /// `error`.
    Error,
    /// Any other term with no children, such as `nil` and `[]`.
    Constant,
    /// A symbol with children.
    Node,
    /// A list.
    List,
    /// A map, by term or by node.
    Map,
    /// A set, by term or by node.
    Set,
    /// A heap of priorities and items.
    Heap,
    /// A procedure as a value.
    Procedure,
}

/// An engine's heap. Children count from 1, as in ITGL.
pub struct Heap<'a> {
    pub(super) machine: &'a mut Machine,
    shared: &'a Rc<Shared>,
}

impl<'a> Heap<'a> {
    pub(super) fn new(machine: &'a mut Machine, shared: &'a Rc<Shared>) -> Heap<'a> {
        Heap { machine, shared }
    }

    /// The same heap, for lending to the host's code. Safe code can assign another engine's heap
    /// through a `&mut Heap`, so one that has been lent no longer shows which terms are ours.
    pub(super) fn reborrow(&mut self) -> Heap<'_> {
        Heap::new(self.machine, self.shared)
    }

    /// A term's handle. This is also when dropped terms are released.
    pub(super) fn handle(&mut self, term: &Term) -> Result<Handle, Error> {
        self.release_dropped();
        if !Rc::ptr_eq(&term.0.shared, self.shared) {
            return Err(Error::new(
                ErrorKind::Misuse,
                "the term belongs to another engine",
            ));
        }
        Ok(term.0.handle)
    }

    fn release_dropped(&mut self) {
        for handle in self.shared.dropped.borrow_mut().drain(..) {
            // This cannot fail, since each handle has one owner, which drops it once.
            _ = self.machine.release(handle);
        }
    }

    pub(super) fn handles(&mut self, terms: &[&Term]) -> Result<Vec<Handle>, Error> {
        self.release_dropped();
        terms.iter().map(|term| self.handle(term)).collect()
    }

    /// A term's value, which is good until the next allocation.
    pub(super) fn value(&mut self, term: &Term) -> Result<Value, Error> {
        let handle = self.handle(term)?;
        self.machine.held(handle).map_err(Error::of)
    }

    pub(super) fn adopt(&mut self, handle: Result<Handle, Failure>) -> Result<Term, Error> {
        Ok(Term(Rc::new(Held {
            handle: handle.map_err(Error::of)?,
            shared: Rc::clone(self.shared),
        })))
    }

    /// A term for what a request of the machine makes.
    pub(super) fn request(
        &mut self,
        request: impl FnOnce(&mut Machine) -> Result<Handle, Failure>,
    ) -> Result<Term, Error> {
        self.release_dropped();
        let handle = request(self.machine);
        self.adopt(handle)
    }

    pub(super) fn build(
        &mut self,
        build: impl FnOnce(&mut Machine) -> Result<Value, Halt>,
    ) -> Result<Term, Error> {
        self.request(|machine| machine.make(build))
    }

    /// The error for a term that is not what is wanted.
    pub(super) fn mismatch(&mut self, term: &Term, wanted: &str) -> Error {
        match self.value(term) {
            Ok(value) => Error::of(self.machine.mismatch(value, wanted)),
            Err(error) => error,
        }
    }

    /// The term for a Rust value.
    pub fn make(&mut self, value: impl ToTerm) -> Result<Term, Error> {
        let term = value.to_term(&mut self.reborrow())?;
        // The host's code may have given a term of another engine.
        self.handle(&term)?;
        Ok(term)
    }

    /// The Rust value for a term.
    pub fn get<T: FromTerm>(&mut self, term: &Term) -> Result<T, Error> {
        self.handle(term)?;
        T::from_term(&mut self.reborrow(), term)
    }

    /// `name(children…)`, or the constant `name` if there are none.
    pub fn node(&mut self, name: &str, children: &[&Term]) -> Result<Term, Error> {
        let children = self.handles(children)?;
        self.request(|machine| machine.make_node(Some(name), &children))
    }

    /// Any term but a procedure, from its printed form. Nothing in it is evaluated.
    pub fn parse(&mut self, text: &str) -> Result<Term, Error> {
        self.request(|machine| machine.parse(text))
    }

    /// The printed form.
    pub fn print(&mut self, term: &Term) -> Result<String, Error> {
        let handle = self.handle(term)?;
        self.machine.show(handle).map_err(Error::of)
    }

    /// What sort of term it is.
    pub fn kind(&mut self, term: &Term) -> Result<Kind, Error> {
        let handle = self.handle(term)?;
        Ok(match self.machine.kind(handle).map_err(Error::of)? {
            embed::Kind::Int => Kind::Int,
            embed::Kind::Float => Kind::Float,
            embed::Kind::String => Kind::String,
            embed::Kind::Bool => Kind::Bool,
            embed::Kind::Undefined => Kind::Undefined,
            embed::Kind::Error => Kind::Error,
            embed::Kind::Constant => Kind::Constant,
            embed::Kind::Node => Kind::Node,
            embed::Kind::List => Kind::List,
            embed::Kind::Map => Kind::Map,
            embed::Kind::Set => Kind::Set,
            embed::Kind::Heap => Kind::Heap,
            embed::Kind::Procedure => Kind::Procedure,
        })
    }

    /// The symbol of a node or a constant: `array` for `[1, 2]`, and `tuple` for `(1, 2)`. For a
    /// collection it is the function that it prints as, such as `list.of`.
    pub fn name(&mut self, term: &Term) -> Result<String, Error> {
        let handle = self.handle(term)?;
        self.machine
            .name(handle)
            .map(String::from)
            .map_err(Error::of)
    }

    /// The number of children, or of a collection's elements.
    pub fn arity(&mut self, term: &Term) -> Result<usize, Error> {
        let handle = self.handle(term)?;
        self.machine.arity(handle).map_err(Error::of)
    }

    /// `term[index]`: a child, an element of a list, or the value of an integer key of a map.
    pub fn child(&mut self, term: &Term, index: usize) -> Result<Term, Error> {
        let handle = self.handle(term)?;
        self.request(|machine| machine.child(handle, index))
    }

    /// `term[index] ← child`, in place, where [`Heap::child`] would succeed.
    pub fn replace(&mut self, term: &Term, index: usize, child: &Term) -> Result<(), Error> {
        let term = self.handle(term)?;
        let child = self.handle(child)?;
        self.machine
            .replace_child(term, index, child)
            .map_err(Error::of)
    }
}
