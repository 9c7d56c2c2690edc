//! Statements other than loops.

use super::Generator;
use super::profile::Effects;
use super::types::Type::{self, *};
use crate::tree::{Node, atom, other, sequence, statement};

impl Generator {
    /// Up to this many statements, whose variables are not seen after them.
    pub fn block(&mut self, most: usize, depth: usize) -> Node {
        let count = self.rng.usize(1..=most);
        self.nested(|this| sequence(this.statements(count, depth)))
    }

    pub fn statements(&mut self, count: usize, depth: usize) -> Vec<Node> {
        (0..count).map(|_| self.statement(depth)).collect()
    }

    pub fn statement(&mut self, depth: usize) -> Node {
        self.scope.cost += self.scope.repeats;
        // A kind of statement may have nothing to work on here. A declaration always does.
        loop {
            self.scope.has_fed_back = false;
            let made = match self.rng.u32(..100) {
                0..22 => self.assignment(),
                22..34 => self.accumulation(),
                34..52 => self.replacement(),
                52..57 => self.swap(),
                57..64 => Some(self.declaration()),
                64..68 => self.unpacking(),
                68..72 => self.call_statement(),
                72..76 => self.exit(),
                76..86 if depth > 0 => Some(self.branch(depth - 1)),
                86..100 if depth > 0 => self.some_loop(depth - 1),
                _ => None,
            };
            if let Some(made) = made {
                return made;
            }
        }
    }

    /// The first assignment to a new variable.
    pub fn declaration(&mut self) -> Node {
        let ty = self.some_type();
        let value = match ty {
            // Sums and minima often start from a number of the other kind.
            Float if self.chance(50) => atom(self.pick(&["0", "0", "1", "∞", "-∞", "0.0"])),
            Int if self.chance(30) => atom(self.pick(&["0", "0", "0", "1", "1", "∞"])),
            _ => self.expression(ty, 2),
        };
        self.keep(ty, value)
    }

    /// Assigns a value to a new variable.
    pub fn keep(&mut self, ty: Type, value: Node) -> Node {
        let name = self.declare(ty, true);
        statement(format!("{name} ← $"), [value])
    }

    fn assignment(&mut self) -> Option<Node> {
        let target = self.variable(|it| it.varies)?;
        let depth = self.rng.usize(1..=3);
        let value = self.expression(target.ty, depth);
        Some(statement(format!("{} ← $", target.name), [value]))
    }

    /// A sum, a product or the best so far.
    fn accumulation(&mut self) -> Option<Node> {
        let target = self.variable(|it| it.varies && matches!(it.ty, Int | Float))?;
        let value = self.expression(target.ty, 1);
        let name = target.name;
        Some(match self.rng.u32(..8) {
            0 => statement(
                format!("if $ < {name} then {{ {name} ← $ }}"),
                [value.clone(), value],
            ),
            1 => statement(format!("{name} ← max({name}, $)"), [value]),
            2 => statement(
                format!("{name} ← {name} * $ + $"),
                [atom(self.integer()), value],
            ),
            3 => statement(format!("{name} ← {name} - $"), [value]),
            _ => statement(format!("{name} ← {name} + $"), [value]),
        })
    }

    /// A child that may be replaced, if there is one of a type that fits.
    fn target(&mut self, fits: impl Fn(Type) -> bool) -> Option<(Node, Type)> {
        let effects = self.profile.effects;
        self.place(|parent, child| fits(child) && effects.allow_replacing(parent, child))
    }

    fn replacement(&mut self) -> Option<Node> {
        let (place, ty) = self.target(|_| true)?;
        let depth = self.rng.usize(0..=2);
        Some(statement("$ ← $", [place, self.expression(ty, depth)]))
    }

    fn swap(&mut self) -> Option<Node> {
        let (first, ty) = self.target(|_| true)?;
        let (second, _) = self.target(|it| it == ty)?;
        if self.chance(50) {
            let places = [first.clone(), second.clone(), second, first];
            return Some(statement("($, $) ← ($, $)", places));
        }
        let kept = self.declare(ty, true);
        let form = format!("{{ {kept} ← $; $ ← $; $ ← {kept} }}");
        let places = [first.clone(), first, second.clone(), second];
        Some(statement(form, places))
    }

    /// A multiple assignment, from a tuple that is written there or from any node with fields.
    fn unpacking(&mut self) -> Option<Node> {
        if self.chance(40) {
            let first = self.variable(|it| it.varies)?;
            let second = self.variable(|it| it.varies && it.name != first.name)?;
            let values = [self.expression(first.ty, 1), self.expression(second.ty, 1)];
            let form = format!("({}, {}) ← ($, $)", first.name, second.name);
            return Some(statement(form, values));
        }
        let ty = self.some_type();
        // A list or a tree may be a constant, which has nothing to unpack.
        let is_too_bold = ty.is_recursive() && self.profile.effects < Effects::Items;
        if ty.fields().len() < 2 || is_too_bold {
            return None;
        }
        let value = self.call(ty, 1).unwrap_or_else(|| self.expression(ty, 2));
        let target = |field: Type| match self.rng.u32(..6) {
            0 => other("_", []),
            1 if let Some((place, _)) = self.target(|it| it == field) => place,
            _ => other(self.declare(field, true), []),
        };
        let mut children: Vec<Node> = ty.fields().into_iter().map(target).collect();
        let form = format!("({}) ← $", vec!["$"; children.len()].join(", "));
        children.push(value);
        Some(statement(form, children))
    }

    fn call_statement(&mut self) -> Option<Node> {
        if self.may_print() && self.chance(40) {
            return Some(statement("print($)", [self.expression(Any, 1)]));
        }
        Some(statement("$", [self.call(Any, 1)?]))
    }

    /// A `break` or a `return`, under a condition.
    fn exit(&mut self) -> Option<Node> {
        let exit = if self.scope.may_break && self.chance(70) {
            statement("break", [])
        } else {
            let ty = self.scope.returns?;
            // Outside a loop it is rarer.
            if !self.scope.may_break && !self.chance(30) {
                return None;
            }
            let result = if self.scope.tail_callees.is_empty() {
                self.expression(ty, 1)
            } else {
                self.tail_call()
            };
            statement("return $", [result])
        };
        let test = self.expression(Bool, 2);
        Some(statement("if $ then { $ }", [test, exit]))
    }

    fn branch(&mut self, depth: usize) -> Node {
        let test = if self.is_careless() {
            self.leaf(Any)
        } else {
            self.expression(Bool, 2)
        };
        if self.chance(50) {
            return statement("if $ then { $ }", [test, self.block(2, depth)]);
        }
        statement(
            "if $ then { $ } else { $ }",
            [test, self.block(2, depth), self.block(2, depth)],
        )
    }
}
