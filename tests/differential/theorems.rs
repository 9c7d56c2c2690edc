//! Plaisted's theorems, and the promise that printed terms read back, as properties of generated programs.

use itgl::command::Status;

use crate::engines::{LIMITS, ORACLE_LIMITS, run};
use crate::tree::Case;
use crate::worker::Worker;
use crate::{generate, seeds};

const ENGINES: [&[&str]; 2] = [&["--interp", "-O0"], &["--rewrites", "native"]];

/// Whether two graphs are the same but for the names of their nodes. `seen[1]` lists the pairs so far.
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

/// A case with one entry term, which is its last one inside some text.
struct Last {
    definitions: String,
    term: String,
    inputs: Vec<String>,
}

impl Last {
    fn of(case: &Case) -> Option<Last> {
        let (definitions, entries) = case.program.children.split_at(case.definitions);
        let term = entries.last()?.children[0].to_string();
        let inputs = case
            .input_flags()
            .into_iter()
            .filter(|flag| term.contains(flag.split('=').nth(1).unwrap()))
            .collect();
        Some(Last {
            definitions: definitions.iter().map(|it| format!("{it}\n")).collect(),
            term,
            inputs,
        })
    }

    /// The last line that is printed, unless a limit is reached.
    fn value(&self, worker: &mut Worker, around: &str, flags: &[&str]) -> Option<String> {
        let source = format!(
            "{}{ISOMORPHIC}\n{}",
            self.definitions,
            around.replace('$', &self.term)
        );
        worker.load(&source);
        let outcome = run(
            worker,
            &[
                flags,
                &self.inputs.iter().map(String::as_str).collect::<Vec<_>>(),
            ]
            .concat(),
        );
        assert!(
            outcome.status.is_some() && !outcome.is(Status::Refused),
            "{source}\n{flags:?}\n{}",
            outcome.messages
        );
        outcome
            .printed
            .lines()
            .last()
            .filter(|_| !outcome.is(Status::Limit))
            .map(String::from)
    }
}

/// Tries a property on each seed. It says whether it applied, and most must.
fn holds(mut property: impl FnMut(&mut Worker, u64) -> Option<()>) {
    let (mut worker, seeds) = (Worker::new("engines_agree"), seeds(0..120));
    let applied = seeds
        .clone()
        .filter_map(|seed| property(&mut worker, seed))
        .count();
    println!(
        "it applied to {applied} of {} programs",
        seeds.end - seeds.start
    );
    assert!(applied as u64 * 4 >= seeds.end - seeds.start);
}

/// Theorem 2.
#[test]
fn expressions_leave_the_environment_alone() {
    let same = "{ (?one, ?other) ← $; same ← true; \
                for k0 = 1 to arity(one) do { same ← same and equal.node(one[k0], other[k0]) }; (same, arity(one) > 0) }";
    holds(|worker, seed| {
        let last = Last::of(&generate::environments(seed))?;
        last.value(worker, "$", &[ENGINES[0], ORACLE_LIMITS].concat())?;
        for engine in ENGINES {
            assert_eq!(
                last.value(worker, same, &[engine, LIMITS].concat())?,
                "(true, true)",
                "seed {seed}: {}",
                last.term
            );
        }
        Some(())
    });
}

/// Theorem 5.
#[test]
fn without_replacement_the_cache_policy_changes_no_term() {
    holds(|worker, seed| {
        let case = generate::small(seed);
        let (source, inputs) = (case.program.to_string(), case.input_flags());
        let replaces = |line: &str| {
            line.split(';').any(|it| {
                it.split_once('←')
                    .is_some_and(|sides| sides.0.contains(']'))
            })
        };
        let sees_nodes = source.lines().any(replaces)
            || source.contains("d_replace")
            || source.contains("equal.node");
        // An infinite input would print by its nodes.
        if sees_nodes || inputs.iter().any(|input| input.contains("where")) {
            return None;
        }
        worker.load(&source);
        let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
        let expected = run(
            worker,
            &[ENGINES[0], ORACLE_LIMITS, &["--cache", "none"], &inputs].concat(),
        );
        for policy in ["all", "all depth 2", "all arity 2", "cons, s, array"]
            .into_iter()
            .filter(|_| !expected.is(Status::Limit))
        {
            for engine in ENGINES {
                let found = run(
                    worker,
                    &[engine, LIMITS, &["--cache", policy], &inputs].concat(),
                );
                assert_eq!(
                    (found.status, &found.printed),
                    (expected.status, &expected.printed),
                    "seed {seed}, {policy}:\n{source}"
                );
            }
        }
        (!expected.is(Status::Limit)).then_some(())
    });
}

#[test]
fn what_is_printed_reads_back() {
    holds(|worker, seed| {
        let last = Last::of(&generate::small(seed))?;
        for (form, test) in [
            ("term", "eq($, ?back)"),
            ("shared", "isomorphic($, ?back, [nil])"),
        ] {
            let flags = [ENGINES[0], &["--cache", "none", "--output", form]].concat();
            let printed = last.value(worker, "$", &[&flags, ORACLE_LIMITS].concat())?;
            let input = format!("--input=back={printed}");
            assert_eq!(
                last.value(worker, test, &[&flags, LIMITS, &[input.as_str()]].concat())?,
                "true",
                "seed {seed}: {printed}"
            );
        }
        Some(())
    });
}
