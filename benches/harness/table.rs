//! Markdown tables, and the numbers in them.

/// A table whose first column is aligned left and whose others are aligned right.
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table without rows.
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            headings: headings.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row, with a dash for each cell missing from its end.
    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        let mut row = vec![name.replace('|', "\\|")];
        row.extend(cells);
        row.resize(self.headings.len(), "-".into());
        self.rows.push(row);
    }

    /// Prints it under a caption, unless it has no rows.
    pub fn print(&self, caption: &str) {
        if self.rows.is_empty() {
            return;
        }
        let widths: Vec<usize> = (0..self.headings.len())
            .map(|column| self.width(column))
            .collect();
        let mut rule: Vec<String> = widths
            .iter()
            .map(|width| "-".repeat(width - 1) + ":")
            .collect();
        rule[0] = "-".repeat(widths[0]);
        println!("\n{caption}\n");
        for row in [&self.headings, &rule].into_iter().chain(&self.rows) {
            print!("| {:<1$} |", row[0], widths[0]);
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                print!(" {cell:>width$} |");
            }
            println!();
        }
    }

    /// The width of a column's longest cell, but at least the three dashes of a Markdown rule.
    fn width(&self, column: usize) -> usize {
        self.rows
            .iter()
            .chain([&self.headings])
            .map(|row| row[column].chars().count())
            .fold(3, usize::max)
    }
}

/// A time in seconds, without its unit.
pub fn seconds(seconds: f64) -> String {
    format!("{seconds:.3}")
}

/// An amount of memory in MiB, without its unit.
pub fn mebibytes(bytes: u64) -> String {
    format!("{:.1}", bytes as f64 / f64::from(1 << 20))
}

/// The mean that sums up a column of ratios.
pub fn geometric_mean(ratios: &[f64]) -> f64 {
    let sum_of_logs: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
    (sum_of_logs / ratios.len() as f64).exp()
}

/// A ratio, with fewer decimals the larger it is.
pub fn ratio(ratio: f64) -> String {
    let decimals = if ratio < 10.0 {
        2
    } else if ratio < 100.0 {
        1
    } else {
        0
    };
    format!("{ratio:.decimals$}×")
}
