//! Programs from the weighted grammars in `grammars/`.
//!
//! The optimisations of numbers need a whole program that keeps to their kinds, which the typed
//! generator seldom makes. A grammar says what such a program looks like, and leaves the rest open.
//!
//! A rule is a line with its name and its [form](Form), and then one indented line for each
//! alternative. A line that is indented further goes on with the one before.
//!
//! | written | means |
//! | --- | --- |
//! | `«name»` | an instance of that rule |
//! | `«name*3»` | a sequence of one to three |
//! | `3× …` | an alternative of three times the usual weight |
//! | `? …` | one that most programs go without, since one use can turn an optimisation off |
//!
//! The last is swarm testing (Groce and others, "Swarm Testing"). A rule's first alternative must
//! not lead back to it, and is taken where the nesting has become deep.

use std::collections::HashMap;

use super::{Generator, program};
use crate::tree::{Case, Node, Sort, sequence};

pub const WORDS: &str = include_str!("grammars/words.txt");
pub const TABLES: &str = include_str!("grammars/tables.txt");
pub const RECOVERY: &str = include_str!("grammars/recovery.txt");
pub const COLLECTIONS: &str = include_str!("grammars/collections.txt");
pub const ROUTES: &str = include_str!("grammars/routes.txt");
pub const FORMS: &str = include_str!("grammars/forms.txt");
pub const LIBRARY: &str = include_str!("grammars/library.txt");

/// The name and the text of the file that a program may import.
pub const MODULE: (&str, &str) = ("module.itgl", include_str!("grammars/module.itgl"));

/// The rules that all the grammars may use.
const COMMON: &str = include_str!("grammars/common.txt");

/// How often a rule may be nested in itself.
const DEEPEST: usize = 2;

/// Of a hundred programs, how many have any one of the alternatives that are marked `?`.
const OPTIONAL_PERCENT: u32 = 25;

/// What the instances of a rule are.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `expression`, `statement` or `text`: each is made afresh, as a node of this sort.
    Fresh(Sort),
    /// `fixed`: one expression that stands for the rule throughout a program.
    Fixed,
    /// `items`: all the alternatives, in order, which are the program. The last is an entry term.
    Items,
}

struct Rule {
    form: Form,
    /// Each as often as its weight says.
    alternatives: Vec<String>,
    /// How many of its instances are being made.
    depth: usize,
    fixed: Option<Node>,
}

type Rules = HashMap<&'static str, Rule>;

impl Generator {
    /// A program of a grammar, whose rule `program` has its items. If it has a rule `input`, that
    /// makes the value of the input `given`.
    pub fn sentence(&mut self, grammar: &'static str) -> Case {
        let mut rules = Rules::new();
        for paragraph in COMMON.split("\n\n").chain(grammar.split("\n\n")) {
            rules.extend(self.grammar_rule(paragraph));
        }
        let mut items = Vec::new();
        for item in rules["program"].alternatives.clone() {
            items.push(self.expanded(&mut rules, &item, Sort::Other));
        }
        let mut inputs = Vec::new();
        if rules.contains_key("input") {
            let term = self.derived(&mut rules, "input").to_string();
            inputs.push(("given".into(), term));
        }
        Case {
            definitions: items.len() - 1,
            program: program(items),
            inputs,
            mode: &[],
            has_rough_floats: true,
        }
    }

    /// The same, but it may run under `--strict` or print in another form.
    pub fn sentence_in_any_mode(&mut self, grammar: &'static str) -> Case {
        let mut case = self.sentence(grammar);
        case.mode = self.mode();
        case
    }

    /// Reads a rule, and chooses which of its optional alternatives this program has. `None` if the
    /// paragraph is only a comment.
    fn grammar_rule(&mut self, paragraph: &'static str) -> Option<(&'static str, Rule)> {
        let mut lines = paragraph.lines().filter(|line| !line.starts_with('#'));
        let (name, form) = lines.next()?.split_once(": ").expect("a name and a form");
        let form = match form {
            "expression" => Form::Fresh(Sort::Expression),
            "statement" => Form::Fresh(Sort::Statement),
            "text" => Form::Fresh(Sort::Other),
            "fixed" => Form::Fixed,
            "items" => Form::Items,
            _ => panic!("the rule {name} has the unknown form {form}"),
        };
        let mut written: Vec<String> = Vec::new();
        for line in lines {
            match written.last_mut() {
                Some(last) if line.starts_with("    ") => *last += &format!("\n{line}"),
                _ => written.push(line.trim().into()),
            }
        }
        let mut alternatives = Vec::new();
        for line in &written {
            let optional = line.strip_prefix("? ");
            if optional.is_some() && !self.chance(OPTIONAL_PERCENT) {
                continue;
            }
            let line = optional.unwrap_or(line);
            let (weight, text) = line.split_once("× ").unwrap_or(("1", line));
            alternatives.extend(vec![text.to_string(); weight.parse().expect("a weight")]);
        }
        let rule = Rule {
            form,
            alternatives,
            depth: 0,
            fixed: None,
        };
        Some((name, rule))
    }

    /// An alternative, with an instance in the place of each reference.
    fn expanded(&mut self, rules: &mut Rules, alternative: &str, sort: Sort) -> Node {
        let mut text = String::new();
        let mut children = Vec::new();
        // Plain text and references alternate.
        for (index, piece) in alternative.split(['«', '»']).enumerate() {
            if index % 2 == 0 {
                text += piece;
                continue;
            }
            text += "$";
            children.push(match piece.split_once('*') {
                Some((name, most)) => {
                    let count = self.rng.usize(1..=most.parse().expect("a count"));
                    let all: Vec<Node> = (0..count).map(|_| self.derived(rules, name)).collect();
                    sequence(all)
                }
                None => self.derived(rules, piece),
            });
        }
        Node::new(sort, text, children)
    }

    fn derived(&mut self, rules: &mut Rules, name: &str) -> Node {
        let Some(rule) = rules.get_mut(name) else {
            panic!("there is no rule {name}");
        };
        if let Some(fixed) = &rule.fixed {
            return fixed.clone();
        }
        let alternative = if rule.depth < DEEPEST {
            self.pick(&rule.alternatives)
        } else {
            rule.alternatives[0].clone()
        };
        let sort = match rule.form {
            Form::Fresh(sort) => sort,
            Form::Fixed | Form::Items => Sort::Expression,
        };
        rule.depth += 1;
        let node = self.expanded(rules, &alternative, sort);
        let rule = rules.get_mut(name).expect("it was found above");
        rule.depth -= 1;
        if rule.form == Form::Fixed {
            rule.fixed = Some(node.clone());
        }
        node
    }
}
