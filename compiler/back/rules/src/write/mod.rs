//! A checked program as ITGL text.
//!
//! The items keep the order of their sources. The finished text goes through the front end, for two
//! reasons. Its warnings say exactly which symbols look like slips, and those are then declared. And a
//! text that it refuses, as one that nests too deeply, is never handed out.

mod comments;
mod expression;
mod item;
pub mod literal;
mod names;
mod statement;

use std::collections::BTreeSet;
use std::path::Path;

use itgl_format::layout::Layout;
use itgl_program::{Body, Kind, Origin, Procedure, Program};
use itgl_runtime::{Listed, Shape, Symbol};
use itgl_source::{Brief, Diagnostic, MemoryFiles, Sources, Span};
use rustc_hash::FxHashMap;

use crate::shapes::Locals;
use comments::Comments;
use names::{Names, Variables};
pub use names::{mentioned, spelling};

struct Writer<'a> {
    program: &'a Program,
    names: &'a Names,
    comments: Comments,
    /// Those of the procedure that is being written.
    locals: &'a Locals,
    variables: Variables,
    out: Layout,
}

/// An item or a paragraph of comments.
struct Piece {
    /// The place in the sources by which it is ordered.
    position: u32,
    /// The place to blame for it.
    span: Span,
    text: String,
    is_entry: bool,
}

pub fn program(
    program: &Program,
    sources: &Sources,
    heading: &str,
    prefix: &str,
) -> Result<String, Diagnostic> {
    if spelling(&format!("{prefix}_f")).starts_with('`') {
        return Err(Diagnostic::error(format!(
            "a name cannot start with `{}`",
            Brief(&prefix.escape_debug().to_string())
        ))
        .help("make the prefix of letters, digits and `_`, with no digit first"));
    }
    let (names, locals) = (Names::new(program, prefix), Locals::new());
    let comments = Comments::new(program, sources, anchors(program));
    let (variables, out) = Default::default();
    let mut writer = Writer {
        program,
        names: &names,
        comments,
        locals: &locals,
        variables,
        out,
    };
    let pieces = writer.pieces();
    let mut declared = names.declared.clone();
    let (text, starts) = writer.assemble(heading, &declared, &pieces);
    let doubted = review(program, text.clone(), |offset| {
        starts
            .partition_point(|&start| start <= offset)
            .checked_sub(1)
            .map_or(Span::NONE, |index| pieces[index].span)
    })?;
    let doubted: Vec<_> = doubted
        .into_iter()
        .filter(|&it| !names.defined.contains(program.symbols.name(it)))
        .collect();
    if doubted.is_empty() {
        return Ok(text);
    }
    declared.extend(doubted);
    Ok(writer.assemble(heading, &declared, &pieces).0)
}

/// The places above which comments can go.
fn anchors(program: &Program) -> Vec<Span> {
    let mut anchors: Vec<Span> = program
        .sorts
        .iter()
        .flat_map(|it| &it.constructors)
        .map(|it| it.1.span)
        .collect();
    let is_written =
        |procedure: &&Procedure| !matches!(procedure.origin, Origin::Solver | Origin::Loop);
    for procedure in program.procedures.values().filter(is_written) {
        // In REC the rules are elsewhere than the declaration.
        let parts = procedure
            .code()
            .filter(|_| program.sorts.is_none() && procedure.origin != Origin::Compiled);
        let end = parts
            .map(|code| code.span.end)
            .fold(procedure.span.end, u32::max);
        anchors.push(Span {
            end,
            ..procedure.span
        });
        if let Body::Rules(rules) = &procedure.body {
            anchors.extend(rules.iter().map(|rule| Span {
                end: rule.result.span.end.max(rule.span.end),
                ..rule.span
            }));
        }
        for code in procedure
            .code()
            .filter(|_| procedure.origin != Origin::Compiled)
        {
            code.walk(&mut |expr| match &expr.kind {
                _ if crate::shapes::MultipleAssignment::of(expr, &procedure.locals).is_some() => {}
                Kind::Block(statements) => {
                    anchors.extend(statements.iter().map(|statement| statement.span))
                }
                _ => {}
            });
        }
    }
    anchors.retain(|anchor| anchor.start != 0);
    anchors
}

impl<'a> Writer<'a> {
    fn take(&mut self) -> String {
        std::mem::take(&mut self.out).finish()
    }

    fn pieces(&mut self) -> Vec<Piece> {
        let (program, mut pieces) = (self.program, Vec::new());
        let specifications: FxHashMap<_, _> = program
            .specifications
            .iter()
            .map(|it| (it.function, it))
            .collect();
        let profiles: FxHashMap<_, _> = program
            .sorts
            .iter()
            .flat_map(|it| &it.operations)
            .map(|(id, it)| (*id, it))
            .collect();
        let sorts = program.sorts.as_ref().map_or(&[][..], |sorts| &sorts.names);
        if let Some(constructors @ [(_, first), ..]) =
            program.sorts.as_ref().map(|it| &it.constructors[..])
        {
            self.constructors(constructors, sorts);
            pieces.push(Piece {
                position: first.span.start,
                span: first.span,
                text: self.take(),
                is_entry: false,
            });
        }
        let mut last_entry = 0;
        for (id, procedure) in program
            .procedures
            .iter()
            .filter(|(_, it)| it.origin != Origin::Solver)
        {
            let (span, is_entry) = (procedure.span, procedure.origin == Origin::Entry);
            self.comments_of(span);
            if let Some(profile) = profiles.get(&id) {
                self.profile(&self.names.procedures[id], profile, sorts);
                self.out.newline();
            }
            match specifications.get(&id) {
                Some(specification) => self.compiled(specification),
                None => self.procedure(id),
            }
            self.out.text(";;");
            let position = match &procedure.body {
                // An include can put a later entry term at an earlier place.
                _ if is_entry => last_entry.max(span.start),
                Body::Rules(rules) if program.sorts.is_some() => {
                    rules.first().map_or(span, |rule| rule.span).start
                }
                _ => span.start,
            };
            last_entry = if is_entry { position } else { last_entry };
            pieces.push(Piece {
                position,
                span,
                text: self.take(),
                is_entry,
            });
        }
        for (position, lines) in std::mem::take(&mut self.comments).rest() {
            pieces.push(Piece {
                position,
                span: Span::NONE,
                text: lines.join("\n"),
                is_entry: false,
            });
        }
        pieces.sort_by_key(|piece| piece.position);
        pieces
    }

    /// The whole text, and where each piece starts in it.
    fn assemble(
        &mut self,
        heading: &str,
        declared: &BTreeSet<Symbol>,
        pieces: &[Piece],
    ) -> (String, Vec<usize>) {
        let (mut text, mut starts) = (comments::line(&format!(" {heading}")) + "\n", Vec::new());
        if !declared.is_empty() {
            self.declarations(declared.iter().copied());
            self.out.text(";;");
            text += &format!("\n{}\n", self.take());
        }
        if self.program.policy.listed != Listed::None {
            self.policy();
            self.out.text(";;");
            text += &format!("\n{}\n", self.take());
        }
        let mut after_entry = false;
        for piece in pieces {
            if !(after_entry && piece.is_entry) {
                text.push('\n');
            }
            starts.push(text.len());
            text.extend([&piece.text, "\n"]);
            after_entry = piece.is_entry;
        }
        (text, starts)
    }
}

/// Checks a text, and gives the symbols that it is warned about. `blame` finds the source of an offset.
fn review(
    program: &Program,
    text: String,
    blame: impl Fn(usize) -> Span,
) -> Result<Vec<Symbol>, Diagnostic> {
    let mut sources = Sources::default();
    let file = sources.add("the translation", text)?;
    let request = itgl_syntax::Request {
        path: Path::new(""),
        file,
        entry: None,
        inputs: None,
    };
    let (_, messages) = itgl_syntax::check(&request, &mut sources, &mut MemoryFiles::default());
    if let Some(error) = messages.iter().find(|message| message.is_error()) {
        let place = error.span().map_or(Span::NONE, |span| {
            blame((span.start - sources.start(file)) as usize)
        });
        return Err(Diagnostic::error("this cannot be written as ITGL")
            .at(place, "")
            .note(format!(
                "its translation would be refused: {}",
                error.message()
            )));
    }
    let named = messages.iter().flat_map(|warning| {
        program
            .symbols
            .named(sources.snippet(warning.span().unwrap_or_default()))
    });
    Ok(named
        .filter(|&symbol| program.symbols.shape(symbol) != Shape::Sized)
        .collect())
}
