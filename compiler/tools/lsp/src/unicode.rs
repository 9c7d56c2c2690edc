//! Messages whose strings are not Unicode.
//!
//! An editor's buffer can hold half of a surrogate pair, or bytes that are not UTF-8, and editors
//! send those as they are. To drop such a message would leave our copy of the document wrong from
//! then on. So each gets a substitute of the same width, in UTF-8 and in UTF-16, and later
//! positions stay right.

use std::borrow::Cow;

/// Stands for half of a surrogate pair: one unit of UTF-16, or three bytes.
pub const FOR_SURROGATE: char = '\u{fffd}';
/// Stands for any other stray byte: one unit, and one byte.
pub const FOR_BYTE: char = '\u{1a}';

/// The length of `\uD800`.
const ESCAPE: usize = 6;

/// JSON with substitutes for all that is not Unicode. It is borrowed if it needed none.
pub fn repair(json: &[u8]) -> Cow<'_, [u8]> {
    let mut repaired = Vec::new();
    let mut copied = 0;
    let mut at = 0;
    while at < json.len() {
        let (length, substitute) = next_unit(&json[at..]);
        if let Some(substitute) = substitute {
            repaired.extend(&json[copied..at]);
            repaired.extend(format!("\\u{:04x}", u32::from(substitute)).bytes());
            copied = at + length;
        }
        at += length;
    }
    if copied == 0 {
        return Cow::Borrowed(json);
    }
    repaired.extend(&json[copied..]);
    Cow::Owned(repaired)
}

/// The length of the character or the escape that comes first, and its substitute if it needs one.
fn next_unit(json: &[u8]) -> (usize, Option<char>) {
    match json {
        // The second backslash starts no escape.
        [b'\\', b'\\', ..] => (2, None),
        // A high surrogate is in order only before a low one, and a low one only there.
        [b'\\', ..] => match escaped_unit(json) {
            Some(0xd800..=0xdbff)
                if matches!(escaped_unit(&json[ESCAPE..]), Some(0xdc00..=0xdfff)) =>
            {
                (2 * ESCAPE, None)
            }
            Some(0xd800..=0xdfff) => (ESCAPE, Some(FOR_SURROGATE)),
            _ => (1, None),
        },
        [..0x80, ..] => (1, None),
        // A surrogate that was encoded as if it were a character.
        [0xed, 0xa0..=0xbf, 0x80..=0xbf, ..] => (3, Some(FOR_SURROGATE)),
        _ => {
            // The first byte of a character in UTF-8 has a leading one for each of its bytes.
            let length = json[0].leading_ones() as usize;
            match json.get(..length).map(str::from_utf8) {
                Some(Ok(_)) => (length, None),
                _ => (1, Some(FOR_BYTE)),
            }
        }
    }
}

/// The unit of UTF-16 that a `\u` escape at the start stands for.
fn escaped_unit(json: &[u8]) -> Option<u16> {
    let digits = json.strip_prefix(b"\\u")?.get(..4)?;
    u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_is_not_unicode_is_replaced() {
        let cases: [(&[u8], &str); 7] = [
            (br#""\ud83d\ude00 \u00e9 \\ud800""#, "😀 é \\ud800"),
            (br#""a\ud83d""#, "a\u{fffd}"),
            (br#""\uDE00\uD83D\n""#, "\u{fffd}\u{fffd}\n"),
            (br#""\ud83d\ud83d\ude00""#, "\u{fffd}😀"),
            (br#""\\\ud800""#, "\\\u{fffd}"),
            (b"\"\xed\xa0\xbd\xc3\xa9\"", "\u{fffd}é"),
            (
                b"\"\xe9t\xe2\x86\xff\x80\"",
                "\u{1a}t\u{1a}\u{1a}\u{1a}\u{1a}",
            ),
        ];
        for (json, text) in cases {
            assert_eq!(
                serde_json::from_slice::<String>(&super::repair(json)).unwrap(),
                text
            );
        }
    }
}
