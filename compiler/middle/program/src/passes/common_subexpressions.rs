//! Common-subexpression elimination: a repeated call is evaluated once, where sharing its result
//! cannot show.
//!
//! This is value numbering on the tree. Two expressions get one number if they apply one operation,
//! which has no effect, to operands with the same numbers. The first of two calls with one number
//! keeps its value in a new local, and the second reads that, if the first is sure to have run:
//!
//! ```text
//! node(top(build(n)), build(n))        node(top((t = build(n))), t)
//! ```
//!
//! Without the pass, a rule like this one takes time exponential in its depth. Rules have become
//! decision trees by now, so it also shares a test between the guards of several rules.
//!
//! Only calls and comparisons of whole terms are shared. For cheaper operations a local would cost
//! the interpreter as much as it saves, and native code has its own value numbering.

use std::ptr;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itgl_runtime::{Gives, Ground, Prim, Symbol};
use rustc_hash::FxHashMap;

use crate::{Body, Expr, Facts, Kind, Local, Origin, Proc, Program};

/// An entry term, which is an expression at the top of a file, runs only once. A program with more
/// than this many has them left alone, as the search would cost more than it saves.
const MOST_ENTRIES: usize = 100;

/// A value number.
type Number = u32;

/// An expression, by its address. Numbering moves none, and binding moves one only after its parts
/// have been visited.
type Address = *const Expr;

/// An expression without its operands.
#[derive(PartialEq, Eq, Hash)]
enum Operation {
    Literal(Ground),
    Construct(Symbol),
    Call(Proc),
    Prim(Prim),
}

impl Operation {
    /// Whether two evaluations with the same operands could give different nodes.
    fn may_make_node(&self) -> bool {
        match self {
            Operation::Literal(_) => false,
            Operation::Prim(prim) => prim.gives() != Gives::Child,
            Operation::Construct(_) | Operation::Call(_) => true,
        }
    }

    /// Saying no is always safe.
    fn is_worth_sharing(&self) -> bool {
        matches!(
            self,
            Operation::Call(_) | Operation::Prim(Prim::Eq | Prim::Equal)
        )
    }
}

pub fn run(program: &mut Program, facts: &Facts) {
    let skips_entries = program.entries.len() > MOST_ENTRIES;
    for procedure in program.procedures.values_mut() {
        if skips_entries && procedure.origin == Origin::Entry {
            continue;
        }
        let Body::Code(code) = &mut procedure.body else {
            continue;
        };
        let mut numbering = Numbering::new(facts, &mut procedure.locals);
        numbering.number(code);
        if !numbering.kept.is_empty() {
            bind(code, &numbering.kept);
        }
    }
}

/// Makes each expression whose value is read again assign it to its local.
fn bind(code: &mut Expr, kept: &FxHashMap<Address, Local>) {
    code.walk_up(&mut |expr| {
        if let Some(&local) = kept.get(&ptr::from_ref(expr)) {
            expr.wrap(|value| Kind::Bind(local, value));
        }
    });
}

/// The state of a walk through one procedure, in the order of evaluation.
struct Numbering<'a> {
    facts: &'a Facts,
    locals: &'a mut PrimaryMap<Local, String>,
    last: Number,
    /// The number of each local's value, once it has been read. An assignment clears it, and the
    /// next read gets a number that nothing earlier has, so branches need no care where they meet.
    variables: SecondaryMap<Local, Option<Number>>,
    /// The number of the state of the graph, which is new after each replacement of a child. It is
    /// a further operand of whatever reads a term that can change.
    graph: Number,
    numbers: FxHashMap<(Operation, Vec<Number>), Number>,
    /// The expressions worth sharing that are sure to have run.
    available: FxHashMap<Number, Address>,
    /// The keys of `available`, in the order in which they were added.
    added: Vec<Number>,
    /// The expressions whose values are read again, and the locals that will keep them.
    kept: FxHashMap<Address, Local>,
}

impl<'a> Numbering<'a> {
    fn new(facts: &'a Facts, locals: &'a mut PrimaryMap<Local, String>) -> Numbering<'a> {
        Numbering {
            facts,
            locals,
            last: 0,
            variables: SecondaryMap::new(),
            graph: 0,
            numbers: FxHashMap::default(),
            available: FxHashMap::default(),
            added: Vec::new(),
            kept: FxHashMap::default(),
        }
    }

    fn fresh(&mut self) -> Number {
        self.last += 1;
        self.last
    }

    /// Numbers code that may not run, so that nothing in it is available afterwards.
    fn branch(&mut self, expr: &mut Expr) {
        let mark = self.added.len();
        self.number(expr);
        self.forget_since(mark);
    }

    fn forget_since(&mut self, mark: usize) {
        for number in self.added.drain(mark..) {
            self.available.remove(&number);
        }
    }

    fn number(&mut self, expr: &mut Expr) -> Number {
        match &mut expr.kind {
            &mut Kind::Local(local) => return self.variable(local),
            &mut Kind::Literal(ground) => return self.operation(Operation::Literal(ground), expr),
            &mut Kind::Construct(symbol, _) => {
                return self.operation(Operation::Construct(symbol), expr);
            }
            &mut Kind::Call(callee, _) => return self.operation(Operation::Call(callee), expr),
            &mut Kind::Prim(prim, _) => return self.operation(Operation::Prim(prim), expr),
            Kind::Assign(local, value) | Kind::Bind(local, value) => {
                self.number(value);
                self.variables[*local] = None;
            }
            Kind::Scope(restored, body) => {
                self.number(body);
                for &local in restored.iter() {
                    self.variables[local] = None;
                }
            }
            Kind::If(parts) => {
                self.number(&mut parts[0]);
                self.branch(&mut parts[1]);
                self.branch(&mut parts[2]);
            }
            Kind::And(parts) | Kind::Or(parts) => {
                self.number(&mut parts[0]);
                self.branch(&mut parts[1]);
            }
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => {
                // An earlier iteration may have assigned or replaced.
                for local in expr.assigned() {
                    self.variables[local] = None;
                }
                self.graph = self.fresh();
                expr.each_part_mut(|part| self.branch(part));
            }
            Kind::Fill(_, parts) => {
                self.number(&mut parts[0]);
                // The child is evaluated any number of times, and an earlier one may have replaced.
                self.graph = self.fresh();
                self.branch(&mut parts[1]);
            }
            // The body can exit from anywhere, so the handler cannot count on any of it.
            Kind::Catch(..) => expr.each_part_mut(|part| self.branch(part)),
            Kind::Switch(switch) => {
                for case in &mut switch.cases {
                    for &(_, local) in &case.fields {
                        self.variables[local] = None;
                    }
                    self.branch(&mut case.body);
                }
                self.branch(&mut switch.default);
            }
            // These evaluate each of their parts once, in order.
            Kind::Sized(..)
            | Kind::Extern(..)
            | Kind::Block(_)
            | Kind::Store(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => {
                expr.each_part_mut(|part| {
                    self.number(part);
                });
                if self.facts.effects.own(expr).replaces {
                    self.graph = self.fresh();
                }
            }
        }
        self.fresh()
    }

    fn variable(&mut self, local: Local) -> Number {
        let number = self.variables[local].unwrap_or_else(|| self.fresh());
        self.variables[local] = Some(number);
        number
    }

    /// Numbers an operation, and makes it a read of a local if its value is available.
    fn operation(&mut self, operation: Operation, expr: &mut Expr) -> Number {
        let flow = &self.facts.flow;
        let mark = self.added.len();
        let mut operands = Vec::new();
        let mut reads_changing_term = false;
        expr.each_part_mut(|part| {
            operands.push(self.number(part));
            reads_changing_term |= flow.can_change(part.cell);
        });

        let effect = self.facts.effects.own(expr);
        if effect.replaces {
            self.graph = self.fresh();
        }
        let must_be_new_node = operation.may_make_node() && flow.sharing_shows(expr.cell);
        if !effect.is_none() || must_be_new_node {
            return self.fresh();
        }
        if reads_changing_term {
            operands.push(self.graph);
        }

        let is_worth_sharing = operation.is_worth_sharing();
        let fresh = self.fresh();
        let number = *self.numbers.entry((operation, operands)).or_insert(fresh);
        if let Some(&first) = self.available.get(&number) {
            // Equal numbers mean that the operands have no effect, so they can go too. Nothing
            // may then refer to an expression among them.
            self.forget_since(mark);
            expr.walk(&mut |part| {
                self.kept.remove(&ptr::from_ref(part));
            });
            let local = *self
                .kept
                .entry(first)
                .or_insert_with(|| self.locals.push(String::new()));
            expr.kind = Kind::Local(local);
        } else if is_worth_sharing {
            self.available.insert(number, expr);
            self.added.push(number);
        }
        number
    }
}
