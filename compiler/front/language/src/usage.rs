//! The uses of a program that its language may refuse.

use std::fmt;

/// Something to do with a file, besides running and checking it, which every language allows.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Task {
    /// `itgl build`.
    Build,
    /// `itgl translate`.
    Translate,
    /// `itgl trace`.
    Trace,
    /// `itgl repl FILE`.
    Repl,
    /// `:load` in the REPL.
    Load,
    /// Compiling it for a Rust host.
    Embed,
}

/// As the user would write it.
impl fmt::Display for Task {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Task::Build => "itgl build",
            Task::Translate => "itgl translate",
            Task::Trace => "itgl trace",
            Task::Repl => "itgl repl",
            Task::Load => ":load",
            Task::Embed => "Engine",
        })
    }
}

/// An option of the command line that need not make sense for every language.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[expect(missing_docs, reason = "each is named after its option")]
pub enum Flag {
    AllowMeta,
    Cache,
    Coc,
    Effects,
    EmitLib,
    EmitObj,
    Export,
    Html,
    Include,
    Input,
    Jit,
    Link,
    OutputDot,
    OutputJson,
    OutputShared,
    Profile,
    Rewrites,
    Strict,
}

/// As the user would write it.
impl fmt::Display for Flag {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Flag::AllowMeta => "--allow-meta",
            Flag::Cache => "--cache",
            Flag::Coc => "--coc",
            Flag::Effects => "--effects",
            Flag::EmitLib => "--emit lib",
            Flag::EmitObj => "--emit obj",
            Flag::Export => "--export",
            Flag::Html => "--html",
            Flag::Include => "-I",
            Flag::Input => "--input",
            Flag::Jit => "--jit",
            Flag::Link => "--link",
            Flag::OutputDot => "--output dot",
            Flag::OutputJson => "--output json",
            Flag::OutputShared => "--output shared",
            Flag::Profile => "--profile",
            Flag::Rewrites => "--rewrites",
            Flag::Strict => "--strict",
        })
    }
}
