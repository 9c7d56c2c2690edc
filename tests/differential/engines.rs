//! The engines, and what it means for one to agree with the oracle.

use itgl::command::Status;

use crate::back_ends;
use crate::tree::Case;
use crate::worker::{Outcome, PROGRAM, Worker};

type Flags = &'static [&'static str];

/// One way to run a program.
pub struct Engine {
    flags: Flags,
    /// Takes the flags, and runs the program that the worker has loaded.
    launch: fn(&mut Worker, &[&str]) -> Outcome,
    /// Whether it may reach a limit that the oracle does not.
    is_slow: bool,
    /// The modes that it has no flags for.
    lacks: Flags,
    /// Whether `math.sin` and its like are the C library's, as the oracle's are.
    has_libm: bool,
}

impl Engine {
    const fn run(flags: Flags) -> Engine {
        Engine {
            flags,
            launch: run,
            is_slow: false,
            lacks: &[],
            has_libm: true,
        }
    }

    const fn collecting(flags: Flags) -> Engine {
        Engine {
            is_slow: true,
            ..Engine::run(flags)
        }
    }

    const fn translation(flags: Flags) -> Engine {
        Engine {
            launch: back_ends::translate,
            lacks: &["--strict", "--output"],
            ..Engine::run(flags)
        }
    }

    const fn rewriting(flags: Flags) -> Engine {
        Engine {
            launch: back_ends::rewrite,
            lacks: &["--strict"],
            ..Engine::run(flags)
        }
    }

    fn can_run(&self, case: &Case) -> bool {
        let lacks_mode = case.mode.iter().any(|flag| self.lacks.contains(flag));
        !lacks_mode && (self.has_libm || !case.needs_libm())
    }

    fn outcome(&self, worker: &mut Worker, case: &Case, mode: Flags, limits: Flags) -> Outcome {
        let inputs = case.input_flags();
        let mut flags = [self.flags, mode].concat();
        // A mode may set a limit of its own.
        for limit in limits.chunks(2) {
            if !mode.contains(&limit[0]) {
                flags.extend(limit);
            }
        }
        flags.extend(inputs.iter().map(String::as_str));
        (self.launch)(worker, &flags)
    }
}

pub fn run(worker: &mut Worker, flags: &[&str]) -> Outcome {
    worker.run(&[&["run", PROGRAM], flags].concat())
}

/// What every engine is compared with: the interpreter, on a program that no pass has touched.
static ORACLE: Engine = Engine::run(&["--interp", "-O0"]);

/// What a user gets, which depends on the size of the program.
pub const DEFAULT: Engine = Engine::run(&[]);

/// The tiers of a large program, whatever its size.
pub const LAZY: Engine = Engine::run(&["--lazy"]);

/// Those that run inside the worker. Every program goes through the first [`ALWAYS`], and through
/// one of the others, in rotation.
pub static ENGINES: &[Engine] = &[
    Engine::run(&["--interp"]),
    Engine::run(&["--rewrites", "native"]),
    Engine::run(&["--rewrites", "interp"]),
    DEFAULT,
    LAZY,
    Engine::run(&["--rewrites", "native", "-O0"]),
    Engine::run(&["--rewrites", "native", "--exported", "--explicit-checks"]),
    Engine::collecting(&["--interp", "--collect-always"]),
    Engine::collecting(&["--rewrites", "native", "--collect-always"]),
    Engine::collecting(&["--rewrites", "interp", "--collect-always"]),
    Engine::collecting(&["--lazy", "--collect-always"]),
];

/// How many of the [`ENGINES`] every program goes through.
pub const ALWAYS: usize = 2;

/// Those that write a file first.
pub static BACK_ENDS: &[Engine] = &[
    Engine {
        launch: back_ends::format,
        ..Engine::rewriting(&["--ascii"])
    },
    Engine::rewriting(&["--to=itgl"]),
    Engine::rewriting(&["--to=trs"]),
    Engine {
        launch: back_ends::build,
        lacks: &["--strict"],
        ..Engine::run(&["build"])
    },
    Engine::translation(&["c"]),
    Engine {
        has_libm: false,
        ..Engine::translation(&["js"])
    },
    Engine::translation(&["python"]),
];

/// The others have far more than the oracle, so that one that reaches a limit is wrong.
pub const ORACLE_LIMITS: Flags = &[
    "--timeout",
    "0.5",
    "--max-memory",
    "32M",
    "--max-stack",
    "8M",
];
pub const LIMITS: Flags = &[
    "--timeout",
    "10",
    "--max-memory",
    "512M",
    "--max-stack",
    "256M",
];
/// For the engines that collect at every allocation, which are excused if they reach a limit.
const SLOW_LIMITS: Flags = &[
    "--timeout",
    "2",
    "--max-memory",
    "512M",
    "--max-stack",
    "256M",
];

/// What running a case showed.
pub enum Verdict {
    /// With what the oracle printed.
    Agreed(String),
    /// The oracle reached a limit.
    Discarded,
    Failed(Box<Failure>),
}

/// An engine's wrong outcome. The oracle's own is wrong if it refuses the program or crashes.
pub struct Failure {
    engine: &'static Engine,
    mode: Flags,
    expected: Outcome,
    found: Outcome,
}

/// Compares engines with the oracle.
pub fn judge(
    worker: &mut Worker,
    case: &Case,
    engines: impl Iterator<Item = &'static Engine>,
) -> Verdict {
    worker.load(&case.program.to_string());
    let mode = case.mode;
    let expected = ORACLE.outcome(worker, case, mode, ORACLE_LIMITS);
    if expected.is(Status::Limit) {
        return Verdict::Discarded;
    }
    if !has_ended(&expected) {
        return Verdict::Failed(Box::new(Failure::of_oracle(mode, expected)));
    }
    for engine in engines {
        if engine.can_run(case)
            && let Some(failure) = compare(worker, case, engine, mode, &expected)
        {
            return Verdict::Failed(Box::new(failure));
        }
    }
    Verdict::Agreed(expected.printed)
}

/// Whether the program ran to its end, be its result `error` or not.
fn has_ended(outcome: &Outcome) -> bool {
    outcome.is(Status::Done) || outcome.is(Status::Failed)
}

/// The messages after any warnings. Some of those need an analysis that the oracle goes without.
fn errors_in(outcome: &Outcome) -> Vec<&str> {
    let lines = outcome.messages.lines();
    lines
        .skip_while(|line| !line.starts_with("error"))
        .collect()
}

fn went_on_after_a_fault(outcome: &Outcome) -> bool {
    outcome.messages.contains("`--strict` stops there")
}

fn compare(
    worker: &mut Worker,
    case: &Case,
    engine: &'static Engine,
    mode: Flags,
    expected: &Outcome,
) -> Option<Failure> {
    let limits = if engine.is_slow { SLOW_LIMITS } else { LIMITS };
    let found = engine.outcome(worker, case, mode, limits);
    let messages_agree = if mode.contains(&"--strict") {
        // The message says where the run stopped, so it is part of the result.
        errors_in(&found) == errors_in(expected)
    } else {
        // An engine may skip the call in which the oracle meets a mistake, but invents none.
        went_on_after_a_fault(expected) || !went_on_after_a_fault(&found)
    };
    if found.has_same_result(expected) && messages_agree {
        return None;
    }
    if engine.is_slow && found.is(Status::Limit) {
        // A heap that has gone wrong can print for ever, so what came before the limit must be
        // right. It may have been cut off in the middle of a character.
        let printed = found
            .printed
            .trim_end_matches(['\n', char::REPLACEMENT_CHARACTER]);
        if expected.printed.starts_with(printed) {
            return None;
        }
    }
    Some(Failure {
        engine,
        mode,
        expected: expected.clone(),
        found,
    })
}

impl Failure {
    fn of_oracle(mode: Flags, outcome: Outcome) -> Failure {
        Failure {
            engine: &ORACLE,
            mode,
            expected: outcome.clone(),
            found: outcome,
        }
    }

    /// The failure of another case, if it fails in the same way.
    pub fn reproduce(&self, worker: &mut Worker, case: &Case) -> Option<Failure> {
        let Failure { engine, mode, .. } = *self;
        worker.load(&case.program.to_string());
        let expected = ORACLE.outcome(worker, case, mode, ORACLE_LIMITS);
        let failure = match (has_ended(&self.expected), has_ended(&expected)) {
            (true, true) => compare(worker, case, engine, mode, &expected)?,
            (false, false) => Failure::of_oracle(mode, expected),
            _ => return None,
        };
        (failure.symptom() == self.symptom()).then_some(failure)
    }

    /// What must stay the same, so that shrinking does not turn one fault into another: the error
    /// of a refusal, or the place of a panic, or how the engine died. A wrong result has none.
    fn symptom(&self) -> Option<&str> {
        if has_ended(&self.found) {
            return None;
        }
        let mut lines = self.found.messages.lines();
        if self.found.status.is_some() {
            return lines.find(|line| line.starts_with("error"));
        }
        match lines
            .clone()
            .find_map(|line| line.split_once("panicked at "))
        {
            Some((_, place)) => Some(place),
            None => lines.next(),
        }
    }

    /// All that is needed to see it again.
    pub fn report(&self, seed: u64, case: &Case) -> String {
        let inputs = case.input_flags();
        let flags = self.engine.flags.iter().chain(self.mode).copied();
        let flags = shlex::try_join(flags.chain(inputs.iter().map(String::as_str))).unwrap();
        let mut report = format!("==== seed {seed}\n# args: {flags}\n{}\n", case.program);
        if has_ended(&self.expected) {
            report += &describe("the oracle", &self.expected);
        }
        report + &describe("the engine", &self.found)
    }
}

fn describe(who: &str, outcome: &Outcome) -> String {
    const MOST_CHARACTERS: usize = 3000;
    let excerpt = |text: &str| text.chars().take(MOST_CHARACTERS).collect::<String>();
    let ended = match outcome.status {
        Some(status) => format!("ended with status {status}"),
        None => "died".into(),
    };
    let printed = excerpt(&outcome.printed);
    let messages = excerpt(&outcome.messages);
    format!("---- {who} {ended}\n{printed}---- its standard error\n{messages}")
}
