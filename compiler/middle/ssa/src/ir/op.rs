//! The operations, and the types of their values. `description.rs` classifies them.

use itgl_program::{Element, Kinds, Proc, Record, Region};
use itgl_runtime::invariant::Invariant;
use itgl_runtime::native::{Service, Shortcut};
use itgl_runtime::{Data, Ground, Prim, Symbol, Value, layout};

/// Every integer up to this size, of either sign, has a float that equals it.
pub(crate) const LARGEST_EXACT_FLOAT: i64 = 1 << f64::MANTISSA_DIGITS;

/// A float of less than this magnitude is rounded inline. It is well inside the `Int`s.
pub const LARGEST_ROUNDED: f64 = (layout::MAX_INT / 2) as f64;

/// A shift to the left is by fewer places than this, so that 2 to that power fits an `Int`.
pub(crate) const SHIFT_LIMIT: i64 = 62;

/// The most children of a node that is filled or copied inline.
pub(crate) const MOST_PLACED: usize = 112;

/// How many words past the end of such a node may be written too.
pub const SPARE_WORDS: usize = 16;

/// What a value can hold.
///
/// An `Int` is a `Word`, and a `Word` or a `Node` is a `Term`, with the same bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    /// Any value of the language.
    Term,
    /// A pointer to a node or a box.
    Node,
    /// A word that the collector need not see.
    Word,
    /// An integer that fits a word, with its tag.
    Int,
    /// Any 64 bits, which are no value.
    Raw,
    /// A float in a register.
    Float,
    /// A condition.
    Bool,
    /// No value.
    Unit,
}

impl Type {
    /// Whether it may point into the heap.
    pub fn is_root(self) -> bool {
        matches!(self, Type::Term | Type::Node)
    }

    /// Whether a value of this type can stand where the other is expected.
    pub fn fits(self, other: Type) -> bool {
        self == other || (self.is_word() && other.is_word() && self.join(other) == other)
    }

    fn is_word(self) -> bool {
        matches!(self, Type::Term | Type::Node | Type::Word | Type::Int)
    }

    /// The least type that covers both.
    pub fn join(self, other: Type) -> Type {
        match (self, other) {
            _ if self == other => self,
            (Type::Int | Type::Word, Type::Int | Type::Word) => Type::Word,
            _ => Type::Term,
        }
    }
}

/// What is known of the children that an operation reads or writes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Access {
    /// Where they are.
    pub region: Region,
    /// Whether any replacement in the program can write there.
    pub mutable: bool,
    /// If the operand is a pointer at all, it has at least this many children.
    pub least_arity: u32,
    /// Whether the cache table may have to hear of a replacement.
    pub watched: bool,
    /// How the children are kept, if the operand is a node.
    pub element: Element,
    /// The kinds of the children.
    pub kinds: Kinds,
    /// The speculative invariant on the kind of the children.
    pub children: Option<Invariant>,
    /// The speculative invariant on the nodes' least length.
    pub lengths: Option<Invariant>,
}

impl Access {
    /// To a node in which the code keeps variables.
    pub const VARIABLES: Access = Access {
        region: Region::VARIABLES,
        mutable: true,
        least_arity: 0,
        watched: false,
        element: Element::Value,
        kinds: Kinds::UNKNOWN,
        children: None,
        lengths: None,
    };

    /// To a child of any node that is kept in the ordinary way.
    pub(crate) const ANY_CHILD: Access = Access {
        region: Region::ANY,
        ..Access::VARIABLES
    };

    /// The operation that gives the number of children.
    pub fn size(self) -> Op {
        match self.element {
            Element::Byte => Op::Length,
            Element::Value | Element::Float | Element::Word => Op::Arity,
        }
    }
}

/// What may be done with a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Purity {
    /// It can replace children.
    Replaces,
    /// It must happen, but changes no node.
    InputOutput,
    /// It may be dropped if its value is not used.
    Skippable,
    /// It may also stand for a later call with the same arguments.
    Shareable,
}

/// A test of a word's tag.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Tag {
    /// An integer that fits a word.
    Int,
    /// An immediate float.
    Float,
    /// Likewise, of a word that need not be a value at all.
    ImmediateFloat,
    /// A word that can be kept in an unboxed field as it is.
    UnboxedField,
    /// A pointer.
    Pointer,
    /// A symbol with no children.
    Constant,
    /// A Peano number with this zero, kept as a count.
    Peano(Symbol),
    /// A string that is an immediate.
    ShortString,
}

/// Which infinities can stand among some integers.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Infinities {
    /// Only `∞`.
    Plus,
    /// `∞` and `-∞`.
    Both,
}

/// One of the two limbs of an integer of 128 bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Half {
    /// Bits 0 to 63.
    Low,
    /// The rest.
    High,
}

/// An operation on two `Raw` words, modulo 2⁶⁴. They have no signs unless it says so.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[allow(missing_docs, reason = "most are named after what they do")]
pub enum RawOp {
    Add,
    Subtract,
    Multiply,
    /// The upper half of the product.
    MultiplyHigh,
    MultiplyHighSigned,
    /// The divisor is not zero.
    Quotient,
    Remainder,
    And,
    Or,
    Xor,
    /// The count of a shift is taken modulo 64.
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    /// `<`, as a `Bool`.
    Below,
    /// `<` with signs.
    Less,
    Equal,
}

/// An operation on strings. Each relies on tests of its operands' forms.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum StringOp {
    /// The short string of an `Int` from 0 to 127.
    OfAscii,
    /// The number of bytes in a short string.
    ShortSize,
    /// The number of code points in a short string.
    ShortLength,
    /// Two short strings as one, which is short too.
    JoinShort,
    /// An `Int` that sorts as the first seven bytes of a short string do, with zeros after them.
    ShortPrefix,
    /// The number of code points of a string in the heap.
    Length,
    /// A string in the heap is *plain*: its UTF-8 is in the object itself.
    IsPlain,
    /// As `ShortPrefix`, of a plain string.
    PlainPrefix,
    /// A plain string equals another string in the heap.
    PlainEquals,
}

/// An operation on two `Int`s.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[allow(missing_docs, reason = "most are named after what they do")]
pub enum IntOp {
    Add,
    Subtract,
    Multiply,
    /// Rounds down. The divisor is positive.
    Divide,
    /// The divisor is positive.
    Modulo,
    /// `Divide` of a dividend that is not negative.
    Quotient,
    /// `Modulo` of a dividend that is not negative.
    Remainder,
    And,
    Or,
    Xor,
    /// By 0 to 61 places.
    ShiftLeft,
    /// By 0 to 62 places.
    ShiftRight,
    Min,
    Max,
}

impl IntOp {
    /// The operation that a binary primitive is on `Int`s, if there is one.
    pub(crate) fn of(prim: Prim) -> Option<IntOp> {
        use IntOp::*;
        // `Quotient` and `Remainder` need a range that only range analysis can show.
        let general = [
            Add, Subtract, Multiply, Divide, Modulo, And, Or, Xor, ShiftLeft, ShiftRight, Min, Max,
        ];
        general.into_iter().find(|op| op.prim() == prim)
    }

    /// The library function that it is a case of.
    pub fn prim(self) -> Prim {
        match self {
            IntOp::Add => Prim::Add,
            IntOp::Subtract => Prim::Subtract,
            IntOp::Multiply => Prim::Multiply,
            IntOp::Divide | IntOp::Quotient => Prim::Divide,
            IntOp::Modulo | IntOp::Remainder => Prim::Modulo,
            IntOp::And => Prim::BitAnd,
            IntOp::Or => Prim::BitOr,
            IntOp::Xor => Prim::BitXor,
            IntOp::ShiftLeft => Prim::ShiftLeft,
            IntOp::ShiftRight => Prim::ShiftRight,
            IntOp::Min => Prim::Min,
            IntOp::Max => Prim::Max,
        }
    }
}

/// An operation on `Float`s.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[allow(missing_docs, reason = "each is named after what it does")]
pub enum FloatOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Abs,
    Sqrt,
    Less,
    LessEqual,
    Equal,
}

/// What an instruction does. Indices count from 1, as in the language.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    /// A parameter of a block.
    Param,
    /// Was replaced by its operand; none is left when a pass ends.
    Alias,

    // Constants. They are in no block, and are made again wherever they are used.
    /// An immediate value.
    Const(Value),
    /// The float with these bits.
    Float(u64),
    /// These bits.
    RawConst(u64),
    /// A condition.
    Truth(bool),
    /// One of the program's literals that are in the heap.
    Static(u32),

    // Generic operations, with the language's full meaning. Expansion turns them into the others.
    /// A library function or an operator.
    Prim(Prim),
    /// `eq`, `=` or `equal.node`, as a `Bool`.
    Equal(Prim),
    /// `eq` where neither operand is a box, and one is such a record if it is a node at all.
    EqualRecords(Record),
    /// `arity(node)`.
    Size(Access),
    /// `node[index]`.
    Arg(Access),
    /// `node[index] ← child`.
    Store(Access),
    /// A new node, outside the cache table.
    New(Symbol),
    /// Likewise, but an `Init` will give one of its children later.
    Open(Symbol),
    /// A hash-consed node, which the cache table may already have.
    Cached(Symbol),
    /// A term under an `Int` number of successors, or with some taken off if that is negative. The
    /// symbols are the successor and its zero.
    Successors(Symbol, Symbol),
    /// A `Float` as a `Term`.
    Box,
    /// A [number](Op::AsNumber) as a `Term`.
    BoxNumber,
    /// The word that an unboxed field keeps for a number.
    FieldWord,
    /// An integer of at most 126 bits as a `Term`. The operands are its limbs, the lower first.
    BoxWide,
    /// The remainder of two limbs by a third, which is positive.
    WideRemainder {
        /// Whether the dividend has a sign.
        signed: bool,
    },
    /// A primitive that gives a float, on two `Float`s. A unary one has its operand twice.
    Math(Prim),

    /// A call of a procedure.
    Call(Proc, Purity),
    /// A call of the runtime.
    Service(Service),

    /// Invalidates a speculative invariant if the operand breaks it.
    CheckInvariant(Invariant),
    /// What an invariant's slot holds now, which is zero once it has been invalidated.
    InvariantSlot(u8),
    /// Counts a call of this procedure, and says whether its memoisation is backing off.
    BackingOff(Proc),

    // Guards. When one fails, the generic version goes on from the guard's frame state.
    /// The operand, which is an `Int`.
    AsInt,
    /// The operand, which is a pointer.
    AsNode,
    /// The operand, which is a float.
    AsFloat,
    /// The operand, which is a float or an `Int`, as a `Float`.
    ToFloat,
    /// A `Float` as an immediate value, which it can be.
    Immediate,
    /// A `Float` rounded down, which fits an `Int`.
    Floor,
    /// A limb of the operand, which is an integer of at most 126 bits.
    AsWide(Half),
    /// The operand, which is a [modest](itgl_runtime::layout::MODEST) integer or an infinity.
    AsExtended(Infinities),
    /// The word that an unboxed field keeps for a number, which is its bits.
    UnboxedFloat,
    /// The `Float` that the word of an unboxed field stands for.
    FromUnboxedFloat,
    /// The operand, which is a float or a small integer, as a *number*: a `Float` in which an integer
    /// is [hidden](itgl_runtime::unboxed::hide). Any float is its own number.
    AsNumber,
    /// The float that a number is.
    NumberAsFloat {
        /// Whether an integer is converted, and not refused.
        converts: bool,
    },
    /// Arithmetic on numbers, which gives an integer if they all are, and that is small too.
    OnNumbers(FloatOp),
    /// The [unboxed word](itgl_runtime::word) of a `Raw` natural number, which needs no box.
    UnboxedWord,
    /// The `Raw` natural number that such a word stands for.
    FromUnboxedWord,
    /// An addition, subtraction or multiplication whose result fits.
    Checked(IntOp),
    /// An index, which is between 1 and an arity. The flags say which ends are still to check.
    InBounds {
        /// That it is at least 1.
        low: bool,
        /// That it is at most the arity.
        high: bool,
    },
    /// An index that is in the bounds of a node. The operands are the index, a length that the
    /// node is known to have, and the node.
    InRow(Access),
    /// The condition holds.
    Check,
    /// Never fails: it keeps a frame state before a loop, for guards that move there.
    Anchor,

    // Conditions.
    /// The word has this tag.
    Is(Tag),
    /// Two words are the same.
    Same,
    /// One `Int` is less than another.
    Less,
    /// An index is between 1 and an arity.
    Within,
    /// The operation's result would not fit.
    Overflows(IntOp),
    /// The opposite.
    Not,
    /// `true` or `false`.
    Boolean,
    /// A condition, and the values for when it holds and when it does not.
    Select,

    // Arithmetic that is known to succeed.
    /// On `Int`s.
    Int(IntOp),
    /// On `Raw` words.
    Raw(RawOp),
    /// An `Int` without its tag, as a `Raw` word.
    Untag,
    /// The `Int` with the low 63 bits of a `Raw` word.
    Tag,
    /// The bits of a word that is no pointer, tag and all, as a `Raw` word.
    RawBits,
    /// The `Word` with these bits.
    FromRaw,
    /// The nearest `Float` to a `Raw` natural number.
    RawToFloat,
    /// On `Float`s.
    Floating(FloatOp),
    /// The nearest `Float` to an `Int`.
    IntToFloat,
    /// The bits of a `Float`, as a `Word`.
    Bits,
    /// The `Float` with these bits.
    FromBits,
    /// The byte of a value that has one, as an `Int`.
    Encode,
    /// The value of such a byte.
    Decode,
    /// The count of a Peano number with this zero, and 0 for any other term.
    Count(Symbol),
    /// A Peano number with this zero, with an `Int` added to its count.
    AddToCount(Symbol),

    // These rely on tests made on the path to them, so they stay where they are.
    /// The operand, under a narrower type.
    Cast,
    /// An immediate float as a `Float`.
    Unbox,
    /// The lower half of a pointer's header, which holds the symbol.
    Symbol,
    /// The `@f` of a node. For a box it is a word that no node gives.
    Top,
    /// The number of children of a pointer.
    Arity,
    /// The length of a packed array, and zero for any other pointer.
    Length,
    /// A child of a node whose symbol has been tested.
    Field(Access),
    /// A child of a `Node`, or its byte, at an index that is in bounds.
    Load(Access),
    /// Replaces a child, at an index that is in bounds.
    Write(Access),
    /// Gives a child to a node that no other code has seen.
    Init,
    /// Does nothing, but its operand is alive up to here.
    Keep,

    // What expansion brings in.
    /// The nursery's first free byte.
    Frontier,
    /// This many bytes from the frontier are free.
    HasRoom(u32),
    /// Moves the frontier on by this many bytes.
    Advance(u32),
    /// Writes a node this many bytes past an address; its children follow the address.
    Place(Symbol, u32),
    /// Writes a node at the frontier, and moves that past it. The operands are the frontier, the
    /// arity and the one value of all the children.
    PlaceFilled(Symbol),
    /// Likewise. The operands are the frontier and the node to copy.
    PlaceCopy,
    /// A pointer's header, as a `Raw` word.
    Header,
    /// A `Float` of less than [`LARGEST_ROUNDED`], rounded down.
    RoundDown,
    /// The cache table's node with these children, or zero.
    Probe(Symbol),
    /// The cache table must hear of replacements in this node.
    Watched,
    /// A `Float` as an immediate, if `Is(Tag::ImmediateFloat)` holds of the result.
    Pack,
    /// The number of zeros above the first one of a `Raw` word.
    LeadingZeros,
    /// The [reciprocal](itgl_runtime::reciprocal) of a `Raw` divisor, or zero if it is not at hand.
    KnownReciprocal,
    /// A step of the fast path of an operation on strings.
    String(StringOp),
    /// A direct call of the runtime, which may decline.
    Shortcut(Shortcut),

    // What deoptimisation brings in.
    /// One of the values that a failed guard, or an [`Exit::Resume`](super::Exit::Resume), handed
    /// over.
    Receive(u32),
}

impl Op {
    /// A check of both ends of the bounds.
    pub(crate) const IN_BOUNDS: Op = Op::InBounds {
        low: true,
        high: true,
    };

    /// The constant for a literal.
    pub(crate) fn literal(ground: Ground, data: &Data) -> Op {
        match data.as_value(ground) {
            Ground::Immediate(value) => Op::Const(value),
            Ground::Pooled(index) => Op::Static(index),
        }
    }

    /// Whether it makes a word for a number that is in registers, which may take a call.
    pub(crate) fn is_box(self) -> bool {
        matches!(self, Op::Box | Op::BoxNumber | Op::BoxWide | Op::FieldWord)
    }

    /// What is known of the child that a `Field`, a `Load` or a `Write` reads or writes.
    pub fn access(self) -> Option<Access> {
        let (Op::Field(access) | Op::Load(access) | Op::Write(access)) = self else {
            return None;
        };
        Some(access)
    }
}
