//! One procedure as a function of the target.
//!
//! No target promises tail calls, so a procedure that ends by calling itself *restarts*: its body
//! is put in an endless loop, and the call assigns the parameters and goes round again.

use std::collections::BTreeSet;

use itgl_program::{Body, Cell, Effects, Expr, Kind, Origin, Proc};
use itgl_source::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::variables::Variables;
use super::{Context, Emitter, To, declare};
use crate::code::{Code, Form, Statement};
use crate::comments::Comments;
use crate::target::Literal;
use crate::tree::{is_parameter, optimiser_forms, parameters};
use crate::{Language, nesting};

pub(super) struct Function {
    pub parameters: Vec<String>,
    pub body: Vec<Statement>,
    /// Whether it makes a call that can lead to another call of it.
    pub recurses: bool,
    pub has_variables: bool,
    /// Whether it has any that are not parameters.
    pub has_temporaries: bool,
    /// The procedures whose functions it mentions.
    pub callees: Vec<Proc>,
    /// The numbers of the globals that it assigns.
    pub assigned_globals: BTreeSet<usize>,
    /// The functions for its `procedure(…)` expressions.
    pub lifted: Vec<Statement>,
}

impl Function {
    /// `first_names` are those that the first parameters must have.
    pub fn emit<'a>(
        cx: Context<'a>,
        id: Proc,
        first_names: &[String],
        comments: &mut Comments<'a>,
    ) -> Result<Function, Diagnostic> {
        let procedure = &cx.program.procedures[id];
        let mut effectful = FxHashSet::default();
        for code in procedure.code() {
            find_effects(code, cx.effects, &mut effectful);
        }
        let restarts = match &procedure.body {
            Body::Code(code) => calls_itself_last(code, id, true),
            Body::Rules(rules) => rules
                .iter()
                .any(|rule| calls_itself_last(&rule.result, id, true)),
        };
        let mut emitter = Emitter {
            cx,
            id,
            procedure,
            comments,
            variables: Variables::of(procedure, first_names, cx),
            effectful,
            out: Vec::new(),
            loops: 0,
            continuable: None,
            element: None,
            guards: None,
            hoisted: FxHashMap::default(),
            is_in_call: false,
            restarts,
            restart_flag: None,
            recurses: false,
            callees: Vec::new(),
            assigned_globals: BTreeSet::new(),
            lifted: Vec::new(),
            refusal: None,
        };
        let body = emitter.body()?;
        if let Some(refusal) = emitter.refusal {
            return Err(refusal);
        }
        Ok(Function {
            parameters: parameters(procedure)
                .map(|local| emitter.local(local).text)
                .collect(),
            body,
            recurses: emitter.recurses,
            has_variables: !emitter.variables.undeclared.is_empty() || !procedure.locals.is_empty(),
            has_temporaries: !emitter.variables.undeclared.is_empty(),
            callees: emitter.callees,
            assigned_globals: emitter.assigned_globals,
            lifted: emitter.lifted,
        })
    }

    /// Starts the body by naming the globals that it assigns, where the target wants that.
    pub fn declare_globals(&mut self, cx: Context) {
        let declaration = global_declaration(&self.assigned_globals, cx);
        self.body.splice(0..0, declaration);
    }
}

/// The statement that lets a Python function assign the globals of these numbers.
pub(super) fn global_declaration(numbers: &BTreeSet<usize>, cx: Context) -> Option<Statement> {
    if numbers.is_empty() || cx.target.words().language != Language::Python {
        return None;
    }
    let names: Vec<&str> = numbers
        .iter()
        .map(|&it| &*cx.globals.variables[it])
        .collect();
    Some(Statement::Simple(format!("global {}", names.join(", "))))
}

impl Emitter<'_, '_> {
    fn body(&mut self) -> Result<Vec<Statement>, Diagnostic> {
        let procedure = self.procedure;
        self.choose_lengths();
        self.start();
        match &procedure.body {
            Body::Code(code) if procedure.origin == Origin::Entry => {
                self.statement(code, &To::Answer)
            }
            Body::Code(code) => self.statement(code, &To::Return),
            Body::Rules(rules) => self.rules(rules),
        }
        let mut body = std::mem::take(&mut self.out);
        if self.restarts {
            drop_last_continue(&mut body);
        }
        nesting::check_output(&body, procedure)?;
        body.extend(self.last_comments());
        Ok(self.with_declarations(body))
    }

    /// Gives the inputs their values, and the variables that need it `undefined`.
    fn start(&mut self) {
        let target = self.cx.target;
        for (local, name) in &self.procedure.locals {
            let variable = self.local(local).text;
            let slot = self.variables.slots[local].clone();
            let is_parameter = is_parameter(self.procedure, local);
            if is_parameter && self.procedure.origin == Origin::Entry {
                let name = Code::atom(target.quoted(name), Form::Term);
                let given = self.helper("given", &[name], Form::Term);
                self.variables
                    .declare_later(&variable, Form::Term, slot.assignments == 0);
                self.out.push(Statement::Assign(variable, given.text));
            } else if slot.starts_undefined {
                let undefined = target.literal(Literal::Undefined);
                self.out.push(Statement::Assign(variable, undefined.text));
            }
            if is_parameter || slot.starts_undefined {
                self.measure(local);
            }
        }
    }

    /// The comments of the procedure that no statement has taken.
    fn last_comments(&mut self) -> Vec<Statement> {
        let mut whole = self.procedure.span;
        for code in self.procedure.code() {
            code.walk(&mut |expr| whole.end = whole.end.max(expr.span.end));
        }
        self.comments.within(whole)
    }

    /// Declares the variables, and then puts the loop for restarts around them, so that each
    /// iteration has new ones as a call would.
    fn with_declarations(&self, mut body: Vec<Statement>) -> Vec<Statement> {
        let target = self.cx.target;
        let is_c = self.language() == Language::C;
        if let Some(flag) = &self.restart_flag {
            body.insert(0, self.set_flag(&flag.name, false));
        }
        // This comes first, because a declaration would count as a use.
        let used = declare::used(&body, self.language());
        if is_c {
            declare::mark_unread(&mut body, &used);
        }
        if target.words().layout.has_braces {
            let variables: Vec<_> = self.variables.undeclared.iter().collect();
            declare::declare(&mut body, &variables, target);
        }
        if self.restarts {
            body = vec![self.forever(body)];
        }
        if is_c && self.procedure.origin != Origin::Entry {
            let names = parameters(self.procedure).map(|local| self.local(local).text);
            let unread = names.filter(|name| !used.contains(name));
            body.splice(0..0, unread.map(|name| declare::unread(&name)));
        }
        body
    }
}

/// Collects the parts of some code that can replace or print, and says whether it is one of them.
fn find_effects(expr: &Expr, effects: &Effects, found: &mut FxHashSet<Cell>) -> bool {
    let mut has_effect = !effects.own(expr).is_none();
    expr.each_part(|part| has_effect |= find_effects(part, effects, found));
    if has_effect {
        found.insert(expr.cell);
    }
    has_effect
}

/// Drops each `continue` after which the loop would go round anyway, unless it is all of a block.
fn drop_last_continue(block: &mut Vec<Statement>) {
    let has_more = block.len() > 1;
    match block.last_mut() {
        Some(Statement::Simple(text)) if text == "continue" && has_more => {
            block.pop();
        }
        Some(last @ Statement::If(..)) => {
            for branch in last.blocks_mut() {
                drop_last_continue(branch);
            }
        }
        _ => {}
    }
}

/// Whether code ends, on some path, by calling this procedure. `is_last` says that the code's own
/// value is the procedure's.
fn calls_itself_last(expr: &Expr, id: Proc, is_last: bool) -> bool {
    let any = |parts: &[Expr], is_last| {
        parts
            .iter()
            .any(|part| calls_itself_last(part, id, is_last))
    };
    match &expr.kind {
        Kind::Call(callee, _) => is_last && *callee == id,
        Kind::Return(value) => calls_itself_last(value, id, true),
        Kind::Block(statements) => match statements.split_last() {
            Some((last, others)) => any(others, false) || calls_itself_last(last, id, is_last),
            None => false,
        },
        Kind::If(parts) => any(&parts[1..], is_last),
        Kind::While(parts) | Kind::DoUntil(parts) => any(&parts[..], false),
        Kind::For(parts) => any(&parts[..], false),
        // No `return` can stand inside these.
        Kind::Literal(_)
        | Kind::Local(_)
        | Kind::Construct(..)
        | Kind::Sized(..)
        | Kind::Fill(..)
        | Kind::Extern(..)
        | Kind::Prim(..)
        | Kind::And(_)
        | Kind::Or(_)
        | Kind::Assign(..)
        | Kind::Store(_)
        | Kind::Break
        | Kind::Stuck => false,
        Kind::Scope(..) | optimiser_forms!() => unreachable!("the tidied tree has no such form"),
    }
}
