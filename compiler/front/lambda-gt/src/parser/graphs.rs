//! Graphs, templates, patterns and the right sides of productions, with the term notation
//! (Definition 2.2.2).

use itgl_source::{Brief, Diagnostic, Span};

use super::draft::{Draft, Mark, Mode};
use super::functions::Function;
use super::types::Written;
use super::{Parsed, Parser, repeated};
use crate::graph::{Integer, Label, Link, Name};
use crate::lexer::Kind;
use crate::matching::Context;
use crate::missing_nu::suggest_nu;
use crate::tree::Hole;

/// What comes before a term's arguments.
enum Head {
    Label(Label),
    Context(Name),
    Lambda(Function),
    Type(Written),
}

/// A term whose arguments are being read.
struct Term {
    head: Head,
    start: Span,
    links: Vec<Link>,
    /// The name of each link. Those that the term notation makes have none.
    names: Vec<Option<Name>>,
}

impl Term {
    fn brackets(&self) -> (&'static str, &'static str) {
        match self.head {
            Head::Context(_) => ("[", "]"),
            Head::Label(_) | Head::Lambda(_) | Head::Type(_) => ("(", ")"),
        }
    }

    fn push(&mut self, link: Link, name: Option<Name>) {
        self.links.push(link);
        self.names.push(name);
    }
}

impl Parser<'_> {
    /// A graph in braces.
    pub(super) fn braced(&mut self, mode: Mode) -> Parsed<Draft> {
        let mut draft = Draft::new(mode);
        self.bracketed("{", "}", &mut draft)?;
        Ok(draft)
    }

    fn bracketed(&mut self, opener: &str, closer: &str, draft: &mut Draft) -> Parsed<()> {
        self.expect(opener)?;
        if !self.is(closer) {
            self.molecule(draft)?;
        }
        self.expect_closer(closer)
    }

    /// Parts between commas. A `nu` reaches to the end of them.
    pub(super) fn molecule(&mut self, draft: &mut Draft) -> Parsed<()> {
        let mut bound = Vec::new();
        loop {
            while self.eat("nu") {
                for name in self.local_links()? {
                    draft.bind(name.clone());
                    bound.push(name);
                }
            }
            self.part(draft)?;
            if !self.eat(",") {
                break;
            }
        }
        for name in &bound {
            draft.unbind(name);
        }
        Ok(())
    }

    /// What follows `nu`, with its full stop.
    fn local_links(&mut self) -> Parsed<Vec<Name>> {
        let mut names = vec![self.link_name()?];
        while !self.eat(".") {
            names.push(self.name(Kind::Link, "a link or `.`")?);
        }
        Ok(names)
    }

    /// A fusion, a group or a term. In a pattern it may have a type.
    fn part(&mut self, draft: &mut Draft) -> Parsed<()> {
        let start = self.peek().span;
        let mark = draft.mark();
        if self.peek().kind == Kind::Link {
            let (left, _) = self.link(draft)?;
            self.expect("><")?;
            let (right, _) = self.link(draft)?;
            draft.fuse(left, right);
        } else if self.is_at_group(draft.mode) {
            self.nested(|parser| parser.bracketed("(", ")", draft))?;
        } else {
            self.term(draft)?;
        }
        if draft.mode == Mode::Pattern && self.eat(":") {
            self.claim(draft, start, mark)?;
        }
        Ok(())
    }

    fn link(&mut self, draft: &mut Draft) -> Parsed<(Link, Name)> {
        let span = self.peek().span;
        let name = self.link_name()?;
        Ok((draft.link(&name, span), name))
    }

    /// Whether a parenthesis opens here that is not that of an abstraction or of a function's type.
    fn is_at_group(&self, mode: Mode) -> bool {
        if !self.is("(") || self.ahead(1).text == "\\" {
            return false;
        }
        if mode != Mode::Production {
            return true;
        }
        // Both start with a type, so it takes what follows that to tell them apart.
        let mut depth = 0;
        for token in &self.tokens[self.next..] {
            match (token.text, depth) {
                ("->", 1) => return false,
                (")" | "," | "nu", 1) => break,
                ("(", _) => depth += 1,
                (")", _) => depth -= 1,
                _ => {}
            }
        }
        true
    }

    /// The type of the part of a pattern that started at this place and this mark.
    fn claim(&mut self, draft: &mut Draft, start: Span, mark: Mark) -> Parsed<()> {
        let typed = self.typed(None)?;
        let span = self.since(start);
        let claimed: Vec<Link> = typed
            .links
            .iter()
            .map(|name| draft.link(name, span))
            .collect();
        if draft.free_since(mark) != claimed.iter().copied().collect() {
            let message = "the links of this type are not the free links of its graph";
            let error = Diagnostic::error(message).at(span, "");
            return Err(suggest_nu(error, &draft.value_since(mark), &typed.links));
        }
        self.tested.push(typed.ty);
        let piece = draft.piece_since(mark, &claimed);
        draft.claims.push((piece, typed.ty));
        Ok(())
    }

    /// An atom with the atoms in its arguments. This is a loop, since a list nests as deeply as it
    /// is long.
    fn term(&mut self, draft: &mut Draft) -> Parsed<()> {
        // The terms whose brackets are open, the innermost last.
        let mut open: Vec<Term> = Vec::new();
        loop {
            // Here an argument starts, or else the whole term.
            if self.peek().kind == Kind::Link
                && let Some(parent) = open.last_mut()
            {
                let (link, name) = self.link(draft)?;
                parent.push(link, Some(name));
            } else {
                let start = self.peek().span;
                let head = self.head(draft.mode)?;
                let term = Term {
                    head,
                    start,
                    links: Vec::new(),
                    names: Vec::new(),
                };
                let (opener, closer) = term.brackets();
                if self.eat(opener) && !self.eat(closer) {
                    open.push(term);
                    continue;
                }
                self.close(term, open.last_mut(), draft)?;
            }
            // It has ended, and so do the terms around it, up to the next comma.
            loop {
                let Some(term) = open.pop() else {
                    return Ok(());
                };
                if self.eat(",") {
                    open.push(term);
                    break;
                }
                let (_, closer) = term.brackets();
                self.expect_closer(closer)?;
                self.close(term, open.last_mut(), draft)?;
            }
        }
    }

    fn head(&mut self, mode: Mode) -> Parsed<Head> {
        let token = self.peek();
        let after = self.ahead(1);
        if token.kind == Kind::Integer || (token.text == "-" && after.kind == Kind::Integer) {
            return Ok(Head::Label(self.integer()));
        }
        match (token.kind, mode) {
            _ if token.text == "nu" => Err(self.expected("a link or an atom")),
            (Kind::Upper, _) | (Kind::Lower, Mode::Plain) => {
                let name = self.name(token.kind, "a name")?;
                Ok(Head::Label(Label::Constructor(name)))
            }
            (_, Mode::Production) if token.kind == Kind::Lower || token.text == "(" => {
                Ok(Head::Type(self.written()?))
            }
            (Kind::Lower, _) if after.text == "(" => {
                let message = format!("`{}` is the name of a graph context", Brief(token.text));
                Err(Diagnostic::error(message).at(token.span, "").help(
                    "a context has its links in `[ ]`, and a constructor starts with a capital",
                ))
            }
            (Kind::Lower, _) => Ok(Head::Context(self.name(Kind::Lower, "a name")?)),
            (_, Mode::Pattern) if after.text == "\\" => {
                Err(Diagnostic::error("a pattern cannot hold an abstraction")
                    .at(token.span.to(after.span), "")
                    .help("a graph context matches one"))
            }
            (_, Mode::Template) if after.text == "\\" && matches!(token.text, "<" | "(") => {
                self.take();
                self.take();
                let function = self.abstraction()?;
                self.expect(if token.text == "<" { ">" } else { ")" })?;
                Ok(Head::Lambda(function))
            }
            _ => Err(self.expected("a link or an atom")),
        }
    }

    fn integer(&mut self) -> Label {
        let is_negative = self.eat("-");
        let value: dashu_int::IBig = self.take().text.parse().expect("the token is digits");
        Integer::label(if is_negative { -value } else { value })
    }

    /// Adds a term's atom. In an argument it has one more link, which it shares with its parent.
    fn close(
        &mut self,
        mut term: Term,
        parent: Option<&mut Term>,
        draft: &mut Draft,
    ) -> Parsed<()> {
        let span = self.since(term.start);
        if let Some(parent) = parent {
            let link = draft.new_link();
            term.push(link, None);
            parent.push(link, None);
        }
        let Term {
            head, links, names, ..
        } = term;
        match head {
            Head::Label(label) => {
                draft.atom(label, links);
            }
            Head::Type(written) => {
                let ty = self.resolve(written, &names)?;
                draft.atom(Label::Type(ty), links);
            }
            Head::Lambda(function) => {
                let named: Vec<Name> = names.into_iter().flatten().collect();
                let lambda = self.close_function(function, links.len(), &named)?;
                draft.hole(Hole::Lambda(lambda), links);
            }
            Head::Context(name) if draft.mode == Mode::Template => {
                let variable = self.variable(&name, links.len(), span)?;
                draft.hole(Hole::Context(variable), links);
            }
            Head::Context(name) => self.pattern_context(name, links, &names, span, draft)?,
        }
        Ok(())
    }

    /// Adds a context that a pattern binds, with its annotation if one follows.
    fn pattern_context(
        &mut self,
        name: Name,
        links: Vec<Link>,
        link_names: &[Option<Name>],
        span: Span,
        draft: &mut Draft,
    ) -> Parsed<()> {
        for (place, link_name) in link_names.iter().enumerate() {
            if let Some(link_name) = link_name
                && links[..place].contains(&links[place])
            {
                return Err(repeated(link_name, span));
            }
        }
        let arity = links.len();
        let is_same = |other: &&Context| other.name == name && other.arity == arity;
        if let Some(first) = draft.contexts.iter().find(is_same) {
            let message = format!("`{}` is bound twice in this pattern", Brief(&name));
            let error = Diagnostic::error(message).at(span, "");
            return Err(error.also(first.span, "it is first bound here"));
        }
        let annotation = self.annotation(link_names)?;
        if let Some(annotation) = &annotation {
            self.tested.push(annotation.ty);
        }
        let atom = draft.atom(Label::Hole(draft.contexts.len()), links);
        draft.contexts.push(Context {
            name,
            arity,
            atom,
            annotation,
            span,
        });
        Ok(())
    }
}
