//! The checker's messages, as the protocol has them.

use itgl_source::Span;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity};

use crate::analysis::Analysis;

/// The messages for the main file. An error that lies wholly in other files is shown at the import
/// that leads there, and such a warning is left for when its own file is opened.
pub fn diagnostics(analysis: &Analysis) -> Vec<Diagnostic> {
    analysis.diagnostics.iter().filter_map(|diagnostic| convert(analysis, diagnostic)).collect()
}

fn convert(analysis: &Analysis, diagnostic: &itgl_source::Diagnostic) -> Option<Diagnostic> {
    let here = diagnostic.places().find(|&(span, _)| analysis.is_in_main(span));
    let (span, mut message) = match (here, diagnostic.span()) {
        (Some((span, "")), _) => (span, diagnostic.message().into()),
        (Some((span, label)), _) => (span, format!("{}\n{label}", diagnostic.message())),
        (None, None) => (beginning(analysis), diagnostic.message().into()),
        (None, Some(_)) if !diagnostic.is_error() => return None,
        (None, Some(span)) => (
            import_of(analysis, span),
            format!("{}\nin {}", diagnostic.message(), analysis.sources.place(span)),
        ),
    };
    for (title, remark) in diagnostic.titled_remarks() {
        message += &format!("\n{title}: {remark}");
    }
    let related = diagnostic.places().filter(|&place| Some(place) != here).filter_map(|(span, label)| {
        let message = if label.is_empty() { diagnostic.message() } else { label }.into();
        Some(DiagnosticRelatedInformation { location: analysis.location(span)?, message })
    });
    Some(Diagnostic {
        range: analysis.range(span),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        source: Some("itgl".into()),
        message,
        related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
        ..Diagnostic::default()
    })
}

fn beginning(analysis: &Analysis) -> Span {
    let start = analysis.main().span.start;
    Span { start, end: start }
}

/// The import in the main file through which a place was first reached.
fn import_of(analysis: &Analysis, mut span: Span) -> Span {
    while !analysis.is_in_main(span) {
        let file = analysis.file_of(span);
        let imports = &analysis.index.imports;
        match imports.iter().find(|(at, identity)| *identity == file.identity && at.start < file.span.start) {
            Some(&(import, _)) => span = import,
            None => return beginning(analysis),
        }
    }
    span
}
