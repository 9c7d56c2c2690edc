//! What procedures, symbols and variables are called, so that the text means what the tree does.
//!
//! A symbol's name shows in results, so it never changes. Procedures and variables give way.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Proc, Program};
use itgl_runtime::text::write_name;
use itgl_runtime::{Ground, Prim, Shape, Symbol, Value, View};
use itgl_syntax::has_variable_shape;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::shapes::{Locals, is_generated, walk_patterns};

/// A name, in backquotes if it needs them.
pub fn spelling(name: &str) -> String {
    let mut text = String::new();
    write_name(&mut text, name);
    text
}

/// Names that are taken.
#[derive(Default)]
struct Taken {
    names: FxHashSet<String>,
    /// For each stem, the number of the last name that was made from it.
    counts: FxHashMap<String, usize>,
}

impl Taken {
    /// Takes the first free name of `numbered(1)`, `numbered(2)` and so on.
    fn fresh(&mut self, stem: &str, numbered: impl Fn(usize) -> String) -> String {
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

/// What the text will mention.
#[derive(Default)]
struct Census {
    /// The symbols that are applied or are constants.
    applied: BTreeSet<Symbol>,
    /// Those that follow `@`.
    tops: BTreeSet<Symbol>,
    /// The library functions that are called by name.
    library: FxHashSet<&'static str>,
}

impl Census {
    fn of(program: &Program) -> Census {
        let mut census = Census::default();
        for procedure in program.procedures.values() {
            if is_generated(procedure) {
                continue;
            }
            for code in procedure.code() {
                code.walk(&mut |expr| census.expr(program, expr));
            }
            if let Body::Rules(rules) = &procedure.body {
                for rule in rules {
                    walk_patterns(&rule.patterns, &mut |pattern| census.pattern(pattern));
                }
            }
        }
        // Of a compiled function, only the condition is written.
        for condition in program.specifications.iter().flat_map(|it| &it.condition) {
            condition.walk(&mut |expr| census.expr(program, expr));
        }
        census
    }

    fn expr(&mut self, program: &Program, expr: &Expr) {
        match expr.kind {
            Kind::Literal(ground) => self.literal(ground),
            Kind::Construct(symbol, _) => {
                self.applied.insert(symbol);
            }
            // These are written with brackets, and REC's primitives as operators, which no
            // procedure can hide. Counting any other is safe: at worst a procedure is renamed.
            Kind::Prim(Prim::Arg | Prim::Floor | Prim::Ceil, _) => {}
            Kind::Prim(prim, _) if program.sorts.is_none() => {
                self.library.insert(prim.name());
            }
            _ => {}
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match *pattern {
            Pattern::Constant(ground) => self.literal(ground),
            Pattern::Node(symbol, _) => {
                self.applied.insert(symbol);
            }
            Pattern::Any | Pattern::Bind(_) => {}
        }
    }

    fn literal(&mut self, ground: Ground) {
        match ground.immediate().map(Value::view_immediate) {
            Some(View::Constant(symbol)) if !symbol.is_reserved() => {
                self.applied.insert(symbol);
            }
            Some(View::Top(symbol, _)) => {
                self.tops.insert(symbol);
            }
            _ => {}
        }
    }

    /// Whether a symbol would be read as something else, unless a `constructor` item declares it.
    fn needs_declaration(&self, symbol: Symbol, name: &str, arity: usize) -> bool {
        if arity == 0 {
            return has_variable_shape(name);
        }
        // A name with a full stop is written in backquotes, which already make it a constructor.
        let library = if name.contains('.') {
            None
        } else {
            Prim::named(name)
        };
        if self.applied.contains(&symbol) {
            return library.is_some();
        }
        // It only follows `@`, so nothing else gives its arity, unless the library does.
        library.is_none_or(|prim| prim.arity() != arity)
    }
}

/// The symbols that the code or the patterns of a program have.
pub fn mentioned(program: &Program) -> BTreeSet<Symbol> {
    let census = Census::of(program);
    &census.applied | &census.tops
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
    nullary: FxHashSet<String>,
}

impl Names {
    pub fn new(program: &Program, prefix: &str) -> Names {
        let census = Census::of(program);
        let symbols = &program.symbols;
        let mut names = Names {
            procedures: procedure_names(program, prefix, &census),
            defined: FxHashSet::default(),
            declared: BTreeSet::new(),
            nullary: FxHashSet::default(),
        };
        for (id, procedure) in &program.procedures {
            if procedure.origin == Origin::Entry {
                continue;
            }
            names.defined.insert(names.procedures[id].clone());
            // Without rules, only a call would give it an arity.
            if procedure.arity == 0 || procedure.code().next().is_none() {
                names.nullary.insert(names.procedures[id].clone());
            }
        }
        for &symbol in census.applied.union(&census.tops) {
            let Shape::Fixed(arity) = symbols.shape(symbol) else {
                continue;
            };
            let name = symbols.name(symbol);
            if names.defined.contains(name)
                || !census.needs_declaration(symbol, name, arity as usize)
            {
                continue;
            }
            names.declared.insert(symbol);
            if arity == 0 {
                names.nullary.insert(name.into());
            }
        }
        names
    }
}

fn procedure_names(program: &Program, prefix: &str, census: &Census) -> SecondaryMap<Proc, String> {
    let symbols = &program.symbols;
    let mut names = SecondaryMap::<Proc, String>::new();
    let mut taken = Taken::default();
    // A procedure must not hide a library function that the text calls.
    for &name in &census.library {
        taken.names.insert(name.into());
    }

    // Every procedure that can have the name that it wants gets it, before any name is made up.
    let mut displaced = Vec::new();
    for (id, procedure) in &program.procedures {
        if matches!(procedure.origin, Origin::Entry | Origin::Solver) {
            continue;
        }
        let name = format!("{prefix}{}", procedure.name);
        // A symbol with the author's name for a procedure is its own `@f`. One with a new name is
        // a constructor, which the procedure would hide.
        let is_authors = prefix.is_empty() && procedure.origin != Origin::Loop;
        let hides_symbol = !is_authors && symbols.has_name(&name);
        if !hides_symbol && taken.names.insert(name.clone()) {
            names[id] = name;
        } else {
            displaced.push((id, name));
        }
    }
    for symbol in symbols.all() {
        taken.names.insert(symbols.name(symbol).into());
    }
    for (id, name) in displaced {
        let stem = name.trim_end_matches('\'');
        names[id] = taken.fresh(&name, |count| format!("{stem}{}", count + 1));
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

/// The variables of one procedure, rule or entry term.
#[derive(Default)]
pub struct Variables {
    names: FxHashMap<Local, String>,
    taken: Taken,
    /// Those that only a `?` makes variables, and that have not had one yet.
    unmarked: FxHashSet<Local>,
}

/// What stands before the code of a procedure, rule or entry term.
#[derive(Clone, Copy)]
pub enum Head<'a> {
    /// The first locals, which are listed.
    Parameters(usize),
    /// The first locals, which are not.
    Inputs(usize),
    Patterns(&'a [Pattern]),
}

impl Variables {
    pub fn new<'a>(
        names: &Names,
        locals: &Locals,
        head: Head,
        code: impl Iterator<Item = &'a Expr>,
    ) -> Variables {
        let mut mentioned = Vec::new();
        // A parameter, or a name that is assigned, is a variable whatever it looks like.
        let mut evident = FxHashSet::default();
        match head {
            Head::Parameters(count) | Head::Inputs(count) => {
                mentioned.extend(locals.keys().take(count))
            }
            Head::Patterns(patterns) => walk_patterns(patterns, &mut |pattern| {
                if let Pattern::Bind(local) = *pattern {
                    mentioned.push(local);
                }
            }),
        }
        if let Head::Parameters(_) = head {
            evident.extend(&mentioned);
        }
        for code in code {
            code.walk(&mut |expr| match expr.kind {
                Kind::Local(local) => mentioned.push(local),
                Kind::Assign(local, _) => {
                    mentioned.push(local);
                    evident.insert(local);
                }
                _ => {}
            });
        }
        let mut seen = FxHashSet::default();
        mentioned.retain(|&local| !locals[local].is_empty() && seen.insert(local));

        let mut variables = Variables::default();
        // The first to want a name keeps it, before any name is made up.
        for &local in &mentioned {
            let name = &locals[local];
            if spelling(name) == *name && variables.taken.names.insert(name.clone()) {
                variables.names.insert(local, name.clone());
            }
        }
        for local in mentioned {
            let name = variables
                .names
                .entry(local)
                .or_insert_with(|| similar_name(&locals[local], &mut variables.taken));
            let looks_like_variable = has_variable_shape(name) && !names.nullary.contains(name);
            if !evident.contains(&local) && !looks_like_variable {
                variables.unmarked.insert(local);
            }
        }
        variables
    }

    /// The text of a variable's next mention. Only the first needs the `?`.
    pub fn mention(&mut self, local: Local) -> String {
        let name = self.names.get(&local).map_or("_", String::as_str);
        if self.unmarked.remove(&local) {
            format!("?{name}")
        } else {
            name.into()
        }
    }

    /// Whether a bare name would be one of them.
    pub fn hide(&self, name: &str) -> bool {
        self.taken.names.contains(name)
    }
}

/// A name for a variable whose own is taken or is not allowed: `x'`, `x''`, `x_3` and so on.
fn similar_name(name: &str, taken: &mut Taken) -> String {
    // REC allows quotes anywhere in a name, and a digit first.
    let mut stem = name.trim_end_matches(['\'', '"']).replace(['\'', '"'], "_");
    if !stem.starts_with(char::is_alphabetic) {
        stem.insert(0, 'v');
    }
    // A stem that had to be respelt is a new name already.
    if !name.starts_with(&stem) && taken.names.insert(stem.clone()) {
        return stem;
    }
    taken.fresh(&stem, |count| match count {
        1 | 2 => format!("{stem}{}", "'".repeat(count)),
        _ => format!("{stem}_{count}"),
    })
}
