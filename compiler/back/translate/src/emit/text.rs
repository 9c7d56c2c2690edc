//! Format strings, as f-strings and template literals, and assertions.

use itgl_program::forms::Assertion;
use itgl_program::{Expr, Kind, Kinds};
use itgl_runtime::{Datum, Ground, Prim, Value, View};

use super::Emitter;
use crate::Language;
use crate::code::{BREAK, Code, Form, Level, Statement};

/// What Python before 3.12 does not take between a field's braces, or not beside single quotes.
const NOT_IN_A_FIELD: [char; 5] = ['\'', '\\', '#', '{', '}'];

/// One part of a format string.
enum Piece<'a> {
    Text(String),
    /// An expression whose value the target writes rightly, given what follows it in Python.
    Field(&'a Expr, String),
}

/// What follows the colon in a field.
struct Format {
    /// As it was written.
    text: String,
    is_zero: bool,
    has_digits: bool,
}

impl<'a> Emitter<'a, '_> {
    fn as_text(&self, expr: &Expr) -> Option<String> {
        let Kind::Literal(literal) = expr.kind else {
            return None;
        };
        match literal {
            Ground::Pooled(index) => match &self.cx.program.data.entries()[index as usize] {
                Datum::String(text) => Some(text.to_string()),
                _ => None,
            },
            Ground::Immediate(value) => match value.view_immediate() {
                View::String(text) => Some(text.into()),
                _ => None,
            },
        }
    }

    /// The format that the arguments of `internal.format` stand for.
    fn format(&self, arguments: &[Expr]) -> Format {
        let [_, align, zero, width, digits] = arguments else {
            unreachable!("the front end gives it five");
        };
        let mut text = self.as_text(align).expect("it is a literal");
        let is_zero = zero.as_immediate() == Some(Value::TRUE);
        if let Some(width @ 1..) = width.as_int() {
            text += &format!("{}{width}", if is_zero { "0" } else { "" });
        }
        let digits = digits.as_int().filter(|&digits| digits >= 0);
        if let Some(digits) = digits {
            text += &format!(".{digits}");
        }
        Format {
            text,
            is_zero,
            has_digits: digits.is_some(),
        }
    }

    /// A field with a format, as a call.
    pub(super) fn formatted(&mut self, arguments: &'a [Expr]) -> Code {
        let value = self.term(&arguments[0]);
        let format = Code::atom(
            self.cx.target.quoted(&self.format(arguments).text),
            Form::Term,
        );
        self.helper("formatted", &[value, format], Form::Term)
    }

    /// The parts of a format string, unless this is none or one of them can be `error`.
    fn pieces(&self, mut expr: &'a Expr) -> Option<Vec<Piece<'a>>> {
        let mut pieces = Vec::new();
        while let Kind::Prim(Prim::StringConcat, sides) = &expr.kind {
            pieces.push(self.piece(&sides[1])?);
            expr = &sides[0];
        }
        pieces.push(self.piece(expr)?);
        pieces.reverse();
        let has_field = pieces.iter().any(|it| matches!(it, Piece::Field(..)));
        has_field.then_some(pieces)
    }

    fn piece(&self, expr: &'a Expr) -> Option<Piece<'a>> {
        let is_python = self.language() == Language::Python;
        // Python refuses to write an integer of thousands of digits.
        let is_written_alike = |value: &Expr| {
            let values = self.type_of(value);
            let is_long = is_python && values.may_be(Kinds::INT) && !values.range.is_bounded();
            values.is(Kinds::INT | Kinds::STRING) && !is_long
        };
        let program = self.cx.program;
        if let Some([value]) = program.as_library_call(expr, "internal.text") {
            let shown = if is_written_alike(value) { value } else { expr };
            return Some(Piece::Field(shown, String::new()));
        }
        let Some(arguments) = program.as_library_call(expr, "internal.format") else {
            return self.as_text(expr).map(Piece::Text);
        };
        let (value, format) = (&arguments[0], self.format(arguments));
        let values = self.type_of(value);
        if format.has_digits && !values.is(Kinds::NUMBER) {
            return None;
        }
        // The zeros of a format with an alignment, and those of `inf`, go elsewhere in Python.
        if is_python && !format.is_zero {
            if format.has_digits && values.is(Kinds::FLOAT) {
                return Some(Piece::Field(value, format!(":{}f", format.text)));
            }
            if !format.has_digits && is_written_alike(value) {
                return Some(Piece::Field(value, format!(":{}", format.text)));
            }
        }
        Some(Piece::Field(expr, String::new()))
    }

    /// An f-string or a template literal, if an expression is a format string that can be one.
    pub(super) fn format_string(&mut self, expr: &'a Expr) -> Option<Code> {
        if !self.cx.additions.any || !matches!(expr.kind, Kind::Prim(Prim::StringConcat, _)) {
            return None;
        }
        let pieces = self.pieces(expr)?;
        let is_python = self.language() == Language::Python;
        let fields = pieces.iter().filter_map(|piece| match piece {
            Piece::Field(value, _) => Some(*value),
            Piece::Text(_) => None,
        });
        let mut codes = self.operands(fields, true);
        // The fields before one that needs a variable are evaluated before it.
        let is_awkward = |code: &Code| {
            is_python && code.text.contains('"') && code.text.contains(NOT_IN_A_FIELD)
        };
        if let Some(last) = codes.iter().rposition(is_awkward) {
            for code in &mut codes[..=last] {
                if code.depth > 0 || is_awkward(code) {
                    *code = self.copy(code.clone());
                }
            }
        }
        let mut text = String::new();
        let mut values = codes.iter().map(|code| code.text.replace(BREAK, " "));
        for piece in &pieces {
            text += &match piece {
                Piece::Text(literal) => {
                    let quoted = self.cx.target.quoted(literal);
                    let inside = &quoted[1..quoted.len() - 1];
                    if is_python {
                        inside.replace('{', "{{").replace('}', "}}")
                    } else {
                        inside.replace('`', "\\`").replace("${", "\\${")
                    }
                }
                Piece::Field(_, format) => {
                    let value = values.next().expect("each field has one");
                    if is_python {
                        format!("{{{}{format}}}", value.replace('"', "'"))
                    } else {
                        format!("${{{value}}}")
                    }
                }
            };
        }
        let text = if is_python {
            format!("f\"{text}\"")
        } else {
            format!("`{text}`")
        };
        Some(Code::around(text, Level::Atom, Form::Term, &codes))
    }

    /// The test of an `assert`. It is not Python's own statement, which `python -O` leaves out.
    pub(super) fn assertion(&mut self, assertion: Assertion<'a>, failure: &Expr) {
        let target = self.cx.target;
        let fails = if self.type_of(assertion.condition).is(Kinds::BOOL) {
            self.holds(assertion.condition, false)
        } else {
            target.not(&self.holds(assertion.condition, true))
        };
        // The folder is left out, so that the translation does not depend on where it was made.
        let place = self.cx.sources.place(failure.span);
        let place = place.rsplit(['/', '\\']).next().unwrap_or(&place);
        let body = self.block(|this| {
            let shown = match &assertion.shown.kind {
                Kind::Construct(_, parts) => &parts[..],
                _ => &[],
            };
            let mut codes = this.operands(shown.iter().chain(assertion.message), true);
            let message = codes.split_off(shown.len());
            let mut arguments = vec![Code::atom(target.quoted(place), Form::Term)];
            arguments.push(target.construct(target.words().array, &codes));
            arguments.extend(message);
            let error = Code::call("AssertionFailure", &arguments, Form::Term).text;
            match this.language() {
                Language::Python => this.say(format!("raise {error}")),
                _ => this.say(format!("throw new {error}")),
            }
        });
        self.out.push(Statement::when(fails.text, body));
    }
}
