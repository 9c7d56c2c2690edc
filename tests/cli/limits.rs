//! The limits on memory, stack and time.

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
