//! Measures the collections, sorting and input: beside Rust's and node's, and at two sizes.

#[path = "../harness/mod.rs"]
pub mod harness;

pub mod catalog;

use std::path::Path;
use std::process::ExitCode;

use catalog::{OPERATIONS, Operation, SMALL, TWINS, Twins, WORKLOADS, Workload, source};
use harness::engine::{NODE, itgl};
use harness::process::{Cost, Job};
use harness::table::{self, Table};
use harness::{Failures, Result, complexity, measure};

/// Compare the collections with Rust's and node's, and their growth with their bounds
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench collections --")]
struct Arguments {
    /// Run only these rows
    #[arg(value_parser = row_names())]
    rows: Vec<String>,
    /// Measure each operation at two sizes, in place of the comparisons
    #[arg(long)]
    scaling: bool,
    /// Use small sizes, to see that everything works
    #[arg(long)]
    quick: bool,
}

impl Arguments {
    fn wants(&self, name: &str) -> bool {
        self.rows.is_empty() || self.rows.iter().any(|row| row == name)
    }

    fn size(&self, full: u32) -> u32 {
        if self.quick { SMALL } else { full }
    }
}

fn row_names() -> Vec<&'static str> {
    let mut names = Vec::new();
    names.extend(WORKLOADS.iter().map(|it| it.name));
    names.extend(TWINS.iter().map(|it| it.name));
    names.extend(OPERATIONS.iter().map(|it| it.name));
    names
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    // An operation that is named is measured without the flag too.
    if arguments.scaling || !arguments.rows.is_empty() {
        print_scaling(&arguments, failures);
    }
    if arguments.scaling {
        return Ok(());
    }
    if !NODE.announce() {
        return Err("this benchmark needs `node`".into());
    }
    println!("- Rust: {}", Job::new("rustc").arg("-V").succeed()?.output);
    print_peers(&arguments, failures);
    print_twins(&arguments, failures);
    Ok(())
}

fn print_peers(arguments: &Arguments, failures: &mut Failures) {
    let mut table = Table::new([
        "program",
        "itgl s",
        "Rust s",
        "node s",
        "over Rust",
        "over node",
        "itgl MiB",
        "Rust MiB",
        "node MiB",
    ]);
    for workload in WORKLOADS.iter().filter(|it| arguments.wants(it.name)) {
        match peer_costs(workload, arguments.size(workload.full)) {
            Ok(costs) => {
                let times = costs.iter().map(|cost| table::seconds(cost.seconds));
                let ratios = costs[1..]
                    .iter()
                    .map(|peer| table::ratio(costs[0].seconds / peer.seconds));
                let peaks = costs.iter().map(|cost| table::mebibytes(cost.bytes));
                table.row(workload.name, times.chain(ratios).chain(peaks));
            }
            Err(message) => failures.record(workload.name, &message),
        }
    }
    table.print("`itgl run` beside Rust's standard library and node:");
}

fn print_twins(arguments: &Arguments, failures: &mut Failures) {
    let mut table = Table::new(["form", "program", "s", "beside", "s", "ratio"]);
    for twins in TWINS.iter().filter(|it| arguments.wants(it.name)) {
        match twin_costs(twins, arguments.size(twins.full)) {
            Ok(costs) => {
                let mut cells = Vec::new();
                for (stem, cost) in twins.stems.iter().zip(&costs) {
                    cells.extend([stem.to_string(), table::seconds(cost.seconds)]);
                }
                cells.push(table::ratio(costs[0].seconds / costs[1].seconds));
                table.row(twins.name, cells);
            }
            Err(message) => failures.record(twins.name, &message),
        }
    }
    table.print("The same work in two forms:");
}

fn print_scaling(arguments: &Arguments, failures: &mut Failures) {
    let mut table = Table::new([
        "operation",
        "bound",
        "n",
        "s at n",
        "s at 10 n",
        "work",
        "time",
        "memory",
    ]);
    for operation in OPERATIONS.iter().filter(|it| arguments.wants(it.name)) {
        let size = arguments.size(operation.size);
        match operation_costs(operation, [size, 10 * size]) {
            Ok([before, after]) => table.row(
                operation.name,
                [
                    operation.bound.formula(),
                    size.to_string(),
                    table::seconds(before.seconds),
                    table::seconds(after.seconds),
                    table::ratio(operation.bound.growth(size, 10 * size)),
                    table::ratio(after.seconds / before.seconds),
                    table::ratio(after.bytes as f64 / before.bytes as f64),
                ],
            ),
            Err(message) => failures.record(operation.name, &message),
        }
    }
    table.print("Growth from n elements to ten times as many:");
}

/// What a workload costs under `itgl run`, in Rust and under node.
fn peer_costs(workload: &Workload, size: u32) -> Result<Vec<Cost>> {
    let Workload { name, .. } = workload;
    let scratch = measure::scratch_folder()?;
    let ours = itgl().arg("run").arg(source(name, "itgl"));
    let rust = compile_rust(name, scratch.path())?;
    let node = Job::new("node").arg(source(name, "js"));
    let jobs = if workload.reads_text {
        let text = scratch.path().join("input.txt");
        catalog::write_text(&text, size)
            .map_err(|error| format!("cannot write {}: {error}", text.display()))?;
        [ours, rust, node].map(|job| job.input(&text))
    } else {
        [
            ours.args(["--input", &format!("n={size}")]),
            rust.arg(size.to_string()),
            node.arg(size.to_string()),
        ]
    };
    let jobs: Vec<_> = ["itgl", "Rust", "node"].into_iter().zip(jobs).collect();
    measure::agreeing_costs(&format!("{name} {size}"), &jobs)
}

fn compile_rust(name: &str, scratch: &Path) -> Result<Job> {
    let executable = scratch.join(name);
    Job::new("rustc")
        .args(["-O", "--edition", "2024"])
        .arg(source(name, "rs"))
        .arg("-o")
        .arg(&executable)
        .succeed()?;
    Ok(Job::new(executable))
}

fn twin_costs(twins: &Twins, size: u32) -> Result<Vec<Cost>> {
    let jobs = twins.stems.map(|stem| {
        let job = itgl().arg("run").arg(source(stem, "itgl"));
        (stem, job.args(["--input", &format!("n={size}")]))
    });
    measure::agreeing_costs(&format!("{} {size}", twins.name), &jobs)
}

fn operation_costs(operation: &Operation, sizes: [u32; 2]) -> Result<[Cost; 2]> {
    let [smaller, larger] = sizes.map(|size| itgl().arg("run").args(operation.arguments(size)));
    let all = measure::interleave_successful(operation.name, &[("n", smaller), ("10 n", larger)])?;
    for (size, series) in sizes.iter().zip(&all) {
        let output = &series.first.output;
        if output.excerpt != size.to_string() {
            return Err(format!("it printed `{output}` in place of `{size}`"));
        }
    }
    Ok([all[0].cost(), all[1].cost()])
}
