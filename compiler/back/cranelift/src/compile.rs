//! Runs Cranelift on a batch of functions, on several threads where that pays.
//!
//! A [`Module`](cranelift_module::Module) can be used by only one thread. So each function is
//! compiled to bytes and relocations with no module at hand, and the generator adds them to it.

use std::sync::Mutex;
use std::{panic, thread};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CompiledCode, Context, ir};
use cranelift_module::{FuncId, ModuleReloc};
use itgl_runtime::{ulimit, with_signals_blocked};
use itgl_ssa::Function;
use itgl_ssa::analysis::Cfg;

use crate::clif::Declared;
use crate::generator::{Listing, Version};
use crate::lower::{self, Links};
use crate::placement;
use crate::target::Target;

/// Less work than this, in SSA instructions, is not worth another thread.
const WORTH_A_THREAD: usize = 600;

/// The stack of a thread that compiles.
const THREAD_STACK: usize = 64 << 20;

/// Under a `ulimit`, the threads' stacks may take one part in this many of the memory.
const STACKS_SHARE: usize = 8;

/// Past this many SSA instructions Cranelift's own optimiser is left out. Its time grows faster
/// than the function, and our passes have done most of its work.
const LARGEST_OPTIMISED: usize = 5_000;

/// What a function is compiled from.
pub enum Source {
    Ssa(Box<Function>, Links),
    Glue(Box<ir::Function>),
}

/// A function to be compiled.
pub struct Job {
    pub declared: Declared,
    /// `None` for glue.
    pub version: Option<Version>,
    pub source: Source,
    /// What to list, and the text that the listing starts with.
    pub listing: Option<(Listing, String)>,
}

impl Job {
    /// An estimate of its work.
    fn size(&self) -> usize {
        match &self.source {
            Source::Ssa(f, _) => f.insts.len(),
            Source::Glue(_) => 0,
        }
    }

    fn isa<'t>(&self, target: &'t Target) -> &'t dyn TargetIsa {
        match &self.source {
            Source::Ssa(f, _) if f.size_of(&Cfg::of(f).order) > LARGEST_OPTIMISED => {
                &*target.unoptimised
            }
            Source::Ssa(..) | Source::Glue(_) => &*target.isa,
        }
    }
}

/// For the offset of each return address in a function, the offsets of the roots from the frame
/// pointer.
pub type StackMaps = Vec<(u32, Box<[i32]>)>;

/// What the runtime must know of a function that was defined.
pub struct Defined {
    pub id: FuncId,
    /// `None` for glue.
    pub version: Option<Version>,
    pub size: usize,
    pub maps: StackMaps,
    /// Its listing, if one was asked for.
    pub text: Option<String>,
}

/// A function that has been compiled, but is in no module yet.
pub struct MachineCode {
    pub defined: Defined,
    pub bytes: Vec<u8>,
    pub alignment: u64,
    pub relocations: Vec<ModuleReloc>,
    pub frame_bytes: u32,
}

/// Compiles functions. The result is in the order of their ids, whichever threads made them.
pub fn all(mut jobs: Vec<Job>, target: &Target) -> Result<Vec<MachineCode>, String> {
    // Jobs are taken from the end. With the largest first, the threads finish close together.
    jobs.sort_by_key(Job::size);
    let extra_threads = extra_threads(&jobs);
    let queue = Mutex::new(jobs);
    let next_job = || queue.lock().ok()?.pop();
    let work = || {
        let mut context = Context::new();
        let mut results = Vec::new();
        while let Some(job) = next_job() {
            results.push(one(job, target, &mut context));
        }
        results
    };
    let results = thread::scope(|scope| {
        let mut threads = Vec::new();
        for _ in 0..extra_threads {
            let builder = thread::Builder::new().stack_size(THREAD_STACK);
            // A thread that cannot be had leaves its share to the others.
            if let Ok(thread) = with_signals_blocked(|| builder.spawn_scoped(scope, work)) {
                threads.push(thread);
            }
        }
        let mut results = work();
        for thread in threads {
            match thread.join() {
                Ok(theirs) => results.extend(theirs),
                Err(payload) => panic::resume_unwind(payload),
            }
        }
        results
    });
    let mut functions = results.into_iter().collect::<Result<Vec<_>, _>>()?;
    functions.sort_by_key(|function| function.defined.id);
    Ok(functions)
}

/// How many threads to start, besides this one.
fn extra_threads(jobs: &[Job]) -> usize {
    let work: usize = jobs.iter().map(Job::size).sum();
    let procedures = jobs.iter().filter(|job| job.version.is_some()).count();
    let wanted = (work / WORTH_A_THREAD).min(procedures.saturating_sub(1));
    // Asking the system takes time that a small program would notice.
    if wanted == 0 {
        return 0;
    }
    let affordable = ulimit::share(usize::MAX, STACKS_SHARE) / THREAD_STACK;
    let other_cores = thread::available_parallelism().map_or(0, |cores| cores.get() - 1);
    wanted.min(affordable).min(other_cores)
}

/// Compiles a function. The context is only there so that its memory is used again.
pub fn one(job: Job, target: &Target, context: &mut Context) -> Result<MachineCode, String> {
    let isa = job.isa(target);
    let id = job.declared.id;
    context.clear();
    context.func = match job.source {
        Source::Ssa(f, links) => lower::function(&f, job.declared, &links, isa.frontend_config()),
        Source::Glue(function) => *function,
    };

    // Compiling changes the IR, so that is listed first.
    let (listing, mut text) = job.listing.unzip();
    if let Some(text) = &mut text
        && listing == Some(Listing::Clif)
    {
        *text += &context.func.to_string();
    }
    context.set_disasm(listing == Some(Listing::Assembly));
    context
        .compile(isa, &mut ControlPlane::default())
        .map_err(|error| format!("{:?}", error.inner))?;
    let code = context.compiled_code().ok_or("no code was made")?;
    if let Some(text) = &mut text
        && let Some(assembly) = &code.vcode
    {
        *text += assembly;
    }

    // The no-ops count as part of the function, so every offset in it moves by their length.
    let encoding = target.architecture.encoding();
    let (shift, alignment) = match placement::shift(code, encoding) {
        Some(shift) => (shift, placement::LINE),
        None => (0, isa.function_alignment().preferred),
    };
    let mut bytes = encoding.no_op.repeat(shift as usize / encoding.no_op.len());
    bytes.extend(code.buffer.data());
    let mut relocations = Vec::new();
    for relocation in code.buffer.relocs() {
        let mut relocation = ModuleReloc::from_mach_reloc(relocation, &context.func, id);
        relocation.offset += shift;
        relocations.push(relocation);
    }

    let frame = code
        .buffer
        .frame_layout()
        .ok_or("the code has no frame layout")?;
    Ok(MachineCode {
        defined: Defined {
            id,
            version: job.version,
            size: bytes.len(),
            maps: stack_maps(code, shift),
            text,
        },
        bytes,
        alignment: code.buffer.alignment.max(alignment).into(),
        relocations,
        frame_bytes: frame.frame_to_fp_offset,
    })
}

fn stack_maps(code: &CompiledCode, shift: u32) -> StackMaps {
    let mut maps = Vec::new();
    for (return_address, frame_size, map) in code.buffer.user_stack_maps() {
        // Cranelift counts from the stack pointer, and the collector has only the frame pointer.
        let roots = map
            .entries()
            .map(|(_, offset)| offset as i32 - *frame_size as i32);
        maps.push((return_address + shift, roots.collect()));
    }
    maps
}
