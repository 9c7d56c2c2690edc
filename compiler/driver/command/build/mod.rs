//! `itgl build`.

mod archive;
mod exports;
mod link;
mod platform;

use std::path::Path;

use itgl_native::{Builder, Interface, Listing, Variant};
use itgl_program::{Facts, Input, Options, Proc, Program, prepare};
use itgl_source::{Diagnostic, Sources};
use itgl_ssa::Level;

use super::arguments::{Build, Emit};
use super::draft::Purpose;
use super::outputs::{self, Outputs, Product};
use super::{Console, Status, ac, front};
use platform::Platform;

pub fn build(arguments: &Build, sources: &mut Sources, console: &mut Console) -> Result<Status, Status> {
    let platform = Platform::new(arguments).map_err(|why| console.refuse(sources, &why))?;
    let (program, mut read) = if itgl_ac::is_named(&arguments.source.file) {
        let options = [
            (arguments.emit == Emit::Lib, "--emit lib"),
            (arguments.emit == Emit::Obj, "--emit obj"),
            (!arguments.export.is_empty(), "--export"),
        ];
        ac::refuse_options(&options, sources, console)?;
        ac::load(&arguments.source, itgl_ac::Delivery::Process, sources, console)?
    } else {
        front::load(&arguments.source, None, sources, console)?
    };
    read.extend(arguments.runtime.clone());
    let job = Job { arguments, platform, program: &program, sources };
    job.make(Outputs::beside(read, Product::Build), console).map_err(|why| console.refuse(sources, &why))
}

struct Job<'a> {
    arguments: &'a Build,
    platform: Platform,
    program: &'a Program,
    sources: &'a Sources,
}

/// A copy of the program, prepared for runs of one sort.
struct Prepared {
    program: Program,
    facts: Facts,
    options: Options,
}

impl Job<'_> {
    fn make(&self, mut outputs: Outputs, console: &mut Console) -> Result<Status, Diagnostic> {
        let Build { emit, output, level, export, prefix, .. } = self.arguments;
        let listing = match emit {
            Emit::Ssa => Some(Listing::Ssa),
            Emit::Clif => Some(Listing::Clif),
            Emit::Asm => Some(Listing::Assembly),
            Emit::Exe | Emit::Obj | Emit::Lib => None,
        };
        if *emit == Emit::Exe && (!export.is_empty() || prefix.is_some()) {
            return Err(Diagnostic::error("an executable exports nothing")
                .help("`--export` and `--prefix` go with `--emit lib` or `--emit obj`"));
        }
        let builder =
            Builder::new(self.platform.cpu, if *level == 0 { Level::Plain } else { Level::Optimised });
        let (builder, output) =
            (builder.map_err(Diagnostic::error)?, output.as_deref().filter(|&path| path != "-"));
        match (listing, output) {
            (Some(listing), Some(path)) => outputs.add(path, self.listing(&builder, listing)?.as_bytes())?,
            (Some(listing), None) => {
                return Ok(console.print(self.sources, &self.listing(&builder, listing)?));
            }
            (None, None) => {
                return Err(Diagnostic::error("nothing says where to put the result")
                    .help("name a file with `-o OUT`"));
            }
            (None, Some(path)) if *emit == Emit::Exe => {
                // A name that cannot be written is refused before the long work.
                let draft = outputs.reserve(path, Purpose::Executable)?;
                let object = self.executable(&builder)?;
                let linked = link::executable(&object, &self.platform, &self.arguments.link, self.program)?;
                draft.write(&linked).map_err(|error| outputs::failure(path, &error))?;
            }
            (None, Some(path)) => self.library(&builder, path, &mut outputs)?,
        }
        outputs.commit().map(|()| Status::Done)
    }

    fn prepared(&self, options: Options) -> Prepared {
        let (mut program, options) =
            (self.program.clone(), Options { optimise: self.arguments.level > 0, ..options });
        Prepared { facts: prepare(&mut program, &options), program, options }
    }

    fn variant<'p>(&self, prepared: &'p Prepared, callables: &[Proc]) -> Variant<'p> {
        // Only the file's own name, so that the output does not depend on where it was built.
        let place = |id: Proc| {
            self.sources.place(self.program.procedures[id].span).rsplit('/').next().unwrap_or_default().into()
        };
        Variant {
            program: &prepared.program,
            facts: &prepared.facts,
            callables: callables.iter().map(|&id| (id, place(id))).collect(),
            integer_inputs: prepared.options.inputs.is_some(),
            sharing_shown: prepared.options.sharing_shown,
        }
    }

    /// The options for the usual run, whose inputs are all integers.
    fn for_integers(&self) -> Options {
        let entries = self.program.entries.iter().map(|&id| &self.program.procedures[id]);
        let inputs = entries
            .flat_map(|entry| entry.locals.values().take(entry.arity))
            .map(|name| Input::integer(name));
        Options { inputs: Some(inputs.collect()), ..Options::default() }
    }

    fn listing(&self, builder: &Builder, listing: Listing) -> Result<String, Diagnostic> {
        let (options, callables) = if self.program.entries.is_empty() || !self.arguments.export.is_empty() {
            let exports = crate::exports::choose(self.program, &self.arguments.export)?;
            (Options { exports: exports.clone(), ..Options::default() }, exports)
        } else {
            (self.for_integers(), self.program.entries.clone())
        };
        builder
            .listing(&self.variant(&self.prepared(options), &callables), listing)
            .map_err(Diagnostic::error)
    }

    /// The JIT knows the inputs and the form of output before it analyses a program. To be as quick, an
    /// executable has code for the usual run as well as for any other.
    fn executable(&self, builder: &Builder) -> Result<Vec<u8>, Diagnostic> {
        if self.program.entries.is_empty() {
            let error = Diagnostic::error("the program has no entry term, so an executable would do nothing");
            return Err(error.help("give one with `-e TERM`, or build a library with `--emit lib`"));
        }
        let (usual, shown) = (self.for_integers(), Options { sharing_shown: true, ..Options::default() });
        let any_inputs =
            usual.inputs.as_ref().is_some_and(|inputs| !inputs.is_empty()).then(Options::default);
        let prepared: Vec<Prepared> = [usual]
            .into_iter()
            .chain(any_inputs)
            .chain([shown])
            .map(|options| self.prepared(options))
            .collect();
        let variants: Vec<Variant> =
            prepared.iter().map(|prepared| self.variant(prepared, &self.program.entries)).collect();
        builder.object(&variants, &Interface::Executable).map_err(Diagnostic::error)
    }

    fn library(&self, builder: &Builder, path: &Path, outputs: &mut Outputs) -> Result<(), Diagnostic> {
        let chosen = crate::exports::choose(self.program, &self.arguments.export)?;
        let names = exports::Names::new(self.program, &chosen, self.arguments)?;
        let prepared = self.prepared(Options { exports: chosen.clone(), ..Options::default() });
        let object = builder
            .object(&[self.variant(&prepared, &chosen)], &names.interface())
            .map_err(Diagnostic::error)?;
        if self.arguments.emit == Emit::Lib {
            let runtime = self.platform.runtime()?;
            outputs.add(path, &archive::of(&[("program.o", &object), ("itgl_runtime.o", runtime)])?)?;
        } else {
            outputs.add(path, &object)?;
            if let Ok(runtime) = self.platform.runtime() {
                outputs
                    .add(&path.with_file_name("libitgl.a"), &archive::of(&[("itgl_runtime.o", runtime)])?)?;
            }
        }
        outputs.add(&exports::header_path(path), names.header().as_bytes())
    }
}
