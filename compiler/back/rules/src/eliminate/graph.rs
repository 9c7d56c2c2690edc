//! The control flow of one body, guard or right side, as basic blocks.
//!
//! A block or an `if` inside an expression is a *region*: a graph of its own that ends in a value,
//! hung on the step that holds it. Its assignments end with it. An `if` statement can be made a region
//! too, when at most one of the variables that it assigns is read afterwards.

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Symbol, Value};
use rustc_hash::FxHashMap;

use crate::shapes::{Locals, MultipleAssignment};

/// An index into [`Graph::blocks`].
pub type BlockId = usize;

/// A block, and the number of its steps that have been taken.
pub type Point = (BlockId, usize);

/// What tells one expression from all the others, even from a copy with the same span.
pub type Address = *const Expr;

/// For the `if` statements that are to be regions, the variable that each gives a new value.
pub type Joins = FxHashMap<Address, Option<Local>>;

/// What a region adds to the weight of the block that holds it: too much for it to be copied.
const REGION_WEIGHT: usize = 1000;
/// The most `if` statements that are regions inside one another. Each nests deeper than its source did.
const DEEPEST: usize = 50;

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Assign(Local, &'a Expr),
    /// Assigns a tuple that is only taken apart, and so need not be built.
    Spread(Local, &'a [Expr]),
    Store(&'a [Expr; 3]),
    /// Evaluates an expression for its effects.
    Drop(&'a Expr),
    /// Runs an `if` statement's region, and assigns its value to the variable.
    Region(Option<Local>, BlockId),
}

#[derive(Clone, Copy)]
pub enum Exit<'a> {
    Value(&'a Expr),
    Variable(Local),
    Undefined,
    Goto(BlockId),
    /// Where to go for `true`, and for anything else that the test does not set apart.
    Branch(&'a Expr, Test, [BlockId; 2]),
}

/// How a condition chooses between two blocks.
#[derive(Clone, Copy)]
pub enum Test {
    /// As `if` does, so `undefined` is the value for `undefined`.
    Plain,
    /// The first if the condition is this constant, and otherwise the second.
    Is(Value),
    /// As `if` does, but `undefined` leads to a third.
    Else(BlockId),
}

pub struct Block<'a> {
    pub steps: Vec<Step<'a>>,
    pub exit: Exit<'a>,
    /// The keyword of the loop that starts each turn here.
    pub keyword: Option<&'static str>,
    /// The points that lead here.
    pub sources: Vec<Point>,
    /// The number of expressions in it.
    pub weight: usize,
}

/// Where a variable is used.
#[derive(Default)]
pub struct Mentions {
    pub reads: Vec<Point>,
    /// Each point just after an assignment, with the number of all the assignments before it in the text.
    pub writes: Vec<(Point, usize)>,
}

/// An `if` statement that nothing jumps out of.
pub struct Conditional {
    pub address: Address,
    /// The numbers of its assignments.
    pub writes: std::ops::Range<usize>,
}

#[derive(Default)]
pub struct Graph<'a> {
    /// The first is the entry.
    pub blocks: Vec<Block<'a>>,
    /// The entry of each region that is an expression.
    pub regions: FxHashMap<Address, BlockId>,
    pub variables: FxHashMap<Local, Mentions>,
    /// By the block in which their branches meet.
    pub conditionals: FxHashMap<BlockId, Conditional>,
}

struct Builder<'a, 'b> {
    graph: Graph<'a>,
    locals: &'b Locals,
    joins: &'b Joins,
    caches_tuples: bool,
    current: BlockId,
    /// The block after each open loop.
    loops: Vec<BlockId>,
    /// The least depth of a loop that a `break` has left; zero after a `return`.
    outermost_jump: usize,
    /// The number of assignments so far.
    writes: usize,
    /// The number of open `if` statements that are regions.
    depth: usize,
}

impl<'a> Graph<'a> {
    pub fn of(code: &'a Expr, locals: &Locals, joins: &Joins, caches_tuples: bool) -> Graph<'a> {
        let (graph, loops) = Default::default();
        let mut builder = Builder {
            graph,
            locals,
            joins,
            caches_tuples,
            current: 0,
            loops,
            outermost_jump: usize::MAX,
            writes: 0,
            depth: 0,
        };
        builder.block();
        builder.value(code);
        builder.graph
    }
}

impl Exit<'_> {
    pub fn targets(&self) -> impl Iterator<Item = BlockId> + use<> {
        let targets = match *self {
            Exit::Goto(next) => [Some(next), None, None],
            Exit::Branch(_, Test::Else(third), [yes, no]) => [Some(yes), Some(no), Some(third)],
            Exit::Branch(_, _, [yes, no]) => [Some(yes), Some(no), None],
            Exit::Value(_) | Exit::Variable(_) | Exit::Undefined => [None; 3],
        };
        targets.into_iter().flatten()
    }
}

impl<'a> Builder<'a, '_> {
    #[inline(never)]
    fn block(&mut self) -> BlockId {
        let (steps, sources) = Default::default();
        self.graph.blocks.push(Block {
            steps,
            exit: Exit::Undefined,
            keyword: None,
            sources,
            weight: 0,
        });
        self.graph.blocks.len() - 1
    }

    fn point(&self) -> Point {
        (self.current, self.graph.blocks[self.current].steps.len())
    }

    #[inline(never)]
    fn end(&mut self, exit: Exit<'a>) {
        let point = self.point();
        exit.targets()
            .for_each(|target| self.graph.blocks[target].sources.push(point));
        self.graph.blocks[self.current].exit = exit;
    }

    fn go(&mut self, exit: Exit<'a>, next: BlockId) {
        self.end(exit);
        self.current = next;
    }

    #[inline(never)]
    fn step(&mut self, step: Step<'a>) {
        self.graph.blocks[self.current].steps.push(step);
        if let Step::Assign(local, _) | Step::Spread(local, _) | Step::Region(Some(local), _) = step
        {
            let write = (self.point(), self.writes);
            self.graph
                .variables
                .entry(local)
                .or_default()
                .writes
                .push(write);
            self.writes += 1;
        }
    }

    #[inline(never)]
    fn read(&mut self, local: Local) {
        let point = self.point();
        self.graph
            .variables
            .entry(local)
            .or_default()
            .reads
            .push(point);
    }

    /// Notes the variables and the regions of an expression that is evaluated at this point.
    fn operand(&mut self, expr: &'a Expr) {
        self.graph.blocks[self.current].weight += 1;
        match expr.kind {
            Kind::Local(local) => self.read(local),
            Kind::Scope(..) | Kind::Block(_) | Kind::If(_) => {
                let entry = self.region(|this| this.value(expr));
                self.graph.regions.insert(expr, entry);
            }
            _ => expr.each_part(|part| self.operand(part)),
        }
    }

    fn region(&mut self, build: impl FnOnce(&mut Self)) -> BlockId {
        let (point, entry) = (self.point(), self.block());
        self.graph.blocks[point.0].weight += REGION_WEIGHT;
        self.graph.blocks[entry].sources.push(point);
        self.current = entry;
        build(self);
        self.current = point.0;
        entry
    }

    /// Adds something whose value is that of the graph or the region.
    fn value(&mut self, expr: &'a Expr) {
        match &expr.kind {
            Kind::Scope(_, inside) => self.value(inside),
            Kind::Block(statements)
                if let Some((last, others)) = statements.split_last()
                    && MultipleAssignment::of(expr, self.locals).is_none() =>
            {
                others
                    .iter()
                    .for_each(|statement| self.statement(statement));
                self.value(last);
            }
            Kind::If(parts) => {
                let [_, no] = self.branch(&parts[0], Test::Plain);
                self.value(&parts[1]);
                self.current = no;
                self.value(&parts[2]);
            }
            Kind::Block(_) | Kind::Assign(..) | Kind::Store(_) | Kind::Return(_) | Kind::Break => {
                self.statement(expr)
            }
            _ if expr.is_loop() => self.statement(expr),
            _ => {
                self.operand(expr);
                self.end(Exit::Value(expr));
            }
        }
    }

    /// Ends the block with a choice between two new ones, and goes on in the first.
    fn branch(&mut self, condition: &'a Expr, test: Test) -> [BlockId; 2] {
        self.operand(condition);
        let targets = [self.block(), self.block()];
        self.go(Exit::Branch(condition, test, targets), targets[0]);
        targets
    }

    /// Adds something whose value is not wanted. The block that is then current ends in `undefined`
    /// until it is given another exit.
    fn statement(&mut self, statement: &'a Expr) {
        match &statement.kind {
            Kind::Block(statements) => {
                let rest = self.spread(statement).unwrap_or(statements);
                rest.iter().for_each(|statement| self.statement(statement));
            }
            Kind::Assign(local, value) => {
                self.operand(value);
                self.step(Step::Assign(*local, value));
            }
            Kind::Store(parts) => {
                parts.iter().for_each(|part| self.operand(part));
                self.step(Step::Store(parts));
            }
            Kind::If(parts) => match self.joins.get(&std::ptr::from_ref(statement)) {
                Some(&variable) if self.depth < DEEPEST => {
                    self.conditional_region(statement, parts, variable)
                }
                _ => self.conditional(statement, parts),
            },
            Kind::While(parts) => self.repeat("while", Some(&parts[0]), &parts[1], None, None),
            Kind::DoUntil(parts) => self.repeat("until", None, &parts[0], None, Some(&parts[1])),
            Kind::For(parts) => {
                self.statement(&parts[0]);
                self.repeat("for", Some(&parts[1]), &parts[2], Some(&parts[3]), None);
            }
            Kind::Return(value) => {
                self.value(value);
                (self.current, self.outermost_jump) = (self.block(), 0);
            }
            Kind::Break => {
                let unreached = self.block();
                self.go(Exit::Goto(self.loops[self.loops.len() - 1]), unreached);
                self.outermost_jump = self.outermost_jump.min(self.loops.len());
            }
            _ => {
                self.operand(statement);
                self.step(Step::Drop(statement));
            }
        }
    }

    /// For `(x, y) ← (a, b)`, adds the right side, and gives the assignments to the targets.
    #[inline(never)]
    fn spread(&mut self, statement: &'a Expr) -> Option<&'a [Expr]> {
        let MultipleAssignment {
            whole,
            value,
            targets,
        } = MultipleAssignment::of(statement, self.locals)?;
        let Kind::Construct(Symbol::TUPLE, children) = &value.kind else {
            return None;
        };
        // A cached tuple may be the very node in which one of the targets replaces.
        if self.caches_tuples
            && targets
                .iter()
                .any(|target| matches!(target.kind, Kind::Store(_)))
        {
            return None;
        }
        children.iter().for_each(|child| self.operand(child));
        self.step(Step::Spread(whole, children));
        Some(targets)
    }

    #[inline(never)]
    fn conditional(&mut self, statement: &'a Expr, [condition, then, otherwise]: &'a [Expr; 3]) {
        let (outer_jump, first_write) = (
            std::mem::replace(&mut self.outermost_jump, usize::MAX),
            self.writes,
        );
        let join = self.block();
        let [_, no] = self.branch(condition, Test::Else(join));
        self.statement(then);
        self.go(Exit::Goto(join), no);
        self.statement(otherwise);
        self.go(Exit::Goto(join), join);
        if self.outermost_jump > self.loops.len() {
            self.graph.conditionals.insert(
                join,
                Conditional {
                    address: statement,
                    writes: first_write..self.writes,
                },
            );
        }
        self.outermost_jump = self.outermost_jump.min(outer_jump);
    }

    #[inline(never)]
    fn conditional_region(
        &mut self,
        statement: &'a Expr,
        parts: &'a [Expr; 3],
        variable: Option<Local>,
    ) {
        let entry = self.region(|this| {
            this.depth += 1;
            this.conditional(statement, parts);
            this.depth -= 1;
            if let Some(variable) = variable {
                this.read(variable);
                this.end(Exit::Variable(variable));
            }
        });
        self.step(Step::Region(variable, entry));
    }

    #[inline(never)]
    fn repeat(
        &mut self,
        keyword: &'static str,
        before: Option<&'a Expr>,
        body: &'a Expr,
        advance: Option<&'a Expr>,
        until: Option<&'a Expr>,
    ) {
        let (head, after) = (self.block(), self.block());
        self.graph.blocks[head].keyword = Some(keyword);
        self.go(Exit::Goto(head), head);
        if let Some(condition) =
            before.filter(|condition| condition.as_immediate() != Some(Value::TRUE))
        {
            self.operand(condition);
            let turn = self.block();
            self.go(
                Exit::Branch(condition, Test::Else(after), [turn, after]),
                turn,
            );
        }
        self.loops.push(after);
        [body]
            .into_iter()
            .chain(advance)
            .for_each(|statement| self.statement(statement));
        self.loops.pop();
        until
            .into_iter()
            .for_each(|condition| self.operand(condition));
        self.go(
            until.map_or(Exit::Goto(head), |it| {
                Exit::Branch(it, Test::Is(Value::FALSE), [head, after])
            }),
            after,
        );
    }
}
