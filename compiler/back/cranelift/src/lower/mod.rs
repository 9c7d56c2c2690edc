//! From expanded SSA form to Cranelift's IR: blocks and their ends.

mod arithmetic;
mod guards;
mod heap;
mod instruction;
pub mod limits;
mod roots;
mod switch;

use cranelift_codegen::ir::{self, InstBuilder, types};
use cranelift_entity::SecondaryMap;
use itgl_program::Proc;
use itgl_runtime::native::{Service, offsets};
use itgl_ssa::analysis::{Cfg, Loops};
use itgl_ssa::{Block, Exit, Function, Type, Val};
use limits::Checks;
use roots::{Homes, Roots, Source};
use rustc_hash::FxHashMap;

use crate::clif::{Clif, Declared};

/// How to call a version of a procedure.
#[derive(Clone, Copy)]
pub struct Callee {
    pub function: Declared,
    /// If that is only glue: the entry in the table of code, and what to ask for while it is empty.
    pub late: Option<(usize, Service)>,
}

/// All that a function refers to.
pub struct Links {
    pub callees: FxHashMap<Proc, Callee>,
    pub resume: Option<Callee>,
    pub service: Declared,
    pub rare_service: Declared,
    /// Whether nodes have the cache table's prefix.
    pub caching: bool,
    /// Whether the code checks the limits on stack and time itself.
    pub explicit_checks: bool,
}

/// A block of Cranelift's that has no end yet, where the roots are there, and the arguments of the
/// jump that it will make.
struct Arrival {
    block: ir::Block,
    homes: Homes,
    args: Vec<Val>,
}

/// A block that has been started and can be jumped to again, with the roots that it takes as further
/// parameters.
struct Header {
    block: ir::Block,
    roots: Vec<Val>,
}

struct Lowering<'a> {
    c: Clif,
    f: &'a Function,
    cfg: &'a Cfg,
    loops: &'a Loops,
    links: &'a Links,
    /// The values that no collection can move.
    values: SecondaryMap<Val, Option<ir::Value>>,
    roots: Roots,
    arrivals: FxHashMap<Block, Vec<Arrival>>,
    headers: FxHashMap<Block, Header>,
    /// The blocks that hand a state to the generic version, by its number and where its values are.
    exits: FxHashMap<(u32, Vec<Source>), ir::Block>,
}

fn clif_type(ty: Type) -> ir::Type {
    match ty {
        Type::Float => types::F64,
        Type::Bool => types::I8,
        _ => types::I64,
    }
}

pub fn function(f: &Function, declared: Declared, links: &Links) -> ir::Function {
    let ((c, params), cfg) = (Clif::new(declared), Cfg::of(f));
    let (loops, roots, (values, arrivals, headers, exits)) =
        (Loops::of(&cfg), Roots::of(f, &cfg), Default::default());
    let mut lowering = Lowering {
        c,
        f,
        cfg: &cfg,
        loops: &loops,
        links,
        values,
        roots,
        arrivals,
        headers,
        exits,
    };
    f.blocks[f.entry]
        .params
        .iter()
        .zip(params)
        .for_each(|(&param, value)| lowering.define(param, value));
    let mut checks = if links.explicit_checks {
        Checks::of(f, &cfg, &loops)
    } else {
        Checks::default()
    };
    for &block in &cfg.order {
        match lowering.arrivals.remove(&block) {
            Some(arrivals) => lowering.begin(block, arrivals),
            None if block == f.entry => {}
            None => continue,
        }
        checks.emit(&mut lowering.c, block, links.service);
        f.blocks[block]
            .insts
            .iter()
            .for_each(|&val| lowering.instruction(val));
        lowering.end(block);
    }
    lowering.c.function
}

impl Lowering<'_> {
    fn begin(&mut self, block: Block, mut arrivals: Vec<Arrival>) {
        let (data, reentered) = (&self.f.blocks[block], self.cfg.is_reentered(block));
        if self.f.blocks[self.cfg.preds[block][0]].end.exit != Exit::Jump {
            let Arrival {
                block: start,
                homes,
                ..
            } = arrivals.remove(0);
            (self.c.block, self.roots.homes) = (start, homes);
            return self.roots.keep_live_in(block);
        }
        let start = self.c.new_block(data.cold);
        let (homes, passed) = if reentered {
            self.enter_loop(block, &mut arrivals)
        } else {
            self.merge(block, &mut arrivals)
        };
        for Arrival {
            block: from,
            homes,
            args,
        } in arrivals
        {
            (self.c.block, self.roots.homes) = (from, homes);
            let args = self.all(args.iter().chain(&passed));
            self.c.jump(start, &args);
        }
        (self.c.block, self.roots.homes) = (start, homes);
        for &val in data.params.iter().chain(&passed) {
            let param = self.c.new_param(start, clif_type(self.f.ty(val)));
            self.define(val, param);
        }
        self.headers.extend(reentered.then_some((
            block,
            Header {
                block: start,
                roots: passed,
            },
        )));
    }

    fn all<'v>(&mut self, vals: impl IntoIterator<Item = &'v Val>) -> Vec<ir::Value> {
        vals.into_iter().map(|&val| self.get(val)).collect()
    }

    /// A new block, in which `target` will start.
    fn edge_to(&mut self, target: Block) -> ir::Block {
        let block = self.c.new_block(self.f.blocks[target].cold);
        self.arrivals.insert(
            target,
            vec![Arrival {
                block,
                homes: self.roots.homes.clone(),
                args: Vec::new(),
            }],
        );
        block
    }

    fn end(&mut self, block: Block) {
        let end = &self.f.blocks[block].end;
        match &end.exit {
            Exit::Jump => match self.headers.get(&end.targets[0]) {
                Some(header) => {
                    let (target, roots) = (header.block, header.roots.clone());
                    let args = self.all(end.args.iter().chain(&roots));
                    self.c.jump(target, &args);
                }
                None => {
                    let arrival = Arrival {
                        block: self.c.block,
                        homes: std::mem::take(&mut self.roots.homes),
                        args: end.args.to_vec(),
                    };
                    self.arrivals
                        .entry(end.targets[0])
                        .or_default()
                        .push(arrival);
                }
            },
            Exit::Branch => {
                // Cranelift lays out the second target next.
                let (mut condition, mut targets) =
                    (self.get(end.args[0]), [end.targets[0], end.targets[1]]);
                if self.claim_to_follow(targets[0]) >= self.claim_to_follow(targets[1]) {
                    condition = self.c.not(condition);
                    targets.reverse();
                }
                // Cranelift would sink a loop's last work into a block of its own for the jump back.
                let (taken, args) = self
                    .jump_back(targets[0])
                    .unwrap_or_else(|| (self.edge_to(targets[0]), Vec::new()));
                let (next, args) = (
                    self.edge_to(targets[1]),
                    args.into_iter().map(Into::into).collect::<Vec<_>>(),
                );
                self.c.ins(|i| i.brif(condition, taken, &args, next, &[]));
            }
            Exit::Switch(words) => {
                let subject = self.get(end.args[0]);
                let blocks: Vec<ir::Block> = end
                    .targets
                    .iter()
                    .map(|&target| self.edge_to(target))
                    .collect();
                switch::emit(
                    &mut self.c,
                    subject,
                    words.iter().copied().zip(blocks.iter().copied()).collect(),
                    blocks[words.len()],
                );
            }
            Exit::Return => {
                let value = self.get(end.args[0]);
                self.c.ins(|i| i.return_(&[value]));
            }
            Exit::TailCall(callee) => {
                let args = self.all(&end.args);
                self.tail_call(self.links.callees[callee], &args);
            }
            Exit::Unfinished => unreachable!("every block that can be reached has an end"),
        }
    }

    /// How much a branch's target deserves to come next: not if it is cold, or only jumps back, and
    /// more in a deeper loop.
    fn claim_to_follow(&self, target: Block) -> (bool, bool, u32) {
        let data = &self.f.blocks[target];
        (
            !data.cold,
            self.header_after(target).is_none(),
            self.loops.depth[target],
        )
    }

    /// The header to which a block jumps back, if that is all it does.
    fn header_after(&self, block: Block) -> Option<&Header> {
        let data = &self.f.blocks[block];
        self.headers.get(
            data.end
                .targets
                .first()
                .filter(|_| data.insts.is_empty() && data.end.exit == Exit::Jump)?,
        )
    }

    /// The target and arguments of such a block's jump.
    fn jump_back(&mut self, block: Block) -> Option<(ir::Block, Vec<ir::Value>)> {
        let (target, roots) = self
            .header_after(block)
            .map(|header| (header.block, header.roots.clone()))?;
        Some((
            target,
            self.all(self.f.blocks[block].end.args.iter().chain(&roots)),
        ))
    }

    /// Tells the glue of a late call which procedure is meant.
    fn aim(&mut self, callee: Callee) -> Declared {
        if let Some((entry, service)) = callee.late {
            let fields = [
                (offsets::TARGET, self.c.word(8 * entry as u64)),
                (offsets::REQUEST, self.c.word(service.encode())),
            ];
            self.c.set(fields);
        }
        callee.function
    }

    fn tail_call(&mut self, callee: Callee, args: &[ir::Value]) {
        let function = self.aim(callee);
        let function = self.c.import(function);
        self.c.ins(|i| i.return_call(function, args));
    }
}
