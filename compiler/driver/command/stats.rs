//! `--stats`.

use std::time::{Duration, Instant};

use itgl_interp::{Interpreter, Work};
use itgl_program::{Proc, Program};
use itgl_runtime::{Statistics, show_size};
use itgl_trace::Length;

/// A longer list of procedures is cut.
const MOST_NAMES: usize = 40;

/// The clock of a run.
pub struct Stats {
    started: Instant,
    stages: Vec<(&'static str, Duration)>,
}

impl Stats {
    pub fn start() -> Stats {
        Stats {
            started: Instant::now(),
            stages: Vec::new(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Ends a stage.
    pub fn stage(&mut self, name: &'static str) {
        self.stages.push((
            name,
            self.elapsed() - self.stages.iter().map(|stage| stage.1).sum::<Duration>(),
        ));
    }

    /// The report. The last stage is the run, within which the JIT did its work.
    pub fn report(
        mut self,
        program: &Program,
        interpreter: &Interpreter,
        heap: &Statistics,
        length: Option<&Length>,
    ) -> String {
        if let Some(Work {
            optimising,
            generating,
            waiting,
            ..
        }) = interpreter.work()
            && let Some((name, run)) = self.stages.pop()
        {
            self.stages.extend([
                ("optimise", optimising),
                ("generate code", generating),
                (name, run.saturating_sub(waiting)),
            ]);
        }
        let mut rows = Vec::from_iter(length.map(|length| ("length", length.so_far().to_string())));
        rows.extend([
            ("native", names(program, |id| interpreter.is_native(id))),
            (
                "interpreted",
                names(program, |id| interpreter.has_interpreted(id)),
            ),
            (
                "machine code",
                show_size(interpreter.work().unwrap_or_default().code_size),
            ),
            (
                "allocated",
                format!(
                    "{}, of which {} left the nursery",
                    show_size(heap.allocated),
                    show_size(heap.promoted)
                ),
            ),
            (
                "collections",
                format!(
                    "{} minor and {} major, in {}",
                    heap.minor_collections,
                    heap.major_collections,
                    time(heap.collecting)
                ),
            ),
            (
                "cache",
                format!("{} hits, {} misses", heap.cache_hits, heap.cache_misses),
            ),
            ("recalled", format!("{} calls", heap.recalled)),
            ("peak heap", show_size(heap.peak)),
        ]);
        self.table(rows)
    }

    /// The time of each stage, and then these rows.
    pub fn table(&self, rows: impl IntoIterator<Item = (&'static str, String)>) -> String {
        let rows = self
            .stages
            .iter()
            .map(|&(name, spent)| (name, time(spent)))
            .chain(rows);
        rows.map(|(name, value)| format!("{name:<16}{value}"))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

fn time(time: Duration) -> String {
    format!("{:.2} ms", time.as_secs_f64() * 1e3)
}

fn names(program: &Program, chosen: impl Fn(Proc) -> bool) -> String {
    let procedures = program
        .procedures
        .iter()
        .filter(|&(id, _)| chosen(id))
        .map(|(_, procedure)| procedure);
    let mut names: Vec<&str> = procedures
        .map(|it| {
            if it.name.is_empty() {
                "(entry terms)"
            } else {
                &it.name
            }
        })
        .collect();
    names.sort_unstable();
    names.dedup();
    match names.len() {
        0 => "none".into(),
        count if count > MOST_NAMES => {
            format!(
                "{} and {} more",
                names[..MOST_NAMES].join(", "),
                count - MOST_NAMES
            )
        }
        _ => names.join(", "),
    }
}
