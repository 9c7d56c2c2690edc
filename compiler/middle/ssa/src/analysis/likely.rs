//! The kinds that values have when nothing goes wrong: no `error`, no overflow, nothing unassigned.
//!
//! What comes from outside the function takes its kinds from the whole-program analysis. Within the
//! function they follow the SSA form, which is more exact than a cell for each variable.
//!
//! The kinds are guesses, which choose the guards to emit. A wrong one costs time, and never an
//! answer. The intervals, by which large integers are told from small, are proved.

use cranelift_entity::SecondaryMap;
use itgl_program::{Interval, Kinds};
use itgl_runtime::{Gives, Prim, Takes};

use super::Cfg;
use crate::{Function, Op, Type, Val};

/// What arithmetic should expect of an operand.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Numeric {
    /// An integer that fits a word. With no hint at all this is the guess.
    Int,
    /// An integer that may not, but fits two.
    Wide,
    /// An integer that fits a word, or an infinity.
    Extended,
    Float,
    /// A float, or now and then an integer that holds the place of one.
    MostlyFloat,
    /// An integer or a float.
    Mixed,
    /// A longer integer, a string, or no number.
    Other,
}

pub(crate) struct Likely {
    /// As [`Kinds::expected`] gives them.
    kinds: SecondaryMap<Val, Kinds>,
    ranges: SecondaryMap<Val, Interval>,
}

impl Likely {
    pub fn of(f: &Function, cfg: &Cfg) -> Likely {
        let mut likely = Likely {
            kinds: SecondaryMap::with_capacity(f.insts.len()),
            ranges: SecondaryMap::with_capacity(f.insts.len()),
        };
        for (val, inst) in f.insts.iter() {
            likely.ranges[val] = inst.range;
            if let Some(value) = f.as_value(val) {
                // Where it meets floats, a literal integer holds the place of one.
                likely.kinds[val] = match value.as_int() {
                    Some(_) => Kinds::SELDOM_INT,
                    None => Kinds::expected_of_immediate(value),
                };
                likely.ranges[val] = Interval::of_immediate(value);
            } else if inst.op.is_constant() {
                likely.kinds[val] = inst.kinds.of_size(inst.range);
            }
        }
        for &param in &f.blocks[f.entry].params {
            likely.kinds[param] = expected(f, param);
        }
        // The second sweep has what the first found of the arguments along back edges.
        likely.narrow_ranges(f, cfg);
        likely.narrow_ranges(f, cfg);
        // Other parameters start with no kind and only gain kinds, so this ends.
        while likely.propagate(f, cfg) {}
        likely
    }

    /// The intervals start as those of the whole-program analysis, and are true after every step.
    fn narrow_ranges(&mut self, f: &Function, cfg: &Cfg) {
        for &block in &cfg.order {
            let data = &f.blocks[block];
            if block != f.entry {
                for (index, &param) in data.params.iter().enumerate() {
                    let mut given = Interval::NONE;
                    for &pred in &cfg.preds[block] {
                        given = given.join(self.ranges[f.jump_arg(pred, index)]);
                    }
                    self.ranges[param] = self.ranges[param].meet(given);
                }
            }
            for &val in &data.insts {
                let inst = &f.insts[val];
                if let Op::Prim(prim) = inst.op
                    && is_arithmetic(prim)
                {
                    let [a, b] =
                        [0, inst.args.len() - 1].map(|index| self.ranges[inst.args[index]]);
                    self.ranges[val] = self.ranges[val].meet(Interval::of_numbers(prim, a, b));
                }
            }
        }
    }

    /// One sweep over the blocks. True if a loop's parameter gained a kind, which needs another.
    fn propagate(&mut self, f: &Function, cfg: &Cfg) -> bool {
        let mut grew = false;
        for &block in &cfg.order {
            let data = &f.blocks[block];
            for &val in &data.insts {
                self.kinds[val] = self.result(f, val);
            }
            let Some(&target) = data.end.targets.first() else {
                continue;
            };
            for (&param, &arg) in f.blocks[target].params.iter().zip(&data.end.args) {
                let kinds = self.kinds[param] | self.kinds[arg];
                grew |= kinds != self.kinds[param] && cfg.is_reentered(target);
                self.kinds[param] = kinds;
            }
        }
        grew
    }

    fn result(&self, f: &Function, val: Val) -> Kinds {
        let inst = &f.insts[val];
        let operand = |index: usize| self.kinds[inst.args[index]];
        match inst.op {
            Op::Prim(prim) if is_arithmetic(prim) => {
                let [a, b] = [0, inst.args.len() - 1]
                    .map(|index| (operand(index), self.ranges[inst.args[index]]));
                Kinds::expected_of_arithmetic(prim, a, b)
            }
            Op::Prim(prim) if let Some(kinds) = Kinds::of_result(prim) => kinds - Kinds::ERROR,
            Op::Box | Op::Immediate => Kinds::FLOAT,
            Op::BoxNumber => Kinds::FLOAT | Kinds::SELDOM_INT,
            Op::BoxWide => (Kinds::INT | Kinds::BIG).of_size(inst.range),
            Op::Size(_) => Kinds::INT,
            Op::Boolean => Kinds::BOOL,
            Op::Select => operand(1) | operand(2),
            // For the others there is nothing to add to the whole-program analysis.
            _ => expected(f, val),
        }
    }

    /// Whether nothing suggests that a value has another kind than these.
    pub fn is_at_most(&self, val: Val, kinds: Kinds) -> bool {
        self.kinds(val) - Kinds::UNKNOWN - kinds == Kinds::NONE
    }

    /// The expected kinds, in which integers are seldom only among floats.
    fn with_plain_integers(&self, val: Val) -> Kinds {
        let kinds = self.kinds[val];
        let are_usual = kinds.may_be(Kinds::INT) || !kinds.has(Kinds::FLOAT);
        if kinds.has(Kinds::SELDOM_INT) && are_usual {
            (kinds - Kinds::SELDOM_INT) | Kinds::INT
        } else {
            kinds
        }
    }

    /// The infinities have bits of their own only where they stand among integers.
    pub fn kinds(&self, val: Val) -> Kinds {
        let kinds = self.with_plain_integers(val);
        let are_among_floats = kinds.has(Kinds::FLOAT) || !kinds.may_be(Kinds::INT);
        if kinds.has(Kinds::INFINITIES) && are_among_floats {
            (kinds - Kinds::INFINITIES) | Kinds::FLOAT
        } else {
            kinds
        }
    }

    /// The infinities to expect, if a value is likely to be no other float and no large integer.
    pub fn infinities(&self, val: Val) -> Option<Kinds> {
        let kinds = self.with_plain_integers(val);
        let is_extended = kinds.may_be(Kinds::INT | Kinds::INFINITIES)
            && !kinds.has(Kinds::FLOAT | Kinds::BIG | Kinds::STRING);
        is_extended.then_some(kinds & Kinds::INFINITIES)
    }

    /// What a value can be if it is an integer. This is no guess.
    pub fn range(&self, val: Val) -> Interval {
        self.ranges[val]
    }

    pub fn numeric(&self, val: Val) -> Numeric {
        let kinds = self.kinds(val);
        if kinds.has(Kinds::STRING) {
            return Numeric::Other;
        }
        if kinds.has(Kinds::BIG) {
            let fits = !kinds.has(Kinds::HUGE) || self.ranges[val].is_within(Interval::WIDE);
            return if fits && !kinds.has(Kinds::FLOAT | Kinds::INFINITIES) {
                Numeric::Wide
            } else {
                Numeric::Other
            };
        }
        match (kinds.may_be(Kinds::INT), kinds.has(Kinds::FLOAT)) {
            (true, false) if kinds.has(Kinds::INFINITIES) => Numeric::Extended,
            (true, false) => Numeric::Int,
            (false, true) if kinds.has(Kinds::SELDOM_INT) => Numeric::MostlyFloat,
            (false, true) => Numeric::Float,
            (true, true) => Numeric::Mixed,
            (false, false) => Numeric::Other,
        }
    }
}

/// What the type and the whole-program analysis say, without the kinds that mean trouble.
fn expected(f: &Function, val: Val) -> Kinds {
    match f.ty(val) {
        Type::Int => Kinds::INT,
        Type::Float => Kinds::FLOAT,
        _ => f.insts[val].kinds.expected() - Kinds::ERROR - Kinds::UNDEFINED - Kinds::EMPTY,
    }
}

/// Whether a primitive takes numbers, and gives a number whose kind depends on theirs.
fn is_arithmetic(prim: Prim) -> bool {
    let is_number = |takes: &Takes| matches!(takes, Takes::Number | Takes::Integer);
    let follows_operands = matches!(
        prim.gives(),
        Gives::Number | Gives::Integer | Gives::EitherOperand
    );
    follows_operands && prim.takes().iter().all(is_number)
}
