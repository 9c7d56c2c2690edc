//! From the command line to a checked program: reads a file, finds its language, refuses what that
//! does not support, and hands the file to its front end.

use std::path::{Path, PathBuf};

use itgl_language::{Destination, Flag, Language, Request, ResultReader, Task};
use itgl_program::Program;
use itgl_runtime::Status;
use itgl_source::{Diagnostic, FileId, Sources};

use super::arguments::Source;
use super::awk;
use super::console::{Console, Exit};
use super::inputs::{InputTexts, Inputs};
use crate::disk::{self, Disk};
use crate::languages::LANGUAGES;

/// Refuses a task that the language in a file's name does not support.
pub fn require_task(task: Task, path: &Path, sources: &mut Sources) -> Result<(), Diagnostic> {
    let Some(language) = LANGUAGES.named(path) else {
        return Ok(());
    };
    let Some(refusal) = language.refuse_task(task, path) else {
        return Ok(());
    };
    // The refusal suggests another command, which is no help if the file is not in that language.
    if let Ok(file) = disk::read(path, sources)
        && let Some(foreign) = language.refuse_foreign(sources, file)
    {
        return Err(foreign);
    }
    Err(refusal)
}

/// A main file that has been read, and whose language takes the options that were given.
pub struct Opened<'a> {
    source: &'a Source,
    language: &'static dyn Language,
    pub file: FileId,
    /// The text of `-e`.
    pub entry: Option<FileId>,
}

/// A checked program.
pub struct Loaded {
    pub language: &'static dyn Language,
    pub program: Program,
    /// The files that it was read from, which no output may replace.
    pub files: Vec<PathBuf>,
    pub reader: Option<Box<dyn ResultReader>>,
}

impl Loaded {
    /// Whether a run warns of the mistakes that it notices. Those warnings speak of ITGL.
    pub fn warns(&self, console: &Console) -> bool {
        console.shows_warnings && self.language.has_itgl_syntax()
    }

    /// The warning for a run of an ITGL file that has nothing to evaluate.
    pub fn nothing_to_run(&self) -> Option<Diagnostic> {
        if !self.language.has_itgl_syntax() || !self.program.entries.is_empty() {
            return None;
        }
        Some(
            Diagnostic::warning("the program has no entry term, so nothing runs")
                .note("no procedure runs until it is called, not even one named `main`")
                .help(
                    "add a term such as `f(1);;` after the last `;;`, or give one with `-e TERM`",
                ),
        )
    }
}

/// Reads the main file. `flags` are the options that were given, besides those of the source.
pub fn open<'a>(
    source: &'a Source,
    flags: &[Flag],
    sources: &mut Sources,
) -> Result<Opened<'a>, Diagnostic> {
    let file = disk::read(&source.file, sources);
    // An option is refused even if the file cannot be read, since its name may tell its language.
    let text = file.as_ref().map_or("", |&file| sources.text(file));
    let language = LANGUAGES.of(&source.file, text);
    for &flag in flags.iter().chain(&source.flags()) {
        if let Some(refusal) = language.refuse_flag(flag) {
            return Err(refusal);
        }
    }
    let file = file?;
    let entry = match &source.entry {
        Some(text) => Some(sources.add("-e", text.clone())?),
        None => None,
    };
    Ok(Opened {
        source,
        language,
        file,
        entry,
    })
}

impl<'a> Opened<'a> {
    /// What to ask of the front end, but for the inputs.
    pub fn request(&self) -> Request<'a> {
        Request {
            entry: self.entry,
            include: &self.source.include,
            awk: self.source.allow_meta.then_some(awk::run),
            ..Request::new(&self.source.file, self.file)
        }
    }

    /// Checks a program whose inputs will be given only later, if at all.
    pub fn load(
        &self,
        destination: Destination,
        sources: &mut Sources,
        console: &mut Console,
    ) -> Result<Loaded, Exit> {
        let request = Request {
            destination,
            ..self.request()
        };
        self.check(&request, sources, console)
    }

    /// Checks a program that is about to run, and reads the inputs that the run must be given.
    pub fn load_with_inputs(
        &self,
        texts: InputTexts,
        sources: &mut Sources,
        console: &mut Console,
    ) -> Result<(Loaded, Inputs), Exit> {
        let names = texts.names();
        let mut request = Request {
            inputs: Some(&names),
            ..self.request()
        };
        if self.language.compiles_inputs() {
            let input_sources = texts.into_sources(sources)?;
            request.input_sources = &input_sources;
            return Ok((self.check(&request, sources, console)?, Inputs::default()));
        }
        // Terms are read after the program, whose symbols they share.
        let mut loaded = self.check(&request, sources, console)?;
        let inputs = texts.into_terms(&mut loaded.program, sources)?;
        Ok((loaded, inputs))
    }

    /// Runs the front end, and reports its errors or its warnings.
    fn check(
        &self,
        request: &Request,
        sources: &mut Sources,
        console: &mut Console,
    ) -> Result<Loaded, Exit> {
        let mut disk = Disk {
            read: vec![self.source.file.clone()],
        };
        let checked = self.language.check(request, sources, &mut disk);
        console.report_all(sources, &checked.diagnostics);
        let mut program = checked.program.ok_or(Status::Refused)?;
        if let Some(policy) = &self.source.cache {
            program.policy = policy.clone();
        }
        Ok(Loaded {
            language: self.language,
            program,
            files: disk.read,
            reader: checked.reader,
        })
    }
}
