//! `itgl fmt` and the files that it rewrites.

#[path = "support/folder.rs"]
mod folder;

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use folder::{Folder, Ran};

const UNTIDY: &str = "{x<-1;x≠2}";
const TIDY: &str = "{ x <- 1; x ≠ 2 };;\n";

impl Folder {
    /// Runs `itgl` with these words as its arguments, and `UNTIDY` on its standard input.
    fn run(&self, line: &str) -> Ran {
        // Most commands do not read their input, so a pipe could close before it was written.
        self.write("stdin", UNTIDY);
        let stdin = File::open(self.path("stdin")).unwrap();
        let arguments: Vec<&str> = line.split(' ').collect();
        Ran::of(self.command(&arguments).stdin(stdin))
    }
}

/// A run with no messages.
fn quietly(status: i32, results: &str) -> Ran {
    Ran {
        status,
        results: results.into(),
        messages: String::new(),
    }
}

#[test]
fn a_folder_is_checked_and_then_rewritten() {
    let others = [".hidden/c.itgl", "d.rec", "e.txt"];
    let files = ["b.itgl", "a/a.itgl"]
        .iter()
        .chain(&others)
        .map(|&name| (name, UNTIDY));
    let folder = Folder::of(&files.collect::<Vec<_>>());
    symlink("..", folder.path("a/circle")).unwrap();
    assert_eq!(
        folder.run("fmt --check . b.itgl"),
        quietly(1, "./a/a.itgl\n./b.itgl\n")
    );
    assert_eq!(folder.text("b.itgl"), UNTIDY);
    assert_eq!(folder.run("fmt ."), quietly(0, ""));
    assert_eq!([folder.text("a/a.itgl"), folder.text("b.itgl")], [TIDY; 2]);
    assert_eq!(others.map(|name| folder.text(name)), [UNTIDY; 3]);
    assert_eq!(folder.run("fmt --check ."), quietly(0, ""));
}

#[test]
fn a_dash_filters_standard_input() {
    let folder = Folder::new();
    assert_eq!(folder.run("fmt -"), quietly(0, TIDY));
    assert_eq!(
        folder.run("fmt --ascii -"),
        quietly(0, "{ x <- 1; x != 2 };;\n")
    );
    assert_eq!(
        folder.run("fmt --unicode -"),
        quietly(0, "{ x ← 1; x ≠ 2 };;\n")
    );
    assert_eq!(folder.run("fmt --check -"), quietly(1, "<stdin>\n"));
}

#[test]
fn links_permissions_and_encodings_are_kept() {
    let folder = Folder::of(&[("script", "\u{feff}a;;\r\nb")]);
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    folder.write("wide.itgl", utf16("\u{feff}a≠b"));
    fs::set_permissions(folder.path("script"), Permissions::from_mode(0o751)).unwrap();
    symlink("script", folder.path("link.itgl")).unwrap();
    assert_eq!(folder.run("fmt link.itgl wide.itgl"), quietly(0, ""));
    assert!(folder.path("link.itgl").is_symlink());
    assert_eq!(folder.text("script"), "\u{feff}a;;\r\nb;;\r\n");
    let permissions = fs::metadata(folder.path("script")).unwrap().permissions();
    assert_eq!(permissions.mode() & 0o777, 0o751);
    assert_eq!(folder.bytes("wide.itgl"), utf16("\u{feff}a ≠ b;;\n"));
}

#[test]
fn a_bad_file_is_left_alone_and_stops_no_other() {
    let folder = Folder::of(&[
        ("bad.itgl", "f( 1"),
        ("spec.rec", UNTIDY),
        ("good.itgl", UNTIDY),
    ]);
    let messages = folder
        .run("fmt bad.itgl missing.itgl spec.rec good.itgl")
        .ends(2, "");
    assert_eq!(
        ["bad.itgl", "spec.rec", "good.itgl"].map(|name| folder.text(name)),
        ["f( 1", UNTIDY, TIDY]
    );
    insta::assert_snapshot!(messages);
}

#[test]
fn the_examples_give_the_same_results() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|it| it == "itgl") {
            let folder = Folder::with_main(&fs::read_to_string(&path).unwrap());
            let before = folder.run("run --interp --timeout 60 main.itgl");
            assert_eq!(folder.run("fmt --ascii main.itgl"), quietly(0, ""));
            assert_eq!(
                folder.run("run --interp --timeout 60 main.itgl"),
                before,
                "{}",
                path.display()
            );
        }
    }
}
