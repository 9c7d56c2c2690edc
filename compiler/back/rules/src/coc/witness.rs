//! Writing a call that belongs to a case, to show the user a fault.

use itgl_program::{Proc, Program};
use itgl_runtime::{Ground, Value};
use itgl_source::Sources;
use rustc_hash::FxHashSet;

use super::families::{Families, Slot, Top};
use super::search::{Case, Choice, Positions};
use crate::write::literal::{brackets, constant, string, symbol_name};
use crate::write::shown_name;

/// The writer of calls of one procedure.
pub struct Witness<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub families: &'a Families,
    pub positions: &'a Positions,
    pub id: Proc,
}

impl Witness<'_> {
    /// The procedure's name, as its own language writes it.
    pub fn name(&self) -> String {
        let procedure = &self.program.procedures[self.id];
        if self.program.symbols.verbatim {
            procedure.name.clone()
        } else {
            shown_name(procedure, self.sources)
        }
    }

    pub fn call(&self, case: &Case) -> String {
        let mut text = self.name();
        let arity = self.program.procedures[self.id].arity;
        for index in 0..arity {
            text.push_str(if index == 0 { "(" } else { ", " });
            let slot = Slot::Argument(self.id, index);
            self.term(case, self.positions.find(None, slot), slot, &mut text);
        }
        if arity > 0 {
            text.push(')');
        }
        text
    }

    /// Writes the term in a slot, which has a position only if some rule mentions it.
    fn term(&self, case: &Case, position: Option<usize>, slot: Slot, text: &mut String) {
        let top = match position.and_then(|position| case.get(&position)) {
            Some(&Choice::Is(top)) => top,
            Some(Choice::Besides(Top::Strings, tested)) => {
                return text.push_str(&self.untested_string(tested));
            }
            Some(Choice::Besides(infinite, tested)) => first_untested(*infinite, tested),
            None => match self.any_constant(slot) {
                Some(top) => top,
                None => return text.push('_'),
            },
        };
        match top {
            Top::Constant(ground) => text.push_str(&constant(self.program, ground)),
            Top::Node(symbol, arity) => {
                let name = symbol_name(self.program, symbol);
                let (open, close) = brackets(self.program, symbol, &name, arity);
                for index in 0..arity {
                    text.push_str(if index == 0 { &open } else { ", " });
                    let slot = Slot::Child(top, index);
                    let child = position.and_then(|parent| self.positions.find(Some(parent), slot));
                    self.term(case, child, slot, text);
                }
                text.push_str(close);
            }
            Top::Numbers | Top::Strings | Top::Sizes(_) => {
                unreachable!("one of them has been chosen")
            }
        }
    }

    /// A constant for a slot where any term would do. It makes the call one that REC can evaluate.
    /// An inferred family is only a guess, so ITGL gets none.
    fn any_constant(&self, slot: Slot) -> Option<Top> {
        if !self.families.are_declared {
            return None;
        }
        let members = self.families.members(slot);
        members
            .iter()
            .copied()
            .find(|top| matches!(top, Top::Constant(_)))
    }

    /// The first of `"0"`, `"1"` and so on that is not tested. It is given as text, because the
    /// program may have no constant for it.
    #[inline(never)]
    fn untested_string(&self, tested: &[Top]) -> String {
        let mut texts = FxHashSet::default();
        for &top in tested {
            if let Top::Constant(ground) = top {
                texts.insert(constant(self.program, ground));
            }
        }
        (0usize..)
            .map(|n| string(&n.to_string()))
            .find(|text| !texts.contains(text))
            .expect("only finitely many are tested")
    }
}

/// The least number, or the least size of a symbol, that is not tested.
#[inline(never)]
fn first_untested(infinite: Top, tested: &[Top]) -> Top {
    let tested: FxHashSet<Top> = tested.iter().copied().collect();
    let nth = |n: usize| match infinite {
        Top::Sizes(symbol) => Top::applied(symbol, n),
        _ => Top::Constant(Ground::Immediate(Value::int(n as i64))),
    };
    (0..)
        .map(nth)
        .find(|top| !tested.contains(top))
        .expect("only finitely many are tested")
}
