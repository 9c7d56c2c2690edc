//! `--input`: the values of the entry terms' variables.

use std::path::Path;

use itgl_interp::Interpreter;
use itgl_program::{Input, Program};
use itgl_runtime::{Data, Ground, Halt, Machine, Shape, Value, text};
use itgl_source::{Diagnostic, Sources, Span, closest};

use crate::disk;

/// The inputs, read but not yet in a heap.
#[derive(Default)]
pub struct Inputs {
    pub names: Vec<String>,
    pub texts: Vec<String>,
    pub data: Data,
    pub terms: Vec<Ground>,
    pub described: Vec<Input>,
}

impl Inputs {
    /// Takes the arguments apart.
    pub fn split(arguments: &[String]) -> Result<Inputs, Diagnostic> {
        let mut inputs = Inputs::default();
        for argument in arguments {
            let Some((name, text)) = argument.split_once('=') else {
                let error = Diagnostic::error(format!("`--input {argument}` has no `=`"));
                return Err(error.help("write `--input NAME=TERM`, or `--input NAME=@FILE`"));
            };
            let name = text::normal_name(name.trim().trim_start_matches('?')).into_owned();
            if inputs.names.contains(&name) {
                return Err(
                    Diagnostic::error(format!("the input `{name}` is given twice"))
                        .help("keep one of them"),
                );
            }
            inputs.names.push(name);
            inputs.texts.push(text.into());
        }
        Ok(inputs)
    }

    /// Reads the terms, adding their symbols to the program's.
    pub fn read(&mut self, program: &mut Program, sources: &mut Sources) -> Result<(), Diagnostic> {
        for (name, text) in self.names.iter().zip(std::mem::take(&mut self.texts)) {
            require_taken(name, program)?;
            let read = text::reader_for(text.strip_prefix('@'));
            let file = match text.strip_prefix('@') {
                Some(path) => disk::read(Path::new(path), sources)?,
                None => sources.add(&format!("--input {name}"), text)?,
            };
            let (first, start) = (self.data.entries().len(), sources.start(file));
            let term = read(sources.text(file), &mut program.symbols, &mut self.data).map_err(
                |error| {
                    let span = Span {
                        start: start + error.range.start as u32,
                        end: start + error.range.end as u32,
                    };
                    error.help.into_iter().fold(
                        Diagnostic::error(error.message).at(span, ""),
                        Diagnostic::help,
                    )
                },
            )?;
            self.described.push(Input::new(
                name,
                term,
                &self.data,
                first..self.data.entries().len(),
            ));
            self.terms.push(term);
        }
        Ok(())
    }

    /// Evaluates the entry terms on these inputs, and hands each result on.
    pub fn evaluate(
        self,
        program: &Program,
        machine: &mut Machine,
        interpreter: &mut Interpreter,
        mut take: impl FnMut(&mut Machine, Value) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let Inputs {
            names, data, terms, ..
        } = self;
        machine.load_statics(&program.data)?;
        machine.load(&data, &terms)?;
        drop(data);
        for &id in &program.entries {
            let parameters = program.procedures[id]
                .locals
                .values()
                .take(program.procedures[id].arity);
            machine
                .push_inputs(parameters.map(|name| names.iter().position(|given| given == name)));
            interpreter.run(machine, id)?;
            let result = machine.roots.pop();
            take(machine, result)?;
        }
        Ok(())
    }
}

fn require_taken(name: &str, program: &Program) -> Result<(), Diagnostic> {
    let entries = || {
        program
            .entries
            .iter()
            .map(|&entry| &program.procedures[entry])
    };
    let taken = || {
        entries()
            .flat_map(|entry| entry.locals.values().take(entry.arity))
            .map(String::as_str)
    };
    if taken().any(|input| input == name) {
        return Ok(());
    }
    let error = Diagnostic::error(format!("no entry term has an input `{name}`"));
    Err(match closest(name, taken()) {
        _ if program.symbols.find(name, Shape::Fixed(0)).is_some() => error.help(format!(
            "`{name}` is a constant there; write `?{name}` to make it a variable"
        )),
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error
            .note("the inputs are the variables that an entry term reads before it assigns them"),
    })
}
