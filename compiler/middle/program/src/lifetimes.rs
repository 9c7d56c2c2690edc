//! Where in a procedure each variable's value is needed: the live intervals of linear-scan register
//! allocation (Poletto and Sarkar, "Linear Scan Register Allocation"), found on the tree.
//!
//! One walk numbers the mentions of variables in the order of evaluation. A read needs the variable
//! from the latest assignment that is sure to have come before it, or else from the procedure's
//! start. If a loop holds the read and not that assignment, the next iteration reads it again, so
//! the need lasts to the end of the loop:
//!
//! ```text
//! s ← 0;                   s ┐
//! for i = 1 to n do {        │  i ┐
//!   t ← i * i;               │    │  t ┐
//!   s ← s + t;               │    │    ┘
//!   print(i) };              │    ┘
//! s                          ┘
//! ```
//!
//! An interval may be longer than it need be, but is never shorter. The time is close to linear,
//! however many variables there are.

use std::ops::RangeInclusive;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::{Expr, Kind, Local};

/// A place in the order of evaluation. The procedure starts at [`Lifetimes::START`].
pub type Position = u32;

/// One read or assignment of a variable.
#[derive(Clone, Debug)]
pub struct Mention {
    /// The variable.
    pub local: Local,
    /// Where the mention is.
    pub at: Position,
    /// How many loops are around it.
    pub loop_depth: usize,
    /// Where the variable's value must be kept for its sake.
    pub needs: RangeInclusive<Position>,
}

/// The mentions of a procedure's variables.
pub struct Lifetimes {
    /// In the order of their positions.
    pub mentions: Vec<Mention>,
    /// The positions that each loop statement repeats, by its address.
    loops: FxHashMap<*const Expr, RangeInclusive<Position>>,
}

impl Lifetimes {
    /// Where the parameters, and `undefined` for the other variables, are assigned.
    pub const START: Position = 0;

    /// Analyses the outermost expressions of a procedure with this many parameters.
    pub fn of<'a>(code: impl IntoIterator<Item = &'a Expr>, arity: usize) -> Lifetimes {
        let mut walk = Walk {
            arity,
            ..Walk::default()
        };
        for expr in code {
            walk.conditionally(|walk| walk.visit(expr));
        }
        Lifetimes {
            mentions: walk.mentions,
            loops: walk.loops,
        }
    }

    /// The positions that a loop statement of the procedure repeats.
    pub fn of_loop(&self, statement: &Expr) -> RangeInclusive<Position> {
        self.loops[&std::ptr::from_ref(statement)].clone()
    }
}

/// A loop that the walk is inside.
struct OpenLoop {
    start: Position,
    /// The mentions that need their variables until it ends.
    waiting: Vec<usize>,
}

#[derive(Default)]
struct Walk {
    arity: usize,
    position: Position,
    mentions: Vec<Mention>,
    loops: FxHashMap<*const Expr, RangeInclusive<Position>>,
    /// Outermost first.
    open_loops: Vec<OpenLoop>,
    /// The latest assignment of each variable that is sure to have run.
    assigned_at: SecondaryMap<Local, Position>,
    /// What `assigned_at` held before each change, for undoing those of code that may not run.
    undo: Vec<(Local, Position)>,
}

impl Walk {
    fn advance(&mut self) -> Position {
        self.position += 1;
        self.position
    }

    fn read(&mut self, local: Local) {
        let at = self.advance();
        let assigned = self.assigned_at[local];
        // The outermost loop that began after the assignment repeats the read without it.
        let around_both = self
            .open_loops
            .partition_point(|open| open.start < assigned);
        if let Some(around_read) = self.open_loops.get_mut(around_both) {
            around_read.waiting.push(self.mentions.len());
        }
        self.mentions.push(Mention {
            local,
            at,
            loop_depth: self.open_loops.len(),
            needs: assigned..=at,
        });
    }

    /// A mention that changes the variable, but that later reads cannot count on.
    fn touch(&mut self, local: Local) {
        let at = self.advance();
        self.mentions.push(Mention {
            local,
            at,
            loop_depth: self.open_loops.len(),
            needs: at..=at,
        });
    }

    fn assign(&mut self, local: Local) {
        self.touch(local);
        self.undo.push((local, self.assigned_at[local]));
        self.assigned_at[local] = self.position;
    }

    /// Walks code whose assignments may not have happened by the time that it is left.
    fn conditionally(&mut self, code: impl FnOnce(&mut Walk)) {
        let mark = self.undo.len();
        code(self);
        for (local, before) in self.undo.drain(mark..).rev() {
            self.assigned_at[local] = before;
        }
    }

    /// Walks the parts of an expression that run any number of times.
    fn repeatedly(&mut self, expr: &Expr, parts: &[Expr]) {
        let start = self.advance();
        self.open_loops.push(OpenLoop {
            start,
            waiting: Vec::new(),
        });
        self.conditionally(|walk| {
            for part in parts {
                walk.visit(part);
            }
        });
        let end = self.advance();
        let closed = self.open_loops.pop().expect("this loop is still open");
        for mention in closed.waiting {
            let needs = &mut self.mentions[mention].needs;
            *needs = *needs.start()..=end;
        }
        self.loops.insert(expr, start..=end);
    }

    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Local(local) => self.read(*local),
            Kind::Assign(local, value) | Kind::Bind(local, value) => {
                self.visit(value);
                self.assign(*local);
            }
            Kind::Scope(restored, body) => {
                // The old values are taken at its start and put back at its end.
                for &local in restored {
                    self.touch(local);
                }
                self.conditionally(|walk| walk.visit(body));
                for &local in restored {
                    self.touch(local);
                }
            }
            // Even what both branches assign is not sure, since a condition that is `undefined`
            // takes neither.
            Kind::If(parts) => {
                self.visit(&parts[0]);
                self.conditionally(|walk| walk.visit(&parts[1]));
                self.conditionally(|walk| walk.visit(&parts[2]));
            }
            Kind::And(parts) | Kind::Or(parts) => {
                self.visit(&parts[0]);
                self.conditionally(|walk| walk.visit(&parts[1]));
            }
            Kind::Catch(_, parts) => {
                self.conditionally(|walk| walk.visit(&parts[0]));
                self.conditionally(|walk| walk.visit(&parts[1]));
            }
            Kind::Switch(switch) => {
                self.read(switch.subject);
                for case in &switch.cases {
                    self.conditionally(|walk| {
                        for &(_, local) in &case.fields {
                            walk.assign(local);
                        }
                        walk.visit(&case.body);
                    });
                }
                self.conditionally(|walk| walk.visit(&switch.default));
            }
            Kind::While(parts) | Kind::DoUntil(parts) => self.repeatedly(expr, &parts[..]),
            Kind::For(parts) => {
                self.visit(&parts[0]);
                self.repeatedly(expr, &parts[1..]);
            }
            Kind::Fill(_, parts) => {
                self.visit(&parts[0]);
                self.repeatedly(expr, &parts[1..]);
            }
            // `--strict` shows the arguments of a call that is stuck.
            Kind::Stuck => {
                for index in 0..self.arity {
                    self.read(Local::new(index));
                }
            }
            Kind::Literal(_)
            | Kind::Construct(..)
            | Kind::Sized(..)
            | Kind::Call(..)
            | Kind::Extern(..)
            | Kind::Prim(..)
            | Kind::Block(_)
            | Kind::Store(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => expr.each_part(|part| self.visit(part)),
        }
    }
}
