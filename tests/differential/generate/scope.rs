//! What may be used at the place that is being generated, and what the code so far costs.

use super::types::Type;
use super::{Function, Generator};
use crate::tree::Node;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Whether it can hold what earlier iterations have built. Only such a variable is assigned.
    pub varies: bool,
}

/// A call within the group that is being defined, which is known to come nearer to the end.
#[derive(Clone)]
pub struct Descent {
    pub callees: Vec<Function>,
    /// The first argument.
    pub smaller: Node,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// Each may be used once.
    pub descents: Vec<Descent>,
    /// Calls that may be made once more.
    pub calls: Vec<(Type, Node)>,
    /// About how often this place runs for each call of its function.
    pub repeats: usize,
    /// The estimated cost of the function so far.
    pub cost: usize,
    /// Whether the term being built already holds one that earlier iterations have built.
    pub has_fed_back: bool,
    /// Whether a recursive call may be made twice.
    pub doubles: bool,
    pub may_break: bool,
    /// What `return` gives, where it is allowed.
    pub returns: Option<Type>,
    /// If there are any, every `return` is a call of one of these, on less of the first variable.
    pub tail_callees: Vec<Function>,
    /// Whether this is the assertion of a compiled function, which has only operators.
    pub is_assertion: bool,
}

impl Generator {
    /// Starts on a function or an entry term.
    pub fn enter(&mut self, repeats: usize) {
        self.scope = Scope {
            repeats,
            cost: repeats,
            ..Scope::default()
        };
    }

    /// Generates something whose variables and calls are not seen after it.
    pub fn nested<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let made = generate(self);
        // What has been spent or used up inside stays so.
        let Scope {
            cost, has_fed_back, ..
        } = self.scope;
        let descents = std::mem::take(&mut self.scope.descents);
        self.scope = Scope {
            cost,
            has_fed_back,
            descents,
            ..outer
        };
        made
    }

    /// Generates something that has no recursive call.
    pub fn without_recursion<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let descents = std::mem::take(&mut self.scope.descents);
        let made = generate(self);
        self.scope.descents = descents;
        made
    }

    pub fn declare(&mut self, ty: Type, varies: bool) -> String {
        let letter = match ty {
            Type::Index => 'i',
            _ if ty.is_control() => 'n',
            _ => 'x',
        };
        let name = self.name(letter);
        self.declare_as(&name, ty, varies);
        name
    }

    pub fn declare_as(&mut self, name: &str, ty: Type, varies: bool) {
        self.scope.variables.push(Variable {
            name: name.into(),
            ty,
            varies: varies && !ty.is_control(),
        });
    }

    /// Some variable that fits. The latest are the likeliest.
    pub fn variable(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let mut fitting = self.scope.variables.clone();
        fitting.retain(fits);
        let from = if self.chance(40) {
            fitting.len().saturating_sub(2)
        } else {
            0
        };
        self.pick_any(&fitting[from..])
    }

    /// Whether a term of this type that earlier iterations have built may be used. If so, no second
    /// may, or the size of the result could double in each iteration.
    pub fn feed_back(&mut self, ty: Type) -> bool {
        if !ty.is_unbounded() || self.scope.repeats == 1 {
            return true;
        }
        let is_first = !self.scope.has_fed_back;
        self.scope.has_fed_back = true;
        is_first
    }
}
