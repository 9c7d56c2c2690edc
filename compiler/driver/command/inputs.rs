//! `--input`: the values of the entry terms' variables.

use std::path::Path;

use itgl_interp::Interpreter;
use itgl_program::{Input, Proc, Program};
use itgl_runtime::text::Parsed;
use itgl_runtime::{Halt, Machine, Shape, Value, text};
use itgl_source::{Diagnostic, FileId, Sources, Span, closest};

use crate::disk;

/// The inputs as they were written: each name, with its text or `@FILE`.
pub struct InputTexts(Vec<(String, String)>);

impl InputTexts {
    /// Takes the arguments apart.
    pub fn split(arguments: &[String]) -> Result<InputTexts, Diagnostic> {
        let mut inputs: Vec<(String, String)> = Vec::new();
        for argument in arguments {
            let Some((name, text)) = argument.split_once('=') else {
                let error = Diagnostic::error(format!("`--input {argument}` has no `=`"));
                return Err(error.help("write `--input NAME=TERM`, or `--input NAME=@FILE`"));
            };
            let name = text::normal_name(name.trim().trim_start_matches('?')).into_owned();
            if inputs.iter().any(|(earlier, _)| *earlier == name) {
                let error = Diagnostic::error(format!("the input `{name}` is given twice"));
                return Err(error.help("keep one of them"));
            }
            inputs.push((name, text.into()));
        }
        Ok(InputTexts(inputs))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    /// Adds the values to the sources, for a front end to read.
    pub fn into_sources(self, sources: &mut Sources) -> Result<Vec<(String, FileId)>, Diagnostic> {
        let mut inputs = Vec::new();
        for (name, text) in self.0 {
            let file = add_source(&name, text, sources)?;
            inputs.push((name, file));
        }
        Ok(inputs)
    }

    /// Reads the values as terms, adding their symbols to the program's.
    pub fn into_terms(
        self,
        program: &mut Program,
        sources: &mut Sources,
    ) -> Result<Inputs, Diagnostic> {
        let mut inputs = Inputs::default();
        for (name, text) in self.0 {
            require_input(&name, program)?;
            let read = text::reader_for(text.strip_prefix('@'));
            let file = add_source(&name, text, sources)?;
            let term = match read(sources.text(file), &mut program.symbols) {
                Ok(term) => term,
                Err(error) => {
                    let span = Span {
                        start: sources.start(file) + error.range.start as u32,
                        end: sources.start(file) + error.range.end as u32,
                    };
                    let diagnostic = Diagnostic::error(error.message).at(span, "");
                    return Err(error.help.into_iter().fold(diagnostic, Diagnostic::help));
                }
            };
            // No later message points into an input, which may be large.
            sources.drop_text(file);
            inputs.descriptions.push(Input::new(&name, &term));
            inputs.terms.push(term);
            inputs.names.push(name);
        }
        Ok(inputs)
    }
}

/// Adds the text of one value to the sources, from its file if it is written `@FILE`.
fn add_source(name: &str, text: String, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    match text.strip_prefix('@') {
        Some(path) => disk::read(Path::new(path), sources),
        None => sources.add(&format!("--input {name}"), text),
    }
}

/// The inputs as terms, which are not yet in a heap.
#[derive(Clone, Default)]
pub struct Inputs {
    names: Vec<String>,
    terms: Vec<Parsed>,
    /// What the analyses may assume of each.
    pub descriptions: Vec<Input>,
}

impl Inputs {
    /// Evaluates the entry terms on these inputs, and hands each result on.
    pub fn evaluate(
        self,
        program: &Program,
        machine: &mut Machine,
        interpreter: &mut Interpreter,
        mut take: impl FnMut(&mut Machine, Value) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        machine.load_statics(&program.data)?;
        for term in self.terms {
            machine.load_parsed(term)?;
        }
        let number_of = |name| self.names.iter().position(|given| given == name);
        for &entry in &program.entries {
            machine.push_inputs(parameters(program, entry).map(number_of));
            interpreter.run(machine, entry)?;
            let result = machine.roots.pop();
            take(machine, result)?;
        }
        Ok(())
    }
}

/// The names of a procedure's parameters. Those of an entry term are its inputs.
pub fn parameters(program: &Program, id: Proc) -> impl Iterator<Item = &str> {
    let procedure = &program.procedures[id];
    let names = procedure.locals.values().take(procedure.arity);
    names.map(String::as_str)
}

/// The inputs of each entry term in turn. A name comes once for each term that reads it.
pub fn input_names(program: &Program) -> impl Iterator<Item = &str> {
    let entries = program.entries.iter();
    entries.flat_map(|&entry| parameters(program, entry))
}

fn require_input(name: &str, program: &Program) -> Result<(), Diagnostic> {
    if input_names(program).any(|input| input == name) {
        return Ok(());
    }
    let error = Diagnostic::error(format!("no entry term has an input `{name}`"));
    if program.symbols.find(name, Shape::Fixed(0)).is_some() {
        let help = format!("`{name}` is a constant there; write `?{name}` to make it a variable");
        return Err(error.help(help));
    }
    Err(match closest(name, input_names(program)) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error
            .note("the inputs are the variables that an entry term reads before it assigns them"),
    })
}
