//! Running what `itgl translate` makes in C, Python and JavaScript.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

/// The interpreter behind `python3`, which may be a version manager's script that is slow to start.
static PYTHON: LazyLock<String> = LazyLock::new(|| {
    let asked = Command::new("python3")
        .args(["-c", "import sys; print(sys.executable)"])
        .output()
        .expect("the tests need python3");
    String::from_utf8(asked.stdout).unwrap().trim().into()
});

pub fn file_name(target: &str) -> String {
    format!("program.{}", if target == "python" { "py" } else { target })
}

/// The command that runs a file, after compiling it if it is C. Any warning is a failure.
pub fn prepare(file: &Path) -> Result<Command, String> {
    let mut command = match file.extension().unwrap().to_str().unwrap() {
        "py" => Command::new(&*PYTHON),
        "js" => Command::new("node"),
        _ => return compile_c(file),
    };
    command
        .arg(file)
        .env("PYTHONWARNINGS", "error")
        .env("PYTHONDONTWRITEBYTECODE", "1");
    Ok(command)
}

/// The command that runs a C file, or else the compiler's messages.
fn compile_c(file: &Path) -> Result<Command, String> {
    let executable = file.with_extension("");
    let compiled = Command::new("cc")
        .args(["-std=c11", "-O0", "-Wall", "-Wextra", "-Werror"])
        // A program may recurse for ever on purpose.
        .arg("-Wno-infinite-recursion")
        .arg("-o")
        .arg(&executable)
        .arg(file)
        .arg("-lm")
        .output()
        .expect("the tests need cc");
    if !compiled.status.success() {
        return Err(String::from_utf8_lossy(&compiled.stderr).into_owned());
    }
    Ok(Command::new(executable))
}
