//! The open documents, which take the place of the files on disk.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use itgl_language::Languages;
use itgl_source::{Files, decode};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use crate::analysis::Analysis;
use crate::lines::{Encoding, Lines};
use crate::overlay::{Buffer, Overlay};
use crate::{unicode, uri};

/// The files that the editor has not opened.
pub trait Host: Files {
    /// The ITGL files in a folder and below it.
    fn programs(&mut self, folder: &Path) -> Vec<PathBuf>;
}

struct Document {
    text: String,
    version: i32,
    /// Where it is. Its imports are relative to this.
    path: PathBuf,
    identity: PathBuf,
    /// Absent until it is needed, and again when the document or anything that it reads changes.
    analysis: Option<Rc<Analysis>>,
    /// Whether the editor has the diagnostics of the present text.
    is_published: bool,
}

impl Document {
    fn invalidate(&mut self) {
        self.analysis = None;
        self.is_published = false;
    }
}

pub struct Workspace<'h> {
    host: &'h mut dyn Host,
    documents: BTreeMap<Uri, Document>,
    pub languages: Languages,
    pub folders: Vec<PathBuf>,
    pub encoding: Encoding,
    /// Whether a document may hold the substitutes of [`unicode`].
    pub has_substitutes: bool,
}

impl<'h> Workspace<'h> {
    pub fn new(host: &'h mut dyn Host, languages: Languages) -> Self {
        Workspace {
            host,
            documents: BTreeMap::new(),
            languages,
            folders: Vec::new(),
            encoding: Encoding::default(),
            has_substitutes: false,
        }
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        // A buffer that was never saved has no path, and goes by its URI.
        let path = uri::to_path(&item.uri).unwrap_or_else(|| item.uri.as_str().into());
        let identity = self.host.identity(&path);
        self.invalidate_readers(&identity);
        let document = Document {
            text: item.text,
            version: item.version,
            path,
            identity,
            analysis: None,
            is_published: false,
        };
        self.documents.insert(item.uri, document);
    }

    pub fn close(&mut self, uri: &Uri) {
        if let Some(document) = self.documents.remove(uri) {
            self.invalidate_readers(&document.identity);
        }
    }

    pub fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) -> Result<(), String> {
        let document = self.documents.get_mut(uri).ok_or_else(|| not_open(uri))?;
        for change in changes {
            let text = &mut document.text;
            let Some(range) = change.range else {
                *text = change.text;
                continue;
            };
            let mut lines = Lines::new(text, self.encoding, false);
            // An edit can cut a surrogate pair in two, and leave a half that still takes a column.
            for position in [range.start, range.end] {
                if let Some(pair) = lines.pair_around(text, position) {
                    text.replace_range(pair, &String::from_iter([unicode::FOR_SURROGATE; 2]));
                    lines = Lines::new(text, self.encoding, false);
                    self.has_substitutes = true;
                }
            }
            let start = lines.offset(text, range.start);
            let end = lines.offset(text, range.end);
            text.replace_range(start.min(end)..start.max(end), &change.text);
        }
        document.version = version;
        document.invalidate();
        let identity = document.identity.clone();
        self.invalidate_readers(&identity);
        Ok(())
    }

    /// Forgets what is known of the documents that read a file, or that may do so.
    fn invalidate_readers(&mut self, changed: &Path) {
        for document in self.documents.values_mut() {
            let analysis = document.analysis.as_ref();
            if analysis.is_none_or(|analysis| analysis.sought.contains(changed)) {
                document.invalidate();
            }
        }
    }

    pub fn invalidate_all(&mut self) {
        for document in self.documents.values_mut() {
            document.invalidate();
        }
    }

    /// The documents whose diagnostics the caller must now publish, with their versions.
    pub fn take_unpublished(&mut self) -> Vec<(Uri, i32)> {
        let mut unpublished = Vec::new();
        for (uri, document) in &mut self.documents {
            if !document.is_published {
                document.is_published = true;
                unpublished.push((uri.clone(), document.version));
            }
        }
        unpublished
    }

    /// The analysis of an open document as a main file.
    pub fn analysis(&mut self, uri: &Uri) -> Result<Rc<Analysis>, String> {
        let document = self.documents.get(uri).ok_or_else(|| not_open(uri))?;
        if let Some(analysis) = &document.analysis {
            return Ok(Rc::clone(analysis));
        }
        let path = document.path.clone();
        let text = document.text.clone();
        let analysis = Rc::new(self.analyse(&path, Some(uri), &text, &[])?);
        if let Some(document) = self.documents.get_mut(uri) {
            document.analysis = Some(Rc::clone(&analysis));
        }
        Ok(analysis)
    }

    /// Every open document, and each other program in the folders that may import something.
    pub fn programs(&mut self) -> Vec<Rc<Analysis>> {
        let mut seen = HashSet::new();
        let mut open = Vec::new();
        for (uri, document) in &self.documents {
            seen.insert(document.identity.clone());
            open.push(uri.clone());
        }
        let mut programs = Vec::new();
        for uri in open {
            programs.extend(self.analysis(&uri));
        }
        for folder in self.folders.clone() {
            for path in self.host.programs(&folder) {
                // A file that imports nothing has no name of another's, so it is spared a check.
                if seen.insert(self.host.identity(&path))
                    && let Ok(bytes) = self.host.read(&path)
                    && let Ok(text) = decode(bytes)
                    && text.contains("import")
                    && let Ok(analysis) = self.analyse(&path, None, &text, &[])
                {
                    programs.push(Rc::new(analysis));
                }
            }
        }
        programs
    }

    /// Checks a main file. What it imports comes from `drafts`, from the documents, or else from
    /// the disk.
    pub fn analyse(
        &mut self,
        path: &Path,
        uri: Option<&Uri>,
        text: &str,
        drafts: &[Buffer],
    ) -> Result<Analysis, String> {
        let buffers = self.documents.iter().map(|(uri, document)| Buffer {
            uri,
            identity: &document.identity,
            text: &document.text,
        });
        let overlay = Overlay {
            disk: self.host,
            buffers: drafts.iter().copied().chain(buffers).collect(),
            sought: HashSet::new(),
        };
        Analysis::new(path, uri, text, overlay, self.languages, self.encoding)
    }
}

fn not_open(uri: &Uri) -> String {
    format!("`{}` is not open", uri.as_str())
}
