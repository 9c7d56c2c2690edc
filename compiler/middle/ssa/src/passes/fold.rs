//! Rules that simplify one instruction, given what its operands are. `number` applies them.

use itgl_program::{Kinds, Program};
use itgl_runtime::invariant::Invariant;
use itgl_runtime::{Datum, Ground, Prim, Symbol, Value, header, library, packed, unboxed};

use crate::ir::Emitter;
use crate::{Access, Block, End, Exit, Function, IntOp, Op, Tag, Type, Val};

/// Gives a value that can stand for the instruction, or else may simplify it where it is.
pub fn instruction(e: &mut Emitter, program: &Program, val: Val) -> Option<Val> {
    let (op, args) = (e.f.op(val), e.f.insts[val].args.clone());
    let (&a, &b) = (args.first()?, args.last()?);
    let f = &mut *e.f;
    match op {
        Op::Prim(Prim::Not) if f.op(a) == Op::Boolean => {
            let opposite = not(e, e.f.arg(a, 0));
            Some(e.emit(Op::Boolean, &[opposite], Type::Word))
        }
        Op::Prim(Prim::BoxField) if f.op(a) == Op::Prim(Prim::UnboxField) => Some(f.arg(a, 0)),
        Op::FromBits if f.op(a) == Op::Bits => Some(f.arg(a, 0)),
        Op::Prim(Prim::IsInteger) if f.ty(a) == Type::Int => Some(f.value(Value::TRUE)),
        Op::Size(_) | Op::Arity => shape(f, program, a).map(|(_, arity)| f.int(arity as i64)),
        Op::Prim(prim) => {
            let values: Vec<Value> = args
                .iter()
                .map(|&arg| f.as_value(arg))
                .collect::<Option<_>>()?;
            library::pure_on_immediates(prim, &values).map(|value| f.value(value))
        }
        Op::Equal(prim) if words_decide(f, prim, a, b) || words_decide(f, prim, b, a) => {
            f.insts[val].op = Op::Same;
            same(e, val)
        }
        Op::Same => same(e, val),
        Op::Not if matches!(f.op(a), Op::Not | Op::Truth(_)) => Some(not(e, a)),
        Op::Boolean if let Op::Truth(truth) = f.op(a) => Some(f.value(Value::boolean(truth))),
        Op::Select if let Op::Truth(truth) = f.op(a) => Some(if truth { args[1] } else { b }),
        Op::Select if args[1] == b => Some(b),
        // `x + select(c, y, 0)` is `x` when `c` does not hold.
        Op::Select => {
            [(args[1], b, 2), (b, args[1], 1)]
                .into_iter()
                .find_map(|(sum, other, unchosen)| {
                    let addend = (f.op(sum) == Op::Checked(IntOp::Add) && f.arg(sum, 0) == other)
                        .then(|| f.arg(sum, 1))?;
                    (f.op(addend) == Op::Select
                        && f.arg(addend, 0) == a
                        && f.as_int(f.arg(addend, unchosen)) == Some(0))
                    .then_some(sum)
                })
        }
        Op::Is(tag) => {
            let known: Vec<Option<bool>> = args.iter().map(|&arg| has_tag(f, arg, tag)).collect();
            if !known.contains(&Some(false)) && known.contains(&None) {
                f.insts[val].args = args
                    .iter()
                    .zip(known)
                    .filter(|(_, known)| known.is_none())
                    .map(|(&arg, _)| arg)
                    .collect();
                return None;
            }
            Some(f.constant(Op::Truth(!known.contains(&Some(false)))))
        }
        Op::Symbol => shape(f, program, a)
            .map(|(symbol, _)| f.value(Value::from_immediate_bits(header(symbol, 0)))),
        Op::Arg(access) | Op::Field(access) | Op::Load(access) => child(f, program, access, a, b),
        Op::Encode if f.op(a) == Op::Decode => Some(f.arg(a, 0)),
        Op::Encode if f.ty(a) == Type::Int => Some(a),
        Op::Encode => Some(f.value(Value::from_immediate_bits(
            packed::encode(f.as_value(a)?)?.into(),
        ))),
        Op::Decode => Some(f.value(packed::decode(f.as_value(a)?.bits().try_into().ok()?))),
        Op::AsInt if f.op(a) == Op::Decode => {
            let (byte, limit, state) = (
                f.arg(a, 0),
                f.int(packed::MOST + 1),
                f.insts[val].state.clone()?,
            );
            let is_int = e.test(Op::Less, &[byte, limit]);
            e.guard(Op::Check, &[is_int], Type::Unit, &state);
            Some(byte)
        }
        Op::Immediate if let Op::Float(bits) = f.op(a) => {
            Value::try_float(f64::from_bits(bits)).map(|value| f.value(value))
        }
        Op::Cast | Op::AsInt | Op::AsNode => f.ty(a).fits(f.ty(val)).then_some(a),
        Op::AsFloat | Op::ToFloat | Op::Unbox if matches!(f.op(a), Op::Box | Op::Immediate) => {
            Some(f.arg(a, 0))
        }
        Op::AsFloat | Op::ToFloat | Op::Unbox if let Some(bits) = float_bits(f, program, a) => {
            Some(f.constant(Op::Float(bits)))
        }
        Op::ToFloat | Op::IntToFloat if let Some(n) = f.as_int(a) => {
            Some(f.constant(Op::Float((n as f64).to_bits())))
        }
        Op::ToFloat if f.ty(a) == Type::Int => Some(e.emit(Op::IntToFloat, &[a], Type::Float)),
        Op::Box if let Op::Float(bits) = f.op(a) => {
            Value::try_float(f64::from_bits(bits)).map(|value| f.value(value))
        }
        Op::CheckInvariant(Invariant::Ints(_)) => (f.ty(a) == Type::Int).then_some(a),
        Op::CheckInvariant(Invariant::Nodes(_)) => (f.ty(a) == Type::Node).then_some(a),
        Op::Check => (f.op(a) == Op::Truth(true)).then_some(a),
        Op::InBounds { .. } => (1..=f.as_int(b)?).contains(&f.as_int(a)?).then_some(a),
        Op::Less if a == b => Some(f.constant(Op::Truth(false))),
        Op::Less => Some(f.constant(Op::Truth(f.as_int(a)? < f.as_int(b)?))),
        Op::Int(int) | Op::Checked(int) => arithmetic(f, val, int, a, b),
        Op::Count(base) => Some(f.int(f.as_value(a)?.count_on(base).unwrap_or(0).into())),
        Op::AddToCount(base) | Op::Successors(_, base) => links(e, base, a, e.f.as_int(b)?),
        _ => None,
    }
}

fn not(e: &mut Emitter, condition: Val) -> Val {
    match e.f.op(condition) {
        Op::Truth(truth) => e.f.constant(Op::Truth(!truth)),
        Op::Not => e.f.arg(condition, 0),
        _ => e.test(Op::Not, &[condition]),
    }
}

/// Whether `a` is such that comparing it with `b` comes to comparing their words.
fn words_decide(f: &Function, prim: Prim, a: Val, b: Val) -> bool {
    let may_be = |val: Val, kinds| {
        if f.ty(val) == Type::Int {
            Kinds::INT
        } else {
            f.insts[val].kinds
        }
        .may_be(kinds)
    };
    let one_word = !f.ty(a).is_root()
        || !may_be(
            a,
            if prim == Prim::EqualNode {
                Kinds::BOXED
            } else {
                Kinds::BOXED | Kinds::NODE
            },
        );
    // `=` also equates numbers of two kinds, and tells a `nan` from itself.
    let by_value = may_be(a, Kinds::NUMBER)
        && may_be(b, Kinds::NUMBER)
        && (may_be(a, Kinds::FLOAT) || may_be(b, Kinds::FLOAT));
    one_word && !(prim == Prim::Equal && by_value)
}

fn same(e: &mut Emitter, val: Val) -> Option<Val> {
    let f = &mut *e.f;
    if f.op(f.arg(val, 0)).is_constant() && f.as_value(f.arg(val, 1)).is_none() {
        f.insts[val].args.swap(0, 1);
    }
    let (a, b) = (f.arg(val, 0), f.arg(val, 1));
    if a == b {
        return Some(f.constant(Op::Truth(true)));
    }
    if (f.op(a), f.op(b)) == (Op::Decode, Op::Decode) {
        let args = [f.arg(a, 0), f.arg(b, 0)];
        f.insts[val].args.copy_from_slice(&args);
    }
    let constant = f.as_value(b)?;
    // Of two tests of a boolean, the second then follows from the first.
    if constant == Value::FALSE
        && f.insts[a].kinds == Kinds::BOOL
        && !matches!(f.op(a), Op::Boolean | Op::Const(_))
    {
        let truth = f.value(Value::TRUE);
        let is_true = e.test(Op::Same, &[a, truth]);
        return Some(not(e, is_true));
    }
    let differs = match (f.op(a), constant.as_boolean()) {
        (Op::Boolean, Some(true)) => return Some(f.arg(a, 0)),
        (Op::Boolean, Some(false)) => return Some(not(e, e.f.arg(a, 0))),
        (Op::Boolean | Op::Const(_), _) => true,
        (Op::Select, _)
            if let (Some(yes), Some(no)) = (f.as_value(f.arg(a, 1)), f.as_value(f.arg(a, 2))) =>
        {
            match (yes == constant, no == constant) {
                (true, false) => return Some(f.arg(a, 0)),
                (false, true) => return Some(not(e, e.f.arg(a, 0))),
                (both, _) => !both,
            }
        }
        (Op::Select, _) if let Some(test) = only_row(f, a, constant) => return Some(test),
        (Op::Decode, _) => {
            let Some(code) = packed::encode(constant) else {
                return Some(f.constant(Op::Truth(false)));
            };
            let args = [
                f.arg(a, 0),
                f.value(Value::from_immediate_bits(code.into())),
            ];
            f.insts[val].args.copy_from_slice(&args);
            false
        }
        (Op::Box, _) => constant.as_immediate_float().is_none(),
        _ => f.ty(a) == Type::Node || f.ty(a) == Type::Int && constant.as_int().is_none(),
    };
    differs.then(|| f.constant(Op::Truth(false)))
}

fn has_tag(f: &Function, val: Val, tag: Tag) -> Option<bool> {
    if let Some(value) = f.as_value(val) {
        return Some(match tag {
            Tag::Int => value.as_int().is_some(),
            Tag::Float | Tag::Packed => value.as_immediate_float().is_some(),
            Tag::UnboxedField => !(1..unboxed::LEAST).contains(&value.bits()),
            Tag::Pointer => false,
            Tag::Peano(base) => value.count_on(base).is_some(),
        });
    }
    match (f.ty(val), f.op(val)) {
        (_, Op::Bits) if let Op::Float(bits) = f.op(f.arg(val, 0)) => {
            Some(!(1..unboxed::LEAST).contains(&bits))
        }
        _ if tag == Tag::UnboxedField => None,
        (Type::Int, _) => Some(tag == Tag::Int),
        (Type::Node, _) => Some(tag == Tag::Pointer),
        (_, Op::Boolean) => Some(false),
        (_, Op::AddToCount(base)) => Some(tag == Tag::Peano(base)),
        (_, Op::Box) if tag == Tag::Int => Some(false),
        (Type::Word, _) if tag == Tag::Pointer => Some(false),
        _ => None,
    }
}

fn static_datum<'a>(f: &Function, program: &'a Program, val: Val) -> Option<&'a Datum> {
    let Op::Static(index) = f.op(val) else {
        return None;
    };
    program.data.entries().get(index as usize)
}

fn float_bits(f: &Function, program: &Program, val: Val) -> Option<u64> {
    match static_datum(f, program, val) {
        Some(Datum::Float(bits)) => Some(*bits),
        _ => f.as_value(val)?.as_immediate_float().map(f64::to_bits),
    }
}

/// The symbol and arity of a node whose making is in sight.
fn shape(f: &Function, program: &Program, node: Val) -> Option<(Symbol, usize)> {
    match (f.op(node), static_datum(f, program, node)) {
        (Op::New(symbol) | Op::Open(symbol) | Op::Cached(symbol), _) => {
            Some((symbol, f.insts[node].args.len()))
        }
        (_, Some(Datum::Node(symbol, children))) => Some((*symbol, children.len())),
        _ => None,
    }
}

fn child(
    f: &mut Function,
    program: &Program,
    access: Access,
    node: Val,
    index: Val,
) -> Option<Val> {
    let index = usize::try_from(f.as_int(index)? - 1)
        .ok()
        .filter(|_| !access.mutable)?;
    match (f.op(node), static_datum(f, program, node)) {
        (Op::New(_) | Op::Cached(_), _) => {
            f.insts[node].args.get(index).map(|&child| f.resolve(child))
        }
        (_, Some(Datum::Node(_, children))) => {
            let child = *children.get(index)?;
            let val = f.constant(match child {
                Ground::Immediate(value) => Op::Const(value),
                Ground::Pooled(index) => Op::Static(index),
            });
            f.insts[val].kinds = Kinds::of(child, &program.data);
            Some(val)
        }
        _ => None,
    }
}

fn arithmetic(f: &mut Function, val: Val, op: IntOp, a: Val, b: Val) -> Option<Val> {
    use IntOp::*;
    let with = |f: &mut Function, op: IntOp, a: Val, b: Val| {
        let inst = &mut f.insts[val];
        inst.op = if inst.op.is_guard() {
            Op::Checked(op)
        } else {
            Op::Int(op)
        };
        inst.args.copy_from_slice(&[a, b]);
        arithmetic(f, val, op, a, b)
    };
    match (op, f.as_int(a), f.as_int(b)) {
        (_, Some(m), Some(n)) => {
            library::pure_on_immediates(op.prim(), &[Value::int(m), Value::int(n)])
                .map(|value| f.value(value))
        }
        (Add | Multiply | And | Or | Xor | Min | Max, Some(_), None) => with(f, op, b, a),
        (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _, Some(0))
        | (Multiply | Divide | Quotient, _, Some(1)) => Some(a),
        (Subtract, _, Some(n)) => {
            let opposite = f.value(Value::try_int(-n)?);
            with(f, Add, a, opposite)
        }
        (Add, _, Some(n)) if matches!(f.op(a), Op::Int(Add) | Op::Checked(Add)) => {
            let sum = f.value(Value::try_int(f.as_int(f.arg(a, 1))? + n)?);
            with(f, Add, f.arg(a, 0), sum)
        }
        _ => None,
    }
}

fn links(e: &mut Emitter, base: Symbol, term: Val, count: i64) -> Option<Val> {
    if count == 0 {
        return Some(term);
    }
    if let Some(value) = e.f.as_value(term) {
        return Some(e.f.value(Value::peano(
            base,
            (i64::from(value.count_on(base)?) + count).try_into().ok()?,
        )));
    }
    // Links that were just taken off can be put back with no check.
    let taken =
        e.f.as_int(*e.f.insts[term].args.get(1)?)
            .filter(|_| e.f.op(term) == Op::AddToCount(base))?;
    let (chain, total) = (e.f.arg(term, 0), e.f.int(taken + count));
    (taken + count <= 0).then(|| e.emit(Op::AddToCount(base), &[chain, total], Type::Word))
}

/// Simplifies the end of a block. True if it has fewer targets.
pub fn end(f: &mut Function, block: Block) -> bool {
    let End {
        exit,
        args,
        targets,
    } = &f.blocks[block].end;
    let Some(&subject) = args.first() else {
        return false;
    };
    let target_of = |words: &[u64], value: Value| {
        targets[words
            .iter()
            .position(|&word| word == value.bits())
            .unwrap_or(words.len())]
    };
    let (condition, yes, no) = match (exit, f.op(subject)) {
        (Exit::Branch, Op::Truth(truth)) => (None, targets[usize::from(!truth)], block),
        (Exit::Branch, Op::Not) => (Some(f.arg(subject, 0)), targets[1], targets[0]),
        (Exit::Switch(words), Op::Const(value)) => (None, target_of(words, value), block),
        (Exit::Switch(words), _) if f.ty(subject) == Type::Node => {
            (None, targets[words.len()], block)
        }
        (Exit::Switch(words), Op::Boolean) => {
            let (yes, no) = (
                target_of(words, Value::TRUE),
                target_of(words, Value::FALSE),
            );
            ((yes != no).then(|| f.arg(subject, 0)), yes, no)
        }
        (Exit::Switch(words), _) if words.len() == 1 => {
            let (word, yes, no) = (Value::from_immediate_bits(words[0]), targets[0], targets[1]);
            let word = f.value(word);
            (
                Some(Emitter::new(f, block).test(Op::Same, &[subject, word])),
                yes,
                no,
            )
        }
        _ => return false,
    };
    f.blocks[block].end = match condition {
        Some(condition) => End {
            exit: Exit::Branch,
            args: [condition][..].into(),
            targets: [yes, no].into(),
        },
        None => End::jump(yes, &[]),
    };
    end(f, block);
    true
}

/// For a table `select(x = p, a, select(x = q, b, c))` of constants, the test of the one row that gives
/// `wanted`, if the default does not.
fn only_row(f: &Function, table: Val, wanted: Value) -> Option<Val> {
    let row = |select: Val| {
        let test = (f.op(select) == Op::Select)
            .then(|| f.arg(select, 0))
            .filter(|&test| f.op(test) == Op::Same)?;
        Some((
            test,
            f.arg(test, 0),
            f.as_value(f.arg(test, 1))?,
            f.as_value(f.arg(select, 1))?,
        ))
    };
    let ((first, x, p, a), (second, y, q, b)) = (row(table)?, row(f.arg(table, 2))?);
    let default = f.as_value(f.arg(f.arg(table, 2), 2))?;
    let is_table = x == y && p != q && default != wanted && (a == wanted) != (b == wanted);
    is_table.then_some(if a == wanted { first } else { second })
}
