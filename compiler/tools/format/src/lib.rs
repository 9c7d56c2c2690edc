//! The formatter of ITGL source.
//!
//! ```text
//! text ─ parse ─► tree and tokens ─ print ─► words and gaps ─ layout ─► text
//!                        └─────────── verify: the same tree? ─── parse ──┘
//! ```
//!
//! Like the parser, it recurses as deeply as the program nests, so call it on a large stack.

#![forbid(unsafe_code)]

pub mod layout;
mod print;
mod spelling;
mod verify;

use bumpalo::Bump;
use itgl_source::{Diagnostic, FileId, Sources};

pub use spelling::Spelling;

/// A file's text in the standard layout, or its syntax errors. Its imports are not read.
///
/// Lines end as the file's first line does.
pub fn format(
    sources: &Sources,
    file: FileId,
    spelling: Spelling,
) -> Result<String, Vec<Diagnostic>> {
    let text = sources.text(file);
    let start = sources.start(file);
    let arena = Bump::new();
    let mut errors = Vec::new();
    let tree = itgl_syntax::parse(text, start, &arena, &mut errors);
    if !errors.is_empty() {
        return Err(itgl_syntax::arrange(errors));
    }
    // The printer needs a tree that follows the tokens, and that of such a list does not.
    if let Some(list) = tree.long_list {
        let error = Diagnostic::error("this list is too long to lay out")
            .at(list, "")
            .help("write it as an array, or keep it in a data file");
        return Err(vec![error]);
    }
    let mut formatted = print::file(&tree, text, start, spelling);
    if let Some((first_line, _)) = text.split_once('\n')
        && first_line.ends_with('\r')
    {
        formatted = formatted.replace('\n', "\r\n");
    }
    verify::same_program(sources, file, &tree, &formatted).map_err(|error| vec![error])?;
    Ok(formatted)
}
