//! `itgl check`.

use clap::Args;
use itgl_source::Sources;

use super::arguments::Source;
use super::{Console, Status, front};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    source: Source,
}

pub fn check(arguments: &Check, sources: &mut Sources, console: &mut Console) -> Result<Status, Status> {
    front::load(&arguments.source, None, sources, console).map(|_| Status::Done)
}
