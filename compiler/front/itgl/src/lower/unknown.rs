//! The refusals of fields and dotted names that stand for nothing, with what was probably meant.

use itgl_source::{Brief, Diagnostic, closest};

use super::Lowerer;
use super::symbols::Meaning;
use crate::ast::{Expr, Name};
use crate::library::Library;
use crate::resolve::Scope;

/// The most names that a message lists.
const MOST_LISTED: usize = 24;

impl<'a> Lowerer<'a, '_> {
    /// Refuses the field that an expression ends in.
    #[cold]
    pub(super) fn refuse_field(&mut self, &field: &Name<'a>, expr: &Expr<'a>) {
        // An item that was not read may have declared it.
        if !self.is_whole
            || self
                .entry_of(field)
                .is_some_and(|it| it.meaning == Meaning::Unknown)
        {
            return;
        }
        let error =
            Diagnostic::error(format!("no constructor has a field `{field}`")).at(field.span, "");
        let mut declared: Vec<&str> = self.fields.keys().copied().collect();
        declared.sort_unstable();
        let node = self.sources.snippet(expr.parts[0].span);
        let error = if is_length(field.text) {
            error
                .help(length_help(node))
                .replace(expr.span, &format!("arity({node})"))
        } else if let Some(near) = closest(field.text, declared.iter().copied()) {
            suggest(error, field, near)
        } else if let Some(near) = closest(self.sources.snippet(expr.span), self.library.names()) {
            // As in `{ math ← 1; math.pi }`.
            match near == self.sources.snippet(expr.span) {
                true => error.help(hidden(node, near)),
                false => error
                    .help(format!("did you mean `{near}`?"))
                    .replace(expr.span, near),
            }
        } else if self.modules.is_alias(node, expr.span) {
            error.help(hidden(node, self.sources.snippet(expr.span)))
        } else {
            let help = format!(
                "name a constructor's children where it is declared: `constructor node({field}, …);;`"
            );
            with_list(error.help(help), "the fields are", &declared)
        };
        self.report(error);
    }

    /// Refuses an assignment to a dotted name that is neither a field nor a global.
    #[cold]
    pub(super) fn refuse_target(&mut self, name: Name<'a>) {
        if self.known_arity(name).is_none() {
            return self.refuse_dotted(name);
        }
        let message = format!("`{name}` is a function, so it cannot be assigned to");
        self.report(Diagnostic::error(message).at(name.span, ""));
    }

    /// Refuses a dotted name that is neither a library function nor a module's procedure.
    #[cold]
    pub(super) fn refuse_dotted(&mut self, name: Name<'a>) {
        let (first, rest) = name.text.split_once('.').unwrap_or_default();
        let is_variable = self.unit.variables.contains_key(first)
            || self.modules.scope(name.span).globals.contains_key(first)
            // A dotted name is no mention of `A`, so an input `A` is not among the variables.
            || (first.len() == 1 && first.starts_with(char::is_uppercase));
        let error = if let Some(module) = self.modules.module(first, name.span) {
            unknown_member(name, module)
        } else if self.modules.is_alias(first, name.span) {
            // Its file could not be read.
            return;
        } else if is_variable && !self.library.has_family(first) {
            self.method(name, first, rest)
        } else {
            unknown_library_name(name, self.library)
        };
        self.report(error);
    }

    /// The refusal of `t.less(x)` or `L.append(x)`, where a variable is before the dot.
    fn method(&self, name: Name, variable: &str, rest: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("`{name}` cannot be called: a value has no methods"))
            .at(name.span, "");
        let last = rest.rsplit('.').next().unwrap_or(rest);
        if self.fields.contains_key(last) {
            let marked = format!("?{}", name.text);
            let help = format!(
                "to call the procedure that a field holds, write `{}(…)`",
                Brief(&marked)
            );
            return error.help(help).replace(name.span, &marked);
        }
        if is_length(rest) {
            return error.help(length_help(variable));
        }
        let own = crate::lint::library_equivalent(last);
        let is_it =
            |function: &&str| function.rsplit('.').next() == Some(last) || Some(*function) == own;
        let calls: Vec<String> = self
            .library
            .names()
            .filter(is_it)
            .map(|it| format!("`{it}({}, …)`", Brief(variable)))
            .collect();
        match calls[..] {
            [] => error.help(form_for(last).unwrap_or("a call is written `f(t, …)`")),
            _ => error.help(format!("write {}", calls.join(" or "))),
        }
    }
}

/// How to write what other languages' libraries have a function of this name for.
fn form_for(function: &str) -> Option<&'static str> {
    Some(match function {
        "contains" | "has" | "includes" | "member" | "contains_key" => "write `x in t`",
        "keys" => "`for k in M` goes through a map's keys, and `array.of(M)` gives them",
        "set" | "put" => "write `M[k] <- v`",
        "is_empty" | "empty" => "write `arity(c) = 0`",
        "format" => "write `f\"{x} and {y}\"`",
        _ => return None,
    })
}

fn is_length(word: &str) -> bool {
    matches!(word, "length" | "len" | "size")
}

fn length_help(node: &str) -> String {
    format!(
        "the length of an array or a collection is `arity({0})`, and that of a string `string.length({0})`",
        Brief(node)
    )
}

fn hidden(variable: &str, whole: &str) -> String {
    format!(
        "the variable `{}` hides `{}`: rename it",
        Brief(variable),
        Brief(whole)
    )
}

fn suggest(error: Diagnostic, name: Name, near: &str) -> Diagnostic {
    error
        .help(format!("did you mean `{near}`?"))
        .replace(name.span, near)
}

fn with_list(error: Diagnostic, opening: &str, names: &[&str]) -> Diagnostic {
    if names.is_empty() || names.len() > MOST_LISTED {
        return error;
    }
    error.help(format!("{opening} `{}`", names.join("`, `")))
}

fn unknown_member(name: Name, module: &Scope) -> Diagnostic {
    let (alias, member) = name.text.split_once('.').unwrap_or_default();
    let error = |message: String| Diagnostic::error(message).at(name.span, "");
    if module.globals.contains_key(member) {
        return error(format!("`{name}` is a global, not a procedure"))
            .help("to call its value, assign it to a variable `f` and write `?f(…)`");
    }
    let error = error(format!(
        "`{}` has no procedure or global `{}`",
        Brief(alias),
        Brief(member)
    ));
    if module.declares(member) {
        return error
            .help(format!(
                "constructors are common to all files: write `{}`",
                Brief(member)
            ))
            .replace(name.span, member);
    }
    let members = module.members();
    match closest(member, members.iter().copied()) {
        Some(near) => suggest(error, name, &format!("{alias}.{near}")),
        None => with_list(error, "it has", &members),
    }
}

fn unknown_library_name(name: Name, library: &Library) -> Diagnostic {
    let names: Vec<&str> = library.names().collect();
    let (family, member) = name.text.split_once('.').unwrap_or_default();
    let prefix = format!("{family}.");
    let mut relatives = names.clone();
    relatives.retain(|other| other.starts_with(&prefix));
    let error = Diagnostic::error(format!("the library has no `{name}`")).at(name.span, "");
    let own = crate::lint::library_equivalent(member).filter(|own| own.starts_with(&prefix));
    if relatives.is_empty() {
        return match closest(name.text, names) {
            Some(near) => suggest(error, name, near),
            None if matches!(family, "internal" | "primitive") => {
                error.note("that family is the library's own, and no program can call it")
            }
            None => error.help(format!(
                "for a module, write `import \"file.itgl\" as {};;`",
                Brief(family)
            )),
        };
    }
    match own {
        Some(own) => suggest(error, name, own),
        // As in `math.sqrt`: the family exists, but this function has a bare name.
        None if names.contains(&member) => suggest(error, name, member),
        None if is_length(member) && family != "string" => suggest(error, name, "arity"),
        None if let Some(advice) = form_for(member) => error.help(advice),
        None if let Some(near) =
            closest(member, relatives.iter().map(|it| &it[prefix.len()..])) =>
        {
            suggest(error, name, &format!("{prefix}{near}"))
        }
        // As in `list.sort`.
        None if let Some(other) = names.iter().find(|it| it.ends_with(&format!(".{member}"))) => {
            with_list(
                error.help(format!("did you mean `{other}`?")),
                "there are",
                &relatives,
            )
        }
        None => with_list(error, "there are", &relatives),
    }
}
