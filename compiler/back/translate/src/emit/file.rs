//! Whole functions, and their order in the file.

use itgl_program::{Body, Cell, Effects, Expr, Kind, Local, Origin, Proc, Procedure};
use itgl_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashSet;

use super::variables::Variables;
use super::{Context, Emitter, To, declare};
use crate::code::{Code, Form, Statement};
use crate::comments::{Comments, spell};
use crate::target::{Literal, Parts, Variable};
use crate::{Language, Request, nesting};

/// So many procedures can fill a stack without recursion.
const MANY: usize = 200;

/// The most calls in a function that a C compiler is asked to optimise. It takes gcc some seconds, and
/// the time grows faster than the number.
const MOST_OPTIMISED: usize = 4000;

/// Emits every procedure in the order of the source, and then the entry terms.
pub fn program<'a>(
    cx: Context<'a>,
    sources: &'a Sources,
    request: &Request<'a>,
) -> Result<Parts<'a>, Diagnostic> {
    let Context {
        program,
        globals,
        inferred,
        target,
        ..
    } = cx;
    let (layout, mut comments) = (
        &target.words().layout,
        Comments::new(&program.comments, sources, request.language),
    );
    let mut order: Vec<Proc> = program.procedures.keys().collect();
    order.sort_by_key(|&id| program.procedures[id].span.start);
    let mut opening = vec![Statement::Comment(spell(request.heading, request.language))];
    let first = order.first().map_or(
        Span {
            start: u32::MAX,
            end: u32::MAX,
        },
        |&id| program.procedures[id].span,
    );
    // Python looks for the name of an encoding in the first two lines.
    let own = comments.opening(start_of_line(first, sources));
    opening.extend(
        (!own.is_empty())
            .then(|| Statement::Comment(spell("", request.language)))
            .into_iter()
            .chain(own),
    );

    let (mut functions, mut heads, mut main, mut is_deep) =
        (Vec::new(), Vec::new(), Vec::new(), order.len() > MANY);
    for id in order {
        let (procedure, name) = (&program.procedures[id], &globals.procedures[id]);
        let mut above = comments.before(start_of_line(procedure.span, sources));
        let (parameters, mut body, recurses, has_variables) = function(cx, id, &mut comments)?;
        is_deep |= recurses;
        let is_entry = procedure.origin == Origin::Entry;
        if is_entry && (!has_variables || program.entries.len() == 1) {
            main.extend(
                above
                    .into_iter()
                    .chain(body)
                    .map(|statement| (id, statement)),
            );
            continue;
        }
        if is_entry {
            main.push((id, Statement::Simple(format!("{name}()"))));
        } else if recurses && request.language == Language::C {
            body.insert(0, Statement::Simple("check_stack()".into()));
        }
        let is_exported = !is_entry && procedure.origin != Origin::Solver;
        let head = target.head(name, (!is_entry).then_some(&parameters), is_exported);
        heads.extend((!is_entry).then(|| (head.clone(), is_exported)));
        above.pop_if(|last| matches!(last, Statement::Blank));
        above.push(definition(head, body, request.language));
        functions.push(above);
    }

    let mut inputs = Vec::new();
    for &id in &program.entries {
        for input in program.procedures[id]
            .locals
            .values()
            .map(String::as_str)
            .zip(&inferred.demands[id])
        {
            inputs.extend((!inputs.iter().any(|(name, _)| *name == input.0)).then_some(input));
        }
    }
    let mut last = comments.before(Span {
        start: u32::MAX,
        end: u32::MAX,
    });
    if !program.entries.is_empty() {
        main.sort_by_key(|statement| statement.0);
        let first = if inputs.is_empty() {
            Vec::new()
        } else {
            target.read_inputs(&inputs)
        };
        let body = first
            .into_iter()
            .chain(main.into_iter().map(|statement| statement.1))
            .collect();
        functions.push(vec![definition(
            target.head(&globals.main, None, false),
            body,
            request.language,
        )]);
    }
    last.pop_if(|last| matches!(last, Statement::Blank));
    functions.extend((!last.is_empty()).then_some(last));

    let text = |statements: &Vec<Statement>| {
        let mut text = String::new();
        layout.write(statements, &mut text);
        text
    };
    let functions = functions
        .iter()
        .map(text)
        .collect::<Vec<_>>()
        .join(if layout.has_braces { "\n" } else { "\n\n" });
    let (opening, prefix, has_inputs) = (text(&opening), request.prefix, !inputs.is_empty());
    Ok(Parts {
        program,
        globals,
        inferred,
        prefix,
        opening,
        heads,
        functions,
        has_inputs,
        is_deep,
    })
}

fn definition(mut head: String, body: Vec<Statement>, language: Language) -> Statement {
    if language == Language::C && parentheses(&body) > MOST_OPTIMISED {
        head.insert_str(0, "UNOPTIMISED ");
    }
    Statement::Compound(head, body, String::new())
}

/// A measure of code, which in C is nearly all calls.
fn parentheses(body: &[Statement]) -> usize {
    let mut count = 0;
    for statement in body {
        statement.walk(&mut |inner| {
            count += inner
                .texts()
                .iter()
                .map(|text| text.matches('(').count())
                .sum::<usize>();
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

/// A procedure's parameters and body, whether it recurses, and whether it has variables.
fn function<'a>(
    cx: Context<'a>,
    id: Proc,
    comments: &mut Comments<'a>,
) -> Result<(Vec<String>, Vec<Statement>, bool, bool), Diagnostic> {
    let procedure = &cx.program.procedures[id];
    let mut effectful = FxHashSet::default();
    procedure
        .code()
        .for_each(|code| _ = find_effects(code, cx.effects, &mut effectful));
    let mut emitter = Emitter {
        cx,
        id,
        procedure,
        comments,
        variables: Variables::of(procedure, cx),
        effectful,
        out: Vec::new(),
        loops: 0,
        guards: None,
        hoisted: Default::default(),
        is_in_call: false,
        restarts: false,
        again: None,
        recurses: false,
        refusal: None,
    };
    let body = emitter.body()?;
    let parameters = parameters(procedure)
        .map(|local| emitter.local(local).text)
        .collect();
    let has_variables = !emitter.variables.undeclared.is_empty() || !procedure.locals.is_empty();
    emitter
        .refusal
        .map_or(Ok((parameters, body, emitter.recurses, has_variables)), Err)
}

/// Collects the parts of some code that can replace or print, and says whether it is one of them.
fn find_effects(expr: &Expr, effects: &Effects, found: &mut FxHashSet<Cell>) -> bool {
    let mut has_effect = !effects.own(expr).is_none();
    expr.each_part(|part| has_effect |= find_effects(part, effects, found));
    found.extend(has_effect.then_some(expr.cell));
    has_effect
}

pub(super) fn parameters(procedure: &Procedure) -> impl Iterator<Item = Local> + use<> {
    (0..procedure.arity as u32).map(Local::from_u32)
}

fn drop_last_continue(block: &mut Vec<Statement>) {
    if block.len() > 1
        && block
            .pop_if(|last| matches!(last, Statement::Simple(text) if text == "continue"))
            .is_some()
    {
        return;
    }
    if let Some(last @ Statement::If(..)) = block.last_mut() {
        last.blocks_mut().into_iter().for_each(drop_last_continue);
    }
}

/// Whether code ends, on some path, by calling this procedure.
fn calls_itself_last(expr: &Expr, id: Proc, is_last: bool) -> bool {
    let any = |parts: &[Expr], is_last| {
        parts
            .iter()
            .any(|part| calls_itself_last(part, id, is_last))
    };
    match &expr.kind {
        Kind::Call(callee, _) => is_last && *callee == id,
        Kind::Return(value) => calls_itself_last(value, id, true),
        Kind::Block(statements) if let Some((last, others)) = statements.split_last() => {
            any(others, false) || calls_itself_last(last, id, is_last)
        }
        Kind::If(parts) => any(&parts[1..], is_last),
        Kind::While(parts) | Kind::DoUntil(parts) => any(&parts[..], false),
        Kind::For(parts) => any(&parts[..], false),
        _ => false,
    }
}

impl Emitter<'_, '_> {
    fn body(&mut self) -> Result<Vec<Statement>, Diagnostic> {
        let (procedure, target) = (self.procedure, self.cx.target);
        self.restarts = match &procedure.body {
            Body::Code(code) => calls_itself_last(code, self.id, true),
            Body::Rules(rules) => rules
                .iter()
                .any(|rule| calls_itself_last(&rule.result, self.id, true)),
        };
        self.choose_lengths();
        self.start();
        match &procedure.body {
            Body::Code(code) => self.statement(
                code,
                &if procedure.origin == Origin::Entry {
                    To::Answer
                } else {
                    To::Return
                },
            ),
            Body::Rules(rules) => self.rules(rules),
        }
        let mut end = procedure.span;
        procedure
            .code()
            .for_each(|code| code.walk(&mut |expr| end.end = end.end.max(expr.span.end)));
        let remarks = self.comments.within(end);
        let mut body = std::mem::take(&mut self.out);
        if self.restarts {
            drop_last_continue(&mut body);
        }
        nesting::check_output(&body, procedure)?;
        body.extend(remarks);
        if let Some((again, _)) = &self.again {
            body.insert(
                0,
                Statement::Assign(again.clone(), target.literal(Literal::Boolean(false)).text),
            );
        }
        let used = declare::used(&body, self.language());
        if self.language() == Language::C {
            declare::excuse(&mut body, &|name| !used.contains(name));
        }
        if target.words().layout.has_braces {
            declare::declare(
                &mut body,
                self.variables.undeclared.iter().collect(),
                target,
            );
        }
        if self.restarts {
            body = vec![self.forever(body)];
        }
        if self.language() == Language::C && procedure.origin != Origin::Entry {
            let unread = parameters(procedure)
                .map(|it| self.local(it).text)
                .filter(|name| !used.contains(name));
            body.splice(
                0..0,
                unread.map(|name| Statement::Simple(format!("(void){name}"))),
            );
        }
        Ok(body)
    }

    /// Gives the inputs their values, and the variables that need it `undefined`.
    fn start(&mut self) {
        for (local, name) in &self.procedure.locals {
            let (variable, slot) = (self.local(local).text, self.variables.slots[local].clone());
            let is_parameter = (local.as_u32() as usize) < self.procedure.arity;
            if is_parameter && self.procedure.origin == Origin::Entry {
                let name = self.cx.target.quoted(name);
                let given = self.helper("given", &[Code::atom(name, Form::Term)], Form::Term);
                self.variables.undeclared.push(Variable {
                    name: variable.clone(),
                    form: Form::Term,
                    is_constant: slot.assignments == 0,
                });
                self.out.push(Statement::Assign(variable, given.text));
            } else if slot.starts_undefined {
                self.out.push(Statement::Assign(
                    variable,
                    self.cx.target.literal(Literal::Undefined).text,
                ));
            }
            if is_parameter || slot.starts_undefined {
                self.measure(local);
            }
        }
    }
}
