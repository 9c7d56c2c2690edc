//! Measures the reading of large JSON inputs, beside node's `JSON.parse`.

#[path = "../harness/mod.rs"]
pub mod harness;

use std::path::Path;
use std::process::ExitCode;

use harness::engine::{NODE, itgl};
use harness::process::{Cost, Job};
use harness::table::{self, Table};
use harness::{Failures, Result, measure};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/json");

/// What `generate.js` can write.
const SHAPES: [&str; 8] = [
    "records", "pretty", "points", "integers", "floats", "words", "prose", "nested",
];

/// Compare the time and memory to read a JSON file with node's
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench json --")]
struct Arguments {
    /// Run only these shapes
    #[arg(value_parser = SHAPES, default_values = SHAPES)]
    shapes: Vec<String>,
    /// The size of each file
    #[arg(long, default_value_t = 50)]
    megabytes: u64,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    if !NODE.announce() {
        return Err("this benchmark needs `node`, which also writes its files".into());
    }
    let scratch = measure::scratch_folder()?;
    let file = scratch.path().join("input.json");
    let executable = scratch.path().join("read");
    let build = itgl().arg("build").arg(format!("{FOLDER}/read.itgl"));
    build.arg("-o").arg(&executable).succeed()?;

    let mut table = Table::new([
        "shape",
        "run s",
        "built s",
        "node s",
        "run MiB",
        "built MiB",
        "node MiB",
    ]);
    for shape in &arguments.shapes {
        let generate = Job::new("node").arg(format!("{FOLDER}/generate.js"));
        let bytes = (arguments.megabytes * 1_000_000).to_string();
        generate.args([shape, &bytes]).arg(&file).succeed()?;
        match costs(shape, &file, &executable) {
            Ok(costs) => {
                let times = costs.iter().map(|cost| table::seconds(cost.seconds));
                let peaks = costs.iter().map(|cost| table::mebibytes(cost.bytes));
                table.row(shape, times.chain(peaks));
            }
            Err(message) => failures.record(shape, &message),
        }
    }
    table.print(&format!("Reading {} MB of JSON:", arguments.megabytes));
    Ok(())
}

/// What a file costs under `itgl run`, in the built executable, and under node.
fn costs(shape: &str, file: &Path, executable: &Path) -> Result<Vec<Cost>> {
    let input = ["--input", &format!("x=@{}", file.display())];
    let run = itgl().arg("run").arg(format!("{FOLDER}/read.itgl"));
    let node = Job::new("node").arg(format!("{FOLDER}/read.js"));
    let jobs = [
        ("run", run.args(input)),
        ("built", Job::new(executable).args(input)),
        ("node", node.arg(file)),
    ];
    measure::agreeing_costs(shape, &jobs)
}
