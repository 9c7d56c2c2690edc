//! Makes steps of the probes that a run reaches.

use std::cell::RefCell;
use std::mem;

use itgl_interp::Observer;
use itgl_program::{Body, Derived, Global, Local, Origin, Pattern, Proc, Program};
use itgl_runtime::{Halt, Machine, Stop, Value};
use itgl_source::{Sources, Span};

use crate::changes::{Changes, Replacement, Target};
use crate::nodes::{self, Item, Nodes};
use crate::probes::{Event, Probe};
use crate::step::{Frame, ShownGlobal, Step};
use crate::{Capture, Probes, View, excerpt};

/// The most values that are followed of those that wait in one call.
const MOST_WAITING: usize = 64;

/// The observer of a traced run. When it has taken its last step it halts the run with
/// [`Stop::Host`].
pub struct Recorder<'a>(RefCell<State<'a>>);

struct State<'a> {
    /// As it was written.
    program: &'a Program,
    /// As it runs, with probes and more variables.
    prepared: &'a Program,
    probes: &'a Probes,
    sources: &'a Sources,
    capture: Capture,
    view: &'a mut dyn View,
    most_steps: u64,
    steps: u64,
    length: u64,
    /// The length as of the last step.
    length_shown: u64,
    nodes: Nodes,
    frames: Vec<Frame>,
    calls: usize,
    /// The place of the call that is about to start, and whether it is a tail call.
    site: Option<(Span, bool)>,
    /// The first operands of the replacements that have begun.
    operands: Vec<Item>,
    /// For each library function that has begun with a collection, its number and its size.
    subjects: Vec<Option<(usize, usize)>>,
    /// For each call that is to return, how many frames there were. A `?f(…)` may add none.
    depths: Vec<usize>,
    /// The indices of the globals that have been assigned.
    globals: Vec<usize>,
    changes: Changes,
    /// The same for each caller, which may be in the middle of a multiple assignment.
    suspended: Vec<Changes>,
}

impl<'a> Recorder<'a> {
    /// The probes are those that were put into the prepared program, and the machine must write to
    /// `capture`.
    pub fn new(
        program: &'a Program,
        prepared: &'a Program,
        probes: &'a Probes,
        sources: &'a Sources,
        capture: Capture,
        view: &'a mut dyn View,
        most_steps: u64,
    ) -> Recorder<'a> {
        Recorder(RefCell::new(State {
            program,
            prepared,
            probes,
            sources,
            capture,
            view,
            most_steps,
            steps: 0,
            length: 0,
            length_shown: 0,
            nodes: Nodes::default(),
            frames: Vec::new(),
            calls: 0,
            site: None,
            operands: Vec::new(),
            subjects: Vec::new(),
            depths: Vec::new(),
            globals: Vec::new(),
            changes: Changes::default(),
            suspended: Vec::new(),
        }))
    }

    /// Takes the last step of an entry term, whose value has been printed.
    pub fn finish_entry(&self, machine: &mut Machine, value: Value) -> Result<(), Halt> {
        let state = &mut *self.0.borrow_mut();
        state.nodes.refresh(machine);
        state.leave(machine, value)
    }

    /// The number of steps so far, and the length of the computation up to the last.
    pub fn totals(&self) -> (u64, u64) {
        let state = self.0.borrow();
        (state.steps, state.length_shown)
    }
}

impl Observer for Recorder<'_> {
    fn observe(
        &self,
        machine: &mut Machine,
        probe: usize,
        base: usize,
        operands: usize,
    ) -> Result<(), Halt> {
        let state = &mut *self.0.borrow_mut();
        let probe = state.probes.all[probe];
        state.length += probe.cost;
        if matches!(probe.event, Event::Cost) {
            return Ok(());
        }
        state.nodes.refresh(machine);
        let operand = machine.roots.from(operands).first().copied();
        state.observe(machine, probe, base, operand.unwrap_or(Value::UNDEFINED))
    }
}

impl<'a> State<'a> {
    fn frame(&mut self) -> &mut Frame {
        self.frames
            .last_mut()
            .expect("every probe is inside a call")
    }

    fn source(&self, span: Span) -> String {
        excerpt::code(self.sources, &self.program.comments, span)
    }

    fn name(&mut self, local: Local) -> &'a str {
        let program = self.program;
        match program.procedures[self.frame().procedure].locals[local].as_str() {
            // The counter of `for _` has no name.
            "" => "_",
            name => name,
        }
    }

    /// Takes a step for a probe, or keeps what it tells for a coming step.
    fn observe(
        &mut self,
        machine: &mut Machine,
        probe: Probe,
        base: usize,
        operand: Value,
    ) -> Result<(), Halt> {
        let Probe { event, span, .. } = probe;
        let (action, effect) = match event {
            Event::Cost => return Ok(()),
            Event::Call { is_tail } => {
                self.site = Some((span, is_tail));
                if !is_tail {
                    self.depths.push(self.frames.len());
                }
                return Ok(());
            }
            Event::Assigned(local) => {
                self.assign(local);
                return Ok(());
            }
            Event::AssigningGlobal(index) => {
                self.changes.globals.push(index);
                if !self.globals.contains(&index) {
                    self.globals.push(index);
                }
                return Ok(());
            }
            Event::Subject => {
                let size = machine.collection(operand).map(|it| it.len());
                let subject = size.map(|size| (self.nodes.number(machine, operand), size));
                self.subjects.push(subject);
                return Ok(());
            }
            Event::Library { has_operand } => {
                return self.library_step(machine, span, has_operand, operand);
            }
            Event::More if operand == Value::TRUE => return Ok(()),
            Event::More => (self.source(span), "no more".into()),
            Event::Operand => {
                self.operands.push(self.nodes.item(machine, operand));
                return Ok(());
            }
            Event::Replacing { .. } | Event::ReplacingField(_) => {
                self.before_replacement(machine, operand, event);
                return Ok(());
            }
            Event::Returned if self.depths.pop() == Some(self.frames.len()) => return Ok(()),
            Event::Returned => return self.leave(machine, operand),
            Event::Result => {
                self.read_variables(machine);
                return self.give(machine, span, operand);
            }
            Event::Enter(id) => self.enter(machine, id, base),
            Event::Matched(index) => {
                self.bind(index);
                (
                    format!("rule {}: {}", index + 1, self.source(span)),
                    self.changes(machine),
                )
            }
            Event::NoRule => ("no rule matches".into(), String::new()),
            Event::Test(keyword) => (
                format!("{keyword}{}", self.source(span)),
                self.nodes.show(machine, operand),
            ),
            Event::Bound(counter, prim, limit) => (
                format!(
                    "while {} {} {}",
                    self.name(counter),
                    prim.name(),
                    self.source(limit)
                ),
                self.nodes.show(machine, operand),
            ),
            Event::Done => (self.source(span), self.changes(machine)),
            Event::Restored => {
                self.find_restored(machine);
                (
                    "the block's assignments are undone".into(),
                    self.changes(machine),
                )
            }
        };
        self.read_variables(machine);
        let waiting = self.waiting(machine, machine.roots.len());
        self.step(machine, span, (action, effect), None, &waiting)
    }

    /// Counts as assigned the variables that the end of a block has changed back.
    fn find_restored(&mut self, machine: &mut Machine) {
        let before = self.frame().variables.clone();
        self.read_variables(machine);
        for (index, (local, old)) in before.into_iter().enumerate() {
            if self.frame().variables[index].1 != old {
                self.changes.assigned.push(local);
            }
        }
    }

    /// Records a replacement whose last operand is ready.
    fn before_replacement(&mut self, machine: &mut Machine, last: Value, event: Event) {
        let last = self.nodes.item(machine, last);
        let mut earlier = || self.operands.pop().expect("the others come first");
        let parts = match event {
            Event::ReplacingField(setter) => {
                let field = self.program.procedures[setter].definition().name;
                (earlier(), Target::Field(field.into()), last)
            }
            // `d_replace(i, t, A)` has its operands in another order than `A[i] ← t`.
            Event::Replacing { is_function: true } => {
                let child = earlier();
                (last, Target::Index(earlier()), child)
            }
            _ => {
                let index = earlier();
                (earlier(), Target::Index(index), last)
            }
        };
        let replacement = Replacement::new(machine, &mut self.nodes, parts);
        self.changes.replacements.push(replacement);
    }

    /// Takes the step of a library function, which may come in the middle of a statement.
    fn library_step(
        &mut self,
        machine: &mut Machine,
        span: Span,
        has_operand: bool,
        value: Value,
    ) -> Result<(), Halt> {
        let mut effect = self.nodes.show(machine, value);
        if has_operand
            && let Some(Some((number, size))) = self.subjects.pop()
            && let subject = self.nodes.value(machine, number)
            && subject != value
            && machine.collection(subject).map(|it| it.len()) != Some(size)
        {
            effect += &format!(", leaving {}", self.nodes.show(machine, subject));
        }
        let unfinished = mem::take(&mut self.changes);
        self.read_variables(machine);
        let waiting = self.waiting(machine, machine.roots.len());
        self.step(machine, span, (self.source(span), effect), None, &waiting)?;
        self.changes = unfinished;
        Ok(())
    }

    fn assign(&mut self, local: Local) {
        self.changes.assigned.push(local);
        let variables = &mut self.frame().variables;
        if variables.iter().all(|&(known, _)| known != local) {
            variables.push((local, Item::Constant(String::new())));
        }
    }

    /// Makes the variables those of a rule's left side.
    fn bind(&mut self, rule: usize) {
        let program = self.program;
        let Body::Rules(rules) = &program.procedures[self.frame().procedure].body else {
            unreachable!("only rules match")
        };
        self.frame().variables.clear();
        let mut patterns: Vec<&Pattern> = rules[rule].patterns.iter().rev().collect();
        while let Some(pattern) = patterns.pop() {
            match pattern {
                Pattern::Bind(local) => self.assign(*local),
                Pattern::Node(_, children) => patterns.extend(children.iter().rev()),
                Pattern::Any | Pattern::Constant(_) => {}
            }
        }
    }

    fn variable(&mut self, machine: &Machine, local: Local) -> Value {
        let Frame {
            procedure, base, ..
        } = *self.frame();
        let arity = self.program.procedures[procedure].arity;
        let mut slot = local.as_u32() as usize;
        // The chain for assertions is a further parameter, which comes before the other variables.
        if slot >= arity {
            slot += self.prepared.procedures[procedure].arity - arity;
        }
        match machine.roots[base + slot] {
            Value::UNASSIGNED => Value::UNDEFINED,
            value => value,
        }
    }

    fn read_variables(&mut self, machine: &mut Machine) {
        for index in 0..self.frame().variables.len() {
            let local = self.frame().variables[index].0;
            let value = self.variable(machine, local);
            self.frame().variables[index].1 = self.nodes.item(machine, value);
        }
    }

    /// The roots between the innermost call's variables and `end`.
    fn waiting(&self, machine: &Machine, end: usize) -> Vec<Value> {
        let start = self.frames.last().map_or(end, |frame| {
            frame.base + self.prepared.procedures[frame.procedure].locals.len()
        });
        (start.max(end.saturating_sub(MOST_WAITING))..end)
            .map(|index| machine.roots[index])
            .collect()
    }

    /// What the coming step has done to the environment and to the graph.
    fn changes(&mut self, machine: &mut Machine) -> String {
        let mut changes = Vec::new();
        for local in self.changes.assigned.clone() {
            let value = self.variable(machine, local);
            changes.push(format!(
                "{} = {}",
                self.name(local),
                self.nodes.show(machine, value)
            ));
        }
        for &index in &self.changes.globals {
            let global = &self.program.globals[index];
            let value = self.nodes.show(machine, value_of(machine, global));
            changes.push(format!("{} = {value}", global.name));
        }
        for replacement in &self.changes.replacements {
            changes.push(replacement.describe(machine, &mut self.nodes));
        }
        changes.join(", ")
    }

    /// Starts a call, and gives the action and the effect of its step.
    fn enter(&mut self, machine: &mut Machine, id: Proc, base: usize) -> (String, String) {
        let procedure = &self.program.procedures[id];
        let call = self
            .site
            .take()
            .filter(|_| procedure.origin != Origin::Entry);
        let (mut site, is_tail) = call.unwrap_or((procedure.span, false));
        if is_tail {
            self.frames.pop();
        } else if site == Span::NONE && !self.frames.is_empty() {
            // The library is calling, so what waits among the roots is not the program's.
            site = procedure.span;
            self.suspended.push(mem::take(&mut self.changes));
        } else if !self.frames.is_empty() {
            let mut waiting = self.waiting(machine, base);
            waiting.retain(|&value| nodes::is_node(machine, value));
            self.frame().waiting = waiting
                .iter()
                .map(|&node| self.nodes.item(machine, node))
                .collect();
            self.suspended.push(mem::take(&mut self.changes));
        }
        self.calls += 1;
        self.frames.push(Frame {
            serial: self.calls,
            procedure: id,
            site,
            base,
            arguments: Vec::new(),
            variables: Vec::new(),
            waiting: Vec::new(),
            has_given_result: false,
        });
        let mut shown = Vec::new();
        let held = match procedure.derived {
            Some(Derived::Anonymous { held, .. }) => held,
            _ => 0,
        };
        for (local, name) in procedure.locals.iter().take(procedure.arity) {
            // What a procedure value holds is among its variables, but is no argument.
            if local.as_u32() as usize >= held {
                let value = self.variable(machine, local);
                let argument = self.nodes.item(machine, value);
                self.frame().arguments.push(argument);
                shown.push(self.nodes.show(machine, value));
            }
            if !name.is_empty() {
                self.assign(local);
            }
        }
        let name = excerpt::callee(&self.program.symbols, procedure);
        if procedure.origin == Origin::Entry {
            let action = format!("evaluate {}", self.source(site));
            return (action, self.changes(machine));
        }
        let call = if is_tail { "tail call" } else { "call" };
        let action = if shown.is_empty() {
            format!("{call} {name}")
        } else {
            format!("{call} {name}({})", shown.join(", "))
        };
        (action, String::new())
    }

    /// Ends the innermost call, whose variables are gone by now.
    fn leave(&mut self, machine: &mut Machine, value: Value) -> Result<(), Halt> {
        if !self.frame().has_given_result {
            let id = self.frame().procedure;
            self.give(machine, self.program.procedures[id].span, value)?;
        }
        self.frames.pop();
        if let Some(caller) = self.frames.last_mut() {
            caller.waiting.clear();
        }
        self.changes = self.suspended.pop().unwrap_or_default();
        Ok(())
    }

    /// Takes the step in which the innermost call gives its value.
    fn give(&mut self, machine: &mut Machine, span: Span, value: Value) -> Result<(), Halt> {
        self.frame().has_given_result = true;
        if value == Value::NOTHING {
            return self.step(machine, span, ("done".into(), String::new()), None, &[]);
        }
        let id = self.frame().procedure;
        let action = match &self.program.procedures[id] {
            procedure if procedure.origin == Origin::Entry => "result".into(),
            procedure => format!(
                "{} returns",
                excerpt::callee(&self.program.symbols, procedure)
            ),
        };
        let effect = self.nodes.show(machine, value);
        let result = self.nodes.item(machine, value);
        self.step(machine, span, (action, effect), Some(result), &[])
    }

    fn step(
        &mut self,
        machine: &mut Machine,
        span: Span,
        (action, effect): (String, String),
        result: Option<Item>,
        waiting: &[Value],
    ) -> Result<(), Halt> {
        if self.steps == self.most_steps {
            return Err(machine.halt(Stop::Host));
        }
        machine.flush()?;
        let changes = mem::take(&mut self.changes);
        let mut globals = Vec::new();
        for &index in &self.globals {
            let global = &self.program.globals[index];
            globals.push(ShownGlobal {
                name: &global.name,
                value: self.nodes.item(machine, value_of(machine, global)),
                is_assigned: changes.globals.contains(&index),
            });
        }
        let replaced = changes.replacements.iter().filter_map(Replacement::place);
        let step = Step {
            number: self.steps + 1,
            length: self.length,
            span,
            action,
            effect,
            output: self.capture.take(),
            frames: &self.frames,
            globals,
            assigned: changes.assigned,
            replaced: replaced.collect(),
            result,
            waiting,
        };
        self.view
            .show(&step, machine, &mut self.nodes)
            .map_err(|stop| machine.halt(stop))?;
        self.steps += 1;
        self.length_shown = self.length;
        Ok(())
    }
}

fn value_of(machine: &Machine, global: &Global) -> Value {
    machine.children(machine.literal(global.node))[0]
}
