//! Puts probes into the checked tree.
//!
//! The walk follows the order of evaluation, and adds to a debt what each form contributes to the
//! length of the computation (Plaisted, §3.6 to §3.11; docs/tracing.md has the table). Each probe
//! pays what is owed when it is reached. Nothing is owed where control splits or joins, so every
//! path pays for just what it ran. With `⟦cost, event⟧` for a probe,
//!
//! ```text
//! x ← f(y) + 1   becomes   ⟦5, done⟧(⟦0, assigned x⟧(x ← ⟦0, returned⟧(f(⟦2, call⟧(y))) + 1))
//! ```
//!
//! where `y` and the call cost 1 each, the constant and `+` 2 each, and the assignment 1. No probe
//! stands around a tail call, so that still takes no stack.
//!
//! The tree is the front end's, in which the [derived] forms can still be told.

mod derived;

use std::mem;

use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::{Does, Prim, Value};
use itgl_source::Span;

/// A variable or a statement.
const SIMPLE: u64 = 1;
/// A constant, or the application of a constructor or a library function: one for the expression
/// and one for `finish.function`. A call pays the first, and its callee the second.
const APPLICATION: u64 = 2;

/// What has happened when a probe is reached.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// Nothing to show.
    Cost,
    /// The arguments of a call are ready.
    Call {
        is_tail: bool,
    },
    Enter(Proc),
    /// The operand is the value of the current call.
    Result,
    /// The operand is the value of a call that has ended.
    Returned,
    /// The left side of the rule with this index fits.
    Matched(usize),
    NoRule,
    /// The operand is the value of a condition, whose source is shown after these words.
    Test(&'static str),
    /// The operand says whether a `for … in` has another element.
    More,
    /// The operand says whether a `for` goes on: its variable compared with the limit at this
    /// place.
    Bound(Local, Prim, Span),
    Assigned(Local),
    /// The global with this index is about to be assigned.
    AssigningGlobal(usize),
    /// The operand is needed by a coming `Replacing`.
    Operand,
    /// With the two before it, the operand completes `A[i] ← t` or the function
    /// `d_replace(i, t, A)`.
    Replacing {
        is_function: bool,
    },
    /// With the one before it, the operand completes `t.left ← u`, which calls this procedure.
    ReplacingField(Proc),
    /// The operand is the first of a library function that is written in ITGL.
    Subject,
    /// The operand is the value of such a function.
    Library {
        has_operand: bool,
    },
    /// A statement, or a library function with an effect, has ended.
    Done,
    /// A block inside an expression has ended, and its assignments are undone.
    Restored,
}

#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub cost: u64,
    pub event: Event,
    pub span: Span,
}

/// The probes of a program, by their numbers.
pub struct Probes {
    pub(crate) all: Vec<Probe>,
}

impl Probes {
    /// Puts probes for every step into a program, before it is prepared without optimisation.
    pub fn insert(program: &mut Program) -> Probes {
        Probes::with(program, true)
    }

    pub(crate) fn costs_only(program: &mut Program) -> Probes {
        Probes::with(program, false)
    }

    fn with(program: &mut Program, shows_steps: bool) -> Probes {
        let mut procedures = program.procedures.clone();
        let mut walk = Walk {
            program,
            probes: Vec::new(),
            shows_steps,
            owed: 0,
            unnamed: Vec::new(),
            free: Vec::new(),
        };
        for (id, procedure) in procedures.iter_mut() {
            walk.procedure(id, procedure);
        }
        let all = walk.probes;
        program.procedures = procedures;
        Probes { all }
    }
}

struct Walk<'a> {
    /// As it was written.
    program: &'a Program,
    probes: Vec<Probe>,
    shows_steps: bool,
    owed: u64,
    /// For each variable of the procedure, whether the compiler made it.
    unnamed: Vec<bool>,
    /// Those of them that stand for an operand which has been paid for.
    free: Vec<Local>,
}

impl Walk<'_> {
    fn probe(&mut self, event: Event, span: Span, operands: Box<[Expr]>) -> Expr {
        self.probes.push(Probe {
            cost: mem::take(&mut self.owed),
            event,
            span,
        });
        let span = operands.first().map_or(span, |operand| operand.span);
        // The interpreter numbers the probes on from the `extern` clauses.
        let number = self.program.externs.len() + self.probes.len() - 1;
        Expr::new(Kind::Extern(number as u32, operands), span)
    }

    fn is_needed(&self, event: Event) -> bool {
        self.owed > 0 || self.shows_steps && !matches!(event, Event::Cost)
    }

    /// Puts a probe after an expression, which cannot leave a loop or a procedure.
    fn after(&mut self, expr: &mut Expr, event: Event, span: Span) {
        if self.is_needed(event) {
            *expr = self.probe(event, span, Box::new([expr.take()]));
        }
    }

    /// A probe for what may only pay later, when there are no steps to show.
    fn mark(&mut self, expr: &mut Expr, event: Event, span: Span) {
        if self.shows_steps {
            self.after(expr, event, span);
        }
    }

    /// Puts a probe before a statement, and then walks the statement.
    fn before(
        &mut self,
        expr: &mut Expr,
        event: Event,
        span: Span,
        walk: impl FnOnce(&mut Self, &mut Expr),
    ) {
        if !self.is_needed(event) {
            return walk(self, expr);
        }
        // The probe is made first, so that it pays only for what came before the statement.
        let probe = self.probe(event, span, Box::default());
        walk(self, expr);
        let span = expr.span;
        *expr = Expr::new(Kind::Block(Box::new([probe, expr.take()])), span);
    }

    fn procedure(&mut self, id: Proc, procedure: &mut Procedure) {
        let Procedure { span, origin, .. } = *procedure;
        if origin == Origin::Solver {
            return;
        }
        if procedure.is_library {
            return self.library_procedure(procedure);
        }
        self.free.clear();
        self.unnamed = procedure.locals.values().map(String::is_empty).collect();
        // This is the callee's part of the application.
        self.owed = u64::from(origin != Origin::Entry);
        match &mut procedure.body {
            Body::Code(code) => {
                self.before(code, Event::Enter(id), span, |walk, code| match origin {
                    Origin::Compiled => {}
                    Origin::Entry => walk.statement(code, false),
                    _ => walk.body(code),
                })
            }
            Body::Rules(rules) => self.rules(id, span, procedure.arity, rules),
        }
    }

    /// `{B} t`, which the tree has as one block. No sequence joins `t` to `B`.
    fn body(&mut self, code: &mut Expr) {
        if self.derived_statement(code) {
            return;
        }
        match &mut code.kind {
            Kind::Block(statements) if statements.len() > 1 && !self.starts_unnamed(statements) => {
                let (result, others) = statements.split_last_mut().expect("there are two or more");
                self.sequence(others, false);
                self.statement(result, true);
            }
            _ => self.statement(code, true),
        }
    }

    /// A first rule that never applies tells of the call, and a last that always does of failure.
    fn rules(&mut self, id: Proc, span: Span, arity: usize, rules: &mut Vec<Rule>) {
        let any = |guard, result| Rule {
            span,
            patterns: vec![Pattern::Any; arity],
            guard,
            result,
        };
        let mut never = Expr::immediate(Value::FALSE, span);
        self.after(&mut never, Event::Enter(id), span);
        for (index, rule) in rules.iter_mut().enumerate() {
            let matched = Event::Matched(index);
            let Some(guard) = &mut rule.guard else {
                let whole = rule.span.to(rule.result.span);
                self.before(&mut rule.result, matched, whole, |walk, result| {
                    walk.statement(result, true)
                });
                continue;
            };
            self.before(guard, matched, rule.span, |walk, guard| {
                walk.test(guard, "when ", 0)
            });
            self.statement(&mut rule.result, true);
        }
        let mut stuck = Expr::new(Kind::Stuck, span);
        self.before(&mut stuck, Event::NoRule, span, |_, _| {});
        rules.insert(0, any(Some(never), Expr::immediate(Value::UNDEFINED, span)));
        rules.push(any(None, stuck));
    }

    fn test(&mut self, condition: &mut Expr, keyword: &'static str, cost: u64) {
        self.expression(condition);
        self.owed += cost;
        self.after(condition, Event::Test(keyword), condition.span);
    }

    fn sequence(&mut self, statements: &mut [Expr], is_tail: bool) {
        let count = statements.len();
        for (index, statement) in statements.iter_mut().enumerate() {
            // Each `;` costs one.
            self.owed += u64::from(index > 0);
            self.statement(statement, is_tail && index + 1 == count);
        }
    }

    /// The front end writes `(x, y) ← t` as `u ← t; x ← u[1]; y ← u[2]`, where `u` has no name.
    fn starts_unnamed(&self, statements: &[Expr]) -> bool {
        match statements.first().map(|first| &first.kind) {
            Some(Kind::Assign(local, _)) => self.unnamed[local.as_u32() as usize],
            _ => false,
        }
    }

    /// Afterwards nothing is owed.
    fn statement(&mut self, expr: &mut Expr, is_tail: bool) {
        let span = expr.span;
        if self.derived_statement(expr) {
            return;
        }
        let is_tail_call = is_tail && !self.calls_library(expr);
        match &mut expr.kind {
            Kind::Block(statements) if self.starts_unnamed(statements) => {
                self.assignment(expr);
                self.after(expr, Event::Done, span);
            }
            Kind::Block(statements) if statements.is_empty() => self.after(expr, Event::Cost, span),
            Kind::Block(statements) => self.sequence(statements, is_tail),
            Kind::Assign(..) | Kind::Store(_) => {
                self.assignment(expr);
                self.after(expr, Event::Done, span);
            }
            Kind::If(parts) => {
                self.test(&mut parts[0], "if ", SIMPLE);
                for branch in &mut parts[1..] {
                    self.statement(branch, is_tail);
                }
            }
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => {
                self.before(expr, Event::Cost, span, Walk::repeat)
            }
            Kind::Return(result) => {
                self.owed += SIMPLE;
                self.statement(result, true);
            }
            Kind::Break => {
                self.owed += SIMPLE;
                self.before(expr, Event::Done, span, |_, _| {});
            }
            Kind::Scope(_, body) if is_tail => self.statement(body, true),
            Kind::Call(..) if is_tail_call => self.call(expr, true),
            _ => {
                self.expression(expr);
                self.after(
                    expr,
                    if is_tail { Event::Result } else { Event::Cost },
                    span,
                );
            }
        }
    }

    fn repeat(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            Kind::While(parts) => {
                // The test of a `for` that counts in a global has the place of its whole heading.
                let is_heading = parts[0].span.start == expr.span.start;
                self.test(
                    &mut parts[0],
                    if is_heading { "" } else { "while " },
                    SIMPLE,
                );
                self.statement(&mut parts[1], false);
            }
            Kind::DoUntil(parts) => {
                self.statement(&mut parts[0], false);
                self.test(&mut parts[1], "until ", SIMPLE);
            }
            Kind::For(parts) => {
                let [start, test, body, advance] = &mut **parts;
                let event = match (&start.kind, &test.kind) {
                    (Kind::Assign(counter, _), Kind::Prim(prim, sides)) => {
                        Event::Bound(*counter, *prim, sides[1].span)
                    }
                    _ => unreachable!("a `for` sets a variable and compares it"),
                };
                // Each of the two assignments is joined to something by a `;`.
                self.owed += SIMPLE;
                self.statement(start, false);
                self.expression(test);
                self.owed += SIMPLE;
                self.after(test, event, test.span);
                self.statement(body, false);
                self.owed += SIMPLE;
                self.statement(advance, false);
            }
            _ => unreachable!("only loops come here"),
        }
    }

    fn assignment(&mut self, expr: &mut Expr) {
        let span = expr.span;
        if self.global_assignment(expr) {
            self.owed += SIMPLE;
            return;
        }
        let is_field = self.is_field_assignment(expr);
        match &mut expr.kind {
            _ if is_field => self.field_assignment(expr),
            Kind::Block(statements) => {
                // One for each `;`, and one for the whole.
                self.owed += statements.len() as u64;
                for statement in statements {
                    self.assignment(statement);
                }
                return;
            }
            &mut Kind::Assign(local, ref mut value) => {
                // `x ← copy(y)` is one statement of the paper's, with no expression in it.
                let is_copy = match &value.kind {
                    Kind::Prim(Prim::Copy, of) => matches!(of[0].kind, Kind::Local(_)),
                    _ => false,
                };
                if !is_copy {
                    self.expression(value);
                }
                if !self.unnamed[local.as_u32() as usize] {
                    self.mark(expr, Event::Assigned(local), span);
                }
            }
            Kind::Store(parts) => self.replacement(&mut parts[..], false),
            _ => unreachable!("only assignments come here"),
        }
        self.owed += SIMPLE;
    }

    /// The operands of `A[i] ← t`, where a plain `A` or `i` is free, or of `d_replace(i, t, A)`.
    fn replacement(&mut self, parts: &mut [Expr], is_function: bool) {
        let (last, others) = parts.split_last_mut().expect("there are three");
        for part in others {
            if is_function || !part.is_trivial() {
                self.expression(part);
            }
            self.mark(part, Event::Operand, part.span);
        }
        self.expression(last);
        self.mark(last, Event::Replacing { is_function }, last.span);
    }

    fn call(&mut self, expr: &mut Expr, is_tail: bool) {
        let span = expr.span;
        let event = Event::Call { is_tail };
        let Kind::Call(_, arguments) = &mut expr.kind else {
            unreachable!("only calls come here")
        };
        self.expressions(arguments);
        self.owed += SIMPLE;
        match arguments.last_mut() {
            Some(last) => self.after(last, event, span),
            None => self.before(expr, event, span, |_, _| {}),
        }
        if !is_tail {
            self.mark(expr, Event::Returned, span);
        }
    }

    /// An operand that may be evaluated any number of times, or one before such an operand.
    fn settled(&mut self, expr: &mut Expr) {
        self.expression(expr);
        self.after(expr, Event::Cost, expr.span);
    }

    /// The `n` of `f[n]`. A literal is part of the symbol.
    fn size(&mut self, size: &mut Expr) {
        if !matches!(size.kind, Kind::Literal(_)) {
            self.expression(size);
        }
        self.after(size, Event::Cost, size.span);
    }

    fn expressions(&mut self, exprs: &mut [Expr]) {
        for expr in exprs {
            self.expression(expr);
        }
    }

    fn expression(&mut self, expr: &mut Expr) {
        let span = expr.span;
        if self.derived_expression(expr) {
            return;
        }
        match &mut expr.kind {
            Kind::Local(_) => {
                self.owed += SIMPLE;
                return;
            }
            Kind::Call(..) => return self.call(expr, false),
            Kind::Block(_) | Kind::If(_) => return self.statement(expr, false),
            Kind::Scope(_, body) => {
                self.statement(body, false);
                return self.mark(expr, Event::Restored, span);
            }
            Kind::Literal(_) => {}
            Kind::And(parts) | Kind::Or(parts) => {
                self.settled(&mut parts[0]);
                self.settled(&mut parts[1]);
            }
            Kind::Fill(_, parts) => {
                self.size(&mut parts[0]);
                self.settled(&mut parts[1]);
            }
            Kind::Sized(_, parts) => {
                self.size(&mut parts[0]);
                self.expressions(&mut parts[1..]);
            }
            Kind::Prim(Prim::DReplace, parts) => self.replacement(parts, true),
            Kind::Prim(Prim::CeilDivide, parts) => {
                // It was written as two applications, `ceil` and `/`.
                self.expressions(parts);
                self.owed += APPLICATION;
            }
            Kind::Construct(_, parts) | Kind::Prim(_, parts) => self.expressions(parts),
            _ => unreachable!("the front ends make no other expression"),
        }
        self.owed += APPLICATION;
        // A primitive with an effect is a step of its own.
        if let Kind::Prim(prim, _) = expr.kind
            && prim.does() != Does::Nothing
        {
            self.mark(expr, Event::Done, span);
        }
    }
}
