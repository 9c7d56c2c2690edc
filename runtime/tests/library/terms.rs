//! The operations on terms and on strings.

use super::*;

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
