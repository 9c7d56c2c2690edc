//! Shows how the time to run and to build a large program grows with its size.

mod applications;
#[path = "../harness/mod.rs"]
pub mod harness;
mod lazy;
mod shapes;

use std::path::Path;
use std::process::ExitCode;

use harness::table::{self, Table};
use harness::{Failures, Result, engine, measure};
use shapes::SHAPES;

/// How many times larger the second program of each shape is.
const GROWTH: usize = 4;

/// Show how the time to run and to build a large program grows with its size
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench large --")]
struct Arguments {
    /// Run only these shapes, or the experiments `idle` and `combined`
    shapes: Vec<String>,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    let scratch = measure::scratch_folder()?;
    let is_chosen = |name: &str| {
        arguments.shapes.is_empty() || arguments.shapes.iter().any(|chosen| chosen == name)
    };
    let mut table = Table::new([
        "shape",
        "n",
        "interpreter s",
        "JIT s",
        "build s",
        "growth of build",
    ]);
    for shape in &SHAPES {
        if !is_chosen(shape.name) {
            continue;
        }
        let mut smaller_build: Option<f64> = None;
        for size in [shape.size, GROWTH * shape.size] {
            let title = format!("{} {size}", shape.name);
            match seconds(&title, &(shape.source)(size), scratch.path()) {
                Ok(times @ [.., build]) => {
                    let mut cells = vec![size.to_string()];
                    cells.extend(times.map(table::seconds));
                    if let Some(smaller) = smaller_build {
                        cells.push(table::ratio(build / smaller));
                    }
                    smaller_build = Some(build);
                    table.row(shape.name, cells);
                }
                Err(message) => failures.record(shape.name, &message),
            }
        }
    }
    table.print("Large programs:");
    if is_chosen("idle") {
        lazy::idle(scratch.path(), failures);
    }
    if is_chosen("combined") {
        lazy::combined(scratch.path())?;
    }
    Ok(())
}

/// The times to interpret a program, to run it with the JIT, and to build it.
fn seconds(title: &str, source: &str, scratch: &Path) -> Result<[f64; 3]> {
    let file = scratch.join("program.itgl");
    lazy::write(&file, source)?;
    let run = || {
        engine::itgl()
            .arg("run")
            .arg(&file)
            .args(["--input", "x=5"])
    };
    let build = engine::itgl()
        .arg("build")
        .arg(&file)
        .arg("-o")
        .arg(scratch.join("program"));
    let jobs = [
        ("interpreter", run().arg("--interp")),
        ("JIT", run()),
        ("build", build),
    ];
    let all = measure::interleave_successful(title, &jobs)?;
    measure::agree(
        ("the interpreter", &all[0].first),
        ("the JIT", &all[1].first),
    )?;
    Ok([0, 1, 2].map(|index| all[index].cost().seconds))
}
