//! Types as text, in the thesis's notation.

use super::table::{Shape, Table, Type};

/// How many parts of a type are written. Types share parts, so the whole may be exponentially long.
const MOST_SHOWN: usize = 60;

/// Writes types, and gives an unknown the same number in all of them.
pub struct TypeWriter<'a> {
    table: &'a Table,
    /// Whether S ▷ τ is told from S → τ.
    shows_addresses: bool,
    /// The roots of `τ1`, `τ2` and so on.
    unknowns: Vec<Type>,
    /// How many more parts of the current type may be written.
    room: usize,
}

impl<'a> TypeWriter<'a> {
    pub fn new(table: &'a Table, shows_addresses: bool) -> TypeWriter<'a> {
        TypeWriter {
            table,
            shows_addresses,
            unknowns: Vec::new(),
            room: 0,
        }
    }

    pub fn show(&mut self, ty: Type) -> String {
        self.room = MOST_SHOWN;
        self.part(ty)
    }

    fn part(&mut self, ty: Type) -> String {
        if self.room == 0 {
            return "…".into();
        }
        self.room -= 1;
        match self.table.shape(ty) {
            Shape::Number => "N".into(),
            Shape::Boolean => "B".into(),
            Shape::Store => "S".into(),
            Shape::Intension(result) => {
                let is_address = self.shows_addresses && self.table.general_source(ty).is_none();
                let arrow = if is_address { "▷" } else { "→" };
                format!("S {arrow} {}", self.part(result))
            }
            Shape::Function(from, to) => {
                let needs_brackets = matches!(
                    self.table.shape(from),
                    Shape::Intension(_) | Shape::Function(..)
                );
                let from = self.part(from);
                let to = self.part(to);
                if needs_brackets {
                    format!("({from}) → {to}")
                } else {
                    format!("{from} → {to}")
                }
            }
            Shape::Unknown => format!("τ{}", self.number(ty)),
        }
    }

    fn number(&mut self, unknown: Type) -> usize {
        let root = self.table.root(unknown);
        if let Some(index) = self.unknowns.iter().position(|&other| other == root) {
            return index + 1;
        }
        self.unknowns.push(root);
        self.unknowns.len()
    }
}
