//! Appending instructions to a block.

use itgl_runtime::{Prim, header};
use smallvec::smallvec;

use super::{Block, End, Exit, FrameState, Function, IntOp, Op, Type, Val};

/// A function, and the block that is being filled.
pub(crate) struct Emitter<'f> {
    pub f: &'f mut Function,
    pub block: Block,
}

impl<'f> Emitter<'f> {
    pub fn new(f: &'f mut Function, block: Block) -> Emitter<'f> {
        Emitter { f, block }
    }

    /// Appends an instruction that already exists.
    pub fn place(&mut self, val: Val) -> Val {
        self.f.blocks[self.block].insts.push(val);
        val
    }

    pub fn emit(&mut self, op: Op, args: &[Val], ty: Type) -> Val {
        let val = self.f.new_inst(op, args, ty);
        self.place(val)
    }

    /// Emits an operation that gives a condition.
    pub fn test(&mut self, op: Op, args: &[Val]) -> Val {
        self.emit(op, args, Type::Bool)
    }

    /// The language's `true` or `false` for a condition.
    pub fn boolean(&mut self, condition: Val) -> Val {
        self.emit(Op::Boolean, &[condition], Type::Word)
    }

    /// One of `<`, `≤`, `>` and `≥` on two `Int`s, as a condition. All are made of `less`, so that
    /// later passes have only one comparison to know.
    pub fn compare_ints(&mut self, prim: Prim, a: Val, b: Val) -> Val {
        let (operands, is_negated) = match prim {
            Prim::Less => ([a, b], false),
            Prim::Greater => ([b, a], false),
            Prim::LessEqual => ([b, a], true),
            Prim::GreaterEqual => ([a, b], true),
            _ => unreachable!("{prim:?} is no ordering"),
        };
        let less = self.test(Op::Less, &operands);
        if is_negated {
            self.test(Op::Not, &[less])
        } else {
            less
        }
    }

    pub fn int_op(&mut self, op: IntOp, a: Val, b: Val) -> Val {
        self.emit(Op::Int(op), &[a, b], Type::Int)
    }

    pub fn guard(&mut self, op: Op, args: &[Val], ty: Type, state: &FrameState) -> Val {
        let val = self.emit(op, args, ty);
        self.f.insts[val].state = Some(Box::new(state.clone()));
        val
    }

    /// Ends the block by leaving for the generic version.
    pub fn deoptimise(&mut self, state: &FrameState) {
        let never = self.f.truth(false);
        self.guard(Op::Check, &[never], Type::Unit, state);
        self.end(End::leave(Exit::Unreachable, &[]));
    }

    pub fn end(&mut self, end: End) {
        self.f.blocks[self.block].end = end;
    }

    pub fn jump(&mut self, target: Block, args: &[Val]) {
        self.end(End::jump(target, args));
    }

    /// A new block that is as cold as this one.
    pub fn new_block(&mut self) -> Block {
        let block = self.f.new_block();
        self.f.blocks[block].cold = self.f.blocks[self.block].cold;
        block
    }

    /// Ends the block with a branch, and goes on where the condition holds. Gives the other block.
    pub fn branch(&mut self, condition: Val) -> Block {
        let yes = self.new_block();
        let no = self.new_block();
        self.end(End::branch(condition, yes, no));
        self.block = yes;
        no
    }

    /// Likewise, but goes on where it does not hold.
    pub fn branch_unless(&mut self, condition: Val) -> Block {
        let no = self.branch(condition);
        std::mem::replace(&mut self.block, no)
    }

    /// Ends the block with a switch, and goes on in its default. Gives the blocks of the words.
    pub fn switch(&mut self, subject: Val, words: Vec<u64>) -> Vec<Block> {
        if words.is_empty() {
            return Vec::new();
        }
        let cases: Vec<Block> = words.iter().map(|_| self.new_block()).collect();
        let default = self.new_block();
        let targets = cases.iter().copied().chain([default]).collect();
        self.end(End {
            exit: Exit::Switch(words),
            args: smallvec![subject],
            targets,
        });
        self.block = default;
        cases
    }

    /// Whether a pointer passes a primitive that [tests for symbols](Prim::symbols_tested).
    pub fn passes(&mut self, test: Prim, pointer: Val) -> Val {
        let symbols = test.symbols_tested().expect("it is such a test");
        // The word of a symbol is even, and so can be taken for an integer.
        let [first, last] = [symbols.start(), symbols.end()].map(|&it| header(it, 0) as i64 / 2);
        let word = self.emit(Op::Symbol, &[pointer], Type::Word);
        let symbol = self.emit(Op::Cast, &[word], Type::Int);
        let offset = self.f.int(1 - first);
        let position = self.int_op(IntOp::Add, symbol, offset);
        let count = self.f.int(last - first + 1);
        self.test(Op::Within, &[position, count])
    }
}
