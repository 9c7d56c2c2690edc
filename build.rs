//! Compiles the runtime to one object, which the compiler carries and links into what it builds.
//!
//! So an installed `itgl` needs no checkout, no cargo and no file beside it: only `cc`. The object is
//! made by a second cargo, from the same source as the runtime that this package links, and always
//! optimised. Unrolling is left out, to keep a small executable under 1 MB.

#[path = "compiler/driver/localise.rs"]
mod localise;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

const LIBRARY: &str =
    "#[global_allocator]\nstatic ALLOCATOR: itgl_runtime::Allocator = itgl_runtime::Allocator;\n";

fn main() -> Result<(), Box<dyn Error>> {
    let (source, out) = (
        env::var("DEP_ITGL_RUNTIME_SOURCE")?,
        PathBuf::from(env::var("OUT_DIR")?),
    );
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed={source}/src");
    // A library that is loaded by `--link` calls the C API of this executable.
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol=itgl_*");
    let carried = out.join("runtime.o");
    if env::var_os("CLIPPY_ARGS").is_some() {
        return Ok(fs::write(carried, [])?);
    }
    let compiled = out.join("compiled.o");
    build(&out.join("runtime"), &source, &compiled)?;
    Ok(fs::write(
        carried,
        localise::localise(&fs::read(compiled)?)?,
    )?)
}

fn build(package: &Path, source: &str, object: &Path) -> Result<(), Box<dyn Error>> {
    fs::create_dir_all(package)?;
    fs::write(package.join("lib.rs"), LIBRARY)?;
    fs::write(package.join("Cargo.toml"), manifest(source))?;
    // With our lock it uses the versions that we were built with. `cargo install` may have ignored
    // the lock, and then cargo is left to choose among the versions that it has downloaded.
    let lock = package.join("Cargo.lock");
    if fs::copy("Cargo.lock", &lock).is_ok() && compile(package, source, object)?.status.success() {
        return Ok(());
    }
    fs::write(&lock, "version = 4\n")?;
    let ended = compile(package, source, object)?;
    if ended.status.success() {
        return Ok(());
    }
    Err(format!(
        "the runtime did not build:\n{}",
        String::from_utf8_lossy(&ended.stderr)
    )
    .into())
}

fn compile(package: &Path, source: &str, object: &Path) -> Result<Output, Box<dyn Error>> {
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.args([
        "rustc",
        "--quiet",
        "--release",
        "--offline",
        "--target",
        &env::var("TARGET")?,
    ]);
    cargo
        .arg("--manifest-path")
        .arg(package.join("Cargo.toml"))
        .arg("--target-dir")
        .arg(package.join("target"));
    cargo
        .arg("--")
        .arg(format!("--emit=obj={}", object.display()));
    // The paths of this build would otherwise be in the messages of panics, and so in every executable.
    let home = env::var("CARGO_HOME").unwrap_or_else(|_| "/nonexistent".into());
    let remapped =
        format!("--remap-path-prefix={home}=cargo\x1f--remap-path-prefix={source}=runtime");
    let flags = [
        &remapped,
        "-Cforce-unwind-tables=no",
        "-Cllvm-args=-unroll-runtime=false",
    ]
    .join("\x1f");
    Ok(cargo
        .env("CARGO_ENCODED_RUSTFLAGS", flags)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .output()?)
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
