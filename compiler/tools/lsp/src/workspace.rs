//! The open documents, which take the place of the files on disk.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use itgl_source::{Files, decode};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use crate::analysis::Analysis;
use crate::lines::{Encoding, Lines};
use crate::{Host, unicode, uri};

pub struct Document {
    pub text: String,
    pub version: i32,
    /// Where it is. Its imports are relative to this.
    path: PathBuf,
    identity: PathBuf,
    /// Absent until it is needed, and again when the document or anything that it reads changes.
    analysis: Option<Rc<Analysis>>,
    /// Whether the editor has the diagnostics of the present text.
    pub is_published: bool,
}

pub struct Workspace<'h> {
    host: &'h mut dyn Host,
    pub documents: BTreeMap<Uri, Document>,
    pub folders: Vec<PathBuf>,
    pub encoding: Encoding,
    /// Whether a document may hold the substitutes of [`unicode`].
    pub has_substitutes: bool,
}

impl<'h> Workspace<'h> {
    pub fn new(host: &'h mut dyn Host) -> Self {
        Workspace {
            host,
            documents: BTreeMap::new(),
            folders: Vec::new(),
            encoding: Encoding::default(),
            has_substitutes: false,
        }
    }

    pub fn open(
        &mut self,
        TextDocumentItem {
            uri, version, text, ..
        }: TextDocumentItem,
    ) {
        let path = uri::to_path(&uri).unwrap_or_else(|| uri.as_str().into());
        let identity = self.host.identity(&path);
        self.invalidate(Some(&identity));
        self.documents.insert(
            uri,
            Document {
                text,
                version,
                path,
                identity,
                analysis: None,
                is_published: false,
            },
        );
    }

    pub fn close(&mut self, uri: &Uri) {
        if let Some(document) = self.documents.remove(uri) {
            self.invalidate(Some(&document.identity));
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
        (document.version, document.analysis, document.is_published) = (version, None, false);
        let identity = document.identity.clone();
        self.invalidate(Some(&identity));
        Ok(())
    }

    /// Forgets what is known of the documents that lead to a file, or of all of them.
    pub fn invalidate(&mut self, changed: Option<&Path>) {
        for document in self.documents.values_mut() {
            let analysis = document.analysis.as_ref();
            if analysis
                .zip(changed)
                .is_none_or(|(analysis, changed)| analysis.sought.contains(changed))
            {
                (document.analysis, document.is_published) = (None, false);
            }
        }
    }

    /// The analysis of an open document as a main file.
    pub fn analysis(&mut self, uri: &Uri) -> Result<Rc<Analysis>, String> {
        let document = self.documents.get(uri).ok_or_else(|| not_open(uri))?;
        if let Some(analysis) = &document.analysis {
            return Ok(analysis.clone());
        }
        let (path, text) = (document.path.clone(), document.text.clone());
        let analysis = Rc::new(Analysis::new(&path, Some(uri), &text, self.overlay())?);
        self.documents
            .entry(uri.clone())
            .and_modify(|document| document.analysis = Some(analysis.clone()));
        Ok(analysis)
    }

    /// Visits every open document, and each other program in the folders that may import something.
    pub fn each_program(&mut self, mut visit: impl FnMut(&Analysis)) {
        for uri in self.documents.keys().cloned().collect::<Vec<_>>() {
            self.analysis(&uri)
                .iter()
                .for_each(|analysis| visit(analysis));
        }
        let mut seen: HashSet<_> = self
            .documents
            .values()
            .map(|document| document.identity.clone())
            .collect();
        let paths: Vec<_> = self
            .folders
            .iter()
            .flat_map(|folder| self.host.programs(folder))
            .collect();
        for path in paths {
            if seen.insert(self.host.identity(&path))
                && let Some(text) = self
                    .host
                    .read(&path)
                    .ok()
                    .and_then(|bytes| decode(bytes).ok())
                && text.contains("import")
                && let Ok(analysis) = Analysis::new(&path, None, &text, self.overlay())
            {
                visit(&analysis);
            }
        }
    }

    fn overlay(&mut self) -> Overlay<'_> {
        Overlay {
            host: self.host,
            documents: &self.documents,
            encoding: self.encoding,
            sought: HashSet::new(),
        }
    }
}

fn not_open(uri: &Uri) -> String {
    format!("`{}` is not open", uri.as_str())
}

/// The files as the editor sees them.
pub struct Overlay<'w> {
    pub host: &'w mut dyn Host,
    documents: &'w BTreeMap<Uri, Document>,
    pub encoding: Encoding,
    /// The identity of every file that was asked for, whether or not it exists.
    pub sought: HashSet<PathBuf>,
}

impl<'w> Overlay<'w> {
    pub fn document(&self, identity: &Path) -> Option<(&'w Uri, &'w Document)> {
        self.documents
            .iter()
            .find(|(_, document)| document.identity == identity)
    }
}

impl Files for Overlay<'_> {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let identity = self.identity(path);
        match self.document(&identity) {
            Some((_, document)) => Ok(document.text.clone().into_bytes()),
            None => self.host.read(path),
        }
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        let identity = self.host.identity(path);
        self.sought.insert(identity.clone());
        identity
    }
}
