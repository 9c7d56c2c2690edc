//! Rewrite procedures that recurse on their first argument.

use super::scope::Descent;
use super::types::Constructor;
use super::types::Type::{self, *};
use super::{BUDGET, Function, Generator};
use crate::tree::{Node, Sort, apply, atom, list, other};

impl Generator {
    /// One procedure, or two that call each other.
    pub fn rewrite_group(&mut self) -> Vec<Node> {
        let mut recursive = self.profile.types.clone();
        recursive.retain(|ty| ty.is_recursive());
        // Recursion on a subterm would not end on a cycle.
        let on_fuel = self.profile.has_cycles || self.chance(20);
        let first = match self.pick_any(&recursive) {
            Some(ty) if !on_fuel => ty,
            _ => Fuel,
        };
        let mut group = Vec::new();
        for _ in 0..2 {
            let more = self.rng.usize(0..=2) + usize::from(first == Fuel);
            group.push(self.signature(vec![first], more));
        }
        group.truncate(self.pick(&[1, 1, 1, 2]));
        let doubles = first == Fuel && self.chance(50);
        let mut cost = 0;
        let mut items = Vec::new();
        for function in &group {
            let mut rules = Vec::new();
            for case in self.left_sides(first) {
                self.enter(if doubles { 60 } else { 8 });
                self.scope.doubles = doubles;
                rules.extend(self.rules_for(function, &group, case));
                cost = cost.max(self.scope.cost);
            }
            items.push(rewrite(&function.name, rules));
        }
        // Its result may be larger than its arguments, and the cost of a caller grows with that.
        let cost = (cost * 3).min(BUDGET * 2);
        for function in group {
            self.functions.push(Function { cost, ..function });
        }
        items
    }

    /// Some special cases, and then general ones that nearly always cover the rest.
    fn left_sides(&mut self, first: Type) -> Vec<LeftSide> {
        let constructors = first.constructors();
        let mut cases = Vec::new();
        // The rule for no fuel must come before any that recurses.
        if first == Fuel {
            cases.push(LeftSide {
                top: None,
                depth: 0,
                is_base: true,
            });
        }
        for _ in 0..self.rng.usize(0..=3) {
            cases.push(LeftSide {
                top: self.pick_any(&constructors),
                depth: 2,
                is_base: false,
            });
        }
        let mut general: Vec<Option<Constructor>> = constructors.into_iter().map(Some).collect();
        self.rng.shuffle(&mut general);
        if first == Fuel || self.chance(30) {
            general.push(None);
        }
        for top in general {
            if !self.is_careless() {
                cases.push(LeftSide {
                    top,
                    depth: 0,
                    is_base: false,
                });
            }
        }
        cases
    }

    /// Rules with one left side, all but the last of which have guards.
    fn rules_for(&mut self, function: &Function, group: &[Function], case: LeftSide) -> Vec<Node> {
        let types = &function.parameters;
        let (first, descents) = self.first_pattern(types[0], &case);
        let mut patterns = vec![first];
        for &ty in &types[1..] {
            patterns.push(self.pattern(ty, case.depth, true));
        }
        let matched: Vec<(Type, Node)> = types.iter().copied().zip(patterns.clone()).collect();
        let left = apply(Sort::Other, &function.name, patterns);
        let guards = if case.is_base {
            0
        } else {
            self.pick(&[0, 0, 0, 1, 1, 2])
        };
        let mut rules = Vec::new();
        for index in 0..=guards {
            // The last rule of a special case may fail too, since the general ones follow it.
            let is_guarded = index < guards || (case.depth > 0 && self.chance(30));
            // Only the right side recurses.
            self.scope.descents.clear();
            let guard = if is_guarded {
                Some(self.expression(Bool, 2))
            } else {
                None
            };
            for smaller in &descents {
                self.scope.descents.push(Descent {
                    callees: group.into(),
                    smaller: smaller.clone(),
                });
            }
            self.scope.has_fed_back = false;
            let right = match self.rebuilt(&matched, function.result) {
                Some(rebuilt) => rebuilt,
                None => self.nested(|this| this.recursive_result(function.result)),
            };
            rules.push(rule(left.clone(), guard, right));
        }
        rules
    }

    /// Sometimes, a right side that builds again what the left side has matched. It is a new node,
    /// which shows if the old one is on a cycle or is replaced in.
    fn rebuilt(&mut self, matched: &[(Type, Node)], wanted: Type) -> Option<Node> {
        let percent = if self.profile.has_cycles { 40 } else { 10 };
        for (ty, pattern) in matched {
            if ty.serves_as(wanted) && !pattern.children.is_empty() && self.chance(percent) {
                return Some(atom(pattern));
            }
        }
        None
    }

    /// The pattern, and the smaller arguments that recursive calls may take.
    fn first_pattern(&mut self, ty: Type, case: &LeftSide) -> (Node, Vec<Node>) {
        if case.is_base {
            return (other("0", []), Vec::new());
        }
        let Some((name, fields)) = &case.top else {
            let name = self.declare(ty, false);
            let calls = if ty == Fuel {
                1 + usize::from(self.scope.doubles)
            } else {
                0
            };
            return (other(&name, []), vec![atom(format!("{name} - 1")); calls]);
        };
        let children = fields
            .iter()
            .map(|&field| self.pattern(field, case.depth, false))
            .collect();
        // So far the only variables are those of these patterns.
        let subterms = self.scope.variables.iter().filter(|it| it.ty == ty);
        let subterms = subterms.map(|it| atom(&it.name)).collect();
        (apply(Sort::Pattern, name, children), subterms)
    }

    fn pattern(&mut self, ty: Type, depth: usize, varies: bool) -> Node {
        let simple = |text: &str| Node::new(Sort::Pattern, text, []);
        if self.chance(if depth == 0 { 92 } else { 40 }) {
            // An index that does not vary would be taken for a loop's counter.
            return simple(&self.declare(ty, varies || ty == Index));
        }
        if depth == 0 {
            return simple("_");
        }
        if self.confuses() {
            return simple(self.pick(&["error", "undefined", "nil", "0", "s(_)"]));
        }
        let constructors = ty.constructors();
        let text = match ty {
            Int | Index => self.integer().to_string(),
            Float => self.pick(&["0.0", "1.0", "0", "1e100"]).into(),
            Text => self.text_literal().to_string(),
            Any => {
                let ty = self.concrete_type();
                return self.pattern(ty, depth, varies);
            }
            Array(&item) if self.profile.size < 5 => {
                let items: Vec<Node> = (0..self.profile.size)
                    .map(|_| self.pattern(item, 0, true))
                    .collect();
                return Node::new(Sort::Pattern, "[$]", [list(", ", items)]);
            }
            _ if constructors.is_empty() => self.declare(ty, varies),
            _ => {
                let (name, fields) = self.pick(&constructors);
                let children = fields
                    .iter()
                    .map(|&field| self.pattern(field, depth - 1, varies));
                return apply(Sort::Pattern, name, children.collect());
            }
        };
        simple(&text)
    }
}

/// What a left side is to match.
struct LeftSide {
    /// The constructor of its first argument.
    top: Option<Constructor>,
    /// How deep its other patterns may be.
    depth: usize,
    /// Whether it is for when the fuel has run out.
    is_base: bool,
}

pub fn rule(left: Node, guard: Option<Node>, right: Node) -> Node {
    // The guard is a list of one or none, so that shrinking can leave it out.
    let mut guards = Vec::new();
    if let Some(guard) = guard {
        guards.push(other(" when $", [guard]));
    }
    other("$$ → $", [left, list("", guards), right])
}

pub fn rewrite(name: &str, rules: Vec<Node>) -> Node {
    other(
        format!("rewrite {name} {{\n    $ }}"),
        [list(",\n    ", rules)],
    )
}
