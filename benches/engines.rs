//! Compares the JIT with the interpreter.

pub mod harness;

use std::process::ExitCode;

use harness::engine::{INTERPRETER, JIT};
use harness::table::{self, Table};
use harness::{Failures, Result, measure};

/// Compare the JIT with the interpreter
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench engines --")]
struct Arguments {
    /// Run only these programs
    programs: Vec<String>,
    /// Use the small sizes, to check that everything works
    #[arg(long)]
    quick: bool,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    let mut table = Table::new([
        "program",
        "n",
        "interpreter s",
        "JIT s",
        "ratio",
        "interpreter MiB",
        "JIT MiB",
    ]);
    for program in harness::select(&arguments.programs, |program| program.engines.is_some())? {
        let size = match program.engines {
            Some(size) if !arguments.quick => size,
            _ => program.small,
        };
        let mut cells = vec![size.to_string()];
        if let Some(costs) = measure::compare(program, size, &[&INTERPRETER, &JIT], failures) {
            cells.extend(costs.iter().map(|cost| table::seconds(cost.seconds)));
            cells.push(table::ratio(costs[0].seconds / costs[1].seconds));
            cells.extend(costs.iter().map(|cost| table::mebibytes(cost.bytes)));
        }
        table.row(program.name, cells);
    }
    table.print("The interpreter's time over the JIT's:");
    Ok(())
}
