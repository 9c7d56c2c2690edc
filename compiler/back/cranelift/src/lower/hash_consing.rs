//! The quick path of a look-up in the [cache table](itgl_runtime::cache), which is hash-consing.
//!
//! The code hashes a symbol and its children as the runtime does, and probes the table:
//!
//! ```text
//! look(index):  entry ← table[index]
//!               if the entry is empty, miss
//!               if its hash, or its node's header or a child, is another word: look(index + 1)
//!               if the node is not known to be in 𝒯, miss
//!               hit
//! ```
//!
//! 𝒯 is the set of terms that the cache policy covers. Before its header a node has an *identity*,
//! a number that is hashed because its address can change. It also has a *status*, which remembers
//! whether its term is in 𝒯 until a replacement starts a new *epoch*.
//!
//! A miss is always safe, since the runtime is then asked and decides in full.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_runtime::cache::hash;
use itgl_runtime::native::offsets;
use itgl_runtime::{Symbol, header};
use itgl_ssa::{Tag, Type, Val};

use super::Lowering;
use super::heap::HEADER;
use crate::clif::{Clif, MEMORY, WORD, word_offset};

/// The offsets from a pointer of the two words that come before a header.
const STATUS: i32 = HEADER - WORD;
const IDENTITY: i32 = HEADER - 2 * WORD;

/// A hash has this many bits. It is the upper half of an entry, whose lower half says where the
/// node is in the heap, in words.
const HASH_BITS: i64 = 32;

/// The shift from words to bytes.
const WORD_SHIFT: i64 = WORD.ilog2() as i64;

impl Lowering<'_, '_> {
    /// Whether the cache table must hear of a replacement in a node.
    pub(super) fn is_watched(&mut self, node: ir::Value) -> ir::Value {
        let status = self.clif.load(node, STATUS);
        self.clif.ins().icmp_imm_u(IntCC::NotEqual, status, 0)
    }

    /// The table's node with this symbol and these children, or zero.
    pub(super) fn probe(&mut self, val: Val, symbol: Symbol, children: &[ir::Value]) -> ir::Value {
        let header = header(symbol, children.len());
        let sum = self.unreduced_hash(val, header, children);
        let clif = &mut *self.clif;
        let look = clif.sibling_block();
        let collision = clif.sibling_block();
        let miss = clif.sibling_block();
        let done = clif.sibling_block();

        let low_half = clif.ins().ireduce(I32, sum);
        let shift = clif.get(offsets::TABLE_SHIFT);
        let hash = clif.ins().uextend(I64, low_half);
        let home = clif.ins().ushr(hash, shift);
        clif.jump(look, &[home]);

        let index = clif.switch_to_join(look, I64);
        let entry = table_entry(clif, index);
        let is_empty = clif.ins().icmp_imm_u(IntCC::Equal, entry, 0);
        clif.leave_if(is_empty, miss);
        let filed_under = clif.ins().ushr_imm_u(entry, HASH_BITS);
        leave_unless_same(clif, filed_under, hash, collision);
        let address = address_in(clif, entry);
        let header = clif.word(header);
        for (index, &wanted) in [header].iter().chain(children).enumerate() {
            let found = clif.load(address, word_offset(index));
            leave_unless_same(clif, found, wanted, collision);
        }
        let is_unsure = may_be_outside(clif, address);
        clif.leave_if(is_unsure, miss);
        let hits = clif.get(offsets::HITS);
        let hits = clif.ins().iadd_imm_u(hits, 1);
        let node = clif.ins().iadd_imm_s(address, i64::from(-HEADER));
        clif.set([(offsets::HITS, hits)]);
        clif.jump(done, &[node]);

        clif.switch_to(collision);
        let next = clif.ins().iadd_imm_u(index, 1);
        let mask = clif.get(offsets::TABLE_MASK);
        let next = clif.ins().band(next, mask);
        clif.jump(look, &[next]);

        clif.switch_to(miss);
        let none = clif.word(0);
        clif.jump(done, &[none]);

        clif.switch_to_join(done, I64)
    }

    /// A word whose lower half is the [hash] of a header and the operands of `val`.
    fn unreduced_hash(&mut self, val: Val, header: u64, children: &[ir::Value]) -> ir::Value {
        let mut sum = self.clif.word(hash::seed(header).into());
        for (index, &word) in children.iter().enumerate() {
            let key = self.key(self.f.arg(val, index), word);
            let product = self
                .clif
                .ins()
                .imul_imm_s(key, hash::multiplier(index) as i64);
            let term = self.clif.ins().ushr_imm_u(product, HASH_BITS);
            sum = self.clif.ins().iadd(sum, term);
        }
        sum
    }

    /// What stands for a child in the hash: the identity of a pointer, and any other word itself.
    /// A pointer that has no identity yet just misses.
    fn key(&mut self, child: Val, word: ir::Value) -> ir::Value {
        let ty = self.f.ty(child);
        if !ty.is_root() {
            return word;
        }
        if ty == Type::Node {
            return self.clif.ins().uload32(MEMORY, word, IDENTITY);
        }
        // To do without a branch, the load is always made. For a word that is no pointer it reads
        // from the machine, which is sure to be there, and what it gives is not used.
        let is_pointer = self.has_tag(child, word, Tag::Pointer);
        let clif = &mut *self.clif;
        let own = clif.ins().iadd_imm_s(word, i64::from(IDENTITY));
        let harmless = clif.machine();
        let address = clif.ins().select(is_pointer, own, harmless);
        let identity = clif.ins().uload32(MEMORY, address, 0);
        clif.ins().select(is_pointer, identity, word)
    }
}

fn table_entry(clif: &mut Clif, index: ir::Value) -> ir::Value {
    let table = clif.get(offsets::TABLE);
    let offset = clif.ins().ishl_imm_u(index, WORD_SHIFT);
    let slot = clif.ins().iadd(table, offset);
    clif.load(slot, 0)
}

/// The address of the header of an entry's node.
fn address_in(clif: &mut Clif, entry: ir::Value) -> ir::Value {
    let words = clif.ins().band_imm_u(entry, i64::from(u32::MAX));
    let heap = clif.get(offsets::HEAP);
    let bytes = clif.ins().ishl_imm_u(words, WORD_SHIFT);
    clif.ins().iadd(heap, bytes)
}

/// Whether the status of the node at an address fails to show that its term is in 𝒯.
fn may_be_outside(clif: &mut Clif, address: ir::Value) -> ir::Value {
    let status = clif.load(address, STATUS - HEADER);
    let epoch = clif.get(offsets::EPOCH);
    let inside = clif.get(offsets::INSIDE);
    // The status of a term in 𝒯 is the epoch plus a depth that is below `inside`. One from an
    // earlier epoch wraps round, and so fails too.
    let depth = clif.ins().isub(status, epoch);
    clif.ins()
        .icmp(IntCC::UnsignedGreaterThanOrEqual, depth, inside)
}

fn leave_unless_same(clif: &mut Clif, a: ir::Value, b: ir::Value, target: ir::Block) {
    let differ = clif.ins().icmp(IntCC::NotEqual, a, b);
    clif.leave_if(differ, target);
}
