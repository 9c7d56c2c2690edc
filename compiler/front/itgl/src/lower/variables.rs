//! Which bare names are variables.
//!
//! One assignment or one `?name` anywhere in a unit makes a name a variable throughout it, so a unit
//! is surveyed before it is lowered. In `{total ← ?count + n; pair(total, count, red)}` the variables
//! are `total` (assigned), `count` (marked) and `n` (by its shape), and `red` is a constant.

use itgl_program::Local;
use itgl_source::{Diagnostic, Span, closest};
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::ast::{Expr, Form, Name, Style};
use crate::spelling::has_variable_shape;

/// The most variables among which a misspelt one is sought.
const MOST_CANDIDATES: usize = 50;

/// The kinds of unit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Procedure,
    Rule,
    Entry,
    /// The condition of a compiled function.
    Condition,
}

/// The state of lowering one procedure, rule or entry term.
pub struct Unit<'a> {
    pub role: Role,
    /// The name of each local. The rules of a procedure add to one list.
    pub locals: Vec<String>,
    /// Each variable's local, and its first mention.
    pub variables: FxHashMap<&'a str, (Local, Span)>,
    /// The innermost expression around the statement being lowered, which no jump may leave.
    pub expression: Option<Span>,
    /// The number of loops that are open inside that expression.
    pub loops: usize,
    /// The number of loops that are open in all.
    pub all_loops: usize,
    /// The variables assigned in that expression so far, apart from those that an inner one restores.
    pub assigned: Vec<Local>,
}

impl<'a> Unit<'a> {
    pub fn new(role: Role) -> Self {
        let (locals, variables, assigned) = Default::default();
        Unit {
            role,
            locals,
            variables,
            expression: None,
            loops: 0,
            all_loops: 0,
            assigned,
        }
    }

    /// A new local that no name refers to.
    pub fn temporary(&mut self) -> Local {
        self.locals.push(String::new());
        Local::from_u32(self.locals.len() as u32 - 1)
    }

    fn add(&mut self, name: Name<'a>) {
        self.variables.insert(
            name.text,
            (Local::from_u32(self.locals.len() as u32), name.span),
        );
        self.locals.push(name.text.into());
    }

    /// The variable that a mention stands for, if it is one.
    pub fn variable(&self, name: Name) -> Option<Local> {
        let variable = self
            .variables
            .get(name.text)
            .filter(|_| matches!(name.style, Style::Plain | Style::Marked));
        variable.map(|&(local, _)| local)
    }
}

/// How a unit uses one bare name.
struct Usage<'a> {
    first: Name<'a>,
    /// Whether the first mention, in the order of evaluation, reads it.
    is_read_first: bool,
    is_assigned: bool,
    is_marked: bool,
}

impl Usage<'_> {
    /// What to do about a variable without a value. Only its shape may have made it a variable.
    fn advice(&self, remedy: &str) -> String {
        if self.is_marked {
            return remedy.into();
        }
        format!(
            "{remedy}; for a constant, declare `constructor {};;`",
            self.first
        )
    }

    fn never_assigned(&self, remedy: &str) -> Diagnostic {
        Diagnostic::warning(format!("the variable `{}` is never assigned", self.first))
            .at(self.first.span, "so this is `undefined`")
            .help(self.advice(remedy))
    }
}

/// The bare names of a unit, in the order of their first mentions.
#[derive(Default)]
struct Survey<'a> {
    usages: Vec<Usage<'a>>,
    index: FxHashMap<&'a str, usize>,
}

impl<'a> Survey<'a> {
    fn visit(&mut self, expr: &Expr<'a>) {
        match expr.form {
            Form::Name(name) => self.mention(name, false),
            Form::Assign | Form::For(_) => {
                self.visit(&expr.parts[1]);
                for target in expr.parts[0].targets() {
                    match target.form {
                        Form::Name(name) => self.mention(name, true),
                        _ => self.visit(target),
                    }
                }
                expr.parts[2..].iter().for_each(|part| self.visit(part));
            }
            _ => expr.parts.iter().for_each(|part| self.visit(part)),
        }
    }

    #[inline(never)]
    fn mention(&mut self, name: Name<'a>, assigns: bool) {
        if !matches!(name.style, Style::Plain | Style::Marked) {
            return;
        }
        let index = *self.index.entry(name.text).or_insert_with(|| {
            self.usages.push(Usage {
                first: name,
                is_read_first: !assigns,
                is_assigned: false,
                is_marked: false,
            });
            self.usages.len() - 1
        });
        self.usages[index].is_assigned |= assigns;
        self.usages[index].is_marked |= name.style == Style::Marked;
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn declare_parameters(&mut self, parameters: &[Name<'a>]) {
        for &name in parameters {
            if let Some(&(_, first)) = self.unit.variables.get(name.text) {
                let message = format!("the parameter `{name}` is repeated");
                self.repeated(message, name, first, "give each its own name");
            }
            match name.style {
                Style::Wildcard => _ = self.unit.temporary(),
                _ => self.unit.add(name),
            }
        }
    }

    /// Declares the variables of a procedure or a condition, after its parameters.
    pub(super) fn declare_variables<'e>(&mut self, code: impl IntoIterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        for usage in self.declare(self.survey(code)) {
            self.report(usage.never_assigned("assign it or make it a parameter"));
        }
    }

    /// Declares the variables of an entry term, its inputs first, and gives the number of those.
    pub(super) fn declare_inputs(&mut self, code: &[Expr<'a>]) -> usize {
        let mut usages = self.survey(code);
        usages.sort_by_key(|usage| !usage.is_read_first);
        let count = usages.partition_point(|usage| usage.is_read_first);
        for usage in self.declare(usages) {
            let name = usage.first;
            if self
                .inputs
                .is_some_and(|inputs| inputs.iter().all(|input| input != name.text))
            {
                let how = if self.lasting.is_some() {
                    format!("{name} <- TERM")
                } else {
                    format!("--input {name}=TERM")
                };
                self.report(usage.never_assigned(&format!("give it a value with `{how}`")));
            }
        }
        count
    }

    /// Declares the variables of a rule. Those that it neither matches nor assigns are refused.
    pub(super) fn declare_rule_variables(
        &mut self,
        patterns: &[Expr<'a>],
        code: [Option<&Expr<'a>>; 2],
    ) {
        let usages = self.survey(patterns.iter().chain(code.into_iter().flatten()));
        let left_end = patterns.last().map_or(0, |last| last.span.end);
        let matched = usages
            .iter()
            .map(|usage| usage.first)
            .take_while(|name| name.span.end <= left_end);
        let matched: Vec<&str> = matched
            .map(|name| name.text)
            .take(MOST_CANDIDATES)
            .collect();
        for usage in self.declare(usages) {
            let name = usage.first;
            if name.span.end > left_end && self.is_whole {
                let help = match closest(name.text, matched.iter().copied()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => usage.advice("match it on the left"),
                };
                let message = format!("the variable `{name}` has no value in this rule");
                self.report(
                    Diagnostic::error(message)
                        .at(name.span, "neither matched nor assigned")
                        .help(help),
                );
            }
        }
    }

    /// The variables in some code that are not declared yet.
    fn survey<'e>(&self, code: impl IntoIterator<Item = &'e Expr<'a>>) -> Vec<Usage<'a>>
    where
        'a: 'e,
    {
        let mut survey = Survey::default();
        code.into_iter().for_each(|expr| survey.visit(expr));
        for usage in survey
            .usages
            .iter_mut()
            .filter(|_| self.unit.role == Role::Entry)
        {
            if self
                .lasting
                .into_iter()
                .flatten()
                .any(|name| name == usage.first.text)
            {
                (usage.is_marked, usage.is_read_first) = (true, true);
            }
        }
        survey.usages.retain(
            |&Usage {
                 first: Name { text, .. },
                 is_assigned,
                 is_marked,
                 ..
             }| {
                (is_assigned || is_marked || has_variable_shape(text) && !self.is_nullary(text))
                    && !self.unit.variables.contains_key(text)
            },
        );
        survey.usages
    }

    /// Gives each variable a local, and returns those that are never assigned.
    fn declare(&mut self, mut usages: Vec<Usage<'a>>) -> Vec<Usage<'a>> {
        usages.iter().for_each(|usage| self.unit.add(usage.first));
        self.census.begin_unit(
            self.unit
                .variables
                .iter()
                .map(|(&name, &(_, span))| (name, span)),
        );
        usages.retain(|usage| !usage.is_assigned);
        usages
    }
}
