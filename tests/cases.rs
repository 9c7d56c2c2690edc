//! Runs every case in `tests/cases`, `tests/rec` and `tests/ac`, and every example, under every
//! engine and back end.
//!
//! A case is a program whose comments say what must happen:
//!
//! ```text
//! # expect: LINE     a line of standard output, in order
//! # status: N        the exit status (default 0)
//! # args: ...        more arguments for `itgl run`, with paths relative to the case
//! # stdin: LINE      a line of standard input, in order
//! # mentions: TEXT   standard error contains TEXT, in any letter case
//! # quiet            standard error is empty
//! # native           needs native code, or its limits: C, Python and JavaScript skip it
//! ```
//!
//! Folders named `support` hold what cases import. The variable `ITGL` names another binary to
//! test.

#[path = "support/targets.rs"]
mod targets;

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use libtest_mimic::{Arguments, Trial};

const ENGINES: [(&str, &[&str]); 8] = [
    ("jit", &[]),
    ("lazy", &["--lazy"]),
    ("native", &["--rewrites", "native"]),
    ("checked", &["--rewrites", "native", "--explicit-checks"]),
    ("mixed", &["--rewrites", "interp"]),
    ("interp", &["--interp"]),
    ("native-O0", &["--rewrites", "native", "-O0"]),
    ("interp-O0", &["--interp", "-O0"]),
];

/// The folders whose cases allocate too much to be run with a collection at every allocation.
const LARGE: [&str; 2] = ["scale", "limits"];

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The exit status for a source that is refused.
const REFUSED: i32 = 2;

#[derive(Clone)]
struct Case {
    path: PathBuf,
    text: String,
}

fn main() {
    let mut paths = Vec::new();
    for folder in ["tests/cases", "tests/rec", "tests/ac", "examples"] {
        find_programs(&Path::new(ROOT).join(folder), &mut paths);
    }
    let mut trials = Vec::new();
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let case = Case { path, text };
        case.add_runs(&mut trials);
        if case.suits_executable() {
            trials.push(case.trial("exe", Case::build));
        }
        case.add_translations(&mut trials);
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// Adds the programs at or under `path` to `found`, in the order of their names.
fn find_programs(path: &Path, found: &mut Vec<PathBuf>) {
    if path.is_file() {
        let extension = path.extension().and_then(|it| it.to_str());
        if matches!(extension, Some("itgl" | "rec" | "ac")) {
            found.push(path.into());
        }
        return;
    }
    let mut entries: Vec<PathBuf> = path
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    entries.sort();
    for entry in entries {
        if !entry.ends_with("support") {
            find_programs(&entry, found);
        }
    }
}

/// The choice of the tests that a case gets.
impl Case {
    /// A test of this case, named `CONFIGURATION::PATH`.
    fn trial(&self, configuration: &str, test: impl FnOnce(&Case) + Send + 'static) -> Trial {
        let path = self.path.strip_prefix(ROOT).unwrap();
        let case = self.clone();
        Trial::test(format!("{configuration}::{}", path.display()), move || {
            test(&case);
            Ok(())
        })
    }

    fn add_runs(&self, trials: &mut Vec<Trial>) {
        let is_large = LARGE.iter().any(|name| self.folder().ends_with(name));
        for (engine, flags) in ENGINES {
            trials.push(self.trial(engine, move |case| case.run(flags)));
            if !is_large {
                let stressed = [flags, &["--collect-always"]].concat();
                let configuration = format!("{engine}--collect-always");
                trials.push(self.trial(&configuration, move |case| case.run(&stressed)));
            }
        }
    }

    /// Whether there is something to check in a program that runs without `itgl`: its results, or
    /// the failure of a term of Assignment Calculus, which the program itself reports.
    fn is_checkable_standalone(&self) -> bool {
        !self.directives("expect:").is_empty() || self.is_failing_ac()
    }

    /// An executable takes only some of `run`'s arguments, and `tests/aot` tries those. Assignment
    /// Calculus reads its inputs by code of its own, so its cases with inputs are built here too.
    fn suits_executable(&self) -> bool {
        let arguments = self.arguments();
        let takes_only_inputs = arguments.chunks(2).all(|pair| pair[0] == "--input");
        let takes_arguments = arguments.is_empty() || (self.is_ac() && takes_only_inputs);
        self.is_checkable_standalone() && takes_arguments
    }

    fn add_translations(&self, trials: &mut Vec<Trial>) {
        let arguments = self.split_arguments().run;
        // A refused source has no translation, and `--strict` may stop elsewhere in one.
        if self.status() == REFUSED || arguments.iter().any(|argument| argument == "--strict") {
            return;
        }
        for target in ["itgl", "trs"] {
            trials.push(self.trial(target, move |case| case.translate_to_itgl(target)));
        }

        // In another language, a translation takes no option but `--input`, and reads no JSON.
        let takes_arguments = arguments
            .chunks(2)
            .all(|pair| pair[0] == "--input" && !pair[1].ends_with(".json"));
        let needs_native_code = !self.directives("native").is_empty();
        if needs_native_code || !takes_arguments || !self.is_checkable_standalone() {
            return;
        }
        // Only C can call an `extern` function.
        let has_extern = self.text.contains(" extern ");
        for target in ["c", "python", "js"] {
            if target == "c" || !has_extern {
                trials.push(self.trial(target, move |case| case.translate(target)));
            }
        }
    }
}

/// A case's arguments, by the command that needs them once the case is translated.
#[derive(Default)]
struct SplitArguments {
    /// The options that say what the program is, which go to `translate`.
    source: Vec<String>,
    /// The others, which go to the run of the translation.
    run: Vec<String>,
}

/// What a case says of itself.
impl Case {
    /// The rest of each comment line that starts with `key`. In REC, `%` starts a comment too.
    fn directives(&self, key: &str) -> Vec<&str> {
        let mut values = Vec::new();
        for line in self.text.lines() {
            if let Some(comment) = line.strip_prefix("# ").or(line.strip_prefix("% "))
                && let Some(value) = comment.strip_prefix(key)
            {
                values.push(value.strip_prefix(' ').unwrap_or(value));
            }
        }
        values
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap()
    }

    fn name(&self) -> &Path {
        self.path.file_name().unwrap().as_ref()
    }

    fn is_rec(&self) -> bool {
        self.path.extension().is_some_and(|it| it == "rec")
    }

    fn is_ac(&self) -> bool {
        self.path.extension().is_some_and(|it| it == "ac")
    }

    fn is_failing_ac(&self) -> bool {
        self.is_ac() && self.status() == 1
    }

    fn status(&self) -> i32 {
        self.directives("status:")
            .first()
            .map_or(0, |status| status.parse().unwrap())
    }

    fn arguments(&self) -> Vec<String> {
        shlex::split(&self.directives("args:").join(" ")).unwrap()
    }

    fn split_arguments(&self) -> SplitArguments {
        let mut split = SplitArguments::default();
        let mut arguments = self.arguments().into_iter();
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "-e" | "-I" | "--cache" => {
                    split.source.push(argument);
                    // The option's value goes with it.
                    split.source.extend(arguments.next());
                }
                "--allow-meta" => split.source.push(argument),
                _ => split.run.push(argument),
            }
        }
        split
    }
}

/// The tests.
impl Case {
    fn itgl(&self, command: &str, file: &Path) -> Command {
        let binary = std::env::var_os("ITGL").unwrap_or(env!("CARGO_BIN_EXE_itgl").into());
        let mut itgl = Command::new(binary);
        itgl.current_dir(self.folder()).arg(command).arg(file);
        itgl
    }

    /// Runs a command in the case's folder, on the case's standard input.
    fn feed(&self, command: &mut Command) -> Output {
        // Unlike a pipe, a file need not be written while the output is read.
        let mut input = tempfile::tempfile().unwrap();
        for line in self.directives("stdin:") {
            writeln!(input, "{line}").unwrap();
        }
        input.rewind().unwrap();
        command
            .current_dir(self.folder())
            .stdin(input)
            .output()
            .unwrap()
    }

    fn run(&self, flags: &[&str]) {
        let ran = self.feed(
            self.itgl("run", self.name())
                .args(flags)
                .args(self.arguments()),
        );
        self.judge(&ran, self.status());
        self.judge_messages(&ran.stderr);
    }

    fn build(&self) {
        let scratch = tempfile::tempdir().unwrap();
        let executable = scratch.path().join("program");
        let warnings = succeed(self.itgl("build", self.name()).arg("-o").arg(&executable));
        let ran = self.feed(Command::new(executable).args(self.arguments()));
        self.judge(&ran, self.status());
        self.judge_messages(&[ran.stderr, warnings.into()].concat());
    }

    /// Writes a translation, and gives the warnings.
    fn write(&self, target: &str, file: &Path) -> String {
        succeed(
            self.itgl("translate", self.name())
                .args(["--to", target, "-o"])
                .arg(file)
                .args(self.split_arguments().source),
        )
    }

    /// Runs a translation whose target is ITGL itself: `itgl` or `trs`.
    fn translate_to_itgl(&self, target: &str) {
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join("translation.itgl");
        // A translation must not have more warnings than its source.
        let before = self.write(target, &file);
        let after = succeed(&mut self.itgl("check", &file));
        assert!(
            after.matches("warning:").count() <= before.matches("warning:").count(),
            "{after}"
        );
        let mut ran = self.feed(self.itgl("run", &file).args(self.split_arguments().run));
        let mut status = self.status();
        if self.is_rec() {
            // REC fails if a result holds `error`, but ITGL only if a whole result is `error`.
            let printed = String::from_utf8_lossy(&ran.stdout);
            if status == 1 && !printed.lines().any(|line| line == "error") {
                status = 0;
            }
            // ITGL puts backquotes around the names that it does not allow.
            ran.stdout.retain(|&byte| byte != b'`');
        }
        if self.is_ac() {
            // ITGL prints the text as a string, and a failure as its message and then `error`.
            let printed = String::from_utf8(std::mem::take(&mut ran.stdout)).unwrap();
            match printed.strip_suffix("error\n") {
                Some(message) => self.judge_messages(message.as_bytes()),
                None => ran.stdout = printed.replace('"', "").replace("\\\\", "\\").into(),
            }
        }
        self.judge(&ran, status);
    }

    /// Runs a translation to C, Python or JavaScript.
    fn translate(&self, target: &str) {
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join(targets::file_name(target));
        self.write(target, &file);
        let mut command = targets::prepare(&file).unwrap_or_else(|why| panic!("{why}"));
        let ran = self.feed(command.args(self.split_arguments().run));
        self.judge(&ran, self.status());
        if self.is_failing_ac() {
            self.judge_messages(&ran.stderr);
        }
    }

    fn judge(&self, ran: &Output, status: i32) {
        assert_eq!(
            ran.status.code(),
            Some(status),
            "{}",
            String::from_utf8_lossy(&ran.stderr)
        );
        assert_eq!(
            String::from_utf8_lossy(&ran.stdout)
                .lines()
                .collect::<Vec<_>>(),
            self.directives("expect:")
        );
    }

    fn judge_messages(&self, messages: &[u8]) {
        let messages = String::from_utf8_lossy(messages);
        for text in self.directives("mentions:") {
            assert!(
                messages.to_lowercase().contains(&text.to_lowercase()),
                "{messages}\ndoes not mention {text}"
            );
        }
        if self.directives("quiet").contains(&"") {
            assert!(messages.is_empty(), "{messages}");
        }
    }
}

/// The standard error of a command that must succeed.
fn succeed(command: &mut Command) -> String {
    let ran = command.output().unwrap();
    let messages = String::from_utf8(ran.stderr).unwrap();
    assert!(ran.status.success(), "{messages}");
    messages
}
