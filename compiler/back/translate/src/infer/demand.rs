//! What a procedure expects of its arguments, judged by what it does with them.
//!
//! Values that can meet are put in one class, as in Steensgaard's "Points-to Analysis in Almost
//! Linear Time", and each class records how its values are used. In `while i > 0 and A[i] > key`,
//! `i` is an index and the children of `A` are ordered, so the demand on `A` is an array of numbers
//! or of strings. A class with uses that do not agree demands nothing. None of this has to be
//! right: the translation checks every demand.

use std::collections::BTreeMap;

use bitflags::bitflags;
use itgl_program::{Body, Cell, Derived, Expr, Kind, Kinds, Local, Origin, Pattern, Proc, Program};
use itgl_runtime::{Ground, Prim, UnionFind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::WIDEST_RECORD;
use super::types::{OPAQUE, kind_of_literal};
use super::{Inferred, Setting, Varieties};
use crate::additions::Additions;
use crate::natives::{Native, Operand, Outcome};
use crate::tree::{is_parameter, optimiser_forms, parameters};

/// The key of the children that are reached by an index that is not a literal.
const ANY_INDEX: usize = 0;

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
    /// A collection of one variety. A list's elements, or a map's values, all meet a demand.
    Collection(Varieties, Box<Demand>),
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

    /// Whether it says anything of a number, a string or a collection, at any depth.
    pub fn has_scalar(&self) -> bool {
        match self {
            Demand::Any => false,
            Demand::Array(element) => element.has_scalar(),
            Demand::Record(fields) => fields.iter().any(Demand::has_scalar),
            Demand::Integer
            | Demand::Number
            | Demand::Ordered
            | Demand::OrConstant(_)
            | Demand::Collection(..) => true,
        }
    }
}

bitflags! {
    /// How the values of a class are used or made.
    #[derive(Clone, Copy, Default)]
    struct Uses: u16 {
        const INDEX = 1;
        const NUMBER = 1 << 1;
        const ORDERED = 1 << 2;
        const FLOAT = 1 << 3;
        const STRING = 1 << 4;
        const CONSTANT = 1 << 5;
        const NODE = 1 << 6;
        /// As a boolean, or asked for its kind.
        const OTHER = 1 << 7;
        /// Indexed, where the entry terms may bring a collection.
        const OPAQUE = 1 << 8;
        /// Made by a constructor, or by a library function that gives an array.
        const BUILT = 1 << 9;
    }
}

#[derive(Default)]
struct Class {
    uses: Uses,
    /// The collections that its values are used or made as.
    collections: Varieties,
    /// The class of each child, by its index from 1, or else of all under [`ANY_INDEX`].
    children: BTreeMap<usize, usize>,
}

/// The classes of the values of some procedures.
pub struct Classes<'a> {
    program: &'a Program,
    sets: UnionFind,
    /// What is known of each class, under its root.
    classes: Vec<Class>,
    /// Of each variable, and under `None` of each result.
    variables: FxHashMap<(Proc, Option<Local>), usize>,
    /// Of each input, which all the entry terms share by its name.
    inputs: FxHashMap<&'a str, usize>,
    current: Proc,
    additions: &'a Additions,
    /// The accesses at which the entry terms can have a collection, and those where it is a map.
    opaque_accesses: FxHashSet<Cell>,
    map_accesses: FxHashSet<Cell>,
    /// The classes of each node and its index, which is an integer unless the node is a map.
    indexings: Vec<(usize, usize)>,
    /// The classes of what each `for` goes through and of its elements.
    loops: Vec<(usize, usize)>,
}

impl<'a> Classes<'a> {
    /// `inferred` has what the entry terms do, unless these procedures are those.
    pub fn of(setting: Setting<'a>, procedures: &[Proc], inferred: &Inferred) -> Classes<'a> {
        let mut classes = Classes {
            program: setting.program,
            additions: setting.additions,
            opaque_accesses: FxHashSet::default(),
            map_accesses: FxHashSet::default(),
            indexings: Vec::new(),
            loops: Vec::new(),
            sets: UnionFind::default(),
            classes: Vec::new(),
            variables: FxHashMap::default(),
            inputs: FxHashMap::default(),
            current: Proc::from_u32(0),
        };
        for &id in procedures {
            if setting.additions.has_opaque_values {
                classes.take_hints(id, inferred);
            }
            if !classes.is_followed_at_calls(id) {
                classes.procedure(id);
            }
        }
        classes.settle();
        classes
    }

    fn take_hints(&mut self, id: Proc, inferred: &Inferred) {
        self.program.procedures[id].walk(&mut |expr| {
            let values = inferred.own_type_of(expr);
            if values.may_be(OPAQUE) {
                self.opaque_accesses.insert(expr.cell);
                if values.is_or_only(Kinds::SYMBOLIC, Varieties::MAP) {
                    self.map_accesses.insert(expr.cell);
                }
            }
        });
    }

    /// Whether a procedure serves many unrelated values, which it must not put in one class.
    fn is_followed_at_calls(&self, id: Proc) -> bool {
        let is_generic = matches!(
            self.program.procedures[id].derived,
            Some(Derived::Field(_) | Derived::SetField(_) | Derived::Apply)
        );
        is_generic || self.additions.native(id).is_some()
    }

    /// Draws what follows from the loops and accesses, now that it is known which are on maps.
    fn settle(&mut self) {
        for (subject, element) in std::mem::take(&mut self.loops) {
            let class = &self.classes[self.sets.find(subject)];
            let is_node = class.collections.is_empty() && class.uses.contains(Uses::NODE);
            if is_node || class.collections == Varieties::LIST {
                let child = self.child(subject, ANY_INDEX);
                self.unify(child, element);
            }
        }
        for (node, index) in std::mem::take(&mut self.indexings) {
            let class = &self.classes[self.sets.find(node)];
            let is_list = class.collections == Varieties::LIST;
            if is_list || (class.collections.is_empty() && !class.uses.contains(Uses::OPAQUE)) {
                self.mark(index, Uses::INDEX);
            }
        }
    }

    fn procedure(&mut self, id: Proc) {
        let procedure = &self.program.procedures[id];
        self.current = id;
        let result = self.variable(id, None);
        let rules = match &procedure.body {
            Body::Code(code) => return self.flows(code, result),
            Body::Rules(rules) => rules,
        };
        for rule in rules {
            for (parameter, pattern) in parameters(procedure).zip(&rule.patterns) {
                let subject = self.variable(id, Some(parameter));
                self.pattern(pattern, subject);
            }
        }
        for rule in rules {
            if let Some(guard) = &rule.guard {
                self.used(guard, Uses::OTHER);
            }
            self.flows(&rule.result, result);
        }
    }

    /// The demand on a parameter.
    pub fn demand(&mut self, id: Proc, parameter: Local) -> Demand {
        let class = self.variable(id, Some(parameter));
        self.describe(class, &mut Vec::new())
    }

    /// The demand on a class that is a child of those in `above`.
    fn describe(&mut self, class: usize, above: &mut Vec<usize>) -> Demand {
        let class = self.sets.find(class);
        let uses = self.classes[class].uses;
        let is_numeric = uses.intersects(Uses::INDEX | Uses::NUMBER);
        // A demand cannot be recursive, as that on the tail of a list would be.
        if uses.contains(Uses::OTHER) || above.contains(&class) {
            return Demand::Any;
        }
        if !self.classes[class].collections.is_empty() {
            return self.describe_collection(class, above);
        }
        if uses.contains(Uses::NODE) {
            if is_numeric || uses.intersects(Uses::ORDERED | Uses::OPAQUE) {
                return Demand::Any;
            }
            return self.describe_children(class, above);
        }
        if is_numeric && uses.contains(Uses::STRING) {
            return Demand::Any;
        }
        let scalar = if uses.contains(Uses::INDEX) && !uses.contains(Uses::FLOAT) {
            Demand::Integer
        } else if is_numeric {
            Demand::Number
        } else if uses.contains(Uses::ORDERED) {
            Demand::Ordered
        } else {
            return Demand::Any;
        };
        // A child may always be a constant: arrays are often filled with `undefined` at first.
        if uses.contains(Uses::CONSTANT) || !above.is_empty() {
            Demand::OrConstant(scalar.into())
        } else {
            scalar
        }
    }

    fn describe_collection(&mut self, class: usize, above: &mut Vec<usize>) -> Demand {
        let Class {
            uses, collections, ..
        } = self.classes[class];
        let is_nothing_else = (Uses::NODE | Uses::OPAQUE).contains(uses);
        if !is_nothing_else || collections.iter().count() > 1 {
            return Demand::Any;
        }
        let element = match self.describe_children(class, above) {
            Demand::Array(element) if (Varieties::LIST | Varieties::MAP).contains(collections) => {
                element
            }
            _ => Demand::Any.into(),
        };
        Demand::Collection(collections, element)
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
        let demand = if children.contains_key(&ANY_INDEX) {
            Demand::Array(child(ANY_INDEX).into())
        } else {
            let mut fields: Vec<Demand> = (1..WIDEST_RECORD).map(child).collect();
            while fields.last() == Some(&Demand::Any) {
                fields.pop();
            }
            Demand::Record(fields)
        };
        above.pop();
        demand
    }

    fn fresh(&mut self, uses: Uses) -> usize {
        self.classes.push(Class {
            uses,
            ..Class::default()
        });
        self.sets.push()
    }

    /// The class of a variable, or with `None` of the procedure's result.
    fn variable(&mut self, id: Proc, local: Option<Local>) -> usize {
        let procedure = &self.program.procedures[id];
        let next = self.classes.len();
        let class = match local {
            Some(local) if procedure.origin == Origin::Entry && is_parameter(procedure, local) => {
                *self.inputs.entry(&procedure.locals[local]).or_insert(next)
            }
            _ => *self.variables.entry((id, local)).or_insert(next),
        };
        if class == next {
            self.fresh(Uses::empty())
        } else {
            class
        }
    }

    /// Merges two classes, and so those of their children at each index.
    fn unify(&mut self, a: usize, b: usize) {
        let mut pairs = vec![(a, b)];
        while let Some((a, b)) = pairs.pop() {
            let a = self.sets.find(a);
            let b = self.sets.find(b);
            if a == b {
                continue;
            }
            self.sets.attach(b, a);
            let merged = std::mem::take(&mut self.classes[b]);
            let class = &mut self.classes[a];
            class.uses |= merged.uses;
            class.collections |= merged.collections;
            for (index, child) in merged.children {
                let own_child = *class.children.entry(index).or_insert(child);
                pairs.push((own_child, child));
            }
            // An index that is not a literal can reach any child, so they all meet.
            if let Some(&element) = class.children.get(&ANY_INDEX) {
                for child in class.children.split_off(&1).into_values() {
                    pairs.push((element, child));
                }
            }
        }
    }

    /// The class of a child, by its index from 1 or [`ANY_INDEX`].
    fn child(&mut self, node: usize, index: usize) -> usize {
        let key = if index < WIDEST_RECORD {
            index
        } else {
            ANY_INDEX
        };
        // Unifying with a node that has just this child finds the child's class, or adds it.
        let child = self.fresh(Uses::empty());
        let parent = self.fresh(Uses::NODE);
        self.classes[parent].children.insert(key, child);
        self.unify(node, parent);
        child
    }

    fn mark(&mut self, class: usize, uses: Uses) -> usize {
        let class = self.sets.find(class);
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
            Pattern::Constant(literal) => {
                self.mark(subject, self.literal(*literal));
            }
            Pattern::Node(_, children) => {
                for (index, child) in (1..).zip(children) {
                    let class = self.child(subject, index);
                    self.pattern(child, class);
                }
            }
        }
    }

    fn literal(&self, literal: Ground) -> Uses {
        match kind_of_literal(literal, &self.program.data, &self.program.symbols) {
            // An integer may well meet floats, so it demands nothing.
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

    /// The classes of the node and of the child in an access.
    fn indexed(&mut self, node: &Expr, index: &Expr) -> (usize, usize) {
        let index_class = self.value(index);
        let cell = node.cell;
        let node = self.value(node);
        self.indexings.push((node, index_class));
        if self.map_accesses.contains(&cell) {
            self.contents(node, Varieties::MAP);
        } else if self.opaque_accesses.contains(&cell) {
            self.mark(node, Uses::OPAQUE);
        }
        let literal = index.as_int().and_then(|index| index.try_into().ok());
        (node, self.child(node, literal.unwrap_or(ANY_INDEX)))
    }

    fn value(&mut self, expr: &Expr) -> usize {
        let class = self.fresh(Uses::empty());
        match &expr.kind {
            // What a host passes in one call says little of what a global holds from another.
            _ if self.additions.global_read(self.program, expr).is_some() => {}
            _ if let Some((_, value)) = self.additions.global_assignment(self.program, expr) => {
                self.value(value);
            }
            Kind::Call(callee, arguments) if let Some(native) = self.additions.native(*callee) => {
                return self.native(native, arguments, class);
            }
            Kind::Call(callee, arguments) if self.is_followed_at_calls(*callee) => {
                self.used(&arguments[0], Uses::OTHER);
                for argument in &arguments[1..] {
                    self.value(argument);
                }
            }
            Kind::Prim(Prim::Arity, operand) if self.additions.has_opaque_values => {
                self.value(&operand[0]);
            }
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
            Kind::Construct(_, children) => {
                self.mark(class, Uses::BUILT);
                for (index, child) in (1..).zip(children) {
                    let field = self.child(class, index);
                    self.flows(child, field);
                }
            }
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
            Kind::Block(statements) => {
                let mut last = class;
                for statement in statements {
                    last = self.value(statement);
                }
                return last;
            }
            Kind::If(parts) => {
                self.used(&parts[0], Uses::OTHER);
                self.flows(&parts[1], class);
                self.flows(&parts[2], class);
            }
            Kind::And(parts) | Kind::Or(parts) => {
                self.flows(&parts[0], class);
                self.flows(&parts[1], class);
                return self.mark(class, Uses::OTHER);
            }
            Kind::Extern(..)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Break
            | Kind::Stuck => {
                expr.each_part(|part| {
                    self.value(part);
                });
            }
            Kind::Scope(..) | optimiser_forms!() => {
                unreachable!("the tidied tree has no such form")
            }
        }
        class
    }

    /// Marks a class as one of collections, and gives the class of their elements or values.
    fn contents(&mut self, class: usize, variety: Varieties) -> usize {
        let root = self.sets.find(class);
        self.classes[root].collections |= variety;
        self.child(class, ANY_INDEX)
    }

    fn native(&mut self, native: &Native, arguments: &[Expr], result: usize) -> usize {
        let mut classes = Vec::new();
        let mut contents = None;
        for (argument, operand) in arguments.iter().zip(native.takes) {
            let class = self.used(
                argument,
                match operand {
                    Operand::Integer => Uses::INDEX,
                    Operand::Number => Uses::NUMBER,
                    Operand::Text => Uses::STRING,
                    _ => Uses::empty(),
                },
            );
            if let Operand::Only(variety) = operand {
                contents = Some(self.contents(class, *variety));
            }
            classes.push(class);
        }
        match (native.gives, contents) {
            (
                Outcome::Gathered(Varieties::ARRAY)
                | Outcome::Mapped
                | Outcome::Values
                | Outcome::Items,
                _,
            ) => {
                self.mark(result, Uses::BUILT | Uses::NODE);
            }
            (Outcome::Gathered(variety) | Outcome::Paired(variety), _) => {
                self.contents(result, variety);
            }
            (Outcome::Pushed, Some(contents)) => {
                self.unify(contents, classes[classes.len() - 1]);
                return classes[0];
            }
            (Outcome::Value, Some(contents)) => {
                self.unify(contents, classes[classes.len() - 1]);
                return contents;
            }
            (Outcome::Element, Some(contents)) => return contents,
            (Outcome::Element, None) => self.loops.push((classes[0], result)),
            (Outcome::Permuted, _) => return classes[0],
            (Outcome::Boolean, _) => return self.mark(result, Uses::OTHER),
            (Outcome::Float, _) => return self.mark(result, Uses::FLOAT),
            (Outcome::String | Outcome::Line, _) => return self.mark(result, Uses::STRING),
            _ => {}
        }
        result
    }

    fn sized(&mut self, node: usize, parts: &[Expr]) {
        self.mark(node, Uses::BUILT);
        self.used(&parts[0], Uses::INDEX);
        let element = self.child(node, ANY_INDEX);
        for child in &parts[1..] {
            self.flows(child, element);
        }
    }

    fn prim(&mut self, prim: Prim, operands: &[Expr], result: usize) -> usize {
        match (prim, operands) {
            (Prim::Arg, [index, node]) => return self.indexed(node, index).1,
            (Prim::Replace | Prim::DReplace, [index, child, node]) => {
                let (node, field) = self.indexed(node, index);
                self.flows(child, field);
                return node;
            }
            _ => {}
        }
        let (uses, meeting) = usage(prim, operands);
        let classes: Vec<usize> = operands
            .iter()
            .map(|operand| self.used(operand, uses))
            .collect();
        if !matches!(meeting, Meeting::Apart(_)) {
            for &class in &classes {
                self.unify(classes[0], class);
            }
        }
        match meeting {
            Meeting::All => classes[0],
            Meeting::Operands => self.mark(result, Uses::OTHER),
            Meeting::Apart(result_uses) => self.mark(result, result_uses),
        }
    }
}

/// Which of a primitive's operands and result are put in one class.
enum Meeting {
    All,
    /// The operands, which it compares.
    Operands,
    /// None. The result has these uses.
    Apart(Uses),
}

/// What a primitive suggests of its operands. This is a guess at what the author means, and so is
/// not what the table says that it takes: `x < 0` would take a string, and `arity(t)` any term.
fn usage(prim: Prim, operands: &[Expr]) -> (Uses, Meeting) {
    use Meeting::{All, Apart, Operands};
    use Prim::*;
    match prim {
        Add | Subtract | Multiply | Divide | Modulo | Power | Negate | Abs | Min | Max => {
            (Uses::NUMBER, All)
        }
        BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => (Uses::INDEX, All),
        Copy | Print | Afresh => (Uses::empty(), All),
        Floor | Ceil | CeilDivide => (Uses::NUMBER, Apart(Uses::empty())),
        Sqrt | Sin | Cos | Exp | Log => (Uses::NUMBER, Apart(Uses::FLOAT)),
        Less | LessEqual | Greater | GreaterEqual => {
            let has_integer = operands.iter().any(|operand| operand.as_int().is_some());
            let uses = if has_integer {
                Uses::NUMBER
            } else {
                Uses::ORDERED
            };
            (uses, Operands)
        }
        Equal | NotEqual | Eq | EqualNode => (Uses::empty(), Operands),
        IsFinite => (Uses::empty(), Apart(Uses::OTHER)),
        Arity => (Uses::NODE, Apart(Uses::empty())),
        StringLength => (Uses::STRING, Apart(Uses::empty())),
        StringConcat => (Uses::STRING, All),
        StringShow | StringOfCodes => (Uses::empty(), Apart(Uses::STRING)),
        Tan | Atan2 | Log2 => (Uses::NUMBER, Apart(Uses::FLOAT)),
        Write | WriteError => (Uses::empty(), All),
        StringWords | StringLines | StringSplit => (Uses::STRING, Apart(Uses::NODE | Uses::BUILT)),
        // This demands nothing, which is safe for any primitive.
        _ => (Uses::OTHER, Apart(Uses::OTHER)),
    }
}
