//! The call graph, and what each call can do besides giving a value.
//!
//! A procedure has its own effects and those of all that it can call. Procedures that can call each
//! other, a strongly connected component of the call graph, therefore have the same effects. The
//! components are found callees first, so each is settled in one step, with no iteration to a fixed
//! point.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::{Does, Reads};

use crate::components::each_component;
use crate::{Expr, Kind, Proc, Program};

/// What evaluating something can do besides giving a value.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Effect {
    /// It can replace a child of a node.
    pub replaces: bool,
    /// It can do input or output, or call a function of the host.
    pub does_io: bool,
}

impl Effect {
    const REPLACES: Effect = Effect {
        replaces: true,
        does_io: false,
    };
    const INPUT_OUTPUT: Effect = Effect {
        replaces: false,
        does_io: true,
    };

    /// Whether it does neither, so that it may be skipped when its value is not used.
    pub fn is_none(self) -> bool {
        self == Effect::default()
    }
}

impl std::ops::BitOrAssign for Effect {
    fn bitor_assign(&mut self, other: Effect) {
        self.replaces |= other.replaces;
        self.does_io |= other.does_io;
    }
}

/// What is known of one procedure.
#[derive(Clone, Default)]
struct Summary {
    callees: Vec<Proc>,
    /// Its own effect until its component is complete, and then with those of its callees.
    effect: Effect,
    loops: bool,
    /// Its strongly connected component, numbered callees first.
    component: u32,
    recursive: bool,
}

/// The effects of every procedure, with those of all that it can call.
#[derive(Default)]
pub struct Effects {
    summaries: SecondaryMap<Proc, Summary>,
    /// The procedures of the complete components, callees first.
    order: Vec<Proc>,
    /// Whether anything can tell apart two nodes that stand for one term.
    sees_nodes: bool,
    /// Whether an `extern` function can replace a child of a node that the program holds.
    host_replaces: bool,
}

impl Effects {
    /// Analyses a program.
    pub fn of(program: &Program) -> Effects {
        Effects::analyse(program, false)
    }

    /// Analyses a program whose procedures a host calls. An `extern` function gets only copies, but
    /// it can also reach the arguments and results that the host has kept, and change them.
    pub(crate) fn of_exported(program: &Program) -> Effects {
        Effects::analyse(program, true)
    }

    fn analyse(program: &Program, host_replaces: bool) -> Effects {
        let mut effects = Effects {
            host_replaces,
            ..Effects::default()
        };
        for (id, procedure) in &program.procedures {
            let mut summary = Summary::default();
            procedure.walk(&mut |expr| {
                if let Kind::Call(callee, _) = expr.kind {
                    // The callee's effect is not known yet. `complete` adds it.
                    summary.callees.push(callee);
                } else {
                    summary.effect |= effects.own(expr);
                }
                summary.loops |= expr.is_loop();
                effects.sees_nodes |= compares_nodes(expr);
            });
            effects.sees_nodes |= summary.effect.replaces;
            summary.callees.sort_unstable();
            summary.callees.dedup();
            effects.summaries[id] = summary;
        }
        effects.find_components(program);
        effects
    }

    fn find_components(&mut self, program: &Program) {
        let callee = |caller, index| {
            let callees: &[Proc] = self.callees(Proc::new(caller));
            callees.get(index).map(|callee: &Proc| callee.index())
        };
        let mut components: Vec<Vec<Proc>> = Vec::new();
        each_component(program.procedures.len(), callee, |members| {
            components.push(members.iter().copied().map(Proc::new).collect());
        });
        for members in components {
            self.complete(&members);
        }
    }

    /// Settles a component. All the others that it calls are complete already.
    fn complete(&mut self, members: &[Proc]) {
        let mut effect = Effect::default();
        for &member in members {
            effect |= self.summaries[member].effect;
            for &callee in &self.summaries[member].callees {
                effect |= self.summaries[callee].effect;
            }
        }
        for &member in members {
            let summary = &mut self.summaries[member];
            summary.recursive = members.len() > 1 || summary.callees.contains(&member);
            summary.effect = effect;
            summary.component = self.order.len() as u32;
        }
        self.order.extend(members);
    }

    /// What a call can do.
    pub fn call(&self, id: Proc) -> Effect {
        self.summaries[id].effect
    }

    /// What an expression can do once its parts have been evaluated.
    pub fn own(&self, expr: &Expr) -> Effect {
        match expr.kind {
            Kind::Call(callee, _) => self.call(callee),
            Kind::Store(_) => Effect::REPLACES,
            Kind::Prim(prim, _) => match prim.does() {
                Does::Nothing => Effect::default(),
                Does::Replace => Effect::REPLACES,
                Does::InputOutput => Effect::INPUT_OUTPUT,
            },
            Kind::Extern(..) => Effect {
                replaces: self.host_replaces,
                does_io: true,
            },
            // Assignments and jumps stay inside the procedure, so they are no effects of a call.
            Kind::Literal(_)
            | Kind::Local(_)
            | Kind::Construct(..)
            | Kind::Sized(..)
            | Kind::Fill(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Scope(..)
            | Kind::Block(_)
            | Kind::If(_)
            | Kind::Assign(..)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck
            | Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Switch(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => Effect::default(),
        }
    }

    /// Whether an expression can replace a child of a node.
    pub fn replaces(&self, expr: &Expr) -> bool {
        expr.any(&mut |expr| self.own(expr).replaces)
    }

    /// The procedures that one calls directly.
    pub fn callees(&self, id: Proc) -> &[Proc] {
        &self.summaries[id].callees
    }

    /// Whether a procedure has a loop statement of its own.
    pub fn loops(&self, id: Proc) -> bool {
        self.summaries[id].loops
    }

    /// Whether a call of a procedure can lead to another.
    pub fn is_recursive(&self, id: Proc) -> bool {
        self.summaries[id].recursive
    }

    /// The number of a procedure's strongly connected component.
    pub fn cycle(&self, id: Proc) -> u32 {
        self.summaries[id].component
    }

    /// Whether the whole program has neither replacement nor `equal.node`, so that by Plaisted's
    /// Theorem 5 it depends only on terms.
    pub fn is_term_dependent(&self) -> bool {
        !self.sees_nodes
    }

    /// Whether each of two procedures can lead to the other, or they are the same.
    pub fn in_one_cycle(&self, a: Proc, b: Proc) -> bool {
        self.summaries[a].component == self.summaries[b].component
    }

    /// Every procedure, after those that it calls unless they also call it.
    pub fn callees_first(&self) -> &[Proc] {
        &self.order
    }
}

/// Whether an expression itself asks which node a value is.
fn compares_nodes(expr: &Expr) -> bool {
    let Kind::Prim(prim, _) = expr.kind else {
        return false;
    };
    match prim.reads() {
        Reads::Identity => true,
        Reads::Nothing
        | Reads::Arity
        | Reads::Symbol
        | Reads::Child
        | Reads::Children
        | Reads::Term => false,
    }
}
