//! The meaning of each library function and operator, with a collection at every allocation.

use itgl_runtime::Prim::{self, *};
use itgl_runtime::library::{apply, equal_terms, pure_on_immediates};
use itgl_runtime::text::{self, read};
use itgl_runtime::{
    IBig, Listed, Machine, Output, Policy, Settings, Shape, Symbols, Value, layout,
};

/// What [`evaluate`] gives for an operation that makes `error`.
const MADE: &str = "made error";
/// What [`evaluate`] gives for an operation that halts.
const HALTED: &str = "halted";

/// A machine whose first root is the term, in which `s(…(z))` may be a Peano number.
fn load(term: &str, listed: Listed, collect_always: bool) -> Box<Machine> {
    let mut symbols = Symbols::default();
    let [s, z] = [("s", 1), ("z", 0)]
        .map(|(name, arity)| symbols.intern(name, Shape::Fixed(arity)).unwrap());
    if listed == Listed::None {
        symbols.make_peano(s, z);
    }
    let term = read(term, &mut symbols).unwrap();
    let settings = Settings {
        max_memory: 1 << 30,
        collect_always,
        ..Settings::default()
    };
    let policy = Policy {
        listed,
        ..Policy::default()
    };
    let output = Output::new(std::io::sink());
    // SAFETY: the tests read their operands from the roots again after whatever allocates.
    let mut machine = unsafe { Machine::new(symbols, &policy, &settings, output) }.unwrap();
    machine.load_parsed(term).unwrap();
    machine
}

fn peano(machine: &Machine, count: u32) -> Value {
    Value::peano(machine.symbols().find("z", Shape::Fixed(0)).unwrap(), count)
}

fn run(machine: &mut Machine, prim: Prim, args: &[Value]) -> String {
    let depth = machine.roots.len();
    let Ok(result) = apply(machine, prim, args) else {
        return HALTED.into();
    };
    assert_eq!(machine.roots.len(), depth);
    result.map_or(MADE.into(), |value| text::show(machine, value).unwrap())
}

/// Applies `prim` to a list of operands, which may end in `where` labels.
fn evaluate(prim: Prim, operands: &str) -> String {
    let (terms, labels) = operands.split_at(operands.find(" where").unwrap_or(operands.len()));
    let mut machine = load(&format!("[{terms}]{labels}"), Listed::None, true);
    let args = machine.children(machine.roots[0]).to_vec();
    run(&mut machine, prim, &args)
}

#[track_caller]
fn check(prim: Prim, cases: &[(&str, &str)]) {
    for (operands, expected) in cases {
        assert_eq!(
            evaluate(prim, operands),
            *expected,
            "{prim:?} of {operands}"
        );
    }
}

#[test]
fn integers_agree_with_wide_arithmetic_across_word_boundaries() {
    let edges = [
        0,
        1,
        2,
        7,
        1 << 31,
        (1 << 62) - 1,
        1 << 62,
        (1 << 62) + 1,
        1 << 63i128,
    ];
    let edges: Vec<i128> = edges.into_iter().flat_map(|n| [n, -n]).collect();
    let floor = |a: i128, b: i128| (a * b.signum()).checked_div_euclid(b.abs());
    let mut machine = load(&format!("{edges:?}"), Listed::None, true);
    for (i, &a) in edges.iter().enumerate() {
        for (j, &b) in edges.iter().enumerate() {
            for (prim, expected) in [
                (Add, Some(a + b)),
                (Subtract, Some(a - b)),
                (Multiply, Some(a * b)),
                (Divide, floor(a, b)),
                (Modulo, floor(a, b).map(|quotient| a - quotient * b)),
                (CeilDivide, floor(-a, b).map(|quotient| -quotient)),
                (BitAnd, Some(a & b)),
                (BitOr, Some(a | b)),
                (BitXor, Some(a ^ b)),
                (ShiftRight, (b >= 0).then(|| a >> b.min(127))),
                (Min, Some(a.min(b))),
                (Max, Some(a.max(b))),
                (Negate, Some(-a)),
                (Abs, Some(a.abs())),
            ] {
                let args =
                    &[i, j].map(|index| machine.children(machine.roots[0])[index])[..prim.arity()];
                let fits = |n: &i128| (layout::MIN_INT.into()..=layout::MAX_INT.into()).contains(n);
                let foldable =
                    expected.filter(|n| fits(n) && !args.iter().any(|arg| arg.is_pointer()));
                assert_eq!(
                    pure_on_immediates(prim, args),
                    foldable.map(|n| Value::int(n as i64))
                );
                let expected = expected.map_or(MADE.into(), |n| n.to_string());
                assert_eq!(
                    run(&mut machine, prim, args),
                    expected,
                    "{prim:?} of {a}, {b}"
                );
            }
        }
    }
}

#[test]
fn powers_and_shifts() {
    check(
        Power,
        &[
            ("0, 0", "1"),
            ("2, -1", MADE),
            ("1, -1", MADE),
            ("-2, 63", "-9223372036854775808"),
        ],
    );
    check(
        Power,
        &[
            ("0x10000000000000000, 0", "1"),
            ("-1, 1000000000001", "-1"),
            ("2, -1.0", "0.5"),
        ],
    );
    check(
        Power,
        &[
            ("1, 0x10000000000000000", "1"),
            ("0, 0x10000000000000000", "0"),
        ],
    );
    check(
        Power,
        &[
            ("-1, 0x10000000000000000", "1"),
            ("-1, 0x10000000000000001", "-1"),
        ],
    );
    check(
        Power,
        &[
            ("10, 1000000000000000", HALTED),
            ("-2, 0x10000000000000000", HALTED),
        ],
    );
    check(
        ShiftLeft,
        &[
            ("1, 64", "18446744073709551616"),
            ("-1, 62", "-4611686018427387904"),
        ],
    );
    check(
        ShiftLeft,
        &[
            ("0, 0x10000000000000000", "0"),
            ("0, 999", "0"),
            ("1, -1", MADE),
            ("1.0, 1", MADE),
        ],
    );
    check(
        ShiftLeft,
        &[
            ("1, 1000000000000000", HALTED),
            ("1, 0x10000000000000000", HALTED),
        ],
    );
    let huge = format!("0x1{}", "0".repeat(60));
    check(
        ShiftRight,
        &[
            (&format!("-{huge}, {huge}"), "-1"),
            (&format!("{huge}, {huge}"), "0"),
        ],
    );
}

#[test]
fn floats() {
    check(
        Add,
        &[
            ("0.1, 0.2", "0.30000000000000004"),
            ("1e100, 1", "1e100"),
            ("1.0, a", MADE),
        ],
    );
    check(
        Multiply,
        &[
            ("1e30, 1e30", "1.0000000000000001e60"),
            ("0x10000000000000, 1.0", "4503599627370496.0"),
        ],
    );
    check(
        Divide,
        &[("1.0, 0", "inf"), ("-1, 0.0", "-inf"), ("0.0, 0", "nan")],
    );
    check(
        Modulo,
        &[
            ("-5.5, 2", "0.5"),
            ("5.5, -2", "-0.5"),
            ("-4.0, 2", "0.0"),
            ("1.0, 0", "nan"),
        ],
    );
    check(
        Floor,
        &[
            ("-2.5", "-3"),
            ("1e20", "100000000000000000000"),
            ("inf", MADE),
            ("nan", MADE),
        ],
    );
    check(
        Floor,
        &[("9007199254740993", "9007199254740993"), ("-1e-100", "-1")],
    );
    check(
        Ceil,
        &[
            ("2.1", "3"),
            ("-0.5", "0"),
            ("4611686018427387904.0", "4611686018427387904"),
        ],
    );
    check(CeilDivide, &[("7.0, 2", "4"), ("1.0, 0", MADE)]);
    check(
        Sqrt,
        &[
            ("16", "4.0"),
            ("-1", "nan"),
            ("0x10000000000000000", "4294967296.0"),
        ],
    );
    check(Negate, &[("0.0", "-0.0"), ("1e100", "-1e100")]);
    for (prim, expected) in [(Sin, "0.0"), (Cos, "1.0"), (Exp, "1.0"), (Log, "-inf")] {
        check(prim, &[("0", expected), ("a", MADE)]);
    }
}

#[test]
fn numbers_compare_by_exact_value() {
    let beyond_floats = IBig::from(10).pow(400);
    let ascending = format!(
        "[-inf, -{beyond_floats}, -1e100, -0x10000000000000001, -18446744073709551616.0, -1, -0.5,
          0, 1e-100, 9007199254740992.0, 9007199254740993, 0x3FFFFFFFFFFFFFFF, 4611686018427387904.0,
          0x4000000000000001, 1e308, {beyond_floats}, inf]"
    );
    let mut machine = load(&ascending, Listed::None, true);
    let numbers = machine.children(machine.roots[0]).to_vec();
    let nan = Value::try_float(f64::NAN).unwrap();
    for (i, &a) in numbers.iter().enumerate() {
        for (j, &b) in numbers.iter().enumerate() {
            let order = [
                (Less, i < j),
                (LessEqual, i <= j),
                (Greater, i > j),
                (GreaterEqual, i >= j),
            ];
            for (prim, expected) in order
                .into_iter()
                .chain([(Equal, i == j), (NotEqual, i != j)])
            {
                assert_eq!(
                    run(&mut machine, prim, &[a, b]),
                    expected.to_string(),
                    "{prim:?} of {i}, {j}"
                );
                assert_eq!(
                    run(&mut machine, prim, &[a, nan]),
                    (prim == NotEqual).to_string()
                );
            }
        }
    }
    check(
        Equal,
        &[
            ("1, 1.0", "true"),
            ("0x10000000000000000, 18446744073709551616.0", "true"),
        ],
    );
    check(
        Equal,
        &[
            ("nan, nan", "false"),
            ("0.0, -0.0", "true"),
            ("f(1), f(1.0)", "false"),
        ],
    );
    check(
        Eq,
        &[
            ("1, 1.0", "false"),
            ("nan, nan", "true"),
            ("0.0, -0.0", "false"),
            ("error, error", "true"),
        ],
    );
    check(
        Min,
        &[
            ("1, 1.0", "1"),
            ("nan, 1", "nan"),
            ("1, nan", "1"),
            (r#""a", "b""#, MADE),
        ],
    );
    check(
        Less,
        &[(r#""z", "λ""#, "true"), (r#""a", 1"#, MADE), ("a, b", MADE)],
    );
}

#[test]
fn an_operand_of_the_wrong_kind_makes_error() {
    let total = [
        Arity, Top, EqualTop, EqualNode, Eq, Copy, Equal, NotEqual, Print, StringShow, Afresh,
    ];
    let tests = [IsInteger, IsFloat, IsString, IsConstant, IsFinite];
    // These two take and give bits, and no program can name them.
    for &prim in Prim::ALL
        .iter()
        .filter(|prim| !matches!(prim, UnboxField | BoxField))
    {
        for operand in ["undefined", "error", "f(1)", "@f[2]"] {
            let result = evaluate(prim, &vec![operand; prim.arity()].join(", "));
            assert_eq!(
                result == MADE,
                !total.contains(&prim) && !tests.contains(&prim),
                "{prim:?}"
            );
        }
    }
    check(Not, &[("true", "false"), ("false", "true"), ("0", MADE)]);
}

#[test]
fn terms_are_taken_apart() {
    check(
        Arg,
        &[
            ("2, f(a, b)", "b"),
            ("1, f(error)", "error"),
            ("0, f(a)", MADE),
            ("2, f(a)", MADE),
        ],
    );
    check(
        Arg,
        &[
            ("1.0, f(a)", MADE),
            ("0x10000000000000001, f(a)", MADE),
            (r#"1, "a""#, MADE),
        ],
    );
    check(
        Arity,
        &[
            ("f(a, b)", "2"),
            ("@f[3]", "3"),
            ("f[0]()", "0"),
            (r#""ab""#, "0"),
        ],
    );
    check(
        Top,
        &[
            ("f(a, b)", "@f"),
            ("[a]", "@array[1]"),
            ("@f[3]", "@f[3]"),
            ("f[0]()", "f[0]()"),
        ],
    );
    check(
        EqualTop,
        &[
            ("f(a), f(b)", "true"),
            ("f(a), f[1](a)", "false"),
            ("[a], [a, a]", "false"),
        ],
    );
    check(
        EqualTop,
        &[
            ("@f, f(a)", "false"),
            ("1e100, 1e100", "true"),
            ("1, 2", "false"),
        ],
    );
    check(
        EqualNode,
        &[("f(a), f(a)", "false"), ("X, X where X = f(a)", "true")],
    );
    check(
        IsConstant,
        &[
            ("[]", "true"),
            ("@f[1]", "true"),
            (r#""a""#, "true"),
            ("[a]", "false"),
        ],
    );
    check(
        IsInteger,
        &[("0x10000000000000000", "true"), ("1.0", "false")],
    );
    check(IsFloat, &[("1e100", "true"), ("1", "false")]);
    check(IsString, &[(r#""a""#, "true"), ("a", "false")]);
}

#[test]
fn replace_builds_and_d_replace_changes() {
    let mut machine = load("[2, g(b), f(h(a), a)]", Listed::None, true);
    for (prim, afterwards) in [
        (Replace, "[2, g(b), f(h(a), a)]"),
        (DReplace, "[2, g(b), f(h(a), g(b))]"),
    ] {
        let args = machine.children(machine.roots[0]).to_vec();
        assert_eq!(run(&mut machine, prim, &args), "f(h(a), g(b))");
        assert_eq!(text::show(&machine, machine.roots[0]).unwrap(), afterwards);
        check(
            prim,
            &[
                ("1, g(b), f(a)", "f(g(b))"),
                ("2, b, f(a)", MADE),
                ("1, b, a", MADE),
            ],
        );
    }
}

#[test]
fn new_nodes_follow_the_cache_policy() {
    for (listed, cached) in [(Listed::None, false), (Listed::All, true)] {
        let mut machine = load("f(X, X) where X = g(1)", listed, true);
        let term = machine.roots[0];
        let fresh = apply(&mut machine, Afresh, &[term]).unwrap().unwrap();
        machine.roots.push(fresh);
        assert!(equal_terms(&machine, fresh, machine.roots[0]).unwrap());
        assert_eq!(
            machine.children(fresh)[0] == machine.children(fresh)[1],
            cached
        );

        let copy = apply(&mut machine, Copy, &[fresh]).unwrap().unwrap();
        let fresh = machine.roots[1];
        assert_eq!(
            (copy == fresh, machine.children(copy)),
            (cached, machine.children(fresh))
        );

        let first = machine.children(fresh)[0];
        let same = apply(&mut machine, Replace, &[Value::int(1), first, fresh]);
        assert_eq!(same.unwrap().unwrap() == machine.roots[1], cached);
    }
    check(
        Afresh,
        &[
            ("X where X = f(X)", MADE),
            (r#"["a", f(g(1e100), [])]"#, r#"["a", f(g(1e100), [])]"#),
        ],
    );
}

#[test]
fn a_peano_number_acts_as_its_nodes() {
    let mut machine = load("[s(s(z)), s(s(a)), X] where X = s(X)", Listed::None, true);
    let one = Value::int(1);
    let two = peano(&machine, 2);
    let three = peano(&machine, 3);
    for (index, equal) in [true, false, false].into_iter().enumerate() {
        let nodes = machine.children(machine.roots[0])[index];
        assert_eq!(equal_terms(&machine, nodes, two).unwrap(), equal);
        assert_eq!(equal_terms(&machine, two, nodes).unwrap(), equal);
        assert!(!equal_terms(&machine, three, nodes).unwrap());
        assert_eq!(run(&mut machine, EqualTop, &[nodes, three]), "true");
    }
    for (prim, expected) in [
        (Arity, "1"),
        (Top, "@s"),
        (IsConstant, "false"),
        (Copy, "s(s(z))"),
    ] {
        assert_eq!(run(&mut machine, prim, &[two]), expected);
    }
    assert_eq!(run(&mut machine, Arg, &[one, two]), "s(z)");
    assert_eq!(run(&mut machine, Replace, &[one, one, two]), "s(1)");
    assert_eq!(
        apply(&mut machine, Replace, &[one, two, two]).unwrap(),
        Some(three)
    );
}

#[test]
fn strings() {
    check(StringLength, &[(r#""naïve""#, "5")]);
    check(
        StringConcat,
        &[(r#""a", "λ""#, r#""aλ""#), (r#""a", b"#, MADE)],
    );
    check(StringCodes, &[(r#""Aλ""#, "[65, 955]"), (r#""""#, "[]")]);
    check(
        StringOfCodes,
        &[
            ("[104, 955]", r#""hλ""#),
            ("[]", r#""""#),
            ("(104,)", MADE),
            ("[-1]", MADE),
        ],
    );
    check(
        StringOfCodes,
        &[
            ("[0xD800]", MADE),
            ("[0x110000]", MADE),
            ("[0x100000041]", MADE),
        ],
    );
    check(StringShow, &[(r#"f(1, "x")"#, r#""f(1, \"x\")""#)]);
}

/// The definitions of `{name}0` to `{name}{height}`, each of which holds the next twice.
fn tower(name: &str, height: usize, leaf: &str) -> String {
    let floors = (1..=height).map(|n| format!("{name}{} = f({name}{n}, {name}{n}), ", n - 1));
    floors.chain([format!("{name}{height} = {leaf}")]).collect()
}

#[test]
fn shared_graphs_are_not_unfolded() {
    let towers = [
        tower("A", 200, "a"),
        tower("B", 200, "a"),
        tower("C", 200, "g(C0)"),
    ]
    .join(", ");
    let terms = format!("[f(A0, a), f(B0, a), f(B0, error), f(A0, C0)] where {towers}");
    let mut machine = load(&terms, Listed::None, false);
    let terms = machine.children(machine.roots[0]).to_vec();
    for (index, &term) in terms.iter().enumerate() {
        assert_eq!(equal_terms(&machine, terms[0], term).unwrap(), index < 2);
        assert_eq!(
            run(&mut machine, IsFinite, &[term]),
            (index != 3).to_string()
        );
    }
}

#[test]
fn infinite_terms_are_equal_when_they_unfold_alike() {
    check(
        Eq,
        &[
            ("X, Y where X = f(X), Y = f(f(Y))", "true"),
            ("X, f(f(a)) where X = f(X)", "false"),
        ],
    );
    check(Eq, &[("X, Y where X = f(X, X), Y = f(f(Y, X), Y)", "true")]);
    let ring = |name: &str, length: usize, last: &str| {
        format!(
            "{name} = {}f({last}, {name}{}",
            "f(a, ".repeat(length - 1),
            ")".repeat(length)
        )
    };
    for (last, expected) in [("a", "true"), ("b", "false")] {
        check(
            Eq,
            &[(
                &format!(
                    "X, Y where {}, {}",
                    ring("X", 997, "a"),
                    ring("Y", 5003, last)
                ),
                expected,
            )],
        );
    }
}

#[test]
fn deep_terms_take_no_native_stack() {
    let deep = |leaf| format!("{}{leaf}{}", "f(".repeat(500_000), ", 1)".repeat(500_000));
    let mut machine = load(
        &format!("[{}, {}]", deep("a"), deep("error")),
        Listed::None,
        false,
    );
    let term = machine.children(machine.roots[0])[0];
    let fresh = apply(&mut machine, Afresh, &[term]).unwrap().unwrap();
    for (&term, other) in machine.children(machine.roots[0]).iter().zip([false, true]) {
        assert_eq!(equal_terms(&machine, fresh, term).unwrap(), !other);
    }
}
