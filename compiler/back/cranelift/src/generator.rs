//! Declares and defines functions in a module, for memory and for objects alike.

use std::fmt::Display;
use std::mem;

use cranelift_codegen::Context;
use cranelift_module::{Linkage, Module};
use itgl_program::{Proc, Program, Unit};
use itgl_runtime::native::Service;
use itgl_ssa::analysis::Cfg;
use itgl_ssa::{Exit, Function, Op, Recovery};
use rustc_hash::FxHashMap;

use crate::clif::{Declared, Shape};
use crate::compile::{self, Defined, Job, MachineCode, Source};
use crate::counters::Counters;
use crate::glue::Glue;
use crate::lower::{Callee, Late, Links, limits};
use crate::target::Target;

/// The name of the one function of the runtime that code calls.
pub const SERVE: &str = "itgl_serve";

/// The most characters of a procedure's name that go into its function's.
const LONGEST_NAME: usize = 60;

/// Each unit has this many entries in the machine's table of code, for its main and generic versions.
const VERSIONS: usize = 2;

/// A version of a unit.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Version {
    /// What a call runs.
    Main(Unit),
    /// What that deoptimises to when a guard fails.
    Generic(Unit),
    /// The specialised copy of one of its loops, in which the generic version resumes.
    Resumed(Unit, u32),
}

impl Version {
    pub fn of_call(id: Proc) -> Version {
        Version::Main(Unit::Procedure(id))
    }

    pub fn unit(self) -> Unit {
        let (Version::Main(unit) | Version::Generic(unit) | Version::Resumed(unit, _)) = self;
        unit
    }

    pub fn procedure(self) -> Proc {
        self.unit().procedure()
    }
}

/// The functions of a unit that run once one of its guards has failed, the generic version first.
pub fn versions_of(unit: Unit, recovery: Recovery) -> Vec<(Version, Function)> {
    let mut versions = vec![(Version::Generic(unit), recovery.generic)];
    for (number, function) in (0..).zip(recovery.loops) {
        versions.push((Version::Resumed(unit, number), function));
    }
    versions
}

/// A form in which code can be read.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Listing {
    /// Our SSA form, after all its passes.
    Ssa,
    /// Cranelift's IR, before Cranelift's own passes.
    Clif,
    /// Machine instructions.
    Assembly,
}

/// Keeps track of the functions of one program in a module.
pub struct Generator<'a, M> {
    pub module: M,
    pub listing: Option<Listing>,
    /// What the names of its functions start with.
    pub namespace: String,
    /// Whether the code checks the limits on stack and time itself.
    pub explicit_checks: bool,
    /// Only for code in memory, which must not outlive this.
    pub counters: Option<Counters>,
    target: Target,
    program: &'a Program,
    versions: FxHashMap<Version, Declared>,
    /// The loops that have numbers, which follow those of the procedures.
    loops: FxHashMap<Unit, u32>,
    glue: FxHashMap<Glue, Declared>,
    /// What has been declared, and waits to be compiled.
    jobs: Vec<Job>,
}

/// An error of one of Cranelift's crates, as this crate reports it.
pub fn message(error: impl Display) -> String {
    error.to_string()
}

/// The procedures that a function calls.
pub fn callees(f: &Function) -> Vec<Proc> {
    let mut callees = Vec::new();
    for block in Cfg::of(f).order {
        let data = &f.blocks[block];
        for &val in &data.insts {
            if let Op::Call(callee, _) = f.op(val) {
                callees.push(callee);
            }
        }
        if let Exit::TailCall(callee) = data.end.exit {
            callees.push(callee);
        }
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
            counters: None,
            target,
            program,
            versions: FxHashMap::default(),
            loops: FxHashMap::default(),
            glue: FxHashMap::default(),
            jobs: Vec::new(),
        }
    }

    fn arity(&self, version: Version) -> usize {
        match version {
            Version::Main(Unit::Procedure(id)) => self.program.procedures[id].arity,
            // It takes the state node.
            Version::Main(Unit::Loop(..)) => 1,
            // They find their values in the machine.
            Version::Generic(_) | Version::Resumed(..) => 0,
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

    /// A version's entry in the machine's table of code. The copies of loops have none, as they are
    /// defined together with their only caller.
    pub fn entry(&mut self, version: Version) -> Option<usize> {
        let first = VERSIONS * self.number(version.unit()) as usize;
        match version {
            Version::Main(_) => Some(first),
            Version::Generic(_) => Some(first + 1),
            Version::Resumed(..) => None,
        }
    }

    /// How many entries that table needs by now.
    pub fn entries(&self) -> usize {
        VERSIONS * (self.program.procedures.len() + self.loops.len())
    }

    /// A name for profilers and debuggers. Of the procedure's own name it has only the ASCII
    /// letters and digits.
    fn name(&self, version: Version) -> String {
        let id = version.procedure();
        let letters: String = self.program.procedures[id]
            .name
            .chars()
            .take(LONGEST_NAME)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect();
        let mut name = format!("{}.{}.{letters}", self.namespace, id.as_u32());
        if let Unit::Loop(_, index) = version.unit() {
            name += &format!(".loop{index}");
        }
        match version {
            Version::Main(_) => {}
            Version::Generic(_) => name += ".generic",
            Version::Resumed(_, number) => name += &format!(".resumed{number}"),
        }
        name
    }

    fn declare(&mut self, name: &str, linkage: Linkage, shape: Shape) -> Result<Declared, String> {
        let id = self
            .module
            .declare_function(name, linkage, &shape.signature())
            .map_err(message)?;
        Ok(Declared { id, shape })
    }

    /// A piece of glue, which the next [`Generator::define`] makes if it is new.
    pub fn glue(&mut self, glue: Glue) -> Result<Declared, String> {
        if let Some(&known) = self.glue.get(&glue) {
            return Ok(known);
        }
        let inner = match glue {
            Glue::Service | Glue::RareService => {
                let shape = Shape::Runtime(self.target.isa.default_call_conv());
                self.declare(SERVE, Linkage::Import, shape)?
            }
            Glue::Entry(_) | Glue::Late(_) => self.glue(Glue::Service)?,
        };
        let name = format!("{}.{}", self.namespace, glue.name());
        let declared = self.declare(&name, Linkage::Local, glue.shape())?;
        self.glue.insert(glue, declared);
        let function = glue.function(declared, inner, self.module.target_config());
        self.jobs.push(Job {
            declared,
            version: None,
            source: Source::Glue(Box::new(function)),
            listing: None,
        });
        Ok(declared)
    }

    /// How to call a version: directly if it has been declared, and otherwise through the table.
    fn callee(&mut self, version: Version) -> Result<Callee, String> {
        if let Some(&function) = self.versions.get(&version) {
            return Ok(Callee {
                function,
                late: None,
            });
        }
        let entry = self
            .entry(version)
            .expect("the copy of a loop is declared with its caller");
        let number = self.number(version.unit());
        let request = if let Version::Main(_) = version {
            Service::Call(number)
        } else {
            Service::Deoptimise(number)
        };
        Ok(Callee {
            function: self.glue(Glue::Late(self.arity(version)))?,
            late: Some(Late { entry, request }),
        })
    }

    /// Declares all that a function refers to, so that it can be lowered without the module.
    fn links(&mut self, unit: Unit, f: &Function) -> Result<Links, String> {
        let mut procedures = FxHashMap::default();
        for id in callees(f) {
            procedures.insert(id, self.callee(Version::of_call(id))?);
        }
        let mut has_guards = false;
        let mut loops = FxHashMap::default();
        for block in Cfg::of(f).order {
            let data = &f.blocks[block];
            has_guards |= data.insts.iter().any(|&val| f.op(val).is_guard());
            if let Exit::Resume(number) = data.end.exit {
                loops.insert(number, self.callee(Version::Resumed(unit, number))?);
            }
        }
        let generic = if has_guards {
            Some(self.callee(Version::Generic(unit))?)
        } else {
            None
        };
        let counters = self.counters.as_ref().map(|counters| counters.of(f));
        Ok(Links {
            callees: procedures,
            generic,
            loops,
            service: self.glue(Glue::Service)?,
            platform_convention: self.target.isa.default_call_conv(),
            rare_service: self.glue(Glue::RareService)?,
            caching: self.program.policy.caches(),
            explicit_checks: self.explicit_checks,
            counters: counters.unwrap_or_default(),
        })
    }

    /// The start of a function's listing, if one was asked for. That of the SSA form is complete.
    fn start_listing(&self, version: Version, f: &Function) -> Option<(Listing, String)> {
        let listing = self.listing?;
        // Cranelift's listings know a callee only by this number.
        let number = self.versions[&version].id.as_u32();
        let mut text = format!("; {}, u0:{number}\n", self.name(version));
        if listing == Listing::Ssa {
            text += &f.show(self.program);
        }
        Some((listing, text))
    }

    /// Defines functions. They call each other, and those defined before, directly.
    pub fn define(&mut self, functions: Vec<(Version, Function)>) -> Result<Vec<Defined>, String> {
        // All are declared before any is linked, or a call of a later one would not be direct.
        for &(version, _) in &functions {
            let shape = Shape::Procedure(self.arity(version));
            let declared = self.declare(&self.name(version), Linkage::Local, shape)?;
            self.versions.insert(version, declared);
        }
        for (version, f) in functions {
            let links = self.links(version.unit(), &f)?;
            let listing = self.start_listing(version, &f);
            self.jobs.push(Job {
                declared: self.versions[&version],
                version: Some(version),
                source: Source::Ssa(Box::new(f), links),
                listing,
            });
        }

        let mut compiled = compile::all(mem::take(&mut self.jobs), &self.target)?;
        if self.explicit_checks {
            self.check_large_frames(&mut compiled)?;
        }
        let mut defined = Vec::new();
        for code in compiled {
            self.module
                .define_function_bytes(
                    code.defined.id,
                    code.alignment,
                    &code.bytes,
                    &code.relocations,
                )
                .map_err(message)?;
            defined.push(code.defined);
        }
        Ok(defined)
    }

    /// Gives each function with a large frame a new name, and gives its old one to a
    /// [check](limits::frame_check) that then calls it. This must wait until now, as a frame's size
    /// is known only once registers have been allocated.
    fn check_large_frames(&mut self, compiled: &mut Vec<MachineCode>) -> Result<(), String> {
        let mut checks = Vec::new();
        for code in compiled.iter_mut() {
            if code.frame_bytes <= limits::LARGEST_UNCHECKED_FRAME {
                continue;
            }
            let Some(version) = code.defined.version.take() else {
                continue;
            };
            let declared = self.versions[&version];
            let name = format!("{}.body", self.name(version));
            let body = self.declare(&name, Linkage::Local, declared.shape)?;
            code.defined.id = body.id;

            let service = self.glue(Glue::Service)?;
            let check = declared.build(self.module.target_config(), |clif, params| {
                limits::frame_check(clif, code.frame_bytes, service);
                clif.tail_call(body, params);
            });
            let job = Job {
                declared,
                version: Some(version),
                source: Source::Glue(Box::new(check)),
                listing: None,
            };
            checks.push(compile::one(job, &self.target, &mut Context::new())?);
        }
        compiled.extend(checks);
        Ok(())
    }
}
