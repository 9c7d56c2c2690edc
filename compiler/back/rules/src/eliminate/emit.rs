//! Writing a planned graph as right sides in which each variable is bound once.
//!
//! The environment says which variable or constant holds each of the source's variables now. An
//! assignment of one of those only changes the environment; any other makes a binding.

use std::collections::VecDeque;

use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Proc, Procedure, Rule};
use itgl_runtime::{Ground, MAX_PARAMETERS, Prim, Symbol, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::graph::{BlockId, Exit, Step, Test};
use super::plan::Plan;
use crate::shapes::Locals;

/// What the rules of all the procedures share.
pub struct Shared {
    /// The number of the source's procedures, after which the helpers are numbered.
    pub first_helper: usize,
    pub helpers: Vec<Procedure>,
    /// A symbol that the program does not have, for more variables than a procedure takes.
    pub bundle: Symbol,
    /// Whether `d_replace` is a constructor of the program, so that `x[i] ← t` must stay.
    pub keeps_stores: bool,
}

/// A variable or a constant that needs no heap.
#[derive(Clone, Copy, PartialEq)]
pub enum Atom {
    Local(Local),
    Constant(Value),
}

impl Atom {
    pub fn expr(self) -> Expr {
        match self {
            Atom::Local(local) => made(Kind::Local(local)),
            Atom::Constant(value) => Expr::immediate(value, Span::NONE),
        }
    }
}

pub fn made(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

/// The writer of one graph's rules.
pub struct Emitter<'a> {
    plan: &'a Plan<'a>,
    owner: &'a Procedure,
    shared: &'a mut Shared,
    /// The variables of the procedure that is being made.
    pub locals: Locals,
    environment: FxHashMap<Local, Atom>,
    /// What each change to the environment replaced.
    trail: Vec<(Local, Option<Atom>)>,
    /// The children of the tuples that are not built.
    spread: FxHashMap<Local, Vec<Atom>>,
    /// The first variable made for the latest of those. Their targets give them names.
    first_spread: usize,
    /// The procedure and the parameters of each block that has been called.
    called: FxHashMap<BlockId, (Proc, Vec<Local>)>,
    waiting: VecDeque<BlockId>,
}

/// The name of a variable that stands for no variable of the source.
const TEMPORARY: &str = "t";

impl<'a> Emitter<'a> {
    /// `given` are the variables that have values at the start, and what they are among `locals`.
    pub fn new(
        plan: &'a Plan<'a>,
        owner: &'a Procedure,
        shared: &'a mut Shared,
        locals: Locals,
        given: &[(Local, Local)],
    ) -> Emitter<'a> {
        let environment = given
            .iter()
            .map(|&(source, local)| (source, Atom::Local(local)))
            .collect();
        let (trail, spread, called, waiting) = Default::default();
        Emitter {
            plan,
            owner,
            shared,
            locals,
            environment,
            trail,
            spread,
            first_spread: 0,
            called,
            waiting,
        }
    }

    /// The code of the whole graph.
    pub fn code(&mut self) -> Expr {
        self.path(0, false)
    }

    /// If `code` only hands all the parameters to a loop, makes the procedure `id` that loop, and gives
    /// its new code.
    pub fn merge(&mut self, id: Proc, parameters: &[Pattern], code: &Expr) -> Option<Expr> {
        let (Kind::Call(helper, arguments), [head]) = (&code.kind, self.waiting.make_contiguous())
        else {
            return None;
        };
        let (head, (callee, variables)) = (*head, &self.called[head]);
        if callee != helper
            || arguments.len() != parameters.len()
            || variables.len() != parameters.len()
        {
            return None;
        }
        let mut order = Vec::new();
        for parameter in parameters {
            let Pattern::Bind(parameter) = *parameter else {
                return None;
            };
            let place = arguments
                .iter()
                .position(|it| matches!(it.kind, Kind::Local(local) if local == parameter))?;
            order.push((variables[place], parameter));
        }
        self.shared.helpers.pop();
        self.waiting.clear();
        self.called
            .insert(head, (id, order.iter().map(|it| it.0).collect()));
        self.environment = order
            .into_iter()
            .map(|(source, local)| (source, Atom::Local(local)))
            .collect();
        Some(self.path(head, true))
    }

    /// Makes the helpers that have been called, and those that they call. Gives back the variables.
    pub fn finish(mut self) -> Locals {
        let own = std::mem::take(&mut self.locals);
        while let Some(head) = self.waiting.pop_front() {
            let (id, variables) = self.called[&head].clone();
            let index = id.as_u32() as usize - self.shared.first_helper;
            self.locals =
                std::iter::repeat_n(String::new(), self.shared.helpers[index].arity).collect();
            self.environment = FxHashMap::default();
            let mut patterns = Vec::new();
            for source in variables {
                let local = self.fresh(Some(source));
                self.environment.insert(source, Atom::Local(local));
                patterns.push(Pattern::Bind(local));
            }
            if patterns.len() > MAX_PARAMETERS {
                patterns = vec![Pattern::Node(self.shared.bundle, patterns.into())];
            }
            let rule = Rule {
                span: Span::NONE,
                patterns,
                guard: None,
                result: self.path(head, true),
            };
            let helper = &mut self.shared.helpers[index];
            (helper.body, helper.locals) =
                (Body::Rules(vec![rule]), std::mem::take(&mut self.locals));
        }
        own
    }

    fn fresh(&mut self, source: Option<Local>) -> Local {
        let name = source
            .map(|source| &*self.owner.locals[source])
            .filter(|name| !name.is_empty());
        self.locals.push(name.unwrap_or(TEMPORARY).into())
    }

    fn read(&self, source: Local) -> Atom {
        self.environment
            .get(&source)
            .copied()
            .unwrap_or(Atom::Constant(Value::UNDEFINED))
    }

    /// The code from a block to the end. `is_inside` says that this is the block's own rule.
    fn path(&mut self, mut at: BlockId, mut is_inside: bool) -> Expr {
        let (mark, mut statements) = (self.trail.len(), Vec::new());
        let last = loop {
            if !std::mem::take(&mut is_inside) && self.plan.rules.contains_key(&at) {
                break self.call(at);
            }
            let block = &self.plan.graph.blocks[at];
            block
                .steps
                .iter()
                .for_each(|&step| self.step(step, &mut statements));
            match block.exit {
                Exit::Goto(next) => at = next,
                Exit::Value(value) => break self.expr(value),
                Exit::Variable(source) => break self.read(source).expr(),
                Exit::Undefined => break Atom::Constant(Value::UNDEFINED).expr(),
                Exit::Branch(condition, test, targets) => {
                    break self.branch(condition, test, targets, &mut statements);
                }
            }
        };
        for (source, before) in self.trail.drain(mark..).rev() {
            match before {
                Some(atom) => self.environment.insert(source, atom),
                None => self.environment.remove(&source),
            };
        }
        if statements.is_empty() {
            return last;
        }
        statements.push(last);
        made(Kind::Block(statements.into()))
    }

    #[inline(never)]
    fn branch(
        &mut self,
        condition: &Expr,
        test: Test,
        [yes, no]: [BlockId; 2],
        statements: &mut Vec<Expr>,
    ) -> Expr {
        let is = |value, constant| {
            made(Kind::Prim(
                Prim::Equal,
                Box::new([value, Atom::Constant(constant).expr()]),
            ))
        };
        let choose = |condition, yes, no| made(Kind::If(Box::new([condition, yes, no])));
        let condition = self.expr(condition);
        let (yes, no) = (self.path(yes, false), self.path(no, false));
        match test {
            Test::Plain => choose(condition, yes, no),
            Test::Is(constant) => choose(is(condition, constant), yes, no),
            Test::Else(third) => {
                let atom = self.bind(None, condition, statements);
                choose(
                    is(atom.expr(), Value::UNDEFINED),
                    self.path(third, false),
                    choose(atom.expr(), yes, no),
                )
            }
        }
    }

    #[inline(never)]
    fn call(&mut self, head: BlockId) -> Expr {
        let (id, variables) = self.called.entry(head).or_insert_with(|| {
            let (variables, helpers) = (self.plan.rules[&head].clone(), &mut self.shared.helpers);
            let owner = if self.owner.origin == Origin::Entry {
                "entry"
            } else {
                self.owner.name.trim_end_matches('\'')
            };
            helpers.push(Procedure {
                name: format!(
                    "{owner}_{}",
                    self.plan.graph.blocks[head].keyword.unwrap_or("rest")
                ),
                span: self.owner.span,
                origin: Origin::Loop,
                arity: if variables.len() > MAX_PARAMETERS {
                    1
                } else {
                    variables.len()
                },
                locals: Locals::new(),
                body: Body::Rules(Vec::new()),
            });
            self.waiting.push_back(head);
            (
                Proc::from_u32((self.shared.first_helper + helpers.len() - 1) as u32),
                variables,
            )
        });
        let (id, variables) = (*id, variables.clone());
        let mut arguments: Box<[Expr]> = variables
            .into_iter()
            .map(|source| self.read(source).expr())
            .collect();
        if arguments.len() > MAX_PARAMETERS {
            // Nothing replaces in this node or compares it, so it does not show even if it is cached.
            arguments = Box::new([made(Kind::Construct(self.shared.bundle, arguments))]);
        }
        made(Kind::Call(id, arguments))
    }

    /// Makes a value an atom, named after a variable of the source.
    fn bind(&mut self, source: Option<Local>, value: Expr, statements: &mut Vec<Expr>) -> Atom {
        match value.kind {
            Kind::Local(local) => Atom::Local(local),
            Kind::Literal(Ground::Immediate(value)) => Atom::Constant(value),
            _ => Atom::Local(self.binding(source, value, statements)),
        }
    }

    fn binding(&mut self, source: Option<Local>, value: Expr, statements: &mut Vec<Expr>) -> Local {
        let local = self.fresh(source);
        statements.push(made(Kind::Assign(local, Box::new(value))));
        local
    }

    fn assign(&mut self, source: Local, value: Expr, statements: &mut Vec<Expr>) {
        let atom = self.bind(Some(source), value, statements);
        self.trail
            .push((source, self.environment.insert(source, atom)));
    }

    #[inline(never)]
    fn step(&mut self, step: Step, statements: &mut Vec<Expr>) {
        match step {
            Step::Assign(source, value) => {
                if let Some(Atom::Local(child)) = self.spread_child(value)
                    && self.locals[child] == TEMPORARY
                    && child.as_u32() as usize >= self.first_spread
                {
                    self.locals[child] = self.owner.locals[source].clone();
                }
                let value = self.expr(value);
                self.assign(source, value, statements);
            }
            Step::Spread(whole, children) => {
                let (mut atoms, first) = (Vec::new(), self.locals.len());
                for child in children {
                    let child = self.expr(child);
                    atoms.push(self.bind(None, child, statements));
                }
                self.first_spread = first;
                self.spread.insert(whole, atoms);
            }
            Step::Store(parts) => {
                let [node, index, child] = parts.each_ref().map(|part| self.expr(part));
                // The node is evaluated first, though `d_replace` takes it last.
                let statement = if self.shared.keeps_stores {
                    Kind::Store(Box::new([
                        Atom::Local(self.binding(None, node, statements)).expr(),
                        index,
                        child,
                    ]))
                } else {
                    Kind::Prim(
                        Prim::DReplace,
                        Box::new([index, child, self.bind(None, node, statements).expr()]),
                    )
                };
                statements.push(made(statement));
            }
            Step::Drop(value) => {
                let value = self.expr(value);
                self.bind(None, value, statements);
            }
            Step::Region(variable, entry) => match (variable, self.path(entry, false)) {
                (Some(source), value) => self.assign(source, value, statements),
                (None, statement) => statements.push(statement),
            },
        }
    }

    /// The value of `whole[k]`, if `whole` is a tuple that is not built.
    fn spread_child(&self, expr: &Expr) -> Option<Atom> {
        let Kind::Prim(Prim::Arg, operands) = &expr.kind else {
            return None;
        };
        let Kind::Local(whole) = &operands[1].kind else {
            return None;
        };
        let child = self
            .spread
            .get(whole)?
            .get(operands[0].as_int()? as usize - 1);
        Some(child.copied().unwrap_or(Atom::Constant(Value::ERROR)))
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        made(match &expr.kind {
            _ if let Some(child) = self.spread_child(expr) => return child.expr(),
            Kind::Local(source) => return self.read(*source).expr(),
            Kind::Scope(..) | Kind::Block(_) | Kind::If(_) => {
                return self.path(self.plan.graph.regions[&std::ptr::from_ref(expr)], false);
            }
            Kind::Literal(ground) => Kind::Literal(*ground),
            Kind::Construct(symbol, parts) => Kind::Construct(*symbol, self.all(parts)),
            Kind::Sized(symbol, parts) => Kind::Sized(*symbol, self.all(parts)),
            Kind::Call(callee, parts) => Kind::Call(*callee, self.all(parts)),
            Kind::Prim(prim, parts) => Kind::Prim(*prim, self.all(parts)),
            Kind::Fill(symbol, parts) => Kind::Fill(*symbol, self.both(parts)),
            Kind::And(parts) => Kind::And(self.both(parts)),
            Kind::Or(parts) => Kind::Or(self.both(parts)),
            _ => unreachable!("a front end makes no other expression outside a compiled function"),
        })
    }

    fn all(&mut self, parts: &[Expr]) -> Box<[Expr]> {
        parts.iter().map(|part| self.expr(part)).collect()
    }

    fn both(&mut self, [first, second]: &[Expr; 2]) -> Box<[Expr; 2]> {
        Box::new([self.expr(first), self.expr(second)])
    }
}
