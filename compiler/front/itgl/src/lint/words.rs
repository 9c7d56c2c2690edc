//! `continue` and `assert(c)` where they are only terms.

use itgl_source::Diagnostic;

use super::census::{Census, Role, Site, Undeclared};
use super::{Warnings, declare_if_meant};

pub fn check(census: &Census, warnings: &mut Warnings) {
    if let Some(symbol) = census.symbol("continue").filter(|it| it.arity == 0) {
        let help =
            "it must be a statement of a loop, and this is outside any loop or in an expression";
        warn(
            census,
            symbol,
            "is only a constant here, and continues nothing",
            help,
            warnings,
        );
    }
    if let Some(symbol) = census.symbol("assert") {
        let help = "where its value is used it is no statement: write `assert condition`, with no \
                    parentheses, as a statement of a block";
        warn(
            census,
            symbol,
            "only builds a term here, and tests nothing",
            help,
            warnings,
        );
    }
}

fn warn(census: &Census, symbol: &Undeclared, what: &str, help: &str, warnings: &mut Warnings) {
    let name = symbol.name;
    // What a rule takes apart is data, as in an interpreter of a language that has these words.
    let is_suspect = |site: &&Site| !symbol.is_matched || site.role == Role::Dropped;
    let units = census.subject.units;
    let variable = units.iter().find_map(|unit| unit.variables.get(name.text));
    for site in symbol.sites.iter().filter(is_suspect) {
        let warning = Diagnostic::warning(format!("`{name}` {what}")).at(site.head(), "");
        let warning = match variable {
            Some(&(_, place)) => warning
                .also(place, "the program has a variable of this name")
                .help("rename the variable"),
            None => warning.help(help),
        };
        warnings.add(warning.help(declare_if_meant(name, symbol.arity)));
    }
}
