//! What the editor said that it can do. The server sends it nothing else.

use lsp_types::{CompletionItemKind, MarkupKind, SymbolKind};
use serde::Serialize;
use serde_json::{Value, json};

/// The kinds of symbol and of completion in the protocol's first version, which every editor knows.
const FIRST_KINDS: std::ops::RangeInclusive<u64> = 1..=18;

const SYMBOL_KINDS: &str = "/textDocument/documentSymbol/symbolKind/valueSet";
const COMPLETION_KINDS: &str = "/textDocument/completion/completionItemKind/valueSet";

/// The `capabilities` of an `initialize` request. One that is malformed counts as absent.
#[derive(Default)]
pub struct Client(pub Value);

impl Client {
    /// Whether the flag at a JSON pointer is set.
    pub fn can(&self, flag: &str) -> bool {
        self.0.pointer(flag) == Some(&Value::Bool(true))
    }

    /// Whether there is an object at a JSON pointer.
    pub fn has(&self, pointer: &str) -> bool {
        self.0.pointer(pointer).is_some_and(Value::is_object)
    }

    /// Whether the list at a JSON pointer has this in it, or `None` if there is no list.
    pub fn offers(&self, list: &str, choice: impl Serialize) -> Option<bool> {
        Some(self.list(list)?.contains(&json!(choice)))
    }

    fn list(&self, pointer: &str) -> Option<&Vec<Value>> {
        self.0.pointer(pointer)?.as_array()
    }

    fn knows_kind(&self, list: &str, kind: impl Serialize) -> bool {
        match self.offers(list, &kind) {
            Some(is_offered) => is_offered,
            None => json!(kind)
                .as_u64()
                .is_some_and(|number| FIRST_KINDS.contains(&number)),
        }
    }

    /// This kind of symbol, or a stand-in that the editor knows.
    pub fn symbol_kind(&self, wanted: SymbolKind) -> SymbolKind {
        let choices = [wanted, SymbolKind::FUNCTION, SymbolKind::VARIABLE];
        if let Some(known) = choices
            .into_iter()
            .find(|&kind| self.knows_kind(SYMBOL_KINDS, kind))
        {
            return known;
        }
        // A symbol must have some kind.
        let first = self.list(SYMBOL_KINDS).and_then(|kinds| kinds.first());
        first
            .and_then(|kind| serde_json::from_value(kind.clone()).ok())
            .unwrap_or(SymbolKind::FUNCTION)
    }

    /// This kind of completion, or a stand-in that the editor knows, or none.
    pub fn completion_kind(&self, wanted: CompletionItemKind) -> Option<CompletionItemKind> {
        let stand_in = match wanted {
            CompletionItemKind::CONSTANT => CompletionItemKind::VALUE,
            _ => CompletionItemKind::TEXT,
        };
        [wanted, stand_in]
            .into_iter()
            .find(|&kind| self.knows_kind(COMPLETION_KINDS, kind))
    }

    /// The form of hover text that the editor likes best.
    pub fn hover_markup(&self) -> MarkupKind {
        let formats = self
            .list("/textDocument/hover/contentFormat")
            .into_iter()
            .flatten();
        let mut known = formats.filter_map(|format| serde_json::from_value(format.clone()).ok());
        known.next().unwrap_or(MarkupKind::PlainText)
    }
}
