//! A Cranelift function under construction, with the idioms that all generated code shares.
//!
//! [`Clif`] wraps cranelift-frontend's [`FunctionBuilder`]. Our input is in SSA form already, so
//! the builder's variables are not used, and all blocks are sealed at the end.
//!
//! # Blocks that are finished later
//!
//! The builder requires a block to be ended before another is begun. The lowering cannot always do
//! that. What a jump must pass is known only when all the paths to its target have been lowered,
//! and a guard's exit is made in the middle of the block that needs it. So [`Clif::suspend`] ends
//! the block with a jump to an empty *continuation*, which can be filled at any later time. When
//! the function is complete, each continuation is joined to its block again: Cranelift merges no
//! blocks itself, and its register allocator would have to work through every one.

use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, BlockArg, ExtFuncData, ExternalName, InstBuilder, InstructionData,
    MemFlagsData, Signature, StackSlotData, StackSlotKind, UserExternalName, UserFuncName,
};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use itgl_runtime::native::offsets;
use rustc_hash::FxHashMap;

/// The bytes of a word.
pub const WORD: i32 = 8;

/// Memory that is there and aligned.
///
/// A load must never be marked `readonly` or `can_move`. A collection may write the memory, and
/// Cranelift would then sink the load past the call that collects.
pub const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// The namespace in which `cranelift_module` numbers functions.
const FUNCTIONS: u32 = 0;

/// What a function takes and gives.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Shape {
    /// It takes this many values, and gives one.
    Procedure(usize),
    /// It takes and gives nothing: a service's operands and answer are in the machine.
    Service,
    /// Likewise, but it keeps every register, so a rare call costs the usual path nothing.
    RareService,
    /// The runtime's `serve`, which takes the machine, by the platform's convention.
    Runtime(CallConv),
}

impl Shape {
    pub fn signature(self) -> Signature {
        let (params, returns, call_conv) = match self {
            Shape::Procedure(arity) => (arity, 1, CallConv::Tail),
            Shape::Service => (0, 0, CallConv::Tail),
            Shape::RareService => (0, 0, CallConv::PreserveAll),
            Shape::Runtime(convention) => (1, 0, convention),
        };
        Signature {
            params: vec![AbiParam::new(I64); params],
            returns: vec![AbiParam::new(I64); returns],
            call_conv,
        }
    }
}

/// A function of the module.
#[derive(Clone, Copy)]
pub struct Declared {
    pub id: FuncId,
    pub shape: Shape,
}

impl Declared {
    /// Builds this function, as [`build`] does.
    pub fn build(
        self,
        config: TargetFrontendConfig,
        body: impl FnOnce(&mut Clif, &[ir::Value]),
    ) -> ir::Function {
        build(self.id, self.shape.signature(), config, body)
    }
}

/// Builds a function. `body` starts in the entry block, and is given the parameters.
pub fn build(
    id: FuncId,
    signature: Signature,
    config: TargetFrontendConfig,
    body: impl FnOnce(&mut Clif, &[ir::Value]),
) -> ir::Function {
    let name = UserFuncName::user(FUNCTIONS, id.as_u32());
    let mut function = ir::Function::with_name_signature(name, signature);
    let mut context = FunctionBuilderContext::new();
    let mut clif = Clif {
        builder: FunctionBuilder::new(&mut function, &mut context),
        imported: FxHashMap::default(),
        suspensions: Vec::new(),
    };
    let entry = clif.new_block(false);
    clif.builder.append_block_params_for_function_params(entry);
    clif.switch_to(entry);
    let params = clif.builder.block_params(entry).to_vec();
    body(&mut clif, &params);

    clif.builder.seal_all_blocks();
    clif.builder.finalize(config);
    for suspension in clif.suspensions {
        suspension.rejoin(&mut function.layout);
    }
    function
}

/// A block that was ended by [`Clif::suspend`].
struct Suspension {
    jump: ir::Inst,
    continuation: ir::Block,
}

impl Suspension {
    /// Puts the continuation's instructions in place of the jump to it.
    fn rejoin(self, layout: &mut ir::Layout) {
        // If the jump was itself in a continuation, it has been moved by now.
        let block = layout
            .inst_block(self.jump)
            .expect("the jump is in a block");
        layout.remove_inst(self.jump);
        while let Some(inst) = layout.first_inst(self.continuation) {
            layout.remove_inst(inst);
            layout.append_inst(inst, block);
        }
        layout.remove_block(self.continuation);
    }
}

/// A function under construction.
pub struct Clif<'f> {
    pub builder: FunctionBuilder<'f>,
    imported: FxHashMap<FuncId, ir::FuncRef>,
    /// In the order in which they were made.
    suspensions: Vec<Suspension>,
}

/// Blocks and jumps.
impl Clif<'_> {
    /// A new block. The code of cold blocks goes after all the rest of the function.
    pub fn new_block(&mut self, cold: bool) -> ir::Block {
        let block = self.builder.create_block();
        // The builder would add it at its first instruction. Adding it now keeps the blocks in the
        // order in which they are made, whatever the order in which they are filled.
        self.builder.func.layout.append_block(block);
        if cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&mut self) -> ir::Block {
        self.new_block(true)
    }

    /// A new block that is cold if the current one is.
    pub fn sibling_block(&mut self) -> ir::Block {
        self.new_block(self.is_cold())
    }

    /// Whether the current block is cold.
    pub fn is_cold(&self) -> bool {
        self.builder
            .current_block()
            .is_some_and(|block| self.is_cold_block(block))
    }

    pub fn is_cold_block(&self, block: ir::Block) -> bool {
        self.builder.func.layout.is_cold(block)
    }

    /// Goes on in a block. If that is another, the current one must be empty or ended.
    pub fn switch_to(&mut self, block: ir::Block) {
        if self.builder.current_block() != Some(block) {
            self.builder.switch_to_block(block);
        }
    }

    /// Goes on in an empty block to which each jump passes one value, and gives that value.
    pub fn switch_to_join(&mut self, block: ir::Block, ty: ir::Type) -> ir::Value {
        self.switch_to(block);
        self.builder.append_block_param(block, ty)
    }

    /// Leaves the current block unfinished, and gives the block in which to go on with it.
    pub fn suspend(&mut self) -> ir::Block {
        let continuation = self.sibling_block();
        let jump = self.ins().jump(continuation, &[]);
        self.suspensions.push(Suspension { jump, continuation });
        continuation
    }

    pub fn jump(&mut self, target: ir::Block, args: &[ir::Value]) {
        self.ins().jump(target, &block_args(args));
    }

    /// Goes to `target` if the condition holds, and otherwise goes on in a new block.
    pub fn leave_if(&mut self, condition: ir::Value, target: ir::Block) {
        let next = self.sibling_block();
        self.ins().brif(condition, target, &[], next, &[]);
        self.switch_to(next);
    }

    /// The opposite of [`Clif::leave_if`]. The condition is negated, and not the targets swapped,
    /// because Cranelift lays out the second target next.
    pub fn leave_unless(&mut self, condition: ir::Value, target: ir::Block) {
        let fails = self.not(condition);
        self.leave_if(fails, target);
    }
}

/// Values and memory.
impl<'f> Clif<'f> {
    /// Adds an instruction to the current block.
    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    pub fn word(&mut self, word: u64) -> ir::Value {
        self.ins().iconst(I64, word as i64)
    }

    pub fn load(&mut self, address: ir::Value, offset: i32) -> ir::Value {
        self.ins().load(I64, MEMORY, address, offset)
    }

    pub fn store(&mut self, value: ir::Value, address: ir::Value, offset: i32) {
        self.ins().store(MEMORY, value, address, offset);
    }

    /// The address of the machine.
    pub fn machine(&mut self) -> ir::Value {
        self.ins().get_pinned_reg(I64)
    }

    /// Reads a field of the machine.
    pub fn get(&mut self, offset: i32) -> ir::Value {
        let machine = self.machine();
        self.load(machine, offset)
    }

    /// Writes fields of the machine.
    pub fn set(&mut self, fields: impl IntoIterator<Item = (i32, ir::Value)>) {
        let machine = self.machine();
        for (offset, value) in fields {
            self.store(value, machine, offset);
        }
    }

    /// Room for this many words in the frame.
    pub fn new_stack_slot(&mut self, words: usize) -> ir::StackSlot {
        let bytes = (words * WORD as usize) as u32;
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, WORD.ilog2() as u8);
        self.builder.create_sized_stack_slot(slot)
    }

    /// The instruction that gives a value. `None` for a parameter of a block.
    pub fn definition(&self, value: ir::Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        Some(dfg.insts[dfg.value_def(value).inst()?])
    }

    /// The opposite condition. A comparison stays one, so that it still fuses with its branch.
    pub fn not(&mut self, condition: ir::Value) -> ir::Value {
        match self.definition(condition) {
            Some(InstructionData::IntCompare { cond, args, .. }) => {
                self.ins().icmp(cond.complement(), args[0], args[1])
            }
            Some(InstructionData::FloatCompare { cond, args, .. }) => {
                self.ins().fcmp(cond.complement(), args[0], args[1])
            }
            _ => self.ins().bxor_imm_u(condition, 1),
        }
    }
}

/// Calls.
impl Clif<'_> {
    /// This does what `Module::declare_func_in_func` does, but without the module, which the
    /// threads that build functions do not have.
    fn import(&mut self, callee: Declared) -> ir::FuncRef {
        if let Some(&known) = self.imported.get(&callee.id) {
            return known;
        }
        let name = UserExternalName::new(FUNCTIONS, callee.id.as_u32());
        let name = self.builder.func.declare_imported_user_function(name);
        let signature = self.builder.import_signature(callee.shape.signature());
        let reference = self.builder.import_function(ExtFuncData {
            name: ExternalName::user(name),
            signature,
            // All generated code is within reach of a near call. The runtime may not be.
            colocated: !matches!(callee.shape, Shape::Runtime(_)),
            patchable: false,
        });
        self.imported.insert(callee.id, reference);
        reference
    }

    pub fn call(&mut self, callee: Declared, args: &[ir::Value]) -> ir::Inst {
        let callee = self.import(callee);
        self.ins().call(callee, args)
    }

    /// The value that a call gives.
    pub fn result(&self, call: ir::Inst) -> ir::Value {
        self.builder.inst_results(call)[0]
    }

    pub fn tail_call(&mut self, callee: Declared, args: &[ir::Value]) {
        let callee = self.import(callee);
        self.ins().return_call(callee, args);
    }

    /// A tail call of the procedure at an address.
    pub fn tail_call_at(&mut self, address: ir::Value, args: &[ir::Value]) {
        let signature = Shape::Procedure(args.len()).signature();
        let signature = self.builder.import_signature(signature);
        self.ins().return_call_indirect(signature, address, args);
    }
}

pub fn block_args(values: &[ir::Value]) -> Vec<BlockArg> {
    values.iter().map(|&value| value.into()).collect()
}

/// The offset of the word at an index of an array.
pub fn word_offset(index: usize) -> i32 {
    WORD * index as i32
}

/// Where an operand is in the machine.
pub fn operand(index: usize) -> i32 {
    offsets::OPERANDS + word_offset(index)
}

/// The fields to [set](Clif::set) so that these values are the machine's operands.
pub fn operands(values: &[ir::Value]) -> impl Iterator<Item = (i32, ir::Value)> {
    values
        .iter()
        .enumerate()
        .map(|(index, &value)| (operand(index), value))
}
