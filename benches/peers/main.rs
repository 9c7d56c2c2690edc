//! Compares `itgl` with C, Node.js, LuaJIT and CPython.

#[path = "../harness/mod.rs"]
pub mod harness;

mod chart;
mod comparison;
mod python;
mod scaling;

use std::path::PathBuf;
use std::process::ExitCode;

use comparison::Comparison;
use harness::catalog::Program;
use harness::engine::{AOT, C, CPYTHON, Engine, INTERPRETER, JIT, LUAJIT, NODE};
use harness::{Failures, Result};

/// The columns of the kernels' tables, which are also the series of the chart.
const COLUMNS: &[Engine] = &[INTERPRETER, JIT, AOT, C, NODE, LUAJIT];

/// Compare itgl with C, Node.js, LuaJIT and CPython
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench peers --")]
struct Arguments {
    /// Run only these programs
    programs: Vec<String>,
    /// Leave out the interpreter
    #[arg(long)]
    no_interp: bool,
    /// Use the small sizes, to check that everything works
    #[arg(long)]
    quick: bool,
    /// Draw the times, as ratios to C's, in this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Show instead how the JIT's time and memory grow with the size, beside C's
    #[arg(long, conflicts_with_all = ["quick", "chart"])]
    scaling: bool,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    if arguments.scaling {
        let kernels = harness::select(&arguments.programs, Program::is_kernel)?;
        scaling::run(&kernels, failures);
        return Ok(());
    }
    let programs = harness::select(&arguments.programs, |it| {
        it.has_peers || it.python.is_some()
    })?;
    let (kernels, applications): (Vec<&Program>, Vec<&Program>) =
        programs.into_iter().partition(|it| it.is_kernel());
    let is_wanted = |engine: &Engine| !(arguments.no_interp && engine.name == INTERPRETER.name);
    let engines: Vec<_> = COLUMNS
        .iter()
        .filter(|engine| is_wanted(engine) && engine.announce())
        .collect();
    // The applications have no Lua versions, and take the interpreter too long.
    let mut application_engines = engines.clone();
    application_engines.retain(|engine| ![INTERPRETER.name, LUAJIT.name].contains(&engine.name));
    let has_python = CPYTHON.announce();
    let chart = match &arguments.chart {
        Some(path) => Some(chart::Destination::reserve(path)?),
        None => None,
    };

    let comparison = Comparison::measure(&kernels, engines, arguments.quick, failures);
    comparison.print("");
    Comparison::measure(
        &applications,
        application_engines,
        arguments.quick,
        failures,
    )
    .print("Applications. ");
    if has_python {
        python::run(&kernels, is_wanted, arguments.quick, failures);
    }
    if let Some(chart) = chart {
        chart.write(&chart::draw(&comparison.time_ratios()?))?;
    }
    Ok(())
}
