//! Built libraries beside other code, and the choice of the linker. These need `rustc` and `nm`
//! too.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::folder::Folder;

const PROGRAM: &str = "procedure next(n) {} n + 1;; next(41);;";

/// This host and the library below each raise and catch a panic. That needs the personality
/// routine of their own standard library, with which the runtime's must not clash.
const RUST_HOST: &str = r#"
unsafe extern "C" {
    static p_program: u8;
    fn itgl_open(program: *const u8, limits: *const u8, context: *mut *mut u8) -> i32;
    fn itgl_int(context: *mut u8, value: i64, term: *mut u64) -> i32;
    fn itgl_to_int(context: *mut u8, term: u64, value: *mut i64) -> i32;
    fn p_next(context: *mut u8, n: u64, result: *mut u64) -> i32;
}
fn main() {
    let (mut context, mut term, mut n) = (std::ptr::null_mut(), 0, std::env::args().count() as i64);
    unsafe {
        itgl_open(&p_program, std::ptr::null(), &mut context);
        itgl_int(context, n, &mut term);
        p_next(context, term, &mut term);
        itgl_to_int(context, term, &mut n);
    }
    println!("{n} {}", std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err());
}
"#;

const RUST_LIBRARY: &str = r#"
#[unsafe(no_mangle)]
extern "C" fn other() -> i64 {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).map_or(7, |()| 0)
}
"#;

const C_HOST: &str = r#"
#include <stdio.h>
#include "p.h"
#include "q.h"
int64_t other(void);
int main(void) {
    itgl_context *p, *q;
    itgl_term term;
    int64_t n = other();
    if (itgl_open(&p_program, NULL, &p) || itgl_open(&q_program, NULL, &q)) return 1;
    if (itgl_int(p, n, &term) || p_next(p, term, &term) || itgl_to_int(p, term, &n)) return 2;
    if (itgl_int(q, n, &term) || q_next(q, term, &term) || itgl_to_int(q, term, &n)) return 3;
    printf("%d\n", (int)n);
}
"#;

#[test]
fn a_library_defines_only_its_own_names() {
    let folder = Folder::of(&[("p.itgl", PROGRAM)]);
    folder.run("itgl build p.itgl --emit lib -o libp.a").ok();
    folder.run("itgl build p.itgl --emit obj -o p.o").ok();
    let listing = folder
        .run("nm --extern-only --defined-only libp.a libitgl.a p.o")
        .ok();
    let mut names: Vec<&str> = listing
        .lines()
        .filter_map(|line| line.split(' ').nth(2))
        .collect();
    assert!(names.contains(&"itgl_open"));
    names.retain(|name| !name.starts_with("itgl_"));
    assert_eq!(names, ["p_next", "p_program", "p_next", "p_program"]);
}

#[test]
fn a_rust_host_links_a_library() {
    let folder = Folder::of(&[("p.itgl", PROGRAM), ("host.rs", RUST_HOST)]);
    folder.run("itgl build p.itgl --emit lib -o libp.a").ok();
    for library in ["static=p", "static:+whole-archive=p"] {
        folder
            .run(&format!("rustc --edition 2024 host.rs -L . -l {library}"))
            .ok();
        assert_eq!(folder.run("./host").ok(), "2 true\n");
    }
}

#[test]
fn two_libraries_link_beside_a_rust_library() {
    let calls_other = "compiled other() → y extern \"other\"() → int;; other();;";
    let folder = Folder::of(&[
        ("p.itgl", PROGRAM),
        ("q.itgl", PROGRAM),
        ("r.itgl", calls_other),
        ("other.rs", RUST_LIBRARY),
        ("host.c", C_HOST),
    ]);
    folder.run("itgl build p.itgl --emit lib -o libp.a").ok();
    folder.run("itgl build q.itgl --emit lib -o libq.a").ok();
    folder
        .run("rustc --edition 2024 --crate-type staticlib other.rs")
        .ok();
    let whole = "-Wl,--whole-archive libp.a libq.a -Wl,--no-whole-archive libother.a";
    folder
        .run(&format!("cc -shared -Wl,-u,other {whole} -lm -o all.so"))
        .ok();
    for libraries in [
        "libp.a libq.a libother.a",
        "libother.a libq.a libp.a",
        whole,
        "./all.so",
    ] {
        folder
            .run(&format!("cc host.c {libraries} -lm -lpthread -ldl -o host"))
            .ok();
        assert_eq!(folder.run("./host").ok(), "9\n", "{libraries}");
    }
    folder.run("itgl build r.itgl --link libother.a -o r").ok();
    assert_eq!(folder.run("./r").ok(), "7\n");
}

#[test]
fn cc_is_split_into_words_and_nothing_is_expanded() {
    // The wrapper records its first argument, and runs the rest.
    let wrapper = "#!/bin/sh\nprintf %s \"$1\" > first\nshift\nexec \"$@\"\n";
    let folder = Folder::of(&[
        ("p.itgl", PROGRAM),
        ("my wrapper", wrapper),
        ("my cc", "#!/bin/sh\nexec cc \"$@\"\n"),
    ]);
    for script in ["my wrapper", "my cc"] {
        fs::set_permissions(folder.path(script), Permissions::from_mode(0o755)).unwrap();
    }
    let build = |cc: &str| {
        folder.run(&format!(
            "CC={} itgl build p.itgl -o p",
            shlex::try_quote(cc).unwrap()
        ))
    };
    for cc in [
        "",
        "  ",
        " cc  -O2 ",
        "env cc",
        "./my cc",
        r"./my\ cc -O2",
        r#"'./my wrapper' "$(a); *" cc"#,
    ] {
        build(cc).ok();
        assert_eq!(folder.run("./p").ok(), "42\n", "{cc}");
        fs::remove_file(folder.path("p")).unwrap();
    }
    assert_eq!(folder.bytes("first"), b"$(a); *");
    build("cc 'unclosed").fails(2, "the variable CC ends inside quotes");
    build("absent -O2").fails(2, "the linker `absent` was not found");
    build("cc --no-such-flag").fails(2, "--no-such-flag");
    build("true").fails(2, "made no executable");
    assert!(!folder.path("p").exists());
}
