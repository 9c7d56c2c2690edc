//! Terms as ASCII text that reads back, with no more brackets than the levels call for.

use std::fmt;

use itgl_runtime::IBig;

use crate::term::{Form, Level, Name, Operator, Term, Timing};

/// A stretch of a term's text.
pub enum Piece {
    Text(String),
    /// A free variable, and the loosest level that can stand in its place without brackets.
    Hole(Name, Level),
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for piece in pieces(self) {
            match piece {
                Piece::Text(text) => formatter.write_str(&text)?,
                Piece::Hole(name, _) => formatter.write_str(&name)?,
            }
        }
        Ok(())
    }
}

/// The text of a term, cut at its free variables, where compiled code puts their values.
pub fn pieces(term: &Term) -> Vec<Piece> {
    let mut printer = Printer::default();
    printer.term(term, level(term).min(Level::Prefix));
    printer.pieces
}

/// How tightly the text of a term holds together.
pub fn level(term: &Term) -> Level {
    match &term.form {
        // Without brackets, `f -1` would be a subtraction.
        Form::Number(number) if *number < IBig::ZERO => Level::Sum,
        Form::Number(_) | Form::Boolean(_) | Form::Location(_) | Form::Variable(_) => Level::Atom,
        Form::Intension | Form::Extension => Level::Prefix,
        Form::Apply => Level::Application,
        Form::Operator(operator) => operator.levels().0,
        Form::Not => Level::Not,
        Form::Assign(..) | Form::AssignThrough => Level::Assignment,
        Form::Sequence(Timing::Strict) => Level::Sequence,
        Form::Sequence(Timing::Lazy) => Level::LazySequence,
        Form::Lambda(_) | Form::If => Level::Open,
    }
}

#[derive(Default)]
struct Printer {
    pieces: Vec<Piece>,
    bound: Vec<Name>,
}

impl Printer {
    fn text(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ => self.pieces.push(Piece::Text(text.into())),
        }
    }

    /// Each part after its own text, and no looser than its own level.
    fn parts<const N: usize>(&mut self, term: &Term, layout: [(&str, Level); N]) {
        for ((before, least), part) in layout.into_iter().zip(&term.parts) {
            self.text(before);
            self.term(part, least);
        }
    }

    fn term(&mut self, term: &Term, least: Level) {
        if level(term) < least {
            self.text("(");
            self.term(term, Level::Open);
            return self.text(")");
        }
        match &term.form {
            Form::Number(number) => self.text(&number.to_string()),
            Form::Boolean(truth) => self.text(if *truth { "True" } else { "False" }),
            Form::Variable(name) if !self.bound.contains(name) => {
                self.pieces.push(Piece::Hole(name.clone(), least))
            }
            Form::Location(name) | Form::Variable(name) => self.text(name),
            Form::Intension => self.parts(term, [("^", Level::Prefix)]),
            Form::Extension => self.parts(term, [("!", Level::Prefix)]),
            Form::Not => self.parts(term, [("not ", Level::Not)]),
            Form::Assign(name, timing) => {
                self.text(name);
                let sign = match timing {
                    Timing::Strict => " := ",
                    Timing::Lazy => " :=~ ",
                };
                self.parts(term, [(sign, Level::Composition)]);
            }
            Form::AssignThrough => self.parts(
                term,
                [("", Level::Composition), (" <- ", Level::Composition)],
            ),
            Form::Sequence(Timing::Strict) => {
                self.parts(term, [("", Level::Sequence), ("; ", Level::Sequence)])
            }
            Form::Sequence(Timing::Lazy) => {
                self.parts(term, [("", Level::Sequence), (" ;~ ", Level::LazySequence)])
            }
            Form::Operator(operator) => self.operation(term, *operator),
            Form::Apply => self.parts(term, [("", Level::Application), (" ", Level::Prefix)]),
            Form::If => self.parts(
                term,
                [
                    ("if ", Level::Assignment),
                    (" then ", Level::Assignment),
                    (" else ", Level::Open),
                ],
            ),
            Form::Lambda(name) => {
                self.bound.push(name.clone());
                self.parts(term, [(&format!("\\{name} . "), Level::Open)]);
                self.bound.pop();
            }
        }
    }

    fn operation(&mut self, term: &Term, operator: Operator) {
        let (own, right) = operator.levels();
        // Comparisons do not chain, and the other operators associate to the left.
        let left = if own == Level::Comparison { right } else { own };
        self.parts(
            term,
            [("", left), (&format!(" {} ", operator.sign()), right)],
        );
    }
}
