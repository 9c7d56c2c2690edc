//! Loops. Each has a counter that only the loop itself moves, and only towards its bound.

use super::types::Type::{self, *};
use super::{BUDGET, Generator};
use crate::tree::{Node, atom, expression, sequence, statement};

impl Generator {
    /// Generates what runs this many times, and so must not recurse.
    pub fn repeatedly<T>(&mut self, turns: usize, generate: impl FnOnce(&mut Self) -> T) -> T {
        self.without_recursion(|this| {
            this.nested(|this| {
                this.scope.repeats *= turns.max(3);
                this.scope.calls.clear();
                generate(this)
            })
        })
    }

    /// A loop, if it is within the budget.
    pub fn some_loop(&mut self, depth: usize) -> Option<Node> {
        if self.scope.repeats * self.profile.size.max(3) > BUDGET / 3 {
            return None;
        }
        Some(match self.rng.u32(..20) {
            0..2 => self.while_loop(depth),
            2 => self.do_loop(depth),
            3..5 => self.neighbour_loop(depth),
            5 if self.scope.repeats == 1 => {
                let turns = self.pick(&[20, 70, 450]);
                self.for_loop("1 to $", [atom(turns)], Int, turns, depth)
            }
            6..12 if self.chance(self.profile.edges + 5) => self.edge_loop(depth),
            _ => self.index_loop(depth),
        })
    }

    /// The counter's name, and a body that can read it.
    fn body(&mut self, counter: Type, turns: usize, depth: usize) -> (String, Node) {
        self.repeatedly(turns, |this| {
            this.scope.may_break = true;
            let counter = this.declare(counter, false);
            let inner = if depth > 0 && this.chance(30) {
                this.some_loop(depth - 1)
            } else {
                None
            };
            let mut body = this.block(3, depth);
            body.children.splice(..0, inner);
            if !this.scope.tail_callees.is_empty()
                && this.scope.returns.is_some()
                && this.chance(70)
            {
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
        turns: usize,
        depth: usize,
    ) -> Node {
        let (counter, mut body) = self.body(counter, turns, depth);
        if self.chance(4) {
            let sign = if range.contains("downto") { '-' } else { '+' };
            let skip = format!("if $ then {{ {counter} ← {counter} {sign} 1 }}");
            body.children.push(statement(
                skip,
                [self.without_recursion(|this| this.expression(Bool, 1))],
            ));
        }
        statement(
            format!("for {counter} = {range} do {{\n    $ }}"),
            [bounds.into(), vec![body]].concat(),
        )
    }

    /// The lowest and the highest index of a loop.
    fn bounds(&mut self) -> [Node; 2] {
        // Of the indices, only the counters do not vary.
        let outer = self
            .variable(|it| it.ty == Index && !it.varies)
            .map(|it| it.name);
        let (mut low, mut high) = (atom(1), self.expression(Size, 0));
        match (self.rng.u32(..10), outer) {
            (0, Some(outer)) => low = atom(outer),
            (1 | 2, Some(outer)) => low = atom(format!("{outer} + 1")),
            (3, Some(outer)) => high = atom(outer),
            (4, _) => low = atom(2),
            (5, _) => high = expression("$ - 1", [high]),
            _ => {}
        }
        if self.slips() {
            match self.rng.u32(..6) {
                0 | 1 => low = atom(self.pick(&["0", "0", "-1", "1.0", "0.5", "50"])),
                2 => high = atom(self.pick(&["0", "-1", "2.5", "undefined", "nan"])),
                _ => high = expression("$ + $", [high, self.literal(Step)]),
            }
        }
        [low, high]
    }

    fn index_loop(&mut self, depth: usize) -> Node {
        let ([low, high], step) = (self.bounds(), self.expression(Step, 0));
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
            1 => (high, ">", atom(0), "/ 2"),
            2 => (low, "<", high, "+ 2"),
            _ => (low, "≤", high, "+ 1"),
        };
        let form = format!(
            "{{ {counter} ← $; while {counter} {test} $ and $ do {{\n    {{ $ }}; {counter} ← {counter} {next} }} }}"
        );
        let start = if next == "/ 2" {
            expression("floor($)", [start])
        } else {
            start
        };
        statement(form, [start, bound, also, body])
    }

    fn do_loop(&mut self, depth: usize) -> Node {
        let size = self.expression(Size, 0);
        let (counter, body) = self.body(Index, self.profile.size, depth);
        let form = format!(
            "{{ {counter} ← 0; do {{ {counter} ← {counter} + 1;\n    {{ $ }} }} until {counter} ≥ $ }}"
        );
        statement(form, [body, size])
    }

    /// Works on each item of an array and its neighbour, as sorts and prefix sums do.
    fn neighbour_loop(&mut self, depth: usize) -> Node {
        let effects = self.profile.effects;
        let fits =
            |ty| matches!(ty, Array(&item @ (Int | Float)) if effects.allow_replacing(ty, item));
        let (Some(x), Some(y)) = (
            self.variable(|it| fits(it.ty)),
            self.variable(|it| fits(it.ty)),
        ) else {
            return self.index_loop(depth);
        };
        let (x, y, size) = (x.name, y.name, self.expression(Size, 0));
        let (i, body) = self.body(Index, self.profile.size, 0);
        let (j, t) = (self.name('j'), self.name('t'));
        let (first, short) = if self.slips() { (1, 0) } else { (2, 1) };
        let (range, work) = match self.rng.u32(..5) {
            0 => (
                format!("{first} to $"),
                format!("{x}[{i}] ← {x}[{i}] + {y}[{i} - 1]"),
            ),
            1 => (
                format!("$ - {short} downto 1"),
                format!("{x}[{i} + 1] ← {y}[{i}]"),
            ),
            2 => (
                format!("1 to $ - {short}"),
                format!(
                    "if {x}[{i}] > {x}[{i} + 1] then {{ ({x}[{i}], {x}[{i} + 1]) ← ({x}[{i} + 1], {x}[{i}]) }}"
                ),
            ),
            3 => (
                format!("{} to $ - 1", 1 - short),
                format!("{t} ← {x}[arity({x}) - {i}]; {y}[{i} + 1] ← {t} - {y}[{i}]"),
            ),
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
