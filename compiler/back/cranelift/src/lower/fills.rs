//! Making a small node whose arity is known only when the code runs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I64, I64X2};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use itgl_runtime::cache::PREFIX_WORDS;
use itgl_runtime::native::offsets;
use itgl_runtime::{Symbol, header};
use itgl_ssa::SPARE_WORDS;

use super::Lowering;
use super::heap::{self, HEADER};
use crate::clif::{Clif, WORD, word_offset};

impl Lowering<'_, '_> {
    /// Starts a node at the frontier, and moves that past it. Gives the pointer, and the size of the
    /// children in bytes.
    fn place_header(
        &mut self,
        frontier: ir::Value,
        header: ir::Value,
        arity: ir::Value,
    ) -> (ir::Value, ir::Value) {
        let clif = &mut *self.clif;
        let prefix = if self.links.caching { PREFIX_WORDS } else { 0 };
        for index in 0..prefix {
            let zero = clif.word(0);
            clif.store(zero, frontier, word_offset(index));
        }
        clif.store(header, frontier, word_offset(prefix));
        // The arity's word is twice its value.
        let bytes = clif.ins().ishl_imm_u(arity, i64::from(WORD.ilog2() - 1));
        let children = clif
            .ins()
            .iadd_imm_u(frontier, i64::from(word_offset(prefix + 1)));
        let end = clif.ins().iadd(children, bytes);
        clif.set([(offsets::NEXT, end)]);
        let pointer = clif
            .ins()
            .iadd_imm_u(frontier, i64::from(word_offset(prefix) - HEADER));
        (pointer, bytes)
    }

    /// Children are written many at a time, past the node's end if need be. The count of the loop is
    /// then nearly always one, and is predicted though the arity is not.
    pub(super) fn place_filled(
        &mut self,
        symbol: Symbol,
        frontier: ir::Value,
        arity: ir::Value,
        child: ir::Value,
    ) -> ir::Value {
        let upper_half = self.clif.ins().ishl_imm_u(arity, i64::from(u32::BITS));
        let word = self
            .clif
            .ins()
            .bor_imm_u(upper_half, header(symbol, 0) as i64);
        let (node, bytes) = self.place_header(frontier, word, arity);
        let two_children = self.clif.ins().splat(I64X2, child);
        in_steps(self.clif, bytes, SPARE_WORDS, |clif, offset| {
            let address = clif.ins().iadd(node, offset);
            for index in (1..=SPARE_WORDS).step_by(2) {
                // A node is aligned only as a word is.
                let flags = MemFlagsData::new().with_notrap();
                clif.ins()
                    .store(flags, two_children, address, HEADER + word_offset(index));
            }
        });
        node
    }

    pub(super) fn place_copy(&mut self, frontier: ir::Value, original: ir::Value) -> ir::Value {
        let word = self.clif.load(original, HEADER);
        let arity = heap::arity(self.clif, original);
        let (node, bytes) = self.place_header(frontier, word, arity);
        in_steps(self.clif, bytes, 1, |clif, offset| {
            let [from, to] = [original, node].map(|pointer| clif.ins().iadd(pointer, offset));
            let child = clif.load(from, HEADER + WORD);
            clif.store(child, to, HEADER + WORD);
        });
        node
    }
}

/// A loop over the offsets below `bytes`, which is not zero, this many words apart.
fn in_steps(
    clif: &mut Clif,
    bytes: ir::Value,
    words: usize,
    body: impl FnOnce(&mut Clif, ir::Value),
) {
    let step = clif.sibling_block();
    let done = clif.sibling_block();
    let start = clif.word(0);
    clif.jump(step, &[start]);

    let offset = clif.switch_to_join(step, I64);
    body(clif, offset);
    let next = clif.ins().iadd_imm_u(offset, i64::from(word_offset(words)));
    let has_more = clif.ins().icmp(IntCC::UnsignedLessThan, next, bytes);
    clif.ins().brif(has_more, step, &[next.into()], done, &[]);
    clif.switch_to(done);
}
