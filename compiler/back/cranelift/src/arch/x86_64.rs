//! x86-64, where Cranelift gives every jump a distance of 32 bits from its end.

use super::Encoding;

pub const ENCODING: Encoding = Encoding {
    no_op: [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
    jump_bytes: 5,
    last_jump,
};

fn last_jump(code: &[u8]) -> Option<i32> {
    match *code.last_chunk()? {
        // `jcc` and `jmp`.
        [0x0f, 0x80..=0x8f, a, b, c, d] | [_, 0xe9, a, b, c, d] => {
            Some(i32::from_le_bytes([a, b, c, d]))
        }
        _ => None,
    }
}
