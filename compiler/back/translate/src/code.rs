//! Code in a target language, and its layout.

/// Where a long line may be broken. It is a space otherwise, and occurs in no escaped text.
pub const BREAK: char = '\u{1}';

const WIDTH: usize = 100;

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Level {
    Conditional,
    Or,
    And,
    /// Python's `not`.
    Not,
    /// The bit operators, on whose order the targets disagree.
    Bits,
    Compare,
    Sum,
    Product,
    Unary,
    Atom,
}

/// How a value is held. Only C tells these apart.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Form {
    Term,
    Int,
    Float,
    Bool,
}

/// An expression.
#[derive(Clone, Debug)]
pub struct Code {
    pub text: String,
    pub level: Level,
    pub form: Form,
    /// How deeply it nests; 0 for a variable or a literal, which later code cannot change.
    pub depth: usize,
}

impl Code {
    /// A variable or a literal.
    pub fn atom(text: impl Into<String>, form: Form) -> Code {
        let text = text.into();
        Code {
            level: if text.starts_with('-') {
                Level::Unary
            } else {
                Level::Atom
            },
            text,
            form,
            depth: 0,
        }
    }

    /// Text that has other expressions in it.
    pub fn around<'a>(
        text: String,
        level: Level,
        form: Form,
        parts: impl IntoIterator<Item = &'a Code>,
    ) -> Code {
        Code {
            text,
            level,
            form,
            depth: 1 + parts.into_iter().map(|part| part.depth).max().unwrap_or(0),
        }
    }

    pub fn call(name: &str, arguments: &[Code], form: Form) -> Code {
        Code::around(
            format!("{name}({})", list(arguments)),
            Level::Atom,
            form,
            arguments,
        )
    }

    pub fn infix(left: &Code, sign: &str, right: &Code, level: Level, form: Form) -> Code {
        let (on_left, on_right) = match level {
            Level::Or | Level::And => (level, level),
            Level::Bits => (Level::Unary, Level::Unary),
            Level::Compare => (Level::Sum, Level::Sum),
            Level::Sum => (Level::Sum, Level::Product),
            Level::Product => (Level::Product, Level::Unary),
            _ => (Level::Atom, Level::Atom),
        };
        Code::around(
            format!("{} {sign} {}", left.at(on_left), right.at(on_right)),
            level,
            form,
            [left, right],
        )
    }

    /// The text, in parentheses if it binds less tightly than a level.
    pub fn at(&self, level: Level) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
    }

    /// This integer plus a number.
    pub fn plus(&self, n: i128) -> Code {
        let sign = if n < 0 { "-" } else { "+" };
        match self.text.parse::<i128>() {
            _ if n == 0 => self.clone(),
            Ok(literal) if literal.abs() < 1 << 62 => {
                Code::atom((literal + n).to_string(), Form::Int)
            }
            _ => Code::infix(
                self,
                sign,
                &Code::atom(n.abs().to_string(), Form::Int),
                Level::Sum,
                Form::Int,
            ),
        }
    }
}

/// Expressions with commas between them.
pub fn list(parts: &[Code]) -> String {
    parts
        .iter()
        .map(|part| part.text.as_str())
        .collect::<Vec<_>>()
        .join(&format!(",{BREAK}"))
}

/// A condition and its branch.
pub type Arm = (String, Vec<Statement>);

/// A statement. No text ends with a semicolon.
#[derive(Clone, Debug)]
pub enum Statement {
    Simple(String),
    /// The definition of a constant table. It mentions no variable.
    Data(String),
    /// A variable and its new value.
    Assign(String, String),
    /// A comment, with its sign, on a line of its own.
    Comment(String),
    /// A comment at the end of the line before.
    Remark(String),
    Blank,
    /// Each condition with its branch, and the last branch.
    If(Vec<Arm>, Vec<Statement>),
    /// A loop or a function: what comes before the body, and what comes after it on its last line.
    Compound(String, Vec<Statement>, String),
}

/// How a target lays statements out.
pub struct Layout {
    pub has_braces: bool,
    pub indent: usize,
}

impl Layout {
    pub fn write(&self, statements: &[Statement], out: &mut String) {
        Writer {
            layout: self,
            out,
            is_open: false,
        }
        .block(statements, 0);
    }
}

struct Writer<'a> {
    layout: &'a Layout,
    out: &'a mut String,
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
                    self.out.pop();
                    *self.out += &format!("  {text}\n");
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
            self.body(
                if self.layout.has_braces {
                    "} else"
                } else {
                    "else"
                },
                otherwise,
                margin,
            );
        }
        self.close("", margin);
    }

    fn body(&mut self, head: &str, body: &[Statement], margin: usize) {
        self.line(
            margin,
            &format!("{head}{}", if self.layout.has_braces { " {" } else { ":" }),
        );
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
        *self.out += &fill(text, margin);
        self.out.push('\n');
        self.is_open = true;
    }
}

/// Indents a line, and breaks it where it would be too wide.
pub fn fill(text: &str, margin: usize) -> String {
    let (mut out, mut column) = (" ".repeat(margin), margin);
    for (position, piece) in text.split(BREAK).enumerate() {
        let width = piece.chars().count();
        if position > 0 && column + 1 + width > WIDTH {
            out += &format!("\n{}", " ".repeat(margin + 8));
            column = margin + 8;
        } else if position > 0 {
            out.push(' ');
            column += 1;
        }
        out += piece;
        column += width;
    }
    out
}

impl Statement {
    /// Whether it does nothing.
    pub fn is_only_text(&self) -> bool {
        matches!(
            self,
            Statement::Comment(_) | Statement::Remark(_) | Statement::Blank
        )
    }

    /// Its code, apart from that of the blocks inside it.
    pub fn texts(&self) -> Vec<&str> {
        match self {
            Statement::Simple(text) => vec![text],
            Statement::Assign(first, second) | Statement::Compound(first, _, second) => {
                vec![first, second]
            }
            Statement::If(arms, _) => arms.iter().map(|arm| arm.0.as_str()).collect(),
            _ => Vec::new(),
        }
    }

    pub fn blocks(&self) -> Vec<&Vec<Statement>> {
        match self {
            Statement::If(arms, otherwise) => {
                arms.iter().map(|arm| &arm.1).chain([otherwise]).collect()
            }
            Statement::Compound(_, body, _) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Vec<Statement>> {
        match self {
            Statement::If(arms, otherwise) => arms
                .iter_mut()
                .map(|arm| &mut arm.1)
                .chain([otherwise])
                .collect(),
            Statement::Compound(_, body, _) => vec![body],
            _ => Vec::new(),
        }
    }

    /// Visits this statement and every one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        visit(self);
        self.blocks()
            .into_iter()
            .flatten()
            .for_each(|inner| inner.walk(visit));
    }
}
