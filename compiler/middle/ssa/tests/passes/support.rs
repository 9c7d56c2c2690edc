//! Compiling the procedure `f` of a program, and keeping it as each pass left it.

use std::fmt;
use std::path::Path;

use itgl_program::{Facts, Input, Options, Program, Unit, prepare};
use itgl_runtime::embed::Strictness;
use itgl_source::{MemoryFiles, Sources};
use itgl_ssa::analysis::{Cfg, Loops};
use itgl_ssa::{Function, Level, Pipeline};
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

const CLEAN_UP_PASSES: [&str; 4] = [
    "dead_code",
    "value_numbering",
    "scalar_replacement",
    "jump_threading",
];

/// The function after one run of a pass.
#[derive(Clone)]
pub struct Step {
    pass: &'static str,
    text: String,
    pub function: Function,
}

impl Step {
    /// How often some text occurs.
    pub fn count(&self, text: &str) -> usize {
        self.text.matches(text).count()
    }

    /// How often it occurs in the blocks of innermost loops. There must be one.
    pub fn in_loop(&self, text: &str) -> usize {
        let cfg = Cfg::of(&self.function);
        let loops = Loops::of(&cfg).all;
        assert!(!loops.is_empty(), "there is no loop in\n{self}");
        // The text has a title, and then the blocks in this order, each starting with its label.
        let texts = self.text.split("\nb").skip(1);
        let mut count = 0;
        for (block, lines) in cfg.order.iter().zip(texts) {
            if loops
                .iter()
                .any(|lp| lp.innermost && lp.blocks.contains(block))
            {
                count += lines.matches(text).count();
            }
        }
        count
    }

    /// The number of loops.
    pub fn loops(&self) -> usize {
        Loops::of(&Cfg::of(&self.function)).all.len()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (_title, blocks) = self.text.split_once('\n').expect("the text has a title");
        out.write_str(blocks)
    }
}

/// What one run of a pass did.
pub struct Change {
    pub before: Step,
    pub after: Step,
    /// The function once the passes that clean up have followed.
    pub cleaned_up: Step,
}

impl Change {
    /// [`Step::count`] before and after.
    pub fn count(&self, text: &str) -> (usize, usize) {
        (self.before.count(text), self.after.count(text))
    }

    /// [`Step::in_loop`] before and after.
    pub fn in_loop(&self, text: &str) -> (usize, usize) {
        (self.before.in_loop(text), self.after.in_loop(text))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "--- before\n{}--- after {}\n{}",
            self.before, self.after.pass, self.after
        )
    }
}

/// Every step of `f`, in order.
pub struct Trace(Vec<Step>);

impl Trace {
    /// The first run of a pass that changed the function.
    pub fn change(&self, pass: &str) -> Change {
        let index = self
            .changed_at(pass)
            .unwrap_or_else(|| panic!("{pass} left\n{}", self.optimised()));
        let following = self.0[index + 1..].iter();
        let clean_up = following.take_while(|step| CLEAN_UP_PASSES.contains(&step.pass));
        let cleaned_up = clean_up.last().unwrap_or(&self.0[index]);
        Change {
            before: self.0[index - 1].clone(),
            after: self.0[index].clone(),
            cleaned_up: cleaned_up.clone(),
        }
    }

    /// Whether any run of a pass changed the function.
    pub fn fired(&self, pass: &str) -> bool {
        self.changed_at(pass).is_some()
    }

    fn changed_at(&self, pass: &str) -> Option<usize> {
        (1..self.0.len())
            .find(|&at| self.0[at].pass == pass && self.0[at].text != self.0[at - 1].text)
    }

    /// The function after the first run of a pass.
    pub fn after(&self, pass: &str) -> &Step {
        self.0
            .iter()
            .find(|step| step.pass == pass)
            .unwrap_or_else(|| panic!("{pass} did not run"))
    }

    /// The function with every optimisation made, just before it is expanded.
    pub fn optimised(&self) -> &Step {
        self.0
            .iter()
            .take_while(|step| step.pass != "expansion")
            .last()
            .unwrap()
    }
}

/// Optimises `f`. If the program's only input is `n`, that is an integer; other inputs can be
/// anything.
pub fn trace(text: &str) -> Trace {
    trace_at(Level::Optimised, text)
}

fn prepared(level: Level, strictness: Strictness, text: &str) -> (Program, Facts) {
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
    // An input can be anything but a collection, whose tests would be noise here.
    program.access = None;
    let entry = &program.procedures[program.entries[0]];
    let takes_only_n = entry.locals.values().take(entry.arity).eq(["n"]);
    let options = Options {
        optimise: level == Level::Optimised,
        strictness,
        inputs: takes_only_n.then(|| vec![Input::integer("n")]),
        ..Options::default()
    };
    let facts = prepare(&mut program, &options);
    (program, facts)
}

/// Compiles `f` at a level, and then its generic version if it has guards.
pub fn trace_at(level: Level, text: &str) -> Trace {
    trace_with(level, Strictness::Lenient, text)
}

/// Likewise, with every optimisation that a strict run allows.
pub fn strict_trace(strictness: Strictness, text: &str) -> Trace {
    trace_with(Level::Optimised, strictness, text)
}

fn trace_with(level: Level, strictness: Strictness, text: &str) -> Trace {
    let (program, facts) = prepared(level, strictness, text);
    // The last of that name, since cloning leaves the original empty.
    let id = program
        .procedures
        .keys()
        .rfind(|&id| program.procedures[id].name == "f")
        .unwrap();

    let mut steps = Vec::new();
    let mut pipeline = Pipeline::new(&program, &facts, level);
    pipeline.observe(|pass, function| {
        if function.id == id {
            steps.push(Step {
                pass,
                text: function.show(&program),
                function: function.clone(),
            });
        }
    });
    if let Some(generic) = pipeline.compile(Unit::Procedure(id)).generic {
        pipeline.compile_generic(generic);
    }
    drop(pipeline);
    Trace(steps)
}
