//! `--target`, as far as it goes with no tools for the other architecture.

use crate::{ROOT, Scratch};

/// A triple, its number in an ELF header, and its pinned register as a listing shows it.
type Target = (&'static str, u8, &'static str);

const X86_64: Target = ("x86_64-unknown-linux-gnu", 62, "%r15");
const AARCH64: Target = ("aarch64-unknown-linux-gnu", 183, "x21");
const HOST: Target = if cfg!(target_arch = "aarch64") {
    AARCH64
} else {
    X86_64
};
const OTHER: Target = if cfg!(target_arch = "aarch64") {
    X86_64
} else {
    AARCH64
};

const FILES: [(&str, &str); 1] = [("p.itgl", "procedure f(n) {} [n, n];; f(n);;")];

#[test]
fn objects_and_listings_are_for_the_target() {
    for target @ (triple, machine, pinned) in [X86_64, AARCH64] {
        let scratch = Scratch::with(&FILES);
        scratch
            .run(&format!(
                "itgl build p.itgl --target {triple} --emit obj -o p.o"
            ))
            .ok();
        assert_eq!(scratch.read("p.o")[16..20], [1, 0, machine, 0]);
        assert!(scratch.path("p.h").exists());
        assert_eq!(scratch.path("libitgl.a").exists(), target == HOST);
        let short = triple.replace("-unknown", "");
        assert!(
            scratch
                .run(&format!("itgl build p.itgl --target {short} --emit asm"))
                .ok()
                .contains(pinned)
        );
    }
}

#[test]
fn naming_the_host_changes_nothing() {
    let scratch = Scratch::with(&FILES);
    scratch.run("itgl build p.itgl --emit lib -o plain.a").ok();
    scratch
        .run(&format!(
            "itgl build p.itgl --emit lib -o named.a --target {}",
            HOST.0
        ))
        .ok();
    assert!(scratch.read("plain.a") == scratch.read("named.a"));
}

#[test]
fn cranelift_takes_our_code_for_the_other_architecture() {
    let scratch = Scratch::with(&[]);
    for name in [
        "cached_construction",
        "hash_table",
        "nbody",
        "pi_digits",
        "red_black",
        "sieve",
    ] {
        for level in [0, 1] {
            let file = format!("{ROOT}/benches/programs/{name}/{name}.itgl");
            scratch
                .run(&format!(
                    "itgl build '{file}' -O{level} --target {} --emit obj -o p.o",
                    OTHER.0
                ))
                .ok();
        }
    }
}

#[test]
fn what_cannot_be_made_is_refused() {
    let scratch = Scratch::with(&[FILES[0], ("empty.a", "!<arch>\n")]);
    let refusal = |flags: &str| {
        let ended = scratch.run(&format!(
            "itgl build p.itgl -o out --target {} {flags}",
            OTHER.0
        ));
        assert_eq!(ended.status, 2, "{ended:?}");
        format!("$ {flags}\n{}", ended.err.replace(OTHER.0, "TRIPLE"))
    };
    let flags = [
        "--emit exe",
        "--emit lib",
        "--emit obj --cpu native",
        "--emit obj --runtime empty.a",
        "--runtime missing.a",
        "--runtime p.itgl",
        "--runtime .",
    ];
    insta::with_settings!({ omit_expression => true, snapshot_path => "../snapshots" }, {
        insta::assert_snapshot!(flags.map(refusal).concat())
    });
    scratch
        .run("itgl build p.itgl -o out --target aarch64-apple-darwin")
        .fails(2, AARCH64.0);
    scratch
        .run("itgl build p.itgl -o out --runtime empty.a")
        .fails(2, "itgl_serve");
    scratch
        .run("itgl build p.itgl -o empty.a --runtime empty.a")
        .fails(2, "will not write");
    assert_eq!(scratch.names(), ["empty.a", "p.itgl"]);
}
