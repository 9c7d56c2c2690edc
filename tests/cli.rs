//! The command as its users meet it: messages, exit statuses, limits and the choice of engines.

#[path = "support/folder.rs"]
mod folder;
#[macro_use]
#[path = "support/snapshot.rs"]
mod snapshot;

use std::fs::File;
use std::io::Read;

use folder::{Folder, Ran};

const INTERPRETED: &[&str] = &["--interp"];
const NATIVE: &[&str] = &["--rewrites", "native"];
const MIXED: &[&str] = &["--rewrites", "interp"];

impl Folder {
    /// Runs `main.itgl`. If a limit under test is never reached, the test fails and does not hang.
    fn run(&self, flags: &[&str]) -> Ran {
        let backstop: &[&str] = if flags.contains(&"--timeout") {
            &[]
        } else {
            &["--timeout", "120"]
        };
        self.itgl(&[&["run", "main.itgl"], flags, backstop].concat())
    }

    /// Runs the program under each choice of engines, which must all do the same.
    fn run_everywhere(&self, flags: &[&str]) -> Ran {
        let ran = self.run(&[INTERPRETED, flags].concat());
        for engine in [NATIVE, MIXED] {
            assert_eq!(self.run(&[engine, flags].concat()), ran, "{engine:?}");
        }
        ran
    }
}

/// A row of `--stats`.
fn row<'a>(stats: &'a str, name: &str) -> &'a str {
    stats
        .lines()
        .find_map(|line| line.strip_prefix(name))
        .unwrap()
        .trim()
}

mod strict {
    use super::*;

    /// The message when `--strict` stops in this body of `inner`, which a rewrite procedure calls.
    fn stop(body: &str) -> String {
        let program = format!(
            "before;;\n[outer(pair(1, 2))];;\n\
             rewrite outer {{ outer(x) → [inner(x)] }};;\nprocedure inner(x) {body};;
rewrite half {{ half(0) → 0 }};;\ncompiled root(x) → y where 0 ≤ y and y ≤ x and y * y = x;;"
        );
        let message = Folder::with_main(&program)
            .run_everywhere(&["--strict"])
            .ends(1, "before\n");
        for call in [
            "in `inner`, called at main.itgl:3",
            "in `outer`, called at main.itgl:2",
            "in the entry term",
        ] {
            assert!(message.contains(call), "{message}");
        }
        message
    }

    #[test]
    fn operations_that_make_error() {
        let operations = [
            "x[3]",
            "x + 1",
            "x[1] / 0",
            "x[2] ^ -1",
            "x < 1",
            "not x",
            "⌊inf⌋",
            "bit.and(x[1], 0.5)",
            "bit.shl(x[1], -1)",
            "string.length(x)",
            "string.of_codes([-1])",
            "d_replace(3, 0, x)",
        ];
        snapshot!(
            operations
                .map(|operation| stop(&format!("{{}} {operation}")))
                .join("\n")
        );
    }

    #[test]
    fn a_replacement_out_of_range() {
        snapshot!(stop("{ x[3] ← 0 } x"));
    }

    #[test]
    fn conditions_that_are_not_booleans() {
        let bodies = [
            "{} if x then 1 else 2",
            "{ while x[1] do {} } x",
            "{ do {} until x } x",
            "{} x and true",
        ];
        snapshot!(bodies.map(stop).join("\n"));
    }

    #[test]
    fn wrong_sizes() {
        snapshot!(
            ["{} array[-x[1]](0 ...)", "{} g[x[2]](0)"]
                .map(stop)
                .join("\n")
        );
    }

    #[test]
    fn an_unassigned_variable() {
        snapshot!(stop("{ if x[1] > 1 then y ← 0 } y"));
    }

    #[test]
    fn calls_without_a_result() {
        snapshot!(["{} [half(x)]", "{} [root(x[2])]"].map(stop).join("\n"));
    }

    #[test]
    fn a_long_chain_loses_its_middle() {
        let folder = Folder::with_main("down(100);;\nprocedure down(n) {} 1 / n + down(n - 1);;");
        let message = folder.run_everywhere(&["--strict"]).ends(1, "");
        assert!(message.contains("in 91 more calls"), "{message}");
        snapshot!(message);
    }

    #[test]
    fn a_tail_call_stands_in_place_of_its_caller() {
        let folder = Folder::with_main(
            "[outer(0)];;\nprocedure outer(n) {} inner(n);;\nprocedure inner(n) {} 1 / n;;",
        );
        let message = folder.run_everywhere(&["--strict"]).ends(1, "");
        assert!(
            message.contains("in `inner`") && !message.contains("in `outer`"),
            "{message}"
        );
        snapshot!(message);
    }

    #[test]
    fn is_suggested_when_a_result_is_error() {
        snapshot!(
            Folder::with_main("1 / 0;;\n2;;")
                .run_everywhere(&[])
                .ends(1, "error\n2\n")
        );
    }
}

mod limits {
    use super::*;

    #[test]
    fn memory() {
        let folder = Folder::with_main(
            "1;; hoard(nil);;\n\
             procedure hoard(x) { for i = 1 to 10 ^ 12 do { x ← cons(x, x) } } x;;",
        );
        snapshot!(
            folder
                .run_everywhere(&["--max-memory", "16M"])
                .ends(3, "1\n")
        );
    }

    #[test]
    fn stack() {
        let folder = Folder::with_main("1;; down(0);;\nprocedure down(n) {} 1 + down(n + 1);;");
        snapshot!(folder.run_everywhere(&["--max-stack", "4M"]).ends(3, "1\n"));
    }

    #[test]
    fn stack_through_both_engines() {
        let folder = Folder::with_main(
            "ping(0);; procedure ping(n) {} 1 + pong(n + 1);; \
             rewrite pong { pong(n) → 1 + ping(n + 1) };;",
        );
        for engine in [INTERPRETED, NATIVE, MIXED, &[]] {
            let message = folder
                .run(&[engine, &["--max-stack", "4M"]].concat())
                .ends(3, "");
            assert!(
                message.contains("out of stack: the calls need more than 4M"),
                "{message}"
            );
        }
    }

    #[test]
    fn time_in_a_loop_that_calls_nothing() {
        let folder =
            Folder::with_main("spin(0);; procedure spin(n) { while n < 2 do { n ← 1 - n } } n;;");
        snapshot!(folder.run_everywhere(&["--timeout", "0.2"]).ends(3, ""));
    }

    #[test]
    fn time_in_tail_calls() {
        let folder = Folder::with_main(
            "ping(0);; procedure ping(n) {} pong(n);; rewrite pong { pong(n) → ping(n) };;",
        );
        assert!(
            folder
                .run_everywhere(&["--timeout", "0.2"])
                .ends(3, "")
                .contains("out of time")
        );
    }

    #[test]
    fn time_in_one_multiplication() {
        let folder = Folder::with_main(
            "square(bit.shl(1, 800_000_000) / 7) mod 10;; procedure square(x) {} x * (x + 2);;",
        );
        let message = folder
            .run_everywhere(&["--timeout", "0.5", "--max-memory", "2G"])
            .ends(3, "");
        assert!(message.contains("out of time"), "{message}");
    }

    #[test]
    fn short_lived_nodes_need_little_memory() {
        let folder = Folder::with_main(
            "churn(100_000_000);;
            procedure churn(n) { x ← array[8](nil ...); \
              for i = 1 to n do { x[i mod 8 + 1] ← cell(i, n) } } x[1];;",
        );
        let stats = folder
            .run(&["--max-memory", "16M", "--stats"])
            .ends(0, "cell(100000000, 100000000)\n");
        // Gigabytes have gone through a heap of 16 MB.
        let allocated = row(&stats, "allocated").split(',').next().unwrap();
        assert!(allocated.ends_with('G'), "{stats}");
    }

    #[test]
    fn bad_values_are_refused() {
        let flags = [
            ["--max-memory", "lots"],
            ["--max-stack", "0"],
            ["--timeout", "0"],
            ["--cache", "all depth"],
        ];
        snapshot!(
            flags
                .map(|flags| Folder::with_main("1").run(&flags).ends(2, ""))
                .join("\n")
        );
    }
}

mod output {
    use super::*;

    #[test]
    fn a_closed_pipe_ends_the_run_quietly() {
        let folder = Folder::with_main(
            "chatter(0);; procedure chatter(n) { while true do { print(n) } } n;;",
        );
        for engine in [INTERPRETED, NATIVE] {
            let mut child = folder
                .command(&["run", "main.itgl"])
                .args(engine)
                .spawn()
                .unwrap();
            let mut start = [0; 4];
            child.stdout.take().unwrap().read_exact(&mut start).unwrap();
            assert_eq!(&start, b"0\n0\n");
            assert_eq!(Ran::from(child.wait_with_output().unwrap()).ends(0, ""), "");
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_failed_write_is_reported() {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = Folder::with_main("1")
            .command(&["run", "main.itgl"])
            .stdout(full)
            .output()
            .unwrap();
        snapshot!(Ran::from(output).ends(2, ""));
    }

    #[test]
    fn shared_labels_the_nodes_that_are_one() {
        let folder =
            Folder::with_main("f(1);; procedure f(n) { x ← g(n) } (x, x, g(n), h(a), h(a));;");
        folder
            .run_everywhere(&[])
            .ends(0, "(g(1), g(1), g(1), h(a), h(a))\n");
        let shared =
            |flags: &[&str]| folder.run_everywhere(&[&["--output", "shared"], flags].concat());
        shared(&[]).ends(0, "(X1, X1, g(1), h(a), h(a)) where X1 = g(1)\n");
        shared(&["--cache", "all"]).ends(0, "(X1, X1, X1, X2, X2) where X1 = g(1), X2 = h(a)\n");
    }
}

mod inputs {
    use super::*;

    #[test]
    fn come_from_arguments_files_and_standard_input() {
        let folder = Folder::with_main("(x, y, z, w)").with("y.term", "X1 where X1 = g(X1)\n");
        let arguments = [
            "run",
            "main.itgl",
            "--input",
            "x=f(1)",
            "--input",
            "y=@y.term",
            "--input",
            "z=@-",
        ];
        folder
            .piped(&arguments, "[a]")
            .ends(0, "(f(1), X1, [a], undefined) where X1 = g(X1)\n");
    }

    #[test]
    fn bad_forms() {
        let folder = Folder::with_main("x");
        let inputs = ["x", "x=", "x=f(1", "x=1 + 2", "x=@absent.term"];
        let twice = folder
            .run(&["--input", "x=1", "--input", "x=2"])
            .ends(2, "");
        snapshot!(
            inputs
                .map(|input| folder.run(&["--input", input]).ends(2, ""))
                .join("\n")
                + "\n"
                + &twice
        );
    }

    #[test]
    fn names_that_no_entry_term_takes() {
        let folder = Folder::with_main("{ k ← 1; (k, ?count) }");
        let refusal = |input| {
            folder
                .run(&["--input", "count=1", "--input", input])
                .ends(2, "")
        };
        snapshot!(["k=1", "cuont=1", "other=1"].map(refusal).join("\n"));
    }

    #[test]
    fn a_bad_data_file_is_refused_with_the_place() {
        let folder = Folder::with_main("x").with("x.term", "[1,\n 2,\n 3 4]\n");
        let message = folder.run(&["--input", "x=@x.term"]).ends(2, "");
        assert!(message.contains("x.term:3:4"), "{message}");
        snapshot!(message);
    }
}

mod files {
    use super::*;

    #[test]
    fn that_cannot_be_read() {
        let folder = Folder::with_main("1").with("binary.itgl", b"f(\xff\0)");
        let messages = ["absent.itgl", ".", "binary.itgl"].map(|file| {
            assert_eq!(folder.itgl(&["run", file]), folder.itgl(&["check", file]));
            folder.itgl(&["run", file]).ends(2, "")
        });
        snapshot!(messages.join("\n"));
    }

    #[test]
    fn a_dash_is_standard_input() {
        let folder = Folder::with_main("procedure twice(x) {} 2 * x");
        folder
            .piped(&["run", "-"], "import \"main.itgl\";; twice(21)")
            .ends(0, "42\n");
        snapshot!(folder.piped(&["run", "-"], "twice(").ends(2, ""));
    }

    #[test]
    fn check_runs_nothing() {
        assert_eq!(
            Folder::with_main("print(1 / 0)")
                .itgl(&["check", "main.itgl"])
                .ends(0, ""),
            ""
        );
    }

    #[test]
    fn check_fails_for_errors_and_not_for_warnings() {
        let check = |program, status| {
            Folder::with_main(program)
                .itgl(&["check", "main.itgl"])
                .ends(status, "")
        };
        snapshot!(check("procedure f(x) {} y", 0) + &check("g(1);;\ng(1, 2);;", 2));
    }
}

mod engines {
    use super::*;

    /// The procedures that `--stats` lists as native, and those that it lists as interpreted.
    fn engines(program: &str, flags: &[&str], result: &str) -> [String; 2] {
        let stats = Folder::with_main(program)
            .run(&[flags, &["--stats"]].concat())
            .ends(0, result);
        ["native", "interpreted"].map(|name| row(&stats, name).into())
    }

    const SUM: &str = "(twice(n), sum(n));; procedure twice(n) {} 2 * n;;
        rewrite sum { sum(0) → 0, sum(n) → n + sum(n - 1) };;";

    #[test]
    fn follow_the_choice_of_who_runs_rewrites() {
        let with =
            |flags: &[&str]| engines(SUM, &[flags, &["--input", "n=3"]].concat(), "(6, 6)\n");
        assert_eq!(
            with(&["--rewrites", "auto"]),
            ["twice", "(entry terms), sum"]
        );
        assert_eq!(with(MIXED), ["twice", "(entry terms), sum"]);
        assert_eq!(with(NATIVE), ["sum, twice", "(entry terms)"]);
        assert_eq!(with(INTERPRETED), ["none", "(entry terms), sum, twice"]);
    }

    #[test]
    fn a_hot_rewrite_procedure_is_promoted() {
        let with = |flags: &[&str]| {
            engines(
                SUM,
                &[flags, &["--input", "n=10000"]].concat(),
                "(20000, 50005000)\n",
            )
        };
        assert_eq!(with(&[]), ["sum, twice", "(entry terms), sum"]);
        assert_eq!(with(MIXED), ["twice", "(entry terms), sum"]);
    }

    /// Which of the phases are compiled ahead depends on the machine, and the result must not. Half
    /// call the next, which so has code before it is asked for, and each fails a guard.
    #[test]
    fn the_phases_of_a_large_program_give_one_result() {
        const PHASES: u128 = 16;
        const N: u128 = 200_000;
        let mut calls = Vec::new();
        let mut results = Vec::new();
        let mut program = String::new();
        for k in 0..PHASES {
            let next = k | 1;
            let padding = "if n = 0 - s - 1 then s ← s * n + 1; ".repeat(20);
            program += &format!(
                "procedure p{k}(n) {{ s ← 0; {padding} if n > 9 then s ← p{next}(2);
                   for i = 1 to n do {{ s ← s + i * 1000000000 }} }} s + {k};;\n"
            );
            calls.push(format!("p{k}(n)"));
            results.push(((3 + N * (N + 1) / 2) * 1_000_000_000 + next + k).to_string());
        }
        program += &format!("[{}];;\n", calls.join(", "));
        let result = format!("[{}]\n", results.join(", "));
        let [native, _] = engines(&program, &["--input", &format!("n={N}")], &result);
        assert_ne!(native, "none");
    }

    #[test]
    fn a_loop_in_an_entry_term_is_native() {
        let program = "{ s ← 0; for i = 1 to 100 do { s ← s + i }; s }";
        assert_eq!(engines(program, &[], "5050\n"), ["(entry terms)", "none"]);
    }
}

mod slow_paths {
    use super::*;

    /// One of the two lists of `--stats`, without its total.
    fn list(program: &str, flags: &[&str], name: &str) -> Vec<String> {
        let stats = Folder::with_main(program)
            .run(&[flags, &["--input", "n=5", "--stats"]].concat())
            .messages;
        let mut lines = stats.lines();
        assert!(lines.any(|line| line.starts_with(name)), "{stats}");
        let places = lines.take_while(|line| line.starts_with(' '));
        places.map(|line| line.trim().into()).collect()
    }

    fn guards(program: &str) -> Vec<String> {
        list(program, &[], "failed guards")
    }

    #[test]
    fn a_guard_says_what_it_expected() {
        for (body, expected) in [
            ("x * 2000000000000000000", "an integer that fits a word"),
            ("x / (3 - x)", "a positive divisor"),
            ("[1, 2, 3][x]", "an index in bounds"),
        ] {
            assert_eq!(
                guards(&format!("f(n);; procedure f(x) {{}}\n{body}")),
                [format!(
                    "1  main.itgl:2:1: expected {expected}, in `{body}`"
                )]
            );
        }
    }

    #[test]
    fn a_call_that_no_rule_fits_counts_at_the_rules() {
        let program = "rewrite add { add(pair(x, y)) → x + y };;
            procedure f(L) { s ← 0; for i = 1 to arity(L) do { s ← add(L[i]) + 2 * s } } s;;
            f([pair(1, n), nil])";
        assert_eq!(
            guards(program),
            ["1  main.itgl:1:9: expected a rule that fits, or a boolean condition, in `add`"]
        );
    }

    #[test]
    fn a_guard_before_a_loop_has_the_place_of_its_operation() {
        let program = "procedure sum(A, n) { s ← 0; for i = 1 to n do { s ← s +\nA[i] } } s;;
            sum([1, 2, 3], n)";
        assert_eq!(
            guards(program),
            ["1  main.itgl:2:1: expected an index in bounds, in `A[i]`"]
        );
    }

    #[test]
    fn the_end_of_a_loop_is_no_failure() {
        let program = "procedure f(x) { y ←\nx / (3 - x);
            for i = 1 to 100 do { for j = 1 to 100 do { y ← (y + i * j) mod 1009 } } } y;; f(n)";
        assert_eq!(
            guards(program),
            ["1  main.itgl:2:1: expected a positive divisor, in `x / (3 - x)`"]
        );
    }

    /// `join` is cloned, as it sees floats and integers, and may be inlined into both callers.
    const COPIED: &str = r#"procedure join(B, s) { B[1] ← B[1] + B[1] }
string.concat(s, "abcdefghij");;
        procedure f(n) { B ← box(1); s ← ""; for i = 1 to n do { s ← join(B, s) } } (s, B);;
        procedure g(n) { B ← box(0.5); s ← ""; for i = 0 to n do { s ← join(B, s) } } (s, B);;
        f(n);; g(n)"#;

    #[test]
    fn the_copies_of_an_operation_are_summed() {
        for flags in [&[][..], &["--profile"], &["--strict"]] {
            assert_eq!(
                list(COPIED, flags, "runtime calls")[0],
                r#"11  main.itgl:2:1: `string.concat`, in `string.concat(s, "abcdefghij")`"#,
                "{flags:?}"
            );
        }
    }

    #[test]
    fn a_cloned_procedure_is_named_once() {
        let folder = Folder::with_main(
            "procedure spin(B, n) { for i = 1 to n do { B[1] ← B[2] - B[1] } } B[1];;
             procedure main() { while true do { print(spin([1, 2], 100000));
                                                print(spin([0.5, 1.5], 100000)) } };; main()",
        );
        let report = folder
            .run(&["--profile", "--stats", "--timeout", "1"])
            .messages;
        assert_eq!(row(&report, "native"), "main, spin");
        let is_of_spin = |line: &&str| line.contains('%') && line.contains("spin");
        assert_eq!(report.lines().filter(is_of_spin).count(), 1, "{report}");
    }

    #[test]
    fn filling_the_nursery_is_no_call() {
        let program = "procedure f(n) { L ← nil; for i = 1 to 200000 * n do { L ← cons(i, L) } }
            L[2][1];; f(n)";
        assert_eq!(list(program, &[], "runtime calls"), [""; 0]);
    }
}

#[test]
fn a_picture_has_the_sharing_and_keeps_text_as_text() {
    let folder = Folder::with_main(
        r#"{ x <- [1.5, "<b>\\N&\"", `]]>`]; y <- f(x, x, 0); y[3] <- y; y };; nil"#,
    );
    snapshot!(folder.run_everywhere(&["--output", "dot"]).results);
}

#[test]
fn a_profile_names_the_procedure_that_takes_the_time() {
    let folder = Folder::with_main(
        "procedure idle(n) { n };; \
         procedure busy(n) { i <- 0; while true do { i <- (i * 3 + n) mod 1000003 } };;
         procedure outer(n) { print(idle(n)); busy(n); 0 };; outer(1) + 1",
    );
    for (flags, engine) in [(NATIVE, "native"), (INTERPRETED, "interpreted")] {
        let report = folder
            .run(&[flags, &["--profile", "--timeout", "1", "--strict"]].concat())
            .messages;
        let row = report
            .lines()
            .find(|line| line.contains("%") && line.contains("main.itgl"))
            .unwrap();
        assert_eq!(
            row.split_whitespace().skip(2).collect::<Vec<_>>(),
            ["busy", engine, "main.itgl:1:37"],
            "{report}"
        );
    }
}

#[test]
fn shells_get_completions() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::with_main("").itgl(&["completions", shell]).results;
        assert!(
            script.contains("translate") && script.contains("max-memory"),
            "{shell}"
        );
    }
}
