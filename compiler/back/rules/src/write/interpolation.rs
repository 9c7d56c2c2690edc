//! `f"…"`, which the front end lowers to `string.concat` of its parts, nested to the left.

use std::mem;

use itgl_program::{Expr, Kind, Program};
use itgl_runtime::{Datum, Ground, Prim, Value, View};

use super::expression::Level;
use super::{Writer, literal};
use crate::shapes::Callee;

pub enum Part<'a> {
    Text(String),
    /// A term in braces, and the operands of its format if it has one.
    Shown(&'a Expr, &'a [Expr]),
}

/// The parts, if an expression is an f-string that shows a term.
#[inline(never)]
pub fn parts<'a>(program: &Program, mut expr: &'a Expr) -> Option<Vec<Part<'a>>> {
    let mut parts = Vec::new();
    loop {
        let (rest, last) = match &expr.kind {
            Kind::Prim(Prim::StringConcat, operands) => (Some(&operands[0]), &operands[1]),
            Kind::Call(..) => (None, expr),
            _ if parts.is_empty() => return None,
            _ => (None, expr),
        };
        let part = part(program, last)?;
        // No f-string has two texts in a row. Stopping here keeps a long concatenation linear.
        if let (Some(Part::Text(_)), Part::Text(_)) = (parts.last(), &part) {
            return None;
        }
        parts.push(part);
        let Some(rest) = rest else {
            parts.reverse();
            return Some(parts);
        };
        expr = rest;
    }
}

fn part<'a>(program: &Program, expr: &'a Expr) -> Option<Part<'a>> {
    let Kind::Call(id, operands) = &expr.kind else {
        return text_of(program, expr).map(Part::Text);
    };
    let is_shown = matches!(Callee::of(program, *id), Callee::Text | Callee::Format);
    is_shown.then(|| Part::Shown(&operands[0], &operands[1..]))
}

/// The text of a string literal.
fn text_of(program: &Program, expr: &Expr) -> Option<String> {
    match expr.kind {
        Kind::Literal(Ground::Immediate(value)) => match value.view_immediate() {
            View::String(text) => Some(text.to_str().into()),
            _ => None,
        },
        Kind::Literal(Ground::Pooled(index)) => match &program.data.entries()[index as usize] {
            Datum::String(text) => Some(text.to_string()),
            _ => None,
        },
        _ => None,
    }
}

/// What follows a term in its braces.
fn format(program: &Program, operands: &[Expr]) -> String {
    let [align, has_zeros, width, digits] = operands else {
        return String::new();
    };
    let mut format = format!(":{}", text_of(program, align).unwrap_or_default());
    if has_zeros.as_immediate() == Some(Value::TRUE) {
        format.push('0');
    }
    if let Some(width @ 1..) = width.as_int() {
        format += &width.to_string();
    }
    if let Some(digits @ 0..) = digits.as_int() {
        format += &format!(".{digits}");
    }
    format
}

impl Writer<'_> {
    #[inline(never)]
    pub(super) fn interpolation(&mut self, parts: &[Part]) {
        let mut text = String::from("f\"");
        for part in parts {
            match part {
                Part::Text(plain) => {
                    // This comes first, since the braces of an escape are not doubled.
                    let quoted = literal::string(&plain.replace('{', "{{").replace('}', "}}"));
                    text += &quoted[1..quoted.len() - 1];
                }
                Part::Shown(term, operands) => {
                    let term = self.on_one_line(term);
                    text += &format!("{{{term}{}}}", format(self.program, operands));
                }
            }
        }
        self.out.text(&(text + "\""));
    }

    fn on_one_line(&mut self, term: &Expr) -> String {
        let around = mem::take(&mut self.out);
        let comments = mem::take(&mut self.comments);
        self.expr(term, Level::TERM);
        let text = self.take();
        self.out = around;
        self.comments = comments;
        let lines: Vec<&str> = text.lines().map(str::trim_start).collect();
        lines.join(" ")
    }
}
