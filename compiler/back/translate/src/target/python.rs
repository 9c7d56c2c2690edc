//! Python. Its integers are ITGL's, and the support code makes its operators give `error` on
//! constants and nodes. Only booleans, strings and lists have operators that must be kept clear of.

use itgl_program::{Interval, Kinds, Program};
use itgl_runtime::{IBig, Prim, Shape};

use super::primitives::operator;
use super::spelling::{cache_settings, node_tests, symbol_definitions, unicode_quoted};
use super::{Literal, Parts, Plain, Syntax, Target, Variable, Words};
use crate::Language;
use crate::additions::Additions;
use crate::code::{Code, Form, Level, Statement, commas};
use crate::infer::{Demand, Type, Varieties, Word};
use crate::layout::{Layout, fill};
use crate::scan::identifiers;
use crate::support::Support;

pub struct Python;

/// Python refuses long decimal numerals, so one with more bits than this is in hexadecimal.
const MOST_DECIMAL_BITS: usize = 4096;

/// The exponents and shifts for which Python's own operators are used. The support code checks
/// the others, which may be negative or make a result too large to hold.
const PLAIN_EXPONENTS: Interval = Interval::between(0, 64);
const PLAIN_SHIFTS: Interval = Interval::between(0, 1 << 20);

static WORDS: Words = Words {
    language: Language::Python,
    layout: Layout {
        has_braces: false,
        indent: 4,
    },
    word: Word((1 << 62) - 1),
    reserved: "\
        False None True and as assert async await break class continue def del elif else except \
        finally for from global if import in is lambda nonlocal not or pass raise return try \
        while with yield abs len list math max min range type",
    library: "\
        BrokenPipeError Exception ImportError MemoryError OSError OverflowError RecursionError \
        SystemExit TypeError UnicodeDecodeError ValueError ZeroDivisionError AttributeError \
        KeyError IndexError all any bin bool bytes callable chr classmethod dict divmod \
        enumerate filter float format frozenset getattr globals hasattr hash hex id int \
        isinstance issubclass iter map next object open ord pow print property repr reversed \
        round set setattr slice sorted staticmethod str sum super tuple vars zip",
    added_library: "AssertionError bytearray",
    members: "\
        False None True and as assert async await break class continue def del elif else except \
        finally for from global if import in is lambda nonlocal not or pass raise return try \
        while with yield append extend fixed mro name of",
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
        super::support_files!(
            program, "python", ".py",
            "values" "arithmetic" "graph" "strings" "printer" "reader" "cache" "program" "host"
        )
    }

    fn added_support(&self, program: &Program, additions: &Additions) -> Vec<&'static str> {
        let mut files = super::added_files!(program, additions, "python", ".py");
        files.extend(super::files_where!(
            "python", ".py",
            additions.has_opaque_values => "demands";
            program.initialisers > 0 => "module";
        ));
        files
    }

    fn literal(&self, literal: Literal) -> Code {
        let text = match literal {
            Literal::Integer(n) => {
                let limit = IBig::ONE << MOST_DECIMAL_BITS;
                if (-&limit..limit).contains(&n) {
                    n.to_string()
                } else {
                    format!("{n:#x}")
                }
            }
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
        let own = |syntax| Some(Plain::new(Form::Term, syntax));
        let are_integers = a.is(Kinds::INT) && b.is(Kinds::INT);
        let are_whole = a.is_inert_or(Kinds::INT) && b.is_inert_or(Kinds::INT);
        let are_numeric = a.is_inert_or(Kinds::NUMBER) && b.is_inert_or(Kinds::NUMBER);
        let are_safe = are_numeric && !may_overflow_float(a, b) && !may_overflow_float(b, a);
        // Python raises an exception on any division by zero.
        let is_nonzero = !b.range.contains(0) && !b.may_be(Kinds::FLOAT);
        let is_exact = match prim {
            Add | Subtract | Multiply => are_safe,
            Negate => a.is_inert_or(Kinds::NUMBER),
            Divide if are_whole && is_nonzero => return own(Syntax::Infix("//", Level::Product)),
            Divide => are_safe && is_nonzero && a.is_inert_or(Kinds::FLOAT),
            Modulo => are_safe && is_nonzero,
            Power if are_integers && b.range.is_within(PLAIN_EXPONENTS) => {
                return own(Syntax::Infix("**", Level::Unary));
            }
            BitAnd | BitOr | BitXor => are_whole,
            ShiftLeft | ShiftRight => are_whole && b.range.is_within(PLAIN_SHIFTS),
            Min | Max if are_integers => return own(Syntax::Call(prim.name())),
            Abs if a.is(Kinds::NUMBER) => return own(Syntax::Call("abs")),
            Arity if a.is(Kinds::NODE | Kinds::EMPTY | Kinds::ERROR | Kinds::UNDEFINED) => {
                return own(Syntax::Call("len"));
            }
            Less | LessEqual | Greater | GreaterEqual => can_be_ordered(a, b),
            Equal | NotEqual | Eq | EqualNode => {
                is_equality_exact(prim, a, b) || is_equality_exact(prim, b, a)
            }
            _ => false,
        };
        if is_exact {
            operator(prim, Form::Term)
        } else {
            None
        }
    }

    fn same(&self, a: &Code, b: &Code, truth: bool) -> Code {
        // Python warns of `is` beside a literal number or string.
        let is_literal = |code: &Code| {
            let mut has_name = false;
            identifiers(&code.text, Language::Python, |_| has_name = true);
            !has_name
        };
        if !is_literal(a) && !is_literal(b) {
            return Code::compare(a, WORDS.same[usize::from(!truth)], b);
        }
        let same = Code::call("same_node", &[a.clone(), b.clone()], Form::Bool);
        if truth { same } else { self.not(&same) }
    }

    fn is_condition(&self, values: Type) -> bool {
        // A named constant is an empty list, which Python takes as false.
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
        let has_symbol = format!("type({}) is {symbol}", subject.text);
        let has_arity = format!("len({}) == {arity}", subject.text);
        node_tests(subject, has_symbol, has_arity, is_sized)
    }

    fn declare(&self, variable: &Variable, value: Option<&str>) -> Option<Statement> {
        value.map(|value| Statement::Assign(variable.name.clone(), value.into()))
    }

    fn head(&self, name: &str, parameters: Option<&[String]>, _is_exported: bool) -> String {
        format!("def {name}({})", commas(parameters.unwrap_or(&[])))
    }

    fn while_head(&self, test: &Code) -> String {
        format!("while {}", test.text)
    }

    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement> {
        let mut names = Vec::new();
        let mut demands = Vec::new();
        for &(name, demand) in inputs {
            let name = unicode_quoted(name);
            if *demand != Demand::Any {
                demands.push(format!("{name}: {}", spell_demand(demand)));
            }
            names.push(name);
        }
        let read = format!("read_inputs([{}])", commas(&names));
        let mut statements = vec![Statement::Simple(read)];
        if !demands.is_empty() {
            let check = format!("check_inputs({{{}}})", commas(&demands));
            statements.push(Statement::Simple(check));
        }
        statements
    }

    fn file(&self, parts: &Parts, mut support: Support) -> String {
        let Parts {
            program,
            opening,
            functions,
            ..
        } = parts;
        for (name, value) in cache_settings(program, "None", ["{", "}"], "math.inf") {
            support.redefine(name, format!("{name} = {value}"));
        }
        if !parts.sort.is_empty() {
            support.redefine("internal_sort", parts.sort.trim_end().into());
        }
        if program.symbols.verbatim {
            support.redefine(
                "spell_name",
                "def spell_name(name: str) -> str:\n    return name".into(),
            );
        }
        // The program's functions come first, for the reader. What runs on loading has to come
        // last, after the support code that it calls.
        let mut end = String::new();
        for (name, value) in symbol_definitions(parts, self) {
            end += &format!("{name} = {value}\n");
        }
        end += &start_up(parts);
        let end = end.trim_start();
        // A host can always compare a result with `ERROR`.
        let needed = support.needed_by(&format!("{functions}{end}ERROR"));
        let imports = needed.import_lines();
        let definitions = needed.definitions.join("\n\n\n");
        let text = format!(
            "{opening}\n{imports}\n\n{functions}\n\n# Support code.\n\n{definitions}\n\n\n{end}"
        );
        format!("{}\n", text.trim_end())
    }
}

/// Whether `x` can be a float beside an integer `y` past the largest float, on which Python raises
/// an exception.
fn may_overflow_float(x: Type, y: Type) -> bool {
    x.varieties.contains(Varieties::OWN_FLOAT) && !y.range.is_bounded()
}

/// Whether Python's `<` is exact. It raises an exception on a number beside a string, which may
/// happen only if the string is a host's.
fn can_be_ordered(a: Type, b: Type) -> bool {
    let is_numeric = |x: Type| {
        x.is_inert_or(Kinds::NUMBER | Kinds::STRING) && !x.varieties.contains(Varieties::OWN_STRING)
    };
    let are_strings = a.is_inert_or(Kinds::STRING) && b.is_inert_or(Kinds::STRING);
    are_strings || (is_numeric(a) && is_numeric(b))
}

/// Whether `x` is such that Python's `==` beside `y` means this equality. In Python `True == 1`,
/// and `1 == 1.0`, which is so only for ITGL's `=`.
fn is_equality_exact(prim: Prim, x: Type, y: Type) -> bool {
    if x.is(Kinds::STRING) {
        return true;
    }
    if matches!(prim, Prim::Equal | Prim::NotEqual) {
        x.is(Kinds::NUMBER | Kinds::STRING | Kinds::SYMBOLIC) && !y.may_be(Kinds::BOOL)
    } else {
        x.is(Kinds::INT | Kinds::STRING | Kinds::SYMBOLIC) && !y.may_be(Kinds::BOOL | Kinds::FLOAT)
    }
}

/// What the file does when it is run, and when it is imported.
fn start_up(parts: &Parts) -> String {
    let mut exports = checked_exports(parts);
    if parts.sets_globals {
        let call = format!("    {}()\n", parts.globals.initialisation);
        exports = Some(call + &exports.unwrap_or_default());
    }
    if parts.program.entries.is_empty() {
        return match exports {
            Some(exports) => format!("\nif __name__ != \"__main__\":\n{exports}"),
            None => String::new(),
        };
    }
    let run = if parts.is_deep { "run_deep" } else { "run" };
    let main = &parts.globals.main;
    let takes_inputs = if parts.takes_arguments {
        ", takes_inputs=True"
    } else {
        ""
    };
    let mut text = format!("\nif __name__ == \"__main__\":\n    {run}({main}{takes_inputs})\n");
    if let Some(exports) = exports {
        text += &format!("else:\n{exports}");
    }
    text
}

/// The statement that exports the procedures which have demands or could not keep their names, if
/// there are any.
fn checked_exports(parts: &Parts) -> Option<String> {
    const MARGIN: usize = 8;
    let mut entries = String::new();
    for (name, id) in &parts.globals.exports {
        let demands = &parts.inferred.demands[*id];
        let own = &parts.globals.procedures[*id];
        if name != own || demands.iter().any(|demand| *demand != Demand::Any) {
            let entry = format!("\"{name}\": ({own}, [{}]),", spell_demands(demands));
            entries += &fill(&entry, MARGIN);
            entries.push('\n');
        }
    }
    if entries.is_empty() {
        return None;
    }
    Some(format!(
        "    export_checked(globals(), {{\n{entries}    }})\n"
    ))
}

/// A demand as the support code takes it.
fn spell_demand(demand: &Demand) -> String {
    match demand {
        Demand::Any => "None".into(),
        Demand::Integer => "INTEGER".into(),
        Demand::Number => "NUMBER".into(),
        Demand::Ordered => "ORDERED".into(),
        Demand::OrConstant(other) => format!("{} | SYMBOLIC", spell_demand(other)),
        Demand::Collection(variety, element) => {
            let class = match *variety {
                Varieties::LIST => "List",
                Varieties::MAP => "Map",
                Varieties::SET => "Set",
                _ => "Heap",
            };
            format!("({class}, {})", spell_demand(element))
        }
        Demand::Array(element) => format!("(..., {})", spell_demand(element)),
        Demand::Record(fields) if fields.len() == 1 => format!("({},)", spell_demand(&fields[0])),
        Demand::Record(fields) => format!("({})", spell_demands(fields)),
    }
}

fn spell_demands(demands: &[Demand]) -> String {
    let texts: Vec<String> = demands.iter().map(spell_demand).collect();
    commas(&texts)
}
