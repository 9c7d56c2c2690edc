//! The checked ITGL program, its whole-program facts and its tree optimiser.
//!
//! A front end makes a [`Program`]; [`prepare`] then finds the [`Facts`] and improves the tree, for
//! every engine at once.

mod effects;
mod flow;
mod lifetimes;
mod matching;
mod passes;
mod show;
mod tree;
mod unit;
mod walk;

pub use effects::{Effect, Effects};
pub use flow::{Bound, Element, Flow, Input, Interval, Kinds, Region};
pub use lifetimes::{Lifetimes, Mention, Position};
pub use matching::decide;
pub use passes::promises::Invariants;
pub use tree::*;
pub use unit::{HotLoop, Unit};

/// What [`prepare`] may assume and do.
#[derive(Clone, Default, Debug)]
pub struct Options {
    /// Whether to change the tree at all.
    pub optimise: bool,
    /// Whether every operation that could make `error` must still happen.
    pub strict: bool,
    /// Whether results are printed with their sharing.
    pub sharing_shown: bool,
    /// The inputs, if they are known. Otherwise each could be anything.
    pub inputs: Option<Vec<Input>>,
    /// The procedures that a host can call, with any terms; it can then change those and the results.
    pub exports: Vec<Proc>,
}

/// What is known of a whole program.
pub struct Facts {
    /// What calls can do.
    pub effects: Effects,
    /// What values can be.
    pub flow: Flow,
    /// What is true of arrays until the program shows otherwise.
    pub invariants: Invariants,
}

/// Analyses and optimises a program.
pub fn prepare(program: &mut Program, options: &Options) -> Facts {
    // What has no place is not an operation that `--strict` stops at.
    for solver in program
        .procedures
        .values_mut()
        .filter(|procedure| procedure.origin == Origin::Solver)
    {
        solver
            .code_mut()
            .for_each(|code| code.walk_up(&mut |expr| expr.span = itgl_source::Span::NONE));
    }
    if !options.strict && !program.externs.is_empty() {
        passes::contracts::remove(program);
    }
    let effects = if options.exports.is_empty() {
        Effects::of(program)
    } else {
        Effects::of_exported(program)
    };
    if !options.optimise {
        return Facts {
            effects,
            flow: Flow::unknown(),
            invariants: Invariants::default(),
        };
    }
    passes::fold::run(program);
    // Where no analysis is needed to make terms static, doing it first leaves much less to analyse.
    if effects.is_term_dependent() && !options.sharing_shown && options.exports.is_empty() {
        passes::statics::run(program, &effects, |node| !passes::chains::may_be_link(node));
    }
    passes::chains::choose(program, options);
    for id in program.procedures.keys() {
        if let Some(decided) = decide(program, &effects, id) {
            program.procedures[id] = decided;
        }
    }
    let mut facts = Facts {
        flow: Flow::of(program, options),
        effects,
        invariants: Invariants::default(),
    };
    if !options.strict {
        passes::unused::run(program, &facts);
        passes::stride::run(program, &facts);
        passes::bytes::run(program, &facts);
    }
    passes::statics::run(program, &facts.effects, |node| {
        !facts.flow.sharing_shows(node.cell) && !facts.flow.has_raw_fields(node)
    });
    passes::share::run(program, &facts);
    if !options.strict {
        passes::raw::run(program, &facts);
        facts.invariants = passes::promises::run(program, &facts.flow);
        passes::recall::run(program, &facts);
    }
    facts
}
