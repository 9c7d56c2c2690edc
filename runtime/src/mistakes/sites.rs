//! What the compiler tells the runtime of the places where a program can go wrong.
//!
//! A *site* is such a place, as a number that only the compiler can read. Zero is no place.

use rustc_hash::FxHashMap;

/// Why a site is watched.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Role {
    /// It is not. An `error` that is made there is remembered, in case it decides something later.
    #[default]
    Other,
    /// Its value decides an `if`.
    Branch,
    /// Its value decides whether a `while` or a `do` goes on.
    Loop,
    /// It is the test of a `for`.
    Bound,
    /// It is an operand of an `=` or a `≠` that decides any of those.
    Compared,
    /// It is an operand of an `and` or an `or` whose value is kept.
    Connective,
    /// It is a `not` in a condition. [`Site::condition`] is its operand.
    Negation,
    /// It is a replacement, or a call of the library, whose value is thrown away. `x[i] ← t` needs no entry to
    /// say so.
    Replacement,
    /// It is `arity`, and only strings can arrive.
    StringArity,
    /// It is `=` or `≠`, on terms that replacement can have made cyclic.
    CyclicEquality,
}

impl Role {
    pub(crate) const ALL: [Role; 10] = [
        Role::Other,
        Role::Branch,
        Role::Loop,
        Role::Bound,
        Role::Compared,
        Role::Connective,
        Role::Negation,
        Role::Replacement,
        Role::StringArity,
        Role::CyclicEquality,
    ];

    /// Whether the value there should be a boolean.
    pub fn is_condition(self) -> bool {
        matches!(
            self,
            Role::Branch | Role::Loop | Role::Bound | Role::Connective
        )
    }
}

/// What is known of a site. The default is right for any.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Site {
    /// Why it is watched.
    pub role: Role,
    /// The site of the condition that it decides, if it decides one.
    pub condition: u64,
    /// Whether the program tests for the `error` that can come here, and so means to make it.
    pub expects_error: bool,
    /// Whether the children of the operands may be read. Elsewhere the compiler may have dropped
    /// them, or kept them as bits that are no values.
    pub shows_children: bool,
    /// A bit for each of the first operands that is not passed, since nothing reads it.
    pub dropped: u32,
    /// If the source has a field here where the code has an index: a constructor with that field,
    /// and its position from 0.
    pub field: Option<(crate::Symbol, u32)>,
}

/// The sites of which anything is known.
#[derive(Clone, Default, Debug)]
pub struct Sites(pub FxHashMap<u64, Site>);

impl Sites {
    /// What is known of a site.
    pub fn get(&self, site: u64) -> Site {
        self.0.get(&site).copied().unwrap_or_default()
    }
}
