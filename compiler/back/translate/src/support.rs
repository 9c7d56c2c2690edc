//! Cuts a target's support files into definitions, and picks those that a program needs.
//!
//! A definition starts at an unindented line after a blank one, and has its comment above it. It is
//! needed if the program, or a needed definition, mentions one of its names. Imports of other support
//! files are there only so that each file can be checked alone, and are dropped.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Language;
use crate::scan::identifiers;

struct Definition {
    text: String,
    names: Vec<String>,
    file: usize,
}

/// A target's support code.
pub struct Support {
    language: Language,
    definitions: Vec<Definition>,
    /// Each file's imports of the target's own library.
    imports: Vec<Vec<&'static str>>,
}

/// The support code that a program needs.
pub struct Needed {
    pub imports: BTreeSet<&'static str>,
    pub definitions: Vec<String>,
}

impl Support {
    /// A definition in one file takes the place of those with the same name in earlier ones.
    pub fn new(language: Language, files: &[&'static str]) -> Support {
        let mut support = Support {
            language,
            definitions: Vec::new(),
            imports: Vec::new(),
        };
        for (file, text) in files.iter().enumerate() {
            let is_import = |line: &&str| {
                line.starts_with("#include <")
                    || (line.starts_with("import ") && language == Language::Python)
            };
            support
                .imports
                .push(text.lines().filter(is_import).collect());
            let mut definitions: Vec<Definition> = paragraphs(text)
                .filter(|text| {
                    !["import ", "from ", "#include", "#pragma"]
                        .iter()
                        .any(|it| text.starts_with(it))
                })
                .map(|text| Definition {
                    names: names(text, language),
                    text: without_export(text),
                    file,
                })
                .filter(|definition| !definition.names.is_empty())
                .collect();
            let replaced: FxHashSet<&String> =
                definitions.iter().flat_map(|it| &it.names).collect();
            support
                .definitions
                .retain(|earlier| !earlier.names.iter().any(|name| replaced.contains(name)));
            support.definitions.append(&mut definitions);
        }
        support
    }

    /// Gives a definition another text.
    pub fn redefine(&mut self, name: &str, text: String) {
        let definition = self
            .definitions
            .iter_mut()
            .find(|it| it.names.iter().any(|other| other == name));
        definition.expect("the support code has a default").text = text;
    }

    /// Every name that is defined.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions
            .iter()
            .flat_map(|it| &it.names)
            .map(String::as_str)
    }

    /// The Python modules that are imported.
    pub fn modules(&self) -> impl Iterator<Item = &'static str> {
        self.imports
            .iter()
            .flatten()
            .filter_map(|line| line.strip_prefix("import "))
    }

    pub fn needed_by(&self, program: &str) -> Needed {
        let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (number, definition) in self.definitions.iter().enumerate() {
            definition
                .names
                .iter()
                .for_each(|name| by_name.entry(name).or_default().push(number));
        }
        let (mut kept, mut mentioned, mut unread) =
            (BTreeSet::new(), FxHashSet::default(), vec![program]);
        while let Some(code) = unread.pop() {
            identifiers(code, self.language, |name| {
                let numbers = by_name
                    .get(name)
                    .filter(|_| mentioned.insert(name))
                    .into_iter()
                    .flatten();
                unread.extend(
                    numbers
                        .filter(|&&it| kept.insert(it))
                        .map(|&it| self.definitions[it].text.as_str()),
                );
                mentioned.insert(name);
            });
        }
        let kept = || kept.iter().map(|&number| &self.definitions[number]);
        let is_used = |line: &&str| {
            line.strip_prefix("import ")
                .is_none_or(|module| mentioned.contains(module))
        };
        let imports = match self.language {
            Language::Python => self
                .imports
                .iter()
                .flatten()
                .copied()
                .filter(is_used)
                .collect(),
            _ => kept()
                .flat_map(|it| &self.imports[it.file])
                .copied()
                .collect(),
        };
        Needed {
            imports,
            definitions: kept().map(|it| it.text.clone()).collect(),
        }
    }
}

fn paragraphs(text: &str) -> impl Iterator<Item = &str> {
    let starts_one =
        |&(at, _): &(usize, &str)| text[at + 2..].starts_with(|c: char| !c.is_whitespace());
    let cuts: Vec<usize> = text
        .rmatch_indices("\n\n")
        .filter(starts_one)
        .map(|(at, _)| at + 2)
        .collect();
    let mut start = 0;
    cuts.into_iter()
        .rev()
        .chain([text.len()])
        .map(move |end| text[std::mem::replace(&mut start, end)..end].trim_end())
}

fn without_export(text: &str) -> String {
    text.lines()
        .map(|line| line.strip_prefix("export ").unwrap_or(line))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The names that the unindented lines of a definition declare.
fn names(text: &str, language: Language) -> Vec<String> {
    let declared = |line: &str| {
        let line = line
            .strip_prefix('}')
            .filter(|_| language == Language::C)
            .map_or(line, str::trim_start);
        let line = line
            .strip_prefix("#define ")
            .map_or(line, |rest| rest.split(' ').next().unwrap_or(rest));
        let head = line
            .split(['(', '=', '[', ';', ':', '{', ','])
            .next()?
            .split(" extends ")
            .next()?;
        let name = head.trim_end().rsplit([' ', '*']).next()?;
        let is_name =
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        (is_name
            && !line.starts_with([' ', '#', '/'])
            && !["struct", "union", "enum", "_Static_assert"].contains(&name))
        .then(|| name.into())
    };
    let mut names: Vec<String> = text.lines().filter_map(declared).collect();
    if let Some(enumerators) = text
        .split_once("enum {")
        .and_then(|(_, rest)| rest.split('}').next())
    {
        identifiers(enumerators, language, |name| names.push(name.into()));
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_mentioned_is_kept_and_a_later_file_replaces() {
        let first = "# Header.\n\nimport math\nimport os\n\n\n# One.\ndef one():\n    x = two()\n\n    return math.pi\n\n\n\
                     def two():\n    return os.name\n\n\ndef three():\n    pass\n";
        let support = Support::new(
            Language::Python,
            &[first, "from first import one\n\ntwo = lambda: 2\n"],
        );
        let needed = support.needed_by("one('three')");
        assert_eq!(
            needed.definitions,
            [
                "# One.\ndef one():\n    x = two()\n\n    return math.pi",
                "two = lambda: 2"
            ]
        );
        assert_eq!(Vec::from_iter(needed.imports), ["import math"]);
    }
}
