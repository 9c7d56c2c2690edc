//! Names that other languages define, and that are only constructors here.

use itgl_runtime::{Precedence, Value};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::census::{Census, Role, Sense, Site, Undeclared, is_stored_value};
use super::{Warnings, declare_if_meant};
use crate::ast::Form;

const BOOLEANS: [(&str, &str); 4] = [
    ("True", "true"),
    ("TRUE", "true"),
    ("False", "false"),
    ("FALSE", "false"),
];

/// `none` is not among them, since it is the usual partner of `some(x)`.
const NULLS: [&str; 7] = ["None", "NONE", "null", "Null", "NULL", "nullptr", "Nil"];

const LENGTHS: [&str; 9] = [
    "length", "Length", "LENGTH", "len", "Len", "LEN", "size", "Size", "SIZE",
];

pub fn check(census: &Census, warnings: &mut Warnings) {
    for (foreign, own) in BOOLEANS {
        if let Some(symbol) = constant(census, foreign) {
            boolean(census, symbol, own, warnings);
        }
    }
    let nils = [constant(census, "nil"), constant(census, "NIL")];
    if let [Some(lower), Some(upper)] = nils {
        two_nils(census, lower, upper, warnings);
    }
    for foreign in NULLS {
        if let Some(symbol) = constant(census, foreign) {
            null(census, symbol, nils[0].or(nils[1]), warnings);
        }
    }
    for foreign in LENGTHS {
        if let Some(symbol) = census.symbol(foreign) {
            length(symbol, warnings);
        }
    }
}

/// The library function that does what other languages call by this name.
pub fn library_equivalent(name: &str) -> Option<&'static str> {
    Some(match name {
        "append" | "push_back" => "list.push",
        "appendleft" | "unshift" => "list.push_front",
        "popleft" | "shift" => "list.pop_front",
        "heappush" => "heap.push",
        "heappop" => "heap.pop",
        "discard" => "set.remove",
        "strip" => "string.trim",
        "splitlines" => "string.lines",
        "startswith" | "startsWith" => "string.starts_with",
        "endswith" | "endsWith" => "string.ends_with",
        "toUpperCase" => "string.upper",
        "toLowerCase" => "string.lower",
        "indexOf" => "string.find",
        "substring" | "substr" => "string.slice",
        "readline" => "io.read_line",
        "randint" => "random.int",
        "sorted" => "array.sort",
        _ => return None,
    })
}

/// What to write for a function or a statement of another language.
pub fn advice(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
        "swap" | "exchange" => "to exchange two children, write `(A[i], A[j]) <- (A[j], A[i])`",
        "append" | "push" | "push_back" => {
            "a list grows: make it with `list.new()`, and add to it with `list.push(L, x)`"
        }
        "pop" | "enqueue" | "dequeue" => {
            "a list is a stack or a queue: `list.push(L, x)`, `list.pop(L)`, `list.pop_front(L)`"
        }
        "sort" | "sorted" => "`array.sort(A)` sorts an array or a list in place, and gives it",
        "reverse" | "reversed" => "`array.reverse(A)` reverses in place; `downto` counts down",
        "keys" | "values" | "items" => {
            "`for k in M` gives a map's keys, and there are `map.values(M)` and `map.items(M)`"
        }
        "contains" => "write `x in t`",
        "split" => "there are `string.split(s, t)`, `string.words(s)` and `string.lines(s)`",
        "printf" | "println" | "puts" | "write" | "writeln" | "output" | "echo" => {
            "`print(t)` writes a term on a line and `io.write(t)` with no line end, \
             and `f\"{x}\"` puts values in a string"
        }
        "input" | "readline" | "scanf" => "`io.read_line()` reads a line, and `io.read()` the rest",
        "pass" | "skip" => "a statement that does nothing is written `{}`",
        "exit" | "halt" | "stop" | "quit" => {
            "`return` leaves a procedure and `break` a loop, and `assert false` stops the run"
        }
        "pow" | "power" => "a power is written `x ^ y`",
        "div" => "`/` rounds down on integers",
        "sin" | "cos" | "tan" | "exp" | "log" | "gcd" | "pi" => {
            "the library has `math.sin`, `math.cos`, `math.tan`, `math.exp`, `math.log`, \
             `math.gcd` and `math.pi`"
        }
        "rand" | "random" | "randint" => "there are `random.int(i, j)` and `random.float()`",
        "int" | "round" | "trunc" | "ceiling" => {
            "`floor(x)`, `ceil(x)` and `math.round(x)` give integers, \
             and `string.number(s)` reads a number"
        }
        "float" | "double" => "`math.float(x)` is a float, and `string.number(s)` reads a number",
        "str" | "format" => "`f\"{x} and {y}\"` puts values in a string",
        "range" => "a loop counts with `for i = 1 to n do {…}`",
        "enumerate" | "zip" => "count with `for i = 1 to arity(A) do {…}`, and use `A[i]`",
        "infinity" | "inf" | "int_max" | "maxint" => "infinity is written `inf` or `∞`",
        _ => return None,
    })
}

fn constant<'c, 'a>(census: &'c Census<'_, 'a>, name: &str) -> Option<&'c Undeclared<'a>> {
    census.symbol(name).filter(|symbol| symbol.arity == 0)
}

fn as_condition(symbol: &Undeclared) -> Option<Span> {
    let mut sites = symbol.sites.iter();
    sites.find(|it| it.role == Role::Condition).map(Site::head)
}

/// Whether a constant is put somewhere, and not only looked for.
fn is_made(census: &Census, symbol: &Undeclared) -> bool {
    let makes = |site: &Site| !site.is_pattern() && site.role != Role::Compared;
    census.vouched.contains(symbol.name.text) || symbol.sites.iter().any(makes)
}

/// Whether a condition has a value that was made elsewhere, and so may be any constant.
fn is_indirect_condition(site: &Site) -> bool {
    site.role == Role::Condition
        && (is_stored_value(site.expr.form)
            || site.expr.form == Form::Call
            || matches!(site.sense, Sense::Variable | Sense::Procedure(_)))
}

/// Whether this is a real boolean that is compared, as in `x = true` and `(x > 0) = y`.
fn compares_booleans(site: &Site) -> bool {
    let is_boolean = match site.expr.form {
        Form::Reserved(value) => value == Value::TRUE || value == Value::FALSE,
        form => form
            .precedence()
            .is_some_and(|it| it <= Precedence::Comparison),
    };
    is_boolean && site.role == Role::Compared
}

fn boolean(census: &Census, symbol: &Undeclared, own: &str, warnings: &mut Warnings) {
    let name = symbol.name;
    let condition = as_condition(symbol);
    let is_mistaken = if !is_made(census, symbol) {
        // Only an input can be what is looked for.
        !census.has_inputs()
    } else if symbol.is_matched {
        // The program has booleans of its own, as rewrite systems do.
        false
    } else {
        // A program that only stores and prints it gives the answer that was meant.
        let mut sites = census.sites.iter();
        sites.any(|site| is_indirect_condition(site) || compares_booleans(site))
    };
    if condition.is_none() && !is_mistaken {
        return;
    }
    let message = format!("`{name}` is a constant, not a boolean; did you mean `{own}`?");
    let warning = Diagnostic::warning(message)
        .at(condition.unwrap_or(name.span), "")
        .help(declare_if_meant(name, 0));
    warnings.add_respelling(warning, &symbol.places(), own);
}

fn two_nils(census: &Census, lower: &Undeclared, upper: &Undeclared, warnings: &mut Warnings) {
    // Rules that have a case for each know that there are two.
    let matchers = |symbol: &Undeclared| -> FxHashSet<_> {
        let patterns = symbol.sites.iter().filter(|site| site.is_pattern());
        patterns.map(|site| census.unit_of(site).owner()).collect()
    };
    if !matchers(lower).is_disjoint(&matchers(upper)) {
        return;
    }
    // The one to keep is the one that an import has, or else the commoner.
    let weight = |symbol: &Undeclared| {
        let mut sites = symbol.sites.iter();
        let is_imported = sites.any(|site| !census.is_in_main(site.expr.span));
        (is_imported, symbol.sites.len())
    };
    if weight(lower) >= weight(upper) {
        beside_nil(census, upper, lower, warnings);
    } else {
        beside_nil(census, lower, upper, warnings);
    }
}

fn null(census: &Census, symbol: &Undeclared, nil: Option<&Undeclared>, warnings: &mut Warnings) {
    // With a `Some`, or with rules of its own, it belongs to another type than `nil` does.
    let is_own = census.symbol("Some").is_some() || (symbol.is_matched && is_made(census, symbol));
    if let Some(place) = as_condition(symbol) {
        let name = symbol.name;
        warnings.add(
            Diagnostic::warning(format!("`{name}` is a constant, not a boolean"))
                .at(place, "")
                .help("write `false`, or compare something with `nil`"),
        );
    } else if let Some(nil) = nil
        && !is_own
    {
        beside_nil(census, symbol, nil, warnings);
    }
}

fn beside_nil(census: &Census, odd: &Undeclared, nil: &Undeclared, warnings: &mut Warnings) {
    let places = odd.places();
    let in_main = places.iter().find(|&&place| census.is_in_main(place));
    let message = format!("`{}` and `{}` are different constants", odd.name, nil.name);
    let warning = Diagnostic::warning(message)
        .at(*in_main.unwrap_or(&places[0]), "")
        .also(nil.name.span, "the other is here")
        .help(format!("write `{}` throughout", nil.name))
        .help(declare_if_meant(odd.name, 0));
    warnings.add_respelling(warning, &places, nil.name.text);
}

fn length(symbol: &Undeclared, warnings: &mut Warnings) {
    if symbol.arity != 1 || symbol.is_matched {
        return;
    }
    let Some(site) = symbol.sites.iter().find(|site| asks_for_length(site)) else {
        return;
    };
    let name = symbol.name;
    let own = match site.expr.parts[0].bare().form {
        Form::String(_) => "string.length",
        _ => "arity",
    };
    let message = format!("nothing defines `{name}`, so this builds a node and is no number");
    let warning = Diagnostic::warning(message)
        .at(site.head(), "")
        .help("the length of an array or a collection is `arity(A)`, and that of a string is `string.length(s)`")
        .help(declare_if_meant(name, 1));
    warnings.add_respelling(warning, &symbol.places(), own);
}

/// Whether this is more likely a question about an array than a record such as `size(3)`.
fn asks_for_length(site: &Site) -> bool {
    let argument = site.expr.parts[0].bare();
    match argument.form {
        _ if matches!(site.role, Role::Number | Role::Index) => true,
        Form::Array | Form::Sized(_) | Form::SizedFill(_) | Form::String(_) => true,
        // By convention these letters are integers.
        Form::Name(name) if matches!(name.text, "i" | "j" | "k" | "m" | "n") => false,
        Form::Name(name) if name.text.starts_with(char::is_uppercase) => true,
        Form::Name(_) | Form::Apply(_) => site.role != Role::Child,
        form => is_stored_value(form) && site.role != Role::Child,
    }
}
