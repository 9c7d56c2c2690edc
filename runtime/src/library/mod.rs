//! The meaning of every library function and operator.
//!
//! [`apply`] is the general path of the interpreter and the slow path of native code. It tries
//! [`pure_on_immediates`] first, which is also all that the constant folder needs.
//!
//! Only `apply_to_any` must know every primitive, so its match has no default. The other matches
//! here are short cuts for some primitives, and give `None` for the rest, which leads there.

mod bisimulation;
mod compare;
mod equality;
pub(crate) mod float;
mod freeze;
pub(crate) mod hash;
mod integer;
mod io;
mod number;
pub(crate) mod order;
mod partition;
pub(crate) mod prim;
pub(crate) mod search;
mod spelling;
pub(crate) mod strings;
mod terms;
pub(crate) mod union_find;
mod walk;

pub(crate) use equality::equal_if_small;
pub use equality::equal_terms;

use crate::heap::strings::Cut;
use crate::machine::io::Request;
use crate::{Halt, Machine, Prim, Value, View, unboxed, word};

/// Applies `prim` to as many operands as it takes. May collect; the operands need not be rooted.
///
/// `None` says that the operation *makes* `error`, which is where `--strict` stops, and then
/// nothing was allocated, so the operands are still good. An `error` that is only passed on, as by
/// `arg`, is `Some`.
#[inline]
pub fn apply(machine: &mut Machine, prim: Prim, args: &[Value]) -> Result<Option<Value>, Halt> {
    debug_assert_eq!(args.len(), prim.arity());
    match pure_on_immediates(prim, args) {
        Some(value) => Ok(Some(value)),
        None => apply_to_any(machine, prim, args),
    }
}

/// The result of an arithmetic, comparison, bit or `not` operation that needs no heap.
///
/// `None` for any other operation, for an operand or a result that is not immediate, and where the
/// operation makes `error`.
#[inline]
pub fn pure_on_immediates(prim: Prim, args: &[Value]) -> Option<Value> {
    use Prim::*;
    match *args {
        [a] if !a.is_pointer() => match prim {
            Not => not(a),
            UnboxField | BoxField | UnboxWord | BoxWord => None,
            _ => number::immediate_unary(prim, a),
        },
        [a, b] if !a.is_pointer() && !b.is_pointer() => match prim {
            Eq => Some(Value::boolean(a == b)),
            Equal | NotEqual => {
                let as_numbers = compare::equal_numbers(a.view_immediate(), b.view_immediate());
                Some(Value::boolean(
                    as_numbers.unwrap_or(a == b) == (prim == Equal),
                ))
            }
            Less | LessEqual | Greater | GreaterEqual => {
                compare::order(prim, a.view_immediate(), b.view_immediate())
            }
            Min | Max => compare::extreme(prim, a, b, Value::view_immediate),
            _ => number::immediate_binary(prim, a, b),
        },
        _ => None,
    }
}

/// The commonest cases of [`apply`] on two operands, for the interpreter to have in line.
#[inline(always)]
pub fn quickly(machine: &Machine, prim: Prim, a: Value, b: Value) -> Option<Value> {
    let m = a.as_int()?;
    if prim == Prim::Arg {
        // An index below 1 wraps round to one that is past every end.
        return machine.children(b).get((m - 1) as usize).copied();
    }
    let n = b.as_int()?;
    Some(Value::boolean(match prim {
        Prim::Add => return Value::try_int(m + n),
        Prim::Subtract => return Value::try_int(m - n),
        Prim::Less => m < n,
        Prim::LessEqual => m <= n,
        Prim::Greater => m > n,
        Prim::GreaterEqual => m >= n,
        Prim::Equal => m == n,
        Prim::NotEqual => m != n,
        _ => return None,
    }))
}

fn apply_to_any(machine: &mut Machine, prim: Prim, args: &[Value]) -> Result<Option<Value>, Halt> {
    use Prim::*;
    let a = args[0];
    let truth = |truth| Some(Value::boolean(truth));
    Ok(match prim {
        Arg => terms::arg(machine, a, args[1]),
        Arity => Some(terms::arity(machine, a)),
        Top => Some(terms::top(machine, a)),
        EqualTop => truth(terms::equal_top(machine, a, args[1])),
        EqualNode => truth(machine.same_node(a, args[1])),
        Eq => truth(equal_terms(machine, a, args[1])?),
        Copy => Some(terms::copy(machine, a)?),
        Replace => terms::replace(machine, a, args[1], args[2])?,
        DReplace => terms::replace_in_place(machine, a, args[1], args[2])?,
        IsFinite => truth(search::is_finite(machine, a)?),
        Contract => (a == Value::TRUE).then_some(args[2]),
        UnboxField => Some(unboxed::encode(machine, a)?),
        BoxField => Some(unboxed::decode(machine, a)?),
        UnboxWord => Some(word::encode(machine, a)?),
        BoxWord => Some(word::decode(machine, a)?),
        Afresh => terms::afresh(machine, a)?,

        Equal => truth(compare::equal(machine, a, args[1])?),
        NotEqual => truth(!compare::equal(machine, a, args[1])?),
        Less | LessEqual | Greater | GreaterEqual => {
            compare::order(prim, machine.view(a), machine.view(args[1]))
        }
        Min | Max => compare::extreme(prim, a, args[1], |value| machine.view(value)),
        Not => not(a),

        Negate | Abs | Floor | Ceil | Sqrt | Sin | Cos | Tan | Exp | Log | Log2 => {
            number::unary(machine, prim, a)?
        }
        Add | Subtract | Multiply | Divide | Modulo | Power | CeilDivide | BitAnd | BitOr
        | BitXor | ShiftLeft | ShiftRight | Atan2 => number::binary(machine, prim, a, args[1])?,

        IsInteger => truth(matches!(machine.view(a), View::Int(_) | View::Big(_))),
        IsFloat => truth(matches!(machine.view(a), View::Float(_))),
        IsPlain => truth(match machine.view(a) {
            View::Node(symbol, _) => !symbol.is_opaque(),
            view => matches!(view, View::Peano(..)),
        }),
        IsString => truth(matches!(machine.view(a), View::String(_))),
        IsConstant => truth(!matches!(machine.view(a), View::Node(..) | View::Peano(..))),

        IsList | IsTable | IsMap | IsSet | IsByNode | IsHeap | IsOpaque | IsSeldomOpaque => {
            let passing = prim.symbols_tested().expect("these are the tests");
            truth(matches!(machine.view(a), View::Node(symbol, _) if passing.contains(&symbol)))
        }

        Compare => order::compare(machine, a, args[1])?.map(|it| Value::int(it as i64)),
        Hash => Some(Value::int(machine.hash(a)?.into())),
        Identity => Some(Value::int(machine.identity(a).into())),
        Freeze => Some(machine.freeze(a)?),
        Thaw => Some(machine.thaw(a)?),

        Print => Some(io::print(machine, a)?),
        Write => Some(io::write(machine, a, Machine::write)?),
        WriteError => Some(io::write(machine, a, Machine::write_error)?),
        ReadAll => Some(machine.read(Request::Rest)?),
        ReadLine => Some(machine.read(Request::Line)?),
        ReadFile => io::read_file(machine, a)?,
        Seed => Some(machine.wide(machine.seed.into())?),
        Fail => return Err(machine.fail(a, args[1], args[2])),

        StringSlice => strings::slice(machine, a, args[1], args[2])?,
        StringFind => strings::find(machine, a, args[1])?,
        StringSplit => strings::split(machine, a, args[1])?,
        StringWords => strings::cut(machine, a, &Cut::Words)?,
        StringLines => strings::cut(machine, a, &Cut::Lines)?,
        StringJoin => strings::join(machine, a, args[1])?,
        StringTrim => strings::trim(machine, a)?,
        StringUpper => strings::convert(machine, a, str::to_uppercase)?,
        StringLower => strings::convert(machine, a, str::to_lowercase)?,
        StringNumber => spelling::number(machine, a)?,
        StringTerm => spelling::term(machine, a)?,
        Fixed => spelling::fixed(machine, a, args[1])?,
        StringLength => strings::length(machine.view(a)),
        StringConcat => machine.concat(a, args[1])?,
        StringCodes => strings::codes(machine, a)?,
        StringCodeAt => strings::code_at(machine, a, args[1])?,
        StringOfCode => strings::of_code(a),
        StringOfCodes => strings::of_codes(machine, a)?,
        StringShow => Some(strings::show(machine, a)?),
    })
}

fn not(a: Value) -> Option<Value> {
    a.as_boolean().map(|truth| Value::boolean(!truth))
}
