//! `--profile`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use itgl_interp::Interpreter;
use itgl_program::{Proc, Program};
use itgl_runtime::Activity;
use itgl_source::{Brief, Sources};

use super::library_calls;
use super::monitor::Samples;

/// The most procedures that get a row of their own.
const MOST_ROWS: usize = 30;

/// A line of the report.
struct Row {
    name: String,
    /// Empty unless the row is of a procedure.
    place: String,
    samples: u32,
    is_native: bool,
}

impl Row {
    fn unplaced(name: String, samples: u32) -> Row {
        Row {
            name,
            place: String::new(),
            samples,
            is_native: false,
        }
    }

    fn engine(&self) -> &'static str {
        if self.place.is_empty() {
            ""
        } else if self.is_native {
            "native"
        } else {
            "interpreted"
        }
    }
}

/// The time in each procedure itself, without what it calls, longest first.
pub fn report(
    samples: &Samples,
    took: Duration,
    program: &Program,
    interpreter: &Interpreter,
    sources: &Sources,
) -> String {
    let calls = library_calls::leading_to_each(program);
    let mut merged: BTreeMap<(String, String), Row> = BTreeMap::new();
    for &(activity, count) in samples {
        if count == 0 {
            continue;
        }
        let row = match activity {
            Activity::COLLECTING => Row::unplaced("(collecting garbage)".into(), count),
            Activity::COMPILING => Row::unplaced("(compiling)".into(), count),
            Activity::OTHER => Row::unplaced("(loading and printing)".into(), count),
            Activity(id) => {
                let id = Proc::from_u32(id);
                let (name, place) = match &calls[id.as_u32() as usize] {
                    Some(calls) => calls.name_and_place(sources),
                    None => name_and_place(id, program, sources),
                };
                Row {
                    name,
                    place,
                    samples: count,
                    is_native: interpreter.is_native(id),
                }
            }
        };
        let key = (row.name.clone(), row.place.clone());
        let sum = merged.entry(key).or_insert(Row { samples: 0, ..row });
        sum.samples += count;
        sum.is_native |= row.is_native;
    }

    let mut rows: Vec<Row> = merged.into_values().collect();
    if rows.is_empty() {
        return "the run was too short for a profile".into();
    }
    rows.sort_by_key(|row| Reverse(row.samples));
    if rows.len() > MOST_ROWS {
        let rest = rows.split_off(MOST_ROWS);
        let name = format!("({} more)", rest.len());
        rows.push(Row::unplaced(name, total(&rest)));
    }
    table(&rows, took)
}

fn name_and_place(id: Proc, program: &Program, sources: &Sources) -> (String, String) {
    let procedure = &program.procedures[id];
    if procedure.is_library {
        return ("(the library)".into(), String::new());
    }
    if procedure.name.is_empty() {
        return ("(entry term)".into(), sources.place(procedure.span));
    }
    // A loop that was compiled alone, and the search of a compiled function, have their procedure's
    // name. With its place too they share its row.
    let mut procedures = program.procedures.values();
    let first =
        procedures.find(|other| other.name == procedure.name && other.derived == procedure.derived);
    let place = sources.place(first.unwrap_or(procedure).span);
    (Brief(&procedure.name).to_string(), place)
}

fn total(rows: &[Row]) -> u32 {
    rows.iter().map(|row| row.samples).sum()
}

fn table(rows: &[Row], took: Duration) -> String {
    let total = total(rows);
    let seconds = took.as_secs_f64();
    let heading = "procedure";
    let widths = rows.iter().map(|row| row.name.chars().count());
    let width = widths.fold(heading.len(), usize::max);
    let mut text = format!(" share   seconds  {heading:width$}  engine       place\n");
    for row in rows {
        let share = f64::from(row.samples) / f64::from(total);
        let line = format!(
            "{:5.1}% {:9.3}  {:width$}  {:11}  {}",
            100.0 * share,
            share * seconds,
            row.name,
            row.engine(),
            row.place
        );
        text += line.trim_end();
        text.push('\n');
    }
    text + &format!("{total} samples in {seconds:.3} s")
}
