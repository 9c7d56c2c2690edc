//! aarch64, where an instruction has four bytes, and a jump counts instructions from its own start.

use super::Encoding;

pub const ENCODING: Encoding = Encoding {
    no_op: [0x1f, 0x20, 0x03, 0xd5, 0x1f, 0x20, 0x03, 0xd5],
    jump_bytes: 4,
    last_jump,
};

/// For each form of jump: a mask, the bits under it, and the lowest bit and the width of its distance.
const JUMPS: [(u32, u32, u32, u32); 4] = [
    (0xfc00_0000, 0x1400_0000, 0, 26), // b
    (0xff00_0010, 0x5400_0000, 5, 19), // b.cond
    (0x7e00_0000, 0x3400_0000, 5, 19), // cbz, cbnz
    (0x7e00_0000, 0x3600_0000, 5, 14), // tbz, tbnz
];

fn last_jump(code: &[u8]) -> Option<i32> {
    let word = u32::from_le_bytes(*code.last_chunk()?);
    let (_, _, lowest, width) = JUMPS
        .into_iter()
        .find(|&(mask, bits, ..)| word & mask == bits)?;
    let instructions = (word << (32 - lowest - width)).cast_signed() >> (32 - width);
    Some(4 * (instructions - 1))
}

#[cfg(test)]
mod tests {
    #[test]
    fn jumps_are_read_as_an_assembler_wrote_them() {
        for (text, word, distance) in [
            ("b .-8", 0x17ff_fffe_u32, Some(-12)),
            ("b.ne .-16", 0x54ff_ff81, Some(-20)),
            ("cbnz x3, .+12", 0xb500_0063, Some(8)),
            ("tbz x3, #63, .-4", 0xb6ff_ffe3, Some(-8)),
            ("bl .-8", 0x97ff_fffe, None),
            ("ret", 0xd65f_03c0, None),
        ] {
            assert_eq!(super::last_jump(&word.to_le_bytes()), distance, "{text}");
        }
    }
}
