//! The checker's messages, as the protocol has them.

use itgl_source::Span;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity};

use crate::analysis::Analysis;
use crate::client::Client;

/// The messages for the main file. An error that lies wholly in other files is shown at the import
/// that leads there, and such a warning is left for when its own file is opened.
pub fn diagnostics(analysis: &Analysis, client: &Client) -> Vec<Diagnostic> {
    analysis
        .diagnostics
        .iter()
        .filter_map(|diagnostic| convert(analysis, diagnostic, client))
        .collect()
}

/// One message, unless it is not for the main file.
pub fn convert(
    analysis: &Analysis,
    diagnostic: &itgl_source::Diagnostic,
    client: &Client,
) -> Option<Diagnostic> {
    let takes_related = client.can("/textDocument/publishDiagnostics/relatedInformation");
    let here = diagnostic
        .places()
        .find(|&(span, _)| analysis.is_in_main(span));
    let mut message = diagnostic.message().to_owned();
    let span = if let Some((span, label)) = here {
        if !label.is_empty() {
            message += &format!("\n{label}");
        }
        span
    } else if let Some(elsewhere) = diagnostic.span() {
        if !diagnostic.is_error() {
            return None;
        }
        message += &format!("\nin {}", analysis.sources.place(elsewhere));
        import_of(analysis, elsewhere)
    } else {
        beginning(analysis)
    };
    for (title, remark) in diagnostic.titled_remarks() {
        message += &format!("\n{title}: {remark}");
    }
    let mut related = Vec::new();
    for (span, label) in diagnostic.places().filter(|&place| Some(place) != here) {
        let label = if label.is_empty() {
            diagnostic.message()
        } else {
            label
        };
        if !takes_related {
            message += &format!("\n{}: {label}", analysis.sources.place(span));
        } else if let Some(location) = analysis.location(span) {
            related.push(DiagnosticRelatedInformation {
                location,
                message: label.into(),
            });
        }
    }
    Some(Diagnostic {
        range: analysis.range(span),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        source: Some("itgl".into()),
        message,
        related_information: (!related.is_empty()).then_some(related),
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
        // Files are in the order in which they were read. An import in an earlier one leads towards
        // the main file, even if the imports form a cycle.
        let mut imports = analysis.index.imports.iter();
        match imports.find(|(at, target)| *target == file.identity && at.start < file.span.start) {
            Some(&(import, _)) => span = import,
            None => return beginning(analysis),
        }
    }
    span
}
