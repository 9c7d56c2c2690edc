//! Breaking text into lines, in linear time, by Oppen's method ("Prettyprinting", 1980).
//!
//! The text is a stream of words, gaps and nested groups. One pass measures each group and each
//! gap's following stretch as if on one line. A second leaves a group on its line if it fits there,
//! and otherwise breaks all its gaps or only those whose stretch does not fit. In 14 columns:
//!
//! ```text
//! { x ← 1;          f(one, two,
//!   y ← 2;            three)
//!   x + y }
//! ```
//!
//! The well-known crates for this follow Wadler and build a tree of documents. This stream needs no
//! recursion however deep the term is, and it has text that is not measured and a cap on
//! indentation.

use std::mem;

/// The width of a line.
const WIDTH: usize = 100;
/// Indentation stops here, so that the text of a deep term is not quadratic in its depth.
const DEEPEST: usize = 60;

/// How a group that does not fit is broken.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// At every gap, with lines that start this far to the right of where it does.
    Aligned(usize),
    /// Where needed, with lines that are indented this much more than those of the group around it.
    Filled(usize),
}

#[derive(Clone, Copy)]
enum Token {
    /// Where the text ends in the buffer.
    Text(usize),
    /// The same, for text that is not measured.
    Aside(usize),
    Open(Group),
    Outdent(usize),
    Close,
    /// A space or a line break.
    Gap,
    /// This many spaces, or a line break if not even the next word fits.
    LastResort(u8),
    Newline,
}

/// The state of measuring. A *stretch* is what must fit on the line if a token is to break nothing.
/// That of a gap or a group runs on to the next gap that is not inside it, and that of a last
/// resort to the next place where a line can break at all.
#[derive(Default)]
struct Ruler {
    /// For each token the width of its stretch, or until that ends, the position at which it began.
    sizes: Vec<usize>,
    /// The width of all the text so far, as if on one line.
    position: usize,
    /// The latest gap of the innermost group.
    gap: Option<usize>,
    /// The latest last resort, if its stretch has not ended.
    last_resort: Option<usize>,
    /// For each open group, its token and the latest gap of the group around it.
    groups: Vec<(usize, Option<usize>)>,
    /// The groups that have closed since the latest gap, and their own last gaps. Text that follows
    /// them directly, like a closing bracket, must fit too.
    closed: Vec<usize>,
}

impl Ruler {
    fn end_stretch(&mut self, token: Option<usize>) {
        if let Some(index) = token {
            self.sizes[index] = self.position - self.sizes[index];
        }
    }

    fn end_last_resort(&mut self) {
        let last_resort = self.last_resort.take();
        self.end_stretch(last_resort);
    }

    /// Ends the stretches that a gap or a line break ends.
    fn end_at_break(&mut self) {
        while let Some(index) = self.closed.pop() {
            self.end_stretch(Some(index));
        }
        let gap = self.gap.take();
        self.end_stretch(gap);
        self.end_last_resort();
    }
}

/// An open group, while lines are being written.
#[derive(Clone, Copy)]
struct OpenGroup {
    indent: usize,
    breaks_every_gap: bool,
}

/// Text that has not been broken into lines yet.
#[derive(Default)]
pub struct Layout {
    buffer: String,
    tokens: Vec<Token>,
}

impl Layout {
    /// Text that is never broken.
    pub fn text(&mut self, text: &str) {
        self.buffer.push_str(text);
        self.tokens.push(Token::Text(self.buffer.len()));
    }

    /// Text that ends a line, and has no say in where that line is broken.
    pub fn aside(&mut self, text: &str) {
        self.buffer.push_str(text);
        self.tokens.push(Token::Aside(self.buffer.len()));
    }

    /// Begins a group.
    pub fn open(&mut self, group: Group) {
        self.tokens.push(Token::Open(group));
    }

    /// Moves the remaining lines of the innermost group to the left.
    pub fn outdent(&mut self, columns: usize) {
        self.tokens.push(Token::Outdent(columns));
    }

    /// Ends the innermost group.
    pub fn close(&mut self) {
        self.tokens.push(Token::Close);
    }

    /// A space, or a line break.
    pub fn gap(&mut self) {
        self.tokens.push(Token::Gap);
    }

    /// Spaces that become a line break only to keep the next word within the line.
    pub fn last_resort(&mut self, spaces: u8) {
        self.tokens.push(Token::LastResort(spaces));
    }

    /// A line break, which breaks every group around it.
    pub fn newline(&mut self) {
        self.tokens.push(Token::Newline);
    }

    /// For each token, the width that must fit if no line is to be broken for it.
    fn measure(&self) -> Vec<usize> {
        let mut ruler = Ruler::default();
        ruler.sizes.reserve(self.tokens.len());
        // Where the next text starts in the buffer.
        let mut start = 0;
        for (index, &token) in self.tokens.iter().enumerate() {
            ruler.sizes.push(ruler.position);
            match token {
                Token::Text(end) => {
                    ruler.position += self.buffer[start..end].chars().count();
                    start = end;
                }
                Token::Aside(end) => start = end,
                Token::Outdent(_) => {}
                Token::Open(_) => ruler.groups.push((index, ruler.gap.take())),
                Token::Close => {
                    let (open, outer_gap) = ruler.groups.pop().expect("groups nest");
                    ruler.closed.extend(mem::replace(&mut ruler.gap, outer_gap));
                    ruler.closed.push(open);
                }
                Token::Gap => {
                    ruler.end_at_break();
                    ruler.gap = Some(index);
                    ruler.position += 1;
                }
                Token::LastResort(spaces) => {
                    ruler.end_last_resort();
                    ruler.last_resort = Some(index);
                    ruler.position += usize::from(spaces);
                }
                Token::Newline => {
                    ruler.end_at_break();
                    // Counting it as wider than a line makes every group around it break.
                    ruler.position += WIDTH + 1;
                }
            }
        }
        ruler.end_at_break();
        ruler.sizes
    }

    /// The lines, with no break after the last.
    pub fn finish(self) -> String {
        let mut lines = Lines::default();
        let mut start = 0;
        let mut group = OpenGroup {
            indent: 0,
            breaks_every_gap: false,
        };
        let mut outer_groups = Vec::new();
        for (&token, size) in self.tokens.iter().zip(self.measure()) {
            let overflows = lines.column + size > WIDTH;
            // A break gains nothing unless the new line starts further left than this one has got.
            let must_break = overflows && lines.column > group.indent;
            match token {
                Token::Text(end) | Token::Aside(end) => {
                    lines.text(&self.buffer[start..end]);
                    start = end;
                }
                Token::Open(kind) => {
                    outer_groups.push(group);
                    let (indent, breaks_every_gap) = match kind {
                        Group::Aligned(more) => (lines.column + more, overflows),
                        Group::Filled(more) => (group.indent + more, false),
                    };
                    group = OpenGroup {
                        indent: indent.min(DEEPEST),
                        breaks_every_gap,
                    };
                }
                Token::Outdent(columns) => group.indent = group.indent.saturating_sub(columns),
                Token::Close => group = outer_groups.pop().expect("groups nest"),
                Token::Gap if group.breaks_every_gap || must_break => lines.start(group.indent),
                Token::Gap => lines.spaces(1),
                Token::LastResort(_) if must_break => lines.start(group.indent),
                Token::LastResort(spaces) => lines.spaces(spaces.into()),
                Token::Newline => lines.start(group.indent),
            }
        }
        lines.text
    }
}

/// The text that has been written.
#[derive(Default)]
struct Lines {
    text: String,
    column: usize,
}

impl Lines {
    fn text(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.chars().count();
    }

    fn spaces(&mut self, count: usize) {
        self.text.extend(std::iter::repeat_n(' ', count));
        self.column += count;
    }

    /// Starts a line, and leaves no space at the end of the last.
    fn start(&mut self, indent: usize) {
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
        self.column = 0;
        self.spaces(indent);
    }
}
