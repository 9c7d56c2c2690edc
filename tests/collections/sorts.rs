//! `array.sort` and `array.sort_by`, on arrays and on lists.

use fastrand::Rng;

use crate::array;
use crate::folder::Folder;

/// Pairs of a key and a position: of every small length and some large, in several orders.
fn samples() -> Vec<Vec<(usize, usize)>> {
    let mut rng = Rng::with_seed(1);
    let mut samples = Vec::new();
    for length in (0..36).chain([63, 64, 65, 257]) {
        let random = (0..length).map(|i| (rng.usize(..=length / 3), i));
        samples.push(random.collect());
        samples.push((0..length).map(|i| (i / 2, i)).collect());
        samples.push((0..length).map(|i| ((length - i) / 2, i)).collect());
    }
    samples
}

fn text(sample: &[(usize, usize)]) -> String {
    array(sample.iter().map(|pair| format!("{pair:?}")))
}

/// Runs `statements` with each sample in `A`, first as an array and then as a list. They must print
/// the line that `expected` gives.
fn each_sample(statements: &str, expected: impl Fn(Vec<(usize, usize)>) -> String) {
    let folder = Folder::with_main(&format!(
        "do {{ for S in string.term(io.read()) do {{ for A in [copy(S), list.of(S)] do {{ {statements} }} }} }}"
    ));
    let input = array(samples().iter().map(|sample| text(sample)));
    for flags in [["--interp", "-O0"], ["--rewrites", "native"]] {
        let ran = folder.piped(&[&["run", "main.itgl"], &flags[..]].concat(), &input);
        assert_eq!(ran.status, 0, "{}", ran.messages);
        let mut lines = ran.results.lines();
        for sample in samples() {
            let expected = expected(sample);
            assert_eq!([lines.next(), lines.next()], [Some(&*expected); 2]);
        }
    }
}

#[test]
fn equal_elements_keep_their_order() {
    each_sample(
        "array.sort_by(A, procedure(x, y) { x[1] > y[1] }); print(array.of(A))",
        |mut sample| {
            sample.sort_by_key(|&(key, _)| std::cmp::Reverse(key));
            text(&sample)
        },
    );
}

#[test]
fn an_inconsistent_comparison_loses_no_element() {
    each_sample(
        "array.sort_by(A, procedure(_, _) { random.int(0, 1) = 0 }); \
         array.sort_by(A, procedure(_, _) { true }); \
         print(array.of(array.sort(A)))",
        |mut sample| {
            sample.sort_unstable();
            text(&sample)
        },
    );
}

#[test]
fn a_comparison_that_fails_changes_nothing() {
    // Any sort of two or more must compare the last element with something.
    each_sample(
        "n <- arity(A) - 1; \
         r <- array.sort_by(A, procedure(x, y) { if x[2] = n or y[2] = n then none else x[1] < y[1] }); \
         print((r = error, array.of(A)))",
        |sample| format!("({}, {})", sample.len() > 1, text(&sample)),
    );
}

#[test]
fn comparisons_are_few() {
    each_sample(
        "count <- [0]; \
         array.sort_by(A, procedure(x, y) { count[1] <- count[1] + 1; x[1] < y[1] }); \
         print(count[1] <= 2 * arity(A) * bit.length(arity(A)))",
        |_| "true".into(),
    );
}

/// Enough elements for a sort to begin by putting them in buckets.
const LONG: u64 = 70_001;

/// The key at each position `i`, as ITGL and as Rust.
type Keys = (&'static str, fn(u64) -> u64);

const LONG_KEYS: [Keys; 5] = [
    ("i * i mod 1000003", |i| i * i % 1_000_003),
    ("i * i mod 7", |i| i * i % 7),
    ("i mod 1093", |i| i % 1093),
    ("min(i, 70001 - i)", |i| i.min(LONG - i)),
    ("1 / i", |i| 1 / i),
];

#[test]
fn long_sorts_are_stable_and_lose_nothing() {
    let mut program = format!(
        "procedure check(key) {{ K <- array[{LONG}](0 ...); A <- copy(K);
           for i = 1 to {LONG} do {{ K[i] <- ?key(i); A[i] <- i }};
           B <- array.sort_by(copy(A), procedure(_, _) {{ random.int(0, 1) = 0 }});
           print(array.sort(B) = A);
           array.sort_by(A, procedure(i, j) {{ K[i] < K[j] }}) }};;"
    );
    let mut expected = String::new();
    for (text, key) in LONG_KEYS {
        program += &format!("check(procedure(i) {{ {text} }});;");
        let mut positions: Vec<u64> = (1..=LONG).collect();
        positions.sort_by_key(|&i| key(i));
        expected += &format!("true\n{}\n", array(positions));
    }
    let ran = Folder::with_main(&program).itgl(&["run", "main.itgl"]);
    // A failure would print megabytes if it showed both.
    assert!(ran.results == expected, "{}", ran.messages);
}
