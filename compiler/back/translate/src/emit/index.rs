//! `x[i]` and `x[i] ← t`.
//!
//! One that is known to be in range is the target's own indexing, and any other a call. A call is
//! too slow for a loop, so there the number of children is kept in a variable, and only the ends
//! that could be passed are tested: `x[i - 1] if i <= len_x else ERROR`.

use itgl_program::{Expr, Interval, Kind, Kinds, Local};
use itgl_runtime::{Prim, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::Emitter;
use crate::Language;
use crate::code::{Code, Form, Statement};
use crate::infer::{OPAQUE, Risk, Type, Varieties};
use crate::tree::{as_local, is_parameter, is_small_and_all, split_offset};

/// The most parts that an index may have and still be written twice, in a test and in the access.
const LARGEST_TESTED_INDEX: usize = 5;

/// The node and the index of an access.
fn parts(access: &Expr) -> Option<(&Expr, &Expr)> {
    match &access.kind {
        Kind::Prim(Prim::Arg, operands) => Some((&operands[1], &operands[0])),
        Kind::Store(parts) => Some((&parts[0], &parts[1])),
        _ => None,
    }
}

/// The accesses and assignments of a procedure, each with the number of loops around it.
#[derive(Default)]
struct LoopDepths<'a> {
    accesses: Vec<(&'a Expr, usize)>,
    /// The deepest assignment of each variable.
    assigned: FxHashMap<Local, usize>,
}

impl<'a> LoopDepths<'a> {
    fn add(&mut self, expr: &'a Expr, depth: usize) {
        if let Kind::Assign(local, _) = expr.kind {
            let deepest = self.assigned.entry(local).or_default();
            *deepest = depth.max(*deepest);
        }
        if parts(expr).is_some() {
            self.accesses.push((expr, depth));
        }
        let inner = depth + usize::from(expr.is_loop());
        expr.each_part(|part| self.add(part, inner));
    }
}

/// How an access is written.
enum Indexing {
    Plain,
    /// With tests, against this variable for the number of children.
    Tested(String),
    /// As the target's access to a map.
    Keyed,
    Call,
}

impl Indexing {
    /// The part of an index that is evaluated, and a literal that is folded into the code around
    /// it.
    fn split<'e>(&self, index: &'e Expr) -> (&'e Expr, i128) {
        match self {
            Indexing::Plain | Indexing::Tested(_) => split_offset(index),
            Indexing::Keyed | Indexing::Call => (index, 0),
        }
    }
}

impl<'a> Emitter<'a, '_> {
    /// Gives a variable for its number of children to each one that is indexed in a deeper loop
    /// than any that assigns it.
    pub(super) fn choose_lengths(&mut self) {
        let mut depths = LoopDepths::default();
        for code in self.procedure.code() {
            depths.add(code, 0);
        }
        for (access, depth) in depths.accesses {
            let (node, _) = parts(access).expect("it is an access");
            let Some(local) = as_local(node) else {
                continue;
            };
            let is_invariant = depth > depths.assigned.get(&local).copied().unwrap_or(0);
            if is_invariant
                && !self.type_of(node).may_be(OPAQUE)
                && self.variables.slots[local].length.is_none()
                && !matches!(self.indexing(access), Indexing::Plain)
                && self.can_be_tested(access)
            {
                self.add_length(local);
            }
        }
    }

    fn add_length(&mut self, local: Local) {
        let wanted = format!("len_{}", self.variables.slots[local].name);
        let name = self.variables.claim(&wanted, self.cx);
        let slot = &mut self.variables.slots[local];
        // The length is assigned wherever the node is.
        let starts_set = slot.starts_undefined || is_parameter(self.procedure, local);
        let is_constant = slot.assignments + usize::from(starts_set) == 1 && !slot.is_matched;
        slot.length = Some(name.clone());
        self.variables.declare_later(&name, Form::Int, is_constant);
    }

    /// Brings the number of a variable's children up to date.
    pub(super) fn measure(&mut self, local: Local) {
        let slot = &self.variables.slots[local];
        let Some(length) = slot.length.clone() else {
            return;
        };
        let name = if self.has_len(slot.values()) {
            "len"
        } else {
            "length_of"
        };
        let node = self.convert(self.local(local), Form::Term);
        let value = self.helper(name, &[node], Form::Int);
        self.out.push(Statement::Assign(length, value.text));
    }

    /// Whether Python's `len` gives the number of children of such values.
    fn has_len(&self, values: Type) -> bool {
        self.language() == Language::Python
            && values.is(Kinds::NODE | Kinds::EMPTY | Kinds::SYMBOLIC)
    }

    /// Whether the index is cheap to write twice, and the target can test it.
    fn can_be_tested(&self, access: &Expr) -> bool {
        use Prim::{Add, Divide, Modulo, Multiply, Subtract};
        let (_, index) = parts(access).expect("it is an access");
        let is_cheap = is_small_and_all(index, LARGEST_TESTED_INDEX, |part| {
            part.is_trivial()
                || matches!(
                    part.kind,
                    Kind::Prim(Add | Subtract | Multiply | Divide | Modulo, _)
                )
        });
        // The other targets can test any index with a call of `is_index`.
        let is_testable = self.language() != Language::Python || self.is_comparable(index);
        is_cheap && is_testable && !self.needs_cache_table(access)
    }

    /// Whether an index is an integer, or else fails the target's own comparisons.
    pub(super) fn is_comparable(&self, index: &Expr) -> bool {
        let (base, _) = split_offset(index);
        [self.type_of(index), self.type_of(base)]
            .iter()
            .all(|values| match self.language() {
                Language::Python => values.is_inert_or(Kinds::INT),
                Language::JavaScript => values.is(Kinds::INT),
                Language::C => values.is_plain_int(),
            })
    }

    /// Whether an access is a replacement of which the cache table has to be told.
    fn needs_cache_table(&self, access: &Expr) -> bool {
        matches!(access.kind, Kind::Store(_)) && self.cx.program.policy.caches()
    }

    fn indexing(&self, access: &Expr) -> Indexing {
        let (node, index) = parts(access).expect("it is an access");
        if self.type_of(node).may_be(OPAQUE) {
            return self.indexing_of_collection(access);
        }
        let is_in_range =
            self.risk(access) == Risk::default() && self.type_of(index).is(Kinds::INT);
        if is_in_range && !self.needs_cache_table(access) {
            return Indexing::Plain;
        }
        let Some(local) = as_local(node) else {
            return Indexing::Call;
        };
        if self.is_in_call || !self.can_be_tested(access) {
            return Indexing::Call;
        }
        match &self.variables.slots[local].length {
            Some(length) => Indexing::Tested(length.clone()),
            None if self.is_len_worth_it(self.type_of(node)) => {
                Indexing::Tested(format!("len({})", self.local(local).text))
            }
            None => Indexing::Call,
        }
    }

    fn indexing_of_collection(&self, access: &Expr) -> Indexing {
        let (node, index) = parts(access).expect("it is an access");
        let values = self.type_of(node);
        if values.is_only(Varieties::MAP) && self.is_plain_key(self.type_of(index)) {
            return Indexing::Keyed;
        }
        let Some(local) = as_local(node) else {
            return Indexing::Call;
        };
        if self.is_in_call || !self.cx.effects.loops(self.id) || !self.can_be_tested(access) {
            return Indexing::Call;
        }
        // A list grows, so its length is not kept in a variable.
        let name = self.local(local).text;
        let nodes = Kinds::NODE | Kinds::EMPTY;
        match self.language() {
            Language::Python if values.is_or_only(nodes | Kinds::SYMBOLIC, Varieties::LIST) => {
                Indexing::Tested(format!("len({name})"))
            }
            Language::JavaScript
                if values.is_or_only(nodes, Varieties::LIST) && !self.cx.additions.has_queues =>
            {
                Indexing::Tested(format!("{name}.length"))
            }
            _ => Indexing::Call,
        }
    }

    /// Whether to test with Python's `len`, which is quicker than a call but longer to read.
    fn is_len_worth_it(&self, values: Type) -> bool {
        self.cx.effects.loops(self.id) && self.has_len(values)
    }

    /// Whether `base + offset` is within the ends that are at risk.
    pub(super) fn in_range(
        &self,
        access: &Expr,
        risk: Risk,
        base: &Code,
        offset: i128,
        length: String,
    ) -> Code {
        let (_, index) = parts(access).expect("it is an access");
        let length = Code::atom(length, Form::Int);
        if !self.is_comparable(index) {
            return self.in_range_by_call(base, offset, length);
        }
        let base = self.convert(base.clone(), Form::Int);
        let above = Code::compare(&base, ">", &Code::integer(-offset));
        let below = if let Ok(literal) = base.text.parse::<i128>() {
            Code::compare(&length, ">=", &Code::integer(literal + offset))
        } else if offset == 1 {
            Code::compare(&base, "<", &length)
        } else {
            // The sum is on this side, since JavaScript cannot add a number to a large integer.
            Code::compare(&base, "<=", &length.plus(-offset))
        };
        if !risk.too_high {
            return above;
        }
        if !risk.too_low {
            return below;
        }
        // Python can say `0 < i <= len_x`.
        let can_chain = self.language() == Language::Python
            && below.text.ends_with(&length.text)
            && offset <= 1;
        if can_chain {
            Code {
                text: format!("{} < {}", -offset, below.text),
                ..below
            }
        } else {
            self.joined(&above, &below, true)
        }
    }

    fn in_range_by_call(&self, base: &Code, offset: i128, length: Code) -> Code {
        let mut index = self.convert(base.clone(), Form::Term);
        if offset != 0 {
            let name = if offset < 0 { "subtract" } else { "add" };
            let distance = self.convert(Code::integer(offset.abs()), Form::Term);
            index = self.helper(name, &[index, distance], Form::Term);
        }
        self.helper("is_index", &[index, length], Form::Bool)
    }

    /// The target's own indexing, which counts from 0.
    fn child(&self, node: Code, base: Code, offset: i128) -> Code {
        let node = self.convert(node, Form::Term);
        let position = self.convert(base, Form::Int).plus(offset - 1);
        self.cx.target.child(&node, &position)
    }

    /// A call of `at` or `put`. C has a second version of each, for an index that is an `int64_t`.
    fn access_by_call(&self, name: &str, arguments: Vec<Code>) -> Code {
        if self.language() != Language::C || arguments[1].form != Form::Int {
            return self.helper(name, &self.as_terms(arguments), Form::Term);
        }
        let index = arguments[1].clone();
        let mut arguments = self.as_terms(arguments);
        arguments[1] = index;
        self.helper(&format!("{name}_index"), &arguments, Form::Term)
    }

    pub(super) fn read(&mut self, access: &'a Expr) -> Code {
        let (node, index) = parts(access).expect("it is an access");
        let indexing = self.indexing(access);
        let (base, offset) = indexing.split(index);
        // An access inside the operands keeps its own test.
        let guards = self.guards.take();
        let codes = self.operands([base, node], false);
        let [base, node] = codes.try_into().expect("there are two");
        self.guards = guards;
        let length = match indexing {
            Indexing::Call => return self.access_by_call("at", vec![node, base]),
            Indexing::Plain => return self.child(node, base, offset),
            Indexing::Keyed => return self.read_map(node, base),
            Indexing::Tested(length) => length,
        };
        let test = self.in_range(access, self.risk(access), &base, offset, length);
        let child = self.child(node, base, offset);
        let Some(guards) = &mut self.guards else {
            return self
                .cx
                .target
                .conditional(&test, &child, &self.immediate(Value::ERROR));
        };
        // `i < len_x` makes `i <= len_x` needless.
        let implies_test = |known: &Code| {
            known.text == test.text || known.text.replacen(" < ", " <= ", 1) == test.text
        };
        if !guards.iter().any(implies_test) {
            guards.push(test);
        }
        child
    }

    pub(super) fn store(&mut self, access: &'a Expr, [node, index, child]: &'a [Expr; 3]) {
        let indexing = self.indexing(access);
        let (base, offset) = indexing.split(index);
        let codes = self.operands([node, base, child], matches!(indexing, Indexing::Call));
        let [node, base, mut value] = codes.try_into().expect("there are three");
        let test = match indexing {
            Indexing::Call => {
                self.say(self.access_by_call("put", vec![node, base, value]).text);
                return;
            }
            Indexing::Keyed => return self.out.push(self.store_in_map(node, base, value)),
            Indexing::Plain => None,
            Indexing::Tested(length) => {
                Some(self.in_range(access, self.risk(access), &base, offset, length))
            }
        };
        // The new child's effect happens even if the index is out of range.
        if test.is_some() && self.has_effect(child) {
            value = self.keep(value);
        }
        let place = self.child(node, base, offset);
        let value = self.convert(value, Form::Term);
        let store = Statement::Simple(format!("{} = {}", place.text, value.text));
        self.out.push(match test {
            Some(test) => Statement::when(test.text, vec![store]),
            None => store,
        });
    }

    /// In Python, emits `x ← t[1]; y ← t[2]; …` as one statement. Gives the number of assignments
    /// taken.
    pub(super) fn unpack(&mut self, assignments: &[(Local, &'a Expr)], span: Span) -> usize {
        if self.language() != Language::Python {
            return 0;
        }
        let Some((node, targets)) = unpacked(assignments) else {
            return 0;
        };
        self.out.extend(self.comments.before(span));
        let mut value = self.value(node);
        let known = self.type_of(node);
        let count = targets.len() as i128;
        // Python wants just as many children as there are targets.
        let is_exact = known.is(Kinds::NODE) && known.arity == Interval::only(count);
        if !is_exact {
            let count = Code::integer(count);
            let padded = self.helper(
                "first_children",
                &[value.clone(), count.clone()],
                Form::Term,
            );
            value = if self.is_len_worth_it(known) {
                let length = Code::call("len", std::slice::from_ref(&value), Form::Int);
                self.cx
                    .target
                    .conditional(&Code::compare(&length, "==", &count), &value, &padded)
            } else {
                padded
            };
        }
        let names: Vec<String> = targets
            .iter()
            .map(|&target| self.local(target).text)
            .collect();
        self.say(format!("{} = {}", names.join(", "), value.text));
        for &target in &targets {
            self.measure(target);
        }
        targets.len()
    }
}

/// The variable whose children the first assignments take in order, and their targets, if there
/// are at least two.
fn unpacked<'e>(assignments: &[(Local, &'e Expr)]) -> Option<(&'e Expr, Vec<Local>)> {
    let (_, first) = assignments.first()?;
    let (node, _) = parts(first)?;
    let source = as_local(node)?;
    let mut targets = Vec::new();
    for (position, &(target, value)) in (1..).zip(assignments) {
        let Kind::Prim(Prim::Arg, operands) = &value.kind else {
            break;
        };
        let is_next_child =
            operands[0].as_int() == Some(position) && as_local(&operands[1]) == Some(source);
        // Once the variable itself is assigned, the later children are those of another node.
        if !is_next_child || target == source {
            break;
        }
        targets.push(target);
    }
    (targets.len() >= 2).then_some((node, targets))
}
