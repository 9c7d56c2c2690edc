//! Preparing a program, and looking at its procedure `f`.

use std::fmt;
use std::path::Path;

use itgl_program::{Cell, Facts, Input, Kinds, Options, Proc, Program, prepare};
use itgl_runtime::embed::Strictness;
use itgl_source::{MemoryFiles, Sources};
use itgl_syntax::{Request, check};

/// Compares a value's text with the test's snapshot.
macro_rules! snapshot {
    ($value:expr) => {
        insta::with_settings!({ omit_expression => true }, {
            insta::assert_snapshot!($value.to_string())
        })
    };
}
pub(crate) use snapshot;

/// An optimised program.
pub struct Prepared {
    pub program: Program,
    pub facts: Facts,
    before: String,
    after: String,
}

impl Prepared {
    /// How often some text occurs in the code of `f`, at `-O0` and now.
    pub fn count(&self, text: &str) -> (usize, usize) {
        let count = |shown: &str| shown.split_once(" = ").unwrap().1.matches(text).count();
        (count(&self.before), count(&self.after))
    }

    /// The procedure with a name.
    pub fn id(&self, name: &str) -> Proc {
        find(&self.program, name)
    }

    /// The kinds of the result of a procedure.
    pub fn kinds(&self, name: &str) -> Kinds {
        self.facts.flow.kinds(self.result(name))
    }

    /// The cell of the code of a procedure, which holds its result.
    pub fn result(&self, name: &str) -> Cell {
        self.program.procedures[self.id(name)]
            .code()
            .next()
            .unwrap()
            .cell
    }
}

impl fmt::Display for Prepared {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "--- before\n{}\n--- after\n{}",
            self.before, self.after
        )
    }
}

/// The last of that name, since cloning leaves the original empty.
fn find(program: &Program, name: &str) -> Proc {
    program
        .procedures
        .keys()
        .rfind(|&id| program.procedures[id].name == name)
        .unwrap()
}

/// As `itgl run` does. If the program's only input is `n`, that is an integer; other inputs can be
/// anything.
pub fn optimised(text: &str) -> Prepared {
    prepared(text, Options::default())
}

/// As for the run that explains a stop under `--strict`.
pub fn strict(text: &str) -> Prepared {
    prepared(
        text,
        Options {
            strictness: Strictness::Explains,
            ..Options::default()
        },
    )
}

/// As for the first run under `--strict`.
pub fn stopping(text: &str) -> Prepared {
    prepared(
        text,
        Options {
            strictness: Strictness::Stops,
            ..Options::default()
        },
    )
}

/// As under `--output shared`.
pub fn sharing_shown(text: &str) -> Prepared {
    prepared(
        text,
        Options {
            sharing_shown: true,
            ..Options::default()
        },
    )
}

fn prepared(text: &str, options: Options) -> Prepared {
    let mut plain = checked(text);
    prepare(&mut plain, &options);
    let before = plain.show(find(&plain, "f"));

    let mut program = checked(text);
    let entry = &program.procedures[program.entries[0]];
    let has_only_n = entry.locals.values().take(entry.arity).eq(["n"]);
    let options = Options {
        optimise: true,
        inputs: has_only_n.then(|| vec![Input::integer("n")]),
        ..options
    };
    let facts = prepare(&mut program, &options);
    let after = program.show(find(&program, "f"));
    Prepared {
        program,
        facts,
        before,
        after,
    }
}

fn checked(text: &str) -> Program {
    let mut sources = Sources::default();
    let file = sources.add("main.itgl", text.into()).unwrap();
    let request = Request {
        path: Path::new("main.itgl"),
        file,
        entry: None,
        inputs: None,
    };
    let (program, messages) = check(&request, &mut sources, &mut MemoryFiles::default());
    let mut program = program.unwrap_or_else(|| panic!("{}", sources.render(&messages[0], false)));
    // Unless a test speaks of them, no input is a collection.
    if !["list.", "map.", "set."]
        .iter()
        .any(|family| text.contains(family))
    {
        program.access = None;
    }
    program
}
