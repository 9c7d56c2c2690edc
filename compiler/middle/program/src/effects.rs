//! The call graph, and what each call can do besides giving a value.

use cranelift_entity::SecondaryMap;
use itgl_runtime::Prim;

use crate::{Expr, Kind, Proc, Program};

/// What evaluating something can do besides giving a value.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Effect {
    /// It can replace a child of a node.
    pub replaces: bool,
    /// It can print, or call a function of the host.
    pub prints: bool,
}

impl Effect {
    /// Whether it does neither, so that it may be skipped when its value is not used.
    pub fn is_none(self) -> bool {
        self == Effect::default()
    }
}

impl std::ops::BitOrAssign for Effect {
    fn bitor_assign(&mut self, other: Effect) {
        self.replaces |= other.replaces;
        self.prints |= other.prints;
    }
}

#[derive(Clone, Default)]
struct Summary {
    callees: Vec<Proc>,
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
    order: Vec<Proc>,
    sees_nodes: bool,
    /// Whether an `extern` function can replace a child of a node that the program holds.
    host_replaces: bool,
}

impl Effects {
    /// Analyses a program.
    pub fn of(program: &Program) -> Effects {
        Effects::analyse(program, false)
    }

    /// Analyses a program whose procedures a host calls. An `extern` function gets only copies, but it
    /// can also reach the arguments and results that the host has kept, and change them.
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
            for code in procedure.code() {
                code.walk(&mut |expr| match expr.kind {
                    Kind::Call(callee, _) => summary.callees.push(callee),
                    Kind::Prim(Prim::EqualNode, _) => effects.sees_nodes = true,
                    _ if expr.is_loop() => summary.loops = true,
                    _ => summary.effect |= effects.own(expr),
                });
            }
            effects.sees_nodes |= summary.effect.replaces;
            summary.callees.sort_unstable();
            summary.callees.dedup();
            effects.summaries[id] = summary;
        }
        effects.find_components(program);
        effects
    }

    /// Tarjan's algorithm, with its own stack, which completes callees before their callers.
    fn find_components(&mut self, program: &Program) {
        const DONE: usize = usize::MAX;
        let mut low: SecondaryMap<Proc, usize> = SecondaryMap::new();
        let (mut open, mut path) = (Vec::new(), Vec::new());
        for root in program.procedures.keys() {
            let mut entering = Some(root).filter(|&root| low[root] == 0);
            loop {
                if let Some(id) = entering.take() {
                    open.push(id);
                    low[id] = open.len();
                    path.push((id, 0, open.len()));
                }
                let Some(&mut (id, ref mut next, place)) = path.last_mut() else {
                    break;
                };
                match self.summaries[id].callees.get(*next) {
                    Some(&callee) if low[callee] == 0 => entering = Some(callee),
                    Some(&callee) => (low[id], *next) = (low[id].min(low[callee]), *next + 1),
                    None => {
                        path.pop();
                        if low[id] == place {
                            let members = open.split_off(place - 1);
                            members.iter().for_each(|&member| low[member] = DONE);
                            self.complete(&members);
                        }
                    }
                }
            }
        }
    }

    fn complete(&mut self, members: &[Proc]) {
        let mut effect = Effect::default();
        for member in members {
            let reached = self.summaries[*member].callees.iter().chain([member]);
            reached.for_each(|&id| effect |= self.summaries[id].effect);
        }
        for &member in members {
            let summary = &mut self.summaries[member];
            summary.recursive = members.len() > 1 || summary.callees.contains(&member);
            (summary.effect, summary.component) = (effect, self.order.len() as u32);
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
            Kind::Store(_) | Kind::Prim(Prim::DReplace, _) => Effect {
                replaces: true,
                prints: false,
            },
            Kind::Prim(Prim::Print, _) => Effect {
                replaces: false,
                prints: true,
            },
            Kind::Extern(..) => Effect {
                replaces: self.host_replaces,
                prints: true,
            },
            _ => Effect::default(),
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

    /// A number that a procedure shares with those that it is [in one cycle](Effects::in_one_cycle) with.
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
