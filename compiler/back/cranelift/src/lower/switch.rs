//! A choice among words: a few comparisons, a jump table, or a binary search down to those.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData};

use crate::clif::Clif;

const MOST_COMPARED: usize = 4;
/// A table may have this many entries for each case.
const SPARSENESS: u64 = 6;

pub fn emit(
    c: &mut Clif,
    subject: ir::Value,
    mut cases: Vec<(u64, ir::Block)>,
    default: ir::Block,
) {
    if cases.len() > MOST_COMPARED {
        cases.sort_unstable_by_key(|case| case.0);
    }
    choose(c, subject, &cases, default);
}

fn choose(c: &mut Clif, subject: ir::Value, cases: &[(u64, ir::Block)], default: ir::Block) {
    if cases.len() <= MOST_COMPARED {
        for &(word, block) in cases {
            let same = c.ins(|i| i.icmp_imm_s(IntCC::Equal, subject, word as i64));
            c.leave_if(same, block);
        }
        return c.jump(default, &[]);
    }
    // Integers, symbols and counts each differ only above some bit. Rotating that many bits away sends
    // every other word far out of the table's range.
    let least = cases[0].0;
    let shift = cases
        .iter()
        .fold(0, |bits, case| bits | (case.0 - least))
        .trailing_zeros();
    let last = (cases[cases.len() - 1].0 - least) >> shift;
    if last >= SPARSENESS * cases.len() as u64 {
        let (low, high) = cases.split_at(cases.len() / 2);
        let (upper, is_high) = (
            c.new_block(c.is_cold()),
            c.ins(|i| i.icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, subject, high[0].0 as i64)),
        );
        c.leave_if(is_high, upper);
        choose(c, subject, low, default);
        c.block = upper;
        return choose(c, subject, high, default);
    }
    let offset = c.ins(|i| i.iadd_imm_s(subject, least.wrapping_neg() as i64));
    let index = c.ins(|i| i.rotr_imm_u(offset, i64::from(shift)));
    let is_outside = c.ins(|i| i.icmp_imm_u(IntCC::UnsignedGreaterThan, index, last as i64));
    c.leave_if(is_outside, default);
    let mut blocks = vec![default; last as usize + 1];
    cases
        .iter()
        .for_each(|&(word, block)| blocks[((word - least) >> shift) as usize] = block);
    let calls: Vec<ir::BlockCall> = blocks
        .into_iter()
        .map(|block| c.function.dfg.block_call(block, &[]))
        .collect();
    let table = JumpTableData::new(c.function.dfg.block_call(default, &[]), &calls);
    let (table, index) = (
        c.function.create_jump_table(table),
        c.ins(|i| i.ireduce(I32, index)),
    );
    c.ins(|i| i.br_table(index, table));
}
