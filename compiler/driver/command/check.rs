//! `itgl check`.

use clap::Args;
use itgl_source::Sources;

use super::arguments::Source;
use super::{Console, Status, ac, front};

#[derive(Args)]
#[command(after_help = "Examples:
  itgl check examples/isort.itgl --effects
  itgl check examples/rec/treesort.rec --coc")]
pub struct Check {
    #[command(flatten)]
    pub source: Source,
    /// Say whether the rewrite procedures are a complete, orthogonal constructor system; exit with 1 unless so
    #[arg(long)]
    pub coc: bool,
    /// Say which procedures depend only on terms, and what prevents it in the others
    #[arg(long)]
    pub effects: bool,
}

pub fn check(
    arguments: &Check,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    if itgl_ac::is_named(&arguments.source.file) {
        ac::refuse_options(
            &[(arguments.coc, "--coc"), (arguments.effects, "--effects")],
            sources,
            console,
        )?;
        return ac::check(&arguments.source, sources, console);
    }
    let (program, _) = front::load(&arguments.source, None, sources, console)?;
    let (mut reports, mut status) = (Vec::new(), Status::Done);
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
    match console.print(sources, &reports.join("\n")) {
        Status::Done => Ok(status),
        failure => Err(failure),
    }
}
