//! `itgl trace`.

use super::{Console, Status};

#[derive(clap::Args)]
pub struct Trace {}

pub fn trace(
    _arguments: &Trace,
    _sources: &mut itgl_source::Sources,
    _console: &mut Console,
) -> Result<Status, Status> {
    Err(Status::Refused)
}
