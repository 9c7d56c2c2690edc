//! `extern` functions in a library of the user's own.

use crate::ROOT;
use crate::folder::Folder;

const LIBRARY: &str = r#"
#include "itgl.h"
bool flip(bool truth) { return !truth; }
const char *name(int64_t n) { return n == 1 ? "one" : n == 2 ? "\xff" : NULL; }
double mixed(int64_t a, double b, int64_t c, double d, int64_t e, int64_t f, int64_t g, int64_t h) {
    return a + 10 * b + 100 * c + 1000 * d + 1e4 * e + 1e5 * f + 1e6 * g + 1e7 * h;
}
itgl_term swap(itgl_term pair) {
    itgl_context *c = itgl_current();
    itgl_term first, second;
    if (itgl_child(c, pair, 1, &first) || itgl_child(c, pair, 2, &second)) return 0;
    return itgl_replace(c, pair, 1, second) || itgl_replace(c, pair, 2, first) ? 0 : pair;
}
"#;

const PROGRAM: &str = r#"
(flip(true), flip(1), name(1), name(2), name(3), mixed(1, 2, 3, 4.0, 5, 6, 7, 8));; go(100000);;
procedure go(n) { x ← f(s(s(z)), [1.5]); for i = 1 to n do { y ← swap(x) } } (x, y, swap(a), swap(f(1, 2))[1] + 1);;
constructor z;;
compiled flip(x) → y extern "flip"(bool) → bool;;
compiled name(n) → y extern "name"(int) → string;;
compiled mixed(x1, x2, x3, x4, x5, x6, x7, x8) → y extern "mixed"(int, float, int, float, int, int, int, int) → float;;
compiled swap(x) → y extern "swap"(term) → term;;
"#;

const EXPECTED: &str = "(false, error, \"one\", error, error, 87654321.0)\n\
    (f(s(s(z)), [1.5]), f([1.5], s(s(z))), error, 3)\n";

#[test]
fn every_engine_calls_a_linked_library() {
    let folder = Folder::of(&[("own.c", LIBRARY), ("p.itgl", PROGRAM)]);
    folder
        .run(&format!(
            "cc -shared -fPIC -I'{ROOT}/runtime/include' own.c -o libown.so"
        ))
        .ok();
    folder
        .run(&format!("cc -c -I'{ROOT}/runtime/include' own.c"))
        .ok();
    for flags in ["--jit", "--interp", "-O0", "--collect-always"] {
        assert_eq!(
            folder
                .run(&format!("itgl run p.itgl --link libown.so {flags}"))
                .ok(),
            EXPECTED
        );
    }
    assert_eq!(
        folder
            .run("LD_LIBRARY_PATH=. itgl run p.itgl --link own")
            .ok(),
        EXPECTED
    );
    for library in ["libown.so", "own.o"] {
        folder
            .run(&format!("itgl build p.itgl --link {library} -o p"))
            .ok();
        assert_eq!(folder.run("./p").ok(), EXPECTED);
    }
}

#[test]
fn what_is_missing_is_refused_before_running() {
    let folder = Folder::of(&[(
        "p.itgl",
        "print(1);;\ncompiled f(x) → y extern \"no_such_function\"(int) → int;;",
    )]);
    for (command, message) in [
        ("run p.itgl", "p.itgl:2:19"),
        ("run p.itgl --interp", "`no_such_function` was not found"),
        ("build p.itgl -o p", "p.itgl:2:19"),
        (
            "run p.itgl --link no_such_library",
            "cannot load the library no_such_library",
        ),
        ("run p.itgl --link own.a", "not a shared library"),
    ] {
        let ran = folder.run(&format!("itgl {command}"));
        assert_eq!(ran.results, "");
        ran.fails(2, message);
    }
    assert_eq!(folder.names(), ["p.itgl"]);
}

/// The results are declared wide, so that the upper bits of the register are sure to hold
/// something.
const NARROW_LIBRARY: &str = "#include <stdint.h>
uint64_t dirty(int64_t x) { return 0xabcdef1200000000 | (uint32_t)x; }
int64_t from_signed(int32_t x) { return x; }
int64_t from_unsigned(uint32_t x) { return x; }
";

const NARROW_PROGRAM: &str = r#"
compiled signed(x) → y extern "dirty"(int) → int32;;
compiled unsigned(x) → y extern "dirty"(int) → uint32;;
compiled truth(x) → y extern "dirty"(int) → bool;;
compiled takes(x) → y extern "from_signed"(int32) → int;;
compiled takes_unsigned(x) → y extern "from_unsigned"(uint32) → int;;
procedure total(n) { s ← 0; for i = 1 to n do { s ← s + signed(-i) + takes(i) + unsigned(i) } } s;;
(signed(1), signed(-1), signed(2 ^ 31), unsigned(1), unsigned(-1), truth(256), truth(257), total(1000));;
(takes(-(2 ^ 31)), takes(2 ^ 31 - 1), takes(2 ^ 31), takes(-(2 ^ 31) - 1), takes(2 ^ 64), takes(1.0));;
(takes_unsigned(0), takes_unsigned(2 ^ 32 - 1), takes_unsigned(2 ^ 32), takes_unsigned(-1));;
"#;

const NARROW_EXPECTED: &str = "(1, -1, -2147483648, 1, 4294967295, false, true, 500500)
(-2147483648, 2147483647, error, error, error, error)
(0, 4294967295, error, error)
";

#[test]
fn narrow_types_use_only_their_own_bits() {
    let folder = Folder::of(&[("own.c", NARROW_LIBRARY), ("p.itgl", NARROW_PROGRAM)]);
    folder.run("cc -O2 -shared -fPIC own.c -o libown.so").ok();
    folder.run("itgl fmt p.itgl").ok();
    folder
        .run("itgl translate p.itgl --to itgl -o again.itgl")
        .ok();
    for run in [
        "p.itgl --jit",
        "p.itgl --interp",
        "p.itgl -O0",
        "again.itgl",
    ] {
        assert_eq!(
            folder.run(&format!("itgl run {run} --link libown.so")).ok(),
            NARROW_EXPECTED
        );
    }
    folder
        .run("itgl build p.itgl --link libown.so -o built")
        .ok();
    folder.run("itgl translate p.itgl --to c -o p.c").ok();
    folder
        .run("cc -O2 -Wall -Wextra -Werror p.c own.c -lm -o translated")
        .ok();
    for executable in ["./built", "./translated"] {
        assert_eq!(folder.run(executable).ok(), NARROW_EXPECTED);
    }
    for target in ["python", "js"] {
        folder
            .run(&format!("itgl translate p.itgl --to {target}"))
            .fails(2, "only C can call");
    }
}
