//! The `itgl` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(
        itgl::command::main(std::env::args_os().collect(), itgl::command::Console::of_process()) as u8
    )
}
