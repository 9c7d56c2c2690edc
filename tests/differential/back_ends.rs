//! The engines that write a file and then run it. The first flag says which file.

use std::process::Command;

use itgl::command::Status;

use crate::targets;
use crate::worker::{Outcome, PROGRAM, Worker};

/// Makes the file, and if that succeeds runs it.
fn after(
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

fn spawn(command: &Command, arguments: &[&str]) -> Outcome {
    let mut limited = Command::new("timeout");
    limited
        .arg("30")
        .arg(command.get_program())
        .args(command.get_args())
        .args(arguments);
    let ran = limited
        .envs(
            command
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        )
        .output()
        .unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome {
        status: ran.status.code().map(|code| code as u8),
        printed: text(&ran.stdout),
        messages: text(&ran.stderr),
    }
}

/// Through `translate --to itgl` or `--to trs`.
pub fn rewrite(worker: &mut Worker, flags: &[&str]) -> Outcome {
    after(
        worker,
        &["translate", PROGRAM, flags[0], "-o", "again.itgl"],
        |worker| {
            // An input whose value is never used may have gone.
            let text = std::fs::read_to_string(worker.path("again.itgl")).unwrap();
            let is_kept = |flag: &&str| {
                flag.strip_prefix("--input=")
                    .and_then(|it| it.split('=').next())
                    .is_none_or(|name| text.contains(name))
            };
            worker.run(
                &["run", "again.itgl"]
                    .into_iter()
                    .chain(flags[1..].iter().copied().filter(is_kept))
                    .collect::<Vec<_>>(),
            )
        },
    )
}

/// Through `fmt`.
pub fn format(worker: &mut Worker, flags: &[&str]) -> Outcome {
    std::fs::copy(worker.path(PROGRAM), worker.path("tidy.itgl")).unwrap();
    after(worker, &["fmt", "tidy.itgl", flags[0]], |worker| {
        worker.run(&[&["run", "tidy.itgl"], &flags[1..]].concat())
    })
}

pub fn build(worker: &mut Worker, flags: &[&str]) -> Outcome {
    after(worker, &["build", PROGRAM, "-o", "built"], |worker| {
        let mut built = Command::new(worker.path("built"));
        let plain = spawn(&built, &flags[1..]);
        // The outcome is the first, unless a collection at every allocation changes it within its time.
        let collecting = spawn(
            built.env("ITGL_COLLECT_ALWAYS", "1"),
            &[&flags[1..], &["--timeout", "0.5"]].concat(),
        );
        let is_same = (collecting.status, &collecting.printed) == (plain.status, &plain.printed);
        if is_same || collecting.is(Status::Limit) {
            plain
        } else {
            collecting
        }
    })
}

pub fn translate(worker: &mut Worker, flags: &[&str]) -> Outcome {
    let (name, inputs) = (
        targets::file_name(flags[0]),
        flags
            .iter()
            .copied()
            .filter(|flag| flag.starts_with("--input")),
    );
    let inputs: Vec<&str> = inputs.collect();
    let mut attempt = |level| {
        after(
            worker,
            &["translate", PROGRAM, "--to", flags[0], level, "-o", &name],
            |worker| {
                match targets::prepare(&worker.path(&name)) {
                    Ok(command) => spawn(&command, &inputs),
                    Err(messages) => {
                        // The first line is the symptom that shrinking keeps.
                        let warning = messages
                            .split(['[', ']'])
                            .find(|part| part.starts_with("-W"))
                            .unwrap_or(messages.lines().last().unwrap_or(""));
                        Outcome {
                            status: None,
                            printed: String::new(),
                            messages: format!("{warning}\n{messages}"),
                        }
                    }
                }
            },
        )
    };
    // Python refuses an input that does not suit its uses, and says what to do then.
    let outcome = attempt("-O1");
    if outcome.is(Status::Refused) && outcome.messages.contains("translate with -O0") {
        attempt("-O0")
    } else {
        outcome
    }
}
