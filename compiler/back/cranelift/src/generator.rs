//! Declares and defines functions in a module.

use std::sync::Mutex;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{Context, ir};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc};
use itgl_program::{Proc, Program, Unit};
use itgl_runtime::native::Service;
use itgl_runtime::with_signals_blocked;
use itgl_ssa::analysis::Cfg;
use itgl_ssa::{Exit, Function, Op};
use rustc_hash::FxHashMap;

use crate::clif::{Declared, Shape};
use crate::glue::Glue;
use crate::lower::{self, Callee, Links, limits};
use crate::placement;
use crate::target::Target;

/// The name of the one function of the runtime that code calls.
pub const SERVE: &str = "itgl_serve";

/// Less work than this, in SSA instructions, is not worth a second thread.
const WORTH_A_THREAD: usize = 600;

/// Past this many SSA instructions Cranelift's own optimiser is left out, for its time grows faster than
/// the function, and our passes have done most of its work.
const LARGEST_OPTIMISED: usize = 5_000;

/// A version of a unit.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Version {
    /// What a call runs.
    Main(Unit),
    /// What the guards of that leave for.
    Generic(Unit),
}

impl Version {
    pub fn of_call(id: Proc) -> Version {
        Version::Main(Unit::Procedure(id))
    }

    pub fn unit(self) -> Unit {
        let (Version::Main(unit) | Version::Generic(unit)) = self;
        unit
    }

    pub fn procedure(self) -> Proc {
        self.unit().procedure()
    }
}

/// A form in which code can be read.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Listing {
    /// Our SSA form, after all its passes.
    Ssa,
    /// Cranelift's IR, before its own.
    Clif,
    /// Machine instructions.
    Assembly,
}

/// What the runtime must know of a function that was defined.
pub struct Defined {
    pub id: FuncId,
    /// `None` for glue.
    pub version: Option<Version>,
    pub size: usize,
    /// For the offset of each return address, the offsets of the roots from the frame pointer.
    pub maps: Vec<(u32, Box<[i32]>)>,
    /// Its listing, if one was asked for.
    pub text: Option<String>,
}

enum Source {
    Ssa(Box<Function>, Links),
    Glue(Box<ir::Function>),
}

struct Job {
    declared: Declared,
    version: Option<Version>,
    source: Source,
    /// What to list, and the text so far.
    listing: Option<(Listing, String)>,
}

struct Object {
    defined: Defined,
    bytes: Vec<u8>,
    alignment: u64,
    relocations: Vec<ModuleReloc>,
    frame_bytes: u32,
}

pub struct Generator<'a, M> {
    pub module: M,
    pub listing: Option<Listing>,
    /// What the names of its functions start with.
    pub namespace: String,
    /// Whether the code checks the limits on stack and time itself.
    pub explicit_checks: bool,
    target: Target,
    program: &'a Program,
    versions: FxHashMap<Version, Declared>,
    /// The loops that have numbers, which follow those of the procedures.
    loops: FxHashMap<Unit, u32>,
    glue: FxHashMap<Glue, Declared>,
    jobs: Vec<Job>,
}

/// The procedures that a function calls.
pub fn callees(f: &Function) -> Vec<Proc> {
    let mut callees = Vec::new();
    for data in Cfg::of(f).order.into_iter().map(|block| &f.blocks[block]) {
        callees.extend(data.insts.iter().filter_map(|&val| {
            if let Op::Call(callee, _) = f.op(val) {
                Some(callee)
            } else {
                None
            }
        }));
        callees.extend(if let Exit::TailCall(callee) = data.end.exit {
            Some(callee)
        } else {
            None
        });
    }
    callees
}

impl<'a, M: Module> Generator<'a, M> {
    pub fn new(module: M, target: Target, program: &'a Program) -> Generator<'a, M> {
        Generator {
            module,
            listing: None,
            namespace: "itgl".into(),
            explicit_checks: false,
            target,
            program,
            versions: FxHashMap::default(),
            loops: FxHashMap::default(),
            glue: FxHashMap::default(),
            jobs: Vec::new(),
        }
    }

    pub fn is_declared(&self, version: Version) -> bool {
        self.versions.contains_key(&version)
    }

    fn arity(&self, version: Version) -> usize {
        match version {
            Version::Main(Unit::Procedure(id)) => self.program.procedures[id].arity,
            Version::Main(Unit::Loop(..)) => 1,
            Version::Generic(_) => 0,
        }
    }

    /// The number by which code asks for a unit.
    pub fn number(&mut self, unit: Unit) -> u32 {
        let next = (self.program.procedures.len() + self.loops.len()) as u32;
        match unit {
            Unit::Procedure(id) => id.as_u32(),
            Unit::Loop(..) => *self.loops.entry(unit).or_insert(next),
        }
    }

    /// A version's entry in the machine's table of code.
    pub fn entry(&mut self, version: Version) -> usize {
        2 * self.number(version.unit()) as usize
            + usize::from(matches!(version, Version::Generic(_)))
    }

    /// How many entries that table needs by now.
    pub fn entries(&self) -> usize {
        2 * (self.program.procedures.len() + self.loops.len())
    }

    /// A name for profilers and debuggers. Only letters and digits of the program's own go into it.
    fn name(&self, version: Version) -> String {
        let id = version.procedure();
        let letters = self.program.procedures[id]
            .name
            .chars()
            .take(60)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let mut name = format!(
            "{}.{}.{}",
            self.namespace,
            id.as_u32(),
            letters.collect::<String>()
        );
        if let Unit::Loop(_, index) = version.unit() {
            name += &format!(".loop{index}");
        }
        if let Version::Generic(_) = version {
            name += ".generic";
        }
        name
    }

    fn declare(&mut self, name: &str, shape: Shape) -> Result<Declared, String> {
        let id = self
            .module
            .declare_function(name, Linkage::Local, &shape.signature())
            .map_err(|error| error.to_string())?;
        Ok(Declared { id, shape })
    }

    /// A piece of glue, which the next [`Generator::define`] makes if it is new.
    pub fn glue(&mut self, glue: Glue) -> Result<Declared, String> {
        if let Some(&known) = self.glue.get(&glue) {
            return Ok(known);
        }
        let inner = if matches!(glue, Glue::Service | Glue::RareService) {
            let shape = Shape::Runtime(self.target.isa.default_call_conv());
            let id = self
                .module
                .declare_function(SERVE, Linkage::Import, &shape.signature());
            Declared {
                id: id.map_err(|error| error.to_string())?,
                shape,
            }
        } else {
            self.glue(Glue::Service)?
        };
        let declared = self.declare(
            &format!("{}.{glue:?}", self.namespace)
                .replace('(', ".")
                .replace(')', ""),
            glue.shape(),
        )?;
        self.glue.insert(glue, declared);
        self.jobs.push(Job {
            declared,
            version: None,
            source: Source::Glue(Box::new(glue.function(declared, inner))),
            listing: None,
        });
        Ok(declared)
    }

    fn callee(&mut self, version: Version) -> Result<Callee, String> {
        if let Some(&direct) = self.versions.get(&version) {
            return Ok(Callee {
                function: direct,
                late: None,
            });
        }
        let service = match version {
            Version::Main(unit) => Service::Call(self.number(unit)),
            Version::Generic(unit) => Service::Deoptimise(self.number(unit)),
        };
        Ok(Callee {
            function: self.glue(Glue::Late(self.arity(version)))?,
            late: Some((self.entry(version), service)),
        })
    }

    /// Defines functions. They call each other, and those defined before, directly.
    pub fn define(&mut self, functions: Vec<(Version, Function)>) -> Result<Vec<Defined>, String> {
        for &(version, _) in &functions {
            let declared =
                self.declare(&self.name(version), Shape::Procedure(self.arity(version)))?;
            self.versions.insert(version, declared);
        }
        let work: usize = functions.iter().map(|(_, f)| f.insts.len()).sum();
        for (version, f) in functions {
            let has_guards = f
                .blocks
                .values()
                .flat_map(|data| &data.insts)
                .any(|&val| f.op(val).is_guard());
            let callees = callees(&f)
                .into_iter()
                .map(|id| Ok((id, self.callee(Version::of_call(id))?)));
            let links = Links {
                callees: callees.collect::<Result<_, String>>()?,
                resume: has_guards
                    .then(|| self.callee(Version::Generic(version.unit())))
                    .transpose()?,
                service: self.glue(Glue::Service)?,
                rare_service: self.glue(Glue::RareService)?,
                caching: self.program.policy.caches(),
                explicit_checks: self.explicit_checks,
            };
            let listing = self.listing.map(|listing| {
                let ssa = if listing == Listing::Ssa {
                    f.show(self.program)
                } else {
                    String::new()
                };
                (
                    listing,
                    format!(
                        "; {}, u0:{}\n{ssa}",
                        self.name(version),
                        self.versions[&version].id.as_u32()
                    ),
                )
            });
            self.jobs.push(Job {
                declared: self.versions[&version],
                version: Some(version),
                source: Source::Ssa(Box::new(f), links),
                listing,
            });
        }
        let mut defined = Vec::new();
        let mut objects = compile_all(std::mem::take(&mut self.jobs), &self.target, work)?;
        if self.explicit_checks {
            self.check_large_frames(&mut objects)?;
        }
        for object in objects {
            let Object {
                defined: function,
                bytes,
                alignment,
                relocations,
                ..
            } = object;
            self.module
                .define_function_bytes(function.id, alignment, &bytes, &relocations)
                .map_err(|error| error.to_string())?;
            defined.push(function);
        }
        Ok(defined)
    }

    /// Gives each function with a large frame a new name, and its old one to a check that goes on in it.
    fn check_large_frames(&mut self, objects: &mut Vec<Object>) -> Result<(), String> {
        let mut checks = Vec::new();
        for object in objects
            .iter_mut()
            .filter(|object| object.frame_bytes > limits::LARGEST_UNCHECKED_FRAME)
        {
            let Some(version) = object.defined.version.take() else {
                continue;
            };
            let declared = self.versions[&version];
            let body = self.declare(&format!("{}.body", self.name(version)), declared.shape)?;
            object.defined.id = body.id;
            let check = limits::frame_check(
                declared,
                body,
                object.frame_bytes,
                self.glue(Glue::Service)?,
            );
            let job = Job {
                declared,
                version: Some(version),
                source: Source::Glue(Box::new(check)),
                listing: None,
            };
            checks.push(compile(job, &self.target, &mut Context::new())?);
        }
        objects.extend(checks);
        Ok(())
    }
}

/// The stack of a thread that compiles.
const THREAD_STACK: usize = 64 << 20;

/// Compiles on as many threads as pay. The order of the result does not depend on them.
fn compile_all(mut jobs: Vec<Job>, target: &Target, work: usize) -> Result<Vec<Object>, String> {
    jobs.sort_by_key(|job| {
        if let Source::Ssa(f, _) = &job.source {
            f.insts.len()
        } else {
            0
        }
    });
    let wanted = (work / WORTH_A_THREAD).min(
        jobs.iter()
            .filter(|job| job.version.is_some())
            .count()
            .saturating_sub(1),
    );
    let helpers = if wanted == 0 {
        0
    } else {
        // Under a `ulimit`, their stacks must not take the memory that the compilation needs.
        let affordable = itgl_runtime::ulimit::share(usize::MAX, 8) / THREAD_STACK;
        wanted
            .min(affordable)
            .min(std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1))
    };
    let queue = Mutex::new(jobs);
    let take_turns = || {
        let (mut context, next) = (Context::new(), || queue.lock().ok()?.pop());
        std::iter::from_fn(next)
            .map(|job| compile(job, target, &mut context))
            .collect::<Vec<_>>()
    };
    let mut objects = std::thread::scope(|scope| {
        // A thread that cannot be had leaves its share to the others.
        let spawn = || {
            std::thread::Builder::new()
                .stack_size(THREAD_STACK)
                .spawn_scoped(scope, take_turns)
                .ok()
        };
        let helpers: Vec<_> = (0..helpers)
            .filter_map(|_| with_signals_blocked(spawn))
            .collect();
        let own = take_turns();
        let theirs = helpers.into_iter().flat_map(|helper| {
            helper
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        theirs.chain(own).collect::<Result<Vec<Object>, String>>()
    })?;
    objects.sort_by_key(|object| object.defined.id);
    Ok(objects)
}

fn compile(job: Job, target: &Target, context: &mut Context) -> Result<Object, String> {
    let is_huge = matches!(&job.source, Source::Ssa(f, _) if f.size_of(&Cfg::of(f).order) > LARGEST_OPTIMISED);
    let isa = if is_huge {
        &target.unoptimised
    } else {
        &target.isa
    };
    let encoding = target.architecture.encoding();
    context.clear();
    context.func = match job.source {
        Source::Ssa(f, links) => lower::function(&f, job.declared, &links),
        Source::Glue(function) => *function,
    };
    let (listing, mut text) = job.listing.unzip();
    text.iter_mut()
        .filter(|_| listing == Some(Listing::Clif))
        .for_each(|text| *text += &context.func.to_string());
    context.set_disasm(listing == Some(Listing::Assembly));
    context
        .compile(&**isa, &mut ControlPlane::default())
        .map_err(|error| format!("{:?}", error.inner))?;
    let code = context.compiled_code().ok_or("no code was made")?;
    let (id, buffer) = (job.declared.id, &code.buffer);
    text.iter_mut()
        .for_each(|text| text.extend(code.vcode.as_deref()));
    let roots = |span: u32, map: &ir::UserStackMap| {
        map.entries()
            .map(|(_, offset)| offset as i32 - span as i32)
            .collect()
    };
    let placed = placement::shift(code, encoding);
    let (shift, alignment) = (
        placed.unwrap_or(0),
        placed.map_or(isa.function_alignment().preferred, |_| placement::LINE),
    );
    let maps = buffer
        .user_stack_maps()
        .iter()
        .map(|(offset, span, map)| (offset + shift, roots(*span, map)))
        .collect();
    let relocation = |relocation| {
        let relocation = ModuleReloc::from_mach_reloc(relocation, &context.func, id);
        ModuleReloc {
            offset: relocation.offset + shift,
            ..relocation
        }
    };
    let bytes = [
        &encoding.no_op.repeat(shift as usize / encoding.no_op.len()),
        buffer.data(),
    ]
    .concat();
    Ok(Object {
        defined: Defined {
            id,
            version: job.version,
            size: bytes.len(),
            maps,
            text,
        },
        bytes,
        alignment: buffer.alignment.max(alignment).into(),
        relocations: buffer.relocs().iter().map(relocation).collect(),
        frame_bytes: buffer
            .frame_layout()
            .ok_or("the code has no frame layout")?
            .frame_to_fp_offset,
    })
}
