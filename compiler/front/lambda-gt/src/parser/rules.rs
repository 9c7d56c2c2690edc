//! HyperLMNtal: graphs and rules, each ended by a full stop.

use std::collections::BTreeSet;

use itgl_source::{Brief, Diagnostic};

use super::graphs::{Draft, Mode};
use super::{Parsed, Parser};
use crate::graph::{Builder, Link, Name, Value};
use crate::lexer::{Kind, Token};
use crate::rewrite::{MOST_PARTS, Rule};
use crate::tree::Main;

impl Parser<'_> {
    pub(super) fn rules(&mut self) -> Parsed<Main> {
        let (mut graphs, mut rules) = (Vec::new(), Vec::new());
        self.items(&mut graphs, &mut rules)?;
        if self.enter() {
            graphs.clear();
            self.items(&mut graphs, &mut rules)?;
        }
        let names: BTreeSet<&Name> = graphs.iter().flat_map(|graph| graph.names.iter()).collect();
        let names: Vec<Name> = names.into_iter().cloned().collect();
        let mut builder = Builder::new(names.len());
        for graph in &graphs {
            let link = |name| names.partition_point(|other| other < name) as Link;
            builder.insert(
                &graph.piece,
                &graph.names.iter().map(link).collect::<Vec<_>>(),
            );
        }
        let piece = builder.finish(&Vec::from_iter(0..names.len() as Link));
        Ok(Main::Rules(
            Value {
                piece,
                names: names.into(),
            },
            rules,
        ))
    }

    fn items(&mut self, graphs: &mut Vec<Value>, rules: &mut Vec<Rule>) -> Parsed<()> {
        while self.peek().kind != Kind::End {
            let first_token = self.next;
            let (start, mut left) = (self.peek().span, Draft::new(Mode::Plain));
            self.molecule(&mut left)?;
            let span = self.since(start);
            if self.eat("->") || self.eat(":-") {
                let mut right = Draft::new(Mode::Plain);
                if !self.is(".") {
                    self.molecule(&mut right)?;
                }
                if let Some((name, (_, at))) =
                    right.free.iter().find(|it| !left.free.contains_key(it.0))
                {
                    return Err(Diagnostic::error(format!(
                        "`{}` is free only on the right",
                        Brief(name)
                    ))
                    .at(*at, "")
                    .help(format!("make a new link with `nu {}.`", Brief(name))));
                }
                let rule = Rule::new(left.value(), right.value());
                if rule.parts.is_empty() {
                    return Err(Diagnostic::error("this rule would apply for ever")
                        .at(span, "this has no atom"));
                } else if rule.parts.len() > MOST_PARTS {
                    let label = format!("this has more than {MOST_PARTS} parts that no link joins");
                    return Err(Diagnostic::error("this rule is too large").at(span, label));
                }
                rules.push(rule);
                if let Some(atom) = standard_link(&self.tokens[first_token..self.next]) {
                    self.warn(link_or_atom(atom));
                }
            } else {
                graphs.push(left.value());
            }
            if self.peek().kind != Kind::End && !self.eat(".") {
                return Err(self.expected("`,` or `.`"));
            }
        }
        Ok(())
    }
}

/// The first atom of a rule that standard LMNtal would read as a link: a capitalised name that is an
/// argument, and has none itself.
fn standard_link<'a>(rule: &[Token<'a>]) -> Option<Token<'a>> {
    let mut found = None;
    // For each open parenthesis, whether it holds an atom's arguments and not a group.
    let mut open = Vec::new();
    let mut before = Kind::Mark;
    for (position, token) in rule.iter().enumerate() {
        let has_arguments = rule.get(position + 1).is_some_and(|next| next.text == "(");
        match (token.kind, token.text) {
            // No link has arguments, so this author writes atoms with capitals, as the thesis does.
            (Kind::Upper, _) if has_arguments => return None,
            (Kind::Upper, _) if open.last() == Some(&true) => found = found.or(Some(*token)),
            (_, "(") => open.push(before != Kind::Mark),
            (_, ")") => _ = open.pop(),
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
