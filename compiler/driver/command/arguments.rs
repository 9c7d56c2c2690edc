//! The commands and their options. The doc comments are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use itgl_language::Flag;
use itgl_runtime::text::Style;
use itgl_runtime::{Policy, parse_seconds};

use super::setup::Setup;
use crate::tiers::Rewrites;

/// An optimising native compiler for the Imperative Term Graph Language, and for REC specifications
#[derive(Parser)]
#[command(
    name = "itgl",
    version,
    after_help = "Examples:
  itgl run sort.itgl                     evaluate the entry terms
  itgl repl sort.itgl                    try the procedures out
  itgl trace sort.itgl --html sort.html  step through a run in a browser
  itgl build sort.itgl -o sort           make an executable

`itgl help COMMAND` has more. Set NO_COLOR for messages without colour."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate a program's entry terms and print their values
    #[command(after_help = "Examples:
  itgl run examples/isort.itgl
  itgl run examples/gcd.itgl -e 'gcd(m, 462)' --input m=1071
  itgl run examples/cycle.itgl --output dot | dot -Tsvg -o cycle.svg
  itgl run specification.rec --timeout 60 --stats")]
    Run(Box<Run>),
    /// Compile a program ahead of time
    #[command(after_help = "Examples:
  itgl build examples/isort.itgl -o isort
  itgl build examples/isort.itgl --emit lib --export isort -o libsort.a
  itgl build examples/gcd.itgl --emit asm")]
    Build(Box<Build>),
    /// Write a program in another language, or as rewrite rules
    #[command(after_help = "Examples:
  itgl translate examples/isort.itgl --to trs
  itgl translate specification.rec --to itgl -o specification.itgl")]
    Translate(Box<Translate>),
    /// Report a program's errors and warnings without running it
    Check(Box<Check>),
    /// Enter terms and definitions one by one
    #[command(after_help = "Examples:
  itgl repl
  itgl repl examples/isort.itgl --strict")]
    Repl(Repl),
    /// Show a run step by step, as text or as a page to step through
    Trace(Box<Trace>),
    /// Lay source files out in the standard way
    Fmt(Fmt),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp(Lsp),
    /// Print a script with which a shell completes these commands
    #[command(after_help = "Examples:
  source <(itgl completions bash)
  itgl completions fish > ~/.config/fish/completions/itgl.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Where a program comes from.
#[derive(Args)]
pub struct Source {
    /// The program: ITGL, or by its name REC (.rec), Assignment Calculus (.ac), λGT (.lgt) or
    /// HyperLMNtal (.lmn); `-` is standard input
    pub file: PathBuf,
    /// Evaluate this instead of the file's entry terms
    #[arg(short = 'e', value_name = "TERM", allow_hyphen_values = true)]
    pub entry: Option<String>,
    /// Also look here for the includes and imports of a REC specification
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Run the META block of a REC specification through awk, which can do anything you can
    #[arg(long)]
    pub allow_meta: bool,
    /// Use this cache policy instead of the program's, like `all depth 3` or `cons, s`
    #[arg(long, value_name = "POLICY", value_parser = itgl_syntax::parse_policy)]
    pub cache: Option<Policy>,
    /// Say nothing of likely mistakes
    #[arg(long)]
    pub no_warnings: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub source: Source,
    /// Compile to native code [default]
    #[arg(long, overrides_with = "interp")]
    pub jit: bool,
    /// Interpret everything
    #[arg(long)]
    pub interp: bool,
    /// Who runs rewrite procedures under --jit
    #[arg(long, value_name = "WHO", default_value = "auto")]
    pub rewrites: Rewrites,
    /// Give an entry term's variable a value, or the term in a file with NAME=@FILE (JSON if it
    /// ends in .json)
    #[arg(long, value_name = "NAME=TERM")]
    pub input: Vec<String>,
    #[command(flatten)]
    pub setup: Setup,
    /// How to print results
    #[arg(long, value_name = "FORM", default_value = "term")]
    pub output: Form,
    /// Report time, native code and memory on standard error; with --interp also the computation's
    /// length, at -O0
    #[arg(long)]
    pub stats: bool,
    /// Report the time spent in each procedure on standard error
    #[arg(long)]
    pub profile: bool,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// -O0 turns every optimisation off
    #[arg(short = 'O', value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=3))]
    #[arg(default_value_t = 1, hide_default_value = true)]
    pub level: u8,
    /// For tests: compile procedures and loops after a few runs of each, with most variables in
    /// memory
    #[arg(long, hide = true)]
    pub lazy: bool,
    /// For tests: optimise as if a host could call every procedure
    #[arg(long, hide = true)]
    pub exported: bool,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub source: Source,
    /// The file to write; a listing goes to standard output without it
    #[arg(short = 'o', value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// What to make
    #[arg(long, value_name = "WHAT", default_value = "exe")]
    pub emit: Emit,
    /// Export only these procedures from a library or an object [default: all]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub export: Vec<String>,
    /// Start their C names with this [default: the file's name and `_`]
    #[arg(long, value_name = "TEXT")]
    pub prefix: Option<String>,
    /// The platform that the code is for [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<Triple>,
    /// Link an executable with this build of the runtime, as one for another platform must be
    #[arg(long, value_name = "FILE")]
    pub runtime: Option<PathBuf>,
    /// The processors that the code is for [default: baseline, and native for a listing for this
    /// platform]
    #[arg(long, value_name = "CPU")]
    pub cpu: Option<Processor>,
    /// Make an executable stop at the first operation that makes `error`, and say where
    #[arg(long)]
    pub strict: bool,
    /// Let a library or an object use `io`: its host's standard streams, and any file
    #[arg(long)]
    pub allow_io: bool,
    /// Link an executable with this library: a path, or a name as for `cc -l`
    #[arg(long, value_name = "LIBRARY")]
    pub link: Vec<String>,
    /// -O0 turns every optimisation off
    #[arg(short = 'O', value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=3))]
    #[arg(default_value_t = 1, hide_default_value = true)]
    pub level: u8,
    /// For benchmarks: give an executable the checks of a library
    #[arg(long, hide = true)]
    pub explicit_checks: bool,
}

#[derive(Args)]
pub struct Translate {
    #[command(flatten)]
    pub source: Source,
    /// What to write
    #[arg(long, value_name = "TARGET")]
    pub to: Target,
    /// The file to write [default: standard output]
    #[arg(short = 'o', value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Start the name of each procedure with this [default: nothing; in C the file's name and `_`]
    #[arg(long, value_name = "TEXT")]
    pub prefix: Option<String>,
    /// -O0 makes Python that takes any term from its host, and has fewer plain operators
    #[arg(short = 'O', value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=3))]
    #[arg(default_value_t = 1, hide_default_value = true)]
    pub level: u8,
}

#[derive(Args)]
#[command(after_help = "Examples:
  itgl check examples/isort.itgl --effects
  itgl check examples/rec/treesort.rec --coc")]
pub struct Check {
    #[command(flatten)]
    pub source: Source,
    /// Say whether the rewrite procedures are a complete, orthogonal constructor system; exit with
    /// 1 unless so
    #[arg(long)]
    pub coc: bool,
    /// Say which procedures depend only on terms, and what prevents it in the others
    #[arg(long)]
    pub effects: bool,
}

#[derive(Args)]
#[command(after_help = "Examples:
  itgl trace examples/isort.itgl
  itgl trace examples/gcd.itgl -e 'gcd(m, 462)' --input m=1071
  itgl trace examples/isort.itgl --html isort.html")]
pub struct Trace {
    #[command(flatten)]
    pub source: Source,
    /// Write a page that steps through the run and draws the graph, instead of text; `-` is
    /// standard output
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    /// Give an entry term's variable a value, or the term in a file with NAME=@FILE (JSON if it
    /// ends in .json)
    #[arg(long, value_name = "NAME=TERM")]
    pub input: Vec<String>,
    #[command(flatten)]
    pub setup: Setup,
    /// Stop after this many steps
    #[arg(long, value_name = "COUNT", default_value_t = 10_000)]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    pub max_steps: u64,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
pub struct Repl {
    /// Start with the definitions of this program or REC specification, or rewrite the term in this
    /// .ac file
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub setup: Setup,
    /// Say nothing of likely mistakes
    #[arg(long)]
    pub no_warnings: bool,
}

#[derive(Args)]
#[command(after_help = "Examples:
  itgl fmt sort.itgl
  itgl fmt --check .
  itgl fmt --unicode - < sort.itgl")]
pub struct Fmt {
    /// Files to rewrite, folders to search for .itgl files, or `-` to filter standard input
    #[arg(required = true, value_name = "FILE|FOLDER")]
    pub paths: Vec<PathBuf>,
    /// Write nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    pub check: bool,
    /// Spell operators in ASCII: <- -> != <= >= and the rest
    #[arg(long, conflicts_with = "unicode")]
    pub ascii: bool,
    /// Spell operators as ← → ≠ ≤ ≥
    #[arg(long)]
    pub unicode: bool,
}

#[derive(Args)]
pub struct Lsp {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
}

/// What `translate` writes.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// C11, needing only libc and libm
    C,
    /// Python 3.9 or later
    Python,
    /// JavaScript, as a CommonJS module for node
    Js,
    /// ITGL, in one file
    Itgl,
    /// ITGL rewrite procedures, with no loops
    Trs,
}

/// The platforms that built code is for.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Triple {
    #[value(name = "x86_64-unknown-linux-gnu", alias = "x86_64-linux-gnu")]
    X86_64,
    #[value(name = "aarch64-unknown-linux-gnu", alias = "aarch64-linux-gnu")]
    Aarch64,
}

/// The processors that built code is for.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Processor {
    /// This machine's, with all its extensions
    Native,
    /// Any of the target's architecture
    Baseline,
}

/// What `build` makes.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// A standalone executable
    Exe,
    /// An object, with its C header and, for this platform, the runtime as libitgl.a
    Obj,
    /// A static library that includes the runtime, with its C header
    Lib,
    /// The optimised SSA form, as text
    Ssa,
    /// Cranelift's IR, as text
    Clif,
    /// Machine instructions, as text
    Asm,
}

/// How results are printed.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    /// As source, with labels only for cycles
    Term,
    /// With a label for every node that has more than one reference
    Shared,
    /// As JSON, one value a line
    Json,
    /// As a picture of the graph, for Graphviz
    Dot,
}

impl Form {
    pub fn style(self) -> Style {
        match self {
            Form::Term => Style::Term,
            Form::Shared => Style::Shared,
            Form::Json => Style::Json,
            Form::Dot => Style::Dot,
        }
    }
}

// The options that a language may refuse. If it refuses several, the first is reported.

fn given<const N: usize>(flags: [(Flag, bool); N]) -> Vec<Flag> {
    let given = flags.into_iter().filter(|&(_, is_given)| is_given);
    given.map(|(flag, _)| flag).collect()
}

impl Command {
    /// Whether `--no-warnings` was left out.
    pub fn shows_warnings(&self) -> bool {
        match self {
            Command::Run(arguments) => !arguments.source.no_warnings,
            Command::Check(arguments) => !arguments.source.no_warnings,
            Command::Trace(arguments) => !arguments.source.no_warnings,
            Command::Build(arguments) => !arguments.source.no_warnings,
            Command::Translate(arguments) => !arguments.source.no_warnings,
            Command::Repl(arguments) => !arguments.no_warnings,
            Command::Fmt(_) | Command::Lsp(_) | Command::Completions { .. } => true,
        }
    }
}

impl Source {
    pub fn flags(&self) -> Vec<Flag> {
        given([
            (Flag::Cache, self.cache.is_some()),
            (Flag::Include, !self.include.is_empty()),
            (Flag::AllowMeta, self.allow_meta),
        ])
    }
}

impl Run {
    pub fn flags(&self) -> Vec<Flag> {
        given([
            (Flag::Jit, self.jit),
            (Flag::Rewrites, self.rewrites != Rewrites::Auto),
            (Flag::Input, !self.input.is_empty()),
            (Flag::Strict, self.setup.strict),
            (Flag::Link, !self.setup.link.is_empty()),
            (Flag::OutputShared, self.output == Form::Shared),
            (Flag::OutputJson, self.output == Form::Json),
            (Flag::OutputDot, self.output == Form::Dot),
            (Flag::Profile, self.profile),
        ])
    }
}

impl Build {
    pub fn flags(&self) -> Vec<Flag> {
        given([
            (Flag::EmitLib, self.emit == Emit::Lib),
            (Flag::EmitObj, self.emit == Emit::Obj),
            (Flag::Strict, self.strict),
            (Flag::Export, !self.export.is_empty()),
            (Flag::Link, !self.link.is_empty()),
        ])
    }
}

impl Check {
    pub fn flags(&self) -> Vec<Flag> {
        given([(Flag::Coc, self.coc), (Flag::Effects, self.effects)])
    }
}

impl Trace {
    pub fn flags(&self) -> Vec<Flag> {
        given([
            (Flag::Html, self.html.is_some()),
            (Flag::Input, !self.input.is_empty()),
            (Flag::Strict, self.setup.strict),
            (Flag::Link, !self.setup.link.is_empty()),
        ])
    }
}
