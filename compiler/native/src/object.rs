//! Compiles a whole program ahead of time.

use std::collections::VecDeque;

use cranelift_object::{ObjectBuilder, ObjectModule};
use itgl_program::{Facts, Proc, Program};
use itgl_ssa::{Function, Level, Pipeline};
use rustc_hash::FxHashSet;

use crate::generator::{Generator, Listing, Version, callees};
use crate::target;

/// Both versions of every procedure that `roots` can reach.
fn functions(program: &Program, facts: &Facts, level: Level, roots: &[Proc]) -> Vec<(Version, Function)> {
    let (mut pipeline, mut functions) = (Pipeline::new(program, facts, level), Vec::new());
    let (mut queue, mut seen) =
        (VecDeque::from_iter(roots.iter().copied()), FxHashSet::from_iter(roots.iter().copied()));
    while let Some(id) = queue.pop_front() {
        let compiled = pipeline.compile(id);
        let resume = compiled.resume.map(|resume| (Version::Resume(id), pipeline.resume(resume)));
        for (version, function) in [(Version::Main(id), compiled.function)].into_iter().chain(resume) {
            queue.extend(callees(&function).into_iter().filter(|&callee| seen.insert(callee)));
            functions.push((version, function));
        }
    }
    functions
}

/// The code of all that `roots` can reach, as text.
pub fn listing(
    program: &Program,
    facts: &Facts,
    level: Level,
    roots: &[Proc],
    listing: Listing,
) -> Result<String, String> {
    let isa = target::host(level != Level::Plain)?;
    let builder = ObjectBuilder::new(isa.clone(), "itgl", cranelift_module::default_libcall_names());
    let mut generator =
        Generator::new(ObjectModule::new(builder.map_err(|error| error.to_string())?), isa, program);
    generator.listing = Some(listing);
    let defined = generator.define(functions(program, facts, level, roots))?;
    Ok(defined.into_iter().filter_map(|function| function.text).collect::<Vec<_>>().join("\n"))
}
