//! Running the front ends on text.

use std::path::Path;

use itgl_program::Program;
use itgl_source::{MemoryFiles, Sources};

/// Compares text with the test's snapshot, which already shows the programs that it came from.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}
pub(crate) use snapshot;

/// A program that must be accepted, in either language, and the number of its warnings.
pub fn checked(text: &str) -> (Program, Sources, usize) {
    let path = Path::new("main");
    let mut sources = Sources::default();
    let mut files = MemoryFiles::default();
    files.insert(
        "library.itgl",
        "# Doubling.\nprocedure twice(x) { 2 * x };;\ntwice(1);;",
    );
    files.insert(
        "module.itgl",
        "global count <- 0;;
procedure tick(n) { for i = 1 to n do { if i = 2 then continue; count <- count + 1 } } count;;
procedure wrap(x) { helper(helper(x)) };;",
    );
    let file = sources.add("main", text.into()).unwrap();
    let (program, messages) = if text.contains("REC-SPEC") {
        let request = itgl_rec::Request {
            path,
            file,
            entry: None,
            include: &[],
        };
        itgl_rec::check(&request, &mut sources, &mut files, None)
    } else {
        let request = itgl_syntax::Request {
            path,
            file,
            entry: None,
            inputs: None,
        };
        itgl_syntax::check(&request, &mut sources, &mut files)
    };
    let program = program.unwrap_or_else(|| panic!("{}", sources.render(&messages[0], false)));
    (program, sources, messages.len())
}

/// Each text with what is made of it.
pub fn transcript(texts: &[&str], show: impl Fn(&Program, &Sources) -> String) -> String {
    let entry = |text: &&str| {
        let (program, sources, _) = checked(text);
        format!(
            "----- {}\n{}\n",
            text.replace('\n', "⏎").replace('\r', "␍"),
            show(&program, &sources)
        )
    };
    texts.iter().map(entry).collect()
}

/// A translation without its heading. It must have no warnings.
pub fn body(translation: String) -> String {
    let (_, _, warnings) = checked(&translation);
    assert_eq!(warnings, 0, "{translation}");
    translation.strip_prefix("# heading\n\n").unwrap().into()
}

pub fn itgl(texts: &[&str]) -> String {
    transcript(texts, |program, sources| {
        body(itgl_rules::to_itgl(program, sources, "heading", "").unwrap())
    })
}

pub fn rules(texts: &[&str]) -> String {
    transcript(texts, |program, sources| {
        body(itgl_rules::to_rules(program, sources, "heading", "").unwrap())
    })
}
