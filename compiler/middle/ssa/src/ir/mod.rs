//! The form of a function: blocks with parameters, and instructions that each define one value.
//!
//! Block parameters take the place of φ-functions, as in Cranelift. Only a jump passes arguments.
//! The targets of a branch or a switch have no other predecessor and no parameters, so there is no
//! critical edge: whatever belongs on an edge has a block to go in.

mod compact;
mod copy;
mod description;
mod emit;
mod limbs;
mod op;
mod origin;
mod repair;
mod text;
mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};
use itgl_program::{Interval, Kinds, Proc, Program};
use itgl_runtime::{Ground, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub(crate) use copy::Copies;
pub use description::Stage;
pub(crate) use description::{Class, Code};
pub(crate) use emit::Emitter;
pub(crate) use limbs::Limbs;
pub use op::*;
pub(crate) use origin::{Origin, Purpose};
pub(crate) use repair::repair;
pub use verify::verify;

/// An instruction, and the value that it defines.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Val(u32);
entity_impl!(Val, "v");

/// A basic block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);
entity_impl!(Block, "b");

/// A short list of values.
pub type Vals = SmallVec<[Val; 4]>;

/// Where the generic version goes on when a guard fails, and the values that it needs there.
#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub struct FrameState {
    /// The number of the place in the generic version.
    pub point: u32,
    /// The values.
    pub values: Vec<Val>,
}

/// An instruction.
#[derive(Clone, Debug)]
pub struct Inst {
    /// What it does.
    pub op: Op,
    /// Its operands.
    pub args: Vals,
    /// What its value can hold.
    pub ty: Type,
    /// What the whole-program analysis says of its value.
    pub kinds: Kinds,
    /// Likewise, if its value is an integer.
    pub range: Interval,
    /// Whether it makes a node that the program cannot tell from another with the same term.
    pub is_anonymous: bool,
    /// Its place in the source, if the runtime must hear of a fault there; otherwise zero.
    pub site: u64,
    /// Whether it can stop the run, and so must happen even if its value is not used.
    pub can_stop: bool,
    pub(crate) origin: Origin,
    /// The frame state of a guard.
    pub state: Option<Box<FrameState>>,
}

impl Inst {
    /// Its operands, and the values of its frame state.
    pub fn uses(&self) -> impl Iterator<Item = Val> {
        self.args
            .iter()
            .chain(self.state.iter().flat_map(|state| &state.values))
            .copied()
    }

    pub(crate) fn uses_mut(&mut self) -> impl Iterator<Item = &mut Val> {
        self.args
            .iter_mut()
            .chain(self.state.iter_mut().flat_map(|state| &mut state.values))
    }
}

/// How a block ends.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub enum Exit {
    /// To the one target, with the operands for its parameters.
    Jump,
    /// To the first target if the operand holds, and else to the second.
    Branch,
    /// To the target of the word that the operand is, and else to the last.
    Switch(Vec<u64>),
    /// With the operand as the function's value.
    Return,
    /// With the value of this call on the operands.
    TailCall(Proc),
    /// From the generic version, in the specialised copy of the loop with this number, which receives
    /// the operands.
    Resume(u32),
    /// Never: the block's last guard always fails.
    Unreachable,
    /// Not yet.
    #[default]
    Unfinished,
}

/// The end of a block.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct End {
    /// What it does.
    pub exit: Exit,
    /// Its operands.
    pub args: Vals,
    /// The blocks that can follow.
    pub targets: SmallVec<[Block; 2]>,
}

impl End {
    pub(crate) fn jump(target: Block, args: &[Val]) -> End {
        End {
            exit: Exit::Jump,
            args: args.into(),
            targets: smallvec![target],
        }
    }

    pub(crate) fn branch(condition: Val, yes: Block, no: Block) -> End {
        End {
            exit: Exit::Branch,
            args: smallvec![condition],
            targets: smallvec![yes, no],
        }
    }

    /// An end that leaves the function.
    pub(crate) fn leave(exit: Exit, args: &[Val]) -> End {
        End {
            exit,
            args: args.into(),
            targets: SmallVec::new(),
        }
    }
}

/// The contents of a block.
#[derive(Clone, Debug, Default)]
pub struct BlockData {
    /// Its parameters.
    pub params: Vec<Val>,
    /// Its instructions.
    pub insts: Vec<Val>,
    /// Its end.
    pub end: End,
    /// Whether it seldom runs.
    pub cold: bool,
    /// The expression that it was made for, as in an [`Origin`].
    pub(crate) span: Span,
}

impl BlockData {
    /// Its parameters, and then its instructions.
    pub(crate) fn definitions(&self) -> impl Iterator<Item = Val> {
        self.params.iter().chain(&self.insts).copied()
    }
}

/// Where two values are known to be equal.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Equality {
    /// Perhaps only where the old one is defined: `abs(x)` is `x` under the test `x > 0`.
    Here,
    /// Wherever the new one is defined, as it was made to stand for the old one.
    Everywhere,
}

/// A procedure in SSA form. Blocks that cannot be reached count for nothing.
#[derive(Clone, Debug)]
pub struct Function {
    /// The procedure.
    pub id: Proc,
    /// Which operations it may have.
    pub stage: Stage,
    /// Where it starts. Nothing jumps here, and the parameters are the function's.
    pub entry: Block,
    /// The blocks.
    pub blocks: PrimaryMap<Block, BlockData>,
    /// The instructions.
    pub insts: PrimaryMap<Val, Inst>,
    constants: FxHashMap<Op, Val>,
    /// What the instructions that are made now stand for.
    pub(crate) origin: Origin,
}

impl Function {
    pub(crate) fn new(id: Proc) -> Function {
        let mut blocks = PrimaryMap::new();
        Function {
            id,
            stage: Stage::Generic,
            entry: blocks.push(BlockData::default()),
            blocks,
            insts: PrimaryMap::new(),
            constants: FxHashMap::default(),
            origin: Origin::default(),
        }
    }

    pub(crate) fn new_block(&mut self) -> Block {
        self.blocks.push(BlockData {
            span: self.origin.span,
            ..BlockData::default()
        })
    }

    /// An instruction that is in no block yet.
    pub(crate) fn new_inst(&mut self, op: Op, args: &[Val], ty: Type) -> Val {
        self.insts.push(Inst {
            op,
            args: args.into(),
            ty,
            kinds: Kinds::UNKNOWN,
            range: Interval::ALL,
            is_anonymous: false,
            site: 0,
            can_stop: false,
            origin: self.origin,
            state: None,
        })
    }

    pub(crate) fn new_param(&mut self, block: Block, ty: Type) -> Val {
        let param = self.new_inst(Op::Param, &[], ty);
        self.blocks[block].params.push(param);
        param
    }

    /// The one value for a constant operation.
    pub(crate) fn constant(&mut self, op: Op) -> Val {
        if let Some(&known) = self.constants.get(&op) {
            return known;
        }
        let (ty, kinds) = match op {
            Op::Const(value) if value.as_int().is_some() => (Type::Int, Kinds::INT),
            Op::Const(value) => (Type::Word, Kinds::of_immediate(value)),
            Op::Float(_) => (Type::Float, Kinds::FLOAT),
            Op::RawConst(_) => (Type::Raw, Kinds::NONE),
            Op::Truth(_) => (Type::Bool, Kinds::BOOL),
            Op::Static(_) => (Type::Node, Kinds::UNKNOWN),
            _ => unreachable!("{op:?} is no constant"),
        };
        let val = self.new_inst(op, &[], ty);
        self.insts[val].kinds = kinds;
        self.constants.insert(op, val);
        val
    }

    pub(crate) fn value(&mut self, value: Value) -> Val {
        self.constant(Op::Const(value))
    }

    pub(crate) fn int(&mut self, n: i64) -> Val {
        self.value(Value::int(n))
    }

    pub(crate) fn raw(&mut self, bits: u64) -> Val {
        self.constant(Op::RawConst(bits))
    }

    pub(crate) fn truth(&mut self, truth: bool) -> Val {
        self.constant(Op::Truth(truth))
    }

    /// The constant with these bits, such as a case of a switch.
    pub(crate) fn word(&mut self, bits: u64) -> Val {
        self.value(Value::from_immediate_bits(bits))
    }

    /// One of the program's literals, with its kind.
    pub(crate) fn literal(&mut self, ground: Ground, program: &Program) -> Val {
        let val = self.constant(Op::literal(ground, &program.data));
        self.insts[val].kinds = Kinds::of(ground, &program.data);
        if self.insts[val].kinds.has(Kinds::BIG) {
            self.insts[val].range = Interval::of_literal(ground, &program.data);
        }
        val
    }

    /// What a value's instruction does.
    pub fn op(&self, val: Val) -> Op {
        self.insts[val].op
    }

    /// A value's type.
    pub fn ty(&self, val: Val) -> Type {
        self.insts[val].ty
    }

    /// An operand of a value's instruction.
    pub fn arg(&self, val: Val, index: usize) -> Val {
        self.resolve(self.insts[val].args[index])
    }

    /// The immediate that a value is, if it is a constant one.
    pub fn as_value(&self, val: Val) -> Option<Value> {
        let Op::Const(value) = self.op(val) else {
            return None;
        };
        Some(value)
    }

    /// The integer that a value is, if it is a constant one.
    pub fn as_int(&self, val: Val) -> Option<i64> {
        self.as_value(val)?.as_int()
    }

    /// The bits of a `Raw` word, if it is a constant one.
    pub fn as_raw(&self, val: Val) -> Option<u64> {
        let Op::RawConst(bits) = self.op(val) else {
            return None;
        };
        Some(bits)
    }

    /// Whether a value can have one of these kinds.
    pub(crate) fn may_be(&self, val: Val, kinds: Kinds) -> bool {
        if self.ty(val) == Type::Int {
            return Kinds::INT.may_be(kinds);
        }
        self.insts[val].kinds.may_be(kinds)
    }

    /// A value as another plus a literal, which is 0 if it is no such sum.
    pub(crate) fn base_and_offset(&self, val: Val) -> (Val, i128) {
        if let Op::Int(IntOp::Add) | Op::Checked(IntOp::Add) = self.op(val)
            && let Some(offset) = self.as_int(self.arg(val, 1))
        {
            return (self.arg(val, 0), offset.into());
        }
        (val, 0)
    }

    /// The values that a block's instructions and its end use, with repeats.
    pub(crate) fn uses_in(&self, block: Block) -> impl Iterator<Item = Val> {
        let data = &self.blocks[block];
        let by_instructions = data.insts.iter().flat_map(|&val| self.insts[val].uses());
        by_instructions.chain(data.end.args.iter().copied())
    }

    /// What a block that ends in a jump passes to the parameter at this index.
    pub(crate) fn jump_arg(&self, from: Block, index: usize) -> Val {
        self.blocks[from].end.args[index]
    }

    /// Defines a value by another operation, which may not be a guard. Its uses stay as they are.
    pub(crate) fn redefine(&mut self, val: Val, op: Op, args: &[Val]) {
        let inst = &mut self.insts[val];
        inst.op = op;
        inst.args = args.into();
        inst.state = None;
        inst.can_stop = false;
    }

    /// Turns a guard that cannot fail into an operation that gives the same value.
    pub(crate) fn drop_check(&mut self, guard: Val, op: Op) {
        self.insts[guard].op = op;
        self.insts[guard].state = None;
    }

    /// Makes every use of `old` a use of `new`, by the time of the next [`Function::resolve_all`],
    /// and hands on what is known of `old`.
    pub(crate) fn replace(&mut self, old: Val, new: Val, equality: Equality) {
        debug_assert_ne!(old, self.resolve(new));
        self.copy_facts(old, new, equality);
        self.redefine(old, Op::Alias, &[new]);
    }

    /// Gives what is known of `old` to an equal value, unless that has facts of its own.
    pub(crate) fn copy_facts(&mut self, old: Val, new: Val, equality: Equality) {
        // A constant is shared by all its uses, and says all there is to know of itself.
        if self.insts[new].kinds != Kinds::UNKNOWN || self.op(new).is_constant() {
            return;
        }
        self.insts[new].kinds = self.insts[old].kinds;
        // The range of `abs(x)` is not that of `x` outside the test that made them equal.
        if equality == Equality::Everywhere {
            self.insts[new].range = self.insts[old].range;
        }
    }

    /// The value that stands for this one, which is itself unless it has been replaced.
    pub(crate) fn resolve(&self, mut val: Val) -> Val {
        while self.op(val) == Op::Alias {
            val = self.insts[val].args[0];
        }
        val
    }

    /// Rewrites the values that a block uses.
    pub(crate) fn map_uses(&mut self, block: Block, mut map: impl FnMut(&Function, Val) -> Val) {
        for index in 0..self.blocks[block].insts.len() {
            self.map_inst_uses(self.blocks[block].insts[index], &mut map);
        }
        for index in 0..self.blocks[block].end.args.len() {
            self.blocks[block].end.args[index] = map(self, self.blocks[block].end.args[index]);
        }
    }

    pub(crate) fn map_inst_uses(&mut self, val: Val, mut map: impl FnMut(&Function, Val) -> Val) {
        for index in 0..self.insts[val].args.len() {
            self.insts[val].args[index] = map(self, self.insts[val].args[index]);
        }
        if let Some(mut state) = self.insts[val].state.take() {
            for value in &mut state.values {
                *value = map(self, *value);
            }
            self.insts[val].state = Some(state);
        }
    }

    /// Removes the aliases.
    pub(crate) fn resolve_all(&mut self) {
        for block in self.blocks.keys() {
            let insts = &self.insts;
            self.blocks[block]
                .insts
                .retain(|&val| insts[val].op != Op::Alias);
            self.map_uses(block, Function::resolve);
        }
    }

    /// A measure of the code in some blocks.
    pub fn size_of(&self, blocks: &[Block]) -> usize {
        let mut size = 0;
        for &block in blocks {
            let data = &self.blocks[block];
            // A switch takes a test for each case. Any other end takes one instruction.
            size += data.end.targets.len().max(2) - 1;
            // Watching for mistakes must not change what is inlined.
            let is_work = |&&val: &&Val| !self.op(val).reports_fault();
            size += data.insts.iter().filter(is_work).count();
        }
        size
    }

    /// A new block that has copies of the parameters of `target`, and only passes them on to it.
    pub(crate) fn new_block_before(&mut self, target: Block) -> Block {
        let block = self.new_block();
        for param in self.blocks[target].params.clone() {
            let copy = self.insts.push(self.insts[param].clone());
            self.blocks[block].params.push(copy);
        }
        self.blocks[block].end = End::jump(target, &self.blocks[block].params);
        block
    }

    /// Moves a block's instructions from `index` on, and its end, to a new block, and jumps there.
    pub(crate) fn split(&mut self, block: Block, index: usize) -> Block {
        let rest = self.new_block();
        let data = &mut self.blocks[block];
        let insts = data.insts.split_off(index);
        let end = std::mem::replace(&mut data.end, End::jump(rest, &[]));
        self.blocks[rest] = BlockData {
            params: Vec::new(),
            insts,
            end,
            cold: self.blocks[block].cold,
            span: self.blocks[block].span,
        };
        rest
    }
}
