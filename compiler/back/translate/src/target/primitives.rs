//! How the targets write each primitive.
//!
//! A new primitive fails to build until [`support_function`] has a case for it. A target can then
//! translate it once its support code defines that function, and until then refuses the programs
//! that use it. The function takes and gives terms, except that one which gives a boolean and
//! cannot fail gives the target's own boolean. It has the effects that its row in the table says.

use itgl_program::{Kind, Program};
use itgl_runtime::Prim;
use itgl_source::{Diagnostic, Span};

use super::{Plain, Syntax, Target};
use crate::code::{Form, Level};
use crate::support::Support;

/// The name of the support function for a primitive, if it is meant to have one.
fn support_function(prim: Prim) -> Option<&'static str> {
    use Prim::*;
    Some(match prim {
        Arg => "at",
        Arity => "arity",
        Top => "top",
        EqualTop => "same_top",
        EqualNode => "same_node",
        Eq => "eq",
        Copy => "copy",
        Replace => "replace",
        DReplace => "d_replace",
        Equal | NotEqual => "equal",
        Less => "less",
        LessEqual => "less_equal",
        Greater => "greater",
        GreaterEqual => "greater_equal",
        Add => "add",
        Subtract => "subtract",
        Multiply => "multiply",
        Divide => "divide",
        Modulo => "modulo",
        Power => "power",
        Negate => "negate",
        Not => "negation",
        Floor => "round_down",
        Ceil => "round_up",
        Abs => "absolute",
        Min => "minimum",
        Max => "maximum",
        Sqrt => "square_root",
        Print => "print_term",
        IsInteger => "is_integer",
        IsFloat => "is_float",
        IsString => "is_string",
        IsConstant => "is_constant",
        BitAnd => "bit_and",
        BitOr => "bit_or",
        BitXor => "bit_xor",
        ShiftLeft => "shift_left",
        ShiftRight => "shift_right",
        Sin => "sine",
        Cos => "cosine",
        Exp => "exponential",
        Log => "logarithm",
        StringLength => "string_length",
        StringConcat => "string_concat",
        StringCodes => "string_codes",
        StringOfCodes => "string_of_codes",
        StringShow => "show",
        CeilDivide => "ceil_divide",
        IsFinite => "is_finite",
        Afresh => "afresh",
        // `tidy` takes contracts out, and only the optimiser brings the others in.
        Contract | UnboxField | BoxField | UnboxWord | BoxWord => {
            return None;
        }
        _ => return added_function(prim).or(internal_function(prim)),
    })
}

/// Likewise for the primitives that came with the collections, strings and input.
fn added_function(prim: Prim) -> Option<&'static str> {
    use Prim::*;
    Some(match prim {
        Compare => "term_compare",
        Tan => "tangent",
        Atan2 => "arc_tangent",
        Log2 => "logarithm2",
        StringSlice => "string_slice",
        StringFind => "string_find",
        StringSplit => "string_split",
        StringWords => "string_words",
        StringLines => "string_lines",
        StringTrim => "string_trim",
        StringUpper => "string_upper",
        StringLower => "string_lower",
        StringNumber => "string_number",
        StringTerm => "string_term",
        ReadFile => "io_read_file",
        Write => "io_write",
        WriteError => "io_write_error",
        _ => return None,
    })
}

/// Likewise for those that only the library's files and assertions call. Only C translates them.
fn internal_function(prim: Prim) -> Option<&'static str> {
    use Prim::*;
    Some(match prim {
        ReadAll => "read_all",
        ReadLine => "read_line",
        Seed => "given_seed",
        StringCodeAt => "code_at",
        StringOfCode => "of_code",
        StringJoin => "join_strings",
        Fixed => "fixed_point",
        Fail => "fail_assertion",
        Hash => "hash_term",
        Identity => "hash_identity",
        Freeze => "freeze_term",
        Thaw => "thaw_term",
        IsList => "is_list",
        IsTable => "is_table",
        IsMap => "is_map",
        IsSet => "is_set",
        IsByNode => "is_by_node",
        IsHeap => "is_heap",
        IsOpaque | IsSeldomOpaque => "is_opaque",
        _ => return None,
    })
}

/// Whether a program can have a primitive without using any addition.
pub fn is_core(prim: Prim) -> bool {
    added_function(prim).is_none() && prim != Prim::Fail
}

/// The support function of a primitive that [`check_primitives`] has let through.
pub fn helper(prim: Prim) -> &'static str {
    support_function(prim).expect("a program with this primitive has been refused")
}

/// The primitives that a target has no support code for.
fn unsupported(target: &dyn Target, support: &Support) -> Vec<Prim> {
    let is_supported = |prim: Prim| {
        support_function(prim).is_some_and(|name| support.defines(&target.helper_name(name)))
    };
    Prim::ALL
        .iter()
        .copied()
        .filter(|&prim| !is_supported(prim))
        .collect()
}

/// Refuses a tidied program that uses a primitive which the target has no support code for.
pub fn check_primitives(
    program: &Program,
    target: &dyn Target,
    support: &Support,
) -> Result<(), Diagnostic> {
    let unsupported = unsupported(target, support);
    for procedure in program.procedures.values() {
        let mut first = None;
        for code in procedure.code() {
            code.walk(&mut |expr| {
                if let Kind::Prim(prim, _) = expr.kind
                    && unsupported.contains(&prim)
                    && (prim != Prim::Fail || !support.defines("AssertionFailure"))
                {
                    first.get_or_insert((prim, expr.span));
                }
            });
        }
        if let Some((prim, span)) = first {
            let language = target.words().language;
            let message = format!("`{}` cannot be translated into {language:?}", prim.name());
            let place = if span == Span::NONE {
                procedure.span
            } else {
                span
            };
            return Err(Diagnostic::error(message)
                .at(place, "")
                .help("use `itgl run` or `itgl build`, which have the whole library"));
        }
    }
    Ok(())
}

/// An operator that all the targets spell alike, with operands held in one form.
pub(super) fn operator(prim: Prim, operands: Form) -> Option<Plain> {
    use Prim::*;
    let (sign, level) = match prim {
        Negate => return Some(Plain::new(operands, Syntax::Negation)),
        Add => ("+", Level::Sum),
        Subtract => ("-", Level::Sum),
        Multiply => ("*", Level::Product),
        Divide => ("/", Level::Product),
        Modulo => ("%", Level::Product),
        BitAnd => ("&", Level::Bits),
        BitOr => ("|", Level::Bits),
        BitXor => ("^", Level::Bits),
        ShiftLeft => ("<<", Level::Bits),
        ShiftRight => (">>", Level::Bits),
        Less => ("<", Level::Compare),
        LessEqual => ("<=", Level::Compare),
        Greater => (">", Level::Compare),
        GreaterEqual => (">=", Level::Compare),
        Equal | Eq | EqualNode => ("==", Level::Compare),
        NotEqual => ("!=", Level::Compare),
        // Any other primitive is a call of the support code.
        _ => return None,
    };
    let result = if level == Level::Compare {
        Form::Bool
    } else {
        operands
    };
    Some(Plain {
        operands,
        result,
        syntax: Syntax::Infix(sign, level),
    })
}

#[cfg(test)]
mod tests {
    use itgl_program::{Body, Expr, Origin, Procedure};
    use itgl_runtime::Value;

    use super::super::{c::C, js::JavaScript, python::Python};
    use super::*;
    use crate::Language;
    use crate::additions::Additions;

    const TARGETS: [&dyn Target; 3] = [&C, &Python, &JavaScript];

    fn support_of(target: &dyn Target) -> Support {
        let mut additions = Additions::default();
        additions.any = true;
        additions.has_opaque_values = true;
        additions.is_lowered = true;
        let files = target.support_with(&Program::default(), &additions);
        Support::new(target.words().language, &files)
    }

    fn program_with(prim: Prim) -> Program {
        let operands = vec![Expr::immediate(Value::TRUE, Span::NONE); prim.arity()];
        let mut program = Program::default();
        program.procedures.push(Procedure {
            name: "f".into(),
            span: Span::NONE,
            origin: Origin::Imperative,
            is_library: false,
            derived: None,
            arity: 0,
            locals: Default::default(),
            body: Body::Code(Expr::new(Kind::Prim(prim, operands.into()), Span::NONE)),
        });
        program
    }

    #[test]
    fn every_target_defines_each_support_function() {
        for target in TARGETS {
            for prim in unsupported(target, &support_of(target)) {
                let language = target.words().language;
                if language == Language::C || internal_function(prim).is_none() {
                    assert_eq!(support_function(prim), None, "{language:?}");
                }
            }
        }
    }

    #[test]
    fn a_primitive_without_support_code_is_refused() {
        let program = program_with(Prim::Sqrt);
        for target in TARGETS {
            assert!(check_primitives(&program, target, &support_of(target)).is_ok());
            let language = target.words().language;
            let refusal =
                check_primitives(&program, target, &Support::new(language, &[])).unwrap_err();
            assert_eq!(
                refusal.message(),
                format!("`sqrt` cannot be translated into {language:?}")
            );
        }
    }
}
