//! All that the compiler knows of each processor, beyond what Cranelift does.

mod aarch64;
mod x86_64;

/// An architecture, with Linux.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Architecture {
    /// x86-64.
    X86_64,
    /// 64-bit Arm.
    Aarch64,
}

/// What the module of an architecture says of its instructions.
pub struct Encoding {
    /// Eight bytes that do nothing.
    pub no_op: [u8; 8],
    /// The length of an unconditional jump.
    pub jump_bytes: usize,
    /// If the code ends in a jump, conditional or not, how far from that end its target is.
    pub last_jump: fn(&[u8]) -> Option<i32>,
}

impl Architecture {
    /// The one that this compiler runs on. The runtime does not build for any other.
    pub const HOST: Self = if cfg!(target_arch = "aarch64") {
        Self::Aarch64
    } else {
        Self::X86_64
    };

    /// Its name as a target of rustc.
    pub fn triple(self) -> &'static str {
        match self {
            Self::X86_64 => "x86_64-unknown-linux-gnu",
            Self::Aarch64 => "aarch64-unknown-linux-gnu",
        }
    }

    pub(crate) fn encoding(self) -> &'static Encoding {
        match self {
            Self::X86_64 => &x86_64::ENCODING,
            Self::Aarch64 => &aarch64::ENCODING,
        }
    }
}
