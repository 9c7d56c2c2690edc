//! Measures what the warnings and `--strict` cost a program that has nothing to report.

pub mod harness;

use std::process::ExitCode;

use harness::engine::{JIT, NO_WARNINGS, STRICT};
use harness::table::{self, Table, geometric_mean};
use harness::{Failures, Result, measure};

/// Compare the default run with one under --no-warnings and one under --strict
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench strict --")]
struct Arguments {
    /// Run only these programs
    programs: Vec<String>,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    let mut table = Table::new(["program", "default s", NO_WARNINGS.name, STRICT.name]);
    let mut ratios = [Vec::new(), Vec::new()];
    for program in harness::select(&arguments.programs, |it| it.has_peers)? {
        let engines = [&JIT, &NO_WARNINGS, &STRICT];
        let mut cells = Vec::new();
        if let Some(costs) = measure::compare(program, program.full, &engines, failures) {
            cells.push(table::seconds(costs[0].seconds));
            for (cost, column) in costs[1..].iter().zip(&mut ratios) {
                let ratio = cost.seconds / costs[0].seconds;
                cells.push(table::ratio(ratio));
                column.push(ratio);
            }
        }
        table.row(program.name, cells);
    }
    let [no_warnings, strict] = ratios.map(|column| table::ratio(geometric_mean(&column)));
    table.row("geometric mean", [String::new(), no_warnings, strict]);
    table.print("The time with each flag over the default's:");
    Ok(())
}
