//! Finding what each comment is about.
//!
//! An *anchor* is something above which comments can be written: an item, a rule or a statement. A
//! comment belongs to the anchor on whose line it stands, or else to the next. If that would take it
//! out of the anchor that it is inside, it stays with the one before. Between items, a run of comments
//! that does not touch the next item is a paragraph of its own.

use std::collections::BTreeMap;

use itgl_program::Program;
use itgl_source::{Sources, Span};

/// The comments that have not been written yet, as lines of ITGL.
#[derive(Default)]
pub struct Comments {
    /// By the start of their anchor.
    attached: BTreeMap<u32, Vec<String>>,
    /// The paragraphs, and where each starts.
    pub free: Vec<(u32, Vec<String>)>,
}

/// A comment that says this and cannot end early.
pub fn line(text: &str) -> String {
    let ends_line = |c: char| c.is_control() && c != '\t' || matches!(c, '\u{2028}' | '\u{2029}');
    format!("#{}", text.replace(ends_line, " ").trim_end())
}

impl Comments {
    pub fn new(program: &Program, sources: &Sources, mut anchors: Vec<Span>) -> Comments {
        anchors.sort_unstable();
        // The text between two places, if they are in one file.
        let between = |start: u32, end: u32| {
            Some(sources.snippet(Span { start, end }))
                .filter(|text| text.len() == (end - start) as usize)
        };
        let (mut comments, mut run) = (Comments::default(), None::<(u32, Vec<String>)>);
        let (mut passed, mut reach, mut last_comment) = (0, 0, 0);
        for (index, &span) in program.comments.iter().enumerate() {
            while let Some(anchor) = anchors
                .get(passed)
                .filter(|anchor| anchor.start <= span.start)
            {
                (passed, reach) = (passed + 1, reach.max(anchor.end));
            }
            let (before, after) = (
                anchors[..passed].last(),
                anchors.get(passed).map(|anchor| anchor.start),
            );
            let text = sources.snippet(span);
            let text = line(text.strip_prefix("//").unwrap_or(&text[1..]));
            let earlier = std::mem::replace(&mut last_comment, span.end);
            let stays_behind = |anchor: &&Span| {
                // In REC nothing runs over two lines, and some lines hold no anchor.
                let follows_code =
                    between(anchor.start.max(earlier), span.start).is_some_and(|gap| {
                        match gap.rsplit_once('\n') {
                            None => true,
                            Some((_, line)) => program.sorts.is_none() && !line.trim().is_empty(),
                        }
                    });
                let is_last_inside = |end| span.start < end && after.is_none_or(|next| next >= end);
                follows_code || is_last_inside(anchor.end) || is_last_inside(reach)
            };
            if let Some(anchor) = before.filter(stays_behind) {
                comments
                    .attached
                    .entry(anchor.start)
                    .or_default()
                    .push(text);
                continue;
            }
            run.get_or_insert((span.start, Vec::new())).1.push(text);
            let touches = |next: u32| {
                between(span.end, next).is_some_and(|gap| gap.matches('\n').nth(1).is_none())
            };
            let next_comment = program.comments.get(index + 1).map(|next| next.start);
            match (
                next_comment.filter(|&next| after.is_none_or(|anchor| next < anchor)),
                after,
            ) {
                (Some(next), _)
                    if touches(next)
                        && between(span.end, next).is_some_and(|gap| gap.trim().is_empty()) => {}
                (next, Some(anchor)) if span.start < reach || next.is_none() && touches(anchor) => {
                    comments
                        .attached
                        .entry(anchor)
                        .or_default()
                        .extend(run.take().into_iter().flat_map(|run| run.1));
                }
                _ => comments.free.extend(run.take()),
            }
        }
        comments.free.extend(run);
        comments
    }

    /// The comments of the anchor that starts where this span does. Each is given once.
    pub fn take(&mut self, anchor: Span) -> Vec<String> {
        self.attached.remove(&anchor.start).unwrap_or_default()
    }

    /// Those whose anchors were not written, and where those start.
    pub fn rest(self) -> impl Iterator<Item = (u32, Vec<String>)> {
        self.free.into_iter().chain(self.attached)
    }
}
