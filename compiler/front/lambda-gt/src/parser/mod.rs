//! Reads a program and resolves its names, in one pass. The grammar is in docs/lambda-gt.md.

mod expressions;
mod graphs;
mod rules;
mod types;

use std::rc::Rc;

use itgl_source::{Brief, Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::graph::Name;
use crate::lexer::{Kind, Token, tokens};
use crate::tree::{Code, Main};
use crate::types::{TypeId, Types};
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
    names: FxHashMap<&'a str, Name>,
    code: Code,
    /// The height of each expression's tree.
    heights: Vec<usize>,
    /// The program, and then each abstraction that is open.
    scopes: Vec<expressions::Scope>,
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

    fn eat(&mut self, text: &str) -> bool {
        self.is(text).then(|| self.take()).is_some()
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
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

    /// Goes on with the text of `-e`, if there is one.
    fn enter(&mut self) -> bool {
        self.entry
            .take()
            .map(|tokens| (self.tokens, self.next) = (tokens, 0))
            .is_some()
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
        Ok(self
            .names
            .entry(text)
            .or_insert_with(|| Rc::new(text.into()))
            .clone())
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
            let (span, name) = (self.peek().span, self.link_name()?);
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
