//! Files as people save, paste and type them.

#[path = "support/folder.rs"]
mod folder;

use folder::Folder;

const SOURCE: &str =
    "# Größe\nprocedure größe(x) {\n    y <- x - 1\n} y;;\ncafé(größe(3), \"€ ü\");;\n";
const VALUE: &str = "café(2, \"€ ü\")\n";
const REC: &str = "REC-SPEC Nat\n# Größe\nSORTS\n    Nat\n\
    CONS\n    z : -> Nat\n    s : Nat -> Nat\nOPNS\n    two : -> Nat\n\
    VARS\nRULES\n    two -> s(s(z))\nEVAL\n    two\nEND-SPEC\n";

/// The text in the code page Windows-1252.
fn windows_1252(text: &str) -> Vec<u8> {
    text.chars()
        .map(|c| {
            if c == '€' {
                0x80
            } else {
                u8::try_from(c).unwrap()
            }
        })
        .collect()
}

/// The text in each encoding, and with each kind of line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let crlf = text.replace('\n', "\r\n");
    vec![
        text.into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows_1252(&crlf),
        marked.into(),
        text.replace('\n', "\r").into(),
        text.replace("    ", "\t").trim_end().into(),
    ]
}

/// The encodings, and the variants that need a language with comments and Unicode names: a `#!`
/// line, no-break spaces and decomposed accents.
fn source_variants(text: &str) -> Vec<Vec<u8>> {
    let others = [
        format!("#!/usr/bin/env -S itgl run\n{text}"),
        text.replace("    ", "\u{a0}\u{a0}")
            .replace(" ->", "\u{202f}->"),
        text.replacen('ö', "o\u{308}", 2).replace('é', "e\u{301}"),
    ];
    encodings(text)
        .into_iter()
        .chain(others.map(Vec::from))
        .collect()
}

#[test]
fn sources_imports_and_scripts_for_the_repl() {
    for bytes in source_variants(SOURCE) {
        let folder = Folder::new()
            .with("a.itgl", bytes)
            .with("b.itgl", "import \"a.itgl\";; größe(8)");
        assert_eq!(folder.prints("itgl run --interp a.itgl"), VALUE);
        assert_eq!(folder.prints("itgl run --interp b.itgl"), "7\n");
        assert_eq!(folder.prints("itgl repl < a.itgl"), VALUE);
    }
}

#[test]
fn specifications() {
    for bytes in source_variants(REC) {
        assert_eq!(
            Folder::new()
                .with("a.rec", bytes)
                .prints("itgl run --interp a.rec"),
            "s(s(z))\n"
        );
    }
}

#[test]
fn data_terms_and_json() {
    let mut files = Vec::new();
    for bytes in source_variants("# Größe\ncafé(`é`,\n    \"€\nü\")\n") {
        files.push(("x.term", bytes, "café(é, \"€\\nü\")\n"));
    }
    for bytes in encodings("[\n    2, \"€ ü\"\n]\n") {
        files.push(("x.json", bytes, "[2, \"€ ü\"]\n"));
    }
    for (name, bytes, value) in files {
        let folder = Folder::new().with("a.itgl", "?x").with(name, bytes);
        assert_eq!(
            folder.prints(&format!("itgl run --interp a.itgl --input x=@{name}")),
            value
        );
    }
}

#[test]
fn other_code_pages_and_damaged_text_are_not_guessed() {
    let cyrillic = b"\n\"\xEF\xF0\xE8\xE2\xE5\xF2\"";
    let mixed = b"# \xC3\xA9\n\"\xE9\"";
    for bytes in [
        &cyrillic[..],
        mixed,
        b"\xEF\xBB\xBF\n\"\xE9\"",
        b"\n\"\x81\"",
    ] {
        let folder = Folder::new().with("a.itgl", bytes);
        folder.stops(2, "itgl run a.itgl", "line 2 is not valid UTF-8");
        folder.stops(2, "itgl fmt a.itgl", "line 2 is not valid UTF-8");
    }
    Folder::new()
        .with("a.itgl", cyrillic)
        .stops(2, "itgl repl < a.itgl", "save it as UTF-8");
}

#[test]
fn the_formatter_keeps_a_code_page() {
    let folder = Folder::new().with("a.itgl", windows_1252("\"é€\"!=b # Größe\r\n"));
    let contents = || folder.bytes("a.itgl");
    let before = contents();
    folder.stops(2, "itgl fmt --unicode a.itgl", "save the file as UTF-8");
    assert_eq!(contents(), before);
    let in_utf8 = folder.prints("itgl fmt - < a.itgl");
    assert!(in_utf8.starts_with("\"é€\" != b"), "{in_utf8}");
    folder.prints("itgl fmt a.itgl");
    assert_eq!(contents(), windows_1252(&in_utf8));
}

#[test]
fn a_ligature_in_a_name_is_its_letters() {
    assert_eq!(
        Folder::new()
            .with("a.itgl", "procedure fib(n) {} n;; ﬁb(1)")
            .prints("itgl run a.itgl"),
        "1\n"
    );
}

#[test]
fn what_is_pasted_or_typed_from_habit_is_named() {
    for (text, cause) in [
        ("“a”", "typographic quote"),
        ("3 – 1", "en dash"),
        ("{ IF true then x <- 1; x }", "write `if`"),
        (
            "procedure f(x) { if x then { x <- 1 } elif x then { x <- 2 } } x",
            "write `else if`",
        ),
        (
            "procedure f(x) { if x then x <- 1 end } x",
            "`end` is not a keyword",
        ),
        ("procedure f(x) { if x { x <- 1 } } x", "expected `then`"),
        ("f(1)\ng(2)", "a `;;` is missing"),
    ] {
        Folder::new()
            .with("a.itgl", text)
            .stops(2, "itgl check a.itgl", cause);
    }
    let folder = Folder::new()
        .with("a.itgl", "?x")
        .with("a.rec", REC.replace("two ->", "two –>"));
    folder.stops(2, "itgl run a.itgl --input 'x=f(“a”)'", "typographic quote");
    folder.stops(2, "itgl run a.itgl --input 'x=–1'", "typographic dash");
    folder.stops(2, "itgl check a.rec", "typographic dash");
}
