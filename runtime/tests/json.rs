//! Printing and reading JSON.

mod support;

use itgl_runtime::library::apply;
use itgl_runtime::text::{Parsed, Sort, Style, print, read, read_json};
use itgl_runtime::{IBig, Machine, Output, Policy, Prim, Settings, Shape, Symbols, Value};

use support::Captured;

/// The symbols of the terms that have been read.
#[derive(Default)]
struct Terms {
    symbols: Symbols,
}

impl Terms {
    fn source(&mut self, text: &str) -> Parsed {
        read(text, &mut self.symbols).unwrap()
    }

    fn json(&mut self, text: &str) -> Parsed {
        read_json(text, &mut self.symbols).unwrap()
    }

    fn machine(&self, roots: &[&Parsed], output: Captured) -> Box<Machine> {
        let settings = Settings {
            max_memory: 1 << 30,
            ..Settings::default()
        };
        let symbols = self.symbols.clone();
        let output = Output::new(output);
        // SAFETY: the tests only print and compare the roots, which allocates nothing.
        let mut machine =
            unsafe { Machine::new(symbols, &Policy::default(), &settings, output) }.unwrap();
        for &root in roots {
            machine.load_parsed(root.clone()).unwrap();
        }
        machine
    }

    /// The line that a term prints as, and whether `error` occurs in it.
    fn print(&self, term: &Parsed, style: Style) -> (String, bool) {
        let captured = Captured::default();
        let machine = self.machine(&[term], captured.clone());
        let met_error = print(&machine, machine.roots[0], style, false).unwrap();
        drop(machine);
        let mut text = captured.take();
        assert_eq!(text.pop(), Some('\n'));
        (text, met_error)
    }

    fn are_equal(&self, a: &Parsed, b: &Parsed) -> bool {
        let mut machine = self.machine(&[a, b], Captured::default());
        let operands = [machine.roots[0], machine.roots[1]];
        apply(&mut machine, Prim::named("eq").unwrap(), &operands).unwrap() == Some(Value::TRUE)
    }
}

fn from_json(json: &str, style: Style) -> String {
    let mut terms = Terms::default();
    let term = terms.json(json);
    terms.print(&term, style).0
}

/// The stored format. Add rows, but never change one: files like these must stay readable.
const FORMAT: &[(&str, &str)] = &[
    ("list.of([1, 2])", r#"{"$itgl":"list","items":[1,2]}"#),
    ("set.of([])", r#"{"$itgl":"set","items":[]}"#),
    (
        "set.of_nodes([[1], [1]])",
        r#"{"$itgl":"node-set","items":[[1],[1]]}"#,
    ),
    (
        r#"map.of([("a", 1), (2, [])])"#,
        r#"{"$itgl":"map","items":[["a",1],[2,[]]]}"#,
    ),
    (
        "map.of_nodes([([1], 2)])",
        r#"{"$itgl":"node-map","items":[[[1],2]]}"#,
    ),
    (
        "heap.of([(2, 0), (1, 3)])",
        r#"{"$itgl":"heap","items":[[1,3],[2,0]]}"#,
    ),
    ("@set.of_nodes", r#"{"$itgl":"kind","name":"node-set"}"#),
    ("@procedure", r#"{"$itgl":"kind","name":"procedure"}"#),
    (
        "X where X = map.of([(1, list.of([X]))])",
        concat!(
            r#"{"$itgl":"label","id":1,"value":{"$itgl":"map","items":[[1,"#,
            r#"{"$itgl":"list","items":[{"$itgl":"ref","id":1}]}]]}}"#
        ),
    ),
    (r#"object[1](("items", [1]))"#, r#"{"items":[1]}"#),
    ("[0, -3, 4611686018427387904]", "[0,-3,4611686018427387904]"),
    (
        "-123456789012345678901234567890",
        "-123456789012345678901234567890",
    ),
    (
        "[1.0, -0.0, 0.1, 1e16, 1e100, 2.5e-7, 5e-324]",
        "[1.0,-0.0,0.1,1e16,1e100,2.5e-7,5e-324]",
    ),
    (
        r#""λ😀/\"\\\n\t\u{d}\u{0}\u{7f}\u{2028}""#,
        r#""λ😀/\"\\\n\t\r\u0000\u007f\u2028""#,
    ),
    (
        "[true, false, null, [], [[]], object[0]()]",
        "[true,false,null,[],[[]],{}]",
    ),
    (
        r#"object[3](("b", 1), ("a", [2]), ("b", "$itgl"))"#,
        r#"{"b":1,"a":[2],"b":"$itgl"}"#,
    ),
    (
        r#"object[2](("$ref", "x"), ("args", []))"#,
        r#"{"$ref":"x","args":[]}"#,
    ),
    ("nil", r#"{"$itgl":"symbol","name":"nil"}"#),
    ("f(1, 2)", r#"{"$itgl":"symbol","name":"f","args":[1,2]}"#),
    ("f[2](1, 2)", r#"{"$itgl":"sized","name":"f","args":[1,2]}"#),
    ("f[0]()", r#"{"$itgl":"sized","name":"f","args":[]}"#),
    ("(1, 2)", r#"{"$itgl":"tuple","args":[1,2]}"#),
    ("()", r#"{"$itgl":"tuple","args":[]}"#),
    (
        "f(@f)",
        r#"{"$itgl":"symbol","name":"f","args":[{"$itgl":"top","name":"f","arity":1}]}"#,
    ),
    ("@f[3]", r#"{"$itgl":"sized-top","name":"f","arity":3}"#),
    (
        "@array[2]",
        r#"{"$itgl":"sized-top","name":"array","arity":2}"#,
    ),
    ("undefined", r#"{"$itgl":"undefined"}"#),
    ("error", r#"{"$itgl":"error"}"#),
    ("nontermination", r#"{"$itgl":"nontermination"}"#),
    (
        "[inf, -inf, nan]",
        r#"[{"$itgl":"inf"},{"$itgl":"-inf"},{"$itgl":"nan"}]"#,
    ),
    ("`error`", r#"{"$itgl":"symbol","name":"error"}"#),
    ("`true`", r#"{"$itgl":"symbol","name":"true"}"#),
    ("`a \"b\"\n`", r#"{"$itgl":"symbol","name":"a \"b\"\n"}"#),
    ("null(1)", r#"{"$itgl":"symbol","name":"null","args":[1]}"#),
    ("null[0]()", r#"{"$itgl":"sized","name":"null","args":[]}"#),
    ("object", r#"{"$itgl":"symbol","name":"object"}"#),
    (
        "array(1)",
        r#"{"$itgl":"symbol","name":"array","args":[1]}"#,
    ),
    (
        r#"object[1](["a", 1])"#,
        r#"{"$itgl":"sized","name":"object","args":[["a",1]]}"#,
    ),
    (
        r#"object[2](("a", 1), ("$itgl", 2))"#,
        r#"{"$itgl":"sized","name":"object","args":[{"$itgl":"tuple","args":["a",1]},{"$itgl":"tuple","args":["$itgl",2]}]}"#,
    ),
    (
        "[X1, X1] where X1 = [X1]",
        r#"[{"$itgl":"label","id":1,"value":[{"$itgl":"ref","id":1}]},{"$itgl":"ref","id":1}]"#,
    ),
    (
        r#"X1 where X1 = object[2](("me", X1), ("n", 1))"#,
        r#"{"$itgl":"label","id":1,"value":{"me":{"$itgl":"ref","id":1},"n":1}}"#,
    ),
    (
        r#"X1 where X1 = ("k", object[1](X1))"#,
        r#"{"$itgl":"label","id":1,"value":{"$itgl":"tuple","args":["k",{"$itgl":"sized","name":"object","args":[{"$itgl":"ref","id":1}]}]}}"#,
    ),
];

#[test]
fn the_format_is_fixed() {
    for &(source, json) in FORMAT {
        let mut terms = Terms::default();
        let term = terms.source(source);
        assert_eq!(
            terms.print(&term, Style::Json),
            (json.into(), source == "error")
        );
        assert_eq!(
            from_json(json, Style::Shared),
            terms.print(&term, Style::Shared).0
        );
    }
}

#[test]
fn other_spellings_read_as_the_same_terms() {
    for (json, source) in [
        (
            "\u{feff} [ -0 ,\r\n\t1E2, 1e+2, -0e0, 1e-999 ] ",
            "[0, 100.0, 100.0, -0.0, 0.0]",
        ),
        (r#""\ud83d\uDE00\u00e9\/\b\f""#, r#""😀é/\u{8}\u{c}""#),
        (
            r#"{"args": [[1], {"a": [2]}], "name": "f", "$itgl": "symbol"}"#,
            r#"f([1], object[1](("a", [2])))"#,
        ),
        (r#"{"\u0024itgl": "symbol", "name": "a", "args": []}"#, "a"),
        (r#"{"$itgl": "sized", "name": "array", "args": [1]}"#, "[1]"),
        (r#"{"$itgl": "top", "name": "a", "arity": 0}"#, "a"),
        (
            r#"[{"id": 7, "$itgl": "ref"}, {"value": [1], "id": 7, "$itgl": "label"}]"#,
            "[X1, X1] where X1 = [1]",
        ),
    ] {
        assert_eq!(from_json(json, Style::Shared), source);
    }
}

/// A linear congruential generator, so that a seed always gives the same graph.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// A few nodes, any of which may be a child of any. Pairs and objects are common, to make near
/// misses.
fn random_graph(random: &mut Random, terms: &mut Terms) -> Parsed {
    let count = 1 + random.below(8);
    let keys = [
        r#""a""#,
        r#""args""#,
        r#""name""#,
        r#""\u{1}λ\"""#,
        r#""$itgl""#,
        "1",
    ];
    let leaves = [
        "null",
        "`nan`",
        "nan",
        "-inf",
        "error",
        "true",
        "()",
        "[]",
        "object[0]()",
        "@f",
        "@f[2]",
    ];
    let mut text = "N0 where ".to_owned();
    for node in 0..count {
        let mut child = || match random.below(8) {
            0 => random.pick(&leaves).to_owned(),
            1 => format!("{}", IBig::from(random.0 as i64).pow(random.below(4))),
            2 => format!("{:?}", f64::from_bits(random.0)).to_lowercase(),
            _ => format!("N{}", random.below(count)),
        };
        let a = child();
        let b = child();
        let key = random.pick(&keys);
        let term = match random.below(8) {
            0 => format!("f({a}, {b})"),
            1 => format!("f[1]({a})"),
            2 => format!("[{a}, {b}]"),
            3 => format!("object[1]({a})"),
            4 => format!("object[2](({key}, {a}), (\"b\", {b}))"),
            5 => format!("object[2](({key}, {a}), {b})"),
            _ => format!("({key}, {a})"),
        };
        text += &format!("N{node} = {term}, ");
    }
    terms.source(&text)
}

#[test]
fn random_graphs_survive_the_round_trip() {
    let mut cyclic = 0;
    for seed in 0..2000 {
        let mut terms = Terms::default();
        let term = random_graph(&mut Random(seed), &mut terms);
        let (json, met_error) = terms.print(&term, Style::Json);
        let back = terms.json(&json);
        assert!(terms.are_equal(&term, &back), "seed {seed}: {json}");
        assert_eq!(
            met_error,
            terms.print(&term, Style::Term).1,
            "seed {seed}: {json}"
        );
        cyclic += usize::from(json.contains(r#""ref""#));
    }
    assert!((500..1900).contains(&cyclic));
}

#[test]
fn a_wrong_collection_is_refused_at_its_place() {
    for (json, place, message) in [
        (
            r#"[{"items":1,"$itgl":"list"}]"#,
            r#""items""#,
            "are not in an array",
        ),
        (
            r#"{"$itgl":"map","items":[[1,2],[3]]}"#,
            r#""items""#,
            "element 2 of this map is not a pair",
        ),
        (
            r#"{"$itgl":"set","args":[]}"#,
            r#""args""#,
            "cannot have this key",
        ),
        (
            r#"{"$itgl":"heap"}"#,
            r#"{"$itgl":"heap"}"#,
            r#"needs the key "items""#,
        ),
        (
            r#"{"$itgl":"kind","name":"tree"}"#,
            r#""name""#,
            r#"such as "list" here"#,
        ),
        (
            r#"[{"$itgl":"procedure"}]"#,
            r#"{"$itgl":"procedure"}"#,
            "does not read back",
        ),
    ] {
        let error = read_json(json, &mut Symbols::default()).unwrap_err();
        assert_eq!(&json[error.range], place);
        assert!(error.message.ends_with(message), "{}", error.message);
    }
}

#[test]
fn long_and_deep_texts_read_back() {
    let nested = |open: &str, inside: &str, close: &str| {
        [
            open.repeat(1_000_000),
            inside.into(),
            close.repeat(1_000_000),
        ]
        .concat()
    };
    let ring = nested(
        r#"{"$itgl":"symbol","name":"f","args":["#,
        r#"{"$itgl":"ref","id":1}"#,
        "]}",
    );
    for json in [
        nested("[", "0", ",1]"),
        nested(r#"{"a":["#, "null", "]}"),
        format!(r#"{{"$itgl":"label","id":1,"value":{ring}}}"#),
        format!(r#"{{{}"z":0}}"#, r#""a":[1],"#.repeat(200_000)),
        format!("\"{}\"", "aλ\\n€".repeat(50_000)),
        "1234567890".repeat(10_000),
    ] {
        assert!(from_json(&json, Style::Json) == json);
    }
}

#[test]
fn a_peano_number_prints_as_its_nodes() {
    let mut terms = Terms::default();
    let [s, z] =
        [("s", 1), ("z", 0)].map(|(name, n)| terms.symbols.intern(name, Shape::Fixed(n)).unwrap());
    terms.symbols.make_peano(s, z);
    for count in [1, 2, 3, 100_001] {
        let number = terms.source(&("s(".repeat(count) + "z" + &")".repeat(count)));
        let successors = r#"{"$itgl":"symbol","name":"s","args":["#.repeat(count);
        let json = format!(
            r#"{successors}{{"$itgl":"symbol","name":"z"}}{}"#,
            "]}".repeat(count)
        );
        assert!(terms.print(&number, Style::Json).0 == json);
        let back = terms.json(&json);
        assert!(terms.are_equal(&number, &back));
    }
}

#[test]
fn refusals_say_what_is_wrong_and_where() {
    for (text, at, message) in [
        ("", "", "expected a value, but found the end of the text"),
        (
            r#"[{"a": 1"#,
            "{",
            "the text ends before this bracket is closed",
        ),
        ("[1}", "}", "expected `,` or `]`, but found `}`"),
        ("[1]]", "]", "expected the end of the text, but found `]`"),
        ("{1: 2}", "1", "expected a key, but found a number"),
        (
            r#"{"a" 2}"#,
            "2",
            "expected `:` after the key, but found a number",
        ),
        ("[1, ]", ",", "no trailing comma"),
        (r#"{"a": 1,}"#, ",", "no trailing comma"),
        ("1 // one", "//", "no comments"),
        ("['a']", "'", "no single quotes"),
        ("{key: 1}", "key", "this word is not JSON"),
        ("NaN", "NaN", "JSON has no `NaN`"),
        ("-Infinity", "-Infinity", "JSON has no `-Infinity`"),
        ("{}\n{}", "{", "holds one value"),
        ("\u{a0}1", "\u{a0}", "U+00A0"),
        ("-1e309", "-1e309", "too large for a float"),
        ("01", "01", "not a JSON number"),
        ("+1", "+1", "not a JSON number"),
        ("1.", "1.", "not a JSON number"),
        ("-.5", "-.5", "not a JSON number"),
        ("1e", "1e", "not a JSON number"),
        ("\"a\nb\"", "\"", "not closed on its line"),
        ("\"a\tb\"", "\t", "must be escaped"),
        (r#""\é""#, r"\é", "a backslash cannot be used like this"),
        (r#""\u+123""#, r"\u", "four hexadecimal digits"),
        (r#""\ud800\u0041""#, r"\ud800", "half of a surrogate pair"),
        (r#""\ud800""#, r"\ud800", "half of a surrogate pair"),
        (r#""\udc00""#, r"\udc00", "half of a surrogate pair"),
        (
            r#"{"a": 1, "$itgl": 2}"#,
            r#""$itgl""#,
            "names no kind of term",
        ),
        (
            r#"{"$itgl": "nan", "a": 1}"#,
            r#""a""#,
            "cannot have this key",
        ),
        (
            r#"{"$itgl": "ref", "id": 1, "id": 1}"#,
            r#""id""#,
            "has this key twice",
        ),
        (
            r#"[{"$itgl": "tuple"}]"#,
            r#"{"$itgl": "tuple"}"#,
            r#"needs the key "args""#,
        ),
        (
            r#"{"$itgl": "tuple", "args": 1}"#,
            r#""args""#,
            "needs an array",
        ),
        (
            r#"{"$itgl": "symbol", "name": 1}"#,
            r#""name""#,
            "needs a string",
        ),
        (
            r#"{"$itgl": "symbol", "name": "a`, `b"}"#,
            r#""name""#,
            "cannot hold a backquote",
        ),
        (
            r#"{"$itgl": "sized-top", "name": "`", "arity": 2}"#,
            r#""name""#,
            "cannot hold a backquote",
        ),
        (
            r#"{"$itgl": "ref", "id": -1}"#,
            r#""id""#,
            "needs a natural number",
        ),
        (
            r#"{"$itgl": "top", "name": "f", "arity": 9999999999}"#,
            r#""arity""#,
            "cannot have more than",
        ),
        (
            r#"{"$itgl": "symbol", "name": "known"}"#,
            r#""name""#,
            "no arguments here, but 2 arguments",
        ),
        (
            r#"[{"$itgl": "symbol", "name": "null", "args": [1]}, null]"#,
            "null",
            "but 1 argument elsewhere",
        ),
        (
            r#"{"$itgl": "ref", "id": 3}"#,
            r#"{"$itgl": "ref", "id": 3}"#,
            "the label 3 is not defined",
        ),
        (
            r#"{"$itgl":"label","id":1,"value":{"$itgl":"ref","id":1}}"#,
            r#""id""#,
            "only by a reference",
        ),
        (
            r#"{"$itgl":"label","id":1,"value":{"$itgl":"label","id":1,"value":2}}"#,
            r#""id""#,
            "twice",
        ),
    ] {
        let mut symbols = Symbols::default();
        symbols.intern("known", Shape::Fixed(2));
        let error = read_json(text, &mut symbols).unwrap_err();
        assert!(
            error.message.contains(message) && error.help.is_some(),
            "{text}: {error:?}"
        );
        assert_eq!(&text[error.range], at, "{text}");
    }
}

#[test]
fn damaged_texts_are_refused_or_read_back() {
    let mut accepted = 0;
    for (_, json) in FORMAT {
        for (at, c) in json.char_indices() {
            let before = &json[..at];
            let after = &json[at + c.len_utf8()..];
            let patches = ["", "\"", "\\", "é", "[", "]", "{", "}", ",", ":", "-", "0"];
            for text in patches
                .map(|patch| [before, patch, after].concat())
                .into_iter()
                .chain([before.into()])
            {
                let mut terms = Terms::default();
                match read_json(&text, &mut terms.symbols) {
                    Err(error) => assert!(text.get(error.range).is_some(), "{text}"),
                    Ok(term) => {
                        let back = terms.json(&terms.print(&term, Style::Json).0);
                        assert!(terms.are_equal(&term, &back), "{text}");
                        accepted += 1;
                    }
                }
            }
        }
    }
    assert!(accepted > 1000);
}

#[test]
fn numbers_round_as_the_standard_library_has_them() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut digits = |most| -> String {
        let length = random.usize(1..=most);
        (0..length).map(|_| random.digit(10)).collect()
    };
    let mut written = Vec::new();
    let mut expected = Vec::new();
    for sign in ["", "-"].repeat(5000) {
        let whole = digits(21).parse::<u128>().unwrap();
        let float = format!("{sign}{}.{}", whole % 10_u128.pow(9), digits(12));
        let integer = format!("{sign}{whole}");
        expected.push(format!("{:e}", float.parse::<f64>().unwrap()));
        expected.push(integer.parse::<i128>().unwrap().to_string());
        written.extend([float, integer]);
    }
    let mut terms = Terms::default();
    let read = terms.json(&format!("[{}]", written.join(",")));
    let expected = terms.source(&format!("[{}]", expected.join(",")));
    assert!(terms.print(&read, Style::Term) == terms.print(&expected, Style::Term));
}

#[test]
fn a_large_text_reads_back_unchanged() {
    // Its tape is freed in parts as it is loaded, and its strings push one another out of memory.
    let record = |n: usize| {
        let padding = "é".repeat(n % 90);
        let text = format!(r#""{padding}\n{}""#, n % 9000);
        format!(
            r#"{{"id":{n},"name":{text},"a long key {}":[null,1e100]}}"#,
            n % 7
        )
    };
    let records: Vec<String> = (0..60_000).map(record).collect();
    let json = format!("[{}]", records.join(","));
    let mut terms = Terms::default();
    let term = terms.json(&json);
    assert!(terms.print(&term, Style::Json).0 == json);
}

#[test]
fn the_sorts_are_those_of_the_term_and_not_of_its_escapes() {
    let sorts = |json| Terms::default().json(json).sorts();
    assert_eq!(sorts("1e100"), (Sort::Float, vec![]));
    assert_eq!(
        sorts(r#"{"$itgl":"top","name":"f","arity":2}"#),
        (Sort::Constant, vec![])
    );
    assert_eq!(
        sorts(r#"{"name":"f","args":[true,{"$itgl":"error"}],"$itgl":"symbol"}"#),
        (Sort::Node, vec![Sort::Boolean, Sort::Error])
    );
    assert_eq!(
        sorts(r#"{"a":4611686018427387904}"#),
        (Sort::Node, vec![Sort::Big, Sort::String, Sort::Node])
    );
    assert_eq!(
        sorts(r#"{"$itgl":"label","id":1,"value":[null,{"$itgl":"ref","id":1}]}"#),
        (Sort::Node, vec![Sort::Constant, Sort::Node])
    );
}
