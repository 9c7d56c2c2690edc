//! A program that is entered piece by piece, in which a later definition replaces an earlier one.
//!
//! Only texts are kept. Each piece is checked with all that still stands of the earlier ones, and one
//! that is refused leaves no trace.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use itgl_program::Program;
use itgl_runtime::Symbols;
use itgl_source::{Diagnostic, FileId, Files, Sources};
use rustc_hash::FxHashSet;

use crate::ast::{Item, ItemKind};
use crate::load::{Loaded, load};
use crate::token::{Token, tokenize};
use crate::{Request, lower, parse, report};

/// What has been entered so far.
#[derive(Clone, Default)]
pub struct Session {
    /// For each piece with definitions, its files. Those that came from the disk have an identity.
    pieces: Vec<Vec<(Option<PathBuf>, FileId)>>,
    /// The names that are variables in every entry term. Each one that a term mentions is its input.
    pub variables: Vec<String>,
    /// The symbols of all the programs so far, which keep their numbers.
    pub symbols: Symbols,
}

/// Whether text cannot be a whole piece yet: a bracket is open, it ends in an operator, or it is a
/// procedure that may still get a result.
pub fn is_unfinished(text: &str) -> bool {
    let tokens: Vec<Token> = tokenize(text, 1)
        .0
        .into_iter()
        .map(|it| it.0)
        .filter(|&it| it != Token::End)
        .collect();
    let open = tokens.iter().filter(|it| it.closer().is_some()).count();
    let last_item = tokens
        .rsplit(|&it| it == Token::EndOfItem)
        .next()
        .unwrap_or(&[]);
    let wants_more = |token: &Token| {
        !token.closes() && !token.is_operand() && ![Token::Semicolon, Token::Dot].contains(token)
    };
    open > tokens.iter().filter(|it| it.closes()).count()
        || last_item.first() == Some(&Token::Procedure)
        || last_item.last().is_some_and(wants_more)
}

/// Whether text is finished, and closes no bracket that it has not opened.
fn fits_in_braces(text: &str) -> bool {
    let depth = tokenize(text, 1)
        .0
        .into_iter()
        .try_fold(0, |depth: usize, (token, _)| {
            (depth + usize::from(token.closer().is_some())).checked_sub(token.closes().into())
        });
    depth.is_some() && !is_unfinished(text)
}

impl Session {
    /// Checks a piece: items, or statements. With a path it is a file, whose entry terms are left out.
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
        let (arena, mut diagnostics, start) = (Bump::new(), Vec::new(), sources.start(file));
        let request = Request {
            path: path.unwrap_or(Path::new("")),
            file,
            entry: None,
            inputs: None,
        };
        let mut new = load(&request, sources, files, &arena, &mut diagnostics);
        let has_definition = tokenize(sources.text(file), start)
            .0
            .iter()
            .any(|it| it.0.begins_item());
        if path.is_none()
            && !has_definition
            && !diagnostics.is_empty()
            && fits_in_braces(sources.text(file))
        {
            // The braces are in no source, and take the offsets on either side of the text.
            let block = format!(
                "{{{}\n}}",
                sources.text(file).trim_end().trim_end_matches(";;")
            );
            diagnostics.clear();
            new.items = parse(&block, start - 1, &arena, &mut diagnostics)
                .items
                .into();
            for item in &mut new.items {
                if let ItemKind::Entry(block) = item.kind {
                    let span = block
                        .parts
                        .first()
                        .zip(block.parts.last())
                        .map_or(block.span, |(first, last)| first.span.to(last.span));
                    item.kind = ItemKind::Entry(arena.alloc(crate::ast::Expr { span, ..*block }));
                }
            }
        }
        new.items
            .retain(|item| path.is_none() || !matches!(item.kind, ItemKind::Entry(_)));
        let read = new.files.iter().map(|(at, id)| {
            (
                (path.is_some() || *id != file).then(|| files.identity(at)),
                *id,
            )
        });
        let read: Vec<(Option<PathBuf>, FileId)> = read.collect();

        // A file that is read again loses what it no longer defines.
        let mut pieces = self.pieces.clone();
        let is_read_again =
            |old: &Option<PathBuf>| old.is_some() && read.iter().any(|it| it.0 == *old);
        pieces
            .iter_mut()
            .for_each(|piece| piece.retain(|it| !is_read_again(&it.0)));
        let loaded = standing(new, &pieces, sources, &arena);
        let program = lower::lower_after(self, &loaded, &mut diagnostics);
        diagnostics.retain(|it| it.is_error() || it.span().is_some_and(|span| span.start >= start));
        let accepted = !diagnostics.iter().any(Diagnostic::is_error);
        if accepted {
            pieces.extend((path.is_some() || has_definition).then_some(read));
            (self.pieces, self.symbols) = (pieces, program.symbols.clone());
        }
        (accepted.then_some(program), report::arrange(diagnostics))
    }
}

/// The new items, after those of earlier pieces that no later one replaces.
fn standing<'a>(
    mut new: Loaded<'a>,
    pieces: &[Vec<(Option<PathBuf>, FileId)>],
    sources: &Sources,
    arena: &'a Bump,
) -> Loaded<'a> {
    let mut replaced: FxHashSet<Option<&str>> = new.items.iter().flat_map(defined).collect();
    for piece in pieces.iter().rev() {
        let parsed = piece.iter().flat_map(|it| {
            parse(
                sources.text(it.1),
                sources.start(it.1),
                arena,
                &mut Vec::new(),
            )
            .items
        });
        let stands = |item: &Item<'a>| match item.kind {
            ItemKind::Entry(_) | ItemKind::Import(_) => None,
            ItemKind::Constructors(all) => {
                let kept: Vec<_> = all
                    .iter()
                    .copied()
                    .filter(|it| !replaced.contains(&Some(it.0.text)))
                    .collect();
                Some(Item {
                    kind: ItemKind::Constructors(arena.alloc_slice_copy(&kept)),
                    ..*item
                })
            }
            _ => defined(item)
                .iter()
                .all(|name| !replaced.contains(name))
                .then_some(*item),
        };
        let items: Vec<Item> = parsed.filter_map(stands).collect();
        replaced.extend(items.iter().flat_map(defined));
        new.items.splice(0..0, items);
    }
    new
}

/// The names that an item defines; `None` stands for the cache policy.
fn defined<'a>(item: &Item<'a>) -> Vec<Option<&'a str>> {
    match item.kind {
        ItemKind::Procedure(it) => vec![Some(it.name.text)],
        ItemKind::Compiled(it) => vec![Some(it.name.text)],
        ItemKind::Rewrite(name, _) => vec![Some(name.text)],
        ItemKind::Constructors(all) => all.iter().map(|it| Some(it.0.text)).collect(),
        ItemKind::Cache(_) => vec![None],
        _ => Vec::new(),
    }
}
