//! Linking the library functions that are written in ITGL into a program.
//!
//! Each file of the [library](crate::library) is lowered with a table of symbols of its own. So the
//! program cannot capture a name that the file uses, and only the dotted names are seen outside it.
//! In the checked program the private `merge` of `sort.itgl` is called `sort/merge`.

use std::borrow::Cow;
use std::mem;

use itgl_program::{Access, Expr, Kind, Origin, Proc, Program};
use itgl_runtime::embed::Type;
use itgl_runtime::{Prim, hidden};
use itgl_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowerer, PLACEHOLDER};
use crate::ast::{Item, Name, Style};
use crate::library::{LoadedFile, Loader};
use crate::resolve::{Modules, quoted_names};

/// The functions of [`Access`], in the order of its fields.
const ACCESS: [&str; 7] = [
    "internal.get",
    "internal.put",
    "internal.arity",
    "internal.top",
    "internal.copy",
    "internal.replace",
    "internal.d_replace",
];

/// The state of linking.
#[derive(Default)]
pub struct Linker<'a> {
    /// The library functions that have procedures, with or without their bodies.
    pub functions: FxHashMap<&'static str, Proc>,
    /// Those that have not been asked of the loader yet.
    wanted: Vec<&'static str>,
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

    /// What the checked program calls a procedure of the library's file that is being lowered.
    pub fn procedure_name(&self, name: Name) -> Option<String> {
        let file = self.file?;
        let mut qualified = match name.style {
            Style::Dotted => name.text.to_string(),
            _ => format!("{file}/{}", name.text),
        };
        while self.quoted.contains(qualified.as_str()) {
            qualified.push('~');
        }
        Some(qualified)
    }

    /// What it calls a symbol of that file.
    pub fn symbol_name(&self, name: Name<'a>) -> Option<Cow<'a, str>> {
        let file = self.file?;
        Some(match (name.style, name.text) {
            // `array[n](…)` and `tuple[n](…)` belong to the language.
            (Style::Quoted | Style::Dotted, _) | (_, "array" | "tuple") => name.text.into(),
            (_, text) => format!("{}{file}/{text}", hidden::MARK).into(),
        })
    }
}

impl<'a> Lowerer<'a, '_> {
    /// The procedure for a library function that is written in ITGL. Linking gives it its body.
    pub(super) fn library_procedure(&mut self, name: &str) -> Option<Proc> {
        if let Some(&proc) = self.linker.functions.get(name) {
            return Some(proc);
        }
        let (name, arity) = self.library.arity(name, true)?;
        let proc = self.reserve(name, Span::NONE, Origin::Imperative, arity);
        self.program.procedures[proc].is_library = true;
        self.linker.functions.insert(name, proc);
        self.linker.wanted.push(name);
        Some(proc)
    }

    /// A call of the library function that a form stands for.
    #[inline(never)]
    pub(super) fn library_call(&mut self, name: &str, arguments: Vec<Expr>) -> Kind {
        let Some(proc) = self.library_procedure(name) else {
            self.report(Diagnostic::error(format!("the library has no `{name}`")));
            return PLACEHOLDER;
        };
        Kind::Call(proc, arguments.into())
    }

    /// Adds what the program needs of the library, after its own items have been lowered.
    pub(super) fn link_library(&mut self, items: &[Item<'a>]) {
        let meets_foreign_terms = self.meets_foreign_terms();
        let mut loader = Loader::new(self.library, self.arena);
        self.reach(&mut loader);
        let mut callables = Vec::new();
        if self.values.are_called() || loader.calls_values {
            callables = self.callables(meets_foreign_terms);
            self.reach(&mut loader);
        }
        if meets_foreign_terms || loader.builds_collections || self.values.has_expressions() {
            self.program.access = self.access();
            self.reach(&mut loader);
        }
        let files = loader.into_files();
        if !files.is_empty() {
            self.linker.quoted = quoted_names(items);
            self.lower_library(files);
        }
        self.complete_applications(callables);
    }

    fn reach(&mut self, loader: &mut Loader<'a>) {
        let mut wanted = mem::take(&mut self.linker.wanted);
        // The order of loading decides the order of the files in a translation.
        wanted.sort_unstable();
        if let Err(too_large) = loader.reach(&wanted, self.sources, self.diagnostics) {
            self.report(too_large);
        }
    }

    /// Whether the program can get a term that it has not built.
    fn meets_foreign_terms(&self) -> bool {
        let program = &self.program;
        self.inputs.is_none()
            || self.session_variables.is_some()
            || self.primitives.contains(&Prim::StringTerm)
            || program
                .entries
                .iter()
                .any(|&entry| program.procedures[entry].arity > 0)
            || program
                .externs
                .iter()
                .any(|it| it.signature.result == Type::Term)
    }

    fn access(&mut self) -> Option<Access> {
        let [get, put, arity, top, copy, replace, d_replace] =
            ACCESS.map(|name| self.library_procedure(name));
        Some(Access {
            get: get?,
            put: put?,
            arity: arity?,
            top: top?,
            copy: copy?,
            replace: replace?,
            d_replace: d_replace?,
        })
    }

    fn lower_library(&mut self, files: Vec<LoadedFile<'a>>) {
        let table = mem::take(&mut self.table);
        let modules = mem::take(&mut self.modules);
        let earlier = mem::take(self.diagnostics);
        for mut file in files {
            self.linker.file = Some(file.stem);
            self.table.clear();
            self.modules = Modules::of_library_file(file.stem, &file.items, self.arena);
            self.resolve_names(&mut file.items, &mut []);
            let meanings = self.find_symbols(&file.items);
            self.items(&file.items, meanings);
            self.program.comments.extend(&file.comments);
        }
        self.linker.file = None;
        self.program.comments.sort_unstable();
        self.table = table;
        self.modules = modules;

        // A warning here is for the library's author, who meets it in the tests, and not for a
        // user.
        let messages = mem::replace(self.diagnostics, earlier);
        debug_assert!(messages.iter().all(Diagnostic::is_error), "{messages:?}");
        self.diagnostics
            .extend(messages.into_iter().filter(Diagnostic::is_error));
    }
}

/// Renumbers the procedures so that the library's come after the program's own, in the order of
/// their texts.
pub fn put_library_last(program: &mut Program) {
    let procedures = &program.procedures;
    if !procedures.values().any(|procedure| procedure.is_library) {
        return;
    }
    let mut order: Vec<_> = mem::take(&mut program.procedures).into_iter().collect();
    order.sort_by_key(|(_, procedure)| procedure.is_library.then_some(procedure.span));
    let mut numbers = vec![Proc::from_u32(0); order.len()];
    for (old, procedure) in order {
        numbers[old.as_u32() as usize] = program.procedures.push(procedure);
    }
    let renumber = |proc: &mut Proc| *proc = numbers[proc.as_u32() as usize];
    let mut renumber_call = |expr: &mut Expr| {
        if let Kind::Call(callee, _) = &mut expr.kind {
            renumber(callee);
        }
    };
    for procedure in program.procedures.values_mut() {
        for code in procedure.code_mut() {
            code.walk_up(&mut renumber_call);
        }
    }
    for specification in &mut program.specifications {
        renumber(&mut specification.function);
        if let Some(condition) = &mut specification.condition {
            condition.walk_up(&mut renumber_call);
        }
    }
    program.entries.iter_mut().for_each(renumber);
    if let Some(Access {
        get,
        put,
        arity,
        top,
        copy,
        replace,
        d_replace,
    }) = &mut program.access
    {
        [get, put, arity, top, copy, replace, d_replace]
            .into_iter()
            .for_each(renumber);
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use bumpalo::Bump;
    use itgl_runtime::Symbol;
    use itgl_source::{MemoryFiles, Sources};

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
        let mut loaded = load::load(&request, &mut sources, &mut files, &arena, &mut messages);
        let setting = Setting {
            library,
            ..Setting::with_inputs(None)
        };
        let program = lower(&mut loaded, setting, &mut sources, &arena, &mut messages);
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
        assert_eq!(symbols(&program), ["`one/z", "`one/box", "nil", "`two/box"]);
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
            "x", "box", "one/z", "nil", "twrap", "`one/z", "`one/box", "`two/box",
        ];
        assert_eq!(symbols(&program), expected);
    }
}
