//! JavaScript. Its operators are used where every operand and result is a safe integer, and its
//! comparisons on any numbers.

use itgl_program::{Kinds, Program};
use itgl_runtime::{IBig, Prim, Shape};

use super::primitives::operator;
use super::spelling::{array, cache_settings, node_tests, symbol_definitions, unicode_quoted};
use super::{Literal, Parts, Plain, Syntax, Target, Variable, Words};
use crate::Language;
use crate::additions::Additions;
use crate::code::{Code, Form, Level, Statement, commas};
use crate::infer::{Demand, Type, Varieties, Word};
use crate::layout::{Layout, fill};
use crate::support::Support;

pub struct JavaScript;

/// `Number.MAX_SAFE_INTEGER`. A larger integer is a `BigInt`.
const MOST_SAFE: i64 = (1 << 53) - 1;

/// The most children that are passed as arguments. Those take stack, and node parses at most
/// 65,535.
const MOST_ARGUMENTS: usize = 1000;

/// The classes by which a host makes collections.
const CLASSES: [(&str, Varieties); 4] = [
    ("List", Varieties::LIST),
    ("TermMap", Varieties::MAP),
    ("TermSet", Varieties::SET),
    ("Heap", Varieties::HEAP),
];

static WORDS: Words = Words {
    language: Language::JavaScript,
    layout: Layout {
        has_braces: true,
        indent: 2,
    },
    word: Word(MOST_SAFE as i128),
    reserved: "\
        arguments async await break case catch class const continue debugger default delete do \
        else enum eval export extends false finally for function if implements import in \
        instanceof interface let new null of package private protected public return static \
        super switch this throw true try typeof undefined var void while with yield Array \
        Infinity Math NaN exports module require",
    library: "\
        Atomics BigInt BigInt64Array Boolean Buffer DataView Date Error FinalizationRegistry \
        Float64Array Function Int32Array JSON Map Number Object RangeError Reflect RegExp Set \
        SharedArrayBuffer String Symbol TextDecoder TextEncoder TypeError Uint32Array Uint8Array \
        WeakMap WeakRef WeakSet console globalThis isNaN parseFloat parseInt process",
    added_library: "",
    members: "\
        concat constructor every fixed includes length map name of slice some symbol then toString \
        valueOf",
    symbol_prefix: "",
    array: "Array",
    tuple: "Tuple",
    and: "&&",
    or: "||",
    same: ["===", "!=="],
    bind: "=",
    lambda: Some("() =>"),
    most_loops: usize::MAX,
};

impl Target for JavaScript {
    fn words(&self) -> &'static Words {
        &WORDS
    }

    fn support(&self, program: &Program) -> Vec<&'static str> {
        super::support_files!(
            program, "js", ".js",
            "values" "elementary" "arithmetic" "graph" "strings" "printer" "reader" "cache"
            "program"
        )
    }

    fn added_support(&self, program: &Program, additions: &Additions) -> Vec<&'static str> {
        super::added_files!(program, additions, "js", ".js")
    }

    /// In camel case.
    fn helper_name(&self, name: &str) -> String {
        let mut words = name.split('_');
        let mut camel = words.next().unwrap_or(name).to_string();
        for word in words {
            camel += &word[..1].to_uppercase();
            camel += &word[1..];
        }
        camel
    }

    fn literal(&self, literal: Literal) -> Code {
        let text = match literal {
            Literal::Integer(n)
                if (IBig::from(-MOST_SAFE)..=IBig::from(MOST_SAFE)).contains(&n) =>
            {
                n.to_string()
            }
            Literal::Integer(n) => format!("{n}n"),
            // A bare whole number would be taken for an integer.
            Literal::Float(x) if x.fract() == 0.0 => format!("float({x:?})"),
            Literal::Float(x) => format!("{x:?}").replace("inf", "Infinity"),
            Literal::String(text) => unicode_quoted(text),
            Literal::Boolean(truth) => truth.to_string(),
            Literal::Undefined => "undefined".into(),
            Literal::Bottom(name) | Literal::Constant(name, Shape::Fixed(_)) => name.into(),
            Literal::Constant(symbol, Shape::Sized) => self.construct(symbol, &[]).text,
        };
        Code::atom(text, Form::Term)
    }

    fn plain(&self, prim: Prim, [a, b]: [Type; 2], result: Type, is_test: bool) -> Option<Plain> {
        use Prim::*;
        let own = |syntax| Some(Plain::new(Form::Term, syntax));
        let are_safe = a.is_plain_int() && b.is_plain_int() && result.is_plain_int();
        let are_natural = are_safe && a.range.is_at_least(0) && b.range.is_at_least(0);
        // The bit operators work on 32 bits, with a sign.
        let are_short = are_natural
            && [a, b, result]
                .iter()
                .all(|it| it.range.is_at_most(i32::MAX.into()));
        let is_exact = match prim {
            Add | Subtract => are_safe,
            // No result may be -0.
            Multiply => are_natural || (are_safe && !result.range.contains(0)),
            Negate => are_safe && !a.range.contains(0),
            Divide if are_natural => return own(Syntax::CallOf("Math.floor", "/")),
            Modulo => are_natural,
            BitAnd | BitOr | BitXor => are_short,
            ShiftLeft | ShiftRight => are_short && b.range.is_at_most(31),
            Min if are_safe => return own(Syntax::Call("Math.min")),
            Max if are_safe => return own(Syntax::Call("Math.max")),
            Abs if are_safe => return own(Syntax::Call("Math.abs")),
            Less | LessEqual | Greater | GreaterEqual => {
                can_be_ordered(a, b, is_test) || can_be_ordered(b, a, is_test)
            }
            Equal | NotEqual | Eq | EqualNode
                if is_identity(prim, a, b) || is_identity(prim, b, a) =>
            {
                let sign = WORDS.same[usize::from(prim == NotEqual)];
                return Some(Plain {
                    operands: Form::Term,
                    result: Form::Bool,
                    syntax: Syntax::Infix(sign, Level::Compare),
                });
            }
            _ => false,
        };
        if is_exact {
            operator(prim, Form::Term)
        } else {
            None
        }
    }

    fn construct(&self, symbol: &str, children: &[Code]) -> Code {
        if symbol == WORDS.array {
            return array(children);
        }
        if children.len() > MOST_ARGUMENTS {
            return Code::call(
                "nodeOf",
                &[Code::atom(symbol, Form::Term), array(children)],
                Form::Term,
            );
        }
        Code::call(symbol, children, Form::Term)
    }

    fn is_node(&self, subject: &Code, symbol: &str, arity: usize, is_sized: bool) -> Vec<Code> {
        if symbol == WORDS.array {
            let arguments = [subject.clone(), Code::integer(arity as i128)];
            return vec![Code::call("isArray", &arguments, Form::Bool)];
        }
        let has_symbol = format!("{}?.symbol === {symbol}", subject.text);
        let has_arity = format!("{}.length === {arity}", subject.text);
        node_tests(subject, has_symbol, has_arity, is_sized)
    }

    fn declare(&self, variable: &Variable, value: Option<&str>) -> Option<Statement> {
        let name = &variable.name;
        Some(Statement::Simple(match value {
            Some(value) if variable.is_constant => format!("const {name} = {value}"),
            None | Some("undefined") => format!("let {name}"),
            Some(value) => format!("let {name} = {value}"),
        }))
    }

    fn head(&self, name: &str, parameters: Option<&[String]>, _is_exported: bool) -> String {
        format!("function {name}({})", commas(parameters.unwrap_or(&[])))
    }

    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement> {
        let names: Vec<String> = inputs
            .iter()
            .map(|(name, _)| unicode_quoted(name))
            .collect();
        let read = format!("readInputs([{}])", commas(&names));
        vec![Statement::Simple(read)]
    }

    fn file(&self, parts: &Parts, mut support: Support) -> String {
        let Parts {
            program,
            opening,
            functions,
            ..
        } = parts;
        for (name, value) in cache_settings(program, "null", ["new Set([", "])"], "Infinity") {
            support.redefine(name, format!("const {name} = {value};"));
        }
        if !parts.sort.is_empty() {
            support.redefine("internalSort", parts.sort.trim_end().into());
        }
        if program.symbols.verbatim {
            support.redefine(
                "spellName",
                "function spellName(name) {\n  return name;\n}".into(),
            );
        }
        // What runs on loading comes last, after the support code that it calls.
        let mut end = String::new();
        for (name, value) in symbol_definitions(parts, self) {
            end += &format!("const {name} = {value};\n");
        }
        let exports = format!("module.exports = {{ {} }};", commas(&exports(parts)));
        end += &format!("\n{}\n", fill(&exports, 0));
        if !program.entries.is_empty() {
            let run = if parts.is_deep { "runDeep" } else { "run" };
            end += &format!(
                "\nif (require.main === module) {run}({}, {});\n",
                parts.globals.main, parts.takes_arguments
            );
            if parts.sets_globals {
                end += &format!("else {}();\n", parts.globals.initialisation);
            }
        }
        let needed = support.needed_by(&format!("{functions}{end}"));
        format!(
            "{opening}\n\"use strict\";\n\n{functions}\n// Support code.\n\n{}\n\n{}",
            needed.definitions.join("\n\n"),
            end.trim_start()
        )
    }
}

/// Whether `x` is a number that JavaScript's `<` orders rightly beside `y`. A named constant counts
/// as NaN there, which gives `false` for `error`, and that is enough for a test.
fn can_be_ordered(x: Type, y: Type, is_test: bool) -> bool {
    let unordered = if is_test {
        Kinds::SYMBOLIC
    } else {
        Kinds::NONE
    };
    x.is(Kinds::NUMBER) && y.is(Kinds::NUMBER | unordered)
}

/// Whether `x` is such that `===` beside `y` means this equality.
fn is_identity(prim: Prim, x: Type, y: Type) -> bool {
    // `1 = 1.0`, but a float that is a whole number is an object.
    let is_by_value = matches!(prim, Prim::Equal | Prim::NotEqual) && y.may_be(Kinds::FLOAT);
    let is_simple = x.is(Kinds::INT | Kinds::SYMBOLIC) && x.range.is_bounded();
    x.is(Kinds::STRING) || (is_simple && !is_by_value)
}

/// The entries of `module.exports`: the procedures, and what a host needs to make and read terms.
fn exports(parts: &Parts) -> Vec<String> {
    let globals = parts.globals;
    let mut exports = Vec::new();
    for (name, id) in &globals.exports {
        let own = &globals.procedures[*id];
        exports.push(if own == name {
            name.clone()
        } else {
            format!("{name}: {own}")
        });
    }
    let mut others: Vec<&str> = globals.symbols.values().map(String::as_str).collect();
    others.extend(["ERROR", "Tuple", "float"]);
    // A program with entry terms has the printer anyway.
    if !parts.program.entries.is_empty() {
        others.push("show");
    }
    for (class, variety) in CLASSES {
        if parts.additions.varieties.contains(variety) {
            others.push(class);
        }
    }
    for other in others {
        if globals.exports.iter().all(|(name, _)| name != other) {
            exports.push(other.into());
        }
    }
    exports
}
