//! The order of the passes.

use std::rc::Rc;

use itgl_program::{Facts, Proc, Program, Unit};
use rustc_hash::FxHashMap;

use crate::build::{Context, build, build_loop};
use crate::passes::*;
use crate::{Function, GenericVersion, verify};

/// How many variables can be SSA values at once. With its temporaries, a function then seldom has more
/// live values than a guard can hand over.
const REGISTERS: usize = 64;

/// How much the pipeline may change.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Level {
    /// Nothing, and every operation keeps its place in the source, for `--strict`.
    Strict,
    /// Nothing.
    Plain,
    /// All that cannot show.
    Optimised,
    /// The same, but no procedure's code goes into another's, so that a profile can tell them apart.
    Apart,
}

impl Level {
    fn optimises(self) -> bool {
        matches!(self, Level::Optimised | Level::Apart)
    }
}

/// A procedure that is ready for a code generator.
pub struct Compiled {
    /// What a call runs.
    pub function: Function,
    /// What its guards leave for, if it has any.
    pub resume: Option<GenericVersion>,
}

/// Sees a function after each pass, with the name of the pass.
type Observer<'a> = Box<dyn FnMut(&'static str, &Function) + 'a>;

/// Turns procedures into functions.
pub struct Pipeline<'a> {
    program: &'a Program,
    facts: &'a Facts,
    level: Level,
    /// How many variables can be SSA values at once. Tests lower it.
    pub registers: usize,
    /// Generic functions, as they are inlined.
    bodies: FxHashMap<Proc, Rc<Function>>,
    observer: Option<Observer<'a>>,
}

impl<'a> Pipeline<'a> {
    /// For a program that has been prepared.
    pub fn new(program: &'a Program, facts: &'a Facts, level: Level) -> Pipeline<'a> {
        Pipeline {
            program,
            facts,
            level,
            registers: REGISTERS,
            bodies: FxHashMap::default(),
            observer: None,
        }
    }

    /// Shows every function after every pass.
    pub fn observe(&mut self, observer: impl FnMut(&'static str, &Function) + 'a) {
        self.observer = Some(Box::new(observer));
    }

    /// Compiles a procedure or a loop.
    pub fn compile(&mut self, unit: Unit) -> Compiled {
        if !self.level.optimises() {
            let mut function = self.build(unit);
            self.finish(&mut function);
            return Compiled {
                function,
                resume: None,
            };
        }
        let mut generic = match unit {
            Unit::Procedure(id) => {
                let mut body = Function::clone(&self.body(id));
                self.unfold_recursion(&mut body);
                body
            }
            // A loop makes no tail call, and a call of its procedure is not a call of itself.
            Unit::Loop(..) => self.with_calls_inlined(unit),
        };
        self.tidied(&mut generic, "peel", peel::run);
        self.tidied(&mut generic, "rotate", rotate::run);
        let (mut function, points) = speculate::run(&mut generic);
        self.passed("speculate", &function);
        self.specialise(&mut function);
        let resume = GenericVersion::of(&mut function, generic, &points);
        self.finish(&mut function);
        Compiled { function, resume }
    }

    /// Compiles what the guards of a procedure leave for.
    pub fn resume(&mut self, resume: GenericVersion) -> Function {
        let mut function = resume.into_function();
        self.passed("resume", &function);
        self.pass(&mut function, "prune", prune::run);
        self.finish(&mut function);
        function
    }

    fn build(&mut self, unit: Unit) -> Function {
        let strict = self.level == Level::Strict;
        let context = Context {
            program: self.program,
            facts: self.facts,
            strict,
            registers: self.registers,
        };
        let mut f = match unit {
            Unit::Procedure(id) => build(context, id),
            Unit::Loop(id, index) => build_loop(context, id, index),
        };
        self.passed("build", &f);
        self.pass(
            &mut f,
            "prune",
            if self.level.optimises() {
                prune::run
            } else {
                prune::blocks
            },
        );
        f
    }

    /// A unit with its calls inlined, apart from those that can lead back to its procedure.
    fn with_calls_inlined(&mut self, unit: Unit) -> Function {
        let mut f = self.build(unit);
        self.tidy(&mut f);
        let effects = &self.facts.effects;
        self.inline(&mut f, inline::ORDINARY, |callee| {
            !effects.in_one_cycle(unit.procedure(), callee)
        });
        f
    }

    /// A procedure as it is inlined into others.
    fn body(&mut self, id: Proc) -> Rc<Function> {
        if let Some(body) = self.bodies.get(&id) {
            return Rc::clone(body);
        }
        let mut f = self.with_calls_inlined(Unit::Procedure(id));
        self.tidied(&mut f, "flatten", select::flatten);
        self.tidied(&mut f, "holes", holes::run);
        self.tidied(&mut f, "tail", tail::run);
        Rc::clone(self.bodies.entry(id).or_insert(Rc::new(f)))
    }

    fn unfold_recursion(&mut self, f: &mut Function) {
        let (id, effects) = (f.id, &self.facts.effects);
        for _ in (0..inline::UNFOLDINGS).take_while(|_| effects.is_recursive(id)) {
            self.inline(f, inline::RECURSIVE, |callee| {
                effects.in_one_cycle(id, callee)
            });
            self.tidied(f, "tail", tail::run);
        }
        let is_candidate = self.candidates(id);
        let suits = |callee| effects.in_one_cycle(id, callee) && is_candidate(callee);
        if inline::run(f, inline::HEADS, |callee| {
            suits(callee).then(|| head::of(&self.body(callee)).map(Rc::new))?
        }) {
            self.passed("head", f);
            self.tidy(f);
        }
    }

    /// Whether a procedure may be inlined into this one.
    fn candidates(&self, id: Proc) -> impl Fn(Proc) -> bool + use<'a> {
        let (program, is_apart) = (self.program, self.level == Level::Apart);
        move |callee| {
            (!is_apart || callee == id) && inline::is_candidate(&program.procedures[callee])
        }
    }

    fn inline(&mut self, f: &mut Function, limits: inline::Limits, allowed: impl Fn(Proc) -> bool) {
        let is_candidate = self.candidates(f.id);
        let body = |callee| (allowed(callee) && is_candidate(callee)).then(|| self.body(callee));
        if inline::run(f, limits, body) {
            self.passed("inline", f);
            self.tidy(f);
        }
    }

    fn specialise(&mut self, f: &mut Function) {
        self.tidy(f);
        self.tidied(f, "unbox", unbox::run);
        self.tidied(f, "hoist", hoist::run);
        self.tidied(f, "predicate", predicate::run);
        if self.pass(f, "carry", carry::run) {
            self.tidied(f, "unbox", unbox::run);
        }
        self.tidied(f, "rely", rely::run);
        for block in f.blocks.values_mut() {
            block
                .insts
                .retain(|&val| f.insts[val].op != crate::Op::Anchor);
        }
        self.pass(f, "ranges", ranges::run);
        self.tidy(f);
        self.tidied(f, "select", select::run);
        self.pass(f, "sink", sink::run);
        self.pass(f, "prune", prune::run);
    }

    fn finish(&mut self, f: &mut Function) {
        let (program, optimised) = (self.program, self.level.optimises());
        if self.pass(f, "expand", |f| expand::run(f, &program.policy)) && optimised {
            self.pass(f, "number", |f| number::run(f, program));
        }
        self.pass(
            f,
            "prune",
            if optimised { prune::run } else { prune::blocks },
        );
    }

    /// The passes that clean up after the others, for as long as they find much to do.
    fn tidy(&mut self, f: &mut Function) {
        let (program, mut budget) = (self.program, thread::budget(f));
        self.pass(f, "prune", prune::run);
        for _ in 0..8 {
            let folded = self.pass(f, "number", |f| number::run(f, program));
            self.pass(f, "prune", prune::run);
            let changed = self.pass(f, "scalars", scalars::run)
                | self.pass(f, "thread", |f| thread::run(f, &mut budget));
            if changed {
                self.pass(f, "prune", prune::run);
            } else if !folded {
                break;
            }
        }
    }

    fn tidied(
        &mut self,
        f: &mut Function,
        name: &'static str,
        pass: impl FnOnce(&mut Function) -> bool,
    ) {
        if self.pass(f, name, pass) {
            self.tidy(f);
        }
    }

    /// Runs a pass, which says whether it changed anything.
    fn pass(
        &mut self,
        f: &mut Function,
        name: &'static str,
        pass: impl FnOnce(&mut Function) -> bool,
    ) -> bool {
        let changed = pass(f);
        self.passed(name, f);
        changed
    }

    fn passed(&mut self, name: &'static str, f: &Function) {
        if cfg!(debug_assertions)
            && let Err(complaint) = verify(f)
        {
            panic!("after {name}: {complaint}\n{}", f.show(self.program));
        }
        if let Some(observer) = &mut self.observer {
            observer(name, f);
        }
    }
}
