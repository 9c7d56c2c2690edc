//! `itgl translate`.

use std::path::Path;

use itgl_program::Program;
use itgl_source::{Diagnostic, Sources};

use super::arguments::{Target, Translate};
use super::outputs::{Outputs, Product, TRANSLATION_MARK};
use super::{Console, Status, front};

pub fn translate(
    arguments: &Translate,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let (program, read) = front::load(&arguments.source, None, sources, console)?;
    let text = text(arguments, &program, sources).map_err(|why| console.refuse(sources, &why))?;
    let Some(path) = arguments.output.as_deref().filter(|&path| path != "-") else {
        return Ok(console.print(sources, &text));
    };
    let mut outputs = Outputs::beside(read, Product::Translation);
    let written = outputs.add(path, text.as_bytes()).and_then(|()| outputs.commit());
    written.map(|()| Status::Done).map_err(|why| console.refuse(sources, &why))
}

fn text(arguments: &Translate, program: &Program, sources: &Sources) -> Result<String, Diagnostic> {
    let (heading, prefix) = (heading(&arguments.source.file), arguments.prefix.as_deref().unwrap_or(""));
    match arguments.to {
        Target::Itgl => itgl_rules::to_itgl(program, sources, &heading, prefix),
        Target::Trs => itgl_rules::to_rules(program, sources, &heading, prefix),
    }
}

/// The text of a translation's first comment. It names only the file, so that the output does not
/// depend on where it was made, and has no character that could end a comment in any target.
fn heading(file: &Path) -> String {
    let name = match file.file_name() {
        Some(name) if file != "-" => name.to_string_lossy(),
        _ => "standard input".into(),
    };
    let is_plain = |c: char| c.is_alphanumeric() || " ._-+".contains(c);
    format!("{TRANSLATION_MARK} {}", name.replace(|c| !is_plain(c), "_"))
}
