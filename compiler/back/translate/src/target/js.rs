//! JavaScript. Its operators are used where every operand and result is a safe integer, and its
//! comparisons on any numbers.

use itgl_program::Program;
use itgl_runtime::{IBig, Prim, Shape};

use super::{
    Literal, Parts, Plain, Syntax, Target, Variable, Words, operator, plain, unicode_quoted,
};
use crate::Language;
use crate::code::{BREAK, Code, Form, Layout, Level, Statement, fill};
use crate::infer::{Demand, Kinds, Type, Word};
use crate::support::Support;

pub struct JavaScript;

const MOST_SAFE: i64 = (1 << 53) - 1;

/// The most children that are passed as arguments. Those take stack, and node parses at most 65,535.
const MOST_ARGUMENTS: usize = 1000;

static WORDS: Words = Words {
    language: Language::JavaScript,
    layout: Layout {
        has_braces: true,
        indent: 2,
    },
    word: Word(MOST_SAFE as i128),
    reserved: "arguments async await break case catch class const continue debugger default delete do else enum eval \
               export extends false finally for function if implements import in instanceof interface let new null of \
               package private protected public return static super switch this throw true try typeof undefined var \
               void while with yield Array Infinity Math NaN exports module require",
    library: "Atomics BigInt BigInt64Array Boolean Buffer DataView Date Error FinalizationRegistry Float64Array Function \
              Int32Array JSON Map Number Object RangeError Reflect RegExp Set SharedArrayBuffer String Symbol TextDecoder \
              TextEncoder TypeError Uint32Array Uint8Array WeakMap WeakRef WeakSet console globalThis isNaN parseFloat \
              parseInt process",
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
        super::support_files!(program, "js", ".js", "values" "elementary" "arithmetic" "graph" "strings" "printer" "reader" "cache" "program")
    }

    fn helper_name(&self, name: &str) -> String {
        let mut words = name.split('_');
        let first = words.next().unwrap_or(name).to_string();
        words.fold(first, |name, word| {
            name + &word[..1].to_uppercase() + &word[1..]
        })
    }

    fn literal(&self, literal: Literal) -> Code {
        let text = match literal {
            Literal::Integer(n)
                if (IBig::from(-MOST_SAFE)..=IBig::from(MOST_SAFE)).contains(&n) =>
            {
                n.to_string()
            }
            Literal::Integer(n) => format!("{n}n"),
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
        let either = |test: &dyn Fn(Type, Type) -> bool| test(a, b) || test(b, a);
        let are_safe = a.is_plain_int() && b.is_plain_int() && result.is_plain_int();
        let are_natural = are_safe && a.range.low >= 0 && b.range.low >= 0;
        let are_short = are_natural && [a, b, result].iter().all(|it| it.range.high < 1 << 31);
        let is_exact = match prim {
            Add | Subtract => are_safe,
            // No result may be -0.
            Multiply => are_natural || (are_safe && !result.range.contains(0)),
            Negate => are_safe && !a.range.contains(0),
            Divide if are_natural => return plain(Form::Term, Syntax::CallOf("Math.floor", "/")),
            Modulo => are_natural,
            BitAnd | BitOr | BitXor => are_short,
            ShiftLeft | ShiftRight => are_short && b.range.high < 32,
            Min if are_safe => return plain(Form::Term, Syntax::Call("Math.min")),
            Max if are_safe => return plain(Form::Term, Syntax::Call("Math.max")),
            Abs if are_safe => return plain(Form::Term, Syntax::Call("Math.abs")),
            Less | LessEqual | Greater | GreaterEqual => {
                // Beside a number these count as NaN.
                let unordered = if is_test {
                    Kinds::SYMBOLIC
                } else {
                    Kinds::empty()
                };
                either(&|x, y| x.is(Kinds::NUMBER) && y.is(Kinds::NUMBER | unordered))
            }
            Equal | NotEqual | Eq | EqualNode
                if either(&|x, y| {
                    let is_by_value = matches!(prim, Equal | NotEqual) && y.may_be(Kinds::FLOATS);
                    x.is(Kinds::STRINGS)
                        || (x.is(Kinds::INT | Kinds::SYMBOLIC)
                            && x.range.is_plain()
                            && !is_by_value)
                }) =>
            {
                let syntax =
                    Syntax::Infix(WORDS.same[usize::from(prim == NotEqual)], Level::Compare);
                return Some(Plain {
                    operands: Form::Term,
                    result: Form::Bool,
                    syntax,
                });
            }
            _ => false,
        };
        operator(prim, Form::Term).filter(|_| is_exact)
    }

    fn construct(&self, symbol: &str, children: &[Code]) -> Code {
        if symbol == WORDS.array {
            return super::array(children);
        }
        if children.len() > MOST_ARGUMENTS {
            return Code::call(
                "nodeOf",
                &[Code::atom(symbol, Form::Term), super::array(children)],
                Form::Term,
            );
        }
        Code::call(symbol, children, Form::Term)
    }

    fn is_node(&self, subject: &Code, symbol: &str, arity: usize, is_sized: bool) -> Vec<Code> {
        if symbol == WORDS.array {
            return vec![Code::call(
                "isArray",
                &[subject.clone(), Code::atom(arity.to_string(), Form::Int)],
                Form::Bool,
            )];
        }
        let tests = [
            format!("{}?.symbol === {symbol}", subject.text),
            format!("{}.length === {arity}", subject.text),
        ];
        let tests = tests.into_iter().take(if is_sized { 2 } else { 1 });
        tests
            .map(|text| Code::around(text, Level::Compare, Form::Bool, [subject]))
            .collect()
    }

    fn declare(
        &self,
        Variable {
            name, is_constant, ..
        }: &Variable,
        value: Option<&str>,
    ) -> Option<Statement> {
        Some(Statement::Simple(match value {
            Some(value) if *is_constant => format!("const {name} = {value}"),
            None | Some("undefined") => format!("let {name}"),
            Some(value) => format!("let {name} = {value}"),
        }))
    }

    fn head(&self, name: &str, parameters: Option<&[String]>, _is_exported: bool) -> String {
        format!(
            "function {name}({})",
            parameters.unwrap_or(&[]).join(&format!(",{BREAK}"))
        )
    }

    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement> {
        let names: Vec<String> = inputs.iter().map(|input| unicode_quoted(input.0)).collect();
        vec![Statement::Simple(format!(
            "readInputs([{}])",
            names.join(&format!(",{BREAK}"))
        ))]
    }

    fn file(&self, parts: &Parts, mut support: Support) -> String {
        let Parts {
            program,
            globals,
            opening,
            functions,
            ..
        } = parts;
        for (name, value) in super::cache_settings(program, "null", ["new Set([", "])"], "Infinity")
        {
            support.redefine(name, format!("const {name} = {value};"));
        }
        if program.symbols.verbatim {
            support.redefine(
                "spellName",
                "function spellName(name) {\n  return name;\n}".into(),
            );
        }
        let mut end: String = super::symbol_definitions(parts)
            .map(|(name, value)| format!("const {name} = {value};\n"))
            .collect();
        let is_free = |name: &&str| !globals.exports.iter().any(|export| export.0 == *name);
        let own = ["ERROR", "Tuple", "float"]
            .into_iter()
            .chain((!program.entries.is_empty()).then_some("show"));
        let exports = globals
            .exports
            .iter()
            .map(|(name, id)| match &globals.procedures[*id] {
                own if own == name => name.clone(),
                own => format!("{name}: {own}"),
            });
        let others = globals
            .symbols
            .values()
            .map(String::as_str)
            .chain(own)
            .filter(is_free)
            .map(String::from);
        let exports = exports
            .chain(others)
            .collect::<Vec<_>>()
            .join(&format!(",{BREAK}"));
        end += &format!(
            "\n{}\n",
            fill(&format!("module.exports = {{ {exports} }};"), 0)
        );
        if !program.entries.is_empty() {
            let run = if parts.is_deep { "runDeep" } else { "run" };
            end += &format!(
                "\nif (require.main === module) {run}({}, {});\n",
                globals.main, parts.has_inputs
            );
        }
        let needed = support
            .needed_by(&format!("{functions}{end}"))
            .definitions
            .join("\n\n");
        format!(
            "{opening}\n\"use strict\";\n\n{functions}\n// Support code.\n\n{needed}\n\n{}",
            end.trim_start()
        )
    }
}
