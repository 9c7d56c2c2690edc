//! What a name is, for both the printer and the reader.

use std::borrow::Cow;
use std::collections::BinaryHeap;

use unicode_normalization::char::{
    canonical_combining_class, compose, decompose_canonical, is_combining_mark,
};

/// Appends a symbol's name, in backquotes unless it would be read back bare as that same name.
pub fn write_name(out: &mut String, name: &str) {
    let whole = !name.is_empty() && name_length(name) == name.len();
    if whole && name != "_" && !is_keyword(name) && normal_name(name) == name {
        out.push_str(name);
    } else {
        out.extend(["`", name, "`"]);
    }
}

#[rustfmt::skip]
pub(super) fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "procedure" | "rewrite" | "compiled" | "constructor" | "cache" | "import" | "extern"
            | "where" | "when" | "if" | "then" | "else" | "while" | "do" | "until" | "for"
            | "return" | "break" | "and" | "or" | "not" | "mod" | "true" | "false" | "undefined"
            | "error" | "nontermination" | "inf" | "nan"
    )
}

/// Whether the printer could give this name to a label.
pub(super) fn looks_like_label(name: &str) -> bool {
    name.strip_prefix('X').is_some_and(|digits| {
        digits.starts_with(|first| first != '0') && digits.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// The length in bytes of the name that `text` starts with; zero if there is none.
pub(super) fn name_length(text: &str) -> usize {
    if !text.starts_with(starts_name) {
        return 0;
    }
    // Primes can only end a name.
    let rest = text
        .trim_start_matches(continues_name)
        .trim_start_matches('\'');
    text.len() - rest.len()
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic() && (c.is_ascii() || !is_combining_mark(c))
}

fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        c == '_' || c.is_ascii_alphanumeric()
    } else {
        c.is_alphabetic() || is_combining_mark(c) || subscript_digit(c).is_some()
    }
}

fn subscript_digit(c: char) -> Option<char> {
    char::from_digit(u32::from(c).checked_sub('₀'.into())?, 10)
}

/// The name that a bare spelling stands for: in NFC, with subscript digits as plain ones, and the
/// ligatures that come with text from a PDF as their letters.
pub fn normal_name(spelling: &str) -> Cow<'_, str> {
    if spelling.is_ascii() {
        return spelling.into();
    }
    let mut plain = String::new();
    for c in spelling.chars() {
        match ["ff", "fi", "fl", "ffi", "ffl"].get((c as usize).wrapping_sub('ﬀ' as usize)) {
            Some(letters) => plain.push_str(letters),
            None => plain.push(subscript_digit(c).unwrap_or(c)),
        }
    }
    quoted_name(&plain).into_owned().into()
}

/// The name that a spelling between backquotes stands for: in NFC, as in a source.
pub(super) fn quoted_name(spelling: &str) -> Cow<'_, str> {
    if spelling.is_ascii() {
        spelling.into()
    } else {
        composed(spelling.chars()).into_iter().collect()
    }
}

/// A stable sort by class. It is a heapsort because `sort_by_key` would add 8 kB to every executable.
fn order_marks(marks: &mut [(u8, char)]) {
    let mut heap = BinaryHeap::new();
    for (place, &(class, mark)) in marks.iter().enumerate() {
        heap.push((class, place, mark));
    }
    for (slot, (class, _, mark)) in marks.iter_mut().zip(heap.into_sorted_vec()) {
        *slot = (class, mark);
    }
}

/// NFC, by the three steps of Unicode Standard Annex 15: decompose, order the marks, compose. The
/// crate's own `nfc` would put its 60 kB of compatibility tables into every executable.
fn composed(text: impl Iterator<Item = char>) -> Vec<char> {
    let mut parts = Vec::new();
    for c in text {
        decompose_canonical(c, |part| {
            parts.push((canonical_combining_class(part), part))
        });
    }
    for marks in parts.split_mut(|&(class, _)| class == 0) {
        order_marks(marks);
    }
    let mut whole = Vec::new();
    // Where the last character of class zero is, and the class of the last mark left after it.
    let mut starter: Option<usize> = None;
    let mut blocker = None;
    for (class, part) in parts {
        if let Some(place) = starter
            && blocker.is_none_or(|earlier| earlier < class)
            && let Some(joined) = compose(whole[place], part)
        {
            whole[place] = joined;
            continue;
        }
        if class == 0 {
            starter = Some(whole.len());
            blocker = None;
        } else {
            blocker = Some(class);
        }
        whole.push(part);
    }
    whole
}

#[cfg(test)]
mod tests {
    use unicode_normalization::UnicodeNormalization;

    #[test]
    fn composition_is_nfc() {
        let pieces = [
            'a', 'e', 'é', 'ệ', 'Å', '\u{212b}', '\u{301}', '\u{302}', '\u{323}', '\u{344}',
            '\u{958}', '\u{1100}', '\u{1161}', '\u{11a8}', 'ﬁ',
        ];
        for number in 0..pieces.len().pow(4) {
            let text = (0..4).map(|place| pieces[number / pieces.len().pow(place) % pieces.len()]);
            assert_eq!(
                super::composed(text.clone()),
                text.nfc().collect::<Vec<_>>()
            );
        }
    }
}
