//! Counting calls and iterations, and handing what turns hot to native code.

use std::ptr;
use std::time::Duration;

use itgl_program::{Expr, HotLoop, Proc, Program, Unit};
use itgl_runtime::native::Code;
use itgl_runtime::{Halt, Machine, Symbol, Value};
use rustc_hash::FxHashMap;

use crate::Interpreter;
use crate::expression::slot;
use crate::statement::Step;

/// Makes native code for the interpreter to hand calls and loops to.
pub trait Compiler {
    /// How many calls of a procedure to interpret before asking for its code; `None` for all.
    fn call_threshold(&self, procedure: Proc) -> Option<u32>;

    /// Likewise for the iterations of each of its loops.
    fn loop_threshold(&self, procedure: Proc) -> Option<u32>;

    /// Hears of the first call of a procedure that has a threshold and no code, and gives all code
    /// that has become ready.
    fn first_call(
        &mut self,
        machine: &mut Machine,
        procedure: Proc,
    ) -> Result<Vec<(Unit, Code)>, Halt>;

    /// Asks for the code of a unit, and gives all code that has become ready. If the unit's is not
    /// among it, the interpreter goes on and asks again. `has_run` says which procedures have been
    /// called.
    fn request(
        &mut self,
        machine: &mut Machine,
        unit: Unit,
        has_run: &[bool],
    ) -> Result<Vec<(Unit, Code)>, Halt>;

    /// For deoptimisation: the generic version of a unit, by the number that its code knows it by.
    fn generic_version(&mut self, machine: &mut Machine, unit: u32) -> Result<Code, Halt>;

    /// What it has done so far.
    fn work(&self) -> Work;
}

/// What a [`Compiler`] has done.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// The time spent on the SSA form.
    pub optimising: Duration,
    /// The time spent making machine code.
    pub generating: Duration,
    /// The time for which the program stood still for those two.
    pub waiting: Duration,
    /// The bytes of that code.
    pub code_size: usize,
}

/// Who runs a unit.
#[derive(Clone, Copy)]
pub(crate) enum Tier {
    Interpreted,
    /// The interpreter, for this many more calls or iterations.
    Warming(u32),
    Native(Code),
}

impl Tier {
    pub fn warming(threshold: Option<u32>) -> Tier {
        threshold.map_or(Tier::Interpreted, Tier::Warming)
    }
}

/// A loop that may get code of its own.
pub(crate) struct CountedLoop<'a> {
    statement: &'a Expr,
    unit: Unit,
    tier: Tier,
    /// How its variables pass to and from that code. Known once it has some.
    contract: Option<HotLoop<'a>>,
}

impl CountedLoop<'_> {
    fn without_code(&self) -> Option<Unit> {
        self.contract.is_none().then_some(self.unit)
    }
}

/// The loops that may get code of their own.
#[derive(Default)]
pub(crate) struct CountedLoops<'a> {
    all: Vec<CountedLoop<'a>>,
    by_address: FxHashMap<*const Expr, usize>,
    by_unit: FxHashMap<Unit, usize>,
}

impl<'a> CountedLoops<'a> {
    pub fn of(program: &'a Program, compiler: &dyn Compiler) -> CountedLoops<'a> {
        let mut loops = CountedLoops::default();
        for (id, procedure) in &program.procedures {
            let Some(threshold) = compiler.loop_threshold(id) else {
                continue;
            };
            for (index, statement) in procedure.loops().into_iter().enumerate() {
                let unit = Unit::Loop(id, index);
                loops.by_address.insert(statement, loops.all.len());
                loops.by_unit.insert(unit, loops.all.len());
                loops.all.push(CountedLoop {
                    statement,
                    unit,
                    tier: Tier::Warming(threshold),
                    contract: None,
                });
            }
        }
        loops
    }

    /// The number of a loop statement, if it is counted.
    #[inline]
    pub fn find(&self, statement: &Expr) -> Option<usize> {
        self.by_address.get(&ptr::from_ref(statement)).copied()
    }

    /// Whether a loop of a procedure has code of its own.
    pub fn any_native_in(&self, id: Proc) -> bool {
        self.all
            .iter()
            .any(|counted| counted.unit.procedure() == id && counted.contract.is_some())
    }
}

impl<'a> Interpreter<'a> {
    /// Counts a call, and gives its native code if there is or should now be some.
    #[inline]
    pub(crate) fn native(&mut self, machine: &mut Machine, id: Proc) -> Result<Option<Code>, Halt> {
        let index = id.as_u32() as usize;
        match &mut self.tiers[index] {
            Tier::Interpreted => {}
            Tier::Native(code) => return Ok(Some(*code)),
            Tier::Warming(0) => self.request(machine, Unit::Procedure(id))?,
            Tier::Warming(left) if self.interpreted[index] => *left -= 1,
            Tier::Warming(left) => {
                *left -= 1;
                self.report_first_call(machine, id)?;
            }
        }
        if let Tier::Native(code) = self.tiers[index] {
            return Ok(Some(code));
        }
        self.nest.count_call();
        self.interpreted[index] = true;
        self.latest = Some(id);
        Ok(None)
    }

    /// Counts an iteration of a loop, and likewise.
    #[inline]
    pub(crate) fn native_loop(
        &mut self,
        machine: &mut Machine,
        number: usize,
    ) -> Result<Option<Code>, Halt> {
        self.nest.count_iteration();
        let counted = &mut self.loops.all[number];
        match &mut counted.tier {
            Tier::Interpreted => {}
            Tier::Native(code) => return Ok(Some(*code)),
            Tier::Warming(0) => {
                // The next iteration finds the code.
                let unit = counted.unit;
                self.request(machine, unit)?;
            }
            Tier::Warming(left) => *left -= 1,
        }
        Ok(None)
    }

    #[cold]
    fn report_first_call(&mut self, machine: &mut Machine, id: Proc) -> Result<(), Halt> {
        let compiler = self
            .compiler
            .as_mut()
            .expect("only a compiler sets thresholds");
        let ready = machine.on_outer_stack(|machine| compiler.first_call(machine, id))?;
        self.make_native(ready);
        Ok(())
    }

    #[cold]
    fn request(&mut self, machine: &mut Machine, unit: Unit) -> Result<(), Halt> {
        let compiler = self
            .compiler
            .as_mut()
            .expect("only a compiler sets thresholds");
        let threshold = match unit {
            Unit::Procedure(id) => compiler.call_threshold(id),
            Unit::Loop(id, _) => compiler.loop_threshold(id),
        };
        let wanted = match self.nest.outermost_short() {
            Some(number) => self.loops.all[number].without_code(),
            None => Some(unit),
        };
        let ready = match wanted {
            Some(wanted) => machine
                .on_outer_stack(|machine| compiler.request(machine, wanted, &self.interpreted))?,
            // That loop's next iteration is near, and will be native.
            None => Vec::new(),
        };
        // If its code is not ready yet, the count starts again, and it asks again at the end of
        // that.
        self.set_tier(unit, Tier::warming(threshold));
        self.make_native(ready);
        Ok(())
    }

    fn make_native(&mut self, ready: Vec<(Unit, Code)>) {
        for (unit, code) in ready {
            self.set_tier(unit, Tier::Native(code));
        }
    }

    fn set_tier(&mut self, unit: Unit, tier: Tier) {
        match unit {
            Unit::Procedure(id) => self.tiers[id.as_u32() as usize] = tier,
            Unit::Loop(..) => {
                let counted = &mut self.loops.all[self.loops.by_unit[&unit]];
                counted.tier = tier;
                if let Tier::Native(_) = tier {
                    counted.contract = Some(HotLoop::of(counted.statement));
                }
            }
        }
    }

    /// On-stack replacement: runs the rest of a loop as native code, which takes and gives a tuple
    /// of an exit's number and the variables. The frame of its procedure starts at `base`.
    #[inline(never)]
    pub(crate) fn finish_natively(
        &mut self,
        machine: &mut Machine,
        number: usize,
        code: Code,
        base: usize,
    ) -> Result<Step<'a>, Halt> {
        // What the code leaves to the interpreter must not wait for this loop to be compiled.
        self.nest.leave_to(self.nest.depth() - 1);
        let first_child = machine.roots.len();
        machine.roots.push(Value::int(0));
        for local in &self.contract(number).variables {
            // The value moves, so that the frame keeps nothing alive that the loop lets go of.
            let variable = &mut machine.roots[slot(base, *local)];
            let value = std::mem::replace(variable, Value::UNDEFINED);
            machine.roots.push(value);
        }
        let state = machine.construct_new(Symbol::TUPLE, first_child)?;
        machine.roots.push(state);
        machine.pop_operands(first_child);
        let state = machine.call_native(code, self)?;

        let contract = self.contract(number);
        let (children, roots) = machine.children_and_roots(state);
        let values = &children[HotLoop::VARIABLES..];
        for (&local, &value) in contract.variables.iter().zip(values) {
            roots[slot(base, local)] = value;
        }
        let exit = children[HotLoop::EXIT].as_int();
        Ok(match exit.expect("an exit is a number") {
            0 => Step::Value(Value::UNDEFINED),
            exit => Step::Return(contract.returns[exit as usize - 1]),
        })
    }

    fn contract(&self, number: usize) -> &HotLoop<'a> {
        self.loops.all[number]
            .contract
            .as_ref()
            .expect("the loop has code")
    }
}
