//! `itgl repl`, with its input from a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// Starts a session through a shell, which puts results and messages on one pipe, in their order.
fn start(folder: &Path, arguments: &[&str]) -> Child {
    let mut command = Command::new("sh");
    command
        .args([
            "-c",
            "exec \"$0\" repl \"$@\" 2>&1",
            env!("CARGO_BIN_EXE_itgl"),
        ])
        .args(arguments);
    command
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

/// All that a session prints, and its exit status.
fn session(arguments: &[&str], input: &str) -> String {
    let mut child = start(Path::new(env!("CARGO_MANIFEST_DIR")), arguments);
    let stdin = child.stdin.as_mut().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    let ended = child.wait_with_output().unwrap();
    format!(
        "{}{}",
        String::from_utf8(ended.stdout).unwrap(),
        ended.status
    )
}

#[test]
fn variables_keep_their_nodes_and_definitions_are_replaced() {
    let input = "total <- 5\nx <- [1, 2]; y <- pair(x, x)\nprocedure set(A) { A[1] <- 7 };;\n\
        set(x); y\nprocedure set(A)\n  { A[1] <-\n A }\n  0;;\nset(x)\n:shared y\n\
        if false then total <- 0\nfor i = 1 to 3000000 do { z <- [i, x] }\n\
        (total + 1, equal.node(z[2], y[1]), { total <- 0; total }, total)\n:list\n";
    insta::assert_snapshot!(session(&[], input));
}

#[test]
fn a_refused_piece_changes_nothing() {
    let input = "procedure f(x) { x + 1 };;\nprocedure g(x) { f(x) };;\nprocedure f(x, y) { 0 };;\n\
        g(1)\nx <- (1 2)\nx <- 1\ncache all\n:lod a\n:load nowhere.itgl\n:dot\ng(x\n";
    insta::assert_snapshot!(session(&[], input));
}

#[test]
fn input_goes_on_while_it_is_incomplete() {
    let input = "rewrite f\n  { f(x) -> 1 };;\ncompiled g(x) -> y\n  where y = x + 1\n\
        do { n <- f(0) }\nuntil true\nfor i = 1 to 3\n  do { n <- g(n) }\n\
        if n > 0 # positive\n  then n\n[\n\n2\n]\n";
    assert_eq!(session(&[], input), "4\n[2]\nexit status: 0");
}

#[test]
fn statements_may_stand_between_items() {
    let input =
        "total <- 5;; total + 1;; procedure f(x) { 2 * x };; total <- f(total);; # twice\ntotal\n";
    assert_eq!(session(&[], input), "6\n10\nexit status: 0");
}

#[test]
fn a_command_with_a_stray_operand_does_nothing() {
    insta::assert_snapshot!(session(&[], "x <- 1; y <- 2\n:reset x\n:quit now\nx + y\n"));
}

#[test]
fn help_quit_and_exit_need_no_colon() {
    assert_eq!(session(&[], "help\n"), session(&[], ":help\n"));
    for word in ["quit", "exit", "exit()", " quit;;"] {
        assert_eq!(
            session(&[], &format!("1\n{word}\n2\n")),
            "1\nexit status: 0"
        );
    }
    let input = "exit <- 1\nprocedure help {} 2;;\nexit\nhelp\n";
    assert_eq!(session(&[], input), "1\n2\nexit status: 0");
}

#[test]
fn a_closed_pipe_ends_the_session() {
    for line in ["1", ":help"] {
        let mut child = start(Path::new("."), &[]);
        drop(child.stdout.take());
        // If the session went on, it would refuse the second line and end with status 1. The
        // write may fail, because the session may have ended already.
        writeln!(child.stdin.take().unwrap(), "{line}\n)").unwrap_or_default();
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn messages_suit_a_session() {
    insta::assert_snapshot!(session(&[], "x\n1 } + { 2\n`a b`;; `a b`(1)\n"));
}

#[test]
fn the_cache_table_lasts() {
    let input = "cache all\nx <- f(a, 1)\nequal.node(x, f(a, 1))\n\
        x[2] <- 2\nequal.node(x, f(a, 2))\n:reset\nequal.node(f(a), f(a))\n";
    assert_eq!(session(&[], input), "true\ntrue\nfalse\nexit status: 0");
}

#[test]
fn a_limit_or_a_strict_stop_ends_only_its_evaluation() {
    let input = "x <- [1]\nprocedure f(n) { 1 + f(n) };;\nf(1)\n\
        x[2]\nwhile true do { x[1] <- [x[1]] }\nx[1] <- 0\nx\n";
    let printed = session(
        &["--strict", "--max-stack", "1M", "--max-memory", "16M"],
        input,
    );
    let errors: Vec<&str> = printed
        .lines()
        .filter(|line| line.starts_with("error"))
        .collect();
    insta::assert_snapshot!(errors.join("\n"));
    assert!(printed.ends_with("[0]\nexit status: 1"), "{printed}");
}

#[test]
fn files_are_loaded_without_their_entry_terms() {
    assert_eq!(
        session(
            &["examples/isort.itgl"],
            "isort([2, 1], 2)\n:load\n:load examples/gcd.itgl\ngcd(6, 4)"
        ),
        "[1, 2]\n2\nexit status: 0"
    );
    assert_eq!(
        session(&["examples/rec/power.rec"], "square(three)"),
        "i(o(o(one)))\nexit status: 0"
    );
}

/// Checks that a session prints these lines, and that nothing in it is refused.
#[track_caller]
fn prints(arguments: &[&str], input: &str, lines: &[&str]) {
    let expected = lines.join("\n") + "\nexit status: 0";
    assert_eq!(session(arguments, input), expected);
}

/// A folder with these files in it.
fn folder_of(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

#[test]
fn collections_last_in_variables() {
    let input = "L <- list.of([1]); M <- map.new(); S <- set.new(); H <- heap.new()\n\
        M[\"a\"] <- L\nfor x in [3, 2] do { list.push(L, x); set.add(S, x); heap.push(H, x, a) }\n\
        (M[\"a\"][3], arity(L), 2 in S, M[\"a\"] is L)\nL[1] <- 0\nf\"{L[1]:>2}\"\n:list\n";
    let lines = [
        "(2, 3, true, true)",
        "\" 0\"",
        "H = heap.of([(2, a), (3, a)])",
        "L = list.of([0, 3, 2])",
        "M = map.of([(\"a\", list.of([0, 3, 2]))])",
        "S = set.of([3, 2])",
        "x = 2",
    ];
    for arguments in [&[][..], &["--collect-always"], &["--strict"]] {
        prints(arguments, input, &lines);
    }
}

#[test]
fn a_procedure_value_outlives_the_text_that_made_it() {
    let input = "k <- 2; f <- procedure(x) { pair(k * x, later) }\nk <- 0; later <- 1\n\
        g <- procedure(x) { procedure(y) { x - y } }\n(?f(4), f)\nh <- ?g(10); g <- 0\n?h(1)\n\
        procedure adder(n) { procedure(x) { x + n } };;\nA <- list.of([adder(1), @sqrt, @list.of])\n\
        procedure adder(n) { procedure(x) { x * n } };;\nlist.push(A, adder(5)); 0\n\
        array.map(A, procedure(p) { ?p(9) })[1]\n(?A[2](9), ?A[3]([9]), ?A[4](9))\n\
        procedure(x) { x }\nf <- 0; h <- 0; A <- 0\n:list\n";
    let lines = [
        "(pair(8, later), <procedure>)",
        "9",
        "0",
        "10",
        "(3.0, list.of([9]), 45)",
        "<procedure>",
        "A = 0\nf = 0\ng = 0\nh = 0\nk = 0\nlater = 1\nadder/1",
    ];
    prints(&[], input, &lines);
    prints(&["--collect-always"], input, &lines);
}

#[test]
fn only_a_procedure_value_that_is_held_can_stand_in_the_way_of_a_definition() {
    let input = "procedure one(x) { 1 };;\nf <- [procedure() { one(0) }]\nprocedure one(x) { 2 };;\n\
        ?f[1]()\nprocedure one(x, y) { 3 };;\nf <- 0\nprocedure one(x, y) { 3 };;\none(0, 0)\n";
    insta::assert_snapshot!(session(&[], input));
}

#[test]
fn globals_are_set_only_when_they_are_defined() {
    let input = "n <- 7\nglobal n <- print(8)\nprocedure tick() { n <- n + 1 } n;;\n\
        tick()\nn <- 10 * n\nprocedure other() {} 0;;\n(tick(), n)\n\
        global f <- procedure() { tick() };; global L <- list.new()\nlist.push(L, ?f())\n\
        global n <- 0\n(?f(), L[1])\n:list\n:reset\nglobal n <- 5\nn\n";
    let lines = [
        "8\n9\n(91, 91)\nlist.of([92])\n(1, 92)",
        "L = list.of([92])\nf = <procedure>\nn = 1\ntick/0\nother/0",
        "5",
    ];
    prints(&[], input, &lines);
    prints(&["--collect-always"], input, &lines);
}

#[test]
fn a_global_keeps_what_it_was_given_before_a_stop() {
    let printed = session(
        &[],
        "global n <- 0\ndo { n <- 1; assert n = 2; n <- 3 }\nn\n",
    );
    assert!(printed.contains("an assertion failed"), "{printed}");
    assert!(printed.ends_with("\n1\nexit status: 1"), "{printed}");
}

#[test]
fn the_generator_goes_on_from_piece_to_piece() {
    let draw = "random.int(1, 1000000000)";
    let at_once = session(&[], &format!("{draw};; {draw};; 0;; {draw}\n"));
    let apart = session(&[], &format!("{draw}\n{draw}\n0\n{draw}\n"));
    assert_eq!(at_once, apart);
    let lines: Vec<&str> = apart.lines().collect();
    assert!(lines[0] != lines[1] && lines[1] != lines[3], "{apart}");
}

#[test]
fn modules_keep_their_names_and_their_globals() {
    let folder = folder_of(&[
        (
            "counter.itgl",
            "global count <- 0;; procedure tick() { count <- count + 1 } count;;\
             procedure ticker() { procedure() { tick() } };;",
        ),
        (
            "twice.itgl",
            "import \"counter.itgl\" as own;; procedure tick() { own.tick(); own.tick() };;",
        ),
    ]);
    let path = |name| folder.path().join(name).display().to_string();
    let input = format!(
        "import \"{0}\" as c\nprocedure tick() {{}} mine;;\n(c.tick(), tick())\nf <- c.ticker()\n\
         import \"{1}\" as t\n(t.tick(), ?f(), c.count)\nc.count <- 10\nimport \"{1}\" as c\n\
         (c.tick(), ?f())\n",
        path("counter.itgl"),
        path("twice.itgl")
    );
    prints(&[], &input, &["(1, mine)", "(3, 4, 4)", "(12, 13)"]);
}

#[test]
fn a_procedure_value_outlives_a_change_of_its_module() {
    let text = "global n <- 0;; procedure tick() { n <- n + 1 } n;; \
                procedure ticker() { procedure() { 10 * tick() } };;";
    let folder = folder_of(&[("m.itgl", text)]);
    let mut child = start(folder.path(), &[]);
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(input, "import \"m.itgl\" as m\nf <- m.ticker()\n?f()").unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "10");
    let changed = text.replace("n <- 0", "n <- 5").replace("10 *", "100 *");
    std::fs::write(folder.path().join("m.itgl"), changed).unwrap();
    writeln!(
        input,
        "import \"m.itgl\" as m\ng <- m.ticker()\n(?f(), ?g())"
    )
    .unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "(60, 700)");
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn the_symbols_of_a_term_that_was_read_keep_their_meanings() {
    let input = "t <- string.term(\"fresh(other)\")\nu <- brand(new)\n(t, u)\n";
    prints(&[], input, &["(fresh(other), brand(new))"]);
}

#[test]
fn loading_a_file_again_sets_its_globals_again() {
    let folder = folder_of(&[("g.itgl", "global n <- 1;; print(entry);;")]);
    let path = folder.path().join("g.itgl").display().to_string();
    prints(&[&path], "n <- n + 1; n\n:load\nn\n", &["2", "1"]);
}

#[test]
fn fields_can_be_declared_again() {
    let input = "constructor point(x, y)\np <- point(1, 2)\np.x <- 3\nprocedure first(t) { t.x };;\n\
        first(p)\nconstructor point(y, x)\n(first(p), p.y)\nconstructor point(z, y, x)\n\
        (first(point(4, 5, 6)), p)\nconstructor point/3\nconstructor box(x)\nconstructor point/3\n\
        first(point(4, 5, 6)) = error\n";
    insta::assert_snapshot!(session(&[], input));
}

#[test]
fn the_new_statements_print_nothing_and_may_take_several_lines() {
    let input = "do { n <- 1 }\nn\ndo { n <- n + 1;\n print(n) };;\ndo { n <- n + 1 }\n;;\n\
        assert n = 3\ndo { assert(n > 0) }\nassert n = 3:\n \"three\"\nn not in\n [1]\nn is\n n\n\
        global g <-\n 4\nf <- procedure(x)\n { x + g }\n?f(1)\nconstructor box(if)\n[box(6)][1].if\n\
        for x in [7, 8]\n do { if x = 7 then continue; print(x); x <- 0 }\ndo { print(9) }";
    let lines = ["1", "2", "true", "true", "5", "6", "8", "9"];
    prints(&[], input, &lines);
}

#[test]
fn an_interruption_stops_native_code_and_leaves_the_heap_whole() {
    let mut child = start(Path::new("."), &[]);
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(
        input,
        "procedure churn(A) {{ i <- 0; \
         while true do {{ i <- i + 1; A[i mod 100 + 1] <- pair(i, [i]) }} }};;"
    )
    .unwrap();
    writeln!(
        input,
        "procedure holds(A) \
         {{ for k = 1 to 100 do {{ if A[k][1] != A[k][2][1] then return k }}; true }};;"
    )
    .unwrap();
    writeln!(input, "A <- array[100](pair(0, [0]) ...)").unwrap();
    for round in 0..20 {
        // Once the first result has come, the evaluation is under way and handles Ctrl-C.
        writeln!(input, "holds(A);; churn(A);;").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), "true");
        std::thread::sleep(Duration::from_millis(5 * round));
        // SAFETY: it only sends a signal, to our own child.
        assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
        assert!(
            lines
                .by_ref()
                .map(Result::unwrap)
                .any(|line| line.ends_with("error: interrupted"))
        );
    }
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
