//! The operations.

use itgl_program::Element;
use itgl_program::{Kinds, Proc, Region};
use itgl_runtime::invariant::Invariant;
use itgl_runtime::native::Service;
use itgl_runtime::{Prim, Symbol, Value};

/// What a value can hold. `Int` is a `Word`, and a `Word` or a `Node` is a `Term`, with the same bits.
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
        self.join(other) == other && (self == other || self.is_word() && other.is_word())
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
    /// What is promised of the children.
    pub children: Option<Invariant>,
    /// What is promised of the nodes' lengths.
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

    /// The operation that gives the number of children.
    pub fn size(self) -> Op {
        if self.element == Element::Byte {
            Op::Length
        } else {
            Op::Arity
        }
    }
}

/// What may be done with a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Purity {
    /// It can replace children.
    Replaces,
    /// It must happen, but changes no node.
    Prints,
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
    Packed,
    /// A word that can be kept in a raw field as it is.
    UnboxedField,
    /// A pointer.
    Pointer,
    /// This constant, or a chain on it.
    Peano(Symbol),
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
    /// A condition.
    Truth(bool),
    /// One of the program's literals that are in the heap.
    Static(u32),

    // Generic operations, with the language's full meaning. `expand` turns them into the others.
    /// A library function or an operator.
    Prim(Prim),
    /// `eq`, `=` or `equal.node`, as a `Bool`.
    Equal(Prim),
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
    /// A node that the cache table may already have.
    Cached(Symbol),
    /// A term and an `Int`: that many links, or fewer if it is negative. The link and the base.
    Successors(Symbol, Symbol),
    /// A `Float` as a `Term`.
    Box,

    /// A call of a procedure.
    Call(Proc, Purity),
    /// A call of the runtime.
    Service(Service),

    /// Sees whether a value breaks a promise.
    CheckInvariant(Invariant),
    /// What a promise's slot holds now.
    InvariantSlot(u8),
    /// Counts a call of this procedure, and says whether it should not look for a remembered value.
    BackingOff(Proc),

    // Guards. When one fails, the generic version of the function goes on from the guard's state.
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
    /// An addition, subtraction or multiplication whose result fits.
    Checked(IntOp),
    /// An index, which is between 1 and an arity. The flags say which ends are still to be checked.
    InBounds {
        /// That it is at least 1.
        low: bool,
        /// That it is at most the arity.
        high: bool,
    },
    /// An index that is in the bounds of a node. The operands are the index, a length that the node is
    /// known to have, and the node.
    InRow(Access),
    /// The condition holds.
    Check,
    /// Never fails: it keeps a state before a loop, for guards that move there.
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
    /// The count of a chain on this constant, or zero.
    Count(Symbol),
    /// A chain on this constant, with an `Int` added to its count.
    AddToCount(Symbol),

    // These rely on tests made on the way to them, so they stay where they are.
    /// The operand, under a narrower type.
    Cast,
    /// An immediate float as a `Float`.
    Unbox,
    /// The lower half of a pointer's header, which holds the symbol.
    Symbol,
    /// The number of children of a pointer.
    Arity,
    /// The length of an array of bytes, and zero for any other pointer.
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

    // What `expand` makes of allocation.
    /// The nursery's first free byte.
    Frontier,
    /// This many bytes from the frontier are free.
    HasRoom(u32),
    /// Moves the frontier on by this many bytes.
    Advance(u32),
    /// Writes a node this many bytes past an address; its children follow the address.
    Place(Symbol, u32),
    /// The cache table's node with these children, or zero.
    Probe(Symbol),
    /// The cache table must hear of replacements in this node.
    Watched,
    /// A `Float` as an immediate, if `Is(Tag::Packed)` holds of the result.
    Pack,
    /// One of the values that a failed guard handed over.
    Receive(u32),
}

impl Op {
    /// Whether it is in no block.
    pub fn is_constant(self) -> bool {
        matches!(
            self,
            Op::Const(_) | Op::Float(_) | Op::Truth(_) | Op::Static(_)
        )
    }

    /// Whether it has a state.
    pub fn is_guard(self) -> bool {
        use Op::*;
        matches!(
            self,
            AsInt
                | AsNode
                | AsFloat
                | ToFloat
                | Immediate
                | Floor
                | Checked(_)
                | InBounds { .. }
                | InRow(_)
                | Check
                | Anchor
        )
    }

    /// Whether it may be done anywhere, even where its value is not wanted.
    pub fn is_movable(self) -> bool {
        use {IntOp::*, Op::*};
        match self {
            Int(Divide | Modulo | Quotient | Remainder) => false,
            Is(_) | Same | Less | Within | Not | Boolean | Select | Int(_) | Floating(_)
            | IntToFloat | Bits | FromBits | Encode | Decode | Count(_) => true,
            _ => false,
        }
    }

    /// Whether doing it again, or not at all, would show.
    pub fn has_effect(self) -> bool {
        match self {
            Op::Call(_, purity) => matches!(purity, Purity::Replaces | Purity::Prints),
            Op::Prim(prim) => matches!(prim, Prim::Print | Prim::DReplace),
            Op::Store(_)
            | Op::Write(_)
            | Op::Init
            | Op::Keep
            | Op::CheckInvariant(_)
            | Op::BackingOff(_)
            | Op::Service(_)
            | Op::Advance(_) => true,
            _ => false,
        }
    }

    /// What is known of the child that it reads or writes, after `expand`.
    pub fn access(self) -> Option<Access> {
        if let Op::Field(access) | Op::Load(access) | Op::Write(access) = self {
            Some(access)
        } else {
            None
        }
    }

    /// The children that it can replace.
    pub fn writes(self) -> Option<Region> {
        match self {
            Op::Store(access) | Op::Write(access) => Some(access.region),
            Op::Call(_, Purity::Replaces) | Op::Prim(Prim::DReplace) => Some(Region::ANY),
            Op::Service(Service::Store | Service::Prim(Prim::DReplace)) => Some(Region::ANY),
            // The host may have kept a handle to a term that the program is reading.
            Op::Service(Service::Extern(..)) => Some(Region::ANY),
            _ => None,
        }
    }

    /// Whether it can move nodes. This is asked only after `expand`.
    pub fn collects(self) -> bool {
        use Prim::*;
        match self {
            Op::Service(Service::Prim(prim)) => !matches!(
                prim,
                Arg | Arity
                    | Top
                    | EqualTop
                    | EqualNode
                    | Eq
                    | Equal
                    | NotEqual
                    | Less
                    | LessEqual
                    | Greater
                    | GreaterEqual
                    | Min
                    | Max
                    | Not
                    | IsInteger
                    | IsFloat
                    | IsString
                    | IsConstant
            ),
            Op::Service(service) => !matches!(
                service,
                Service::Store
                    | Service::BeginCall(_)
                    | Service::EndCall
                    | Service::MemoLookup(..)
                    | Service::MemoStore(..)
            ),
            Op::Call(..) => true,
            _ => false,
        }
    }
}
