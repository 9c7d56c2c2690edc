//! The names and forms of a procedure's variables.

use cranelift_entity::SecondaryMap;
use itgl_program::{Body, Expr, Kind, Local, Pattern, Procedure, Rule};
use itgl_runtime::{Ground, View};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, Emitter};
use crate::code::{Code, Form, Statement};
use crate::infer::Type;
use crate::names::{Namer, identifier};
use crate::target::Variable;
use crate::tidy::read_first;

#[derive(Clone, Default)]
pub struct Slot {
    pub name: String,
    pub reads: usize,
    pub assignments: usize,
    /// Whether it can be read while it is still `undefined`.
    pub starts_undefined: bool,
    /// Whether it is read outside the `for` loops that count with it, or assigned inside one.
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
        self.values.map_or(Type::ANY, |values| {
            if self.starts_undefined {
                values.join(Type::UNDEFINED)
            } else {
                values
            }
        })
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
    pub fn of(procedure: &Procedure, cx: Context) -> Variables {
        let mut this = Variables::default();
        for code in procedure.code() {
            this.survey(code, &mut Vec::new(), cx);
            read_first(code)
                .into_iter()
                .for_each(|local| this.slots[local].starts_undefined = true);
        }
        let rules = if let Body::Rules(rules) = &procedure.body {
            &rules[..]
        } else {
            &[]
        };
        let mut matched = Vec::new();
        rules
            .iter()
            .flat_map(|rule| &rule.patterns)
            .for_each(|it| this.survey_pattern(it, &mut matched, cx));
        for (position, local) in procedure.locals.keys().take(procedure.arity).enumerate() {
            let written = Some(&procedure.locals[local]).filter(|name| !name.is_empty());
            let wanted = written
                .cloned()
                .unwrap_or_else(|| parameter_name(procedure, rules, position));
            this.slots[local].name = this.claim(&wanted, cx);
            (this.slots[local].starts_undefined, this.slots[local].values) =
                (false, Some(Type::ANY));
        }
        // Each rule declares its own, so that all can use one name.
        let mut shared: FxHashMap<&str, String> = FxHashMap::default();
        for &local in &matched {
            let wanted = &procedure.locals[local];
            let name = shared
                .entry(wanted)
                .or_insert_with(|| this.claim(wanted, cx))
                .clone();
            this.slots[local] = Slot {
                name,
                starts_undefined: false,
                values: Some(Type::ANY),
                ..this.slots[local].clone()
            };
        }
        for (local, wanted) in &procedure.locals {
            let slot = &this.slots[local];
            if slot.name.is_empty() && slot.reads + slot.assignments > 0 {
                let (form, is_constant) = (
                    this.form(local, cx),
                    slot.assignments == 1 && !slot.starts_undefined,
                );
                let name = if wanted.is_empty() {
                    this.temporary(cx)
                } else {
                    this.claim(wanted, cx)
                };
                this.undeclared.push(Variable {
                    name: name.clone(),
                    form,
                    is_constant,
                });
                this.slots[local].name = name;
            }
        }
        this
    }

    fn survey(&mut self, expr: &Expr, counters: &mut Vec<Local>, cx: Context) {
        let mut note = |local: Local, value: &Expr, is_read: bool| {
            let (slot, value) = (&mut self.slots[local], cx.inferred.type_of(value));
            slot.values = Some(slot.values.map_or(value, |values| values.join(value)));
            slot.escapes_loops |= counters.contains(&local) != is_read;
            *if is_read {
                &mut slot.reads
            } else {
                &mut slot.assignments
            } += 1;
        };
        match &expr.kind {
            Kind::Local(local) => note(*local, expr, true),
            Kind::Assign(local, value) => note(*local, value, false),
            Kind::For(parts)
                if let (Kind::Assign(counter, _), Kind::Assign(_, next)) =
                    (&parts[0].kind, &parts[3].kind) =>
            {
                self.survey(&parts[0], counters, cx);
                let slot = &mut self.slots[*counter];
                (slot.values, slot.assignments) = (
                    slot.values.map(|it| it.join(cx.inferred.type_of(next))),
                    slot.assignments + 1,
                );
                counters.push(*counter);
                [&parts[1], &parts[2], next]
                    .into_iter()
                    .for_each(|part| self.survey(part, counters, cx));
                counters.pop();
                return;
            }
            Kind::Call(callee, _) => {
                _ = self
                    .mentioned
                    .insert(cx.globals.procedures[*callee].clone())
            }
            Kind::Construct(symbol, _) | Kind::Sized(symbol, _) | Kind::Fill(symbol, _) => {
                self.mentioned
                    .extend(cx.globals.symbols.get(symbol).cloned());
            }
            Kind::Literal(literal) => self.survey_literal(*literal, cx),
            _ => {}
        }
        expr.each_part(|part| self.survey(part, counters, cx));
    }

    fn survey_literal(&mut self, literal: Ground, cx: Context) {
        if let Ground::Immediate(value) = literal
            && let View::Constant(symbol) | View::Top(symbol, _) = value.view_immediate()
        {
            self.mentioned
                .extend(cx.globals.symbols.get(&symbol).cloned());
        }
    }

    fn survey_pattern(&mut self, pattern: &Pattern, matched: &mut Vec<Local>, cx: Context) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => {
                (
                    self.slots[*local].escapes_loops,
                    self.slots[*local].is_matched,
                ) = (true, true);
                matched.push(*local);
            }
            Pattern::Constant(literal) => self.survey_literal(*literal, cx),
            Pattern::Node(symbol, children) => {
                self.mentioned
                    .extend(cx.globals.symbols.get(symbol).cloned());
                children
                    .iter()
                    .for_each(|child| self.survey_pattern(child, matched, cx));
            }
        }
    }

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

/// A parameter of a rewrite procedure is named as the rules name that argument, if they all agree.
fn parameter_name(procedure: &Procedure, rules: &[Rule], position: usize) -> String {
    fn binds(pattern: &Pattern, test: &impl Fn(Local) -> bool) -> bool {
        match pattern {
            Pattern::Bind(local) => test(*local),
            Pattern::Node(_, children) => children.iter().any(|child| binds(child, test)),
            _ => false,
        }
    }
    let whole = |rule: &Rule| {
        if let Pattern::Bind(local) = rule.patterns[position] {
            Some(local)
        } else {
            None
        }
    };
    let is_elsewhere = |name: &String| {
        let patterns = rules
            .iter()
            .flat_map(|rule| rule.patterns.iter().map(move |pattern| (rule, pattern)));
        patterns.into_iter().any(|(rule, it)| {
            binds(it, &|local| {
                procedure.locals[local] == *name && whole(rule) != Some(local)
            })
        })
    };
    let name = rules
        .iter()
        .find_map(whole)
        .map(|local| &procedure.locals[local])
        .filter(|name| !is_elsewhere(name));
    name.cloned().unwrap_or_else(|| {
        if procedure.arity == 1 {
            "arg".into()
        } else {
            format!("arg{}", position + 1)
        }
    })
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
        self.variables.undeclared.push(Variable {
            name: name.clone(),
            form,
            is_constant,
        });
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

    pub(super) fn copy(&mut self, code: Code) -> Code {
        let variable = self.temporary(code.form, true);
        self.out
            .push(Statement::Assign(variable.text.clone(), code.text));
        variable
    }
}
