//! The system's awk, for `--allow-meta`.

use std::io::{self, Write};
use std::process::{Command, Stdio};

use itgl_runtime::text::{decode, read_all, reason};

/// What a program prints when it has no input, or a sentence that says why it failed.
pub fn run(program: &str) -> Result<String, String> {
    let failed = |error: io::Error| format!("`awk` could not be run: {}", reason(&error));
    let mut awk = Command::new("awk")
        .args(["-f", "/dev/stdin"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(failed)?;

    let mut input = awk.stdin.take().expect("it is piped");
    // If awk stops reading early, its status says why.
    _ = input.write_all(program.as_bytes());
    // It starts only at the end of the program's text.
    drop(input);

    let printed = read_all(awk.stdout.take().expect("it is piped"), 0);
    if printed.is_err() {
        // It may be printing without end.
        _ = awk.kill();
    }
    let status = awk.wait().map_err(failed)?;
    let printed =
        printed.map_err(|error| format!("what awk printed cannot be read: {}", reason(&error)))?;
    if !status.success() {
        return Err(format!("awk ended with {status}"));
    }
    decode(printed)
}
