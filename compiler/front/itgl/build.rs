//! Lists the files of `library/` for `src/library` to include, so that no list is kept by hand.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    // For a folder, Cargo also notices a file that is added or removed.
    println!("cargo::rerun-if-changed=library");

    let mut stems = Vec::new();
    for entry in fs::read_dir("library")? {
        let name = entry?.file_name();
        if let Some(stem) = name.to_string_lossy().strip_suffix(".itgl") {
            stems.push(stem.to_string());
        }
    }
    // The order of a folder's entries varies, and the compiler's output must not.
    stems.sort();

    let mut list = String::from("&[\n");
    for stem in stems {
        let path = format!("/library/{stem}.itgl");
        let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
        list += &format!("    File {{ stem: {stem:?}, text: {text} }},\n");
    }
    list += "]\n";
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("Cargo did not set OUT_DIR")?);
    fs::write(folder.join("library_files.rs"), list)?;
    Ok(())
}
