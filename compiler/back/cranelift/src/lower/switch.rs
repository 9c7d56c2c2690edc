//! A choice among words: a few comparisons, a jump table, or a binary search down to those.
//!
//! cranelift-frontend's `Switch` is not used, because it makes a table only of consecutive numbers.
//! Our cases are tagged words, which never are: integers are 2 apart, and symbols 256. So it would
//! search where this file jumps, and even with the tags removed it would split a table at each gap.
//! It also sorts a few cases that are better tried in the order of their rules, and makes blocks
//! that are not cold where the switch is. A loop round a switch of 16 integers with gaps took 0.13 s
//! with this file, 0.14 s with `Switch`, and 0.19 s with `Switch` on untagged words.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData};

use crate::clif::Clif;

/// Up to this many cases are compared one by one.
const MOST_COMPARED: usize = 4;
/// A table may have this many entries for each case.
const SPARSENESS: u64 = 6;

pub struct Case {
    pub word: u64,
    pub block: ir::Block,
}

/// Ends the current block with a jump to the case for the subject.
pub fn emit(clif: &mut Clif, subject: ir::Value, mut cases: Vec<Case>, default: ir::Block) {
    if cases.len() > MOST_COMPARED {
        cases.sort_unstable_by_key(|case| case.word);
    }
    choose(clif, subject, &cases, default);
}

fn choose(clif: &mut Clif, subject: ir::Value, cases: &[Case], default: ir::Block) {
    if cases.len() <= MOST_COMPARED {
        for case in cases {
            let is_same = clif
                .ins()
                .icmp_imm_s(IntCC::Equal, subject, case.word as i64);
            clif.leave_if(is_same, case.block);
        }
        clif.jump(default, &[]);
        return;
    }

    let table = Table::of(cases);
    if table.last_index < SPARSENESS * cases.len() as u64 {
        table.emit(clif, subject, cases, default);
        return;
    }

    let (low, high) = cases.split_at(cases.len() / 2);
    let upper_half = clif.sibling_block();
    let middle = high[0].word as i64;
    let is_high = clif
        .ins()
        .icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, subject, middle);
    clif.leave_if(is_high, upper_half);
    choose(clif, subject, low, default);
    clif.switch_to(upper_half);
    choose(clif, subject, high, default);
}

/// How the words of some sorted cases become the indices of a jump table.
struct Table {
    least: u64,
    /// How many low bits all the words have in common. Those are their tag, at least.
    shift: u32,
    last_index: u64,
}

impl Table {
    fn of(cases: &[Case]) -> Table {
        let least = cases[0].word;
        let greatest = cases[cases.len() - 1].word;
        let differing_bits = cases
            .iter()
            .fold(0, |bits, case| bits | (case.word - least));
        let shift = differing_bits.trailing_zeros();
        Table {
            least,
            shift,
            last_index: (greatest - least) >> shift,
        }
    }

    fn emit(&self, clif: &mut Clif, subject: ir::Value, cases: &[Case], default: ir::Block) {
        // A rotation, unlike a shift, sends a word with other low bits far out of the table's
        // range. So one comparison tests both the tag and the bounds.
        let offset = clif
            .ins()
            .iadd_imm_s(subject, self.least.wrapping_neg() as i64);
        let index = clif.ins().rotr_imm_u(offset, i64::from(self.shift));
        let last = self.last_index as i64;
        let is_outside = clif
            .ins()
            .icmp_imm_u(IntCC::UnsignedGreaterThan, index, last);
        clif.leave_if(is_outside, default);

        let mut targets = vec![default; self.last_index as usize + 1];
        for case in cases {
            targets[((case.word - self.least) >> self.shift) as usize] = case.block;
        }
        let dfg = &mut clif.builder.func.dfg;
        let entries: Vec<ir::BlockCall> = targets
            .into_iter()
            .map(|block| dfg.block_call(block, &[]))
            .collect();
        let table = JumpTableData::new(dfg.block_call(default, &[]), &entries);
        let table = clif.builder.create_jump_table(table);
        let index = clif.ins().ireduce(I32, index);
        clif.ins().br_table(index, table);
    }
}
