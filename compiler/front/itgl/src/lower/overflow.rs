//! The early refusal of a program that has too many symbols. See [`Tally`].

use itgl_runtime::{Prim, Tally};

use crate::ast::{Expr, Form, Item, ItemKind, Name, Style};
use crate::spelling::has_variable_shape;

/// The first name that there is no room for. A name counts only if it is nowhere anything but a symbol.
pub fn first_without_room<'a>(items: &[Item<'a>], mut tally: Tally<Name<'a>>) -> Option<Name<'a>> {
    for prim in Prim::ALL {
        tally.exempt(prim.name());
    }
    for item in items {
        exempt_bound_names(item, &mut tally);
    }
    let mut count = |name: Name<'a>| {
        if name.style != Style::Wildcard {
            tally.count(name.text, name);
        }
    };
    for item in items {
        if let ItemKind::Constructors(declared) = item.kind {
            declared.iter().for_each(|&(name, _)| count(name));
        }
        walk(item, &mut |expr| match expr.form {
            // If it is a constant all the same, its declaration counts.
            Form::Name(name) if name.style == Style::Plain && has_variable_shape(name.text) => {}
            Form::Name(name)
            | Form::Top(name, _)
            | Form::Apply(name)
            | Form::Fill(name)
            | Form::Sized(name)
            | Form::SizedFill(name) => count(name),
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
    walk(item, &mut |expr| match expr.form {
        Form::Name(name) if name.style == Style::Marked => tally.exempt(name.text),
        Form::Assign | Form::For(_) => {
            for target in expr.parts[0].targets() {
                if let Form::Name(name) = target.form {
                    tally.exempt(name.text);
                }
            }
        }
        _ => {}
    });
}

/// Visits every expression of an item.
fn walk<'a>(item: &Item<'a>, visit: &mut impl FnMut(&Expr<'a>)) {
    let mut walk = |expr: &Expr<'a>| expr.walk(visit);
    match item.kind {
        ItemKind::Entry(term) => walk(term),
        ItemKind::Procedure(it) => [&it.body].into_iter().chain(&it.result).for_each(walk),
        ItemKind::Compiled(it) => it.condition.iter().for_each(walk),
        ItemKind::Rewrite(_, rules) => {
            for rule in rules {
                [&rule.left]
                    .into_iter()
                    .chain(&rule.guard)
                    .chain([&rule.right])
                    .for_each(&mut walk);
            }
        }
        _ => {}
    }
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
