//! A closed term as a checked program, with the meaning of Definition 2.8 and Chapter 5.
//!
//! Each intension, function and suspended term becomes an ITGL procedure (`code`). Its value is a term
//! that names the procedure, and the rewrite procedures `invoke` and `apply` lead from the one to the
//! other. That text, with the fixed part in `support/`, goes through ITGL's own front end.

mod code;
mod entry;
mod failures;
mod inputs;
mod lazy;
mod survey;

use std::path::Path;

use itgl_program::{Body, Program};
use itgl_source::{Diagnostic, MemoryFiles, Sources, Span};
use rustc_hash::FxHashMap;

use crate::Typing;
use crate::print::{self, Piece};
use crate::term::{Form, Term};
use code::{Code, Coder, Role, call, variable};
pub use failures::Failures;
use survey::Survey;

/// How the entry term hands over its result. An integer is always itself.
///
/// Except for [`Delivery::Host`], the entry term's inputs are the locations that may be read first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    /// It gives a string with the text, or `failure(number, kind)` for [`Failures::explain`].
    Host,
    /// It writes the text or the message itself, and ends the process.
    Process,
    /// It gives a string with the text, or an array that holds a message.
    Text,
    /// It gives a string with the text, or prints a message and gives `error`.
    Term,
}

/// Compiles a term that has no free variables.
pub fn lower(
    term: &Term,
    typing: &Typing,
    delivery: Delivery,
    sources: &mut Sources,
) -> Result<(Program, Failures), Diagnostic> {
    let survey = Survey::of(term);
    let inputs = if delivery == Delivery::Host {
        Vec::new()
    } else {
        inputs::inputs(term, &survey, typing)
    };
    let mut coder = Coder::new(&survey, typing.warnings.is_empty(), &inputs);
    let mut items = procedures(term, &mut coder);
    items.extend(tables(&coder));
    items.extend(
        [
            include_str!("../../support/core.itgl"),
            include_str!("../../support/print.itgl"),
        ]
        .map(String::from),
    );
    let force = if survey.has_thunks {
        include_str!("../../support/lazy.itgl")
    } else {
        "procedure force(v) {} v;;"
    };
    items.push(force.into());
    items.extend(entry::entry(&inputs, delivery, &coder, sources));

    let file = sources.add("the term as ITGL", items.join("\n\n"))?;
    let request = itgl_syntax::Request {
        path: Path::new(""),
        file,
        entry: None,
        inputs: None,
    };
    let (program, messages) = itgl_syntax::check(&request, sources, &mut MemoryFiles::default());
    let mut program = program.ok_or_else(|| {
        let why = messages
            .iter()
            .find(|it| it.is_error())
            .map_or("", Diagnostic::message);
        Diagnostic::error("the term cannot be compiled")
            .at(term.span, "")
            .note(format!("as ITGL, {why}"))
    })?;
    if matches!(delivery, Delivery::Host | Delivery::Process) {
        relocate(&mut program, term, &coder, sources);
    }
    Ok((program, coder.failures))
}

fn procedures(term: &Term, coder: &mut Coder) -> Vec<String> {
    let store = coder.parameters();
    let mut items = vec![format!(
        "procedure {} {};;",
        call("run", store.clone()),
        coder.block(term, false)
    )];
    while let Some(Code { term, role }) = coder.codes.get(items.len() - 1).cloned() {
        let parameter = match &term.form {
            Form::Lambda(name) if role == Role::Written => Some(name),
            _ => None,
        };
        let parameters = term
            .free
            .iter()
            .chain(parameter)
            .map(|name| variable(name))
            .chain(store.clone());
        let body = if role == Role::Written {
            &term.parts[0]
        } else {
            &term
        };
        let block = coder.block(body, role == Role::SuspendedStore);
        items.push(format!(
            "procedure {} {block};;",
            call(&format!("run_{}", items.len()), parameters)
        ));
    }
    items
}

/// What the fixed part needs to know of the codes and the locations.
fn tables(coder: &Coder) -> Vec<String> {
    let (survey, width) = (coder.survey, coder.parameters().len());
    let [
        mut constructors,
        mut invoke,
        mut apply,
        mut source,
        mut address,
    ] = [const { String::new() }; 5];
    for (Code { term, role }, number) in coder.codes.iter().zip(1..) {
        let captured = || (1..=term.free.len()).map(|index| format!("x{index}"));
        let code = call(&format!("code_{number}"), captured());
        let run = |argument: Option<String>| {
            let store = (1..=width).map(|index| format!("s[{index}]"));
            call(
                &format!("run_{number}"),
                captured().chain(argument).chain(store),
            )
        };
        constructors += &format!(", code_{number}/{}", term.free.len());
        let is_function = *role == Role::Written && term.form != Form::Intension;
        if is_function {
            apply += &format!("apply({code}, y, s) → {},\n", run(Some("y".into())));
        } else {
            invoke += &format!("invoke({code}, s) → {},\n", run(None));
        }
        if *role == Role::Written {
            source += &format!(
                "source({code}) → {},\n",
                text(if is_function { term } else { &term.parts[0] })
            );
            address.extend(
                term.address()
                    .map(|name| format!("address({code}) → {},\n", survey.places[name] + 1)),
            );
        }
    }
    let locations = survey
        .places
        .iter()
        .map(|(name, place)| format!("({}, {})", quote(name), place + 1));
    let any_store = call("store", vec!["_".into(); width]);
    vec![
        format!("constructor store/{width}{constructors};;"),
        format!(
            "rewrite invoke {{\n{invoke}invoke(composed(x, y, n), s) → resume(invoke(x, s), y, n) }};;"
        ),
        format!("rewrite apply {{\n{apply}apply(_, _, _) → error }};;"),
        format!("rewrite source {{\n{source}source(_) → error }};;"),
        format!("rewrite address {{\n{address}address(_) → 0 }};;"),
        format!("rewrite is_store {{ is_store({any_store}) → true, is_store(_) → false }};;"),
        format!("procedure direct {{}} {};;", survey.direct),
        format!(
            "procedure locations {{ return [{}] }};;",
            locations.collect::<Vec<_>>().join(", ")
        ),
    ]
}

/// The level and the pieces of a term, for `support/print.itgl`. Its free variables are `x1`, `x2`, ….
fn text(term: &Term) -> String {
    let pieces = print::pieces(term).into_iter().map(|piece| match piece {
        Piece::Text(text) => quote(&text),
        Piece::Hole(name, level) => {
            format!(
                "within(x{}, {})",
                term.free.partition_point(|other| *other <= name),
                level as u8
            )
        }
    });
    format!(
        "({}, [{}])",
        print::level(term) as u8,
        pieces.collect::<Vec<_>>().join(", ")
    )
}

/// Gives each procedure a name and a place in the term, for the messages about limits and for profiles.
fn relocate(program: &mut Program, term: &Term, coder: &Coder, sources: &Sources) {
    let holders = coder
        .survey
        .likely
        .iter()
        .flat_map(|(name, all)| all.iter().map(move |it| (it.identity(), name)));
    let holders: FxHashMap<_, _> = holders.collect();
    program.comments.clear();
    for procedure in program.procedures.values_mut() {
        let code = procedure
            .name
            .strip_prefix("run_")
            .and_then(|number| number.parse::<usize>().ok());
        procedure.span = term.span;
        if let Some(Code { term, role }) = code.map(|number| &coder.codes[number - 1]) {
            let name = match (holders.get(&term.identity()), role, &term.form) {
                (Some(location), ..) => format!("!{location}"),
                (_, Role::Written, Form::Lambda(name)) => format!("\\{name}"),
                (_, Role::Written, _) => "the intension".into(),
                _ => "the lazy term".into(),
            };
            (procedure.name, procedure.span) = (
                format!("{name} at {}", place(sources, term.span)),
                term.span,
            );
        }
        procedure
            .code_mut()
            .for_each(|code| code.walk_up(&mut |expr| expr.span = Span::NONE));
        if let Body::Rules(rules) = &mut procedure.body {
            rules.iter_mut().for_each(|rule| rule.span = Span::NONE);
        }
    }
}

/// A place with only the file's own name, so that what is made does not depend on where it was made.
fn place(sources: &Sources, span: Span) -> String {
    sources
        .place(span)
        .rsplit('/')
        .next()
        .unwrap_or_default()
        .into()
}

/// Text as an ITGL string.
fn quote(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.into(),
        _ => c.escape_unicode().to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
