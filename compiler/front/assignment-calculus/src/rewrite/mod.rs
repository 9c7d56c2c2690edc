//! The rewriting system of Chapter 4, with the rules of Chapter 5.
//!
//! `rules` has the rules, `strategy` chooses among them so as to reach a result, and [`redexes`]
//! lists them all for a person to choose from. Here a sequence is one term whose parts are its
//! items, and a rule about `X := t; u` applies to any two neighbours.

mod rules;
mod strategy;

use itgl_program::MAX_NESTING;

pub use rules::{Depth, Rule};
pub use strategy::next;

use crate::term::{Form, Term, Timing};

/// The most subterms that a rewritten term may have.
pub const MOST_SUBTERMS: usize = 200_000;

/// One rewriting of a whole term.
pub struct Step {
    /// The rule, or the first of them in a deep rewriting.
    pub rule: Rule,
    /// The term afterwards.
    pub term: Term,
}

impl Step {
    /// Whether the term has grown too large to be printed or rewritten.
    pub fn is_too_large(&self) -> bool {
        self.term.size > MOST_SUBTERMS || self.term.depth > 2 * MAX_NESTING
    }

    /// The step of a whole term, given that of one of its [`parts`].
    fn within(self, term: &Term, index: usize) -> Step {
        let mut parts = parts(term);
        parts[index] = self.term;
        let term = if is_sequence(term) {
            Term::sequence(&parts)
        } else {
            term.with_parts(parts)
        };
        Step {
            rule: self.rule,
            term,
        }
    }

    /// The step of a sequence, given that of the pair of its items that starts at `index`.
    fn between(self, items: &[Term], index: usize) -> Step {
        let items = [&items[..index], &[self.term], &items[index + 2..]].concat();
        Step {
            rule: self.rule,
            term: Term::sequence(&items),
        }
    }
}

fn is_sequence(term: &Term) -> bool {
    term.form == Form::Sequence(Timing::Strict)
}

/// The parts of a term as rewriting sees them: a sequence has one for each item.
fn parts(term: &Term) -> Vec<Term> {
    if is_sequence(term) {
        term.items()
    } else {
        term.parts.clone()
    }
}

/// A place where a rule applies.
pub struct Redex {
    /// The rule.
    pub rule: Rule,
    /// The subterm that it rewrites.
    pub subterm: Term,
    /// The parts that lead to it. In a sequence the last is the first of two neighbours.
    path: Vec<usize>,
    /// Whether it is an assignment and its neighbour.
    is_pair: bool,
}

/// The first `most` redexes of a term: from the left, and the outer before the inner.
pub fn redexes(term: &Term, most: usize) -> Vec<Redex> {
    let mut found = Vec::new();
    gather(term, &mut Vec::new(), most, &mut found);
    found.truncate(most);
    found
}

fn gather(term: &Term, path: &mut Vec<usize>, most: usize, found: &mut Vec<Redex>) {
    if let Some(Step { rule, .. }) = contract(term) {
        found.push(Redex {
            rule,
            subterm: term.clone(),
            path: path.clone(),
            is_pair: false,
        });
    }
    let parts = parts(term);
    for (index, part) in parts.iter().enumerate() {
        if found.len() >= most {
            return;
        }
        path.push(index);
        if is_sequence(term)
            && let Some(next) = parts.get(index + 1)
            && let Some(Step { rule, .. }) = rules::push(part, next, Depth::Shallow)
        {
            found.push(Redex {
                rule,
                subterm: part.then(next),
                path: path.clone(),
                is_pair: true,
            });
        }
        gather(part, path, most, found);
        path.pop();
    }
}

fn contract(term: &Term) -> Option<Step> {
    rules::contract(term).or_else(|| strategy::demand(term))
}

impl Redex {
    /// Rewrites the term in which it was found.
    pub fn rewrite(&self, term: &Term, depth: Depth) -> Step {
        self.follow(term, &self.path, depth)
            .expect("the redex is one of this term's")
    }

    fn follow(&self, term: &Term, path: &[usize], depth: Depth) -> Option<Step> {
        let parts = parts(term);
        match *path {
            [] => contract(term),
            [index] if self.is_pair && depth == Depth::Deep => {
                // The assignment may pass its neighbour, and go on through the later items.
                let rest = rules::push_through(&parts[index], &parts[index + 1..]);
                Some(Step {
                    rule: self.rule,
                    term: Term::sequence(&[&parts[..index], &[rest]].concat()),
                })
            }
            [index] if self.is_pair => {
                Some(rules::push(&parts[index], &parts[index + 1], depth)?.between(&parts, index))
            }
            [index, ref rest @ ..] => {
                Some(self.follow(&parts[index], rest, depth)?.within(term, index))
            }
        }
    }
}
