//! What surrounds a term when it is run: the first store, `-e`, and the variables that nothing
//! binds.

use std::collections::BTreeSet;

use itgl_source::{Brief, Diagnostic, closest};

use crate::hints;
use crate::term::{Form, Name, Term, Timing};

/// The term with `entry` in place of the last item of its sequence, or after it if that is an
/// assignment.
pub fn with_entry(term: &Term, entry: Term) -> Term {
    let mut items = term.items();
    let last = items.pop().expect("a sequence has an item");
    match last.form {
        Form::Assign(..) | Form::AssignThrough => items.extend([last, entry]),
        // The sequence goes on in the right side of `;~`.
        Form::Sequence(Timing::Lazy) => {
            let rest = with_entry(&last.parts[1], entry);
            items.push(last.with_parts(vec![last.parts[0].clone(), rest]));
        }
        _ => items.push(entry),
    }
    Term::sequence(&items)
}

/// The term after the state-term of its first store (Definition 4.7). Each input is the name of a
/// location and a canonical term (Definition 2.18), or a function that depends on no store.
pub fn with_inputs(term: &Term, inputs: &[(String, Term)]) -> Result<Term, Diagnostic> {
    let mut known = BTreeSet::new();
    // An input may set a location that only another input's intension reads.
    for term in inputs.iter().map(|(_, value)| value).chain([term]) {
        term.walk(&mut |part| {
            if let Some(name) = part.location() {
                known.insert(&**name);
            }
        });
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
            return Err(error.help(
                "give a numeral, `True`, `False`, an intension such as `^(X + 1)`, \
                 or a function that reads no location",
            ));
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
    let mut messages = Vec::new();
    for name in &term.free {
        let (first_use, in_scope) = first_use(term, name);
        let message = severity(format!("nothing binds the variable `{}`", Brief(name)));
        messages.push(
            message
                .at(first_use.span, "")
                .help(likely_cause(name, in_scope)),
        );
    }
    messages.sort_by_key(Diagnostic::span);
    messages
}

/// The first occurrence of a free variable, and the variables that are bound there.
fn first_use<'a>(mut term: &'a Term, name: &Name) -> (&'a Term, Vec<&'a str>) {
    let mut in_scope = Vec::new();
    while let Some(part) = term.parts.iter().find(|part| part.free.contains(name)) {
        if let Form::Lambda(bound) = &term.form {
            in_scope.push(&**bound);
        }
        term = part;
    }
    (term, in_scope)
}

fn likely_cause(name: &str, in_scope: Vec<&str>) -> String {
    if let Some(help) = hints::instead_of(name) {
        return help.into();
    }
    if let Some(near) = closest(name, in_scope) {
        return format!("did you mean `{near}`?");
    }
    // The thesis writes an intension as `¡X`, which is easily read as `iX`.
    if let Some(rest) = name.strip_prefix('i')
        && !rest.starts_with(char::is_lowercase)
    {
        return "the sign of an intension is `^` or `¡`, not the letter `i`".into();
    }
    "the name of a location starts with a capital letter; a variable needs a `\\x .` around it"
        .into()
}
