//! Code in a target language: expressions as text with a precedence, and statements as a tree.

use std::borrow::Borrow;

/// Where a long line may be broken. It is a space otherwise, and occurs in no escaped text.
pub const BREAK: char = '\u{1}';

/// How tightly an expression of a target binds, loosest first.
///
/// This is the precedence of C, Python and JavaScript, as far as they agree. It is not ITGL's,
/// which is [`itgl_runtime::Precedence`]: the tree has no brackets, so nothing here needs that.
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

    pub fn integer(n: i128) -> Code {
        Code::atom(n.to_string(), Form::Int)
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
        // The loosest level that can stand on each side without parentheses.
        let (on_left, on_right) = match level {
            Level::Or | Level::And => (level, level),
            Level::Bits => (Level::Unary, Level::Unary),
            // Python would read `a < b == c` as a chain.
            Level::Compare => (Level::Sum, Level::Sum),
            Level::Sum => (Level::Sum, Level::Product),
            Level::Product => (Level::Product, Level::Unary),
            Level::Conditional | Level::Not | Level::Unary | Level::Atom => {
                (Level::Atom, Level::Atom)
            }
        };
        let text = format!("{} {sign} {}", left.at(on_left), right.at(on_right));
        Code::around(text, level, form, [left, right])
    }

    pub fn compare(left: &Code, sign: &str, right: &Code) -> Code {
        Code::infix(left, sign, right, Level::Compare, Form::Bool)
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
        if n == 0 {
            return self.clone();
        }
        // A literal is folded only if the sum is sure to fit C's `int64_t`.
        if let Ok(literal) = self.text.parse::<i128>()
            && literal.abs() < 1 << 62
        {
            return Code::integer(literal + n);
        }
        let sign = if n < 0 { "-" } else { "+" };
        Code::infix(self, sign, &Code::integer(n.abs()), Level::Sum, Form::Int)
    }
}

/// Expressions with commas between them.
pub fn list(parts: &[Code]) -> String {
    let texts: Vec<&str> = parts.iter().map(|part| part.text.as_str()).collect();
    commas(&texts)
}

/// Texts with commas between them, after any of which the line may be broken.
pub fn commas(texts: &[impl Borrow<str>]) -> String {
    texts.join(&format!(",{BREAK}"))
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

impl Statement {
    /// An `if` with no `else`.
    pub fn when(condition: String, body: Vec<Statement>) -> Statement {
        Statement::If(vec![(condition, body)], Vec::new())
    }

    /// A loop or a function that has nothing after its body.
    pub fn headed(head: String, body: Vec<Statement>) -> Statement {
        Statement::Compound(head, body, String::new())
    }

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
            Statement::If(arms, _) => arms
                .iter()
                .map(|(condition, _)| condition.as_str())
                .collect(),
            Statement::Data(_)
            | Statement::Comment(_)
            | Statement::Remark(_)
            | Statement::Blank => Vec::new(),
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
        for inner in self.blocks().into_iter().flatten() {
            inner.walk(visit);
        }
    }
}
