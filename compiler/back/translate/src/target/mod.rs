//! What differs between the targets: how things are spelt, and which operators mean what ITGL's do.

pub mod c;
pub mod js;
pub mod python;

use itgl_program::{Extern, Program};
use itgl_runtime::{IBig, Prim, Shape, Symbol};
use itgl_source::Diagnostic;

use crate::Language;
use crate::code::{Code, Form, Layout, Level, Statement};
use crate::infer::{Inferred, Kinds, Type, Word};
use crate::names::Globals;
use crate::support::Support;

/// A target's spellings and habits.
pub struct Words {
    pub language: Language,
    pub layout: Layout,
    /// The largest integer that its plain operators take.
    pub word: Word,
    /// The names that no variable may have.
    pub reserved: &'static str,
    /// The names of its library, which no procedure or symbol may have.
    pub library: &'static str,
    pub symbol_prefix: &'static str,
    /// How code mentions the symbols `array` and `tuple`.
    pub array: &'static str,
    pub tuple: &'static str,
    pub and: &'static str,
    pub or: &'static str,
    /// The operator that tells whether two values are one object, and its opposite.
    pub same: [&'static str; 2],
    /// The operator that assigns inside an expression.
    pub bind: &'static str,
    /// What goes before an expression to make a function of it, if anything can.
    pub lambda: Option<&'static str>,
    /// The most loops that may nest.
    pub most_loops: usize,
}

/// A constant.
pub enum Literal<'a> {
    Integer(IBig),
    Float(f64),
    String(&'a str),
    Boolean(bool),
    Undefined,
    /// `ERROR` or `NONTERMINATION`.
    Bottom(&'static str),
    /// How code mentions a symbol, and its shape.
    Constant(&'a str, Shape),
}

/// An operation that the target has itself.
pub struct Plain {
    pub operands: Form,
    pub result: Form,
    pub syntax: Syntax,
}

pub enum Syntax {
    Infix(&'static str, Level),
    Negation,
    Call(&'static str),
    /// A function of an infix operation.
    CallOf(&'static str, &'static str),
}

/// A variable that needs declaring.
pub struct Variable {
    pub name: String,
    pub form: Form,
    pub is_constant: bool,
}

/// The parts of a translation that the emitter has made.
pub struct Parts<'a> {
    pub program: &'a Program,
    pub globals: &'a Globals,
    pub inferred: &'a Inferred,
    pub prefix: &'a str,
    /// The heading, and the author's opening comments.
    pub opening: String,
    /// The first line of each procedure that has become a function, and whether a host can call it.
    pub heads: Vec<(String, bool)>,
    /// The functions, with the one that runs the entry terms.
    pub functions: String,
    pub has_inputs: bool,
    /// Whether calls can nest without bound.
    pub is_deep: bool,
}

pub trait Target {
    fn words(&self) -> &'static Words;

    /// The support files, in order.
    fn support(&self, program: &Program) -> Vec<&'static str>;

    /// How the target spells the name of a support function.
    fn helper_name(&self, name: &str) -> String {
        name.into()
    }

    /// The name that a definition of the support code has in a translation.
    fn with_prefix(&self, name: &str, _prefix: &str) -> String {
        name.into()
    }

    /// Whether a name is one of a family that no variable may have.
    fn bars(&self, _name: &str) -> bool {
        false
    }

    /// One of the target's own strings.
    fn quoted(&self, text: &str) -> String {
        unicode_quoted(text)
    }

    fn literal(&self, literal: Literal) -> Code;

    /// The same value, held in another way.
    fn convert(&self, code: Code, _form: Form) -> Code {
        code
    }

    /// How a variable with these values is held.
    fn form(&self, _values: Type) -> Form {
        Form::Term
    }

    /// The target's own way to do something to such values, if that has ITGL's meaning. A comparison
    /// that is `is_test` need only be true when ITGL's is. A unary operation has its operand twice.
    fn plain(&self, prim: Prim, operands: [Type; 2], result: Type, is_test: bool) -> Option<Plain>;

    /// Whether two values are one object, or with `truth` false whether they are not.
    fn same(&self, a: &Code, b: &Code, truth: bool) -> Code {
        Code::infix(
            a,
            self.words().same[usize::from(!truth)],
            b,
            Level::Compare,
            Form::Bool,
        )
    }

    /// Whether a value with these kinds can stand as a condition for being `true`.
    fn is_condition(&self, values: Type) -> bool {
        values.is(Kinds::BOOL)
    }

    fn not(&self, test: &Code) -> Code {
        Code::around(
            format!("!{}", test.at(Level::Unary)),
            Level::Unary,
            Form::Bool,
            [test],
        )
    }

    fn conditional(&self, test: &Code, then: &Code, otherwise: &Code) -> Code {
        let text = format!(
            "{} ? {} : {}",
            test.at(Level::Or),
            then.at(Level::Or),
            otherwise.text
        );
        Code::around(text, Level::Conditional, then.form, [test, then, otherwise])
    }

    fn construct(&self, symbol: &str, children: &[Code]) -> Code {
        if symbol == self.words().array {
            array(children)
        } else {
            Code::call(symbol, children, Form::Term)
        }
    }

    /// The tests of whether a value is a node of a symbol. A sized symbol comes with an arity.
    fn is_node(&self, subject: &Code, symbol: &str, arity: usize, is_sized: bool) -> Vec<Code>;

    /// A child that is known to be there, from 0.
    fn child(&self, node: &Code, offset: &Code) -> Code {
        Code::around(
            format!("{}[{}]", node.at(Level::Atom), offset.text),
            Level::Atom,
            Form::Term,
            [node, offset],
        )
    }

    /// The call of a function of the host.
    fn call_extern(
        &self,
        clause: &Extern,
        _number: u32,
        _arguments: &[Code],
    ) -> Result<Code, Diagnostic> {
        Err(Diagnostic::error("only C can call an `extern` function")
            .at(clause.span, "")
            .help("translate with `--to c`, or replace this function by a procedure"))
    }

    /// A variable's declaration, if it needs one, with its value if it has one yet.
    fn declare(&self, variable: &Variable, value: Option<&str>) -> Option<Statement>;

    /// The first line of a function. One that runs entry terms has no parameters and no result.
    fn head(&self, name: &str, parameters: Option<&[String]>, is_exported: bool) -> String;

    fn while_head(&self, test: &Code) -> String {
        format!("while ({})", test.text)
    }

    /// The statements that start the function of the entry terms, given each input's name and demand.
    fn read_inputs(&self, inputs: &[(&str, &crate::infer::Demand)]) -> Vec<Statement>;

    /// The whole file.
    fn file(&self, parts: &Parts, support: Support) -> String;
}

/// An array of Python or of JavaScript.
fn array(children: &[Code]) -> Code {
    Code::around(
        format!("[{}]", crate::code::list(children)),
        Level::Atom,
        Form::Term,
        children,
    )
}

/// The name of the support function for an operation.
pub fn helper(prim: Prim) -> &'static str {
    use Prim::*;
    match prim {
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
        Contract | UnboxField | BoxField => unreachable!("the tidied tree has none"),
    }
}

/// An operator that all the targets spell alike, with operands held in one form.
fn operator(prim: Prim, operands: Form) -> Option<Plain> {
    use Prim::*;
    let (sign, level) = match prim {
        Negate => {
            return Some(Plain {
                operands,
                result: operands,
                syntax: Syntax::Negation,
            });
        }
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

fn plain(operands: Form, syntax: Syntax) -> Option<Plain> {
    Some(Plain {
        operands,
        result: operands,
        syntax,
    })
}

/// Whether a character can stand as itself in a string or a comment.
pub fn is_inert(c: char) -> bool {
    !c.is_control()
        && !matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{200E}' | '\u{200F}' | '\u{FEFF}')
}

/// A string literal, given the target's escape for a character.
fn quoted(text: &str, escape: impl Fn(char) -> String) -> String {
    let spell = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\n' => "\\n".into(),
        '\t' => "\\t".into(),
        _ if is_inert(c) => c.into(),
        _ => escape(c),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

/// A string literal of Python and of JavaScript.
fn unicode_quoted(text: &str) -> String {
    quoted(text, |c| format!("\\u{:04x}", c as u32))
}

/// The definitions of a program's symbols in Python and JavaScript: each name with its value.
fn symbol_definitions<'a>(parts: &Parts<'a>) -> impl Iterator<Item = (&'a str, String)> + use<'a> {
    let symbols = &parts.program.symbols;
    parts
        .globals
        .symbols
        .iter()
        .map(move |(&symbol, name): (&Symbol, _)| {
            let text = unicode_quoted(symbols.name(symbol));
            let value = match symbols.shape(symbol) {
                Shape::Fixed(0) => format!("constant({text})"),
                Shape::Fixed(arity) => format!("symbol({text}, {arity})"),
                Shape::Sized => format!("symbol({text})"),
            };
            (name.as_str(), value)
        })
}

/// The names in a cache policy, unless it has `all`.
fn cached_names(program: &Program) -> Option<&[String]> {
    if let itgl_runtime::Listed::Names(names) = &program.policy.listed {
        Some(names)
    } else {
        None
    }
}

/// The policy for the support code of Python and JavaScript, given how they spell all names, a set of
/// some, and no bound. There is nothing to set if nothing is cached.
fn cache_settings(
    program: &Program,
    all: &str,
    [open, close]: [&str; 2],
    endless: &str,
) -> Vec<(&'static str, String)> {
    let set = |names: &[String]| {
        format!(
            "{open}{}{close}",
            names
                .iter()
                .map(|it| unicode_quoted(it))
                .collect::<Vec<_>>()
                .join(", ")
        )
    };
    let (policy, bound) = (&program.policy, |bound: Option<u64>| {
        bound.map_or(endless.into(), |it| it.to_string())
    });
    let names = cached_names(program).map_or(all.into(), set);
    let settings = [
        ("CACHED_NAMES", names),
        ("CACHED_DEPTH", bound(policy.depth)),
        ("CACHED_ARITY", bound(policy.arity)),
    ];
    settings.into_iter().filter(|_| policy.caches()).collect()
}

/// The support files of a target, with that of the cache table in its place if there is a policy.
macro_rules! support_files {
    ($program:expr, $folder:literal, $extension:literal, $($name:literal)*) => {
        [$(($name, include_str!(concat!("../../support/", $folder, "/", $name, $extension)))),*]
            .into_iter()
            .filter(|&(name, _)| name != "cache" || $program.policy.caches())
            .map(|(_, text)| text)
            .collect()
    };
}
use support_files;
