//! Keeping the code of a procedure value when the item that made it has gone.
//!
//! The code's symbol is named by the expression's place, which no other text ever has. So it is
//! enough to put the expression into each later program, inside a procedure that nothing calls, and
//! whose parameters are the variables that it held.

use bumpalo::Bump;
use itgl_program::{Derived, Program};
use itgl_runtime::{Symbol, hidden};
use itgl_source::{FileId, Sources, Span};

use super::{Session, standing};
use crate::ast::{Expr, Form, Item, ItemKind, Name, Procedure, Style};
use crate::load::{Link, Loaded};
use crate::parse;

/// A `procedure(…) {…}` expression.
#[derive(Clone)]
pub struct Closure {
    span: Span,
    code: Symbol,
    /// The names of the variables that it holds.
    held: Vec<String>,
}

/// Those of a program's own, in the order of the text.
pub fn of(program: &Program) -> Vec<Closure> {
    let mut closures = Vec::new();
    for procedure in program.procedures.values().filter(|it| !it.is_library) {
        if let Some(Derived::Anonymous { code, held }) = procedure.derived {
            closures.push(Closure {
                span: procedure.span,
                code,
                held: procedure.locals.values().take(held).cloned().collect(),
            });
        }
    }
    closures.sort_by_key(|closure| closure.span);
    closures
}

/// Adds an item for each expression of the last program that is in no item now, if a value still has
/// its code.
pub fn add_items<'a>(
    session: &Session,
    loaded: &mut Loaded<'a>,
    still_held: &dyn Fn(&[Symbol]) -> Vec<Symbol>,
    sources: &Sources,
    arena: &'a Bump,
) {
    let is_in =
        |item: &Item, it: &Closure| (item.span.start..item.span.end).contains(&it.span.start);
    let mut gone: Vec<&Closure> = session.closures.iter().collect();
    gone.retain(|closure| !loaded.items.iter().any(|item| is_in(item, closure)));
    let codes: Vec<Symbol> = gone.iter().map(|closure| closure.code).collect();
    let held = still_held(&codes);
    let mut kept: Vec<Item> = Vec::new();
    for closure in gone {
        // One that is inside another comes with that.
        let is_inner = kept.last().is_some_and(|item| is_in(item, closure));
        if held.contains(&closure.code) && !is_inner {
            kept.extend(holder(closure, sources, arena));
        }
    }
    for file in kept.iter().filter_map(|item| sources.file(item.span)) {
        add_old_text(file, session, loaded, sources, arena);
    }
    loaded.items.splice(0..0, kept);
}

/// The procedure around an expression.
fn holder<'a>(closure: &Closure, sources: &Sources, arena: &'a Bump) -> Option<Item<'a>> {
    let span = closure.span;
    let parsed = parse(sources.snippet(span), span.start, arena, &mut Vec::new());
    let ItemKind::Entry(expr) = parsed.items.first()?.kind else {
        return None;
    };
    let name = |text: &str| Name {
        text: arena.alloc_str(text),
        style: Style::Plain,
        span,
    };
    let procedure = Procedure {
        name: name(&format!("{}holder/{}", hidden::MARK, span.start)),
        parameters: arena.alloc_slice_fill_iter(closure.held.iter().map(|it| name(it))),
        body: Expr {
            form: Form::Block,
            parts: &[],
            span,
            height: 1,
        },
        result: Some(*expr),
    };
    let kind = ItemKind::Procedure(arena.alloc(procedure));
    Some(Item { kind, span })
}

/// If a file is the old text of an import, gives it the scope that the new text has.
fn add_old_text<'a>(
    file: FileId,
    session: &Session,
    loaded: &mut Loaded<'a>,
    sources: &Sources,
    arena: &'a Bump,
) {
    let Some(old) = session.superseded.iter().find(|text| text.file == file) else {
        return;
    };
    let mut texts = session.pieces.iter().flatten();
    let Some(new) = texts.find(|text| text.identity == old.identity) else {
        return;
    };
    if loaded.imported.contains(&file) {
        return;
    }
    let plain_import = |start, file| Link {
        span: Span { start, end: start },
        alias: None,
        file: Some(file),
    };
    if !standing::modules(loaded, sources).contains(&new.file) {
        // No text has this offset, so it counts as the session's own.
        loaded.links.push(plain_import(0, file));
    }
    loaded.imported.push(file);
    loaded
        .links
        .push(plain_import(sources.start(file), new.file));
    loaded
        .links
        .extend(old.links(old.items(sources, arena), &session.pieces));
}
