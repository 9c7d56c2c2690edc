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
    let mut previous = None;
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
        let all = measure::interleave(&format!("{length} elements"), &jobs)?;
        if let Some(((_, job), series)) = jobs
            .iter()
            .zip(&all)
            .find(|(_, it)| !it.first.status.success())
        {
            return Err(job.failure(&series.first));
        }
        let (whole, building) = (all[0].cost(), all[1].cost());
        let each = (whole.seconds - building.seconds) / f64::from(rotations);
        let cells = [
            table::seconds(whole.seconds),
            table::seconds(building.seconds),
            format!("{:.1}", each * 1e6),
            previous
                .replace(each)
                .map_or("-".into(), |previous| table::ratio(each / previous)),
            table::mebibytes(whole.bytes),
        ];
        table.row(&length.to_string(), cells);
    }
    table.print(&format!("{rotations} rotations of a difference list:"));
    Ok(())
}
