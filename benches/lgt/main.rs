//! Shows how the time to rotate a difference list in λGT grows with its length.

#[path = "../harness/mod.rs"]
pub mod harness;

use std::path::Path;
use std::process::ExitCode;

use harness::table::{self, Table};
use harness::{Failures, Result, engine, measure};

/// Show how the time to rotate a difference list in λGT grows with its length
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench lgt --")]
struct Arguments {
    /// The lengths of the list
    #[arg(default_values_t = [1000, 4000, 16_000, 64_000])]
    lengths: Vec<u32>,
    /// How many times it is rotated
    #[arg(long, default_value_t = 200_000, value_parser = clap::value_parser!(u32).range(1..))]
    rotations: u32,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(Arguments { lengths, rotations }: Arguments, _: &mut Failures) -> Result<()> {
    let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/lgt/rotate.lgt");
    let mut table = Table::new([
        "elements",
        "whole run s",
        "building s",
        "µs a rotation",
        "growth",
        "MiB",
    ]);
    let mut previous: Option<f64> = None;
    for length in lengths {
        let jobs = [("rotating", rotations), ("building", 0)].map(|(name, count)| {
            let entry = format!(
                "{{rotate[_F]}} {{{count}(_N)}} ({{build[_F]}} {{{length}(_N)}} {{_X >< _Y}})"
            );
            (
                name,
                engine::itgl().arg("run").arg(&program).args(["-e", &entry]),
            )
        });
        let all = measure::interleave_successful(&format!("{length} elements"), &jobs)?;

        let whole = all[0].cost();
        let building = all[1].cost();
        // The run with no rotations gives the time to start and to build the list.
        let per_rotation = (whole.seconds - building.seconds) / f64::from(rotations);
        let growth = match previous {
            Some(previous) => table::ratio(per_rotation / previous),
            None => "-".into(),
        };
        previous = Some(per_rotation);
        let cells = [
            table::seconds(whole.seconds),
            table::seconds(building.seconds),
            format!("{:.1}", per_rotation * 1e6),
            growth,
            table::mebibytes(whole.bytes),
        ];
        table.row(&length.to_string(), cells);
    }
    table.print(&format!("{rotations} rotations of a difference list:"));
    Ok(())
}
