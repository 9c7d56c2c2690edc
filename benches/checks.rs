//! Measures what the explicit checks of embedded code cost.

pub mod harness;

use std::process::ExitCode;

use harness::catalog::Program;
use harness::engine::{AOT, CHECKED};
use harness::table::{self, Table};
use harness::{Failures, Result, measure};

/// Compare native code that checks the limits itself with code that relies on signals
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench checks --")]
struct Arguments {
    /// Run only these programs
    programs: Vec<String>,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    let mut table = Table::new(["program", "n", "signals s", "checks s", "ratio"]);
    for program in harness::select(&arguments.programs, Program::is_kernel)? {
        let mut cells = vec![program.full.to_string()];
        if let Some(costs) = measure::compare(program, program.full, &[&AOT, &CHECKED], failures) {
            cells.extend(costs.iter().map(|cost| table::seconds(cost.seconds)));
            cells.push(table::ratio(costs[1].seconds / costs[0].seconds));
        }
        table.row(program.name, cells);
    }
    table.print("The time with explicit checks over the time without:");
    Ok(())
}
