//! Paths through the code, and the places where they meet.
//!
//! The builder follows one path at a time, with the value that each register has on it. A path ends
//! by leaving the function or by going to a *join*. When all paths to a join have been built, the
//! builder [meets](Builder::meet) them: only the registers in which they differ become parameters.

use super::Builder;
use crate::{Block, End, Exit, Op, Type, Val};

/// Where a value goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum To {
    Caller,
    Join(Join),
}

/// A place where paths will meet. It has no block until they do.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Join(usize);

/// A path that has gone to a join. Its block gets its end when the join is met.
pub(super) struct Arrival {
    block: Block,
    /// The path's registers, followed by its value.
    values: Vec<Val>,
}

/// A path that is put aside while another is built.
pub(super) struct Path {
    block: Block,
    registers: Vec<Val>,
    reachable: bool,
}

impl Builder<'_> {
    /// The path as it is now, but going on in this block.
    pub(super) fn path_at(&self, block: Block) -> Path {
        Path {
            block,
            registers: self.registers.clone(),
            reachable: self.reachable,
        }
    }

    pub(super) fn follow(&mut self, path: Path) {
        self.e.block = path.block;
        self.registers = path.registers;
        self.reachable = path.reachable;
    }

    /// Goes on where a test holds, and gives the path on which it does not.
    pub(super) fn fork(&mut self, test: Op, args: &[Val]) -> Path {
        let holds = self.e.test(test, args);
        let otherwise = self.e.branch(holds);
        self.path_at(otherwise)
    }

    /// Goes to a join if a test holds, and otherwise goes on.
    pub(super) fn go_if(&mut self, test: Op, args: &[Val], join: Join) {
        let otherwise = self.fork(test, args);
        self.go(join);
        self.follow(otherwise);
    }

    /// Goes to a join unless a test holds, and otherwise goes on.
    pub(super) fn go_unless(&mut self, test: Op, args: &[Val], join: Join) {
        let holds = self.e.test(test, args);
        let if_holds = self.e.branch_unless(holds);
        let if_holds = self.path_at(if_holds);
        self.go(join);
        self.follow(if_holds);
    }

    /// Ends the block with a switch. Gives a path for each word, and then the default.
    pub(super) fn switch_paths(&mut self, subject: Val, words: Vec<u64>) -> Vec<Path> {
        let mut blocks = self.e.switch(subject, words);
        blocks.push(self.e.block);
        blocks
            .into_iter()
            .map(|block| self.path_at(block))
            .collect()
    }

    /// Goes on in a block that nothing leads to. Code after a `return` or a `break` is built there
    /// like any other, so nothing else has to ask whether it can be reached.
    pub(super) fn abandon(&mut self) {
        self.e.block = self.e.f.new_block();
        self.reachable = false;
    }

    pub(super) fn new_join(&mut self) -> Join {
        self.joins.push(Vec::new());
        Join(self.joins.len() - 1)
    }

    /// Ends this path by giving a value.
    pub(super) fn give(&mut self, value: Val, to: To) {
        match to {
            To::Caller => self.e.end(End::leave(Exit::Return, &[value])),
            // A path that cannot be taken must not make a register differ at the join.
            To::Join(_) if !self.reachable => {}
            To::Join(join) => {
                let values = [&self.registers[..], &[value]].concat();
                self.joins[join.0].push(Arrival {
                    block: self.e.block,
                    values,
                });
            }
        }
        self.abandon();
    }

    /// Ends this path at a join whose value does not matter.
    pub(super) fn go(&mut self, join: Join) {
        let undefined = self.undefined();
        self.give(undefined, To::Join(join));
    }

    /// Goes on where the paths to a join meet, and gives their value. The current path has ended.
    pub(super) fn meet(&mut self, join: Join) -> Val {
        let mut arrivals = std::mem::take(&mut self.joins[join.0]);
        let Arrival { block, mut values } = match arrivals.len() {
            // The builder stays in the abandoned block.
            0 => return self.undefined(),
            1 => arrivals.remove(0),
            _ => self.merge(&arrivals),
        };
        let value = values.pop().expect("a path brings a value");
        self.follow(Path {
            block,
            registers: values,
            reachable: true,
        });
        value
    }

    /// Makes several paths jump to a new block, with a parameter for each value that differs.
    fn merge(&mut self, arrivals: &[Arrival]) -> Arrival {
        let f = &mut *self.e.f;
        let block = f.new_block();
        f.blocks[block].cold = arrivals.iter().all(|arrival| f.blocks[arrival.block].cold);
        let mut values = arrivals[0].values.clone();
        let mut differing = Vec::new();
        for (index, value) in values.iter_mut().enumerate() {
            if arrivals
                .iter()
                .any(|arrival| arrival.values[index] != *value)
            {
                *value = f.new_param(block, Type::Term);
                differing.push(index);
            }
        }
        for arrival in arrivals {
            let args: Vec<Val> = differing
                .iter()
                .map(|&index| arrival.values[index])
                .collect();
            f.blocks[arrival.block].end = End::jump(block, &args);
        }
        Arrival { block, values }
    }
}
