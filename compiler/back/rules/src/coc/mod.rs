//! Whether the rewrite procedures are a complete, orthogonal constructor system (Plaisted and
//! Barnett, Definition 1).
//!
//! The front ends accept only left sides that are linear and made of constructors, so two rules can
//! overlap only at the top. What remains is to look in each procedure for a call that two rules
//! match, and for one that none does.
//!
//! 1. `families` says which constructors can stand at each position.
//! 2. `search` splits the calls into cases, and asks `guards` about the rules that are left in one.
//! 3. `witness` writes a call that belongs to a faulty case.

mod families;
mod guards;
mod search;
mod witness;

use itgl_program::{Body, Effects, Program, Rule};
use itgl_source::{Brief, Sources};
use rustc_hash::FxHashSet;

use families::Families;
use search::{Finding, Search};
use witness::Witness;

/// The answer, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Verdict {
    /// They are such a system.
    Yes,
    /// That depends on what some guards compute, or the search was too large.
    Undecided,
    /// They are not.
    No,
}

/// The most rules that are listed under one finding.
const MOST_RULES_SHOWN: usize = 8;

/// The report of `check --coc`, and its verdict.
pub fn coc(program: &Program, sources: &Sources) -> (String, Verdict) {
    let families = Families::of(program);
    let effects = Effects::of(program);
    let mut report = Report {
        sources,
        lines: Vec::new(),
        verdict: Verdict::Yes,
    };
    for (id, procedure) in &program.procedures {
        let Body::Rules(rules) = &procedure.body else {
            continue;
        };
        if procedure.is_library {
            continue;
        }
        // A file that is included twice repeats its rules.
        let mut seen = FxHashSet::default();
        let rules: Vec<&Rule> = rules.iter().filter(|rule| seen.insert(rule.span)).collect();
        let mut search = Search::new(id, &rules, &families, &effects);
        let overlap = search.overlap();
        let gap = if families.has_calls(id, procedure.arity) {
            search.gap()
        } else {
            Finding::None
        };

        let witness = Witness {
            program,
            sources,
            families: &families,
            positions: &search.positions,
            id,
        };
        if matches!((&overlap, &gap), (Finding::None, Finding::None)) {
            report
                .lines
                .push(format!("{}: complete and orthogonal", witness.name()));
        }
        report.add(Property::Orthogonal, overlap, &witness, &rules);
        report.add(Property::Complete, gap, &witness, &rules);
    }
    report.finish()
}

/// What the definition asks of each procedure.
#[derive(Clone, Copy)]
enum Property {
    Orthogonal,
    Complete,
}

impl Property {
    fn name(self) -> &'static str {
        match self {
            Property::Orthogonal => "orthogonal",
            Property::Complete => "complete",
        }
    }

    fn certain_fault(self, call: &str) -> String {
        match self {
            Property::Orthogonal => format!("two rules match {call}"),
            Property::Complete => format!("no rule matches {call}"),
        }
    }

    fn possible_fault(self, call: &str) -> String {
        match self {
            Property::Orthogonal => {
                format!("two rules match {call}, and their guards may let both apply")
            }
            Property::Complete => {
                format!("each rule that matches {call} has a guard, and all may fail")
            }
        }
    }
}

struct Report<'a> {
    sources: &'a Sources,
    lines: Vec<String>,
    /// The worst so far.
    verdict: Verdict,
}

impl Report<'_> {
    /// Adds what a search found among the rules of one procedure, if it found anything.
    fn add(&mut self, property: Property, finding: Finding, witness: &Witness, rules: &[&Rule]) {
        let (verdict, why, matching) = match finding {
            Finding::None => return,
            Finding::TooLarge => {
                let why = "there are too many cases to try".into();
                (Verdict::Undecided, why, Vec::new())
            }
            Finding::Certain(case, matching) => {
                let why = property.certain_fault(&witness.call(&case));
                (Verdict::No, why, matching)
            }
            Finding::Possible(case, matching) => {
                let why = property.possible_fault(&witness.call(&case));
                (Verdict::Undecided, why, matching)
            }
        };
        self.verdict = self.verdict.max(verdict);
        let name = witness.name();
        let answer = if verdict == Verdict::No {
            "not"
        } else {
            "perhaps not"
        };
        self.lines
            .push(format!("{name}: {answer} {}: {why}", property.name()));
        if matching.is_empty() {
            let place = self
                .sources
                .place(witness.program.procedures[witness.id].span);
            self.lines.push(format!("  {place}: {name}"));
        }
        for &rule in matching.iter().take(MOST_RULES_SHOWN) {
            let span = rules[rule].span;
            let place = self.sources.place(span);
            // A left side may run over several lines.
            let words: Vec<_> = self.sources.snippet(span).split_whitespace().collect();
            self.lines
                .push(format!("  {place}: {}", Brief(&words.join(" "))));
        }
        if matching.len() > MOST_RULES_SHOWN {
            self.lines
                .push(format!("  … and so on, {} rules in all", matching.len()));
        }
    }

    fn finish(mut self) -> (String, Verdict) {
        const SYSTEM: &str = "a complete, orthogonal constructor system";
        let conclusion = match self.verdict {
            Verdict::Yes if self.lines.is_empty() => "There are no rewrite procedures.\n".into(),
            Verdict::Yes => format!("The rewrite procedures are {SYSTEM}.\n"),
            Verdict::Undecided => {
                format!("The rewrite procedures could not be shown to be {SYSTEM}.\n")
            }
            Verdict::No => format!("The rewrite procedures are not {SYSTEM}.\n"),
        };
        self.lines.push(conclusion);
        (self.lines.join("\n"), self.verdict)
    }
}
