//! Statements other than loops.

use super::Generator;
use super::profile::Effects;
use super::types::Type::{self, *};
use crate::tree::{Node, atom, other, sequence, statement};

impl Generator {
    /// Up to this many statements, whose variables are not seen after them.
    pub fn block(&mut self, most: usize, depth: usize) -> Node {
        let count = self.rng.usize(1..=most);
        self.nested(|this| {
            sequence(
                (0..count)
                    .map(|_| this.statement(depth))
                    .collect::<Vec<_>>(),
            )
        })
    }

    pub fn statement(&mut self, depth: usize) -> Node {
        self.scope.cost += self.scope.repeats;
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

    pub fn declaration(&mut self) -> Node {
        let ty = self.some_type();
        let value = match ty {
            Float if self.chance(50) => atom(self.pick(&["0", "0", "1", "∞", "-∞", "0.0"])),
            Int if self.chance(30) => atom(self.pick(&["0", "0", "0", "1", "1", "∞"])),
            _ => self.expression(ty, 2),
        };
        statement(format!("{} ← $", self.declare(ty, true)), [value])
    }

    fn assignment(&mut self) -> Option<Node> {
        let target = self.variable(|it| it.varies)?;
        let depth = self.rng.usize(1..=3);
        Some(statement(
            format!("{} ← $", target.name),
            [self.expression(target.ty, depth)],
        ))
    }

    /// A sum, a product or the best so far.
    fn accumulation(&mut self) -> Option<Node> {
        let target = self.variable(|it| it.varies && matches!(it.ty, Int | Float))?;
        let (name, value) = (target.name, self.expression(target.ty, 1));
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
            return Some(statement(
                "($, $) ← ($, $)",
                [first.clone(), second.clone(), second, first],
            ));
        }
        let kept = self.declare(ty, true);
        Some(statement(
            format!("{{ {kept} ← $; $ ← $; $ ← {kept} }}"),
            [first.clone(), first, second.clone(), second],
        ))
    }

    /// A multiple assignment, from a tuple that is written there or from any node with fields.
    fn unpacking(&mut self) -> Option<Node> {
        if self.chance(40) {
            let first = self.variable(|it| it.varies)?;
            let second = self.variable(|it| it.varies && it.name != first.name)?;
            let values = [self.expression(first.ty, 1), self.expression(second.ty, 1)];
            return Some(statement(
                format!("({}, {}) ← ($, $)", first.name, second.name),
                values,
            ));
        }
        let ty = self.some_type();
        if ty.fields().len() < 2 || ty.is_recursive() && self.profile.effects < Effects::Items {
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
        if self.profile.effects >= Effects::Items && self.scope.repeats < 50 && self.chance(40) {
            return Some(statement("print($)", [self.expression(Any, 1)]));
        }
        Some(statement("$", [self.call(Any, 1)?]))
    }

    fn exit(&mut self) -> Option<Node> {
        let exit = if self.scope.may_break && self.chance(70) {
            statement("break", [])
        } else {
            let ty = self
                .scope
                .returns
                .filter(|_| self.scope.may_break || self.chance(30))?;
            let result = if self.scope.tail_callees.is_empty() {
                self.expression(ty, 1)
            } else {
                self.tail_call()
            };
            statement("return $", [result])
        };
        Some(statement(
            "if $ then { $ }",
            [self.expression(Bool, 2), exit],
        ))
    }

    fn branch(&mut self, depth: usize) -> Node {
        let test = if self.slips() {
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
