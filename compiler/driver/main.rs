//! The `itgl` command.

use std::process::ExitCode;

use itgl::command::{self, Console};
use itgl_runtime::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> ExitCode {
    Allocator::exit_when_refused();
    let arguments = std::env::args_os().collect();
    // SAFETY: the process is there only to do what its user asks, and that user vouches for the
    // programs and libraries that the arguments name.
    let status = unsafe { command::main(arguments, Console::of_process()) };
    ExitCode::from(status as u8)
}
