//! The encodings in which bytes are read as text.

/// What Windows-1252 has from 0x80 to 0x9F, with zero in its gaps. Its other bytes are their code
/// points.
const WINDOWS: [u16; 32] = [
    0x20AC, 0, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160, 0x2039,
    0x0152, 0, 0x017D, 0, 0, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014, 0x02DC,
    0x2122, 0x0161, 0x203A, 0x0153, 0, 0x017E, 0x0178,
];

/// Western words have no more accented letters in a row. Words in the code pages of other scripts
/// do.
const LONGEST_RUN: usize = 3;

/// How a file's text is stored.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Encoding {
    /// UTF-8.
    Utf8,
    /// UTF-16, low byte first.
    Utf16Little,
    /// UTF-16, high byte first.
    Utf16Big,
    /// The code page of Windows for Western languages, which includes Latin-1.
    Windows1252,
}

impl Encoding {
    /// The encoding that these bytes seem to be in.
    pub fn of(bytes: &[u8]) -> Encoding {
        match Encoding::of_start(bytes) {
            Encoding::Utf8 if str::from_utf8(bytes).is_err() && is_western(bytes) => {
                Encoding::Windows1252
            }
            encoding => encoding,
        }
    }

    /// The encoding by the first bytes, which cannot tell Windows-1252 from UTF-8.
    pub(super) fn of_start(bytes: &[u8]) -> Encoding {
        match bytes {
            [0xFF, 0xFE, ..] | [1..0x80, 0, _, 0, ..] => Encoding::Utf16Little,
            [0xFE, 0xFF, ..] | [0, 1..0x80, 0, _, ..] => Encoding::Utf16Big,
            _ => Encoding::Utf8,
        }
    }

    /// The bytes of a text, unless it has a character that this encoding lacks.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Encoding::Utf8 => Some(text.into()),
            Encoding::Utf16Little => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            Encoding::Utf16Big => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Encoding::Windows1252 => text.chars().map(to_windows).collect(),
        }
    }
}

/// Reads UTF-8 and UTF-16, with or without a byte order mark, and Windows-1252. Where every line
/// ends in a carriage return alone, those become line feeds.
///
/// The error is a clause about the text, such as "line 3 is not valid UTF-8; save the file as
/// UTF-8".
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    if is_utf32(&bytes) {
        return Err(refusal(b"", "is in UTF-32"));
    }
    // This is `Encoding::of`, but it goes through a text in UTF-8 only once.
    let mut text = match Encoding::of_start(&bytes) {
        Encoding::Utf16Little => utf16(&bytes, u16::from_le_bytes)?,
        Encoding::Utf16Big => utf16(&bytes, u16::from_be_bytes)?,
        Encoding::Utf8 | Encoding::Windows1252 => match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) if is_western(error.as_bytes()) => {
                error.into_bytes().into_iter().map(from_windows).collect()
            }
            Err(error) => {
                let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                return Err(refusal(valid, "is not valid UTF-8"));
            }
        },
    };
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if !text.contains('\n') && text.contains('\r') {
        text = text
            .chars()
            .map(|c| if c == '\r' { '\n' } else { c })
            .collect();
    }
    Ok(text)
}

pub(super) fn is_utf32(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..])
}

/// The byte of a character in Windows-1252: its code point, or else one of those in [`WINDOWS`].
fn to_windows(c: char) -> Option<u8> {
    let mut candidates = [c as u8].into_iter().chain(0x80..0xA0);
    candidates.find(|&byte| from_windows(byte) == c)
}

pub(super) fn from_windows(byte: u8) -> char {
    let special = WINDOWS.get(usize::from(byte.wrapping_sub(0x80)));
    special
        .and_then(|&code| char::from_u32(code.into()))
        .unwrap_or(byte.into())
}

/// Whether bytes that are not UTF-8 look like Windows-1252, and not like damaged UTF-8, another
/// script or no text at all.
pub(super) fn is_western(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && bytes.iter().all(|&byte| from_windows(byte) != '\0')
        && bytes
            .split(|&byte| byte.is_ascii() || byte == 0xA0)
            .all(|run| run.len() <= LONGEST_RUN)
}

/// For a character that typesetting puts in place of a plain one, what it is and what to do about
/// it.
pub fn typographic(c: char) -> Option<(&'static str, &'static str)> {
    Some(match c {
        '‘'..='‟' | '«' | '»' => ("a typographic quote", "write a straight quote"),
        '‐'..='―' => ("a typographic dash", "write `-`"),
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
            ("an invisible character", "delete it")
        }
        _ => return None,
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    let mut is_whole = odd_byte.is_empty();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let Ok(c) = decoded else {
            is_whole = false;
            break;
        };
        text.push(c);
    }
    if is_whole {
        Ok(text)
    } else {
        Err(refusal(text.as_bytes(), "is not valid UTF-16"))
    }
}

fn refusal(before: &[u8], fault: &str) -> String {
    let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
    refusal_at(line, fault)
}

pub(super) fn refusal_at(line: usize, fault: &str) -> String {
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
        assert_eq!(
            refused(b"\xC3\xB6\nb\ngr\xF6"),
            "line 3 is not valid UTF-8; save the file as UTF-8"
        );
        assert_eq!(
            refused(b"\xFF\xFE\n\0\0\xD8"),
            "line 2 is not valid UTF-16; save the file as UTF-8"
        );
        assert_eq!(
            refused(b"\xFF\xFEa"),
            "line 1 is not valid UTF-16; save the file as UTF-8"
        );
        assert_eq!(
            refused(b"\xFF\xFE\0\0a\0\0\0"),
            "line 1 is in UTF-32; save the file as UTF-8"
        );
    }
}
