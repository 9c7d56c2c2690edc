//! `itgl trace`: its text, the length of the computation, and its page in a browser.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const LIST: &str = include_str!("trace/list.itgl");
const TREE: &str = include_str!("trace/tree.itgl");
const CACHED: &str = include_str!("trace/cached.itgl");

/// Markup in a comment, a string and names.
const MARKUP: &str = "# </script><!-- <script> /* script */ /* data */
`<img src=x>`(\"</script><img src=x>\", 2);;
procedure `<img src=x>`(s, n) { for i = 1 to n do { x ← `</script>`(print(s), \"<!--\") } } x;;";

/// Compares text with the test's snapshot.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}

/// A folder with a program in `main.itgl`.
struct Project(TempDir);

#[derive(PartialEq, Debug)]
struct Ran {
    status: i32,
    output: String,
    messages: String,
}

impl Project {
    fn new(program: &str) -> Project {
        let project = Project(TempDir::new().unwrap());
        fs::write(project.path("main.itgl"), program).unwrap();
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn trace(&self, flags: &[&str]) -> Ran {
        itgl(self.0.path(), &[&["trace", "main.itgl"], flags].concat())
    }

    fn page(&self, flags: &[&str], status: i32) -> String {
        let ran = self.trace(&[&["--html", "page.html"], flags].concat());
        assert_eq!((ran.status, &*ran.output), (status, ""), "{}", ran.messages);
        fs::read_to_string(self.path("page.html")).unwrap()
    }
}

fn itgl(folder: &Path, arguments: &[&str]) -> Ran {
    let ran = Command::new(env!("CARGO_BIN_EXE_itgl"))
        .args(arguments)
        .current_dir(folder)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: ran.status.code().unwrap(),
        output: text(ran.stdout),
        messages: text(ran.stderr),
    }
}

impl Ran {
    fn all(&self) -> String {
        format!("{}{}status {}", self.output, self.messages, self.status)
    }

    /// The length that `--stats` or a finished trace reports.
    fn length(&self) -> u64 {
        let is_it = |line: &&str| {
            line.starts_with("length ") || line.contains("the length of the computation")
        };
        let line = self
            .messages
            .lines()
            .find(is_it)
            .unwrap_or_else(|| panic!("{}", self.messages));
        line.rsplit(' ').next().unwrap().parse().unwrap()
    }
}

mod text {
    use super::*;

    fn trace(program: &str, flags: &[&str]) -> String {
        Project::new(program).trace(flags).all()
    }

    #[test]
    fn a_doubly_linked_list() {
        snapshot!(trace(LIST, &["-e", "demo(n)", "--input", "n=2"]));
    }

    #[test]
    fn rules_with_guards() {
        snapshot!(trace(
            TREE,
            &["-e", "insert(3, node(nil, 2, node(nil, 4, nil)))"]
        ));
    }

    #[test]
    fn the_cache_gives_a_node_again() {
        let program = "cache g;; f(g(a), g(a));; procedure f(x, y) { x[1] ← b } y;;";
        snapshot!([trace(program, &[]), trace(program, &["--cache", "none"])].join("\n\n"));
    }

    #[test]
    fn the_other_forms() {
        snapshot!(trace(
            "f([1, 2]);;
procedure f(A) {
  n ← 0; do { n ← n + 1 } until n = 2;
  for i = 2 downto 1 do { if i = 1 then break; print(d_replace(i, half(8), A)) };
  A[3] ← { n ← 7; n };
  (A[1], n) ← (g(0), g(1));
  return g(n) };;
rewrite g { g(0) → zero };;
compiled half(x) → y where 0 ≤ y and y ≤ x and 2 * y = x;;",
            &[]
        ));
    }

    #[test]
    fn a_rec_specification() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        snapshot!(
            itgl(
                root,
                &["trace", "examples/rec/power.rec", "-e", "square(o(one))"]
            )
            .all()
        );
    }

    #[test]
    fn early_ends_and_refusals() {
        let endless = "f(0);; rewrite f { f(n) → f(n + 1) };;";
        let ends = [
            trace(endless, &["--max-steps", "4"]),
            trace(
                "f(1);; procedure f(x) { y ← x + 1; z ← y[2] } z;;",
                &["--strict"],
            ),
            trace(
                "x;; array[100_000_000](0 ...);;",
                &["--max-memory", "16M", "--input", "x=1"],
            ),
            trace("procedure f(x) {} x;;", &[]),
            trace("1;;", &["--html", "main.itgl"]),
            trace("1;;", &["--html", "missing/page.html"]),
        ];
        snapshot!(ends.join("\n\n"));
    }

    #[test]
    fn control_characters_do_not_reach_a_terminal() {
        let shown = trace("print(\"\\u{1b}[2J\");; # \u{1b}", &[]);
        assert!(
            shown.contains("output  \u{fffd}[2J") && !shown.contains('\u{1b}'),
            "{shown}"
        );
    }

    #[test]
    fn source_and_names_read_as_they_were_meant() {
        let program =
            "`p  q`(1,   # one\n  \"a  b\u{202e}\");; procedure `p  q`(x, y) {} `c  d`(y);;";
        snapshot!(trace(program, &[]));
    }

    #[test]
    fn nodes_keep_their_numbers_when_they_move() {
        for project in [LIST, TREE, CACHED].map(Project::new) {
            assert_eq!(project.trace(&["--collect-always"]), project.trace(&[]));
            assert_eq!(project.page(&["--collect-always"], 0), project.page(&[], 0));
        }
    }
}

mod length {
    use super::*;

    /// Each sum follows the table in docs/tracing.md.
    #[test]
    fn of_each_form() {
        let definitions = "procedure id(x) {} x;; procedure two(x) { y ← x; z ← y } z;;
            procedure early(x) { return x; x } x;; procedure turns(n) { while n > 0 do { n ← n - 1 } };;
            rewrite r { r(a) → b, r(c(x)) when x > 0 → x, r(c(x)) → r(a) };;
            compiled root(x) → y where 0 ≤ y and y ≤ x and y * y = x;;
            compiled magnitude(x) → y extern \"labs\"(int) → int;;";
        let (constant, variable, comparison, increment) = (2, 1, 1 + 2 + 2, 1 + 2 + 2 + 1);
        let pair = 2 * constant + 2;
        for (term, expected) in [
            ("a", constant),
            ("f(a, b)", pair),
            ("1 + 2", pair),
            ("false and true", constant + 2),
            ("true and true", pair),
            ("f[3](a ...)", 3 * constant + 2),
            ("f[1 + 1](a ...)", pair + 2 * constant + 2),
            ("{ x ← a; x }", (constant + 1) + 1 + variable),
            ("{ x ← f(a, b); y ← copy(x) }", (pair + 1) + 1 + 1),
            ("{ x ← f(a, b); x[1] ← d }", (pair + 1) + 1 + (constant + 1)),
            (
                "{ (x, y) ← f(a, b) }",
                (pair + 1) + 2 * (1 + (constant + variable + 2) + 1) + 1,
            ),
            ("if true then a else f(a, b)", constant + 1 + constant),
            ("if undefined then a else b", constant + 1),
            (
                "{ do { x ← a } until true }",
                (constant + 1) + (constant + 1),
            ),
            ("{ while true do { break } }", (constant + 1) + 1),
            (
                "{ for i = 1 to 2 do {} }",
                (constant + 1) + 1 + 3 * (comparison + 1) + 2 * (1 + increment),
            ),
            ("id(a)", constant + 1 + variable + 1),
            ("two(a)", constant + 1 + (2 + 1 + 2) + variable + 1),
            ("early(a)", constant + 1 + (variable + 1) + 1),
            (
                "turns(2)",
                constant + 1 + 3 * (comparison + 1) + 2 * increment + 1,
            ),
            ("r(a)", constant + 1 + 1 + constant),
            ("r(d)", constant + 1 + 1),
            (
                "r(c(0))",
                (constant + 2) + 1 + 1 + comparison + (constant + 1 + 1 + constant),
            ),
            ("root(49)", constant + 2),
            ("magnitude(-3)", constant + 2),
        ] {
            let project = Project::new(definitions);
            assert_eq!(project.trace(&["-e", term]).length(), expected, "{term}");
            let stats = itgl(
                project.0.path(),
                &["run", "main.itgl", "--interp", "--stats", "-e", term],
            );
            assert_eq!(stats.length(), expected, "{term}");
        }
    }

    #[test]
    fn is_the_same_in_a_trace_and_at_every_level() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        for file in [
            "examples/isort.itgl",
            "examples/lists.itgl",
            "examples/rec/treesort.rec",
            "tests/trace/cached.itgl",
        ] {
            let (traced, plain) = (itgl(root, &["trace", file]), itgl(root, &["run", file]));
            let printed = traced
                .output
                .lines()
                .filter_map(|line| line.trim_start().strip_prefix("output  "));
            assert!(printed.eq(plain.output.lines()), "{file}");
            for level in ["-O0", "-O1"] {
                let ran = itgl(root, &["run", file, "--interp", "--stats", level]);
                assert_eq!(
                    (ran.length(), &ran.output),
                    (traced.length(), &plain.output),
                    "{file} {level}"
                );
            }
        }
    }

    #[test]
    fn tail_calls_still_take_no_stack() {
        let project = Project::new(
            "f(500_000);; rewrite f { f(0) → done, f(n) → if n > 0 then g(n) };; procedure g(n) { return f(n - 1) };;",
        );
        let ran = itgl(
            project.0.path(),
            &[
                "run",
                "main.itgl",
                "--interp",
                "--stats",
                "--max-stack",
                "1M",
            ],
        );
        assert_eq!((ran.status, &*ran.output), (0, "done\n"));
    }
}

mod page {
    use super::*;

    #[test]
    fn holds_the_program_only_as_data() {
        let (plain, marked) = (
            Project::new("1").page(&[], 0),
            Project::new(MARKUP).page(&[], 0),
        );
        assert_eq!(marked.matches('<').count(), plain.matches('<').count());
        assert!(marked.contains("\\u003c/script>\\u003c!--"));
        assert!(!plain.contains("http:") && !plain.contains("https:"));
    }

    #[test]
    fn goes_to_standard_output_or_through_a_link() {
        let project = Project::new("1");
        let page = project.page(&[], 0);
        assert_eq!(project.trace(&["--html", "-"]).output, page);
        fs::write(project.path("page.html"), "old").unwrap();
        for (target, status) in [("page.html", 0), ("main.itgl", 2), ("missing", 2)] {
            std::os::unix::fs::symlink(target, project.path("link")).unwrap();
            assert_eq!(
                project.trace(&["--html", "link"]).status,
                status,
                "{target}"
            );
            assert!(project.path("link").is_symlink(), "{target}");
            fs::remove_file(project.path("link")).unwrap();
        }
        assert_eq!(fs::read_to_string(project.path("page.html")).unwrap(), page);
    }

    /// What `trace/steps.js` sees in the page.
    fn seen(program: &str, flags: &[&str], status: i32) -> String {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let chromium = std::env::split_paths(&path)
            .map(|folder| folder.join("chromium"))
            .find(|it| it.is_file())
            .expect("chromium is on the PATH; scripts/test installs it");
        let project = Project::new(program);
        let page = format!(
            "{}<script>{}</script>",
            project.page(flags, status),
            include_str!("trace/steps.js")
        );
        fs::write(project.path("page.html"), page).unwrap();
        // SAFETY: it only reads the process's user.
        let is_root = unsafe { libc::geteuid() } == 0;
        let ran = Command::new("timeout")
            .arg("120")
            .arg(chromium)
            .args([
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-sync",
            ])
            .args([
                "--disable-background-networking",
                "--disable-component-update",
            ])
            .args([
                "--window-size=1280,720",
                "--virtual-time-budget=10000",
                "--enable-logging=stderr",
                "--dump-dom",
            ])
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!(
                "--user-data-dir={}",
                project.path("profile").display()
            ))
            .arg(project.path("page.html"))
            .output()
            .unwrap();
        let (document, log) = (
            String::from_utf8_lossy(&ran.stdout),
            String::from_utf8_lossy(&ran.stderr),
        );
        let report = document
            .split_once("<body>SEEN")
            .and_then(|(_, rest)| rest.split_once("SEEN"));
        let report = report
            .unwrap_or_else(|| panic!("the script did not finish:\n{log}"))
            .0;
        assert!(!log.contains("CONSOLE"), "{log}");
        let report: Vec<String> = serde_json::from_str(
            &report
                .replace("&lt;", "<")
                .replace("&gt;", ">")
                .replace("&amp;", "&"),
        )
        .unwrap();
        assert_eq!(report[1], "faults: none");
        report.join("\n")
    }

    #[test]
    fn steps_through_a_doubly_linked_list() {
        let seen = seen(LIST, &[], 0);
        snapshot!(seen);
    }

    #[test]
    fn steps_through_a_tree_built_by_rules() {
        let seen = seen(TREE, &[], 0);
        snapshot!(seen);
    }

    #[test]
    fn shows_markup_as_text() {
        let seen = seen(MARKUP, &[], 0);
        snapshot!(seen);
    }

    #[test]
    fn says_what_is_cut() {
        let program = "{ x ← array[40](f(g(h(k(0)))) ...); while true do { x[1] ← x } };;";
        let seen = seen(program, &["--max-steps", "12"], 3);
        for note in [
            "step 12 of 12+",
            "… 8 more",
            "Too large to draw whole",
            "the trace is cut after step 12",
        ] {
            assert!(seen.contains(note), "{note}: {seen}");
        }
    }
}
