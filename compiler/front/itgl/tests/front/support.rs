//! Running the front end on text.

use std::path::Path;

use itgl_program::Program;
use itgl_source::{Diagnostic, Files, Fix, MemoryFiles, Sources};
use itgl_syntax::{Request, check};

/// Compares text with the test's snapshot, which already shows the programs that it came from.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}
pub(crate) use snapshot;

/// What the front end made of a program.
pub struct Outcome {
    pub program: Option<Program>,
    /// Every message, as it would be shown.
    pub messages: String,
    /// The place and the headline of each.
    pub headlines: Vec<String>,
    /// The main file after the fix of the first message, if it has one.
    pub fixed: Option<String>,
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
    let request = Request {
        path,
        file,
        entry,
        inputs: Some(inputs),
    };
    let (program, diagnostics) = check(&request, &mut sources, files);
    assert_eq!(
        program.is_none(),
        diagnostics.iter().any(|diagnostic| diagnostic.is_error())
    );
    let messages: Vec<_> = diagnostics
        .iter()
        .map(|diagnostic| sources.render(diagnostic, false))
        .collect();
    let headline = |diagnostic: &Diagnostic| {
        let place = sources.place(diagnostic.span().unwrap_or_default());
        format!("{place} {}", diagnostic.message())
    };
    let fix = diagnostics.first().and_then(Diagnostic::quick_fix);
    Outcome {
        program,
        messages: messages.join("\n"),
        headlines: diagnostics.iter().map(headline).collect(),
        fixed: fix.map(|fix| apply(fix, text, sources.start(file))),
    }
}

/// A text that starts at offset `start`, with those edits made that are in it.
fn apply(fix: &Fix, text: &str, start: u32) -> String {
    let mut fixed = text.to_string();
    // Going backwards leaves the places of the remaining edits valid.
    for (span, new) in fix.edits.iter().rev() {
        let range = (span.start - start) as usize..(span.end - start) as usize;
        if range.end <= text.len() {
            fixed.replace_range(range, new);
        }
    }
    fixed
}

/// Checks a text that imports nothing.
pub fn run_text(text: &str) -> Outcome {
    run(
        Path::new("main.itgl"),
        text,
        None,
        &[],
        &mut MemoryFiles::default(),
    )
}

/// Each text with what `show` makes of its outcome, which is `None` if that is the wrong outcome.
fn transcript(texts: &[&str], show: impl Fn(&Outcome) -> Option<String>) -> String {
    let mut transcript = String::new();
    for text in texts {
        let outcome = run_text(text);
        let Some(shown) = show(&outcome) else {
            panic!("the wrong outcome for {text}\n{}", outcome.messages);
        };
        let heading = text.replace('\n', "⏎").replace('\0', "␀");
        transcript += &format!("----- {heading}\n{shown}\n\n");
    }
    transcript
}

/// Each text with its errors. Each must be refused.
pub fn errors(texts: &[&str]) -> String {
    transcript(texts, |outcome| {
        outcome.program.is_none().then(|| outcome.messages.clone())
    })
}

/// Each text with its warnings. Each must be accepted, and have some.
pub fn warnings(texts: &[&str]) -> String {
    transcript(texts, |outcome| {
        let is_warned = outcome.program.is_some() && !outcome.messages.is_empty();
        is_warned.then(|| outcome.messages.clone())
    })
}

/// Each text with what it lowers to. Each must be accepted.
pub fn lowered(texts: &[&str]) -> String {
    transcript(texts, |outcome| {
        outcome.program.as_ref().map(crate::outline::outline)
    })
}
