//! The names and forms of a procedure's variables.

use cranelift_entity::SecondaryMap;
use itgl_program::forms::ForEach;
use itgl_program::{Body, Expr, Kind, Local, Pattern, Procedure, Rule};
use itgl_runtime::{Ground, Symbol, View};
use rustc_hash::{FxHashMap, FxHashSet};

use super::library::function_named;
use super::{Context, Emitter, for_each};
use crate::assigned::read_first;
use crate::code::{Code, Form, Statement};
use crate::infer::Type;
use crate::names::{Namer, identifier};
use crate::target::Variable;
use crate::tree::{optimiser_forms, parameters};

/// What is known of one variable.
#[derive(Clone, Default)]
pub struct Slot {
    pub name: String,
    pub reads: usize,
    pub assignments: usize,
    /// Whether it can be read while it is still `undefined`.
    pub starts_undefined: bool,
    /// Whether it is read outside the `for` loops that count with it, or assigned by other code.
    pub escapes_loops: bool,
    /// Whether a pattern gives it its first value.
    pub is_matched: bool,
    /// The variable that holds its number of children, if one does.
    pub length: Option<String>,
    values: Option<Type>,
}

impl Slot {
    /// All that it ever holds.
    pub fn values(&self) -> Type {
        match self.values {
            None => Type::ANY,
            Some(values) if self.starts_undefined => values.join(Type::UNDEFINED),
            Some(values) => values,
        }
    }

    fn admit(&mut self, more: Type) {
        self.values = Some(self.values.map_or(more, |values| values.join(more)));
    }

    /// Names a variable that a call or a pattern gives a value, which can be any term.
    fn name_as_given(&mut self, name: String) {
        self.name = name;
        self.starts_undefined = false;
        self.values = Some(Type::ANY);
    }
}

#[derive(Default)]
pub struct Variables {
    pub slots: SecondaryMap<Local, Slot>,
    /// Those that are not declared yet.
    pub undeclared: Vec<Variable>,
    namer: Namer,
    /// The procedures and symbols that the code mentions, which no variable may hide.
    mentioned: FxHashSet<String>,
    temporaries: usize,
}

impl Variables {
    /// `first_names` are those that the first parameters must have.
    pub fn of(procedure: &Procedure, first_names: &[String], cx: Context) -> Variables {
        let mut variables = Variables::default();
        for code in procedure.code() {
            variables.survey(code, &mut Vec::new(), cx);
            for local in read_first(code) {
                variables.slots[local].starts_undefined = true;
            }
        }
        let rules = match &procedure.body {
            Body::Rules(rules) => &rules[..],
            Body::Code(_) => &[],
        };
        let mut matched = Vec::new();
        for pattern in rules.iter().flat_map(|rule| &rule.patterns) {
            variables.survey_pattern(pattern, &mut matched, cx);
        }
        // Names are claimed only now that all the globals that they must not hide are known.
        variables.name_parameters(procedure, rules, first_names, cx);
        variables.name_matched(procedure, &matched, cx);
        variables.name_others(procedure, cx);
        variables
    }

    fn name_parameters(
        &mut self,
        procedure: &Procedure,
        rules: &[Rule],
        first_names: &[String],
        cx: Context,
    ) {
        for (position, local) in parameters(procedure).enumerate() {
            let mut wanted = first_names
                .get(position)
                .unwrap_or(&procedure.locals[local])
                .clone();
            if wanted.is_empty() {
                wanted = parameter_name(procedure, rules, position);
            }
            let name = self.claim(&wanted, cx);
            self.slots[local].name_as_given(name);
        }
    }

    /// Each rule declares its own variables, so those that the author named alike can share a name.
    fn name_matched(&mut self, procedure: &Procedure, matched: &[Local], cx: Context) {
        let mut shared: FxHashMap<&str, String> = FxHashMap::default();
        for &local in matched {
            let wanted = &procedure.locals[local];
            let name = shared
                .entry(wanted)
                .or_insert_with(|| self.claim(wanted, cx));
            self.slots[local].name_as_given(name.clone());
        }
    }

    fn name_others(&mut self, procedure: &Procedure, cx: Context) {
        for (local, wanted) in &procedure.locals {
            let slot = &self.slots[local];
            let is_used = slot.reads + slot.assignments > 0;
            if !slot.name.is_empty() || !is_used {
                continue;
            }
            let is_constant = slot.assignments == 1 && !slot.starts_undefined;
            let name = if wanted.is_empty() {
                self.temporary(cx)
            } else {
                self.claim(wanted, cx)
            };
            self.declare_later(&name, self.form(local, cx), is_constant);
            self.slots[local].name = name;
        }
    }

    /// Adds a variable to those that are declared once the whole body is there.
    pub fn declare_later(&mut self, name: &str, form: Form, is_constant: bool) {
        self.undeclared.push(Variable {
            name: name.into(),
            form,
            is_constant,
        });
    }

    /// Takes note that a loop's head declares a variable, and has this many of its assignments. With
    /// none left, it needs no other declaration.
    pub fn declared_by_loop(&mut self, local: Local, assignments: usize) {
        let slot = &mut self.slots[local];
        slot.assignments -= assignments;
        if slot.assignments == 0 {
            self.undeclared.retain(|it| it.name != slot.name);
        }
    }

    /// The variables that hold a loop's subject and position are left out, as the target has those.
    fn survey_for_each(&mut self, each: &ForEach, counters: &mut Vec<Local>, cx: Context) {
        self.survey(each.subject, counters, cx);
        let targets = for_each::targets(each);
        if targets.is_empty() {
            self.survey(each.assignment, counters, cx);
            self.slots[each.holder].reads = 0;
            self.slots[each.position].reads = 0;
        }
        for &(local, value) in &targets {
            let slot = &mut self.slots[local];
            slot.admit(cx.inferred.type_of(value));
            slot.escapes_loops |= counters.contains(&local);
            slot.assignments += 1;
            counters.push(local);
        }
        self.survey(each.body, counters, cx);
        counters.truncate(counters.len() - targets.len());
    }

    /// Finds the globals that an expression mentions by an addition. Those in a closure count, since
    /// it may be written in place.
    fn survey_addition(&mut self, expr: &Expr, cx: Context) {
        let assigned = cx.additions.global_assignment(cx.program, expr);
        let read = cx.additions.global_read(cx.program, expr);
        if let Some(number) = read.or(assigned.map(|(number, _)| number)) {
            self.mentioned.insert(cx.globals.variables[number].clone());
        }
        if let Kind::Call(callee, arguments) = &expr.kind
            && let Some((position, arity)) =
                cx.additions.native(*callee).and_then(|it| it.callback())
        {
            let apply = cx.additions.apply(arity);
            let called = function_named(cx.program, apply, &arguments[position]).unwrap_or(apply);
            self.mentioned.insert(cx.globals.procedures[called].clone());
        }
        if let Some(closure) = cx.program.as_closure(expr) {
            let mut inner = Variables::default();
            for code in cx.program.procedures[closure.code].code() {
                inner.survey(code, &mut Vec::new(), cx);
            }
            self.mentioned.extend(inner.mentioned);
            self.mentioned
                .insert(cx.globals.procedures[closure.code].clone());
        }
    }

    /// Counts the uses of the variables. `counters` are those of the `for` loops around the code.
    fn survey(&mut self, expr: &Expr, counters: &mut Vec<Local>, cx: Context) {
        if cx.additions.any {
            if let Some(each) = cx.program.as_for_each(expr) {
                return self.survey_for_each(&each, counters, cx);
            }
            self.survey_addition(expr, cx);
        }
        match &expr.kind {
            Kind::Local(local) => {
                let slot = &mut self.slots[*local];
                slot.admit(cx.inferred.type_of(expr));
                slot.escapes_loops |= !counters.contains(local);
                slot.reads += 1;
            }
            Kind::Assign(local, value) => {
                let slot = &mut self.slots[*local];
                slot.admit(cx.inferred.type_of(value));
                slot.escapes_loops = true;
                slot.assignments += 1;
            }
            Kind::For(parts)
                if let Kind::Assign(counter, start) = &parts[0].kind
                    && let Kind::Assign(_, next) = &parts[3].kind =>
            {
                self.survey(start, counters, cx);
                // The start and the step are counted here, since they are the loop's own.
                let slot = &mut self.slots[*counter];
                slot.admit(cx.inferred.type_of(start));
                slot.admit(cx.inferred.type_of(next));
                slot.escapes_loops |= counters.contains(counter);
                slot.assignments += 2;
                counters.push(*counter);
                for part in [&parts[1], &parts[2], next] {
                    self.survey(part, counters, cx);
                }
                counters.pop();
                return;
            }
            Kind::Call(callee, _) => {
                self.mentioned
                    .insert(cx.globals.procedures[*callee].clone());
            }
            Kind::Construct(symbol, _) | Kind::Sized(symbol, _) | Kind::Fill(symbol, _) => {
                self.mention(*symbol, cx)
            }
            Kind::Literal(literal) => self.survey_literal(*literal, cx),
            // These name no variable and no global themselves.
            Kind::Extern(..)
            | Kind::Prim(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Block(_)
            | Kind::If(_)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck => {}
            Kind::Scope(..) | optimiser_forms!() => {
                unreachable!("the tidied tree has no such form")
            }
        }
        expr.each_part(|part| self.survey(part, counters, cx));
    }

    fn mention(&mut self, symbol: Symbol, cx: Context) {
        if let Some(name) = cx.globals.symbols.get(&symbol) {
            self.mentioned.insert(name.clone());
        }
    }

    fn survey_literal(&mut self, literal: Ground, cx: Context) {
        if let Ground::Immediate(value) = literal
            && let View::Constant(symbol) | View::Top(symbol, _) = value.view_immediate()
        {
            self.mention(symbol, cx);
        }
    }

    fn survey_pattern(&mut self, pattern: &Pattern, matched: &mut Vec<Local>, cx: Context) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => {
                self.slots[*local].escapes_loops = true;
                self.slots[*local].is_matched = true;
                matched.push(*local);
            }
            Pattern::Constant(literal) => self.survey_literal(*literal, cx),
            Pattern::Node(symbol, children) => {
                self.mention(*symbol, cx);
                for child in children {
                    self.survey_pattern(child, matched, cx);
                }
            }
        }
    }

    /// A name like this one that nothing else in the function has.
    pub fn claim(&mut self, wanted: &str, cx: Context) -> String {
        let is_barred = |name: &str| {
            cx.globals.is_reserved(name) || cx.target.bars(name) || self.mentioned.contains(name)
        };
        self.namer.claim(&identifier(wanted), is_barred)
    }

    fn temporary(&mut self, cx: Context) -> String {
        self.temporaries += 1;
        self.claim(&format!("t{}", self.temporaries), cx)
    }

    fn form(&self, local: Local, cx: Context) -> Form {
        cx.target.form(self.slots[local].values())
    }
}

/// A parameter of a rewrite procedure takes the first name that a rule gives that whole argument,
/// unless some rule uses the name for anything else.
fn parameter_name(procedure: &Procedure, rules: &[Rule], position: usize) -> String {
    let whole_argument = |rule: &Rule| match rule.patterns[position] {
        Pattern::Bind(local) => Some(local),
        _ => None,
    };
    if let Some(first) = rules.iter().find_map(whole_argument) {
        let name = &procedure.locals[first];
        let uses_it_otherwise = |rule: &Rule| {
            let clashes =
                |local| procedure.locals[local] == *name && whole_argument(rule) != Some(local);
            rule.patterns.iter().any(|pattern| binds(pattern, &clashes))
        };
        if !rules.iter().any(uses_it_otherwise) {
            return name.clone();
        }
    }
    if procedure.arity == 1 {
        "arg".into()
    } else {
        format!("arg{}", position + 1)
    }
}

/// Whether a pattern has a variable that passes a test.
fn binds(pattern: &Pattern, test: &impl Fn(Local) -> bool) -> bool {
    match pattern {
        Pattern::Bind(local) => test(*local),
        Pattern::Node(_, children) => children.iter().any(|child| binds(child, test)),
        Pattern::Any | Pattern::Constant(_) => false,
    }
}

impl Emitter<'_, '_> {
    pub(super) fn local(&self, local: Local) -> Code {
        Code::atom(
            self.variables.slots[local].name.clone(),
            self.variables.form(local, self.cx),
        )
    }

    /// A new variable.
    pub(super) fn temporary(&mut self, form: Form, is_constant: bool) -> Code {
        let name = self.variables.temporary(self.cx);
        self.variables.declare_later(&name, form, is_constant);
        Code::atom(name, form)
    }

    /// Evaluates some code now, and gives what stands for its value.
    pub(super) fn keep(&mut self, code: Code) -> Code {
        if code.depth == 0 {
            code
        } else {
            self.copy(code)
        }
    }

    /// Puts a value in a new variable, even if it is in one already.
    pub(super) fn copy(&mut self, code: Code) -> Code {
        let variable = self.temporary(code.form, true);
        self.out
            .push(Statement::Assign(variable.text.clone(), code.text));
        variable
    }
}
