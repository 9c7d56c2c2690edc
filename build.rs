//! Compiles the runtime to one object, which the compiler carries and links into what it builds.
//!
//! So an installed `itgl` needs no checkout, no cargo and no file beside it: only `cc`. The object
//! is made by a second cargo, from the same source as the runtime that this package links, and is
//! always optimised.

#[path = "compiler/driver/localise.rs"]
mod localise;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The whole source of the package that the second cargo builds.
const LIBRARY: &str =
    "#[global_allocator]\nstatic ALLOCATOR: itgl_runtime::Allocator = itgl_runtime::Allocator;\n";

const EMPTY_LOCK: &str = "version = 4\n";

fn main() -> Result<()> {
    // This comes from `runtime/build.rs`.
    let source = env::var("DEP_ITGL_RUNTIME_SOURCE")?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=Cargo.lock");
    println!("cargo::rerun-if-changed={source}/Cargo.toml");
    println!("cargo::rerun-if-changed={source}/src");
    // A library that is loaded by `--link` calls the C API of this executable.
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol=itgl_*");

    // `cargo clippy` sets this variable. It makes no executable, so an empty file spares it the
    // slowest step of the build. A real build that got that file would fail to compile: see
    // `RUNTIME` in compiler/driver/command/build/platform.rs.
    println!("cargo::rerun-if-env-changed=CLIPPY_ARGS");
    let object = if env::var_os("CLIPPY_ARGS").is_some() {
        Vec::new()
    } else {
        localise::localise(&build(&out, &source)?)?
    };
    Ok(fs::write(out.join("runtime.o"), object)?)
}

/// Builds the runtime whose source is in a folder, and gives its object.
fn build(out: &Path, source: &str) -> Result<Vec<u8>> {
    let package = out.join("runtime");
    let object = out.join("compiled.o");
    fs::create_dir_all(&package)?;
    fs::write(package.join("lib.rs"), LIBRARY)?;
    fs::write(package.join("Cargo.toml"), manifest(source))?;

    // With our lock, the runtime gets the versions of its dependencies that we are built with.
    let lock = package.join("Cargo.lock");
    let with_our_lock = match fs::copy("Cargo.lock", &lock) {
        Ok(_) => compile(&package, source, &object),
        Err(error) => Err(format!("it cannot be read: {error}").into()),
    };
    if let Err(why) = with_our_lock {
        // Without `--locked`, `cargo install` ignores the lock, and so may not have downloaded
        // those versions. The second cargo is offline, and must choose among those that are there.
        fs::write(&lock, EMPTY_LOCK)?;
        if let Err(error) = compile(&package, source, &object) {
            // An error that `main` returns is printed with its line breaks escaped.
            eprintln!("{error}");
            return Err("the runtime did not build".into());
        }
        println!(
            "cargo::warning=the runtime for `itgl build` was built without Cargo.lock, so its \
             dependencies may have other versions; `--locked` avoids this. With Cargo.lock:"
        );
        for line in why.to_string().lines() {
            println!("cargo::warning={line}");
        }
    }
    Ok(fs::read(object)?)
}

/// Runs the second cargo. If that fails, the error is what it said.
fn compile(package: &Path, source: &str, object: &Path) -> Result<()> {
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.args(["rustc", "--quiet", "--release", "--offline"]);
    cargo.arg("--target").arg(env::var("TARGET")?);
    cargo.arg("--manifest-path").arg(package.join("Cargo.toml"));
    cargo.arg("--target-dir").arg(package.join("target"));
    cargo.arg("--");
    cargo.arg(format!("--emit=obj={}", object.display()));

    let home = env::var("CARGO_HOME").unwrap_or_else(|_| "/nonexistent".into());
    let flags = [
        // The paths of this build would otherwise be in the messages of panics, and so in every
        // executable.
        &format!("--remap-path-prefix={home}=cargo"),
        &format!("--remap-path-prefix={source}=runtime"),
        // These three keep a small executable near 1 MB.
        "-Cforce-unwind-tables=no",
        "-Cllvm-args=-unroll-runtime=false",
        "-Cllvm-args=-inline-threshold=150",
    ];
    // Cargo splits this variable at the unit separator, so the paths may have spaces.
    cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    cargo.env_remove("RUSTC_WORKSPACE_WRAPPER");

    let ended = cargo.output()?;
    if !ended.status.success() {
        return Err(String::from_utf8_lossy(&ended.stderr).into());
    }
    Ok(())
}

fn manifest(source: &str) -> String {
    format!(
        r#"[package]
name = "itgl-runtime-object"
version = "0.0.0"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
itgl-runtime = {{ path = {source:?} }}

[profile.release]
codegen-units = 1
lto = true
opt-level = 2
panic = "abort"

[workspace]
"#
    )
}
