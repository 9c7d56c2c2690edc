//! Finding the C functions that a program's `extern` clauses name.

use std::ffi::{CStr, CString, c_void};
use std::path::Path;
use std::ptr::NonNull;

use itgl_program::Extern;
use itgl_runtime::embed::Function;
use itgl_source::Diagnostic;

/// What `--link` names.
pub enum Library<'a> {
    /// A file.
    Path(&'a Path),
    /// What a C compiler takes after `-l`.
    Name(&'a str),
}

impl Library<'_> {
    pub fn named(text: &str) -> Library<'_> {
        let is_path = text.contains('/')
            || text.contains(".so")
            || text.ends_with(".a")
            || text.ends_with(".o");
        if is_path {
            Library::Path(Path::new(text))
        } else {
            Library::Name(text)
        }
    }
}

/// The refusal of a clause whose function is nowhere.
pub fn missing(host: &Extern) -> Diagnostic {
    Diagnostic::error(format!(
        "the C function `{}` was not found",
        host.signature.symbol
    ))
    .at(host.span, "")
    .help("libc and libm are searched; name any other library with `--link`")
}

/// Loads libraries, for good, and finds a function for each clause in them or in the system's.
///
/// Only the command line comes here, so the caller of `command::main` has vouched for both.
pub fn find(externs: &[Extern], libraries: &[String]) -> Result<Vec<Function>, Diagnostic> {
    let mut opened = Vec::new();
    for library in libraries {
        // These two are searched in any case, and their `.so` files are scripts for the linker.
        if library != "c" && library != "m" {
            opened.push(load(library)?);
        }
    }
    // libm depends on libc, so a search of it covers both.
    if !externs.is_empty()
        && let Ok(system) = open("libm.so.6")
    {
        opened.push(system);
    }
    externs
        .iter()
        .map(|clause| bind(clause, &opened).ok_or_else(|| missing(clause)))
        .collect()
}

/// What `dlopen` gives.
type Handle = NonNull<c_void>;

/// Loads what one `--link` names.
fn load(library: &str) -> Result<Handle, Diagnostic> {
    let refused =
        |why: &str| Diagnostic::error(format!("cannot load the library {library}: {why}"));
    let opened = match Library::named(library) {
        Library::Name(name) => open(&format!("lib{name}.so")),
        Library::Path(_) if !library.contains(".so") => {
            let error = refused("it is not a shared library");
            return Err(error.help("`itgl build` can link static libraries and objects"));
        }
        // For a name with no slash, `dlopen` would look only in the system's folders.
        Library::Path(path) if path.exists() => open(&Path::new(".").join(path).to_string_lossy()),
        Library::Path(_) => open(library),
    };
    opened.map_err(|why| refused(&why))
}

fn open(name: &str) -> Result<Handle, String> {
    let name = CString::new(name).map_err(|_| "its name holds a zero byte")?;
    // SAFETY: the caller of `command::main` vouches for the code that a library runs when loaded.
    // The message is copied before any other call can change it.
    unsafe {
        NonNull::new(libc::dlopen(name.as_ptr(), libc::RTLD_NOW))
            .ok_or_else(|| CStr::from_ptr(libc::dlerror()).to_string_lossy().into())
    }
}

/// The function of a clause, from the first library that has it.
fn bind(clause: &Extern, libraries: &[Handle]) -> Option<Function> {
    let symbol = CString::new(&*clause.signature.symbol).ok()?;
    // SAFETY: the libraries stay loaded, and the caller of `command::main` vouches for the
    // signature.
    unsafe {
        let address = libraries
            .iter()
            .find_map(|library| NonNull::new(libc::dlsym(library.as_ptr(), symbol.as_ptr())))?;
        Some(Function::of_c(clause.signature.clone(), address))
    }
}
