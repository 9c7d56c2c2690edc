//! The form of a function: blocks with parameters, and instructions that each define one value.
//!
//! Only a jump passes arguments. The targets of a branch or a switch have no other predecessor and no
//! parameters, so whatever belongs on an edge has a block to go in.

mod copy;
mod emit;
mod op;
mod text;
mod verify;

pub(crate) use copy::{Copies, repair};
use cranelift_entity::{PrimaryMap, entity_impl};
pub(crate) use emit::Emitter;
use itgl_program::{Interval, Kinds, Proc};
use itgl_runtime::Value;
pub use op::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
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
    /// The number of the place.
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
    /// Its place in the source, under `--strict`; otherwise zero.
    pub site: u64,
    /// For a guard.
    pub state: Option<Box<FrameState>>,
}

impl Inst {
    /// Its operands, and the values of its state.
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
    /// Not yet.
    #[default]
    Unfinished,
}

/// The end of a block.
#[derive(Clone, Debug, Default)]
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
            targets: SmallVec::from_slice(&[target]),
        }
    }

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
}

/// A procedure in SSA form. Blocks that cannot be reached count for nothing.
#[derive(Clone, Debug)]
pub struct Function {
    /// The procedure.
    pub id: Proc,
    /// Where it starts. Nothing jumps here, and the parameters are the function's.
    pub entry: Block,
    /// The blocks.
    pub blocks: PrimaryMap<Block, BlockData>,
    /// The instructions.
    pub insts: PrimaryMap<Val, Inst>,
    constants: FxHashMap<Op, Val>,
}

impl Function {
    pub(crate) fn new(id: Proc) -> Function {
        let mut blocks = PrimaryMap::new();
        Function {
            id,
            entry: blocks.push(BlockData::default()),
            blocks,
            insts: PrimaryMap::new(),
            constants: FxHashMap::default(),
        }
    }

    pub(crate) fn new_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    /// An instruction that is in no block yet.
    pub(crate) fn new_inst(&mut self, op: Op, args: &[Val], ty: Type) -> Val {
        self.insts.push(Inst {
            op,
            args: args.into(),
            ty,
            kinds: Kinds::UNKNOWN,
            range: Interval::ALL,
            site: 0,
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
            Op::Const(value) => (
                if value.as_int().is_some() {
                    Type::Int
                } else {
                    Type::Word
                },
                Kinds::of_immediate(value),
            ),
            Op::Float(_) => (Type::Float, Kinds::FLOAT),
            Op::Truth(_) => (Type::Bool, Kinds::BOOL),
            _ => (Type::Node, Kinds::UNKNOWN),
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
        if let Op::Const(value) = self.op(val) {
            Some(value)
        } else {
            None
        }
    }

    /// The integer that a value is, if it is a constant one.
    pub fn as_int(&self, val: Val) -> Option<i64> {
        self.as_value(val)?.as_int()
    }

    /// Makes every use of `old` a use of `new`, by the time of the next [`Function::resolve_all`].
    ///
    /// The range of `old` is lost, for `new` may equal it only here: `abs(x)` is `x` under `x > 0`.
    pub(crate) fn replace(&mut self, old: Val, new: Val) {
        debug_assert_ne!(old, self.resolve(new));
        if self.insts[new].kinds == Kinds::UNKNOWN && !self.op(new).is_constant() {
            self.insts[new].kinds = self.insts[old].kinds;
        }
        let inst = &mut self.insts[old];
        (inst.op, inst.args, inst.state) = (Op::Alias, Vals::from_slice(&[new]), None);
    }

    /// Gives what is known of `old` to a value that has just been made to take its place.
    pub(crate) fn bequeath(&mut self, old: Val, new: Val) {
        if self.insts[new].kinds == Kinds::UNKNOWN && !self.op(new).is_constant() {
            (self.insts[new].kinds, self.insts[new].range) =
                (self.insts[old].kinds, self.insts[old].range);
        }
    }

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
            state
                .values
                .iter_mut()
                .for_each(|value| *value = map(self, *value));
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
        blocks
            .iter()
            .map(|&block| {
                self.blocks[block].insts.len() + self.blocks[block].end.targets.len().max(2) - 1
            })
            .sum()
    }

    /// Moves a block's instructions from `index` on, and its end, to a new block, and jumps there.
    pub(crate) fn split(&mut self, block: Block, index: usize) -> Block {
        let rest = self.new_block();
        let data = &mut self.blocks[block];
        let (insts, end) = (
            data.insts.split_off(index),
            std::mem::replace(&mut data.end, End::jump(rest, &[])),
        );
        self.blocks[rest] = BlockData {
            params: Vec::new(),
            insts,
            end,
            cold: self.blocks[block].cold,
        };
        rest
    }
}
