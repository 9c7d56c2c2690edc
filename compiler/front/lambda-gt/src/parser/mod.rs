//! Reads a program by recursive descent and resolves its names, in one pass. The forms are in
//! docs/lambda-gt.md.
//!
//! This file has the parser's state and its tokens. Each module adds the methods for one part of
//! the grammar.

mod draft;
mod expressions;
mod functions;
mod graphs;
mod rules;
mod scopes;
mod types;

use std::rc::Rc;

use itgl_source::{Brief, Diagnostic, FileId, Sources, Span, closest};
use rustc_hash::FxHashMap;

use crate::graph::Name;
use crate::lexer::{Kind, Token, tokens};
use crate::tree::{Code, Main};
use crate::types::{TypeId, Types, count_links};
use crate::{Language, Program};

/// How deeply anything but the term notation may nest.
const DEEPEST: usize = 20_000;

/// The most warnings that one run shows.
const MOST_WARNINGS: usize = 20;

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    /// The tokens of `-e`, until their turn comes.
    entry: Option<Vec<Token<'a>>>,
    depth: usize,
    /// Each name is allocated once, so that equal names compare by their addresses.
    names: FxHashMap<&'a str, Name>,
    code: Code,
    /// The height of each expression's tree. A chain of operators is read by a loop, but later
    /// stages recurse on it, so `depth` alone would not bound them.
    heights: Vec<usize>,
    /// The program, and then each abstraction that is open.
    scopes: Vec<scopes::Scope>,
    types: Types,
    /// Each mention of a type by name, which may come before its declaration.
    mentions: Vec<(TypeId, Span)>,
    /// The types that patterns test.
    tested: Vec<TypeId>,
    is_typed: bool,
    warnings: Vec<Diagnostic>,
}

pub fn parse(
    language: Language,
    sources: &Sources,
    file: FileId,
    entry: Option<FileId>,
) -> Parsed<Program> {
    let mut parser = Parser {
        tokens: tokens(sources, file)?,
        next: 0,
        entry: entry.map(|entry| tokens(sources, entry)).transpose()?,
        depth: 0,
        names: FxHashMap::default(),
        code: Code::default(),
        heights: Vec::new(),
        scopes: vec![Default::default()],
        types: Types::default(),
        mentions: Vec::new(),
        tested: Vec::new(),
        is_typed: false,
        warnings: Vec::new(),
    };
    let main = match language {
        Language::HyperLmntal => parser.rules()?,
        Language::LambdaGt => {
            while parser.eat("type") {
                parser.declaration()?;
            }
            let main = parser.main_expression()?;
            parser.end()?;
            parser.check_mentions()?;
            Main::Expression(main)
        }
    };
    let Parser {
        code,
        types,
        tested,
        is_typed,
        warnings,
        ..
    } = parser;
    Ok(Program {
        tests_functions: types.reach_an_arrow(tested),
        code,
        types,
        main,
        is_typed,
        warnings,
    })
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        token
    }

    fn is(&self, text: &str) -> bool {
        self.peek().text == text
    }

    /// Takes the next token if it is this one.
    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.is(text);
        if is_next {
            self.take();
        }
        is_next
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    /// Takes what ends a list whose items have commas between them.
    fn expect_closer(&mut self, closer: &str) -> Parsed<()> {
        if self.eat(closer) {
            Ok(())
        } else {
            Err(self.expected(&format!("`,` or `{closer}`")))
        }
    }

    fn end(&self) -> Parsed<()> {
        if self.peek().kind == Kind::End {
            Ok(())
        } else {
            Err(self.expected("the end of the program"))
        }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        let found = if token.kind == Kind::End {
            "the end".into()
        } else {
            format!("`{}`", Brief(token.text))
        };
        Diagnostic::error(format!("expected {what}, but found {found}")).at(token.span, "")
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    /// From a place to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    /// Goes on with the text of `-e`, and says whether there is one.
    fn switch_to_entry(&mut self) -> bool {
        let Some(tokens) = self.entry.take() else {
            return false;
        };
        self.tokens = tokens;
        self.next = 0;
        true
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST {
            return Err(too_deep(self.peek().span));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn name(&mut self, kind: Kind, what: &str) -> Parsed<Name> {
        if self.peek().kind != kind {
            return Err(self.expected(what));
        }
        let text = self.take().text;
        let name = self
            .names
            .entry(text)
            .or_insert_with(|| Rc::new(text.into()));
        Ok(name.clone())
    }

    fn link_name(&mut self) -> Parsed<Name> {
        self.name(Kind::Link, "a link, like `_X`")
    }

    /// Different links, after their opening bracket.
    fn link_names(&mut self, closer: &str) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        while !self.eat(closer) {
            if !names.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{closer}`")));
            }
            let span = self.peek().span;
            let name = self.link_name()?;
            if names.contains(&name) {
                return Err(repeated(&name, span));
            }
            names.push(name);
        }
        Ok(names)
    }
}

fn repeated(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("the link `{}` is repeated", Brief(name)))
        .at(span, "these links must differ")
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the program nests more than {DEEPEST} deep")).at(span, "")
}

/// The message for a context or a type that is not among the `known` ones. `namesake` is the arity
/// of one that has its name.
fn unknown<'a>(
    what: &str,
    name: &str,
    arity: usize,
    span: Span,
    namesake: Option<usize>,
    known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let shown = Brief(name);
    let links = count_links(arity);
    let error =
        Diagnostic::error(format!("there is no {what} `{shown}` with {links}")).at(span, "");
    if let Some(arity) = namesake {
        return error.note(format!("`{shown}` has {}", count_links(arity)));
    }
    match closest(name, known) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error,
    }
}
