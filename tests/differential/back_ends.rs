//! The engines that write a file and then run it. The first flag says which file.

use std::process::Command;

use itgl::command::Status;

use crate::targets;
use crate::tree::input_name;
use crate::worker::{Outcome, PROGRAM, Worker};

/// The seconds for which a built or translated program may run.
const MOST_SECONDS: &str = "30";

/// Makes the file, and if that succeeds runs it.
fn make_and_run(
    worker: &mut Worker,
    making: &[&str],
    run: impl FnOnce(&mut Worker) -> Outcome,
) -> Outcome {
    let made = worker.run(making);
    if made.is(Status::Done) {
        run(worker)
    } else {
        made
    }
}

/// Runs a command under `timeout`, since a translation has no limits of its own.
fn spawn(command: &Command, arguments: &[&str]) -> Outcome {
    let mut limited = Command::new("timeout");
    limited
        .arg(MOST_SECONDS)
        .arg(command.get_program())
        .args(command.get_args())
        .args(arguments);
    for (name, value) in command.get_envs() {
        if let Some(value) = value {
            limited.env(name, value);
        }
    }
    let ran = limited.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome {
        status: ran.status.code().map(|code| code as u8),
        printed: text(&ran.stdout),
        messages: text(&ran.stderr),
    }
}

/// Through `translate --to itgl` or `--to trs`.
pub fn rewrite(worker: &mut Worker, flags: &[&str]) -> Outcome {
    let making = ["translate", PROGRAM, flags[0], "-o", "again.itgl"];
    make_and_run(worker, &making, |worker| {
        let text = std::fs::read_to_string(worker.path("again.itgl")).unwrap();
        let mut arguments = vec!["run", "again.itgl"];
        for &flag in &flags[1..] {
            // An input whose value is never used may have gone, and giving it would be refused.
            if input_name(flag).is_none_or(|name| text.contains(name)) {
                arguments.push(flag);
            }
        }
        worker.run(&arguments)
    })
}

/// Through `fmt`.
pub fn format(worker: &mut Worker, flags: &[&str]) -> Outcome {
    std::fs::copy(worker.path(PROGRAM), worker.path("tidy.itgl")).unwrap();
    make_and_run(worker, &["fmt", "tidy.itgl", flags[0]], |worker| {
        worker.run(&[&["run", "tidy.itgl"], &flags[1..]].concat())
    })
}

/// Through `build`. The executable is run twice, the second time collecting at every allocation.
pub fn build(worker: &mut Worker, flags: &[&str]) -> Outcome {
    make_and_run(worker, &["build", PROGRAM, "-o", "built"], |worker| {
        let mut built = Command::new(worker.path("built"));
        let plain = spawn(&built, &flags[1..]);
        built.env("ITGL_COLLECT_ALWAYS", "1");
        let collecting = spawn(&built, &[&flags[1..], &["--timeout", "0.5"]].concat());
        // The second run is slow, so it counts only if it ends in time and differs.
        if collecting.is(Status::Limit) || collecting.has_same_result(&plain) {
            plain
        } else {
            collecting
        }
    })
}

/// Through `translate --to c`, `js` or `python`.
pub fn translate(worker: &mut Worker, flags: &[&str]) -> Outcome {
    let outcome = translate_at(worker, flags, "-O1");
    // Python refuses an input that does not suit its uses, and says what to do then.
    if outcome.is(Status::Refused) && outcome.messages.contains("translate with -O0") {
        return translate_at(worker, flags, "-O0");
    }
    outcome
}

fn translate_at(worker: &mut Worker, flags: &[&str], level: &str) -> Outcome {
    let language = flags[0];
    let name = targets::file_name(language);
    // A translation takes no flags but its inputs.
    let mut inputs = flags.to_vec();
    inputs.retain(|flag| flag.starts_with("--input"));
    let making = ["translate", PROGRAM, "--to", language, level, "-o", &name];
    make_and_run(worker, &making, |worker| {
        match targets::prepare(&worker.path(&name)) {
            Ok(command) => spawn(&command, &inputs),
            Err(messages) => compiler_refusal(&messages),
        }
    })
}

/// The outcome of a translation that its language's compiler refuses. The first line is the symptom
/// that shrinking keeps, so it is the name of the warning if there is one.
fn compiler_refusal(messages: &str) -> Outcome {
    let warning = messages
        .split(['[', ']'])
        .find(|part| part.starts_with("-W"));
    let symptom = warning.or(messages.lines().last()).unwrap_or("");
    Outcome::died(format!("{symptom}\n{messages}"))
}
