//! The order of the functions in the file, and the comments between them.

use itgl_program::{Origin, Proc};
use itgl_source::{Diagnostic, Sources, Span};

use super::Context;
use super::function::Function;
use crate::code::Statement;
use crate::comments::{Comments, spell};
use crate::infer::Demand;
use crate::target::{Head, Parts};
use crate::{Language, Request};

/// So many procedures can fill a stack without recursion.
const MANY: usize = 200;

/// The most calls in a function that a C compiler is asked to optimise. It takes gcc some seconds,
/// and the time grows faster than the number.
const MOST_OPTIMISED: usize = 4000;

/// A place after all the source.
const END: Span = Span {
    start: u32::MAX,
    end: u32::MAX,
};

/// The file so far.
struct File<'a> {
    cx: Context<'a>,
    sources: &'a Sources,
    language: Language,
    comments: Comments<'a>,
    /// Each function with the comments above it.
    sections: Vec<Vec<Statement>>,
    heads: Vec<Head>,
    /// What the function of the entry terms does for each.
    entries: Vec<(Proc, Vec<Statement>)>,
    recurses: bool,
}

/// Emits every procedure in the order of the source, and then the entry terms.
pub fn program<'a>(
    cx: Context<'a>,
    sources: &'a Sources,
    request: &Request<'a>,
) -> Result<Parts<'a>, Diagnostic> {
    let program = cx.program;
    let mut file = File {
        cx,
        sources,
        language: request.language,
        comments: Comments::new(&program.comments, sources, request.language),
        sections: Vec::new(),
        heads: Vec::new(),
        entries: Vec::new(),
        recurses: false,
    };
    let mut order: Vec<Proc> = program.procedures.keys().collect();
    order.sort_by_key(|&id| program.procedures[id].span.start);
    let first_code = order.first().map_or(END, |&id| program.procedures[id].span);
    let opening = file.opening(request.heading, first_code);
    for &id in &order {
        file.add_procedure(id)?;
    }
    let inputs = inputs(cx);
    if !program.entries.is_empty() {
        file.add_main(&inputs);
    }
    let closing = file.comments_before(END);
    if !closing.is_empty() {
        file.sections.push(closing);
    }

    let layout = &cx.target.words().layout;
    let sections: Vec<String> = file.sections.iter().map(|it| layout.text(it)).collect();
    Ok(Parts {
        program,
        globals: cx.globals,
        inferred: cx.inferred,
        prefix: request.prefix,
        opening: layout.text(&opening),
        heads: file.heads,
        functions: sections.join(if layout.has_braces { "\n" } else { "\n\n" }),
        has_inputs: !inputs.is_empty(),
        is_deep: file.recurses || order.len() > MANY,
    })
}

impl File<'_> {
    fn opening(&mut self, heading: &str, first_code: Span) -> Vec<Statement> {
        let mut opening = vec![Statement::Comment(spell(heading, self.language))];
        let authors = self
            .comments
            .opening(start_of_line(first_code, self.sources));
        if !authors.is_empty() {
            // Python looks for the name of an encoding in the first two lines, so the author's
            // text starts on the third.
            opening.push(Statement::Comment(spell("", self.language)));
            opening.extend(authors);
        }
        opening
    }

    /// The comments before a place, without a blank line after them.
    fn comments_before(&mut self, place: Span) -> Vec<Statement> {
        let mut comments = self.comments.before(place);
        drop_last_blank(&mut comments);
        comments
    }

    fn add_procedure(&mut self, id: Proc) -> Result<(), Diagnostic> {
        let Context {
            program,
            globals,
            target,
            ..
        } = self.cx;
        let procedure = &program.procedures[id];
        let name = &globals.procedures[id];
        let mut section = self
            .comments
            .before(start_of_line(procedure.span, self.sources));
        let mut function = Function::emit(self.cx, id, &mut self.comments)?;
        self.recurses |= function.recurses;
        let head = if procedure.origin == Origin::Entry {
            // An entry term needs no function of its own unless its variables could clash.
            if !function.has_variables || program.entries.len() == 1 {
                section.extend(function.body);
                self.entries.push((id, section));
                return Ok(());
            }
            self.entries
                .push((id, vec![Statement::Simple(format!("{name}()"))]));
            target.head(name, None, false)
        } else {
            // The other targets notice for themselves when the stack is full.
            if function.recurses && self.language == Language::C {
                function
                    .body
                    .insert(0, Statement::Simple("check_stack()".into()));
            }
            let is_exported = procedure.is_public();
            let text = target.head(name, Some(&function.parameters), is_exported);
            self.heads.push(Head {
                text: text.clone(),
                is_exported,
            });
            text
        };
        drop_last_blank(&mut section);
        section.push(definition(head, function.body, self.language));
        self.sections.push(section);
        Ok(())
    }

    /// Adds the function that reads the inputs and runs the entry terms.
    fn add_main(&mut self, inputs: &[(&str, &Demand)]) {
        let target = self.cx.target;
        let mut body = Vec::new();
        if !inputs.is_empty() {
            body = target.read_inputs(inputs);
        }
        self.entries.sort_by_key(|(id, _)| *id);
        for (_, statements) in self.entries.drain(..) {
            body.extend(statements);
        }
        let head = target.head(&self.cx.globals.main, None, false);
        self.sections
            .push(vec![definition(head, body, self.language)]);
    }
}

fn drop_last_blank(statements: &mut Vec<Statement>) {
    statements.pop_if(|last| matches!(last, Statement::Blank));
}

/// The name of each input of the entry terms, once, with its demand.
fn inputs<'a>(cx: Context<'a>) -> Vec<(&'a str, &'a Demand)> {
    let mut inputs: Vec<(&str, &Demand)> = Vec::new();
    for &id in &cx.program.entries {
        // There is a demand for each parameter, and those are the first locals.
        let names = cx.program.procedures[id].locals.values();
        for (name, demand) in names.zip(&cx.inferred.demands[id]) {
            if inputs.iter().all(|(known, _)| known != name) {
                inputs.push((name, demand));
            }
        }
    }
    inputs
}

fn definition(mut head: String, body: Vec<Statement>, language: Language) -> Statement {
    if language == Language::C && parentheses(&body) > MOST_OPTIMISED {
        head.insert_str(0, "UNOPTIMISED ");
    }
    Statement::headed(head, body)
}

/// A measure of code, which in C is nearly all calls.
fn parentheses(body: &[Statement]) -> usize {
    let mut count = 0;
    for statement in body {
        statement.walk(&mut |inner| {
            for text in inner.texts() {
                count += text.matches('(').count();
            }
        });
    }
    count
}

/// Where the line starts that a span starts on, past its indentation.
fn start_of_line(span: Span, sources: &Sources) -> Span {
    let before = sources.text_before(span).rsplit('\n').next().unwrap_or("");
    Span {
        start: span.start - before.trim_start().len() as u32,
        ..span
    }
}
