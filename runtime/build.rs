//! Tells the `itgl` package where this crate's source is, so that it can build the runtime of
//! ahead-of-time programs from it.

fn main() {
    let source = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets this");
    println!("cargo::metadata=source={source}");
    // Cargo keeps this output in the target folder, which may be copied to a checkout elsewhere.
    // An absolute path is then no longer inside the package, so cargo runs the script again. With
    // a relative one, the new checkout would go on building its runtime from the old one's source.
    println!("cargo::rerun-if-changed={source}/build.rs");
}
