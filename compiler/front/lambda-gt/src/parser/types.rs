//! Declarations of types, and annotations.

use itgl_source::{Brief, Diagnostic, Span, closest};

use super::graphs::{Draft, Mode};
use super::{Parsed, Parser};
use crate::graph::Name;
use crate::lexer::Kind;
use crate::missing_nu::suggest_nu;
use crate::tree::Annotation;
use crate::types::{Production, Type, TypeId, Typed, count_links, list_links};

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
        let (start, name) = (
            self.peek().span,
            self.name(Kind::Lower, "the name of a type, in lower case")?,
        );
        self.expect("(")?;
        let (links, head) = (self.link_names(")")?, self.since(start));
        if links.is_empty() {
            return Err(Diagnostic::error("a type needs a link")
                .at(head, "the last link is the root of its graphs"));
        }
        let ty = self.types.named(name.clone(), links.len());
        if !self.types.productions(ty).is_empty() || self.types[ty] == Type::Integer {
            return Err(
                Diagnostic::error(format!("there is already a type `{}`", Brief(&name)))
                    .at(head, ""),
            );
        }
        self.expect("=")?;
        self.eat("|");
        let mut productions = Vec::new();
        while productions.is_empty() || self.eat("|") {
            let (start, mut draft) = (self.peek().span, Draft::new(Mode::Production));
            self.molecule(&mut draft)?;
            let (value, span) = (draft.value(), self.since(start));
            let piece = value.arranged(&links).ok_or_else(|| {
                let error =
                    Diagnostic::error("a production must have the same free links as its type")
                        .at(span, format!("this has {}", list_links(&value.names)))
                        .also(head, format!("this has {}", list_links(&links)));
                suggest_nu(error, &value, &links)
            })?;
            productions.push(Production::new(&piece, span)?);
        }
        self.types.declare(Typed { ty, links }, productions);
        if self.eat(";") {
            Ok(())
        } else {
            Err(self.expected("`,`, `|` or `;`"))
        }
    }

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
            if self.depth + parts.len() > super::DEEPEST {
                return Err(super::too_deep(start));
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
        if parts.len() > 2 && !are_whole(&names, links.len()) {
            return Err(Diagnostic::error("the inner arrow needs links of its own")
                .at(span, "it cannot take them from here")
                .help("write `(a(_X) -> (b(_X) -> c(_X))(_Z))`"));
        }
        let mut to = parts.pop().expect("an arrow has two sides");
        for from in parts.into_iter().rev() {
            to = Typed {
                ty: self.types.intern(Type::Arrow {
                    from,
                    to,
                    arity: links.len(),
                }),
                links: names.clone(),
            };
        }
        Ok(to.ty)
    }

    fn has_links(&self) -> bool {
        self.is("(") && (self.ahead(1).kind == Kind::Link || self.ahead(1).text == ")")
    }

    /// A type with its links, which may be left out if there is a default.
    pub(super) fn typed(&mut self, default: Option<&[Name]>) -> Parsed<Typed> {
        let written = self.written()?;
        let links = match default {
            _ if self.has_links() && self.eat("(") => self.link_names(")")?,
            Some(links) => links.to_vec(),
            None if matches!(written, Written::Arrow(..)) => Vec::new(),
            None => return Err(self.expected("the links of the type, like `(_X)`")),
        };
        Ok(Typed {
            ty: self.resolve(
                written,
                &links.iter().cloned().map(Some).collect::<Vec<_>>(),
            )?,
            links,
        })
    }

    /// The type of a context that has these links, if a colon follows.
    pub(super) fn annotation(&mut self, links: &[Option<Name>]) -> Parsed<Option<Annotation>> {
        if !self.eat(":") {
            return Ok(None);
        }
        let (start, written) = (self.peek().span, self.written()?);
        if !(self.has_links() && self.eat("(")) {
            return Ok(Some(Annotation {
                ty: self.resolve(written, links)?,
                places: (0..links.len()).collect(),
            }));
        }
        let mut own: Vec<Option<Name>> = self.link_names(")")?.into_iter().map(Some).collect();
        // In an argument, the type gains the context's last link as the context does.
        own.extend(links.last().filter(|last| last.is_none()).cloned());
        let place = |name: &Option<Name>| links.iter().rposition(|link| link == name);
        match own
            .iter()
            .map(place)
            .collect::<Option<Vec<_>>>()
            .filter(|_| own.len() == links.len())
        {
            Some(places) => Ok(Some(Annotation {
                ty: self.resolve(written, &own)?,
                places,
            })),
            None => Err(
                Diagnostic::error("the links of this type are not those of its context")
                    .at(self.since(start), "")
                    .help("without links, a type takes the context's, in their order"),
            ),
        }
    }

    pub(super) fn check_mentions(&self) -> Parsed<()> {
        for &(ty, span) in &self.mentions {
            let Type::Named(name, arity) = &self.types[ty] else {
                continue;
            };
            if !self.types.productions(ty).is_empty() {
                continue;
            }
            let known = self
                .types
                .declared
                .iter()
                .filter_map(|it| match &self.types[it.ty] {
                    Type::Named(name, arity) => Some((name.as_str(), *arity)),
                    _ => None,
                });
            let known = known.chain([("int", 1)]);
            let error = Diagnostic::error(format!(
                "there is no type `{}` with {}",
                Brief(name),
                count_links(*arity)
            ));
            let error = error.at(span, "");
            return Err(match known.clone().find(|it| it.0 == **name) {
                Some((_, arity)) => {
                    error.note(format!("`{}` has {}", Brief(name), count_links(arity)))
                }
                None if let Some(near) = closest(name, known.map(|it| it.0)) => {
                    error.help(format!("did you mean `{near}`?"))
                }
                None => error,
            });
        }
        Ok(())
    }
}

/// Whether these are so many different names.
pub fn are_whole(names: &[Name], count: usize) -> bool {
    names.len() == count && (0..count).all(|place| !names[..place].contains(&names[place]))
}
