//! What is said about a name.

use itgl_runtime::{Does, Prim};
use itgl_source::Span;
use itgl_syntax::index::{Entity, Kind};
use itgl_syntax::library::Entry;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use crate::analysis::Analysis;

pub fn hover(analysis: &Analysis, offset: u32, kind: MarkupKind) -> Option<Hover> {
    let mention = analysis.mention_at(offset)?;
    let entity = &analysis.index.entities[mention.entity];
    let mut lines = match entity.item {
        Some(item) => comment_above(analysis, item),
        None => Vec::new(),
    };
    let signature = signature(analysis, entity);
    lines.push(&signature);
    let mut code = lines.join("\n");
    if kind == MarkupKind::Markdown {
        code = fenced(&code);
    }
    let mut value = format!("{code}\n\n{}.", summary(analysis, entity));
    if let Some(effects) = effects(analysis, entity) {
        value += &format!(" Effects: {effects}.");
    }
    if let Kind::Library(function) = entity.kind {
        value += &format!("\n\n{}", function.meaning());
    }
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Some(Hover {
        contents,
        range: Some(analysis.range(mention.span)),
    })
}

/// The user's text as a block of Markdown, in a fence that nothing in it can close.
fn fenced(code: &str) -> String {
    const SHORTEST_FENCE: usize = 3;
    let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(SHORTEST_FENCE.max(longest_run + 1));
    format!("{fence}itgl\n{code}\n{fence}")
}

/// The name as it was written where it was introduced, but for a `?`.
pub fn spelling<'a>(analysis: &'a Analysis, entity: &Entity) -> &'a str {
    let written = analysis.sources.snippet(entity.origin);
    if written.starts_with('?') {
        written
            .rsplit(|c: char| c == '?' || c.is_whitespace())
            .next()
            .unwrap_or(written)
    } else {
        written
    }
}

/// The name as a definition or a declaration would give it.
pub fn signature(analysis: &Analysis, entity: &Entity) -> String {
    let name = spelling(analysis, entity);
    let parameters: Vec<_> = entity
        .parameters
        .iter()
        .map(|&span| analysis.sources.snippet(span))
        .collect();
    match (entity.kind, entity.arity) {
        (Kind::Procedure, _) if parameters.is_empty() => format!("procedure {name}"),
        (Kind::Procedure, _) => format!("procedure {name}({})", parameters.join(", ")),
        (Kind::Compiled, _) => format!("compiled {name}({})", parameters.join(", ")),
        (Kind::Rewrite, _) => format!("rewrite {name}"),
        (Kind::Constructor, _) if !parameters.is_empty() => {
            format!("constructor {name}({})", parameters.join(", "))
        }
        (Kind::Constructor, Some(arity @ 1..)) => format!("constructor {name}/{arity}"),
        (Kind::Constructor, _) => format!("constructor {name}"),
        (Kind::Field, _) if entity.item.is_some() => {
            let owners = owners(analysis, entity).map(|(owner, _)| signature(analysis, owner));
            owners.collect::<Vec<_>>().join("\n")
        }
        (Kind::Field, _) => name.into(),
        (Kind::Global, _) => format!("global {name}"),
        (Kind::Module, _) => {
            let import = entity.item.unwrap_or(entity.origin);
            analysis.sources.snippet(import).into()
        }
        (Kind::Sized, _) => format!("{name}[n](…)"),
        (Kind::Library(function), _) => function.signature(),
        (Kind::Parameter | Kind::Matched | Kind::Input | Kind::Variable, _) => name.into(),
    }
}

/// The constructors that have a field, each with the field's position, from 1.
fn owners<'a>(analysis: &'a Analysis, field: &Entity) -> impl Iterator<Item = (&'a Entity, usize)> {
    let entities = &analysis.index.entities;
    let is_field = move |span: &Span| {
        let mention = analysis.mention_at(span.start);
        mention.is_some_and(|mention| std::ptr::eq(&entities[mention.entity], field))
    };
    let constructors = entities.iter().filter(|it| it.kind == Kind::Constructor);
    constructors.filter_map(move |it| Some((it, 1 + it.parameters.iter().position(is_field)?)))
}

/// The kind and the arity.
pub fn summary(analysis: &Analysis, entity: &Entity) -> String {
    let undeclared = if entity.item.is_some() {
        ""
    } else {
        ", not declared"
    };
    let (kind, remark) = match entity.kind {
        Kind::Parameter => ("Parameter", ""),
        Kind::Matched => ("Variable", ", matched by the rule's left side"),
        Kind::Input => ("Variable", ", an input of the program"),
        Kind::Variable => ("Variable", ""),
        Kind::Global => ("Global variable", ""),
        Kind::Module => ("Module", ""),
        Kind::Field if entity.item.is_none() => ("Field", undeclared),
        Kind::Field => {
            let places = owners(analysis, entity).map(|(owner, position)| {
                format!("child {position} of {}", spelling(analysis, owner))
            });
            return format!("Field: {}", places.collect::<Vec<_>>().join(", "));
        }
        Kind::Procedure => ("Procedure", ""),
        Kind::Rewrite => ("Rewrite procedure", ""),
        Kind::Compiled => ("Compiled function", ""),
        Kind::Constructor if entity.arity == Some(0) => return format!("Constant{undeclared}"),
        Kind::Constructor => ("Constructor", undeclared),
        Kind::Sized => ("Constructor", " of any arity"),
        Kind::Library(_) => ("Library function", ""),
    };
    match entity.arity {
        Some(arity) => format!("{kind} of arity {arity}{remark}"),
        None => format!("{kind}{remark}"),
    }
}

/// What calling it can do, if it can be called.
fn effects(analysis: &Analysis, entity: &Entity) -> Option<String> {
    if let Kind::Library(function) = entity.kind {
        // The effects of one that is written in ITGL are found only for a program that links it.
        let Entry::Primitive(prim) = function else {
            return None;
        };
        let effect = match prim.does() {
            Does::Nothing => "none",
            Does::Replace => "replaces a child",
            Does::InputOutput if prim == Prim::Print => "prints",
            Does::InputOutput => "reads or writes",
        };
        return Some(effect.into());
    }
    let Some(effect) = entity.effect else {
        let is_callable = matches!(
            entity.kind,
            Kind::Procedure | Kind::Rewrite | Kind::Compiled
        );
        return is_callable.then(|| "not known while its definition has an error".into());
    };
    let found = match (effect.replaces, effect.does_io) {
        // No error can be hiding a further effect.
        (true, true) => return Some("may replace children, and print or call the host".into()),
        (true, false) => "may replace children",
        (false, true) => "may print or call the host",
        (false, false) => "none",
    };
    if analysis.has_errors() {
        Some(format!("{found}, as far as the errors let it be seen"))
    } else {
        Some(found.into())
    }
}

/// The comments that have the lines right above an item to themselves.
fn comment_above(analysis: &Analysis, item: Span) -> Vec<&str> {
    let sources = &analysis.sources;
    let comments = &analysis.index.comments;
    let earlier = &comments[..comments.partition_point(|comment| comment.start < item.start)];
    let mut lines = Vec::new();
    let mut next = item.start;
    for &comment in earlier.iter().rev() {
        if comment.start < analysis.file_of(item).span.start {
            break;
        }
        let gap = sources.snippet(Span {
            start: comment.end,
            end: next,
        });
        let is_right_above = matches!(gap.trim_matches([' ', '\t']), "\n" | "\r\n" | "\r");
        let before = sources.text_before(comment).trim_end_matches([' ', '\t']);
        let is_alone = before.is_empty() || before.ends_with(['\n', '\r']);
        let is_shebang = sources.snippet(comment).starts_with("#!");
        if !is_right_above || !is_alone || is_shebang {
            break;
        }
        lines.push(sources.snippet(comment).trim_end());
        next = comment.start;
    }
    lines.reverse();
    lines
}
