//! C. A variable that only ever holds small integers, floats or booleans has C's own type for them.

use itgl_program::{Extern, Program};
use itgl_runtime::embed::Type as Host;
use itgl_runtime::text::write_name;
use itgl_runtime::{IBig, Prim, Shape};
use itgl_source::Diagnostic;

use super::{Literal, Parts, Plain, Syntax, Target, Variable, Words, operator, plain};
use crate::Language;
use crate::code::{BREAK, Code, Form, Layout, Level, Statement, fill};
use crate::infer::{Demand, Kinds, Type, Word};
use crate::support::Support;

pub struct C;

const MOST_SMALL: i64 = (1 << 62) - 1;

const INTERFACE: &str = include_str!("../../support/c/host.h");

static WORDS: Words = Words {
    language: Language::C,
    layout: Layout {
        has_braces: true,
        indent: 4,
    },
    word: Word(MOST_SMALL as i128),
    reserved: "alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern \
               false float for goto if inline int long main nullptr register restrict return short signed sizeof static \
               static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile \
               while errno i386 linux math_errhandling stderr stdin stdout unix L_ctermid L_tmpnam P_tmpdir",
    library: include_str!("../../support/c/library.txt"),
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

/// A string literal. An octal escape never takes in the next character, and `??` could start a trigraph.
fn quoted(text: &str) -> String {
    let octal = |c: char| {
        c.to_string()
            .bytes()
            .map(|byte| format!("\\{byte:03o}"))
            .collect()
    };
    super::quoted(text, octal)
        .replace("??", "?\\?")
        .replace("??", "?\\?")
}

impl Target for C {
    fn words(&self) -> &'static Words {
        &WORDS
    }

    fn support(&self, program: &Program) -> Vec<&'static str> {
        super::support_files!(program, "c", ".c", "values" "region" "integers" "numbers" "graph" "cache" "strings" "table" "printer" "reader" "program" "host" "extern")
    }

    fn with_prefix(&self, name: &str, prefix: &str) -> String {
        name.strip_prefix("itgl_")
            .map_or(name.into(), |rest| format!("{prefix}itgl_{rest}"))
    }

    /// The headers may have any such name as a macro or a type.
    fn bars(&self, name: &str) -> bool {
        let is_capital = name
            .chars()
            .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_');
        let is_field = [
            "sa_", "si_", "sigev_", "sched_", "pthread_", "posix_", "PRI", "SCN", "M_",
        ]
        .iter()
        .any(|start| name.starts_with(start));
        let is_macro =
            (is_capital && name.chars().filter(char::is_ascii_uppercase).count() > 2) || is_field;
        (is_macro || name.ends_with("_t")) && !name.starts_with("S_")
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
        match () {
            _ if values.is_empty() => Form::Term,
            _ if values.is_plain_int() => Form::Int,
            _ if values.is(Kinds::FLOATS) => Form::Float,
            _ if values.is(Kinds::BOOL) => Form::Bool,
            _ => Form::Term,
        }
    }

    fn plain(&self, prim: Prim, [a, b]: [Type; 2], result: Type, _is_test: bool) -> Option<Plain> {
        use Prim::*;
        let is_equality = matches!(prim, Equal | NotEqual | Eq | EqualNode);
        // A compiler warns of a comparison that the range of `int` decides.
        let limit = i128::from(i32::MAX);
        let is_beyond = |x: Type, y: Type| {
            x.range.is_within(-limit - 1, limit) && (y.range.low >= limit || y.range.high < -limit)
        };
        match (self.form(a), self.form(b), prim) {
            (Form::Int, Form::Int, _)
                if result.is(Kinds::BOOL) && (is_beyond(a, b) || is_beyond(b, a)) =>
            {
                None
            }
            (Form::Int, Form::Int, _) if result.is_plain_int() || result.is(Kinds::BOOL) => {
                match prim {
                    Divide if a.range.low < 0 || b.range.low < 0 => {
                        plain(Form::Int, Syntax::Call("floor_divide"))
                    }
                    Modulo if a.range.low < 0 || b.range.low < 0 => {
                        plain(Form::Int, Syntax::Call("floor_modulo"))
                    }
                    ShiftLeft | ShiftRight if a.range.low < 0 || b.range.high > 62 => None,
                    _ => operator(prim, Form::Int),
                }
            }
            (Form::Float | Form::Int, Form::Float, Add | Subtract | Multiply | Divide | Negate)
            | (Form::Float, Form::Int, Add | Subtract | Multiply | Divide)
            | (
                Form::Float,
                Form::Float,
                Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual,
            ) => operator(prim, Form::Float),
            (Form::Float, _, Sqrt) => plain(Form::Float, Syntax::Call("sqrt")),
            (Form::Float, _, Abs) => plain(Form::Float, Syntax::Call("fabs")),
            _ if is_equality => {
                let is_word = |x: Type, y: Type| {
                    let is_by_value = matches!(prim, Equal | NotEqual) && y.may_be(Kinds::FLOATS);
                    x.is(Kinds::INT | Kinds::UNDEFINED | Kinds::ERROR | Kinds::EMPTY)
                        && x.range.is_plain()
                        && !is_by_value
                };
                operator(prim, Form::Term).filter(|_| is_word(a, b) || is_word(b, a))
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
        if clause
            .signature
            .parameters
            .iter()
            .chain([&clause.signature.result])
            .any(|&it| it == Host::Term)
        {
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

    fn declare(
        &self,
        Variable { name, form, .. }: &Variable,
        value: Option<&str>,
    ) -> Option<Statement> {
        let nothing = if *form == Form::Term {
            "UNDEFINED"
        } else {
            "0"
        };
        Some(Statement::Simple(format!(
            "{} {name} = {}",
            type_name(*form),
            value.unwrap_or(nothing)
        )))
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
            parameters.join(&format!(",{BREAK}"))
        };
        format!(
            "{}term {name}({parameters})",
            if is_exported { "" } else { "static " }
        )
    }

    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement> {
        let names: String = inputs
            .iter()
            .map(|input| format!("{},{BREAK}", quoted(input.0)))
            .collect();
        vec![Statement::Simple(format!(
            "read_inputs((const char *[]){{{names}NULL}})"
        ))]
    }

    fn file(&self, parts: &Parts, mut support: Support) -> String {
        let Parts {
            program,
            globals,
            opening,
            functions,
            prefix,
            ..
        } = parts;
        if program.policy.caches() {
            configure_cache(program, &mut support);
        }
        support.redefine("program_symbols", symbols(parts));
        let prototypes = parts
            .heads
            .iter()
            .filter(|head| !head.1)
            .map(|head| fill(&head.0, 0) + ";\n");
        let externs = (0..)
            .zip(&program.externs)
            .map(|(number, clause)| wrapper(number, clause) + "\n");
        let mut code: String = externs.chain(prototypes).collect();
        code = format!("{}\n\n{functions}", code.trim_end());
        if !program.entries.is_empty() {
            let run = if parts.is_deep { "run_deep" } else { "run" };
            code += &format!(
                "\n#ifdef ITGL_NO_MAIN\nint {prefix}itgl_main(int argc, char **argv)\n#else\n\
                 int main(int argc, char **argv)\n#endif\n{{\n    (void)argc;\n    {run}({}, argv, {});\n}}\n",
                globals.main, parts.has_inputs
            );
        }
        let interface = INTERFACE
            .split_once("#pragma once\n")
            .map_or(INTERFACE, |it| it.1)
            .trim();
        let needed = support.needed_by(&format!("{interface}{code}_POSIX_C_SOURCE"));
        let (features, definitions) = needed
            .definitions
            .split_first()
            .expect("the feature macros are needed");
        let includes: String = needed
            .imports
            .iter()
            .map(|line| format!("{line}\n"))
            .collect();
        let interface = format!("{interface}\n\n{}", declarations(parts));
        let rename = |code: &str| {
            let (mut renamed, mut done) = (String::new(), 0);
            crate::scan::identifiers(code, Language::C, |name| {
                let start = name.as_ptr().addr() - code.as_ptr().addr();
                if name.starts_with("itgl_") && crate::scan::mentions(INTERFACE, Language::C, name)
                {
                    renamed += &format!("{}{prefix}", &code[done..start]);
                    done = start;
                }
            });
            renamed + &code[done..]
        };
        format!(
            "{opening}//\n// Compile with -DITGL_NO_MAIN for a library. A host that defines ITGL_HEADER and includes this\n\
             // file sees only the declarations. Link with -lm.\n\n#ifndef ITGL_HEADER\n{features}\n#endif\n\n{}\n\
             #ifndef ITGL_HEADER\n\n// Support code.\n\n{includes}\n{}\n\n// The program.\n\n{}\n#endif\n",
            rename(&interface),
            rename(&definitions.join("\n\n")),
            code.trim_start(),
        )
    }
}

/// The procedures as a host sees them. There, each takes C's own numbers and strings as well as terms.
fn declarations(parts: &Parts) -> String {
    let (mut prototypes, mut macros) = (String::new(), String::new());
    for (_, id) in &parts.globals.exports {
        let (name, arity) = (
            &parts.globals.procedures[*id],
            parts.program.procedures[*id].arity,
        );
        let each =
            |spell: fn(usize) -> String| (1..=arity).map(spell).collect::<Vec<_>>().join(", ");
        let types = if arity == 0 {
            "void".into()
        } else {
            each(|_| "itgl_term".into())
        };
        prototypes += &format!("itgl_term {name}({types});\n");
        if arity > 0 {
            let (parameters, values) = (
                each(|n| format!("_{n}")),
                each(|n| format!("itgl_value(_{n})")),
            );
            macros += &format!("#define {name}({parameters}) {name}({values})\n");
        }
    }
    format!("// The procedures.\n{prototypes}\n#ifdef ITGL_HEADER\n{macros}#endif\n")
}

fn symbols(parts: &Parts) -> String {
    let (symbols, mut text) = (&parts.program.symbols, String::new());
    for (&symbol, name) in &parts.globals.symbols {
        let mut spelt = String::new();
        write_name(&mut spelt, symbols.name(symbol));
        let quoting = if spelt.starts_with('`') && !symbols.verbatim {
            "QUOTED_"
        } else {
            ""
        };
        let arity = if let Shape::Fixed(arity) = symbols.shape(symbol) {
            arity.to_string()
        } else {
            "SIZED".into()
        };
        text += &format!(
            "static const symbol_t {name} = {quoting}SYMBOL({}, {arity});\n",
            quoted(symbols.name(symbol))
        );
    }
    let all: String = parts
        .globals
        .symbols
        .values()
        .map(|name| format!("&{name},{BREAK}"))
        .collect();
    format!("// The program's symbols.\n{text}")
        + &fill(
            &format!("static const symbol_t *const program_symbols[] = {{{all}NULL}};"),
            0,
        )
}

fn configure_cache(program: &Program, support: &mut Support) {
    let names = super::cached_names(program);
    let listed: String = names
        .into_iter()
        .flatten()
        .map(|name| quoted(name) + ", ")
        .collect();
    let bound = |bound: Option<u64>| {
        bound
            .filter(|&it| it < 1 << 62)
            .map_or("SIZE_MAX".into(), |it| it.to_string())
    };
    support.redefine(
        "CACHE_ALL",
        format!("static const bool CACHE_ALL = {};", names.is_none()),
    );
    support.redefine(
        "CACHED_NAMES",
        format!("static const char *const CACHED_NAMES[] = {{{listed}NULL}};"),
    );
    support.redefine(
        "CACHED_DEPTH",
        format!(
            "static const size_t CACHED_DEPTH = {};",
            bound(program.policy.depth)
        ),
    );
    support.redefine(
        "CACHED_ARITY",
        format!(
            "static const size_t CACHED_ARITY = {};",
            bound(program.policy.arity)
        ),
    );
}

/// Declares a function of the host, and one that calls it with terms.
fn wrapper(number: u32, clause: &Extern) -> String {
    // Each type's name in C and in the support code.
    let names = |host: Host| match host {
        Host::Int => ("int64_t", "int"),
        Host::Int32 => ("int32_t", "int32"),
        Host::Uint32 => ("uint32_t", "uint32"),
        Host::Float => ("double", "float"),
        Host::Bool => ("bool", "bool"),
        Host::String | Host::Term => ("const char *", "string"),
    };
    let signature = &clause.signature;
    let each = |spell: &dyn Fn(usize, (&str, &str)) -> String, separator: &str, none: &str| {
        let all: Vec<String> = (1..)
            .zip(&signature.parameters)
            .map(|(n, &host)| spell(n, names(host)))
            .collect();
        if all.is_empty() {
            none.into()
        } else {
            all.join(separator)
        }
    };
    let (result, sort) = names(signature.result);
    format!(
        "extern {result} extern__{number}({}) HOST_NAME(\"{}\");\n\nstatic term call_extern__{number}({}) {{\n{}    \
         return from_host_{sort}(extern__{number}({}));\n}}\n",
        each(&|_, names| names.0.into(), ", ", "void"),
        signature.symbol,
        each(&|n, _| format!("term t{n}"), ", ", "void"),
        each(
            &|n, (c, sort)| format!(
                "    {c} x{n};\n    if (!to_host_{sort}(t{n}, &x{n})) return ERROR;\n"
            ),
            "",
            ""
        ),
        each(&|n, _| format!("x{n}"), ", ", ""),
    )
}
