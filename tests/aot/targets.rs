//! `--target`, as far as it goes with no tools for the other architecture.

use crate::ROOT;
use crate::folder::Folder;

#[derive(PartialEq)]
struct Target {
    triple: &'static str,
    /// The `e_machine` field of an ELF header.
    machine: u8,
    /// The pinned register, as a listing shows it.
    pinned: &'static str,
}

const X86_64: Target = Target {
    triple: "x86_64-unknown-linux-gnu",
    machine: 62,
    pinned: "%r15",
};
const AARCH64: Target = Target {
    triple: "aarch64-unknown-linux-gnu",
    machine: 183,
    pinned: "x21",
};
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
    for target in [X86_64, AARCH64] {
        let triple = target.triple;
        let folder = Folder::of(&FILES);
        folder
            .run(&format!(
                "itgl build p.itgl --target {triple} --emit obj -o p.o"
            ))
            .ok();
        // These bytes are `e_type`, where 1 is a relocatable object, and `e_machine`.
        assert_eq!(folder.bytes("p.o")[16..20], [1, 0, target.machine, 0]);
        assert!(folder.path("p.h").exists());
        assert_eq!(folder.path("libitgl.a").exists(), target == HOST);
        let short = triple.replace("-unknown", "");
        assert!(
            folder
                .run(&format!("itgl build p.itgl --target {short} --emit asm"))
                .ok()
                .contains(target.pinned)
        );
    }
}

#[test]
fn naming_the_host_changes_nothing() {
    let folder = Folder::of(&FILES);
    folder.run("itgl build p.itgl --emit lib -o plain.a").ok();
    folder
        .run(&format!(
            "itgl build p.itgl --emit lib -o named.a --target {}",
            HOST.triple
        ))
        .ok();
    assert!(folder.bytes("plain.a") == folder.bytes("named.a"));
}

#[test]
fn cranelift_takes_our_code_for_the_other_architecture() {
    let folder = Folder::new();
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
            folder
                .run(&format!(
                    "itgl build '{file}' -O{level} --target {} --emit obj -o p.o",
                    OTHER.triple
                ))
                .ok();
        }
    }
}

#[test]
fn what_cannot_be_made_is_refused() {
    let folder = Folder::of(&[FILES[0], ("empty.a", "!<arch>\n")]);
    let refusal = |flags: &str| {
        let ran = folder.run(&format!(
            "itgl build p.itgl -o out --target {} {flags}",
            OTHER.triple
        ));
        assert_eq!(ran.status, 2, "{ran:?}");
        format!(
            "$ {flags}\n{}",
            ran.messages.replace(OTHER.triple, "TRIPLE")
        )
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
    folder
        .run("itgl build p.itgl -o out --target aarch64-apple-darwin")
        .fails(2, AARCH64.triple);
    folder
        .run("itgl build p.itgl -o out --runtime empty.a")
        .fails(2, "itgl_serve");
    folder
        .run("itgl build p.itgl -o empty.a --runtime empty.a")
        .fails(2, "will not write");
    assert_eq!(folder.names(), ["empty.a", "p.itgl"]);
}
