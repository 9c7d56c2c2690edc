//! `itgl fmt` and the files that it rewrites.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const UNTIDY: &str = "{x<-1;x≠2}";
const TIDY: &str = "{ x <- 1; x ≠ 2 };;\n";

struct Folder(TempDir);

impl Folder {
    fn of(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for (name, text) in [("stdin", UNTIDY)].iter().chain(files) {
            fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            fs::write(folder.path(name), text).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The status, the output and the messages.
    fn itgl(&self, arguments: &str) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_itgl"));
        command
            .args(arguments.split(' '))
            .current_dir(self.0.path());
        let ran = command
            .stdin(File::open(self.path("stdin")).unwrap())
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (
            ran.status.code().unwrap(),
            text(ran.stdout),
            text(ran.stderr),
        )
    }
}

fn quietly(status: i32, output: &str) -> (i32, String, String) {
    (status, output.into(), String::new())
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
        folder.itgl("fmt --check . b.itgl"),
        quietly(1, "./a/a.itgl\n./b.itgl\n")
    );
    assert_eq!(folder.read("b.itgl"), UNTIDY);
    assert_eq!(folder.itgl("fmt ."), quietly(0, ""));
    assert_eq!([folder.read("a/a.itgl"), folder.read("b.itgl")], [TIDY; 2]);
    assert_eq!(others.map(|name| folder.read(name)), [UNTIDY; 3]);
    assert_eq!(folder.itgl("fmt --check ."), quietly(0, ""));
}

#[test]
fn a_dash_filters_standard_input() {
    let folder = Folder::of(&[]);
    assert_eq!(folder.itgl("fmt -"), quietly(0, TIDY));
    assert_eq!(
        folder.itgl("fmt --ascii -"),
        quietly(0, "{ x <- 1; x != 2 };;\n")
    );
    assert_eq!(
        folder.itgl("fmt --unicode -"),
        quietly(0, "{ x ← 1; x ≠ 2 };;\n")
    );
    assert_eq!(folder.itgl("fmt --check -"), quietly(1, "<stdin>\n"));
}

#[test]
fn links_permissions_and_encodings_are_kept() {
    let folder = Folder::of(&[("script", "\u{feff}a;;\r\nb")]);
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    fs::write(folder.path("wide.itgl"), utf16("\u{feff}a≠b")).unwrap();
    fs::set_permissions(folder.path("script"), Permissions::from_mode(0o751)).unwrap();
    symlink("script", folder.path("link.itgl")).unwrap();
    assert_eq!(folder.itgl("fmt link.itgl wide.itgl"), quietly(0, ""));
    assert!(folder.path("link.itgl").is_symlink());
    assert_eq!(folder.read("script"), "\u{feff}a;;\r\nb;;\r\n");
    assert_eq!(
        fs::metadata(folder.path("script"))
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o751
    );
    assert_eq!(
        fs::read(folder.path("wide.itgl")).unwrap(),
        utf16("\u{feff}a ≠ b;;\n")
    );
}

#[test]
fn a_bad_file_is_left_alone_and_stops_no_other() {
    let folder = Folder::of(&[
        ("bad.itgl", "f( 1"),
        ("spec.rec", UNTIDY),
        ("good.itgl", UNTIDY),
    ]);
    let (status, output, messages) = folder.itgl("fmt bad.itgl missing.itgl spec.rec good.itgl");
    assert_eq!((status, output.as_str()), (2, ""));
    assert_eq!(
        ["bad.itgl", "spec.rec", "good.itgl"].map(|name| folder.read(name)),
        ["f( 1", UNTIDY, TIDY]
    );
    insta::assert_snapshot!(messages);
}

#[test]
fn the_examples_give_the_same_results() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|it| it == "itgl") {
            let folder = Folder::of(&[("main.itgl", &fs::read_to_string(&path).unwrap())]);
            let before = folder.itgl("run --interp --timeout 60 main.itgl");
            assert_eq!(folder.itgl("fmt --ascii main.itgl"), quietly(0, ""));
            assert_eq!(
                folder.itgl("run --interp --timeout 60 main.itgl"),
                before,
                "{}",
                path.display()
            );
        }
    }
}
