//! Unicode's tables of upper and lower case, worked out from the functions that the runtime calls.

use std::ops::RangeInclusive;

use super::quoted;
use crate::code::commas;
use crate::layout::fill;
use crate::support::Support;

/// The planes that have letters with a case, or marks that can stand between those.
const PLANES: [RangeInclusive<char>; 2] = ['\0'..='\u{1FFFF}', '\u{E0000}'..='\u{E0FFF}'];

/// Evenly spaced characters that change alike: a `case_run_t` of the support code.
struct Run {
    first: i32,
    last: i32,
    step: i32,
    distance: i32,
    rest: String,
}

/// Fills in the tables of `string.upper`.
pub fn define_upper(support: &mut Support) {
    define_runs(support, "UPPER_CASE_RUNS", char::to_uppercase);
}

/// Fills in the tables of `string.lower`.
pub fn define_lower(support: &mut Support) {
    define_runs(support, "LOWER_CASE_RUNS", char::to_lowercase);
    // The standard library shows these two properties only in what it does with a sigma.
    let ends_word = |before: &[char]| {
        let word: String = before.iter().chain(&['Σ']).collect();
        word.to_lowercase().ends_with('ς')
    };
    define_ranges(support, "CASED_RANGES", |c| ends_word(&[c]));
    define_ranges(support, "CASE_IGNORABLE_RANGES", |c| {
        ends_word(&['A', c]) && !ends_word(&[c])
    });
}

fn define_runs<I: Iterator<Item = char>>(support: &mut Support, name: &str, change: fn(char) -> I) {
    let mut runs: Vec<Run> = Vec::new();
    for c in PLANES.into_iter().flatten() {
        let mut changed = change(c);
        let code = c as i32;
        let distance = changed.next().map_or(0, |first| first as i32 - code);
        let rest: String = changed.collect();
        if distance == 0 && rest.is_empty() {
            continue;
        }
        if let Some(run) = runs.last_mut()
            && (run.distance, &run.rest) == (distance, &rest)
            && (run.first == run.last || code - run.last == run.step)
        {
            run.step = code - run.last;
            run.last = code;
            continue;
        }
        runs.push(Run {
            first: code,
            last: code,
            step: 1,
            distance,
            rest,
        });
    }
    let row = |run: &Run| {
        let rest = quoted(&run.rest);
        format!(
            "{{{}, {}, {}, {}, {rest}}}",
            run.first, run.last, run.step, run.distance
        )
    };
    let rows = commas(&runs.iter().map(row).collect::<Vec<_>>());
    let table = format!("static const case_run_t {name}[] = {{{rows}}};");
    support.redefine(name, fill(&table, 0));
}

fn define_ranges(support: &mut Support, name: &str, belongs: impl Fn(char) -> bool) {
    let mut ranges: Vec<[u32; 2]> = Vec::new();
    for c in PLANES.into_iter().flatten().filter(|&c| belongs(c)) {
        match ranges.last_mut() {
            Some([_, last]) if *last + 1 == u32::from(c) => *last += 1,
            _ => ranges.push([c.into(); 2]),
        }
    }
    let row = |[first, last]: &[u32; 2]| format!("{{{first}, {last}}}");
    let rows = commas(&ranges.iter().map(row).collect::<Vec<_>>());
    let table = format!("static const int32_t {name}[][2] = {{{rows}}};");
    support.redefine(name, fill(&table, 0));
}
