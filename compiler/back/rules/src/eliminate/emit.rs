//! Writing a planned graph as right sides in which each variable is bound once.
//!
//! This is the renaming step of SSA construction, with calls in place of φ-functions. The
//! environment says which new variable or constant holds each of the source's variables now. An
//! assignment of one of those only changes the environment, and any other makes a binding. A jump
//! to a block that has a rule passes what the environment holds for that rule's parameters. A jump
//! to any other block writes that block in place.
//!
//! ```text
//! y ← x; x ← x + 1; goto head(x, y)      becomes      { x' ← x + 1; p_while(x', x) }
//! ```

use std::collections::VecDeque;

use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::{Ground, MAX_PARAMETERS, Prim, Symbol, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::graph::{BlockId, ENTRY, Exit, Step, Test};
use super::plan::Plan;
use crate::restore;
use crate::shapes::{Callee, Locals};

/// What the rules of all the procedures share.
pub struct Shared {
    /// For the code of each procedure expression, the new procedure that makes its values.
    pub makers: FxHashMap<Proc, Proc>,
    /// The number of the source's procedures, after which the helpers are numbered.
    pub first_helper: usize,
    /// The new procedures, one for each block that has a rule.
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

/// An expression that has no place in the sources.
pub fn made(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

/// A variable of the source, and the new variable that stands for it.
pub type Renaming = (Local, Local);

/// The procedure that a block has become.
#[derive(Clone)]
struct Helper {
    id: Proc,
    /// As variables of the source.
    parameters: Vec<Local>,
}

/// The writer of one graph's rules.
pub struct Emitter<'a> {
    program: &'a Program,
    plan: &'a Plan<'a>,
    owner: &'a Procedure,
    shared: &'a mut Shared,
    /// The variables of the procedure that is being made.
    pub locals: Locals,
    environment: FxHashMap<Local, Atom>,
    /// What each change to the environment replaced, so that a branch's changes can be undone.
    trail: Vec<(Local, Option<Atom>)>,
    /// The children of the tuples that are not built.
    spread: FxHashMap<Local, Vec<Atom>>,
    /// The first variable that was made for the latest of those tuples.
    first_spread: usize,
    /// The blocks that have been called.
    called: FxHashMap<BlockId, Helper>,
    /// Those of them whose rules have not been written yet.
    unwritten: VecDeque<BlockId>,
}

/// The name of a variable that stands for no variable of the source.
const TEMPORARY: &str = "t";

impl<'a> Emitter<'a> {
    /// `given` are the variables that have values at the start.
    pub fn new(
        program: &'a Program,
        plan: &'a Plan<'a>,
        owner: &'a Procedure,
        shared: &'a mut Shared,
        locals: Locals,
        given: &[Renaming],
    ) -> Emitter<'a> {
        Emitter {
            program,
            plan,
            owner,
            shared,
            locals,
            environment: environment_of(given),
            trail: Vec::new(),
            spread: FxHashMap::default(),
            first_spread: 0,
            called: FxHashMap::default(),
            unwritten: VecDeque::new(),
        }
    }

    /// The code of the whole graph.
    pub fn code(&mut self) -> Expr {
        self.jump(ENTRY)
    }

    /// If `code` only hands all the parameters to a loop, makes the procedure `id` that loop, and
    /// gives its new code. This is how the example of the paper's §7 comes to be one rule.
    pub fn merge(&mut self, id: Proc, patterns: &[Pattern], code: &Expr) -> Option<Expr> {
        let Kind::Call(callee, arguments) = &code.kind else {
            return None;
        };
        let &mut [head] = self.unwritten.make_contiguous() else {
            return None;
        };
        let helper = &self.called[&head];
        if helper.id != *callee
            || arguments.len() != patterns.len()
            || helper.parameters.len() != patterns.len()
        {
            return None;
        }
        // The arguments must be the procedure's own parameters, in some order.
        let mut renamings = Vec::new();
        for pattern in patterns {
            let Pattern::Bind(parameter) = *pattern else {
                return None;
            };
            let index = arguments
                .iter()
                .position(|it| matches!(it.kind, Kind::Local(local) if local == parameter))?;
            renamings.push((helper.parameters[index], parameter));
        }
        // The only helper that waits is the latest, and the procedure takes its place.
        self.shared.helpers.pop();
        self.unwritten.clear();
        let parameters = renamings.iter().map(|&(source, _)| source).collect();
        self.called.insert(head, Helper { id, parameters });
        self.environment = environment_of(&renamings);
        Some(self.path(head))
    }

    /// Writes the helpers that have been called, and those that they call. Gives back the variables
    /// of the procedure itself.
    pub fn finish(mut self) -> Locals {
        let own = std::mem::take(&mut self.locals);
        while let Some(head) = self.unwritten.pop_front() {
            self.write_helper(head);
        }
        own
    }

    fn write_helper(&mut self, head: BlockId) {
        let Helper { id, parameters } = self.called[&head].clone();
        let index = id.as_u32() as usize - self.shared.first_helper;
        self.locals = unnamed_parameters(self.shared.helpers[index].arity);
        self.environment = FxHashMap::default();
        let mut patterns = Vec::new();
        for source in parameters {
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
            result: self.path(head),
        };
        let helper = &mut self.shared.helpers[index];
        helper.body = Body::Rules(vec![rule]);
        helper.locals = std::mem::take(&mut self.locals);
    }

    /// A new variable, named after one of the source if that has a name.
    fn fresh(&mut self, source: Option<Local>) -> Local {
        let name = match source {
            Some(source) if !self.owner.locals[source].is_empty() => &self.owner.locals[source],
            _ => TEMPORARY,
        };
        self.locals.push(name.into())
    }

    /// What holds a variable of the source. One that has not been assigned is `undefined`.
    fn read(&self, source: Local) -> Atom {
        let atom = self.environment.get(&source).copied();
        atom.unwrap_or(Atom::Constant(Value::UNDEFINED))
    }

    /// The code for going to a block: a call if the block has a rule, and otherwise its own code.
    fn jump(&mut self, target: BlockId) -> Expr {
        if self.plan.rules.contains_key(&target) {
            self.call(target)
        } else {
            self.path(target)
        }
    }

    /// The code from the start of a block to the end. It leaves the environment as it found it.
    fn path(&mut self, mut at: BlockId) -> Expr {
        let mark = self.trail.len();
        let mut statements = Vec::new();
        let last = loop {
            let block = &self.plan.graph.blocks[at];
            for &step in &block.steps {
                self.step(step, &mut statements);
            }
            match block.exit {
                Exit::Goto(next) if self.plan.rules.contains_key(&next) => break self.call(next),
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
        let condition = self.expr(condition);
        let yes = self.jump(yes);
        let no = self.jump(no);
        match test {
            Test::Plain => conditional(condition, yes, no),
            Test::Is(constant) => conditional(equals(condition, constant), yes, no),
            Test::Else(third) => {
                // The condition is tested twice, but must be evaluated once.
                let atom = self.bind(None, condition, statements);
                let is_undefined = equals(atom.expr(), Value::UNDEFINED);
                conditional(
                    is_undefined,
                    self.jump(third),
                    conditional(atom.expr(), yes, no),
                )
            }
        }
    }

    /// A call of a block's rule, with the current values of the variables that are live there.
    #[inline(never)]
    fn call(&mut self, head: BlockId) -> Expr {
        if !self.called.contains_key(&head) {
            self.declare_helper(head);
        }
        let Helper { id, parameters } = &self.called[&head];
        let mut arguments: Box<[Expr]> = parameters
            .iter()
            .map(|&source| self.read(source).expr())
            .collect();
        if arguments.len() > MAX_PARAMETERS {
            // Nothing replaces in this node or compares it, so it cannot show even if it is cached.
            arguments = Box::new([made(Kind::Construct(self.shared.bundle, arguments))]);
        }
        made(Kind::Call(*id, arguments))
    }

    /// Adds a block's procedure, as yet without its rule. The writer makes its name unique.
    fn declare_helper(&mut self, head: BlockId) {
        let parameters = self.plan.rules[&head].clone();
        let owner = if self.owner.origin == Origin::Entry {
            "entry"
        } else if self.owner.derived.is_some() {
            "procedure"
        } else {
            self.owner.name.trim_end_matches('\'')
        };
        let suffix = self.plan.graph.blocks[head].keyword.unwrap_or("rest");
        let is_bundled = parameters.len() > MAX_PARAMETERS;
        let id = Proc::from_u32((self.shared.first_helper + self.shared.helpers.len()) as u32);
        self.shared.helpers.push(Procedure {
            derived: None,
            name: format!("{owner}_{suffix}"),
            span: self.owner.span,
            origin: Origin::Loop,
            is_library: self.owner.is_library,
            arity: if is_bundled { 1 } else { parameters.len() },
            locals: Locals::new(),
            body: Body::Rules(Vec::new()),
        });
        self.called.insert(head, Helper { id, parameters });
        self.unwritten.push_back(head);
    }

    /// Makes a value an atom, by binding it to a new variable unless it is one already.
    fn bind(&mut self, source: Option<Local>, value: Expr, statements: &mut Vec<Expr>) -> Atom {
        match value.kind {
            Kind::Local(local) => Atom::Local(local),
            Kind::Literal(Ground::Immediate(value)) => Atom::Constant(value),
            _ => self.bind_fresh(source, value, statements),
        }
    }

    fn bind_fresh(
        &mut self,
        source: Option<Local>,
        value: Expr,
        statements: &mut Vec<Expr>,
    ) -> Atom {
        let local = self.fresh(source);
        statements.push(made(Kind::Assign(local, Box::new(value))));
        Atom::Local(local)
    }

    fn assign(&mut self, source: Local, value: Expr, statements: &mut Vec<Expr>) {
        let atom = self.bind(Some(source), value, statements);
        let before = self.environment.insert(source, atom);
        self.trail.push((source, before));
    }

    #[inline(never)]
    fn step(&mut self, step: Step, statements: &mut Vec<Expr>) {
        match step {
            Step::Assign(source, value) => {
                // A temporary that was made for a child of this very tuple takes its target's name.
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
                let first = self.locals.len();
                let mut atoms = Vec::new();
                for child in children {
                    let child = self.expr(child);
                    atoms.push(self.bind(None, child, statements));
                }
                self.first_spread = first;
                self.spread.insert(whole, atoms);
            }
            Step::Store(parts) => {
                let [node, index, child] = parts.each_ref().map(|part| self.expr(part));
                // Binding the node evaluates it first, though `d_replace` takes it last.
                let statement = if self.shared.keeps_stores {
                    // The target of `x[i] ← t` must be a variable, even for a constant.
                    let node = self.bind_fresh(None, node, statements);
                    Kind::Store(Box::new([node.expr(), index, child]))
                } else {
                    let node = self.bind(None, node, statements);
                    Kind::Prim(Prim::DReplace, Box::new([index, child, node.expr()]))
                };
                statements.push(made(statement));
            }
            Step::Keep(statement) => {
                let kept = self.kept(statement, statements);
                statements.push(made(kept));
            }
            Step::Drop(value) => {
                let value = self.expr(value);
                self.bind(None, value, statements);
            }
            Step::Region(variable, entry) => {
                let value = self.jump(entry);
                match variable {
                    Some(source) => self.assign(source, value, statements),
                    None => statements.push(value),
                }
            }
        }
    }

    /// A copy of an assertion, or of an assignment to a field or a global.
    fn kept(&mut self, statement: &Expr, statements: &mut Vec<Expr>) -> Kind {
        if let Some(assertion) = statement.as_assertion() {
            let condition = self.expr(assertion.condition);
            return restore::assertion(condition, assertion.message.map(|it| self.expr(it)));
        }
        match &statement.kind {
            Kind::Store(parts) => Kind::Store(Box::new(parts.each_ref().map(|it| self.expr(it)))),
            Kind::Call(setter, operands) => self.call_on_variable(*setter, operands, statements),
            _ => unreachable!("no other statement is kept"),
        }
    }

    /// A call that can be written only with a variable as its first operand: `?f(…)` or `t.x ← u`.
    #[inline(never)]
    fn call_on_variable(&mut self, id: Proc, operands: &[Expr], bindings: &mut Vec<Expr>) -> Kind {
        let mut first = self.expr(&operands[0]);
        if !matches!(first.kind, Kind::Local(_)) && self.program.as_global_read(&first).is_none() {
            first = self.bind_fresh(None, first, bindings).expr();
        }
        let others = self.all(&operands[1..]);
        Kind::Call(id, std::iter::once(first).chain(others).collect())
    }

    /// `?f(…)`, in a block if `f` must be bound first.
    #[inline(never)]
    fn application(&mut self, apply: Proc, operands: &[Expr]) -> Kind {
        let mut statements = Vec::new();
        let call = self.call_on_variable(apply, operands, &mut statements);
        if statements.is_empty() {
            return call;
        }
        statements.push(made(call));
        Kind::Block(statements.into())
    }

    /// The value of `whole[k]`, if `whole` is a tuple that is not built.
    fn spread_child(&self, expr: &Expr) -> Option<Atom> {
        let Kind::Prim(Prim::Arg, operands) = &expr.kind else {
            return None;
        };
        let Kind::Local(whole) = &operands[1].kind else {
            return None;
        };
        let children = self.spread.get(whole)?;
        let child = children.get(operands[0].as_int()? as usize - 1);
        // A target beyond the last child gets `error`, as it would from the tuple.
        Some(child.copied().unwrap_or(Atom::Constant(Value::ERROR)))
    }

    /// A copy of an expression, with its variables renamed and its regions written out.
    fn expr(&mut self, expr: &Expr) -> Expr {
        if let Some(child) = self.spread_child(expr) {
            return child.expr();
        }
        made(match &expr.kind {
            Kind::Local(source) => return self.read(*source).expr(),
            Kind::Scope(..) | Kind::Block(_) | Kind::If(_) => {
                return self.jump(self.plan.graph.regions[&std::ptr::from_ref(expr)]);
            }
            Kind::Literal(ground) => Kind::Literal(*ground),
            _ if let Some(closure) = self.program.as_closure(expr) => {
                Kind::Call(self.shared.makers[&closure.code], self.all(closure.held))
            }
            Kind::Call(id, parts) if Callee::of(self.program, *id) == Callee::Apply => {
                self.application(*id, parts)
            }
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

/// The first variables of a rewrite procedure: its arguments, which only patterns give names to.
pub fn unnamed_parameters(arity: usize) -> Locals {
    std::iter::repeat_n(String::new(), arity).collect()
}

fn environment_of(renamings: &[Renaming]) -> FxHashMap<Local, Atom> {
    renamings
        .iter()
        .map(|&(source, local)| (source, Atom::Local(local)))
        .collect()
}

fn conditional(condition: Expr, yes: Expr, no: Expr) -> Expr {
    made(Kind::If(Box::new([condition, yes, no])))
}

fn equals(value: Expr, constant: Value) -> Expr {
    let constant = Atom::Constant(constant).expr();
    made(Kind::Prim(Prim::Equal, Box::new([value, constant])))
}
