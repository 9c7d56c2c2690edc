//! A program that is entered piece by piece, in which a later definition replaces an earlier one.
//!
//! Only texts are kept. Each piece is checked with all that still stands of the earlier ones, and
//! one that is refused leaves no trace.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use itgl_program::Program;
use itgl_runtime::Symbols;
use itgl_source::{Diagnostic, FileId, Files, Sources};
use rustc_hash::FxHashSet;

use crate::ast::{Expr, Item, ItemKind};
use crate::load::{Loaded, load};
use crate::lower::{Setting, lower};
use crate::token::{Token, tokenize};
use crate::{Request, parse, report};

/// What has been entered so far.
#[derive(Clone, Default)]
pub struct Session {
    /// For each piece with definitions, its own text and the files that it imported.
    pieces: Vec<Vec<Text>>,
    /// The names that are variables in every entry term. Each one that a term mentions is its
    /// input.
    pub variables: Vec<String>,
    /// The symbols of all the programs so far, which keep their numbers.
    pub symbols: Symbols,
}

/// One text of a piece.
#[derive(Clone)]
struct Text {
    file: FileId,
    /// Its canonical path, if it came from the disk.
    identity: Option<PathBuf>,
}

/// What a later item can replace.
#[derive(PartialEq, Eq, Hash)]
enum Defined<'a> {
    Symbol(&'a str),
    CachePolicy,
}

/// The tokens of a text, without [`Token::End`].
fn tokens(text: &str) -> Vec<Token> {
    let (mut tokens, _) = tokenize(text, 1);
    tokens.pop();
    tokens.into_iter().map(|(token, _)| token).collect()
}

/// Whether text cannot be a whole piece yet: a bracket is open, it ends in an operator, or it is a
/// procedure that may still get a result.
pub fn is_unfinished(text: &str) -> bool {
    let tokens = tokens(text);
    let depth: i64 = tokens.iter().map(|token| i64::from(token.nesting())).sum();
    let mut items = tokens.rsplit(|&token| token == Token::EndOfItem);
    let last_item = items.next().unwrap_or_default();
    let can_end = |token: Token| {
        token.closes() || token.is_operand() || matches!(token, Token::Semicolon | Token::Dot)
    };
    depth > 0
        || last_item.first() == Some(&Token::Procedure)
        || last_item.last().is_some_and(|&last| !can_end(last))
}

/// Whether text is finished, and closes no bracket that it has not opened.
fn fits_in_braces(text: &str) -> bool {
    let mut depth = 0;
    for token in tokens(text) {
        depth += i64::from(token.nesting());
        if depth < 0 {
            return false;
        }
    }
    !is_unfinished(text)
}

impl Session {
    /// Checks a piece: items, or statements. With a path it is a file, whose entry terms are left
    /// out.
    ///
    /// Gives the program of all that then stands, with the piece's entry terms, or else `None`; and
    /// the errors, or the warnings about this piece.
    pub fn add(
        &mut self,
        path: Option<&Path>,
        file: FileId,
        sources: &mut Sources,
        files: &mut dyn Files,
    ) -> (Option<Program>, Vec<Diagnostic>) {
        let arena = Bump::new();
        let mut diagnostics = Vec::new();
        let start = sources.start(file);
        let request = Request {
            path: path.unwrap_or(Path::new("")),
            file,
            entry: None,
            inputs: None,
        };
        let mut new = load(&request, sources, files, &arena, &mut diagnostics);
        let text = sources.text(file);
        let has_definitions = path.is_some() || tokens(text).into_iter().any(Token::begins_item);
        if path.is_some() {
            new.items
                .retain(|item| !matches!(item.kind, ItemKind::Entry(_)));
        } else if !has_definitions && !diagnostics.is_empty() && fits_in_braces(text) {
            // It is no term, but it may be statements.
            diagnostics.clear();
            new.items = parse_statements(text, start, &arena, &mut diagnostics);
        }

        let mut texts = Vec::new();
        for (place, id) in &new.files {
            let is_typed = path.is_none() && *id == file;
            let identity = if is_typed {
                None
            } else {
                Some(files.identity(place))
            };
            texts.push(Text {
                file: *id,
                identity,
            });
        }
        let mut pieces = self.pieces_without(&texts);
        let mut loaded = with_standing_items(new, &pieces, sources, &arena);
        let program = lower(
            &mut loaded,
            Setting::in_session(self, start),
            sources,
            &arena,
            &mut diagnostics,
        );

        // The warnings about earlier pieces have been shown already.
        diagnostics.retain(|it| it.is_error() || it.places().any(|(span, _)| span.start >= start));
        if diagnostics.iter().any(Diagnostic::is_error) {
            return (None, report::arrange(diagnostics));
        }
        if has_definitions {
            pieces.push(texts);
        }
        self.pieces = pieces;
        self.symbols = program.symbols.clone();
        (Some(program), report::arrange(diagnostics))
    }

    /// The pieces without the old texts of files that are read again, so that such a file loses
    /// what it no longer defines.
    fn pieces_without(&self, read: &[Text]) -> Vec<Vec<Text>> {
        let is_read_again = |old: &Text| {
            old.identity.is_some() && read.iter().any(|new| new.identity == old.identity)
        };
        let mut pieces = self.pieces.clone();
        for piece in &mut pieces {
            piece.retain(|old| !is_read_again(old));
        }
        pieces
    }
}

/// Parses statements as one entry term, by putting them in braces.
fn parse_statements<'a>(
    text: &str,
    start: u32,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Item<'a>> {
    // The line break ends any comment.
    let braced = format!("{{{}\n}}", text.trim_end().trim_end_matches(";;"));
    // The braces are in no source, and take the offsets on either side of the text.
    let mut items = parse(&braced, start - 1, arena, diagnostics).items.to_vec();
    for item in &mut items {
        // So the place of the block must leave them out.
        if let ItemKind::Entry(block) = item.kind
            && let (Some(first), Some(last)) = (block.parts.first(), block.parts.last())
        {
            let span = first.span.to(last.span);
            item.kind = ItemKind::Entry(arena.alloc(Expr { span, ..*block }));
        }
    }
    items
}

/// The new items, after those of earlier pieces that no later one replaces.
fn with_standing_items<'a>(
    mut new: Loaded<'a>,
    pieces: &[Vec<Text>],
    sources: &Sources,
    arena: &'a Bump,
) -> Loaded<'a> {
    let mut replaced: FxHashSet<Defined> = new.items.iter().flat_map(defined).collect();
    for piece in pieces.iter().rev() {
        let mut standing = Vec::new();
        for &Text { file, .. } in piece {
            // The piece was accepted, so it has no syntax errors.
            let parsed = parse(
                sources.text(file),
                sources.start(file),
                arena,
                &mut Vec::new(),
            );
            for item in parsed.items {
                standing.extend(what_stands(item, &replaced, arena));
            }
        }
        replaced.extend(standing.iter().flat_map(defined));
        new.items.splice(0..0, standing);
    }
    new
}

/// What is left of an earlier item, if anything is.
fn what_stands<'a>(
    item: &Item<'a>,
    replaced: &FxHashSet<Defined>,
    arena: &'a Bump,
) -> Option<Item<'a>> {
    match item.kind {
        // An entry term has run, and an imported file is among the texts of its piece.
        ItemKind::Entry(_) | ItemKind::Import(..) => None,
        ItemKind::Constructors(declared) => {
            let mut kept = declared.to_vec();
            kept.retain(|it| !replaced.contains(&Defined::Symbol(it.name.text)));
            let kind = ItemKind::Constructors(arena.alloc_slice_copy(&kept));
            Some(Item { kind, ..*item })
        }
        _ if defined(item).iter().any(|it| replaced.contains(it)) => None,
        _ => Some(*item),
    }
}

fn defined<'a>(item: &Item<'a>) -> Vec<Defined<'a>> {
    if let ItemKind::Cache(_) = item.kind {
        return vec![Defined::CachePolicy];
    }
    let names = item.defined_names();
    names
        .iter()
        .map(|name| Defined::Symbol(name.text))
        .collect()
}
