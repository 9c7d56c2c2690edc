//! Which procedures a host can call.

use itgl_program::{Proc, Program};
use itgl_source::{Diagnostic, closest};

/// The procedures with these names, or all that the user defined if there is no name.
pub fn choose(program: &Program, names: &[String]) -> Result<Vec<Proc>, Diagnostic> {
    let mut defined = Vec::new();
    for (id, procedure) in &program.procedures {
        if procedure.is_public() {
            defined.push((id, &procedure.name));
        }
    }
    let defined_names = || defined.iter().map(|(_, name)| name.as_str());
    for name in names {
        if !defined_names().any(|other| other == name) {
            let error = Diagnostic::error(format!("there is no procedure `{name}` to export"));
            return Err(match closest(name, defined_names()) {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error,
            });
        }
    }
    if !names.is_empty() {
        defined.retain(|(_, name)| names.contains(name));
    }
    Ok(defined.into_iter().map(|(id, _)| id).collect())
}
