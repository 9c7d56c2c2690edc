//! Between `file:` URIs and paths.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// The path of a local file. Anything else, such as a buffer that was never saved, has none.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri.authority().is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    let path = uri.path().as_estr().decode().into_string().ok()?;
    (uri.scheme()?.eq_lowercase("file") && is_local).then(|| PathBuf::from(&*path))
}

/// The URI of an absolute path.
pub fn from_path(path: &Path) -> Option<Uri> {
    let mut uri = String::from("file://");
    for &byte in path.is_absolute().then_some(path)?.as_os_str().as_encoded_bytes() {
        match byte {
            b'/' | b'-' | b'.' | b'_' | b'~' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
                uri.push(byte.into())
            }
            _ => _ = write!(uri, "%{byte:02X}"),
        }
    }
    uri.parse().ok()
}
