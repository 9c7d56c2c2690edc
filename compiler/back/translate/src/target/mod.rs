//! What differs between the targets: how things are spelt, and which operators mean what ITGL's do.

pub mod c;
pub mod js;
mod primitives;
pub mod python;
mod spelling;

use itgl_program::{Extern, Kinds, Program};
use itgl_runtime::{IBig, Prim, Shape};
use itgl_source::Diagnostic;

pub use primitives::{check_primitives, helper, is_core};
pub use spelling::is_inert;

use crate::Language;
use crate::additions::Additions;
use crate::code::{Code, Form, Level, Statement};
use crate::infer::{Demand, Inferred, Type, Word};
use crate::layout::Layout;
use crate::names::Globals;
use crate::support::Support;

/// A target's keywords, operators and limits.
pub struct Words {
    pub language: Language,
    pub layout: Layout,
    /// The largest integer that its plain operators take.
    pub word: Word,
    /// The names that no variable may have.
    pub reserved: &'static str,
    /// The names of its library, which no procedure or symbol may have.
    pub library: &'static str,
    /// Those that only the support code of the additions uses.
    pub added_library: &'static str,
    /// The names that no field's attribute may have.
    pub members: &'static str,
    /// What the name of each symbol starts with.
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

impl Plain {
    /// An operation whose result is held as its operands are.
    fn new(form: Form, syntax: Syntax) -> Plain {
        Plain {
            operands: form,
            result: form,
            syntax,
        }
    }
}

/// How such an operation is written.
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

/// The first line of a procedure's function.
pub struct Head {
    pub text: String,
    /// Whether a host can call it.
    pub is_exported: bool,
}

/// The parts of a translation that the emitter has made.
pub struct Parts<'a> {
    pub program: &'a Program,
    pub additions: &'a Additions,
    pub globals: &'a Globals,
    pub inferred: &'a Inferred,
    pub prefix: &'a str,
    /// The heading, and the author's opening comments.
    pub opening: String,
    pub heads: Vec<Head>,
    /// The functions, with the one that runs the entry terms.
    pub functions: String,
    /// The functions of the library's sort, if it is used. They belong to the support code.
    pub sort: String,
    /// Whether it reads a command line.
    pub takes_arguments: bool,
    /// Whether there is a function that gives the globals their first values.
    pub sets_globals: bool,
    /// Whether calls can nest without bound.
    pub is_deep: bool,
}

/// A language to translate into. Each default is what at least two of the three have in common.
pub trait Target {
    fn words(&self) -> &'static Words;

    /// The support files, in order.
    fn support(&self, program: &Program) -> Vec<&'static str>;

    /// The support files that come after those, for what a program uses beyond the core.
    fn added_support(&self, _program: &Program, _additions: &Additions) -> Vec<&'static str> {
        Vec::new()
    }

    /// All the support files for a program, in order.
    fn support_with(&self, program: &Program, additions: &Additions) -> Vec<&'static str> {
        [
            self.support(program),
            self.added_support(program, additions),
        ]
        .concat()
    }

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
        spelling::unicode_quoted(text)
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

    /// The target's own operation on such values, if that has ITGL's meaning. A comparison that is
    /// `is_test` need only be true just when ITGL's is. A unary operation has its operand twice.
    ///
    /// `None` is right for any primitive: it is then a call of the support code.
    fn plain(&self, prim: Prim, operands: [Type; 2], result: Type, is_test: bool) -> Option<Plain>;

    /// Whether two values are one object, or with `truth` false whether they are not.
    fn same(&self, a: &Code, b: &Code, truth: bool) -> Code {
        Code::compare(a, self.words().same[usize::from(!truth)], b)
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
            spelling::array(children)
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

    /// The first statements of the function of the entry terms, given each input's name and demand.
    fn read_inputs(&self, inputs: &[(&str, &Demand)]) -> Vec<Statement>;

    /// The whole file.
    fn file(&self, parts: &Parts, support: Support) -> String;
}

/// The support files of a target. That of the cache table is among them only if there is a policy.
macro_rules! support_files {
    ($program:expr, $folder:literal, $extension:literal, $($name:literal)*) => {
        [$((
            $name,
            include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"), "/support/", $folder, "/", $name, $extension
            )),
        )),*]
            .into_iter()
            .filter(|&(name, _)| name != "cache" || $program.policy.caches())
            .map(|(_, text)| text)
            .collect()
    };
}
use support_files;

/// Those of a target's support files for which a condition holds.
macro_rules! files_where {
    ($folder:literal, $extension:literal, $($is_needed:expr => $($name:literal)*;)*) => {{
        let mut files = Vec::new();
        $(if $is_needed {
            files.extend([$(include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"), "/support/", $folder, "/", $name, $extension
            ))),*]);
        })*
        files
    }};
}
use files_where;

/// The support files for the additions that Python and JavaScript both have.
macro_rules! added_files {
    ($program:expr, $additions:expr, $folder:literal, $extension:literal) => {
        super::files_where!(
            $folder, $extension,
            $additions.any => "fields" "order" "arrays" "mathematics" "generator" "text" "streams";
            $additions.has_assertions => "assertions";
            $additions.has_opaque_values => "opaque" "equality" "lists";
            $additions.has_queues => "queues";
            $additions.has_opaque_values => "tables" "heaps" "data";
            $additions.has_opaque_values && $program.policy.caches() => "uncached";
        )
    };
}
use added_files;
