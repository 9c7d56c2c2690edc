//! What `itgl translate` makes in C, Python and JavaScript, as a host and as a reader meets it.
//! `tests/cases.rs` runs translations as programs.

#[path = "support/folder.rs"]
mod folder;
#[path = "support/targets.rs"]
mod targets;

use std::process::Command;

use folder::{Folder, Ran};

const TARGETS: [&str; 3] = ["c", "python", "js"];

impl Folder {
    /// A folder with a program in `sort.itgl`. That name gives its C functions the prefix `sort_`.
    fn with_source(source: &str) -> Folder {
        Folder::new().with("sort.itgl", source)
    }

    /// Writes the translation as `program.*`, and gives its text.
    fn translate(&self, target: &str, flags: &[&str]) -> String {
        let name = targets::file_name(target);
        let arguments = ["translate", "sort.itgl", "--to", target, "-o", &name];
        let made = self.itgl(&[&arguments[..], flags].concat());
        assert_eq!(made.status, 0, "{}", made.messages);
        self.text(&name)
    }

    /// Runs a file of C, Python or JavaScript.
    fn run(&self, name: &str, arguments: &[&str]) -> Ran {
        let mut command = targets::prepare(&self.path(name)).unwrap_or_else(|why| panic!("{why}"));
        Ran::of(command.args(arguments))
    }

    /// What a host program prints.
    fn host(&self, name: &str, code: &str) -> String {
        self.write(name, code);
        let ran = self.run(name, &[]);
        assert_eq!(ran.status, 0, "{}", ran.messages);
        ran.results
    }

    /// Compiles `program.c` with these further arguments, and gives what it prints.
    fn compile_and_run(&self, arguments: &[&str]) -> String {
        let mut cc = Command::new("cc");
        cc.current_dir(self.root())
            .args(["-Wall", "-Wextra", "-Werror"])
            .args(arguments)
            .args(["program.c", "-lm"]);
        let compiled = Ran::of(&mut cc);
        assert_eq!(compiled.status, 0, "{}", compiled.messages);
        Ran::of(&mut Command::new(self.path("a.out"))).results
    }

    /// What the C translation prints when it is compiled with these flags.
    fn optimised(&self, flags: &[&str]) -> String {
        self.translate("c", &[]);
        self.compile_and_run(flags)
    }

    /// Runs the unoptimised interpreter, which is the reference for every translation.
    fn interpret(&self, arguments: &[&str]) -> Ran {
        let ran = self.itgl(&[&["run", "sort.itgl", "--interp", "-O0"], arguments].concat());
        assert!(!ran.results.is_empty(), "{}", ran.messages);
        ran
    }

    fn interpreted(&self) -> String {
        self.interpret(&[]).results
    }

    /// Requires that each translation has the interpreter's results and exit status.
    fn agrees(&self, arguments: &[&str]) {
        let expected = self.interpret(arguments);
        for target in TARGETS {
            self.translate(target, &[]);
            let ran = self.run(&targets::file_name(target), arguments);
            assert_eq!(
                (ran.status, &ran.results),
                (expected.status, &expected.results),
                "{target}: {}",
                ran.messages
            );
        }
    }
}

const LIBRARY: &str = "
procedure isort(A, n)
  { for j = 2 to n do
      { key ← A[j]; i ← j - 1; \
        while i > 0 and A[i] > key do { A[i + 1] ← A[i]; i ← i - 1 }; A[i + 1] ← key } }
  A;;
rewrite len { len(nil) → 0, len(cons(_, xs)) → 1 + len(xs) };;
procedure square(x) { x * x };;";

#[test]
fn python_takes_its_own_numbers_and_lists() {
    let folder = Folder::with_source(LIBRARY);
    folder.translate("python", &[]);
    let host = "import program as p\na = [3, 1.5, 10**30, 2]\n\
        print(p.isort(a, 4) is a, a, p.isort(['b', 'a'], 9))\n\
        print(p.len(p.cons(1, p.nil)), p.len(5) is p.ERROR, p.square(2**40), p.square(x=0.5))\n\
        try: p.square(True)\nexcept TypeError as why: print(why)";
    insta::assert_snapshot!(folder.host("host.py", host), @"
    True [1.5, 2, 3, 1000000000000000000000000000000] ['a', 'b']
    1 True 1208925819614629174706176 0.25
    square, x: True is no float or int; translate with -O0 for code that takes any term
    ");
    folder.translate("python", &["-O0", "--prefix", "my_"]);
    assert_eq!(
        folder.host(
            "host.py",
            "import program as p\nprint(p.my_square(True), p.my_square('a'))"
        ),
        "error error\n"
    );
}

#[test]
fn javascript_takes_its_own_numbers_and_arrays() {
    let folder = Folder::with_source(LIBRARY);
    folder.translate("js", &[]);
    let host = "const p = require('./program.js'), a = [3, 1.5, 10n ** 30n, 2];\n\
        console.log(p.isort(a, 4) === a, String(a), p.len(p.cons(1, p.nil)), \
        p.square(2 ** 40), p.square('a') === p.ERROR);";
    assert_eq!(
        folder.host("host.js", host),
        "true 1.5,2,3,1000000000000000000000000000000 1 1208925819614629174706176n true\n"
    );
}

#[test]
fn a_c_host_passes_its_own_numbers_and_releases_the_region() {
    let folder = Folder::with_source(&format!(
        "{LIBRARY} procedure down(n) {{ 1 + down(n + 1) }};; square(2)"
    ));
    folder.translate("c", &[]);
    let host = r#"
#define ITGL_HEADER
#include "program.c"
#include <setjmp.h>
#include <stdio.h>
static jmp_buf back;
static void stop(const char *message) { puts(message); longjmp(back, 1); }
int main(void) {
    sort_itgl_limit(0, 1 << 20, stop);
    if (!setjmp(back)) sort_down(0);
    sort_itgl_release();
    puts(sort_itgl_show(sort_isort(sort_itgl_ints((int64_t[]){3, 1, 2}, 3), 3)));
    puts(sort_itgl_show(sort_square(INT64_MAX)));
    puts(sort_itgl_show(sort_square(1.5)));
    sort_itgl_release();
}"#;
    folder.write("host.c", host);
    let flags = ["-O2", "-Wno-infinite-recursion", "-DITGL_NO_MAIN", "host.c"];
    let printed = folder.compile_and_run(&flags);
    let (message, results) = printed.split_once('\n').unwrap();
    assert!(message.contains("stack"), "{message}");
    assert_eq!(
        results,
        "[1, 2, 3]\n85070591730234615847396907784232501249\n2.25\n"
    );
}

#[test]
fn no_name_string_or_comment_breaks_out() {
    let words = "class def lambda None int main printf function this len list math \
        Math at put ERROR term errno EOF y1 index __proto__ module require sys \
        again t1 k entry_terms entryTerms len_A S_cons size_t arguments type x' π";
    let mut source = String::from(
        "# coding: rot13 */ \"\"\" ??/\n# ends in \\\n# \u{2028} exit(9) \u{85} exit(8)\n",
    );
    for word in words.split_whitespace() {
        source += &format!(
            "procedure `{word}`(A, n) {{ for i = 1 to n do {{ ?{word} ← A[i] }}; \
             cons(?{word}, `{word}!`) }};; # \\\n`{word}`([7], 1);;\n"
        );
    }
    source +=
        r#"(`a"b\`(1), `*/ ??/ '`, "\" \\ \n \u{0}7 \u{2028} ??/ ${x} {y} %s \u{1}", `exit(1)`);;"#;
    Folder::with_source(&source).agrees(&[]);
    let symbols: Vec<String> = words
        .split_whitespace()
        .map(|word| format!("`{word}`(1)"))
        .collect();
    Folder::with_source(&format!("[{}]", symbols.join(", "))).agrees(&[]);
}

#[test]
fn odd_corners_keep_their_meaning() {
    let source = "
procedure find(A, n) { for i = 1 to 3 do \
    { while true do { if n > i then return find(A, n - 1); break } }; (n, late) };;
procedure skip(c) { x ← 0; if c then x ← 1 else x ← 2; \
    (x, if c then 1 else 2, c and 1, c or true, not c) };;
procedure mixed(c) { if (if c then 1 = 1 else 5) then yes else no };;
procedure swap(A, i, j) { (A[i], A[j]) ← (A[j], A[i]); \
    (i, j) ← (j, i); (A, i, { i ← i + 1; i }, i) };;
rewrite bump { bump(f(x), y) when { y ← 1; false } → 0, bump(f(x), y) → { x ← 2; y ← y + 1; y } };;
procedure far(A, n) { for i = 1 to n do { A[i] ← A[i * 2 ^ 61 + 2] }; A };; far([1], 1);;
procedure nest(x) { ({ if false then x ← 1; y ← ({ x ← 2; 0 }); x }) };; nest(7);;
{ n2 ← 2; for i = 1 to 2 do { n2[i] ← 0 }; n2 };;
procedure low(c) { (if c then 0 else 3) < -2147483648 };; low(false);;
find([1], 5);; [skip(undefined), skip(3), skip(true), skip(false)];; \
    mixed(false);; swap([1, 2], 1, 3);; bump(f(1), 1);;
{ A ← [1, 2]; for i = -1 to 3 do { A[i] ← A[i - 1] }; (A, i) };; \
    10 ^ 400 + 0.5;; (0 * -5, -7 / 2, -7 mod 2, 2 ^ 53 + 1);;
100000 * 100000 + n;; { r ← pair(6, 17.0); r[1] / r[2] };; { x ← 5; [x ≤ x, x = x] };;";
    Folder::with_source(source).agrees(&["--input", "n=1"]);
}

#[test]
fn long_and_deep_programs_are_translated() {
    let chain: String = (0..1500)
        .map(|n| format!("if x = {n} then {n} else "))
        .collect();
    let deep = format!("{}z0{}", "s(".repeat(3000), ")".repeat(3000));
    let calls: String = (0..1200)
        .map(|n| format!("procedure p{n}(x) {{ 1 + p{}(x) }};;\n", n + 1))
        .collect();
    let source = format!(
        "procedure f(x) {{ {chain} -1 }};; f(1499);; \
         arity({deep});; {calls} procedure p1200(x) {{ x }};; p0(0)"
    );
    Folder::with_source(&source).agrees(&[]);
}

/// The texts for 1 to `count`, joined.
fn joined(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(text).collect::<Vec<_>>().join(separator)
}

#[test]
fn conditions_in_a_row_do_not_nest() {
    // Far more than the 90 blocks that may nest. `p` prints, so that each skipped call shows.
    let count = 300;
    let closed = ")".repeat(count - 1);
    let alternating = joined(count, "", |n| {
        format!("p(x, {n}) {} (", ["or", "and"][n % 2])
    });
    let bodies = [
        joined(count, " and ", |n| format!("g(x) ≠ g({n})")),
        joined(count, " or (", |n| format!("g(x) = g({n})")) + &closed,
        joined(count, " and (", |n| format!("p({n}, x)")) + &closed,
        joined(count, " or ", |n| format!("p(x, {n})")),
        format!(
            "if not ({}{closed}) then 1 else 2",
            joined(count, " and (", |n| format!("p({n}, x)"))
        ),
        format!("{alternating}true){closed}"),
        format!(
            "if {}true){closed} then 1 else 2",
            alternating.replace("or (", "or (not p(x, 0) or ")
        ),
        joined(count, "", |n| format!("if p(x, {n}) then y ← {n} else ")) + "y ← 0; y",
        format!(
            "[{} 0]",
            joined(count, "", |n| format!("if g(x) = g({n}) then {n} else "))
        ),
        joined(count, "", |n| {
            format!("if x = {n} then y ← {n} else {{ x ← g(x); ")
        }) + &"}".repeat(count)
            + "; y",
        format!(
            "for i = 1 to 3 do {{ {} y ← 0 }}; (i, y)",
            joined(count, "", |n| format!(
                "if p(x + i, {n}) then {{ y ← {n}; if i = 2 then break }} else "
            ))
        ),
        format!(
            "A ← [1, 2]; while {} do {{ x ← x + 1 }}; x",
            joined(count, " and ", |n| format!("A[x] > -{n}"))
        ),
    ];
    let mut source = String::from(
        "procedure g(x) { if x = 150 then print(x); x };;
         procedure p(x, n) { if n mod 100 = 0 then print(n); \
           if x = n + 0.5 then undefined else x ≤ n };;",
    );
    for (number, body) in bodies.iter().enumerate() {
        source += &format!("procedure f{number}(x) {{ {body} }};;\n");
        source += &format!(
            "[{}];;\n",
            ["1", "2", "150", "200.5", "999", "a"]
                .map(|x| format!("f{number}({x})"))
                .join(", ")
        );
    }
    source += &format!(
        "rewrite r {{ {} }};; r(c(299));;",
        joined(count, ", ", |n| format!("r(c(x)) when g(x) = g({n}) → {n}"))
    );
    let folder = Folder::with_source(&source);
    folder.agrees(&[]);
    for target in ["itgl", "trs"] {
        folder.translate(target, &[]);
        let ran = folder.itgl(&["run", &targets::file_name(target), "--interp", "-O0"]);
        assert_eq!(ran.results, folder.interpreted(), "{target}");
    }
}

#[test]
fn the_conditions_of_a_rec_rule_do_not_nest() {
    let source = format!(
        "REC-SPEC Big\nSORTS\n N\nCONS\n z : -> N\n s : N -> N\n\
         OPNS\n f : N -> N\n g : N -> N\nVARS\n X : N\n\
         RULES\n g(X) -> s(X)\n f(X) -> s(X) if {}\n f(X) -> z\nEVAL\n f(z)\n f(s(z))\nEND-SPEC\n",
        ["g(X) <> z and-if X = z"; 1500].join(" and-if ")
    );
    let folder = Folder::with_source("");
    folder.write("big.rec", source);
    for target in TARGETS {
        let name = targets::file_name(target);
        let made = folder.itgl(&["translate", "big.rec", "--to", target, "-o", &name]);
        assert_eq!(made.status, 0, "{}", made.messages);
        assert_eq!(folder.run(&name, &[]).results, "s(z)\nz\n", "{target}");
    }
}

#[test]
fn a_large_term_is_a_table_in_c() {
    let list = |element: &dyn Fn(usize) -> String| {
        joined(400, "", |n| format!("cons({}, ", element(n))) + "nil" + &")".repeat(400)
    };
    let constants = r#"(-0.0, nan, -inf, 1e300, -7, 99999999999999999999, "é\u{0}??/", "", [], true, error, @cons, a)"#;
    let source = format!(
        "procedure say(x) {{ print(x) }};; procedure none() {{ 0 }};; \
         procedure four(a, b, c, d) {{ [d, c, b, a] }};;
         procedure fresh() {{ {} }};;
         procedure nested(n) {{ if n = 0 then 0 else {} }};;
         procedure mixed(x, A) {{ {} }};;
         {{ A ← fresh(); A[1] ← 0; (A[1], fresh()[1]) }};; \
           nested(3);; mixed(2.5, [8]);; [{}];; {};; {};;",
        list(&|n| n.to_string()),
        list(&|n| if n == 200 {
            "nested(n - 1)".into()
        } else {
            "n".into()
        }),
        list(&|n| format!("four(x / {n}, -x, A[{n}], none())")),
        joined(30, ", ", |_| constants.into()),
        list(&|n| format!("say({n})")),
        list(&|n| if n % 100 == 0 {
            format!("print({n})")
        } else {
            format!("say({n})")
        }),
    );
    let folder = Folder::with_source(&source);
    folder.agrees(&[]);
    assert!(folder.translate("c", &[]).matches("NODE(&S_cons").count() >= 5 * 400);
    assert_eq!(
        folder.translate("c", &[]).matches(" NODE(&S_cons").count(),
        0
    );
    assert_eq!(folder.optimised(&["-O2"]), folder.interpreted());
    let cached = format!(
        "cache cons;; procedure f() {{ {} }};; equal.node(f(), f())",
        list(&|n| n.to_string())
    );
    Folder::with_source(&cached).agrees(&[]);
}

#[test]
fn long_lists_and_wide_nodes_are_parsed_by_every_target() {
    let count = 70_000;
    let source = format!(
        "arity(({}));; {}nil{}[2][1];;",
        joined(count, ",", |n| n.to_string()),
        joined(5000, "", |n| format!("cons((\"s{n}\", [{n}]), ")),
        ")".repeat(5000)
    );
    Folder::with_source(&source).agrees(&[]);
}

#[test]
fn only_a_huge_c_function_is_left_unoptimised() {
    for (count, is_huge) in [(50, false), (3000, true)] {
        let source = format!(
            "procedure f(x) {{ {} }};; f(1)",
            joined(count, "; ", |n| format!("print(x + {n})"))
        );
        let folder = Folder::with_source(&source);
        assert_eq!(
            folder
                .translate("c", &[])
                .contains("UNOPTIMISED term sort_f("),
            is_huge
        );
        assert_eq!(folder.optimised(&["-O2"]), folder.interpreted());
    }
}

#[test]
fn the_square_of_a_float_is_the_product() {
    // For this float the library's `pow` gives the next one.
    let source = "procedure power(x, y) { x ^ y };;
        { x ← 56.12999999999986; [x ^ 2, x ^ 2.0, power(x, 2), power(-x, 2.0)] };; \
          power(10 ^ 200, 2.0);; 3 ^ 2.0";
    let expected = format!("[{}]\ninf\n9.0\n", ["3150.576899999984"; 4].join(", "));
    let folder = Folder::with_source(source);
    for target in TARGETS {
        folder.translate(target, &[]);
        assert_eq!(
            folder.run(&targets::file_name(target), &[]).results,
            expected,
            "{target}"
        );
    }
    assert_eq!(folder.optimised(&["-O2"]), expected);
}

#[test]
fn no_target_or_compiler_changes_a_float() {
    let operations = |a: &str, b: &str| {
        format!(
            "print([{a} + {b}, {a} - {b}, {a} * {b}, {a} / {b}, \
             {a} mod {b}, {a} * {b} + {a}, ⌈{a} / {b}⌉, {a} = {b},
                    if not ({a} < {b}) then 1 else 0, \
                      not ({a} ≥ {b}), min({a}, {b}), max({a}, {b})])"
        )
    };
    // The kinds of `a` and `b` are unknown, and those of `x` and `i` are known.
    let source = format!(
        "procedure any(V) \
         {{ for i = 1 to arity(V) do {{ a ← V[i]; print([-a, abs(a), ⌊a⌋, ⌈a⌉, sqrt(a)]);
           for j = 1 to arity(V) do {{ b ← V[j]; {} }} }} }};;
         any([0, -1, 0.0, -0.0, 0.1, -56.13, 1e308, 5e-324, \
           inf, -inf, nan, 2 ^ 53 + 1, 2.0 ^ 53, 2 ^ 62 - 1,
              2.0 ^ 62, -(2 ^ 63) - 1, 10 ^ 400]);;
         {{ for i = -3 to 3 do {{ x ← i * -0.37; {}; {}; {}; {}; \
           print([0.0 - abs(x), 0 - i * 1.0, -(x - x)]) }} }};;
         {{ a ← 0.1; b ← 0.7; \
           for i = 1 to 99 do {{ (a, b) ← (a * 1.3 - b * 0.9, a * 0.9 + b * 1.3) }}; (a, b) }};;",
        operations("a", "b"),
        operations("x", "0"),
        operations("0.0", "x"),
        operations("0.0", "i"),
        operations("x", "nan"),
    );
    let folder = Folder::with_source(&source);
    folder.agrees(&[]);
    for flags in [&["-O2"][..], &["-O3", "-march=native"]] {
        assert_eq!(folder.optimised(flags), folder.interpreted(), "{flags:?}");
    }
}

#[test]
fn elementary_functions_are_the_library_s_in_c_and_python() {
    // At these arguments glibc's result is not the nearest float, which a compiler would compute.
    let source = "
        [math.sin(0.6992), math.cos(0.5364), math.exp(0.5004), \
          math.log(0.6173), 0.5783 ^ 3, 0.5195 ^ 1.7];;
        { for i = 1 to 5000 do { x ← i * 0.0137; \
          print([x ^ -1, x ^ 0.5, math.sin(x), math.cos(x)]) } };;
        [(-0.0) ^ 0.5, (-inf) ^ 0.5, 0.0 ^ -1, (-0.0) ^ -1, \
          (-8.1) ^ 0.3, 1e300 ^ 3, (-1e300) ^ 3, nan ^ 0, 1 ^ nan];;
        [math.log(0), math.log(-1.1), math.exp(1000), math.sin(inf), \
          math.log(10 ^ 400), math.exp(-(10 ^ 400))];;";
    let folder = Folder::with_source(source);
    let expected = folder.interpreted();
    folder.translate("python", &[]);
    assert!(folder.run("program.py", &[]).results == expected);
    for flags in [&["-O2"][..], &["-O3", "-march=native"]] {
        assert!(folder.optimised(flags) == expected, "{flags:?}");
    }
}

#[test]
fn what_a_target_cannot_do_is_refused_with_its_place() {
    let loops = |n| {
        format!(
            "{{ {} 1 {} }}",
            "while false do {\n".repeat(n),
            "}".repeat(n)
        )
    };
    let refusals = [
        (
            "js",
            "compiled f(x) → y extern \"abs\"(int) → int;; f(1)".into(),
            "sort.itgl:1:19",
        ),
        (
            "c",
            "compiled f(x) → y extern \"f\"(term) → int;; f(1)".into(),
            "sort.itgl:1:19",
        ),
        ("python", loops(21), "sort.itgl:21:1"),
        ("c", loops(5000), "sort.itgl:91:7"),
    ];
    for (target, source, place) in refusals {
        let folder = Folder::with_source(&source);
        folder
            .itgl(&["translate", "sort.itgl", "--to", target, "-o", "out"])
            .fails(2, place);
        assert!(!folder.path("out").exists());
    }
    assert_eq!(
        Folder::with_source("1")
            .itgl(&["translate", "sort.itgl", "--to", "js", "--prefix", "a;b"])
            .status,
        2
    );
}

#[test]
fn a_program_gets_only_the_support_that_it_uses() {
    for target in TARGETS {
        let [small, large] = ["1", "cache all;; string.codes(f(n))"]
            .map(|source| Folder::with_source(source).translate(target, &[]));
        let codes = if target == "js" {
            "stringCodes"
        } else {
            "string_codes"
        };
        for word in ["CACHED_DEPTH", "--input", codes] {
            assert!(
                !small.contains(word) && large.contains(word),
                "{target}: {word}"
            );
        }
    }
}

#[test]
fn the_manual_shows_what_is_made() {
    let manual = include_str!("../docs/translation.md");
    let listing = |language: &str| {
        let opening = format!("```{language}\n");
        let rest = manual.split(&opening).nth(1).unwrap();
        rest.split("```").next().unwrap()
    };
    let folder = Folder::with_source(listing("itgl sort.itgl"));
    folder.agrees(&[]);
    for (target, language) in [
        ("c", "c"),
        ("python", "python"),
        ("js", "js"),
        ("trs", "text rules"),
    ] {
        let made = folder
            .itgl(&["translate", "sort.itgl", "--to", target])
            .results;
        assert!(
            made.contains(listing(language)),
            "the manual's {target} is not in:\n{made}"
        );
    }
}

/// The targets that keep the additions as they were written.
const SCRIPTS: [&str; 2] = ["python", "js"];

const INVENTORY: &str = "
constructor item(name, count);;
global added ← 0;;
global stock ← map.new();;
procedure enter(t) { stock[t.name] ← t; added ← added + t.count } added;;
procedure push_all(L, t) { for x in t do { list.push(L, x) } } L;;
procedure adder(n) { procedure(x) { x + n } };;
procedure twice(f, x) { ?f(?f(x)) };;
procedure entered() {} (added, arity(stock));;";

#[test]
fn a_python_host_uses_fields_globals_collections_and_functions() {
    let folder = Folder::with_source(INVENTORY);
    folder.translate("python", &[]);
    let host = "import program as p\n\
        print(p.enter(p.item('a', 2)), p.enter(p.item('b', 0.5)), p.added, p.stock['a'].count)\n\
        print(p.push_all(p.List([1]), 'ab'), p.adder(1)(2), p.adder(1)('s') is p.ERROR)\n\
        print(p.twice(lambda s: s + '!', 'a'), list(p.stock))\n\
        try: p.push_all([], [1])\nexcept TypeError as why: print(why)\n\
        try: p.enter(5)\nexcept AttributeError as why: print(why)";
    insta::assert_snapshot!(folder.host("host.py", host), @"
    2 2.5 2.5 2
    [1, 'a', 'b'] 3 True
    a!! ['a', 'b']
    push_all, L: [] is no List; translate with -O0 for code that takes any term
    'int' object has no attribute 'name_'
    ");

    folder.translate("python", &["-O0"]);
    let host = "import program as p\nprint(p.enter(5), p.push_all([], [1]))";
    assert_eq!(folder.host("host.py", host), "error []\n");
}

#[test]
fn a_javascript_host_uses_fields_globals_collections_and_functions() {
    let folder = Folder::with_source(INVENTORY);
    folder.translate("js", &[]);
    let host = "const p = require('./program.js');\n\
        console.log(p.enter(p.item('a', 2)), p.enter(p.item('b', 0.5)), p.show(p.entered()));\n\
        console.log(p.show(p.push_all(p.List.of(1), 'ab')), p.adder(1)('s') === p.ERROR);\n\
        console.log(p.twice((s) => s + '!', 'a'), p.item('a', 2).count);";
    insta::assert_snapshot!(folder.host("host.js", host), @r#"
    2 2.5 (2.5, 2)
    list.of([1, "a", "b"]) true
    a!! 2
    "#);
}

#[test]
fn scripts_read_input_as_the_runtime_does() {
    let folder = Folder::with_source("(io.read_line(), io.read_line(), io.read(), io.read_line())");
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let inputs: [Vec<u8>; 15] = [
        "".into(),
        "a".into(),
        "a\r".into(),
        "\u{FEFF}é\r\n\r\n𝄞\rc\r\n\u{FEFF}".into(),
        format!("{}\r\nb\nc", "é".repeat(32767) + "a").into(),
        wide("\u{FEFF}é\r\n𝄞\nc", u16::to_le_bytes),
        wide(&"a𝄞\n".repeat(20000), u16::to_be_bytes),
        b"gr\xF6\xDFe\n\x80\n\x93a\x94".into(),
        b"\xC3\xB6\nb\ngr\xF6".into(),
        b"\xF6\n\xC3\xB6\n".into(),
        b"a\n\xE0\xE1\xE2\xE3".into(),
        b"a\x81".into(),
        b"\xFF\xFEa\0\n\0\0\xD8".into(),
        b"\xFF\xFEa".into(),
        b"\xFF\xFE\0\0a\0\0\0".into(),
    ];
    for target in SCRIPTS {
        folder.translate(target, &[]);
    }
    for input in inputs {
        folder.write("input", &input);
        let fed = |mut command: Command| {
            Ran::of(command.stdin(std::fs::File::open(folder.path("input")).unwrap()))
        };
        let expected = fed(folder.command(&["run", "sort.itgl", "--interp"]));
        for target in SCRIPTS {
            let ran = fed(targets::prepare(&folder.path(&targets::file_name(target))).unwrap());
            let outcome = |it: &Ran| {
                let headline = it.messages.lines().next().map(String::from);
                (it.status, it.results.clone(), headline)
            };
            assert_eq!(outcome(&ran), outcome(&expected), "{target}: {input:.40x?}");
        }
    }
}

#[test]
fn scripts_take_a_seed_and_collections_as_inputs() {
    let source = "(random.int(1, 10 ^ 6), x[\"k\"][1], 2 in x[\"s\"], x)";
    let input = "x=X1 where X1 = map.of([(\"k\", list.of([X1])), (\"s\", set.of([2]))])";
    let folder = Folder::with_source(source);
    for arguments in [&["--input", input][..], &["--seed=-7", "--input", input]] {
        let expected = folder.interpret(arguments).results;
        for target in SCRIPTS {
            folder.translate(target, &[]);
            let ran = folder.run(&targets::file_name(target), arguments);
            assert_eq!(ran.ok(), expected, "{target}");
        }
    }
    for target in SCRIPTS {
        let name = targets::file_name(target);
        folder
            .run(&name, &["--seed", "x"])
            .fails(2, "needs an integer");
        folder
            .run(&name, &["--input", "x=map.of([1])"])
            .fails(2, "pairs");
    }
}

#[test]
fn scripts_say_what_failed() {
    let failures = [
        (
            "procedure pop(n) { assert n > 0: f\"no {n}\" };; pop(0)",
            1,
            "failed: no 0\n  at sort.itgl:1:20\n  `n` is 0\n  in `pop`",
        ),
        (
            "io.read_file(\"missing\")",
            2,
            "cannot read missing: no such file or directory",
        ),
    ];
    for (source, status, cause) in failures {
        let folder = Folder::with_source(source);
        for target in SCRIPTS {
            folder.translate(target, &[]);
            folder
                .run(&targets::file_name(target), &[])
                .fails(status, cause);
        }
    }
}

#[test]
fn the_manual_shows_the_word_count_as_it_is_made() {
    let manual = include_str!("../docs/translation.md");
    let (_, section) = manual.split_once("```itgl words.itgl\n").unwrap();
    let folder = Folder::with_source(section.split("```").next().unwrap());
    for target in SCRIPTS {
        let (_, rest) = section.split_once(&format!("```{target}\n")).unwrap();
        let made = folder.translate(target, &[]);
        let listing = rest.split("```").next().unwrap();
        assert!(
            made.contains(listing),
            "the manual's {target} is not in:\n{made}"
        );
    }
}

/// Most of these functions are support code in the scripts, which must follow the library's text.
#[test]
fn scripts_have_each_library_function_for_operands_of_every_kind() {
    let operands = [
        "1",
        "-2",
        "2.5",
        "\"ab\"",
        "\"\"",
        "nil",
        "undefined",
        "[2, 1]",
        "[(1, 2)]",
        "list.of([2, 1])",
        "map.of([(1, 2)])",
        "set.of([1])",
        "heap.of([(1, 2)])",
        "procedure(x) { true }",
        "@f",
    ];
    let mut source = format!("procedure operand(i) {{}} [{}][i];;\n", operands.join(", "));
    for function in itgl_syntax::library::functions() {
        if function.name.starts_with("io.") {
            continue;
        }
        let count = function.parameters.len();
        let arguments = joined(count, ", ", |n| format!("operand(i{n})"));
        let loops = joined(count, "", |n| {
            format!("for i{n} = 1 to {} do {{ ", operands.len())
        });
        let (name, ends) = (function.name, "}".repeat(count));
        source += &format!("do {{ {loops}print((\"{name}\", {name}({arguments}))) {ends} }};;\n");
    }
    let folder = Folder::with_source(&source);
    let expected = folder.interpreted();
    for target in SCRIPTS {
        folder.translate(target, &[]);
        let results = folder.run(&targets::file_name(target), &[]).ok();
        for (number, (line, wanted)) in results.lines().zip(expected.lines()).enumerate() {
            assert_eq!(line, wanted, "{target}, line {number}");
        }
        assert_eq!(results.len(), expected.len(), "{target}");
    }
}
