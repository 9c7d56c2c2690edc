//! `itgl lsp`.

use super::{Console, Status};

#[derive(clap::Args)]
pub struct Lsp {}

pub fn lsp(_arguments: &Lsp, _console: &mut Console) -> Result<Status, Status> {
    Err(Status::Refused)
}
