//! Runs every case in `tests/cases`, `tests/rec` and `tests/ac`, and every example, under every engine and back end.
//!
//! A case is a program whose comments say what must happen:
//!
//! ```text
//! # expect: LINE     a line of standard output, in order
//! # status: N        the exit status (default 0)
//! # args: ...        more arguments for `itgl run`, with paths relative to the case
//! # mentions: TEXT   standard error contains TEXT, in any letter case
//! # quiet            standard error is empty
//! # native           needs native code, or its limits: C, Python and JavaScript skip it
//! ```
//!
//! Folders named `support` hold what cases import. The variable `ITGL` names another binary to test.

#[path = "support/targets.rs"]
mod targets;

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

/// Their cases allocate too much to collect at every allocation.
const LARGE: [&str; 2] = ["scale", "limits"];

/// The options that say what the program is, which `translate` takes too, and whether each has a value.
const SOURCE_OPTIONS: [(&str, bool); 4] = [
    ("-e", true),
    ("-I", true),
    ("--cache", true),
    ("--allow-meta", false),
];

#[derive(Clone)]
struct Case {
    path: PathBuf,
    text: String,
}

fn main() {
    let (root, mut trials) = (Path::new(env!("CARGO_MANIFEST_DIR")), Vec::new());
    for path in ["tests/cases", "tests/rec", "tests/ac", "examples"]
        .iter()
        .flat_map(|folder| programs(&root.join(folder)))
    {
        let is_large = LARGE
            .iter()
            .any(|folder| path.parent().unwrap().ends_with(folder));
        let case = Case {
            text: std::fs::read_to_string(&path).unwrap(),
            path,
        };
        let mut add = |way: String, test: Box<dyn Fn(&Case) + Send>| {
            let (name, case) = (
                format!("{way}::{}", case.path.strip_prefix(root).unwrap().display()),
                case.clone(),
            );
            trials.push(Trial::test(name, move || {
                test(&case);
                Ok(())
            }));
        };
        for (engine, flags) in ENGINES {
            for stress in [&[][..], &["--collect-always"]]
                .into_iter()
                .take(if is_large { 1 } else { 2 })
            {
                add(
                    format!("{engine}{}", stress.concat()),
                    Box::new(move |case| case.run(&[flags, stress].concat())),
                );
            }
        }
        // An executable takes only some of `run`'s arguments, and `tests/aot` tries those.
        // A term of Assignment Calculus takes its inputs and reports its failures in its own way.
        let takes_only_inputs = case.arguments().chunks(2).all(|pair| pair[0] == "--input");
        let ends_alone = !case.said("expect:").is_empty() || case.is_ac() && case.status() == 1;
        if ends_alone && (case.arguments().is_empty() || case.is_ac() && takes_only_inputs) {
            add("exe".into(), Box::new(Case::build));
        }
        let others = case.split_arguments().1;
        if case.status() != 2 && !others.iter().any(|argument| argument == "--strict") {
            ["itgl", "trs"]
                .into_iter()
                .for_each(|target| add(target.into(), Box::new(move |case| case.rewrite(target))));
            if case.said("native").is_empty()
                && ends_alone
                && others
                    .chunks(2)
                    .all(|pair| pair[0] == "--input" && !pair[1].ends_with(".json"))
            {
                let has_extern = case.text.contains(" extern ");
                ["c", "python", "js"]
                    .into_iter()
                    .filter(|&target| target == "c" || !has_extern)
                    .for_each(|target| {
                        add(target.into(), Box::new(move |case| case.translate(target)))
                    });
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn programs(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return path
            .extension()
            .filter(|it| *it == "itgl" || *it == "rec" || *it == "ac")
            .map(|_| path.into())
            .into_iter()
            .collect();
    }
    let mut entries: Vec<PathBuf> = path
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    entries.sort();
    entries
        .iter()
        .filter(|entry| !entry.ends_with("support"))
        .flat_map(|entry| programs(entry))
        .collect()
}

impl Case {
    fn said(&self, key: &str) -> Vec<&str> {
        let notes = self.text.lines().filter_map(|line| {
            line.strip_prefix(['#', '%'])?
                .strip_prefix(' ')?
                .strip_prefix(key)
        });
        notes
            .map(|value| value.strip_prefix(' ').unwrap_or(value))
            .collect()
    }

    fn is_ac(&self) -> bool {
        self.path.extension().is_some_and(|it| it == "ac")
    }

    fn status(&self) -> i32 {
        self.said("status:")
            .first()
            .map_or(0, |status| status.parse().unwrap())
    }

    fn arguments(&self) -> Vec<String> {
        shlex::split(&self.said("args:").join(" ")).unwrap()
    }

    /// The arguments that say what the program is, and the others.
    fn split_arguments(&self) -> (Vec<String>, Vec<String>) {
        let (mut source, mut others, mut arguments) =
            (Vec::new(), Vec::new(), self.arguments().into_iter());
        while let Some(argument) = arguments.next() {
            match SOURCE_OPTIONS.iter().find(|option| option.0 == argument) {
                Some(option) => source.extend(
                    [argument]
                        .into_iter()
                        .chain(arguments.by_ref().take(option.1.into())),
                ),
                None => others.push(argument),
            }
        }
        (source, others)
    }

    fn itgl(&self, command: &str, file: &Path) -> Command {
        let mut itgl =
            Command::new(std::env::var_os("ITGL").unwrap_or(env!("CARGO_BIN_EXE_itgl").into()));
        itgl.current_dir(self.path.parent().unwrap())
            .arg(command)
            .arg(file);
        itgl
    }

    fn name(&self) -> &Path {
        self.path.file_name().unwrap().as_ref()
    }

    fn run(&self, flags: &[&str]) {
        let ran = self
            .itgl("run", self.name())
            .args(flags)
            .args(self.arguments())
            .output()
            .unwrap();
        self.judge(&ran, self.status());
        self.judge_messages(&ran.stderr);
    }

    fn build(&self) {
        let scratch = tempfile::tempdir().unwrap();
        let executable = scratch.path().join("program");
        let warnings = succeed(self.itgl("build", self.name()).arg("-o").arg(&executable));
        let ran = Command::new(executable)
            .args(self.arguments())
            .output()
            .unwrap();
        self.judge(&ran, self.status());
        self.judge_messages(&[ran.stderr, warnings.into()].concat());
    }

    /// Writes a translation, and gives the warnings.
    fn write(&self, target: &str, file: &Path) -> String {
        succeed(
            self.itgl("translate", self.name())
                .args(["--to", target, "-o"])
                .arg(file)
                .args(self.split_arguments().0),
        )
    }

    fn rewrite(&self, target: &str) {
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join("translation.itgl");
        let [before, after] = [
            self.write(target, &file),
            succeed(&mut self.itgl("check", &file)),
        ];
        assert!(
            after.matches("warning:").count() <= before.matches("warning:").count(),
            "{after}"
        );
        let (mut ran, mut status) = (
            self.itgl("run", &file)
                .args(self.split_arguments().1)
                .output()
                .unwrap(),
            self.status(),
        );
        if self.path.extension().is_some_and(|it| it == "rec") {
            // ITGL quotes the names that are not its own, and fails only if a whole result is `error`.
            if status == 1
                && !String::from_utf8_lossy(&ran.stdout)
                    .lines()
                    .any(|line| line == "error")
            {
                status = 0;
            }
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

    fn translate(&self, target: &str) {
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join(targets::file_name(target));
        self.write(target, &file);
        let mut command = targets::prepare(&file).unwrap_or_else(|why| panic!("{why}"));
        command
            .current_dir(self.path.parent().unwrap())
            .args(self.split_arguments().1);
        let ran = command.output().unwrap();
        self.judge(&ran, self.status());
        if self.is_ac() && self.status() == 1 {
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
            self.said("expect:")
        );
    }

    fn judge_messages(&self, messages: &[u8]) {
        let messages = String::from_utf8_lossy(messages);
        for text in self.said("mentions:") {
            assert!(
                messages.to_lowercase().contains(&text.to_lowercase()),
                "{messages}\ndoes not mention {text}"
            );
        }
        assert!(
            !self.said("quiet").contains(&"") || messages.is_empty(),
            "{messages}"
        );
    }
}

/// The standard error of a command that must succeed.
fn succeed(command: &mut Command) -> String {
    let ran = command.output().unwrap();
    let messages = String::from_utf8(ran.stderr).unwrap();
    assert!(ran.status.success(), "{messages}");
    messages
}
