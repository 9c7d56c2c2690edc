//! `itgl trace`: its text, the length of the computation, and its page in a browser.

#[path = "support/folder.rs"]
mod folder;
#[macro_use]
#[path = "support/snapshot.rs"]
mod snapshot;

use std::fs;
use std::process::Command;

use folder::{Folder, ITGL, Ran};

const LIST: &str = include_str!("trace/list.itgl");
const TREE: &str = include_str!("trace/tree.itgl");
const FORMS: &str = include_str!("trace/forms.itgl");
const CACHED: &str = include_str!("trace/cached.itgl");

/// Markup in a comment, a string and names.
const MARKUP: &str = "# </script><!-- <script> /* script */ /* data */
`<img src=x>`(\"</script><img src=x>\", 2);;
procedure `<img src=x>`(s, n) { for i = 1 to n do { x ← `</script>`(print(s), \"<!--\") } } x;;";

impl Folder {
    fn trace(&self, flags: &[&str]) -> Ran {
        self.itgl(&[&["trace", "main.itgl"], flags].concat())
    }

    /// Writes the trace to `page.html`, requires this status, and gives the page.
    fn page(&self, flags: &[&str], status: i32) -> String {
        self.trace(&[&["--html", "page.html"], flags].concat())
            .ends(status, "");
        self.text("page.html")
    }
}

/// Runs `itgl` at the root of the repository, where the examples are.
fn itgl_at_root(arguments: &[&str]) -> Ran {
    let root = env!("CARGO_MANIFEST_DIR");
    Ran::of(Command::new(ITGL).args(arguments).current_dir(root))
}

impl Ran {
    fn transcript(&self) -> String {
        format!("{}{}status {}", self.results, self.messages, self.status)
    }

    /// The length that `--stats` or a finished trace reports.
    fn length(&self) -> u64 {
        for line in self.messages.lines() {
            if line.starts_with("length ") || line.contains("the length of the computation") {
                return line.rsplit(' ').next().unwrap().parse().unwrap();
            }
        }
        panic!("no length is reported:\n{}", self.messages)
    }
}

mod text {
    use super::*;

    fn trace(program: &str, flags: &[&str]) -> String {
        Folder::with_main(program).trace(flags).transcript()
    }

    #[test]
    fn a_counter_with_no_name_is_shown_as_it_was_written() {
        let shown = trace("{ for _ = 1 to 2 do { x ← 1 } }", &[]);
        assert!(shown.contains("while _ ≤ 2"), "{shown}");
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
    fn the_derived_forms_step_as_they_were_written() {
        snapshot!(trace(FORMS, &[]));
    }

    #[test]
    fn what_does_nothing_or_stops_says_so() {
        let program = "constructor p(x);; procedure f(t) { t.x ← 1; t[2] ← 1; assert t = 0 };;";
        let ends = ["f(nil)", "f(list.new())", "{ for x in 1 do {} }"];
        snapshot!(ends.map(|term| trace(program, &["-e", term])).join("\n\n"));
    }

    #[test]
    fn a_rec_specification() {
        snapshot!(
            itgl_at_root(&["trace", "examples/rec/power.rec", "-e", "square(o(one))"]).transcript()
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
        for folder in [LIST, TREE, CACHED].map(Folder::with_main) {
            assert_eq!(folder.trace(&["--collect-always"]), folder.trace(&[]));
            assert_eq!(folder.page(&["--collect-always"], 0), folder.page(&[], 0));
        }
    }
}

mod length {
    use super::*;

    /// Each sum follows the table in docs/tracing.md.
    #[test]
    fn of_each_form() {
        let definitions = "procedure id(x) {} x;; procedure two(x) { y ← x; z ← y } z;;
            procedure early(x) { return x; x } x;; \
              procedure turns(n) { while n > 0 do { n ← n - 1 } };;
            rewrite r { r(a) → b, r(c(x)) when x > 0 → x, r(c(x)) → r(a) };;
            constructor point(across, down);;
            compiled root(x) → y where 0 ≤ y and y ≤ x and y * y = x;;
            compiled magnitude(x) → y extern \"labs\"(int) → int;;";
        let constant = 2;
        let variable = 1;
        // A variable is compared with a constant.
        let comparison = 1 + 2 + 2;
        // The sum or difference of a variable and a constant is assigned.
        let increment = 1 + 2 + 2 + 1;
        // A constructor or an operator is applied to two constants.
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
            ("point(a, b).down", pair + 2),
            (
                "{ x ← point(a, b); x.down ← d }",
                (pair + 1) + 1 + (constant + 1),
            ),
            ("math.gcd(4, 6)", pair),
            ("a in (a, b)", constant + pair + 2),
            ("{ for x in (a, b) do {} }", pair + 3 + 2),
            ("{ for x in (a, b) do { continue } }", pair + 3 + 2 + 2),
            (
                "{ assert 1 + 2 = 3 and 3 = 1 + 2 }",
                2 * (pair + constant + 2) + 2 + 1,
            ),
            ("do { print(a) }", constant + 2),
            (
                "{ f ← procedure(x) { x }; ?f(a) }",
                (2 + 1) + 1 + (variable + constant + 2 + variable),
            ),
            ("root(49)", constant + 2),
            ("magnitude(-3)", constant + 2),
        ] {
            let folder = Folder::with_main(definitions);
            assert_eq!(folder.trace(&["-e", term]).length(), expected, "{term}");
            let stats = folder.itgl(&["run", "main.itgl", "--interp", "--stats", "-e", term]);
            assert_eq!(stats.length(), expected, "{term}");
        }
    }

    #[test]
    fn is_the_same_in_a_trace_and_at_every_level() {
        for file in [
            "examples/isort.itgl",
            "examples/lists.itgl",
            "examples/rec/treesort.rec",
            "tests/trace/cached.itgl",
            "tests/trace/forms.itgl",
        ] {
            let traced = itgl_at_root(&["trace", file]);
            let plain = itgl_at_root(&["run", file]);
            let printed = traced
                .results
                .lines()
                .filter_map(|line| line.trim_start().strip_prefix("output  "));
            assert!(printed.eq(plain.results.lines()), "{file}");
            for level in ["-O0", "-O1"] {
                let ran = itgl_at_root(&["run", file, "--interp", "--stats", level]);
                assert_eq!(
                    (ran.length(), &ran.results),
                    (traced.length(), &plain.results),
                    "{file} {level}"
                );
            }
        }
    }

    #[test]
    fn tail_calls_still_take_no_stack() {
        let folder = Folder::with_main(
            "f(500_000);; rewrite f { f(0) → done, f(n) → if n > 0 then g(n) };; \
             procedure g(n) { return f(n - 1) };;",
        );
        let ran = folder.itgl(&[
            "run",
            "main.itgl",
            "--interp",
            "--stats",
            "--max-stack",
            "1M",
        ]);
        assert_eq!((ran.status, &*ran.results), (0, "done\n"));
    }
}

mod page {
    use super::*;

    #[test]
    fn holds_the_program_only_as_data() {
        let plain = Folder::with_main("1").page(&[], 0);
        let marked = Folder::with_main(MARKUP).page(&[], 0);
        assert_eq!(marked.matches('<').count(), plain.matches('<').count());
        assert!(marked.contains("\\u003c/script>\\u003c!--"));
        assert!(!plain.contains("http:") && !plain.contains("https:"));
    }

    #[test]
    fn goes_to_standard_output_or_through_a_link() {
        let folder = Folder::with_main("1");
        let page = folder.page(&[], 0);
        assert_eq!(folder.trace(&["--html", "-"]).results, page);
        folder.write("page.html", "old");
        for (target, status) in [("page.html", 0), ("main.itgl", 2), ("missing", 2)] {
            std::os::unix::fs::symlink(target, folder.path("link")).unwrap();
            assert_eq!(folder.trace(&["--html", "link"]).status, status, "{target}");
            assert!(folder.path("link").is_symlink(), "{target}");
            fs::remove_file(folder.path("link")).unwrap();
        }
        assert_eq!(folder.text("page.html"), page);
    }

    /// Opens `page.html` in Chromium. Gives the document after its scripts have run, and the log.
    fn open_in_browser(folder: &Folder) -> (String, String) {
        // `timeout` would hide the reason if the browser were missing, so it is looked for first.
        let path = std::env::var_os("PATH").unwrap_or_default();
        let chromium = std::env::split_paths(&path)
            .map(|directory| directory.join("chromium"))
            .find(|file| file.is_file())
            .expect("chromium is on the PATH; scripts/test installs it");
        let mut command = Command::new("timeout");
        command
            .arg("120")
            .arg(chromium)
            .args(["--headless", "--disable-gpu", "--disable-quic"])
            .args(["--no-first-run", "--disable-sync"])
            .arg("--disable-background-networking")
            .arg("--disable-component-update")
            .args(["--window-size=1280,720", "--virtual-time-budget=10000"])
            .args(["--enable-logging=stderr", "--dump-dom"]);
        // SAFETY: it only reads the process's user.
        let is_root = unsafe { libc::geteuid() } == 0;
        if is_root {
            // Chromium refuses to start as root with its sandbox on.
            command.arg("--no-sandbox");
        }
        let profile = folder.path("profile");
        command
            .arg(format!("--user-data-dir={}", profile.display()))
            .arg(folder.path("page.html"));
        let output = command.output().unwrap();
        let document = String::from_utf8_lossy(&output.stdout).into_owned();
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        (document, log)
    }

    /// What `trace/steps.js` sees in the page. The script works the controls, and then replaces
    /// the body with its report: an array of lines in JSON, between two `SEEN`s.
    fn seen(program: &str, flags: &[&str], status: i32) -> String {
        let folder = Folder::with_main(program);
        let page = folder.page(flags, status);
        let script = include_str!("trace/steps.js");
        folder.write("page.html", format!("{page}<script>{script}</script>"));
        let (document, log) = open_in_browser(&folder);
        let marked = document
            .split_once("<body>SEEN")
            .and_then(|(_, rest)| rest.split_once("SEEN"));
        let Some((escaped, _)) = marked else {
            panic!("the script did not finish:\n{log}");
        };
        // An uncaught exception in the page is logged as a message of the console.
        assert!(!log.contains("CONSOLE"), "{log}");
        let json = escaped
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&amp;", "&");
        let report: Vec<String> = serde_json::from_str(&json).unwrap();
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
    fn draws_collections_as_their_elements() {
        let seen = seen(FORMS, &[], 0);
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
