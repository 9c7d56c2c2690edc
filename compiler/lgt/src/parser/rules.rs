//! HyperLMNtal: graphs and rules, each ended by a full stop.

use std::collections::BTreeSet;

use itgl_source::{Brief, Diagnostic};

use super::graphs::{Draft, Mode};
use super::{Parsed, Parser};
use crate::graph::{Builder, Link, Name, Value};
use crate::lexer::Kind;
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
            builder.insert(&graph.piece, &graph.names.iter().map(link).collect::<Vec<_>>());
        }
        let piece = builder.finish(&Vec::from_iter(0..names.len() as Link));
        Ok(Main::Rules(Value { piece, names: names.into() }, rules))
    }

    fn items(&mut self, graphs: &mut Vec<Value>, rules: &mut Vec<Rule>) -> Parsed<()> {
        while self.peek().kind != Kind::End {
            let (start, mut left) = (self.peek().span, Draft::new(Mode::Plain));
            self.molecule(&mut left)?;
            let span = self.since(start);
            if self.eat("->") || self.eat(":-") {
                let mut right = Draft::new(Mode::Plain);
                if !self.is(".") {
                    self.molecule(&mut right)?;
                }
                if let Some((name, (_, at))) = right.free.iter().find(|it| !left.free.contains_key(it.0)) {
                    return Err(Diagnostic::error(format!("`{}` is free only on the right", Brief(name)))
                        .at(*at, "")
                        .help(format!("make a new link with `nu {}.`", Brief(name))));
                }
                let rule = Rule::new(left.value(), right.value());
                if rule.parts.is_empty() {
                    return Err(
                        Diagnostic::error("this rule would apply for ever").at(span, "this has no atom")
                    );
                } else if rule.parts.len() > MOST_PARTS {
                    let label = format!("this has more than {MOST_PARTS} parts that no link joins");
                    return Err(Diagnostic::error("this rule is too large").at(span, label));
                }
                rules.push(rule);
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
