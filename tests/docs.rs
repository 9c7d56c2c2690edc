//! Runs every program in the README and the manual. The blocks of a page share a folder, which starts
//! with a copy of `examples`. A block's opening line says what becomes of it:
//!
//! ```text
//! console          each `$ command` is run by bash, and must print the lines after it. Lines that start
//!                  with `> ` or `| ` just after an `itgl repl` are its input, and `…` stands for the rest
//! LANGUAGE FILE    is written to that file
//! LANGUAGE         is run, and must print its `expect:` comments and nothing else
//! ```
//!
//! A block in any other language is left alone, and one without a language fails the test.

use std::fs;
use std::path::Path;
use std::process::Command;

use libtest_mimic::{Arguments, Trial};

/// The extensions of the files that `itgl run` takes.
const LANGUAGES: [&str; 5] = ["itgl", "rec", "ac", "lgt", "lmn"];

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let trials = pages
        .chain(["README.md", "examples/README.md"].map(|it| root.join(it)))
        .map(|page| {
            Trial::test(
                page.strip_prefix(root).unwrap().display().to_string(),
                move || {
                    follow(&page);
                    Ok(())
                },
            )
        });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn follow(page: &Path) {
    let (text, folder) = (
        fs::read_to_string(page).unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    assert!(
        Command::new("cp")
            .arg("-r")
            .arg(examples)
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    );
    for (index, part) in text.split("\n```").enumerate() {
        let (opening, body) = part.split_once('\n').unwrap_or((part, ""));
        match opening.split_once(' ') {
            _ if index % 2 == 0 => links_lead_somewhere(page, part),
            Some((_, name)) => fs::write(folder.path().join(name), format!("{body}\n")).unwrap(),
            None if opening == "console" => console(body, folder.path()),
            None if LANGUAGES.contains(&opening) => {
                fs::write(folder.path().join("block").with_extension(opening), body).unwrap();
                let expected = body
                    .lines()
                    .filter_map(|line| Some(line.split_once(" expect: ")?.1));
                console(
                    &[&*format!("$ itgl run block.{opening}")]
                        .into_iter()
                        .chain(expected)
                        .collect::<Vec<_>>()
                        .join("\n"),
                    folder.path(),
                );
            }
            None => assert!(!opening.is_empty(), "this block has no language:\n{body}"),
        }
    }
}

fn links_lead_somewhere(page: &Path, prose: &str) {
    let outside_code: String = prose.split('`').step_by(2).collect();
    for target in outside_code
        .split("](")
        .skip(1)
        .filter_map(|rest| rest.split([')', '#']).next())
    {
        assert!(
            target.contains("://") || page.with_file_name(target).exists(),
            "nothing is at {target}"
        );
    }
}

fn console(transcript: &str, folder: &Path) {
    const MARK: &str = "<end of command>";
    let (mut script, mut expected) = (String::from("exec 2>&1\n"), Vec::new());
    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, rest) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let is_input = |line: &&str| {
            command.starts_with("itgl repl") && (line.starts_with("> ") || line.starts_with("| "))
        };
        let (input, output): (Vec<&str>, Vec<&str>) = rest.lines().partition(is_input);
        let input: String = input
            .iter()
            .map(|line| format!("{}\n", &line[2..]))
            .collect();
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
