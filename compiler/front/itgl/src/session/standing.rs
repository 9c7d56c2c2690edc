//! The items of a session's texts that no later one replaces.

use bumpalo::Bump;
use itgl_runtime::Value;
use itgl_source::{FileId, Sources};
use rustc_hash::FxHashSet;

use super::Text;
use crate::ast::{Expr, Form, Item, ItemKind};
use crate::load::{Link, Loaded};
use crate::parse;

/// What a later item can replace.
#[derive(PartialEq, Eq, Hash)]
enum Defined<'a> {
    /// A procedure or a constructor of the files that share their names.
    Symbol(&'a str),
    /// The fields of a constructor, which are common to the modules too.
    Constructor(&'a str),
    Global(&'a str),
    CachePolicy,
}

/// The definitions that stand, in order, and the imports between their files. The newest piece
/// starts at the offset `first_new`.
pub fn items<'a>(
    pieces: &[Vec<Text>],
    first_new: u32,
    sources: &Sources,
    arena: &'a Bump,
) -> Loaded<'a> {
    let mut loaded = Loaded::default();
    let mut parsed = Vec::new();
    for piece in pieces {
        let mut texts = Vec::new();
        for text in piece {
            let items = text.items(sources, arena);
            loaded.links.extend(text.links(items, pieces));
            loaded
                .imported
                .extend(text.is_imported.then_some(text.file));
            texts.push((text, items));
        }
        parsed.push(texts);
    }
    // A text that is imported again moves to a later piece, but keeps its offsets. In their order
    // the first alias of a module stays the first, and with it the names of its procedures.
    loaded.links.sort_by_key(|link| link.span);

    let modules = modules(&loaded, sources);
    let mut replaced = FxHashSet::default();
    for piece in parsed.iter().rev() {
        let mut standing = Vec::new();
        let mut replacing = Vec::new();
        for &(text, items) in piece {
            let is_module = modules.contains(&text.file);
            let is_replaced = |defined: Defined<'a>| match defined {
                Defined::Symbol(_) if is_module => false,
                // The code of the file would not see the global that took its place.
                Defined::Global(_) if text.is_imported => false,
                _ => replaced.contains(&defined),
            };
            for item in items {
                let Some(item) = what_stands(item, is_replaced, arena) else {
                    continue;
                };
                if !is_module {
                    replacing.extend(defined(&item));
                }
                standing.push(without_old_value(item, first_new, arena));
            }
        }
        replaced.extend(replacing);
        loaded.items.splice(0..0, standing);
    }
    loaded
}

impl Text {
    /// Any syntax errors among these were reported when the text was read.
    pub(super) fn items<'a>(&self, sources: &Sources, arena: &'a Bump) -> &'a [Item<'a>] {
        let start = sources.start(self.file);
        parse(sources.text(self.file), start, arena, &mut Vec::new()).items
    }

    /// Its imports, each of which leads to the newest text of its file.
    pub(super) fn links<'a>(&self, items: &[Item<'a>], pieces: &[Vec<Text>]) -> Vec<Link<'a>> {
        let mut links = Vec::new();
        for &Item { kind, span } in items {
            if let ItemKind::Import(_, alias) = kind
                && let Some((_, identity)) = self.imports.iter().find(|(at, _)| *at == span)
            {
                let text = pieces.iter().flatten().find(|text| text.is(identity));
                let file = text.map(|text| text.file);
                links.push(Link { span, alias, file });
            }
        }
        links
    }
}

/// The imported files that no chain of plain imports leads to.
pub fn modules(loaded: &Loaded, sources: &Sources) -> FxHashSet<FileId> {
    let mut modules: FxHashSet<FileId> = loaded.imported.iter().copied().collect();
    loop {
        let before = modules.len();
        for link in loaded.links.iter().filter(|link| link.alias.is_none()) {
            let is_in_module = sources
                .file(link.span)
                .is_some_and(|it| modules.contains(&it));
            if !is_in_module && let Some(file) = link.file {
                modules.remove(&file);
            }
        }
        if modules.len() == before {
            return modules;
        }
    }
}

/// What is left of an item, if anything is.
fn what_stands<'a>(
    item: &Item<'a>,
    is_replaced: impl Fn(Defined<'a>) -> bool,
    arena: &'a Bump,
) -> Option<Item<'a>> {
    match item.kind {
        // An entry term runs only once, and an imported file is among the texts of its piece.
        ItemKind::Entry(_) | ItemKind::Import(..) => None,
        ItemKind::Constructors(declared) => {
            let mut kept = declared.to_vec();
            kept.retain(|it| {
                !is_replaced(Defined::Symbol(it.name.text))
                    && !is_replaced(Defined::Constructor(it.name.text))
            });
            let kind = ItemKind::Constructors(arena.alloc_slice_copy(&kept));
            Some(Item { kind, ..*item })
        }
        _ if defined(item).into_iter().any(is_replaced) => None,
        _ => Some(*item),
    }
}

/// Drops the first value of a global that has had it, so that it holds no later piece to anything.
fn without_old_value<'a>(item: Item<'a>, first_new: u32, arena: &'a Bump) -> Item<'a> {
    match item.kind {
        ItemKind::Global(name, value) if name.span.start < first_new => {
            let nothing = Expr {
                form: Form::Reserved(Value::UNDEFINED),
                parts: &[],
                height: 1,
                ..*value
            };
            Item {
                kind: ItemKind::Global(name, arena.alloc(nothing)),
                span: item.span.to(name.span),
            }
        }
        _ => item,
    }
}

fn defined<'a>(item: &Item<'a>) -> Vec<Defined<'a>> {
    let names = item.defined_names().into_iter().map(|name| name.text);
    match item.kind {
        ItemKind::Cache(_) => vec![Defined::CachePolicy],
        ItemKind::Global(..) => names.map(Defined::Global).collect(),
        ItemKind::Constructors(_) => names
            .flat_map(|name| [Defined::Symbol(name), Defined::Constructor(name)])
            .collect(),
        _ => names.map(Defined::Symbol).collect(),
    }
}
