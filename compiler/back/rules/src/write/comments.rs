//! Finding what each comment is about.
//!
//! An *anchor* is something above which comments can be written: an item, a rule or a statement. A
//! comment belongs to the anchor on whose line it stands, or else to the next. If that would take
//! it out of the anchor that it is inside, it stays with the one before. Between items, a run of
//! comments that does not touch the next item is a paragraph of its own.
//!
//! ```text
//! # About the file.          a paragraph, since an empty line follows
//!
//! # About p.                 belongs to the next anchor, p
//! procedure p(x) {
//!   y ← x;  # The copy.      belongs to the anchor on its line, y ← x
//!   y
//!   # The end.               belongs to y, since the next anchor is outside p
//! };;
//! ```

use std::collections::BTreeMap;

use itgl_program::Program;
use itgl_source::{Sources, Span};

/// Comments on consecutive lines, and where the first starts.
type Paragraph = (u32, Vec<String>);

/// The comments that have not been written yet, as lines of ITGL.
#[derive(Default)]
pub struct Comments {
    /// By the start of their anchor.
    attached: BTreeMap<u32, Vec<String>>,
    /// Those that have no anchor.
    free: Vec<Paragraph>,
}

/// A comment that says this and cannot end early.
pub fn line(text: &str) -> String {
    let ends_line = |c: char| (c.is_control() && c != '\t') || matches!(c, '\u{2028}' | '\u{2029}');
    format!("#{}", text.replace(ends_line, " ").trim_end())
}

fn is_in_library(comment: Span, sources: &Sources) -> bool {
    let file = sources.file(comment);
    file.is_some_and(|file| sources.name(file).starts_with("<library>/"))
}

/// A sweep through the anchors, in step with the comments.
struct Sweep<'a> {
    sources: &'a Sources,
    is_rec: bool,
    /// In the order of their starts.
    anchors: Vec<Span>,
    /// How many of them start before the current comment.
    passed: usize,
    /// The farthest end of those, which is that of the latest item.
    item_end: u32,
}

impl Sweep<'_> {
    fn advance_to(&mut self, comment: Span) {
        while let Some(anchor) = self.anchors.get(self.passed)
            && anchor.start <= comment.start
        {
            self.item_end = self.item_end.max(anchor.end);
            self.passed += 1;
        }
    }

    fn next_anchor(&self) -> Option<u32> {
        self.anchors.get(self.passed).map(|anchor| anchor.start)
    }

    /// The text between two places, if they are in one file.
    fn between(&self, start: u32, end: u32) -> Option<&str> {
        let text = self.sources.snippet(Span { start, end });
        (text.len() == (end - start) as usize).then_some(text)
    }

    /// The start of the anchor before a comment, if the comment stays with it. `previous_end` is
    /// the end of the comment before.
    fn earlier_anchor(&self, comment: Span, previous_end: u32) -> Option<u32> {
        let anchor = self.anchors[..self.passed].last()?;
        let is_last_inside =
            |end| comment.start < end && self.next_anchor().is_none_or(|next| next >= end);
        let stays = self.follows_code(anchor.start.max(previous_end), comment)
            || is_last_inside(anchor.end)
            || is_last_inside(self.item_end);
        stays.then_some(anchor.start)
    }

    /// Whether a comment is on the same line as code that starts at `start`.
    fn follows_code(&self, start: u32, comment: Span) -> bool {
        let Some(gap) = self.between(start, comment.start) else {
            return false;
        };
        match gap.rsplit_once('\n') {
            None => true,
            // In REC nothing runs over two lines, so code on a later line is not the anchor's.
            Some((_, line)) => !self.is_rec && !line.trim().is_empty(),
        }
    }

    /// Whether a place is on a comment's line or the next.
    fn touches(&self, comment: Span, next: u32) -> bool {
        let gap = self.between(comment.end, next);
        gap.is_some_and(|gap| gap.matches('\n').nth(1).is_none())
    }

    /// Whether the comment that starts at `next` goes on with the same paragraph.
    fn continues(&self, comment: Span, next: u32) -> bool {
        let gap = self.between(comment.end, next);
        self.touches(comment, next) && gap.is_some_and(|gap| gap.trim().is_empty())
    }
}

impl Comments {
    pub fn new(program: &Program, sources: &Sources, mut anchors: Vec<Span>) -> Comments {
        anchors.sort_unstable();
        let is_rec = program.sorts.is_some();
        let mut sweep = Sweep {
            sources,
            is_rec,
            anchors,
            passed: 0,
            item_end: 0,
        };
        let mut comments = Comments::default();
        let mut open: Option<Paragraph> = None;
        let mut last_end = 0;
        let mut own = program.comments.clone();
        own.retain(|&span| !is_in_library(span, sources));
        for (index, &span) in own.iter().enumerate() {
            sweep.advance_to(span);
            // A comment starts with `//`, `#` or `%`.
            let text = sources.snippet(span);
            let text = line(text.strip_prefix("//").unwrap_or(&text[1..]));
            let previous_end = std::mem::replace(&mut last_end, span.end);
            if let Some(anchor) = sweep.earlier_anchor(span, previous_end) {
                comments.attached.entry(anchor).or_default().push(text);
                continue;
            }

            let (start, mut lines) = open.take().unwrap_or((span.start, Vec::new()));
            lines.push(text);
            let next_anchor = sweep.next_anchor();
            let comment_before_anchor = own
                .get(index + 1)
                .filter(|next| next_anchor.is_none_or(|anchor| next.start < anchor));
            let is_inside_item = span.start < sweep.item_end;
            if comment_before_anchor.is_some_and(|next| sweep.continues(span, next.start)) {
                open = Some((start, lines));
            } else if let Some(anchor) = next_anchor
                && (is_inside_item
                    || comment_before_anchor.is_none() && sweep.touches(span, anchor))
            {
                comments.attached.entry(anchor).or_default().extend(lines);
            } else {
                comments.free.push((start, lines));
            }
        }
        comments.free.extend(open);
        comments
    }

    /// The comments of the anchor that starts where this span does. Each is given once.
    pub fn take(&mut self, anchor: Span) -> Vec<String> {
        self.attached.remove(&anchor.start).unwrap_or_default()
    }

    /// The paragraphs, and the comments whose anchors were not written.
    pub fn rest(self) -> impl Iterator<Item = Paragraph> {
        self.free.into_iter().chain(self.attached)
    }
}
