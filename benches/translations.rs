//! Compares translations with the same algorithms written in their targets.

pub mod harness;

use std::process::ExitCode;

use harness::engine::{C, CPYTHON, NODE, NODE_PLAIN, TO_C, TO_JS, TO_PYTHON};
use harness::table::{self, Table};
use harness::{Failures, Result, measure};

/// Compare translations with the same algorithms written in their targets
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench translations --")]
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
    let mut table = Table::new(["program", "n", "peer", "translated s", "peer s", "ratio"]);
    // Each group is a translation and then its peers. All in a group need the same tool.
    let groups = [
        &[&TO_C, &C][..],
        &[&TO_JS, &NODE, &NODE_PLAIN],
        &[&TO_PYTHON, &CPYTHON],
    ];
    let groups: Vec<_> = groups
        .into_iter()
        .filter(|engines| engines[1].announce())
        .collect();
    for program in harness::select(&arguments.programs, |program| program.translated.is_some())? {
        for engines in &groups {
            let is_python = engines[1].name == CPYTHON.name;
            let size = if arguments.quick {
                program.small
            } else if is_python && let Some(python_size) = program.translated {
                python_size
            } else {
                program.full
            };
            let costs = measure::compare(program, size, engines, failures).unwrap_or_default();
            for (peer, cost) in engines.iter().zip(&costs).skip(1) {
                let ours = costs[0].seconds;
                let theirs = cost.seconds;
                let cells = [
                    size.to_string(),
                    peer.name.into(),
                    table::seconds(ours),
                    table::seconds(theirs),
                    table::ratio(ours / theirs),
                ];
                table.row(program.name, cells);
            }
        }
    }
    table.print("The translation's time over that of the same algorithm written in its target:");
    Ok(())
}
