//! The one place where bytes become text.

/// Reads UTF-8, with or without a byte order mark, and UTF-16 with one.
///
/// The error is a clause about the text, such as "line 3 is not valid UTF-8; save the file as UTF-8".
pub fn decode(mut bytes: Vec<u8>) -> Result<String, String> {
    match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(refusal(b"", "is in UTF-32")),
        [0xFF, 0xFE, rest @ ..] => return utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => return utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, ..] => drop(bytes.drain(..3)),
        _ => {}
    }
    String::from_utf8(bytes)
        .map_err(|error| refusal(&error.as_bytes()[..error.utf8_error().valid_up_to()], "is not valid UTF-8"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    let whole = char::decode_utf16(pairs.iter().copied().map(unit)).try_for_each(|c| c.map(|c| text.push(c)));
    match (whole, odd_byte) {
        (Ok(()), []) => Ok(text),
        _ => Err(refusal(text.as_bytes(), "is not valid UTF-16")),
    }
}

fn refusal(before: &[u8], fault: &str) -> String {
    let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
    format!("line {line} {fault}; save the file as UTF-8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn byte_order_marks_choose_the_encoding() {
        let marked = "\u{FEFF}x ← 𝒯\n";
        let little = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [marked.into(), marked[3..].into(), little, big] {
            assert_eq!(decode(bytes).unwrap(), "x ← 𝒯\n");
        }
    }

    #[test]
    fn a_refusal_names_the_line() {
        let refused = |bytes: &[u8]| decode(bytes.into()).unwrap_err();
        assert_eq!(refused(b"a\nb\ngr\xF6"), "line 3 is not valid UTF-8; save the file as UTF-8");
        assert_eq!(refused(b"\xFF\xFE\n\0\0\xD8"), "line 2 is not valid UTF-16; save the file as UTF-8");
        assert_eq!(refused(b"\xFF\xFEa"), "line 1 is not valid UTF-16; save the file as UTF-8");
        assert_eq!(refused(b"\xFF\xFE\0\0a\0\0\0"), "line 1 is in UTF-32; save the file as UTF-8");
    }
}
