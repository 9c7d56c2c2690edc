//! Declarations of types, and annotations.

use itgl_source::{Brief, Diagnostic, Span};

use super::draft::{Draft, Mode};
use super::{DEEPEST, Parsed, Parser, too_deep, unknown};
use crate::graph::Name;
use crate::lexer::Kind;
use crate::missing_nu::suggest_nu;
use crate::tree::Annotation;
use crate::types::{Production, Type, TypeId, Typed, list_links};

/// A type without its links.
pub enum Written {
    Named(Name, Span),
    /// Two types or more, with arrows between them.
    Arrow(Vec<Typed>, Span),
}

impl Parser<'_> {
    /// What follows `type`.
    pub(super) fn declaration(&mut self) -> Parsed<()> {
        self.is_typed = true;
        let start = self.peek().span;
        let name = self.name(Kind::Lower, "the name of a type, in lower case")?;
        self.expect("(")?;
        let links = self.link_names(")")?;
        let head = self.since(start);
        if links.is_empty() {
            return Err(Diagnostic::error("a type needs a link")
                .at(head, "the last link is the root of its graphs"));
        }
        let ty = self.types.named(name.clone(), links.len());
        if !self.types.productions(ty).is_empty() || self.types[ty] == Type::Integer {
            let message = format!("there is already a type `{}`", Brief(&name));
            return Err(Diagnostic::error(message).at(head, ""));
        }
        self.expect("=")?;
        self.eat("|");
        let mut productions = vec![self.production(&links, head)?];
        while self.eat("|") {
            productions.push(self.production(&links, head)?);
        }
        self.types.declare(Typed { ty, links }, productions);
        if self.eat(";") {
            Ok(())
        } else {
            Err(self.expected("`,`, `|` or `;`"))
        }
    }

    /// A production of the type that is declared at `head` with these links.
    fn production(&mut self, links: &[Name], head: Span) -> Parsed<Production> {
        let start = self.peek().span;
        let mut draft = Draft::new(Mode::Production);
        self.molecule(&mut draft)?;
        let span = self.since(start);
        let value = draft.value();
        let Some(piece) = value.arranged(links) else {
            let error = Diagnostic::error("a production must have the same free links as its type")
                .at(span, format!("this has {}", list_links(&value.names)))
                .also(head, format!("this has {}", list_links(links)));
            return Err(suggest_nu(error, &value, links));
        };
        Production::new(&piece, span)
    }

    /// A type up to its links. Which type a name is depends on how many follow.
    pub(super) fn written(&mut self) -> Parsed<Written> {
        self.is_typed = true;
        let start = self.peek().span;
        if !self.eat("(") {
            return Ok(Written::Named(self.name(Kind::Lower, "a type")?, start));
        }
        let mut parts = vec![self.nested(|parser| parser.typed(None))?];
        while parts.len() == 1 || !self.eat(")") {
            self.expect("->")?;
            parts.push(self.nested(|parser| parser.typed(None))?);
            // Each further part becomes an arrow inside the last.
            if self.depth + parts.len() > DEEPEST {
                return Err(too_deep(start));
            }
        }
        Ok(Written::Arrow(parts, self.since(start)))
    }

    /// The type on these links. Inner arrows have the links of the outer one (Definition 4.2.1).
    pub(super) fn resolve(&mut self, written: Written, links: &[Option<Name>]) -> Parsed<TypeId> {
        let (mut parts, span) = match written {
            Written::Arrow(parts, span) => (parts, span),
            Written::Named(name, span) => {
                let ty = self.types.named(name, links.len());
                self.mentions.push((ty, span));
                return Ok(ty);
            }
        };
        let names: Vec<Name> = links.iter().flatten().cloned().collect();
        let are_all_named = names.len() == links.len();
        if parts.len() > 2 && !(are_all_named && are_distinct(&names)) {
            return Err(Diagnostic::error("the inner arrow needs links of its own")
                .at(span, "it cannot take them from here")
                .help("write `(a(_X) -> (b(_X) -> c(_X))(_Z))`"));
        }
        let mut to = parts.pop().expect("an arrow has two sides");
        for from in parts.into_iter().rev() {
            let arity = links.len();
            let ty = self.types.intern(Type::Arrow { from, to, arity });
            to = Typed {
                ty,
                links: names.clone(),
            };
        }
        Ok(to.ty)
    }

    /// The links of a type, if they follow. Any other parenthesis starts something else.
    fn type_links(&mut self) -> Parsed<Option<Vec<Name>>> {
        let inside = self.ahead(1);
        if (inside.kind == Kind::Link || inside.text == ")") && self.eat("(") {
            Ok(Some(self.link_names(")")?))
        } else {
            Ok(None)
        }
    }

    /// A type with its links, which may be left out if there is a default.
    pub(super) fn typed(&mut self, default: Option<&[Name]>) -> Parsed<Typed> {
        let written = self.written()?;
        let links = match (self.type_links()?, default, &written) {
            (Some(links), ..) => links,
            (None, Some(links), _) => links.to_vec(),
            (None, None, Written::Arrow(..)) => Vec::new(),
            (None, None, Written::Named(..)) => {
                return Err(self.expected("the links of the type, like `(_X)`"));
            }
        };
        let ty = self.resolve(written, &named(&links))?;
        Ok(Typed { ty, links })
    }

    /// The type of a context that has these links, if a colon follows.
    pub(super) fn annotation(&mut self, links: &[Option<Name>]) -> Parsed<Option<Annotation>> {
        if !self.eat(":") {
            return Ok(None);
        }
        let start = self.peek().span;
        let written = self.written()?;
        let Some(own) = self.type_links()? else {
            let ty = self.resolve(written, links)?;
            return Ok(Some(Annotation::in_order(ty, links.len())));
        };
        let mut own = named(&own);
        // In an argument, the type gains the context's last link as the context does.
        if let Some(None) = links.last() {
            own.push(None);
        }
        let place = |name: &Option<Name>| links.iter().rposition(|link| link == name);
        let places: Vec<usize> = own.iter().filter_map(place).collect();
        if own.len() != links.len() || places.len() != own.len() {
            let message = "the links of this type are not those of its context";
            return Err(Diagnostic::error(message)
                .at(self.since(start), "")
                .help("without links, a type takes the context's, in their order"));
        }
        let ty = self.resolve(written, &own)?;
        Ok(Some(Annotation { ty, places }))
    }

    /// Refuses the first type that is mentioned and never declared.
    pub(super) fn check_mentions(&self) -> Parsed<()> {
        for &(ty, span) in &self.mentions {
            if let Type::Named(name, arity) = &self.types[ty]
                && self.types.productions(ty).is_empty()
            {
                return Err(self.undeclared(name, *arity, span));
            }
        }
        Ok(())
    }

    fn undeclared(&self, name: &str, arity: usize, span: Span) -> Diagnostic {
        let mut known = Vec::new();
        for declared in &self.types.declared {
            if let Type::Named(name, arity) = &self.types[declared.ty] {
                known.push((name.as_str(), *arity));
            }
        }
        known.push(("int", 1));
        let namesake = known.iter().find(|(other, _)| *other == name);
        let namesake = namesake.map(|&(_, arity)| arity);
        let others = known.iter().map(|&(other, _)| other);
        unknown("type", name, arity, span, namesake, others)
    }
}

/// These links, as the arguments of a term would have them.
pub fn named(links: &[Name]) -> Vec<Option<Name>> {
    links.iter().cloned().map(Some).collect()
}

pub fn are_distinct(names: &[Name]) -> bool {
    (0..names.len()).all(|place| !names[..place].contains(&names[place]))
}
