//! Running what `itgl translate` makes in C, Python and JavaScript.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

/// The interpreter behind `python3`, which may be a version manager's script that is slow to start.
static PYTHON: LazyLock<String> = LazyLock::new(|| {
    let asked = Command::new("python3")
        .args(["-c", "import sys; print(sys.executable)"])
        .output();
    String::from_utf8(asked.expect("the tests need python3").stdout)
        .unwrap()
        .trim()
        .into()
});

pub fn file_name(target: &str) -> String {
    format!("program.{}", if target == "python" { "py" } else { target })
}

/// The command that runs a file, after compiling it if it is C. Any warning is a failure.
pub fn prepare(file: &Path) -> Result<Command, String> {
    let mut command = match file.extension().unwrap().to_str().unwrap() {
        "py" => Command::new(&*PYTHON),
        "js" => Command::new("node"),
        _ => {
            let (executable, mut cc) = (file.with_extension(""), Command::new("cc"));
            // A program may recurse for ever on purpose.
            cc.args([
                "-std=c11",
                "-O0",
                "-Wall",
                "-Wextra",
                "-Werror",
                "-Wno-infinite-recursion",
                "-o",
            ])
            .arg(&executable);
            let compiled = cc.arg(file).arg("-lm").output().unwrap();
            let messages = String::from_utf8_lossy(&compiled.stderr).into_owned();
            return if compiled.status.success() {
                Ok(Command::new(executable))
            } else {
                Err(messages)
            };
        }
    };
    command
        .arg(file)
        .env("PYTHONWARNINGS", "error")
        .env("PYTHONDONTWRITEBYTECODE", "1");
    Ok(command)
}
