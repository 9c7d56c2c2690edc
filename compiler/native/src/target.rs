//! Cranelift's settings.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

/// Instructions that do nothing, for a multiple of eight bytes.
pub fn no_ops(bytes: u32) -> Vec<u8> {
    const X86_64: [u8; 8] = [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0];
    X86_64.repeat(bytes as usize / 8)
}

/// The processors that code is for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Cpu {
    /// This one, with all its extensions.
    Native,
    /// Any of its architecture.
    Baseline,
}

/// For code that runs where it is made.
pub fn host(optimise: bool) -> Result<OwnedTargetIsa, String> {
    isa(Cpu::Native, optimise, false)
}

/// For code that is linked.
pub fn for_objects(cpu: Cpu, optimise: bool) -> Result<OwnedTargetIsa, String> {
    isa(cpu, optimise, true)
}

fn isa(cpu: Cpu, optimise: bool, linked: bool) -> Result<OwnedTargetIsa, String> {
    let on = |condition| if condition { "true" } else { "false" };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if optimise { "speed" } else { "none" }),
        ("is_pic", on(linked)),
        ("enable_pinned_reg", "true"),
        // The collector walks frames by their pointers, and tail calls need them too.
        ("preserve_frame_pointers", "true"),
        // A large frame must not step over the stack's guard.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
        ("machine_code_cfg_info", on(optimise)),
        ("enable_verifier", on(cfg!(debug_assertions))),
        // The SSA passes have already done this, knowing more.
        ("enable_alias_analysis", "false"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    cranelift_native::builder_with_options(cpu == Cpu::Native)?
        .finish(settings::Flags::new(flags))
        .map_err(|error| error.to_string())
}
