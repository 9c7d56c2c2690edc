//! Indentation that contradicts the braces.
//!
//! Layouts differ, and the paper's own is ragged. So a column counts only if it lines up with
//! something that it does not belong to, or is well to the right of what it does belong to.

use itgl_source::{Diagnostic, Sources, Span};

use super::census::Census;
use super::columns::{Column, between, point};
use crate::ast::{Expr, Form};
use crate::token::{Token, tokenize};

/// The fewest columns that are a level of indentation, and not a slip.
const LEVEL: isize = 2;

pub fn check(census: &Census, warnings: &mut Vec<Diagnostic>) {
    let sources = census.subject.sources;
    for site in &census.sites {
        let expr = site.expr;
        match expr.form {
            Form::Block => hanging_statements(expr.parts, sources, warnings),
            Form::If => {
                warnings.extend(dangling_else(expr, sources));
                for branch in &expr.parts[1..] {
                    warnings.extend(outdented_statement(expr, branch, sources));
                }
            }
            Form::While | Form::For(_) | Form::ForEach => {
                let body = &expr.parts[expr.parts.len() - 1];
                warnings.extend(outdented_statement(expr, body, sources));
            }
            _ => {}
        }
    }
}

fn keyword(statement: &Expr) -> &'static str {
    match statement.form {
        Form::If => "if",
        Form::While => "while",
        _ => "for",
    }
}

fn first_word(statement: &Expr) -> Span {
    let start = statement.span.start;
    let end = start + keyword(statement).len() as u32;
    Span { start, end }
}

/// The branch or body with which an `if`, a `while` or a `for` ends.
fn last_body<'e, 'a>(statement: &'e Expr<'a>) -> Option<&'e Expr<'a>> {
    if !matches!(
        statement.form,
        Form::If | Form::While | Form::For(_) | Form::ForEach
    ) {
        return None;
    }
    let mut body = statement.parts.last()?;
    while body.form == Form::If {
        body = body.parts.last()?;
    }
    Some(body)
}

/// Warns of statements that are laid out as a part of the `if` or the loop before them.
fn hanging_statements(statements: &[Expr], sources: &Sources, warnings: &mut Vec<Diagnostic>) {
    let mut rest = statements;
    while let [header, after @ ..] = rest {
        rest = after;
        let Some(body) = last_body(header) else {
            continue;
        };
        let mut count = 0;
        let mut previous = header;
        for next in after {
            // Once one statement hangs, so does the rest of its line.
            let continues = count > 0 && share_a_line(previous, next, sources);
            if !continues && hangs(header, body, previous, next, sources) != Some(true) {
                break;
            }
            count += 1;
            previous = next;
        }
        if count > 0 {
            warnings.push(hanging(header, body, &after[..count]));
            rest = &after[count..];
        }
    }
}

fn share_a_line(first: &Expr, second: &Expr, sources: &Sources) -> bool {
    let gap = sources.snippet(between(first.span, second.span));
    !gap.contains(['\n', '\r'])
}

/// Whether `next`, which follows `previous`, looks like a part of the `body` of `header`. Gives
/// `None` if the columns cannot be compared.
fn hangs(
    header: &Expr,
    body: &Expr,
    previous: &Expr,
    next: &Expr,
    sources: &Sources,
) -> Option<bool> {
    let header_column = Column::of(header.span, sources)?;
    let lead = header_column.lead();
    if share_a_line(previous, next, sources) {
        // It is beside a branch that has an indented line of its own, and no brace to end it.
        let body_column = Column::starting(body.span, sources)?;
        return Some(body.form != Form::Block && body_column.is_right_of(header_column));
    }
    let column = Column::starting(next.span, sources)?;
    if header_column.is_under(lead) && column.right_of(lead)? >= LEVEL {
        return Some(true);
    }
    let inside = match body.form {
        Form::Block => body.parts.first()?,
        _ => body,
    };
    let is_under_body = column.is_under(Column::of(inside.span, sources)?);
    Some(is_under_body && column.is_right_of(header_column))
}

fn hanging(header: &Expr, body: &Expr, statements: &[Expr]) -> Diagnostic {
    let keyword = keyword(header);
    let first = statements[0].span;
    let end = point(statements[statements.len() - 1].span.end);
    let message = format!("this is indented as if it belonged to the `{keyword}`, but it does not");
    let warning = Diagnostic::warning(message).at(first, "");
    if body.form == Form::Block {
        return warning
            .also(first_word(header), "this has ended at its `}`")
            .help("move it inside the braces, or indent it less");
    }
    let braces = [(point(body.span.start), "{ ".into()), (end, " }".into())];
    warning
        .also(
            first_word(header),
            "without braces, a branch is one statement",
        )
        .help("put braces around the statements of the branch, or indent this one less")
        .fix("Put the indented statements in braces", braces)
}

/// The warning for a statement that is inside the braces of `body`, but lines up with its `header`.
fn outdented_statement(header: &Expr, body: &Expr, sources: &Sources) -> Option<Diagnostic> {
    let (Form::Block, [first, others @ ..]) = (body.form, body.parts) else {
        return None;
    };
    let lead = Column::of(header.span, sources)?.lead();
    // Only an indented first statement shows that the author indents bodies at all.
    let first_column = Column::of(first.span, sources)?;
    if !first_column.is_under(first_column.lead()) || first_column.right_of(lead)? < LEVEL {
        return None;
    }
    let is_outdented = |statement: &&Expr| {
        Column::starting(statement.span, sources).is_some_and(|column| column.is_under(lead))
    };
    let statement = others.iter().find(is_outdented)?;
    let keyword = keyword(header);
    let message = format!("this is indented as if it came after the `{keyword}`, but it is inside");
    Some(
        Diagnostic::warning(message)
            .at(statement.span, "")
            .also(first_word(header), "its braces are still open")
            .help("close the braces before this statement, or indent it more"),
    )
}

/// The warning for an `else` that stands under `outer`, but is taken by an `if` in its branch.
fn dangling_else(outer: &Expr, sources: &Sources) -> Option<Diagnostic> {
    let [_, inner] = outer.parts else {
        return None;
    };
    let lead = Column::of(outer.span, sources)?.lead();
    let inner_column = Column::of(inner.span, sources);
    if inner_column.is_some_and(|column| !column.is_right_of(lead)) {
        return None;
    }
    let mut link = inner;
    while let (Form::If, [_, then, otherwise]) = (link.form, link.parts) {
        let gap = between(then.span, otherwise.span);
        let (tokens, _) = tokenize(sources.snippet(gap), gap.start);
        if let Some(&(Token::Else, place)) = tokens.first()
            && Column::starting(place, sources).is_some_and(|column| column.is_under(lead))
        {
            let braces = [
                (point(inner.span.start), "{ ".into()),
                (point(then.span.end), " }".into()),
            ];
            return Some(
                Diagnostic::warning("this `else` is indented under an `if` that is not its own")
                    .at(place, "")
                    .also(first_word(link), "it belongs to this one, the nearest")
                    .help("put braces around the inner `if`, or indent the `else` under it")
                    .fix("Put the inner `if` in braces", braces),
            );
        }
        link = otherwise;
    }
    None
}
