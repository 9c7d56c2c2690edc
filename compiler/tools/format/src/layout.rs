//! Breaking text into lines, in linear time, by Oppen's method.
//!
//! The text is a stream of words, gaps and nested groups. One pass measures each group and each gap's
//! following stretch as if on one line. A second leaves a group on its line if it fits there, and
//! otherwise breaks all its gaps or only those whose stretch does not fit. In 14 columns:
//!
//! ```text
//! { x ← 1;          f(one, two,
//!   y ← 2;            three)
//!   x + y }
//! ```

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
        let mut sizes = vec![0; self.tokens.len()];
        // Until a stretch ends, its size is the position at which it began.
        let (mut position, mut start, mut word) = (0, 0, None);
        let (mut groups, mut gap, mut ended) = (Vec::new(), None, Vec::new());
        for (index, token) in self.tokens.iter().chain([&Token::Gap]).enumerate() {
            let mut finish = |index: usize| sizes[index] = position - sizes[index];
            match token {
                Token::Gap | Token::Newline => ended
                    .drain(..)
                    .chain(gap.take())
                    .chain(word.take())
                    .for_each(finish),
                Token::LastResort(_) => word.take().into_iter().for_each(&mut finish),
                _ => {}
            }
            sizes
                .get_mut(index)
                .into_iter()
                .for_each(|size| *size = position);
            match *token {
                Token::Text(end) => {
                    position += self.buffer[std::mem::replace(&mut start, end)..end]
                        .chars()
                        .count()
                }
                Token::Aside(end) => start = end,
                Token::Outdent(_) => {}
                Token::Open(_) => groups.push((index, gap.take())),
                Token::Close => {
                    let (open, outer) = groups.pop().expect("groups nest");
                    ended.extend(std::mem::replace(&mut gap, outer).into_iter().chain([open]));
                }
                Token::Gap => (gap, position) = (Some(index), position + 1),
                Token::LastResort(spaces) => {
                    (word, position) = (Some(index), position + usize::from(spaces))
                }
                Token::Newline => position += WIDTH + 1,
            }
        }
        sizes
    }

    /// The lines, with no break after the last.
    pub fn finish(self) -> String {
        let (mut out, mut column, mut start) = (String::new(), 0, 0);
        // For each open group its indentation, and whether all its gaps break.
        let mut groups = vec![(0, false)];
        for (&token, size) in self.tokens.iter().zip(self.measure()) {
            let (indent, all_break) = groups[groups.len() - 1];
            let overflows = column + size > WIDTH;
            let spaces = match token {
                Token::Text(end) | Token::Aside(end) => {
                    let text = &self.buffer[std::mem::replace(&mut start, end)..end];
                    out.push_str(text);
                    column += text.chars().count();
                    continue;
                }
                Token::Open(group) => {
                    groups.push(match group {
                        Group::Aligned(more) => ((column + more).min(DEEPEST), overflows),
                        Group::Filled(more) => ((indent + more).min(DEEPEST), false),
                    });
                    continue;
                }
                Token::Outdent(columns) => {
                    groups.pop();
                    groups.push((indent.saturating_sub(columns), all_break));
                    continue;
                }
                Token::Close => {
                    groups.pop();
                    continue;
                }
                Token::Gap if all_break => None,
                Token::Gap | Token::LastResort(_) if overflows && column > indent => None,
                Token::Newline => None,
                Token::Gap => Some(1),
                Token::LastResort(spaces) => Some(spaces.into()),
            };
            if spaces.is_none() {
                out.truncate(out.trim_end_matches(' ').len());
                out.push('\n');
                column = 0;
            }
            out.extend(std::iter::repeat_n(' ', spaces.unwrap_or(indent)));
            column += spaces.unwrap_or(indent);
        }
        out
    }
}
