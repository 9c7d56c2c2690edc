//! Large programs that are made of the applications. They take an integer input `n`.

/// The lines of the procedure that never runs.
const IDLE_LINES: usize = 2000;

/// How many copies of the twelve applications make 3,000 lines.
const COPIES: usize = 3;

/// The constructors that have one arity in one application, and another in another.
const CLASHING: [&str; 3] = ["lambda", "object", "vec"];

/// An application's text, and the size to run it at.
pub struct Part {
    /// The text. Its one entry term is a call on `n`, on a line of its own.
    pub source: String,
    /// The argument of that call when the whole program's `n` is 1.
    pub size: u32,
}

/// An application with a long procedure that it could call, but does not while `n` is positive.
pub fn with_idle_procedure(source: &str) -> String {
    let (entry, definitions) = split(source);
    let mut text = format!("if n < 0 then idle(n) else {entry}(n);;\n{definitions}");
    text += "procedure idle(n)\n  { s ← n; A ← array[100](0 ...);\n";
    for k in 0..IDLE_LINES {
        let index = k % 100 + 1;
        text += &format!(
            "    if s mod {} = 0 then A[{index}] ← A[{index}] + s else s ← s + {k};\n",
            k + 2
        );
    }
    text + "  }\n  (s, A);;\n"
}

/// A program that runs several copies of each application, which share no procedure.
pub fn combined(parts: &[Part]) -> String {
    let mut calls = Vec::new();
    let mut text = String::new();
    for (number, part) in (0..COPIES).flat_map(|_| parts).enumerate() {
        let (entry, definitions) = split(&part.source);
        let suffix = format!("_{number}");
        calls.push(format!("{entry}{suffix}({} * n)", part.size));
        text += &renamed(&definitions, &suffix);
    }
    format!("[{}];;\n{text}", calls.join(", "))
}

/// The procedure that the entry term calls, and all the other lines.
fn split(source: &str) -> (&str, String) {
    let mut entry = "";
    let mut definitions = String::new();
    for line in source.lines() {
        match line.strip_suffix("(n);;") {
            Some(name) if name.chars().all(is_in_name) => entry = name,
            _ => definitions += &format!("{line}\n"),
        }
    }
    (entry, definitions)
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

/// Adds a suffix to each name that the text defines, wherever it is not in a string.
fn renamed(text: &str, suffix: &str) -> String {
    let mut defined = CLASHING.to_vec();
    for line in text.lines() {
        let mut words = line.split(|c| !is_in_name(c));
        if let Some("procedure" | "rewrite" | "constructor") = words.next() {
            defined.extend(words.next());
        }
    }
    let mut result = String::new();
    for piece in text.split_inclusive(|c| !is_in_name(c)) {
        let name = piece.trim_end_matches(|c| !is_in_name(c));
        let after = &piece[name.len()..];
        result += name;
        if defined.contains(&name) && after != "\"" {
            result += suffix;
        }
        result += after;
    }
    result
}
