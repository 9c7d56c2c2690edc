//! What the benchmarks share: the programs, the ways to run them, measurement and tables.

pub mod catalog;
pub mod complexity;
pub mod engine;
pub mod measure;
pub mod process;
pub mod table;

use std::process::ExitCode;

use catalog::Program;

/// A value, or a message for the user.
pub type Result<T> = std::result::Result<T, String>;

/// The failures of a run. They are shown as they happen and do not stop the remaining programs.
#[derive(Default)]
pub struct Failures(usize);

impl Failures {
    /// Shows and counts a failure of the program `name`.
    pub fn record(&mut self, name: &str, message: &str) {
        eprintln!("error: {name}: {message}");
        self.0 += 1;
    }
}

/// Runs a benchmark on its parsed arguments, and gives the exit status.
///
/// `cargo bench` passes `--bench` and `cargo test` does not, so without it nothing is run.
pub fn start<Arguments: clap::Parser>(
    run: impl FnOnce(Arguments, &mut Failures) -> Result<()>,
) -> ExitCode {
    let (flags, words): (Vec<_>, Vec<_>) = std::env::args_os().partition(|word| word == "--bench");
    if flags.is_empty() {
        return ExitCode::SUCCESS;
    }
    let mut failures = Failures::default();
    if let Err(message) = run(Arguments::parse_from(words), &mut failures) {
        eprintln!("error: {message}");
        return ExitCode::FAILURE;
    }
    if failures.0 > 0 {
        eprintln!("error: {} failed; the reasons are above", failures.0);
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

/// The programs that a benchmark `covers`: those in `names`, or all if there are no names.
pub fn select(
    names: &[String],
    covers: impl Fn(&Program) -> bool,
) -> Result<Vec<&'static Program>> {
    let mut programs: Vec<_> = catalog::programs()
        .filter(|program| covers(program))
        .collect();
    let known: Vec<_> = programs.iter().map(|program| program.name).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(format!(
            "this benchmark has no program `{name}`; it has {}",
            known.join(", ")
        ));
    }
    programs.retain(|program| names.is_empty() || names.iter().any(|name| name == program.name));
    Ok(programs)
}
