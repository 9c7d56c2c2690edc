//! Arithmetic and comparison.

use super::*;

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
