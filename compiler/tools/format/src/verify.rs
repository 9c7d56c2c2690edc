//! The check that formatted text is the program that it was made from.

use bumpalo::Bump;
use itgl_source::{Diagnostic, FileId, Sources, Span};
use itgl_syntax::ast::{Expr, Extern, File, Form, ItemKind, Name, Rule};

/// Parses `formatted`, and refuses it unless it has the file's tree and comments.
pub fn same_program(
    sources: &Sources,
    file: FileId,
    tree: &File,
    formatted: &str,
) -> Result<(), Diagnostic> {
    let name = sources.name(file);
    if u32::try_from(formatted.len()).is_err() {
        return Err(Diagnostic::error(format!(
            "cannot format {name}: it would be larger than 4 GiB"
        )));
    }
    let arena = Bump::new();
    let mut errors = Vec::new();
    let again = itgl_syntax::parse(formatted, 0, &arena, &mut errors);
    let same_comment = |old: &Span, new: &Span| {
        sources.snippet(*old).trim_end()
            == formatted[new.start as usize..new.end as usize].trim_end()
    };
    let changed =
        std::iter::zip(tree.items, again.items).find(|(old, new)| !same_item(&old.kind, &new.kind));
    let same_items = changed.is_none() && tree.items.len() == again.items.len();
    if errors.is_empty() && same_items && pairwise(tree.comments, again.comments, same_comment) {
        return Ok(());
    }
    let message = format!("cannot format {name}: the result would not be the same program");
    let error = Diagnostic::error(message).note("this is a fault in itgl, not in the file");
    Err(match changed {
        Some((old, _)) => error.at(old.span, "this would change"),
        None => error,
    })
}

/// Whether two lists have one length, and are the same element by element.
fn pairwise<T>(old: &[T], new: &[T], same: impl Fn(&T, &T) -> bool) -> bool {
    old.len() == new.len() && old.iter().zip(new).all(|(old, new)| same(old, new))
}

fn same_name(old: &Name, new: &Name) -> bool {
    (old.text, old.style) == (new.text, new.style)
}

/// Stricter than [`Expr::same_as`]: parentheses and `?` count.
fn same_expr(old: &Expr, new: &Expr) -> bool {
    let same_form = match (&old.form, &new.form) {
        (Form::Name(old), Form::Name(new)) => same_name(old, new),
        (Form::Procedure(old), Form::Procedure(new)) => pairwise(old, new, same_name),
        (old, new) => old == new,
    };
    same_form && pairwise(old.parts, new.parts, same_expr)
}

fn same_optional(old: &Option<Expr>, new: &Option<Expr>) -> bool {
    pairwise(old.as_slice(), new.as_slice(), same_expr)
}

fn same_rule(old: &Rule, new: &Rule) -> bool {
    same_expr(&old.left, &new.left)
        && same_optional(&old.guard, &new.guard)
        && same_expr(&old.right, &new.right)
}

fn same_extern(old: &Extern, new: &Extern) -> bool {
    (old.symbol, old.parameters, old.result) == (new.symbol, new.parameters, new.result)
}

fn same_item(old: &ItemKind, new: &ItemKind) -> bool {
    match (old, new) {
        (ItemKind::Entry(old), ItemKind::Entry(new)) => same_expr(old, new),
        (ItemKind::Procedure(old), ItemKind::Procedure(new)) => {
            same_name(&old.name, &new.name)
                && pairwise(old.parameters, new.parameters, same_name)
                && same_expr(&old.body, &new.body)
                && same_optional(&old.result, &new.result)
        }
        (ItemKind::Rewrite(old_name, old), ItemKind::Rewrite(new_name, new)) => {
            same_name(old_name, new_name) && pairwise(old, new, same_rule)
        }
        (ItemKind::Compiled(old), ItemKind::Compiled(new)) => {
            same_name(&old.name, &new.name)
                && pairwise(old.parameters, new.parameters, same_name)
                && same_name(&old.result, &new.result)
                && same_optional(&old.condition, &new.condition)
                && pairwise(old.host.as_slice(), new.host.as_slice(), same_extern)
        }
        (ItemKind::Constructors(old), ItemKind::Constructors(new)) => old == new,
        (ItemKind::Global(old_name, old), ItemKind::Global(new_name, new)) => {
            same_name(old_name, new_name) && same_expr(old, new)
        }
        (ItemKind::Cache(old), ItemKind::Cache(new)) => {
            (old.names, old.depth, old.arity) == (new.names, new.depth, new.arity)
        }
        (ItemKind::Import(old, old_alias), ItemKind::Import(new, new_alias)) => {
            old == new && old_alias == new_alias
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(old: &str, new: &str) -> Result<(), String> {
        let mut sources = Sources::default();
        let arena = Bump::new();
        let file = sources.add("main.itgl", old.into()).unwrap();
        let tree = itgl_syntax::parse(old, sources.start(file), &arena, &mut Vec::new());
        same_program(&sources, file, &tree, new).map_err(|error| sources.render(&error, false))
    }

    #[test]
    fn any_change_but_layout_is_refused() {
        for (old, new) in [
            ("f(?head)", "f(head)"),
            ("{ (if a then x ← 1) }", "{ if a then x ← 1 }"),
            ("(a,)", "(a)"),
            ("a;; b", "a"),
            ("a", "a +"),
            ("a # one", "a"),
            ("a # one", "a # two"),
            ("procedure f(x) {} x", "procedure f(x) {}"),
            ("rewrite f { f(x) when x → 1 }", "rewrite f { f(x) → 1 }"),
            (
                "compiled f(x) → y extern \"f\"(int) → int",
                "compiled f(x) → y extern \"f\"(int) → bool",
            ),
            ("constructor c/1", "constructor c/2"),
            ("constructor c(x, y)", "constructor c(y, x)"),
            ("global x ← 1", "global x ← 2"),
            ("import \"a\" as m", "import \"a\""),
            ("x is not y", "x is (not y)"),
            ("f\"{x:>3}\"", "f\"{x:3}\""),
            ("cache all depth 1", "cache all arity 1"),
            ("import \"a\"", "import \"b\""),
        ] {
            assert_eq!(check(old, &format!("  {old} \n")), Ok(()));
            assert!(check(old, new).is_err(), "{old}");
        }
    }

    #[test]
    fn the_refusal_names_the_item() {
        insta::assert_snapshot!(check("a;;\nb - c", "a;; b + c").unwrap_err());
    }
}
