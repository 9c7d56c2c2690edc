//! Messages for the person who wrote the program.

use crate::Span;

/// An error or a warning: what is wrong, where, and what to do.
/// [`Sources::render`](crate::Sources::render) turns it into text.
#[derive(Clone, PartialEq, Eq, Debug)]
#[must_use]
pub struct Diagnostic {
    is_error: bool,
    pub(crate) message: String,
    /// The main place comes first.
    pub(crate) labels: Vec<Label>,
    pub(crate) footers: Vec<Footer>,
    fix: Option<Box<Fix>>,
}

/// A change to the text that an editor can make, to do what a message advises.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Fix {
    /// What a menu calls it.
    pub title: String,
    /// Each place with its new text. The places do not overlap, and an empty one is an insertion.
    pub edits: Vec<(Span, String)>,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub(crate) struct Label {
    pub span: Span,
    pub text: String,
    pub is_main: bool,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub(crate) enum Footer {
    Note(String),
    Help(String),
}

impl Diagnostic {
    /// Something that stops the program from running, or that stopped it.
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            is_error: true,
            message: message.into(),
            labels: Vec::new(),
            footers: Vec::new(),
            fix: None,
        }
    }

    /// Something that is allowed but probably not meant.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            is_error: false,
            ..Diagnostic::error(message)
        }
    }

    /// Gives the main place. The label may be empty, and [`Span::NONE`] adds nothing.
    pub fn at(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        if span != Span::NONE {
            let label = Label {
                span,
                text: label.into(),
                is_main: true,
            };
            self.labels.insert(0, label);
        }
        self
    }

    /// Adds a place that explains the main one.
    pub fn also(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        if span != Span::NONE {
            self.labels.push(Label {
                span,
                text: label.into(),
                is_main: false,
            });
        }
        self
    }

    /// Adds a fact.
    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.footers.push(Footer::Note(text.into()));
        self
    }

    /// Adds what to do.
    pub fn help(mut self, text: impl Into<String>) -> Diagnostic {
        self.footers.push(Footer::Help(text.into()));
        self
    }

    /// Gives the change that mends it. Only an editor shows this, so the advice must say it too.
    pub fn fix(
        mut self,
        title: impl Into<String>,
        edits: impl IntoIterator<Item = (Span, String)>,
    ) -> Diagnostic {
        self.fix = Some(Box::new(Fix {
            title: title.into(),
            edits: edits.into_iter().collect(),
        }));
        self
    }

    /// Gives the [fix](Diagnostic::fix) that writes `text` in one place.
    pub fn replace(self, span: Span, text: &str) -> Diagnostic {
        self.fix(format!("Write `{text}`"), [(span, text.into())])
    }

    /// The change that mends it, if one is known.
    pub fn quick_fix(&self) -> Option<&Fix> {
        self.fix.as_deref()
    }

    /// Whether this is an error rather than a warning.
    pub fn is_error(&self) -> bool {
        self.is_error
    }

    /// The headline.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The main place, if there is one.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    /// Every place with its label, the main one first.
    pub fn places(&self) -> impl Iterator<Item = (Span, &str)> {
        self.labels
            .iter()
            .map(|label| (label.span, label.text.as_str()))
    }

    /// The notes and the advice, each after the word that introduces it.
    pub fn titled_remarks(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.footers.iter().map(|footer| match footer {
            Footer::Note(text) => ("note", text.as_str()),
            Footer::Help(text) => ("help", text.as_str()),
        })
    }

    /// The notes and the advice, in order.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        self.titled_remarks().map(|(_, text)| text)
    }
}
