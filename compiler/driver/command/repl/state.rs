//! The definitions and variables of a session, and evaluation against them.
//!
//! One machine lasts for the whole session, so variables keep their very nodes. Each piece of input
//! is compiled afresh, as if a host called it: nothing is assumed of what the variables hold.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use itgl_cranelift::JitSettings;
use itgl_interp::Interpreter;
use itgl_program::{Options, Proc, Program, prepare};
use itgl_runtime::embed::{Function, Handle};
use itgl_runtime::text::{self, Style};
use itgl_runtime::{Halt, Machine, Policy, Status, Stop, Symbol, Value, hidden};
use itgl_source::{Diagnostic, FileId, Sources};
use itgl_ssa::Level;
use itgl_syntax::Session;

use super::globals::Globals;
use super::reach::procedures_under;
use super::variables::{Assigned, give_variables};
use crate::command::console::Console;
use crate::command::inputs::parameters;
use crate::command::monitor::Monitor;
use crate::command::setup::{self, Setup};
use crate::command::stops;
use crate::disk::Disk;
use crate::tiers::{self, Rewrites, Tiers};

/// How much of a variable's value a list of them shows.
const BRIEF: usize = 70;

pub struct State {
    pub sources: Sources,
    /// The exit status, once results can no longer be written.
    pub ending: Option<Status>,
    session: Session,
    setup: Setup,
    /// None until something is evaluated.
    machine: Option<Box<Machine>>,
    policy: Policy,
    variables: BTreeMap<String, Handle>,
    globals: Globals,
    /// The names and arities of the procedures.
    procedures: Vec<(String, usize)>,
}

impl State {
    pub fn new(setup: Setup) -> State {
        State {
            sources: Sources::default(),
            ending: None,
            session: Session::default(),
            setup,
            machine: None,
            policy: Policy::default(),
            variables: BTreeMap::new(),
            globals: Globals::default(),
            procedures: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        *self = State::new(self.setup.clone());
    }

    /// Adds a piece's definitions and evaluates its terms. Gives how long that took, unless it
    /// failed.
    pub fn enter(
        &mut self,
        path: Option<&Path>,
        file: FileId,
        style: Style,
        console: &mut Console,
    ) -> Option<Duration> {
        // The piece is added to a copy, since it may be refused even after the checker accepts it.
        let mut session = self.session.clone();
        session.variables = self.variables.keys().cloned().collect();
        let values = self.values().into_values().collect::<Vec<_>>();
        let machine = self.machine.as_deref();
        let still_held = |codes: &[Symbol]| match machine {
            Some(machine) => procedures_under(machine, &values, codes),
            None => Vec::new(),
        };
        let disk = &mut Disk::default();
        let (program, diagnostics) = session.add(path, file, &mut self.sources, disk, &still_held);
        for diagnostic in &diagnostics {
            console.report(&self.sources, diagnostic);
        }
        let mut program = program?;
        let functions = match self.adopt(session, &program) {
            Ok(functions) => functions,
            Err(why) => {
                console.report(&self.sources, &why);
                return None;
            }
        };

        let started = Instant::now();
        if !program.entries.is_empty() {
            let evaluated = self.evaluate(&mut program, functions, style, console);
            if let Err(stop) = evaluated.and(console.flush()) {
                self.report_stop(&stop, &program, console);
                return None;
            }
        }
        Some(started.elapsed())
    }

    /// Makes a checked program the session's own, and gives the functions of its `extern` clauses.
    /// If it is refused, nothing changes.
    fn adopt(&mut self, session: Session, program: &Program) -> Result<Vec<Function>, Diagnostic> {
        let functions = self.setup.functions(program)?;
        if program.policy != self.policy {
            // A heap is laid out for one policy, so another needs a new machine.
            if !self.values().is_empty() {
                let message = "the cache policy cannot change while there are variables";
                return Err(Diagnostic::error(message).help("use `:reset` first"));
            }
            self.machine = None;
            self.globals = Globals::default();
            self.policy = program.policy.clone();
        }
        if let Some(machine) = &mut self.machine {
            self.globals.keep_those_of(machine, program);
            // A global takes the place of a variable of its name.
            for global in program.globals.iter().filter(|it| !it.is_library) {
                if let Some(old) = self.variables.remove(&global.name) {
                    _ = machine.release(old);
                }
            }
        }
        self.procedures = program
            .procedures
            .values()
            .filter(|procedure| procedure.is_public() && !procedure.name.contains(hidden::MARK))
            .map(|procedure| (procedure.name.clone(), procedure.arity))
            .collect();
        self.session = session;
        Ok(functions)
    }

    fn report_stop(&mut self, stop: &Stop, program: &Program, console: &mut Console) {
        let message = match stop {
            Stop::Output(_) => {
                self.ending = Some(console.report_unwritten(stop));
                return;
            }
            // A session has no time limit, so this was Ctrl-C.
            Stop::Time => Diagnostic::error("interrupted"),
            _ => stops::explain(stop, program, &self.sources),
        };
        console.report(&self.sources, &message);
    }

    fn evaluate(
        &mut self,
        program: &mut Program,
        functions: Vec<Function>,
        style: Style,
        console: &mut Console,
    ) -> Result<(), Stop> {
        let mut assignments = Vec::new();
        for &entry in &program.entries {
            assignments.push(give_variables(&mut program.procedures[entry]));
        }
        let handovers = self.globals.add_entries(program);
        let options = Options {
            optimise: true,
            strictness: self.setup.strictness(),
            warns: console.shows_warnings,
            // A later piece can ask for the sharing in what this one leaves in a variable.
            sharing_shown: true,
            exports: program.entries.clone(),
            ..Options::default()
        };
        let facts = prepare(program, &options);
        let program = &*program;

        let policy = tiers::Policy::new(program, &facts, &program.entries, Rewrites::Auto);
        let settings = JitSettings {
            level: Level::Optimised,
            explicit_checks: self.setup.explicit_checks,
            counters: None,
        };
        let tiers = Tiers::new(policy, settings).map_err(Stop::Compiler)?;
        let mut evaluation = Evaluation {
            program,
            interpreter: Interpreter::new(program, Some(Box::new(tiers))),
            variables: &mut self.variables,
            style,
        };

        let machine = match &mut self.machine {
            Some(machine) => machine,
            none => none.insert(self.setup.machine(
                program,
                facts.strictness,
                console.results.clone(),
                &console.io,
            )?),
        };
        machine.change_program(program.symbols.clone());
        setup::equip(machine, &facts, functions);
        // Ctrl-D ends the input only for the piece that was reading it.
        console.io.resume();
        let monitor = Monitor {
            progress: console.progress.clone(),
            interrupts: true,
            samples: false,
        };
        let run = |machine: &mut Machine| {
            machine.load_statics(&program.data)?;
            for handover in &handovers {
                let interpreter = &mut evaluation.interpreter;
                self.globals
                    .hand_over(handover, &program.entries, interpreter, machine)?;
            }
            // The entries of the handovers come after those that have assignments.
            for (&entry, assigned) in program.entries.iter().zip(&assignments) {
                evaluation.run_entry(machine, entry, assigned)?;
            }
            Ok(())
        };
        let (ran, _) = monitor.watch(machine, 0, |machine| machine.run_within(None, || {}, run));
        // Reading a term may have added symbols.
        self.session.symbols = machine.symbols().clone();
        console.report_all(
            &self.sources,
            &stops::warnings(machine, program, &self.sources),
        );
        ran
    }

    /// Each variable with the start of its value, and then each procedure.
    pub fn describe(&self) -> String {
        let mut lines = String::new();
        if let Some(machine) = &self.machine {
            for (name, value) in self.values() {
                lines += &format!("{name} = {}\n", machine.brief(value, BRIEF));
            }
        }
        for (name, arity) in &self.procedures {
            lines += &format!("{name}/{arity}\n");
        }
        lines
    }

    /// The values of the variables and the globals.
    fn values(&self) -> BTreeMap<&str, Value> {
        let Some(machine) = &self.machine else {
            return BTreeMap::new();
        };
        let mut values: BTreeMap<&str, Value> = self.globals.values(machine).collect();
        for (name, &handle) in &self.variables {
            values.extend(machine.held(handle).map(|value| (name.as_str(), value)));
        }
        values
    }

    /// Whether a name is that of a variable or a procedure.
    pub fn defines(&self, name: &str) -> bool {
        self.values().contains_key(name) || self.procedures.iter().any(|(it, _)| it == name)
    }

    /// The names that input could mention.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.values().into_keys().map(String::from).collect();
        names.extend(self.procedures.iter().map(|(name, _)| name.clone()));
        let symbols = &self.session.symbols;
        for symbol in symbols.all() {
            if !symbol.is_reserved() && !symbols.name(symbol).contains(hidden::MARK) {
                names.push(symbols.name(symbol).into());
            }
        }
        names.extend(itgl_syntax::library::all().map(|function| function.name().into()));
        names
    }
}

/// The evaluation of one piece's entry terms.
struct Evaluation<'a, 'p> {
    program: &'p Program,
    interpreter: Interpreter<'p>,
    variables: &'a mut BTreeMap<String, Handle>,
    style: Style,
}

impl Evaluation<'_, '_> {
    /// Runs an entry term that [`give_variables`] has changed, keeps what it assigned, and prints
    /// its value.
    fn run_entry(
        &mut self,
        machine: &mut Machine,
        entry: Proc,
        assigned: &Assigned,
    ) -> Result<(), Halt> {
        for name in parameters(self.program, entry) {
            let handle = self.variables.get(name);
            let value = handle.and_then(|&handle| machine.held(handle).ok());
            machine.roots.push(value.unwrap_or(Value::UNDEFINED));
        }
        self.interpreter.run(machine, entry)?;
        let outcome = machine.roots.pop();
        let outcome = machine.children(outcome).to_vec();
        let (&result, values) = outcome.split_first().expect("an entry term gives a tuple");
        for (name, &value) in assigned.names.iter().zip(values) {
            if let Some(old) = self.variables.insert(name.clone(), machine.hold(value)) {
                _ = machine.release(old);
            }
        }
        let is_of_statement = assigned.ends_in_statement && result == Value::UNDEFINED;
        if !is_of_statement && result != Value::NOTHING {
            text::print(machine, result, self.style, false)?;
        }
        machine.flush()
    }
}
