//! The rows of `--stats` that say where native code left its fast paths.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itgl_cranelift::Counters;
use itgl_runtime::native::{Service, Shortcut};
use itgl_runtime::{Notation, Prim};
use itgl_source::{Brief, Sources, Span};
use itgl_ssa::events::{Cost, Expected};

/// The most places in one list.
const MOST_PLACES: usize = 8;

/// How often each thing happened at each place. Events that read the same are summed.
type Tally = BTreeMap<(Span, String), u64>;

/// The failed guards and the calls of the runtime. Only the first row of each list has a name.
pub fn rows(counters: &Counters, sources: &Sources) -> Vec<(&'static str, String)> {
    let mut guards = Tally::new();
    let mut calls = Tally::new();
    for (event, count) in counters.counts() {
        let (tally, words) = match event.cost {
            Cost::Guard(expected) => (&mut guards, format!("expected {}", expectation(expected))),
            Cost::Service(service) => (&mut calls, service_name(service)),
            Cost::Shortcut(shortcut) => (&mut calls, shortcut_name(shortcut)),
        };
        *tally.entry((event.span, words)).or_default() += count;
    }
    let mut rows = list("failed guards", guards, sources);
    rows.extend(list("runtime calls", calls, sources));
    rows
}

/// The total, and then the most frequent places.
fn list(name: &'static str, tally: Tally, sources: &Sources) -> Vec<(&'static str, String)> {
    let total: u64 = tally.values().sum();
    let mut places = Vec::from_iter(tally);
    places.sort_by_key(|&(_, count)| Reverse(count));
    places.truncate(MOST_PLACES);

    let total = total.to_string();
    let width = total.len();
    let mut rows = vec![(name, total)];
    for ((span, words), count) in places {
        let line = match sources.snippet(span).lines().next() {
            Some(text) => format!("{}: {words}, in `{}`", sources.place(span), Brief(text)),
            None => words,
        };
        rows.push(("", format!("{count:>width$}  {line}")));
    }
    rows
}

fn expectation(expected: Expected) -> &'static str {
    match expected {
        Expected::Word => "an integer that fits a word",
        Expected::Wide => "an integer that fits 64 or 128 bits",
        Expected::Extended => "an integer or an infinity",
        Expected::Float => "a float",
        Expected::Number => "a float, or an integer that fits a word",
        Expected::OrdinarySize => "a number of ordinary size",
        Expected::Node => "a node with children",
        Expected::InBounds => "an index in bounds",
        Expected::PositiveDivisor => "a positive divisor",
        Expected::PositiveStep => "a positive step",
        Expected::ShortShift => "a shift by less than a word",
        Expected::Invariant => "arrays whose children are of one kind",
        Expected::NoError => "a rule that fits, or a boolean condition",
    }
}

fn service_name(service: Service) -> String {
    let words = match service {
        Service::Prim(prim) => return primitive_name(prim),
        Service::Float => "boxing a float",
        Service::FieldWord => "storing a number",
        Service::Construct(..) | Service::Intern => "entering a node in the cache",
        Service::Filled(_) => "making an array",
        Service::Successors(_) => "adding to a Peano number",
        Service::Reciprocal => "preparing a modulus",
        Service::Store => "a replacement",
        Service::Extern(..) => "an `extern` function",
        Service::MemoLookup(..) | Service::MemoStore(..) => "memoisation",
        Service::BadCondition | Service::BadSize | Service::Unassigned | Service::Stuck(..) => {
            "reporting an `error`"
        }
        // These are never counted.
        Service::Allocate(_)
        | Service::BeginCall(_)
        | Service::EndCall
        | Service::Call(_)
        | Service::Deoptimise(_)
        | Service::Limit => "the runtime's own work",
    };
    words.into()
}

fn shortcut_name(shortcut: Shortcut) -> String {
    primitive_name(match shortcut {
        Shortcut::Concat => Prim::StringConcat,
        Shortcut::Codes => Prim::StringCodes,
        Shortcut::CodeAt => Prim::StringCodeAt,
        Shortcut::OfCodes => Prim::StringOfCodes,
        Shortcut::Show => Prim::StringShow,
        Shortcut::Power | Shortcut::FloatPower => Prim::Power,
        Shortcut::FloatModulo => Prim::Modulo,
        Shortcut::Hash => Prim::Hash,
        Shortcut::Identity => Prim::Identity,
        Shortcut::Compare => Prim::Compare,
        Shortcut::Sin => Prim::Sin,
        Shortcut::Cos => Prim::Cos,
        Shortcut::Exp => Prim::Exp,
        Shortcut::Log => Prim::Log,
        Shortcut::EqualSmallTerms | Shortcut::EqualWatchedTerms => return "comparing terms".into(),
        Shortcut::EqualStrings | Shortcut::CompareStrings => return "comparing strings".into(),
    })
}

fn primitive_name(prim: Prim) -> String {
    match prim {
        Prim::Arg => "indexing".into(),
        Prim::UnboxField | Prim::UnboxWord => "storing a number".into(),
        Prim::BoxField | Prim::BoxWord => "boxing a number".into(),
        Prim::Hash | Prim::Identity => "hashing a key".into(),
        Prim::Freeze | Prim::Thaw => "copying a key".into(),
        Prim::ReadAll | Prim::ReadLine => "reading input".into(),
        Prim::StringJoin => "joining strings".into(),
        Prim::StringCodeAt => "finding a character".into(),
        Prim::Fixed => "formatting a number".into(),
        // The program does not have the name of one that a pass or the library brought in.
        _ if matches!(prim.notation(), Notation::Internal) => {
            let name = prim.name().trim_start_matches("primitive.");
            name.replace('_', " ")
        }
        _ => format!("`{}`", prim.name()),
    }
}
