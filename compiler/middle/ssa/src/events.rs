//! The guards and the calls of the runtime in a finished function, as a user would know them: by
//! their places in the source, and by what they are for. `--stats` counts these.

use cranelift_entity::SecondaryMap;
use itgl_runtime::Prim;
use itgl_runtime::native::{Service, Shortcut};
use itgl_source::Span;

use crate::analysis::Cfg;
use crate::ir::Purpose;
use crate::{Exit, Function, Op, RawOp, Tag, Val};

/// Something slow that code may do. All copies of an operation have equal events.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Event {
    /// The operation's place. [`Span::NONE`] if nothing in its function has one.
    pub span: Span,
    /// What happens there.
    pub cost: Cost,
}

/// A way of leaving the fast path.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Cost {
    /// A guard fails.
    Guard(Expected),
    /// A service is called.
    Service(Service),
    /// A shortcut is called.
    Shortcut(Shortcut),
}

/// What a guard lets through.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Expected {
    /// An operand or a result that is an integer, and fits a word.
    Word,
    /// An integer that fits one limb or two.
    Wide,
    /// An integer or an infinity.
    Extended,
    /// A float.
    Float,
    /// A float or an integer.
    Number,
    /// A number that is within some other limit.
    OrdinarySize,
    /// A node.
    Node,
    /// An index that is in bounds.
    InBounds,
    /// A positive divisor.
    PositiveDivisor,
    /// A positive step of a loop.
    PositiveStep,
    /// The count of a shift that is neither negative nor large.
    ShortShift,
    /// A speculative invariant that still holds.
    Invariant,
    /// A value that some rule or pattern fits, or a condition that is a boolean.
    NoError,
}

/// Each instruction that has an event, with that event.
pub fn of(f: &Function) -> Vec<(Val, Event)> {
    let cfg = Cfg::of(f);
    let spans = spans(f, &cfg);
    let mut events = Vec::new();
    for &block in &cfg.order {
        for &val in &f.blocks[block].insts {
            if let Some(cost) = cost(f, val) {
                let span = spans[val];
                events.push((val, Event { span, cost }));
            }
        }
    }
    events
}

/// The place of each value. One that a pass made up, such as the guard that unboxes a variable
/// before a loop, gets the place of the first operation that needs it.
fn spans(f: &Function, cfg: &Cfg) -> SecondaryMap<Val, Span> {
    let mut spans: SecondaryMap<Val, Span> = SecondaryMap::new();
    // Backwards, so that a use comes before its definition, and the first use is the last word.
    for &block in cfg.order.iter().rev() {
        let data = &f.blocks[block];
        if data.end.exit == Exit::Jump {
            let params = &f.blocks[data.end.targets[0]].params;
            for (&arg, &param) in data.end.args.iter().zip(params) {
                if spans[param] != Span::NONE {
                    spans[arg] = spans[param];
                }
            }
        }
        for &val in data.insts.iter().rev() {
            let inst = &f.insts[val];
            if inst.origin.span != Span::NONE {
                spans[val] = inst.origin.span;
            }
            if spans[val] != Span::NONE {
                for &arg in &inst.args {
                    spans[arg] = spans[val];
                }
            }
        }
    }
    spans
}

fn cost(f: &Function, val: Val) -> Option<Cost> {
    match f.op(val) {
        // No change to the operation would save a refill of the nursery, or the work of `--strict`.
        Op::Service(Service::Allocate(_) | Service::BeginCall(_) | Service::EndCall) => None,
        Op::Service(service) => Some(Cost::Service(service)),
        Op::Shortcut(shortcut) => Some(Cost::Shortcut(shortcut)),
        _ if f.insts[val].origin.purpose == Purpose::LoopExit => None,
        op if op.is_guard() => Some(Cost::Guard(expected(f, val))),
        _ => None,
    }
}

fn expected(f: &Function, guard: Val) -> Expected {
    if let Op::Check = f.op(guard)
        && is_of_invariant(f, f.arg(guard, 0))
    {
        return Expected::Invariant;
    }
    if f.insts[guard].origin.purpose == Purpose::NoError {
        return Expected::NoError;
    }
    match f.op(guard) {
        Op::AsInt | Op::Checked(_) | Op::Floor => Expected::Word,
        Op::AsWide(_) | Op::UnboxedWord | Op::FromUnboxedWord => Expected::Wide,
        Op::AsExtended(_) => Expected::Extended,
        Op::AsFloat | Op::FromUnboxedFloat | Op::NumberAsFloat { converts: false } => {
            Expected::Float
        }
        Op::ToFloat | Op::AsNumber | Op::NumberAsFloat { converts: true } => Expected::Number,
        Op::AsNode => Expected::Node,
        Op::InBounds { .. } | Op::InRow(_) => Expected::InBounds,
        Op::Check => expected_by_check(f, guard),
        _ => Expected::OrdinarySize,
    }
}

fn is_of_invariant(f: &Function, condition: Val) -> bool {
    f.op(condition) == Op::Less && matches!(f.op(f.arg(condition, 1)), Op::InvariantSlot(_))
}

/// A check says nothing itself, so this goes by its condition and by the primitive that it is in.
fn expected_by_check(f: &Function, check: Val) -> Expected {
    let condition = f.arg(check, 0);
    match f.op(condition) {
        Op::Less | Op::Raw(RawOp::Less | RawOp::Below) => {}
        Op::Is(Tag::UnboxedField) => return Expected::Float,
        _ => return Expected::OrdinarySize,
    }
    let lower = f.arg(condition, 0);
    // Only a packed array's byte is compared with no guard on its kind.
    if let Op::Load(_) = f.op(lower) {
        return Expected::Word;
    }
    let is_sign = f.as_int(lower) == Some(0) || f.as_raw(lower) == Some(0);
    match f.insts[check].origin.purpose {
        Purpose::Prim(Prim::ShiftLeft | Prim::ShiftRight) => Expected::ShortShift,
        Purpose::Prim(Prim::Divide | Prim::Modulo) if is_sign => Expected::PositiveDivisor,
        Purpose::Prim(Prim::Add) if is_sign => Expected::PositiveStep,
        _ => Expected::OrdinarySize,
    }
}
