//! Expressions of any type. Each operator is in brackets, so any expression can stand anywhere.

use super::profile::Effects;
use super::types::Type::{self, *};
use super::{BUDGET, Generator};
use crate::tree::{Node, Sort, apply, atom, expression, sequence};

/// Code that runs this often does not print, which keeps the output short.
const TOO_OFTEN_TO_PRINT: usize = 50;

impl Generator {
    /// Whether the profile and the place allow `print`.
    pub fn may_print(&self) -> bool {
        self.profile.effects >= Effects::Items && self.scope.repeats < TOO_OFTEN_TO_PRINT
    }

    /// An expression that is meant to have the type.
    pub fn expression(&mut self, ty: Type, depth: usize) -> Node {
        if ty.is_control() {
            return self.control(ty);
        }
        let ty = if self.confuses() {
            self.some_type()
        } else {
            ty
        };
        if self.chance(45)
            && let Some(call) = self.recursive_call(ty)
        {
            return call;
        }
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(ty);
        };
        // First the forms that any type has. Where none fits, the type's own operations do.
        let general = match self.rng.u32(..100) {
            0..15 => Some(self.leaf(ty)),
            _ if self.scope.is_assertion => None,
            15..35 => self.call(ty, depth),
            35..41 => self.repeated_call(ty),
            41..47 => Some(self.conditional(ty, depth)),
            47..50 => Some(self.block_expression(ty, depth)),
            50..52 if self.may_print() => {
                Some(expression("print($)", [self.expression(ty, depth)]))
            }
            52..62 => self.altered(ty, depth),
            _ => None,
        };
        general.unwrap_or_else(|| self.operation(ty, depth))
    }

    fn operation(&mut self, ty: Type, depth: usize) -> Node {
        match ty {
            Index => self.index(),
            Int => self.integer_operation(depth),
            Float => self.float_operation(depth),
            Bool => self.condition(depth),
            Text => self.text_operation(depth),
            Array(&item) => self.filled(item, 1, depth).unwrap_or_else(|| self.leaf(ty)),
            Grid(&item) => self.filled(item, 2, depth).unwrap_or_else(|| self.leaf(ty)),
            Any if self.chance(10) => expression("top($)", [self.leaf(Any)]),
            Any => {
                let ty = self.concrete_type();
                self.expression(ty, depth)
            }
            _ => self.construction(ty, depth),
        }
    }

    /// A variable, a child of one, or a literal.
    pub fn leaf(&mut self, ty: Type) -> Node {
        if self.chance(35)
            && let Some(child) = self.child(ty)
            && self.feed_back(ty)
        {
            return child;
        }
        if self.chance(88)
            && let Some(variable) = self.variable(|it| it.ty.serves_as(ty))
            && (!variable.varies || self.feed_back(ty))
        {
            let is_twinned = variable.ty.is_node()
                && !self.scope.is_assertion
                && self.chance(self.profile.twins);
            return if is_twinned {
                self.twin(atom(variable.name), variable.ty)
            } else {
                atom(variable.name)
            };
        }
        if self.scope.variables.is_empty() {
            self.literal(ty)
        } else {
            self.ground(ty, 1)
        }
    }

    /// A value on which termination rests, and which is therefore never computed.
    fn control(&mut self, ty: Type) -> Node {
        match self.variable(|it| it.ty == ty || (ty == Size && matches!(it.ty, Array(_)))) {
            Some(variable) if variable.ty == ty && self.chance(90) => atom(variable.name),
            Some(array) if array.ty != ty && self.chance(80) => {
                atom(format!("arity({})", array.name))
            }
            _ => self.literal(ty),
        }
    }

    /// Reads a child that has the type. It is seldom of a list or tree, which may be a constant.
    fn child(&mut self, ty: Type) -> Option<Node> {
        let is_bold =
            (self.profile.effects >= Effects::Items && self.chance(30)) || self.is_careless();
        let (place, _) =
            self.place(|parent, child| child == ty && (is_bold || !parent.is_recursive()))?;
        Some(expression("$", [place]))
    }

    /// `x[i]` or `x[i][j]`, where the last step goes between types that fit, and the child's type.
    pub fn place(&mut self, fits: impl Fn(Type, Type) -> bool) -> Option<(Node, Type)> {
        let children = |ty: Type| match ty {
            Array(&item) | Grid(&item) => vec![item],
            _ => ty.fields(),
        };
        // Each is a variable, the parent's type and the field for each step, and the type reached.
        let mut paths = Vec::new();
        for variable in &self.scope.variables {
            for (first, child) in children(variable.ty).into_iter().enumerate() {
                let step = (variable.ty, first);
                if fits(variable.ty, child) {
                    paths.push((variable.name.clone(), vec![step], child));
                }
                for (second, grandchild) in children(child).into_iter().enumerate() {
                    if fits(child, grandchild) {
                        let steps = vec![step, (child, second)];
                        paths.push((variable.name.clone(), steps, grandchild));
                    }
                }
            }
        }
        let (name, steps, ty) = self.pick_any(&paths)?;
        let indices: Vec<Node> = steps
            .iter()
            .map(|&(parent, field)| self.index_in(parent, field))
            .collect();
        let form = name + &"[$]".repeat(indices.len());
        Some((Node::new(Sort::Other, form, indices), ty))
    }

    /// The index of a field, or of any item of an array.
    fn index_in(&mut self, parent: Type, field: usize) -> Node {
        match parent {
            Array(_) => self.index(),
            Grid(_) => {
                // The mistake is to count the rows from zero.
                let form = if self.is_careless() {
                    "($ * $ + $)"
                } else {
                    "(($ - 1) * $ + $)"
                };
                expression(form, [self.index(), self.control(Size), self.index()])
            }
            // A replacement in another field could make a cycle, so cycles must be allowed.
            _ if self.is_careless() && self.profile.effects == Effects::Links => self.index(),
            _ => atom(field + 1),
        }
    }

    /// An index that is within an array of the usual size, unless it is careless.
    pub fn index(&mut self) -> Node {
        let counter = match self.variable(|it| it.ty == Index) {
            Some(variable) if self.chance(90) => atom(variable.name),
            _ => self.literal(Index),
        };
        if self.is_careless() {
            let form = self.pick(&[
                "($ + 1)", "($ - 1)", "($ + 2)", "(2 * $)", "($ / 2)", "(-$)",
            ]);
            return match self.rng.u32(..6) {
                0 => expression("($ - $)", [self.control(Size), counter]),
                1 => expression("($ + $)", [counter, self.leaf(Index)]),
                _ => expression(form, [counter]),
            };
        }
        match self.rng.u32(..20) {
            0 | 1 => expression("($ + 1 - $)", [self.control(Size), counter]),
            2 => expression("($ mod $ + 1)", [self.leaf(Int), self.control(Size)]),
            3 => expression("(($ + 1) / 2)", [counter]),
            4 => expression("min($ + 1, $)", [counter, self.control(Size)]),
            _ => counter,
        }
    }

    fn conditional(&mut self, ty: Type, depth: usize) -> Node {
        let test = self.expression(Bool, depth.max(1));
        if self.is_careless() {
            return expression("(if $ then $)", [test, self.expression(ty, depth)]);
        }
        expression(
            "(if $ then $ else $)",
            [test, self.expression(ty, depth), self.expression(ty, depth)],
        )
    }

    fn block_expression(&mut self, ty: Type, depth: usize) -> Node {
        self.nested(|this| {
            // Nothing may jump out of an expression.
            this.scope.may_break = false;
            this.scope.returns = None;
            let has_fed_back = this.scope.has_fed_back;
            let statements = [this.statement(depth.min(1)), this.statement(0)];
            this.scope.has_fed_back = has_fed_back;
            expression(
                "({ $; $ })",
                [sequence(statements), this.expression(ty, depth)],
            )
        })
    }

    /// A node copied, rebuilt from its children, or with one child replaced.
    fn altered(&mut self, ty: Type, depth: usize) -> Option<Node> {
        // Without effects, only a cycle can tell a node from its copy.
        let copies_can_show = self.profile.effects != Effects::None || self.profile.has_cycles;
        if !ty.is_node() || !copies_can_show {
            return None;
        }
        let (field, child) = match ty {
            Array(&item) | Grid(&item) => (0, item),
            _ => self.pick(&ty.fields().into_iter().enumerate().collect::<Vec<_>>()),
        };
        let in_place = self.profile.effects.allow_replacing(ty, child) && self.chance(60);
        let node = self.leaf(ty);
        if self.chance(45) {
            return Some(self.twin(node, ty));
        }
        let form = if in_place {
            "d_replace($, $, $)"
        } else {
            "replace($, $, $)"
        };
        let index = self.index_in(ty, field);
        let value = self.expression(child, depth);
        Some(expression(form, [index, value, node]))
    }

    /// A new node with the same children.
    fn twin(&mut self, node: Node, ty: Type) -> Node {
        let Some((name, fields)) = ty.constructors().pop() else {
            return expression("copy($)", [node]);
        };
        let child = |index| expression(format!("$[{index}]"), [node.clone()]);
        let rebuilt = match self.rng.u32(..5) {
            0 => expression("replace(1, $, $)", [child(1), node.clone()]),
            1 | 2 => {
                let children = (1..=fields.len()).map(child).collect();
                apply(Sort::Expression, name, children)
            }
            _ => return expression("copy($)", [node]),
        };
        expression(
            "(if is.constant($) then $ else $)",
            [node.clone(), node, rebuilt],
        )
    }

    /// An array with one dimension or two, if it is within the budget.
    fn filled(&mut self, item: Type, dimensions: u32, depth: usize) -> Option<Node> {
        let length = self.profile.size.pow(dimensions);
        if self.scope.repeats * length > BUDGET / 4 {
            return None;
        }
        let sizes: Vec<Node> = (0..dimensions).map(|_| self.control(Size)).collect();
        let count = expression(vec!["$"; sizes.len()].join(" * "), sizes);
        let item = self.repeatedly(length, |this| this.expression(item, depth.min(1)));
        Some(expression("array[$]($ ...)", [count, item]))
    }

    pub fn construction(&mut self, ty: Type, depth: usize) -> Node {
        let mut constructors = ty.constructors();
        // The first is the constant, which would make for small terms.
        if ty.is_recursive() && self.chance(90) {
            constructors.remove(0);
        }
        let (name, fields) = self.pick(&constructors);
        let children = fields.iter().map(|&field| self.expression(field, depth));
        apply(Sort::Expression, name, children.collect())
    }

    fn condition(&mut self, depth: usize) -> Node {
        const CONNECTIVES: &[&str] = &["($ and $)", "($ or $)", "(not $)"];
        const EQUALITIES: &[&str] = &["($ = $)", "($ ≠ $)", "eq($, $)", "equal.top($, $)"];
        const PREDICATES: &[&str] = &[
            "is.integer($)",
            "is.float($)",
            "is.string($)",
            "is.constant($)",
        ];
        const SHAPE_TESTS: &[&str] = &["($ = $)", "($ ≠ $)", "is.constant($)"];
        const COMPARISONS: &[&str] = &[
            "($ < $)",
            "($ ≤ $)",
            "($ > $)",
            "($ ≥ $)",
            "($ = $)",
            "($ ≠ $)",
        ];

        // The type of some variable, so that the condition is likely to be about one.
        let ty = self.variable(|_| true).map_or(Int, |variable| variable.ty);
        let ordered = match ty {
            Text | Array(Text) | Table(_) => Text,
            Float | Array(Float) | Grid(Float) => Float,
            _ => Int,
        };
        let may_compare_nodes = self.profile.effects >= Effects::Items && !self.scope.is_assertion;
        let (form, operand) = match self.rng.u32(..20) {
            0..3 => (self.pick(CONNECTIVES), Bool),
            3..6 => (self.pick(EQUALITIES), ty),
            6 => (self.pick(PREDICATES), ty),
            7..11 if may_compare_nodes => ("equal.node($, $)", ty),
            7..13 if ty.is_recursive() => (self.pick(SHAPE_TESTS), ty),
            _ => (self.pick(COMPARISONS), ordered),
        };
        // A boolean without depth would mostly be a literal.
        let depth = if operand == Bool { depth.max(1) } else { depth };
        self.fill(form, operand, depth)
    }

    /// Puts an expression of one type in place of each `$`.
    pub fn fill(&mut self, form: &str, ty: Type, depth: usize) -> Node {
        let operands: Vec<Node> = form
            .matches('$')
            .map(|_| self.expression(ty, depth))
            .collect();
        expression(form, operands)
    }
}
