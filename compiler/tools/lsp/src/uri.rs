//! Between `file:` URIs and paths, and between strict URIs and those that editors send.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use serde_json::Value;

/// The editor's own spellings of the URIs that had to be escaped, by which it knows its documents.
#[derive(Default)]
pub struct Spellings(HashMap<String, String>);

impl Spellings {
    /// Makes a URI from the editor a strict one.
    pub fn admit(&mut self, uri: &mut Value) {
        if let Value::String(written) = uri
            && let Some(strict) = parse(written).filter(|strict| strict.as_str() != written)
        {
            self.0.insert(
                strict.as_str().into(),
                std::mem::replace(written, strict.as_str().into()),
            );
        }
    }

    /// Undoes that throughout a message to the editor.
    pub fn restore(&self, message: &mut Value) {
        match message {
            _ if self.0.is_empty() => {}
            Value::Array(elements) => elements
                .iter_mut()
                .for_each(|element| self.restore(element)),
            Value::Object(fields) => {
                if let Some(written) = fields.get("uri").and_then(|uri| self.0.get(uri.as_str()?)) {
                    fields["uri"] = written.as_str().into();
                }
                fields.values_mut().for_each(|field| self.restore(field));
            }
            _ => {}
        }
    }
}

/// Reads a URI in which some characters may lack their escapes, as `[` and `]` do in Helix's.
pub fn parse(text: &str) -> Option<Uri> {
    text.parse()
        .ok()
        .or_else(|| escaped(text.as_bytes(), b"%:?#@!$&'()*+,;=").parse().ok())
}

/// With escapes for all but the bytes that never need one, and those that are `kept`.
fn escaped(bytes: &[u8], kept: &[u8]) -> String {
    let mut text = String::new();
    for &byte in bytes {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) || kept.contains(&byte) {
            text.push(byte.into());
        } else {
            _ = write!(text, "%{byte:02X}");
        }
    }
    text
}

/// The path of a local file. Anything else, such as a buffer that was never saved, has none.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri
        .authority()
        .is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    let path = uri.path().as_estr().decode().into_string().ok()?;
    (uri.scheme()?.eq_lowercase("file") && is_local).then(|| PathBuf::from(&*path))
}

/// The URI of an absolute path.
pub fn from_path(path: &Path) -> Option<Uri> {
    let bytes = path
        .is_absolute()
        .then_some(path)?
        .as_os_str()
        .as_encoded_bytes();
    format!("file://{}", escaped(bytes, b"")).parse().ok()
}
