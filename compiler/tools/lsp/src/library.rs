//! The library's functions, for a reader.

use itgl_runtime::{Notation, Prim};

/// A library function's parameters and its meaning.
pub struct Function {
    pub prim: Prim,
    pub parameters: &'static str,
    pub meaning: &'static str,
}

impl Function {
    pub fn signature(&self) -> String {
        format!("{}({})", self.prim.name(), self.parameters)
    }
}

/// The functions that a program can call by name.
pub fn functions() -> impl Iterator<Item = Function> {
    Prim::ALL
        .iter()
        .filter(|prim| prim.notation() == Notation::Library)
        .filter_map(|&prim| function(prim))
}

pub fn function(prim: Prim) -> Option<Function> {
    let (parameters, meaning) = match prim {
        Prim::Arg => (
            "i, t",
            "Child `i` of `t`, counted from 1, or `error` if there is none. Also written `t[i]`.",
        ),
        Prim::Arity => (
            "t",
            "How many children `t` has. For `@f`, the arity of `f`.",
        ),
        Prim::Top => (
            "t",
            "The symbol at the top of `t`: `@f` for `f(…)`, and a constant for itself.",
        ),
        Prim::EqualTop => ("s, t", "Whether `s` and `t` have one symbol at the top."),
        Prim::EqualNode => (
            "s, t",
            "Whether `s` and `t` are one node. Each constant is one node.",
        ),
        Prim::Eq => (
            "s, t",
            "Whether `s` and `t` stand for one term, finite or infinite.",
        ),
        Prim::Copy => (
            "t",
            "A new node that shares the children of `t`, or `t` itself if it is cached.",
        ),
        Prim::Replace => (
            "i, u, t",
            "A node built like `t`, with `u` as child `i`; `error` if there is none.",
        ),
        Prim::DReplace => (
            "i, u, t",
            "Makes `u` child `i` of `t`, in place, and gives `t`; `error` if there is none.",
        ),
        Prim::Floor => (
            "x",
            "The greatest integer that is not above `x`. Also written `⌊x⌋`.",
        ),
        Prim::Ceil => (
            "x",
            "The least integer that is not below `x`. Around `a / b` it rounds the exact quotient.",
        ),
        Prim::Abs => ("x", "The absolute value of a number."),
        Prim::Min => ("x, y", "The smaller of two numbers, and `x` on a tie."),
        Prim::Max => ("x, y", "The larger of two numbers, and `x` on a tie."),
        Prim::Sqrt => ("x", "The square root, as a float."),
        Prim::Print => (
            "t",
            "Writes `t` as one line, and gives `t`. A string is written without quotes.",
        ),
        Prim::IsInteger => ("t", "Whether `t` is an integer."),
        Prim::IsFloat => ("t", "Whether `t` is a float."),
        Prim::IsString => ("t", "Whether `t` is a string."),
        Prim::IsConstant => ("t", "Whether `t` is a constant: a node without children."),
        Prim::BitAnd => (
            "m, n",
            "The bits that both integers have, in two's complement.",
        ),
        Prim::BitOr => (
            "m, n",
            "The bits that either integer has, in two's complement.",
        ),
        Prim::BitXor => (
            "m, n",
            "The bits that just one of the integers has, in two's complement.",
        ),
        Prim::ShiftLeft => (
            "n, k",
            "`n` shifted left by `k` bits, or `error` if `k` is negative.",
        ),
        Prim::ShiftRight => (
            "n, k",
            "`n` shifted right by `k` bits, or `error` if `k` is negative.",
        ),
        Prim::Sin => ("x", "The sine of `x` radians, as a float."),
        Prim::Cos => ("x", "The cosine of `x` radians, as a float."),
        Prim::Exp => ("x", "The exponential of `x`, as a float."),
        Prim::Log => ("x", "The natural logarithm of `x`, as a float."),
        Prim::StringLength => ("s", "How many code points a string has."),
        Prim::StringConcat => ("s, t", "The string `s` followed by the string `t`."),
        Prim::StringCodes => ("s", "The code points of a string, as an array."),
        Prim::StringOfCodes => ("a", "The string whose code points are in the array `a`."),
        Prim::StringShow => ("t", "The printed form of `t`, as a string."),
        _ => return None,
    };
    Some(Function {
        prim,
        parameters,
        meaning,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_library_function_is_described_with_its_arity() {
        for &prim in Prim::ALL
            .iter()
            .filter(|prim| prim.notation() == Notation::Library)
        {
            let parameters = function(prim).map(|function| function.parameters.split(',').count());
            assert_eq!(parameters, Some(prim.arity()), "{prim:?}");
        }
    }
}
