//! Putting values in place of the variables that are bound to them (Plaisted and Barnett, §5.4).
//!
//! A binding that is read twice stays, since a copy would repeat work or build a second node. So does
//! one that is read in the element of `f[n](t ...)`. Any other value moves to its one use, unless the
//! order would show:
//!
//! - a value that looks at children does not move past a replacement;
//! - one that replaces or prints moves past nothing that looks, replaces or prints, and into no branch.
//!
//! One walk in the order of evaluation decides, with a clock for each case. In
//! `{ x ← A[1]; y ← i + 1; d_replace(1, 0, A); f(x, y) }`, `y` moves and `x` stays.

use itgl_program::{Effects, Expr, Kind, Local, Program};
use itgl_runtime::embed::Type;
use itgl_runtime::{Prim, Value};
use rustc_hash::FxHashMap;

use super::emit::{Atom, made};

/// The greatest height of a value that moves, which keeps a long run of `x ← x + 1` from nesting as deeply.
const TALLEST: u32 = 200;
/// A value that moves can clear the way for an earlier one, so the walk is repeated up to this often.
const ROUNDS: usize = 8;

/// What evaluating an expression involves.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// Its value can depend on a replacement.
    looks: bool,
    /// It can replace or print.
    acts: bool,
    height: u32,
}

impl Summary {
    fn include(&mut self, part: Summary) {
        self.looks |= part.looks;
        self.acts |= part.acts;
        self.height = self.height.max(part.height + 1);
    }
}

/// Where the walk is.
#[derive(Clone, Copy, Default)]
struct Moment {
    /// The number of replacements on the way here.
    replacements: u32,
    /// The number of operations that look or act.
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
    /// Whether the host is given nodes or gives them, and so could replace in any of its functions.
    is_exposed: bool,
    caches: bool,
}

impl Facts {
    pub fn of(program: &Program) -> Facts {
        let effects = Effects::of(program);
        let is_exposed = program.externs.iter().any(|it| {
            it.signature.result == Type::Term || it.signature.parameters.contains(&Type::Term)
        });
        let is_mutable = is_exposed
            || program
                .procedures
                .keys()
                .any(|id| effects.call(id).replaces);
        Facts {
            effects,
            is_mutable,
            is_exposed,
            caches: program.policy.caches(),
        }
    }

    /// Whether an operation could give another value after a replacement, once it has its operands.
    fn looks(&self, expr: &Expr) -> bool {
        use Prim::*;
        self.is_mutable
            && match &expr.kind {
                Kind::Call(..) => true,
                Kind::Construct(..)
                | Kind::Sized(..)
                | Kind::Fill(..)
                | Kind::Prim(StringCodes, _) => self.caches,
                Kind::Prim(Equal | NotEqual | Eq, operands) => !operands
                    .iter()
                    .any(|it| matches!(it.kind, Kind::Literal(_))),
                Kind::Prim(prim, _) => {
                    matches!(
                        prim,
                        Arg | Copy | Replace | Print | StringOfCodes | StringShow
                    )
                }
                _ => false,
            }
    }
}

/// Removes what bindings it can from code in which each variable is bound once.
pub fn substitute(code: &mut Expr, facts: &Facts) {
    for _ in 0..ROUNDS {
        let (mut reads, mut has_block) = (FxHashMap::default(), false);
        code.walk(&mut |expr| match expr.kind {
            Kind::Local(local) => *reads.entry(local).or_default() += 1,
            Kind::Block(_) => has_block = true,
            _ => {}
        });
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
        walk.expr(code, false);
        if !walk.has_changed {
            return;
        }
    }
}

struct Walk<'a> {
    facts: &'a Facts,
    reads: FxHashMap<Local, usize>,
    /// The values that have not moved, of the bindings in the open blocks.
    bound: FxHashMap<Local, (Expr, Summary, Moment)>,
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
                let (before, mut after) = (self.now, self.now);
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
            Kind::And(parts) | Kind::Or(parts) => summary = self.guarded(parts, 0),
            Kind::Fill(_, parts) => summary = self.guarded(parts, 1),
            // The node must stay a variable.
            Kind::Store(parts) => parts[1..]
                .iter_mut()
                .for_each(|part| summary.include(self.expr(part, false))),
            _ => expr.each_part_mut(|part| summary.include(self.expr(part, false))),
        }
        let (effect, looks) = (self.facts.effects.own(expr), self.facts.looks(expr));
        if effect.replaces || effect.prints && self.facts.is_exposed {
            self.now.replacements += 1;
        }
        if looks || !effect.is_none() {
            self.now.events += 1;
        }
        Summary {
            looks: summary.looks || looks,
            acts: summary.acts || !effect.is_none(),
            ..summary
        }
    }

    /// Two parts, of which the first decides how often the second is evaluated.
    fn guarded(&mut self, [first, second]: &mut [Expr; 2], repeats: u32) -> Summary {
        let mut summary = Summary::default();
        summary.include(self.expr(first, false));
        (self.now.branches, self.now.repeats) = (self.now.branches + 1, self.now.repeats + repeats);
        summary.include(self.expr(second, false));
        (self.now.branches, self.now.repeats) = (self.now.branches - 1, self.now.repeats - repeats);
        summary
    }

    #[inline(never)]
    fn variable(&mut self, local: Local, place: &mut Expr) -> Summary {
        let now = self.now;
        let may_move = |&(_, summary, then): &(Expr, Summary, Moment)| {
            self.reads[&local] == 1
                && summary.height < TALLEST
                && then.repeats == now.repeats
                && (!summary.looks || then.replacements == now.replacements)
                && (!summary.acts || (then.events, then.branches) == (now.events, now.branches))
        };
        if self.bound.get(&local).is_some_and(may_move)
            && let Some((value, summary, _)) = self.bound.remove(&local)
        {
            (*place, self.has_changed) = (value, true);
            return summary;
        }
        Summary::default()
    }

    #[inline(never)]
    fn block(&mut self, block: &mut Expr, is_dropped: bool) -> Summary {
        let Kind::Block(statements) = block.take().kind else {
            unreachable!("only blocks come here")
        };
        let (mut visited, count) = (Vec::new(), statements.len());
        for (index, mut statement) in statements.into_iter().enumerate() {
            let is_value = index + 1 == count && !is_dropped;
            let summary = if let Kind::Assign(local, value) = &mut statement.kind {
                let summary = self.expr(value, false);
                self.bound.insert(*local, (value.take(), summary, self.now));
                summary
            } else {
                self.expr(&mut statement, !is_value)
            };
            visited.push((statement, summary, is_value));
        }
        // Backwards, so that what only unused values read is unused too.
        let (mut kept, mut whole) = (Vec::new(), Summary::default());
        for (statement, summary, is_value) in visited.into_iter().rev() {
            if let Some(statement) = self.settle(statement, is_value || summary.acts) {
                whole.include(summary);
                kept.push(statement);
            }
        }
        kept.reverse();
        *block = match kept.pop() {
            Some(only)
                if kept.is_empty() && !matches!(only.kind, Kind::Assign(..) | Kind::Store(_)) =>
            {
                only
            }
            last => made(Kind::Block(kept.into_iter().chain(last).collect())),
        };
        whole
    }

    /// What remains of a statement once all that could read its variable has been seen.
    fn settle(&mut self, statement: Expr, is_needed: bool) -> Option<Expr> {
        let value = match statement.kind {
            Kind::Assign(local, _) => {
                let (value, ..) = self.bound.remove(&local)?;
                let is_statement = matches!(
                    value.kind,
                    Kind::Call(..) | Kind::Prim(Prim::Print | Prim::DReplace, _)
                );
                if self.reads.get(&local).is_some_and(|&reads| reads > 0)
                    || is_needed && !is_statement
                {
                    return Some(made(Kind::Assign(local, Box::new(value))));
                }
                value
            }
            _ => statement,
        };
        if is_needed {
            return Some(value);
        }
        value.walk(&mut |part| {
            if let Kind::Local(local) = part.kind {
                self.reads.entry(local).and_modify(|reads| *reads -= 1);
                self.has_changed = true;
            }
        });
        None
    }
}

/// Mentions the inputs that an entry term no longer reads, because a run refuses an input that it lacks.
pub fn keep_inputs(code: &mut Expr, count: usize) {
    let mut is_read = vec![false; count];
    code.walk(&mut |expr| {
        if let Kind::Local(local) = expr.kind {
            is_read
                .get_mut(local.as_u32() as usize)
                .into_iter()
                .for_each(|is_read| *is_read = true);
        }
    });
    let unread = (0..count).filter(|&index| !is_read[index]);
    let mut statements: Vec<Expr> = unread
        .map(|index| Atom::Local(Local::from_u32(index as u32)).expr())
        .collect();
    if !statements.is_empty() {
        statements.push(std::mem::replace(
            code,
            Atom::Constant(Value::UNDEFINED).expr(),
        ));
        *code = made(Kind::Block(statements.into()));
    }
}
