//! What a procedure expects of its arguments, judged by what it does with them.
//!
//! Values that can meet are put in one class, as in Steensgaard's analysis, and each class notes how
//! its values are used. In `while i > 0 and A[i] > key`, `i` is an index and the children of `A` are
//! ordered, so the demand on `A` is an array of numbers or of strings. A class with uses that do not
//! agree demands nothing. None of this has to be right: the translation checks every demand.

use std::collections::BTreeMap;

use bitflags::bitflags;
use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Proc, Program};
use itgl_runtime::Prim;
use rustc_hash::FxHashMap;

use super::heap::WIDEST_RECORD;
use super::range::Word;
use super::types::{Kinds, Type};

/// How many levels of children a demand describes.
const DEEPEST: usize = 4;

/// What a value from outside must be.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Demand {
    Any,
    Integer,
    Number,
    /// A number or a string.
    Ordered,
    /// One of the three above, or a symbolic constant.
    OrConstant(Box<Demand>),
    /// A symbolic constant, or a node whose children all meet a demand.
    Array(Box<Demand>),
    /// A symbolic constant, or a node whose first children meet these, as far as it has them.
    Record(Vec<Demand>),
}

impl Demand {
    /// The part that is kept for a program's input, which should be refused as seldom as can be.
    pub fn of_input(self) -> Demand {
        match self {
            Demand::Integer | Demand::Number => Demand::OrConstant(self.into()),
            Demand::OrConstant(other) => other.of_input(),
            _ => Demand::Any,
        }
    }

    /// Whether it says anything of a number or a string. That a node is one is worth knowing only beside that.
    pub fn has_scalar(&self) -> bool {
        match self {
            Demand::Any => false,
            Demand::Array(each) => each.has_scalar(),
            Demand::Record(fields) => fields.iter().any(Demand::has_scalar),
            _ => true,
        }
    }
}

bitflags! {
    #[derive(Clone, Copy, Default)]
    struct Uses: u8 {
        const INDEX = 1;
        const NUMBER = 1 << 1;
        const ORDERED = 1 << 2;
        const FLOAT = 1 << 3;
        const STRING = 1 << 4;
        const CONSTANT = 1 << 5;
        const NODE = 1 << 6;
        /// As a boolean, or asked for its kind.
        const OTHER = 1 << 7;
    }
}

#[derive(Default)]
struct Class {
    parent: usize,
    uses: Uses,
    /// By index from 1; under 0, those reached by an index that is not a literal.
    children: BTreeMap<usize, usize>,
}

/// The classes of the values of some procedures.
pub struct Classes<'a> {
    program: &'a Program,
    classes: Vec<Class>,
    /// Of each variable, and under `None` of each result.
    variables: FxHashMap<(Proc, Option<Local>), usize>,
    inputs: FxHashMap<&'a str, usize>,
    current: Proc,
}

impl<'a> Classes<'a> {
    pub fn of(program: &'a Program, procedures: &[Proc]) -> Classes<'a> {
        let (classes, variables, inputs) = Default::default();
        let mut this = Classes {
            program,
            classes,
            variables,
            inputs,
            current: Proc::from_u32(0),
        };
        for &id in procedures {
            this.current = id;
            let result = this.variable(id, None);
            if let Body::Rules(rules) = &program.procedures[id].body {
                for (index, pattern) in rules.iter().flat_map(|rule| (0..).zip(&rule.patterns)) {
                    let parameter = this.variable(id, Some(Local::from_u32(index)));
                    this.pattern(pattern, parameter);
                }
                for rule in rules {
                    rule.guard
                        .iter()
                        .for_each(|guard| _ = this.used(guard, Uses::OTHER));
                    this.flows(&rule.result, result);
                }
            } else {
                program.procedures[id]
                    .code()
                    .for_each(|code| this.flows(code, result));
            }
        }
        this
    }

    /// The demand on a parameter.
    pub fn demand(&mut self, id: Proc, parameter: Local) -> Demand {
        let class = self.variable(id, Some(parameter));
        self.describe(class, &mut Vec::new())
    }

    fn describe(&mut self, class: usize, above: &mut Vec<usize>) -> Demand {
        let class = self.find(class);
        let uses = self.classes[class].uses;
        let numeric = uses.intersects(Uses::INDEX | Uses::NUMBER);
        let scalar = match () {
            _ if uses.contains(Uses::OTHER) || above.contains(&class) => return Demand::Any,
            _ if uses.contains(Uses::NODE) && (numeric || uses.contains(Uses::ORDERED)) => {
                return Demand::Any;
            }
            _ if uses.contains(Uses::NODE) => return self.describe_children(class, above),
            _ if numeric && uses.contains(Uses::STRING) => return Demand::Any,
            _ if uses.contains(Uses::INDEX) && !uses.contains(Uses::FLOAT) => Demand::Integer,
            _ if numeric => Demand::Number,
            _ if uses.contains(Uses::ORDERED) => Demand::Ordered,
            _ => return Demand::Any,
        };
        if uses.contains(Uses::CONSTANT) || !above.is_empty() {
            Demand::OrConstant(scalar.into())
        } else {
            scalar
        }
    }

    fn describe_children(&mut self, class: usize, above: &mut Vec<usize>) -> Demand {
        let children = self.classes[class].children.clone();
        if above.len() == DEEPEST {
            return Demand::Any;
        }
        above.push(class);
        let mut child = |index| {
            children
                .get(&index)
                .map_or(Demand::Any, |&child| self.describe(child, above))
        };
        let demand = if children.contains_key(&0) {
            Demand::Array(child(0).into())
        } else {
            let mut fields: Vec<Demand> = (1..WIDEST_RECORD).map(child).collect();
            while fields.pop_if(|last| *last == Demand::Any).is_some() {}
            Demand::Record(fields)
        };
        above.pop();
        demand
    }

    fn fresh(&mut self, uses: Uses) -> usize {
        self.classes.push(Class {
            parent: self.classes.len(),
            uses,
            ..Class::default()
        });
        self.classes.len() - 1
    }

    fn variable(&mut self, id: Proc, local: Option<Local>) -> usize {
        let (procedure, next) = (&self.program.procedures[id], self.classes.len());
        let class = *match local {
            Some(local)
                if procedure.origin == Origin::Entry
                    && (local.as_u32() as usize) < procedure.arity =>
            {
                self.inputs.entry(&procedure.locals[local]).or_insert(next)
            }
            _ => self.variables.entry((id, local)).or_insert(next),
        };
        if class == next {
            self.fresh(Uses::empty())
        } else {
            class
        }
    }

    fn find(&mut self, mut class: usize) -> usize {
        while self.classes[class].parent != class {
            self.classes[class].parent = self.classes[self.classes[class].parent].parent;
            class = self.classes[class].parent;
        }
        class
    }

    fn unify(&mut self, a: usize, b: usize) {
        let mut pairs = vec![(a, b)];
        while let Some((a, b)) = pairs.pop() {
            let (a, b) = (self.find(a), self.find(b));
            if a == b {
                continue;
            }
            let merged = std::mem::replace(
                &mut self.classes[b],
                Class {
                    parent: a,
                    ..Class::default()
                },
            );
            let class = &mut self.classes[a];
            class.uses |= merged.uses;
            for (index, child) in merged.children {
                pairs.push((*class.children.entry(index).or_insert(child), child));
            }
            if let Some(&each) = class.children.get(&0) {
                pairs.extend(
                    class
                        .children
                        .split_off(&1)
                        .into_values()
                        .map(|child| (each, child)),
                );
            }
        }
    }

    /// The class of a child; index 0 is any.
    fn child(&mut self, node: usize, index: usize) -> usize {
        let (child, parent) = (self.fresh(Uses::empty()), self.fresh(Uses::NODE));
        self.classes[parent]
            .children
            .insert(if index < WIDEST_RECORD { index } else { 0 }, child);
        self.unify(node, parent);
        child
    }

    fn mark(&mut self, class: usize, uses: Uses) -> usize {
        let class = self.find(class);
        self.classes[class].uses |= uses;
        class
    }

    fn pattern(&mut self, pattern: &Pattern, subject: usize) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => {
                let variable = self.variable(self.current, Some(*local));
                self.unify(variable, subject);
            }
            Pattern::Constant(literal) => _ = self.mark(subject, self.literal(*literal)),
            Pattern::Node(_, children) => (1..).zip(children).for_each(|(index, child)| {
                let class = self.child(subject, index);
                self.pattern(child, class);
            }),
        }
    }

    fn literal(&self, literal: itgl_runtime::Ground) -> Uses {
        match Type::of_literal(
            literal,
            &self.program.data,
            &self.program.symbols,
            Word(1 << 62),
        )
        .kinds
        {
            Kinds::INT => Uses::empty(),
            Kinds::FLOAT => Uses::FLOAT,
            Kinds::STRING => Uses::STRING,
            Kinds::BOOL => Uses::OTHER,
            Kinds::EMPTY => Uses::NODE,
            _ => Uses::CONSTANT,
        }
    }

    fn used(&mut self, expr: &Expr, uses: Uses) -> usize {
        let class = self.value(expr);
        self.mark(class, uses)
    }

    fn flows(&mut self, expr: &Expr, to: usize) {
        let class = self.value(expr);
        self.unify(to, class);
    }

    fn indexed(&mut self, node: &Expr, index: &Expr) -> (usize, usize) {
        self.used(index, Uses::INDEX);
        let node = self.value(node);
        (
            node,
            self.child(
                node,
                index
                    .as_int()
                    .and_then(|index| index.try_into().ok())
                    .unwrap_or(0),
            ),
        )
    }

    fn value(&mut self, expr: &Expr) -> usize {
        let class = self.fresh(Uses::empty());
        match &expr.kind {
            Kind::Literal(literal) => return self.mark(class, self.literal(*literal)),
            Kind::Local(local) => return self.variable(self.current, Some(*local)),
            Kind::Prim(prim, operands) => return self.prim(*prim, operands, class),
            Kind::Call(callee, arguments) => {
                for (index, argument) in (0..).zip(arguments) {
                    let parameter = self.variable(*callee, Some(Local::from_u32(index)));
                    self.flows(argument, parameter);
                }
                return self.variable(*callee, None);
            }
            Kind::Construct(_, children) => (1..).zip(children).for_each(|(index, child)| {
                let field = self.child(class, index);
                self.flows(child, field);
            }),
            Kind::Sized(_, parts) => self.sized(class, parts),
            Kind::Fill(_, parts) => self.sized(class, &parts[..]),
            Kind::Store(parts) => {
                let (_, field) = self.indexed(&parts[0], &parts[1]);
                self.flows(&parts[2], field);
            }
            Kind::Assign(local, value) => {
                let variable = self.variable(self.current, Some(*local));
                self.flows(value, variable);
            }
            Kind::Return(value) => {
                let result = self.variable(self.current, None);
                self.flows(value, result);
            }
            Kind::Block(statements) if let Some((last, others)) = statements.split_last() => {
                others
                    .iter()
                    .for_each(|statement| _ = self.value(statement));
                return self.value(last);
            }
            Kind::If(parts) => {
                self.used(&parts[0], Uses::OTHER);
                parts[1..]
                    .iter()
                    .for_each(|branch| self.flows(branch, class));
            }
            Kind::And(parts) | Kind::Or(parts) => {
                parts.iter().for_each(|part| self.flows(part, class));
                return self.mark(class, Uses::OTHER);
            }
            _ => expr.each_part(|part| _ = self.value(part)),
        }
        class
    }

    fn sized(&mut self, node: usize, parts: &[Expr]) {
        self.used(&parts[0], Uses::INDEX);
        let each = self.child(node, 0);
        parts[1..].iter().for_each(|child| self.flows(child, each));
    }

    fn prim(&mut self, prim: Prim, operands: &[Expr], result: usize) -> usize {
        use Prim::*;
        // How the operands are used, whether they meet, and the result's uses unless it meets them too.
        let (uses, meet, gives) = match (prim, operands) {
            (Arg, [index, node]) => return self.indexed(node, index).1,
            (Replace | DReplace, [index, child, node]) => {
                let (node, field) = self.indexed(node, index);
                self.flows(child, field);
                return node;
            }
            (Add | Subtract | Multiply | Divide | Modulo | Power | Negate | Abs | Min | Max, _) => {
                (Uses::NUMBER, true, None)
            }
            (BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight, _) => (Uses::INDEX, true, None),
            (Copy | Print | Afresh, _) => (Uses::empty(), true, None),
            (Floor | Ceil | CeilDivide, _) => (Uses::NUMBER, false, Some(Uses::empty())),
            (Sqrt | Sin | Cos | Exp | Log, _) => (Uses::NUMBER, false, Some(Uses::FLOAT)),
            (Less | LessEqual | Greater | GreaterEqual, _) => {
                let with_integer = operands.iter().any(|operand| operand.as_int().is_some());
                (
                    if with_integer {
                        Uses::NUMBER
                    } else {
                        Uses::ORDERED
                    },
                    true,
                    Some(Uses::OTHER),
                )
            }
            (Equal | NotEqual | Eq | EqualNode, _) => (Uses::empty(), true, Some(Uses::OTHER)),
            (IsFinite, _) => (Uses::empty(), false, Some(Uses::OTHER)),
            (Arity, _) => (Uses::NODE, false, Some(Uses::empty())),
            (StringLength, _) => (Uses::STRING, false, Some(Uses::empty())),
            (StringConcat, _) => (Uses::STRING, true, None),
            (StringShow | StringOfCodes, _) => (Uses::empty(), false, Some(Uses::STRING)),
            _ => (Uses::OTHER, false, Some(Uses::OTHER)),
        };
        let classes: Vec<usize> = operands
            .iter()
            .map(|operand| self.used(operand, uses))
            .collect();
        classes
            .iter()
            .filter(|_| meet)
            .for_each(|&class| self.unify(classes[0], class));
        gives.map_or(classes[0], |uses| self.mark(result, uses))
    }
}
