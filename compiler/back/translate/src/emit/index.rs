//! `x[i]` and `x[i] ← t`.
//!
//! One that is known to be in range is the target's own indexing, and any other a call. A call is too
//! slow for a loop, so there the number of children is kept in a variable, and only the ends that
//! could be passed are tested: `x[i - 1] if i <= len_x else ERROR`.

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Prim, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::Emitter;
use crate::Language;
use crate::code::{Code, Form, Level, Statement};
use crate::infer::{Kinds, Risk, Type, as_local, split_offset};
use crate::target::Variable;
use crate::target::python::INERT;

/// The node and the index of an access.
fn parts(access: &Expr) -> Option<(&Expr, &Expr)> {
    match &access.kind {
        Kind::Prim(Prim::Arg, operands) => Some((&operands[1], &operands[0])),
        Kind::Store(parts) => Some((&parts[0], &parts[1])),
        _ => None,
    }
}

/// How an access is written.
enum Way {
    Plain,
    /// With tests, against this variable for the number of children.
    Tested(String),
    Call,
}

impl<'a> Emitter<'a, '_> {
    /// Gives a variable for its number of children to each one that a loop indexes and does not assign.
    pub(super) fn choose_lengths(&mut self) {
        fn survey<'e>(
            expr: &'e Expr,
            depth: usize,
            assigned: &mut FxHashMap<Local, usize>,
            accesses: &mut Vec<(&'e Expr, usize)>,
        ) {
            if let Kind::Assign(local, _) = expr.kind {
                assigned
                    .entry(local)
                    .and_modify(|deepest| *deepest = depth.max(*deepest))
                    .or_insert(depth);
            }
            accesses.extend(parts(expr).map(|_| (expr, depth)));
            expr.each_part(|part| {
                survey(
                    part,
                    depth + usize::from(expr.is_loop()),
                    assigned,
                    accesses,
                )
            });
        }
        let (mut assigned, mut accesses) = (FxHashMap::default(), Vec::new());
        self.procedure
            .code()
            .for_each(|code| survey(code, 0, &mut assigned, &mut accesses));
        for (access, depth) in accesses {
            if let Some(local) = parts(access).and_then(|it| as_local(it.0))
                && depth > assigned.get(&local).copied().unwrap_or(0)
                && self.variables.slots[local].length.is_none()
                && !matches!(self.way(access), Way::Plain)
                && self.can_be_tested(access)
            {
                let name = format!("len_{}", self.variables.slots[local].name);
                let name = self.variables.claim(&name, self.cx);
                let slot = &mut self.variables.slots[local];
                let starts_set =
                    slot.starts_undefined || (local.as_u32() as usize) < self.procedure.arity;
                let is_constant =
                    slot.assignments + usize::from(starts_set) == 1 && !slot.is_matched;
                slot.length = Some(name.clone());
                self.variables.undeclared.push(Variable {
                    name,
                    form: Form::Int,
                    is_constant,
                });
            }
        }
    }

    /// Brings the number of a variable's children up to date.
    pub(super) fn measure(&mut self, local: Local) {
        if let Some(length) = self.variables.slots[local].length.clone() {
            let name = if self.has_len(self.variables.slots[local].values()) {
                "len"
            } else {
                "length_of"
            };
            let value = self.helper(
                name,
                &[self.convert(self.local(local), Form::Term)],
                Form::Int,
            );
            self.out.push(Statement::Assign(length, value.text));
        }
    }

    /// Whether Python's `len` gives the number of children of such values.
    fn has_len(&self, values: Type) -> bool {
        self.language() == Language::Python
            && values.is(Kinds::PARENT | Kinds::EMPTY | Kinds::SYMBOLIC)
    }

    /// Whether the index is cheap to write twice, and the target can test it.
    fn can_be_tested(&self, access: &Expr) -> bool {
        let (_, index) = parts(access).expect("it is an access");
        let mut left = 6_usize;
        let is_costly = index.any(&mut |part| {
            left = left.saturating_sub(1);
            let is_arithmetic = matches!(
                part.kind,
                Kind::Prim(
                    Prim::Add | Prim::Subtract | Prim::Multiply | Prim::Divide | Prim::Modulo,
                    _
                )
            );
            left == 0 || !(part.is_at_hand() || is_arithmetic)
        });
        (self.language() != Language::Python || self.is_comparable(index))
            && !is_costly
            && !self.needs_table(access)
    }

    /// Whether an index is an integer, or else fails the target's own comparisons.
    pub(super) fn is_comparable(&self, index: &Expr) -> bool {
        [index, split_offset(index).0]
            .iter()
            .map(|it| self.type_of(it))
            .all(|it| match self.language() {
                Language::Python => it.is(Kinds::INT | INERT),
                Language::JavaScript => it.is(Kinds::INT),
                Language::C => it.is_plain_int(),
            })
    }

    fn needs_table(&self, access: &Expr) -> bool {
        matches!(access.kind, Kind::Store(_)) && self.cx.program.policy.caches()
    }

    fn way(&self, access: &Expr) -> Way {
        let (node, index) = parts(access).expect("it is an access");
        let length = as_local(node).and_then(|local| self.variables.slots[local].length.clone());
        if self.risk(access) == Risk::default()
            && self.type_of(index).is(Kinds::INT)
            && !self.needs_table(access)
        {
            return Way::Plain;
        }
        let is_hot = self.cx.effects.loops(self.id) && self.has_len(self.type_of(node));
        let length = length.or_else(|| {
            Some(format!(
                "len({})",
                self.local(as_local(node).filter(|_| is_hot)?).text
            ))
        });
        length
            .filter(|_| !self.is_in_call && self.can_be_tested(access))
            .map_or(Way::Call, Way::Tested)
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
        let length = Code::atom(length, Form::Int);
        let number = |n: i128| Code::atom(n.to_string(), Form::Int);
        if !parts(access).is_some_and(|it| self.is_comparable(it.1)) {
            let [base, more] =
                [base.clone(), number(offset.abs())].map(|it| self.convert(it, Form::Term));
            let sum = if offset < 0 { "subtract" } else { "add" };
            let index = if offset == 0 {
                base
            } else {
                self.helper(sum, &[base, more], Form::Term)
            };
            return self.helper("is_index", &[index, length], Form::Bool);
        }
        let base = self.convert(base.clone(), Form::Int);
        let compare =
            |a: &Code, sign, b: &Code| Code::infix(a, sign, b, Level::Compare, Form::Bool);
        let above = compare(&base, ">", &number(-offset));
        let below = match offset {
            _ if let Ok(literal) = base.text.parse::<i128>() => {
                compare(&length, ">=", &number(literal + offset))
            }
            1 => compare(&base, "<", &length),
            // The sum is on this side, since JavaScript cannot add a number to a large integer.
            _ => compare(&base, "<=", &length.plus(-offset)),
        };
        match (risk.too_low, risk.too_high) {
            (_, false) => above,
            (false, true) => below,
            _ if self.language() != Language::Python
                || !below.text.ends_with(&length.text)
                || offset > 1 =>
            {
                self.joined(&above, &below, true)
            }
            _ => Code {
                text: format!("{} < {}", -offset, below.text),
                ..below
            },
        }
    }

    fn child(&self, node: Code, base: Code, offset: i128) -> Code {
        self.cx.target.child(
            &self.convert(node, Form::Term),
            &self.convert(base, Form::Int).plus(offset - 1),
        )
    }

    /// A call of `at` or `put`.
    fn access_by_call(&self, name: &str, arguments: Vec<Code>) -> Code {
        let is_native = self.language() == Language::C && arguments[1].form == Form::Int;
        let forms = [
            Form::Term,
            if is_native { Form::Int } else { Form::Term },
            Form::Term,
        ];
        let arguments: Vec<Code> = arguments
            .into_iter()
            .zip(forms)
            .map(|(code, form)| self.convert(code, form))
            .collect();
        self.helper(
            &format!("{name}{}", if is_native { "_index" } else { "" }),
            &arguments,
            Form::Term,
        )
    }

    pub(super) fn read(&mut self, access: &'a Expr) -> Code {
        let ((node, index), way) = (parts(access).expect("it is an access"), self.way(access));
        let (base, offset) = if matches!(way, Way::Call) {
            (index, 0)
        } else {
            split_offset(index)
        };
        let guards = self.guards.take();
        let Ok([base, node]) = <[Code; 2]>::try_from(self.operands([base, node], false)) else {
            unreachable!("there are two")
        };
        self.guards = guards;
        let length = match way {
            Way::Call => return self.access_by_call("at", vec![node, base]),
            Way::Plain => return self.child(node, base, offset),
            Way::Tested(length) => length,
        };
        let (test, child) = (
            self.in_range(access, self.risk(access), &base, offset, length),
            self.child(node, base, offset),
        );
        let Some(guards) = &mut self.guards else {
            return self
                .cx
                .target
                .conditional(&test, &child, &self.immediate(Value::ERROR));
        };
        // Where `i + 1` is in range from 2 on, so is `i`.
        let is_implied = |known: &Code| {
            known.text == test.text || known.text.replacen(" < ", " <= ", 1) == test.text
        };
        if !guards.iter().any(is_implied) {
            guards.push(test);
        }
        child
    }

    pub(super) fn store(&mut self, access: &'a Expr) {
        let (Kind::Store(parts), way) = (&access.kind, self.way(access)) else {
            unreachable!("it is a replacement")
        };
        let (base, offset) = if matches!(way, Way::Call) {
            (&parts[1], 0)
        } else {
            split_offset(&parts[1])
        };
        let codes = self.operands([&parts[0], base, &parts[2]], matches!(way, Way::Call));
        let Ok([node, base, mut value]) = <[Code; 3]>::try_from(codes) else {
            unreachable!("there are three")
        };
        let test = match way {
            Way::Call => return self.say(self.access_by_call("put", vec![node, base, value]).text),
            Way::Plain => None,
            Way::Tested(length) => {
                Some(self.in_range(access, self.risk(access), &base, offset, length))
            }
        };
        if test.is_some() && self.has_effect(&parts[2]) {
            value = self.keep(value);
        }
        let store = Statement::Simple(format!(
            "{} = {}",
            self.child(node, base, offset).text,
            self.convert(value, Form::Term).text
        ));
        self.out.push(match test {
            Some(test) => Statement::If(vec![(test.text, vec![store])], Vec::new()),
            None => store,
        });
    }

    /// In Python, emits `x ← t[1]; y ← t[2]; …` as one statement. Gives the number of assignments taken.
    pub(super) fn unpack(&mut self, assignments: &[(Local, &'a Expr)], span: Span) -> usize {
        let Some((node, _)) = assignments
            .first()
            .and_then(|it| parts(it.1))
            .filter(|_| self.language() == Language::Python)
        else {
            return 0;
        };
        let is_next = |(position, (target, value)): &(i64, &(Local, &Expr))| {
            let child = parts(value).filter(|it| {
                matches!(value.kind, Kind::Prim(..)) && it.1.as_int() == Some(*position)
            });
            child
                .and_then(|it| as_local(it.0))
                .is_some_and(|it| Some(it) == as_local(node) && it != *target)
        };
        let targets: Vec<Local> = (1..)
            .zip(assignments)
            .take_while(is_next)
            .map(|it| it.1.0)
            .collect();
        let (count, known) = (targets.len(), self.type_of(node));
        if count < 2 {
            return 0;
        }
        self.out.extend(self.comments.before(span));
        let mut value = self.value(node);
        if known.least_arity() != count as i128 || known.arity.high != count as i128 {
            let count = Code::atom(count.to_string(), Form::Int);
            let padded = self.helper(
                "first_children",
                &[value.clone(), count.clone()],
                Form::Term,
            );
            let fits = Code::infix(
                &Code::call("len", &[value.clone()], Form::Int),
                "==",
                &count,
                Level::Compare,
                Form::Bool,
            );
            let is_hot = self.cx.effects.loops(self.id) && self.has_len(known);
            value = if is_hot {
                self.cx.target.conditional(&fits, &value, &padded)
            } else {
                padded
            };
        }
        let names: Vec<String> = targets
            .iter()
            .map(|&target| self.local(target).text)
            .collect();
        self.say(format!("{} = {}", names.join(", "), value.text));
        targets.into_iter().for_each(|target| self.measure(target));
        count
    }
}
