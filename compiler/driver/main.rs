//! The `itgl` command.

use std::process::ExitCode;

use itgl_runtime::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> ExitCode {
    Allocator::exit_when_refused();
    ExitCode::from(itgl::command::main(
        std::env::args_os().collect(),
        itgl::command::Console::of_process(),
    ) as u8)
}
