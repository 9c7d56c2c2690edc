//! `itgl build`.

mod archive;
mod exports;
mod link;
mod platform;

use std::path::Path;

use itgl_cranelift::{Builder, Interface, Listing, Variant};
use itgl_language::Destination;
use itgl_program::{Facts, Input, Options, Proc, Program, prepare};
use itgl_runtime::Status;
use itgl_source::{Diagnostic, Sources};
use itgl_ssa::Level;

use super::arguments::{Build, Emit};
use super::console::{Console, Outcome};
use super::draft::Purpose;
use super::front;
use super::inputs::input_names;
use super::outputs::{self, Outputs, Product};
use platform::Platform;

pub fn build(arguments: &Build, sources: &mut Sources, console: &mut Console) -> Outcome {
    let platform = Platform::new(arguments)?;
    let opened = front::open(&arguments.source, &arguments.flags(), sources)?;
    let loaded = opened.load(Destination::Built, sources, console)?;
    let mut read = loaded.files;
    read.extend(arguments.runtime.clone());
    let job = Job {
        arguments,
        platform,
        program: &loaded.program,
        sources,
    };
    Ok(job.make(Outputs::beside(read, Product::Build), console)?)
}

struct Job<'a> {
    arguments: &'a Build,
    platform: Platform,
    program: &'a Program,
    sources: &'a Sources,
}

/// The runs that a version of the program is compiled for.
#[derive(Clone, Copy, PartialEq)]
enum Runs {
    /// The usual ones, whose inputs are all integers.
    OnIntegers,
    /// Those whose inputs have no cycle, and whose results are printed without their sharing.
    OnFiniteTerms,
    /// All runs of an executable.
    Any,
    /// A host's calls of the exported procedures.
    ByHost,
}

/// A copy of the program, prepared for runs of one sort.
struct Prepared {
    program: Program,
    facts: Facts,
    runs: Runs,
    /// The entry terms or the exports.
    callables: Vec<Proc>,
}

impl Job<'_> {
    fn make(&self, mut outputs: Outputs, console: &mut Console) -> Result<Status, Diagnostic> {
        let Build {
            emit,
            export,
            prefix,
            ..
        } = self.arguments;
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
        let level = match self.arguments.level {
            0 => Level::Plain,
            _ => Level::Optimised,
        };
        let builder = Builder::new(self.platform.cpu, level).map_err(Diagnostic::error)?;
        let output = self.arguments.output.as_deref().filter(|&path| path != "-");
        match (listing, output) {
            (Some(listing), Some(path)) => {
                outputs.add(path, self.listing(&builder, listing)?.as_bytes())?
            }
            (Some(listing), None) => {
                return Ok(console.print(self.listing(&builder, listing)?));
            }
            (None, None) => {
                return Err(Diagnostic::error("nothing says where to put the result")
                    .help("name a file with `-o OUT`"));
            }
            (None, Some(path)) if *emit == Emit::Exe => {
                // A name that cannot be written is refused before the long work.
                let draft = outputs.reserve(path, Purpose::Executable)?;
                let object = self.executable(&builder)?;
                let linked =
                    link::executable(&object, &self.platform, &self.arguments.link, self.program)?;
                draft
                    .write(&linked)
                    .map_err(|error| outputs::failure(path, &error))?;
            }
            (None, Some(path)) => self.library(&builder, path, &mut outputs)?,
        }
        outputs.commit()?;
        Ok(Status::Done)
    }

    fn prepared(&self, runs: Runs, callables: &[Proc]) -> Prepared {
        let mut options = Options {
            optimise: self.arguments.level > 0,
            ..Options::default()
        };
        match runs {
            Runs::OnIntegers => {
                options.inputs = Some(input_names(self.program).map(Input::integer).collect())
            }
            Runs::OnFiniteTerms => {
                options.inputs = Some(input_names(self.program).map(Input::finite).collect())
            }
            Runs::Any => options.sharing_shown = true,
            Runs::ByHost => options.exports = callables.to_vec(),
        }
        let mut program = self.program.clone();
        let facts = prepare(&mut program, &options);
        Prepared {
            program,
            facts,
            runs,
            callables: callables.to_vec(),
        }
    }

    fn variant<'p>(&self, prepared: &'p Prepared) -> Variant<'p> {
        // Only the file's own name, so that the output does not depend on where it was built.
        let place = |id: Proc| {
            let place = self.sources.place(self.program.procedures[id].span);
            place.rsplit('/').next().unwrap_or_default().into()
        };
        Variant {
            program: &prepared.program,
            facts: &prepared.facts,
            callables: prepared
                .callables
                .iter()
                .map(|&id| (id, place(id)))
                .collect(),
            integer_inputs: prepared.runs == Runs::OnIntegers,
            sharing_shown: prepared.runs == Runs::Any,
            // A library's process has signals, but they are the host's.
            explicit_checks: prepared.runs == Runs::ByHost || self.arguments.explicit_checks,
        }
    }

    fn listing(&self, builder: &Builder, listing: Listing) -> Result<String, Diagnostic> {
        let prepared = if self.program.entries.is_empty() || !self.arguments.export.is_empty() {
            self.prepared(
                Runs::ByHost,
                &crate::exports::choose(self.program, &self.arguments.export)?,
            )
        } else {
            self.prepared(Runs::OnIntegers, &self.program.entries)
        };
        builder
            .listing(&self.variant(&prepared), listing)
            .map_err(Diagnostic::error)
    }

    /// The JIT knows the inputs and the form of output before it analyses a program. To be as
    /// quick, an executable has code for the usual run as well as for any other.
    fn executable(&self, builder: &Builder) -> Result<Vec<u8>, Diagnostic> {
        if self.program.entries.is_empty() {
            let error = Diagnostic::error(
                "the program has no entry term, so an executable would do nothing",
            );
            return Err(error.help("give one with `-e TERM`, or build a library with `--emit lib`"));
        }
        // A run takes the first version that suits it, so the most special comes first.
        let mut sorts = vec![Runs::OnIntegers, Runs::OnFiniteTerms, Runs::Any];
        // With no inputs, this version would be the same as the first.
        if input_names(self.program).next().is_none() {
            sorts.retain(|&runs| runs != Runs::OnFiniteTerms);
        }
        let prepared: Vec<Prepared> = sorts
            .into_iter()
            .map(|runs| self.prepared(runs, &self.program.entries))
            .collect();
        let variants: Vec<Variant> = prepared
            .iter()
            .map(|prepared| self.variant(prepared))
            .collect();
        builder
            .object(&variants, &Interface::Executable)
            .map_err(Diagnostic::error)
    }

    fn library(
        &self,
        builder: &Builder,
        path: &Path,
        outputs: &mut Outputs,
    ) -> Result<(), Diagnostic> {
        let chosen = crate::exports::choose(self.program, &self.arguments.export)?;
        let names = exports::Names::new(self.program, &chosen, self.arguments)?;
        let prepared = self.prepared(Runs::ByHost, &chosen);
        let object = builder
            .object(&[self.variant(&prepared)], &names.interface())
            .map_err(Diagnostic::error)?;
        if self.arguments.emit == Emit::Lib {
            let runtime = self.platform.runtime()?;
            outputs.add(
                path,
                &archive::of(&[("program.o", &object), ("itgl_runtime.o", runtime)])?,
            )?;
        } else {
            outputs.add(path, &object)?;
            // For another architecture there is no runtime to put beside the object.
            if let Ok(runtime) = self.platform.runtime() {
                outputs.add(
                    &path.with_file_name("libitgl.a"),
                    &archive::of(&[("itgl_runtime.o", runtime)])?,
                )?;
            }
        }
        outputs.add(&exports::header_path(path), names.header().as_bytes())
    }
}
