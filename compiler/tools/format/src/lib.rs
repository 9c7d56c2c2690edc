//! The formatter of ITGL source.
//!
//! ```text
//! text ─ parse ─► tree and tokens ─ print ─► words and gaps ─ layout ─► text ─ parse ─► the same tree?
//! ```
//!
//! Like the parser, it recurses as deeply as the program nests, so call it on a large stack.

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
    let (text, start) = (sources.text(file), sources.start(file));
    let (arena, mut errors) = (Bump::new(), Vec::new());
    let tree = itgl_syntax::parse(text, start, &arena, &mut errors);
    if !errors.is_empty() {
        return Err(itgl_syntax::arrange(errors));
    }
    if let Some(start) = tree.long_list {
        let error = Diagnostic::error("this list is too long to lay out").at(start, "");
        return Err(vec![
            error.help("write it as an array, or keep it in a data file"),
        ]);
    }
    let mut formatted = print::file(&tree, text, start, spelling);
    if text
        .split_once('\n')
        .is_some_and(|(first, _)| first.ends_with('\r'))
    {
        formatted = formatted.replace('\n', "\r\n");
    }
    verify::same_program(sources, file, &tree, &formatted).map_err(|error| vec![error])?;
    Ok(formatted)
}
