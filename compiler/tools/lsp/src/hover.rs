//! What is said about a name.

use itgl_runtime::Prim;
use itgl_source::Span;
use itgl_syntax::index::{Entity, Kind};
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use crate::analysis::Analysis;
use crate::library;

pub fn hover(analysis: &Analysis, offset: u32, kind: MarkupKind) -> Option<Hover> {
    let mention = analysis.mention_at(offset)?;
    let entity = &analysis.index.entities[mention.entity];
    let mut code = entity
        .item
        .map_or(Vec::new(), |item| comment_above(analysis, item))
        .join("\n");
    if !code.is_empty() {
        code.push('\n');
    }
    code += &signature(analysis, entity);
    if kind == MarkupKind::Markdown {
        // The user's text stays in a fence that nothing in it can close.
        let fence =
            "`".repeat(3.max(1 + code.split(|c| c != '`').map(str::len).max().unwrap_or(0)));
        code = format!("{fence}itgl\n{code}\n{fence}");
    }
    let mut value = format!("{code}\n\n{}.", summary(entity));
    if let Some(effects) = effects(analysis, entity) {
        value += &format!(" Effects: {effects}.");
    }
    if let Kind::Library(prim) = entity.kind
        && let Some(function) = library::function(prim)
    {
        value += &format!("\n\n{}", function.meaning);
    }
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Some(Hover {
        contents,
        range: Some(analysis.range(mention.span)),
    })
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
        (Kind::Constructor, Some(arity @ 1..)) => format!("constructor {name}/{arity}"),
        (Kind::Constructor, _) => format!("constructor {name}"),
        (Kind::Sized, _) => format!("{name}[n](…)"),
        (Kind::Library(prim), _) if let Some(function) = library::function(prim) => {
            function.signature()
        }
        _ => name.into(),
    }
}

/// The kind and the arity.
pub fn summary(entity: &Entity) -> String {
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

fn effects(analysis: &Analysis, entity: &Entity) -> Option<String> {
    let effect = match (entity.kind, entity.effect) {
        (Kind::Library(Prim::DReplace), _) => return Some("replaces a child".into()),
        (Kind::Library(Prim::Print), _) => return Some("prints".into()),
        (Kind::Library(_), _) => return Some("none".into()),
        (_, Some(effect)) => effect,
        (Kind::Procedure | Kind::Rewrite | Kind::Compiled, None) => {
            return Some("not known while its definition has an error".into());
        }
        _ => return None,
    };
    let found = match (effect.replaces, effect.prints) {
        (true, true) => return Some("may replace children, and print or call the host".into()),
        (true, false) => "may replace children",
        (false, true) => "may print or call the host",
        (false, false) => "none",
    };
    Some(format!(
        "{found}{}",
        if analysis.has_errors() {
            ", as far as the errors let it be seen"
        } else {
            ""
        }
    ))
}

/// The comments that have the lines right above an item to themselves.
fn comment_above(analysis: &Analysis, item: Span) -> Vec<&str> {
    let (sources, comments) = (&analysis.sources, &analysis.index.comments);
    let (mut lines, mut next) = (Vec::new(), item.start);
    for &comment in comments[..comments.partition_point(|comment| comment.start < item.start)]
        .iter()
        .rev()
    {
        if comment.start < analysis.file_of(item).span.start {
            break;
        }
        let gap = sources
            .snippet(Span {
                start: comment.end,
                end: next,
            })
            .trim_matches([' ', '\t']);
        let before = sources.text_before(comment).trim_end_matches([' ', '\t']);
        let is_alone = before.is_empty() || before.ends_with(['\n', '\r']);
        if !matches!(gap, "\n" | "\r\n" | "\r")
            || !is_alone
            || sources.snippet(comment).starts_with("#!")
        {
            break;
        }
        lines.push(sources.snippet(comment).trim_end());
        next = comment.start;
    }
    lines.reverse();
    lines
}
