//! The author's names as identifiers of a target.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use itgl_program::{Derived, Origin, Proc, Procedure, Program};
use itgl_runtime::{Shape, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::is_nfkc;

use crate::Language;
use crate::additions::{Additions, own_symbols};
use crate::emit::INNER_NAME;
use crate::support::Support;
use crate::target::Target;

/// The letters outside ASCII that all the targets take in identifiers.
const SCRIPTS: [(char, char); 7] = [
    ('À', 'ɏ'),
    ('Α', 'ω'),
    ('Ѐ', 'џ'),
    ('ぁ', 'ゔ'),
    ('ァ', 'ヺ'),
    ('一', '龥'),
    ('가', '힣'),
];

/// The nearest identifier. It does not start with `_`, where the targets keep names of their own.
pub fn identifier(name: &str) -> String {
    let is_kept = |c: char| {
        let is_shared = SCRIPTS
            .iter()
            .any(|&(first, last)| (first..=last).contains(&c));
        // Python normalises identifiers, so two that differ only before that would be one.
        c.is_ascii_alphanumeric()
            || (is_shared && c.is_alphabetic() && is_nfkc(c.encode_utf8(&mut [0; 4])))
    };
    let text: String = name
        .chars()
        .map(|c| if is_kept(c) { c } else { '_' })
        .collect();
    if text.starts_with(char::is_alphabetic) {
        text
    } else {
        format!("v{text}")
    }
}

/// Hands out distinct names.
#[derive(Default)]
pub struct Namer {
    taken: FxHashSet<String>,
    /// How many variations of each name have been tried.
    tried: FxHashMap<String, usize>,
}

impl Namer {
    /// The name itself if it is free, or else the first free one of `name_`, `name_2` and so on.
    pub fn claim(&mut self, name: &str, is_barred: impl Fn(&str) -> bool) -> String {
        let tried = self.tried.entry(name.into()).or_default();
        loop {
            let candidate = match *tried {
                0 => name.into(),
                1 => format!("{name}_"),
                // A whole family of names may be barred.
                number if is_barred(&format!("{name}_{number}")) => format!("v{number}_{name}_"),
                number => format!("{name}_{number}"),
            };
            *tried += 1;
            if !is_barred(&candidate) && self.taken.insert(candidate.clone()) {
                return candidate;
            }
        }
    }
}

/// The names that a whole translation shares.
pub struct Globals {
    /// The target's own words, and the names of the support code.
    reserved: FxHashSet<String>,
    pub procedures: SecondaryMap<Proc, String>,
    /// The procedures that a host can call, under the names that it knows.
    pub exports: Vec<(String, Proc)>,
    /// Every symbol but `array`, `tuple` and the reserved ones.
    pub symbols: BTreeMap<Symbol, String>,
    /// The function that runs the entry terms.
    pub main: String,
    /// The function that gives the global variables their first values.
    pub initialisation: String,
    /// The global variables, by number. One of the library's has no name.
    pub variables: Vec<String>,
    /// The attribute for each field.
    pub fields: BTreeMap<String, String>,
}

impl Globals {
    pub fn new(
        program: &Program,
        additions: &Additions,
        target: &dyn Target,
        support: &Support,
        prefix: &str,
    ) -> Globals {
        let words = target.words();
        let mut reserved: FxHashSet<String> = words
            .reserved
            .split_whitespace()
            .map(String::from)
            .collect();
        for name in support.names().chain(["itgl_main"]) {
            reserved.insert(name.into());
            reserved.insert(target.with_prefix(name, prefix));
        }
        if additions.any {
            reserved.insert(INNER_NAME.into());
        }
        // A variable may hide one of these, but a global would hide it from the support code too.
        let library: FxHashSet<&str> = words
            .library
            .split_whitespace()
            .chain(support.modules())
            .chain(
                words
                    .added_library
                    .split_whitespace()
                    .filter(|_| additions.any),
            )
            .collect();
        let is_barred =
            |name: &str| reserved.contains(name) || library.contains(name) || target.bars(name);

        let mut namer = Namer::default();
        // The names that a host knows need only differ from each other.
        let mut public_namer = Namer::default();
        let mut procedures = SecondaryMap::new();
        let mut exports = Vec::new();
        let mut ordinals: SecondaryMap<Proc, usize> = SecondaryMap::new();
        for (ordinal, &entry) in (1..).zip(&program.entries) {
            ordinals[entry] = ordinal;
        }
        for id in naming_order(program) {
            if additions.native(id).is_some()
                || (additions.any && is_accessor(&program.procedures[id]))
            {
                continue;
            }
            if additions.sort == Some(id) {
                procedures[id] = target.helper_name("internal_sort");
                continue;
            }
            let wanted = wanted_name(&program.procedures[id], ordinals[id], prefix);
            procedures[id] = namer.claim(&wanted, is_barred);
            if program.procedures[id].is_public() {
                exports.push((public_namer.claim(&wanted, |_| false), id));
            }
        }
        exports.sort_by_key(|(_, id)| *id);

        let mut variables = Vec::new();
        for global in program.globals.iter().take(additions.globals.len()) {
            variables.push(if global.is_library {
                String::new()
            } else {
                namer.claim(&identifier(&global.name), is_barred)
            });
        }

        let mut symbols = BTreeMap::new();
        let named: Vec<Symbol> = match words.language {
            Language::C => program
                .symbols
                .all()
                .filter(|&it| it > Symbol::TUPLE)
                .collect(),
            Language::Python | Language::JavaScript => own_symbols(program).collect(),
        };
        for symbol in named {
            let name = identifier(program.symbols.name(symbol));
            let suffix = match program.symbols.shape(symbol) {
                Shape::Sized => "_n",
                Shape::Fixed(_) => "",
            };
            let wanted = format!("{}{name}{suffix}", words.symbol_prefix);
            symbols.insert(symbol, namer.claim(&wanted, is_barred));
        }
        let main = namer.claim(&target.helper_name("entry_terms"), is_barred);
        let initialisation = namer.claim(&target.helper_name("set_globals"), is_barred);
        // No variable of an entry term may hide it.
        if additions.any {
            reserved.insert(initialisation.clone());
        }
        Globals {
            reserved,
            procedures,
            exports,
            symbols,
            initialisation,
            main,
            variables,
            fields: attributes(program, target),
        }
    }

    /// Whether a name is the target's or the support code's.
    pub fn is_reserved(&self, name: &str) -> bool {
        self.reserved.contains(name)
    }
}

fn is_accessor(procedure: &Procedure) -> bool {
    matches!(
        procedure.derived,
        Some(Derived::Field(_) | Derived::SetField(_))
    )
}

/// The name of each field's attribute.
fn attributes(program: &Program, target: &dyn Target) -> BTreeMap<String, String> {
    let is_barred = |name: &str| {
        target
            .words()
            .members
            .split_whitespace()
            .any(|it| it == name)
    };
    let mut namer = Namer::default();
    let mut attributes = BTreeMap::new();
    for field in own_symbols(program).flat_map(|symbol| program.symbols.fields(symbol)) {
        // `_` is a child without a name.
        attributes
            .entry(field.clone())
            .or_insert_with(|| match field.as_str() {
                "_" => String::new(),
                _ => namer.claim(&identifier(field), is_barred),
            });
    }
    attributes
}

/// Exported names that need no change come first, so that no other takes their place.
fn naming_order(program: &Program) -> Vec<Proc> {
    let mut order: Vec<Proc> = program.procedures.keys().collect();
    order.sort_by_key(|&id| {
        let procedure = &program.procedures[id];
        let is_changed = identifier(&procedure.name) != procedure.name;
        (!procedure.is_public(), is_changed)
    });
    order
}

/// `ordinal` counts the entry terms from 1.
fn wanted_name(procedure: &Procedure, ordinal: usize, prefix: &str) -> String {
    identifier(&match procedure.origin {
        Origin::Solver => format!("{prefix}solve_{}", procedure.name),
        Origin::Entry => format!("{prefix}entry_{ordinal}"),
        _ => format!("{prefix}{}", procedure.name),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_becomes_an_identifier() {
        let names = ["x'", "größe", "π", "ﬁ", "a b\"*/\n", "__init__", "1st", ""].map(identifier);
        assert_eq!(
            names,
            [
                "x_",
                "größe",
                "π",
                "v_",
                "a_b____",
                "v__init__",
                "v1st",
                "v"
            ]
        );
    }
}
