//! `itgl check`: a term's types, and whether it is modally closed.

use itgl_runtime::Status;
use itgl_source::{Diagnostic, Sources};

use crate::command::arguments::Check;
use crate::command::console::{Console, Outcome};

pub fn check(arguments: &Check, sources: &mut Sources, console: &mut Console) -> Outcome {
    let term = super::read(&arguments.source, &arguments.flags(), &[], sources, console)?;
    let typing = itgl_ac::infer(&term);
    // An open term cannot be run, but it has a type and can be rewritten.
    console.report_all(sources, &itgl_ac::unbound(&term, Diagnostic::warning));
    console.report_all(sources, &typing.warnings);

    let is_typed = typing.warnings.is_empty();
    let ty = if is_typed { &typing.of_term } else { "none" };
    let is_closed = term.is_modally_closed();
    let closed = if is_closed { "yes" } else { "no" };
    let mut report = format!("type: {ty}\nmodally closed: {closed}\n");
    if is_typed {
        for (name, ty) in &typing.of_names {
            report += &format!("  {name} : {ty}\n");
        }
    }
    match console.print(report) {
        Status::Done if !is_typed => Ok(Status::Failed),
        status => Ok(status),
    }
}
