//! Formatting, as one edit of the stretch that changes.

use itgl_format::Spelling;
use itgl_source::Span;
use lsp_types::TextEdit;

use crate::analysis::Analysis;
use crate::unicode::{FOR_BYTE, FOR_SURROGATE};

/// The edits that lay the main file out. A file with a syntax error is left alone.
pub fn edits(analysis: &Analysis, has_substitutes: bool) -> Option<Vec<TextEdit>> {
    if !analysis.language.has_itgl_syntax() {
        return None;
    }
    let main = analysis.main();
    let old = analysis.sources.text(main.id);
    let new = itgl_format::format(&analysis.sources, main.id, Spelling::Kept).ok()?;
    if old == new {
        return Some(Vec::new());
    }
    // Whole lines, so that no edit ends inside a character or a `\r\n`.
    let start = common(old.split_inclusive('\n'), new.split_inclusive('\n'));
    let end = common(
        old[start..].split_inclusive('\n').rev(),
        new[start..].split_inclusive('\n').rev(),
    );
    let span = Span {
        start: main.span.start + start as u32,
        end: main.span.end - end as u32,
    };
    let replacement = &new[start..new.len() - end];
    // The edit would write our substitutes over what the editor really has.
    if has_substitutes && replacement.contains([FOR_BYTE, FOR_SURROGATE]) {
        return None;
    }
    Some(vec![TextEdit::new(
        analysis.range(span),
        replacement.into(),
    )])
}

/// The length of the lines that two texts begin with alike.
fn common<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
    old.zip(new)
        .take_while(|(old, new)| old == new)
        .map(|(line, _)| line.len())
        .sum()
}
