//! Drops the arguments, children and assigned values that nothing reads, with the calls that make
//! them. This is dead-argument, dead-field and dead-store elimination in one.
//!
//! Results, conditions and the operands of effects are *needed*. A variable or a region (fields
//! that can be the same memory) is needed if something needed reads it. In
//!
//! ```text
//! first(x, y) → x,    go(n) → first(n, slow(n))
//! ```
//!
//! `y` is not, so `slow(n)` becomes `undefined`. One walk builds the graph of what reads what, a
//! search finds what is needed, and the same walk, run again, drops the rest.
//!
//! Only what has no effect is dropped. It may be a call that never ends, as the language gives a
//! meaning only to programs that do. Still, what grows as in `x ← cons(1, x)` is left to grow, so
//! that a program that allocates for ever is stopped by the limit on memory.

use itgl_runtime::{Prim, Sites, Symbol, Symbols};
use itgl_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Body, Cell, Expr, Facts, Kind, Local, Proc, Program, Region, Switch, Test};

/// Where a value goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    /// To something that is needed in any case.
    Always,
    /// Nowhere, as the value of a statement does.
    Never,
    Variable(Proc, Local),
    Field(Region),
}

/// For each use, the variables and fields that are read to make its values.
type Reads = FxHashMap<Use, Vec<Use>>;

enum Phase<'a> {
    Record(&'a mut Reads),
    /// Drops what goes to none of these uses.
    Drop(&'a FxHashSet<Use>),
}

pub fn run(program: &mut Program, facts: &mut Facts) {
    let mut reads = Reads::default();
    walk(program, facts, Phase::Record(&mut reads));
    let needed = needed(reads);
    walk(program, facts, Phase::Drop(&needed));
    if let Some(sites) = &mut facts.sites {
        hide_dropped_arguments(program, &needed, sites);
    }
}

/// Keeps a warning about a call that no rule fits from showing arguments that were never passed.
fn hide_dropped_arguments(program: &Program, needed: &FxHashSet<Use>, sites: &mut Sites) {
    for (id, procedure) in &program.procedures {
        for index in 0..u32::BITS.min(procedure.arity as u32) {
            if !needed.contains(&Use::Variable(id, Local::from_u32(index))) {
                sites.0.entry(procedure.span.to_bits()).or_default().dropped |= 1 << index;
            }
        }
    }
}

fn walk(program: &mut Program, facts: &Facts, phase: Phase) {
    let mut pass = Pass {
        facts,
        symbols: &program.symbols,
        current: Proc::from_u32(0),
        phase,
    };
    for (id, procedure) in &mut program.procedures {
        if let Body::Code(code) = &mut procedure.body {
            pass.current = id;
            // This copy of a library function shows its arguments if it fails.
            if procedure.is_library && procedure.span != Span::NONE {
                for index in 0..procedure.arity as u32 {
                    pass.record_read(Use::Always, pass.variable(Local::from_u32(index)));
                }
            }
            pass.visit(code, Use::Always);
        }
    }
}

/// All that can be reached from [`Use::Always`].
fn needed(mut reads: Reads) -> FxHashSet<Use> {
    let mut needed = FxHashSet::from_iter([Use::Always]);
    let mut work = vec![Use::Always];
    while let Some(reader) = work.pop() {
        for read in reads.remove(&reader).unwrap_or_default() {
            if needed.insert(read) {
                work.push(read);
            }
        }
    }
    needed
}

struct Pass<'a, 'p> {
    facts: &'a Facts,
    symbols: &'a Symbols,
    current: Proc,
    phase: Phase<'p>,
}

impl Pass<'_, '_> {
    fn variable(&self, local: Local) -> Use {
        Use::Variable(self.current, local)
    }

    fn field(&self, node: Cell, symbol: Symbol, index: u32) -> Use {
        Use::Field(self.facts.flow.field_region(node, symbol, index))
    }

    fn record_read(&mut self, reader: Use, read: Use) {
        if let Phase::Record(reads) = &mut self.phase {
            reads.entry(reader).or_default().push(read);
        }
    }

    /// Visits an expression whose value goes to `to`. Says whether it *stays*: whether it must be
    /// evaluated even if that value is not needed.
    fn visit(&mut self, expr: &mut Expr, to: Use) -> bool {
        let has_effect = !self.facts.effects.own(expr).is_none();
        let mut stays = has_effect;
        match &mut expr.kind {
            // It costs no more than the `undefined` that would take its place.
            Kind::Literal(_) => return false,
            Kind::Local(local) => self.record_read(to, self.variable(*local)),
            Kind::Call(callee, arguments) => {
                for (index, argument) in (0..).zip(arguments) {
                    let parameter = Use::Variable(*callee, Local::from_u32(index));
                    stays |= self.visit(argument, parameter);
                }
            }
            Kind::Construct(symbol, children) => {
                stays |= self.construction(expr.cell, *symbol, children, to);
            }
            Kind::Assign(local, value) => {
                self.visit(value, self.variable(*local));
                stays = true;
            }
            Kind::Block(statements) => {
                if let Some((last, others)) = statements.split_last_mut() {
                    for statement in others {
                        stays |= self.visit(statement, Use::Never);
                    }
                    stays |= self.visit(last, to);
                }
            }
            Kind::If(parts) => {
                let [condition, then, otherwise] = &mut **parts;
                stays |= self.visit(condition, Use::Always);
                stays |= self.visit(then, to);
                stays |= self.visit(otherwise, to);
            }
            Kind::Switch(switch) => {
                self.switch(switch, to);
                stays = true;
            }
            Kind::Prim(prim, operands) => {
                // Only `arg` reads a field by itself. If another primitive looks at children, the
                // flow analysis has marked its operands as read whole. The exceptions, such as
                // `copy`, give a node with the same regions, so its readers count for both.
                if *prim == Prim::Arg {
                    self.record_read(to, Use::Field(self.facts.flow.region(expr.cell)));
                }
                let operands_to = if has_effect { Use::Always } else { to };
                for operand in operands {
                    stays |= self.visit(operand, operands_to);
                }
            }
            // These are kept, with all that their parts read.
            Kind::Sized(..)
            | Kind::Fill(..)
            | Kind::Extern(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Scope(..)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck
            | Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => {
                expr.each_part_mut(|part| {
                    self.visit(part, Use::Always);
                });
                stays = true;
            }
        }
        if let Phase::Drop(needed) = self.phase
            && !needed.contains(&to)
        {
            if !stays {
                expr.take();
            } else if !has_effect && matches!(expr.kind, Kind::Prim(..)) {
                // It may now fail for want of an operand, and a warning must not blame it.
                expr.span = Span::NONE;
            }
        }
        stays
    }

    /// Visits the children of a construction, and says whether any of them stays.
    fn construction(&mut self, node: Cell, symbol: Symbol, children: &mut [Expr], to: Use) -> bool {
        let flow = &self.facts.flow;
        // A test for a whole Peano number reads every successor's child without naming it.
        let is_read_whole = flow.is_read_whole(node) || self.symbols.zero_of(symbol).is_some();
        let mut stays = false;
        for (index, child) in (0..).zip(children) {
            // A term that grows without end must still fill the memory. It grows in one variable,
            // as in `x ← cons(1, x)`, or as a list that is passed on with the old one as its tail.
            let mut holds_its_old_value = false;
            let mut is_tail = false;
            if let Kind::Local(local) = child.kind {
                holds_its_old_value = self.variable(local) == to;
                is_tail = flow.in_one_class(child.cell, node);
            }
            if holds_its_old_value {
                self.record_read(Use::Always, to);
            }
            let is_needed_with_node = is_read_whole || is_tail || holds_its_old_value;
            let child_to = if is_needed_with_node {
                to
            } else {
                self.field(node, symbol, index)
            };
            stays |= self.visit(child, child_to);
        }
        stays
    }

    fn switch(&mut self, switch: &mut Switch, to: Use) {
        self.record_read(Use::Always, self.variable(switch.subject));
        for case in &mut switch.cases {
            if let Test::Node(symbol, _) = case.test {
                for &(index, local) in &case.fields {
                    self.record_read(self.variable(local), self.field(switch.cell, symbol, index));
                }
            }
            self.visit(&mut case.body, to);
        }
        self.visit(&mut switch.default, to);
    }
}
