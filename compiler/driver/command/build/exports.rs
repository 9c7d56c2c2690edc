//! The C names of a library's procedures, and its header. Of the program's own text, only letters,
//! digits and `_` get into either.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itgl_cranelift::Interface;
use itgl_program::{Proc, Procedure, Program};
use itgl_runtime::embed::HEADER;
use itgl_source::Diagnostic;

use crate::command::arguments::Build;
use crate::command::outputs::HEADER_MARK;

/// Words of C and C++ that a procedure might well be called.
const RESERVED: &str = "\
    and asm auto bool break case catch char class concept const continue default delete do double \
    else enum explicit export extern false float for friend goto if inline int long main mutable \
    namespace new not operator or private protected public register requires restrict return \
    short signed sizeof static struct switch template this throw true try typedef typeof union \
    unsigned using virtual void volatile while xor";

fn identifier(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect()
}

/// `sort.h` for `libsort.a` and for `sort.o`.
pub fn header_path(output: &Path) -> PathBuf {
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let is_archive = output.extension().is_some_and(|extension| extension == "a");
    let name = match stem.strip_prefix("lib") {
        Some(rest) if is_archive && !rest.is_empty() => rest,
        _ => &stem,
    };
    output.with_file_name(format!("{name}.h"))
}

/// What every name starts with: that of `--prefix`, or else `sort_` for `sort.itgl`.
fn prefix(arguments: &Build) -> Result<String, Diagnostic> {
    let prefix = match (&arguments.prefix, arguments.source.file.file_stem()) {
        (Some(prefix), _) => prefix.clone(),
        (None, Some(stem)) if stem != "-" => identifier(&stem.to_string_lossy()) + "_",
        (None, _) => "program_".into(),
    };
    if prefix != identifier(&prefix) || prefix.starts_with(|c: char| c.is_ascii_digit()) {
        let message = format!("a name in C cannot start with `{}`", prefix.escape_debug());
        return Err(Diagnostic::error(message).help("give another start with `--prefix`"));
    }
    Ok(prefix)
}

/// Whether C and the runtime leave a name of letters, digits and `_` to the program.
fn is_allowed(name: &str) -> bool {
    let is_keyword = RESERVED.split_whitespace().any(|word| word == name);
    let is_identifier = name.starts_with(|c: char| !c.is_ascii_digit());
    let is_runtimes = name.to_lowercase().starts_with("itgl_");
    is_identifier && !is_keyword && !is_runtimes
}

/// The line of the header for one procedure.
fn declaration(name: &str, procedure: &Procedure) -> String {
    let mut parameters = String::new();
    for parameter in procedure.locals.values().take(procedure.arity) {
        if parameter.is_empty() {
            parameters += "itgl_term, ";
        } else {
            // In a comment, the name cannot clash with a keyword or one of the host's macros.
            parameters += &format!("itgl_term /* {} */, ", identifier(parameter));
        }
    }
    format!("itgl_status {name}(itgl_context *context, {parameters}itgl_term *result);\n")
}

/// The names that a library defines.
pub struct Names<'a> {
    descriptor: String,
    functions: Vec<(String, &'a Procedure)>,
}

impl<'a> Names<'a> {
    pub fn new(
        program: &'a Program,
        exports: &[Proc],
        arguments: &Build,
    ) -> Result<Names<'a>, Diagnostic> {
        let prefix = prefix(arguments)?;
        let mut names = Names {
            descriptor: format!("{prefix}program"),
            functions: Vec::new(),
        };
        // An export with the name of an `extern` function would be called in its place.
        let mut taken: HashSet<String> = program
            .externs
            .iter()
            .map(|host| host.signature.symbol.clone())
            .collect();
        taken.insert(names.descriptor.clone());
        for procedure in exports.iter().map(|&id| &program.procedures[id]) {
            let name = format!("{prefix}{}", identifier(&procedure.name));
            if !is_allowed(&name) || !taken.insert(name.clone()) {
                let error = Diagnostic::error(format!("the name `{name}` is not free in C"))
                    .at(procedure.span, "this would be exported under it");
                return Err(error
                    .help("rename it, choose the others with `--export`, or change `--prefix`"));
            }
            names.functions.push((name, procedure));
        }
        Ok(names)
    }

    pub fn interface(&self) -> Interface {
        let functions = self
            .functions
            .iter()
            .map(|(name, procedure)| (name.clone(), procedure.arity))
            .collect();
        Interface::Library {
            descriptor: self.descriptor.clone(),
            functions,
        }
    }

    pub fn header(&self) -> String {
        let descriptor = &self.descriptor;
        let functions: String = self
            .functions
            .iter()
            .map(|(name, procedure)| declaration(name, procedure))
            .collect();
        format!(
            "{HEADER_MARK} The program's own procedures are at the end. Link with -lm. */\n\n\
             {HEADER}\n\
             #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
             /* For itgl_open. */\nextern const itgl_program {descriptor};\n\n\
             /* The procedures. Each takes a context that was opened for that program. */\n\
             {functions}\n\
             #ifdef __cplusplus\n}}\n#endif\n"
        )
    }
}
