//! Which procedures a host can call.

use itgl_program::{Origin, Proc, Program};
use itgl_source::{Diagnostic, closest};

/// The procedures with these names, or all of them if there is no name.
pub fn choose(program: &Program, names: &[String]) -> Result<Vec<Proc>, Diagnostic> {
    let is_named = |id: &Proc| {
        matches!(
            program.procedures[*id].origin,
            Origin::Imperative | Origin::Rewrite | Origin::Compiled
        )
    };
    let (all, name_of) = (
        || program.procedures.keys().filter(is_named),
        |id: Proc| program.procedures[id].name.as_str(),
    );
    if let Some(unknown) = names
        .iter()
        .find(|name| all().all(|id| name_of(id) != **name))
    {
        let error = Diagnostic::error(format!("there is no procedure `{unknown}` to export"));
        return Err(closest(unknown, all().map(name_of))
            .into_iter()
            .fold(error, |error, near| {
                error.help(format!("did you mean `{near}`?"))
            }));
    }
    Ok(all()
        .filter(|&id| names.is_empty() || names.iter().any(|name| name == name_of(id)))
        .collect())
}
