//! Linking the library functions that are written in ITGL into a program.
//!
//! Each file of the [library](crate::library) is lowered with a table of symbols of its own. So the
//! program cannot capture a name that the file uses, and only the dotted names are seen outside it.
//! In the checked program the private `merge` of `sort.itgl` is called `sort/merge`.

use std::borrow::Cow;
use std::mem;

use bumpalo::Bump;
use itgl_runtime::Prim;
use itgl_source::{Diagnostic, Sources};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::symbols::Entry;
use crate::ast::{Item, ItemKind, Name, Style};
use crate::library::LoadedFile;

/// The state of linking.
#[derive(Default)]
pub struct Linker<'a> {
    /// The dotted names that the program's code has.
    pub mentioned: FxHashSet<&'a str>,
    /// The library functions that have been linked.
    pub functions: FxHashMap<&'a str, Entry>,
    /// The stem of the library's file that is being lowered, if one is.
    file: Option<&'static str>,
    /// The program's names in backquotes. No others can have a `.` or a `/`, as the library's do.
    quoted: FxHashSet<&'a str>,
}

impl<'a> Linker<'a> {
    /// Whether a file of the library is being lowered.
    pub(super) fn is_in_library(&self) -> bool {
        self.file.is_some()
    }

    /// What the checked program calls a procedure or a symbol of the code that is being lowered.
    pub fn qualify(&self, name: Name<'a>) -> Cow<'a, str> {
        let Some(file) = self.file else {
            return name.text.into();
        };
        let mut qualified = match (name.style, name.text) {
            // `array[n](…)` and `tuple[n](…)` belong to the language.
            (Style::Quoted, _) | (_, "array" | "tuple") => return name.text.into(),
            (Style::Dotted, text) => text.to_string(),
            (_, text) => format!("{file}/{text}"),
        };
        while self.quoted.contains(qualified.as_str()) {
            qualified.push('~');
        }
        qualified.into()
    }

    fn note_quoted_names(&mut self, item: &Item<'a>) {
        let mut names = item.defined_names();
        if let ItemKind::Cache(policy) = item.kind {
            names.extend(policy.names.unwrap_or_default());
        }
        item.walk(&mut |expr| names.extend(expr.form.name()));
        for name in names {
            if name.style == Style::Quoted {
                self.quoted.insert(name.text);
            }
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    /// Adds the library functions that the program's items reach, after `find_symbols` has seen
    /// them.
    pub(super) fn link_library(
        &mut self,
        items: &[Item<'a>],
        sources: &mut Sources,
        arena: &'a Bump,
    ) {
        let mut called: Vec<&str> = self.linker.mentioned.drain().collect();
        called.retain(|name| Prim::named(name).is_none());
        if called.is_empty() {
            return;
        }
        // The order of loading decides the order of the files in a translation.
        called.sort_unstable();
        let files = match self.library.load(&called, sources, arena, self.diagnostics) {
            Ok(files) => files,
            Err(too_large) => return self.report(too_large),
        };
        for item in items {
            self.linker.note_quoted_names(item);
        }

        let table = mem::take(&mut self.table);
        let earlier = mem::take(self.diagnostics);
        self.lower_library_files(&files);
        self.table = table;

        // A warning here is for the library's author, who meets it in the tests, and not for a
        // user.
        let messages = mem::replace(self.diagnostics, earlier);
        debug_assert!(messages.iter().all(Diagnostic::is_error), "{messages:?}");
        self.diagnostics
            .extend(messages.into_iter().filter(Diagnostic::is_error));
    }

    fn lower_library_files(&mut self, files: &[LoadedFile<'a>]) {
        // The files may call each other, so all are declared before any is lowered.
        let mut declared = Vec::new();
        for file in files {
            self.linker.file = Some(file.stem);
            let meanings = self.find_symbols(&file.items);
            declared.push((mem::take(&mut self.table), meanings));
        }
        for (file, (table, meanings)) in files.iter().zip(declared) {
            self.linker.file = Some(file.stem);
            self.table = table;
            self.items(&file.items, meanings);
            self.program.comments.extend(&file.comments);
        }
        self.linker.file = None;
        self.program.comments.sort_unstable();
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use itgl_program::{Kind, Origin, Program};
    use itgl_runtime::Symbol;
    use itgl_source::MemoryFiles;

    use super::*;
    use crate::library::{BUILT_IN, File, Library};
    use crate::lower::{Setting, lower};
    use crate::{Request, load};

    static SAMPLE: Library = Library::new(&[
        File {
            stem: "one",
            text: "constructor z, box/1;;
# Wraps.
procedure t.wrap(x) {} helper(abs(x), array[2](t.unit ...), `nil`);;
rewrite helper { helper(z, _, y) → y, helper(x, _, _) → box(x) };;
# Is never called, so its fault is never found.
procedure t.broken(x) { x + };;",
        },
        File {
            stem: "two",
            text: "procedure t.unit {} helper;; procedure helper {} box;;
                   procedure t.again(x) {} t.again(x);;",
        },
    ]);

    /// The program of a text that must raise no message.
    fn link(library: &'static Library, text: &str) -> (Program, Sources) {
        let arena = Bump::new();
        let mut sources = Sources::default();
        let mut messages = Vec::new();
        let request = Request {
            path: Path::new("main.itgl"),
            file: sources.add("main.itgl", text.into()).unwrap(),
            entry: None,
            inputs: None,
        };
        let mut files = MemoryFiles::default();
        let loaded = load::load(&request, &mut sources, &mut files, &arena, &mut messages);
        let setting = Setting {
            library,
            ..Setting::with_inputs(None)
        };
        let program = lower(&loaded, setting, &mut sources, &arena, &mut messages);
        let messages: Vec<_> = messages
            .iter()
            .map(|it| sources.render(it, false))
            .collect();
        assert!(messages.is_empty(), "{}", messages.join("\n"));
        (program, sources)
    }

    /// Each definition, with the procedures and primitives that it calls.
    fn calls(program: &Program) -> Vec<String> {
        let mut lines = Vec::new();
        for procedure in program.procedures.values() {
            let mut line = format!("{}:", procedure.name);
            for code in procedure.code() {
                code.walk(&mut |expr| match expr.kind {
                    Kind::Call(proc, _) => line += &format!(" {}", program.procedures[proc].name),
                    Kind::Prim(prim, _) => line += &format!(" {prim:?}"),
                    _ => {}
                });
            }
            if procedure.origin != Origin::Entry {
                lines.push(line);
            }
        }
        lines
    }

    fn symbols(program: &Program) -> Vec<&str> {
        let own = program.symbols.all().filter(|&it| it > Symbol::TUPLE);
        own.map(|symbol| program.symbols.name(symbol)).collect()
    }

    #[test]
    fn every_built_in_function_lowers_without_a_message() {
        for function in BUILT_IN.functions() {
            let arguments = vec!["0"; function.parameters.len()].join(", ");
            let (program, _) = link(&BUILT_IN, &format!("{}({arguments})", function.name));
            assert!(
                program
                    .procedures
                    .values()
                    .any(|it| it.name == function.name)
            );
        }
    }

    #[test]
    fn a_program_gets_only_what_it_reaches() {
        let (program, sources) = link(&SAMPLE, "bit.and(1, 2)");
        assert!(calls(&program).is_empty());
        assert_eq!(sources.ids().count(), 1);

        let (program, _) = link(&SAMPLE, "[t.again(1), t.again(2)]");
        assert_eq!(calls(&program), ["t.again: t.again"]);
        assert!(symbols(&program).is_empty() && program.comments.is_empty());

        let (program, sources) = link(&SAMPLE, "t.wrap(1)");
        let expected = [
            "t.wrap: one/helper Abs t.unit",
            "one/helper:",
            "t.unit: two/helper",
            "two/helper:",
        ];
        assert_eq!(calls(&program), expected);
        assert_eq!(symbols(&program), ["one/z", "one/box", "nil", "two/box"]);
        assert_eq!(program.comments.len(), 1);
        assert_eq!(sources.place(program.comments[0]), "<library>/one.itgl:2:1");
    }

    #[test]
    fn the_names_of_a_program_and_of_the_library_stay_apart() {
        let (program, _) = link(
            &SAMPLE,
            "constructor x;; procedure abs {} 1;; procedure helper(z) {} z;;
             procedure `t.unit` {} 2;; [t.wrap(x), box(1, 2), `one/z`, nil, twrap(1)]",
        );
        assert!(calls(&program).contains(&"t.wrap: one/helper Abs t.unit~".to_string()));
        let expected = [
            "x", "one/z~", "one/box", "nil", "two/box", "box", "one/z", "twrap",
        ];
        assert_eq!(symbols(&program), expected);
    }
}
