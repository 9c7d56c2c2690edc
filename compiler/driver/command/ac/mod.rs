//! The commands that Assignment Calculus has of its own. They work on the term, with its types and
//! its rewrite rules, where the others work on its lowering.

pub mod check;
pub mod repl;
pub mod trace;

use itgl_ac::Term;
use itgl_ac::language::assemble;
use itgl_language::{Flag, Request};
use itgl_runtime::Status;
use itgl_source::{Diagnostic, Sources};

use super::arguments::Source;
use super::console::{Console, Exit};
use super::front;
use super::inputs::InputTexts;

/// The term of a file, with `-e` and the inputs in it.
fn read(
    source: &Source,
    flags: &[Flag],
    inputs: &[String],
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Term, Exit> {
    let opened = front::open(source, flags, sources)?;
    let request = Request {
        input_sources: &InputTexts::split(inputs)?.into_sources(sources)?,
        ..opened.request()
    };
    assemble(&request, sources).map_err(|errors| {
        console.report_all(sources, &errors);
        Status::Refused.into()
    })
}

fn too_large() -> Diagnostic {
    let most = itgl_ac::rewrite::MOST_SUBTERMS;
    let message = format!("the next term would have more than {most} subterms");
    Diagnostic::error(message).help("`itgl run` evaluates a closed term without rewriting it")
}

/// "1 step", or "2 steps".
fn count_of_steps(count: u64) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} step{ending}")
}
