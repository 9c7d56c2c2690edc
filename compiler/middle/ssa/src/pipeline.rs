//! The passes, in their order.
//!
//! 1. **Calls**, on the generic function: inlining, and turning recursion into loops. These come
//!    first because they make the loops and the straight code that all later passes work on, and
//!    because a generic function has no frame states, so its blocks can be copied freely.
//! 2. **The shape of loops**, still on the generic function: peeling and rotation. A frame state
//!    names a place in the generic function, so that must not change once speculation has run.
//! 3. **Speculation** makes the specialised copy. It is simple, and leaves a guard at every use.
//! 4. **Removing guards**: most of the passes on the copy merge those, move them out of loops or
//!    prove them needless. [`Pipeline::optimise_specialised`] gives the reason for each one's
//!    place.
//! 5. **Expansion** comes last, since it buries each operation that is still generic in tests and
//!    calls that no pass could see through.
//!
//! No pass tidies up after itself. When one has changed something, [`Pipeline::clean_up`] follows.

use std::rc::Rc;

use itgl_program::{Facts, Proc, Program, Unit};
use itgl_runtime::embed::Strictness;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Loop};
use crate::build::{Context, build, build_loop};
use crate::ir::Origin;
use crate::passes::deoptimisation::{Entries, Resumption};
use crate::passes::speculation::{Specialised, Speculation};
use crate::passes::*;
use crate::{Function, GenericVersion, verify};

/// How many variables can be SSA values at once. With its temporaries, a function then seldom has
/// more live values than a guard can hand over.
const REGISTERS: usize = 64;

/// How many times over a recursive procedure is inlined into itself.
const UNFOLDINGS: usize = 2;

/// The most rounds of one clean-up. Stopping early loses only an optimisation.
const CLEAN_UP_ROUNDS: usize = 8;

/// A function with more instructions than this does not fit the processor's caches, and each pass
/// over it is dear. It is compacted for each clean-up, which then takes one round.
const HUGE: usize = 20_000;

/// The copies of a function's loops may have this many instructions, and twice as many again if the
/// function is as large. Loops beyond that stay in the generic version until an enclosing one, or a
/// later one, has a copy.
const SMALL_LOOPS: usize = 1500;

/// The most instructions that are copied, and mostly dropped again, to make those.
const COPYING_BUDGET: usize = 400_000;

/// How much the pipeline may change.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Level {
    /// No optimisation.
    Plain,
    /// Every optimisation.
    Optimised,
    /// The same, but no procedure is inlined into another, so that a profile can tell them apart.
    Profiled,
}

impl Level {
    fn optimises(self) -> bool {
        matches!(self, Level::Optimised | Level::Profiled)
    }
}

/// A procedure that is ready for a code generator.
pub struct Compiled {
    /// What a call runs.
    pub function: Function,
    /// What takes over when a guard fails, if it has any guard.
    pub generic: Option<GenericVersion>,
}

/// What runs once a guard has failed.
pub struct Recovery {
    /// The generic version.
    pub generic: Function,
    /// The specialised copies of its loops, by the numbers that it [resumes](crate::Exit::Resume) in.
    pub loops: Vec<Function>,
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
            // No pass keeps the chain of calls.
            level: match facts.strictness {
                Strictness::Explains => Level::Plain,
                Strictness::Lenient | Strictness::Stops => level,
            },
            registers: REGISTERS,
            bodies: FxHashMap::default(),
            observer: None,
        }
    }

    /// Shows every function after every pass.
    pub fn observe(&mut self, observer: impl FnMut(&'static str, &Function) + 'a) {
        self.observer = Some(Box::new(observer));
    }

    /// Compiles a unit: a procedure, or one loop of it that the interpreter enters in mid-run.
    pub fn compile(&mut self, unit: Unit) -> Compiled {
        if !self.level.optimises() {
            let mut function = self.build(unit);
            self.finish(&mut function);
            return Compiled {
                function,
                generic: None,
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
        // Peeling leaves a loop behind, which must be rotated like any other.
        self.run_and_clean_up(&mut generic, "loop_peeling", loop_peeling::run);
        self.run_and_clean_up(&mut generic, "loop_rotation", loop_rotation::run);

        let copy = Speculation::new(&mut generic, self.facts.flow.tests_for_error()).of_function();
        let mut entries = Entries::default();
        let function = self.finish_specialised(copy, &mut entries);
        let generic = (!entries.is_empty()).then_some(GenericVersion { generic, entries });
        Compiled { function, generic }
    }

    /// Compiles the generic version that the guards of a function deoptimise to, and the copies of
    /// its loops.
    pub fn compile_generic(&mut self, mut version: GenericVersion) -> Recovery {
        let size = version.generic.size_of(&Cfg::of(&version.generic).order);
        // Each copy starts as one of the whole function.
        let most_copies = COPYING_BUDGET / version.generic.insts.len();
        let mut budget = SMALL_LOOPS + 2 * size.min(SMALL_LOOPS);
        let speculation = Speculation::new(&mut version.generic, self.facts.flow.tests_for_error());
        let mut smallest_first: Vec<&Loop> = speculation.loops().iter().collect();
        smallest_first.sort_by_key(|lp| lp.blocks.len());

        let mut loops = Vec::new();
        let mut resumptions = Vec::new();
        for lp in smallest_first.into_iter().take(most_copies) {
            let Some((copy, live)) = speculation.of_loop(lp) else {
                continue;
            };
            let Some(left) = budget.checked_sub(speculation.size_of(lp)) else {
                break;
            };
            budget = left;
            loops.push(self.finish_specialised(copy, &mut version.entries));
            resumptions.push(Resumption {
                header: lp.header,
                live,
            });
        }
        let mut generic = version.into_function(&resumptions);
        self.after("deoptimisation", &generic);
        self.remove_dead_code(&mut generic);
        self.finish(&mut generic);
        Recovery { generic, loops }
    }

    fn finish_specialised(&mut self, copy: Specialised, entries: &mut Entries) -> Function {
        let mut f = copy.function;
        self.after("speculation", &f);
        self.optimise_specialised(&mut f);
        // Only now is it known which guards are left, and which of their values are needed anyway.
        entries.add(&mut f, &copy.points);
        self.after("rematerialisation", &f);
        self.remove_dead_code(&mut f);
        self.finish(&mut f);
        f
    }

    fn build(&mut self, unit: Unit) -> Function {
        let context = Context {
            program: self.program,
            facts: self.facts,
            registers: self.registers,
        };
        let mut f = match unit {
            Unit::Procedure(id) => build(context, id),
            Unit::Loop(id, index) => build_loop(context, id, index),
        };
        self.after("build", &f);
        self.remove_dead_code(&mut f);
        f
    }

    /// A unit with its calls inlined, apart from those that can lead back to its procedure. Leaving
    /// those out is what makes the recursion between this and [`Pipeline::body`] end.
    fn with_calls_inlined(&mut self, unit: Unit) -> Function {
        let mut f = self.build(unit);
        self.clean_up(&mut f);
        let effects = &self.facts.effects;
        let is_outside_cycle = |callee| !effects.in_one_cycle(unit.procedure(), callee);
        self.inline(&mut f, inlining::ORDINARY, is_outside_cycle);
        f
    }

    /// A procedure as it is inlined into others. It is optimised first, so that its size is judged
    /// fairly, and so that its recursion arrives in the caller as a loop.
    fn body(&mut self, id: Proc) -> Rc<Function> {
        if let Some(body) = self.bodies.get(&id) {
            return Rc::clone(body);
        }
        let mut f = self.with_calls_inlined(Unit::Procedure(id));
        self.run_and_clean_up(&mut f, "flattening", if_conversion::flatten);
        // This copies the function from its entry, and must see its tail calls still as calls.
        self.run_and_clean_up(
            &mut f,
            "tail_recursion_modulo_cons",
            tail_recursion_modulo_cons::run,
        );
        self.run_and_clean_up(&mut f, "tail_recursion", tail_recursion::run);
        let body = Rc::new(f);
        self.bodies.insert(id, Rc::clone(&body));
        body
    }

    /// Inlines the calls that can lead back to the function: whole while that is cheap, and then
    /// only their quick exits.
    fn unfold_recursion(&mut self, f: &mut Function) {
        let id = f.id;
        let effects = &self.facts.effects;
        let is_in_cycle = |callee| effects.in_one_cycle(id, callee);
        if effects.is_recursive(id) {
            for _ in 0..UNFOLDINGS {
                self.inline(f, inlining::RECURSIVE, is_in_cycle);
                // Inlining `g` into `f` turns a tail call from `g` to `f` into one of `f` itself.
                self.run_and_clean_up(f, "tail_recursion", tail_recursion::run);
            }
        }
        let head = |callee| {
            if !is_in_cycle(callee) || !self.may_inline(id, callee) {
                return None;
            }
            partial_inlining::head_of(&self.body(callee)).map(Rc::new)
        };
        if inlining::run(f, inlining::HEADS, head) {
            self.after("partial_inlining", f);
            self.clean_up(f);
        }
    }

    fn may_inline(&self, caller: Proc, callee: Proc) -> bool {
        let must_stay_apart = self.level == Level::Profiled && callee != caller;
        let procedure = &self.program.procedures[callee];
        // An operation that stops must not be merged with an equal one that a solver may fail at.
        let hides_faults = procedure.origin == itgl_program::Origin::Solver
            && self.facts.strictness == Strictness::Stops;
        !must_stay_apart && !hides_faults && inlining::is_candidate(procedure)
    }

    fn inline(
        &mut self,
        f: &mut Function,
        limits: inlining::Limits,
        allowed: impl Fn(Proc) -> bool,
    ) {
        let caller = f.id;
        let body = |callee| {
            if !allowed(callee) || !self.may_inline(caller, callee) {
                return None;
            }
            Some(self.body(callee))
        };
        if inlining::run(f, limits, body) {
            self.after("inlining", f);
            self.clean_up(f);
        }
    }

    fn optimise_specialised(&mut self, f: &mut Function) {
        // Merging equal guards first leaves the other passes far fewer to look at.
        self.clean_up(f);
        // The loop passes recognise a counter only if it is an `Int` all the way round its loop.
        self.run_and_clean_up(f, "unboxing", unboxing::run);
        // Predication needs the arities that indices are checked against to be outside the loop.
        self.run_and_clean_up(
            f,
            "loop_invariant_code_motion",
            loop_invariant_code_motion::run,
        );
        self.run_and_clean_up(f, "loop_predication", loop_predication::run);
        // This moves a load before the loop, which is safe once its bounds are checked there.
        let has_forwarded = self.run(f, "store_forwarding", store_forwarding::run);
        let has_promoted = self.run(f, "register_promotion", register_promotion::run);
        if has_promoted {
            // Most of its parameters are where paths meet with one value.
            self.clean_up(f);
        }
        if has_forwarded || has_promoted {
            // Such a value is a new parameter of the loop, and may be a number.
            self.run_and_clean_up(f, "unboxing", unboxing::run);
        }
        // This takes the guards on loads that none of the passes above could move.
        self.run_and_clean_up(f, "guard_elimination", guard_elimination::run);
        // That was the last pass to put guards before loops.
        anchor::remove_all(f);
        // Range analysis learns from those guards. It comes after code motion, because what it
        // proves of an instruction may hold only where the instruction is.
        self.run_and_clean_up(f, "range_analysis", range_analysis::run);
        // It also learns from branches, so they are turned into selects only now.
        self.run_and_clean_up(f, "if_conversion", if_conversion::run);
        // Value numbering would merge the sunk boxes again, so only dead code is removed.
        self.run(f, "box_sinking", box_sinking::run);
        self.remove_dead_code(f);
    }

    /// Makes a function of any stage ready for a code generator.
    fn finish(&mut self, f: &mut Function) {
        let policy = &self.program.policy;
        let has_fast_paths = self.run(f, "expansion", |f| expansion::run(f, policy));
        // Fast paths test their operands blindly, and many of those tests fold.
        if has_fast_paths && self.level.optimises() {
            self.number_values(f);
            self.remove_dead_code(f);
            // The paths of a test each know its answer, and need not meet before it is used.
            let mut budget = jump_threading::budget(f);
            if f.insts.len() < HUGE
                && self.run(f, "jump_threading", |f| jump_threading::run(f, &mut budget))
            {
                self.remove_dead_code(f);
                self.number_values(f);
            }
        }
        self.remove_dead_code(f);
    }

    /// The passes that clean up after the others. Each makes work for the rest, so they are
    /// repeated until a round finds nothing.
    fn clean_up(&mut self, f: &mut Function) {
        let mut budget = jump_threading::budget(f);
        self.remove_dead_code(f);
        let mut rounds = CLEAN_UP_ROUNDS;
        if f.insts.len() > HUGE {
            f.compact();
            rounds = 1;
        }
        for _ in 0..rounds {
            let folded = self.number_values(f);
            // The next two look at parameters, and need the trivial and the unused ones gone.
            self.remove_dead_code(f);
            let replaced = self.run(f, "scalar_replacement", scalar_replacement::run);
            let threaded = self.run(f, "jump_threading", |f| jump_threading::run(f, &mut budget));
            if replaced || threaded {
                self.remove_dead_code(f);
            } else if !folded {
                break;
            }
        }
    }

    fn number_values(&mut self, f: &mut Function) -> bool {
        let program = self.program;
        self.run(f, "value_numbering", |f| value_numbering::run(f, program))
    }

    fn remove_dead_code(&mut self, f: &mut Function) {
        if self.level.optimises() {
            dead_code::run(f);
        } else {
            dead_code::run_keeping_operations(f);
        }
        self.after("dead_code", f);
    }

    fn run_and_clean_up(
        &mut self,
        f: &mut Function,
        name: &'static str,
        pass: impl FnOnce(&mut Function) -> bool,
    ) {
        if self.run(f, name, pass) {
            self.clean_up(f);
        }
    }

    /// Runs a pass, which says whether it may have changed anything.
    fn run(
        &mut self,
        f: &mut Function,
        name: &'static str,
        pass: impl FnOnce(&mut Function) -> bool,
    ) -> bool {
        f.origin = Origin::default();
        let changed = pass(f);
        self.after(name, f);
        changed
    }

    /// Verifies what a pass left, in a debug build, and shows it to the observer.
    fn after(&mut self, name: &'static str, f: &Function) {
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
