//! The definitions and variables of a session, and evaluation against them.
//!
//! One machine lasts for the whole session, so variables keep their very nodes. Each piece of input
//! is compiled afresh, as if a host called it: nothing is assumed of what the variables hold.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use itgl_cranelift::JitSettings;
use itgl_interp::Interpreter;
use itgl_program::{Body, Expr, Kind, Options, Origin, Procedure, Program, prepare};
use itgl_runtime::embed::Handle;
use itgl_runtime::text::{self, Style};
use itgl_runtime::{Halt, Machine, Notation, Policy, Prim, Stop, Symbol, Value};
use itgl_source::{Diagnostic, FileId, Sources, Span};
use itgl_ssa::Level;
use itgl_syntax::Session;

use crate::command::monitor::Monitor;
use crate::command::setup::Setup;
use crate::command::{Console, Status, stops};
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
    /// The names and arities of the procedures.
    procedures: Vec<(String, usize)>,
}

impl State {
    pub fn new(setup: Setup) -> State {
        let (sources, session, policy, variables, procedures) = Default::default();
        State {
            sources,
            ending: None,
            session,
            setup,
            machine: None,
            policy,
            variables,
            procedures,
        }
    }

    pub fn reset(&mut self) {
        *self = State::new(self.setup.clone());
    }

    /// Adds a piece's definitions and evaluates its terms. Gives how long that took, unless it failed.
    pub fn enter(
        &mut self,
        path: Option<&Path>,
        file: FileId,
        style: Style,
        console: &mut Console,
    ) -> Option<Duration> {
        let mut session = self.session.clone();
        session.variables = self.variables.keys().cloned().collect();
        let (program, diagnostics) =
            session.add(path, file, &mut self.sources, &mut Disk::default());
        diagnostics
            .iter()
            .for_each(|diagnostic| console.report(&self.sources, diagnostic));
        let mut program = program?;
        let functions = self
            .setup
            .functions(&program)
            .map_err(|why| console.report(&self.sources, &why))
            .ok()?;
        self.adopt_policy(&program.policy)
            .map_err(|why| console.report(&self.sources, &why))
            .ok()?;
        let is_named =
            |procedure: &&Procedure| !matches!(procedure.origin, Origin::Entry | Origin::Solver);
        self.procedures = program
            .procedures
            .values()
            .filter(is_named)
            .map(|it| (it.name.clone(), it.arity))
            .collect();
        self.session = session;

        let started = Instant::now();
        if !program.entries.is_empty() {
            let evaluated = self.evaluate(&mut program, functions, style, console);
            if let Err(stop) = evaluated.and(console.results.flush().map_err(Stop::Output)) {
                match stop {
                    Stop::Output(_) => self.end(&stop, console),
                    Stop::Time => console.report(&self.sources, &Diagnostic::error("interrupted")),
                    _ => console.report(
                        &self.sources,
                        &stops::explain(&stop, &program, &self.sources),
                    ),
                }
                return None;
            }
        }
        Some(started.elapsed())
    }

    /// Ends the session. A reader that has closed its pipe wants no more, which is no failure.
    pub fn end(&mut self, stop: &Stop, console: &mut Console) {
        if *self.ending.insert(stop.status()) != Status::Done {
            console.report(&self.sources, &Diagnostic::error(stop.to_string()));
        }
    }

    /// A heap is laid out for one policy, so another needs a new machine.
    fn adopt_policy(&mut self, policy: &Policy) -> Result<(), Diagnostic> {
        if *policy != self.policy && !self.variables.is_empty() {
            return Err(Diagnostic::error(
                "the cache policy cannot change while there are variables",
            )
            .help("use `:reset` first"));
        }
        self.machine.take_if(|_| *policy != self.policy);
        self.policy = policy.clone();
        Ok(())
    }

    fn evaluate(
        &mut self,
        program: &mut Program,
        functions: Vec<itgl_runtime::embed::Function>,
        style: Style,
        console: &Console,
    ) -> Result<(), Stop> {
        let exports = program.entries.clone();
        let assigned: Vec<_> = exports
            .iter()
            .map(|&id| give_variables(&mut program.procedures[id]))
            .collect();
        let strict = self.setup.strict;
        let facts = prepare(
            program,
            &Options {
                optimise: true,
                strict,
                sharing_shown: true,
                exports,
                ..Options::default()
            },
        );
        let program = &*program;
        let policy = tiers::Policy::new(program, &facts, &program.entries, Rewrites::Auto);
        let level = if strict {
            Level::Strict
        } else {
            Level::Optimised
        };
        let settings = JitSettings {
            level,
            explicit_checks: self.setup.explicit_checks,
        };
        let tiers = Tiers::new(policy, settings).map_err(Stop::Compiler)?;
        let mut interpreter = Interpreter::new(program, Some(Box::new(tiers)));
        let machine = match &mut self.machine {
            Some(machine) => machine,
            none => none.insert(self.setup.machine(program, console.results.clone())?),
        };
        machine.change_program(program.symbols.clone());
        functions
            .into_iter()
            .for_each(|function| machine.bind(function));
        let variables = &mut self.variables;
        let mut each = |machine: &mut Machine| -> Result<(), Halt> {
            machine.load_statics(&program.data)?;
            for (&id, (names, is_statement)) in program.entries.iter().zip(&assigned) {
                let entry = &program.procedures[id];
                for name in entry.locals.values().take(entry.arity) {
                    let value = variables
                        .get(name)
                        .and_then(|&handle| machine.held(handle).ok());
                    machine.roots.push(value.unwrap_or(Value::UNDEFINED));
                }
                interpreter.run(machine, id)?;
                let outcome = machine.roots.pop();
                let outcome = machine.children(outcome).to_vec();
                let (&result, values) = outcome.split_first().expect("an entry term gives a tuple");
                for (name, &value) in names.iter().zip(values) {
                    variables
                        .insert(name.clone(), machine.hold(value))
                        .into_iter()
                        .for_each(|old| _ = machine.release(old));
                }
                if !is_statement || result != Value::UNDEFINED {
                    text::print(machine, result, style, false)?;
                    machine.flush()?;
                }
            }
            Ok(())
        };
        let monitor = Monitor {
            progress: console.progress.clone(),
            interrupts: true,
            samples: false,
        };
        monitor
            .watch(machine, 0, |machine| {
                machine.run_within(None, || {}, &mut each)
            })
            .0
    }

    /// Each variable with the start of its value, and then each procedure.
    pub fn describe(&self) -> String {
        let value = |handle| {
            self.machine
                .as_ref()
                .and_then(|it| Some(it.brief(it.held(handle).ok()?, BRIEF)))
        };
        let variables = self
            .variables
            .iter()
            .map(|(name, &handle)| format!("{name} = {}\n", value(handle).unwrap_or_default()));
        variables
            .chain(
                self.procedures
                    .iter()
                    .map(|(name, arity)| format!("{name}/{arity}\n")),
            )
            .collect()
    }

    /// The names that input could mention.
    pub fn names(&self) -> Vec<String> {
        let symbols = &self.session.symbols;
        let library = Prim::ALL
            .iter()
            .filter(|prim| prim.notation() == Notation::Library)
            .map(|prim| prim.name());
        let own = self
            .variables
            .keys()
            .chain(self.procedures.iter().map(|it| &it.0))
            .map(String::as_str);
        let constructors = symbols
            .all()
            .filter(|it| !it.is_reserved())
            .map(|it| symbols.name(it));
        own.chain(constructors)
            .chain(library)
            .map(String::from)
            .collect()
    }
}

/// Makes an entry term give a tuple of its value and of the variables that it assigns. Gives their
/// names, and whether the term ends in a statement, whose value is not worth printing.
fn give_variables(entry: &mut Procedure) -> (Vec<String>, bool) {
    let Body::Code(code) = &mut entry.body else {
        unreachable!("an entry term has no rules")
    };
    let mut lasting = Vec::new();
    lasting_assignments(code, &mut lasting);
    lasting.retain(|&local| !entry.locals[local].is_empty());
    lasting.sort_unstable();
    lasting.dedup();
    let made = |kind| Expr::new(kind, Span::NONE);
    let (is_statement, result) = (ends_in_statement(code), entry.locals.push(String::new()));
    let parts = [result]
        .into_iter()
        .chain(lasting.iter().copied())
        .map(|local| made(Kind::Local(local)));
    // No variable is unassigned at the end, even on a path that skips its assignment.
    let fresh = lasting
        .iter()
        .filter(|local| local.as_u32() as usize >= entry.arity);
    let start = fresh.map(|&local| {
        made(Kind::Assign(
            local,
            Box::new(Expr::immediate(Value::UNDEFINED, Span::NONE)),
        ))
    });
    let rest = [
        made(Kind::Assign(result, Box::new(code.take()))),
        made(Kind::Construct(Symbol::TUPLE, parts.collect())),
    ];
    code.kind = Kind::Block(start.chain(rest).collect());
    (
        lasting
            .iter()
            .map(|&local| entry.locals[local].clone())
            .collect(),
        is_statement,
    )
}

/// The variables that some code assigns outside any expression.
fn lasting_assignments(code: &Expr, found: &mut Vec<itgl_program::Local>) {
    match code.kind {
        Kind::Scope(..) => return,
        Kind::Assign(local, _) => found.push(local),
        _ => {}
    }
    code.each_part(|part| lasting_assignments(part, found));
}

fn ends_in_statement(code: &Expr) -> bool {
    match &code.kind {
        Kind::Block(statements) => statements.last().is_none_or(ends_in_statement),
        Kind::If(parts) => parts[1..].iter().any(ends_in_statement),
        kind => code.is_loop() || matches!(kind, Kind::Assign(..) | Kind::Store(_)),
    }
}
