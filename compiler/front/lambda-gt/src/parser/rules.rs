//! HyperLMNtal: graphs and rules, each ended by a full stop.

use std::collections::BTreeSet;

use itgl_source::{Brief, Diagnostic, Span};

use super::draft::{Draft, Mode};
use super::{Parsed, Parser};
use crate::graph::{Builder, Link, Name, Value};
use crate::lexer::{Kind, Token};
use crate::rewrite::{MOST_PARTS, Rule};
use crate::tree::Main;

impl Parser<'_> {
    pub(super) fn rules(&mut self) -> Parsed<Main> {
        let mut graphs = Vec::new();
        let mut rules = Vec::new();
        self.items(&mut graphs, &mut rules)?;
        if self.switch_to_entry() {
            // `-e` replaces the file's graphs, and adds to its rules.
            graphs.clear();
            self.items(&mut graphs, &mut rules)?;
        }
        Ok(Main::Rules(union(&graphs), rules))
    }

    fn items(&mut self, graphs: &mut Vec<Value>, rules: &mut Vec<Rule>) -> Parsed<()> {
        while self.peek().kind != Kind::End {
            let first_token = self.next;
            let start = self.peek().span;
            let mut left = Draft::new(Mode::Plain);
            self.molecule(&mut left)?;
            let span = self.since(start);
            if self.eat("->") || self.eat(":-") {
                rules.push(self.rule(&left, span)?);
                if let Some(atom) = standard_link(&self.tokens[first_token..self.next]) {
                    self.warn(link_or_atom(atom));
                }
            } else {
                graphs.push(left.value());
            }
            // The last full stop may be left out.
            if self.peek().kind != Kind::End {
                self.expect_closer(".")?;
            }
        }
        Ok(())
    }

    /// What follows the arrow of a rule.
    fn rule(&mut self, left: &Draft, left_span: Span) -> Parsed<Rule> {
        let mut right = Draft::new(Mode::Plain);
        if !self.is(".") {
            self.molecule(&mut right)?;
        }
        for (name, &(_, span)) in &right.free {
            if !left.free.contains_key(name) {
                let name = Brief(name);
                return Err(
                    Diagnostic::error(format!("`{name}` is free only on the right"))
                        .at(span, "")
                        .help(format!("make a new link with `nu {name}.`")),
                );
            }
        }
        let rule = Rule::new(left.value(), right.value());
        if rule.parts.is_empty() {
            let error = Diagnostic::error("this rule would apply for ever");
            return Err(error.at(left_span, "this has no atom"));
        }
        if rule.parts.len() > MOST_PARTS {
            let label = format!("this has more than {MOST_PARTS} parts that no link joins");
            return Err(Diagnostic::error("this rule is too large").at(left_span, label));
        }
        Ok(rule)
    }
}

/// The graphs of a file as one. Free links that have one name are one link.
fn union(graphs: &[Value]) -> Value {
    let names: BTreeSet<&Name> = graphs.iter().flat_map(|graph| graph.names.iter()).collect();
    let names: Vec<Name> = names.into_iter().cloned().collect();
    // A free link is numbered by the place of its name.
    let link = |name| names.partition_point(|other| other < name) as Link;
    let mut builder = Builder::new(names.len());
    for graph in graphs {
        let links: Vec<Link> = graph.names.iter().map(link).collect();
        builder.insert(&graph.piece, &links);
    }
    let piece = builder.finish(&Vec::from_iter(0..names.len() as Link));
    Value {
        piece,
        names: names.into(),
    }
}

/// The first atom of a rule that standard LMNtal would read as a link: a capitalised name that is
/// an argument, and has none itself.
fn standard_link<'a>(rule: &[Token<'a>]) -> Option<Token<'a>> {
    let mut found = None;
    // For each open parenthesis, whether it holds an atom's arguments and not a group.
    let mut open = Vec::new();
    let mut before = Kind::Mark;
    for (position, token) in rule.iter().enumerate() {
        let has_arguments = rule.get(position + 1).is_some_and(|next| next.text == "(");
        match (token.kind, token.text) {
            // No link has arguments, so this rule writes atoms with capitals, as the thesis does.
            (Kind::Upper, _) if has_arguments => return None,
            (Kind::Upper, _) if open.last() == Some(&true) => found = found.or(Some(*token)),
            (_, "(") => open.push(before != Kind::Mark),
            (_, ")") => {
                open.pop();
            }
            _ => {}
        }
        before = token.kind;
    }
    found
}

fn link_or_atom(atom: Token) -> Diagnostic {
    let name = Brief(atom.text);
    Diagnostic::warning(format!(
        "`{name}` is an atom here, but would be a link in standard LMNtal"
    ))
    .at(atom.span, "")
    .help(format!(
        "write `_{name}` for a link, or start an atom's name in lower case"
    ))
}
