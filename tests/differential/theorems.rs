//! Plaisted's theorems, and the promise that printed terms read back, as properties of generated
//! programs.

use itgl::command::Status;

use crate::engines::{LIMITS, ORACLE_LIMITS, run};
use crate::tree::{Case, input_name};
use crate::worker::Worker;
use crate::{generate, seeds};

const ORACLE: &[&str] = &["--interp", "-O0"];
const ENGINES: [&[&str]; 2] = [ORACLE, &["--rewrites", "native"]];

/// Whether two graphs are the same but for the names of their nodes. `seen[1]` lists the pairs of
/// nodes so far.
const ISOMORPHIC: &str = "
procedure isomorphic(s, t, seen)
  { if is.constant(s) or is.constant(t) then return equal.node(s, t);
    rest ← seen[1];
    while arity(rest) = 3 do
      { if equal.node(rest[1], s) or equal.node(rest[2], t) then
          return equal.node(rest[1], s) and equal.node(rest[2], t);
        rest ← rest[3] };
    seen[1] ← (s, t, seen[1]);
    for i = 1 to arity(s) do { if not isomorphic(s[i], t[i], seen) then return false } }
  equal.top(s, t);;";

/// The definitions of a case and its last entry term, to be run inside other text.
struct LastEntry {
    definitions: String,
    term: String,
    /// The flags for the inputs that the term mentions.
    inputs: Vec<String>,
}

impl LastEntry {
    fn of(case: &Case) -> Option<LastEntry> {
        let (definitions, entries) = case.program.children.split_at(case.definitions);
        let term = entries.last()?.children[0].to_string();
        let mut inputs = case.input_flags();
        inputs.retain(|flag| term.contains(input_name(flag).unwrap()));
        Some(LastEntry {
            definitions: definitions.iter().map(|it| format!("{it}\n")).collect(),
            term,
            inputs,
        })
    }

    /// Runs `around` with the term in place of `$`. Gives the last line that is printed, unless a
    /// limit is reached.
    fn value(&self, worker: &mut Worker, around: &str, flags: &[&str]) -> Option<String> {
        let entry = around.replace('$', &self.term);
        let source = format!("{}{ISOMORPHIC}\n{entry}", self.definitions);
        worker.load(&source);
        let inputs: Vec<&str> = self.inputs.iter().map(String::as_str).collect();
        let outcome = run(worker, &[flags, &inputs].concat());
        assert!(
            outcome.status.is_some() && !outcome.is(Status::Refused),
            "{source}\n{flags:?}\n{}",
            outcome.messages
        );
        if outcome.is(Status::Limit) {
            return None;
        }
        outcome.printed.lines().last().map(String::from)
    }
}

/// Tries a property on each seed. The property gives `None` if it does not apply to the seed's
/// program. It must apply to a quarter of them, or the test would show little.
fn holds(mut property: impl FnMut(&mut Worker, u64) -> Option<()>) {
    let mut worker = Worker::new("engines_agree");
    let mut tried = 0;
    let mut applied = 0;
    for seed in seeds(0..120) {
        tried += 1;
        if property(&mut worker, seed).is_some() {
            applied += 1;
        }
    }
    println!("it applied to {applied} of {tried} programs");
    assert!(applied * 4 >= tried);
}

/// Theorem 2.
#[test]
fn expressions_leave_the_environment_alone() {
    let same = "{ (?one, ?other) ← $; same ← true; \
                for k0 = 1 to arity(one) do { same ← same and equal.node(one[k0], other[k0]) }; \
                (same, arity(one) > 0) }";
    holds(|worker, seed| {
        let last = LastEntry::of(&generate::environments(seed))?;
        // A program that does not end within the oracle's limits is left out.
        last.value(worker, "$", &[ORACLE, ORACLE_LIMITS].concat())?;
        for engine in ENGINES {
            let found = last.value(worker, same, &[engine, LIMITS].concat())?;
            assert_eq!(found, "(true, true)", "seed {seed}: {}", last.term);
        }
        Some(())
    });
}

/// Whether a generated program has a replacement or `equal.node`.
fn sees_nodes(source: &str) -> bool {
    let is_store = |statement: &str| match statement.split_once('←') {
        Some((target, _)) => target.contains(']'),
        None => false,
    };
    source.split(['\n', ';']).any(is_store)
        || source.contains("d_replace")
        || source.contains("equal.node")
}

/// Theorem 5.
#[test]
fn without_replacement_the_cache_policy_changes_no_term() {
    holds(|worker, seed| {
        let case = generate::small(seed);
        let source = case.program.to_string();
        let inputs = case.input_flags();
        // An infinite input would print by its nodes.
        if sees_nodes(&source) || inputs.iter().any(|input| input.contains("where")) {
            return None;
        }
        worker.load(&source);
        let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
        let flags = [ORACLE, ORACLE_LIMITS, &["--cache", "none"], &inputs].concat();
        let expected = run(worker, &flags);
        if expected.is(Status::Limit) {
            return None;
        }
        for policy in ["all", "all depth 2", "all arity 2", "cons, s, array"] {
            for engine in ENGINES {
                let flags = [engine, LIMITS, &["--cache", policy], &inputs].concat();
                let found = run(worker, &flags);
                assert_eq!(
                    (found.status, &found.printed),
                    (expected.status, &expected.printed),
                    "seed {seed}, {policy}:\n{source}"
                );
            }
        }
        Some(())
    });
}

#[test]
fn what_is_printed_reads_back() {
    let tests = [
        ("term", "eq($, ?back)"),
        ("shared", "isomorphic($, ?back, [nil])"),
    ];
    holds(|worker, seed| {
        let last = LastEntry::of(&generate::small(seed))?;
        for (form, test) in tests {
            let flags = [ORACLE, &["--cache", "none", "--output", form]].concat();
            let printed = last.value(worker, "$", &[&flags, ORACLE_LIMITS].concat())?;
            let input = format!("--input=back={printed}");
            let found = last.value(worker, test, &[&flags, LIMITS, &[input.as_str()]].concat())?;
            assert_eq!(found, "true", "seed {seed}: {printed}");
        }
        Some(())
    });
}
