//! Graphs, templates, patterns and the right sides of productions, with the term notation (Definition 2.2.2).

use std::collections::{BTreeMap, BTreeSet};

use itgl_source::{Brief, Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::types::Written;
use super::{Parsed, Parser, repeated};
use crate::graph::{Builder, Integer, Label, Link, Name, Piece, Value};
use crate::lexer::Kind;
use crate::matching::Context;
use crate::missing_nu::suggest_nu;
use crate::tree::{Hole, Id};
use crate::types::TypeId;

/// What may stand in a graph beside constructors, integers and fusions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Nothing, and any name is a constructor.
    Plain,
    /// Bound contexts, and abstractions.
    Template,
    /// New contexts, and annotations.
    Pattern,
    /// Types.
    Production,
}

/// A graph while it is read.
pub struct Draft {
    mode: Mode,
    atoms: Vec<(Label, Vec<Link>)>,
    fusions: Vec<[Link; 2]>,
    links: Link,
    /// The links of each name that `nu` binds, the innermost last.
    bound: FxHashMap<Name, Vec<Link>>,
    /// With the first mention of each.
    pub free: BTreeMap<Name, (Link, Span)>,
    pub holes: Vec<Hole>,
    pub contexts: Vec<Context>,
    /// The annotated parts of a pattern that are more than a context.
    pub claims: Vec<(Piece, TypeId)>,
}

impl Draft {
    pub fn new(mode: Mode) -> Draft {
        Draft {
            mode,
            atoms: Vec::new(),
            fusions: Vec::new(),
            links: 0,
            bound: FxHashMap::default(),
            free: BTreeMap::new(),
            holes: Vec::new(),
            contexts: Vec::new(),
            claims: Vec::new(),
        }
    }

    fn fresh(&mut self) -> Link {
        self.links += 1;
        self.links - 1
    }

    pub fn link(&mut self, name: &Name, span: Span) -> Link {
        let bound = self.bound.get(name).and_then(|links| links.last().copied());
        bound
            .or_else(|| Some(self.free.get(name)?.0))
            .unwrap_or_else(|| {
                let link = self.fresh();
                self.free.insert(name.clone(), (link, span));
                link
            })
    }

    pub fn hole(&mut self, hole: Hole, links: Vec<Link>) {
        self.atoms.push((Label::Hole(self.holes.len()), links));
        self.holes.push(hole);
    }

    /// The graph of the atoms and the fusions from these on.
    fn piece(&self, atoms: usize, fusions: usize, free: &[Link]) -> Piece {
        let mut builder = Builder::new(self.links as usize);
        self.atoms[atoms..]
            .iter()
            .for_each(|(label, links)| builder.atom(label.clone(), links.iter().copied()));
        self.fusions[fusions..]
            .iter()
            .for_each(|&[a, b]| builder.fuse(a, b));
        builder.finish(free)
    }

    pub fn value(&self) -> Value {
        self.value_from(0, 0)
    }

    /// The atoms and the fusions from these on, with all the free links so far.
    fn value_from(&self, atoms: usize, fusions: usize) -> Value {
        let free: Vec<Link> = self.free.values().map(|&(link, _)| link).collect();
        Value {
            piece: self.piece(atoms, fusions, &free),
            names: self.free.keys().cloned().collect(),
        }
    }
}

/// What comes before a term's arguments.
enum Head {
    Label(Label),
    Context(Name),
    Lambda(super::expressions::Function, Id),
    Type(Written),
}

/// A term whose arguments are being read.
struct Term {
    head: Head,
    start: Span,
    links: Vec<Link>,
    /// The term notation makes links without names.
    names: Vec<Option<Name>>,
}

impl Term {
    fn brackets(&self) -> (&'static str, &'static str) {
        if matches!(self.head, Head::Context(_)) {
            ("[", "]")
        } else {
            ("(", ")")
        }
    }
}

impl Parser<'_> {
    /// A graph in braces.
    pub(super) fn braced(&mut self, mode: Mode) -> Parsed<Draft> {
        let mut draft = Draft::new(mode);
        self.expect("{")?;
        if !self.is("}") {
            self.molecule(&mut draft)?;
        }
        if self.eat("}") {
            Ok(draft)
        } else {
            Err(self.expected("`,` or `}`"))
        }
    }

    /// Parts between commas. A `nu` reaches to the end of them.
    pub(super) fn molecule(&mut self, draft: &mut Draft) -> Parsed<()> {
        let mut bound = Vec::new();
        loop {
            while self.eat("nu") {
                loop {
                    let (name, link) = (self.link_name()?, draft.fresh());
                    draft.bound.entry(name.clone()).or_default().push(link);
                    bound.push(name);
                    if self.eat(".") {
                        break;
                    } else if self.peek().kind != Kind::Link {
                        return Err(self.expected("a link or `.`"));
                    }
                }
            }
            let start = (
                self.peek().span,
                draft.atoms.len(),
                draft.fusions.len(),
                draft.links,
            );
            if self.peek().kind == Kind::Link {
                let left = self.link(draft)?.0;
                self.expect("><")?;
                let right = self.link(draft)?.0;
                draft.fusions.push([left, right]);
            } else if self.is("(") && self.ahead(1).text != "\\" && !self.is_arrow(draft) {
                self.nested(|parser| parser.group(draft))?;
            } else {
                self.term(draft)?;
            }
            if draft.mode == Mode::Pattern && self.eat(":") {
                self.claim(draft, start)?;
            }
            if !self.eat(",") {
                bound
                    .iter()
                    .for_each(|name| _ = draft.bound.get_mut(name).and_then(Vec::pop));
                return Ok(());
            }
        }
    }

    fn link(&mut self, draft: &mut Draft) -> Parsed<(Link, Name)> {
        let (span, name) = (self.peek().span, self.link_name()?);
        Ok((draft.link(&name, span), name))
    }

    /// Whether the parentheses that open here are those of a function's type.
    fn is_arrow(&self, draft: &Draft) -> bool {
        let mut depth = 0;
        for token in self.tokens[self.next..]
            .iter()
            .take_while(|_| draft.mode == Mode::Production)
        {
            match (token.text, depth) {
                ("->", 1) => return true,
                (")" | "," | "nu", 1) => break,
                ("(", _) => depth += 1,
                (")", _) => depth -= 1,
                _ => {}
            }
        }
        false
    }

    fn group(&mut self, draft: &mut Draft) -> Parsed<()> {
        self.take();
        if !self.is(")") {
            self.molecule(draft)?;
        }
        if self.eat(")") {
            Ok(())
        } else {
            Err(self.expected("`,` or `)`"))
        }
    }

    /// The type of the part of a pattern that started at this place, and after so many atoms, fusions and links.
    fn claim(
        &mut self,
        draft: &mut Draft,
        (start, atoms, fusions, links): (Span, usize, usize, Link),
    ) -> Parsed<()> {
        let (typed, span) = (self.typed(None)?, self.since(start));
        let claimed: Vec<Link> = typed
            .links
            .iter()
            .map(|name| draft.link(name, span))
            .collect();
        let used = draft.atoms[atoms..]
            .iter()
            .flat_map(|atom| &atom.1)
            .chain(draft.fusions[fusions..].as_flattened());
        let named: BTreeSet<Link> = draft.free.values().map(|free| free.0).collect();
        let free: BTreeSet<Link> = used
            .copied()
            .filter(|link| *link < links || named.contains(link))
            .collect();
        if free != claimed.iter().copied().collect() {
            let error =
                Diagnostic::error("the links of this type are not the free links of its graph");
            return Err(suggest_nu(
                error.at(span, ""),
                &draft.value_from(atoms, fusions),
                &typed.links,
            ));
        }
        self.tested.push(typed.ty);
        draft
            .claims
            .push((draft.piece(atoms, fusions, &claimed), typed.ty));
        Ok(())
    }

    /// An atom with the atoms in its arguments. This is a loop, since a list nests as deeply as it is long.
    fn term(&mut self, draft: &mut Draft) -> Parsed<()> {
        let mut open: Vec<Term> = Vec::new();
        loop {
            let mut whole = None;
            if let Some(term) = open.last_mut().filter(|_| self.peek().kind == Kind::Link) {
                let (link, name) = self.link(draft)?;
                term.links.push(link);
                term.names.push(Some(name));
            } else {
                let start = self.peek().span;
                let term = Term {
                    head: self.head(draft.mode)?,
                    start,
                    links: Vec::new(),
                    names: Vec::new(),
                };
                let (opener, closer) = term.brackets();
                if self.eat(opener) && !self.eat(closer) {
                    open.push(term);
                    continue;
                }
                whole = Some(term);
            }
            loop {
                if let Some(term) = whole {
                    self.close(term, open.last_mut(), draft)?;
                }
                let Some((_, closer)) = open.last().map(Term::brackets) else {
                    return Ok(());
                };
                if self.eat(",") {
                    break;
                } else if !self.eat(closer) {
                    return Err(self.expected(&format!("`,` or `{closer}`")));
                }
                whole = open.pop();
            }
        }
    }

    fn head(&mut self, mode: Mode) -> Parsed<Head> {
        let (token, after) = (self.peek(), self.ahead(1));
        match (token.kind, mode) {
            (Kind::Integer, _) => Ok(self.integer(false)),
            _ if token.text == "-" && after.kind == Kind::Integer => {
                self.take();
                Ok(self.integer(true))
            }
            _ if token.text == "nu" => Err(self.expected("a link or an atom")),
            (Kind::Upper, _) | (Kind::Lower, Mode::Plain) => Ok(Head::Label(Label::Constructor(
                self.name(token.kind, "a name")?,
            ))),
            (_, Mode::Production) if token.kind == Kind::Lower || token.text == "(" => {
                Ok(Head::Type(self.written()?))
            }
            (Kind::Lower, _) if after.text == "(" => Err(Diagnostic::error(format!(
                "`{}` is the name of a graph context",
                Brief(token.text)
            ))
            .at(token.span, "")
            .help("a context has its links in `[ ]`, and a constructor starts with a capital")),
            (Kind::Lower, _) => Ok(Head::Context(self.name(Kind::Lower, "a name")?)),
            (_, Mode::Pattern) if after.text == "\\" => {
                Err(Diagnostic::error("a pattern cannot hold an abstraction")
                    .at(token.span.to(after.span), "")
                    .help("a graph context matches one"))
            }
            (_, Mode::Template) if after.text == "\\" && matches!(token.text, "<" | "(") => {
                self.next += 2;
                let (function, body) = self.abstraction()?;
                self.expect(if token.text == "<" { ">" } else { ")" })?;
                Ok(Head::Lambda(function, body))
            }
            _ => Err(self.expected("a link or an atom")),
        }
    }

    fn integer(&mut self, is_negative: bool) -> Head {
        let value: dashu_int::IBig = self.take().text.parse().expect("the token is digits");
        Head::Label(Integer::label(if is_negative { -value } else { value }))
    }

    /// Adds a term's atom. In an argument it has one more link, which it shares with its parent.
    fn close(&mut self, term: Term, parent: Option<&mut Term>, draft: &mut Draft) -> Parsed<()> {
        let Term {
            head,
            start,
            mut links,
            mut names,
        } = term;
        let span = self.since(start);
        if let Some(parent) = parent {
            let link = draft.fresh();
            links.push(link);
            names.push(None);
            parent.links.push(link);
            parent.names.push(None);
        }
        match head {
            Head::Label(label) => draft.atoms.push((label, links)),
            Head::Type(written) => draft
                .atoms
                .push((Label::Type(self.resolve(written, &names)?), links)),
            Head::Lambda(function, body) => {
                let own: Vec<Name> = names.into_iter().flatten().collect();
                draft.hole(
                    Hole::Lambda(self.close_function(function, body, links.len(), &own)?),
                    links,
                );
            }
            Head::Context(name) if draft.mode == Mode::Template => {
                draft.hole(
                    Hole::Context(self.variable(&name, links.len(), span)?),
                    links,
                );
            }
            Head::Context(name) => {
                if let Some(name) = (0..links.len()).find_map(|it| {
                    names[it]
                        .as_ref()
                        .filter(|_| links[..it].contains(&links[it]))
                }) {
                    return Err(repeated(name, span));
                }
                if let Some(first) = draft
                    .contexts
                    .iter()
                    .find(|it| it.name == name && it.arity == links.len())
                {
                    return Err(Diagnostic::error(format!(
                        "`{}` is bound twice in this pattern",
                        Brief(&name)
                    ))
                    .at(span, "")
                    .also(first.span, "it is first bound here"));
                }
                let annotation = self.annotation(&names)?;
                self.tested.extend(annotation.as_ref().map(|it| it.ty));
                let (atom, arity) = (draft.atoms.len() as u32, links.len());
                draft.atoms.push((Label::Hole(draft.contexts.len()), links));
                draft.contexts.push(Context {
                    name,
                    arity,
                    atom,
                    annotation,
                    span,
                });
            }
        }
        Ok(())
    }
}
