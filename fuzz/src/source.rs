//! Programs: each is accepted or gets an error, every message can be shown, and formatting settles.

use std::path::Path;

use itgl_format::{Spelling, format};
use itgl_source::{Diagnostic, FileId, MemoryFiles, Sources, decode};

/// Divides an input into a program and the file `other` that it may import.
const NEXT_FILE: u8 = 0x1c;

/// Checks and formats ITGL.
pub fn itgl(input: &[u8]) {
    let Some((mut sources, file, mut files)) = open(input, "itgl") else {
        return;
    };
    let request = itgl_syntax::Request {
        path: Path::new("main.itgl"),
        file,
        entry: None,
        inputs: None,
    };
    let (program, messages) = itgl_syntax::check(&request, &mut sources, &mut files);
    show(&sources, &messages, program.is_some());

    let spelling = [Spelling::Kept, Spelling::Ascii, Spelling::Unicode][input.len() % 3];
    match format(&sources, file, spelling) {
        Ok(once) => {
            let file = sources
                .add("formatted.itgl", once.clone())
                .expect("the text is small");
            assert_eq!(
                format(&sources, file, spelling),
                Ok(once),
                "formatting twice changes the text"
            );
        }
        Err(errors) => {
            show(&sources, &errors, false);
            assert!(
                program.is_none(),
                "a correct program cannot be formatted: {errors:?}"
            );
            let is_our_fault = |error: &Diagnostic| error.message().starts_with("cannot format");
            assert!(
                !errors.iter().any(is_our_fault),
                "formatting changes the program: {errors:?}"
            );
        }
    }
}

/// Checks a REC specification. `META` blocks do not run.
pub fn rec(input: &[u8]) {
    let Some((mut sources, file, mut files)) = open(input, "rec") else {
        return;
    };
    let request = itgl_rec::Request {
        path: Path::new("main.rec"),
        file,
        entry: None,
        include: &[],
    };
    let (program, messages) = itgl_rec::check(&request, &mut sources, &mut files, None);
    show(&sources, &messages, program.is_some());
}

/// The input as a main file, and the files that it can import. Nothing if it is not text.
pub(crate) fn open(input: &[u8], extension: &str) -> Option<(Sources, FileId, MemoryFiles)> {
    let mut sources = Sources::default();
    let mut files = MemoryFiles::default();
    let mut parts = input.splitn(2, |&byte| byte == NEXT_FILE);
    let name = format!("main.{extension}");
    let main = parts.next()?;
    files.insert(&name, main);
    files.insert(
        format!("other.{extension}"),
        parts.next().unwrap_or_default(),
    );
    let file = sources.add(&name, decode(main.into()).ok()?).ok()?;
    Some((sources, file, files))
}

/// Checks that there is an error just if the input was refused, and that every message can be
/// shown.
pub(crate) fn show(sources: &Sources, messages: &[Diagnostic], accepted: bool) {
    assert_eq!(
        messages.iter().any(Diagnostic::is_error),
        !accepted,
        "{messages:?}"
    );
    for message in messages {
        assert!(!sources.render(message, false).is_empty());
        for (span, _) in message.places() {
            assert!(
                sources.file(span).is_some(),
                "{message:?} points into no file"
            );
            // These panic if a place ends outside its file, or inside a character.
            _ = (sources.place(span), sources.snippet(span));
        }
    }
}
