//! Undeclared symbols whose names are nearly those of variables or procedures.

use itgl_program::Procedure;
use itgl_runtime::Prim;
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::census::{Census, Code, Role, Sense, Site, Undeclared};
use super::typos::TypoIndex;
use super::{Warnings, declare_if_meant, kind_of_symbol};
use crate::ast::{Form, Name, Style};

/// A name of fewer characters is one typo from too many others for that to mean anything.
pub const SHORTEST_SUSPECT: usize = 3;

/// The most characters in a name with hyphens.
const LONGEST_HYPHENATED: usize = 64;

/// A name without its letter case, and without what joins its words.
fn folded(name: &str) -> String {
    name.replace(['_', '-'], "").to_lowercase()
}

/// What a procedure is called in its own file, which for a module's is the part after the dot.
fn own_name(procedure: &Procedure) -> &str {
    let name = procedure.name.trim_end_matches('~');
    name.rsplit('.').next().unwrap_or(name)
}

/// Whether a procedure can be called by its own name at the place of another name.
fn is_visible<'a>(census: &Census<'_, 'a>, procedure: &Procedure, place: Name<'a>) -> bool {
    let text = census.subject.arena.alloc_str(own_name(procedure));
    matches!(
        (census.subject.sense_of)(Name { text, ..place }),
        Sense::Procedure(_)
    )
}

/// The definitions by their folded names and their arities.
fn folded_definitions<'s>(census: &Census<'s, '_>) -> FxHashMap<(String, usize), &'s Procedure> {
    let mut definitions = FxHashMap::default();
    for procedure in census.definitions() {
        let key = (folded(own_name(procedure)), procedure.arity);
        definitions.entry(key).or_insert(procedure);
    }
    definitions
}

/// Warns of `max-heapify(A)`, a subtraction, where there is a procedure `max_heapify`.
pub fn hyphens(census: &Census, warnings: &mut Warnings) {
    let sources = census.subject.sources;
    let mut definitions = None;
    for site in &census.sites {
        let Form::Apply(last) = site.expr.form else {
            continue;
        };
        let before = sources.text_before(last.span);
        if !before.ends_with('-') {
            continue;
        }
        let definitions = definitions.get_or_insert_with(|| folded_definitions(census));
        let characters = before.chars().rev().take(LONGEST_HYPHENATED);
        let words = characters.take_while(|&c| c.is_alphanumeric() || c == '_' || c == '-');
        let length: usize = words.map(char::len_utf8).sum();
        let place = Span {
            start: last.span.start - length as u32,
            end: last.span.end,
        };
        let written = sources.snippet(place);
        let first = written.split('-').next().unwrap_or_default();
        // `n-size(t)` is a fine subtraction if both sides mean something.
        let is_variable = census.unit_of(site).variables.contains_key(first);
        if first.is_empty() || (is_variable && site.sense != Sense::Undeclared) {
            continue;
        }
        let Some(procedure) = definitions.get(&(folded(written), site.expr.parts.len())) else {
            continue;
        };
        let near = own_name(procedure);
        let message = format!("`{written}` is a subtraction; did you mean the procedure `{near}`?");
        warnings.add(
            Diagnostic::warning(message)
                .at(place, "a name cannot have a `-`")
                .also(procedure.span, "the procedure")
                .replace(place, near),
        );
        for (offset, _) in written.match_indices('-') {
            let start = place.start + offset as u32 + 1;
            warnings.explain(Span { start, ..place });
        }
    }
}

/// Warns of symbols that differ from something else in letter case, or by one typo.
pub fn symbols(census: &Census, warnings: &mut Warnings) {
    // A symbol that a pattern looks for is no typo, and nor is either spelling of the empty list.
    let mut suspects: Vec<&Undeclared> = census.undeclared.iter().collect();
    suspects.retain(|symbol| !symbol.is_matched && !matches!(symbol.name.text, "nil" | "NIL"));
    if suspects.is_empty() {
        return;
    }
    let by_folding = folded_definitions(census);
    let by_typo = TypoIndex::new(census.definitions().map(|it| (own_name(it), it)));
    let mut variables = Variables::default();
    let globals = census
        .subject
        .program
        .globals
        .iter()
        .filter(|it| !it.is_library);
    let globals = TypoIndex::new(globals.map(|it| (it.name.as_str(), it.span)));
    for symbol in suspects {
        let text = symbol.name.text;
        let is_long = text.chars().count() >= SHORTEST_SUSPECT;
        // Only a constant can have been meant as a variable.
        if is_long && symbol.arity == 0 && variables.warn_of(census, symbol, warnings) {
            continue;
        }
        if is_long
            && symbol.arity == 0
            && let Some((global, span)) =
                globals.near(text, |it| census.are_in_one_file(it, symbol.name.span))
        {
            let warning = typo(symbol, symbol.name.span, "global", global).also(span, "the global");
            warnings.add_respelling(warning, &symbol.places(), global);
            continue;
        }
        let mut procedure = by_folding.get(&(folded(text), symbol.arity)).copied();
        if procedure.is_none() && is_long {
            let near = by_typo.near(text, |it| it.arity == symbol.arity);
            procedure = near.map(|(_, procedure)| procedure);
        }
        if let Some(procedure) = procedure {
            if !is_visible(census, procedure, symbol.name) {
                warn_of_module(census, symbol, procedure, warnings);
            } else if !is_wrapped_by(census, symbol, procedure) {
                let warning = typo(symbol, symbol.name.span, "procedure", own_name(procedure));
                let warning = warning.also(procedure.span, "the procedure");
                warnings.add_respelling(warning, &symbol.places(), own_name(procedure));
            }
        } else if let Some(prim) = Prim::named(&text.to_lowercase())
            && prim.arity() == symbol.arity
            && symbol.sites.iter().any(|site| site.role != Role::Child)
        {
            let warning = typo(symbol, symbol.name.span, "library function", prim.name());
            warnings.add_respelling(warning, &symbol.places(), prim.name());
        }
    }
}

/// Warns of `tick()` for `m.tick()`, where a constructor would be of no use.
fn warn_of_module<'a>(
    census: &Census<'_, 'a>,
    symbol: &Undeclared<'a>,
    procedure: &Procedure,
    warnings: &mut Warnings,
) {
    let is_call = |site: &&Site| {
        matches!(
            site.role,
            Role::Dropped | Role::Unprinted | Role::Number | Role::Condition
        )
    };
    let Some(site) = symbol.sites.iter().find(is_call) else {
        return;
    };
    let member = Name {
        text: census.subject.arena.alloc_str(&procedure.name),
        style: Style::Dotted,
        span: site.head(),
    };
    if let Sense::Procedure(_) = (census.subject.sense_of)(member) {
        let warning = typo(symbol, site.head(), "procedure", member.text)
            .also(procedure.span, "the procedure");
        warnings.add_respelling(warning, &[site.head()], member.text);
    }
}

/// Whether a procedure does nothing but build the symbol, as `procedure leaf(x) { Leaf(x) }` does.
fn is_wrapped_by(census: &Census, symbol: &Undeclared, procedure: &Procedure) -> bool {
    symbol.sites.iter().any(|site| {
        let Code::Procedure(wrapper, _) = census.unit_of(site).code else {
            return false;
        };
        let mut code = wrapper.body.parts.iter().chain(&wrapper.result);
        wrapper.name.span == procedure.span && code.all(|only| only.span == site.expr.span)
    })
}

/// The variables of each unit that a constant has been compared with.
#[derive(Default)]
struct Variables<'a>(FxHashMap<usize, TypoIndex<'a, Span>>);

impl<'a> Variables<'a> {
    /// Warns if a constant is one typo from a variable beside it, and says whether it is.
    fn warn_of(
        &mut self,
        census: &Census<'_, 'a>,
        symbol: &Undeclared,
        warnings: &mut Warnings,
    ) -> bool {
        for sites in symbol.sites.chunk_by(|first, next| first.unit == next.unit) {
            let index = self.0.entry(sites[0].unit).or_insert_with(|| {
                let units = census.units_around(sites[0].unit);
                let variables = units.flat_map(|(_, unit)| &unit.variables);
                let mut variables: Vec<_> = variables.map(|(&name, it)| (name, it.1)).collect();
                // They come from a hash table, and the suggestions must not depend on its order.
                variables.sort_unstable_by_key(|&(_, span)| span);
                TypoIndex::new(variables)
            });
            if let Some((variable, span)) = index.near(symbol.name.text, |_| true) {
                let places: Vec<Span> = sites.iter().map(Site::head).collect();
                let warning = typo(symbol, places[0], "variable", variable);
                warnings.add_respelling(warning.also(span, "the variable"), &places, variable);
                // If this is where it was to be read, that it never is needs no warning.
                warnings.explain(span);
                return true;
            }
        }
        false
    }
}

/// The warning that a symbol was probably meant as `near`, which is of this `kind`.
fn typo(symbol: &Undeclared, place: Span, kind: &str, near: &str) -> Diagnostic {
    let name = symbol.name;
    let what = kind_of_symbol(symbol.arity);
    let message = format!("`{name}` is a {what}; did you mean the {kind} `{near}`?");
    Diagnostic::warning(message)
        .at(place, "")
        .help(declare_if_meant(name, symbol.arity))
}
