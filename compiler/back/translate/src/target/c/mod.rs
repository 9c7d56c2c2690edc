//! C. A variable that only ever holds small integers, floats or booleans has C's own type for them.

mod features;
mod file;
mod letter_case;
mod lower;

use itgl_program::{Extern, Interval, Kinds, Program};
use itgl_runtime::embed::Type as Host;
use itgl_runtime::{IBig, Prim, Shape, Symbol};
use itgl_source::Diagnostic;

pub use lower::lower;

use super::primitives::operator;
use super::{Literal, Parts, Plain, Syntax, Target, Variable, Words, spelling};
use crate::Language;
use crate::additions::Additions;
use crate::code::{Code, Form, Level, Statement, commas};
use crate::infer::{Demand, Type, Word};
use crate::layout::Layout;
use crate::support::Support;

pub struct C;

/// The largest integer that a term holds without allocating.
const MOST_SMALL: i64 = (1 << 62) - 1;

/// How the names start that the system's headers may define as macros.
const MACRO_PREFIXES: [&str; 9] = [
    "sa_", "si_", "sigev_", "sched_", "pthread_", "posix_", "PRI", "SCN", "M_",
];

static WORDS: Words = Words {
    language: Language::C,
    layout: Layout {
        has_braces: true,
        indent: 4,
    },
    word: Word(MOST_SMALL as i128),
    reserved: "\
        alignas alignof asm auto bool break case char const constexpr continue default do double \
        else enum extern false float for goto if inline int long main nullptr register restrict \
        return short signed sizeof static static_assert struct switch thread_local true typedef \
        typeof typeof_unqual union unsigned void volatile while errno i386 linux \
        math_errhandling stderr stdin stdout unix L_ctermid L_tmpnam P_tmpdir",
    library: include_str!("../../../support/c/library.txt"),
    added_library: "",
    members: "",
    symbol_prefix: "S_",
    array: "S_array",
    tuple: "S_tuple",
    and: "&&",
    or: "||",
    same: ["==", "!="],
    bind: "=",
    lambda: None,
    most_loops: usize::MAX,
};

fn type_name(form: Form) -> &'static str {
    match form {
        Form::Term => "term",
        Form::Int => "int64_t",
        Form::Float => "double",
        Form::Bool => "bool",
    }
}

/// A string literal. Its escapes are octal, since one of those never takes in the next character.
fn quoted(text: &str) -> String {
    let octal = |c: char| {
        c.to_string()
            .bytes()
            .map(|byte| format!("\\{byte:03o}"))
            .collect()
    };
    // `??` could start a trigraph. In `???` the pairs overlap, so it takes two passes.
    spelling::quoted(text, octal)
        .replace("??", "?\\?")
        .replace("??", "?\\?")
}

/// The support code's name for a symbol that only a lowered program mentions.
pub fn hidden_symbol(symbol: Symbol) -> &'static str {
    match symbol {
        Symbol::LIST => "S_List",
        Symbol::MAP => "S_Map",
        Symbol::NODE_MAP => "S_NodeMap",
        Symbol::NODE_SET => "S_NodeSet",
        Symbol::SET => "S_Set",
        Symbol::HEAP => "S_Heap",
        Symbol::PROCEDURE => "S_Procedure",
        Symbol::SLOTS => "S_Slots",
        Symbol::NOTHING => "S_Nothing",
        _ => unreachable!("code mentions no other reserved symbol"),
    }
}

impl Target for C {
    fn words(&self) -> &'static Words {
        &WORDS
    }

    fn support(&self, program: &Program) -> Vec<&'static str> {
        super::support_files!(
            program, "c", ".c",
            "values" "region" "integers" "numbers" "graph" "cycles" "classes" "equality" "cache"
            "strings" "table" "printer" "reader" "program" "host" "extern"
        )
    }

    /// C needs each definition before its uses, so the added files go among the others.
    fn support_with(&self, program: &Program, additions: &Additions) -> Vec<&'static str> {
        if !additions.is_lowered {
            return self.support(program);
        }
        super::support_files!(
            program, "c", ".c",
            "values" "region" "integers" "numbers" "elementary" "graph" "classes" "hidden" "order"
            "collections" "cycles" "colours" "equality" "cache" "freezing" "filling" "strings"
            "table" "printer" "reader" "text" "letter_case" "spelling" "io" "assertion" "program"
            "host" "extern"
        )
    }

    fn with_prefix(&self, name: &str, prefix: &str) -> String {
        name.strip_prefix("itgl_")
            .map_or(name.into(), |rest| format!("{prefix}itgl_{rest}"))
    }

    /// The headers may have any such name as a macro or a type.
    fn bars(&self, name: &str) -> bool {
        if name.starts_with(WORDS.symbol_prefix) {
            return false;
        }
        let has_no_lower_case = name
            .chars()
            .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_');
        // Short names such as `A` and `N2` are common in programs, and are let through.
        let capitals = name.chars().filter(char::is_ascii_uppercase).count();
        let looks_like_macro = has_no_lower_case && capitals > 2;
        looks_like_macro
            || MACRO_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
            || name.ends_with("_t")
    }

    fn quoted(&self, text: &str) -> String {
        quoted(text)
    }

    fn literal(&self, literal: Literal) -> Code {
        let (text, form) = match literal {
            Literal::Integer(n)
                if (IBig::from(-MOST_SMALL)..=IBig::from(MOST_SMALL)).contains(&n) =>
            {
                (n.to_string(), Form::Int)
            }
            Literal::Integer(n) => (format!("big(\"{n}\")"), Form::Term),
            Literal::Float(x) if x.is_nan() => ("NAN".into(), Form::Float),
            Literal::Float(x) => (format!("{x:?}").replace("inf", "HUGE_VAL"), Form::Float),
            Literal::String(text) => (
                format!("text({}, {})", quoted(text), text.len()),
                Form::Term,
            ),
            Literal::Boolean(truth) => (truth.to_string(), Form::Bool),
            Literal::Undefined => ("UNDEFINED".into(), Form::Term),
            Literal::Bottom(name) => (name.into(), Form::Term),
            Literal::Constant(symbol, _) => (format!("CONSTANT({symbol})"), Form::Term),
        };
        Code::atom(text, form)
    }

    fn convert(&self, code: Code, form: Form) -> Code {
        let function = match (code.form, form) {
            (from, to) if from == to => return code,
            (Form::Bool, Form::Term) if ["true", "false"].contains(&code.text.as_str()) => {
                return Code::atom(code.text.to_uppercase(), form);
            }
            (Form::Term, Form::Bool) => {
                return self.same(&code, &Code::atom("TRUE", Form::Term), true);
            }
            (Form::Int, Form::Float) => {
                return Code {
                    text: format!("(double){}", code.at(Level::Unary)),
                    level: Level::Unary,
                    form,
                    ..code
                };
            }
            (Form::Int, Form::Term) => "integer",
            (Form::Float, Form::Term) => "real",
            (Form::Bool, Form::Term) => "boolean",
            (Form::Term, Form::Int) => "int_of",
            (Form::Term, Form::Float) => "real_of",
            _ => return self.convert(self.convert(code, Form::Term), form),
        };
        Code {
            text: format!("{function}({})", code.text),
            level: Level::Atom,
            form,
            ..code
        }
    }

    fn form(&self, values: Type) -> Form {
        if values.is_empty() {
            Form::Term
        } else if values.is_plain_int() {
            Form::Int
        } else if values.is(Kinds::FLOAT) {
            Form::Float
        } else if values.is(Kinds::BOOL) {
            Form::Bool
        } else {
            Form::Term
        }
    }

    fn plain(&self, prim: Prim, [a, b]: [Type; 2], result: Type, _is_test: bool) -> Option<Plain> {
        use Form::{Float, Int};
        use Prim::*;
        match (self.form(a), self.form(b), prim) {
            (Int, Int, _)
                if result.is(Kinds::BOOL) && (is_beyond_int(a, b) || is_beyond_int(b, a)) =>
            {
                None
            }
            // Such a result is never `error`, so no divisor is zero and no shift is negative.
            (Int, Int, _) if result.is_plain_int() || result.is(Kinds::BOOL) => {
                integer_operation(prim, a.range, b.range)
            }
            // An integer is not compared with a float here, since converting it could round.
            (Float | Int, Float, Add | Subtract | Multiply | Divide | Negate)
            | (Float, Int, Add | Subtract | Multiply | Divide)
            | (Float, Float, Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual) => {
                operator(prim, Float)
            }
            (Float, _, Sqrt) => Some(Plain::new(Float, Syntax::Call("sqrt"))),
            (Float, _, Abs) => Some(Plain::new(Float, Syntax::Call("fabs"))),
            (_, _, Equal | NotEqual | Eq | EqualNode)
                if is_identity(prim, a, b) || is_identity(prim, b, a) =>
            {
                operator(prim, Form::Term)
            }
            _ => None,
        }
    }

    fn construct(&self, symbol: &str, children: &[Code]) -> Code {
        if children.is_empty() {
            return self.literal(Literal::Constant(symbol, Shape::Sized));
        }
        Code::call(
            "NODE",
            &[&[Code::atom(symbol, Form::Term)], children].concat(),
            Form::Term,
        )
    }

    fn is_node(&self, subject: &Code, symbol: &str, arity: usize, _is_sized: bool) -> Vec<Code> {
        let arguments = [
            subject.clone(),
            Code::atom(symbol, Form::Term),
            Code::atom(arity.to_string(), Form::Int),
        ];
        vec![Code::call("is_node", &arguments, Form::Bool)]
    }

    fn child(&self, node: &Code, offset: &Code) -> Code {
        Code::around(
            format!("{}->child[{}]", node.at(Level::Atom), offset.text),
            Level::Atom,
            Form::Term,
            [node, offset],
        )
    }

    fn call_extern(
        &self,
        clause: &Extern,
        number: u32,
        arguments: &[Code],
    ) -> Result<Code, Diagnostic> {
        let signature = &clause.signature;
        if signature.result == Host::Term || signature.parameters.contains(&Host::Term) {
            return Err(Diagnostic::error(
                "a translation cannot pass a `term` to an `extern` function, or take one",
            )
            .at(clause.span, "")
            .note(
                "that type is a handle of the C API, which only `itgl run` and `itgl build` have",
            ));
        }
        Ok(Code::call(
            &format!("call_extern__{number}"),
            arguments,
            Form::Term,
        ))
    }

    fn declare(&self, variable: &Variable, value: Option<&str>) -> Option<Statement> {
        // A compiler cannot always see that the variable is assigned before it is read, and would
        // warn.
        let initial = if variable.form == Form::Term {
            "UNDEFINED"
        } else {
            "0"
        };
        let value = value.unwrap_or(initial);
        let text = format!("{} {} = {value}", type_name(variable.form), variable.name);
        Some(Statement::Simple(text))
    }

    fn head(&self, name: &str, parameters: Option<&[String]>, is_exported: bool) -> String {
        let Some(parameters) = parameters else {
            return format!("static void {name}(void)");
        };
        let parameters: Vec<String> = parameters
            .iter()
            .map(|name| format!("term {name}"))
            .collect();
        let parameters = if parameters.is_empty() {
            "void".into()
        } else {
            commas(&parameters)
        };
        format!(
            "{}term {name}({parameters})",
            if is_exported { "" } else { "static " }
        )
    }

    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement> {
        let mut names: Vec<String> = inputs.iter().map(|(name, _)| quoted(name)).collect();
        names.push("NULL".into());
        let read = format!("read_inputs((const char *[]){{{}}})", commas(&names));
        vec![Statement::Simple(read)]
    }

    fn file(&self, parts: &Parts, support: Support) -> String {
        file::text(parts, support)
    }
}

/// Whether `x` fits an `int` and `y` is at or past its ends. A compiler warns of a comparison that
/// the range of `int` decides.
fn is_beyond_int(x: Type, y: Type) -> bool {
    let least = i128::from(i32::MIN);
    let most = i128::from(i32::MAX);
    x.range.is_within(Interval::between(least, most))
        && (y.range.is_at_least(most) || y.range.is_at_most(least))
}

/// An operation on `int64_t` whose result is known to fit.
fn integer_operation(prim: Prim, a: Interval, b: Interval) -> Option<Plain> {
    const LONGEST_SHIFT: i128 = 62;
    // C rounds a quotient towards zero, and ITGL down.
    let are_natural = a.is_at_least(0) && b.is_at_least(0);
    match prim {
        Prim::Divide if !are_natural => Some(Plain::new(Form::Int, Syntax::Call("floor_divide"))),
        Prim::Modulo if !are_natural => Some(Plain::new(Form::Int, Syntax::Call("floor_modulo"))),
        // C does not define these shifts, or leaves them to the compiler.
        Prim::ShiftLeft | Prim::ShiftRight if !a.is_at_least(0) || !b.is_at_most(LONGEST_SHIFT) => {
            None
        }
        _ => operator(prim, Form::Int),
    }
}

/// Whether `x` is such that comparing its word with that of `y` means this equality.
fn is_identity(prim: Prim, x: Type, y: Type) -> bool {
    // `1 = 1.0`, though their words differ.
    let is_by_value = matches!(prim, Prim::Equal | Prim::NotEqual) && y.may_be(Kinds::FLOAT);
    let is_one_word =
        x.is(Kinds::INT | Kinds::UNDEFINED | Kinds::ERROR | Kinds::EMPTY) && x.range.is_bounded();
    is_one_word && !is_by_value
}
