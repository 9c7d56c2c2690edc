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

fn open(name: &str) -> Result<NonNull<c_void>, String> {
    let name = CString::new(name).map_err(|_| "its name holds a zero byte")?;
    // SAFETY: whoever names a library vouches for the code that it runs when loaded. The message is
    // copied before any other call can change it.
    unsafe {
        NonNull::new(libc::dlopen(name.as_ptr(), libc::RTLD_NOW))
            .ok_or_else(|| CStr::from_ptr(libc::dlerror()).to_string_lossy().into())
    }
}

/// Loads libraries, for good, and finds a function for each clause in them or in the system's.
pub fn find(externs: &[Extern], libraries: &[String]) -> Result<Vec<Function>, Diagnostic> {
    let mut opened = Vec::new();
    for library in libraries {
        let refused =
            |why: String| Diagnostic::error(format!("cannot load the library {library}: {why}"));
        opened.push(match Library::named(library) {
            Library::Name("c" | "m") => continue,
            Library::Name(name) => open(&format!("lib{name}.so")).map_err(refused)?,
            Library::Path(_) if !library.contains(".so") => {
                return Err(refused("it is not a shared library".into())
                    .help("`itgl build` can link static libraries and objects"));
            }
            Library::Path(path) if path.exists() => {
                open(&Path::new(".").join(path).to_string_lossy()).map_err(refused)?
            }
            Library::Path(_) => open(library).map_err(refused)?,
        });
    }
    // libm depends on libc, so a search of it covers both.
    opened.extend(externs.first().and_then(|_| open("libm.so.6").ok()));
    let bind = |host: &Extern| {
        let symbol = CString::new(&*host.signature.symbol).ok()?;
        // SAFETY: the libraries stay loaded, and the program's author vouches for the signature.
        unsafe {
            let address = opened
                .iter()
                .find_map(|library| NonNull::new(libc::dlsym(library.as_ptr(), symbol.as_ptr())))?;
            Some(Function::of_c(host.signature.clone(), address))
        }
    };
    externs
        .iter()
        .map(|host| bind(host).ok_or_else(|| missing(host)))
        .collect()
}
