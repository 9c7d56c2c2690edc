//! Python. Its integers are ITGL's, and the support code makes its operators give `error` on
//! constants and nodes. Only booleans, strings and lists have operators that must be kept clear of.

use itgl_program::Program;
use itgl_runtime::{IBig, Prim, Shape};

use super::{
    Literal, Parts, Plain, Syntax, Target, Variable, Words, operator, plain, unicode_quoted,
};
use crate::Language;
use crate::code::{BREAK, Code, Form, Layout, Level, Statement, fill};
use crate::infer::{Demand, Kinds, Type, Word};
use crate::support::Support;

pub struct Python;

/// The kinds whose operators all give `error`.
pub const INERT: Kinds = Kinds::SYMBOLIC.union(Kinds::NODE);

static WORDS: Words = Words {
    language: Language::Python,
    layout: Layout {
        has_braces: false,
        indent: 4,
    },
    word: Word((1 << 62) - 1),
    reserved: "False None True and as assert async await break class continue def del elif else except finally for \
               from global if import in is lambda nonlocal not or pass raise return try while with yield \
               abs len list math max min range type",
    library: "BrokenPipeError Exception ImportError MemoryError OSError OverflowError RecursionError SystemExit \
              TypeError UnicodeDecodeError ValueError ZeroDivisionError AttributeError KeyError IndexError all any bin \
              bool bytes callable chr classmethod dict divmod enumerate filter float format frozenset getattr globals \
              hasattr hash hex id int isinstance issubclass iter map next object open ord pow print property repr \
              reversed round set setattr slice sorted staticmethod str sum super tuple vars zip",
    symbol_prefix: "",
    array: "list",
    tuple: "Tuple",
    and: "and",
    or: "or",
    same: ["is", "is not"],
    bind: ":=",
    lambda: Some("lambda:"),
    most_loops: 20,
};

impl Target for Python {
    fn words(&self) -> &'static Words {
        &WORDS
    }

    fn support(&self, program: &Program) -> Vec<&'static str> {
        super::support_files!(program, "python", ".py", "values" "arithmetic" "graph" "strings" "printer" "reader" "cache" "program" "host")
    }

    fn literal(&self, literal: Literal) -> Code {
        let text = match literal {
            // Python refuses long decimal numerals.
            Literal::Integer(n) if !(-IBig::ONE << 4096..IBig::ONE << 4096).contains(&n) => {
                format!("{n:#x}")
            }
            Literal::Integer(n) => n.to_string(),
            Literal::Float(x) if x.is_nan() => "math.nan".into(),
            Literal::Float(x) => format!("{x:?}").replace("inf", "math.inf"),
            Literal::String(text) => unicode_quoted(text),
            Literal::Boolean(truth) => if truth { "True" } else { "False" }.into(),
            Literal::Undefined => "UNDEFINED".into(),
            Literal::Bottom(name) | Literal::Constant(name, Shape::Fixed(_)) => name.into(),
            Literal::Constant(symbol, Shape::Sized) => self.construct(symbol, &[]).text,
        };
        Code::atom(text, Form::Term)
    }

    fn plain(&self, prim: Prim, [a, b]: [Type; 2], _result: Type, _is_test: bool) -> Option<Plain> {
        use Prim::*;
        let both = |kinds| a.is(kinds) && b.is(kinds);
        let either = |test: &dyn Fn(Type, Type) -> bool| test(a, b) || test(b, a);
        // An integer past the largest float raises an exception beside a float.
        let are_safe = both(Kinds::NUMBER | INERT)
            && !either(&|x, y| x.may_be(Kinds::FLOAT) && !y.range.is_plain());
        let are_whole = both(Kinds::INT | INERT);
        let is_nonzero = !b.range.contains(0) && !b.may_be(Kinds::FLOATS);
        let is_exact = match prim {
            Add | Subtract | Multiply => are_safe,
            Negate => a.is(Kinds::NUMBER | INERT),
            Divide if are_whole && is_nonzero => {
                return plain(Form::Term, Syntax::Infix("//", Level::Product));
            }
            Divide => are_safe && is_nonzero && a.is(Kinds::FLOATS | INERT),
            Modulo => are_safe && is_nonzero,
            Power if both(Kinds::INT) && b.range.is_within(0, 64) => {
                return plain(Form::Term, Syntax::Infix("**", Level::Unary));
            }
            BitAnd | BitOr | BitXor => are_whole,
            ShiftLeft | ShiftRight => are_whole && b.range.is_within(0, 1 << 20),
            Min | Max if both(Kinds::INT) => return plain(Form::Term, Syntax::Call(prim.name())),
            Abs if a.is(Kinds::NUMBER) => return plain(Form::Term, Syntax::Call("abs")),
            Arity if a.is(Kinds::PARENT | Kinds::EMPTY | Kinds::ERROR | Kinds::UNDEFINED) => {
                return plain(Form::Term, Syntax::Call("len"));
            }
            Less | LessEqual | Greater | GreaterEqual => {
                both(Kinds::NUMBER | Kinds::HOST_STRING | INERT) || both(Kinds::STRINGS | INERT)
            }
            // `True == 1` and `1 == 1.0` in Python.
            Equal | NotEqual => either(&|x, y| {
                x.is(Kinds::NUMBER | Kinds::STRINGS | Kinds::SYMBOLIC) && !y.may_be(Kinds::BOOL)
            }),
            Eq | EqualNode => either(&|x, y| {
                x.is(Kinds::INT | Kinds::STRINGS | Kinds::SYMBOLIC)
                    && !y.may_be(Kinds::BOOL | Kinds::FLOATS)
            }),
            _ => false,
        };
        let is_equality = matches!(prim, Equal | NotEqual | Eq | EqualNode);
        operator(prim, Form::Term)
            .filter(|_| is_exact || (is_equality && either(&|x, _| x.is(Kinds::STRINGS))))
    }

    fn same(&self, a: &Code, b: &Code, truth: bool) -> Code {
        // Python warns of `is` beside a literal number or string.
        let is_literal = |code: &Code| {
            let mut names = 0;
            crate::scan::identifiers(&code.text, Language::Python, |_| names += 1);
            names == 0
        };
        if !is_literal(a) && !is_literal(b) {
            return Code::infix(
                a,
                WORDS.same[usize::from(!truth)],
                b,
                Level::Compare,
                Form::Bool,
            );
        }
        let same = Code::call("same_node", &[a.clone(), b.clone()], Form::Bool);
        if truth { same } else { self.not(&same) }
    }

    fn is_condition(&self, values: Type) -> bool {
        values.is(Kinds::BOOL | Kinds::SYMBOLIC)
    }

    fn not(&self, test: &Code) -> Code {
        Code::around(
            format!("not {}", test.at(Level::Sum)),
            Level::Not,
            Form::Bool,
            [test],
        )
    }

    fn conditional(&self, test: &Code, then: &Code, otherwise: &Code) -> Code {
        let text = format!(
            "{} if {} else {}",
            then.at(Level::Or),
            test.at(Level::Or),
            otherwise.text
        );
        Code::around(
            text,
            Level::Conditional,
            Form::Term,
            [test, then, otherwise],
        )
    }

    fn is_node(&self, subject: &Code, symbol: &str, arity: usize, is_sized: bool) -> Vec<Code> {
        let tests = [
            format!("type({}) is {symbol}", subject.text),
            format!("len({}) == {arity}", subject.text),
        ];
        let tests = tests.into_iter().take(if is_sized { 2 } else { 1 });
        tests
            .map(|text| Code::around(text, Level::Compare, Form::Bool, [subject]))
            .collect()
    }

    fn declare(&self, variable: &Variable, value: Option<&str>) -> Option<Statement> {
        value.map(|value| Statement::Assign(variable.name.clone(), value.into()))
    }

    fn head(&self, name: &str, parameters: Option<&[String]>, _is_exported: bool) -> String {
        format!(
            "def {name}({})",
            parameters.unwrap_or(&[]).join(&format!(",{BREAK}"))
        )
    }

    fn while_head(&self, test: &Code) -> String {
        format!("while {}", test.text)
    }

    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement> {
        let names: Vec<String> = inputs.iter().map(|input| unicode_quoted(input.0)).collect();
        let demands = inputs.iter().filter(|input| *input.1 != Demand::Any);
        let demands: Vec<String> = demands
            .map(|it| format!("{}: {}", unicode_quoted(it.0), demand(it.1)))
            .collect();
        let separator = format!(",{BREAK}");
        let mut statements = vec![Statement::Simple(format!(
            "read_inputs([{}])",
            names.join(&separator)
        ))];
        if !demands.is_empty() {
            statements.push(Statement::Simple(format!(
                "check_inputs({{{}}})",
                demands.join(&separator)
            )));
        }
        statements
    }

    fn file(&self, parts: &Parts, mut support: Support) -> String {
        let Parts {
            program,
            globals,
            opening,
            functions,
            ..
        } = parts;
        for (name, value) in super::cache_settings(program, "None", ["{", "}"], "math.inf") {
            support.redefine(name, format!("{name} = {value}"));
        }
        if program.symbols.verbatim {
            support.redefine(
                "spell_name",
                "def spell_name(name: str) -> str:\n    return name".into(),
            );
        }
        let mut end: String = super::symbol_definitions(parts)
            .map(|(name, value)| format!("{name} = {value}\n"))
            .collect();
        let export = |(name, id): &(String, _)| {
            let demands = &parts.inferred.demands[*id];
            let own = &globals.procedures[*id];
            (name != own || demands.iter().any(|it| *it != Demand::Any)).then(|| {
                let demands: Vec<String> = demands.iter().map(demand).collect();
                fill(
                    &format!(
                        "\"{name}\": ({own}, [{}]),",
                        demands.join(&format!(",{BREAK}"))
                    ),
                    8,
                ) + "\n"
            })
        };
        let exports: String = globals.exports.iter().filter_map(export).collect();
        let exports = (!exports.is_empty())
            .then(|| format!("    export_checked(globals(), {{\n{exports}    }})\n"));
        let run = if parts.is_deep { "run_deep" } else { "run" };
        let start = match (program.entries.is_empty(), exports) {
            (true, None) => String::new(),
            (true, Some(exports)) => format!("\nif __name__ != \"__main__\":\n{exports}"),
            (false, exports) => {
                let otherwise = exports
                    .map(|exports| format!("else:\n{exports}"))
                    .unwrap_or_default();
                let takes_inputs = if parts.has_inputs {
                    ", takes_inputs=True"
                } else {
                    ""
                };
                format!(
                    "\nif __name__ == \"__main__\":\n    {run}({}{takes_inputs})\n{otherwise}",
                    globals.main
                )
            }
        };
        end = (end + &start).trim_start().into();
        let needed = support.needed_by(&format!("{functions}{end}ERROR"));
        let imports: String = needed
            .imports
            .iter()
            .map(|line| format!("{line}\n"))
            .collect();
        let text = format!(
            "{opening}\n{imports}\n\n{functions}\n\n# Support code.\n\n{}\n\n\n{end}",
            needed.definitions.join("\n\n\n")
        );
        format!("{}\n", text.trim_end())
    }
}

/// A demand as the support code takes it.
fn demand(demand: &Demand) -> String {
    match demand {
        Demand::Any => "None".into(),
        Demand::Integer => "INTEGER".into(),
        Demand::Number => "NUMBER".into(),
        Demand::Ordered => "ORDERED".into(),
        Demand::OrConstant(other) => format!("{} | SYMBOLIC", self::demand(other)),
        Demand::Array(each) => format!("(..., {})", self::demand(each)),
        Demand::Record(fields) if fields.len() == 1 => format!("({},)", self::demand(&fields[0])),
        Demand::Record(fields) => {
            format!(
                "({})",
                fields
                    .iter()
                    .map(self::demand)
                    .collect::<Vec<_>>()
                    .join(&format!(",{BREAK}"))
            )
        }
    }
}
