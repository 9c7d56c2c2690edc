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

use crate::shapes::{Locals, walk_patterns};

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
    library: FxHashSet<&'static str>,
}

impl Census {
    fn of(program: &Program) -> Census {
        let mut census = Census::default();
        let written = program
            .procedures
            .values()
            .filter(|it| !matches!(it.origin, Origin::Compiled | Origin::Solver));
        let conditions = program.specifications.iter().flat_map(|it| &it.condition);
        for code in written
            .clone()
            .flat_map(|procedure| procedure.code())
            .chain(conditions)
        {
            code.walk(&mut |expr| match expr.kind {
                Kind::Literal(ground) => census.literal(ground),
                Kind::Construct(symbol, _) => _ = census.applied.insert(symbol),
                // These are written as operators, which nothing hides.
                Kind::Prim(Prim::Arg | Prim::Floor | Prim::Ceil, _) => {}
                Kind::Prim(prim, _) if program.sorts.is_none() => {
                    _ = census.library.insert(prim.name())
                }
                _ => {}
            });
        }
        for procedure in written {
            let Body::Rules(rules) = &procedure.body else {
                continue;
            };
            for rule in rules {
                walk_patterns(&rule.patterns, &mut |pattern| match *pattern {
                    Pattern::Constant(ground) => census.literal(ground),
                    Pattern::Node(symbol, _) => _ = census.applied.insert(symbol),
                    Pattern::Any | Pattern::Bind(_) => {}
                });
            }
        }
        census
    }

    fn literal(&mut self, ground: Ground) {
        match ground.immediate().map(Value::view_immediate) {
            Some(View::Constant(symbol)) if !symbol.is_reserved() => {
                _ = self.applied.insert(symbol)
            }
            Some(View::Top(symbol, _)) => _ = self.tops.insert(symbol),
            _ => {}
        }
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
        let (census, symbols) = (Census::of(program), &program.symbols);
        let mut names = Names {
            procedures: procedure_names(program, prefix, &census),
            defined: FxHashSet::default(),
            declared: BTreeSet::new(),
            nullary: FxHashSet::default(),
        };
        for (id, procedure) in program
            .procedures
            .iter()
            .filter(|(_, it)| it.origin != Origin::Entry)
        {
            names.defined.insert(names.procedures[id].clone());
            // Without rules, only a call would give it an arity.
            if procedure.arity == 0 || procedure.code().next().is_none() {
                names.nullary.insert(names.procedures[id].clone());
            }
        }
        for &symbol in census.applied.union(&census.tops) {
            let (name, Shape::Fixed(arity)) = (symbols.name(symbol), symbols.shape(symbol)) else {
                continue;
            };
            let library = Prim::named(name).filter(|_| !name.contains('.'));
            let is_needed = match arity {
                _ if names.defined.contains(name) => false,
                0 => has_variable_shape(name),
                _ if census.applied.contains(&symbol) => library.is_some(),
                _ => library.is_none_or(|prim| prim.arity() != arity as usize),
            };
            if is_needed {
                names.declared.insert(symbol);
                names.nullary.extend((arity == 0).then(|| name.into()));
            }
        }
        names
    }
}

fn procedure_names(program: &Program, prefix: &str, census: &Census) -> SecondaryMap<Proc, String> {
    let (mut names, mut taken) = (SecondaryMap::<Proc, String>::new(), Taken::default());
    let named = program
        .procedures
        .iter()
        .filter(|(_, it)| !matches!(it.origin, Origin::Entry | Origin::Solver));
    taken
        .names
        .extend(census.library.iter().map(|&name| name.into()));
    let mut displaced = Vec::new();
    for (id, procedure) in named {
        let name = format!("{prefix}{}", procedure.name);
        let is_own = prefix.is_empty() && procedure.origin != Origin::Loop;
        if (is_own || !program.symbols.has_name(&name)) && taken.names.insert(name.clone()) {
            names[id] = name;
        } else {
            displaced.push((id, name));
        }
    }
    taken.names.extend(
        program
            .symbols
            .all()
            .map(|symbol| program.symbols.name(symbol).into()),
    );
    for (id, name) in displaced {
        names[id] = taken.fresh(&name, |count| {
            format!("{}{}", name.trim_end_matches('\''), count + 1)
        });
    }
    let functions: FxHashMap<&str, Proc> = program
        .specifications
        .iter()
        .map(|it| (&*program.procedures[it.function].name, it.function))
        .collect();
    for (id, solver) in program
        .procedures
        .iter()
        .filter(|(_, it)| it.origin == Origin::Solver)
    {
        names[id] = names[functions[&*solver.name]].clone();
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
        let (mut mentioned, mut evident) = (Vec::new(), FxHashSet::default());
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
        let (mut variables, mut seen) = (Variables::default(), FxHashSet::default());
        mentioned.retain(|&local| !locals[local].is_empty() && seen.insert(local));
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
                .or_insert_with(|| another(&locals[local], &mut variables.taken));
            if !evident.contains(&local)
                && (!has_variable_shape(name) || names.nullary.contains(name))
            {
                variables.unmarked.insert(local);
            }
        }
        variables
    }

    /// The text of a variable's next mention.
    pub fn mention(&mut self, local: Local) -> String {
        let mark = if self.unmarked.remove(&local) {
            "?"
        } else {
            ""
        };
        format!(
            "{mark}{}",
            self.names.get(&local).map_or("_", String::as_str)
        )
    }

    /// Whether a bare name would be one of them.
    pub fn hide(&self, name: &str) -> bool {
        self.taken.names.contains(name)
    }
}

/// A variable's name that is like this one, which is taken or is not allowed.
fn another(name: &str, taken: &mut Taken) -> String {
    let mut stem = name.trim_end_matches(['\'', '"']).replace(['\'', '"'], "_");
    if !stem.starts_with(char::is_alphabetic) {
        stem.insert(0, 'v');
    }
    if !name.starts_with(&stem) && taken.names.insert(stem.clone()) {
        return stem;
    }
    taken.fresh(&stem, |count| match count {
        1 | 2 => format!("{stem}{}", "'".repeat(count)),
        _ => format!("{stem}_{count}"),
    })
}
