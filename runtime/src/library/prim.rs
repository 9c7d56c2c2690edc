//! The table of primitives: the library functions and operators that are written in Rust.
//!
//! A row says all that the compiler may assume of a primitive, and has no default for any column.
//! The analyses and passes ask the row rather than keep lists of names. So a new primitive needs
//! its row here, its meaning in [`apply`](super::apply) and its line in the manual, and is then
//! compiled correctly, as a call of the runtime. An inline path for it is optional. The test
//! `primitives` holds each row against its meaning.

use std::ops::RangeInclusive;

use crate::Symbol;

/// How a program writes a primitive.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Notation {
    /// As a call of its name.
    Library,
    /// As a sign before or between the operands.
    Operator(Precedence),
    /// Not at all: only the compiler brings it in.
    Internal,
}

/// How tightly ITGL's operators bind, loosest first. The parser and all that writes ITGL go by
/// this.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Precedence {
    /// `or`, which is no primitive because it may leave an operand unevaluated.
    Or,
    /// `and`, likewise.
    And,
    /// `not`.
    Not,
    /// `=`, `<` and the like.
    Comparison,
    /// `+` and `-`.
    Sum,
    /// `*`, `/` and `mod`.
    Product,
    /// Unary `-`.
    Negation,
    /// `^`.
    Power,
}

impl Precedence {
    /// The loosest operator that can stand without brackets in the right, or only, operand.
    pub const fn of_right_operand(self) -> Precedence {
        match self {
            Precedence::Or => Precedence::And,
            Precedence::And | Precedence::Not => Precedence::Not,
            Precedence::Comparison => Precedence::Sum,
            Precedence::Sum => Precedence::Product,
            Precedence::Product | Precedence::Negation | Precedence::Power => Precedence::Negation,
        }
    }
}

/// What an operand must be. Anything else makes `error`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Takes {
    /// Any term.
    Term,
    /// A term with children.
    Node,
    /// A boolean.
    Boolean,
    /// An integer.
    Integer,
    /// An integer or a float.
    Number,
    /// A number or a string, as the other operand is.
    Ordered,
    /// A string.
    String,
}

/// What a primitive gives, when it does not make `error`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Gives {
    /// A boolean.
    Boolean,
    /// A number of children or of characters.
    Count,
    /// An integer that is worked out from the operands.
    Integer,
    /// A float.
    Float,
    /// An integer if the operands all are, and otherwise a float.
    Number,
    /// One of its operands.
    EitherOperand,
    /// Its last operand, or a new node with the same children or the same term.
    LastOperand,
    /// Its last operand or a new node like it, where the first says which child becomes the second.
    Replaced,
    /// The child of its second operand that the first picks.
    Child,
    /// The `@f` of a node, or a constant itself.
    Top,
    /// A string.
    String,
    /// A new array of integers.
    Integers,
    /// A new array of strings.
    Strings,
    /// Any term, as an input can be.
    Foreign,
    /// An integer or a float, whatever the operands are.
    AnyNumber,
    /// A string, or the constant `false` if there is none.
    StringOrFalse,
    /// No value: the run stops.
    Never,
    /// Its operand in the other of two representations. Only passes after the flow analysis use
    /// these.
    Converted,
}

/// How far a primitive looks into the operands that are nodes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Reads {
    /// Not at all: every node is alike to it.
    Nothing,
    /// The number of children, which never changes.
    Arity,
    /// The symbol, which never changes.
    Symbol,
    /// Which node it is.
    Identity,
    /// The one child that an index picks.
    Child,
    /// All its children, to put them in another node.
    Children,
    /// The whole term.
    Term,
}

/// What a primitive does besides giving a value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Does {
    /// Nothing, so it may be dropped if its value is not used.
    Nothing,
    /// It can replace children of its operands.
    Replace,
    /// It reads or writes something outside the program.
    InputOutput,
}

/// Defines [`Prim`], with a method for each column. A row's comment is what an editor shows for it.
macro_rules! primitives {
    ($(
        $(#[doc = $meaning:literal])+
        $variant:ident = $name:literal ($($parameter:ident: $takes:ident),+) -> $gives:ident {
            written: $notation:expr,
            reads: $reads:ident, does: $does:ident,
            can_fail: $can_fail:literal, allocates: $allocates:literal
        }
    )*) => {
        /// A library function or an operator.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        #[repr(u8)]
        pub enum Prim {
            $($(#[doc = $meaning])+ $variant,)*
        }

        impl Prim {
            /// All of them, in the order of their numbers.
            pub const ALL: &[Prim] = &[$(Prim::$variant,)*];

            /// The name or the operator's sign.
            pub const fn name(self) -> &'static str {
                match self { $(Prim::$variant => $name,)* }
            }

            /// What it does, in a sentence or two for a user.
            pub const fn meaning(self) -> &'static str {
                match self { $(Prim::$variant => concat!($($meaning),+).trim_ascii_start(),)* }
            }

            /// The names that [`Prim::meaning`] has for the operands.
            pub const fn parameters(self) -> &'static [&'static str] {
                match self { $(Prim::$variant => &[$(stringify!($parameter)),+],)* }
            }

            /// What each operand must be.
            pub const fn takes(self) -> &'static [Takes] {
                match self { $(Prim::$variant => &[$(Takes::$takes),+],)* }
            }

            /// What its value is.
            pub const fn gives(self) -> Gives {
                match self { $(Prim::$variant => Gives::$gives,)* }
            }

            /// How a program writes it.
            pub const fn notation(self) -> Notation {
                use Notation::{Internal, Library, Operator};
                use Precedence::{Comparison, Negation, Not, Power, Product, Sum};
                match self { $(Prim::$variant => $notation,)* }
            }

            /// How far it looks into nodes.
            pub const fn reads(self) -> Reads {
                match self { $(Prim::$variant => Reads::$reads,)* }
            }

            /// Its effect.
            pub const fn does(self) -> Does {
                match self { $(Prim::$variant => Does::$does,)* }
            }

            /// Whether it makes `error` of some operands.
            pub const fn can_fail(self) -> bool {
                match self { $(Prim::$variant => $can_fail,)* }
            }

            /// Whether it can allocate, and so start a collection that moves nodes.
            pub const fn allocates(self) -> bool {
                match self { $(Prim::$variant => $allocates,)* }
            }
        }
    };
}

primitives! {
    /// Child `i` of `t`, counted from 1, or `error` if there is none. Also written `t[i]`.
    Arg = "arg"(i: Integer, t: Node) -> Child {
        written: Library,
        reads: Child, does: Nothing, can_fail: true, allocates: false
    }
    /// How many children `t` has. For `@f`, the arity of `f`.
    Arity = "arity"(t: Term) -> Count {
        written: Library,
        reads: Arity, does: Nothing, can_fail: false, allocates: false
    }
    /// The symbol at the top of `t`: `@f` for `f(…)`, and a constant for itself.
    Top = "top"(t: Term) -> Top {
        written: Library,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `s` and `t` have one symbol at the top.
    EqualTop = "equal.top"(s: Term, t: Term) -> Boolean {
        written: Library,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `s` and `t` are one node. Each constant is one node.
    EqualNode = "equal.node"(s: Term, t: Term) -> Boolean {
        written: Library,
        reads: Identity, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `s` and `t` stand for one term, finite or infinite.
    Eq = "eq"(s: Term, t: Term) -> Boolean {
        written: Library,
        reads: Term, does: Nothing, can_fail: false, allocates: false
    }
    /// A new node that shares the children of `t`, or `t` itself if it is cached.
    Copy = "copy"(t: Term) -> LastOperand {
        written: Library,
        reads: Children, does: Nothing, can_fail: false, allocates: true
    }
    /// A node built like `t`, with `u` as child `i`; `error` if there is none.
    Replace = "replace"(i: Integer, u: Term, t: Node) -> Replaced {
        written: Library,
        reads: Children, does: Nothing, can_fail: true, allocates: true
    }
    /// Makes `u` child `i` of `t`, in place, and gives `t`; `error` if there is none.
    DReplace = "d_replace"(i: Integer, u: Term, t: Node) -> Replaced {
        written: Library,
        reads: Arity, does: Replace, can_fail: true, allocates: true
    }
    /// Whether two numbers have one value, or else whether `s` and `t` stand for one term.
    Equal = "="(s: Term, t: Term) -> Boolean {
        written: Operator(Comparison),
        reads: Term, does: Nothing, can_fail: false, allocates: false
    }
    /// The opposite of `s = t`.
    NotEqual = "≠"(s: Term, t: Term) -> Boolean {
        written: Operator(Comparison),
        reads: Term, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `x` is below `y`.
    Less = "<"(x: Ordered, y: Ordered) -> Boolean {
        written: Operator(Comparison),
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// Whether `x` is at most `y`.
    LessEqual = "≤"(x: Ordered, y: Ordered) -> Boolean {
        written: Operator(Comparison),
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// Whether `x` is above `y`.
    Greater = ">"(x: Ordered, y: Ordered) -> Boolean {
        written: Operator(Comparison),
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// Whether `x` is at least `y`.
    GreaterEqual = "≥"(x: Ordered, y: Ordered) -> Boolean {
        written: Operator(Comparison),
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// The sum.
    Add = "+"(x: Number, y: Number) -> Number {
        written: Operator(Sum),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The difference.
    Subtract = "-"(x: Number, y: Number) -> Number {
        written: Operator(Sum),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The product.
    Multiply = "*"(x: Number, y: Number) -> Number {
        written: Operator(Product),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The quotient, which for integers is rounded down.
    Divide = "/"(x: Number, y: Number) -> Number {
        written: Operator(Product),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The remainder, with the sign of `y`.
    Modulo = "mod"(x: Number, y: Number) -> Number {
        written: Operator(Product),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `x` to the power `y`.
    Power = "^"(x: Number, y: Number) -> Number {
        written: Operator(Power),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `x` with the other sign.
    Negate = "-"(x: Number) -> Number {
        written: Operator(Negation),
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The other boolean.
    Not = "not"(p: Boolean) -> Boolean {
        written: Operator(Not),
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// The greatest integer that is not above `x`. Also written `⌊x⌋`.
    Floor = "floor"(x: Number) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The least integer that is not below `x`. Around `a / b` it rounds the exact quotient.
    Ceil = "ceil"(x: Number) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The absolute value of a number.
    Abs = "abs"(x: Number) -> Number {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The smaller of two numbers, and `x` on a tie.
    Min = "min"(x: Number, y: Number) -> EitherOperand {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// The larger of two numbers, and `x` on a tie.
    Max = "max"(x: Number, y: Number) -> EitherOperand {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// The square root, as a float.
    Sqrt = "sqrt"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// Writes `t` as one line, and gives `t`. A string is written without quotes.
    Print = "print"(t: Term) -> LastOperand {
        written: Library,
        reads: Term, does: InputOutput, can_fail: false, allocates: true
    }
    /// Whether `t` is an integer.
    IsInteger = "is.integer"(t: Term) -> Boolean {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a float.
    IsFloat = "is.float"(t: Term) -> Boolean {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a string.
    IsString = "is.string"(t: Term) -> Boolean {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a constant: a node without children.
    IsConstant = "is.constant"(t: Term) -> Boolean {
        written: Library,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// The bits that both integers have, in two's complement.
    BitAnd = "bit.and"(m: Integer, n: Integer) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The bits that either integer has, in two's complement.
    BitOr = "bit.or"(m: Integer, n: Integer) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The bits that just one of the integers has, in two's complement.
    BitXor = "bit.xor"(m: Integer, n: Integer) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `n` shifted left by `k` bits, or `error` if `k` is negative.
    ShiftLeft = "bit.shl"(n: Integer, k: Integer) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `n` shifted right by `k` bits, or `error` if `k` is negative.
    ShiftRight = "bit.shr"(n: Integer, k: Integer) -> Integer {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The sine of `x` radians, as a float.
    Sin = "math.sin"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The cosine of `x` radians, as a float.
    Cos = "math.cos"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The exponential of `x`, as a float.
    Exp = "math.exp"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The natural logarithm of `x`, as a float.
    Log = "math.log"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// How many code points a string has.
    StringLength = "string.length"(s: String) -> Count {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// The string `s` followed by the string `t`.
    StringConcat = "string.concat"(s: String, t: String) -> String {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The code points of a string, as an array.
    StringCodes = "string.codes"(s: String) -> Integers {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The string whose code points are in the array `a`.
    StringOfCodes = "string.of_codes"(a: Term) -> String {
        written: Library,
        reads: Term, does: Nothing, can_fail: true, allocates: true
    }
    /// The printed form of `t`, as a string.
    StringShow = "string.show"(t: Term) -> String {
        written: Library,
        reads: Term, does: Nothing, can_fail: false, allocates: true
    }
    /// -1, 0 or 1, as `s` is before, level with or after `t`: numbers by value, then strings,
    /// then other terms by name and child by child.
    Compare = "term.compare"(s: Term, t: Term) -> Integer {
        written: Library,
        reads: Term, does: Nothing, can_fail: true, allocates: false
    }
    /// The tangent of `x` radians, as a float.
    Tan = "math.tan"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The angle of the point (`x`, `y`) in radians, from -π to π.
    Atan2 = "math.atan2"(y: Number, x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The logarithm of `x` to the base 2, as a float.
    Log2 = "math.log2"(x: Number) -> Float {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The characters of `s` from position `i` to `j`, cut to fit.
    StringSlice = "string.slice"(s: String, i: Integer, j: Integer) -> String {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The position at which `t` first occurs in `s`, or 0.
    StringFind = "string.find"(s: String, t: String) -> Count {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The parts of `s` between the occurrences of `t`, as an array.
    StringSplit = "string.split"(s: String, t: String) -> Strings {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The parts of `s` between runs of white space, as an array.
    StringWords = "string.words"(s: String) -> Strings {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The lines of `s` without their ends, as an array.
    StringLines = "string.lines"(s: String) -> Strings {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `s` without the white space at its ends.
    StringTrim = "string.trim"(s: String) -> String {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `s` in upper case.
    StringUpper = "string.upper"(s: String) -> String {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `s` in lower case.
    StringLower = "string.lower"(s: String) -> String {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The number that `s` spells, white space aside.
    StringNumber = "string.number"(s: String) -> AnyNumber {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The data term that `s` spells.
    StringTerm = "string.term"(s: String) -> Foreign {
        written: Library,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// The text of the file at `path`.
    ReadFile = "io.read_file"(path: String) -> String {
        written: Library,
        reads: Nothing, does: InputOutput, can_fail: true, allocates: true
    }
    /// Writes `t` as `print` does, with no line end, and gives `t`.
    Write = "io.write"(t: Term) -> LastOperand {
        written: Library,
        reads: Term, does: InputOutput, can_fail: false, allocates: true
    }
    /// Writes `t` to standard error as `io.write` does, and gives `t`.
    WriteError = "io.write_error"(t: Term) -> LastOperand {
        written: Library,
        reads: Term, does: InputOutput, can_fail: false, allocates: true
    }
    /// The rest of standard input. The operand is there because every primitive has one.
    ReadAll = "primitive.read"(unused: Term) -> String {
        written: Internal,
        reads: Nothing, does: InputOutput, can_fail: false, allocates: true
    }
    /// The next line of standard input, or `false` at its end.
    ReadLine = "primitive.read_line"(unused: Term) -> StringOrFalse {
        written: Internal,
        reads: Nothing, does: InputOutput, can_fail: false, allocates: true
    }
    /// The integer that the generator of random numbers starts from.
    Seed = "primitive.seed"(unused: Term) -> Integer {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: false, allocates: true
    }
    /// The strings that are the children of `t`, with `separator` between them.
    StringJoin = "primitive.join"(t: Term, separator: String) -> String {
        written: Internal,
        reads: Term, does: Nothing, can_fail: true, allocates: true
    }
    /// A number written with this many digits after the point.
    Fixed = "primitive.fixed"(x: Number, digits: Integer) -> String {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// Stops the run at an assertion that does not hold.
    Fail = "primitive.fail"(shown: Term, message: Term, chain: Term) -> Never {
        written: Internal,
        reads: Term, does: InputOutput, can_fail: false, allocates: true
    }
    /// 31 bits that are the same for terms that are `eq`, and that a program cannot foresee.
    Hash = "primitive.hash"(t: Term) -> Count {
        written: Internal,
        reads: Term, does: Nothing, can_fail: false, allocates: false
    }
    /// Likewise for operands that are one node.
    Identity = "primitive.identity"(t: Term) -> Count {
        written: Internal,
        reads: Identity, does: Nothing, can_fail: false, allocates: false
    }
    /// A deep copy that shares no node with `t` or with the cache table.
    Freeze = "primitive.freeze"(t: Term) -> LastOperand {
        written: Internal,
        reads: Term, does: Nothing, can_fail: false, allocates: true
    }
    /// A deep copy of a frozen term, under the cache policy.
    Thaw = "primitive.thaw"(t: Term) -> LastOperand {
        written: Internal,
        reads: Term, does: Nothing, can_fail: false, allocates: true
    }
    /// Whether `t` is a list.
    IsList = "primitive.is_list"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a map or a set.
    IsTable = "primitive.is_table"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a map.
    IsMap = "primitive.is_map"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a set.
    IsSet = "primitive.is_set"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a map or a set whose keys are nodes.
    IsByNode = "primitive.is_by_node"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a heap.
    IsHeap = "primitive.is_heap"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` is a collection or a procedure.
    IsOpaque = "primitive.is_opaque"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// The same, where a node is expected and an opaque one is not.
    IsSeldomOpaque = "is.seldom_opaque"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// Whether `t` has children that a program can see.
    IsPlain = "primitive.is_plain"(t: Term) -> Boolean {
        written: Internal,
        reads: Symbol, does: Nothing, can_fail: false, allocates: false
    }
    /// `string.codes(s)[i]`, without the array.
    StringCodeAt = "primitive.code_at"(i: Integer, s: String) -> Count {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// `string.of_codes([c])`, without the array.
    StringOfCode = "primitive.of_code"(c: Integer) -> String {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: true, allocates: false
    }
    /// `⌈x / y⌉`: on integers the exact quotient rounded up, and otherwise `ceil(x / y)`.
    CeilDivide = "ceil.divide"(x: Number, y: Number) -> Integer {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: true, allocates: true
    }
    /// Whether `t` is a finite term.
    IsFinite = "is.finite"(t: Term) -> Boolean {
        written: Internal,
        reads: Term, does: Nothing, can_fail: false, allocates: true
    }
    /// A finite term built again from its leaves, as a tree, under the cache policy.
    Afresh = "afresh"(t: Term) -> LastOperand {
        written: Internal,
        reads: Term, does: Nothing, can_fail: true, allocates: true
    }
    /// The result of an `extern` function, if its contract holds. The arguments are for the
    /// message.
    Contract = "contract"(holds: Boolean, arguments: Term, result: Term) -> LastOperand {
        written: Internal,
        reads: Term, does: Nothing, can_fail: true, allocates: true
    }
    /// The word that an unboxed field keeps for a float or a bottom.
    UnboxField = "unbox_field"(x: Term) -> Converted {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: false, allocates: true
    }
    /// The value that such a word stands for.
    BoxField = "box_field"(word: Term) -> Converted {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: false, allocates: true
    }
    /// The unboxed word of an integer or a bottom.
    UnboxWord = "unbox_word"(x: Term) -> Converted {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: false, allocates: true
    }
    /// The value that such a word stands for.
    BoxWord = "box_word"(word: Term) -> Converted {
        written: Internal,
        reads: Nothing, does: Nothing, can_fail: false, allocates: true
    }
}

impl Prim {
    /// The most operands that any takes.
    pub const MOST_OPERANDS: usize = {
        let mut most = 0;
        let mut index = 0;
        while index < Prim::ALL.len() {
            if Prim::ALL[index].arity() > most {
                most = Prim::ALL[index].arity();
            }
            index += 1;
        }
        most
    };
    /// The number of operands.
    pub const fn arity(self) -> usize {
        self.takes().len()
    }

    /// The library function that a program calls by this name.
    pub fn named(name: &str) -> Option<Prim> {
        Prim::ALL
            .iter()
            .copied()
            .find(|prim| prim.notation() == Notation::Library && prim.name() == name)
    }

    /// The primitive that only the library's files can call by this name.
    pub fn named_in_library(name: &str) -> Option<Prim> {
        let is_it = |prim: &Prim| prim.name() == name && name.starts_with("primitive.");
        Prim::ALL.iter().copied().find(is_it)
    }

    /// If this tests for a kind of opaque value, the symbols of the nodes that pass.
    pub const fn symbols_tested(self) -> Option<RangeInclusive<Symbol>> {
        Some(match self {
            Prim::IsList => Symbol::LIST..=Symbol::LIST,
            Prim::IsTable => Symbol::MAP..=Symbol::SET,
            Prim::IsMap => Symbol::MAP..=Symbol::NODE_MAP,
            Prim::IsSet => Symbol::NODE_SET..=Symbol::SET,
            Prim::IsByNode => Symbol::NODE_MAP..=Symbol::NODE_SET,
            Prim::IsHeap => Symbol::HEAP..=Symbol::HEAP,
            Prim::IsOpaque | Prim::IsSeldomOpaque => Symbol::LIST..=Symbol::PROCEDURE,
            _ => return None,
        })
    }

    /// How tightly it binds, if it is an operator.
    pub const fn precedence(self) -> Option<Precedence> {
        match self.notation() {
            Notation::Operator(precedence) => Some(precedence),
            Notation::Library | Notation::Internal => None,
        }
    }
}
