//! Semantic tokens. They cover keywords, literals and comments too, so an editor needs no grammar.

use itgl_syntax::index::{Access, CLAUSE_WORDS, Class, Kind, Mention};
use lsp_types::{
    Position, SemanticToken, SemanticTokenModifier, SemanticTokenType, SemanticTokens,
    SemanticTokensLegend,
};

use crate::analysis::Analysis;
use crate::client::Client;

/// A type's number is its place in [`TYPES`].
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

const DECLARATION: &str = "declaration";
const MODIFICATION: &str = "modification";
const LIBRARY: &str = "defaultLibrary";
const MODIFIERS: [&str; 3] = [DECLARATION, MODIFICATION, LIBRARY];

/// The types and the modifiers that the editor knows. One that lists none gets them all.
pub fn legend(client: &Client) -> SemanticTokensLegend {
    let knows = |list: &str, name: &str| {
        client
            .offers(&format!("/textDocument/semanticTokens/{list}"), name)
            .unwrap_or(true)
    };
    let types = TYPES.into_iter().filter(|name| knows("tokenTypes", name));
    let modifiers = MODIFIERS
        .into_iter()
        .filter(|name| knows("tokenModifiers", name));
    SemanticTokensLegend {
        token_types: types.map(SemanticTokenType::new).collect(),
        token_modifiers: modifiers.map(SemanticTokenModifier::new).collect(),
    }
}

pub fn tokens(analysis: &Analysis, client: &Client) -> SemanticTokens {
    let legend = legend(client);
    let type_numbers = TYPES.map(|name| {
        legend
            .token_types
            .iter()
            .position(|known| known.as_str() == name)
    });
    let (mut data, mut last) = (Vec::new(), Position::default());
    for &(span, class) in &analysis.tokens {
        let mention = analysis
            .mention_at(span.start)
            .filter(|mention| span.end <= mention.span.end);
        let (kind, modifier) = match (class, mention) {
            (Class::Comment, _) => (Type::Comment, None),
            (_, Some(mention)) => of_mention(analysis, mention),
            (Class::Name, _) if CLAUSE_WORDS.contains(&analysis.sources.snippet(span)) => {
                (Type::Keyword, None)
            }
            (Class::Name | Class::Other, _) => continue,
            (Class::Number, _) => (Type::Number, None),
            (Class::String, _) => (Type::String, None),
            (Class::Reserved, _) => (Type::Constant, Some(LIBRARY)),
            (Class::Keyword, _) => (Type::Keyword, None),
            (Class::Operator, _) => (Type::Operator, None),
        };
        let Some(type_number) = type_numbers[kind as usize] else {
            continue;
        };
        let modifier_number = legend
            .token_modifiers
            .iter()
            .position(|known| Some(known.as_str()) == modifier);
        // No token holds a line break.
        let lsp_types::Range { start, end } = analysis.range(span);
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character
                - if start.line == last.line {
                    last.character
                } else {
                    0
                },
            length: end.character - start.character,
            token_type: type_number as u32,
            token_modifiers_bitset: modifier_number.map_or(0, |number| 1 << number),
        });
        last = start;
    }
    SemanticTokens {
        result_id: None,
        data,
    }
}

fn of_mention(analysis: &Analysis, mention: &Mention) -> (Type, Option<&'static str>) {
    let entity = &analysis.index.entities[mention.entity];
    let kind = match entity.kind {
        Kind::Parameter => Type::Parameter,
        Kind::Matched | Kind::Input | Kind::Variable => Type::Variable,
        Kind::Procedure | Kind::Rewrite | Kind::Compiled => Type::Function,
        Kind::Constructor if entity.arity == Some(0) => Type::Constant,
        Kind::Constructor | Kind::Sized => Type::Constructor,
        Kind::Library(_) => return (Type::Function, Some(LIBRARY)),
    };
    let modifier = match mention.access {
        Access::Defines => Some(DECLARATION),
        Access::Assigns => Some(MODIFICATION),
        Access::Uses => None,
    };
    (kind, modifier)
}
