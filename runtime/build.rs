//! Tells the `itgl` package where this crate's source is, so that it can build the runtime of
//! ahead-of-time programs from it.

fn main() {
    println!(
        "cargo::metadata=source={}",
        std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets this")
    );
    println!("cargo::rerun-if-changed=build.rs");
}
