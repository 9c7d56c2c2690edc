//! Files of other rewriting tools are refused with a message that names their format.

#[path = "support/folder.rs"]
mod folder;

use folder::Folder;

/// For each format: the words that name it in the message, its usual extension, and a file in it.
const FORMATS: [(&str, &str, &str); 5] = [
    (
        "a Maude program",
        "maude",
        "*** Parité\nfmod PARITY is\n  sort Count .\n  op none : -> Count .\nendfm\n",
    ),
    (
        "the ARI format",
        "ari",
        "; Moitié\n(format TRS)\n(fun s 1) (fun half 1)\n(rule (half (s (s x))) x)\n",
    ),
    (
        "the old TRS format",
        "trs",
        "(COMMENT Moitié)\n(VAR x)\n(RULES\n  half(s(s(x))) -> s(half(x))\n)\n",
    ),
    (
        "an mCRL2 specification",
        "mcrl2",
        "% Moitié\nsort N;\ncons z: N;\nmap half: N -> N;\neqn half(z) = z;\n",
    ),
    (
        "standard LMNtal",
        "lmntal",
        "// Moitié\nhalf(N) :- N > 1 | half(N - 2).\nhalf(8).\n",
    ),
];

const COMMANDS: [&str; 6] = [
    "run",
    "check",
    "build -o out",
    "translate --to c",
    "trace",
    "fmt",
];

#[test]
fn whatever_the_extension_and_the_command() {
    for (format, own, text) in FORMATS {
        for extension in [
            &format!(".{own}"),
            ".itgl",
            ".rec",
            ".lmn",
            ".lgt",
            ".ac",
            "",
        ] {
            let folder = Folder::new().with(&format!("file{extension}"), text);
            for command in COMMANDS {
                let (_, message) = folder.ends(2, &format!("itgl {command} file{extension}"));
                assert!(
                    message.contains(format) && message.contains("itgl runs ITGL, REC"),
                    "{message}"
                );
                assert_eq!(message.matches("error:").count(), 1, "{message}");
            }
            let (_, message) = folder.ends(
                0,
                &format!("itgl repl file{extension} < file{extension} || true"),
            );
            assert!(
                message
                    .lines()
                    .next()
                    .is_some_and(|line| line.contains(format)),
                "{message}"
            );
        }
    }
}

#[test]
fn whatever_the_encoding() {
    for (format, _, text) in FORMATS {
        let utf16: Vec<u8> = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes();
        for bytes in [utf16, latin1, windows] {
            Folder::new()
                .with("file", bytes)
                .stops(2, "itgl run - < file", format);
        }
    }
}

#[test]
fn also_when_imported_or_included() {
    for (format, _, text) in FORMATS {
        let folder = Folder::new()
            .with("other", text)
            .with("main.itgl", "import \"other\";; half(1)")
            .with("main.rec", "REC-SPEC Main\n#include \"other\"\nEND-SPEC\n");
        folder.stops(2, "itgl run main.itgl", format);
        folder.stops(2, "itgl run main.rec", format);
    }
}

#[test]
fn a_file_that_parses_is_run() {
    let folder = Folder::new()
        .with("a.maude", "1 + 1")
        .with("b.trs", "(VAR, (RULES))")
        .with("c.lmn", "a(X) :- b(X).\na(one).");
    assert_eq!(folder.prints("itgl run a.maude"), "2\n");
    assert!(!folder.ends(0, "itgl check b.trs").1.contains("TRS"));
    let (printed, warning) = folder.ends(0, "itgl run c.lmn");
    assert!(
        printed == "a(one).\n" && warning.contains("c.lmn:1:3") && warning.contains("`_X`"),
        "{warning}"
    );
}
