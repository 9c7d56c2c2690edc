//! Running the front end on text.

use std::path::{Path, PathBuf};

use itgl_program::{Body, Pattern, Procedure, Program};
use itgl_rec::{Awk, Request, check};
use itgl_source::{Files, MemoryFiles, Sources};

/// Compares text with the test's snapshot.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}
pub(crate) use snapshot;

/// Declarations for the tests that are not about declarations.
const PRELUDE: &str = "REC-SPEC Test
SORTS
  Count Flag
CONS
  none : -> Count
  more : Count -> Count
  on : -> Flag
OPNS
  half : Count -> Count
  join : Count Count -> Count
VARS
  C D : Count
";

/// A specification of the prelude and these lines.
pub fn spec(lines: &str) -> String {
    format!("{PRELUDE}{lines}\nEND-SPEC\n")
}

/// Files in memory, from their paths and texts.
pub fn files(texts: &[(&str, &str)]) -> MemoryFiles {
    let mut files = MemoryFiles::default();
    for &(path, text) in texts {
        files.insert(path, text);
    }
    files
}

/// What a run has besides its main file, `specs/main.rec`, and `-I first -I second`.
#[derive(Default)]
pub struct Setup<'a> {
    pub files: Option<&'a mut dyn Files>,
    pub entry: Option<&'a str>,
    pub awk: Option<&'a mut dyn Awk>,
}

impl Setup<'_> {
    /// The program, or every message as it would be shown.
    pub fn run(self, text: &str) -> Result<Program, String> {
        let mut sources = Sources::default();
        let file = sources.add("specs/main.rec", text.into()).unwrap();
        let entry = self
            .entry
            .map(|text| sources.add("-e", text.into()).unwrap());
        let include = ["first", "second"].map(PathBuf::from);
        let request = Request {
            path: Path::new("specs/main.rec"),
            file,
            entry,
            include: &include,
        };
        let mut no_files = MemoryFiles::default();
        let files = match self.files {
            Some(files) => files,
            None => &mut no_files as &mut dyn Files,
        };
        let (program, diagnostics) = check(&request, &mut sources, files, self.awk);
        assert_eq!(program.is_some(), diagnostics.is_empty());
        program.ok_or_else(|| {
            diagnostics
                .iter()
                .map(|it| sources.render(it, false) + "\n")
                .collect()
        })
    }
}

/// Checks a text that needs nothing else.
pub fn run(text: &str) -> Result<Program, String> {
    Setup::default().run(text)
}

/// Checks a text that has other files around it.
pub fn run_among(text: &str, others: &[(&str, &str)]) -> Result<Program, String> {
    let mut files = files(others);
    let setup = Setup {
        files: Some(&mut files),
        ..Setup::default()
    };
    setup.run(text)
}

/// The errors of each text. Each must be refused.
pub fn errors<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> String {
    texts
        .into_iter()
        .map(|text| run(text.as_ref()).expect_err(text.as_ref()) + "-----\n")
        .collect()
}

/// The terms to evaluate.
pub fn entries(program: &Program) -> Vec<String> {
    program
        .entries
        .iter()
        .map(|&entry| program.show(entry).replace("() = ", ""))
        .collect()
}

/// Every procedure: its code, its locals and its rules' patterns.
pub fn outline(program: &Program) -> String {
    let mut text = String::new();
    for (id, procedure) in &program.procedures {
        let locals: Vec<_> = procedure.locals.values().collect();
        let origin = procedure.origin;
        let code = program.show(id);
        text += &format!("{origin:?} {}\n  locals {locals:?}\n", code.trim_end());
        if let Body::Rules(rules) = &procedure.body {
            for rule in rules {
                let left = patterns(program, procedure, &rule.patterns);
                text += &format!("  rule ({left})\n");
            }
        }
    }
    text
}

fn patterns(program: &Program, procedure: &Procedure, all: &[Pattern]) -> String {
    let show = |pattern: &Pattern| match pattern {
        Pattern::Any => "_".into(),
        Pattern::Bind(local) => format!("{}@{local}", procedure.locals[*local]),
        Pattern::Constant(ground) => program.show_literal(*ground),
        Pattern::Node(symbol, children) => {
            let children = patterns(program, procedure, children);
            format!("{}({children})", program.symbols.name(*symbol))
        }
    };
    all.iter().map(show).collect::<Vec<_>>().join(", ")
}
