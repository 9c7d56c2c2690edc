//! Writes statements out, with braces or by indentation.

use crate::code::{Arm, BREAK, Statement};

/// The columns that a line may have, where it can be broken.
const WIDTH: usize = 100;

/// How much further the rest of a broken line is indented.
const HANGING_INDENT: usize = 8;

/// How a target lays statements out.
pub struct Layout {
    pub has_braces: bool,
    pub indent: usize,
}

impl Layout {
    pub fn text(&self, statements: &[Statement]) -> String {
        let mut writer = Writer {
            layout: self,
            out: String::new(),
            is_open: false,
        };
        writer.block(statements, 0);
        writer.out
    }
}

struct Writer<'a> {
    layout: &'a Layout,
    out: String,
    /// Whether the last line can take a remark.
    is_open: bool,
}

impl Writer<'_> {
    fn block(&mut self, statements: &[Statement], margin: usize) {
        let end = if self.layout.has_braces { ";" } else { "" };
        for (position, statement) in statements.iter().enumerate() {
            match statement {
                Statement::Simple(text) | Statement::Data(text) => {
                    self.line(margin, &format!("{text}{end}"))
                }
                Statement::Assign(name, value) => {
                    self.line(margin, &format!("{name} = {value}{end}"))
                }
                Statement::Remark(text) if self.is_open => {
                    // The remark goes before the last line's newline.
                    self.out.pop();
                    self.out += &format!("  {text}\n");
                    self.is_open = false;
                }
                Statement::Comment(text) | Statement::Remark(text) => {
                    self.line(margin, text);
                    self.is_open = false;
                }
                Statement::Blank if position > 0 => {
                    self.out.push('\n');
                    self.is_open = false;
                }
                Statement::Blank => {}
                Statement::If(arms, otherwise) => self.conditional(arms, otherwise, margin),
                Statement::Compound(head, body, tail) => {
                    self.body(head, body, margin);
                    self.close(tail, margin);
                }
            }
        }
    }

    fn conditional(&mut self, arms: &[Arm], otherwise: &[Statement], margin: usize) {
        for (position, (condition, branch)) in arms.iter().enumerate() {
            let head = match (self.layout.has_braces, position) {
                (true, 0) => format!("if ({condition})"),
                (true, _) => format!("}} else if ({condition})"),
                (false, 0) => format!("if {condition}"),
                (false, _) => format!("elif {condition}"),
            };
            self.body(&head, branch, margin);
        }
        if !otherwise.is_empty() {
            let head = if self.layout.has_braces {
                "} else"
            } else {
                "else"
            };
            self.body(head, otherwise, margin);
        }
        self.close("", margin);
    }

    fn body(&mut self, head: &str, body: &[Statement], margin: usize) {
        let opener = if self.layout.has_braces { " {" } else { ":" };
        self.line(margin, &format!("{head}{opener}"));
        self.block(body, margin + self.layout.indent);
        if !self.layout.has_braces && body.iter().all(Statement::is_only_text) {
            self.line(margin + self.layout.indent, "pass");
        }
    }

    fn close(&mut self, tail: &str, margin: usize) {
        if self.layout.has_braces {
            self.line(margin, &format!("}}{tail}"));
        }
    }

    fn line(&mut self, margin: usize, text: &str) {
        self.out += &fill(text, margin);
        self.out.push('\n');
        self.is_open = true;
    }
}

/// Indents a line, and breaks it where it would be too wide.
pub fn fill(text: &str, margin: usize) -> String {
    let mut out = " ".repeat(margin);
    let mut column = margin;
    for (position, piece) in text.split(BREAK).enumerate() {
        let width = piece.chars().count();
        if position > 0 && column + 1 + width > WIDTH {
            column = margin + HANGING_INDENT;
            out.push('\n');
            out += &" ".repeat(column);
        } else if position > 0 {
            out.push(' ');
            column += 1;
        }
        out += piece;
        column += width;
    }
    out
}
