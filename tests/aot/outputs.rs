//! What `itgl build` writes, and what it will not.

use crate::folder::Folder;

const FILES: [(&str, &str); 2] = [
    ("p.itgl", "import \"library\";; f(n);;"),
    (
        "library",
        "procedure f(n) { for i = 1 to n do { n ← n - 1 } } [n];;",
    ),
];

#[test]
fn output_is_the_same_bytes_each_time_and_anywhere() {
    let one = Folder::of(&FILES);
    let other = Folder::of(&FILES);
    for emit in ["exe", "obj", "lib", "ssa", "clif", "asm"] {
        one.run(&format!("itgl build p.itgl --emit {emit} -o out.{emit}"))
            .ok();
        other
            .run(&format!(
                "itgl build {} --emit {emit} -o out.{emit}",
                other.path("p.itgl").display()
            ))
            .ok();
    }
    assert_eq!(one.names(), other.names());
    for name in one.names() {
        assert!(one.bytes(&name) == other.bytes(&name), "{name} differs");
    }
}

#[test]
fn listings_can_be_read() {
    let folder = Folder::of(&FILES);
    for (emit, text) in [("ssa", "as_int"), ("clif", "brif"), ("asm", "ret")] {
        assert!(
            folder
                .run(&format!("itgl build p.itgl --emit {emit}"))
                .ok()
                .contains(text)
        );
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_baseline_has_no_extensions() {
    let folder = Folder::of(&FILES);
    let floats = |cpu| {
        folder
            .run(&format!(
                "itgl build p.itgl -e 'x * 1.5' --emit asm --cpu {cpu}"
            ))
            .ok()
    };
    assert!(floats("baseline").contains(" mulsd") && floats("native").contains("mulsd"));
}

#[test]
fn nothing_is_written_over_a_source() {
    let folder = Folder::of(&[FILES[0], FILES[1], ("mine.h", "int mine;")]);
    std::fs::hard_link(folder.path("library"), folder.path("alias")).unwrap();
    for (flags, why) in [
        ("-o p.itgl", "the name of a source"),
        ("-o other.rec", "the name of a source"),
        ("-o ./library", "was read from it"),
        ("-o alias --emit ssa", "was read from it"),
        ("-o mine.o --emit obj", "a header that itgl did not make"),
        ("-o out.h --emit lib", "two of the outputs"),
        ("-o /dev/null", "not an ordinary file"),
        ("-o absent/out", "cannot write absent/out"),
        ("", "`-o OUT`"),
        ("-o out --export f", "exports nothing"),
        ("-o out.a --emit lib --export g", "no procedure `g`"),
        ("-o out.a --emit lib --prefix 'a b'", "cannot start with"),
        ("-o out.a --emit lib --prefix itgl_", "not free in C"),
    ] {
        folder
            .run(&format!("itgl build p.itgl {flags}"))
            .fails(2, why);
    }
    folder
        .run("itgl build library -o out")
        .fails(2, "no entry term");
    assert_eq!(folder.names(), ["alias", "library", "mine.h", "p.itgl"]);
    assert_eq!(
        (folder.bytes("library"), folder.bytes("mine.h")),
        (FILES[1].1.into(), b"int mine;".into())
    );
}

#[test]
fn a_failed_link_leaves_what_was_there() {
    let folder = Folder::of(&[FILES[0], FILES[1], ("out", "old")]);
    folder
        .run("CC=no-such-linker itgl build p.itgl -o out")
        .fails(2, "the linker `no-such-linker` was not found");
    folder
        .run("PATH=/nonexistent itgl build p.itgl -o out")
        .fails(2, "the linker `cc` was not found");
    folder
        .run("itgl build p.itgl -o out --link no-such-library")
        .fails(2, "no-such-library");
    assert_eq!(
        (folder.names().len(), folder.bytes("out")),
        (3, b"old".into())
    );
    folder
        .run("PATH=/nonexistent itgl build p.itgl --emit lib -o libp.a")
        .ok();
}
