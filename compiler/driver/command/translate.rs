//! `itgl translate`.

use std::path::Path;

use itgl_ac::Delivery;
use itgl_program::Program;
use itgl_source::{Diagnostic, Sources};
use itgl_translate::{Language, Request};

use super::arguments::{Target, Translate};
use super::outputs::{Outputs, Product, TRANSLATION_MARK};
use super::{Console, Status, ac, front};

pub fn translate(
    arguments: &Translate,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let (program, read) = if itgl_ac::is_named(&arguments.source.file) {
        let is_itgl = matches!(arguments.to, Target::Itgl | Target::Trs);
        ac::load(
            &arguments.source,
            if is_itgl {
                Delivery::Term
            } else {
                Delivery::Text
            },
            sources,
            console,
        )?
    } else {
        front::load(&arguments.source, None, sources, console)?
    };
    let text = text(arguments, program, sources).map_err(|why| console.refuse(sources, &why))?;
    let Some(path) = arguments.output.as_deref().filter(|&path| path != "-") else {
        return Ok(console.print(sources, &text));
    };
    let mut outputs = Outputs::beside(read, Product::Translation);
    let written = outputs
        .add(path, text.as_bytes())
        .and_then(|()| outputs.commit());
    written
        .map(|()| Status::Done)
        .map_err(|why| console.refuse(sources, &why))
}

fn text(arguments: &Translate, program: Program, sources: &Sources) -> Result<String, Diagnostic> {
    let (heading, prefix) = (heading(&arguments.source.file), arguments.prefix.as_deref());
    let language = match arguments.to {
        Target::Itgl => {
            return itgl_rules::to_itgl(&program, sources, &heading, prefix.unwrap_or(""));
        }
        Target::Trs => {
            return itgl_rules::to_rules(&program, sources, &heading, prefix.unwrap_or(""));
        }
        Target::C => Language::C,
        Target::Python => Language::Python,
        Target::Js => Language::JavaScript,
    };
    let usual = if language == Language::C {
        default_prefix(&arguments.source.file)
    } else {
        String::new()
    };
    let prefix = prefix.unwrap_or(&usual);
    let answers_in_text = itgl_ac::is_named(&arguments.source.file);
    let request = Request {
        language,
        heading: &heading,
        prefix,
        may_demand: arguments.level > 0,
        answers_in_text,
    };
    itgl_translate::translate(program, sources, &request)
}

/// `sort_` for `sort.itgl`.
fn default_prefix(file: &Path) -> String {
    let stem = file
        .file_stem()
        .filter(|_| file != "-")
        .map_or("program".into(), |stem| stem.to_string_lossy());
    let stem = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!(
        "{}{stem}_",
        if stem.starts_with(char::is_alphabetic) {
            ""
        } else {
            "program_"
        }
    )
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
