//! `itgl build`.

mod archive;
mod exports;
mod link;
mod places;
mod platform;
mod versions;

use std::path::Path;

use itgl_cranelift::{Builder, Interface, Listing, Variant};
use itgl_language::Destination;
use itgl_program::{Options, Proc, Program};
use itgl_runtime::Status;
use itgl_runtime::embed::{Places, Strictness};
use itgl_source::{Diagnostic, Sources};
use itgl_ssa::Level;

use super::arguments::{Build, Emit};
use super::console::{Console, Outcome};
use super::draft::Purpose;
use super::outputs::{self, Outputs, Product};
use super::{front, setup};
use platform::Platform;
use versions::{Runs, Version};

pub fn build(arguments: &Build, sources: &mut Sources, console: &mut Console) -> Outcome {
    let platform = Platform::new(arguments)?;
    let opened = front::open(&arguments.source, &arguments.flags(), sources)?;
    let loaded = opened.load(Destination::Built, sources, console)?;
    let mut read = loaded.files.clone();
    read.extend(arguments.runtime.clone());
    let job = Job {
        arguments,
        platform,
        program: &loaded.program,
        sources,
        warns: loaded.warns(console),
    };
    Ok(job.make(Outputs::beside(read, Product::Build), console)?)
}

struct Job<'a> {
    arguments: &'a Build,
    platform: Platform,
    program: &'a Program,
    sources: &'a Sources,
    /// Whether an executable warns of the mistakes that it notices.
    warns: bool,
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
        if self.arguments.strict && matches!(emit, Emit::Lib | Emit::Obj) {
            return Err(Diagnostic::error("a library cannot be strict")
                .note("its host gets each `error` as a value"));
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

    fn version(&self, runs: Runs, callables: &[Proc]) -> Version {
        let mut options = self.options();
        // A library writes nothing to its host's standard error.
        options.warns &= runs != Runs::ByHost;
        Version::new(self.program, runs, callables, &options)
    }

    /// The options that all versions share.
    fn options(&self) -> Options {
        let optimise = self.arguments.level > 0;
        let strictness = setup::strictness(self.arguments.strict, optimise, self.program);
        Options {
            optimise,
            strictness,
            warns: self.warns,
            ..Options::default()
        }
    }

    /// What a version's messages can say of the source.
    fn places(&self, version: &Version) -> Places {
        let Version { program, facts, .. } = version;
        match (facts.strictness, &facts.sites) {
            _ if places::has_placed_stop(program) => places::of(program, self.sources, |_| true),
            (Strictness::Lenient, None) => places::names_in(program),
            (Strictness::Lenient, Some(sites)) => places::of(program, self.sources, |expr| {
                places::is_operation(expr) || sites.0.contains_key(&expr.span.to_bits())
            }),
            (Strictness::Stops | Strictness::Explains, _) => {
                places::of(program, self.sources, |_| true)
            }
        }
    }

    fn variant<'p>(&self, version: &'p Version) -> Variant<'p> {
        let place = |id: Proc| {
            let place = self.sources.place(self.program.procedures[id].span);
            places::without_folders(&place).into()
        };
        Variant {
            program: &version.program,
            facts: &version.facts,
            callables: version
                .callables
                .iter()
                .map(|&id| (id, place(id)))
                .collect(),
            places: self.places(version),
            integer_inputs: version.runs == Runs::OnIntegers,
            sharing_shown: version.runs == Runs::Any,
            // A library's process has signals, but they are the host's.
            explicit_checks: version.runs == Runs::ByHost || self.arguments.explicit_checks,
        }
    }

    fn listing(&self, builder: &Builder, listing: Listing) -> Result<String, Diagnostic> {
        let version = if self.program.entries.is_empty() || !self.arguments.export.is_empty() {
            self.version(
                Runs::ByHost,
                &crate::exports::choose(self.program, &self.arguments.export)?,
            )
        } else {
            self.version(Runs::OnIntegers, &self.program.entries)
        };
        builder
            .listing(&self.variant(&version), listing)
            .map_err(Diagnostic::error)
    }

    fn executable(&self, builder: &Builder) -> Result<Vec<u8>, Diagnostic> {
        if self.program.entries.is_empty() {
            let error = Diagnostic::error(
                "the program has no entry term, so an executable would do nothing",
            );
            return Err(error.help("give one with `-e TERM`, or build a library with `--emit lib`"));
        }
        let versions = Version::of_executable(self.program, &self.options());
        let variants: Vec<Variant> = versions
            .iter()
            .map(|version| self.variant(version))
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
        if !self.arguments.allow_io {
            let refusal = crate::exports::refuse_io(self.program, &chosen);
            refusal.map_err(|error| error.help("`--allow-io` lets a library use it"))?;
        }
        let names = exports::Names::new(self.program, &chosen, self.arguments)?;
        let version = self.version(Runs::ByHost, &chosen);
        let object = builder
            .object(&[self.variant(&version)], &names.interface())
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
