//! Dropping the parts of the library that a program does not reach.

use cranelift_entity::SecondaryMap;

use crate::{Expr, Kind, Proc, Program};

impl Program {
    /// Drops each library procedure that none of the program's own leads to, and with those
    /// [`Program::access`]. The library comes last, so the others keep their numbers.
    pub fn remove_unused_library(&mut self) {
        self.access = None;
        let is_own = |id: &Proc| !self.procedures[*id].is_library;
        let own: Vec<Proc> = self.procedures.keys().filter(is_own).collect();
        let Some(&last_own) = own.last() else {
            return;
        };
        if own.len() == self.procedures.len() {
            return;
        }
        let is_reached = self.reached_from(own);
        self.retain_procedures(|id| id <= last_own || is_reached[id]);
    }

    /// Whether each procedure is one of these, or can be called from one.
    pub fn reached_from(&self, mut pending: Vec<Proc>) -> SecondaryMap<Proc, bool> {
        let mut is_reached: SecondaryMap<Proc, bool> = SecondaryMap::new();
        while let Some(id) = pending.pop() {
            if is_reached[id] {
                continue;
            }
            is_reached[id] = true;
            self.procedures[id].walk(&mut |expr| {
                if let Kind::Call(callee, _) = expr.kind {
                    pending.push(callee);
                }
            });
        }
        is_reached
    }

    /// Drops procedures that no other calls, and renumbers those after them. No entry may be among
    /// either.
    pub(crate) fn retain_procedures(&mut self, keeps: impl Fn(Proc) -> bool) {
        let mut numbers: SecondaryMap<Proc, Option<Proc>> = SecondaryMap::new();
        for (id, procedure) in std::mem::take(&mut self.procedures) {
            if keeps(id) {
                numbers[id] = Some(self.procedures.push(procedure));
            }
        }
        let mut renumber = |expr: &mut Expr| {
            if let Kind::Call(callee, _) = &mut expr.kind {
                *callee = numbers[*callee].unwrap_or(*callee);
            }
        };
        self.walk_up(&mut renumber);
        for specification in &mut self.specifications {
            if let Some(condition) = &mut specification.condition {
                condition.walk_up(&mut renumber);
            }
        }
    }
}
