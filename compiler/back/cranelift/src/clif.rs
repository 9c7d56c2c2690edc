//! A Cranelift function under construction, with the idioms that all generated code shares.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, BlockArg, ExtFuncData, ExternalName, InstBuilder, InstructionData,
    MemFlagsData, Signature, UserExternalName, UserFuncName,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use itgl_runtime::native::offsets;
use rustc_hash::FxHashMap;

/// Memory that is there and aligned. It is never marked as free to move, for a collection may write it.
pub const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// What a function takes and gives.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Shape {
    /// This many values, and one value.
    Procedure(usize),
    /// Nothing. It keeps every register, so a rare call costs the usual path nothing.
    RareService,
    /// Nothing.
    Service,
    /// The runtime's `serve`.
    Runtime(CallConv),
}

impl Shape {
    pub fn signature(self) -> Signature {
        let (params, returns, call_conv) = match self {
            Shape::Procedure(arity) => (arity, 1, CallConv::Tail),
            Shape::RareService => (0, 0, CallConv::PreserveAll),
            Shape::Service => (0, 0, CallConv::Tail),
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

pub struct Clif {
    pub function: ir::Function,
    /// The block that is being filled.
    pub block: ir::Block,
    imported: FxHashMap<FuncId, ir::FuncRef>,
}

impl Clif {
    /// Starts in the entry block, and gives the parameters.
    pub fn new(declared: Declared) -> (Clif, Vec<ir::Value>) {
        Clif::with_signature(declared.id, declared.shape.signature())
    }

    /// Likewise for any function of words.
    pub fn with_signature(id: FuncId, signature: Signature) -> (Clif, Vec<ir::Value>) {
        let mut function =
            ir::Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        let params = (0..function.signature.params.len())
            .map(|_| function.dfg.append_block_param(block, I64))
            .collect();
        (
            Clif {
                function,
                block,
                imported: FxHashMap::default(),
            },
            params,
        )
    }

    /// Makes one instruction at the end of the block.
    pub fn ins<T>(
        &mut self,
        make: impl FnOnce(ir::InsertBuilder<'_, &mut FuncCursor<'_>>) -> T,
    ) -> T {
        make(
            FuncCursor::new(&mut self.function)
                .at_bottom(self.block)
                .ins(),
        )
    }

    pub fn new_block(&mut self, cold: bool) -> ir::Block {
        let block = self.function.dfg.make_block();
        self.function.layout.append_block(block);
        if cold {
            self.function.layout.set_cold(block);
        }
        block
    }

    pub fn new_param(&mut self, block: ir::Block, ty: ir::Type) -> ir::Value {
        self.function.dfg.append_block_param(block, ty)
    }

    pub fn is_cold(&self) -> bool {
        self.function.layout.is_cold(self.block)
    }

    pub fn word(&mut self, word: u64) -> ir::Value {
        self.ins(|i| i.iconst(I64, word as i64))
    }

    pub fn load(&mut self, address: ir::Value, offset: i32) -> ir::Value {
        self.ins(|i| i.load(I64, MEMORY, address, offset))
    }

    pub fn store(&mut self, value: ir::Value, address: ir::Value, offset: i32) {
        self.ins(|i| i.store(MEMORY, value, address, offset));
    }

    pub fn machine(&mut self) -> ir::Value {
        self.ins(|i| i.get_pinned_reg(I64))
    }

    /// Reads a field of the machine.
    pub fn get(&mut self, offset: i32) -> ir::Value {
        let machine = self.machine();
        self.load(machine, offset)
    }

    /// Writes fields of the machine.
    pub fn set(&mut self, fields: impl IntoIterator<Item = (i32, ir::Value)>) {
        let machine = self.machine();
        fields
            .into_iter()
            .for_each(|(offset, value)| self.store(value, machine, offset));
    }

    pub fn jump(&mut self, target: ir::Block, args: &[ir::Value]) {
        let args: Vec<BlockArg> = args.iter().map(|&arg| arg.into()).collect();
        self.ins(|i| i.jump(target, &args));
    }

    /// Goes to `target` if the condition holds, and otherwise goes on in a new block.
    pub fn leave_if(&mut self, condition: ir::Value, target: ir::Block) {
        let next = self.new_block(self.is_cold());
        self.ins(|i| i.brif(condition, target, &[], next, &[]));
        self.block = next;
    }

    /// The instruction that gives a value.
    pub fn definition(&self, value: ir::Value) -> Option<InstructionData> {
        self.function
            .dfg
            .value_def(value)
            .inst()
            .map(|inst| self.function.dfg.insts[inst])
    }

    /// The opposite condition, as a comparison if it can be.
    pub fn not(&mut self, condition: ir::Value) -> ir::Value {
        match self.definition(condition) {
            Some(InstructionData::IntCompare {
                cond, args: [a, b], ..
            }) => self.ins(|i| i.icmp(cond.complement(), a, b)),
            Some(InstructionData::FloatCompare {
                cond, args: [a, b], ..
            }) => self.ins(|i| i.fcmp(cond.complement(), a, b)),
            _ => self.ins(|i| i.bxor_imm_u(condition, 1)),
        }
    }

    pub fn import(&mut self, callee: Declared) -> ir::FuncRef {
        *self.imported.entry(callee.id).or_insert_with(|| {
            let name = self
                .function
                .declare_imported_user_function(UserExternalName::new(0, callee.id.as_u32()));
            let signature = self.function.import_signature(callee.shape.signature());
            let colocated = !matches!(callee.shape, Shape::Runtime(_));
            self.function.import_function(ExtFuncData {
                name: ExternalName::user(name),
                signature,
                colocated,
                patchable: false,
            })
        })
    }

    pub fn call(&mut self, callee: Declared, args: &[ir::Value]) -> ir::Inst {
        let callee = self.import(callee);
        self.ins(|i| i.call(callee, args))
    }

    /// A tail call of the procedure at an address.
    pub fn go_on_at(&mut self, address: ir::Value, args: &[ir::Value]) {
        let signature = self
            .function
            .import_signature(Shape::Procedure(args.len()).signature());
        self.ins(|i| i.return_call_indirect(signature, address, args));
    }
}

/// Where an operand is in the machine.
pub fn operand(index: usize) -> i32 {
    offsets::OPERANDS + 8 * index as i32
}
