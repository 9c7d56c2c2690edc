//! The whole C file, which is also its own header.
//!
//! It has the declarations for a host, and then, unless `ITGL_HEADER` is defined, the support code
//! and the program.

use itgl_program::{Extern, Program};
use itgl_runtime::Shape;
use itgl_runtime::embed::Type as Host;
use itgl_runtime::text::write_name;

use super::{features, quoted};
use crate::Language;
use crate::code::commas;
use crate::layout::fill;
use crate::scan::{identifiers, mentions};
use crate::support::Support;
use crate::target::Parts;
use crate::target::spelling::cached_names;

const INTERFACE: &str = include_str!("../../../support/c/host.h");

pub fn text(parts: &Parts, mut support: Support) -> String {
    if parts.program.policy.caches() {
        configure_cache(parts.program, &mut support);
    }
    features::configure(parts, &mut support);
    support.redefine("program_symbols", symbols(parts));
    let code = program_code(parts);
    let interface = INTERFACE
        .split_once("#pragma once\n")
        .map_or(INTERFACE, |(_, rest)| rest)
        .trim();
    // The feature macros are the first definition, and must come before any `#include`.
    let needed = support.needed_by(&format!("{interface}{code}_POSIX_C_SOURCE"));
    let (features, definitions) = needed
        .definitions
        .split_first()
        .expect("the feature macros are needed");
    let interface = with_prefix(
        &format!("{interface}\n\n{}", declarations(parts)),
        parts.prefix,
    );
    let definitions = with_prefix(&definitions.join("\n\n"), parts.prefix);
    let includes = needed.import_lines();
    let opening = &parts.opening;
    let code = code.trim_start();
    format!(
        "{opening}//\n\
         // Compile with -DITGL_NO_MAIN for a library. A host that defines ITGL_HEADER and \
         includes this\n\
         // file sees only the declarations. Link with -lm.\n\n\
         #ifndef ITGL_HEADER\n{features}\n#endif\n\n\
         {interface}\n\
         #ifndef ITGL_HEADER\n\n\
         // Support code.\n\n{includes}\n{definitions}\n\n\
         // The program.\n\n{code}\n\
         #endif\n"
    )
}

/// The program's functions, with what they need before them, and `main`.
fn program_code(parts: &Parts) -> String {
    let mut preamble = String::new();
    for (number, clause) in (0..).zip(&parts.program.externs) {
        preamble += &wrapper(number, clause, parts.additions.is_lowered);
        preamble.push('\n');
    }
    // The exported functions have their prototypes among the declarations for a host.
    for head in &parts.heads {
        if !head.is_exported {
            preamble += &fill(&head.text, 0);
            preamble += ";\n";
        }
    }
    let mut code = format!("{}\n\n{}", preamble.trim_end(), parts.functions);
    if !parts.program.entries.is_empty() {
        let run = if parts.is_deep { "run_deep" } else { "run" };
        code += &format!(
            "\n#ifdef ITGL_NO_MAIN\nint {}itgl_main(int argc, char **argv)\n\
             #else\nint main(int argc, char **argv)\n#endif\n\
             {{\n    (void)argc;\n    {run}({}, argv, {});\n}}\n",
            parts.prefix, parts.globals.main, parts.takes_arguments
        );
    }
    code
}

/// Puts the prefix before each name of the interface, so that a host can have two translations.
fn with_prefix(code: &str, prefix: &str) -> String {
    let mut renamed = String::new();
    let mut copied = 0;
    identifiers(code, Language::C, |name| {
        if name.starts_with("itgl_") && mentions(INTERFACE, Language::C, name) {
            // The name is a slice of the code.
            let start = name.as_ptr().addr() - code.as_ptr().addr();
            renamed += &code[copied..start];
            renamed += prefix;
            copied = start;
        }
    });
    renamed + &code[copied..]
}

/// The procedures as a host sees them. A macro lets each take C's own numbers and strings too.
fn declarations(parts: &Parts) -> String {
    let mut prototypes = String::new();
    let mut macros = String::new();
    for (_, id) in &parts.globals.exports {
        let name = &parts.globals.procedures[*id];
        let arity = parts.program.procedures[*id].arity;
        let types = parameter_list(&vec!["itgl_term".into(); arity]);
        prototypes += &format!("itgl_term {name}({types});\n");
        if arity > 0 {
            let list =
                |spell: fn(usize) -> String| (1..=arity).map(spell).collect::<Vec<_>>().join(", ");
            let parameters = list(|n| format!("_{n}"));
            let values = list(|n| format!("itgl_value(_{n})"));
            macros += &format!("#define {name}({parameters}) {name}({values})\n");
        }
    }
    format!("// The procedures.\n{prototypes}\n#ifdef ITGL_HEADER\n{macros}#endif\n")
}

fn parameter_list(parameters: &[String]) -> String {
    if parameters.is_empty() {
        "void".into()
    } else {
        parameters.join(", ")
    }
}

/// The definition of each symbol, and the list of them all in which the reader looks names up.
fn symbols(parts: &Parts) -> String {
    let symbols = &parts.program.symbols;
    let mut text = String::from("// The program's symbols.\n");
    let mut addresses = Vec::new();
    for (&symbol, name) in &parts.globals.symbols {
        let mut printed = String::new();
        write_name(&mut printed, symbols.name(symbol));
        let needs_backquotes = printed.starts_with('`') && !symbols.verbatim;
        let initialiser = if needs_backquotes {
            "QUOTED_SYMBOL"
        } else {
            "SYMBOL"
        };
        let arity = match symbols.shape(symbol) {
            Shape::Fixed(arity) => arity.to_string(),
            Shape::Sized => "SIZED".into(),
        };
        let written = quoted(symbols.name(symbol));
        text += &format!("static const symbol_t {name} = {initialiser}({written}, {arity});\n");
        addresses.push(format!("&{name}"));
    }
    addresses.push("NULL".into());
    let addresses = commas(&addresses);
    let list = format!("static const symbol_t *const program_symbols[] = {{{addresses}}};");
    text + &fill(&list, 0)
}

fn configure_cache(program: &Program, support: &mut Support) {
    let names = cached_names(program);
    let all = format!("static const bool CACHE_ALL = {};", names.is_none());
    support.redefine("CACHE_ALL", all);

    let listed: String = names
        .unwrap_or(&[])
        .iter()
        .map(|name| quoted(name) + ", ")
        .collect();
    let listed = format!("static const char *const CACHED_NAMES[] = {{{listed}NULL}};");
    support.redefine("CACHED_NAMES", listed);

    let policy = &program.policy;
    for (name, bound) in [
        ("CACHED_DEPTH", policy.depth),
        ("CACHED_ARITY", policy.arity),
    ] {
        // No term comes near a larger bound, whose numeral might not fit a type of C.
        let value = match bound {
            Some(bound) if bound < 1 << 62 => bound.to_string(),
            _ => "SIZE_MAX".into(),
        };
        support.redefine(name, format!("static const size_t {name} = {value};"));
    }
}

/// A host type's name in C, and in the names of the support code's conversions.
fn host_type(host: Host) -> (&'static str, &'static str) {
    match host {
        Host::Int => ("int64_t", "int"),
        Host::Int32 => ("int32_t", "int32"),
        Host::Uint32 => ("uint32_t", "uint32"),
        Host::Float => ("double", "float"),
        Host::Bool => ("bool", "bool"),
        // A call of a function that has a `term` is refused.
        Host::String | Host::Term => ("const char *", "string"),
    }
}

/// Declares a function of the host, and defines one that calls it with terms. That function may
/// write where the program does, so the output can be flushed first.
fn wrapper(number: u32, clause: &Extern, flushes: bool) -> String {
    let signature = &clause.signature;
    let mut types = Vec::new();
    let mut terms = Vec::new();
    let mut conversions = String::new();
    let mut arguments = Vec::new();
    for (n, &host) in (1..).zip(&signature.parameters) {
        let (c_type, sort) = host_type(host);
        types.push(c_type.to_string());
        terms.push(format!("term t{n}"));
        conversions += &format!("    {c_type} x{n};\n");
        conversions += &format!("    if (!to_host_{sort}(t{n}, &x{n})) return ERROR;\n");
        arguments.push(format!("x{n}"));
    }
    if flushes {
        conversions += "    fflush(stdout);\n";
    }
    let (result, sort) = host_type(signature.result);
    let symbol = &signature.symbol;
    let types = parameter_list(&types);
    let terms = parameter_list(&terms);
    let arguments = arguments.join(", ");
    format!(
        "extern {result} extern__{number}({types}) HOST_NAME(\"{symbol}\");\n\n\
         static term call_extern__{number}({terms}) {{\n\
         {conversions}    return from_host_{sort}(extern__{number}({arguments}));\n\
         }}\n"
    )
}
