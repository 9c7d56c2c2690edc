//! Large programs give the right answers, in code whose size is in proportion to theirs.

#[path = "support/folder.rs"]
mod folder;
#[path = "../benches/large/shapes.rs"]
pub mod shapes;

use folder::Folder;
use shapes::SHAPES;

/// The size of each shape: more variables than there are registers, yet quick in a debug build.
const SIZE: usize = 110;

#[test]
fn every_engine_agrees() {
    for shape in &SHAPES {
        let folder = Folder::new().with("a.itgl", (shape.source)(SIZE));
        let expected = folder.prints("itgl run a.itgl --input x=5 --interp -O0");
        for command in [
            "itgl run a.itgl --input x=5",
            "itgl run a.itgl --input x=5 --lazy",
            "itgl run a.itgl --input x=5 --rewrites native --strict",
            "itgl build a.itgl -o a && ./a --input x=5",
        ] {
            assert_eq!(
                folder.prints(command),
                expected,
                "{}: {command}",
                shape.name
            );
        }
    }
}

#[test]
fn code_grows_in_proportion() {
    for shape in &SHAPES {
        let [smaller, larger] = [SIZE, 4 * SIZE].map(|size| {
            let folder = Folder::new().with("a.itgl", (shape.source)(size));
            folder.prints("itgl build a.itgl --emit clif").len()
        });
        // Linear growth makes the listing 4 times as long, and quadratic growth 16 times.
        assert!(
            larger < 6 * smaller,
            "{}: {smaller} bytes of listing became {larger}",
            shape.name
        );
    }
}

/// A procedure that makes a program large, and is called once.
fn ballast() -> String {
    format!(
        "procedure ballast(x) {{ {} }} x;;",
        ["x ← x + 1"; 3000].join("; ")
    )
}

#[test]
fn a_tail_call_from_a_loop_takes_no_stack() {
    let program = "procedure down(n) { while n > 0 do { return down(n - 1) }; done };;
                   down(ballast(1000000));;";
    let folder = Folder::new().with("a.itgl", ballast() + program);
    assert_eq!(folder.prints("itgl run a.itgl --max-stack 4M"), "done\n");
}

#[test]
fn a_loop_that_never_ends_is_compiled_and_stopped() {
    let folder = Folder::new().with(
        "a.itgl",
        ballast() + "{ x ← ballast(0); while x > 0 do { x ← x mod 7 + 1 }; x }",
    );
    folder.stops(3, "itgl run a.itgl --timeout 0.5", "out of time");
}

#[test]
fn only_what_is_hot_is_compiled() {
    let program =
        "procedure sum(n) { s ← 0; for i = 1 to n do { s ← s + i } } s;; sum(ballast(0));;";
    let folder = Folder::new().with("a.itgl", ballast() + program);
    let report = folder.prints("itgl run a.itgl --lazy --stats 2>&1");
    assert!(
        report.starts_with("4501500\n") && report.contains("\nnative          sum\n"),
        "{report}"
    );
}
