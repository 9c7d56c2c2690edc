//! Calls of earlier functions, and of those that are being defined.

use super::types::Type;
use super::{BUDGET, Function, Generator};
use crate::tree::{Node, Sort, apply};

impl Generator {
    /// A call of an earlier function, if one fits the type and the budget.
    pub fn call(&mut self, ty: Type, depth: usize) -> Option<Node> {
        let fits =
            |it: &&Function| it.result.serves_as(ty) && it.cost * self.scope.repeats <= BUDGET;
        let fitting: Vec<Function> = self.functions.iter().filter(fits).cloned().collect();
        let function = self.pick_any(&fitting)?;
        let call = self.call_of(&function, depth);
        self.scope.calls.push((function.result, call.clone()));
        Some(call)
    }

    pub fn call_of(&mut self, function: &Function, depth: usize) -> Node {
        self.called.insert(function.name.clone());
        self.scope.cost += function.cost * self.scope.repeats;
        // A callee may double a term, so it must not be given what it gave in the last iteration.
        let grows = function.result.is_unbounded();
        let has_fed_back = self.scope.has_fed_back;
        let make_arguments = |this: &mut Self| {
            let mut arguments = Vec::new();
            for &ty in &function.parameters {
                this.scope.has_fed_back = grows;
                arguments.push(this.expression(ty, depth));
            }
            arguments
        };
        let arguments = if grows {
            self.without_recursion(make_arguments)
        } else {
            make_arguments(self)
        };
        self.scope.has_fed_back = has_fed_back;
        apply(Sort::Expression, &function.name, arguments)
    }

    /// An earlier call, word for word, which gives the compiler a common subexpression.
    pub fn repeated_call(&mut self, ty: Type) -> Option<Node> {
        let index = self
            .scope
            .calls
            .iter()
            .rposition(|(result, _)| result.serves_as(ty))?;
        Some(self.scope.calls.remove(index).1)
    }

    /// Uses up a descent, if one of its callees has the type.
    pub fn recursive_call(&mut self, ty: Type) -> Option<Node> {
        let mut callees = self.scope.descents.last()?.callees.clone();
        callees.retain(|callee| callee.result == ty);
        let callee = self.pick_any(&callees)?;
        let mut arguments = vec![self.scope.descents.pop()?.smaller];
        let has_fed_back = self.scope.has_fed_back;
        for &ty in &callee.parameters[1..] {
            self.scope.has_fed_back = false;
            let depth = self.pick(&[0, 0, 1, 1, 2]);
            arguments.push(self.without_recursion(|this| this.expression(ty, depth)));
        }
        self.scope.has_fed_back = has_fed_back;
        let call = apply(Sort::Expression, &callee.name, arguments);
        // Only one call of a rule may be repeated, or the cost would pass its estimate.
        if self.scope.doubles {
            self.scope.doubles = false;
            self.scope.calls.push((ty, call.clone()));
        }
        Some(call)
    }

    /// The result of a function that may call itself: often a tail call, or one under a
    /// constructor, for tail recursion modulo cons.
    pub fn recursive_result(&mut self, ty: Type) -> Node {
        match self.rng.u32(..10) {
            0..3 if let Some(call) = self.recursive_call(ty) => call,
            3..7 if ty.is_recursive() => {
                // The first constructor is the constant.
                let (name, fields) = self.pick(&ty.constructors()[1..]);
                let children = fields.iter().map(|&field| self.recursive_child(field));
                apply(Sort::Expression, name, children.collect())
            }
            _ => self.expression(ty, 2),
        }
    }

    fn recursive_child(&mut self, ty: Type) -> Node {
        if self.chance(60)
            && let Some(call) = self.repeated_call(ty)
        {
            return call;
        }
        match self.recursive_call(ty) {
            Some(call) => call,
            None => self.expression(ty, 1),
        }
    }
}
