//! The Rust API, as a host uses it.

#![forbid(unsafe_code)]

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use itgl::{Engine, Error, ErrorKind, Kind, Term};

#[path = "../examples/embed/host.rs"]
#[expect(dead_code, reason = "its `main` is not called")]
mod host;

fn engine(source: &str) -> Engine {
    Engine::builder()
        .max_memory(32 << 20)
        .max_stack(4 << 20)
        .compile(source)
        .unwrap()
}

fn printed(engine: &mut Engine, name: &str, arguments: &[&str]) -> Result<String, Error> {
    let arguments: Vec<_> = arguments
        .iter()
        .map(|text| engine.heap().parse(text).unwrap())
        .collect();
    let result = engine.call(name, &arguments.iter().collect::<Vec<_>>())?;
    engine.heap().print(&result)
}

#[test]
fn the_example_host_runs() {
    let mut out = Vec::new();
    host::run(&mut out).unwrap();
    assert_eq!(
        String::from_utf8(out).unwrap(),
        include_str!("aot/host.expected")
    );
}

#[test]
fn values_convert_both_ways() {
    let mut engine = engine("procedure same(x) {} x;;");
    let value = (
        vec![i128::MIN, 7],
        "naïve".to_string(),
        (true, 1e300),
        Vec::<u8>::new(),
    );
    let term = engine.make(&value).unwrap();
    let back = engine.call("same", &[&term]).unwrap();
    assert_eq!(
        engine
            .get::<(Vec<i128>, String, (bool, f64), Vec<u8>)>(&back)
            .unwrap(),
        value
    );
    let text = r#"([-170141183460469231731687303715884105728, 7], "naïve", (true, 1e300), [])"#;
    assert_eq!(engine.heap().print(&back).unwrap(), text);

    let large = engine.make(300).unwrap();
    let error = engine.get::<u8>(&large).unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string()),
        (
            ErrorKind::Mismatch,
            "`300` is not an integer that fits u8".into()
        )
    );
    assert_eq!(
        engine.get::<Vec<i64>>(&back).unwrap_err().kind(),
        ErrorKind::Mismatch
    );
}

#[test]
fn nodes_are_made_read_and_changed() {
    let mut engine = engine("rewrite head { head(cons(x, _)) → x };;");
    let mut heap = engine.heap();
    let one = heap.make(1).unwrap();
    let nil = heap.node("nil", &[]).unwrap();
    let list = heap.node("cons", &[&one, &nil]).unwrap();
    heap.replace(&list, 2, &list).unwrap();
    assert_eq!(heap.print(&list).unwrap(), "X1 where X1 = cons(1, X1)");
    assert_eq!(
        (
            heap.name(&list).unwrap(),
            heap.arity(&list).unwrap(),
            heap.kind(&nil).unwrap()
        ),
        ("cons".into(), 2, Kind::Constant)
    );
    assert_eq!(
        heap.child(&list, 3).unwrap_err().kind(),
        ErrorKind::Mismatch
    );
    assert_eq!(
        heap.replace(&one, 1, &nil).unwrap_err().kind(),
        ErrorKind::Mismatch
    );
    let head = engine.call("head", &[&list]).unwrap();
    let stuck = engine.call("head", &[&nil]).unwrap();
    assert_eq!(
        (
            engine.get::<i64>(&head).unwrap(),
            engine.heap().kind(&stuck).unwrap()
        ),
        (1, Kind::Error)
    );
}

#[test]
fn a_host_may_change_what_it_was_given() {
    let mut engine =
        engine("procedure flags {} (array[2](false ...), s(s(z)), [0.5]);; constructor z;;");
    for _ in 0..2 {
        let result = engine.call("flags", &[]).unwrap();
        let mut heap = engine.heap();
        assert_eq!(
            heap.print(&result).unwrap(),
            "([false, false], s(s(z)), [0.5])"
        );
        for index in 1..=3 {
            let part = heap.child(&result, index).unwrap();
            let text = heap.make("new").unwrap();
            heap.replace(&part, 1, &text).unwrap();
        }
        assert_eq!(
            heap.print(&result).unwrap(),
            r#"(["new", false], s("new"), ["new"])"#
        );
    }
}

#[test]
fn terms_survive_collection_and_dropped_ones_are_freed() {
    let mut engine =
        engine("procedure list(n) { x ← nil; for i = 1 to n do { x ← cons(i, x) } } x;;");
    let kept = engine.heap().parse("f(a, \"text\", 1e300)").unwrap();
    let length = engine.make(100_000).unwrap();
    // Together these lists are twenty times the memory limit.
    for _ in 0..300 {
        engine.call("list", &[&length]).unwrap();
    }
    assert_eq!(engine.heap().print(&kept).unwrap(), "f(a, \"text\", 1e300)");
}

#[test]
fn the_engine_goes_on_after_each_limit() {
    let source = "procedure deep(n) {} 1 + deep(n);; procedure spin(n) { while n > 0 do {} };;
        procedure grow(n) { x ← nil; while n > 0 do { x ← cons(n, x) } } x;; \
          procedure next(n) {} [n + 1];;";
    let builder = || Engine::builder().max_memory(16 << 20).max_stack(1 << 20);
    let limits = [
        ("deep", ErrorKind::Stack, builder()),
        ("grow", ErrorKind::Memory, builder()),
        (
            "spin",
            ErrorKind::Time,
            builder().timeout(Duration::from_millis(300)),
        ),
    ];
    for (name, kind, builder) in limits {
        let mut engine = builder.compile(source).unwrap();
        for _ in 0..3 {
            assert_eq!(printed(&mut engine, name, &["1"]).unwrap_err().kind(), kind);
            assert_eq!(printed(&mut engine, "next", &["1"]).unwrap(), "[2]");
        }
    }
}

#[test]
fn misuse_is_an_error() {
    let source = "procedure f(x) {} g(x);; procedure g(x) {} x;;";
    let mut one = Engine::builder().export("f").compile(source).unwrap();
    let mut other = engine(source);
    let own = one.make(1).unwrap();
    let foreign = other.make(1).unwrap();
    for (name, arguments, message) in [
        ("g", vec![&own], "no procedure `g` is exported"),
        ("f", vec![], "`f` takes 1 arguments, not 0"),
        ("f", vec![&foreign], "the term belongs to another engine"),
    ] {
        let error = one.call(name, &arguments).unwrap_err();
        assert_eq!(
            (error.kind(), error.to_string()),
            (ErrorKind::Misuse, message.into())
        );
    }
    assert_eq!(
        one.heap().parse("f(").unwrap_err().kind(),
        ErrorKind::Refused
    );
}

#[test]
fn refusals_and_warnings_have_their_places() {
    let refusal = |source| Engine::builder().compile(source).err().unwrap().to_string();
    assert!(refusal("procedure f(x, x) {} x").contains("source:1:16"));
    assert!(
        refusal("compiled f(x) → y extern \"absent\"(int) → int")
            .contains("no function was given for `absent`")
    );
    assert!(engine("procedure f(x) {} y").warnings().contains("`y` is"));
}

#[test]
fn closures_get_copies_and_can_fail_or_panic() {
    let source = r#"compiled host(x) → y extern "host"(term) → term;; compiled half(n) → y extern "half"(int) → int;;
        procedure f(x) { y ← host(x) } (x, y);;"#;
    let host = |heap: &mut itgl::Heap, arguments: &[itgl::Term]| match &*heap.name(&arguments[0])? {
        "fail" => Err(Error::other("no thanks")),
        "panic" => panic!("on purpose"),
        _ => {
            let zero = heap.make(0)?;
            heap.replace(&arguments[0], 1, &zero)?;
            Ok(arguments[0].clone())
        }
    };
    let half =
        |heap: &mut itgl::Heap, arguments: &[itgl::Term]| match heap.get::<i64>(&arguments[0])? {
            n if n % 2 == 0 => heap.make(n / 2),
            n => heap.make(n as f64 / 2.0),
        };
    let mut engine = Engine::builder()
        .function("host", host)
        .function("half", half)
        .compile(source)
        .unwrap();
    assert_eq!(
        printed(&mut engine, "f", &["fail"])
            .unwrap_err()
            .to_string(),
        "no thanks"
    );
    let panic =
        catch_unwind(AssertUnwindSafe(|| printed(&mut engine, "f", &["panic"]))).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
    assert_eq!(
        printed(&mut engine, "f", &["g(1)"]).unwrap(),
        "(g(1), g(0))"
    );
    for (argument, result) in [
        ("8", "4"),
        ("7", "error"),
        ("a", "error"),
        ("100000000000000000000", "error"),
    ] {
        assert_eq!(printed(&mut engine, "half", &[argument]).unwrap(), result);
    }
}

#[test]
fn closures_obey_the_narrow_integer_types() {
    let source = r#"compiled signed(n) → y extern "less"(int32) → int32;;
        compiled unsigned(n) → y extern "less"(uint32) → uint32;;
        procedure both(n) {} (signed(n), unsigned(n));;"#;
    let less = |heap: &mut itgl::Heap, arguments: &[itgl::Term]| {
        let n: i64 = heap.get(&arguments[0])?;
        heap.make(n - 1)
    };
    let mut engine = Engine::builder()
        .function("less", less)
        .compile(source)
        .unwrap();
    for (argument, results) in [
        ("1", "(0, 0)"),
        ("0", "(-1, error)"),
        ("-2147483648", "(error, error)"),
        ("2147483648", "(error, 2147483647)"),
        ("4294967296", "(error, error)"),
    ] {
        assert_eq!(printed(&mut engine, "both", &[argument]).unwrap(), results);
    }
}

#[test]
fn dropping_an_engine_frees_its_memory() {
    // The first field of `statm` is the size of the address space, in pages.
    let mapped_pages = || -> u64 {
        let statm = std::fs::read_to_string("/proc/self/statm").unwrap();
        statm.split(' ').next().unwrap().parse().unwrap()
    };
    let before = mapped_pages();
    // Each reserves a terabyte, so the address space would not hold them all.
    for _ in 0..300 {
        let mut engine = Engine::builder()
            .max_memory(1 << 40)
            .compile("procedure f(x) {} [x];;")
            .unwrap();
        assert_eq!(printed(&mut engine, "f", &["1"]).unwrap(), "[1]");
    }
    assert!(
        mapped_pages().saturating_sub(before) * 4096 < 25 << 30,
        "other tests account for a few gigabytes at most"
    );
}

#[test]
fn engines_run_on_several_threads_at_once() {
    let work = |n: i64| {
        let mut engine = engine("procedure deep(n) {} if n = 0 then 0 else 1 + deep(n - 1);;");
        let mut last = None;
        for _ in 0..50 {
            let overflow = printed(&mut engine, "deep", &["-1"]).unwrap_err().kind();
            let depth = printed(&mut engine, "deep", &[&n.to_string()]).unwrap();
            last = Some((overflow, depth));
        }
        last
    };
    let threads: Vec<_> = (1..=4)
        .map(|n| std::thread::spawn(move || work(n)))
        .collect();
    for (n, thread) in (1..).zip(threads) {
        assert_eq!(
            thread.join().unwrap(),
            Some((ErrorKind::Stack, format!("{n}")))
        );
    }
}

#[test]
fn rec_specifications_can_be_embedded() {
    let source = "REC-SPEC N\nSORTS\n N\nCONS\n z : -> N\n s : N -> N\nOPNS\n twice : N -> N\n\
        VARS\n X : N\nRULES\n twice(z) -> z\n twice(s(X)) -> s(s(twice(X)))\nEND-SPEC\n";
    assert_eq!(
        printed(&mut engine(source), "twice", &["s(s(z))"]).unwrap(),
        "s(s(s(s(z))))"
    );
}

#[test]
fn collections_convert_both_ways() {
    let mut engine = engine(
        "procedure grow(L, M, S) { list.push_front(L, 0); M[(9, 9)] ← \"new\";
           map.remove(M, (1, 2)); set.add(S, \"b\") } (L, M, S);;",
    );
    let list = engine.make(VecDeque::from([1, 2])).unwrap();
    let map = BTreeMap::from([((1, 2), "old"), ((3, 4), "kept")]);
    let map = engine.make(map).unwrap();
    let set = engine.make(HashSet::from(["a"])).unwrap();
    let all = engine.call("grow", &[&list, &map, &set]).unwrap();
    assert_eq!(
        engine.heap().print(&all).unwrap(),
        r#"(list.of([0, 1, 2]), map.of([((3, 4), "kept"), ((9, 9), "new")]), set.of(["a", "b"]))"#
    );
    type All = (VecDeque<u8>, HashMap<(u8, u8), String>, BTreeSet<String>);
    let expected = (
        VecDeque::from([0, 1, 2]),
        HashMap::from([((3, 4), "kept".into()), ((9, 9), "new".into())]),
        BTreeSet::from(["a".into(), "b".into()]),
    );
    assert_eq!(engine.get::<All>(&all).unwrap(), expected);
    assert_eq!(engine.get::<Vec<u8>>(&list).unwrap(), [0, 1, 2]);

    let mut heap = engine.heap();
    let twice = heap.parse("set.of_nodes([(1, 2), (1, 2)])").unwrap();
    for (term, complaint) in [(&twice, "all differ in Rust"), (&list, "is not a set")] {
        let error = heap.get::<HashSet<(u8, u8)>>(term).unwrap_err();
        assert!(error.to_string().ends_with(complaint), "{error}");
    }
}

#[test]
fn a_collection_shows_only_its_elements() {
    let mut engine = engine("procedure adder(n) { procedure(x) { x + n } };;");
    let one = engine.make(1).unwrap();
    let procedure = engine.call("adder", &[&one]).unwrap();
    let mut heap = engine.heap();
    let text = "(list.of([a, b]), map.of([(2, a)]), set.of([[0]]), heap.of([(5, 0), (4, 1)]))";
    let all = heap.parse(text).unwrap();
    let (list, map, set, queue): (Term, Term, Term, Term) = heap.get(&all).unwrap();
    for (term, kind, name, arity) in [
        (&list, Kind::List, "list.of", 2),
        (&map, Kind::Map, "map.of", 1),
        (&set, Kind::Set, "set.of", 1),
        (&queue, Kind::Heap, "heap.of", 2),
        (&procedure, Kind::Procedure, "procedure", 0),
    ] {
        assert_eq!(heap.kind(term).unwrap(), kind);
        assert_eq!(heap.name(term).unwrap(), name);
        assert_eq!(heap.arity(term).unwrap(), arity);
        let index = if kind == Kind::List { 3 } else { 1 };
        let refusals = [
            heap.child(term, index).err(),
            heap.replace(term, index, &one).err(),
        ];
        assert_eq!(
            refusals.map(|it| it.unwrap().kind()),
            [ErrorKind::Mismatch; 2]
        );
    }
    for term in [&list, &map] {
        heap.replace(term, 2, &one).unwrap();
        let child = heap.child(term, 2).unwrap();
        assert_eq!(heap.get::<u8>(&child).unwrap(), 1);
    }
    assert_eq!(heap.get::<Vec<(u8, u8)>>(&queue).unwrap(), [(4, 1), (5, 0)]);

    // A key is handed out as a copy.
    let keys: Vec<Term> = heap.get(&set).unwrap();
    heap.replace(&keys[0], 1, &one).unwrap();
    assert_eq!(heap.print(&set).unwrap(), "set.of([[0]])");
}

#[test]
fn io_is_refused_unless_it_is_allowed() {
    let source = "procedure text(path) {} io.read_file(path);; procedure one() {} 1;;
        procedure line() { f ← @io.read_line } ?f();;";
    for export in ["text", "line"] {
        let refused = Engine::builder().export(export).compile(source);
        let error = refused.err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Refused);
        assert!(error.to_string().contains("allow_io"), "{error}");
    }
    let in_global = Engine::builder().compile("global g ← io.read();; procedure f() {} g;;");
    assert!(in_global.is_err());
    assert!(Engine::builder().export("one").compile(source).is_ok());

    let mut engine = Engine::builder().allow_io().compile(source).unwrap();
    let manifest = printed(&mut engine, "text", &[r#""Cargo.toml""#]).unwrap();
    assert!(manifest.starts_with("\"[package]"));
    let error = printed(&mut engine, "text", &[r#""missing""#]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(error.to_string().contains("source:1:25"), "{error}");
}

#[test]
fn an_assertion_ends_only_its_call() {
    let mut engine = engine("procedure f(n) {} [g(n)];; procedure g(n) { assert n > 0: low } n;;");
    let error = printed(&mut engine, "f", &["0"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Assertion);
    for part in [
        "failed: low",
        "`n` is 0",
        "in `g`, called at source:1:20",
        "in `f`",
    ] {
        assert!(error.to_string().contains(part), "{error}");
    }
    assert_eq!(printed(&mut engine, "f", &["1"]).unwrap(), "[1]");
}

#[test]
fn the_builder_seeds_the_generator() {
    let source =
        "procedure draw() {} random.int(1, 10 ^ 9);; procedure seed(n) {} random.seed(n);;";
    let mut engine = Engine::builder().seed(7).compile(source).unwrap();
    let first = printed(&mut engine, "draw", &[]).unwrap();
    assert_ne!(printed(&mut engine, "draw", &[]).unwrap(), first);
    printed(&mut engine, "seed", &["7"]).unwrap();
    assert_eq!(printed(&mut engine, "draw", &[]).unwrap(), first);
}
