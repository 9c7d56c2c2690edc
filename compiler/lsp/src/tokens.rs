//! Semantic tokens. They cover keywords, literals and comments too, so an editor needs no grammar.

use itgl_syntax::index::{Access, CLAUSE_WORDS, Class, Kind, Mention};
use lsp_types::{
    Position, SemanticToken, SemanticTokenModifier, SemanticTokenType, SemanticTokens, SemanticTokensLegend,
};

use crate::analysis::Analysis;

/// A type's number is its place in the legend.
#[derive(Clone, Copy)]
enum Type {
    Variable,
    Parameter,
    Function,
    Constant,
    Constructor,
    Keyword,
    Operator,
    Number,
    String,
    Comment,
}

const TYPES: [&str; 10] = [
    "variable",
    "parameter",
    "function",
    "enumMember",
    "type",
    "keyword",
    "operator",
    "number",
    "string",
    "comment",
];

const MODIFIERS: [&str; 3] = ["declaration", "modification", "defaultLibrary"];
const DECLARATION: u32 = 1;
const MODIFICATION: u32 = 2;
const LIBRARY: u32 = 4;

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.map(SemanticTokenType::new).into(),
        token_modifiers: MODIFIERS.map(SemanticTokenModifier::new).into(),
    }
}

pub fn tokens(analysis: &Analysis) -> SemanticTokens {
    let (mut data, mut last) = (Vec::new(), Position::default());
    for &(span, class) in &analysis.tokens {
        let mention = analysis.mention_at(span.start).filter(|mention| span.end <= mention.span.end);
        let (kind, modifiers) = match (class, mention) {
            (Class::Comment, _) => (Type::Comment, 0),
            (_, Some(mention)) => of_mention(analysis, mention),
            (Class::Name, _) if CLAUSE_WORDS.contains(&analysis.sources.snippet(span)) => (Type::Keyword, 0),
            (Class::Name | Class::Other, _) => continue,
            (Class::Number, _) => (Type::Number, 0),
            (Class::String, _) => (Type::String, 0),
            (Class::Reserved, _) => (Type::Constant, LIBRARY),
            (Class::Keyword, _) => (Type::Keyword, 0),
            (Class::Operator, _) => (Type::Operator, 0),
        };
        // No token holds a line break.
        let lsp_types::Range { start, end } = analysis.range(span);
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character - if start.line == last.line { last.character } else { 0 },
            length: end.character - start.character,
            token_type: kind as u32,
            token_modifiers_bitset: modifiers,
        });
        last = start;
    }
    SemanticTokens { result_id: None, data }
}

fn of_mention(analysis: &Analysis, mention: &Mention) -> (Type, u32) {
    let entity = &analysis.index.entities[mention.entity];
    let kind = match entity.kind {
        Kind::Parameter => Type::Parameter,
        Kind::Matched | Kind::Input | Kind::Variable => Type::Variable,
        Kind::Procedure | Kind::Rewrite | Kind::Compiled => Type::Function,
        Kind::Constructor if entity.arity == Some(0) => Type::Constant,
        Kind::Constructor | Kind::Sized => Type::Constructor,
        Kind::Library(_) => return (Type::Function, LIBRARY),
    };
    let modifiers = match mention.access {
        Access::Defines => DECLARATION,
        Access::Assigns => MODIFICATION,
        Access::Uses => 0,
    };
    (kind, modifiers)
}
