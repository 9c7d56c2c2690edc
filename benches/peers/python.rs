//! The table that compares our engines with CPython.

use crate::harness::catalog::{Program, Python};
use crate::harness::engine::{CPYTHON, Engine, INTERPRETER, JIT};
use crate::harness::table::{self, Table};
use crate::harness::{Failures, measure};

/// Measures and prints those of the programs that have a Python version and whose engine
/// `is_wanted`.
pub fn run(
    programs: &[&Program],
    is_wanted: impl Fn(&Engine) -> bool,
    quick: bool,
    failures: &mut Failures,
) {
    let mut table = Table::new([
        "program",
        "n",
        "engine",
        "itgl s",
        "CPython s",
        "ratio",
        "itgl MiB",
        "CPython MiB",
    ]);
    for program in programs {
        let (engine, size) = match program.python {
            Some(Python::Interpreted(size)) if is_wanted(&INTERPRETER) => (&INTERPRETER, size),
            Some(Python::Compiled(size)) => (&JIT, size),
            _ => continue,
        };
        let size = if quick { program.small } else { size };
        let mut cells = vec![size.to_string(), engine.name.into()];
        if let Some(costs) = measure::compare(program, size, &[engine, &CPYTHON], failures) {
            cells.extend(costs.iter().map(|cost| table::seconds(cost.seconds)));
            cells.push(table::ratio(costs[0].seconds / costs[1].seconds));
            cells.extend(costs.iter().map(|cost| table::mebibytes(cost.bytes)));
        }
        table.row(program.name, cells);
    }
    table.print("The time of itgl over CPython's:");
}
