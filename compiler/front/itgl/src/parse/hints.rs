//! Hints for foreign syntax: the signs and keywords of other languages, and characters that were
//! pasted from a document.

use itgl_source::{Diagnostic, Span, closest, code_point};

use crate::token::Token;

/// How far the full-width forms `！` to `～` lie from their ASCII originals.
const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;

/// The refusal of text that is no token.
pub fn stray(text: &str, span: Span) -> Diagnostic {
    let ascii = full_width_original(text);
    let foreign = |help: &str| (format!("`{text}` is not part of ITGL"), help.to_string());
    let lookalike =
        |what: &str, plain: &str| (format!("`{text}` is {what}"), format!("write `{plain}`"));
    let (message, help) = match text {
        "“" | "”" | "„" | "«" | "»" => lookalike("a typographic quote", "\""),
        "‘" | "’" | "′" => (
            format!("`{text}` is a typographic quote"),
            "write `\"` around a string, and `'` for a prime".into(),
        ),
        "–" => lookalike("an en dash, not a minus sign", "-"),
        "—" => lookalike("an em dash, not a minus sign", "-"),
        "‐" | "‑" | "‒" => lookalike("a typographic hyphen, not a minus sign", "-"),
        "∗" | "⋅" | "∙" => lookalike("not the multiplication sign", "*"),
        "〈" | "\u{2329}" | "‹" => lookalike("not the bracket of a tuple", "("),
        "'" => foreign("a string is in double quotes, and a prime comes straight after a name"),
        "=>" | "⇒" | "⟶" | "↦" => foreign(
            "write `->` for a rule's arrow, `>=` to compare, or `procedure(x) {…}` for a function",
        ),
        "\\" => foreign(
            "a backslash belongs in a string, and a string in the braces of an f-string needs none",
        ),
        "⟵" | "⇐" | "≔" => foreign("write `<-` to assign"),
        "=<" | "⩽" | "≦" => foreign("write `<=`"),
        "⩾" | "≧" => foreign("write `>=`"),
        "===" | "≡" => foreign("write `=`, or `is` to ask for the same node"),
        "/=" => foreign("write `x <- x / …` to assign, or `!=` to compare"),
        "!==" => foreign("write `!=`"),
        "+=" | "-=" | "*=" => foreign(&format!("write `x <- x {} …`", &text[..1])),
        "++" => foreign("write `x <- x + 1` to count, or `f\"{s}{t}\"` to join strings"),
        "**" | "²" | "³" => foreign("write `^` for a power"),
        "÷" => foreign("write `/`"),
        "!" | "~" => foreign("write `not`"),
        "&" => foreign("write `and`, or `bit.and(x, y)` for bits"),
        "|" => foreign("write `or`, or `bit.or(x, y)` for bits; a comma separates rules"),
        "<<" => foreign("write `bit.shl(x, n)`"),
        ">>" => foreign("write `bit.shr(x, n)`"),
        "/*" => foreign("a comment starts with `#` or `//` and runs to the end of the line"),
        ".." => foreign("an ellipsis has three dots, and a loop counts with `for i = 1 to n`"),
        "⊥" => foreign("the bottoms are `⊥u`, `⊥err` and `⊥n`"),
        "\0" => (
            "this is not text: it holds a zero byte".into(),
            "save the file as UTF-8".into(),
        ),
        _ => match text.chars().next().unwrap_or_default() {
            _ if let Some(ascii) = &ascii => lookalike("a full-width character", ascii),
            c if is_invisible(c) => (
                format!("there is an invisible character here, {}", code_point(c)),
                "delete it".into(),
            ),
            _ => foreign("any text can be a symbol if it is between backquotes"),
        },
    };
    let error = Diagnostic::error(message).at(span, "").help(help);
    match ascii.as_deref().or(equivalent(text)) {
        Some(own) => error.replace(span, own),
        None => error,
    }
}

/// The ASCII character that a full-width one stands for.
fn full_width_original(text: &str) -> Option<String> {
    match text.chars().next()? {
        c @ '！'..='～' => Some(char::from((c as u32 - FULL_WIDTH_OFFSET) as u8).into()),
        _ => None,
    }
}

/// What can take the place of a foreign sign, whatever is around it.
fn equivalent(text: &str) -> Option<&'static str> {
    Some(match text {
        "–" | "—" | "‐" | "‑" | "‒" => "-",
        "∗" | "⋅" | "∙" => "*",
        "⟶" | "↦" => "->",
        "⟵" | "⇐" | "≔" => "<-",
        "=<" | "⩽" | "≦" => "<=",
        "⩾" | "≧" => ">=",
        "!==" => "!=",
        "**" => "^",
        "÷" => "/",
        "!" => "not ",
        _ => return None,
    })
}

/// Control characters, the soft hyphen, characters without width, marks of direction, and variation
/// selectors.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}')
        || matches!(c, '\u{2060}'..='\u{2069}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}')
}

/// A word of fewer bytes is too likely to be an ordinary name.
const SHORTEST_MISSPELLING: usize = 5;

/// The keywords that are long enough for a misspelling to be told from an ordinary name.
const LONG_KEYWORDS: [&str; 9] = [
    "procedure",
    "rewrite",
    "compiled",
    "constructor",
    "import",
    "return",
    "while",
    "until",
    "downto",
];

/// The refusal of a name that stands where another language would have a keyword, if it is one.
pub fn foreign_word(word: &str, span: Span) -> Option<Diagnostic> {
    let lower = word.to_ascii_lowercase();
    let error = || Diagnostic::error(format!("`{word}` is not a keyword")).at(span, "");
    let respelt = |help: String, own: &str| Some(error().help(help).replace(span, own));
    let help: &str = match lower.as_str() {
        _ if lower != word && (Token::keyword(&lower).is_some() || is_loop_word(&lower)) => {
            let help = format!("keywords are in lower case: write `{lower}`");
            return respelt(help, &lower);
        }
        "elif" | "elsif" | "elseif" => return respelt("write `else if`".into(), "else if"),
        "begin" | "end" | "endif" | "endwhile" | "endfor" | "fi" | "od" | "done" => {
            "statements are grouped by `{` and `}`, and no word closes them"
        }
        "def" | "function" | "func" | "fun" | "fn" | "proc" | "void" => {
            "write `procedure f(x) {statements} result`"
        }
        "let" | "var" | "const" | "local" | "int" => {
            "write `x <- value`, or the item `global x <- value;;` for the whole file"
        }
        "repeat" => "write `do {…} until condition`",
        "foreach" => "write `for x in t do {…}`",
        "struct" | "class" | "record" => "write `constructor node(key, left, right);;`",
        "global" | "nonlocal" if lower == word => {
            let error = Diagnostic::error(format!("`{word}` cannot stand here")).at(span, "");
            return Some(error.help(
                "`global x <- value;;` is an item of its own, and then any procedure can assign `x`",
            ));
        }
        "match" | "switch" | "case" => "match patterns with `rewrite f {f(pattern) -> result, …}`",
        "include" | "require" => "write `import \"file.itgl\"`",
        "div" => return respelt("write `/`, which rounds down on integers".into(), "/"),
        "swap" | "exchange" => "write `(A[i], A[j]) <- (A[j], A[i])`",
        "xor" => "write `!=` for booleans, or `bit.xor(x, y)` for bits",
        _ => {
            let near = misspelt_keyword(word)?;
            return respelt(format!("did you mean `{near}`?"), near);
        }
    };
    Some(error().help(help))
}

/// The keyword that a word was probably meant to be.
fn misspelt_keyword(word: &str) -> Option<&'static str> {
    if word.len() < SHORTEST_MISSPELLING {
        return None;
    }
    // `downto` is a name to the lexer, and must not be offered for itself.
    closest(word, LONG_KEYWORDS).filter(|&near| near != word)
}

/// Whether a word is a keyword only in the head of a `for` loop.
pub fn is_loop_word(word: &str) -> bool {
    matches!(word, "step" | "to" | "downto")
}
