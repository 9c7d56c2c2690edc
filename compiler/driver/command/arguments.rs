//! The commands and their options.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use itgl_runtime::text::Style;
use itgl_runtime::{Policy, parse_seconds};

use super::check::Check;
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
    Repl(super::repl::Repl),
    /// Show a run step by step, as text or as a page to step through
    Trace(Box<super::trace::Trace>),
    /// Lay source files out in the standard way
    Fmt(super::fmt::Fmt),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp(super::lsp::Lsp),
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
    /// The program: ITGL, or by its name REC (.rec), Assignment Calculus (.ac), λGT (.lgt) or HyperLMNtal (.lmn); `-` is standard input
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
    /// Give an entry term's variable a value, or the term in a file with NAME=@FILE (JSON if it ends in .json)
    #[arg(long, value_name = "NAME=TERM")]
    pub input: Vec<String>,
    #[command(flatten)]
    pub setup: Setup,
    /// How to print results
    #[arg(long, value_name = "FORM", default_value = "term")]
    pub output: Form,
    /// Report time, native code and memory on standard error; with --interp also the computation's length, at -O0
    #[arg(long)]
    pub stats: bool,
    /// Report the time spent in each procedure on standard error
    #[arg(long)]
    pub profile: bool,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// -O0 turns every optimisation off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=3), hide_default_value = true)]
    pub level: u8,
    /// For tests: compile procedures and loops after a few runs of each, with most variables in memory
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
    /// The processors that the code is for [default: baseline, and native for a listing for this platform]
    #[arg(long, value_name = "CPU")]
    pub cpu: Option<Processor>,
    /// Link an executable with this library: a path, or a name as for `cc -l`
    #[arg(long, value_name = "LIBRARY")]
    pub link: Vec<String>,
    /// -O0 turns every optimisation off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=3), hide_default_value = true)]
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
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=3), hide_default_value = true)]
    pub level: u8,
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
