//! Which definitions and globals each file sees.
//!
//! The main file and those that it reaches by plain imports are *shared*: each sees the procedures
//! of all. Any other file is a *module*, and sees only its own and those that it reaches by plain
//! imports. That second rule holds for the globals of every file.

use bumpalo::Bump;
use itgl_runtime::Prim;
use itgl_source::{Diagnostic, FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Item, ItemKind, Name, Style};
use crate::library::Library;
use crate::load::Loaded;
use crate::report::repeated;

/// What tells a function symbol from all others of a program.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Key<'a> {
    home: Home,
    pub text: &'a str,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
enum Home {
    /// A definition of a shared file, or a constructor or a primitive.
    Shared,
    /// A definition of the module with this number.
    Module(usize),
    /// A constructor or a primitive whose name means something else in the shared files.
    Beneath,
}

impl<'a> Key<'a> {
    pub fn shared(text: &'a str) -> Self {
        let home = Home::Shared;
        Key { home, text }
    }
}

/// The names that one file sees.
#[derive(Default)]
pub struct Scope<'a> {
    is_module: bool,
    /// Each procedure that it reaches by plain imports, and the place of its definition.
    procedures: FxHashMap<&'a str, (Key<'a>, Span)>,
    /// Likewise, the constructors that are declared.
    constructors: FxHashSet<&'a str>,
    /// Likewise, the declaration of each global, with its full name.
    pub globals: FxHashMap<&'a str, Name<'a>>,
    /// The number of the file that each alias stands for, unless that could not be read.
    aliases: FxHashMap<&'a str, (Option<usize>, Span)>,
}

/// The scopes of a program. File 0 is the main file, with `-e` and the pieces of a session.
pub struct Modules<'a> {
    scopes: Vec<Scope<'a>>,
    /// All the text of each other file, in order.
    extents: Vec<Span>,
    /// What the shared files define, and the primitives that they declare to be constructors.
    taken: FxHashSet<&'a str>,
    /// What the checked program calls each procedure of a module.
    full_names: FxHashMap<Key<'a>, &'a str>,
    /// For each file, its place in an order that has a file after those that it imports.
    ranks: Vec<usize>,
}

/// The files of a program and the imports between them.
struct Graph<'l, 'a> {
    items: Vec<Vec<&'l Item<'a>>>,
    /// What each file imports, and as what.
    imports: Vec<Vec<(usize, Option<Name<'a>>)>>,
}

impl<'a> Graph<'_, 'a> {
    /// A file and those that it reaches by plain imports.
    fn reach(&self, file: usize) -> Vec<usize> {
        let mut reached = vec![file];
        let mut seen = FxHashSet::from_iter([file]);
        let mut next = 0;
        while let Some(&importer) = reached.get(next) {
            for &(imported, alias) in &self.imports[importer] {
                if alias.is_none() && seen.insert(imported) {
                    reached.push(imported);
                }
            }
            next += 1;
        }
        reached
    }

    /// The rank of each file, and the alias by which it is first reached, if it is by one.
    fn traverse(&self) -> Vec<(usize, &'a str)> {
        let mut found = vec![(0, ""); self.items.len()];
        let mut seen = FxHashSet::from_iter([0]);
        let mut path = vec![(0, self.imports[0].iter())];
        let mut finished = 0;
        while let Some((file, imports)) = path.last_mut() {
            let Some(&(imported, alias)) = imports.next() else {
                found[*file].0 = finished;
                finished += 1;
                path.pop();
                continue;
            };
            if seen.insert(imported) {
                found[imported].1 = alias.map_or(found[*file].1, |alias| alias.text);
                path.push((imported, self.imports[imported].iter()));
            }
        }
        found
    }
}

impl Default for Modules<'_> {
    fn default() -> Self {
        Modules {
            scopes: vec![Scope::default()],
            extents: Vec::new(),
            taken: FxHashSet::default(),
            full_names: FxHashMap::default(),
            ranks: vec![0],
        }
    }
}

impl<'a> Modules<'a> {
    /// The one scope of a file of the library.
    pub fn of_library_file(stem: &str, items: &[Item<'a>], arena: &'a Bump) -> Self {
        let mut modules = Modules::default();
        for item in items {
            if let ItemKind::Global(name, _) = item.kind {
                let text = arena.alloc_str(&format!("{stem}/{}", name.text));
                modules.scopes[0]
                    .globals
                    .insert(name.text, Name { text, ..name });
            }
        }
        modules
    }

    pub fn of(
        loaded: &Loaded<'a>,
        library: &Library,
        sources: &Sources,
        arena: &'a Bump,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut modules = Modules::default();
        let is_global = |item: &Item| matches!(item.kind, ItemKind::Global(..));
        if loaded.links.iter().all(|link| link.alias.is_none())
            && !loaded.items.iter().any(is_global)
        {
            return modules;
        }
        let graph = modules.number_files(loaded, sources, diagnostics);
        let found = graph.traverse();
        modules.ranks = found.iter().map(|&(rank, _)| rank).collect();
        for scope in &mut modules.scopes {
            scope.is_module = true;
        }
        for file in graph.reach(0) {
            modules.scopes[file].is_module = false;
            modules.note_taken(&graph.items[file]);
        }

        // Two files may be imported by one alias, and a name in backquotes may have a dot.
        let mut used = quoted_names(&loaded.items);
        for (file, items) in graph.items.iter().enumerate() {
            let (_, alias) = found[file];
            for name in items.iter().flat_map(|item| members(item)) {
                let key = modules.own_key(file, name);
                if key.home == Home::Shared || modules.full_names.contains_key(&key) {
                    continue;
                }
                let mut full = format!("{alias}.{}", name.text);
                while used.contains(full.as_str()) || library.has(&full, true) {
                    full.push('~');
                }
                let full = &*arena.alloc_str(&full);
                used.insert(full);
                modules.full_names.insert(key, full);
            }
        }
        for file in 0..graph.items.len() {
            for reached in graph.reach(file) {
                for item in &graph.items[reached] {
                    modules.show(file, reached, item, diagnostics);
                }
            }
        }
        modules
    }

    /// Gives each file a number and a scope with its aliases.
    fn number_files<'l>(
        &mut self,
        loaded: &'l Loaded<'a>,
        sources: &Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Graph<'l, 'a> {
        let extent = |file: FileId| {
            let start = sources.start(file);
            let end = start + sources.text(file).len() as u32;
            Span { start, end }
        };
        self.extents = loaded.imported.iter().copied().map(extent).collect();
        self.extents.sort_unstable();
        let count = self.extents.len() + 1;
        self.scopes.resize_with(count, Scope::default);
        let mut graph = Graph {
            items: vec![Vec::new(); count],
            imports: vec![Vec::new(); count],
        };
        for item in &loaded.items {
            graph.items[self.file_of(item.span)].push(item);
        }
        for link in &loaded.links {
            let importer = self.file_of(link.span);
            let imported = link.file.map(|file| self.file_of(extent(file)));
            graph.imports[importer].extend(imported.map(|file| (file, link.alias)));
            let Some(alias) = link.alias else { continue };
            let aliases = &mut self.scopes[importer].aliases;
            // A later piece of a session may give the alias to another file.
            if let Some((other, first)) = aliases.insert(alias.text, (imported, alias.span))
                && other != imported
                && sources.file(first) == sources.file(alias.span)
            {
                let message = format!("two files are imported as `{alias}`");
                diagnostics.push(repeated(
                    message,
                    alias.span,
                    first,
                    "give each its own name",
                ));
            }
        }
        graph
    }

    fn note_taken(&mut self, items: &[&Item<'a>]) {
        for item in items {
            for name in item.defined_names() {
                match item.kind {
                    ItemKind::Global(..) => {}
                    ItemKind::Constructors(_) if Prim::named(name.text).is_none() => {}
                    _ => _ = self.taken.insert(name.text),
                }
            }
        }
    }

    fn own_key(&self, file: usize, name: Name<'a>) -> Key<'a> {
        let home = match self.scopes[file].is_module {
            true => Home::Module(file),
            false => Home::Shared,
        };
        let text = name.text;
        Key { home, text }
    }

    /// Lets the file `viewer` see an item of the file `owner`.
    fn show(
        &mut self,
        viewer: usize,
        owner: usize,
        item: &Item<'a>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        if let ItemKind::Constructors(declared) = item.kind {
            let names = declared.iter().map(|it| it.name.text);
            return self.scopes[viewer].constructors.extend(names);
        }
        for name in members(item) {
            let key = self.own_key(owner, name);
            let text = self.full_name(key);
            let scope = &mut self.scopes[viewer];
            let first = if let ItemKind::Global(..) = item.kind {
                let first = scope
                    .globals
                    .entry(name.text)
                    .or_insert(Name { text, ..name });
                Some(first.span).filter(|&first| first != name.span)
            } else {
                // If the two have one key, the table of symbols refuses them.
                let (other, first) = *scope
                    .procedures
                    .entry(name.text)
                    .or_insert((key, name.span));
                Some(first).filter(|_| other != key)
            };
            if let Some(first) = first {
                let message = format!("`{name}` is defined twice");
                let help = "rename one of them, or import a file with `as`";
                diagnostics.push(repeated(message, name.span, first, help));
            }
        }
    }

    fn file_of(&self, place: Span) -> usize {
        let file = self.extents.partition_point(|it| it.start <= place.start);
        match self.extents[..file].last() {
            Some(extent) if place.start <= extent.end => file,
            _ => 0,
        }
    }

    /// The scope of the file that has this place.
    pub fn scope(&self, place: Span) -> &Scope<'a> {
        &self.scopes[self.file_of(place)]
    }

    /// What orders the items of several files so that an imported one comes first.
    pub fn rank(&self, place: Span) -> usize {
        self.ranks[self.file_of(place)]
    }

    /// The function symbol that a name stands for. A dotted one has a key only if it is a procedure
    /// of an imported file.
    pub fn key(&self, name: Name<'a>) -> Option<Key<'a>> {
        if name.style == Style::Dotted {
            let (alias, member) = name.text.split_once('.')?;
            let (key, _) = self.module(alias, name.span)?.procedures.get(member)?;
            return Some(*key);
        }
        let scope = self.scope(name.span);
        let text = name.text;
        if !scope.is_module {
            return Some(Key::shared(text));
        }
        if let Some(&(key, _)) = scope.procedures.get(text) {
            return Some(key);
        }
        let shares_constructor =
            scope.constructors.contains(text) && self.scopes[0].constructors.contains(text);
        let home = match self.taken.contains(text) && !shares_constructor {
            true => Home::Beneath,
            false => Home::Shared,
        };
        Some(Key { home, text })
    }

    /// What the checked program calls a procedure or a global.
    pub fn full_name(&self, key: Key<'a>) -> &'a str {
        self.full_names.get(&key).copied().unwrap_or(key.text)
    }

    /// Whether the file that has this place imports another by this name.
    pub fn is_alias(&self, word: &str, place: Span) -> bool {
        self.scope(place).aliases.contains_key(word)
    }

    /// The scope of the file that an alias at this place stands for.
    pub fn module(&self, alias: &str, place: Span) -> Option<&Scope<'a>> {
        let &(file, _) = self.scope(place).aliases.get(alias)?;
        Some(&self.scopes[file?])
    }
}

impl<'a> Scope<'a> {
    /// The names of its procedures and globals, sorted.
    pub fn members(&self) -> Vec<&'a str> {
        let mut names: Vec<&str> = self
            .procedures
            .keys()
            .chain(self.globals.keys())
            .copied()
            .collect();
        names.sort_unstable();
        names
    }

    pub fn declares(&self, constructor: &str) -> bool {
        self.constructors.contains(constructor)
    }
}

/// The procedures and globals that an item defines, or may have been meant to.
fn members<'a>(item: &Item<'a>) -> Vec<Name<'a>> {
    match item.kind {
        ItemKind::Constructors(_) => Vec::new(),
        _ => item.defined_names(),
    }
}

/// The names that are in backquotes. No others can have a `.` or a `/`, as made-up ones do.
pub fn quoted_names<'a>(items: &[Item<'a>]) -> FxHashSet<&'a str> {
    let mut quoted = FxHashSet::default();
    let mut note = |name: Name<'a>| {
        if name.style == Style::Quoted {
            quoted.insert(name.text);
        }
    };
    for item in items {
        item.defined_names().into_iter().for_each(&mut note);
        if let ItemKind::Cache(policy) = item.kind {
            policy
                .names
                .unwrap_or_default()
                .iter()
                .copied()
                .for_each(&mut note);
        }
        item.walk(&mut |expr| expr.form.name().into_iter().for_each(&mut note));
    }
    quoted
}
