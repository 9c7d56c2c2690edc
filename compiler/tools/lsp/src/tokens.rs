//! Semantic tokens. They cover keywords, literals and comments too, so an editor needs no grammar.

use itgl_source::Span;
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
    // The protocol has a type's place in the legend, from which some may be missing.
    let type_numbers = TYPES.map(|name| {
        legend
            .token_types
            .iter()
            .position(|known| known.as_str() == name)
    });
    let mut data = Vec::new();
    let mut last = Position::default();
    for &(span, class) in &analysis.tokens {
        let Some((kind, modifier)) = classify(analysis, span, class) else {
            continue;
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
        // Each token is placed relative to the one before.
        let origin = if start.line == last.line {
            last.character
        } else {
            0
        };
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character - origin,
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

/// The type and the modifier of a token, unless it is to have no colour.
fn classify(analysis: &Analysis, span: Span, class: Class) -> Option<(Type, Option<&'static str>)> {
    // A mention can be several tokens, as `?x` is, and a comment can stand between them.
    if class != Class::Comment
        && let Some(mention) = analysis.mention_at(span.start)
        && span.end <= mention.span.end
    {
        return Some(of_mention(analysis, mention));
    }
    let kind = match class {
        Class::Name if CLAUSE_WORDS.contains(&analysis.sources.snippet(span)) => Type::Keyword,
        Class::Name | Class::Other => return None,
        Class::Reserved => return Some((Type::Constant, Some(LIBRARY))),
        Class::Comment => Type::Comment,
        Class::Number => Type::Number,
        Class::String => Type::String,
        Class::Keyword => Type::Keyword,
        Class::Operator => Type::Operator,
    };
    Some((kind, None))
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
