//! What procedures, globals and symbols are called, so that the text means what the tree does.
//!
//! A symbol's name shows in results, so it never changes. Procedures and globals give way.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use itgl_program::{Global, Origin, Proc, Procedure, Program};
use itgl_runtime::text::write_name;
use itgl_runtime::{Ground, Prim, Shape, Symbol};
use itgl_source::Sources;
use itgl_syntax::library;
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{Callable, Census};
use crate::shapes::{is_qualified, is_visible};

/// The words that begin a statement, unless the program defines, declares or assigns them.
pub const STATEMENT_WORDS: [&str; 2] = ["assert", "continue"];

/// A name, in backquotes if it needs them.
pub fn spelling(name: &str) -> String {
    let mut text = String::new();
    write_name(&mut text, name);
    text
}

/// A procedure's name for a report.
pub fn shown_name(procedure: &Procedure, sources: &Sources) -> String {
    if procedure.derived.is_some() || is_qualified(procedure, sources) {
        procedure.name.clone()
    } else {
        spelling(&procedure.name)
    }
}

/// Names that are taken.
#[derive(Clone, Default)]
pub struct Taken {
    pub names: FxHashSet<String>,
    /// For each stem, the number of the last name that was made from it.
    counts: FxHashMap<String, usize>,
}

impl Taken {
    /// Takes the first free name of `numbered(1)`, `numbered(2)` and so on.
    pub fn fresh(&mut self, stem: &str, numbered: impl Fn(usize) -> String) -> String {
        let count = self.counts.entry(stem.into()).or_default();
        loop {
            *count += 1;
            let name = numbered(*count);
            if self.names.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// The names of a whole program.
pub struct Names {
    /// Without backquotes. A solver has the name of its function.
    pub procedures: SecondaryMap<Proc, String>,
    /// The same, as a set.
    pub defined: FxHashSet<String>,
    /// The symbols that would mean something else without a `constructor` item.
    pub declared: BTreeSet<Symbol>,
    /// The names that are no variables when they are bare, whatever their shape.
    pub nullary: FxHashSet<String>,
    /// The names that no variable may have.
    pub reserved: FxHashSet<String>,
    /// What comes before the dot in the names of the library, if the program could write a field.
    pub families: FxHashSet<&'static str>,
    /// What to write after `@` for a procedure or library function that may be called through it.
    pub callable: FxHashMap<Symbol, String>,
    /// By their nodes.
    globals: FxHashMap<Ground, String>,
}

impl Names {
    pub fn new(program: &Program, sources: &Sources, prefix: &str) -> Names {
        let census = Census::of(program);
        let mut taken = Taken::default();
        let words = STATEMENT_WORDS.into_iter();
        let needed_words = words.filter(|word| census.needed.contains(word));
        let mut names = Names {
            procedures: procedure_names(program, sources, prefix, &census, &mut taken),
            defined: FxHashSet::default(),
            declared: BTreeSet::new(),
            nullary: FxHashSet::default(),
            reserved: needed_words.map(String::from).collect(),
            families: families(program),
            callable: FxHashMap::default(),
            globals: FxHashMap::default(),
        };
        for (id, procedure) in &program.procedures {
            if !is_named(procedure) {
                continue;
            }
            names.defined.insert(names.procedures[id].clone());
            // Without rules, only a call would give it an arity.
            if procedure.arity == 0 || procedure.code().next().is_none() {
                names.nullary.insert(names.procedures[id].clone());
            }
        }
        for (&symbol, &callable) in &census.callable {
            let name = match callable {
                Callable::Procedure(id) => spelling(&names.procedures[id]),
                Callable::Library => program.symbols.name(symbol).trim_end_matches('~').into(),
                Callable::Constructor => continue,
            };
            names.callable.insert(symbol, name);
        }
        names.declare(program, &census);
        names.name_globals(program, &mut taken);
        names
    }

    pub fn global(&self, global: &Global) -> &str {
        &self.globals[&global.node]
    }

    fn declare(&mut self, program: &Program, census: &Census) {
        let symbols = &program.symbols;
        for symbol in symbols.all().filter(|&it| is_visible(program, it)) {
            let Shape::Fixed(arity) = symbols.shape(symbol) else {
                continue;
            };
            let name = symbols.name(symbol);
            if self.defined.contains(name) || self.callable.contains_key(&symbol) {
                continue;
            }
            // An input can bring the `@` of a constructor that the code does not mention.
            let is_used = census.mentions(symbol) || census.callable.contains_key(&symbol);
            let has_fields = !symbols.fields(symbol).is_empty();
            if has_fields || is_used && census.needs_declaration(symbol, name, arity as usize) {
                self.declared.insert(symbol);
                if arity == 0 {
                    self.nullary.insert(name.into());
                }
            }
        }
    }

    /// Gives each global a name that nothing else has. `taken` has the procedures and symbols.
    fn name_globals(&mut self, program: &Program, taken: &mut Taken) {
        taken
            .names
            .extend(self.families.iter().map(|&it| it.into()));
        for &entry in &program.entries {
            let entry = &program.procedures[entry];
            let inputs = entry.locals.values().take(entry.arity);
            taken.names.extend(inputs.cloned());
        }
        let mut globals: Vec<&Global> = program.globals.iter().collect();
        globals.retain(|global| !global.is_library);
        // Those of the main file choose first.
        globals.sort_by_key(|global| global.name.contains('.'));
        for global in globals {
            let mut name = plain_name(&global.name);
            if Prim::named(&name).is_some() || !taken.names.insert(name.clone()) {
                name = numbered(&name, taken);
            }
            self.reserved.insert(name.clone());
            self.globals.insert(global.node, name);
        }
    }
}

/// Whether the text defines or calls a procedure by a name of its own.
fn is_named(procedure: &Procedure) -> bool {
    procedure.origin != Origin::Entry && !procedure.is_library && procedure.derived.is_none()
}

fn families(program: &Program) -> FxHashSet<&'static str> {
    // The library is read only if it must be.
    if !program.procedures.values().any(|it| it.is_library) && program.globals.is_empty() {
        return FxHashSet::default();
    }
    let dotted = library::all().filter_map(|entry| entry.name().split_once('.'));
    let mut families: FxHashSet<_> = dotted.map(|(family, _)| family).collect();
    families.insert("cursor");
    families
}

/// `m_name` for `m.name`.
fn plain_name(qualified: &str) -> String {
    qualified.replace(['.', '~', '/'], "_")
}

/// Takes the first free name of `name2`, `name3` and so on.
fn numbered(name: &str, taken: &mut Taken) -> String {
    let stem = name.trim_end_matches('\'');
    taken.fresh(name, |count| format!("{stem}{}", count + 1))
}

/// Whether a symbol of a procedure's name is its own `@f`. In a module that does not see the
/// procedure, the name can be a constructor.
fn is_top_of(procedure: &Procedure, symbol: Symbol, program: &Program, census: &Census) -> bool {
    match program.symbols.shape(symbol) {
        Shape::Sized => true,
        Shape::Fixed(_) if !program.symbols.fields(symbol).is_empty() => false,
        Shape::Fixed(arity) if arity as usize != procedure.arity => !census.mentions(symbol),
        Shape::Fixed(arity) => arity == 0 || !census.applied.contains(&symbol),
    }
}

/// Leaves in `taken` the names of all procedures and symbols.
fn procedure_names(
    program: &Program,
    sources: &Sources,
    prefix: &str,
    census: &Census,
    taken: &mut Taken,
) -> SecondaryMap<Proc, String> {
    let symbols = &program.symbols;
    let mut names = SecondaryMap::<Proc, String>::new();
    // A procedure must not hide a library function that the text calls.
    taken
        .names
        .extend(census.needed.iter().map(|&it| it.into()));

    let mut procedures: Vec<_> = program.procedures.iter().collect();
    procedures.retain(|(_, it)| is_named(it) && it.origin != Origin::Solver);
    // The names that `-e` and a host know come first.
    procedures.sort_by_key(|(_, it)| is_qualified(it, sources));

    // Every procedure that can have the name that it wants gets it, before any name is made up.
    let mut displaced = Vec::new();
    for (id, procedure) in procedures {
        // A result can show `@m.f`, so that procedure keeps its dot.
        let is_shown = symbols.named(&procedure.name).any(|it| census.mentions(it));
        let name = if is_qualified(procedure, sources) && !is_shown {
            format!("{prefix}{}", plain_name(&procedure.name))
        } else {
            format!("{prefix}{}", procedure.name)
        };
        // A symbol with a new name for a procedure is a constructor, which the procedure would hide.
        let is_authors = name == procedure.name && procedure.origin != Origin::Loop;
        let is_own = |symbol| is_authors && is_top_of(procedure, symbol, program, census);
        if symbols.named(&name).all(is_own) && taken.names.insert(name.clone()) {
            names[id] = name;
        } else {
            displaced.push((id, name));
        }
    }
    for symbol in symbols.all() {
        taken.names.insert(symbols.name(symbol).into());
    }
    for (id, name) in displaced {
        names[id] = numbered(&name, taken);
    }

    let functions: FxHashMap<&str, Proc> = program
        .specifications
        .iter()
        .map(|it| (&*program.procedures[it.function].name, it.function))
        .collect();
    for (id, procedure) in &program.procedures {
        if procedure.origin == Origin::Solver {
            names[id] = names[functions[&*procedure.name]].clone();
        }
    }
    names
}
