//! The table that shows how time and memory grow with the size.

use crate::harness::catalog::Program;
use crate::harness::engine::{C, JIT};
use crate::harness::table::{self, Table};
use crate::harness::{Failures, measure};

/// Measures each program at its reduced and full sizes, and prints the growth.
pub fn run(programs: &[&Program], failures: &mut Failures) {
    let has_c = C.announce();
    let mut table = Table::new([
        "program",
        "complexity",
        "n",
        "work",
        "JIT time",
        "JIT memory",
        "C time",
        "C memory",
    ]);
    for program in programs {
        let Some((reduced, complexity)) = program.scaling else {
            continue;
        };
        let full = program.full;
        let engines = if has_c && program.has_peers {
            &[&JIT, &C][..]
        } else {
            &[&JIT]
        };
        let work = table::ratio(complexity.growth(reduced, full));
        let mut cells = vec![complexity.formula(), format!("{reduced} → {full}"), work];
        if let Some(before) = measure::compare(program, reduced, engines, failures)
            && let Some(after) = measure::compare(program, full, engines, failures)
        {
            for (before, after) in before.iter().zip(&after) {
                cells.push(table::ratio(after.seconds / before.seconds));
                cells.push(table::ratio(after.bytes as f64 / before.bytes as f64));
            }
        }
        table.row(program.name, cells);
    }
    table.print("Growth from the smaller size to the larger:");
}
