//! The library's functions and the operators, by name. Their meaning is in `library`.

macro_rules! prims {
    ($($(#[$doc:meta])* $variant:ident $name:literal $arity:literal $place:ident,)*) => {
        /// A library function or an operator.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        #[repr(u8)]
        pub enum Prim {
            $(#[doc = concat!("`", $name, "`.")] $(#[$doc])* $variant,)*
        }

        impl Prim {
            /// All of them, in the order of their numbers.
            pub const ALL: &[Prim] = &[$(Prim::$variant,)*];

            /// The name or the operator's sign.
            pub const fn name(self) -> &'static str {
                match self { $(Prim::$variant => $name,)* }
            }

            /// The number of operands.
            pub const fn arity(self) -> usize {
                match self { $(Prim::$variant => $arity,)* }
            }

            /// How a program writes it.
            pub const fn notation(self) -> Notation {
                match self { $(Prim::$variant => Notation::$place,)* }
            }
        }
    };
}

/// How a program writes a [`Prim`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Notation {
    /// As a call of its name.
    Library,
    /// As a sign before or between the operands.
    Operator,
    /// Not at all: only the compiler brings it in.
    Internal,
}

prims! {
    Arg "arg" 2 Library,
    Arity "arity" 1 Library,
    Top "top" 1 Library,
    EqualTop "equal.top" 2 Library,
    EqualNode "equal.node" 2 Library,
    Eq "eq" 2 Library,
    Copy "copy" 1 Library,
    Replace "replace" 3 Library,
    DReplace "d_replace" 3 Library,
    Equal "=" 2 Operator,
    NotEqual "≠" 2 Operator,
    Less "<" 2 Operator,
    LessEqual "≤" 2 Operator,
    Greater ">" 2 Operator,
    GreaterEqual "≥" 2 Operator,
    Add "+" 2 Operator,
    Subtract "-" 2 Operator,
    Multiply "*" 2 Operator,
    Divide "/" 2 Operator,
    Modulo "mod" 2 Operator,
    Power "^" 2 Operator,
    Negate "-" 1 Operator,
    Not "not" 1 Operator,
    Floor "floor" 1 Library,
    Ceil "ceil" 1 Library,
    Abs "abs" 1 Library,
    Min "min" 2 Library,
    Max "max" 2 Library,
    Sqrt "sqrt" 1 Library,
    Print "print" 1 Library,
    IsInteger "is.integer" 1 Library,
    IsFloat "is.float" 1 Library,
    IsString "is.string" 1 Library,
    IsConstant "is.constant" 1 Library,
    BitAnd "bit.and" 2 Library,
    BitOr "bit.or" 2 Library,
    BitXor "bit.xor" 2 Library,
    ShiftLeft "bit.shl" 2 Library,
    ShiftRight "bit.shr" 2 Library,
    Sin "math.sin" 1 Library,
    Cos "math.cos" 1 Library,
    Exp "math.exp" 1 Library,
    Log "math.log" 1 Library,
    StringLength "string.length" 1 Library,
    StringConcat "string.concat" 2 Library,
    StringCodes "string.codes" 1 Library,
    StringOfCodes "string.of_codes" 1 Library,
    StringShow "string.show" 1 Library,
    /// `⌈a / b⌉`: on integers the exact quotient rounded up, and otherwise `ceil(a / b)`.
    CeilDivide "ceil.divide" 2 Internal,
    /// Whether the term is finite.
    IsFinite "is.finite" 1 Internal,
    /// A finite term built again from its leaves, as a tree, under the cache policy.
    Afresh "afresh" 1 Internal,
    /// Whether the contract of an `extern` function holds, its arguments as a tuple, and its result;
    /// which is the value if it does hold.
    Contract "contract" 3 Internal,
    /// See [`raw`](crate::raw).
    Raw "raw" 1 Internal,
    /// See [`raw`](crate::raw).
    Cooked "cooked" 1 Internal,
}

impl Prim {
    /// The library function that a program calls by this name.
    pub fn named(name: &str) -> Option<Prim> {
        Prim::ALL.iter().copied().find(|prim| prim.notation() == Notation::Library && prim.name() == name)
    }
}
