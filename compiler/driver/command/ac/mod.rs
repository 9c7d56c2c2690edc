//! The commands, for a term of Assignment Calculus.

pub mod repl;
pub mod trace;

use std::path::{Path, PathBuf};

use itgl_ac::{Delivery, Failures, Term};
use itgl_program::Program;
use itgl_runtime::{Halt, Machine, Value, View};
use itgl_source::{Diagnostic, FileId, Sources};

use super::arguments::{Form, Run, Source};
use super::inputs::Inputs;
use super::{Console, Status};
use crate::disk;

/// Refuses the first of these options that was given.
pub fn refuse_options(
    options: &[(bool, &str)],
    sources: &Sources,
    console: &mut Console,
) -> Result<(), Status> {
    let Some((_, option)) = options.iter().find(|(is_given, _)| *is_given) else {
        return Ok(());
    };
    let error = Diagnostic::error(format!("`{option}` does not apply to Assignment Calculus"));
    let help =
        "`itgl translate FILE --to itgl` writes the term as an ITGL program, to which it does";
    Err(console.refuse(sources, &error.help(help)))
}

/// The term of a file, with `-e` and after the state-term of the inputs.
fn read(
    source: &Source,
    inputs: &[String],
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Term, Status> {
    refuse_options(&[(source.cache.is_some(), "--cache")], sources, console)?;
    assemble(source, inputs, sources).map_err(|errors| refuse_all(&errors, sources, console))
}

fn assemble(
    source: &Source,
    inputs: &[String],
    sources: &mut Sources,
) -> Result<Term, Vec<Diagnostic>> {
    let mut term = parse(disk::read(&source.file, sources), sources)?;
    if let Some(text) = &source.entry {
        term = itgl_ac::with_entry(&term, parse(sources.add("-e", text.clone()), sources)?);
    }
    let Inputs { names, texts, .. } = Inputs::split(inputs).map_err(|why| vec![why])?;
    let mut values = Vec::new();
    for (name, text) in names.into_iter().zip(texts) {
        let file = match text.strip_prefix('@') {
            Some(path) => disk::read(Path::new(path), sources),
            None => sources.add(&format!("--input {name}"), text),
        };
        values.push((name, parse(file, sources)?));
    }
    itgl_ac::with_inputs(&term, &values).map_err(|why| vec![why])
}

fn parse(file: Result<FileId, Diagnostic>, sources: &Sources) -> Result<Term, Vec<Diagnostic>> {
    itgl_ac::parse(sources, file.map_err(|why| vec![why])?)
}

fn refuse_all(errors: &[Diagnostic], sources: &Sources, console: &mut Console) -> Status {
    report_all(errors, sources, console);
    Status::Refused
}

fn report_all(messages: &[Diagnostic], sources: &Sources, console: &mut Console) {
    messages
        .iter()
        .for_each(|message| console.say(&(console.render(sources, message) + "\n")));
}

fn compile(
    source: &Source,
    inputs: &[String],
    delivery: Delivery,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<(Program, Failures), Status> {
    let term = read(source, inputs, sources, console)?;
    let unbound = itgl_ac::unbound(&term, Diagnostic::error);
    if !unbound.is_empty() {
        return Err(refuse_all(&unbound, sources, console));
    }
    let typing = itgl_ac::infer(&term);
    report_all(&typing.warnings, sources, console);
    itgl_ac::lower(&term, &typing, delivery, sources).map_err(|why| console.refuse(sources, &why))
}

/// As `front::load`, for a program that will run without this command.
pub fn load(
    source: &Source,
    delivery: Delivery,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<(Program, Vec<PathBuf>), Status> {
    Ok((
        compile(source, &[], delivery, sources, console)?.0,
        vec![source.file.clone()],
    ))
}

/// The program for `itgl run`, which has its inputs in it.
pub fn load_to_run(
    arguments: &Run,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<(Program, Failures), Status> {
    refuse_options(
        &[(arguments.output != Form::Term, "--output")],
        sources,
        console,
    )?;
    compile(
        &arguments.source,
        &arguments.input,
        Delivery::Host,
        sources,
        console,
    )
}

/// Prints what [`Delivery::Host`] gives, or says why it failed.
pub fn answer(
    failures: &Failures,
    machine: &Machine,
    result: Value,
) -> Result<Option<Diagnostic>, Halt> {
    let text = match machine.view(result) {
        View::Node(_, [check, kind])
            if let (View::Int(check), View::String(kind)) =
                (machine.view(*check), machine.view(*kind)) =>
        {
            return Ok(Some(failures.explain(check as usize, kind)));
        }
        View::String(text) => text.into(),
        _ => itgl_runtime::text::show(machine, result)?,
    };
    machine.write((text + "\n").as_bytes()).map(|()| None)
}

/// `itgl check`: the types, and whether the term is modally closed.
pub fn check(
    source: &Source,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let term = read(source, &[], sources, console)?;
    let typing = itgl_ac::infer(&term);
    report_all(
        &itgl_ac::unbound(&term, Diagnostic::warning),
        sources,
        console,
    );
    report_all(&typing.warnings, sources, console);
    let is_typed = typing.warnings.is_empty();
    let mut report = format!(
        "type: {}\n",
        if is_typed { &typing.of_term } else { "none" }
    );
    report += &format!(
        "modally closed: {}\n",
        if term.is_modally_closed() {
            "yes"
        } else {
            "no"
        }
    );
    report.extend(
        typing
            .of_names
            .iter()
            .filter(|_| is_typed)
            .map(|(name, ty)| format!("  {name} : {ty}\n")),
    );
    match console.print(sources, &report) {
        Status::Done if !is_typed => Ok(Status::Failed),
        status => Ok(status),
    }
}

fn too_large() -> Diagnostic {
    let most = itgl_ac::rewrite::MOST_SUBTERMS;
    Diagnostic::error(format!(
        "the next term would have more than {most} subterms"
    ))
    .help("`itgl run` evaluates a closed term without rewriting it")
}
