//! The control-flow graph of one body, guard or right side.
//!
//! One walk over the tree makes the basic blocks, and records where each variable is read and
//! written, for the liveness analysis of `plan`.
//!
//! ```text
//! s ← 0; while n > 0 do { s ← s + n; n ← n - 1 }; s
//!
//! 0: s ← 0; goto 1
//! 1: branch on n > 0, to 3 or 2       the loop's header
//! 2: the value is s
//! 3: s ← s + n; n ← n - 1; goto 1
//! ```
//!
//! A block or an `if` inside an expression is a *region*: a graph of its own that ends in a value,
//! and belongs to the step that holds it. Its assignments end with it. An `if` statement can be
//! made a region too, when at most one of the variables that it assigns is read afterwards. It then
//! becomes `x ← if …`, and what follows it needs no rule.

use itgl_program::forms::Continuable;
use itgl_program::{Expr, Kind, Local, Program};
use itgl_runtime::{Symbol, Value};
use rustc_hash::FxHashMap;

use crate::shapes::{Locals, MultipleAssignment, is_disguised_statement};

/// An index into [`Graph::blocks`].
pub type BlockId = usize;

/// The block at which a graph starts.
pub const ENTRY: BlockId = 0;

/// A block, and the number of its steps that have been taken.
pub type Point = (BlockId, usize);

/// What tells one expression from all the others, even from a copy with the same span.
pub type Address = *const Expr;

/// For the `if` statements that are to be regions, the variable that each gives a new value.
pub type RegionResults = FxHashMap<Address, Option<Local>>;

/// What a region adds to the weight of the block that holds it: too much for it to be copied.
const REGION_WEIGHT: usize = 1000;
/// The most `if` statements that are regions inside one another. Each nests deeper than its source
/// did, and the front end must still accept the translation.
const MOST_NESTED_REGIONS: usize = 50;

/// Something that a block does before its exit.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Assign(Local, &'a Expr),
    /// Assigns a tuple that is only taken apart, and so need not be built.
    Spread(Local, &'a [Expr]),
    /// `x[i] ← t`.
    Store(&'a [Expr; 3]),
    /// An assertion, or an assignment to a field or a global, which stays what it is.
    Keep(&'a Expr),
    /// Evaluates an expression for its effects.
    Drop(&'a Expr),
    /// Runs an `if` statement's region, and assigns its value to the variable.
    Region(Option<Local>, BlockId),
}

/// How a block ends. The first three give the value of the graph or the region.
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
    /// As a conditional term does, which is `undefined` if its condition is.
    Plain,
    /// The first if the condition is this constant, and otherwise the second.
    Is(Value),
    /// As a conditional term does, except that `undefined` leads to this third block.
    Else(BlockId),
}

pub struct Block<'a> {
    pub steps: Vec<Step<'a>>,
    pub exit: Exit<'a>,
    /// The keyword of the loop whose header this is.
    pub keyword: Option<&'static str>,
    /// The points that lead here.
    pub predecessors: Vec<Point>,
    /// The number of expressions in it.
    pub weight: usize,
}

/// An assignment to a variable.
pub struct Write {
    /// The point just after it.
    pub point: Point,
    /// How many assignments, to any variable, come before it in the text.
    pub number: usize,
}

/// Where a variable is used, in the order of the text.
#[derive(Default)]
pub struct Mentions {
    pub reads: Vec<Point>,
    pub writes: Vec<Write>,
}

/// An `if` statement that nothing jumps out of.
pub struct Conditional {
    pub address: Address,
    /// The numbers of its assignments.
    pub writes: std::ops::Range<usize>,
}

#[derive(Default)]
pub struct Graph<'a> {
    pub blocks: Vec<Block<'a>>,
    /// The entry of each region that is an expression.
    pub regions: FxHashMap<Address, BlockId>,
    pub variables: FxHashMap<Local, Mentions>,
    /// By the block in which their branches meet.
    pub conditionals: FxHashMap<BlockId, Conditional>,
}

struct Builder<'a, 'b> {
    graph: Graph<'a>,
    program: &'b Program,
    locals: &'b Locals,
    region_results: &'b RegionResults,
    current: BlockId,
    /// The block after each open loop. A body with a `continue` counts as a loop that runs once.
    loop_exits: Vec<BlockId>,
    /// The variable that the `break`s set, for each such body that is open and has any.
    leaves: Vec<Local>,
    /// The least depth of a loop that a `break` has left since the innermost open `if` began. The
    /// outermost loop has depth 1, and a `return` counts as 0.
    outermost_jump: usize,
    /// The number of assignments so far.
    writes: usize,
    /// The number of open `if` statements that are regions.
    open_regions: usize,
}

/// [`Builder::outermost_jump`] when nothing has jumped.
const NO_JUMP: usize = usize::MAX;

impl<'a> Graph<'a> {
    pub fn of(
        program: &Program,
        code: &'a Expr,
        locals: &Locals,
        region_results: &RegionResults,
    ) -> Graph<'a> {
        let mut builder = Builder {
            graph: Graph::default(),
            program,
            locals,
            region_results,
            current: ENTRY,
            loop_exits: Vec::new(),
            leaves: Vec::new(),
            outermost_jump: NO_JUMP,
            writes: 0,
            open_regions: 0,
        };
        builder.new_block();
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
    fn new_block(&mut self) -> BlockId {
        self.graph.blocks.push(Block {
            steps: Vec::new(),
            exit: Exit::Undefined,
            keyword: None,
            predecessors: Vec::new(),
            weight: 0,
        });
        self.graph.blocks.len() - 1
    }

    fn point(&self) -> Point {
        (self.current, self.graph.blocks[self.current].steps.len())
    }

    /// Gives the current block its exit.
    #[inline(never)]
    fn end(&mut self, exit: Exit<'a>) {
        let point = self.point();
        for target in exit.targets() {
            self.graph.blocks[target].predecessors.push(point);
        }
        self.graph.blocks[self.current].exit = exit;
    }

    /// Ends the current block, and goes on building in `next`.
    fn end_and_enter(&mut self, exit: Exit<'a>, next: BlockId) {
        self.end(exit);
        self.current = next;
    }

    #[inline(never)]
    fn step(&mut self, step: Step<'a>) {
        self.graph.blocks[self.current].steps.push(step);
        match step {
            Step::Assign(local, _) | Step::Spread(local, _) | Step::Region(Some(local), _) => {
                let write = Write {
                    point: self.point(),
                    number: self.writes,
                };
                self.mentions(local).writes.push(write);
                self.writes += 1;
            }
            Step::Store(_) | Step::Keep(_) | Step::Drop(_) | Step::Region(None, _) => {}
        }
    }

    #[inline(never)]
    fn read(&mut self, local: Local) {
        let point = self.point();
        self.mentions(local).reads.push(point);
    }

    fn mentions(&mut self, local: Local) -> &mut Mentions {
        self.graph.variables.entry(local).or_default()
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

    /// Builds a region that belongs to the current point, and gives its entry.
    fn region(&mut self, build: impl FnOnce(&mut Self)) -> BlockId {
        let holder = self.current;
        let point = self.point();
        let entry = self.new_block();
        self.graph.blocks[holder].weight += REGION_WEIGHT;
        // With this edge, what the region reads is live before it. No edge leads back out, so its
        // assignments hide nothing from the code that follows.
        self.graph.blocks[entry].predecessors.push(point);
        self.current = entry;
        build(self);
        self.current = holder;
        entry
    }

    /// Adds something whose value is that of the graph or the region.
    fn value(&mut self, expr: &'a Expr) {
        match &expr.kind {
            _ if is_disguised_statement(self.program, expr) => self.statement(expr),
            Kind::Scope(_, inside) => self.value(inside),
            Kind::Block(statements)
                if let Some((last, others)) = statements.split_last()
                    && MultipleAssignment::of(self.program, expr, self.locals).is_none() =>
            {
                self.statements(others);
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
        let targets = [self.new_block(), self.new_block()];
        self.end_and_enter(Exit::Branch(condition, test, targets), targets[0]);
        targets
    }

    fn statements(&mut self, statements: &'a [Expr]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    /// Adds something whose value is not wanted. The block that is then current ends in `undefined`
    /// until it is given another exit.
    fn statement(&mut self, statement: &'a Expr) {
        if self.lowered_statement(statement) {
            return;
        }
        match &statement.kind {
            Kind::Block(statements) => {
                let rest = self.spread(statement).unwrap_or(statements);
                self.statements(rest);
            }
            Kind::Assign(local, value) => {
                self.operand(value);
                self.step(Step::Assign(*local, value));
            }
            Kind::Store(parts) => {
                for part in parts.iter() {
                    self.operand(part);
                }
                self.step(Step::Store(parts));
            }
            Kind::If(parts) => match self.region_results.get(&std::ptr::from_ref(statement)) {
                Some(&variable) if self.open_regions < MOST_NESTED_REGIONS => {
                    self.conditional_region(statement, parts, variable)
                }
                _ => self.conditional(statement, parts),
            },
            Kind::While(parts) => self.while_loop("while", &parts[0], &parts[1..]),
            Kind::DoUntil(parts) => self.until_loop(parts),
            Kind::For(parts) => {
                self.statement(&parts[0]);
                self.while_loop("for", &parts[1], &parts[2..]);
            }
            // What follows a jump goes into a block that nothing leads to.
            Kind::Return(value) => {
                self.value(value);
                self.current = self.new_block();
                self.outermost_jump = 0;
            }
            Kind::Break => self.leave_loop(self.loop_exits.len()),
            _ => {
                self.operand(statement);
                self.step(Step::Drop(statement));
            }
        }
    }

    /// Adds a statement if it is not the form that it seems to be. Says whether it was.
    #[inline(never)]
    fn lowered_statement(&mut self, statement: &'a Expr) -> bool {
        let leave = self.leaves.last().copied();
        if let Some(parts) = statement.as_continuable() {
            let next = self.new_block();
            let outer_leaves = self.leaves.len();
            self.leaves.extend(parts.leave);
            self.loop_body(std::slice::from_ref(parts.body), next);
            self.leaves.truncate(outer_leaves);
            self.end_and_enter(Exit::Goto(next), next);
        } else if (Continuable {
            body: statement,
            leave,
        })
        .is_break(statement)
        {
            self.leave_loop(self.loop_exits.len() - 1);
        } else if let Some(assertion) = statement.as_assertion() {
            self.operand(assertion.condition);
            if let Some(message) = assertion.message {
                self.operand(message);
            }
            self.step(Step::Keep(statement));
        } else if is_disguised_statement(self.program, statement)
            || self.program.as_global_assignment(statement).is_some()
        {
            self.operand(statement);
            self.step(Step::Keep(statement));
        } else {
            return false;
        }
        true
    }

    /// Jumps to what follows the open loop of this depth.
    fn leave_loop(&mut self, depth: usize) {
        let unreached = self.new_block();
        self.end_and_enter(Exit::Goto(self.loop_exits[depth - 1]), unreached);
        self.outermost_jump = self.outermost_jump.min(depth);
    }

    /// For `(x, y) ← (a, b)`, adds the right side, and gives the assignments to the targets.
    #[inline(never)]
    fn spread(&mut self, statement: &'a Expr) -> Option<&'a [Expr]> {
        let MultipleAssignment {
            whole,
            value,
            targets,
        } = MultipleAssignment::of(self.program, statement, self.locals)?;
        let Kind::Construct(Symbol::TUPLE, children) = &value.kind else {
            return None;
        };
        // A cached tuple may be the very node in which one of the targets replaces.
        let is_store = |target: &Expr| matches!(target.kind, Kind::Store(_));
        if self.program.policy.lists("tuple") && targets.iter().any(is_store) {
            return None;
        }
        for child in children {
            self.operand(child);
        }
        self.step(Step::Spread(whole, children));
        Some(targets)
    }

    #[inline(never)]
    fn conditional(&mut self, statement: &'a Expr, [condition, then, otherwise]: &'a [Expr; 3]) {
        let outer_jump = std::mem::replace(&mut self.outermost_jump, NO_JUMP);
        let first_write = self.writes;
        let join = self.new_block();
        // If the condition is `undefined`, neither branch runs.
        let [_, no] = self.branch(condition, Test::Else(join));
        self.statement(then);
        self.end_and_enter(Exit::Goto(join), no);
        self.statement(otherwise);
        self.end_and_enter(Exit::Goto(join), join);
        // A `break` from a loop that is itself inside the `if` does not leave the `if`.
        let is_jumped_out_of = self.outermost_jump <= self.loop_exits.len();
        if !is_jumped_out_of {
            let conditional = Conditional {
                address: statement,
                writes: first_write..self.writes,
            };
            self.graph.conditionals.insert(join, conditional);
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
            this.open_regions += 1;
            this.conditional(statement, parts);
            this.open_regions -= 1;
            if let Some(variable) = variable {
                this.read(variable);
                this.end(Exit::Variable(variable));
            }
        });
        self.step(Step::Region(variable, entry));
    }

    /// Starts a loop, and goes on in its header. Gives the header, and the block after the loop.
    fn begin_loop(&mut self, keyword: &'static str) -> (BlockId, BlockId) {
        let header = self.new_block();
        let after = self.new_block();
        self.graph.blocks[header].keyword = Some(keyword);
        self.end_and_enter(Exit::Goto(header), header);
        (header, after)
    }

    fn loop_body(&mut self, body: &'a [Expr], after: BlockId) {
        self.loop_exits.push(after);
        self.statements(body);
        self.loop_exits.pop();
    }

    /// Adds a `while`, or a `for`, whose body is followed by the step of its variable.
    #[inline(never)]
    fn while_loop(&mut self, keyword: &'static str, condition: &'a Expr, body: &'a [Expr]) {
        let (header, after) = self.begin_loop(keyword);
        if condition.as_immediate() != Some(Value::TRUE) {
            self.operand(condition);
            let iteration = self.new_block();
            let exit = Exit::Branch(condition, Test::Else(after), [iteration, after]);
            self.end_and_enter(exit, iteration);
        }
        self.loop_body(body, after);
        self.end_and_enter(Exit::Goto(header), after);
    }

    #[inline(never)]
    fn until_loop(&mut self, [body, condition]: &'a [Expr; 2]) {
        let (header, after) = self.begin_loop("until");
        self.loop_body(std::slice::from_ref(body), after);
        self.operand(condition);
        // Only `false` repeats the loop.
        let exit = Exit::Branch(condition, Test::Is(Value::FALSE), [header, after]);
        self.end_and_enter(exit, after);
    }
}
