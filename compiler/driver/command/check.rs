//! `itgl check`.

use itgl_language::Destination;
use itgl_runtime::Status;
use itgl_source::Sources;

use super::arguments::Check;
use super::console::{Console, Outcome};
use super::front;

pub fn check(arguments: &Check, sources: &mut Sources, console: &mut Console) -> Outcome {
    let opened = front::open(&arguments.source, &arguments.flags(), sources)?;
    let program = opened.load(Destination::Here, sources, console)?.program;
    let mut reports = Vec::new();
    let mut status = Status::Done;
    if arguments.coc {
        let (report, verdict) = itgl_rules::coc(&program, sources);
        reports.push(report);
        if verdict != itgl_rules::Verdict::Yes {
            status = Status::Failed;
        }
    }
    if arguments.effects {
        reports.push(itgl_rules::term_dependence(&program, sources));
    }
    match console.print(reports.join("\n")) {
        Status::Done => Ok(status),
        unwritten => Ok(unwritten),
    }
}
