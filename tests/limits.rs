//! Large sources, data and results are handled, and those beyond a limit are refused cleanly.

#[path = "support/folder.rs"]
mod folder;

use folder::Folder;

/// `f(t, n)` has n new nodes, but 2ⁿ leaves when it is written as a tree. `ring` makes a cycle.
const DOUBLING: &str = "procedure f(t, n) { for i = 1 to n do { t <- g(t, t) } } t;;
    procedure ring(t) { r <- h(t, a); r[2] <- r } r;;";

#[test]
fn a_million_cells() {
    let list = format!(
        "{}nil{}",
        "cons(1, ".repeat(1_000_000),
        ")".repeat(1_000_000)
    );
    let array = format!("arity([{}]);; arity(?x)", ["1"; 1_000_000].join(","));
    let folder = Folder::new().with("a.itgl", array).with("x", list);
    assert_eq!(
        folder.prints("itgl run a.itgl --input x=@x"),
        "1000000\n2\n"
    );
}

#[test]
fn a_million_cells_in_source() {
    let cells: String = (0..1_000_000)
        .map(|n| {
            if n % 500_000 == 0 {
                format!("cons(print({n}), ")
            } else {
                format!("cons({n}, ")
            }
        })
        .collect();
    let source = format!(
        "{{ x <- {cells}nil{}; n <- 0; \
         while arity(x) = 2 and x[1] = n do {{ x <- x[2]; n <- n + 1 }}; (n, x) }}",
        ")".repeat(1_000_000)
    );
    let folder = Folder::new().with("a.itgl", source);
    assert_eq!(
        folder.prints("itgl run a.itgl"),
        "0\n500000\n(1000000, nil)\n"
    );
    folder.stops(2, "itgl fmt a.itgl", "too long to lay out");
}

#[test]
fn deep_nesting_in_little_address_space_is_a_limit() {
    let folder = Folder::new().with("a.itgl", "[".repeat(99_000) + &"]".repeat(99_000));
    folder.stops(3, "ulimit -v 100000; itgl run a.itgl", "out of memory");
}

#[test]
fn past_a_limit_is_a_refusal_in_little_memory() {
    let parameters: Vec<_> = (0..1001).map(|n| format!("x{n}")).collect();
    for (text, cause) in [
        (
            "(".repeat(200_000) + "1" + &")".repeat(200_000),
            "nested more than 100000 levels",
        ),
        (
            format!("procedure f({}) {{}} 1", parameters.join(", ")),
            "the most is 1000",
        ),
        ("constructor f/2147483648".into(), "from 0 to 2147483647"),
    ] {
        Folder::new()
            .with("a.itgl", text)
            .stops(2, "ulimit -v 2000000; itgl run a.itgl", cause);
    }
    let folder = Folder::new();
    std::fs::File::create(folder.path("a.itgl"))
        .unwrap()
        .set_len((1 << 30) + 1)
        .unwrap();
    for command in ["run", "check", "build", "fmt", "trace", "repl"] {
        folder.stops(
            2,
            &format!("ulimit -v 500000; itgl {command} a.itgl"),
            "larger than 1 GB",
        );
    }
}

#[test]
fn the_default_limits_fit_the_address_space() {
    let folder = Folder::new().with(
        "a.itgl",
        "procedure grow(t) { while true do { t <- s(t, t) } } t;; 1 + 2",
    );
    assert_eq!(folder.prints("ulimit -v 500000; itgl run a.itgl"), "3\n");
    folder.stops(
        3,
        "ulimit -v 500000; itgl run a.itgl -e 'grow(a)'",
        "the heap needs more",
    );
    folder.stops(3, "ulimit -v 500000; itgl run /dev/zero", "out of memory");
}

#[test]
fn an_exponential_tree_is_not_printed() {
    let folder = Folder::new().with("a.itgl", DOUBLING);
    for rest in [
        "'f(a, 100)'",
        "'f(a, 32)' --output json",
        "'ring(f(a, 100))'",
        "'f(ring(a), 100)'",
        "'print(f(a, 100))'",
    ] {
        folder.stops(
            3,
            &format!("itgl run a.itgl -e {rest}"),
            "`--output shared`",
        );
    }
    assert!(
        folder
            .prints("itgl run a.itgl -e 'f(a, 100)' --output shared")
            .ends_with("X99 = g(a, a)\n")
    );
}

#[test]
fn a_large_tree_is_printed() {
    let folder = Folder::new().with("a.itgl", DOUBLING);
    assert_eq!(
        folder
            .prints("itgl run a.itgl -e 'f(a, 18)'")
            .matches('a')
            .count(),
        1 << 18
    );
    // The ring is written once, however often it is mentioned.
    assert_eq!(
        folder
            .prints("itgl run a.itgl -e 'f(ring(f(a, 17)), 17)'")
            .matches('a')
            .count(),
        1 << 17
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk() {
    let folder = Folder::new().with("a.itgl", "1 + 2");
    for command in [
        "run a.itgl",
        "trace a.itgl",
        "translate --to c a.itgl",
        "fmt - < a.itgl",
    ] {
        folder.stops(
            2,
            &format!("itgl {command} > /dev/full"),
            "no space left on device",
        );
    }
}

#[test]
fn too_many_symbols_in_data_are_refused_before_they_are_built() {
    const LETTERS: &[u8; 32] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdeg";
    // An array of 2²⁴ different names, each of which spells its number in five digits of base 32.
    let mut data = b"[".to_vec();
    for number in 0..1 << 24 {
        data.extend((0..5).map(|place| LETTERS[(number >> (5 * place)) & 31]));
        data.push(b',');
    }
    data.push(b']');
    let folder = Folder::new().with("a.itgl", "arity(x)").with("x", data);
    // Building all the symbols would take more than twice this much memory.
    let line = "ulimit -d 1200000; itgl run a.itgl --input x=@x";
    folder.stops(2, line, "there are more than 16777216 symbols");
}
