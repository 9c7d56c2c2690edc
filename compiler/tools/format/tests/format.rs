//! The layout, and what holds of every program in the repository.

use std::fs;
use std::path::{Path, PathBuf};

use itgl_format::Spelling::{self, Ascii, Kept, Unicode};
use itgl_source::Sources;
use itgl_syntax::{Token, tokenize};

macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}

fn attempt(text: &str, spelling: Spelling) -> Result<String, String> {
    let mut sources = Sources::default();
    let file = sources.add("main.itgl", text.into()).unwrap();
    itgl_format::format(&sources, file, spelling).map_err(|errors| {
        errors
            .iter()
            .map(|error| sources.render(error, false) + "\n")
            .collect()
    })
}

/// The formatted text, which formatting again must leave alone.
fn settled(text: &str, spelling: Spelling) -> String {
    let once = attempt(text, spelling).unwrap_or_else(|error| panic!("{error}"));
    let twice = attempt(&once, spelling).unwrap();
    assert!(
        once == twice,
        "not idempotent: {:#?}",
        once.lines().zip(twice.lines()).find(|(a, b)| a != b)
    );
    assert!(
        once.lines().all(|line| line == line.trim_end()),
        "a line ends in a space:\n{once}"
    );
    once
}

fn on_a_large_stack(test: fn()) {
    std::thread::Builder::new()
        .stack_size(1 << 30)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

const EVERY_FORM: &str = r#"import"lib.itgl";;constructor nil,cons / 2,`a b`/0x1;;cache f,g depth 3 arity 2;;
compiled add1(x)->y where y==x+1;;compiled h(x,?rest,)→y extern"h"(int,term)→bool;;
procedure p(x₁,_){(a,b[1])←⟨1_000,0xFF⟩;for i=1 step 2 until n do{if ¬x∧not y then break}do{x:=- -x^2}until x≠∞;
while x< -1 do{};return;}⌊x₁/2⌋+⌈1e3⌉ mod 2×3;;
rewrite r{r(?head,@f[2])when head>=0∨⊥u<>⊥err->f[3](0…),r(_,_)→g(t,⋯,t,),};;rewrite none{};;
import"m.itgl"as m;;constructor node( key,if,_, ),leaf();;global ?total:=m.zero+1;;
do{for each(k,v)∈M do{if k∉S∧v is not t.left then continue}for x in A[1].key.if do{T[x,1].key<-?t.left[2](x,)}
assert x∈S:f"{x+1 :>3} {{ {g( "a",y≠1 )}";assert (a+b)*2=c;assert -x<0;assert(x not in S);assert {x}∈S};;
assert a is b;;procedure q{}procedure(x,?rest){?x(procedure(){})};;do{}until true;;
((1,),⟨1⟩,(),[],(a),[1,2,],"\u{3bb}",equal.node(a,b),x[1][2]−1) ."#;

#[test]
fn every_form_in_each_spelling() {
    snapshot!(
        [Kept, Ascii, Unicode]
            .map(|spelling| settled(EVERY_FORM, spelling))
            .join("\n")
    );
}

#[test]
fn long_lines() {
    let numbers = (1..60)
        .map(|n| (n * n).to_string())
        .collect::<Vec<_>>()
        .join(",");
    let spine = (1..30).map(|n| format!("cons({n},")).collect::<String>() + "nil" + &")".repeat(29);
    let call = "distance_between(first_vertex,second_vertex)";
    snapshot!(settled(
        &format!(
            "{{squares←[{numbers}];total←{call}+2*{call}-{call}}};;{spine};;
             procedure p(x){{if {call}>0 and {call}<9 then{{x←{call};y←{call};z←1}}else if x then {call} else
             do{{x←{call};y←{call}}}until x;y←if {call} then {call} else 0}}x;;
             rewrite r{{r(x,{call})when {call}>{call}→x,r(x,y)→{{x←{call};y←{call};x}}}};;
             compiled c(x)→y where y={call}+{call} extern\"c\"(int)→int"
        ),
        Kept
    ));
}

#[test]
fn long_lines_with_fields_loops_and_procedure_values() {
    let call = "distance_between(first_vertex,second_vertex)";
    let fields = (1..16).map(|n| format!("field_{n},")).collect::<String>();
    snapshot!(settled(
        &format!(
            "constructor wide({fields}),narrow(one);;global nearest←if {call} then {call} else 0;;
             do{{for(first,second)in pairs({call},{call})do{{assert {call}>0:f\"{{{call}}} is not\"}};
             ranked←array.sort_by(map.items(count),procedure(x,y){{x←{call};y←{call};x.key>y.key}});
             {call} not in [{call},1]}}"
        ),
        Kept
    ));
}

#[test]
fn a_variable_called_assert_is_laid_out_as_any_other() {
    let text = "{ assert - 1; assert[1] ← 2; assert(1) + 2; assert(x) };;\n";
    assert_eq!(settled(text, Kept), text);
}

#[test]
fn comments_and_line_breaks() {
    snapshot!(settled(
        "#!/usr/bin/env -S itgl run\n\n\n\n// Two.  \nprocedure p(x) # header\n{\n\n# first\nx←1;   # one\n\
         y←2;z←3;  # two\n\n\n# own line\n\nif x then a # then\n# before else\nelse b # last\n}\nx;; a;;b;;\n\
         rewrite r {\n# rule\nr(a)→1, # one\n\nr(b)→2, # two\n# end\n};;\nrewrite s {s(a)→1,\ns(b)→2};;\n\
         {M←[[1,0],\n[0,1]];f(a, # a\nb # b\n);{ # nothing\n}}#tight\n\n# expect: 1",
        Kept
    ));
}

#[test]
fn syntax_errors_are_reported() {
    snapshot!(attempt("f(1;;\nprocedure p(x) x;;", Kept).unwrap_err());
}

#[test]
fn ends_of_lines_and_files() {
    for (text, expected) in [
        ("", ""),
        (" \n\n", ""),
        ("\n# only", "# only\n"),
        (".", ".\n"),
        ("a # c\r\n\r\n\r\n;;b", "a # c\r\n\r\n;;\r\nb;;\r\n"),
        ("a;;\r# c\rb", "a;;\n# c\nb;;\n"),
    ] {
        assert_eq!(settled(text, Kept), expected);
    }
}

fn programs(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            programs(&path, found);
        } else if path.extension().is_some_and(|it| it == "itgl") {
            found.push(path);
        }
    }
}

/// The tokens of a text with spaces between them, and `between` after every `nth`.
fn respaced(text: &str, nth: usize, between: &str) -> String {
    let (tokens, _) = tokenize(text, 0);
    let mut respaced = String::new();
    for (index, pair) in tokens.windows(2).enumerate() {
        let [(token, span), (next, next_span)] = [pair[0], pair[1]];
        respaced += &text[span.start as usize..span.end as usize];
        // The dot of a field must touch its neighbours.
        if (token == Token::Dot || next == Token::Dot) && span.end == next_span.start {
            continue;
        }
        respaced += if index % nth == 0 { between } else { " " };
    }
    respaced
}

/// The texts of the repository's programs, apart from those that are meant not to parse.
fn well_formed_programs() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..");
    let mut paths = Vec::new();
    for folder in ["tests/cases", "examples", "benches/programs"] {
        programs(&root.join(folder), &mut paths);
    }
    let mut texts: Vec<_> = paths
        .iter()
        .filter_map(|path| fs::read_to_string(path).ok())
        .collect();
    texts.retain(|text| match attempt(text, Kept) {
        Ok(_) => true,
        // This is the formatter's own fault, so the text stays and fails the test.
        Err(error) => error.contains("cannot format"),
    });
    texts
}

/// The formatter itself checks that trees and comments are kept.
#[test]
fn every_program_settles_wherever_its_comments_are() {
    on_a_large_stack(|| {
        let texts = well_formed_programs();
        assert!(texts.len() > 100);
        for text in texts.iter().map(String::as_str).chain([EVERY_FORM]) {
            for spelling in [Kept, Ascii, Unicode] {
                settled(text, spelling);
            }
            for between in [" # c\n", "\n# c\n", "#c\n\n// d\n\n", "\n\n"] {
                for nth in [1, 5, 13] {
                    settled(&respaced(text, nth, between), Kept);
                }
            }
            for line in settled(&respaced(text, 1, " "), Kept).lines() {
                let has_long_word = tokenize(line, 0)
                    .0
                    .iter()
                    .any(|(_, span)| span.end - span.start > 30);
                assert!(line.chars().count() <= 100 || has_long_word, "{line}");
            }
        }
    });
}

#[test]
fn deep_nesting_gives_text_of_linear_size() {
    on_a_large_stack(|| {
        const DEPTH: usize = 30_000;
        for (before, after) in [
            ("s(", ")"),
            ("f(g(x), ", ")"),
            ("[", "]"),
            ("{", "}"),
            ("-", ""),
            ("not ", ""),
            ("", "+1"),
            ("2^", ""),
            ("", "[1]"),
            ("?f(", ")"),
            ("if a then b else ", ""),
            ("if a then ", ""),
        ] {
            let text = format!("{}x{}", before.repeat(DEPTH), after.repeat(DEPTH));
            let formatted = settled(&text, Kept);
            assert!(formatted.len() < 200 * DEPTH, "{before}{after}");
            assert!(
                formatted.lines().all(|line| line.len() <= 100),
                "{before}{after}"
            );
        }
    });
}
