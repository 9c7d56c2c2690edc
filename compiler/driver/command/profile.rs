//! `--profile`.

use std::collections::BTreeMap;
use std::time::Duration;

use itgl_interp::Interpreter;
use itgl_program::{Proc, Program};
use itgl_runtime::Activity;
use itgl_source::{Brief, Sources};

use super::monitor::Samples;

/// The most procedures that get a row of their own.
const MOST_ROWS: usize = 30;

/// The time in each procedure itself, without what it calls, longest first.
pub fn report(
    samples: &Samples,
    took: Duration,
    program: &Program,
    interpreter: &Interpreter,
    sources: &Sources,
) -> String {
    // A loop that was compiled alone, and the search of a compiled function, have their procedure's name.
    let mut rows: BTreeMap<(String, String), (u32, bool)> = BTreeMap::new();
    for &(activity, count) in samples.iter().filter(|it| it.1 > 0) {
        let (name, place, is_native) = match activity {
            Activity::COLLECTING => ("(collecting garbage)".into(), String::new(), false),
            Activity::COMPILING => ("(compiling)".into(), String::new(), false),
            Activity::OTHER => ("(loading and printing)".into(), String::new(), false),
            Activity(id) => {
                let procedure = &program.procedures[Proc::from_u32(id)];
                let first = program
                    .procedures
                    .values()
                    .find(|it| it.name == procedure.name && !it.name.is_empty());
                let name = if procedure.name.is_empty() {
                    "(entry term)".into()
                } else {
                    Brief(&procedure.name).to_string()
                };
                (
                    name,
                    sources.place(first.unwrap_or(procedure).span),
                    interpreter.is_native(Proc::from_u32(id)),
                )
            }
        };
        let row = rows.entry((name, place)).or_default();
        *row = (row.0 + count, row.1 || is_native);
    }
    let mut rows: Vec<_> = rows.into_iter().collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.1.0));
    let total: u32 = rows.iter().map(|row| row.1.0).sum();
    if total == 0 {
        return "the run was too short for a profile".into();
    }
    if rows.len() > MOST_ROWS {
        let rest = rows.split_off(MOST_ROWS);
        rows.push((
            (format!("({} more)", rest.len()), String::new()),
            (rest.iter().map(|row| row.1.0).sum(), false),
        ));
    }
    let width = rows
        .iter()
        .map(|row| row.0.0.chars().count())
        .fold(9, usize::max);
    let mut text = format!(
        " share   seconds  {:width$}  engine       place",
        "procedure"
    );
    for ((name, place), (count, is_native)) in rows {
        let (share, engine) = (
            f64::from(count) / f64::from(total),
            if is_native { "native" } else { "interpreted" },
        );
        let engine = if place.is_empty() { "" } else { engine };
        let line = format!(
            "\n{:5.1}% {:9.3}  {name:width$}  {engine:11}  {place}",
            100.0 * share,
            share * took.as_secs_f64()
        );
        text += line.trim_end();
    }
    text + &format!("\n{total} samples in {:.3} s", took.as_secs_f64())
}
