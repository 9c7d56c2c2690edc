//! The part of the library that is written in ITGL.
//!
//! Every `library/*.itgl` of this crate is carried inside it. Such a file is ordinary ITGL, with no
//! entry term, `import` or `cache`, in which a `procedure` may have a dotted name:
//!
//! ```text
//! # Twice `x`.
//! procedure math.double(x) {} sum(x, x);;
//!
//! procedure sum(x, y) {} x + y;;
//! ```
//!
//! - A dotted procedure is a library function, and the comment just above it is its documentation.
//! - Every other procedure, constructor and constant is private to its file.
//! - `internal.*` can be called only by the library and by what the front end makes, and `cursor.*`
//!   is not listed. `primitive.*` and the constructors of [`itgl_runtime::hidden`] can be written
//!   only here. A field is the child at its position there, with no check of the symbol.
//! - A `global` has a literal as its first value.
//! - A symbol in backquotes, like `` `nil` ``, is the one that programs know by that name.
//!
//! A program gets only the definitions that it can reach, as ordinary procedures, so no later stage
//! needs to know of them. `catalogue` finds the definitions, `load` parses those that are reached,
//! and `lower::library` lowers them apart from the program's names.

mod catalogue;
mod load;

use std::sync::OnceLock;

use crate::ast::{Format, Name, Style};
use catalogue::Catalogue;
use itgl_runtime::{Notation, Prim, Symbol, hidden};
pub(crate) use load::{LoadedFile, Loader};

/// A library function that is written in ITGL.
#[derive(PartialEq, Eq, Debug)]
pub struct Function {
    /// Its dotted name.
    pub name: &'static str,
    /// The names of its parameters.
    pub parameters: Vec<&'static str>,
    /// What it does, for a user.
    pub documentation: String,
}

/// The library functions that are written in ITGL. The others are [`itgl_runtime::Prim`]s.
pub fn functions() -> &'static [Function] {
    BUILT_IN.functions()
}

/// Any function of the library, for the tools that describe them.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Entry {
    /// One that is written in Rust.
    Primitive(Prim),
    /// One that is written in ITGL.
    Written(&'static Function),
}

impl Entry {
    /// What a program calls it by.
    pub fn name(self) -> &'static str {
        match self {
            Entry::Primitive(prim) => prim.name(),
            Entry::Written(function) => function.name,
        }
    }

    /// Its name with its parameters.
    pub fn signature(self) -> String {
        let parameters = match self {
            Entry::Primitive(prim) => prim.parameters(),
            Entry::Written(function) => &function.parameters,
        };
        format!("{}({})", self.name(), parameters.join(", "))
    }

    /// What it does, for a user.
    pub fn meaning(self) -> &'static str {
        match self {
            Entry::Primitive(prim) => prim.meaning(),
            Entry::Written(function) => &function.documentation,
        }
    }
}

/// Every function that a program can call by name.
pub fn all() -> impl Iterator<Item = Entry> {
    let primitives = Prim::ALL
        .iter()
        .filter(|prim| prim.notation() == Notation::Library);
    let primitives = primitives.map(|&prim| Entry::Primitive(prim));
    primitives.chain(functions().iter().map(Entry::Written))
}

/// The functions that `for x in t` calls.
pub(crate) const CURSOR: [&str; 4] = ["cursor.first", "cursor.more", "cursor.at", "cursor.next"];

/// The function that `x in t` calls.
pub(crate) const CONTAINS: &str = "internal.contains";

/// The function that shows a term of an `f"…"` in this format.
pub(crate) fn formatter(format: Format) -> &'static str {
    if format == Format::default() {
        "internal.text"
    } else {
        "internal.format"
    }
}

/// The symbol of the collections that a function such as `list.of` makes from arrays.
pub(crate) fn collection_made_by(name: Name) -> Option<Symbol> {
    let collection = hidden::OPAQUE
        .iter()
        .find(|it| it.maker == Some(name.text))?;
    (name.style == Style::Dotted).then_some(collection.symbol)
}

/// One file of the library.
pub(crate) struct File {
    /// Its name without `.itgl`.
    pub stem: &'static str,
    pub text: &'static str,
}

/// A set of library files. Only tests have any but [`BUILT_IN`].
pub(crate) struct Library {
    files: &'static [File],
    /// Made on first use, so that a program that calls only primitives pays nothing for it.
    catalogue: OnceLock<Catalogue>,
}

/// The files that `build.rs` found.
pub(crate) static BUILT_IN: Library =
    Library::new(include!(concat!(env!("OUT_DIR"), "/library_files.rs")));

impl Library {
    pub const fn new(files: &'static [File]) -> Library {
        Library {
            files,
            catalogue: OnceLock::new(),
        }
    }

    pub fn functions(&self) -> &[Function] {
        &self.catalogue().functions
    }

    /// Whether there is a function of this name, of any kind, for a program or for the library.
    pub fn has(&self, name: &str, is_library: bool) -> bool {
        Prim::named(name).is_some()
            || (is_library && Prim::named_in_library(name).is_some())
            || self.arity(name, is_library).is_some()
    }

    /// The name and the arity of a function that is written in ITGL.
    pub fn arity(&self, name: &str, is_library: bool) -> Option<(&'static str, usize)> {
        if !is_library && name.starts_with("internal.") {
            return None;
        }
        let (&name, &(_, arity)) = self.catalogue().public.get_key_value(name)?;
        Some((name, arity))
    }

    /// The name of every function that is offered to programs.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        let primitives = Prim::ALL
            .iter()
            .filter(|prim| prim.notation() == Notation::Library);
        let written = self.functions().iter().map(|function| function.name);
        primitives.map(|prim| prim.name()).chain(written)
    }

    /// Whether one of those begins with this word and a dot.
    pub fn has_family(&self, word: &str) -> bool {
        self.names().any(|name| {
            name.split_once('.')
                .is_some_and(|(family, _)| family == word)
        })
    }

    fn catalogue(&self) -> &Catalogue {
        self.catalogue.get_or_init(|| Catalogue::of(self.files))
    }
}

#[cfg(test)]
mod tests {
    use itgl_runtime::Prim;
    use rustc_hash::FxHashSet;

    use super::*;

    #[test]
    fn each_function_has_documentation_and_a_name_of_its_own() {
        let mut names: FxHashSet<&str> = Prim::ALL.iter().map(|prim| prim.name()).collect();
        for function in functions() {
            assert!(names.insert(function.name), "{function:?}");
            assert!(!function.documentation.is_empty(), "{function:?}");
        }
        assert!(names.contains("math.gcd"));
    }
}
