//! Cranelift's settings.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use crate::arch::Architecture;

/// The processors that code is for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Cpu {
    /// This one, with all its extensions.
    Native,
    /// Any of an architecture.
    Baseline(Architecture),
}

/// What code is made for.
#[derive(Clone)]
pub struct Target {
    pub isa: OwnedTargetIsa,
    /// The same, with Cranelift's optimiser off.
    pub unoptimised: OwnedTargetIsa,
    pub architecture: Architecture,
}

/// For code that runs where it is made.
pub fn host(optimise: bool) -> Result<Target, String> {
    target(Cpu::Native, optimise, false)
}

/// For code that is linked.
pub fn for_objects(cpu: Cpu, optimise: bool) -> Result<Target, String> {
    target(cpu, optimise, true)
}

fn target(cpu: Cpu, optimise: bool, linked: bool) -> Result<Target, String> {
    let (architecture, builder) = match cpu {
        Cpu::Native => (Architecture::HOST, cranelift_native::builder()?),
        Cpu::Baseline(architecture) => {
            let builder = isa::lookup_by_name(architecture.triple());
            (architecture, builder.map_err(|error| error.to_string())?)
        }
    };
    let isa = |optimise| {
        builder
            .finish(flags(optimise, linked)?)
            .map_err(|error| error.to_string())
    };
    Ok(Target {
        isa: isa(optimise)?,
        unoptimised: isa(false)?,
        architecture,
    })
}

fn flags(optimise: bool, linked: bool) -> Result<settings::Flags, String> {
    let on = |condition| if condition { "true" } else { "false" };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if optimise { "speed" } else { "none" }),
        ("is_pic", on(linked)),
        // It holds the address of the machine.
        ("enable_pinned_reg", "true"),
        // The collector walks frames by their pointers, and tail calls need them too.
        ("preserve_frame_pointers", "true"),
        // A large frame must not step over the stack's guard.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        // Nothing unwinds through generated code.
        ("unwind_info", "false"),
        // `placement` needs to know where the blocks start.
        ("machine_code_cfg_info", on(optimise)),
        ("enable_verifier", on(cfg!(debug_assertions))),
        // The SSA passes have already done this, knowing more.
        ("enable_alias_analysis", "false"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    Ok(settings::Flags::new(flags))
}
