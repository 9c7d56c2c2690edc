//! What can go wrong for a Rust host.

use std::fmt;

use itgl_runtime::embed::Failure;
use itgl_runtime::{Shortage, Stop};

/// Why something failed. It displays as a message for a person.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program, or the text of a term, was refused.
    Refused,
    /// The heap reached its limit.
    Memory,
    /// The stack reached its limit.
    Stack,
    /// The call reached its limit of time.
    Time,
    /// A term is of another kind, does not fit, or has no such child.
    Mismatch,
    /// An unknown procedure, a wrong number of arguments, or a term of another engine.
    Misuse,
    /// A function of the host failed, `print` could not write, or no code could be made.
    Other,
    /// An `assert` of the program does not hold.
    Assertion,
    /// An `io` function could not read standard input or a file.
    Input,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error {
            kind,
            message: message.into(),
        }
    }

    /// An error for a function of the host to give. It ends the call that led there.
    pub fn other(message: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Other, message.to_string())
    }

    /// Its sort.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn of(failure: Failure) -> Error {
        let kind = match failure {
            Failure::Stopped(Stop::Memory(_)) => ErrorKind::Memory,
            Failure::Stopped(Stop::Stack(..) | Stop::Shortage(Shortage::Stack(..), _)) => {
                ErrorKind::Stack
            }
            Failure::Stopped(Stop::Shortage(..)) => ErrorKind::Memory,
            Failure::Stopped(Stop::Time) => ErrorKind::Time,
            Failure::Stopped(Stop::Assertion(_)) => ErrorKind::Assertion,
            Failure::Stopped(Stop::Input(_)) => ErrorKind::Input,
            Failure::Stopped(_) => ErrorKind::Other,
            Failure::Mismatch(_) => ErrorKind::Mismatch,
            Failure::Syntax(_) => ErrorKind::Refused,
            Failure::Misuse(_) => ErrorKind::Misuse,
        };
        Error::new(kind, failure.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
