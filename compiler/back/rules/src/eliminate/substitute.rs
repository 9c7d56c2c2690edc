//! Putting values in place of the variables that are bound to them (Plaisted and Barnett, §5.4).
//!
//! The paper substitutes into terms. Here evaluation builds graphs and has effects, so a binding
//! that is read twice stays, since a copy would repeat work or build a second node. So does one
//! that is read in the element of `f[n](t ...)`. Any other value moves to its one use, unless the
//! order would show:
//!
//! - a value that reads children does not move past a replacement;
//! - a value that has an effect moves past no read of children or other effect, and into no branch.
//!
//! One walk in the order of evaluation decides. It counts the replacements and the other events
//! that it passes, and a value can move if the counts that matter to it are the same at its binding
//! and at its use. In `{ x ← A[1]; y ← i + 1; d_replace(1, 0, A); f(x, y) }`, `y` moves and `x`
//! stays. Values that are unused and have no effect are dropped on the way out of each block.

use itgl_program::{Effects, Expr, Kind, Local, Proc, Program};
use itgl_runtime::embed::Type;
use itgl_runtime::{Does, Gives, Prim, Reads};
use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::{Atom, made};
use crate::shapes::{Callee, made_by_passes};

/// Only a value below this height moves, so a long run of `x ← x + 1` does not nest as deeply.
const HEIGHT_LIMIT: u32 = 200;
/// A value that moves can clear the path for an earlier one, so the walk is repeated this often.
const MOST_ROUNDS: usize = 8;

/// What evaluating an expression involves.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// Its value can depend on a replacement.
    reads_children: bool,
    /// It can replace or print.
    has_effect: bool,
    height: u32,
}

impl Summary {
    fn include(&mut self, part: Summary) {
        self.reads_children |= part.reads_children;
        self.has_effect |= part.has_effect;
        self.height = self.height.max(part.height + 1);
    }
}

/// Where the walk is.
#[derive(Clone, Copy, Default)]
struct Moment {
    /// The number of replacements on the path here.
    replacements: u32,
    /// The number of operations that read children or have an effect.
    events: u32,
    /// The number of parts around this one that may not be evaluated.
    branches: u32,
    /// The number of those that may be evaluated many times.
    repeats: u32,
}

/// What is true of the whole program.
pub struct Facts {
    effects: Effects,
    /// Whether anything replaces.
    is_mutable: bool,
    /// Whether the host is given nodes or gives them, and so could replace in any of its calls.
    is_exposed: bool,
    caches: bool,
    /// Whether a value may be a collection, whose arity a replacement can change.
    meets_collections: bool,
    /// The calls whose first operand must stay a variable.
    on_variables: FxHashSet<Proc>,
    /// Those of them that assign fields.
    setters: FxHashSet<Proc>,
    /// The calls that are written as operators, which cannot stand as statements.
    operators: FxHashSet<Proc>,
}

impl Facts {
    pub fn of(program: &Program) -> Facts {
        let effects = Effects::of(program);
        let is_exposed = program.externs.iter().any(|it| {
            it.signature.result == Type::Term || it.signature.parameters.contains(&Type::Term)
        });
        let mut procedures = program.procedures.keys();
        let is_mutable = is_exposed || procedures.any(|id| effects.call(id).replaces);
        let calls_of = |is_wanted: fn(Callee) -> bool| {
            let procedures = program.procedures.keys();
            procedures
                .filter(|&id| is_wanted(Callee::of(program, id)))
                .collect()
        };
        Facts {
            meets_collections: is_exposed || meets_collections(program),
            on_variables: calls_of(|it| matches!(it, Callee::Apply | Callee::SetField(_))),
            setters: calls_of(|it| matches!(it, Callee::SetField(_))),
            operators: calls_of(|it| {
                matches!(
                    it,
                    Callee::Contains | Callee::Field(_) | Callee::Text | Callee::Format
                )
            }),
            effects,
            is_mutable,
            is_exposed,
            caches: program.policy.caches(),
        }
    }

    /// Whether an operation could give another value after a replacement, given the same operands.
    fn reads_children(&self, expr: &Expr) -> bool {
        if !self.is_mutable {
            return false;
        }
        match &expr.kind {
            Kind::Call(..) | Kind::Extern(..) => true,
            // Hash-consing finds a node by its children, which a replacement can change.
            Kind::Construct(..) | Kind::Sized(..) | Kind::Fill(..) => self.caches,
            Kind::Prim(prim, operands) => self.primitive_reads_children(*prim, operands),
            Kind::Literal(_)
            | Kind::Local(_)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Scope(..)
            | Kind::Block(_)
            | Kind::If(_)
            | Kind::Assign(..)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck => false,
            made_by_passes!() => unreachable!("the passes have not run"),
        }
    }

    /// Whether an expression is evidently there for its effect. Any other keeps its binding, which
    /// is always safe.
    fn is_plain_statement(&self, expr: &Expr) -> bool {
        match expr.kind {
            Kind::Call(id, _) => !self.operators.contains(&id),
            Kind::Prim(prim, _) => prim.does() != Does::Nothing,
            _ => false,
        }
    }

    fn primitive_reads_children(&self, prim: Prim, operands: &[Expr]) -> bool {
        // A comparison with a constant is settled at the top. Any other primitive goes by its row.
        let is_literal = |operand: &Expr| matches!(operand.kind, Kind::Literal(_));
        let is_equality = matches!(prim, Prim::Equal | Prim::NotEqual | Prim::Eq);
        if is_equality && operands.iter().any(is_literal) {
            return false;
        }
        match prim.reads() {
            Reads::Child | Reads::Children | Reads::Term => true,
            Reads::Arity | Reads::Symbol if self.meets_collections => true,
            Reads::Nothing | Reads::Arity | Reads::Symbol | Reads::Identity => {
                // A new array is built as any other node is.
                self.caches
                    && matches!(
                        prim.gives(),
                        Gives::Integers | Gives::Strings | Gives::Foreign
                    )
            }
        }
    }
}

/// Whether a program makes a collection, or can be given one. Without entries, it is there for
/// other code to call.
fn meets_collections(program: &Program) -> bool {
    let has_inputs = |&entry: &Proc| program.procedures[entry].arity > 0;
    let mut makes_one = |expr: &Expr| match expr.kind {
        Kind::Construct(symbol, _) => symbol.is_collection(),
        Kind::Prim(prim, _) => prim.gives() == Gives::Foreign,
        _ => false,
    };
    let mut code = program.procedures.values().flat_map(|it| it.code());
    program.entries.len() == program.initialisers
        || program.entries.iter().any(has_inputs)
        || code.any(|code| code.any(&mut makes_one))
}

/// Removes what bindings it can from code in which each variable is bound once.
pub fn substitute(code: &mut Expr, facts: &Facts, is_dropped: bool) {
    for _ in 0..MOST_ROUNDS {
        let mut reads = FxHashMap::default();
        let mut has_block = false;
        code.walk(&mut |expr| match expr.kind {
            Kind::Local(local) => *reads.entry(local).or_default() += 1,
            Kind::Block(_) => has_block = true,
            _ => {}
        });
        // Bindings stand only in blocks.
        if !has_block {
            return;
        }
        let mut walk = Walk {
            facts,
            reads,
            bound: FxHashMap::default(),
            now: Moment::default(),
            has_changed: false,
        };
        walk.expr(code, is_dropped);
        if !walk.has_changed {
            return;
        }
    }
}

/// A value that has been taken out of its binding, and waits for its use.
struct Binding {
    value: Expr,
    summary: Summary,
    /// Just after the value was evaluated.
    moment: Moment,
}

impl Binding {
    /// Whether evaluating the value at a later moment would do the same.
    fn can_move_to(&self, now: Moment) -> bool {
        let then = self.moment;
        let sees_same_graph = then.replacements == now.replacements;
        let keeps_its_place = then.events == now.events && then.branches == now.branches;
        self.summary.height < HEIGHT_LIMIT
            && then.repeats == now.repeats
            && (sees_same_graph || !self.summary.reads_children)
            && (keeps_its_place || !self.summary.has_effect)
    }
}

struct Walk<'a> {
    facts: &'a Facts,
    /// How often each variable is read.
    reads: FxHashMap<Local, usize>,
    /// The bindings of the open blocks whose values have not moved.
    bound: FxHashMap<Local, Binding>,
    now: Moment,
    has_changed: bool,
}

impl Walk<'_> {
    /// `is_dropped` says that nothing wants the value.
    fn expr(&mut self, expr: &mut Expr, is_dropped: bool) -> Summary {
        let mut summary = Summary::default();
        match &mut expr.kind {
            &mut Kind::Local(local) => return self.variable(local, expr),
            Kind::Block(_) => return self.block(expr, is_dropped),
            Kind::Literal(_) if is_dropped => *expr = made(Kind::Block(Box::default())),
            Kind::If(parts) => {
                summary.include(self.expr(&mut parts[0], false));
                // Each branch starts from the same moment, and what follows allows for either.
                let before = self.now;
                let mut after = self.now;
                for branch in &mut parts[1..] {
                    self.now = Moment {
                        branches: before.branches + 1,
                        ..before
                    };
                    summary.include(self.expr(branch, is_dropped));
                    after.replacements = after.replacements.max(self.now.replacements);
                    after.events = after.events.max(self.now.events);
                }
                self.now = after;
            }
            Kind::And(parts) | Kind::Or(parts) => summary = self.guarded(parts, false),
            Kind::Fill(_, parts) => summary = self.guarded(parts, true),
            Kind::Store(parts) => {
                // The first part is the node, which must stay a variable.
                for part in &mut parts[1..] {
                    summary.include(self.expr(part, false));
                }
            }
            Kind::Call(id, parts)
                if self.facts.on_variables.contains(id)
                    && matches!(parts[0].kind, Kind::Local(_)) =>
            {
                for part in &mut parts[1..] {
                    summary.include(self.expr(part, false));
                }
            }
            _ => expr.each_part_mut(|part| summary.include(self.expr(part, false))),
        }
        let effect = self.facts.effects.own(expr);
        let reads_children = self.facts.reads_children(expr);
        // A call of the host counts as printing.
        if effect.replaces || (effect.does_io && self.facts.is_exposed) {
            self.now.replacements += 1;
        }
        if reads_children || !effect.is_none() {
            self.now.events += 1;
        }
        summary.reads_children |= reads_children;
        summary.has_effect |= !effect.is_none();
        summary
    }

    /// Two parts, of which the first decides whether, or how often, the second is evaluated.
    fn guarded(&mut self, [first, second]: &mut [Expr; 2], is_repeated: bool) -> Summary {
        let mut summary = Summary::default();
        summary.include(self.expr(first, false));
        self.now.branches += 1;
        self.now.repeats += u32::from(is_repeated);
        summary.include(self.expr(second, false));
        self.now.branches -= 1;
        self.now.repeats -= u32::from(is_repeated);
        summary
    }

    /// Puts a variable's value in the place where it is read, if the value can move there.
    #[inline(never)]
    fn variable(&mut self, local: Local, place: &mut Expr) -> Summary {
        let can_move = |binding: &Binding| self.reads[&local] == 1 && binding.can_move_to(self.now);
        if self.bound.get(&local).is_some_and(can_move)
            && let Some(binding) = self.bound.remove(&local)
        {
            *place = binding.value;
            self.has_changed = true;
            return binding.summary;
        }
        Summary::default()
    }

    #[inline(never)]
    fn block(&mut self, block: &mut Expr, is_dropped: bool) -> Summary {
        let Kind::Block(statements) = block.take().kind else {
            unreachable!("only blocks come here")
        };
        let count = statements.len();
        let mut visited = Vec::new();
        for (index, mut statement) in statements.into_iter().enumerate() {
            let is_value = index + 1 == count && !is_dropped;
            let summary = if let Kind::Assign(local, value) = &mut statement.kind {
                let summary = self.expr(value, false);
                let binding = Binding {
                    value: value.take(),
                    summary,
                    moment: self.now,
                };
                self.bound.insert(*local, binding);
                summary
            } else {
                self.expr(&mut statement, !is_value)
            };
            visited.push((statement, summary, is_value));
        }
        // Backwards, so that what only unused values read is unused too.
        let mut kept = Vec::new();
        let mut whole = Summary::default();
        for (statement, summary, is_value) in visited.into_iter().rev() {
            if let Some(statement) = self.settle(statement, is_value || summary.has_effect) {
                whole.include(summary);
                kept.push(statement);
            }
        }
        kept.reverse();
        // One statement needs no braces, unless it is an assignment, which is no term.
        let is_one_term = kept.len() == 1 && !self.is_assignment(&kept[0]);
        *block = if is_one_term {
            kept.remove(0)
        } else {
            made(Kind::Block(kept.into()))
        };
        whole
    }

    fn is_assignment(&self, statement: &Expr) -> bool {
        match statement.kind {
            Kind::Assign(..) | Kind::Store(_) => true,
            Kind::Call(id, _) => self.facts.setters.contains(&id),
            _ => false,
        }
    }

    /// What remains of a statement once all that could read its variable has been seen.
    fn settle(&mut self, statement: Expr, is_needed: bool) -> Option<Expr> {
        let value = match statement.kind {
            Kind::Assign(local, _) => {
                // If the value has moved, nothing remains.
                let value = self.bound.remove(&local)?.value;
                let is_read = self.reads.get(&local).is_some_and(|&reads| reads > 0);
                if is_read || (is_needed && !self.facts.is_plain_statement(&value)) {
                    return Some(made(Kind::Assign(local, Box::new(value))));
                }
                value
            }
            _ => statement,
        };
        if is_needed {
            return Some(value);
        }
        // The value is dropped, and its reads with it, which may let other values move or go.
        value.walk(&mut |part| {
            if let Kind::Local(local) = part.kind {
                self.reads.entry(local).and_modify(|reads| *reads -= 1);
                self.has_changed = true;
            }
        });
        None
    }
}

/// Mentions the inputs that an entry term no longer reads, because a run refuses to be given an
/// input that the term lacks. Likewise what a procedure expression holds, which `eq` compares. They
/// are its first `count` variables. Each is assigned to `sink`, if there is one.
pub fn keep_inputs(code: &mut Expr, count: usize, sink: Option<Local>) {
    let mut is_read = vec![false; count];
    code.walk(&mut |expr| {
        if let Kind::Local(local) = expr.kind
            && let Some(is_read) = is_read.get_mut(local.as_u32() as usize)
        {
            *is_read = true;
        }
    });
    let unread = (0..count).filter(|&index| !is_read[index]);
    let mut statements: Vec<Expr> = unread
        .map(|index| {
            let mention = Atom::Local(Local::from_u32(index as u32)).expr();
            match sink {
                Some(sink) => made(Kind::Assign(sink, Box::new(mention))),
                None => mention,
            }
        })
        .collect();
    if statements.is_empty() {
        return;
    }
    statements.push(code.take());
    *code = made(Kind::Block(statements.into()));
}
