//! Programs that are large in one way each. They take an integer input `x`.

/// A family of programs.
pub struct Shape {
    /// What it has many of.
    pub name: &'static str,
    /// A number of those that makes a large program.
    pub size: usize,
    /// The program with a given number of them.
    pub source: fn(usize) -> String,
}

/// All the families.
pub const SHAPES: [Shape; 9] = [
    Shape {
        name: "variables",
        size: 100,
        source: variables,
    },
    Shape {
        name: "nodes",
        size: 200,
        source: nodes,
    },
    Shape {
        name: "branches",
        size: 3000,
        source: branches,
    },
    Shape {
        name: "conjuncts",
        size: 10_000,
        source: conjuncts,
    },
    Shape {
        name: "loops",
        size: 250,
        source: loops,
    },
    Shape {
        name: "stores",
        size: 1000,
        source: stores,
    },
    Shape {
        name: "operands",
        size: 1000,
        source: operands,
    },
    Shape {
        name: "procedures",
        size: 300,
        source: procedures,
    },
    Shape {
        name: "rules",
        size: 1000,
        source: rules,
    },
];

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// Integer variables that are all live across a loop, of which each iteration assigns one.
fn variables(n: usize) -> String {
    let start = joined(n, "; ", |k| format!("v{k} ← {k}"));
    let step = joined(n, " else ", |k| {
        format!("if p = {k} then v{k} ← (v{} + i) mod 1009", (3 * k + 1) % n)
    });
    let sum = joined(n, " + ", |k| format!("v{k}"));
    format!(
        "f(x);; procedure f(x) {{ {start}; \
         for i = 1 to 4000 * x do {{ p ← i * 37 mod {n}; {step} }} }} {sum};;"
    )
}

/// Likewise, but they hold nodes, and are live across calls that can collect.
fn nodes(n: usize) -> String {
    let start = joined(n, "; ", |k| format!("v{k} ← bump(box({k}))"));
    let step = joined(n, "; ", |k| {
        format!(
            "if i mod 7 = {} then v{k} ← bump(box(v{}[1]))",
            k % 7,
            (3 * k + 1) % n
        )
    });
    let sum = joined(n, " + ", |k| format!("v{k}[1]"));
    format!(
        "f(x);; procedure bump(b) {{ b[1] ← b[1] + 1; if b[1] < 0 then bump(b) }} b;;
         procedure f(x) {{ {start}; for i = 1 to 100 * x do {{ {step} }} }} {sum};;"
    )
}

/// A loop whose body is a row of `if` statements.
fn branches(n: usize) -> String {
    let step = joined(n, "; ", |k| {
        format!("if (s + i) mod {} = 0 then s ← s + {k}", k + 3)
    });
    format!("f(x);; procedure f(x) {{ s ← 0; for i = 1 to 100 * x do {{ {step} }} }} s;;")
}

/// One condition with many operands of `and`.
fn conjuncts(n: usize) -> String {
    let condition = joined(n, " and ", |k| format!("x * {} ≠ {k}", k + 1));
    format!("f(x);; procedure f(x) {{ if {condition} then yes else no }};;")
}

/// A row of loops over one array.
fn loops(n: usize) -> String {
    let all = joined(n, "; ", |k| {
        format!("for i = 1 to arity(A) do {{ s ← s + A[i] * {k}; A[i] ← s mod 1009 }}")
    });
    format!("f(x);; procedure f(x) {{ s ← 0; A ← array[200 * x](1 ...); {all} }} s;;")
}

/// A loop whose body has many replacements in one array.
fn stores(n: usize) -> String {
    let step = joined(n, "; ", |k| {
        format!("A[i + {}] ← (A[i + {}] + {k}) mod 1009", k % 90, 7 * k % 90)
    });
    format!(
        "f(x);; procedure f(x) {{ A ← array[100 * x + 90](1 ...); \
         for i = 1 to 100 * x do {{ {step} }} }} A[50];;"
    )
}

/// A sum nested to the right, so that every operand is live until the last is evaluated.
fn operands(n: usize) -> String {
    let opened = joined(n, "", |k| format!("g(x + {k}) + ("));
    format!(
        "f(x);; procedure g(x) {{ if x > 0 then 1 + g(x / 2) + g(x / 300) else 0 }};;
         procedure f(x) {{ {opened}x{} }};;",
        ")".repeat(n)
    )
}

/// Small procedures, each with a loop and called once.
fn procedures(n: usize) -> String {
    let calls = joined(n, "; ", |k| format!("s ← g{k}(s, 200 * x)"));
    let callees = joined(n, " ", |k| {
        format!("procedure g{k}(s, n) {{ for i = 1 to n do {{ s ← (s * {k} + i) mod 1009 }} }} s;;")
    });
    format!("f(x);; procedure f(x) {{ s ← 0; {calls} }} s;; {callees}")
}

/// Two rewrite procedures with many rules: one switches on integers, and one on constructors.
fn rules(n: usize) -> String {
    let making = joined(n, ", ", |k| format!("make({k}, x) → c{k}(x, {k})"));
    let taking = joined(n, ", ", |k| format!("take(c{k}(x, y)) → x * y + {k}"));
    format!(
        "f(x);; rewrite make {{ {making} }};; rewrite take {{ {taking} }};;
         procedure f(x) {{ s ← 0; \
           for i = 1 to 1000 * x do {{ s ← s + take(make(i mod {n}, i)) }} }} s;;"
    )
}
