//! The options of every command that evaluates, and the machine that they describe.

use clap::Args;
use itgl_program::{Facts, Program};
use itgl_runtime::embed::{Function, Strictness};
use itgl_runtime::{Io, Machine, Output, Settings, Shortage, Stop, parse_seed, parse_size};
use itgl_source::Diagnostic;

use crate::externs;

#[derive(Args, Clone)]
pub struct Setup {
    /// Stop at the first operation that makes `error`, and say where
    #[arg(long)]
    pub strict: bool,
    /// Look for `extern` functions in this shared library too: a path, or a name as for `cc -l`
    #[arg(long, value_name = "LIBRARY")]
    pub link: Vec<String>,
    /// Stop if the heap needs more, like 64M or 2G [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Stop if the stack needs more [default: a quarter of the memory, up to 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_stack: Option<usize>,
    /// Start the random numbers from this integer
    #[arg(long, value_name = "N", value_parser = parse_seed, allow_negative_numbers = true)]
    #[arg(default_value_t = 0)]
    seed: u64,
    /// For tests: collect at every allocation, and check the heap
    #[arg(long, hide = true)]
    collect_always: bool,
    /// For tests and benchmarks: check the limits as embedded code does, with no signals
    #[arg(long, hide = true)]
    pub explicit_checks: bool,
}

impl Setup {
    /// The functions of a program's `extern` clauses.
    pub fn functions(&self, program: &Program) -> Result<Vec<Function>, Diagnostic> {
        externs::find(&program.externs, &self.link)
    }

    /// For a command that cannot run a program a second time.
    pub fn strictness(&self) -> Strictness {
        if self.strict {
            Strictness::Explains
        } else {
            Strictness::Lenient
        }
    }

    pub fn settings(&self) -> Settings {
        let default = Settings::default();
        Settings {
            max_memory: self.max_memory.unwrap_or(default.max_memory),
            max_stack: self.max_stack.unwrap_or(default.max_stack),
            collect_always: self.collect_always,
            seed: self.seed,
            ..default
        }
    }

    pub fn machine(
        &self,
        program: &Program,
        strictness: Strictness,
        output: Output,
        io: &Io,
    ) -> Result<Box<Machine>, Stop> {
        let symbols = program.symbols.clone();
        let settings = Settings {
            strict: strictness == Strictness::Explains,
            ..self.settings()
        };
        // SAFETY: a command has one machine, for the interpreter and the compiler's code, which root
        // their values. It uses each result at once, or keeps it behind a handle.
        let mut machine = unsafe { Machine::new(symbols, &program.policy, &settings, output) }?;
        machine.connect(io.clone());
        if strictness == Strictness::Stops {
            machine.stop_at_faults();
        }
        if !self.explicit_checks {
            machine
                .use_signals()
                .map_err(|_| Stop::shortage(Shortage::Start))?;
        }
        Ok(machine)
    }
}

/// `--strict` first runs code that is fully optimised, and only notices a fault. If there is one,
/// slower code runs the program again up to it, and explains it. Where speed is not asked for, or a
/// call of the host could not be made twice, the slower code runs at once.
pub fn strictness(is_strict: bool, wants_speed: bool, program: &Program) -> Strictness {
    if !is_strict {
        Strictness::Lenient
    } else if wants_speed && program.externs.is_empty() {
        Strictness::Stops
    } else {
        Strictness::Explains
    }
}

/// Gives a machine the places at which its program warns, and the functions of its `extern` clauses.
pub fn equip(machine: &mut Machine, facts: &Facts, functions: Vec<Function>) {
    if let Some(sites) = &facts.sites {
        machine.warn_at(sites.clone());
    }
    for function in functions {
        machine.bind(function);
    }
}
