//! Whether the rewrite procedures are a complete, orthogonal constructor system (Plaisted and Barnett,
//! Definition 1).
//!
//! The front ends accept only left sides that are linear and hold constructors, so two rules can overlap
//! only at the top. What remains is to look in each procedure for a call that two rules match, and for
//! one that none does.

mod families;
mod guards;
mod search;

use itgl_program::{Body, Effects, Proc, Program, Rule};
use itgl_runtime::{Ground, Value};
use itgl_source::{Brief, Sources};
use rustc_hash::FxHashSet;

use crate::write::literal::{brackets, constant, string, symbol_name};
use crate::write::spelling;
use families::{Families, Slot, Top};
use guards::Reader;
use search::{Case, Choice, Finding, Positions, Search};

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
const SHOWN: usize = 8;

/// The report of `check --coc`, and its verdict.
pub fn coc(program: &Program, sources: &Sources) -> (String, Verdict) {
    let (families, effects) = (Families::of(program), Effects::of(program));
    let (mut lines, mut verdict) = (Vec::new(), Verdict::Yes);
    for (id, procedure) in &program.procedures {
        let Body::Rules(rules) = &procedure.body else {
            continue;
        };
        // A file that is included twice repeats its rules.
        let mut seen = FxHashSet::default();
        let rules: Vec<&Rule> = rules.iter().filter(|rule| seen.insert(rule.span)).collect();
        let is_stable = !rules
            .iter()
            .flat_map(|rule| &rule.guard)
            .any(|guard| effects.replaces(guard));
        let is_sorted = program.sorts.is_some();
        let mut search = Search::new(
            id,
            &rules,
            &families,
            is_sorted,
            Reader::new(&effects),
            is_stable,
        );
        let has_calls = !is_sorted
            || (0..procedure.arity).all(|it| !families.members(Slot::Argument(id, it)).is_empty());
        let (overlap, gap) = (
            search.overlap(),
            if has_calls {
                search.gap()
            } else {
                Finding::None
            },
        );

        let witness = Witness {
            program,
            families: &families,
            positions: &search.positions,
            id,
        };
        let (name, before) = (witness.name(), lines.len());
        for (finding, is_overlap) in [(overlap, true), (gap, false)] {
            let property = if is_overlap { "orthogonal" } else { "complete" };
            let (answer, why, matching) = match finding {
                Finding::None => continue,
                Finding::TooLarge => (
                    Verdict::Undecided,
                    "there are too many cases to try".into(),
                    Vec::new(),
                ),
                Finding::Certain(case, matching) => {
                    let count = if is_overlap {
                        "two rules match"
                    } else {
                        "no rule matches"
                    };
                    (
                        Verdict::No,
                        format!("{count} {}", witness.call(&case)),
                        matching,
                    )
                }
                Finding::Possible(case, matching) => {
                    let call = witness.call(&case);
                    let why = match is_overlap {
                        true => {
                            format!("two rules match {call}, and their guards may let both apply")
                        }
                        false => {
                            format!("each rule that matches {call} has a guard, and all may fail")
                        }
                    };
                    (Verdict::Undecided, why, matching)
                }
            };
            verdict = verdict.max(answer);
            lines.push(format!(
                "{name}: {} {property}: {why}",
                if answer == Verdict::No {
                    "not"
                } else {
                    "perhaps not"
                }
            ));
            if matching.is_empty() {
                lines.push(format!("  {}: {name}", sources.place(procedure.span)));
            }
            for &rule in matching.iter().take(SHOWN) {
                let (span, words) = (
                    rules[rule].span,
                    sources.snippet(rules[rule].span).split_whitespace(),
                );
                lines.push(format!(
                    "  {}: {}",
                    sources.place(span),
                    Brief(&words.collect::<Vec<_>>().join(" "))
                ));
            }
            if matching.len() > SHOWN {
                lines.push(format!("  … and so on, {} rules in all", matching.len()));
            }
        }
        if lines.len() == before {
            lines.push(format!("{name}: complete and orthogonal"));
        }
    }
    const SYSTEM: &str = "a complete, orthogonal constructor system";
    lines.push(match verdict {
        Verdict::Yes if lines.is_empty() => "There are no rewrite procedures.\n".into(),
        Verdict::Yes => format!("The rewrite procedures are {SYSTEM}.\n"),
        Verdict::Undecided => {
            format!("The rewrite procedures could not be shown to be {SYSTEM}.\n")
        }
        Verdict::No => format!("The rewrite procedures are not {SYSTEM}.\n"),
    });
    (lines.join("\n"), verdict)
}

/// The writer of a call that belongs to a case.
struct Witness<'a> {
    program: &'a Program,
    families: &'a Families,
    positions: &'a Positions,
    id: Proc,
}

impl Witness<'_> {
    fn name(&self) -> String {
        let name = &self.program.procedures[self.id].name;
        if self.program.symbols.verbatim {
            name.clone()
        } else {
            spelling(name)
        }
    }

    fn call(&self, case: &Case) -> String {
        let (mut text, arity) = (self.name(), self.program.procedures[self.id].arity);
        for index in 0..arity {
            text.push_str(if index == 0 { "(" } else { ", " });
            let slot = Slot::Argument(self.id, index);
            self.term(case, self.positions.find(None, slot), slot, &mut text);
        }
        text + if arity == 0 { "" } else { ")" }
    }

    fn term(&self, case: &Case, position: Option<usize>, slot: Slot, text: &mut String) {
        let top = match position.and_then(|position| case.get(&position)) {
            Some(&Choice::Is(top)) => top,
            Some(Choice::Besides(many, tested)) => match self.besides(*many, tested) {
                Ok(top) => top,
                Err(string) => return text.push_str(&string),
            },
            // Any term would do. In REC a constant makes the call one that can be evaluated.
            None => {
                let mut members = self
                    .families
                    .members(slot)
                    .iter()
                    .filter(|_| self.program.sorts.is_some());
                let Some(&top) = members.find(|top| matches!(top, Top::Constant(_))) else {
                    return text.push('_');
                };
                top
            }
        };
        match top {
            Top::Constant(ground) => text.push_str(&constant(self.program, ground)),
            Top::Node(symbol, arity) => {
                let (open, close) = brackets(
                    self.program,
                    symbol,
                    &symbol_name(self.program, symbol),
                    arity,
                );
                for index in 0..arity {
                    text.push_str(if index == 0 { &open } else { ", " });
                    let slot = Slot::Child(top, index);
                    self.term(
                        case,
                        position.and_then(|parent| self.positions.find(Some(parent), slot)),
                        slot,
                        text,
                    );
                }
                text.push_str(close);
            }
            Top::Numbers | Top::Strings | Top::Sizes(_) => {
                unreachable!("one of them has been chosen")
            }
        }
    }

    /// The first of infinitely many constructors that is not tested, or its text if it is a string.
    #[inline(never)]
    fn besides(&self, many: Top, tested: &[Top]) -> Result<Top, String> {
        if many == Top::Strings {
            let text = |top: &Top| {
                if let Top::Constant(it) = *top {
                    constant(self.program, it)
                } else {
                    String::new()
                }
            };
            let tested: FxHashSet<String> = tested.iter().map(text).collect();
            return Err((0usize..)
                .map(|n| string(&n.to_string()))
                .find(|it| !tested.contains(it))
                .unwrap_or_default());
        }
        let tested: FxHashSet<Top> = tested.iter().copied().collect();
        let nth = |n: usize| match many {
            Top::Sizes(symbol) => Top::applied(symbol, n),
            _ => Top::Constant(Ground::Immediate(Value::int(n as i64))),
        };
        Ok((0..)
            .map(nth)
            .find(|top| !tested.contains(top))
            .unwrap_or(many))
    }
}
