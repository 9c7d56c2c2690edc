//! Runs every program in the README and the manual. The blocks of a page share a folder, which
//! starts with a copy of `examples`. A block's opening line says what becomes of it:
//!
//! ```text
//! console          each `$ command` is run by bash, and must print the lines after it. After
//!                  `itgl repl`, lines that start with `> ` or `| ` are its input. A last `…`
//!                  stands for the rest of the output
//! LANGUAGE FILE    is written to that file
//! LANGUAGE         is run, and must print its `expect:` comments and nothing else. ITGL without
//!                  any is only checked, and must have no warning
//! ```
//!
//! A block in any other language is left alone, and one without a language fails the test.
//! The library's page must also list every function of the library.

use std::fs;
use std::path::Path;
use std::process::Command;

use libtest_mimic::{Arguments, Trial};

/// The extensions of the files that `itgl run` takes.
const LANGUAGES: [&str; 5] = ["itgl", "rec", "ac", "lgt", "lmn"];

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What the script prints after each command, so that their outputs can be told apart.
const MARK: &str = "<end of command>";

fn main() {
    let root = Path::new(ROOT);
    let mut pages = Vec::new();
    for entry in root.join("docs").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|it| it == "md") {
            pages.push(path);
        }
    }
    pages.push(root.join("README.md"));
    pages.push(root.join("examples/README.md"));

    let mut trials = Vec::new();
    for page in pages {
        let name = page.strip_prefix(root).unwrap().display().to_string();
        trials.push(Trial::test(name, move || {
            check_page(&page);
            Ok(())
        }));
    }
    trials.push(Trial::test("the_library_is_listed", || {
        check_library_page();
        Ok(())
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// Requires that each library function is in the first column of a table of its page.
fn check_library_page() {
    let text = fs::read_to_string(Path::new(ROOT).join("docs/library.md")).unwrap();
    let mut listed = Vec::new();
    for row in text.lines().filter_map(|line| line.strip_prefix("| ")) {
        let (first_cell, _) = row.split_once(" | ").unwrap();
        for code in first_cell.split('`').skip(1).step_by(2) {
            listed.push(code.split('(').next().unwrap());
        }
    }
    let missing: Vec<&str> = itgl_syntax::library::all()
        .map(|function| function.name())
        .filter(|name| !listed.contains(name))
        .collect();
    assert!(missing.is_empty(), "not listed: {missing:?}");
}

fn check_page(page: &Path) {
    let text = fs::read_to_string(page).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut copy = Command::new("cp");
    copy.arg("-r")
        .arg(Path::new(ROOT).join("examples"))
        .arg(folder.path());
    assert!(copy.status().unwrap().success());
    // Between the fences, prose and blocks alternate.
    for (index, part) in text.split("\n```").enumerate() {
        if index % 2 == 0 {
            check_links(page, part);
        } else {
            check_block(part, folder.path());
        }
    }
}

fn check_block(block: &str, folder: &Path) {
    let (opening, body) = block.split_once('\n').unwrap_or((block, ""));
    assert!(!opening.is_empty(), "this block has no language:\n{body}");
    if let Some((_, name)) = opening.split_once(' ') {
        fs::write(folder.join(name), format!("{body}\n")).unwrap();
    } else if opening == "console" {
        check_console(body, folder);
    } else if LANGUAGES.contains(&opening) {
        fs::write(folder.join("block").with_extension(opening), body).unwrap();
        // A library has nothing to run, and `run` would say so.
        let is_library = opening == "itgl" && !body.contains(" expect: ");
        let command = if is_library { "check" } else { "run" };
        let mut transcript = format!("$ itgl {command} block.{opening}");
        for line in body.lines() {
            if let Some((_, expected)) = line.split_once(" expect: ") {
                transcript += &format!("\n{expected}");
            }
        }
        check_console(&transcript, folder);
    }
}

/// Requires that each relative link leads to a file or a folder.
fn check_links(page: &Path, prose: &str) {
    // Code between backquotes can look like a link, as `f[2](a, b)` does.
    let outside_code: String = prose.split('`').step_by(2).collect();
    for rest in outside_code.split("](").skip(1) {
        let target = rest.split([')', '#']).next().unwrap();
        assert!(
            target.contains("://") || page.with_file_name(target).exists(),
            "nothing is at {target}"
        );
    }
}

/// Runs the commands of a transcript in one shell, so that a `cd` lasts, and checks their output.
fn check_console(transcript: &str, folder: &Path) {
    let mut script = String::from("exec 2>&1\n");
    let mut expected = Vec::new();
    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, rest) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let mut input = String::new();
        let mut output = Vec::new();
        for line in rest.lines() {
            let after_prompt = line.strip_prefix("> ").or(line.strip_prefix("| "));
            match after_prompt {
                Some(typed) if command.starts_with("itgl repl") => input += &format!("{typed}\n"),
                _ => output.push(line),
            }
        }
        // A command that prints nothing has only its status to show that it worked.
        let check = if output.is_empty() {
            " || echo failed"
        } else {
            ""
        };
        script += &format!("{{ {command}\n}} <<'END'{check}\n{input}END\necho '{MARK}'\n");
        expected.push((command.to_string(), output.join("\n")));
    }
    let binaries = Path::new(env!("CARGO_BIN_EXE_itgl")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let ran = Command::new("bash")
        .args(["-c", &script])
        .env("PATH", path)
        .current_dir(folder)
        .output()
        .unwrap();
    let printed = String::from_utf8(ran.stdout).unwrap();
    assert_eq!(printed.matches(MARK).count(), expected.len(), "{printed}");
    for (printed, (command, expected)) in printed.split(&format!("{MARK}\n")).zip(expected) {
        match expected.strip_suffix('…') {
            Some(start) => assert!(printed.starts_with(start), "$ {command}\n{printed}"),
            None => assert_eq!(printed.trim_end(), expected, "$ {command}"),
        }
    }
}
