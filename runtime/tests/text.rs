//! Printing and reading terms.

mod support;

use itgl_runtime::library::apply;
use itgl_runtime::text::{Style, brief_immediate, print, read, show, write_name};
use itgl_runtime::{Machine, Output, Policy, Prim, Settings, Shape, Symbols, Value};

use support::Captured;

/// Reads a term into a machine, and gives what `action` then writes.
fn output_of(mut symbols: Symbols, text: &str, action: impl FnOnce(&mut Machine, Value)) -> String {
    let captured = Captured::default();
    let term = read(text, &mut symbols).unwrap();
    let collect_always = text.len() < 1000;
    let settings = Settings {
        max_memory: 256 << 20,
        collect_always,
        ..Settings::default()
    };
    let output = Output::new(captured.clone());
    // SAFETY: the tests only print the term, which allocates nothing.
    let mut machine =
        unsafe { Machine::new(symbols, &Policy::default(), &settings, output) }.unwrap();
    machine.load_parsed(term).unwrap();
    let term = machine.roots[0];
    action(&mut machine, term);
    drop(machine);
    captured.take()
}

fn reprint(text: &str, style: Style) -> String {
    let printed = output_of(Symbols::default(), text, |machine, term| {
        print(machine, term, style, false).unwrap();
    });
    printed.strip_suffix('\n').unwrap().to_owned()
}

/// Checks what each text prints as, and that this reads back and prints as itself.
#[track_caller]
fn check(style: Style, cases: &[(&str, &str)]) {
    for &(text, expected) in cases {
        assert_eq!(reprint(text, style), expected);
        assert_eq!(reprint(expected, style), expected);
    }
}

#[test]
fn every_kind_of_term_reads_back() {
    for text in [
        "f(a, g(b), f[2](1, 2), f[0](), [], (), [1, 2], (1, 2), ((1,),), [[(a,)]], g(g((1,))))",
        "[@f, f(1), @f[3], @array[2], @tuple[1], @`if`, `if`(1), array, tuple(1)]",
        "[0, -3, 4611686018427387903, 4611686018427387904, -4611686018427387904, -4611686018427387905]",
        "[1.0, -0.0, 0.30000000000000004, 1e100, 2.5e-7, 5e-324, 1e16, 0.0001, inf, -inf, nan]",
        r#"["", "tab\t\"quoted\" λ\n\\", "\u{0}\u{d}\u{7f}\u{85}"]"#,
        "[true, false, undefined, error, nontermination, `true`, `nan`, unassigned, integer, min, step]",
        "[`two words`, größe', x'', _x, `_`, `x₁`, `equal.node`, `1`, ``, X1]",
    ] {
        check(Style::Term, &[(text, text)]);
    }
}

#[test]
fn other_spellings_read_as_the_same_terms() {
    check(
        Style::Term,
        &[
            (
                "[⟨1, 2⟩, ⟨1⟩, ⟨⟩, ((1)), f(a,), [a,], b()]",
                "[(1, 2), (1,), (), 1, f(a), [a], b]",
            ),
            (
                "[array[2](1, 2), tuple[0](), @a, @f[0], `b`]",
                "[[1, 2], (), a, f[0](), b]",
            ),
            (
                "[1_000, 0xFF, −1, - 2, 2e-3, 1E+2, 1_0.5, ∞, -∞]",
                "[1000, 255, -1, -2, 0.002, 100.0, 10.5, inf, -inf]",
            ),
            (
                "[⊥u, ⊥err, ⊥e, ⊥n]",
                "[undefined, error, error, nontermination]",
            ),
            (
                "\u{feff}# one\n[x₁, // two\r\n e\u{301}, `e\u{301}`, \"\\u{3bb}\"] # three",
                "[x1, é, é, \"λ\"]",
            ),
        ],
    );
}

#[test]
fn cycles_are_labelled_in_the_order_of_mention() {
    check(
        Style::Term,
        &[
            (
                "h(ring) where ring = f(a, ring),",
                "h(X1) where X1 = f(a, X1)",
            ),
            ("(x, x) where x = g(a)", "(g(a), g(a))"),
            (
                "(y, x, y) where x = [x], y = [y, x]",
                "(X1, X2, X1) where X1 = [X1, X2], X2 = [X2]",
            ),
            (
                "a where a = n(nil, b), b = n(a, c), c = n(b, nil)",
                "X1 where X1 = n(nil, X2), X2 = n(X1, n(X2, nil))",
            ),
            (
                "A where A = B, B = C, C = f(A, D), D = 1",
                "X1 where X1 = f(X1, 1)",
            ),
            (
                "f where f = f(f, @f, X1, X2(1))",
                "X1 where X1 = f(X1, @f, `X1`, X2(1))",
            ),
        ],
    );
}

#[test]
fn shared_style_keeps_the_graph() {
    check(
        Style::Shared,
        &[
            (
                "(x, g(a), x, y, y) where x = g(a), y = \"s\"",
                "(X1, g(a), X1, \"s\", \"s\") where X1 = g(a)",
            ),
            (
                "f(x, x) where x = f(y, y), y = g(a)",
                "f(X1, X1) where X1 = f(X2, X2), X2 = g(a)",
            ),
            ("x where x = g(g(x))", "X1 where X1 = g(g(X1))"),
        ],
    );
}

#[test]
fn collections_read_as_their_functions_make_them() {
    let tops = "[@list.of, @map.of, @map.of_nodes, @set.of, @set.of_nodes, @heap.of, @procedure]";
    let nested = "list.of([map.of([(set.of([]), list.of([list, 1]))]), f(list.of([]))])";
    check(
        Style::Term,
        &[
            (tops, tops),
            (nested, nested),
            (
                "map.of([(a, 1), [b, 2], ⟨a, 3⟩,],)",
                "map.of([(a, 3), (b, 2)])",
            ),
            ("set.of([f(1), 1, 1.0, f(1)])", "set.of([f(1), 1, 1.0])"),
            (
                "set.of_nodes([X, f(1), X, 1e99, 1e99]) where X = f(1)",
                "set.of_nodes([f(1), f(1), 1e99])",
            ),
            (
                "heap.of([(2, a), (1.0, b), (1, c)])",
                "heap.of([(1.0, b), (1, c), (2, a)])",
            ),
            ("map.of(A) where A = [P], P = (1, 2)", "map.of([(1, 2)])"),
            (
                "S where S = set.of_nodes([S, v(S)])",
                "X1 where X1 = set.of_nodes([X1, v(X1)])",
            ),
            (
                "set.of([K, list.of([K])]) where K = list.of([K])",
                "set.of([X1]) where X1 = list.of([X1])",
            ),
            // The label goes to the node that is met first as the heap prints.
            (
                "heap.of([(2, A), (1, B)]) where A = a(B), B = b(A)",
                "heap.of([(1, X1), (2, a(X1))]) where X1 = b(a(X1))",
            ),
        ],
    );
    check(
        Style::Shared,
        &[(
            "(L, L, set.of([K]), K, K) where L = list.of([]), K = f(1)",
            "(X1, X1, set.of([f(1)]), X2, X2) where X1 = list.of([]), X2 = f(1)",
        )],
    );
    let deep = format!("{}{}", "set.of([".repeat(100_000), "])".repeat(100_000));
    assert!(reprint(&deep, Style::Term) == deep);
}

#[test]
fn a_wrong_collection_is_refused_at_its_place() {
    for (text, place, message) in [
        (
            "[list.of([]), set.of(1)]",
            "set.of",
            "the elements of this set are not in an array",
        ),
        (
            "list.of(X) where X = list.of([])",
            "list.of",
            "the elements of this list are not in an array",
        ),
        ("list.of(1, 2)", "list.of", "`list.of` is given 2 arguments"),
        ("list.new()", "list.new", "`list.new` is no form of data"),
        (
            "map.of([(1, 2), f(1, 2)])",
            "map.of",
            "element 2 of this map is not a pair",
        ),
        (
            "heap.of([([set.of([])], a)])",
            "heap.of",
            "priority 1 of this heap has no order",
        ),
        (
            "heap.of([(X, a)]) where X = f(g(X))",
            "heap.of",
            "priority 1 of this heap has no order",
        ),
        (
            "S where S = set.of([1, f(S)])",
            "set.of",
            "key 2 of this set holds the set itself",
        ),
        (
            "f(<procedure>)",
            "<procedure>",
            "a procedure does not read back",
        ),
    ] {
        let error = read(text, &mut Symbols::default()).unwrap_err();
        assert_eq!((&text[error.range], &*error.message), (place, message));
    }
}

#[test]
fn a_picture_shows_elements_and_the_names_of_fields() {
    let mut symbols = Symbols::default();
    let node = symbols.intern("node", Shape::Fixed(2)).unwrap();
    symbols.set_fields(node, ["key".into(), "<rest>".into()].into());
    let picture = output_of(symbols, "node(1, map.of([(k, 7)]))", |machine, term| {
        print(machine, term, Style::Dot, false).unwrap();
    });
    let cells = r##">map.of</td><td bgcolor="#f0f0f0">k</td><td>7</td></tr>"##;
    let edge = r#"n0:1:c -> n1 [fontname="monospace", label=< &#60;rest&#62;>];"#;
    assert!(
        picture.contains(cells) && picture.contains(edge),
        "{picture}"
    );
    assert!(!picture.contains("n2"));
}

#[test]
fn long_and_deep_texts_read_back() {
    let depth = 1_000_000;
    for text in [
        format!("{}a{}", "f(".repeat(depth), ", 1)".repeat(depth)),
        format!(
            "X1 where X1 = {}X1{}",
            "cons(1, ".repeat(depth),
            ")".repeat(depth)
        ),
        format!("\"{}\"", "aλ\\n€".repeat(50_000)),
        "1234567890".repeat(10_000),
    ] {
        assert!(reprint(&text, Style::Term) == text);
    }
    let aliases: String = (0..100_000)
        .map(|n| format!("A{n} = A{}, ", n + 1))
        .collect();
    assert_eq!(
        reprint(&format!("A0 where {aliases}"), Style::Term),
        "A100000"
    );
}

#[test]
fn a_peano_number_prints_as_its_nodes() {
    let mut symbols = Symbols::default();
    let [s, z] =
        [("süß", 1), ("z", 0)].map(|(name, n)| symbols.intern(name, Shape::Fixed(n)).unwrap());
    symbols.make_peano(s, z);
    assert_eq!(
        brief_immediate(&symbols, Value::peano(z, u32::MAX), 7),
        "süß(sü…"
    );
    for count in [1, 2, 3, 1024, 100_001] {
        let printed = output_of(symbols.clone(), "0", |machine, _| {
            print(machine, Value::peano(z, count as u32), Style::Term, true).unwrap();
        });
        assert!(printed == format!("{}z{}\n", "süß(".repeat(count), ")".repeat(count)));
    }
}

#[test]
fn the_print_function_leaves_out_the_quotes_of_a_string() {
    let printed = output_of(
        Symbols::default(),
        r#"["plain", g("inner")]"#,
        |machine, term| {
            for child in machine.children(term).to_vec() {
                assert_eq!(apply(machine, Prim::Print, &[child]).unwrap(), Some(child));
            }
        },
    );
    assert_eq!(printed, "plain\ng(\"inner\")\n");
}

#[test]
fn verbatim_names_have_no_backquotes() {
    let mut symbols = Symbols::default();
    symbols.verbatim = true;
    let printed = output_of(symbols, "`if`(`0`)", |machine, term| {
        print(machine, term, Style::Term, true).unwrap();
    });
    assert_eq!(printed, "if(0)\n");
}

#[test]
fn names_are_appended() {
    let mut out = String::new();
    for name in ["x'", "x'y", "mod", "depth"] {
        write_name(&mut out, name);
    }
    assert_eq!(out, "x'`x'y``mod`depth");
}

#[test]
fn showing_a_huge_tree_reaches_the_memory_limit() {
    let floors: String = (0..100)
        .map(|n| format!("A{n} = f(A{0}, A{0}), ", n + 1))
        .collect();
    output_of(
        Symbols::default(),
        &format!("A0 where {floors} A100 = {}", "a".repeat(1000)),
        |machine, term| {
            assert!(show(machine, term).is_err());
        },
    );
}

#[test]
fn brief_cuts_by_characters() {
    for (text, max_chars, expected) in [
        ("λ(a, b)", 7, "λ(a, b)"),
        ("λ(a, b)", 6, "λ(a, …"),
        ("a", 0, ""),
        ("X where X = f(X, X)", 6, "f(f(f…"),
        (&format!("f(0x{})", "F".repeat(100_000)), 20, "f(…"),
    ] {
        output_of(Symbols::default(), text, |machine, term| {
            assert_eq!(machine.brief(term, max_chars), expected);
        });
    }
}

#[test]
fn refusals_say_what_is_wrong_and_where() {
    for (text, at, message) in [
        ("", "", "expected a term, but found the end of the text"),
        ("[f(a", "f", "the text ends before this term is closed"),
        ("f(a]", "]", "expected `,` or `)`, but found `]`"),
        ("[,]", ",", "expected a term, but found `,`"),
        (
            "1 + 2",
            "+",
            "expected `where` or the end of the text, but found `+`",
        ),
        (
            "-a",
            "a",
            "expected a number after the minus sign, but found `a`",
        ),
        ("[12ab]", "12ab", "this is not a number"),
        ("if", "if", "`if` is a keyword"),
        ("⊥x", "⊥x", "this is not one of the bottoms"),
        ("\"abc", "\"", "this string is never closed"),
        ("`abc", "`", "this backquote is never closed"),
        (r#""\q""#, r"\q", "this is not an escape"),
        (
            r#""\u{D800}""#,
            r"\u{D800}",
            "this escape names no character",
        ),
        ("f[2](a)", "f", "`f[2]` is given 1 argument"),
        (
            "@f[9999999999]",
            "9999999999",
            "a node cannot have more than 2147483647 children",
        ),
        (
            "[f(a), f(a, b)]",
            "f",
            "`f` has 2 arguments here, but 1 argument elsewhere",
        ),
        (
            "[f, f(a)]",
            "f",
            "`f` has no arguments here, but 1 argument elsewhere",
        ),
        (
            "known(a)",
            "known",
            "`known` has 1 argument here, but 2 arguments elsewhere",
        ),
        (
            "X where X = X",
            "X",
            "the label `X` is defined only by itself",
        ),
        (
            "a where X = Y, Y = (X)",
            "Y",
            "the label `Y` is defined only by itself",
        ),
        (
            "X where X = a, X = b",
            "X",
            "the label `X` is defined twice",
        ),
        (
            "X where `X` = a",
            "`X`",
            "expected a label, but found a name in backquotes",
        ),
    ] {
        let mut symbols = Symbols::default();
        symbols.intern("known", Shape::Fixed(2));
        let error = read(text, &mut symbols).unwrap_err();
        assert_eq!((&text[error.range], error.message.as_str()), (at, message));
    }
}

#[test]
fn every_short_text_is_refused_or_reads_back() {
    let pieces = [
        "f",
        "X",
        "(",
        ")",
        "[",
        "]",
        "⟨",
        ",",
        "@",
        "-",
        "1",
        ".",
        "\"",
        "\\",
        "`",
        " where X=",
        "⊥",
    ];
    let mut accepted = 0;
    for number in 0..pieces.len().pow(4) {
        let text: String = (0..4)
            .map(|place| pieces[number / pieces.len().pow(place) % pieces.len()])
            .collect();
        match read(&text, &mut Symbols::default()) {
            Err(error) => assert!(text.get(error.range).is_some(), "{text}"),
            Ok(_) => {
                let printed = reprint(&text, Style::Shared);
                assert_eq!(reprint(&printed, Style::Shared), printed);
                accepted += 1;
            }
        }
    }
    assert!(accepted > 500);
}

#[test]
#[should_panic = "a pointer can be read only through its heap"]
fn a_pointer_is_not_printed_without_its_machine() {
    output_of(Symbols::default(), "f(a)", |machine, term| {
        brief_immediate(machine.symbols(), term, 10);
    });
}
