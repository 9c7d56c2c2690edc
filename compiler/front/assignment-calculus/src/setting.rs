//! What surrounds a term when it is run: the first store, `-e`, and the variables that nothing binds.

use std::collections::BTreeSet;

use itgl_source::{Brief, Diagnostic, closest};

use crate::habits;
use crate::term::{Form, Name, Term, Timing};

/// The term with `entry` in place of the last item of its sequence, or after it if that is an assignment.
pub fn with_entry(term: &Term, entry: Term) -> Term {
    let mut items = term.items();
    let last = items.pop_if(|last| !matches!(last.form, Form::Assign(..) | Form::AssignThrough));
    items.push(
        match last.filter(|last| last.form == Form::Sequence(Timing::Lazy)) {
            Some(lazy) => lazy.with_parts(vec![
                lazy.parts[0].clone(),
                with_entry(&lazy.parts[1], entry),
            ]),
            None => entry,
        },
    );
    Term::sequence(&items)
}

/// The term after the state-term of its first store (Definition 4.7). Each input is the name of a
/// location and a canonical term (Definition 2.18), or a function that depends on no store.
pub fn with_inputs(term: &Term, inputs: &[(String, Term)]) -> Result<Term, Diagnostic> {
    let mut known = BTreeSet::new();
    for term in inputs.iter().map(|(_, value)| value).chain([term]) {
        term.walk(&mut |part| known.extend(part.location().map(|name| &**name)));
    }
    let mut items = Vec::new();
    for (name, value) in inputs {
        if !known.contains(name.as_str()) {
            let error = Diagnostic::error(format!("the term has no location `{}`", Brief(name)));
            return Err(match closest(name, known) {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error.note("`--input` gives a location its first contents"),
            });
        }
        let is_value = matches!(
            value.form,
            Form::Number(_) | Form::Boolean(_) | Form::Intension | Form::Lambda(_)
        );
        if !is_value || !value.is_modally_closed {
            let error =
                Diagnostic::error(format!("the input `{name}` is not a value")).at(value.span, "");
            return Err(error.help("give a numeral, `True`, `False`, an intension such as `^(X + 1)`, or a function that reads no location"));
        }
        items.push(Term::new(
            Form::Assign(name.as_str().into(), Timing::Strict),
            vec![value.clone()],
            value.span,
        ));
    }
    items.push(term.clone());
    Ok(Term::sequence(&items))
}

/// A message, made by `severity`, about the first use of each free variable.
pub fn unbound(term: &Term, severity: fn(String) -> Diagnostic) -> Vec<Diagnostic> {
    let report = |name: &Name| {
        let (mut at, mut in_scope) = (term, Vec::new());
        while let Some(part) = at.parts.iter().find(|part| part.free.contains(name)) {
            if let Form::Lambda(bound) = &at.form {
                in_scope.push(&**bound);
            }
            at = part;
        }
        let message =
            severity(format!("nothing binds the variable `{}`", Brief(name))).at(at.span, "");
        match (closest(name, in_scope), name.strip_prefix('i')) {
            _ if let Some(help) = habits::instead_of(name) => message.help(help),
            (Some(near), _) => message.help(format!("did you mean `{near}`?")),
            (_, Some(rest)) if !rest.starts_with(char::is_lowercase) => {
                message.help("the sign of an intension is `^` or `¡`, not the letter `i`")
            }
            _ => message.help(
                "the name of a location starts with a capital letter; a variable needs a `\\x .` around it",
            ),
        }
    };
    let mut messages: Vec<Diagnostic> = term.free.iter().map(report).collect();
    messages.sort_by_key(Diagnostic::span);
    messages
}
