//! What the variables of one procedure, rule or entry term are called.

use itgl_program::{Expr, Kind, Local, Pattern, Procedure};
use itgl_syntax::has_variable_shape;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Names, Taken, spelling};
use crate::shapes::{Locals, walk_patterns};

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
        let mut variables = Variables::default();
        if let Head::Inputs(count) = head {
            // A run gives these by name.
            for (local, name) in locals.iter().take(count) {
                variables.take_name(local, name);
            }
        }
        variables.name_the_rest(names, locals, head, code);
        variables
    }

    /// The variables of a procedure expression that stands among these and holds some of them.
    pub fn inner(&mut self, names: &Names, procedure: &Procedure, held: &[Expr]) -> Variables {
        let mut inner = Variables::default();
        let mut unmarked = Vec::new();
        for (local, value) in procedure.locals.keys().zip(held) {
            let Kind::Local(outer) = value.kind else {
                unreachable!("a procedure holds variables")
            };
            inner.take_name(local, &self.names[&outer]);
            if self.unmarked.remove(&outer) {
                unmarked.push(local);
            }
        }
        // Its parameters hide the variables around it, and its other variables would not.
        for (local, name) in procedure
            .locals
            .iter()
            .take(procedure.arity)
            .skip(held.len())
        {
            if !names.reserved.contains(name) {
                inner.take_name(local, name);
            }
        }
        inner.taken.names.extend(self.taken.names.iter().cloned());
        let head = Head::Parameters(procedure.arity);
        inner.name_the_rest(names, &procedure.locals, head, procedure.code());
        inner.unmarked.extend(unmarked);
        inner
    }

    /// Gives a variable this name, if it is a free one that needs no backquotes.
    fn take_name(&mut self, local: Local, name: &str) {
        if spelling(name) == name && self.taken.names.insert(name.into()) {
            self.names.insert(local, name.into());
        }
    }

    fn name_the_rest<'a>(
        &mut self,
        names: &Names,
        locals: &Locals,
        head: Head,
        code: impl Iterator<Item = &'a Expr>,
    ) {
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

        // The first to want a name keeps it, before any name is made up.
        for &local in &mentioned {
            if !self.names.contains_key(&local) && !names.reserved.contains(&locals[local]) {
                self.take_name(local, &locals[local]);
            }
        }
        for local in mentioned {
            while !self.names.contains_key(&local) {
                let name = similar_name(&locals[local], &mut self.taken);
                if !names.reserved.contains(&name) {
                    self.names.insert(local, name);
                }
            }
            let name = &self.names[&local];
            let looks_like_variable = has_variable_shape(name) && !names.nullary.contains(name);
            if !evident.contains(&local) && !looks_like_variable {
                self.unmarked.insert(local);
            }
        }
    }

    /// Gives a variable's next mention a `?`.
    pub fn mark(&mut self, local: Local) {
        self.unmarked.insert(local);
    }

    /// Does so if, with a field after it, the variable could be read as a name of the library.
    pub fn mark_if_family(&mut self, local: Local, names: &Names) {
        if names.families.contains(&*self.names[&local]) {
            self.mark(local);
        }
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
