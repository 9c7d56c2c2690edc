//! The early refusal of a program that has too many symbols. See [`Tally`].

use itgl_runtime::{Prim, Symbols, Tally};

use crate::ast::{Form, Item, ItemKind, Name, Style};
use crate::spelling::has_variable_shape;

/// The first name of a program that a table of symbols has no room for, if that is certain.
pub fn find<'a>(items: &[Item<'a>], symbols: &Symbols, variables: &[String]) -> Option<Name<'a>> {
    let length = items
        .iter()
        .map(|item| (item.span.end - item.span.start) as usize)
        .sum();
    if !symbols.could_overflow(length) {
        return None;
    }
    let mut tally = Tally::new(symbols)?;
    for variable in variables {
        tally.exempt(variable);
    }
    first_without_room(items, tally)
}

/// The count must never be too high, so a name counts only if it is nowhere anything but a symbol.
fn first_without_room<'a>(items: &[Item<'a>], mut tally: Tally<Name<'a>>) -> Option<Name<'a>> {
    for prim in Prim::ALL {
        tally.exempt(prim.name());
    }
    for item in items {
        exempt_bound_names(item, &mut tally);
    }
    let mut count = |name: Name<'a>| {
        if !matches!(name.style, Style::Wildcard | Style::Dotted) {
            tally.count(name.text, name);
        }
    };
    for item in items {
        if let ItemKind::Constructors(declared) = item.kind {
            for constructor in declared {
                count(constructor.name);
            }
        }
        item.walk(&mut |expr| match expr.form {
            // If it is a constant all the same, its declaration counts.
            Form::Name(name) if name.style == Style::Plain && has_variable_shape(name.text) => {}
            form if let Some(name) = form.name() => count(name),
            _ => {}
        });
    }
    tally.finish()
}

/// Exempts what an item defines, and each name that it makes a variable.
fn exempt_bound_names(item: &Item, tally: &mut Tally<Name>) {
    let heading = match item.kind {
        ItemKind::Procedure(it) => [&[it.name], it.parameters].concat(),
        ItemKind::Compiled(it) => [&[it.name, it.result], it.parameters].concat(),
        ItemKind::Rewrite(name, _) => vec![name],
        ItemKind::Broken(names) => names.to_vec(),
        _ => Vec::new(),
    };
    for name in heading {
        tally.exempt(name.text);
    }
    item.walk(&mut |expr| {
        if let Form::Name(name) = expr.form
            && name.style == Style::Marked
        {
            tally.exempt(name.text);
        }
        if let Form::Procedure(parameters) = expr.form {
            for name in parameters {
                tally.exempt(name.text);
            }
        }
        for name in expr.assigned_names() {
            tally.exempt(name.text);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn definitions_variables_and_the_library_do_not_count() {
        let text = "constructor z, pair/2;; compiled half(whole) → part where part = whole / 2;;
            procedure go(left) { (lo, hi) ← left; for at = 1 to arity(hi) do {} } pair(lo, at);;
            rewrite len { len(cons(_, ?tail)) → len(tail), len(x) → z };;
            go(half(`row`[2](n, @last)));;";
        let arena = bumpalo::Bump::new();
        let mut errors = Vec::new();
        let items = crate::parse(text, 1, &arena, &mut errors).items;
        assert!(errors.is_empty());
        let refused =
            |room| first_without_room(items, Tally::with_room(room).unwrap()).map(|name| name.text);
        assert_eq!(
            [5, 4, 3, 2].map(refused),
            [None, Some("last"), Some("row"), Some("cons")]
        );
    }
}
