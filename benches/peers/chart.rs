//! An SVG dot chart of ratios to C, on a logarithmic axis.
//!
//! The background is transparent and every colour is a middle tone, so that it reads on white and
//! on black. The series differ in shape as well as in colour. The SVG is written directly, because
//! one kind of chart takes less code than setting up a plotting crate would.

use std::fs::Permissions;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::harness::Result;

/// The width of the picture. All lengths are in pixels.
const WIDTH: f64 = 760.0;
/// The edges of the plot. The labels are to its left, and the title and the legend above it.
const LEFT: f64 = 140.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 64.0;
/// The height of one program's row.
const ROW: f64 = 28.0;
/// The colour of text and lines.
const INK: &str = "#767c85";

/// The colour of each series, and its outline around the origin.
const MARKERS: [(&str, &str); 6] = [
    ("#2b8fe0", "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0z"),
    ("#e0622b", "M-4.5-4.5h9v9h-9z"),
    ("#1fa173", "M0-6L6 4.5H-6z"),
    ("#b866d1", "M0-6L6 0L0 6L-6 0z"),
    ("#b08c00", "M0 6L6-4.5H-6z"),
    ("#e0558c", "M-2-6h4v4h4v4h-4v4h-4v-4h-4v-4h4z"),
];

/// What is drawn.
pub struct Ratios {
    /// The names in the legend.
    pub series: Vec<&'static str>,
    /// A label and a ratio for each series. The last row is a summary, and is set in bold.
    pub rows: Vec<(&'static str, Vec<f64>)>,
}

/// A chart's file, which is written whole or not at all.
pub struct Destination<'a> {
    path: &'a Path,
    draft: NamedTempFile,
}

impl<'a> Destination<'a> {
    /// Opens a draft beside `path`, so that a bad path is found before anything is measured.
    pub fn reserve(path: &'a Path) -> Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.permissions(Permissions::from_mode(0o666));
        let draft = builder.tempfile_in(path.parent().unwrap_or(path));
        Ok(Self {
            path,
            draft: draft.map_err(|error| cannot_write(path, &error))?,
        })
    }

    /// Puts the text in place.
    pub fn write(self, text: &str) -> Result<()> {
        let Self { path, mut draft } = self;
        draft
            .write_all(text.as_bytes())
            .map_err(|error| cannot_write(path, &error))?;
        draft
            .persist(path)
            .map(drop)
            .map_err(|failure| cannot_write(path, &failure.error))
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write `{}`: {}", path.display(), error.kind())
}

/// The powers of two at the ends of the axis.
struct Axis {
    low: i32,
    high: i32,
}

impl Axis {
    /// The least axis that holds every ratio, and one step on either side of 1.
    fn around(ratios: &Ratios) -> Self {
        let powers = ratios
            .rows
            .iter()
            .flat_map(|(_, row)| row)
            .map(|ratio| ratio.log2());
        Self {
            low: powers.clone().fold(-1.0, f64::min).floor() as i32,
            high: powers.fold(1.0, f64::max).ceil() as i32,
        }
    }

    fn x(&self, ratio: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (ratio.log2() - f64::from(self.low))
            / f64::from(self.high - self.low)
    }
}

/// The chart as an SVG document.
pub fn draw(ratios: &Ratios) -> String {
    let axis = Axis::around(ratios);
    let bottom = TOP + ROW * ratios.rows.len() as f64;
    let height = bottom + 28.0;
    let title = "Time relative to C (gcc -O2); left is faster";
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" role="img""#
        ),
        format!(
            r#"  viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13" fill="{INK}">"#
        ),
        format!("<title>{title}</title>"),
        text(LEFT, 16.0, r#"font-weight="bold""#, title),
    ];
    lines.extend(legend(&ratios.series));
    lines.extend(grid(&axis, bottom));
    for (index, (label, values)) in ratios.rows.iter().enumerate() {
        let y = TOP + ROW * (index as f64 + 0.5);
        lines.extend(row(&axis, y, label, values, index + 1 == ratios.rows.len()));
    }
    lines.join("\n") + "\n</svg>\n"
}

fn legend(series: &[&str]) -> impl Iterator<Item = String> {
    let step = (RIGHT - LEFT) / series.len() as f64;
    series.iter().enumerate().flat_map(move |(index, name)| {
        let x = LEFT + step * index as f64;
        [
            marker(index, x + 6.0, 44.0),
            text(x + 18.0, 44.0, r#"text-anchor="start""#, name),
        ]
    })
}

fn grid(axis: &Axis, bottom: f64) -> impl Iterator<Item = String> {
    (axis.low..=axis.high).flat_map(move |power| {
        let ratio = f64::from(power).exp2();
        let x = axis.x(ratio);
        let opacity = if power == 0 { 1.0 } else { 0.25 };
        let label = if power == 0 {
            "C".into()
        } else {
            format!("{ratio}×")
        };
        [
            format!(r#"<path d="M{x:.1} {TOP}V{bottom}" stroke="{INK}" opacity="{opacity}"/>"#),
            text(x, bottom + 14.0, r#"text-anchor="middle""#, &label),
        ]
    })
}

fn row(axis: &Axis, y: f64, label: &str, values: &[f64], is_summary: bool) -> Vec<String> {
    let (weight, opacity) = if is_summary {
        ("bold", 1.0)
    } else {
        ("normal", 0.25)
    };
    let mut lines = vec![
        format!(
            r#"<path d="M{LEFT} {}H{RIGHT}" stroke="{INK}" opacity="{opacity}"/>"#,
            y - ROW / 2.0
        ),
        text(
            LEFT - 12.0,
            y,
            &format!(r#"text-anchor="end" font-weight="{weight}""#),
            label,
        ),
    ];
    // Each series has its own height within the row, so that equal ratios do not hide each other.
    for (index, &ratio) in values.iter().enumerate() {
        let offset = ((index as f64 + 0.5) / values.len() as f64 - 0.5) * (ROW - 10.0);
        lines.push(marker(index, axis.x(ratio), y + offset));
    }
    lines
}

fn marker(series: usize, x: f64, y: f64) -> String {
    let (colour, outline) = MARKERS[series % MARKERS.len()];
    format!(r#"<path transform="translate({x:.1} {y:.1})" d="{outline}" fill="{colour}"/>"#)
}

/// Text whose middle is at the height `y`.
fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{:.1}" {attributes}>{words}</text>"#,
        y + 4.5
    )
}
