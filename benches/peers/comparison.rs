//! The main tables: time and memory under each engine, and their ratios to C's.

use crate::chart::Ratios;
use crate::harness::catalog::Program;
use crate::harness::engine::{C, Engine};
use crate::harness::process::Cost;
use crate::harness::table::{self, Table};
use crate::harness::{Failures, Result, measure};

const MEAN: &str = "geometric mean";

/// What each program cost under each engine.
pub struct Comparison {
    engines: Vec<&'static Engine>,
    rows: Vec<Row>,
}

struct Row {
    name: &'static str,
    size: u32,
    /// One for each engine, unless the program failed.
    costs: Option<Vec<Cost>>,
}

/// What a table shows of a cost.
struct Quantity {
    caption: &'static str,
    value: fn(&Cost) -> f64,
    show: fn(&Cost) -> String,
}

const TIME: Quantity = Quantity {
    caption: "Wall time in seconds",
    value: |cost| cost.seconds,
    show: |cost| table::seconds(cost.seconds),
};

const MEMORY: Quantity = Quantity {
    caption: "Peak memory in MiB",
    value: |cost| cost.bytes as f64,
    show: |cost| table::mebibytes(cost.bytes),
};

impl Comparison {
    /// Measures those of the programs that have peers.
    pub fn measure(
        programs: &[&Program],
        engines: Vec<&'static Engine>,
        quick: bool,
        failures: &mut Failures,
    ) -> Self {
        let mut rows = Vec::new();
        for program in programs.iter().filter(|program| program.has_peers) {
            let size = if quick { program.small } else { program.full };
            let costs = measure::compare(program, size, &engines, failures);
            rows.push(Row {
                name: program.name,
                size,
                costs,
            });
        }
        Self { engines, rows }
    }

    /// Prints a table of times and a table of memory, whose captions start with `prefix`.
    pub fn print(&self, prefix: &str) {
        let suffix = if self.baseline().is_some() {
            ", and its ratio to C's"
        } else {
            ""
        };
        for quantity in [&TIME, &MEMORY] {
            self.table(quantity)
                .print(&format!("{prefix}{}{suffix}:", quantity.caption));
        }
    }

    /// The times of the engines other than C, as ratios to C's, with the means last.
    pub fn time_ratios(&self) -> Result<Ratios> {
        if self.rows.iter().any(|row| row.costs.is_none()) {
            return Err("no chart was drawn, because a program failed".into());
        }
        let (Some(baseline), Some(means)) = (self.baseline(), self.means(&TIME)) else {
            return Err("no chart was drawn, because nothing was compared with C".into());
        };
        let mut series: Vec<_> = self.engines.iter().map(|engine| engine.name).collect();
        let mut rows: Vec<_> = self
            .rows
            .iter()
            .filter_map(|row| Some((row.name, self.ratios(row, &TIME)?)))
            .collect();
        rows.push((MEAN, means));
        series.remove(baseline);
        for (_, ratios) in &mut rows {
            ratios.remove(baseline);
        }
        Ok(Ratios { series, rows })
    }

    fn table(&self, quantity: &Quantity) -> Table {
        let mut headings = vec!["program", "n"];
        headings.extend(self.engines.iter().map(|engine| engine.name));
        let mut table = Table::new(headings);
        for row in &self.rows {
            let mut cells = vec![row.size.to_string()];
            let ratios = self.ratios(row, quantity);
            for (column, cost) in row.costs.iter().flatten().enumerate() {
                let value = (quantity.show)(cost);
                cells.push(match &ratios {
                    Some(ratios) if self.baseline() != Some(column) => {
                        format!("{value} ({})", table::ratio(ratios[column]))
                    }
                    _ => value,
                });
            }
            table.row(row.name, cells);
        }
        if let Some(means) = self.means(quantity) {
            // The means have no size.
            let mut cells = vec![String::new()];
            cells.extend(means.into_iter().map(table::ratio));
            table.row(MEAN, cells);
        }
        table
    }

    /// The column of C, if it is installed.
    fn baseline(&self) -> Option<usize> {
        self.engines.iter().position(|engine| engine.name == C.name)
    }

    fn ratios(&self, row: &Row, quantity: &Quantity) -> Option<Vec<f64>> {
        let costs = row.costs.as_ref()?;
        let unit = (quantity.value)(&costs[self.baseline()?]);
        Some(
            costs
                .iter()
                .map(|cost| (quantity.value)(cost) / unit)
                .collect(),
        )
    }

    /// Each engine's geometric mean over the programs that did not fail.
    fn means(&self, quantity: &Quantity) -> Option<Vec<f64>> {
        let rows: Vec<_> = self
            .rows
            .iter()
            .filter_map(|row| self.ratios(row, quantity))
            .collect();
        if rows.is_empty() {
            return None;
        }
        let mean = |column: usize| {
            let ratios: Vec<f64> = rows.iter().map(|row| row[column]).collect();
            table::geometric_mean(&ratios)
        };
        Some((0..self.engines.len()).map(mean).collect())
    }
}
