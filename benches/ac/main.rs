//! Compares a counting loop in Assignment Calculus with the same loop in ITGL.

#[path = "../harness/mod.rs"]
pub mod harness;

use std::path::Path;
use std::process::ExitCode;

use harness::table::{self, Table};
use harness::{Failures, Result, engine, measure};

/// Compare a counting loop in Assignment Calculus with the same loop in ITGL
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench ac --")]
struct Arguments {
    /// The numbers of steps
    #[arg(default_values_t = [100_000, 10_000_000, 100_000_000])]
    steps: Vec<u64>,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, _: &mut Failures) -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ac");
    let mut table = Table::new(["steps", "AC s", "ITGL s", "ratio", "AC MiB", "ITGL MiB"]);
    for steps in arguments.steps {
        let jobs = ["count.ac", "count.itgl"].map(|name| {
            (
                name,
                engine::itgl()
                    .arg("run")
                    .arg(folder.join(name))
                    .args(["--input", &format!("N={steps}")]),
            )
        });
        let all = measure::interleave_successful(&format!("{steps} steps"), &jobs)?;

        measure::agree((jobs[0].0, &all[0].first), (jobs[1].0, &all[1].first))?;
        let ac = all[0].cost();
        let itgl = all[1].cost();
        let cells = [
            table::seconds(ac.seconds),
            table::seconds(itgl.seconds),
            table::ratio(ac.seconds / itgl.seconds),
            table::mebibytes(ac.bytes),
            table::mebibytes(itgl.bytes),
        ];
        table.row(&steps.to_string(), cells);
    }
    table.print("A counting loop under the JIT:");
    Ok(())
}
