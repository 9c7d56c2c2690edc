//! The index agrees with the checker on every one of the language's cases.

use std::collections::HashMap;
use std::path::Path;

use itgl_program::Kind;
use itgl_source::Sources;
use itgl_syntax::{Request, check, index};

use crate::cases::{Disk, cases};

fn request<'a>(path: &'a Path, text: &str) -> (Request<'a>, Sources) {
    let mut sources = Sources::default();
    let file = sources.add(&path.to_string_lossy(), text.into()).unwrap();
    (
        Request {
            path,
            file,
            entry: None,
            inputs: None,
        },
        sources,
    )
}

#[test]
fn a_name_is_a_variable_just_when_it_lowers_to_a_local() {
    let mut compared = 0;
    for (path, text) in cases() {
        let (request, mut sources) = request(&path, &text);
        let (program, messages) = check(&request, &mut sources.clone(), &mut Disk);
        let (index, same_messages) = index::build(&request, &mut sources, &mut Disk);
        assert_eq!(messages, same_messages, "{path:?}");
        let entities: HashMap<_, _> = index
            .mentions
            .iter()
            .map(|it| (it.span, &index.entities[it.entity]))
            .collect();
        for procedure in program
            .iter()
            .flat_map(|program| program.procedures.values())
        {
            for code in procedure.code() {
                code.walk(&mut |expr| {
                    let variable = entities
                        .get(&expr.span)
                        .filter(|it| it.kind.is_variable())
                        .map(|it| &it.name);
                    let wanted = match expr.kind {
                        Kind::Local(local) if !procedure.locals[local].is_empty() => {
                            Some(&procedure.locals[local])
                        }
                        Kind::Literal(_) | Kind::Call(..) => None,
                        _ => return,
                    };
                    // The checker's own code for `(x, y) ← t` and for compiled functions borrows places.
                    let written = sources.snippet(expr.span);
                    if wanted.is_some_and(|name| name == written)
                        || wanted.is_none() && !written.is_empty()
                    {
                        let is_target = index
                            .mentions
                            .iter()
                            .any(|it| it.span == expr.span && it.access == index::Access::Assigns);
                        assert!(
                            variable == wanted || is_target && wanted.is_none(),
                            "{}",
                            sources.place(expr.span)
                        );
                        compared += 1;
                    }
                });
            }
        }
    }
    assert!(compared > 1000);
}

#[test]
fn a_syntax_error_in_each_item_changes_no_variable() {
    let variables = |path: &Path, text: &str| {
        let (request, mut sources) = request(path, text);
        let (index, messages) = index::build(&request, &mut sources, &mut Disk);
        let mentions = index
            .mentions
            .iter()
            .filter(|it| index.entities[it.entity].kind.is_variable());
        let shown = mentions.map(|it| {
            (
                sources.place(it.span),
                it.access,
                sources.place(index.entities[it.entity].origin),
            )
        });
        (
            messages.iter().any(|message| message.is_error()),
            shown.collect::<Vec<_>>(),
        )
    };
    let mut compared = 0;
    for (path, text) in cases() {
        let (is_refused, whole) = variables(&path, &text);
        // A broken definition may have been meant to make a constant of a name like `s`.
        let mut words = text
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty());
        let mut defines = false;
        let is_ambiguous = words.any(|word| {
            std::mem::replace(
                &mut defines,
                matches!(word, "procedure" | "rewrite" | "compiled"),
            ) && itgl_syntax::has_variable_shape(word)
        });
        if is_refused || is_ambiguous || text.contains("import") || text.matches(";;").count() >= 50
        {
            continue;
        }
        let broken = variables(&path, &text.replace(";;\n", " $;;\n")).1;
        assert_eq!(
            broken
                .iter()
                .zip(&whole)
                .find(|(broken, whole)| broken != whole),
            None
        );
        assert_eq!(broken.len(), whole.len(), "{path:?}");
        compared += 1;
    }
    assert!(compared > 50);
}
