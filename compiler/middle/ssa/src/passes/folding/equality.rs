//! The rules for `equal`, which compares terms, and `same`, which compares words.

use itgl_program::Kinds;
use itgl_runtime::{Prim, Value, View, header, packed};

use super::not;
use crate::ir::Emitter;
use crate::{FloatOp, Function, Op, RawOp, Type, Val};

pub(super) fn equal(e: &mut Emitter, val: Val, prim: Prim) -> Option<Val> {
    let a = e.f.arg(val, 0);
    let b = e.f.arg(val, 1);
    // `=` also equates an integer with a float, and tells a `nan` from itself.
    let both_may_be_numbers = e.f.may_be(a, Kinds::NUMBER) && e.f.may_be(b, Kinds::NUMBER);
    let one_may_be_float = e.f.may_be(a, Kinds::FLOAT) || e.f.may_be(b, Kinds::FLOAT);
    // But an infinity or a fraction equals only itself. The fraction of an infinity is a `nan`.
    let equals_no_integer = |val| {
        let float = e.f.as_value(val).and_then(Value::as_immediate_float);
        float.is_some_and(|x| !x.is_nan() && x.fract() != 0.0)
    };
    let is_decided_by_words = equals_no_integer(a) || equals_no_integer(b);
    if prim == Prim::Equal && both_may_be_numbers && one_may_be_float && !is_decided_by_words {
        return None;
    }
    if !equals_only_its_word(e.f, prim, a) && !equals_only_its_word(e.f, prim, b) {
        return None;
    }
    e.f.insts[val].op = Op::Same;
    same(e, val)
}

/// Whether a value can be equal only to a value with the same bits.
fn equals_only_its_word(f: &Function, prim: Prim, val: Val) -> bool {
    // Boxes are always compared by their contents. Nodes are too, except by `equal.node`.
    let compared_by_contents = if prim == Prim::EqualNode {
        Kinds::BOXED
    } else {
        Kinds::BOXED | Kinds::NODE
    };
    !f.ty(val).is_root() || !f.may_be(val, compared_by_contents)
}

pub(super) fn same(e: &mut Emitter, val: Val) -> Option<Val> {
    let f = &mut *e.f;
    // A constant goes on the right, where the rules below and other passes look for it.
    if f.op(f.arg(val, 0)).is_constant() && f.as_value(f.arg(val, 1)).is_none() {
        f.insts[val].args.swap(0, 1);
    }
    let a = f.arg(val, 0);
    let b = f.arg(val, 1);
    if a == b {
        return Some(f.truth(true));
    }
    // Each value of a packed array has one byte, so the bytes can be compared as they are.
    if f.op(a) == Op::Decode && f.op(b) == Op::Decode {
        let bytes = [f.arg(a, 0), f.arg(b, 0)];
        f.insts[val].args.copy_from_slice(&bytes);
    }
    let constant = f.as_value(b)?;
    same_as_constant(e, val, a, constant)
}

/// `test` compares `subject` with a constant that is not the subject itself.
fn same_as_constant(e: &mut Emitter, test: Val, subject: Val, constant: Value) -> Option<Val> {
    let f = &mut *e.f;
    match f.op(subject) {
        Op::Boolean => Some(match constant.as_boolean() {
            Some(true) => f.arg(subject, 0),
            Some(false) => not(e, e.f.arg(subject, 0)),
            None => f.truth(false),
        }),
        // Each constant has one value in a function, so this is another constant.
        Op::Const(_) => Some(f.truth(false)),
        // Testing a boolean always against `true` lets a second test follow from the first.
        _ if constant == Value::FALSE && f.insts[subject].kinds == Kinds::BOOL => {
            let truth = f.value(Value::TRUE);
            let is_true = e.test(Op::Same, &[subject, truth]);
            Some(not(e, is_true))
        }
        Op::Select if let Some((yes, no)) = constant_alternatives(f, subject) => {
            match (yes == constant, no == constant) {
                (true, false) => Some(f.arg(subject, 0)),
                (false, true) => Some(not(e, e.f.arg(subject, 0))),
                (false, false) => Some(f.truth(false)),
                (true, true) => None,
            }
        }
        Op::Select if let Some(row) = only_row_giving(f, subject, constant) => Some(row),
        Op::Decode => {
            let Some(byte) = packed::encode(constant) else {
                return Some(f.truth(false));
            };
            let bytes = [f.arg(subject, 0), f.word(byte.into())];
            f.insts[test].args.copy_from_slice(&bytes);
            None
        }
        // A node's `@f` follows from its header.
        Op::Top => {
            let View::Top(symbol, arity) = constant.view_immediate() else {
                return Some(f.truth(false));
            };
            let node = f.arg(subject, 0);
            let found = e.emit(Op::Header, &[node], Type::Raw);
            Some(e.raw_with(RawOp::Equal, found, header(symbol, arity as usize)))
        }
        Op::Box if let Some(x) = constant.as_immediate_float() => {
            // Only for these does comparing the floats differ from comparing their words.
            if x == 0.0 || x.is_nan() {
                return None;
            }
            let floats = [f.arg(subject, 0), f.constant(Op::Float(x.to_bits()))];
            Some(e.test(Op::Floating(FloatOp::Equal), &floats))
        }
        Op::Box => Some(f.truth(false)),
        // The constant is an immediate, and so no pointer.
        _ if f.ty(subject) == Type::Node => Some(f.truth(false)),
        _ if f.ty(subject) == Type::Int && constant.as_int().is_none() => Some(f.truth(false)),
        _ => None,
    }
}

fn constant_alternatives(f: &Function, select: Val) -> Option<(Value, Value)> {
    Some((f.as_value(f.arg(select, 1))?, f.as_value(f.arg(select, 2))?))
}

/// `select(same(subject, key), result, rest)` with a constant key and result: one row of a table
/// that [flattening](crate::passes::if_conversion::flatten) has made.
struct Row {
    test: Val,
    subject: Val,
    key: Value,
    result: Value,
    rest: Val,
}

impl Row {
    fn of(f: &Function, select: Val) -> Option<Row> {
        if f.op(select) != Op::Select {
            return None;
        }
        let test = f.arg(select, 0);
        if f.op(test) != Op::Same {
            return None;
        }
        Some(Row {
            test,
            subject: f.arg(test, 0),
            key: f.as_value(f.arg(test, 1))?,
            result: f.as_value(f.arg(select, 1))?,
            rest: f.arg(select, 2),
        })
    }
}

/// For a table of two rows and a default, the test of a row, if only that row gives `wanted`.
fn only_row_giving(f: &Function, table: Val, wanted: Value) -> Option<Val> {
    let first = Row::of(f, table)?;
    let second = Row::of(f, first.rest)?;
    let default = f.as_value(second.rest)?;
    // Otherwise the second test could hold where the first row is chosen.
    let rows_exclude_each_other = first.subject == second.subject && first.key != second.key;
    if !rows_exclude_each_other || default == wanted {
        return None;
    }
    match (first.result == wanted, second.result == wanted) {
        (true, false) => Some(first.test),
        (false, true) => Some(second.test),
        (true, true) | (false, false) => None,
    }
}
