//! Recognising the files of other rewriting tools, so that they are refused by name.
//!
//! A front end asks only after a text has failed to parse, so no program that runs is affected. The
//! name of the file plays no part. Each format needs evidence that no typo in one of our own
//! languages would give, since the refusal takes the place of the parser's messages.

mod words;

use words::{Word, is_in_name, words};

use crate::{Diagnostic, Span};

const MAUDE_MODULES: [&str; 8] = ["fmod", "mod", "omod", "smod", "fth", "th", "oth", "sth"];
const MAUDE_ENDS: [&str; 9] = [
    "endfm", "endm", "endom", "endsm", "endfth", "endth", "endoth", "endsth", "endv",
];
const MAUDE_COMMANDS: [&str; 9] = [
    "load", "sload", "in", "set", "select", "red", "reduce", "rew", "search",
];

/// How far the `is` of a Maude module may be from its keyword, past the name and the parameters.
const LONGEST_MAUDE_HEADER: usize = 40;

const MCRL2_SECTIONS: [&str; 9] = [
    "sort", "cons", "map", "var", "eqn", "act", "proc", "init", "glob",
];

const WRITE_RULES: &str =
    "write the rules as a REC specification (`.rec`), or as `rewrite` procedures of ITGL (`.itgl`)";

const WRITE_HYPERLMNTAL: &str = "HyperLMNtal (`.lmn`) writes a link as `_X`, a new link \
    as `nu _X.` and a connector as `_X >< _Y`; it has no membranes, guards or lists";

/// The refusal of a text that failed to parse, if it is in another tool's format. Its first byte is
/// at offset `start`.
pub fn foreign_format(text: &str, start: u32) -> Option<Diagnostic> {
    let words = words(text);
    let is_lmntal = may_be_standard_lmntal(&words) && has(&words, &[":-"]);
    refusal(&words, is_lmntal, start)
}

/// The same for a text that failed to parse as HyperLMNtal. That language has rules with `:-` too,
/// so here standard LMNtal needs one of its own features.
pub fn foreign_to_hyperlmntal(text: &str, start: u32) -> Option<Diagnostic> {
    let words = words(text);
    // Such a comment alone is a typo, for which the parser has better advice.
    let has_comment = text.contains("//") || text.contains("/*");
    let has_feature =
        has_standard_lmntal_feature(&words) || (has_comment && has_capital_argument(&words));
    refusal(&words, may_be_standard_lmntal(&words) && has_feature, start)
}

fn refusal(words: &[Word], is_standard_lmntal: bool, start: u32) -> Option<Diagnostic> {
    let (format, advice) = if is_maude(words) {
        ("a Maude program", WRITE_RULES)
    } else if is_ari(words) {
        ("a rewrite system in the ARI format", WRITE_RULES)
    } else if is_old_trs(words) {
        let format = "a rewrite system in the old TRS format of the TPDB";
        (format, WRITE_RULES)
    } else if is_mcrl2(words) {
        ("an mCRL2 specification", WRITE_RULES)
    } else if is_standard_lmntal {
        ("a program in standard LMNtal", WRITE_HYPERLMNTAL)
    } else {
        return None;
    };
    let first_word = Span {
        start: start + words[0].offset as u32,
        end: start + words[0].end() as u32,
    };
    let message = format!("this looks like {format}, which itgl does not read");
    let refusal = Diagnostic::error(message)
        .at(first_word, "")
        .note("itgl runs ITGL, REC, Assignment Calculus, λGT and HyperLMNtal")
        .help(advice);
    Some(refusal)
}

/// The word at a position, or nothing past the end.
fn at<'a>(words: &[Word<'a>], position: usize) -> &'a str {
    words.get(position).map_or("", |word| word.text)
}

fn has(words: &[Word], wanted: &[&str]) -> bool {
    words.iter().any(|word| wanted.contains(&word.text))
}

fn is_name(text: &str) -> bool {
    text.starts_with(is_in_name)
}

fn ends_with(words: &[Word], sign: &str) -> bool {
    words.last().is_some_and(|word| word.text == sign)
}

/// `fmod NAME is`, perhaps after commands; or commands alone.
fn is_maude(words: &[Word]) -> bool {
    // Full Maude puts each module in parentheses.
    let words = if at(words, 0) == "(" {
        &words[1..]
    } else {
        words
    };
    // A name follows every keyword, except those that take a path.
    if !is_name(at(words, 1)) && !["load", "sload", "in"].contains(&at(words, 0)) {
        return false;
    }
    let header = &words[..words.len().min(LONGEST_MAUDE_HEADER)];
    match at(words, 0) {
        first if MAUDE_MODULES.contains(&first) => has(header, &["is"]),
        "view" => has(header, &["from"]),
        first if MAUDE_COMMANDS.contains(&first) => {
            has(words, &MAUDE_ENDS) || (has_maude_full_stop(words) && !has(words, &[";;"]))
        }
        _ => false,
    }
}

/// Whether a line ends with a full stop after a space.
fn has_maude_full_stop(words: &[Word]) -> bool {
    (1..words.len()).any(|position| {
        let is_apart = words[position - 1].end() < words[position].offset;
        let ends_line = words.get(position + 1).is_none_or(|next| next.starts_line);
        words[position].text == "." && is_apart && ends_line
    })
}

/// `(format TRS)`, or what may stand in its place.
fn is_ari(words: &[Word]) -> bool {
    let opening = [0, 1, 2, 3, 4].map(|position| at(words, position));
    match opening {
        ["(", "format", kind, ..] if kind.ends_with("TRS") => true,
        ["(", "format", "higher", "-", "order"] | ["(", "meta", "-", "info", _] => true,
        ["(", "fun", _, arity, ")"] => arity.parse::<u32>().is_ok(),
        _ => false,
    }
}

/// Sections in parentheses, one of which is `(RULES …)`.
fn is_old_trs(words: &[Word]) -> bool {
    let has_rules = words
        .windows(2)
        .any(|pair| pair[0].text == "(" && pair[1].text == "RULES");
    let has_variables = at(words, 1) == "VAR" && (is_name(at(words, 2)) || at(words, 2) == ")");
    let opens_section = at(words, 0) == "(" && is_name(at(words, 1));
    let is_itgl = has(words, &[";;"]);
    opens_section && has_rules && (has_variables || has(words, &["->"])) && !is_itgl
}

/// Sections that start with keywords. `var x = 1;` and `proc f(x)` are also the syntax of other
/// languages, so some section must be one that only mCRL2 has.
fn is_mcrl2(words: &[Word]) -> bool {
    let opens_section = MCRL2_SECTIONS.contains(&at(words, 0)) && is_name(at(words, 1));
    if !opens_section || has(words, &[";;", "←", "<-"]) {
        return false;
    }
    (0..words.len()).any(|position| {
        let starts_section = words[position].starts_line || at(words, position - 1) == ";";
        if !starts_section {
            return false;
        }
        let section = &words[position..];
        match section[0].text {
            "sort" => at(section, 2) == "=" && at(section, 3) == "struct",
            "cons" | "map" | "act" => declares_names(&section[1..]),
            "eqn" | "init" => position > 0 && is_name(at(section, 1)),
            _ => false,
        }
    })
}

/// `a, b :`.
fn declares_names(mut words: &[Word]) -> bool {
    while is_name(at(words, 0)) && at(words, 1) == "," {
        words = &words[2..];
    }
    is_name(at(words, 0)) && at(words, 1) == ":" && at(words, 2) != "="
}

/// Full stops, and nothing that belongs to one of our own languages.
fn may_be_standard_lmntal(words: &[Word]) -> bool {
    let has_hyperlink = words
        .iter()
        .any(|word| word.text.len() > 1 && word.text.starts_with('_'));
    let is_hyperlmntal = has_hyperlink || has(words, &["nu", "ν", "><", "⋈", "->", "→"]);
    let is_itgl = has(words, &[";", ";;", "←", "<-"]);
    let is_rec = at(words, 0) == "REC" || has(words, &["RULES"]);
    // The last full stop may be left out.
    let has_full_stop = words.windows(2).any(|pair| {
        pair[0].text == "." && (pair[1].starts_line || pair[1].offset > pair[0].offset + 1)
    });
    (has_full_stop || ends_with(words, ".")) && !is_hyperlmntal && !is_itgl && !is_rec
}

/// `a(X)`, which is how standard LMNtal writes a link.
fn has_capital_argument(words: &[Word]) -> bool {
    words.windows(3).any(|three| {
        ["(", ","].contains(&three[0].text)
            && three[1].text.starts_with(char::is_uppercase)
            && [")", ","].contains(&three[2].text)
    })
}

/// A rule's name, a guard, a membrane, a context, a list, a connector, a hyperlink, a string or
/// arithmetic.
fn has_standard_lmntal_feature(words: &[Word]) -> bool {
    let has_membrane = has(words, &["{"]) && has(words, &["}"]);
    let has_sign = has(words, &["@@", "|", "\\", "=", "+", "*"]);
    let has_string = words
        .iter()
        .any(|word| word.text.len() > 1 && word.text.starts_with('"'));
    let is_context_or_list = |pair: &[Word]| match (pair[0].text, pair[1].text) {
        ("$" | "@" | "!", name) => is_name(name),
        ("(" | ",", "[") => true,
        _ => false,
    };
    has_membrane || has_sign || has_string || words.windows(2).any(is_context_or_list)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FOREIGN: [(&str, &str); 22] = [
        ("Maude", "fmod NAT-LIST is sort List . endfm"),
        (
            "Maude",
            "***( a (long)\ncomment )\nmod BAG{X :: TRIV} is\n rl a => b .\nendm",
        ),
        (
            "Maude",
            "load ../lib/model-checker\nset include BOOL off .\nth T is endth",
        ),
        ("Maude", "(omod BANK is protecting INT . endom)"),
        (
            "Maude",
            "view Up from TRIV to NAT is sort Elt to Nat . endv",
        ),
        ("Maude", "in peano.maude\nred s 0 + s 0 .\nquit"),
        ("ARI", "; @author A\n;; more\n(format TRS)\n(fun z 0)"),
        ("ARI", "(format CTRS oriented)"),
        ("ARI", "(format higher-order)"),
        ("ARI", "(meta-info (origin \"x\"))\n(format MSTRS)"),
        ("old TRS", "(VAR x y)\n(RULES\n +(0, y) -> y\n)"),
        ("old TRS", "(COMMENT it's \"odd)\n(RULES a -> b)"),
        ("old TRS", "(VAR)(STRATEGY INNERMOST)(RULES )"),
        ("mCRL2", "sort Peano = struct zero | succ(Peano);"),
        (
            "mCRL2",
            "sort N;\ncons z: N;\nmap plus: N # N -> N;\nvar x: N;\neqn plus(z, x) = x;",
        ),
        ("mCRL2", "act tick, tock; proc P = tick . tock . P; init P;"),
        ("mCRL2", "map f, g : Nat -> Nat;"),
        ("standard LMNtal", "a(X) :- X > 0 | b(X).\na(1)."),
        ("standard LMNtal", "open @@ {$p, @r} :- $p, @r.\n{a}"),
        ("standard LMNtal", "R = append([], Y) :- R = Y."),
        ("standard LMNtal", "/* lists */ go :- l([1, 2])."),
        ("standard LMNtal", "{ a. a :- b }"),
    ];

    #[test]
    fn each_format_is_named_after_any_comment() {
        for (format, text) in FOREIGN {
            for comment in [
                "",
                "\n\n",
                "# é\n",
                "% a\r\n",
                "// a\n",
                "--- a\n",
                "*** (c) A\n",
                "*** (\nA\n)",
                "; a\n",
                "/* a\nb */",
            ] {
                let text = format!("{comment}{text}");
                for refusal in [foreign_format(&text, 1), foreign_to_hyperlmntal(&text, 1)] {
                    assert!(
                        refusal.is_some_and(|it| it.message().contains(format)),
                        "{text}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_typo_in_our_own_languages_is_no_foreign_format() {
        let typos = [
            "",
            "(",
            "var x = 1; x + 1",
            "var x : int;\nproc f(x) { x };",
            "sort xs;\nmap f xs;",
            "map x := 1",
            "cons(1, nil;;",
            "mod(7, 2) is.integer",
            "set x to 1.",
            "(format x)",
            "(VAR, (RULES, 1)",
            "{ x :- 1; x }.",
            "rewrite f { f(x) :- x }",
            "f(1 # as in a :- b.",
            "\"a :- b.\" \"fmod A is\"",
            "# fmod A is\nprocedure f(x) { x",
            "REC-SPEC A\nSORTS\n N\nRULES\n f(X) :- X .\n g(X) -> X\nEND-SPEC",
            "a(_X) :- b(_X) | c.",
            "a(X) -> {b(X)}.",
        ];
        for text in typos {
            assert_eq!(foreign_format(text, 1), None, "{text}");
        }
    }

    #[test]
    fn plain_rules_are_foreign_except_to_hyperlmntal() {
        for text in [
            "a(X) :- b(X).",
            "a(X :- b(X).",
            "a(X) :- b[X].",
            "// a\na :- b.",
        ] {
            assert!(foreign_format(text, 1).is_some(), "{text}");
            assert_eq!(foreign_to_hyperlmntal(text, 1), None, "{text}");
        }
    }

    #[test]
    fn in_a_file_of_hyperlmntal_a_feature_is_enough() {
        for text in ["{a, {b}}.", "l([1, 2]).", "// a\na(X) :- b(X)."] {
            assert!(foreign_to_hyperlmntal(text, 1).is_some(), "{text}");
        }
    }

    #[test]
    fn a_text_may_be_cut_anywhere() {
        for (format, text) in FOREIGN {
            for (end, _) in text.char_indices() {
                let refusal = foreign_format(&text[..end], 1);
                assert!(
                    refusal.is_none_or(|it| it.message().contains(format)),
                    "{}",
                    &text[..end]
                );
            }
        }
    }
}
