//! Why a run ends early.

use std::{fmt, io};

use crate::{Assertion, Fault, Status, Unreadable, show_size, text, ulimit};

/// The run stops. [`Machine::take_stop`](crate::Machine::take_stop) says why.
#[derive(Debug, PartialEq, Eq)]
pub struct Halt(pub(crate) ());

/// The reason for a [`Halt`].
#[derive(Debug)]
pub enum Stop {
    /// The heap would pass this many bytes.
    Memory(usize),
    /// The stack would pass this many bytes, in this procedure if it is known.
    Stack(usize, Option<u32>),
    /// The system allows too little memory. The text names the limit that is to blame.
    Shortage(Shortage, &'static str),
    /// Time is up.
    Time,
    /// A term has too many subterms to be printed as a tree.
    Tree,
    /// `--strict` met something.
    Fault(Box<Fault>),
    /// An assertion does not hold.
    Assertion(Box<Assertion>),
    /// Standard input or a file could not be read.
    Input(Box<Unreadable>),
    /// The output could not be written.
    Output(io::Error),
    /// Machine code could not be made.
    Compiler(String),
    /// An `extern` function of Rust failed or panicked. Whoever bound it knows how.
    Host,
}

/// What the system allows too little memory for.
#[derive(Clone, Copy, Debug)]
pub enum Shortage {
    /// Starting a run at all.
    Start,
    /// A heap of more than this many bytes.
    Heap(usize),
    /// A stack of more than this many bytes, in this procedure if it is known.
    Stack(usize, Option<u32>),
}

impl Stop {
    /// A shortage that is blamed on the tightest limit of the process.
    pub fn shortage(shortage: Shortage) -> Stop {
        Stop::Shortage(shortage, ulimit::culprit())
    }

    /// The procedure in which the stack ran out.
    pub fn procedure(&self) -> Option<u32> {
        match *self {
            Stop::Stack(_, procedure) | Stop::Shortage(Shortage::Stack(_, procedure), _) => {
                procedure
            }
            _ => None,
        }
    }

    /// The status that a process ends with. A reader that has gone away wanted no more.
    pub fn status(&self) -> Status {
        match self {
            Stop::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Status::Done,
            Stop::Fault(_) | Stop::Assertion(_) | Stop::Host => Status::Failed,
            Stop::Input(_) | Stop::Output(_) => Status::Refused,
            Stop::Memory(_)
            | Stop::Stack(..)
            | Stop::Shortage(..)
            | Stop::Time
            | Stop::Tree
            | Stop::Compiler(_) => Status::Limit,
        }
    }

    /// What a user of the command line can do about it.
    pub fn help(&self) -> Option<&'static str> {
        Some(match self {
            Stop::Memory(_) => {
                "if the program is meant to keep this much, raise the limit with `--max-memory`"
            }
            Stop::Stack(..) => {
                "if the recursion is meant to go this deep, raise the limit with `--max-stack`"
            }
            Stop::Shortage(..) => "allow the process more memory",
            Stop::Time => {
                "if the program is meant to take this long, raise the limit with `--timeout`"
            }
            Stop::Tree => "`--output shared` prints a result with each shared node once",
            Stop::Compiler(_) => "`--interp` runs the program without it",
            _ => return None,
        })
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Stop::Memory(limit) => {
                write!(
                    formatter,
                    "out of memory: the heap needs more than {}",
                    show_size(*limit)
                )
            }
            Stop::Stack(limit, _) => {
                write!(
                    formatter,
                    "out of stack: the calls need more than {}",
                    show_size(*limit)
                )
            }
            Stop::Shortage(Shortage::Start, culprit) => {
                write!(
                    formatter,
                    "out of memory: {culprit} allows too little to start the run"
                )
            }
            Stop::Shortage(Shortage::Heap(limit), culprit) => {
                write!(
                    formatter,
                    "{}, its share of what {culprit} allows",
                    Stop::Memory(*limit)
                )
            }
            Stop::Shortage(Shortage::Stack(limit, _), culprit) => {
                write!(
                    formatter,
                    "{}, their share of what {culprit} allows",
                    Stop::Stack(*limit, None)
                )
            }
            Stop::Time => write!(
                formatter,
                "out of time: the run did not end within its limit"
            ),
            Stop::Tree => {
                write!(
                    formatter,
                    "too large to print: as a tree, the term has over 4 billion subterms"
                )
            }
            Stop::Fault(_) => write!(formatter, "an operation made `error`"),
            Stop::Assertion(assertion) => assertion.fmt(formatter),
            Stop::Input(unreadable) => formatter.write_str(&unreadable.why),
            Stop::Output(error) => write!(
                formatter,
                "cannot write the results: {}",
                text::reason(error)
            ),
            Stop::Compiler(why) => write!(formatter, "cannot make native code: {why}"),
            Stop::Host => write!(formatter, "a function of the host failed"),
        }
    }
}

/// A call that has not returned.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct CallSite {
    /// The number of the procedure.
    pub callee: u32,
    /// The place of the call, in the compiler's terms.
    pub site: u64,
}
