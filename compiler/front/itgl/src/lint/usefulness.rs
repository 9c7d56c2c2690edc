//! Rules that can never apply, by Maranget's usefulness check ("Warnings for pattern matching").
//!
//! A row of patterns is useful if it matches something that no earlier row does. The check takes
//! the row's first pattern. For a constructor it keeps the earlier rows that begin with that
//! constructor or a wildcard, and goes on with the children. For a wildcard it keeps the rows that
//! begin with one, as the set of constructors is open and no list of them is complete. The row is
//! useless if an earlier one is left at the end. A guarded rule may fail, so it is never among the
//! earlier rows.
//!
//! The earlier rows are kept in a trie of their patterns in preorder, so each step is two look-ups
//! however many rows there are. `f(x, b)` and `f(a, y)` are the paths `_ b` and `a _`. The row
//! `f(b, b)` finds no edge `b` at the root, but follows `_` and then `b` to the end of the first.

use itgl_program::{Pattern, Rule};
use itgl_runtime::{Ground, Symbol};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// The steps allowed for each pattern of a row. A row that needs more is taken to be useful.
const STEPS_PER_PATTERN: usize = 200;

/// The top of a pattern.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Top {
    Any,
    Constant(Ground),
    Node(Symbol, usize),
}

/// Patterns in preorder: each top, and the index that follows its last descendant.
type Row = Vec<(Top, usize)>;

fn flatten(patterns: &[Pattern], row: &mut Row) {
    for pattern in patterns {
        let (top, children) = match pattern {
            Pattern::Any | Pattern::Bind(_) => (Top::Any, &[][..]),
            Pattern::Constant(ground) => (Top::Constant(*ground), &[][..]),
            Pattern::Node(symbol, children) => (Top::Node(*symbol, children.len()), &children[..]),
        };
        let index = row.len();
        row.push((top, 0));
        flatten(children, row);
        row[index].1 = row.len();
    }
}

const ROOT: usize = 0;

/// The unguarded rows so far.
#[derive(Default)]
struct Trie {
    edges: FxHashMap<(usize, Top), usize>,
    /// The left side that ends at each leaf.
    ends: FxHashMap<usize, Span>,
}

impl Trie {
    fn insert(&mut self, row: &Row, left: Span) {
        let mut node = ROOT;
        for &(top, _) in row {
            // Each node but the root has one edge into it, so the edges number the nodes.
            let new = self.edges.len() + 1;
            node = *self.edges.entry((node, top)).or_insert(new);
        }
        self.ends.insert(node, left);
    }

    /// An earlier left side that matches all that this row does.
    fn cover(&self, row: &Row) -> Option<Span> {
        // Each is a node of the trie, and how much of the row the path to it has matched.
        let mut waiting = vec![(ROOT, 0)];
        for _ in 0..STEPS_PER_PATTERN * (row.len() + 1) {
            let (node, index) = waiting.pop()?;
            let Some(&(top, after)) = row.get(index) else {
                return self.ends.get(&node).copied();
            };
            // An earlier wildcard matches this pattern with all its descendants.
            if let Some(&next) = self.edges.get(&(node, Top::Any)) {
                waiting.push((next, after));
            }
            if top != Top::Any
                && let Some(&next) = self.edges.get(&(node, top))
            {
                waiting.push((next, index + 1));
            }
        }
        None
    }
}

/// For each rule, the left side of an earlier one that always takes its place.
pub fn covering_rules(rules: &[Rule]) -> impl Iterator<Item = Option<Span>> {
    let mut earlier = Trie::default();
    rules.iter().map(move |rule| {
        let mut row = Row::new();
        flatten(&rule.patterns, &mut row);
        let cover = earlier.cover(&row);
        if cover.is_none() && rule.guard.is_none() {
            earlier.insert(&row, rule.span);
        }
        cover
    })
}

/// A warning for each rule that an earlier one always takes the place of.
pub fn useless_rules(rules: &[Rule]) -> Vec<Diagnostic> {
    let warning = |rule: &Rule, cover| {
        Diagnostic::warning("this rule can never apply")
            .at(rule.span, "")
            .also(cover, "this earlier rule matches all that it does")
            .note("a name like `z` or `n1` is a variable unless it is declared: `constructor z;;`")
            .help("rules are tried in order: move it up, or remove it")
    };
    rules
        .iter()
        .zip(covering_rules(rules))
        .filter_map(|(rule, cover)| Some(warning(rule, cover?)))
        .collect()
}
