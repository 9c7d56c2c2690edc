//! From expanded SSA form to Cranelift's IR. This file has the blocks and their ends.
//!
//! Blocks are lowered in reverse postorder, so a block comes after all its predecessors except
//! those that jump back to it. A forward jump is not made at once. It is kept as an [`Arrival`]
//! until its target begins, for only then is it known where each path has left the
//! [roots](roots), and so which of them must be passed as parameters:
//!
//! ```text
//! b1: call f     x is now in a slot            b1: call f;  x₁ = load slot;  jump b3(x₁)
//! b2:            x is still in a register      b2: jump b3(x)
//! b3: use x                                    b3(x₂): use x₂
//! ```
//!
//! This relies on the SSA form having no critical edges: a target of a branch or a switch has no
//! other predecessor, and no parameters.

mod arithmetic;
mod fills;
mod guards;
mod hash_consing;
mod heap;
mod hidden;
mod instruction;
pub mod limits;
mod numbers;
mod roots;
mod services;
mod strings;
mod switch;
mod words;

use std::mem;

use cranelift_codegen::ir::{self, InstBuilder, TrapCode, types};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_entity::SecondaryMap;
use itgl_program::Proc;
use itgl_runtime::native::{Service, offsets};
use itgl_ssa::analysis::{Cfg, Loops};
use itgl_ssa::{Block, Exit, Function, Type, Val};
use rustc_hash::FxHashMap;

use crate::clif::{Clif, Declared, block_args, operands, word_offset};
use crate::counters::Counter;
use limits::Checks;
use roots::{Homes, Join, Roots, Source};

/// How to call a version of a procedure.
#[derive(Clone, Copy)]
pub struct Callee {
    pub function: Declared,
    /// What that function must be told, if it is only [glue](crate::glue::Glue::Late).
    pub late: Option<Late>,
}

/// A callee that had no code when its caller was made.
#[derive(Clone, Copy)]
pub struct Late {
    /// Its entry in the table of code.
    pub entry: usize,
    /// What to ask the runtime for while that is empty.
    pub request: Service,
}

/// All that a function refers to.
pub struct Links {
    pub callees: FxHashMap<Proc, Callee>,
    /// What it deoptimises to, if it has guards.
    pub generic: Option<Callee>,
    /// The copies of loops that it resumes in, if it is a generic version.
    pub loops: FxHashMap<u32, Callee>,
    pub service: Declared,
    pub rare_service: Declared,
    /// How the runtime's shortcuts are called.
    pub platform_convention: CallConv,
    /// Whether nodes have the cache table's prefix.
    pub caching: bool,
    /// Whether the code checks the limits on stack and time itself.
    pub explicit_checks: bool,
    /// The guards and the calls of the runtime that are counted.
    pub counters: FxHashMap<Val, Counter>,
}

/// A path that has reached a block which has not begun yet.
struct Arrival {
    /// An empty block of Cranelift's, in which the path goes on.
    block: ir::Block,
    /// Where the roots are there.
    homes: Homes,
    /// The arguments of the jump that it will make.
    args: Vec<Val>,
}

/// A block that has begun, and that later ones jump back to.
struct Header {
    block: ir::Block,
    /// The roots that it takes as parameters, after its own.
    roots: Vec<Val>,
}

/// The state of lowering one function.
struct Lowering<'a, 'f> {
    clif: &'a mut Clif<'f>,
    f: &'a Function,
    cfg: &'a Cfg,
    loops: &'a Loops,
    links: &'a Links,
    /// The values that no collection can move. The others are in `roots`.
    values: SecondaryMap<Val, Option<ir::Value>>,
    roots: Roots,
    arrivals: FxHashMap<Block, Vec<Arrival>>,
    headers: FxHashMap<Block, Header>,
    /// The blocks that deoptimise, by the point of their frame state and where its values are.
    exits: FxHashMap<(u32, Vec<Source>), ir::Block>,
}

/// How much a branch's target deserves to be laid out next. The fields count in their order.
#[derive(PartialEq, PartialOrd)]
struct Priority {
    is_hot: bool,
    /// It does more than jump back.
    has_work: bool,
    loop_depth: u32,
}

fn clif_type(ty: Type) -> ir::Type {
    match ty {
        Type::Float => types::F64,
        Type::Bool => types::I8,
        Type::Term | Type::Node | Type::Word | Type::Int | Type::Raw | Type::Unit => types::I64,
    }
}

pub fn function(
    f: &Function,
    declared: Declared,
    links: &Links,
    config: TargetFrontendConfig,
) -> ir::Function {
    let cfg = Cfg::of(f);
    let loops = Loops::of(&cfg);
    declared.build(config, |clif, params| {
        let mut lowering = Lowering {
            clif,
            f,
            cfg: &cfg,
            loops: &loops,
            links,
            values: SecondaryMap::new(),
            roots: Roots::of(f, &cfg),
            arrivals: FxHashMap::default(),
            headers: FxHashMap::default(),
            exits: FxHashMap::default(),
        };
        lowering.body(params);
    })
}

impl Lowering<'_, '_> {
    fn body(&mut self, params: &[ir::Value]) {
        let f = self.f;
        for (&param, &value) in f.blocks[f.entry].params.iter().zip(params) {
            self.define(param, value);
        }
        let mut checks = if self.links.explicit_checks {
            Checks::of(f, self.cfg, self.loops)
        } else {
            Checks::default()
        };
        for &block in &self.cfg.order {
            if let Some(arrivals) = self.arrivals.remove(&block) {
                self.begin(block, arrivals);
            } else if block != f.entry {
                // It only jumps back, and the branch to it has done that itself.
                continue;
            }
            checks.emit(self.clif, block, self.links.service);
            for &val in &f.blocks[block].insts {
                self.instruction(val);
            }
            self.end(block);
        }
    }

    /// Goes on in a block, with the roots in these homes.
    fn switch_to(&mut self, block: ir::Block, homes: Homes) {
        self.clif.switch_to(block);
        self.roots.homes = homes;
    }

    /// Makes the jumps that have been waiting for a block, and goes on at its start.
    fn begin(&mut self, block: Block, mut arrivals: Vec<Arrival>) {
        let predecessor = self.cfg.preds[block][0];
        if self.f.blocks[predecessor].end.exit != Exit::Jump {
            // The one branch that leads here has been made already.
            let only = arrivals.remove(0);
            self.switch_to(only.block, only.homes);
            self.roots.keep_live_in(block);
            return;
        }

        let data = &self.f.blocks[block];
        let is_header = self.cfg.is_reentered(block);
        let start = self.clif.new_block(data.cold);
        let Join { homes, passed } = if is_header {
            self.enter_loop(block, &mut arrivals)
        } else {
            self.merge(block, &arrivals)
        };
        for arrival in arrivals {
            self.switch_to(arrival.block, arrival.homes);
            let args = self.get_all(arrival.args.iter().chain(&passed));
            self.clif.jump(start, &args);
        }

        self.switch_to(start, homes);
        for &val in data.params.iter().chain(&passed) {
            let ty = clif_type(self.f.ty(val));
            let param = self.clif.builder.append_block_param(start, ty);
            self.define(val, param);
        }
        if is_header {
            self.headers.insert(
                block,
                Header {
                    block: start,
                    roots: passed,
                },
            );
        }
    }

    fn end(&mut self, block: Block) {
        let end = &self.f.blocks[block].end;
        match &end.exit {
            Exit::Jump => self.jump(end.targets[0], &end.args),
            Exit::Branch => self.branch(end.args[0], end.targets[0], end.targets[1]),
            Exit::Switch(words) => {
                let subject = self.get(end.args[0]);
                let blocks: Vec<ir::Block> = end
                    .targets
                    .iter()
                    .map(|&target| self.edge_to(target))
                    .collect();
                let cases = words
                    .iter()
                    .zip(&blocks)
                    .map(|(&word, &block)| switch::Case { word, block });
                switch::emit(self.clif, subject, cases.collect(), blocks[words.len()]);
            }
            Exit::Return => {
                let value = self.get(end.args[0]);
                self.clif.ins().return_(&[value]);
            }
            Exit::TailCall(callee) => {
                let args = self.get_all(&end.args);
                self.tail_call(self.links.callees[callee], &args);
            }
            Exit::Resume(number) => {
                let values = self.get_all(&end.args);
                self.clif.set(operands(&values));
                self.tail_call(self.links.loops[number], &[]);
            }
            Exit::Unreachable => {
                self.clif.ins().trap(TrapCode::unwrap_user(1));
            }
            Exit::Unfinished => unreachable!("every block that can be reached has an end"),
        }
    }

    fn jump(&mut self, target: Block, args: &[Val]) {
        if self.headers.contains_key(&target) {
            let (header, args) = self.back_edge(target, args);
            self.clif.jump(header, &args);
            return;
        }
        let arrival = Arrival {
            block: self.clif.suspend(),
            homes: mem::take(&mut self.roots.homes),
            args: args.to_vec(),
        };
        self.arrivals.entry(target).or_default().push(arrival);
    }

    fn branch(&mut self, condition: Val, mut taken: Block, mut next: Block) {
        // Cranelift lays out the second target next.
        let mut condition = self.get(condition);
        if self.priority(taken) >= self.priority(next) {
            condition = self.clif.not(condition);
            mem::swap(&mut taken, &mut next);
        }
        // Given a block of its own for the jump back, Cranelift would sink a loop's last work into
        // it, and each iteration would take two jumps.
        let (taken, args) = if self.only_jumps_back(taken) {
            let end = &self.f.blocks[taken].end;
            self.back_edge(end.targets[0], &end.args)
        } else {
            (self.edge_to(taken), Vec::new())
        };
        let next = self.edge_to(next);
        self.clif
            .ins()
            .brif(condition, taken, &block_args(&args), next, &[]);
    }

    fn priority(&self, target: Block) -> Priority {
        Priority {
            is_hot: !self.f.blocks[target].cold,
            has_work: !self.only_jumps_back(target),
            loop_depth: self.loops.depth[target],
        }
    }

    fn only_jumps_back(&self, block: Block) -> bool {
        let data = &self.f.blocks[block];
        data.insts.is_empty()
            && data.end.exit == Exit::Jump
            && self.headers.contains_key(&data.end.targets[0])
    }

    /// The block of Cranelift's to which a jump back goes, and all that it passes.
    fn back_edge(&mut self, header: Block, args: &[Val]) -> (ir::Block, Vec<ir::Value>) {
        let Header { block, ref roots } = self.headers[&header];
        let passed = [args, roots].concat();
        (block, self.get_all(&passed))
    }

    /// A new block, in which a target of a branch or a switch will begin.
    fn edge_to(&mut self, target: Block) -> ir::Block {
        let block = self.clif.new_block(self.f.blocks[target].cold);
        let arrival = Arrival {
            block,
            homes: self.roots.homes.clone(),
            args: Vec::new(),
        };
        self.arrivals.insert(target, vec![arrival]);
        block
    }

    /// The function to call for a callee. If that is glue, this tells it which procedure is meant.
    fn prepare_call(&mut self, callee: Callee) -> Declared {
        if let Some(late) = callee.late {
            let entry = self.clif.word(word_offset(late.entry) as u64);
            let request = self.clif.word(late.request.encode());
            self.clif
                .set([(offsets::TARGET, entry), (offsets::REQUEST, request)]);
        }
        callee.function
    }

    fn tail_call(&mut self, callee: Callee, args: &[ir::Value]) {
        let function = self.prepare_call(callee);
        self.clif.tail_call(function, args);
    }
}
