//! `itgl fmt`.

use super::{Console, Status};

#[derive(clap::Args)]
pub struct Fmt {}

pub fn fmt(
    _arguments: &Fmt,
    _sources: &mut itgl_source::Sources,
    _console: &mut Console,
) -> Result<Status, Status> {
    Err(Status::Refused)
}
