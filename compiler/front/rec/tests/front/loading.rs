//! Includes and imports.

use std::io;
use std::path::{Path, PathBuf};

use itgl_source::{Files, MemoryFiles};

use crate::support::{Setup, entries, run_among, snapshot, spec};

#[test]
fn the_nearest_file_wins() {
    let homes = [
        ("specs/t.rec", "none"),
        ("REC-LIB/t.rec", "on"),
        ("first/t.rec", "more(none)"),
        ("second/t.rec", "half(none)"),
    ];
    let main = spec("EVAL\n  #include \"t.rec\" % terms");
    for nearest in 0..homes.len() {
        let program = run_among(&main, &homes[nearest..]).unwrap();
        assert_eq!(entries(&program), [homes[nearest].1]);
    }
}

#[test]
fn a_file_may_be_included_twice() {
    let part = "OPNS\nsame : Flag -> Flag\nVARS\nF : Flag\nRULES\nsame(F) -> F\nEVAL\nsame(on)";
    let main = spec("#include \"p.rec\"\n#included twice\n#include\"./p.rec\"");
    let program = run_among(&main, &[("specs/p.rec", part)]).unwrap();
    assert_eq!(entries(&program), ["same(on)", "same(on)"]);
}

#[test]
fn imports_are_read_once_and_come_first() {
    let main = "REC-SPEC Main : Left Right\nEVAL\nhalf(none)\nEND-SPEC";
    let left = "REC-SPEC Left : Right Main\nEVAL\non\nEND-SPEC";
    let right = spec("EVAL\nnone").replace("Test", "Right : Left");
    let others = [("specs/left.rec", left), ("specs/right.rec", &right)];
    let program = run_among(main, &others).unwrap();
    assert_eq!(entries(&program), ["none", "on", "half(none)"]);
}

#[test]
fn an_importer_may_give_a_variable_another_sort() {
    let main =
        "REC-SPEC Main : Base\nOPNS\nf : Flag -> Flag\nVARS\nC : Flag\nRULES\nf(C) -> C\nEND-SPEC";
    let base = spec("RULES\nhalf(C) -> C");
    assert_eq!(run_among(main, &[("specs/base.rec", &base)]).err(), None);
}

#[test]
fn refusals() {
    let others = [
        ("specs/a.rec", "#include \"b.rec\""),
        ("specs/b.rec", "#include \"a.rec\""),
        ("specs/bare.rec", "SORTS"),
    ];
    let texts = [
        spec("#include \"a.rec\""),
        spec("#include \"lost.rec\"\nEVAL\n  declared_there"),
        spec("#include <a.rec>"),
        spec("#include \"a.rec\" twice"),
        "REC-SPEC Main : Lost Bare\nEND-SPEC".into(),
        "REC-SPEC Main : Bare\nEND-SPEC".into(),
    ];
    let messages = texts.map(|text| run_among(&text, &others).unwrap_err());
    snapshot!(messages.join("-----\n"));
}

#[test]
fn unreadable_files() {
    struct Locked;
    impl Files for Locked {
        fn read(&mut self, _: &Path) -> io::Result<Vec<u8>> {
            Err(io::ErrorKind::PermissionDenied.into())
        }
        fn identity(&mut self, path: &Path) -> PathBuf {
            path.into()
        }
    }
    let mut binary = MemoryFiles::default();
    binary.insert("specs/a.rec", [b'a', 0x81]);
    let errors = |files: &mut dyn Files| {
        let setup = Setup {
            files: Some(files),
            ..Setup::default()
        };
        setup.run(&spec("#include \"a.rec\"")).unwrap_err()
    };
    snapshot!(errors(&mut Locked) + &errors(&mut binary));
}
