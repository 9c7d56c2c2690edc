//! What every name in a program means, for editors. A program with errors has an index too.

use std::path::PathBuf;

use bumpalo::Bump;
use itgl_program::Effect;
use itgl_source::{Diagnostic, Files, Sources, Span};

use crate::library;
use crate::parse::unfold;
use crate::token::Token;
use crate::{Request, load, lower, report};

/// The names of a program and its imports.
#[derive(Default, Debug)]
pub struct Index {
    /// Every variable, symbol, field and module.
    pub entities: Vec<Entity>,
    /// Every mention of one, in source order.
    pub mentions: Vec<Mention>,
    /// Every procedure, rule, entry term and procedure expression, in the order of their starts.
    pub scopes: Vec<Scope>,
    /// Each `import` item and the identity of its file, in the order of reading.
    pub imports: Vec<(Span, PathBuf)>,
    /// The comments, in source order.
    pub comments: Vec<Span>,
}

/// A variable, a symbol, a field or a module.
#[derive(Debug)]
pub struct Entity {
    /// Its name, as [`Name::text`](crate::ast::Name::text) has it.
    pub name: String,
    /// What it is.
    pub kind: Kind,
    /// A symbol's arity, if it has just one and that is known.
    pub arity: Option<usize>,
    /// The mention that defines it, or else the first.
    pub origin: Span,
    /// The item that defines or declares it, unless it is a local variable.
    pub item: Option<Span>,
    /// The names of a procedure's parameters, or of a constructor's fields.
    pub parameters: Vec<Span>,
    /// The positions of a module's procedures and globals in [`Index::entities`].
    pub members: Vec<usize>,
    /// Whether the main file can name it with no module before it.
    pub is_visible: bool,
    /// What a call can do. In a program with errors it may be able to do more.
    pub effect: Option<Effect>,
}

/// The kinds of entity.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    /// A parameter.
    Parameter,
    /// A variable on the left side of a rule.
    Matched,
    /// A variable that an entry term reads before it assigns it.
    Input,
    /// Any other local variable.
    Variable,
    /// A global variable.
    Global,
    /// The name of a constructor's child. All constructors that have it share one entity.
    Field,
    /// The name after an import's `as`.
    Module,
    /// An imperative procedure.
    Procedure,
    /// A rewrite procedure.
    Rewrite,
    /// A compiled function.
    Compiled,
    /// A constructor or a constant.
    Constructor,
    /// The `f` of `f[n](…)`.
    Sized,
    /// A library function.
    Library(library::Entry),
}

impl Kind {
    /// Whether it is a local variable.
    pub fn is_variable(self) -> bool {
        matches!(
            self,
            Kind::Parameter | Kind::Matched | Kind::Input | Kind::Variable
        )
    }
}

/// One place where an entity is named.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    /// The name, with its `?` or its backquotes.
    pub span: Span,
    /// Its position in [`Index::entities`].
    pub entity: usize,
    /// What is done with it.
    pub access: Access,
}

/// What a mention does.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Access {
    /// It defines or declares a symbol, or it binds a parameter or a pattern's variable.
    Defines,
    /// It assigns a variable.
    Assigns,
    /// Anything else.
    Uses,
}

/// A stretch of text that has variables of its own.
#[derive(Debug)]
pub struct Scope {
    /// All of it.
    pub span: Span,
    /// Whether it is an entry term, or the first value of a global.
    pub is_entry: bool,
    /// Whether it is a procedure expression, which sees the variables of the scope around it too.
    pub is_inner: bool,
    /// The left side, if it is a rule.
    pub left: Option<Span>,
    /// The positions of its variables in [`Index::entities`].
    pub variables: std::ops::Range<usize>,
}

/// Gives the messages of [`check`](crate::check), and the index in place of the program.
pub fn build(
    request: &Request,
    sources: &mut Sources,
    files: &mut dyn Files,
) -> (Index, Vec<Diagnostic>) {
    let arena = Bump::new();
    let mut diagnostics = Vec::new();
    let mut loaded = load::load(request, sources, files, &arena, &mut diagnostics);
    let index = lower::index(
        &mut loaded,
        request.inputs,
        sources,
        &arena,
        &mut diagnostics,
    );
    (index, report::arrange(diagnostics))
}

/// The reserved words.
#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "procedure", "rewrite", "compiled", "constructor", "cache", "import", "extern", "where", "when",
    "if", "then", "else", "while", "do", "until", "for", "return", "break", "and", "or", "not",
    "mod", "true", "false", "undefined", "error", "nontermination", "inf", "nan",
];

/// The words that are keywords only in their own clauses, where they are no [`Mention`].
#[rustfmt::skip]
pub const CLAUSE_WORDS: &[&str] = &[
    "step", "to", "downto", "all", "none", "depth", "arity", "int", "int32", "uint32", "float",
    "bool", "string", "term", "in", "is", "each", "as", "global", "assert", "continue",
];

/// The classes of token.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Class {
    /// A comment.
    Comment,
    /// A name of any style.
    Name,
    /// A number.
    Number,
    /// A string.
    String,
    /// A boolean or a bottom.
    Reserved,
    /// Any other reserved word.
    Keyword,
    /// An operator or an arrow that is no word.
    Operator,
    /// Punctuation, or text that is no token.
    Other,
}

/// The tokens and comments of a text that starts at offset `start`, in order. Those inside an
/// f-string are among them.
pub fn classify(text: &str, start: u32) -> Vec<(Span, Class)> {
    let (tokens, comments) = unfold(text, start);
    let mut classes = Vec::new();
    for (token, span) in tokens {
        if token != Token::End {
            let written = &text[(span.start - start) as usize..(span.end - start) as usize];
            classes.push((span, class(token, written)));
        }
    }
    classes.extend(comments.into_iter().map(|span| (span, Class::Comment)));
    classes.sort_by_key(|&(span, _)| span);
    classes
}

fn class(token: Token, written: &str) -> Class {
    use Token::*;
    match token {
        Name | Quoted | Dotted | Wildcard => Class::Name,
        Number | Inf | Nan => Class::Number,
        String | Interpolation => Class::String,
        True | False | Undefined | Error | Nontermination => Class::Reserved,
        // The spelling decides for an operator: `and` is a keyword, and `∧` is not.
        _ if Token::keyword(written).is_some() => Class::Keyword,
        Assign | Arrow | Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Plus
        | Minus | Times | Slash | Mod | Caret | And | Or | Not | Ellipsis | At | In | NotIn => {
            Class::Operator
        }
        _ => Class::Other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_of_words_agree_with_the_lexer() {
        assert!(KEYWORDS.iter().all(|word| Token::keyword(word).is_some()));
        assert!(
            CLAUSE_WORDS
                .iter()
                .all(|word| Token::keyword(word).is_none())
        );
    }
}
