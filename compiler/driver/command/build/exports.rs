//! The C names of a library's procedures, and its header. Of the program's own text, only letters,
//! digits and `_` get into either.

use std::path::{Path, PathBuf};

use itgl_cranelift::Interface;
use itgl_program::{Proc, Procedure, Program};
use itgl_runtime::embed::HEADER;
use itgl_source::Diagnostic;

use crate::command::arguments::Build;
use crate::command::outputs::HEADER_MARK;

/// Words of C and C++ that a procedure might well be called.
const RESERVED: &str = "and asm auto bool break case catch char class concept const continue default delete do double else enum \
    explicit export extern false float for friend goto if inline int long main mutable namespace new not operator or private \
    protected public register requires restrict return short signed sizeof static struct switch template this throw true try \
    typedef typeof union unsigned using virtual void volatile while xor";

fn identifier(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect()
}

/// `sort.h` for `libsort.a` and for `sort.o`.
pub fn header_path(output: &Path) -> PathBuf {
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem
        .strip_prefix("lib")
        .filter(|rest| !rest.is_empty() && output.extension().is_some_and(|it| it == "a"));
    output.with_file_name(format!("{}.h", name.unwrap_or(&stem)))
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
        let stem = arguments
            .source
            .file
            .file_stem()
            .filter(|&stem| stem != "-")
            .map_or("program".into(), |stem| stem.to_string_lossy());
        let prefix = arguments
            .prefix
            .clone()
            .unwrap_or_else(|| identifier(&stem) + "_");
        if prefix != identifier(&prefix) || prefix.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(Diagnostic::error(format!(
                "a name in C cannot start with `{}`",
                prefix.escape_debug()
            ))
            .help("give another start with `--prefix`"));
        }
        let mut names = Names {
            descriptor: format!("{prefix}program"),
            functions: Vec::new(),
        };
        let mut taken: std::collections::HashSet<String> = program
            .externs
            .iter()
            .map(|host| host.signature.symbol.clone())
            .collect();
        taken.insert(names.descriptor.clone());
        for procedure in exports.iter().map(|&id| &program.procedures[id]) {
            let name = format!("{prefix}{}", identifier(&procedure.name));
            let is_reserved = RESERVED.split_whitespace().any(|word| word == name)
                || !name.starts_with(|c: char| !c.is_ascii_digit());
            if is_reserved
                || name.to_lowercase().starts_with("itgl_")
                || !taken.insert(name.clone())
            {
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
        let declaration = |(name, procedure): &(String, &Procedure)| {
            let parameter = |name: &String| {
                if name.is_empty() {
                    "itgl_term, ".into()
                } else {
                    format!("itgl_term /* {} */, ", identifier(name))
                }
            };
            let parameters: String = procedure
                .locals
                .values()
                .take(procedure.arity)
                .map(parameter)
                .collect();
            format!("itgl_status {name}(itgl_context *context, {parameters}itgl_term *result);\n")
        };
        let (descriptor, functions) = (
            &self.descriptor,
            self.functions.iter().map(declaration).collect::<String>(),
        );
        format!(
            "{HEADER_MARK} The program's own procedures are at the end. Link with -lm. */\n\n{HEADER}\n\
             #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
             /* For itgl_open. */\nextern const itgl_program {descriptor};\n\n\
             /* The procedures. Each takes a context that was opened for that program. */\n{functions}\n\
             #ifdef __cplusplus\n}}\n#endif\n"
        )
    }
}
