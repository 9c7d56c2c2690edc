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
    Field,
    Module,
}

const TYPES: [&str; 12] = [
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
    "property",
    "namespace",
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
    for (span, (kind, modifier)) in coloured(analysis) {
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

/// A type and a modifier.
type Colour = (Type, Option<&'static str>);

/// The stretches of the main file that have a colour, in order.
fn coloured(analysis: &Analysis) -> Vec<(Span, Colour)> {
    let mentions = &analysis.index.mentions;
    let mut stretches = Vec::new();
    for &(token, class) in &analysis.tokens {
        // A mention can be several tokens, as `?x` is, and a comment can stand between them. A
        // token can be several mentions, as `t.left` is.
        let first = mentions.partition_point(|mention| mention.span.end <= token.start);
        let count = mentions[first..].partition_point(|mention| mention.span.start < token.end);
        if count == 0 || class == Class::Comment {
            stretches.extend(of_class(analysis, token, class).map(|colour| (token, colour)));
            continue;
        }
        for mention in &mentions[first..first + count] {
            let shared = Span {
                start: token.start.max(mention.span.start),
                end: token.end.min(mention.span.end),
            };
            stretches.push((shared, of_mention(analysis, mention)));
        }
    }
    stretches
}

fn of_class(analysis: &Analysis, span: Span, class: Class) -> Option<Colour> {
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

fn of_mention(analysis: &Analysis, mention: &Mention) -> Colour {
    let entity = &analysis.index.entities[mention.entity];
    let kind = match entity.kind {
        Kind::Parameter => Type::Parameter,
        Kind::Matched | Kind::Input | Kind::Variable | Kind::Global => Type::Variable,
        Kind::Field => Type::Field,
        Kind::Module => Type::Module,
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
