//! Running the front end on text.

use std::path::Path;

use itgl_program::Program;
use itgl_source::{Files, MemoryFiles, Sources};
use itgl_syntax::{Request, check};

/// What the front end made of a program.
pub struct Outcome {
    pub program: Option<Program>,
    /// Every message, as it would be shown.
    pub messages: String,
}

/// Checks a file, with the text of `-e` and the names of the inputs.
pub fn run(
    path: &Path,
    text: &str,
    entry: Option<&str>,
    inputs: &[String],
    files: &mut dyn Files,
) -> Outcome {
    let mut sources = Sources::default();
    let file = sources.add(&path.to_string_lossy(), text.into()).unwrap();
    let entry = entry.map(|text| sources.add("-e", text.into()).unwrap());
    let (program, diagnostics) = check(&Request { path, file, entry, inputs }, &mut sources, files);
    assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    let messages: Vec<_> = diagnostics.iter().map(|diagnostic| sources.render(diagnostic, false)).collect();
    Outcome { program, messages: messages.join("\n") }
}

/// Checks a text that imports nothing.
pub fn run_text(text: &str) -> Outcome {
    run(Path::new("main.itgl"), text, None, &[], &mut MemoryFiles::default())
}
