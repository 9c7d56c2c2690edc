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
        let earlier: Duration = self.stages.iter().map(|&(_, spent)| spent).sum();
        self.stages.push((name, self.elapsed() - earlier));
    }

    /// The report. The last stage is the run, within which the JIT did its work.
    pub fn report(
        &mut self,
        program: &Program,
        interpreter: &Interpreter,
        heap: &Statistics,
        length: Option<&Length>,
        slow_paths: Vec<(&'static str, String)>,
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
        let native = names(program, |id| interpreter.is_native(id));
        let interpreted = names(program, |id| interpreter.has_interpreted(id));
        let code_size = interpreter.work().unwrap_or_default().code_size;
        let allocated = format!(
            "{}, of which {} left the nursery",
            show_size(heap.allocated),
            show_size(heap.promoted)
        );
        let collections = format!(
            "{} minor and {} major, in {}",
            heap.minor_collections,
            heap.major_collections,
            time(heap.collecting)
        );
        let cache = format!("{} hits, {} misses", heap.cache_hits, heap.cache_misses);

        let mut rows = Vec::new();
        if let Some(length) = length {
            rows.push(("length", length.so_far().to_string()));
        }
        rows.extend([
            ("native", native),
            ("interpreted", interpreted),
            ("machine code", show_size(code_size)),
            ("allocated", allocated),
            ("collections", collections),
            ("cache", cache),
            ("recalled", format!("{} calls", heap.memo_hits)),
            ("peak heap", show_size(heap.peak)),
        ]);
        rows.extend(slow_paths);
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

/// The names of some of the program's own procedures, sorted.
fn names(program: &Program, is_chosen: impl Fn(Proc) -> bool) -> String {
    let mut names = Vec::new();
    for (id, procedure) in &program.procedures {
        if is_chosen(id) && !procedure.is_library {
            names.push(match procedure.name.as_str() {
                "" => "(entry terms)",
                name => name,
            });
        }
    }
    names.sort_unstable();
    names.dedup();
    if names.is_empty() {
        "none".into()
    } else if names.len() > MOST_NAMES {
        let (shown, rest) = names.split_at(MOST_NAMES);
        format!("{} and {} more", shown.join(", "), rest.len())
    } else {
        names.join(", ")
    }
}
