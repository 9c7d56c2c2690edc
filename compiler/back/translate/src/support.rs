//! Cuts a target's support files into definitions, and picks those that a program needs.
//!
//! A definition starts at an unindented line after a blank one, and has its comment above it. It
//! is needed if the program, or a needed definition, mentions one of its names. Imports of other
//! support files are there so that each file can be checked alone, and are dropped. A definition
//! that is imported `as` another name gets that name, so that the one in its place can call it.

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

impl Needed {
    pub fn import_lines(&self) -> String {
        self.imports
            .iter()
            .map(|line| format!("{line}\n"))
            .collect()
    }
}

impl Support {
    /// A definition in one file takes the place of those with the same name in earlier ones.
    pub fn new(language: Language, files: &[&'static str]) -> Support {
        let mut support = Support {
            language,
            definitions: Vec::new(),
            imports: Vec::new(),
        };
        for text in files {
            support.add_file(text);
        }
        support
    }

    fn add_file(&mut self, text: &'static str) {
        let file = self.imports.len();
        let is_library_import = |line: &&str| {
            line.starts_with("#include <")
                || (line.starts_with("import ") && self.language == Language::Python)
        };
        self.imports
            .push(text.lines().filter(is_library_import).collect());

        let mut definitions = Vec::new();
        for paragraph in paragraphs(text) {
            let is_preamble = ["import ", "from ", "#include", "#pragma"]
                .iter()
                .any(|start| paragraph.starts_with(start));
            if is_preamble {
                self.rename_imported(paragraph);
            }
            let names = names(paragraph, self.language);
            if !is_preamble && !names.is_empty() {
                definitions.push(Definition {
                    text: without_export(paragraph),
                    names,
                    file,
                });
            }
        }
        let replaced: FxHashSet<&String> = definitions.iter().flat_map(|it| &it.names).collect();
        self.definitions
            .retain(|earlier| !earlier.names.iter().any(|name| replaced.contains(name)));
        self.definitions.append(&mut definitions);
    }

    /// Follows each `old as new` in some imports.
    fn rename_imported(&mut self, imports: &str) {
        let words: Vec<&str> = imports.split([' ', ',', '\n']).collect();
        for &[old, word, new] in words.array_windows() {
            if word != "as" {
                continue;
            }
            let definition = self.definitions.iter_mut().find(|it| it.names == [old]);
            let definition = definition.expect("an earlier file defines it");
            definition.names = vec![new.into()];
            definition.text = definition
                .text
                .replacen(&format!(" {old}("), &format!(" {new}("), 1);
        }
    }

    /// Gives a definition another text.
    pub fn redefine(&mut self, name: &str, text: String) {
        let definition = self
            .definitions
            .iter_mut()
            .find(|it| it.names.iter().any(|other| other == name));
        definition.expect("the support code has a default").text = text;
    }

    /// Keeps the lines after each `#ifdef` of a feature, or else those after its `#else`. Such lines
    /// are inside one definition, and have no other directive among them.
    pub fn select(&mut self, feature: &str, is_on: bool) {
        let opening = format!("#ifdef {feature}");
        for definition in &mut self.definitions {
            let mut kept = Vec::new();
            // Inside such a conditional, whether this branch is the one to keep.
            let mut branch = None;
            for line in definition.text.lines() {
                match branch {
                    None if line == opening => branch = Some(is_on),
                    Some(_) if line == "#else" => branch = Some(!is_on),
                    Some(_) if line == "#endif" => branch = None,
                    Some(false) => {}
                    None | Some(true) => kept.push(line),
                }
            }
            definition.text = kept.join("\n");
        }
    }

    /// Every name that is defined.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions
            .iter()
            .flat_map(|it| &it.names)
            .map(String::as_str)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.names().any(|defined| defined == name)
    }

    /// The Python modules that are imported.
    pub fn modules(&self) -> impl Iterator<Item = &'static str> {
        self.imports
            .iter()
            .flatten()
            .filter_map(|line| line.strip_prefix("import "))
    }

    /// The definitions that some code can reach, in the order of the files, and their imports.
    pub fn needed_by(&self, program: &str) -> Needed {
        let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (number, definition) in self.definitions.iter().enumerate() {
            for name in &definition.names {
                by_name.entry(name).or_default().push(number);
            }
        }
        let mut kept = BTreeSet::new();
        let mut mentioned = FxHashSet::default();
        let mut unread = vec![program];
        while let Some(code) = unread.pop() {
            identifiers(code, self.language, |name| {
                if mentioned.insert(name)
                    && let Some(numbers) = by_name.get(name)
                {
                    for &number in numbers {
                        if kept.insert(number) {
                            unread.push(&self.definitions[number].text);
                        }
                    }
                }
            });
        }
        let kept: Vec<&Definition> = kept
            .iter()
            .map(|&number| &self.definitions[number])
            .collect();
        // Code names a Python module where it uses it. Nothing says which header a C name is from,
        // so there a definition brings all those of its file.
        let imports = if self.language == Language::Python {
            let is_used = |line: &&str| {
                line.strip_prefix("import ")
                    .is_none_or(|module| mentioned.contains(module))
            };
            self.imports
                .iter()
                .flatten()
                .copied()
                .filter(is_used)
                .collect()
        } else {
            kept.iter()
                .flat_map(|it| &self.imports[it.file])
                .copied()
                .collect()
        };
        Needed {
            imports,
            definitions: kept.iter().map(|it| it.text.clone()).collect(),
        }
    }
}

/// Cuts a text before each unindented line that follows a blank one.
fn paragraphs(text: &str) -> Vec<&str> {
    let mut paragraphs = Vec::new();
    let mut start = 0;
    for (newline, _) in text.match_indices('\n') {
        let line = newline + 1;
        let is_unindented = text[line..].starts_with(|c: char| !c.is_whitespace());
        if is_unindented && text[..line].ends_with("\n\n") {
            paragraphs.push(text[start..line].trim_end());
            start = line;
        }
    }
    paragraphs.push(text[start..].trim_end());
    paragraphs
}

fn without_export(text: &str) -> String {
    text.lines()
        .map(|line| line.strip_prefix("export ").unwrap_or(line))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The names that the unindented lines of a definition declare, and those of a C `enum` in it.
fn names(text: &str, language: Language) -> Vec<String> {
    let declared = text
        .lines()
        .filter_map(|line| declared_name(line, language));
    let mut names: Vec<String> = declared.map(String::from).collect();
    if let Some((_, rest)) = text.split_once("enum {") {
        let enumerators = rest.split('}').next().unwrap_or(rest);
        identifiers(enumerators, language, |name| names.push(name.into()));
    }
    names
}

/// The name that a line declares: its last word before the first punctuation. This is no parser,
/// and need only be right for the support files.
fn declared_name(mut line: &str, language: Language) -> Option<&str> {
    // A `typedef` has its name after the closing brace.
    if language == Language::C
        && let Some(rest) = line.strip_prefix('}')
    {
        line = rest.trim_start();
    }
    if let Some(rest) = line.strip_prefix("#define ") {
        line = rest.split(' ').next()?;
    }
    if line.starts_with([' ', '#', '/']) {
        return None;
    }
    let head = line.split(['(', '=', '[', ';', ':', '{', ',']).next()?;
    let head = head.split(" extends ").next()?;
    let name = head.trim_end().rsplit([' ', '*']).next()?;
    let is_word = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let is_keyword = ["struct", "union", "enum", "_Static_assert"].contains(&name);
    (is_word && !is_keyword).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feature_chooses_between_lines() {
        let file = "int f(void) {\n#ifdef A\n    a();\n#else\n    b();\n#endif\n#ifdef B\n    c();\n#endif\n}\n";
        let selected = |is_on| {
            let mut support = Support::new(Language::C, &[file]);
            support.select("A", is_on);
            support.needed_by("f").definitions.concat()
        };
        let rest = "#ifdef B\n    c();\n#endif\n}";
        assert_eq!(selected(true), format!("int f(void) {{\n    a();\n{rest}"));
        assert_eq!(selected(false), format!("int f(void) {{\n    b();\n{rest}"));
    }

    #[test]
    fn only_what_is_mentioned_is_kept_and_a_later_file_replaces() {
        let first = "# Header.\n\nimport math\nimport os\n\n\n\
                     # One.\ndef one():\n    x = two()\n\n    return math.pi\n\n\n\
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
