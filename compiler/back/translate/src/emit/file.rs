//! The order of the functions in the file, and the comments between them.

use std::collections::BTreeSet;

use itgl_program::{Kind, Kinds, Origin, Proc};
use itgl_source::{Diagnostic, Sources, Span};

use rustc_hash::FxHashMap;

use super::Context;
use super::function::{Function, global_declaration};
use crate::additions::initial_assignment;
use crate::code::{Code, Form, Statement};
use crate::comments::{Comments, spell};
use crate::infer::Demand;
use crate::target::{Head, Literal, Parts, Variable};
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

/// What the function of the entry terms does for one.
struct Entry {
    id: Proc,
    statements: Vec<Statement>,
    /// The numbers of the globals that those assign.
    assigned_globals: BTreeSet<usize>,
}

/// The file so far.
struct File<'a> {
    cx: Context<'a>,
    language: Language,
    comments: Comments<'a>,
    /// Each function with the comments above it.
    sections: Vec<Vec<Statement>>,
    heads: Vec<Head>,
    entries: Vec<Entry>,
    /// The procedures whose functions are mentioned.
    callees: BTreeSet<Proc>,
    recurses: bool,
}

/// Emits every procedure in the order of the source, and then the entry terms.
pub fn program<'a>(cx: Context<'a>, request: &Request<'a>) -> Result<Parts<'a>, Diagnostic> {
    let Context {
        program, sources, ..
    } = cx;
    let mut file = File {
        cx,
        language: request.language,
        comments: Comments::new(&program.comments, sources, request.language),
        sections: Vec::new(),
        heads: Vec::new(),
        entries: Vec::new(),
        callees: BTreeSet::new(),
        recurses: false,
    };
    // The additions bring in procedures that are written in place, or not at all.
    let is_written = |&id: &Proc| {
        let procedure = &program.procedures[id];
        if cx.additions.is_lowered {
            return !procedure.is_library || procedure.span != Span::NONE;
        }
        !cx.additions.any || (!procedure.is_library && procedure.derived.is_none())
    };
    let mut order: Vec<Proc> = program.procedures.keys().filter(is_written).collect();
    order.sort_by_key(|&id| match program.procedures[id].span {
        Span::NONE if cx.additions.is_lowered => END.start,
        span => span.start,
    });
    let first_code = order.first().map_or(END, |&id| program.procedures[id].span);
    let opening = file.opening(request.heading, first_code);
    for &id in &order {
        file.add_procedure(id)?;
    }
    let mut written = order.iter().copied().collect();
    file.add_callees(&mut written)?;
    let positions: FxHashMap<Proc, usize> = program.entries.iter().copied().zip(0..).collect();
    file.entries.sort_by_key(|entry| positions[&entry.id]);
    let sets_globals = file.add_initialisation();
    let inputs = inputs(cx);
    if !program.entries.is_empty() {
        file.add_main(&inputs, sets_globals);
    }
    let closing = file.comments_before(END);
    if !closing.is_empty() {
        file.sections.push(closing);
    }

    let functions = file.take_text();
    file.callees.extend(cx.additions.sort);
    file.add_callees(&mut written)?;
    let sort = file.take_text();

    let layout = &cx.target.words().layout;
    Ok(Parts {
        program,
        additions: cx.additions,
        globals: cx.globals,
        inferred: cx.inferred,
        prefix: request.prefix,
        opening: layout.text(&opening),
        heads: file.heads,
        functions,
        sort,
        takes_arguments: !inputs.is_empty() || cx.additions.has_random_numbers,
        sets_globals,
        is_deep: file.recurses || order.len() > MANY,
    })
}

impl File<'_> {
    fn opening(&mut self, heading: &str, first_code: Span) -> Vec<Statement> {
        let mut opening = vec![Statement::Comment(spell(heading, self.language))];
        let authors = self
            .comments
            .opening(start_of_line(first_code, self.cx.sources));
        if !authors.is_empty() {
            // Python looks for the name of an encoding in the first two lines, so the author's
            // text starts on the third.
            opening.push(Statement::Comment(spell("", self.language)));
            opening.extend(authors);
        }
        opening
    }

    /// The text of the sections since it was last taken.
    fn take_text(&mut self) -> String {
        let layout = &self.cx.target.words().layout;
        let sections: Vec<String> = self.sections.drain(..).map(|it| layout.text(&it)).collect();
        sections.join(if layout.has_braces { "\n" } else { "\n\n" })
    }

    /// Adds the procedures that are mentioned and not yet written, and those that they mention.
    fn add_callees(&mut self, written: &mut BTreeSet<Proc>) -> Result<(), Diagnostic> {
        // The author's comments stay with the author's code.
        let none = Comments::new(&[], self.cx.sources, self.language);
        let authors = std::mem::replace(&mut self.comments, none);
        while let Some(id) = self.callees.pop_first() {
            if written.insert(id) {
                self.add_procedure(id)?;
            }
        }
        self.comments = authors;
        Ok(())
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
            .before(start_of_line(procedure.span, self.cx.sources));
        let mut function = Function::emit(self.cx, id, &[], &mut self.comments)?;
        self.recurses |= function.recurses;
        self.callees.extend(&function.callees);
        let lifted = std::mem::take(&mut function.lifted);
        if procedure.origin == Origin::Entry {
            self.add_entry(id, section, function);
        } else {
            // The other targets notice for themselves when the stack is full.
            if function.recurses && self.language == Language::C {
                function
                    .body
                    .insert(0, Statement::Simple("check_stack()".into()));
            }
            function.declare_globals(self.cx);
            let is_exported = procedure.is_public();
            // gcc warns of a static function that has no `return`, even if it loops for ever.
            if self.language == Language::C && !is_exported && !has_return(&function.body) {
                function.body.push(Statement::Simple("return ERROR".into()));
            }
            let head = target.head(name, Some(&function.parameters), is_exported);
            self.heads.push(Head {
                text: head.clone(),
                is_exported,
            });
            drop_last_blank(&mut section);
            section.push(definition(head, function.body, self.language));
            self.sections.push(section);
        }
        self.sections.extend(lifted.into_iter().map(|it| vec![it]));
        Ok(())
    }

    /// `section` has the comments above the entry term.
    fn add_entry(&mut self, id: Proc, mut section: Vec<Statement>, mut function: Function) {
        let Context {
            program,
            globals,
            target,
            ..
        } = self.cx;
        if let Some(number) = self.global_set_by(id) {
            if let Some(declaration) = self.declare_global(id, number, &mut function) {
                drop_last_blank(&mut section);
                section.push(declaration);
                self.sections.push(std::mem::take(&mut section));
            }
            if function.body.is_empty() {
                return;
            }
        }
        // An entry term needs no function of its own unless its variables could clash.
        let is_alone = program.entries[self.initialisers()..] == [id];
        if !function.has_variables || is_alone {
            section.extend(function.body);
            self.entries.push(Entry {
                id,
                statements: section,
                assigned_globals: function.assigned_globals,
            });
            return;
        }
        let name = &globals.procedures[id];
        let statements = vec![Statement::Simple(format!("{name}()"))];
        self.entries.push(Entry {
            id,
            statements,
            assigned_globals: BTreeSet::new(),
        });
        function.declare_globals(self.cx);
        drop_last_blank(&mut section);
        section.push(definition(
            target.head(name, None, false),
            function.body,
            self.language,
        ));
        self.sections.push(section);
    }

    /// How many of the first entries set globals that are variables of the module.
    fn initialisers(&self) -> usize {
        if self.cx.additions.any {
            self.cx.program.initialisers
        } else {
            0
        }
    }

    /// The number of the global that an entry initialises.
    fn global_set_by(&self, entry: Proc) -> Option<usize> {
        let mut uses = self.cx.additions.globals.iter();
        uses.position(|it| it.initialiser == Some(entry))
    }

    /// The statement for a global outside any function, if it needs one. A first value that needs no
    /// support code is taken from its initialiser.
    fn declare_global(
        &self,
        entry: Proc,
        number: usize,
        initialiser: &mut Function,
    ) -> Option<Statement> {
        let Context {
            program,
            additions,
            inferred,
            globals,
            target,
            ..
        } = self.cx;
        let variable = Variable {
            name: globals.variables[number].clone(),
            form: Form::Term,
            is_constant: false,
        };
        let (_, value) = initial_assignment(program, entry)?;
        let is_simple = matches!(value.kind, Kind::Literal(_))
            && inferred
                .type_of(value)
                .is(Kinds::INT | Kinds::STRING | Kinds::BOOL);
        if is_simple
            && !additions.globals[number].is_used_early
            && let Some(position) = initialiser.body.iter().position(|it| !it.is_only_text())
            && let Statement::Assign(_, value) = initialiser.body.remove(position)
        {
            initialiser.assigned_globals.clear();
            return target.declare(&variable, Some(&value));
        }
        target.declare(&variable, None)
    }

    /// Adds a function that runs some entry terms after other statements.
    fn add_runner(&mut self, name: &str, mut body: Vec<Statement>, entries: Vec<Entry>) {
        let mut assigned = BTreeSet::new();
        for entry in entries {
            body.extend(entry.statements);
            assigned.extend(entry.assigned_globals);
        }
        body.splice(0..0, global_declaration(&assigned, self.cx));
        let head = self.cx.target.head(name, None, false);
        self.sections
            .push(vec![definition(head, body, self.language)]);
    }

    /// Adds the function that gives the globals their first values, and says whether one is needed.
    fn add_initialisation(&mut self) -> bool {
        let Context {
            program,
            additions,
            globals,
            target,
            ..
        } = self.cx;
        let initialisers = &program.entries[..self.initialisers()];
        let count = self
            .entries
            .partition_point(|it| initialisers.contains(&it.id));
        let mut entries: Vec<Entry> = self.entries.drain(..count).collect();
        let has_code = |entry: &Entry| !entry.statements.iter().all(Statement::is_only_text);
        if !entries.iter().any(has_code) {
            return false;
        }
        // In JavaScript a variable starts so.
        let mut body = Vec::new();
        for (number, used) in additions.globals.iter().enumerate() {
            if used.is_used_early && self.language == Language::Python {
                let undefined = target.literal(Literal::Undefined).text;
                body.push(Statement::Assign(
                    globals.variables[number].clone(),
                    undefined,
                ));
                entries[0].assigned_globals.insert(number);
            }
        }
        self.add_runner(&globals.initialisation, body, entries);
        true
    }

    /// Adds the function that reads the inputs and runs the entry terms.
    fn add_main(&mut self, inputs: &[(&str, &Demand)], sets_globals: bool) {
        let Context {
            additions,
            globals,
            target,
            ..
        } = self.cx;
        let mut body = Vec::new();
        if additions.has_random_numbers {
            let takes_inputs = target.literal(Literal::Boolean(!inputs.is_empty()));
            let call = Code::call(
                &target.helper_name("read_seed"),
                &[takes_inputs],
                Form::Term,
            );
            body.push(Statement::Simple(call.text));
        }
        if !inputs.is_empty() {
            body.extend(target.read_inputs(inputs));
        }
        if sets_globals {
            body.push(Statement::Simple(format!("{}()", globals.initialisation)));
        }
        let entries = std::mem::take(&mut self.entries);
        self.add_runner(&globals.main, body, entries);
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

fn has_return(body: &[Statement]) -> bool {
    let mut found = false;
    for statement in body {
        statement.walk(&mut |inner| {
            found |= matches!(inner, Statement::Simple(text) if text.starts_with("return "));
        });
    }
    found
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
