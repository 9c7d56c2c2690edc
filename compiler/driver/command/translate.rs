//! `itgl translate`.

use std::path::Path;

use itgl_language::Destination;
use itgl_runtime::Status;
use itgl_source::{Diagnostic, Sources};
use itgl_translate::{Language, Request};

use super::arguments::{Target, Translate};
use super::console::{Console, Outcome};
use super::front::{self, Loaded};
use super::outputs::{Outputs, Product, TRANSLATION_MARK};

pub fn translate(arguments: &Translate, sources: &mut Sources, console: &mut Console) -> Outcome {
    let destination = match arguments.to {
        Target::Itgl | Target::Trs => Destination::Itgl,
        Target::C | Target::Python | Target::Js => Destination::OtherLanguage,
    };
    let opened = front::open(&arguments.source, &[], sources)?;
    let loaded = opened.load(destination, sources, console)?;
    let mut outputs = Outputs::beside(loaded.files.clone(), Product::Translation);
    let text = translation(arguments, loaded, sources)?;
    match &arguments.output {
        Some(path) if path != "-" => {
            outputs.add(path, text.as_bytes())?;
            outputs.commit()?;
            Ok(Status::Done)
        }
        _ => Ok(console.print(text)),
    }
}

fn translation(
    arguments: &Translate,
    loaded: Loaded,
    sources: &Sources,
) -> Result<String, Diagnostic> {
    let program = loaded.program;
    let heading = heading(&arguments.source.file);
    let prefix = match &arguments.prefix {
        Some(prefix) => prefix.clone(),
        // C has one name space for a whole executable.
        None if arguments.to == Target::C => default_prefix(&arguments.source.file),
        None => String::new(),
    };
    let language = match arguments.to {
        Target::Itgl => return itgl_rules::to_itgl(&program, sources, &heading, &prefix),
        Target::Trs => return itgl_rules::to_rules(&program, sources, &heading, &prefix),
        Target::C => Language::C,
        Target::Python => Language::Python,
        Target::Js => Language::JavaScript,
    };
    let request = Request {
        language,
        heading: &heading,
        prefix: &prefix,
        may_demand: arguments.level > 0,
        answers_in_text: loaded.language.answers_in_text(),
    };
    itgl_translate::translate(program, sources, &request)
}

/// `sort_` for `sort.itgl`.
fn default_prefix(file: &Path) -> String {
    let stem = match file.file_stem() {
        Some(stem) if file != "-" => stem.to_string_lossy(),
        _ => "program".into(),
    };
    let stem = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if stem.starts_with(char::is_alphabetic) {
        format!("{stem}_")
    } else {
        format!("program_{stem}_")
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
