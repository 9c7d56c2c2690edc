//! aarch64, where an instruction has four bytes, and a jump counts instructions from its start.

use std::ops::Range;

use super::Encoding;

pub const ENCODING: Encoding = Encoding {
    no_op: [0x1f, 0x20, 0x03, 0xd5, 0x1f, 0x20, 0x03, 0xd5],
    jump_bytes: 4,
    last_jump,
};

/// A form of jump.
struct Jump {
    /// An instruction has this form if its bits under the mask are the opcode.
    mask: u32,
    opcode: u32,
    /// The bits that hold the distance, with its sign.
    distance: Range<u32>,
}

const JUMPS: [Jump; 4] = [
    // b
    Jump {
        mask: 0xfc00_0000,
        opcode: 0x1400_0000,
        distance: 0..26,
    },
    // b.cond
    Jump {
        mask: 0xff00_0010,
        opcode: 0x5400_0000,
        distance: 5..24,
    },
    // cbz and cbnz
    Jump {
        mask: 0x7e00_0000,
        opcode: 0x3400_0000,
        distance: 5..24,
    },
    // tbz and tbnz
    Jump {
        mask: 0x7e00_0000,
        opcode: 0x3600_0000,
        distance: 5..19,
    },
];

fn last_jump(code: &[u8]) -> Option<i32> {
    let word = u32::from_le_bytes(*code.last_chunk()?);
    let jump = JUMPS.iter().find(|jump| word & jump.mask == jump.opcode)?;
    // Shifting the distance to the top and back extends its sign.
    let Range { start, end } = jump.distance;
    let instructions = (word << (32 - end)).cast_signed() >> (32 - (end - start));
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
