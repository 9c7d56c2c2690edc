//! What the passes, the verifier and a code generator may assume of each operation.
//!
//! [`Op::describe`] has a row for every [`Op`] and every [`Service`], and no default, so a new one
//! does not build until it has been described. The row of a primitive is worked out from the table
//! of primitives, so a new primitive needs no edit here.

use itgl_program::Region;
use itgl_runtime::native::Service;
use itgl_runtime::{Does, Gives, Prim, Reads};

use super::Type::{self, Bool, Float, Int, Node, Raw, Term, Word};
use super::{Access, IntOp, Op, Purity, RawOp};

/// How far a function has come. Each stage allows its own set of operations.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stage {
    /// Operations have the language's full meaning, and there is no guard.
    Generic,
    /// Guards protect operations that are right only for some operands.
    Specialised,
    /// No generic operation is left, so a code generator can take it.
    Expanded,
}

const EVERY_STAGE: &[Stage] = &[Stage::Generic, Stage::Specialised, Stage::Expanded];
const UNTIL_EXPANDED: &[Stage] = &[Stage::Generic, Stage::Specialised];
const ONCE_SPECIALISED: &[Stage] = &[Stage::Specialised, Stage::Expanded];
const ONLY_SPECIALISED: &[Stage] = &[Stage::Specialised];
const ONLY_EXPANDED: &[Stage] = &[Stage::Expanded];
const NO_STAGE: &[Stage] = &[];

/// Whether an operation may be moved, merged with an equal one, or dropped.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Class {
    /// It is in no block, and is made again wherever it is used.
    Constant,
    /// A function of its operands that cannot trap. It may run even where its value is not wanted.
    Movable,
    /// A function of its operands that is costly, or relies on tests made on the path to it. It may
    /// be merged or dropped, but not moved above those tests.
    Pinned,
    /// Like `Pinned`, but it also depends on one child, which a replacement may change.
    ReadsChild(Access),
    /// Like `Pinned`, but it also depends on whole terms, which any replacement may change.
    ReadsTerms,
    /// It may be dropped if its value is not used, but is never merged with another.
    Distinct,
    /// It has a frame state. It may be merged, but seldom dropped: other code relies on its check.
    Guard,
    /// It must happen exactly once, and in its order, but replaces no child that can be read.
    Effect,
    /// An effect that can replace the children in this region.
    Writes(Region),
}

/// What an operation becomes in machine code.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Code {
    /// A few instructions.
    Inline,
    /// Expansion gives it room in the nursery.
    Allocation,
    /// Expansion spells it out as tests, a fast path and a call of the runtime.
    FastPath,
    /// A call in which no node can move.
    LeafCall,
    /// A call that can collect garbage, and so move nodes.
    CollectingCall,
}

/// One row of the table.
struct Description {
    class: Class,
    code: Code,
    /// The stages in which a function may have it.
    stages: &'static [Stage],
    /// The types of its operands. The last is also that of any further ones.
    operands: &'static [Type],
}

fn row(
    class: Class,
    code: Code,
    stages: &'static [Stage],
    operands: &'static [Type],
) -> Description {
    Description {
        class,
        code,
        stages,
        operands,
    }
}

impl Op {
    // Each caller wants one column. Inlining lets the others be compiled away.
    #[inline(always)]
    fn describe(self) -> Description {
        use Class::*;
        use Code::*;
        match self {
            Op::Param => row(Distinct, Inline, EVERY_STAGE, &[]),
            Op::Alias => row(Distinct, Inline, NO_STAGE, &[Term]),
            Op::Const(_) | Op::Float(_) | Op::RawConst(_) | Op::Truth(_) | Op::Static(_) => {
                row(Constant, Inline, EVERY_STAGE, &[])
            }

            // Generic operations.
            Op::Prim(prim) => row(class_of_primitive(prim), FastPath, UNTIL_EXPANDED, &[Term]),
            Op::Equal(_) | Op::EqualRecords(_) => {
                row(ReadsTerms, FastPath, UNTIL_EXPANDED, &[Term])
            }
            Op::Size(_) => row(Pinned, FastPath, UNTIL_EXPANDED, &[Term]),
            Op::Arg(access) => row(ReadsChild(access), FastPath, UNTIL_EXPANDED, &[Term]),
            Op::Store(access) => row(Writes(access.region), FastPath, UNTIL_EXPANDED, &[Term]),
            Op::New(_) | Op::Open(_) => row(Distinct, Allocation, UNTIL_EXPANDED, &[Term]),
            Op::Cached(_) => row(Distinct, FastPath, UNTIL_EXPANDED, &[Term]),
            Op::Successors(..) => row(Pinned, FastPath, UNTIL_EXPANDED, &[Term, Int]),
            Op::Box | Op::BoxNumber => row(Pinned, FastPath, UNTIL_EXPANDED, &[Float]),
            Op::BoxWide => row(Pinned, FastPath, UNTIL_EXPANDED, &[Raw]),
            Op::WideRemainder { .. } => row(Pinned, FastPath, ONLY_SPECIALISED, &[Raw]),
            Op::Math(_) | Op::FieldWord => row(Pinned, FastPath, ONLY_SPECIALISED, &[Float]),

            // Calls, and the machine's own records.
            Op::Call(_, purity) => row(class_of_call(purity), CollectingCall, EVERY_STAGE, &[Term]),
            Op::Service(service) => describe_service(service),
            Op::CheckInvariant(_) => row(Effect, Inline, EVERY_STAGE, &[Term]),
            Op::InvariantSlot(_) => row(Distinct, Inline, ONCE_SPECIALISED, &[]),
            Op::BackingOff(_) => row(Effect, Inline, EVERY_STAGE, &[]),

            // Guards.
            Op::AsInt | Op::AsNode | Op::AsFloat | Op::ToFloat => {
                row(Guard, Inline, ONCE_SPECIALISED, &[Term])
            }
            Op::AsWide(_)
            | Op::AsExtended(_)
            | Op::AsNumber
            | Op::FromUnboxedFloat
            | Op::FromUnboxedWord => row(Guard, Inline, ONCE_SPECIALISED, &[Term]),
            Op::Immediate
            | Op::Floor
            | Op::UnboxedFloat
            | Op::NumberAsFloat { .. }
            | Op::OnNumbers(_) => row(Guard, Inline, ONCE_SPECIALISED, &[Float]),
            Op::UnboxedWord => row(Guard, Inline, ONCE_SPECIALISED, &[Raw]),
            Op::Checked(_) | Op::InBounds { .. } => row(Guard, Inline, ONCE_SPECIALISED, &[Int]),
            Op::InRow(_) => row(Guard, Inline, ONCE_SPECIALISED, &[Int, Int, Node]),
            Op::Check => row(Guard, Inline, ONCE_SPECIALISED, &[Bool]),
            Op::Anchor => row(Guard, Inline, ONLY_SPECIALISED, &[]),

            // Conditions.
            Op::Is(_) | Op::Same => row(Movable, Inline, EVERY_STAGE, &[Term]),
            Op::Less | Op::Within => row(Movable, Inline, EVERY_STAGE, &[Int]),
            Op::Overflows(_) => row(Distinct, Inline, ONLY_EXPANDED, &[Int]),
            Op::Not | Op::Boolean | Op::Select => row(Movable, Inline, EVERY_STAGE, &[Bool]),

            // Arithmetic.
            Op::Int(op) => row(class_of_int_op(op), Inline, EVERY_STAGE, &[Int]),
            // A division traps if it gets above the test of its divisor.
            Op::Raw(RawOp::Quotient | RawOp::Remainder) => {
                row(Pinned, Inline, ONCE_SPECIALISED, &[Raw])
            }
            Op::Raw(_) | Op::Tag | Op::FromRaw | Op::RawToFloat => {
                row(Movable, Inline, ONCE_SPECIALISED, &[Raw])
            }
            Op::Untag => row(Movable, Inline, ONCE_SPECIALISED, &[Int]),
            Op::RawBits => row(Movable, Inline, ONCE_SPECIALISED, &[Term]),
            Op::Floating(_) | Op::Bits => row(Movable, Inline, ONCE_SPECIALISED, &[Float]),
            Op::IntToFloat | Op::Decode => row(Movable, Inline, ONCE_SPECIALISED, &[Int]),
            Op::FromBits => row(Movable, Inline, ONCE_SPECIALISED, &[Term]),
            Op::Encode | Op::Count(_) => row(Movable, Inline, EVERY_STAGE, &[Term]),
            Op::AddToCount(_) => row(Pinned, Inline, EVERY_STAGE, &[Term, Int]),

            // What relies on earlier tests.
            Op::Cast | Op::Symbol | Op::Arity | Op::Length => {
                row(Pinned, Inline, EVERY_STAGE, &[Term])
            }
            Op::Unbox | Op::Top | Op::Header => row(Pinned, Inline, ONLY_EXPANDED, &[Term]),
            Op::Field(access) => row(ReadsChild(access), Inline, EVERY_STAGE, &[Term, Int]),
            Op::Load(access) => row(ReadsChild(access), Inline, EVERY_STAGE, &[Node, Int]),
            // It is its own fast path. The slow one is for a node that the cache table watches.
            Op::Write(access) => row(
                Writes(access.region),
                FastPath,
                EVERY_STAGE,
                &[Term, Int, Term],
            ),
            // No load can have seen the child that this sets, so it does not count as a write.
            Op::Init => row(Effect, Inline, EVERY_STAGE, &[Term, Int, Term]),
            Op::Keep => row(Effect, Inline, EVERY_STAGE, &[Term]),

            // What expansion brings in.
            Op::Frontier => row(Distinct, Inline, ONLY_EXPANDED, &[]),
            Op::HasRoom(_) => row(Distinct, Inline, ONLY_EXPANDED, &[Word]),
            Op::Advance(_) => row(Effect, Inline, ONLY_EXPANDED, &[Word]),
            Op::Place(..) => row(Distinct, Inline, ONLY_EXPANDED, &[Word, Term]),
            Op::PlaceFilled(_) => row(Effect, Inline, ONLY_EXPANDED, &[Word, Int, Term]),
            Op::PlaceCopy => row(Effect, Inline, ONLY_EXPANDED, &[Word, Term]),
            Op::RoundDown => row(Pinned, Inline, ONLY_EXPANDED, &[Float]),
            Op::Probe(_) | Op::Watched => row(Distinct, Inline, ONLY_EXPANDED, &[Term]),
            Op::Pack => row(Distinct, Inline, ONLY_EXPANDED, &[Float]),
            Op::LeadingZeros | Op::KnownReciprocal => row(Distinct, Inline, ONLY_EXPANDED, &[Raw]),
            Op::String(_) => row(Pinned, Inline, ONLY_EXPANDED, &[Term]),
            Op::Shortcut(_) => row(Effect, LeafCall, ONLY_EXPANDED, &[Term]),

            // What deoptimisation brings in.
            Op::Receive(_) => row(Distinct, Inline, EVERY_STAGE, &[]),
        }
    }

    pub(crate) fn class(self) -> Class {
        self.describe().class
    }

    pub(crate) fn code(self) -> Code {
        self.describe().code
    }

    pub(crate) fn is_allowed_in(self, stage: Stage) -> bool {
        self.describe().stages.contains(&stage)
    }

    /// The type that an operand must fit, given that of the result. `None` if it takes no operand.
    pub(crate) fn operand_type(self, position: usize, result: Type) -> Option<Type> {
        // The table has only the condition of a select, whose alternatives can have any type.
        if self == Op::Select && position > 0 {
            return Some(result);
        }
        let operands = self.describe().operands;
        operands.get(position).or(operands.last()).copied()
    }

    /// Whether it is in no block.
    pub fn is_constant(self) -> bool {
        matches!(self.describe().class, Class::Constant)
    }

    /// Whether it has a frame state.
    pub fn is_guard(self) -> bool {
        matches!(self.describe().class, Class::Guard)
    }

    /// Whether it may be dropped if its value is not used. Of the guards, only those may whose check
    /// is about their own result, and so tells later code nothing.
    pub(crate) fn is_removable(self) -> bool {
        match self.class() {
            Class::Guard => matches!(self, Op::UnboxedFloat | Op::UnboxedWord),
            Class::Effect | Class::Writes(_) => false,
            Class::Constant
            | Class::Movable
            | Class::Pinned
            | Class::ReadsChild(_)
            | Class::ReadsTerms
            | Class::Distinct => true,
        }
    }

    /// Whether it may be done anywhere, even where its value is not wanted.
    pub fn is_movable(self) -> bool {
        matches!(self.describe().class, Class::Movable)
    }

    /// Whether doing it again, or not at all, would show.
    pub fn has_effect(self) -> bool {
        matches!(self.describe().class, Class::Effect | Class::Writes(_))
    }

    /// Whether it does nothing but tell the runtime of a fault.
    pub(crate) fn reports_fault(self) -> bool {
        use Service::*;
        matches!(
            self,
            Op::Service(BadCondition | BadSize | Unassigned | Stuck(..))
        )
    }

    /// The children that it can replace.
    pub fn writes(self) -> Option<Region> {
        let Class::Writes(region) = self.describe().class else {
            return None;
        };
        Some(region)
    }

    /// Whether it can move nodes. This says nothing of the operations that expansion removes.
    pub fn collects(self) -> bool {
        self.code() == Code::CollectingCall
    }
}

/// Every service counts as an effect: under `--strict` most can stop the run.
#[inline(always)]
fn describe_service(service: Service) -> Description {
    use Class::{Effect, Writes};
    use Code::{CollectingCall, LeafCall};
    match service {
        Service::Prim(prim) => {
            let class = match prim.does() {
                Does::Nothing | Does::InputOutput => Effect,
                Does::Replace => Writes(Region::ANY),
            };
            let code = if prim.allocates() {
                CollectingCall
            } else {
                LeafCall
            };
            row(class, code, EVERY_STAGE, &[Term])
        }

        // The slow paths of generic operations.
        Service::Allocate(_) => row(Effect, CollectingCall, ONLY_EXPANDED, &[]),
        Service::Float => row(Effect, CollectingCall, ONLY_EXPANDED, &[Float]),
        Service::Construct(..) | Service::Successors(_) => {
            row(Effect, CollectingCall, ONLY_EXPANDED, &[Term])
        }
        Service::Reciprocal => row(Effect, LeafCall, ONLY_EXPANDED, &[Raw]),
        Service::FieldWord => row(Effect, LeafCall, ONLY_EXPANDED, &[Float]),
        Service::Store => row(Writes(Region::ANY), LeafCall, ONLY_EXPANDED, &[Term]),

        // What the builder asks for.
        Service::Filled(_) | Service::Intern => row(Effect, CollectingCall, EVERY_STAGE, &[Term]),
        Service::BadCondition | Service::BadSize | Service::Unassigned | Service::Stuck(..) => {
            row(Effect, LeafCall, EVERY_STAGE, &[Term])
        }
        Service::BeginCall(_) | Service::EndCall => row(Effect, LeafCall, EVERY_STAGE, &[]),
        Service::MemoLookup(..) | Service::MemoStore(..) => {
            row(Effect, LeafCall, EVERY_STAGE, &[Term])
        }
        // The host may have kept a handle to a term that the program is reading.
        Service::Extern(..) => row(Writes(Region::ANY), CollectingCall, EVERY_STAGE, &[Term]),

        // Only a code generator asks for these.
        Service::Call(_) | Service::Deoptimise(_) | Service::Limit => {
            row(Writes(Region::ANY), CollectingCall, NO_STAGE, &[Term])
        }
    }
}

fn class_of_primitive(prim: Prim) -> Class {
    class_of_columns(prim.does(), prim.reads(), prim.gives())
}

fn class_of_columns(does: Does, reads: Reads, gives: Gives) -> Class {
    let reads_what_can_change = match reads {
        Reads::Nothing | Reads::Arity | Reads::Symbol | Reads::Identity => false,
        Reads::Child | Reads::Children | Reads::Term => true,
    };
    // Two new nodes can be told apart, by `equal.node` or by replacing a child of one.
    let may_make_node = match gives {
        Gives::LastOperand
        | Gives::Replaced
        | Gives::Integers
        | Gives::Strings
        | Gives::Foreign => true,
        Gives::Boolean
        | Gives::AnyNumber
        | Gives::StringOrFalse
        | Gives::Never
        | Gives::Count
        | Gives::Integer
        | Gives::Float
        | Gives::Number
        | Gives::EitherOperand
        | Gives::Child
        | Gives::Top
        | Gives::String
        | Gives::Converted => false,
    };
    match does {
        Does::Replace => Class::Writes(Region::ANY),
        Does::InputOutput => Class::Effect,
        Does::Nothing if reads_what_can_change || may_make_node => Class::Distinct,
        Does::Nothing => Class::Pinned,
    }
}

fn class_of_call(purity: Purity) -> Class {
    match purity {
        Purity::Replaces => Class::Writes(Region::ANY),
        Purity::InputOutput => Class::Effect,
        Purity::Skippable => Class::Distinct,
        Purity::Shareable => Class::Pinned,
    }
}

fn class_of_int_op(op: IntOp) -> Class {
    use IntOp::*;
    match op {
        // A division traps if it gets above the test of its divisor.
        Divide | Modulo | Quotient | Remainder => Class::Pinned,
        Add | Subtract | Multiply | And | Or | Xor | ShiftLeft | ShiftRight | Min | Max => {
            Class::Movable
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_primitive_is_classified_by_its_columns_alone() {
        let cases = [
            (Does::Nothing, Reads::Nothing, Gives::Number, Class::Pinned),
            (Does::Nothing, Reads::Child, Gives::Count, Class::Distinct),
            (
                Does::Nothing,
                Reads::Nothing,
                Gives::Integers,
                Class::Distinct,
            ),
            (
                Does::InputOutput,
                Reads::Nothing,
                Gives::String,
                Class::Effect,
            ),
            (
                Does::Replace,
                Reads::Arity,
                Gives::Count,
                Class::Writes(Region::ANY),
            ),
        ];
        for (does, reads, gives, class) in cases {
            assert_eq!(class_of_columns(does, reads, gives), class);
        }
    }

    #[test]
    fn the_slow_path_of_a_primitive_writes_and_collects_as_the_table_says() {
        for &prim in Prim::ALL {
            let slow_path = Op::Service(Service::Prim(prim));
            assert_eq!(slow_path.writes(), Op::Prim(prim).writes(), "{prim:?}");
            assert!(slow_path.collects() || !prim.allocates(), "{prim:?}");
        }
    }
}
