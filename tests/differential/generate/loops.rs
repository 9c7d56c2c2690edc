//! Loops. Each has a counter that only the loop itself moves, and only towards its bound.

use super::types::Type::{self, *};
use super::{BUDGET, Generator};
use crate::tree::{Node, atom, expression, sequence, statement};

/// A loop is counted as at least this many iterations, so that loops cannot nest without cost.
const FEWEST_ITERATIONS: usize = 3;

impl Generator {
    /// Generates what runs this many times, and so must not recurse.
    pub fn repeatedly<T>(&mut self, iterations: usize, generate: impl FnOnce(&mut Self) -> T) -> T {
        self.without_recursion(|this| {
            this.nested(|this| {
                this.scope.repeats *= iterations.max(FEWEST_ITERATIONS);
                // The cost of an earlier call was counted for outside the loop.
                this.scope.calls.clear();
                generate(this)
            })
        })
    }

    /// A loop, if it is within the budget.
    pub fn some_loop(&mut self, depth: usize) -> Option<Node> {
        if self.scope.repeats * self.profile.size.max(FEWEST_ITERATIONS) > BUDGET / 3 {
            return None;
        }
        Some(match self.rng.u32(..20) {
            0..2 => self.while_loop(depth),
            2 => self.do_loop(depth),
            3..5 => self.neighbour_loop(depth),
            5 if self.scope.repeats == 1 => {
                let iterations = self.pick(&[20, 70, 450]);
                self.for_loop("1 to $", [atom(iterations)], Int, iterations, depth)
            }
            6..12 if self.chance(self.profile.edges + 5) => self.edge_loop(depth),
            _ => self.index_loop(depth),
        })
    }

    /// The counter's name, and a body that can read it.
    fn body(&mut self, counter: Type, iterations: usize, depth: usize) -> (String, Node) {
        self.repeatedly(iterations, |this| {
            this.scope.may_break = true;
            let counter = this.declare(counter, false);
            let inner = if depth > 0 && this.chance(30) {
                this.some_loop(depth - 1)
            } else {
                None
            };
            let mut body = this.block(3, depth);
            if let Some(inner) = inner {
                body.children.insert(0, inner);
            }
            let has_tail_calls =
                !this.scope.tail_callees.is_empty() && this.scope.returns.is_some();
            if has_tail_calls && this.chance(70) {
                body.children.push(this.tail_exit());
            }
            (counter, body)
        })
    }

    fn for_loop(
        &mut self,
        range: &str,
        bounds: impl Into<Vec<Node>>,
        counter: Type,
        iterations: usize,
        depth: usize,
    ) -> Node {
        let (counter, mut body) = self.body(counter, iterations, depth);
        // The body may move the counter too, though only towards the bound.
        if self.chance(4) {
            let sign = if range.contains("downto") { '-' } else { '+' };
            let skip = format!("if $ then {{ {counter} ← {counter} {sign} 1 }}");
            let test = self.without_recursion(|this| this.expression(Bool, 1));
            body.children.push(statement(skip, [test]));
        }
        let mut children: Vec<Node> = bounds.into();
        children.push(body);
        statement(format!("for {counter} = {range} do {{\n    $ }}"), children)
    }

    /// The lowest and the highest index of a loop.
    fn bounds(&mut self) -> [Node; 2] {
        // Of the indices, only the counters do not vary.
        let outer = self
            .variable(|it| it.ty == Index && !it.varies)
            .map(|it| it.name);
        let mut low = atom(1);
        let mut high = self.expression(Size, 0);
        match (self.rng.u32(..10), outer) {
            (0, Some(outer)) => low = atom(outer),
            (1 | 2, Some(outer)) => low = atom(format!("{outer} + 1")),
            (3, Some(outer)) => high = atom(outer),
            (4, _) => low = atom(2),
            (5, _) => high = expression("$ - 1", [high]),
            _ => {}
        }
        if self.is_careless() {
            match self.rng.u32(..6) {
                0 | 1 => low = atom(self.pick(&["0", "0", "-1", "1.0", "0.5", "50"])),
                2 => high = atom(self.pick(&["0", "-1", "2.5", "undefined", "nan"])),
                _ => high = expression("$ + $", [high, self.literal(Step)]),
            }
        }
        [low, high]
    }

    fn index_loop(&mut self, depth: usize) -> Node {
        let [low, high] = self.bounds();
        let step = self.expression(Step, 0);
        let (range, bounds) = match self.rng.u32(..10) {
            0 | 1 => ("$ downto $", vec![high, low]),
            2 => ("$ step $ downto $", vec![high, step, low]),
            3 | 4 => ("$ step $ until $", vec![low, step, high]),
            _ => ("$ to $", vec![low, high]),
        };
        self.for_loop(range, bounds, Index, self.profile.size, depth)
    }

    /// The counter crosses the edge of a representation, or stops just short of it.
    fn edge_loop(&mut self, depth: usize) -> Node {
        let edge = self.expression(Edge, 0);
        let range = self.pick(&[
            "$ - 3 step $ to $ + 2",
            "$ - 3 step $ to $",
            "$ + 3 step $ downto $ - 1",
        ]);
        let bounds = [edge.clone(), self.expression(Step, 0), edge];
        self.for_loop(range, bounds, Int, 6, depth)
    }

    fn while_loop(&mut self, depth: usize) -> Node {
        let [low, high] = self.bounds();
        let (counter, body) = self.body(Index, self.profile.size, depth);
        let also = self.repeatedly(self.profile.size, |this| {
            this.declare_as(&counter, Index, false);
            if this.chance(50) {
                this.expression(Bool, 1)
            } else {
                atom("true")
            }
        });
        let (start, test, bound, next) = match self.rng.u32(..5) {
            0 => (high, "≥", low, "- 1"),
            // Halving a float would take long to reach zero.
            1 => (expression("floor($)", [high]), ">", atom(0), "/ 2"),
            2 => (low, "<", high, "+ 2"),
            _ => (low, "≤", high, "+ 1"),
        };
        let form = format!(
            "{{ {counter} ← $; while {counter} {test} $ and $ do {{\n    \
             {{ $ }}; {counter} ← {counter} {next} }} }}"
        );
        statement(form, [start, bound, also, body])
    }

    fn do_loop(&mut self, depth: usize) -> Node {
        let size = self.expression(Size, 0);
        let (counter, body) = self.body(Index, self.profile.size, depth);
        let form = format!(
            "{{ {counter} ← 0; do {{ {counter} ← {counter} + 1;\n    \
             {{ $ }} }} until {counter} ≥ $ }}"
        );
        statement(form, [body, size])
    }

    /// Works on each item of an array and its neighbour, as sorts and prefix sums do.
    fn neighbour_loop(&mut self, depth: usize) -> Node {
        let effects = self.profile.effects;
        let fits =
            |ty| matches!(ty, Array(&item @ (Int | Float)) if effects.allow_replacing(ty, item));
        let x = self.variable(|it| fits(it.ty));
        let y = self.variable(|it| fits(it.ty));
        let (Some(x), Some(y)) = (x, y) else {
            return self.index_loop(depth);
        };
        let x = x.name;
        let y = y.name;
        let size = self.expression(Size, 0);
        let (i, body) = self.body(Index, self.profile.size, 0);
        let j = self.name('j');
        let t = self.name('t');
        // How far short of the array's end the loop stops. A careless one runs off it.
        let short = if self.is_careless() { 0 } else { 1 };
        let first = 1 + short;
        let (range, work) = match self.rng.u32(..5) {
            // Prefix sums.
            0 => (
                format!("{first} to $"),
                format!("{x}[{i}] ← {x}[{i}] + {y}[{i} - 1]"),
            ),
            // A shift by one place.
            1 => (
                format!("$ - {short} downto 1"),
                format!("{x}[{i} + 1] ← {y}[{i}]"),
            ),
            // A pass of bubble sort.
            2 => (
                format!("1 to $ - {short}"),
                format!(
                    "if {x}[{i}] > {x}[{i} + 1] then \
                     {{ ({x}[{i}], {x}[{i} + 1]) ← ({x}[{i} + 1], {x}[{i}]) }}"
                ),
            ),
            // One array read backwards, while the other, which may be the same, is written.
            3 => (
                format!("{} to $ - 1", 1 - short),
                format!("{t} ← {x}[arity({x}) - {i}]; {y}[{i} + 1] ← {t} - {y}[{i}]"),
            ),
            // Insertion sort.
            _ => (
                format!("{first} to $"),
                format!(
                    "{t} ← {x}[{i}]; {j} ← {i} - 1; while {j} > 0 and {x}[{j}] > {t} do \
                     {{ {x}[{j} + 1] ← {x}[{j}]; {j} ← {j} - 1 }}; {x}[{j} + 1] ← {t}"
                ),
            ),
        };
        let mut statements = vec![statement(work, [])];
        if self.chance(50) {
            statements.extend(body.children);
        }
        statement(
            format!("for {i} = {range} do {{\n    $ }}"),
            [size, sequence(statements)],
        )
    }
}
