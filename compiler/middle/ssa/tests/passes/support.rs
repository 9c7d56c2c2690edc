//! Compiling the procedure `f` of a program, and keeping it as each pass left it.

use std::fmt;
use std::path::Path;

use itgl_program::{Input, Options, prepare};
use itgl_source::{MemoryFiles, Sources};
use itgl_ssa::analysis::{Cfg, Loops};
use itgl_ssa::{Function, Level, Pipeline};
use itgl_syntax::{Request, check};

/// Compares a value's text with the test's snapshot.
macro_rules! snapshot {
    ($value:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($value.to_string()) })
    };
}
pub(crate) use snapshot;

/// The function after one run of a pass.
#[derive(Clone)]
pub struct Stage {
    pass: &'static str,
    text: String,
    pub function: Function,
}

impl Stage {
    /// How often some text occurs.
    pub fn count(&self, text: &str) -> usize {
        self.text.matches(text).count()
    }

    /// How often it occurs in the blocks of innermost loops. There must be one.
    pub fn in_loop(&self, text: &str) -> usize {
        let cfg = Cfg::of(&self.function);
        let loops = Loops::of(&cfg).all;
        assert!(!loops.is_empty(), "there is no loop in\n{self}");
        let is_looped = |block| {
            loops
                .iter()
                .any(|each| each.innermost && each.blocks.contains(block))
        };
        let blocks = cfg.order.iter().zip(self.text.split("\nb").skip(1));
        blocks
            .filter(|(block, _)| is_looped(block))
            .map(|(_, lines)| lines.matches(text).count())
            .sum()
    }

    /// The number of loops.
    pub fn loops(&self) -> usize {
        Loops::of(&Cfg::of(&self.function)).all.len()
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(
            self.text
                .split_once('\n')
                .map_or("", |(_title, blocks)| blocks),
        )
    }
}

/// What one run of a pass did.
pub struct Change {
    pub before: Stage,
    pub after: Stage,
    /// The function once the passes that clean up have followed.
    pub tidied: Stage,
}

impl Change {
    /// [`Stage::count`] before and after.
    pub fn count(&self, text: &str) -> (usize, usize) {
        (self.before.count(text), self.after.count(text))
    }

    /// [`Stage::in_loop`] before and after.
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

/// Every stage of `f`, in order.
pub struct Trace(Vec<Stage>);

impl Trace {
    /// The first run of a pass that changed the function.
    pub fn change(&self, pass: &str) -> Change {
        let index = self
            .changed_at(pass)
            .unwrap_or_else(|| panic!("{pass} left\n{}", self.optimised()));
        let is_tidying =
            |stage: &&Stage| ["prune", "number", "scalars", "thread"].contains(&stage.pass);
        let tidied = self.0[index + 1..]
            .iter()
            .take_while(is_tidying)
            .last()
            .unwrap_or(&self.0[index]);
        Change {
            before: self.0[index - 1].clone(),
            after: self.0[index].clone(),
            tidied: tidied.clone(),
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
    pub fn after(&self, pass: &str) -> &Stage {
        self.0
            .iter()
            .find(|stage| stage.pass == pass)
            .unwrap_or_else(|| panic!("{pass} did not run"))
    }

    /// The function with every optimisation made, just before it is expanded.
    pub fn optimised(&self) -> &Stage {
        self.0
            .iter()
            .take_while(|stage| stage.pass != "expand")
            .last()
            .unwrap()
    }
}

/// Optimises `f`. If the program's only input is `n`, that is an integer; other inputs can be anything.
pub fn trace(text: &str) -> Trace {
    trace_at(Level::Optimised, text)
}

/// Compiles `f` at a level, and then what its guards leave for.
pub fn trace_at(level: Level, text: &str) -> Trace {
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
    let entry = &program.procedures[program.entries[0]];
    let inputs = entry
        .locals
        .values()
        .take(entry.arity)
        .eq(["n"])
        .then(|| vec![Input::integer("n")]);
    let (optimise, strict) = (level == Level::Optimised, level == Level::Strict);
    let facts = prepare(
        &mut program,
        &Options {
            optimise,
            strict,
            inputs,
            ..Options::default()
        },
    );
    let id = program
        .procedures
        .keys()
        .find(|&id| program.procedures[id].name == "f")
        .unwrap();

    let mut stages = Vec::new();
    let mut pipeline = Pipeline::new(&program, &facts, level);
    pipeline.observe(|pass, function| {
        if function.id == id {
            stages.push(Stage {
                pass,
                text: function.show(&program),
                function: function.clone(),
            });
        }
    });
    if let Some(resume) = pipeline.compile(itgl_program::Unit::Procedure(id)).resume {
        pipeline.resume(resume);
    }
    drop(pipeline);
    Trace(stages)
}
