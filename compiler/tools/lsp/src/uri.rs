//! Between `file:` URIs and paths, and between strict URIs and those that editors send.
//!
//! `lsp_types::Uri` parses and `percent-encoding` escapes. The `url` crate would also convert
//! paths, but it brings in ICU for names of hosts, which lengthens the first build. It would also
//! respell a URI, and an editor knows its documents by its own spelling.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::Value;

/// What is escaped in a path: all but RFC 3986's unreserved characters and `/`.
const IN_PATH: &AsciiSet = &without(NON_ALPHANUMERIC, b"-._~/");

/// What is escaped in a whole URI. Its delimiters and its escapes must stay as they are.
const IN_URI: &AsciiSet = &without(IN_PATH, b"%:?#@!$&'()*+,;=");

const fn without(set: &AsciiSet, bytes: &[u8]) -> AsciiSet {
    match bytes {
        [] => set.union(AsciiSet::EMPTY),
        [first, rest @ ..] => without(&set.remove(*first), rest),
    }
}

/// Reads a URI in which some characters may lack their escapes, as `[` and `]` do in Helix's.
pub fn parse(text: &str) -> Option<Uri> {
    if let Ok(uri) = text.parse() {
        return Some(uri);
    }
    let escaped = percent_encode(text.as_bytes(), IN_URI).to_string();
    escaped.parse().ok()
}

/// The path of a local file. Anything else, such as a buffer that was never saved, has none.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri
        .authority()
        .is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    if !is_local || !uri.scheme()?.eq_lowercase("file") {
        return None;
    }
    let path = uri.path().as_estr().decode().into_string().ok()?;
    Some(PathBuf::from(&*path))
}

/// The URI of an absolute path.
pub fn from_path(path: &Path) -> Option<Uri> {
    if !path.is_absolute() {
        return None;
    }
    let escaped = percent_encode(path.as_os_str().as_encoded_bytes(), IN_PATH);
    format!("file://{escaped}").parse().ok()
}

/// The editor's own spelling of each URI that had to be escaped, by the strict one.
#[derive(Default)]
pub struct Spellings(HashMap<String, String>);

impl Spellings {
    /// Makes the URI of the document in a message's parameters a strict one.
    pub fn admit(&mut self, params: &mut Value) {
        if let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri")
            && let Some(strict) = parse(uri)
            && strict.as_str() != uri
        {
            let written = std::mem::replace(uri, strict.as_str().into());
            self.0.insert(strict.as_str().into(), written);
        }
    }

    /// Undoes that throughout a message to the editor.
    pub fn restore(&self, message: &mut Value) {
        // With most editors there is nothing to undo, and a message need not be searched.
        if self.0.is_empty() {
            return;
        }
        match message {
            Value::Array(elements) => {
                for element in elements {
                    self.restore(element);
                }
            }
            Value::Object(fields) => {
                if let Some(Value::String(uri)) = fields.get_mut("uri")
                    && let Some(written) = self.0.get(uri)
                {
                    uri.clone_from(written);
                }
                // In a workspace edit the URIs are keys.
                if let Some(Value::Object(changes)) = fields.get_mut("changes") {
                    for (strict, written) in &self.0 {
                        if let Some(edits) = changes.remove(strict) {
                            changes.insert(written.clone(), edits);
                        }
                    }
                }
                for field in fields.values_mut() {
                    self.restore(field);
                }
            }
            _ => {}
        }
    }
}
