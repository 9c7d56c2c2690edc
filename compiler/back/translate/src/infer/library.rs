//! The transfer functions of fields, collections and the library functions that are support code.
//!
//! Each call is followed by itself, so two lists are told apart by where they were made. A map's or
//! a set's keys and a heap's priorities are its site's *keys*, and all else that it holds is its one
//! child.

use itgl_program::{Body, Derived, Expr, Interval, Kinds, Pattern, Proc, Program};
use itgl_runtime::Symbol;

use super::heap::Source;
use super::run::Run;
use super::types::{ARITIES, MOST_CHILDREN, OPAQUE};
use super::{Type, Varieties};
use crate::natives::{Native, Operand, Outcome};

/// Whether a library function is sure not to fail for such an operand.
pub fn fits(values: Type, operand: Operand) -> bool {
    match operand {
        Operand::Term | Operand::Key | Operand::Callable(_) => true,
        Operand::Integer => values.is(Kinds::INT),
        Operand::Number => values.is(Kinds::NUMBER),
        Operand::Text => values.is(Kinds::STRING),
        Operand::Only(variety) => values.is_only(variety),
        Operand::Iterable => {
            let kinds = Kinds::NODE | Kinds::EMPTY | Kinds::STRING;
            values.is_or_only(kinds, Varieties::ITERABLE)
        }
        Operand::Sequence => values.is_or_only(Kinds::NODE | Kinds::EMPTY, Varieties::LIST),
    }
}

/// The constructors that have the field which a procedure reads or replaces, each with its position.
fn positions(program: &Program, accessor: Proc, field: &str) -> Vec<(Symbol, i128)> {
    let Body::Rules(rules) = &program.procedures[accessor].body else {
        unreachable!("it has a rule for each constructor");
    };
    let mut found = Vec::new();
    for rule in rules {
        if let Pattern::Node(symbol, _) = rule.patterns[0]
            && let Some(offset) = program
                .symbols
                .fields(symbol)
                .iter()
                .position(|it| it == field)
        {
            found.push((symbol, offset as i128 + 1));
        }
    }
    found
}

impl Run<'_> {
    /// What a call gives, if it is one that is not emitted as a call of the callee's own code.
    pub(super) fn call_in_place(
        &mut self,
        call: &Expr,
        callee: Proc,
        arguments: &[Expr],
        operands: &[Type],
    ) -> Option<Type> {
        if let Some(native) = self.additions.native(callee) {
            let value = self.native(call, native, arguments, operands);
            let mut pairs = operands.iter().zip(native.takes);
            let do_all_fit = pairs.all(|(&values, &operand)| fits(values, operand));
            return Some(value.or_error(!do_all_fit || self.is_partial(native, operands)));
        }
        match &self.program.procedures[callee].derived {
            _ if !self.additions.any => None,
            Some(Derived::Field(name)) => {
                let positions = positions(self.program, callee, name);
                Some(self.field(operands[0], &positions))
            }
            Some(Derived::SetField(name)) => {
                for (symbol, position) in positions(self.program, callee, name) {
                    let node = self.heap.of_symbol(operands[0], symbol);
                    self.heap.write(node, Interval::only(position), operands[1]);
                }
                Some(Type::UNDEFINED.or_error(true))
            }
            // The call of the library function has followed those of its callback.
            Some(Derived::Apply) if self.is_in_library() => Some(Type::ANY),
            Some(Derived::Apply) => Some(self.apply(callee, operands)),
            Some(Derived::Anonymous { .. }) | None => None,
        }
    }

    pub(super) fn is_in_library(&self) -> bool {
        self.additions
            .is_library_text(&self.program.procedures[self.current])
    }

    fn field(&mut self, node: Type, positions: &[(Symbol, i128)]) -> Type {
        let symbols: Vec<Symbol> = positions.iter().map(|&(symbol, _)| symbol).collect();
        let is_there = node.is(Kinds::NODE)
            && !self.program.policy.caches()
            && self.heap.is_among(node, &symbols);
        let mut value = Type::NONE.or_error(!is_there);
        for &(symbol, position) in positions {
            let node = self.heap.of_symbol(node, symbol);
            value = value.join(self.child(node, Interval::only(position)));
        }
        value
    }

    /// `?f(…)`, where `f` is the first operand. A host may pass a function of its own.
    fn apply(&mut self, apply: Proc, operands: &[Type]) -> Type {
        let value = self.call(apply, operands);
        if operands[0].varieties.contains(Varieties::PROCEDURE) && self.has_host {
            value.join(super::heap::Heap::unchecked())
        } else {
            value
        }
    }

    fn native(
        &mut self,
        call: &Expr,
        native: &Native,
        arguments: &[Expr],
        operands: &[Type],
    ) -> Type {
        let first = operands.first().copied().unwrap_or(Type::NONE);
        let last = operands.last().copied().unwrap_or(Type::NONE);
        let whole = Source::Place(call.cell);
        let mut results = Type::NONE;
        if let Some((position, arity)) = native.callback() {
            let elements = vec![self.elements(first); arity];
            results = self.call_back(&arguments[position], operands[position], &elements);
        }
        let count = Type::integers(Interval::between(0, MOST_CHILDREN));
        if native.sorts_by_callback()
            && let Some(sort) = self.additions.sort
        {
            let slots = self.container(
                Source::Part(call.cell),
                Varieties::ARRAY,
                Type::NONE,
                Type::ANY,
            );
            self.call(sort, &[slots, count, Type::ANY]);
        }
        match native.gives {
            Outcome::Boolean => Type::of(Kinds::BOOL),
            Outcome::Count => count,
            Outcome::Whole => Type::of(Kinds::INT),
            Outcome::Float => Type::of(Kinds::FLOAT),
            Outcome::String => Type::of(Kinds::STRING),
            Outcome::Line => Type::of(Kinds::STRING | Kinds::CONSTANT),
            Outcome::Permuted => {
                let elements = self.child(first, Interval::ALL);
                self.heap.write(first, Interval::ALL, elements);
                first
            }
            Outcome::Gathered(variety) => {
                let mut elements = Type::NONE;
                for (&values, operand) in operands.iter().zip(native.takes) {
                    if matches!(operand, Operand::Iterable | Operand::Only(_)) {
                        elements = elements.join(self.elements(values));
                    }
                }
                if variety == Varieties::SET {
                    self.container(whole, variety, elements, Type::NONE)
                } else {
                    self.container(whole, variety, Type::NONE, elements)
                }
            }
            Outcome::Paired(variety) => {
                let pairs = self.elements(first);
                let keys = self.child(pairs, Interval::only(1));
                let values = self.child(pairs, Interval::only(2));
                self.container(whole, variety, keys, values)
            }
            Outcome::Mapped => self.container(whole, Varieties::ARRAY, Type::NONE, results),
            Outcome::Pushed => {
                let collection = first.keep(OPAQUE);
                if let &[_, priority, _] = operands {
                    self.heap.write_key(collection, priority);
                }
                self.heap.write(collection, Interval::ALL, last);
                collection
            }
            Outcome::Added => {
                self.heap.write_key(first, last);
                Type::of(Kinds::BOOL)
            }
            Outcome::Element => self.elements(first),
            Outcome::Value => self.child(first, Interval::ALL).join(last),
            Outcome::Values => {
                let values = self.child(first, Interval::ALL);
                self.container(whole, Varieties::ARRAY, Type::NONE, values)
            }
            Outcome::Item => self.item(call, first),
            Outcome::Items => {
                let item = self.item(call, first);
                self.container(whole, Varieties::ARRAY, Type::NONE, item)
            }
            Outcome::Anything => Type::ANY,
        }
    }

    /// Whether a library function can fail on these operands, which are of the right kinds.
    fn is_partial(&mut self, native: &Native, operands: &[Type]) -> bool {
        let has_order = |priority: Type| priority.is(Kinds::NUMBER | Kinds::STRING);
        match (native.name, operands) {
            ("internal.contains", [part, whole]) => {
                whole.may_be(Kinds::STRING) && !part.is(Kinds::STRING)
            }
            ("internal.format", [value, .., digits]) => {
                !value.is(Kinds::NUMBER) && !digits.range.is_at_most(-1)
            }
            ("map.of" | "map.of_nodes" | "heap.of", &[whole]) => {
                let pairs = self.elements(whole);
                let are_pairs = pairs.is(Kinds::NODE)
                    && pairs.arity.is_within(Interval::only(2))
                    && self.heap.is_among(pairs, &[Symbol::TUPLE, Symbol::ARRAY]);
                let priorities = self.child(pairs, Interval::only(1));
                !are_pairs || (native.name == "heap.of" && !has_order(priorities))
            }
            _ => native.is_partial,
        }
    }

    /// What a procedure gives when a library function calls it with these arguments.
    fn call_back(&mut self, callee: &Expr, values: Type, arguments: &[Type]) -> Type {
        if arguments.iter().any(|argument| argument.is_empty()) {
            return Type::NONE;
        }
        match self.program.as_closure(callee) {
            Some(closure) if self.additions.is_callback(closure.code) => {
                let mut operands: Vec<Type> =
                    closure.held.iter().map(|it| self.found(it)).collect();
                operands.extend(arguments);
                self.call(closure.code, &operands)
            }
            _ => {
                let apply = self.additions.apply(arguments.len());
                self.apply(apply, &[&[values], arguments].concat())
            }
        }
    }

    /// What `for` can get from such values.
    fn elements(&mut self, values: Type) -> Type {
        let mut elements = values.keep(Kinds::STRING);
        if values.may_be(Kinds::NODE) || values.varieties.contains(Varieties::LIST) {
            elements = elements.join(self.child(values, Interval::ALL));
        }
        if values.varieties.intersects(Varieties::MAP | Varieties::SET) {
            elements = elements.join(self.keys(values));
        }
        elements
    }

    fn keys(&mut self, collection: Type) -> Type {
        if self.program.policy.caches() {
            Type::ANY
        } else {
            self.heap.read_key(collection, self.current)
        }
    }

    /// A new array or collection.
    fn container(&mut self, source: Source, variety: Varieties, keys: Type, values: Type) -> Type {
        let sites = self.heap.site(source, &[values]);
        if variety == Varieties::ARRAY {
            let array = Type {
                varieties: variety,
                arity: ARITIES,
                sites,
                ..Type::of(Kinds::NODE)
            };
            return array.join(Type::of(Kinds::EMPTY));
        }
        let collection = Type {
            varieties: variety,
            sites,
            ..Type::of(OPAQUE)
        };
        self.heap.write_key(collection, keys);
        collection
    }

    /// A new pair of a key and a value of a collection.
    fn item(&mut self, call: &Expr, collection: Type) -> Type {
        let children = [self.keys(collection), self.child(collection, Interval::ALL)];
        Type {
            varieties: Varieties::OTHER_NODE,
            arity: Interval::only(2),
            sites: self
                .heap
                .site(Source::Sized(Symbol::TUPLE, call.cell), &children),
            ..Type::of(Kinds::NODE)
        }
    }
}
