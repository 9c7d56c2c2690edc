//! What the compiler knows of a value, and of a store, in the procedure that it is writing.

/// What a value can be at run time.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    Boolean,
    Intension,
    Function,
    Store,
    /// Any of those.
    Value,
    /// What a call gives: a value or a failure.
    Returned,
    /// What a location holds: a value, a thunk or `unset`.
    Contents,
    /// What forcing that gives: a value, a failure or `unset`.
    Forced,
}

impl Kind {
    pub fn is_data(self) -> bool {
        matches!(self, Kind::Number | Kind::Boolean)
    }

    pub fn may_be_failure(self) -> bool {
        matches!(self, Kind::Returned | Kind::Forced)
    }

    pub fn may_be_unset(self) -> bool {
        matches!(self, Kind::Contents | Kind::Forced)
    }

    /// What either of two branches can give. Each has returned any failure by then.
    pub fn join(self, other: Kind) -> Kind {
        if self == other {
            self
        } else if self == Kind::Contents || other == Kind::Contents {
            Kind::Contents
        } else {
            Kind::Value
        }
    }

    /// The ITGL predicate for a definite kind, and what messages call it.
    pub fn test(self) -> (&'static str, &'static str) {
        match self {
            Kind::Number => ("is.integer", "a number"),
            Kind::Boolean => ("is_boolean", "a truth value"),
            Kind::Intension => ("is_intension", "an intension"),
            Kind::Function => ("is_closure", "a function"),
            Kind::Store => ("is_store", "a store"),
            Kind::Value | Kind::Returned | Kind::Contents | Kind::Forced => {
                unreachable!("no operator asks for these")
            }
        }
    }
}

/// An ITGL variable or literal, which may be written any number of times.
#[derive(Clone)]
pub struct Operand {
    pub text: String,
    pub kind: Kind,
}

impl Operand {
    pub fn new(text: String, kind: Kind) -> Operand {
        Operand { text, kind }
    }
}

/// The contents of each direct location, and then the array of the others.
pub type Store = Vec<Operand>;

pub fn children(store: &Store) -> impl Iterator<Item = String> {
    store.iter().map(|child| child.text.clone())
}

/// The expression that makes a store into a node.
pub fn store_node(store: &Store) -> String {
    call("store", children(store))
}

/// The ITGL name of a variable. The prefix keeps it apart from ITGL's keywords and from our names.
pub fn variable(name: &str) -> String {
    format!("v_{name}")
}

/// `name(arguments)`, or just the name if there are none.
pub fn call(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<String> = arguments.into_iter().collect();
    if arguments.is_empty() {
        name.into()
    } else {
        format!("{name}({})", arguments.join(", "))
    }
}
